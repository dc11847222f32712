"""The Benders master: a small linear program over the design and the measures, fed from a pool of cuts."""

import math
from dataclasses import dataclass

import numpy as np

from hinterland.solving.evidence import Region
from hinterland.solving.goals import SIZE, Scaled, Space
from hinterland.solving.highs import Deadline, Solver, SolverError
from hinterland.solving.program import Program

VIOLATION = 1e-7
CUTS_AT_ONCE = 8
IDLE_SOLVES, STALE_CUTS = 10, 30
"""Cuts that had no price in so many solves go back to the pool, once there are so many of them."""
MOST_DOUBTS = 200
"""With more unchecked claims than this for one goal, the master is of too little use to go on with."""


@dataclass(frozen=True)
class Relaxation:
    bound: float
    point: np.ndarray
    """The design, then the scaled measures."""
    limit_prices: np.ndarray


class Master:
    """HiGHS holds only the cuts that have mattered of late; the rest wait in the pool until a point breaks them.

    Cuts from costs of very different sizes can mislead HiGHS, so every bound is worked out from its multipliers.
    """

    def __init__(self, space: Space, cuts: np.ndarray | None) -> None:
        program = space.program
        columns = np.r_[space.switches, program["measure"]]
        rules = space.rows_within(columns)
        self.sites = np.arange(len(space.switches))
        self.measures = np.arange(len(self.sites), len(columns))
        self.base = Program.over(program.lower[columns], program.upper[columns]).with_rows(
            "rules", program.matrix[rules][:, columns], program.row_lower[rules], program.row_upper[rules]
        )
        self.pool = np.empty((0, len(columns) + 1)) if cuts is None else cuts
        self.count = len(self.pool)
        self.loaded = np.empty(0, int)
        self.idle = np.empty(0, int)

    @property
    def cuts(self) -> np.ndarray:
        return self.pool[: self.count]

    def pursue(self, goal: Scaled) -> None:
        rows = np.c_[np.zeros((len(goal.sides), len(self.sites))), goal.rows]
        self.program = program = self.base.with_rows("limits", rows, -np.inf, goal.sides)
        self.limits, self.height = program.rows["limits"].positions, len(program.row_lower)
        self.rules, self.cost = program.matrix.toarray(), np.append(np.zeros(len(self.sites)), goal.cost)
        self.solver, self.doubts = Solver(program, presolve="off"), 0
        self.solver.price_columns(self.measures, goal.cost)
        loaded, self.loaded, self.idle = self.loaded, np.empty(0, int), np.empty(0, int)
        self._load(loaded)

    def add(self, cut: np.ndarray) -> None:
        size = max(np.abs(cut[self.measures]).max(), np.abs(cut[self.sites]).max(initial=0) / SIZE)
        cut = cut / (size or 1.0)
        # Rounding leaves specks, which upset the solver's scaling. Moving each to the side keeps the cut valid.
        specks = np.flatnonzero(np.abs(cut[:-1]) * np.maximum(self.base.upper, -self.base.lower) < VIOLATION / 10)
        cut[-1] -= np.minimum(cut[specks] * self.base.lower[specks], cut[specks] * self.base.upper[specks]).sum()
        cut[specks] = 0
        if self.count == len(self.pool):  # This also makes the pool our own, where it was shared.
            self.pool = np.r_[self.pool, np.empty((self.count + 16, len(cut)))]
        self.pool[self.count] = cut
        self.count += 1

    def relax(self, lower: np.ndarray, upper: np.ndarray, enough: float, deadline: Deadline) -> Relaxation | None:
        """The bound on the designs between these two, or None if none is feasible. Stops once it reaches `enough`."""
        self._unload_idle()
        self.solver.bound_columns(self.sites, lower, upper)
        while self.solver.solve_linear(deadline):
            point = self.solver.values
            if self.solver.objective < enough and (broken := self._broken_by(point)).size:
                self._load(broken)
                continue
            duals, region = self.solver.duals, self._region(lower, upper)
            self.idle = np.where(duals[self.height :] == 0, self.idle + 1, 0)
            return Relaxation(region.least(self.cost, duals), point, np.minimum(duals[self.limits], 0))
        if self._region(lower, upper).is_refuted_by(self.solver.ray):
            return None
        return self._nothing_known(lower, upper)

    def _broken_by(self, point: np.ndarray) -> np.ndarray:
        """The cuts in the pool that the point breaks most."""
        excess = self.cuts @ np.append(point, -1)
        excess[self.loaded] = 0
        broken = np.flatnonzero(excess > VIOLATION)
        return broken[np.argsort(-excess[broken])[:CUTS_AT_ONCE]]

    def _region(self, lower: np.ndarray, upper: np.ndarray) -> Region:
        """What HiGHS holds, as it was before HiGHS dropped or scaled any of it."""
        program, cuts = self.program, self.pool[self.loaded]
        return Region(
            np.concatenate([self.rules, cuts[:, :-1]]),
            np.concatenate([program.row_lower, np.full(len(cuts), -np.inf)]),
            np.concatenate([program.row_upper, cuts[:, -1]]),
            np.concatenate([lower, program.lower[self.measures]]),
            np.concatenate([upper, program.upper[self.measures]]),
        )

    def _nothing_known(self, lower: np.ndarray, upper: np.ndarray) -> Relaxation:
        """HiGHS calls these designs infeasible, and cannot show why. So they stay, to be branched on."""
        self.doubts += 1
        if self.doubts > MOST_DOUBTS:
            raise SolverError("the master problem is too ill-conditioned to give bounds")
        self.solver.forget_basis()
        midway = np.append((lower + upper) / 2, self.base.lower[self.measures])
        return Relaxation(-math.inf, midway, np.zeros(len(self.limits)))

    def _load(self, cuts: np.ndarray) -> None:
        self.solver.add_rows(self.pool[cuts, :-1], np.full(len(cuts), -np.inf), self.pool[cuts, -1])
        self.loaded, self.idle = np.r_[self.loaded, cuts], np.r_[self.idle, np.zeros(len(cuts), int)]

    def _unload_idle(self) -> None:
        stale = self.idle > IDLE_SOLVES
        if stale.sum() > STALE_CUTS:
            self.solver.delete_rows(self.height + np.flatnonzero(stale))
            self.loaded, self.idle = self.loaded[~stale], self.idle[~stale]
