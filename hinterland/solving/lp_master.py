"""The Benders master: a small linear program over the design and the measures, under a growing pool of cuts."""

import math
from dataclasses import dataclass

import numpy as np

from hinterland.solving import active_set
from hinterland.solving.active_set import Corner, Rows
from hinterland.solving.covering import fewest_to_cover
from hinterland.solving.goals import SIZE, Scaled, Space
from hinterland.solving.highs import Deadline, OutOfTime, SolverError

VIOLATION = active_set.ROW_TOLERANCE
NUDGE = 1e-7
"""Each site costs about this much more while the corner is sought, so that ties cannot make the search go round."""
AGREEMENT = 1e-7
"""A proven bound that is further than this share below the corner's cost shows that rounding has worn the corner."""
MOST_DOUBTS = 200
"""With more unchecked claims than this for one goal, the master is of too little use to go on with."""
SPARE_ROWS = 64


@dataclass(frozen=True)
class Relaxation:
    bound: float
    point: np.ndarray
    """The design, then the scaled measures."""
    limit_prices: np.ndarray


class Master:
    """Its rows are the goal's limits, the rules on opening, and then the cuts. Each is a·(design, measures) ≤ b."""

    def __init__(self, space: Space, cuts: np.ndarray | None) -> None:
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
        """A row for each, with b last."""
        return self._held()[self.limits + len(self.rules) :]

    def floor(self, goal: Scaled) -> float:
        """The goal's value with each measure at its better bound."""
        return float(goal.cost @ np.where(goal.cost > 0, self.lower[self.measures], self.upper[self.measures]))

    def pursue(self, goal: Scaled) -> None:
        limits = np.column_stack([np.zeros((len(goal.sides), len(self.sites))), goal.rows, goal.sides])
        self._hold(np.vstack([limits, self._held()[self.limits :]]))
        self.limits, self.doubts = len(limits), 0
        self.cost = np.append(np.zeros(len(self.sites)), goal.cost)
        self.nudged_cost = self.cost + self.nudges
        self.corner = Corner.of_bounds(len(self.cost))

    def add(self, cut: np.ndarray) -> None:
        size = max(np.abs(cut[self.measures]).max(), np.abs(cut[self.sites]).max(initial=0) / SIZE)
        cut = cut / (size or 1.0)
        # Rounding leaves specks, which make poor pivots. Moving each to the side keeps the cut valid.
        specks = np.flatnonzero(np.abs(cut[:-1]) * np.maximum(self.upper, -self.lower) < VIOLATION / 10)
        cut[-1] -= np.minimum(cut[specks] * self.lower[specks], cut[specks] * self.upper[specks]).sum()
        cut[specks] = 0
        self._append(cut)
        if not cut[self.measures].any():
            self._count_sites(-cut[self.sites], -cut[-1])

    def relax(self, lower: np.ndarray, upper: np.ndarray, enough: float, deadline: Deadline) -> Relaxation | None:
        """The bound on the designs between these two, or None if none is feasible. Any from `enough` up will do."""
        if deadline.remaining <= 0:
            raise OutOfTime
        rows, sites = self.rows, len(lower)
        lower, upper = np.concatenate([lower, self.lower[sites:]]), np.concatenate([upper, self.upper[sites:]])
        for is_fresh in (False, True):
            if is_fresh:
                self.corner = Corner.of_bounds(len(lower))
            point = np.empty(len(lower))
            end, ray = active_set.solve(rows, self.count, self.nudged_cost, lower, upper, self.corner, point)
            if end == active_set.INFEASIBLE and active_set.least(rows, np.zeros(len(lower)), lower, upper, ray) > 0:
                return None
            duals = active_set.multipliers_at(rows, self.count, self.cost, self.corner)
            bound, claimed = active_set.least(rows, self.cost, lower, upper, duals), float(self.cost @ point)
            is_borne_out = bound >= claimed - AGREEMENT * (abs(claimed) + SIZE)
            if bound >= enough or (end == active_set.SOLVED and (is_borne_out or (is_fresh and bound < math.inf))):
                return Relaxation(bound, point, np.minimum(duals[: self.limits], 0))
        return self._nothing_known(lower, upper)

    def _nothing_known(self, lower: np.ndarray, upper: np.ndarray) -> Relaxation:
        """No corner was found for these designs, and no proof that there is none. So they stay, to be branched on."""
        self.doubts += 1
        if self.doubts > MOST_DOUBTS:
            raise SolverError("the master problem is too ill-conditioned to give bounds")
        self.corner = Corner.of_bounds(len(lower))
        return Relaxation(-math.inf, (lower + upper) / 2, np.zeros(self.limits))

    def _count_sites(self, offers: np.ndarray, need: float) -> None:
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
        """Takes a copy, so that a pool that is shared with other cases stays as it is."""
        self.count = len(rows)
        by_column = np.zeros((rows.shape[1], self.count + SPARE_ROWS))
        by_column[:, : self.count] = rows.T
        self.rows = Rows(by_column[:-1], by_column[-1], np.linalg.norm(by_column[:-1], axis=0))
