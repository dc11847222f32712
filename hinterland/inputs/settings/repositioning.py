"""The `[repositioning]` section."""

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
    actuals: TableName = "shipments"
    """The table of what really happened, shaped like demand."""
    from_period: Annotated[Periods, Field(ge=1)] | Moment
    """The period or date at which the replay begins. What lies before it is history."""
    every: Annotated[Periods, Field(ge=1)] = 7
    """Periods between plans."""
    horizon: Annotated[Periods, Field(ge=1)] | None = None
    """How many periods each plan looks ahead, and at least `every`; by default to the replay's end."""
    overflow_cost: Amount | None = None
    """Cost of a box beyond a yard's capacity for a period; by default the shortage cost."""


class Repositioning(ContainerSection):
    needs = ("sites", "demand")
    takes = ("distances", "beliefs", "stock", "container_types", "sailings", "substitutes", "leasing", "targets")

    demand_at_any_site = True

    period_hours: Annotated[Positive, Field(ge=0.01, le=10_000)] = 24
    """The length of a period."""
    returns: Annotated[Literal["dirty", "clean"], AnyCase] | None = None
    """The condition of customers' imports; by default `dirty` if `sites` lists a cleaning site, else `clean`."""
    cleaning_periods: Periods = 0
    """Periods until a dirty box that reaches a cleaning site is clean."""
    cleaning_hours: Amount | None = None
    """The same in hours, rounded up to periods, so that it holds on any clock."""
    max_dwell_periods: Periods | None = None
    """The longest that a box may wait at a terminal or seaport."""
    max_dwell_hours: Amount | None = None
    """The same in hours, rounded down to periods."""
    shortage_cost: Amount | None = None
    """Cost of a box that an order goes without. Every order needs one: from here, `sites` or `beliefs`."""
    holding_cost: Amount = 0
    """Cost of holding a box for a period, where `sites` gives none."""
    budget_risks: Several[Chance] = [0.05]
    """α: the risk that a cost is higher than planned. One case for each α, β and γ."""
    storage_confidences: Several[Chance] = [0.95]
    """β: the confidence that planned storage is there."""
    lane_confidences: Several[Chance] = [0.95]
    """γ: the confidence that planned lane capacity is there."""
    box_values: bool | None = None
    """Work out what one more box or slot is worth; by default, with a liner's tables or demand at sites that store."""
    from_period: Annotated[Periods, Field(ge=1)] | Moment | None = None
    """Replan from this period or date on, starting from an earlier plan's state."""
    from_plan: str | None = None
    """The id of that plan, or of its run; by default the study's latest plan that reaches `from_period`."""
    service_target: Chance | None = None
    """The share of the boxes ordered that safety stock is to deliver, in a plan on a forecast and in a replay."""
    beliefs: TableName = "beliefs"
    """The table of beliefs."""
    stock: TableName = "stock"
    """The table of opening stock."""
    container_types: TableName = "container_types"
    """The table of the types' sizes."""
    sailings: TableName = "sailings"
    """The timetable of ships, trains and barges."""
    substitutes: TableName = "substitutes"
    """The table of substitutes."""
    leasing: TableName = "leasing"
    """The table of on-hire and off-hire."""
    targets: TableName = "targets"
    """The table of stock targets."""
    replay: Replay | None = None

    def on_actuals(self) -> "Repositioning | None":
        """The same section with the replay's actuals as its demand, if it has a replay."""
        return self.model_copy(update={"demand": self.replay.actuals, "from_period": None}) if self.replay else None
