"""Finds the cheapest route that still has room, over lanes and sailings in time.

A node is a yard in a period, or a ship as it reaches a call. Along an edge, a box waits, takes a lane, is loaded at a
call and sails its leg, stays aboard for a leg, or is discharged. One search backwards from a destination serves every
origin and period. The search is repeated only when one of its routes has filled up.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

import numpy as np
import polars as pl
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from hinterland.repositioning.problem import RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values

A_PERIOD = 1e-6
"""Each period on a route adds this tiny cost, so that the quickest of equally cheap routes is taken."""


class Step(IntEnum):
    """Names what a box does along an edge: wait, take a lane, go on a ship, stay aboard, or come off."""

    WAIT, LANE, ON, STAY, OFF = range(5)


@dataclass(frozen=True)
class Route:
    """Describes a booked route by its lanes and rides, with the number of boxes that are booked on it."""

    lanes: list[tuple[int, int]]
    """Each entry is a lane and the period in which the boxes leave on it."""
    rides: list[tuple[int, int]]
    """Each entry is the call at which the boxes are loaded and the call at which they are discharged."""
    boxes: int


class Routes:
    """Finds cheapest routes between yards, and keeps track of the capacity that has been booked on them."""

    def __init__(self, world: RepositioningProblem, values: Values) -> None:
        self.first, self.count, self.teu = world.first, len(world.periods), world.teu
        self.place = {site: place for place, site in enumerate(world.sites["id"])}
        self.size = len(self.place) * self.count + world.calls.height
        edges = pl.concat([*self._on_land(world, values), *self._at_sea(world, values)], how="diagonal_relaxed")
        edges = edges.fill_null(0).with_columns(pl.col("period").cast(pl.Int64))
        self.tail, self.head, self.step, self.way, self.period, self.slot, self.for_box, self.for_teu = (
            edges[name].to_numpy() for name in ("tail", "head", "step", "way", "period", "slot", "for_box", "for_teu")
        )
        self.capacity = np.concatenate([[np.inf], values.lane_capacity.ravel(), world.free_teu])
        """Slot 0 has no limit. A slot for each lane in each period follows, and then a slot for each leg."""
        self.first_leg = 1 + values.lane_capacity.size
        self.empty()

    def empty(self) -> None:
        """Cancels all bookings, so that every lane and leg has its full capacity again."""
        self.room = self.capacity.copy()
        self._trees: dict[tuple, tuple[np.ndarray, np.ndarray]] = {}

    def _on_land(self, world: RepositioningProblem, values: Values) -> list[pl.DataFrame]:
        place, t = np.indices((len(self.place), self.count - 1)).reshape(2, -1)
        node = place * self.count + t
        waits = {
            "tail": node,
            "head": node + 1,
            "step": Step.WAIT.value,
            "for_box": values.holding_cost[place, t] + A_PERIOD,
        }
        lanes, yards = world.lanes, world.yard_ids
        is_inland = (lanes["origin"].is_in(yards) & lanes["destination"].is_in(yards)).to_numpy()
        lead = lanes["lead_time"].to_numpy()
        lane, t = np.nonzero(is_inland[:, None] & (np.arange(self.count) + lead[:, None] < self.count))
        origin, destination = (
            np.array([self.place[s] for s in lanes[end]], int)[lane] for end in ("origin", "destination")
        )
        moves = {
            "tail": origin * self.count + t,
            "head": destination * self.count + t + lead[lane],
            "step": np.full(len(lane), Step.LANE),
            "way": lane,
            "period": t + self.first,
            "slot": 1 + lane * self.count + t,
            "for_box": values.move_cost[lane, t] + (values.holding_cost[origin, t] + A_PERIOD) * lead[lane],
        }
        return [pl.DataFrame(waits), pl.DataFrame(moves)]

    def _at_sea(self, world: RepositioningProblem, values: Values) -> list[pl.DataFrame]:
        """Returns the edges for loading, staying aboard and discharging.

        Time aboard is priced like time in the yard that the leg leaves. The slowest ship would otherwise be free
        storage.
        """
        sites = world.sites.with_row_index("place").select(
            "handling_cost",
            pl.col("place").cast(pl.Int64),
            site="id",
            holding=pl.Series(values.holding_cost.mean(axis=1)),
        )
        calls = world.calls.with_row_index("way").cast({"way": pl.Int64}).join(sites, on="site", how="left")
        calls = calls.with_columns(
            yard=pl.col("place") * self.count + pl.col("period") - self.first,
            ship=len(self.place) * self.count + pl.col("way"),
            sailing=pl.col("carbon_cost")
            + (pl.col("holding").fill_null(0) + A_PERIOD) * (pl.col("arrival_period") - pl.col("period")),
        )
        legs = calls.drop_nulls("destination").with_columns(
            head=pl.col("ship") + 1, slot=1 + values.lane_capacity.size + pl.col("way"), for_teu="cost"
        )
        of_leg = ("way", "head", "slot", "for_teu")
        return [
            legs.drop_nulls("yard").select(
                *of_leg, tail="yard", step=Step.ON.value, for_box=pl.col("sailing") + pl.col("handling_cost")
            ),
            legs.select(*of_leg, tail="ship", step=Step.STAY.value, for_box="sailing"),
            calls.drop_nulls("yard").select(
                "way", tail="ship", head="yard", step=Step.OFF.value, for_box="handling_cost"
            ),
        ]

    def cost(self, origin: str, t: int, goals: tuple[str, ...], kind: str) -> float:
        """Returns the cost of the cheapest route to any of `goals` at the last search. No route is cheaper now."""
        return float(self._tree(goals, kind)[0][self._node(origin, t)])

    def book(self, origin: str, t: int, goals: tuple[str, ...], kind: str, wanted: int) -> Route | None:
        """Books room for up to `wanted` boxes on the route that `cost` refers to.

        Returns None if that route has filled up. The next call of `cost` then searches again.
        """
        onward, edges, node = self._tree(goals, kind)[1], [], self._node(origin, t)
        while (edge := onward[node]) >= 0:
            edges.append(edge)
            node = self.head[edge]
        slots = self.slot[edges]
        sizes = self._sizes(slots, kind)
        if (boxes := math.floor(min(wanted, (self.room[slots] / sizes).min(initial=np.inf)) + 1e-9)) < 1:
            del self._trees[goals, self.teu[kind]]
            return None
        self.room[slots] -= boxes * sizes
        steps = [(self.step[edge], int(self.way[edge]), int(self.period[edge])) for edge in edges]
        ends = [(step, call) for step, call, _ in steps if step in (Step.ON, Step.OFF)]
        rides = [(on, off) for (step, on), (_, off) in pairwise(ends) if step == Step.ON]
        return Route([(lane, t) for step, lane, t in steps if step == Step.LANE], rides, boxes)

    def _node(self, site: str, t: int) -> int:
        return self.place[site] * self.count + t - self.first

    def _sizes(self, slots: np.ndarray, kind: str) -> np.ndarray:
        return np.where(slots >= self.first_leg, self.teu[kind], 1.0)

    def _tree(self, goals: tuple[str, ...], kind: str) -> tuple[np.ndarray, np.ndarray]:
        """Returns each node's least cost to any of `goals`, and the edge that it takes next, or −1 if there is none."""
        if (key := (goals, self.teu[kind])) not in self._trees:
            weights = self.for_box + self.for_teu * self.teu[kind] + A_PERIOD / 1000
            edges = np.flatnonzero(self.room[self.slot] + 1e-9 >= self._sizes(self.slot, kind))
            edges = edges[weights[edges].argsort(kind="stable")]
            pairs, cheapest = np.unique(self.head[edges] * self.size + self.tail[edges], return_index=True)
            edges = edges[cheapest]
            backwards = sparse.csr_array((weights[edges], (self.head[edges], self.tail[edges])), (self.size, self.size))
            ends = [self._node(site, self.first) + t for site in goals for t in range(self.count)]
            costs, after, _ = dijkstra(backwards, indices=ends, min_only=True, return_predecessors=True)
            onward, reached = np.full(self.size, -1), np.flatnonzero(after >= 0)
            onward[reached] = edges[pairs.searchsorted(after[reached].astype(np.int64) * self.size + reached)]
            self._trees[key] = costs, onward
        return self._trees[key]
