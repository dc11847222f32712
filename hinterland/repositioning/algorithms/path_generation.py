"""Implements column generation for `method = "auto"`: a linear program gains the paths of negative reduced cost."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from hinterland.repositioning.algorithms.network import Network
from hinterland.repositioning.algorithms.shortest_paths import Paths, ShortestPaths
from hinterland.solving.highs import Deadline, Solver, SolverError
from hinterland.solving.program import Program
from hinterland.solving.safe_bounds import ROUNDING


@dataclass(frozen=True)
class Flows:
    """Holds a solution as whole boxes on edges, by container type. Its `cost` includes the shortages."""

    edges: np.ndarray
    types: np.ndarray
    boxes: np.ndarray
    cost: float


class PathMaster:
    """The restricted master problem is a linear program over the paths that have been generated so far.

    It has a row for each end of the network, and gains a row for a capacity when a solution exceeds that capacity. Each
    end also has a column of its own. An order's column is its shortage, and a source's column leaves its boxes stranded
    at a penalty, so that the program is always feasible.
    """

    def __init__(self, network: Network, excess_cost: float | None = None) -> None:
        """If `excess_cost` is given, capacities may be exceeded at that cost for each box."""
        self.network, self.excess_cost, ends = network, excess_cost, len(network.boxes)
        self.backward, self.forward = ShortestPaths(network, forward=False), ShortestPaths(network, forward=True)
        self.penalty = 10 * max(float(network.cost.max()), float(network.shortage_cost.max(initial=0)), 1.0)
        self.costs = np.r_[np.full(network.sources, self.penalty), network.shortage_cost]
        own = Program.over(np.zeros(ends), np.full(ends, np.inf), self.costs)
        self.solver = Solver(
            own.with_rows("ends", sparse.eye_array(ends), network.boxes, network.boxes), presolve="off"
        )
        self.limited = np.empty(0, int)
        """This holds the slot of each capacity row."""
        self.uses = sparse.csr_array((ends, len(network.edges.slot)))
        self.joins = sparse.eye_array(ends, format="csr")
        self.types = network.type_of
        self.values, self.prices, self.tolls = np.empty(0), np.empty(0), np.empty(0)
        self.bound = self.at_prices = 0.0

    @property
    def stranded(self) -> np.ndarray:
        """Returns the number of boxes at each source that take no path in the last solution."""
        return self.values[: self.network.sources]

    def solve(self, deadline: Deadline) -> float:
        """Solves the linear program, adding capacity rows until none is exceeded, and returns its objective value."""
        network, ends = self.network, len(self.network.boxes)
        while True:
            if not self.solver.solve_linear(deadline):
                raise SolverError("the program over paths is infeasible, though every box may be stranded")
            self.values, duals = self.solver.values, self.solver.duals
            self.load = np.bincount(
                network.edges.slot[self.uses.indices],
                np.repeat(self.values, np.diff(self.uses.indptr)),
                len(network.cost),
            )
            overloaded = np.setdiff1d(np.flatnonzero(self.load > network.capacity + 1e-7), self.limited)
            if not overloaded.size:
                break
            self._limit(overloaded)
        self.prices, self.tolls = duals[:ends], np.zeros(len(network.cost))
        self.tolls[self.limited] = np.maximum(-duals[ends:], 0)
        return self.solver.objective

    def _limit(self, slots: np.ndarray) -> None:
        self.solver.add_rows(
            self._loads(self.uses, slots).T, np.full(len(slots), -np.inf), self.network.capacity[slots]
        )
        self.limited = np.r_[self.limited, slots]
        if self.excess_cost is not None:
            count, ends = len(slots), len(self.network.boxes)
            relief = -sparse.eye_array(count, ends + len(self.limited), k=ends + len(self.limited) - count)
            unused = sparse.csr_array((count, self.uses.shape[1])), sparse.csr_array((count, ends))
            self._append(relief, *unused, np.full(count, self.excess_cost), np.zeros(count, int))

    def _loads(self, uses: sparse.csr_array, slots: np.ndarray) -> sparse.csr_array:
        by_slot = (uses.data, self.network.edges.slot[uses.indices], uses.indptr)
        loads = sparse.csr_array(by_slot, (uses.shape[0], len(self.network.cost)))[:, slots]
        loads.sum_duplicates()
        return loads

    def raise_penalty(self) -> None:
        """Multiplies the penalty for a stranded box by 100."""
        self.penalty *= 100
        self.costs[: self.network.sources] = self.penalty
        self.solver.price_columns(np.arange(self.network.sources), self.costs[: self.network.sources])

    def generate(self) -> int:
        """Solves the pricing problem, updates the lower bound, and returns the number of paths added.

        The best path from each source and the best path to each order are added if their reduced cost is negative.
        """
        network, sources = self.network, self.network.sources
        nodes, types, prices = network.first_end + np.arange(len(network.boxes)), network.type_of, self.prices
        finish, start = self.backward.labels, self.forward.labels
        finish[:], start[:] = np.inf, np.inf
        finish[:, network.beyond : network.first_end] = 0
        finish[types[sources:], nodes[sources:]] = -prices[sources:]
        start[types[:sources], nodes[:sources]] = -prices[:sources]
        for sweep in (self.backward, self.forward):
            sweep.run(network.cost + self.tolls)
        cheapest = np.r_[finish[types[:sources], nodes[:sources]], start[types[sources:], nodes[sources:]]]
        self._raise_bound(cheapest)
        paying = np.flatnonzero(cheapest - prices < -1e-7 - 1e-9 * np.abs(prices))
        from_sources, to_orders = paying[paying < sources], paying[paying >= sources]
        self._add(from_sources, self.backward.follow(nodes[from_sources], types[from_sources]))
        self._add(to_orders, self.forward.follow(nodes[to_orders], types[to_orders]))
        return len(paying)

    def _raise_bound(self, cheapest: np.ndarray) -> None:
        """Updates the Lagrangian bound, in which orders and capacities are priced and each box takes its best path."""
        network, sources = self.network, self.network.sources
        if np.isinf(cheapest[:sources]).any():  # Some boxes have no path at all, so there is no plan.
            self.bound = self.at_prices = math.inf
            return
        worth = np.r_[cheapest[:sources], np.minimum(self.prices[sources:], network.shortage_cost)]
        paid_in_tolls = self.tolls[self.limited] @ network.capacity[self.limited]
        # A price of 1e9 on an order leaves few digits for a path's cost, so the bound allows for the rounding error.
        largest_terms = (np.abs(worth) + np.abs(self.prices[sources:]).max(initial=0)) @ network.boxes + paid_in_tolls
        self.at_prices = float(worth @ network.boxes - paid_in_tolls - ROUNDING * largest_terms)
        self.bound = max(self.bound, self.at_prices)

    def _add(self, ends: np.ndarray, paths: Paths) -> None:
        network, count = self.network, len(ends)
        uses = sparse.csr_array((np.ones(len(paths.path)), (paths.path, paths.edge)), (count, self.uses.shape[1]))
        far = np.flatnonzero(paths.last_node >= network.first_end)
        joined = np.r_[np.arange(count), far], np.r_[ends, paths.last_node[far] - network.first_end]
        joins = sparse.csr_array((np.ones(count + len(far)), joined), (count, len(network.boxes)))
        costs = np.bincount(paths.path, network.cost[network.edges.slot[paths.edge]], count).astype(float)
        self._append(sparse.hstack([joins, self._loads(uses, self.limited)]), uses, joins, costs, network.type_of[ends])

    def _append(self, entries: Any, uses: Any, joins: Any, costs: np.ndarray, types: np.ndarray) -> None:
        self.solver.add_columns(entries.T, costs, np.full(len(costs), np.inf))
        self.uses, self.joins = (sparse.vstack(pair, format="csr") for pair in ((self.uses, uses), (self.joins, joins)))
        self.costs, self.types = np.r_[self.costs, costs], np.r_[self.types, types]

    def whole(self, values: np.ndarray) -> Flows | None:
        """Returns the flows of a solution, or None if the solution splits a box or strands one."""
        boxes = values.round()
        if np.abs(values - boxes).max(initial=0) > 1e-6 or boxes[: self.network.sources].any():
            return None
        used = np.flatnonzero(boxes)
        steps = self.uses[used].tocoo()
        return Flows(
            steps.col, self.types[used][steps.row], boxes[used][steps.row], float(self.costs[used] @ boxes[used])
        )

    def as_integer_program(self) -> Program:
        """Returns the integer program over the paths generated so far, with every capacity that they use."""
        network, touched = self.network, np.unique(self.network.edges.slot[self.uses.indices])
        slots, count = touched[np.isfinite(network.capacity[touched])], len(self.costs)
        upper = np.where(np.arange(count) < network.sources, 0, math.inf)
        program = Program.over(np.zeros(count), upper, self.costs).with_rows(
            "ends", self.joins.T, network.boxes, network.boxes
        )
        program = program.with_rows("capacity", self._loads(self.uses, slots).T, -np.inf, network.capacity[slots])
        return replace(program, integer=np.ones(count, bool))
