"""Supports rolling-horizon planning by finding where an earlier plan leaves the boxes at a given period."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import datetime

import polars as pl

from hinterland.core.periods import Clock
from hinterland.errors import Fault, StudyError, listed
from hinterland.inputs.settings.repositioning import Repositioning
from hinterland.repositioning.problem.equipment import ON_HIRE
from hinterland.results import Frames

OPENING = {
    **dict.fromkeys(("site", "container_type", "condition"), pl.String),
    **dict.fromkeys(("arrival_period", "boxes"), pl.Int64),
    "carried_over": pl.Boolean,
    "voyage": pl.String,
}


@dataclass(frozen=True)
class EarlierPlan:
    """Holds the parts of a stored plan that a later plan needs in order to carry on from it."""

    opening: pl.DataFrame
    flows: pl.DataFrame
    solution_id: str
    first: int
    last: int
    start: datetime | None
    hours: float
    cleaning_periods: int
    changes: tuple[tuple[str, str, str, int, float], ...] = ()
    """These boxes join or leave a stock without a move. Each entry has a site, container type, condition, period and
    number of boxes, which is negative if they leave.
    """

    @classmethod
    def among(cls, stored: Frames) -> "EarlierPlan":
        """Reads the earlier plan from its stored tables, and refuses the study if there are none."""
        if not stored:
            raise continuation_error(
                "there is no earlier plan to carry on from. Replanning reads that plan from the warehouse, so use "
                "`hinterland run`, or remove this setting."
            )
        columns = ("solution_id", "first_period", "last_period", "clock_start", "period_hours", "cleaning_periods")
        opening, flows = (
            rows if "voyage" in rows.columns else rows.with_columns(voyage=None)
            for rows in (stored["opening_boxes"], stored["flows"])
        )
        window = stored["windows"].select(columns).row(0)
        return replace(cls(opening, flows, *window), changes=tuple(_changes(stored)))

    def shift_to(self, clock: Clock, first: int) -> int:
        """Returns what to add to the earlier plan's periods to get the new plan's. Refuses clocks that do not match."""
        if clock.hours != self.hours:
            raise continuation_error(
                f"the earlier plan has periods of {self.hours:g} hours. Keep period_hours as it was."
            )
        shift = (self.start - clock.start).total_seconds() / 3600 / self.hours if self.start and clock.start else 0
        if abs(shift - round(shift)) > 1e-6:
            raise continuation_error(
                f"the earlier plan starts at {self.start}. Set `start` a whole number of periods from that."
            )
        if not self.first <= first - round(shift) <= self.last + 1:
            span = f"{self.first + round(shift)} to {self.last + round(shift)}"
            raise continuation_error(
                f"the earlier plan covers periods {span}, so it does not say where the boxes are at period {first}. "
                "Choose one of its periods or the next one, or name another plan in from_plan."
            )
        return round(shift)

    def state_at(self, period: int, cleaners: Collection[str]) -> pl.DataFrame:
        """Returns every box that is on hand, in cleaning or under way as `period` begins, with its period of arrival.

        The boxes that have waited longest leave first, so those that remain keep their true time of arrival.
        """
        key = ("container_type", "condition", "arrival_period", "boxes", "voyage")
        left = self.flows.filter(pl.col("period") < period)
        given = self.opening.filter(pl.col("carried_over") | (pl.col("arrival_period") < max(period, 2)))
        arrivals = [*given.select("site", *key).rows(), *left.select("destination", *key).rows()]
        departures = left.select("origin", *key[:2], "boxes").rows()
        for site, kind, condition, t, boxes in self.changes:
            if t < period and boxes > 0:
                arrivals.append((site, kind, condition, t, boxes, None))
            elif t < period:
                departures.append((site, kind, condition, -boxes))
        lots: dict[tuple[str, str, str], deque[list[int]]] = defaultdict(deque)
        to_come = []
        for site, kind, condition, arrival, boxes, voyage in sorted(arrivals, key=lambda row: row[3]):
            if site in cleaners and condition == "dirty" and arrival + self.cleaning_periods < period:
                condition = "clean"
            if arrival < period:
                lots[site, kind, condition].append([arrival, round(boxes)])
            else:
                to_come.append((site, kind, condition, arrival, round(boxes), True, voyage))
        for site, kind, condition, boxes in departures:
            waiting, boxes = lots[site, kind, condition], round(boxes)
            while boxes and waiting:  # A pickup has no lot: it comes from a customer.
                taken = min(boxes, waiting[0][1])
                boxes, waiting[0][1] = boxes - taken, waiting[0][1] - taken
                if not waiting[0][1]:
                    waiting.popleft()
        on_hand = [(*place, arrival, boxes, True, None) for place, own in lots.items() for arrival, boxes in own]
        return pl.DataFrame([*on_hand, *to_come], OPENING, orient="row")


def _changes(stored: Frames) -> Iterator[tuple[str, str, str, int, float]]:
    if (demand := stored.get("site_demand")) is not None:
        place = ("site", "container_type", "condition", "period")
        yield from demand.select(*place, "imports").rows()
        yield from demand.select(*place, -pl.col("exports")).rows()
    if (leases := stored.get("leases")) is not None:
        for site, kind, t, action, boxes in leases["site", "container_type", "period", "action", "boxes"].rows():
            yield site, kind, "clean", t, boxes if action == ON_HIRE else -boxes


def carried_over(
    earlier: EarlierPlan, clock: Clock, first: int, known: pl.DataFrame, in_use: pl.DataFrame
) -> pl.DataFrame:
    """Returns the earlier plan's state on the new plan's clock, without the boxes that customers have received."""
    shift = earlier.shift_to(clock, first)
    state = earlier.state_at(first - shift, set(known.filter(kind="cleaning")["id"]))
    state = state.with_columns(pl.col("arrival_period") + shift)
    at_customer = pl.col("site").is_in(known.filter(kind="customer")["id"].to_list())
    state = state.filter(~at_customer | (pl.col("arrival_period") >= first))
    if lost := sorted(set(state["site"]) - set(in_use["id"])):
        raise continuation_error(
            f"the earlier plan sends boxes to {listed(lost)}, or leaves them there. Keep those sites in use."
        )
    return state


def less_under_way(orders: pl.DataFrame, carried: pl.DataFrame, sites: pl.DataFrame, last: int) -> pl.DataFrame:
    """Returns the orders, less the boxes that are already on their way to fill them."""
    key = ["customer", "period", "container_type"]
    sent = carried.filter(
        pl.col("arrival_period") <= last, pl.col("site").is_in(sites.filter(kind="customer")["id"].to_list())
    )
    sent = sent.select("container_type", customer="site", period="arrival_period", boxes=-pl.col("boxes"))
    left = (
        pl.concat([orders, sent.select(orders.columns)]).group_by(key, maintain_order=True).agg(pl.col("boxes").sum())
    )
    for customer, period, kind, boxes in left.filter(pl.col("boxes") < 0).sort(key).head(1).rows():
        raise too_many_sent(-boxes, kind, customer, period)
    return left.filter(pl.col("boxes") > 0)


def too_many_sent(boxes: int, kind: str, customer: str, period: int) -> StudyError:
    """Returns the error for a customer that has more boxes on their way to it than it now orders."""
    return continuation_error(
        f"{boxes} more boxes of type {kind} are under way to {customer} than it now orders for period {period}. "
        "Keep the order, and list the boxes as imports when they come back."
    )


def first_period(settings: Repositioning, clock: Clock) -> int:
    """Returns the number of the period in which the plan starts, from the setting `from_period`, or else 1."""
    if not isinstance(settings.from_period, datetime):
        return settings.from_period or 1
    if clock.start is None:
        raise continuation_error("this is a date, but the study has no dates. Give a period's number.")
    return int(pl.select(clock.period_of(pl.lit(settings.from_period))).item())


def continuation_error(message: str) -> StudyError:
    """Returns an error with the given message that points to the setting `repositioning.from_period`."""
    return StudyError(Fault(message, "study.toml", column="repositioning.from_period"))
