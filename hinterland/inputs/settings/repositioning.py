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
    """`[repositioning.replay]` shows how well the repositioning model would have done in a past season.

    The replay steps through what was really shipped. At regular intervals it makes a plan from what was known at the
    time, and follows that plan until the next. It compares the result with a simple reordering rule, with moving
    nothing, and with perfect foresight.
    """

    actuals: TableName = "shipments"
    """This is the name of the table of what was really shipped, which has the same columns as `demand`."""
    from_period: Annotated[Periods, Field(ge=1)] | Moment
    """The replay begins at this period or date. The shipments before it are the history from which the first forecast
    is made.
    """
    every: Annotated[Periods, Field(ge=1)] = 7
    """The replay makes a new plan after this many periods. With daily periods, 7 means once a week."""
    horizon: Annotated[Periods, Field(ge=1)] | None = None
    """Each plan looks this many periods ahead, but never fewer than `every`. By default each plan looks to the end of
    the replay.
    """
    overflow_cost: Amount | None = None
    """Real shipments can fill a site beyond its `storage_capacity`. This is the cost of each excess box for each
    period. By default it is the site's shortage cost, or the highest of any site if this site has none.
    """


class Repositioning(ContainerSection):
    """`[repositioning]` runs the repositioning model, which plans period by period how to move empty boxes to where
    they will be needed.

    Each combination of a budget risk, a storage confidence and a lane confidence is one case. Those three settings
    matter only if the study has a table of `beliefs`.
    """

    needs = ("sites", "demand")
    takes = ("distances", "beliefs", "stock", "container_types", "sailings", "substitutes", "leasing", "targets")

    demand_at_any_site = True

    period_hours: Annotated[Positive, Field(ge=0.01, le=10_000)] = 24
    """A period lasts this many hours, such as 24 for a day or 168 for a week."""
    returns: Annotated[Literal["dirty", "clean"], AnyCase] | None = None
    """This is the condition in which importers hand back their empty boxes. A `dirty` box must visit a cleaning site
    before it can fill an order. By default boxes come back `dirty` if `sites` lists a cleaning site, and otherwise
    `clean`.
    """
    cleaning_periods: Periods = 0
    """A dirty box is clean this many periods after it reaches a cleaning site."""
    cleaning_hours: Amount | None = None
    """This is the cleaning time in hours, which stays right if you change `period_hours`. It is rounded up to whole
    periods. Give either this or `cleaning_periods`.
    """
    max_dwell_periods: Periods | None = None
    """A box may wait at a terminal or seaport for at most this many periods. By default there is no limit."""
    max_dwell_hours: Amount | None = None
    """This is the longest wait at a terminal or seaport in hours, which stays right if you change `period_hours`. It is
    rounded down to whole periods. Give either this or `max_dwell_periods`.
    """
    shortage_cost: Amount | None = None
    """This is the cost of each empty box that is ordered and not delivered, unless `sites` or `beliefs` gives a figure
    for the site. Every order needs a shortage cost from one of the three, because otherwise it would be free to deliver
    nothing.
    """
    holding_cost: Amount = 0
    """This is the cost of keeping one box in stock for one period, unless `sites` or `beliefs` gives a figure for the
    site.
    """
    budget_risks: Several[Chance] = [0.05]
    """A budget risk (α) says how cautiously uncertain costs are planned. With 0.05, each cost is planned at a figure
    that you are 95% sure it will not exceed. A lower risk plans with higher costs.
    """
    storage_confidences: Several[Chance] = [0.95]
    """A storage confidence (β) says how cautiously uncertain storage capacities are planned. With 0.95, the plan uses
    only as much space as you are 95% sure of having.
    """
    lane_confidences: Several[Chance] = [0.95]
    """A lane confidence (γ) says how cautiously uncertain lane capacities are planned. With 0.95, the plan uses only as
    much of a lane's capacity as you are 95% sure of having.
    """
    box_values: bool | None = None
    """If true, the run reports what one more clean box would save at each site, and what one more TEU of space would
    save on each full leg of a sailing. By default it does so if the study has sailings, substitutes, leasing or
    targets, or has demand at a site that is not a customer.
    """
    from_period: Annotated[Periods, Field(ge=1)] | Moment | None = None
    """This carries on from an earlier plan in the warehouse. The new plan begins at this period or date, with the boxes
    where the earlier plan left them. By default the plan begins at period 1, with the boxes in the table `stock`.
    """
    from_plan: str | None = None
    """This is the id of the plan, or of the run, from which `from_period` carries on. By default it is the study's
    latest plan that covers the time up to `from_period`.
    """
    service_target: Chance | None = None
    """This adds safety stock against errors in the forecast. With 0.95, each site aims to hold enough to deliver 95% of
    the boxes ordered. It takes effect only with `demand = "forecast"`, and in a replay.
    """
    beliefs: TableName = "beliefs"
    """This is the name of the table of uncertain costs and capacities."""
    stock: TableName = "stock"
    """This is the name of the table of boxes that are on hand or on their way at the start."""
    container_types: TableName = "container_types"
    """This is the name of the table that gives the size of each type of box in TEU."""
    sailings: TableName = "sailings"
    """This is the name of the table that holds the timetable of ships, trains and barges."""
    substitutes: TableName = "substitutes"
    """This is the name of the table that says which type of box may be supplied in place of another."""
    leasing: TableName = "leasing"
    """This is the name of the table that says where boxes can be taken on hire or handed back."""
    targets: TableName = "targets"
    """This is the name of the table of stock targets."""
    replay: Replay | None = None

    def on_actuals(self) -> "Repositioning | None":
        """Returns a copy of the section that reads the replay's actuals as its demand, or None if there is no
        replay.
        """
        return self.model_copy(update={"demand": self.replay.actuals, "from_period": None}) if self.replay else None
