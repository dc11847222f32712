"""Rolling replanning: the state in which an earlier plan leaves the boxes at a given period."""

from collections import defaultdict, deque
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from hinterland.periods import Clock
from hinterland.results import Frames
from schemas.faults import Fault, StudyError, listed
from schemas.settings.repositioning import Repositioning

OPENING = {
    **dict.fromkeys(("site", "container_type", "condition"), pl.String),
    **dict.fromkeys(("arrival_period", "boxes"), pl.Int64),
    "carried_over": pl.Boolean,
}


@dataclass(frozen=True)
class Earlier:
    opening: pl.DataFrame
    flows: pl.DataFrame
    solution_id: str
    first: int
    last: int
    start: datetime | None
    hours: float
    cleaning_periods: int

    @classmethod
    def among(cls, stored: Frames) -> "Earlier":
        if not stored:
            raise refusal("there is no earlier plan to carry on from.")
        columns = ("solution_id", "first_period", "last_period", "clock_start", "period_hours", "cleaning_periods")
        return cls(stored["opening_boxes"], stored["flows"], *stored["windows"].select(columns).row(0))

    def shift_to(self, clock: Clock, first: int) -> int:
        """What to add to the earlier plan's periods to get ours. Refuses clocks that do not fit together."""
        if clock.hours != self.hours:
            raise refusal(f"the earlier plan has periods of {self.hours:g} hours. Keep period_hours as it was.")
        shift = (self.start - clock.start).total_seconds() / 3600 / self.hours if self.start and clock.start else 0
        if abs(shift - round(shift)) > 1e-6:
            raise refusal(f"the earlier plan starts at {self.start}. Set `start` a whole number of periods from that.")
        if not self.first <= first - round(shift) <= self.last + 1:
            span = f"{self.first + round(shift)} to {self.last + round(shift)}"
            raise refusal(f"the earlier plan covers periods {span}, so it has no state at period {first}.")
        return round(shift)

    def state_at(self, period: int, cleaners: Collection[str]) -> pl.DataFrame:
        """Every box on hand, in cleaning or under way as `period` begins, with the period in which it arrives.

        The boxes that have waited longest leave first, so those that remain keep their true time of arrival.
        """
        key = ("container_type", "condition", "arrival_period", "boxes")
        left = self.flows.filter(pl.col("period") < period)
        given = self.opening.filter(pl.col("carried_over") | (pl.col("arrival_period") < max(period, 2)))
        lots: dict[tuple[str, str, str], deque[list[int]]] = defaultdict(deque)
        for site, kind, condition, arrival, boxes in sorted(
            [*given.select("site", *key).rows(), *left.select("destination", *key).rows()], key=lambda row: row[3]
        ):
            if site in cleaners and condition == "dirty" and arrival + self.cleaning_periods < period:
                condition = "clean"
            lots[site, kind, condition].append([arrival, round(boxes)])
        for site, kind, condition, boxes in left.select("origin", *key[:2], "boxes").rows():
            waiting, boxes = lots[site, kind, condition], round(boxes)
            while boxes and waiting:  # A pickup has no lot: it comes from a customer.
                taken = min(boxes, waiting[0][1])
                boxes, waiting[0][1] = boxes - taken, waiting[0][1] - taken
                if not waiting[0][1]:
                    waiting.popleft()
        rows = [(*place, arrival, boxes, True) for place, waiting in lots.items() for arrival, boxes in waiting]
        return pl.DataFrame(rows, OPENING, orient="row")


def carried_over(earlier: Earlier, clock: Clock, first: int, known: pl.DataFrame, in_use: pl.DataFrame) -> pl.DataFrame:
    """The earlier plan's state on our clock, without the boxes that customers have received."""
    shift = earlier.shift_to(clock, first)
    state = earlier.state_at(first - shift, set(known.filter(kind="cleaning")["id"]))
    state = state.with_columns(pl.col("arrival_period") + shift)
    at_customer = pl.col("site").is_in(known.filter(kind="customer")["id"].to_list())
    state = state.filter(~at_customer | (pl.col("arrival_period") >= first))
    if lost := sorted(set(state["site"]) - set(in_use["id"])):
        raise refusal(f"the earlier plan sends boxes to {listed(lost)}, or leaves them there. Keep those sites in use.")
    return state


def less_under_way(orders: pl.DataFrame, carried: pl.DataFrame, sites: pl.DataFrame, last: int) -> pl.DataFrame:
    """The orders, less the boxes that are already on their way to them."""
    key = ["customer", "period", "container_type"]
    sent = carried.filter(
        pl.col("arrival_period") <= last, pl.col("site").is_in(sites.filter(kind="customer")["id"].to_list())
    )
    sent = sent.select("container_type", customer="site", period="arrival_period", boxes=-pl.col("boxes"))
    left = pl.concat([orders, sent.select(orders.columns)]).group_by(key).agg(pl.col("boxes").sum()).sort(key)
    for customer, period, kind, boxes in left.filter(pl.col("boxes") < 0).head(1).rows():
        raise refusal(
            f"{-boxes} more boxes of type {kind} are under way to {customer} than it now orders for period {period}. "
            "Keep the order, and list the boxes as imports when they come back."
        )
    return left.filter(pl.col("boxes") > 0)


def first_period(settings: Repositioning, clock: Clock) -> int:
    if not isinstance(settings.from_period, datetime):
        return settings.from_period or 1
    if clock.start is None:
        raise refusal("this is a date, but the study has no dates. Give a period's number.")
    return int(pl.select(clock.period_of(pl.lit(settings.from_period))).item())


def refusal(message: str) -> StudyError:
    return StudyError(Fault(message, "study.toml", column="repositioning.from_period"))
