"""What a method decides. Everything else about a plan follows from this and the problem."""

from dataclasses import dataclass, field

import polars as pl

from hinterland.repositioning.problem import RepositioningProblem
from hinterland.results import Status

_BOXES = {"container_type": pl.String, "condition": pl.String, "boxes": pl.Float64}
_WHERE = {"site": pl.String, "period": pl.Int64}

MOVES = {"lane": pl.Int64, "period": pl.Int64, **_BOXES}
RIDES = {"on": pl.Int64, "off": pl.Int64, **_BOXES}
"""Boxes that go on at one row of the problem's `calls` and come off at a later one."""
SUPPLIES = {**_WHERE, "ordered": pl.String, "supplied": pl.String, "boxes": pl.Float64}
"""Boxes that fill orders, of their own type or another."""
LEASES = {"offer": pl.Int64, "boxes": pl.Float64}
"""Boxes by row of the problem's `leasing`."""


@dataclass(frozen=True)
class Decisions:
    moves: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=MOVES))
    supplies: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=SUPPLIES))
    rides: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=RIDES))
    leases: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=LEASES))

    @classmethod
    def by_lanes(cls, problem: RepositioningProblem, moves: pl.DataFrame, *at_yards: pl.DataFrame) -> "Decisions":
        """Each box that reaches a customer fills an order for its own type, and so do those `at_yards`."""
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
class Prices:
    """Of the linear program, in which boxes may be split."""

    boxes: pl.DataFrame
    """site, period, container_type and value: what one more clean box saves. Null where it would have no room."""
    slots: dict[int, float] = field(default_factory=dict)
    """By row of the problem's `calls`, what one more TEU saves, on the legs that have a limit."""


@dataclass(frozen=True)
class Answer:
    status: Status
    cost: float = 0.0
    """By the solver's own count."""
    bound: float = 0.0
    decisions: Decisions = field(default_factory=Decisions)
    prices: Prices | None = None
