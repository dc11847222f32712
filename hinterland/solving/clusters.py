"""Solves the Benders subproblem for very many customers by clustering them, in time that grows about linearly.

The simplex method moves one customer in each pivot, and each pivot looks at all customers. Here, customers that prefer
the same sites form a cluster, and a small linear program routes the clusters. Its duals show which customers would be
better off elsewhere. Their clusters are split, and the program is solved again.

Invariant: a routing of the clusters is also a routing of their members, each of which takes its cluster's proportions.
When no member could do better at the final duals, those duals prove the routing optimal. The splitting always ends, at
worst with one customer in each cluster.
"""

from dataclasses import replace
from itertools import count

import numpy as np
from scipy import sparse

from hinterland.solving.benders_subproblem import Routing, Structure, continuous_knapsack
from hinterland.solving.goals import DesignSpace, ScaledGoal
from hinterland.solving.highs import Deadline, Solver
from hinterland.solving.program import Program

FRESH_STARTS = 2
"""The first duals are rough, so in this many rounds the clusters are formed anew instead of being split."""
_UNAVAILABLE = 1e200
NO_REGRET, SMALL_OBJECTIVE = 1e-12, 1e3
"""A cluster's regret is what its members would save by choosing for themselves. It counts as rounding if it is below
the share NO_REGRET of the objective, where the objective is taken to be at least SMALL_OBJECTIVE.
"""
DIGITS = 12
"""Shares are rounded to this many decimals, so that customers who choose alike have identical numbers."""


class ClusterRouter:
    """Solves the Benders subproblem with HiGHS on clusters of customers, which it splits until the solution is
    optimal.
    """

    def __init__(self, space: DesignSpace, structure: Structure) -> None:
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

    def route(self, goal: ScaledGoal, design: np.ndarray, deadline: Deadline) -> Routing:
        """Returns the best flows for a design, which may be fractional. The first clusters follow from the last call's
        duals.
        """
        openness = np.append(self.structure.openness(design), 1.0)
        options = np.flatnonzero(openness[self.choices.gates] > 0)
        columns = self.choices.columns[:, options]
        most = np.where(columns >= 0, openness[self.choices.gates[options]], 0.0)
        stranded = most.sum(axis=1) < 1 - 1e-9
        if stranded.any():
            multipliers = np.zeros(len(self.space.program.row_lower) + len(goal.sides))
            multipliers[self.choices.rows[stranded]] = 1
            return Routing(np.inf, multipliers)
        return self._refined(self._without_choices(goal, design, openness), columns, most, deadline)

    def forget(self) -> None:
        """Does nothing, because each routing has a new solver and so no basis is kept."""

    def _refined(self, base: Program, columns: np.ndarray, most: np.ndarray, deadline: Deadline) -> Routing:
        """Solves the clustered program and splits its clusters, until no customer could do better.

        `columns` and `most` are indexed by customer and open option. `most` is the largest share of the customer's
        demand that the option may take.
        """
        entries = self.entries[columns.ravel()]
        clusters = _split(self.choices.kinds, *_preferences(entries, most, self.prices))
        for attempt in count():
            solver = Solver(self._clustered(base, entries, clusters, most), presolve="off")
            feasible = solver.solve_linear(deadline)
            duals = solver.duals if feasible else solver.ray
            if duals is None:
                return Routing(np.inf, None)
            prices, of_limits, _ = np.split(duals, [len(self.shared_rows), len(base.row_lower)])
            costs, wanted = _preferences(entries, most, prices)
            if feasible:
                self.prices, values = prices, solver.values
                by_cluster = values[base.width :].reshape(-1, most.shape[1])
                shares = (by_cluster / np.bincount(clusters, self.demand)[:, None])[clusters]
                regret = ((shares - wanted) * np.where(most > 0, costs, 0)).sum(axis=1) * self.demand
                negligible = NO_REGRET * max(abs(solver.objective), SMALL_OBJECTIVE)
                unsettled = np.bincount(clusters, regret)[clusters] > negligible
            else:  # The ray holds for the customers themselves only if each cluster's members choose alike.
                unsettled = _disagree(clusters, wanted)
            finer = _split(clusters, costs, wanted, unsettled)
            if finer.max() == clusters.max():
                break
            clusters = _split(self.choices.kinds, costs, wanted) if feasible and attempt < FRESH_STARTS else finer
        multipliers = np.append(np.zeros(len(self.space.program.row_lower)), of_limits)
        multipliers[self.shared_rows], multipliers[self.choices.rows] = prices, _marginal_costs(costs, wanted)
        if not feasible:
            return Routing(np.inf, multipliers)
        plan = np.zeros(self.space.program.width + 1)  # The extra entry absorbs writes to a missing column, −1.
        plan[self.others], plan[columns] = values[: base.width], shares * self.demand[:, None]
        return Routing(solver.objective, multipliers, lambda: plan[:-1])

    def _without_choices(self, goal: ScaledGoal, design: np.ndarray, openness: np.ndarray) -> Program:
        """Returns the program for this design and goal, without the customers' rows and columns."""
        program, others = self.space.program.fixing(self.space.switches, design), self.others
        goal_rows = self.space.spread(np.vstack([goal.cost, goal.rows]))[:, others]
        base = Program.over(program.lower[others], program.upper[others] * openness[self.other_gates])
        sides = program.row_lower[self.shared_rows], program.row_upper[self.shared_rows]
        base = base.with_rows("shared", self.entries[others].T, *sides).with_rows(
            "limits", goal_rows[1:], -np.inf, goal.sides
        )
        return replace(base, cost=goal_rows[:1].toarray()[0])

    def _clustered(self, base: Program, entries: sparse.csr_array, clusters: np.ndarray, most: np.ndarray) -> Program:
        """Returns `base` with a column for each cluster and option, which sends all members there in proportion to
        their demand.
        """
        number, options, sizes = clusters.max() + 1, most.shape[1], np.bincount(clusters, self.demand)
        width = number * options
        target = (clusters[:, None] * options + np.arange(options)).ravel()  # Maps each column to its cluster's.
        weights = np.repeat(self.demand / sizes[clusters], options)
        averaging = sparse.csc_array((weights, target, np.arange(len(target) + 1)), (width, len(target)))
        means = averaging.tocsr() @ entries
        means.resize(width, len(base.row_lower))
        open_to_all = np.ones(width)
        np.minimum.at(open_to_all, target, most.ravel())
        program = base.with_columns("share", range(width), 0, open_to_all * np.repeat(sizes, options), means.T)
        sums = sparse.csr_array(
            (np.ones(width), program["share"], np.arange(0, width + 1, options)), (number, program.width)
        )
        return program.with_rows("demand", sums, sizes, sizes)


