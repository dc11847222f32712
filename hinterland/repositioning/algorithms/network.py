"""Builds the time-expanded network through which each box takes a path.

In each period, a yard has two kinds of node. It has a *state* for each condition and for each length of time that a box
may have waited or been in cleaning. It also has a *gate* for each condition, from which moves leave. The dwell and
cleaning rules are therefore built into the network's shape, and each edge uses at most one capacity.

All container types share the network. Its *ends* are the sources (pickups and opening boxes) and the orders.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from hinterland.inputs import limits
from hinterland.repositioning.problem import DWELL_LIMITED, RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values
from hinterland.repositioning.problem.rolling import less_under_way

CLEAN, DIRTY = 0, 1


@dataclass(frozen=True)
class Edges:
    """Holds the network's edges as parallel arrays, with one entry for each edge."""

    tail: np.ndarray
    head: np.ndarray
    slot: np.ndarray
    """This is the lane or yard, and the period, that the edge uses. It indexes the network's costs and capacities."""
    condition: np.ndarray

    @classmethod
    def joined(cls, parts: list[tuple]) -> "Edges":
        """Concatenates groups of edges. Each group is a tail, head, slot and condition, broadcast together."""
        columns = zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
        return cls(*(np.concatenate([np.ravel(part).astype(np.int32) for part in column]) for column in columns))

    def where(self, kept: np.ndarray) -> "Edges":
        """Returns the edges that `kept` selects."""
        return Edges(self.tail[kept], self.head[kept], self.slot[kept], self.condition[kept])


class Layout:
    """Numbers the nodes of one period: first all states, and then all gates. Every period has the same layout."""

    def __init__(self, problem: RepositioningProblem) -> None:
        self.problem, span = problem, problem.last - min([problem.first, *problem.entering["arrival_period"]]) + 1
        self.dwell = problem.max_dwell if problem.max_dwell is not None and problem.max_dwell < span else None
        self.cleaning = min(problem.cleaning_periods, span)
        self.kinds = problem.sites["kind"].to_list()
        self.entry = np.full((len(self.kinds), 2), -1)
        self.waits: list[tuple[int, int, int]] = []
        exits, self.states = [], 0
        for site, kind in enumerate(self.kinds):
            for condition in () if kind == "customer" else (CLEAN, DIRTY):
                exits += self._add_states(site, kind, condition)
        self.gate = np.full_like(self.entry, -1)
        yards = np.flatnonzero(self.entry[:, CLEAN] >= 0)
        self.gate[yards] = self.states + np.arange(2 * len(yards)).reshape(-1, 2)
        self.exits = np.array([(state, self.gate[site, condition]) for state, site, condition in exits])
        self.width = self.states + 2 * len(yards)

    def _add_states(self, site: int, kind: str, condition: int) -> list[tuple[int, int, int]]:
        """Adds a yard's states for one condition and the waits between them. Returns the states a box may leave."""
        if kind == "cleaning" and condition == DIRTY:
            chain = [*range(self.states, self.states + self.cleaning), self.entry[site, CLEAN]]
            self.states += self.cleaning
            exits = []
        else:
            limited = kind in DWELL_LIMITED and self.dwell is not None
            exits = list(range(self.states, self.states + 1 + (self.dwell or 0) * limited))
            chain = exits if limited else exits * 2
            self.states += len(exits)
        self.entry[site, condition] = chain[0]
        self.waits += [(site, state, following) for state, following in pairwise(chain)]
        return [(state, site, condition) for state in exits]

    def after(self, site: int, condition: int, waited: int) -> int:
        """Returns the state of a box that has been at a yard for `waited` periods."""
        if self.kinds[site] == "cleaning" and condition == DIRTY:
            return int(self.entry[site, DIRTY] + waited if waited < self.cleaning else self.entry[site, CLEAN])
        limited = self.kinds[site] in DWELL_LIMITED and self.dwell is not None
        return int(self.entry[site, condition] + min(waited, self.dwell or 0) * limited)


