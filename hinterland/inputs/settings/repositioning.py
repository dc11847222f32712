"""Declares the `[repositioning]` section, for the model that plans the moves of empty containers period by period."""

from typing import Annotated, Literal

from pydantic import Field

from hinterland.inputs.settings.base import (
    Amount,
    AnyCase,
    Chance,
    ContainerSection,
    Moment,
    Periods,
    Positive,
    Section,
    Several,
    TableName,
)


class Replay(Section):
    """Holds `[repositioning.replay]`, which asks for a backtest of planning against the demand that really occurred."""

    actuals: TableName = "shipments"
    """Names the table of what was really shipped, which has the same columns as `demand`."""
    from_period: Annotated[Periods, Field(ge=1)] | Moment
    """The replay begins at this period or date. Earlier rows are the history from which it forecasts."""
    every: Annotated[Periods, Field(ge=1)] = 7
    """A new plan is made each time this many periods have passed."""
    horizon: Annotated[Periods, Field(ge=1)] | None = None
    """Each plan looks this many periods ahead, and at least `every`. By default it looks to the end of the replay."""
    overflow_cost: Amount | None = None
    """Each box above a yard's capacity costs this much in each period. The default is the shortage cost."""


class Repositioning(ContainerSection):
    """Holds `[repositioning]`, the settings of the model that moves empty boxes to where they will be needed."""

    needs = ("sites", "demand")
    takes = ("distances", "beliefs", "stock", "container_types", "sailings", "substitutes", "leasing", "targets")

    demand_at_any_site = True

    period_hours: Annotated[Positive, Field(ge=0.01, le=10_000)] = 24
    """A period lasts this many hours."""
    returns: Annotated[Literal["dirty", "clean"], AnyCase] | None = None
    """Importers return boxes `dirty` or `clean`. The default is `dirty` only if `sites` lists a cleaning site."""
    cleaning_periods: Periods = 0
    """A dirty box is clean this many periods after it reaches a cleaning site."""
    cleaning_hours: Amount | None = None
    """Gives the cleaning time in hours instead, so that it suits any `period_hours`. It is rounded up to periods."""
    max_dwell_periods: Periods | None = None
    """A box may wait at a terminal or seaport for at most this many periods."""
    max_dwell_hours: Amount | None = None
    """Gives the longest wait at a terminal or seaport in hours instead. It is rounded down to whole periods."""
    shortage_cost: Amount | None = None
    """Each box that an order lacks costs this much. Every order needs such a cost, from here, `sites` or `beliefs`."""
    holding_cost: Amount = 0
    """Holding a box for one period costs this much, unless `sites` gives its own figure."""
    budget_risks: Several[Chance] = [0.05]
    """Each value (α) is an accepted risk that a cost is higher than planned. Each set of α, β and γ is one case."""
    storage_confidences: Several[Chance] = [0.95]
    """Each value (β) is a required confidence that the storage in the plan will be available."""
    lane_confidences: Several[Chance] = [0.95]
    """Each value (γ) is a required confidence that the lane capacity in the plan will be available."""
    box_values: bool | None = None
    """Report what one more box or slot is worth. It is on by default with liner tables or demand at storing sites."""
    from_period: Annotated[Periods, Field(ge=1)] | Moment | None = None
    """Replan from this period or date onwards, with the boxes where an earlier plan left them."""
    from_plan: str | None = None
    """Replan from the plan or run with this id. The default is the study's latest plan that reaches `from_period`."""
    service_target: Chance | None = None
    """Hold safety stock to deliver this share of the boxes ordered. It applies to replays and plans on a forecast."""
    beliefs: TableName = "beliefs"
    """Names the table of uncertain costs and capacities."""
    stock: TableName = "stock"
    """Names the table of opening stock."""
    container_types: TableName = "container_types"
    """Names the table that gives each container type's size in TEU."""
    sailings: TableName = "sailings"
    """Names the timetable of ships, trains and barges."""
    substitutes: TableName = "substitutes"
    """Names the table that says which container type may stand in for which."""
    leasing: TableName = "leasing"
    """Names the table that says where boxes can be leased or handed back."""
    targets: TableName = "targets"
    """Names the table of stock targets."""
    replay: Replay | None = None

    def on_actuals(self) -> "Repositioning | None":
        """Returns a copy of the section that reads the replay's actuals as its demand, or None if there is no
        replay.
        """
        return self.model_copy(update={"demand": self.replay.actuals, "from_period": None}) if self.replay else None
