"""Routing for many customers, in time that grows about as their number does.

The simplex method moves one customer a pivot, and each pivot looks at all of them. Here customers that want the same
sites form a cluster, and a small program routes the clusters. Its prices show which customers would rather go
elsewhere; their clusters are split, and it is solved again. When none would, the routing is exactly optimal.
"""

from dataclasses import replace
from itertools import count

import numpy as np
from scipy import sparse

from hinterland.solving.goals import Scaled, Space
from hinterland.solving.highs import Deadline, Solver
from hinterland.solving.program import Program
from hinterland.solving.routing import Routing, Structure, fill

FRESH_STARTS = 2
"""The first prices are rough, so their clusters are thrown away rather than split."""
_UNAVAILABLE = 1e200


class ClusterRouter:
    def __init__(self, space: Space, structure: Structure) -> None:
        assert structure.choices is not None
        program, self.space, self.choices = space.program, space, structure.choices
        self.structure = structure
        self.demand = program.row_lower[self.choices.rows]
        self.shared_rows = np.setdiff1d(np.arange(len(program.row_lower)), self.choices.rows)
        self.others = np.setdiff1d(np.arange(program.width), self.choices.columns)
        self.other_gates = structure.gate[self.others]
        self.entries = program.matrix[self.shared_rows].T.tocsr()
        self.prices = np.zeros(len(self.shared_rows))
        self.prices[np.searchsorted(self.shared_rows, program.rows["measure"].positions[0])] = -1

    def route(self, goal: Scaled, design: np.ndarray, deadline: Deadline) -> Routing:
        openness = np.append(self.structure.openness(design), 1.0)
        options = np.flatnonzero(openness[self.choices.gates] > 0)
        columns = self.choices.columns[:, options]
        most = np.where(columns >= 0, openness[self.choices.gates[options]], 0.0)
        height, stranded = len(self.space.program.row_lower), most.sum(axis=1) < 1 - 1e-9
        multipliers = np.zeros(height + len(goal.sides))
        if stranded.any():
            multipliers[self.choices.rows[stranded]] = 1
            return Routing(np.inf, multipliers)
        base, entries = self._without_choices(goal, design, openness), self.entries[columns.ravel()]

        def wishes(prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """What each option costs each customer at these prices, and the shares that it would choose."""
            costs = np.where(most > 0, -(entries @ prices).reshape(columns.shape), _UNAVAILABLE)
            return costs, fill(costs, most, 1.0).round(12)

        clusters = _split(self.choices.kinds, *wishes(self.prices))
        for attempt in count():
            solver = Solver(self._clustered(base, entries, clusters, most), presolve="off")
            feasible = solver.solve_linear(deadline)
            duals = solver.duals if feasible else solver.ray
            if duals is None:
                return Routing(np.inf, None)
            prices, of_limits, _ = np.split(duals, [len(self.shared_rows), len(base.row_lower)])
            costs, wanted = wishes(prices)
            if feasible:
                self.prices, values = prices, solver.values
                shares = values[base.width :].reshape(-1, len(options)) / np.bincount(clusters, self.demand)[:, None]
                regret = ((shares[clusters] - wanted) * np.where(most > 0, costs, 0)).sum(axis=1) * self.demand
                unsettled = np.bincount(clusters, regret)[clusters] > 1e-12 * max(abs(solver.objective), 1e3)
            else:
                unsettled = _disagree(clusters, wanted)
            finer = _split(clusters, costs, wanted, unsettled)
            if finer.max() == clusters.max():
                break
            clusters = _split(self.choices.kinds, costs, wanted) if feasible and attempt < FRESH_STARTS else finer
        multipliers[self.shared_rows], multipliers[height:] = prices, of_limits
        multipliers[self.choices.rows] = np.where(wanted > 0, costs, -np.inf).max(axis=1)
        if not feasible:
            return Routing(np.inf, multipliers)
        plan = np.zeros(self.space.program.width + 1)
        plan[self.others], plan[columns] = values[: base.width], shares[clusters] * self.demand[:, None]
        return Routing(solver.objective, multipliers, lambda: plan[:-1])

    def _without_choices(self, goal: Scaled, design: np.ndarray, openness: np.ndarray) -> Program:
        program, others = self.space.program.fixing(self.space.switches, design), self.others
        goal_rows = self.space.spread(np.r_[goal.cost[None], goal.rows])[:, others]
        base = Program.over(program.lower[others], program.upper[others] * openness[self.other_gates])
        sides = program.row_lower[self.shared_rows], program.row_upper[self.shared_rows]
        base = base.with_rows("shared", self.entries[others].T, *sides).with_rows(
            "limits", goal_rows[1:], -np.inf, goal.sides
        )
        return replace(base, cost=goal_rows[:1].toarray()[0])

    def _clustered(self, base: Program, entries: sparse.csr_array, clusters: np.ndarray, most: np.ndarray) -> Program:
        """A column for each cluster and option, which sends all the cluster's members there in proportion."""
        number, options, sizes = clusters.max() + 1, most.shape[1], np.bincount(clusters, self.demand)
        target = (clusters[:, None] * options + np.arange(options)).ravel()
        weights = np.repeat(self.demand / sizes[clusters], options)
        means = (
            sparse.csc_array((weights, target, np.arange(len(target) + 1)), (number * options, len(target))).tocsr()
            @ entries
        )
        means.resize(number * options, len(base.row_lower))
        upper = np.ones(number * options)
        np.minimum.at(upper, target, most.ravel())
        program = base.with_columns("share", range(len(upper)), 0, upper * np.repeat(sizes, options), means.T)
        whole = (np.ones(len(upper)), program["share"], np.arange(0, len(upper) + 1, options))
        return program.with_rows("demand", sparse.csr_array(whole, (number, program.width)), sizes, sizes)


def _signature(wanted: np.ndarray) -> np.ndarray:
    """A number that is the same for the same choice."""
    return (wanted * np.sqrt(np.arange(wanted.shape[1]) + np.pi)).sum(axis=1)


def _disagree(clusters: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    first = np.unique(clusters, return_index=True)[1][clusters]
    return np.bincount(clusters, (wanted != wanted[first]).any(axis=1))[clusters] > 0


def _split(
    clusters: np.ndarray, costs: np.ndarray, wanted: np.ndarray, unsettled: np.ndarray | bool = True
) -> np.ndarray:
    """Parts the unsettled clusters by first and second choice, with the nearly indifferent in small groups."""
    spare = np.where(wanted > 0, np.inf, costs)
    margin = spare.min(axis=1) - np.where(wanted > 0, costs, -np.inf).max(axis=1)
    keys = np.array([spare.argmin(axis=1) * unsettled, _signature(wanted) * unsettled, clusters])
    order = np.lexsort((margin, *keys))
    begins = np.r_[True, (np.diff(keys[:, order]) != 0).any(axis=0)]
    rank = np.arange(len(order)) - np.maximum.accumulate(np.where(begins, np.arange(len(order)), 0))
    band = np.log2(rank + 1).astype(int) // 2 * np.broadcast_to(unsettled, len(order))[order]
    finer = np.empty_like(clusters)
    finer[order] = np.cumsum(begins | np.r_[True, np.diff(band) != 0]) - 1
    return finer