class Network:
    """Holds the nodes, edges, costs and capacities of a problem's time-expanded network.

    Nodes are numbered period by period. One extra period of nodes stands for "after the horizon", and the ends come
    last.
    """

    def __init__(self, problem: RepositioningProblem, values: Values) -> None:
        self.problem, self.layout = problem, (layout := Layout(problem))
        self.periods, self.width = len(problem.periods), layout.width
        limits.TIMED_LANES.enforce(self.periods * self.width, "study.toml")
        self.types = problem.container_types
        self.place = {site: place for place, site in enumerate(problem.sites["id"])}
        self.cost = np.r_[values.move_cost.ravel(), values.holding_cost.ravel(), 0]
        self.capacity = np.r_[values.lane_capacity.ravel(), values.storage_capacity.ravel(), np.inf]
        self.lane_slots, self.free = values.lane_cost.size, len(self.cost) - 1
        self.beyond = self.periods * self.width
        self.orders = less_under_way(problem.orders, problem.under_way, problem.sites, problem.last)
        supplies = pl.concat([problem.pickups["container_type", "boxes"], problem.entering["container_type", "boxes"]])
        ends = pl.concat([supplies, self.orders["container_type", "boxes"]])
        self.first_end, self.sources = self.beyond + self.width, supplies.height
        self.size = self.first_end + ends.height
        self.boxes = ends["boxes"].to_numpy().astype(float)
        self.type_of = ends["container_type"].cast(pl.Enum(self.types)).to_physical().to_numpy().astype(int)
        self.shortage_cost = values.shortage_cost[
            self._places(self.orders["customer"]), self.orders["period"].to_numpy() - problem.first
        ]
        edges = Edges.joined([*self._within_yards(), *self._between_yards(), *self._at_ends(), *self._at_yards()])
        self.edges = edges.where(self.capacity[edges.slot] > 0)

    def _places(self, sites: pl.Series) -> np.ndarray:
        return sites.replace_strict(self.place, return_dtype=pl.Int64).to_numpy()

    def _within_yards(self) -> list[tuple]:
        t, layout = np.arange(self.periods)[:, None], self.layout
        site, state, following = np.array(layout.waits, int).reshape(-1, 3).T
        return [
            (t * self.width + layout.exits[:, 0], t * self.width + layout.exits[:, 1], self.free, CLEAN),
            (
                t * self.width + state,
                (t + 1) * self.width + following,
                self.lane_slots + site * self.periods + t,
                CLEAN,
            ),
        ]

    def _between_yards(self) -> list[tuple]:
        lanes, layout, parts = self.problem.lanes, self.layout, []
        origin, destination, lead = (
            self._places(lanes["origin"]),
            self._places(lanes["destination"]),
            lanes["lead_time"].to_numpy(),
        )
        for condition in (CLEAN, DIRTY):
            usable = np.isin(layout.gate[origin, condition], layout.exits[:, 1]) & (
                layout.entry[destination, condition] >= 0
            )
            lane, t = np.nonzero(usable[:, None] & (np.arange(self.periods) + lead[:, None] < self.periods))
            head = (t + lead[lane]) * self.width + layout.entry[destination[lane], condition]
            parts.append(
                (t * self.width + layout.gate[origin[lane], condition], head, lane * self.periods + t, condition)
            )
        return parts

    def _at_ends(self) -> list[tuple]:
        problem, layout = self.problem, self.layout

        def served(rows: pl.DataFrame, near: str, far: str) -> tuple[np.ndarray, ...]:
            lanes = problem.lanes.with_row_index("lane").filter(~pl.col(near).is_in(problem.yard_ids))
            pairs = rows.with_row_index("end").join(lanes, left_on="customer", right_on=near).sort("end", "lane")
            end, lane, t, lead = pairs.select("end", "lane", "period", "lead_time").cast(pl.Int64).to_numpy().T
            return end, lane, t - problem.first, lead, self._places(pairs[far])

        end, lane, t, lead, yard = served(problem.pickups, "origin", "destination")
        returned = DIRTY if problem.returns == "dirty" else CLEAN
        head = np.minimum(t + lead, self.periods) * self.width + layout.entry[yard, returned]
        parts: list[tuple] = [(self.first_end + end, head, lane * self.periods + t, returned)]
        end, lane, t, lead, yard = served(self.orders, "destination", "origin")
        end, lane, t, yard = (array[t >= lead] for array in (end, lane, t - lead, yard))
        parts.append(
            (
                t * self.width + layout.gate[yard, CLEAN],
                self.first_end + self.sources + end,
                lane * self.periods + t,
                CLEAN,
            )
        )
        nodes = [
            max(arrival - problem.first, 0) * self.width
            + layout.after(self.place[site], int(condition == "dirty"), max(problem.first - arrival, 0))
            for site, condition, arrival in problem.entering["site", "condition", "arrival_period"].rows()
        ]
        return [
            *parts,
            (self.first_end + problem.pickups.height + np.arange(len(nodes)), np.array(nodes, int), self.free, CLEAN),
        ]

    def _at_yards(self) -> list[tuple]:
        """Returns the edges by which a yard's own imports join its stock and its exports leave, without any move."""
        problem, layout = self.problem, self.layout

        def own(rows: pl.DataFrame) -> tuple[np.ndarray, ...]:
            end = np.flatnonzero(rows["customer"].is_in(problem.yard_ids).to_numpy())
            return (
                end,
                (rows["period"].to_numpy()[end] - problem.first) * self.width,
                self._places(rows["customer"])[end],
            )

        returned = DIRTY if problem.returns == "dirty" else CLEAN
        end, period_begins, yard = own(problem.pickups)
        imports = (self.first_end + end, period_begins + layout.entry[yard, returned], self.free, returned)
        end, period_begins, yard = own(self.orders)
        return [
            imports,
            (period_begins + layout.gate[yard, CLEAN], self.first_end + self.sources + end, self.free, CLEAN),
        ]

    def exports(self, edges: np.ndarray, boxes: np.ndarray) -> pl.DataFrame:
        """Returns what the given flows supply to the yards' own orders, as site, period, container_type and boxes."""
        order = self.edges.head[edges] - self.first_end - self.sources
        is_export = (order >= 0) & (self.edges.slot[edges] == self.free)
        return self.orders[order[is_export]].rename({"customer": "site"}).with_columns(boxes=boxes[is_export])

    def moves(self, edges: np.ndarray, types: np.ndarray, boxes: np.ndarray) -> pl.DataFrame:
        """Returns the moves among the given flows, as lane, period, container_type, condition and boxes."""
        slot = self.edges.slot[edges].astype(np.int64)
        flows = pl.DataFrame(
            {
                "lane": slot // self.periods,
                "period": slot % self.periods + self.problem.first,
                "container_type": pl.Series(self.types, dtype=pl.String)[types],
                "condition": pl.Series(["clean", "dirty"])[self.edges.condition[edges]],
                "boxes": boxes,
            }
        )
        return flows.filter(slot < self.lane_slots).group_by(pl.exclude("boxes")).agg(pl.col("boxes").sum())
