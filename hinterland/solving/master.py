"""The Benders master: a small linear program over the design and the measures, fed from a pool of cuts."""

from dataclasses import dataclass

import numpy as np

from hinterland.solving.goals import SIZE, Scaled, Space
from hinterland.solving.highs import Deadline, Solver
from hinterland.solving.program import Program

VIOLATION = 1e-7
CUTS_AT_ONCE = 8


@dataclass(frozen=True)
class Relaxation:
    bound: float
    point: np.ndarray
    """The design, then the scaled measures."""
    limit_prices: np.ndarray


class Master:
    """HiGHS holds only the cuts that have mattered of late; the rest wait in the pool until a point breaks them."""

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
        program = self.base.with_rows("limits", rows, -np.inf, goal.sides)
        self.limits, self.height = program.rows["limits"].positions, len(program.row_lower)
        self.solver = Solver(program, presolve="off")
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
            point, bound = self.solver.values, self.solver.objective
            if bound < enough:
                excess = self.cuts @ np.append(point, -1)
                excess[self.loaded] = 0
                broken = np.flatnonzero(excess > VIOLATION)
                if broken.size:
                    self._load(broken[np.argsort(-excess[broken])[:CUTS_AT_ONCE]])
                    continue
            duals = self.solver.duals
            self.idle = np.where(duals[self.height :] == 0, self.idle + 1, 0)
            return Relaxation(bound, point, duals[self.limits])
        return None

    def _load(self, cuts: np.ndarray) -> None:
        self.solver.add_rows(self.pool[cuts, :-1], np.full(len(cuts), -np.inf), self.pool[cuts, -1])
        self.loaded, self.idle = np.r_[self.loaded, cuts], np.r_[self.idle, np.zeros(len(cuts), int)]

    def _unload_idle(self) -> None:
        stale = self.idle > 10
        if stale.sum() > 30:
            self.solver.delete_rows(self.height + np.flatnonzero(stale))
            self.loaded, self.idle = self.loaded[~stale], self.idle[~stale]
