"""Holds the Benders master problem, a small linear program over the design and the measures with a growing pool of
cuts.
"""

import math
from dataclasses import dataclass

import numpy as np

from hinterland.solving import active_set
from hinterland.solving.active_set import Rows, Vertex
from hinterland.solving.covering import fewest_to_cover
from hinterland.solving.goals import SIZE, DesignSpace, ScaledGoal
from hinterland.solving.highs import Deadline, OutOfTime, SolverError

VIOLATION = active_set.ROW_TOLERANCE
NUDGE = 1e-7
"""Each site's cost is perturbed by about this much during the solve, so that ties cannot make the simplex method
cycle.
"""
AGREEMENT = 1e-7
"""If the proven bound is further than this share below the vertex's cost, rounding has spoilt the vertex, and the
master is solved again from a cold start.
"""
MOST_DOUBTS = 200
"""The master gives up on a goal once more than this many solves have ended with neither a bound nor a proof of
infeasibility.
"""
SPARE_ROWS = 64
"""The arrays of rows grow by this many rows at a time."""


@dataclass(frozen=True)
class Relaxation:
    """Holds a solution of the master problem: a proven bound, the point that was found, and the duals of the goal's
    limits.
    """

    bound: float
    point: np.ndarray
    """The point holds the design, which may be fractional, and then the scaled measures."""
    limit_prices: np.ndarray


