"""Defines what a solution method returns. The rest of a plan follows from these decisions and the problem."""

from dataclasses import dataclass, field

import polars as pl

from hinterland.repositioning.problem import RepositioningProblem
from hinterland.results import Status

_BOXES = {"container_type": pl.String, "condition": pl.String, "boxes": pl.Float64}
_WHERE = {"site": pl.String, "period": pl.Int64}

MOVES = {"lane": pl.Int64, "period": pl.Int64, **_BOXES}
"""A move is a number of boxes that leave on a lane in a period. `lane` is a row of the problem's `lanes`."""
RIDES = {"on": pl.Int64, "off": pl.Int64, **_BOXES}
"""A ride is a number of boxes that are loaded at one row of the problem's `calls` and discharged at a later one."""
SUPPLIES = {**_WHERE, "ordered": pl.String, "supplied": pl.String, "boxes": pl.Float64}
"""A supply is a number of boxes that fill an order, either for their own type or as substitutes."""
LEASES = {"offer": pl.Int64, "boxes": pl.Float64}
"""A lease is a number of boxes taken on or handed back. `offer` is a row of the problem's `leasing`."""


@dataclass(frozen=True)
class Decisions:
    """Holds a plan's moves on lanes, supplies to orders, rides on sailings, and leases."""

    moves: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=MOVES))
    supplies: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=SUPPLIES))
    rides: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=RIDES))
    leases: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=LEASES))

    @classmethod
    def by_lanes(cls, problem: RepositioningProblem, moves: pl.DataFrame, *at_yards: pl.DataFrame) -> "Decisions":
        """Builds the decisions of a plan that only moves boxes on lanes.

        Each box that reaches a customer fills an order for its own type. `at_yards` lists the boxes that fill the
        yards' own orders in the same way.
        """
        moves, lanes = moves.cast({"boxes": pl.Float64}), problem.lanes[moves["lane"]]
        sent = moves.with_columns(site=lanes["destination"], period=moves["period"] + lanes["lead_time"])
        received = [
            sent.filter(~pl.col("site").is_in(problem.yard_ids)),
            problem.under_way.rename({"arrival_period": "period"}),
            *at_yards,
        ]
        kind = pl.col("container_type")
        supplies = pl.concat(
            rows.select("site", "period", ordered=kind, supplied=kind, boxes=pl.col("boxes").cast(pl.Float64))
            for rows in received
        )
        return cls(moves, supplies.group_by(pl.exclude("boxes"), maintain_order=True).sum())


@dataclass(frozen=True)
class ShadowPrices:
    """Holds the shadow prices of boxes and of ships' slots, from the linear relaxation, in which boxes may be split."""

    boxes: pl.DataFrame
    """For each site, period and container_type, `value` is what one more clean box would save. The value is null where
    the box would have no room.
    """
    slots: dict[int, float] = field(default_factory=dict)
    """For each leg that has a capacity, this is what one more TEU would save. The key is a row of `calls`."""


@dataclass(frozen=True)
class MethodResult:
    """Holds the result of a solution method: its status, cost, lower bound, decisions and shadow prices."""

    status: Status
    cost: float = 0.0
    """This is the objective value as the solver computed it."""
    bound: float = 0.0
    decisions: Decisions = field(default_factory=Decisions)
    prices: ShadowPrices | None = None
    out_of_time: bool = False
    """This is true if the search ended because its time ran out."""