def _preferences(entries: sparse.csr_array, most: np.ndarray, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns what each option costs each customer at these prices, and the shares that the customer would choose."""
    costs = np.where(most > 0, -(entries @ prices).reshape(most.shape), _UNAVAILABLE)
    return costs, continuous_knapsack(costs, most, 1.0).round(DIGITS)


def _marginal_costs(costs: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Returns what one more box would cost each customer, which is the dual of the customer's row."""
    return np.asarray(np.where(wanted > 0, costs, -np.inf).max(axis=1))


def _signature(wanted: np.ndarray) -> np.ndarray:
    """Returns a number for each customer that is equal for equal choices, and almost never equal for different ones."""
    unrelated_weights = np.sqrt(np.arange(wanted.shape[1]) + np.pi)
    return np.asarray((wanted * unrelated_weights).sum(axis=1))


def _disagree(clusters: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Returns, for each customer, whether the members of its cluster differ in what they would choose."""
    first = np.unique(clusters, return_index=True)[1][clusters]
    return np.bincount(clusters, (wanted != wanted[first]).any(axis=1))[clusters] > 0


def _split(
    clusters: np.ndarray, costs: np.ndarray, wanted: np.ndarray, unsettled: np.ndarray | bool = True
) -> np.ndarray:
    """Returns finer clusters. Each unsettled cluster is split by its members' first and second choices, and each part
    is split into bands by how strongly its members prefer their first choice.

    Customers who are nearly indifferent are the next to move, so their bands are the smallest: 3 customers, then 12,
    then 48.
    """
    unsettled, places = np.broadcast_to(unsettled, len(clusters)), np.arange(len(clusters))
    unwanted_costs = np.where(wanted > 0, np.inf, costs)
    second_choice, keenness = unwanted_costs.argmin(axis=1), unwanted_costs.min(axis=1) - _marginal_costs(costs, wanted)
    parts = np.array([second_choice * unsettled, _signature(wanted) * unsettled, clusters])
    order = np.lexsort((keenness, *parts))
    begins_part = np.append(True, (np.diff(parts[:, order]) != 0).any(axis=0))
    rank_in_part = places - np.maximum.accumulate(np.where(begins_part, places, 0))
    band = np.log2(rank_in_part + 1).astype(int) // 2 * unsettled[order]
    begins_band = np.append(True, np.diff(band) != 0)
    finer = np.empty_like(clusters)
    finer[order] = np.cumsum(begins_part | begins_band) - 1
    return finer