class Master:
    """This class is the linear relaxation of the Benders master problem. Call `pursue` to set a goal, and then `relax`.

    Its rows are the goal's limits, the rules on opening, and then the cuts. Each row reads a·(design, measures) ≤ b.
    """

    def __init__(self, space: DesignSpace, cuts: np.ndarray | None) -> None:
        program = space.program
        columns = np.concatenate([space.switches, program["measure"]])
        self.sites, self.measures = np.split(np.arange(len(columns)), [len(space.switches)])
        self.lower, self.upper = program.lower[columns], program.upper[columns]
        within = space.rows_within(columns)
        entries = program.matrix[within][:, columns].toarray()
        at_most, at_least = (
            np.column_stack([entries, side[within]]) for side in (program.row_upper, program.row_lower)
        )
        rules = np.vstack([at_most, -at_least])
        self.rules = rules[np.isfinite(rules[:, -1])]
        self.nudges = np.zeros(len(columns))
        self.nudges[self.sites] = NUDGE * np.random.default_rng(0).uniform(1, 2, len(self.sites))
        self.limits = 0
        self._hold(self.rules if cuts is None else np.vstack([self.rules, cuts]))

    @property
    def cuts(self) -> np.ndarray:
        """Returns the pool of cuts, with a row (a, b) for each."""
        return self._held()[self.limits + len(self.rules) :]

    def floor(self, goal: ScaledGoal) -> float:
        """Returns a trivial bound on the goal, which is its value with each measure at its more favourable bound."""
        return float(goal.cost @ np.where(goal.cost > 0, self.lower[self.measures], self.upper[self.measures]))

    def pursue(self, goal: ScaledGoal) -> None:
        """Takes this goal's objective and limits in place of the last goal's. The cuts stay, because they hold for
        every goal.
        """
        limits = np.column_stack([np.zeros((len(goal.sides), len(self.sites))), goal.rows, goal.sides])
        self._hold(np.vstack([limits, self._held()[self.limits :]]))
        self.limits, self.doubts = len(limits), 0
        self.cost = np.append(np.zeros(len(self.sites)), goal.cost)
        self.nudged_cost = self.cost + self.nudges
        self.corner = Vertex.of_bounds(len(self.cost))

    def add(self, cut: np.ndarray) -> None:
        """Scales a cut (a, b) and adds it to the pool. A cut on the switches alone may also add a row that counts
        sites.
        """
        size = max(np.abs(cut[self.measures]).max(), np.abs(cut[self.sites]).max(initial=0) / SIZE)
        cut = cut / (size or 1.0)
        # Rounding leaves tiny coefficients, which make poor pivots. Each is dropped, and b is relaxed to match.
        specks = np.flatnonzero(np.abs(cut[:-1]) * np.maximum(self.upper, -self.lower) < VIOLATION / 10)
        cut[-1] -= np.minimum(cut[specks] * self.lower[specks], cut[specks] * self.upper[specks]).sum()
        cut[specks] = 0
        self._append(cut)
        if not cut[self.measures].any():
            self._count_sites(-cut[self.sites], -cut[-1])

    def relax(self, lower: np.ndarray, upper: np.ndarray, enough: float, deadline: Deadline) -> Relaxation | None:
        """Solves the master over the designs between `lower` and `upper`, or returns None if none of them is feasible.

        A bound of at least `enough` prunes the node, so such a bound is returned even if the solve did not reach an
        optimum.
        """
        if deadline.remaining <= 0:
            raise OutOfTime
        rows, sites = self.rows, len(lower)
        lower, upper = np.concatenate([lower, self.lower[sites:]]), np.concatenate([upper, self.upper[sites:]])
        for is_fresh in (False, True):
            if is_fresh:
                self.corner = Vertex.of_bounds(len(lower))
            point = np.empty(len(lower))
            end, ray = active_set.solve(rows, self.count, self.nudged_cost, lower, upper, self.corner, point)
            if (
                end == active_set.INFEASIBLE
                and active_set.lower_bound(rows, np.zeros(len(lower)), lower, upper, ray) > 0
            ):
                return None
            duals = active_set.multipliers_at(rows, self.count, self.cost, self.corner)
            bound, claimed = active_set.lower_bound(rows, self.cost, lower, upper, duals), float(self.cost @ point)
            is_borne_out = bound >= claimed - AGREEMENT * (abs(claimed) + SIZE)
            if bound >= enough or (end == active_set.SOLVED and (is_borne_out or (is_fresh and bound < math.inf))):
                return Relaxation(bound, point, np.minimum(duals[: self.limits], 0))
        return self._nothing_known(lower, upper)

    def _nothing_known(self, lower: np.ndarray, upper: np.ndarray) -> Relaxation:
        """Returns a bound of minus infinity, for designs with neither a solution nor a proof of infeasibility.

        The search then keeps those designs and branches on them.
        """
        self.doubts += 1
        if self.doubts > MOST_DOUBTS:
            raise SolverError("the master problem is too ill-conditioned to give bounds")
        self.corner = Vertex.of_bounds(len(lower))
        return Relaxation(-math.inf, (lower + upper) / 2, np.zeros(self.limits))

    def _count_sites(self, offers: np.ndarray, need: float) -> None:
        """Adds the row that at least as many sites open as it takes for the largest `offers` to reach `need`."""
        fewest = int(fewest_to_cover(offers, need))
        if need > 0 and fewest <= np.count_nonzero(offers > 0):
            self._append(np.concatenate([-1.0 * (offers > 0), np.zeros(len(self.measures)), [-fewest]]))

    def _append(self, row: np.ndarray) -> None:
        if self.count == len(self.rows.sides):
            self._hold(self._held())
        self.rows.entries[:, self.count], self.rows.sides[self.count] = row[:-1], row[-1]
        self.rows.lengths[self.count] = np.linalg.norm(row[:-1])
        self.count += 1

    def _held(self) -> np.ndarray:
        return np.vstack([self.rows.entries[:, : self.count], self.rows.sides[: self.count]]).T

    def _hold(self, rows: np.ndarray) -> None:
        """Replaces all rows by a copy of these, so that a pool of cuts that other cases share stays as it is."""
        self.count = len(rows)
        by_column = np.zeros((rows.shape[1], self.count + SPARE_ROWS))
        by_column[:, : self.count] = rows.T
        self.rows = Rows(by_column[:-1], by_column[-1], np.linalg.norm(by_column[:-1], axis=0))
