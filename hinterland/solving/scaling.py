"""Solves programs whose numbers span many orders of magnitude, by scaling them before HiGHS sees them.

HiGHS's tolerances are absolute. It lets a flow be −1e-7, which earns 100 on a lane priced at 1e9, and it treats a cost
of 1e-8 as 0. Each column, each row and the objective is therefore given a unit that suits the values that it can take.
The columns' bounds are tightened first. For example, no column may by itself cost more than a plan that is already
known.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hinterland.results import Status
from hinterland.solving.highs import Deadline, Outcome, Solver
from hinterland.solving.program import Program

COLUMN_SIZES = (1.0, 2.0**14)
ROW_SIZES = (2.0**7, 2.0**22)
USUAL_SIZE = 2.0**10
"""A column or row whose size lies outside COLUMN_SIZES or ROW_SIZES is scaled to about this size."""
DEAREST_TERM = 2.0**23
"""The objective is scaled so that its largest possible term has about this size."""
RESOLUTION = 1e4
"""An optimum that is this many times smaller than the largest possible term is too imprecise to trust. The program is
then tightened and solved again.
"""
MOST_SOLVES = 12
"""A program is solved in at most this many sets of units. After that, its plan is left unproven."""
NARROWING_ROUNDS = 4
"""Bound tightening passes over the rows this many times."""

Watcher = Callable[[float, float], None]
"""A watcher is called with the incumbent's value and the bound during a solve."""


def solve_scaled(
    program: Program, gap: float, deadline: Deadline, start: np.ndarray | None = None, see: Watcher | None = None
) -> Outcome:
    """Solves a program as `Solver.solve_mixed` does, but copes with numbers of any size.

    `see` is called with the incumbent's value and the bound as they change.
    """
    whole = program = narrowed(program)
    coarse = None
    for _ in range(MOST_SOLVES):
        outcome = Units.of(program).solve(program, gap, deadline, start, see)
        if outcome.values is None:
            break
        if coarse and outcome.objective - coarse.objective > (coarse.objective - _floor(whole)) / 2:
            # Only the solver's tolerances made the coarse plan so cheap, so its cost may have cut off the optimum.
            program = narrowed(whole, outcome.objective)
        else:
            dearest = _dearest_term(program)
            if dearest <= RESOLUTION * abs(outcome.objective - program.offset):
                return outcome
            if outcome.objective <= _floor(program):
                return replace(outcome, status=Status.OPTIMAL, bound=outcome.objective, out_of_time=False)
            program = narrowed(program, outcome.objective)
            if _dearest_term(program) > dearest / 10:  # Terms of both signs cancel, and no unit would be better.
                return outcome
        coarse, start = outcome, outcome.values
    if coarse is None:
        return outcome
    return replace(coarse, status=Status.FEASIBLE, bound=_floor(whole), out_of_time=outcome.out_of_time)


def narrowed(program: Program, ceiling: float = math.inf) -> Program:
    """Returns the program with the tighter upper bounds that follow from its rows and from an objective of at most
    `ceiling`.

    Each new bound is twice as far from the lower bound as it need be, so that rounding cannot make it cut off a plan.
    """
    rows = sparse.vstack([program.matrix, -program.matrix, sparse.csr_array(program.cost[None])], format="csr")
    sides = np.concatenate([program.row_upper, -program.row_lower, [ceiling - program.offset]])
    entries = rows[np.isfinite(sides)].tocoo()
    entries.eliminate_zeros()
    sides, row, column, weight = sides[np.isfinite(sides)], entries.row, entries.col, entries.data
    lower, upper, rising = program.lower, program.upper, weight > 0
    for _ in range(NARROWING_ROUNDS):
        least_terms = weight * np.where(rising, lower[column], upper[column])
        rounding = 1e-12 * (np.abs(sides) + np.bincount(row, np.abs(least_terms), len(sides)))
        room = np.maximum(sides - np.bincount(row, least_terms, len(sides)), 0) + rounding
        reach = np.full(program.width, np.inf)
        np.minimum.at(reach, column[rising], 2 * room[row[rising]] / weight[rising])
        upper = np.fmin(upper, lower + np.where(program.integer, np.floor(reach), reach))
    return replace(program, upper=upper)


@dataclass(frozen=True)
class Units:
    """Holds what 1 in the solver stands for in each column, in each row and in the objective.

    Each factor is a power of two, so scaling changes no digit of the data.
    """

    columns: np.ndarray
    rows: np.ndarray
    money: float

    @classmethod
    def of(cls, program: Program) -> "Units":
        """Chooses the factors from the sizes that the program's columns, rows and objective can reach."""
        sizes = _sizes(program)
        columns = np.where(program.integer, 1.0, _unit(sizes, *COLUMN_SIZES))
        terms = abs(program.matrix) @ sparse.diags_array(sizes)
        largest = terms.max(axis=1).toarray() if terms.nnz else np.zeros(terms.shape[0])
        # A row that counts sites or whole boxes is not scaled, as a larger unit could hide a box in the tolerance.
        counts = (terms @ ~program.integer == 0) | (terms @ (program.integer & (sizes > 1)) > 0)
        rows = np.where(counts & (largest >= 1), 1.0, _unit(largest, *ROW_SIZES))
        # Integer columns cannot be scaled. If one runs into millions, the objective needs a finer unit to price a box.
        finer = max(float((sizes / columns).max(initial=0)) / COLUMN_SIZES[1], 1.0)
        return cls(columns, rows, float(power_of_two(_dearest_term(program) / (DEAREST_TERM * finer) or 1.0)))

    def solve(
        self, program: Program, gap: float, deadline: Deadline, start: np.ndarray | None, see: Watcher | None
    ) -> Outcome:
        """Solves the program in these units, and returns the outcome in the original ones."""
        solver = Solver(self._applied_to(program))
        if see:
            solver.watch(lambda best, bound: see(best * self.money, bound * self.money))
        start = None if start is None else start.clip(program.lower, program.upper) / self.columns
        outcome = solver.solve_mixed(gap, deadline, start)
        if outcome.values is None:
            return replace(outcome, bound=outcome.bound * self.money)
        values = (outcome.values * self.columns).clip(program.lower, program.upper)
        objective = float(program.cost @ values) + program.offset
        return replace(outcome, objective=objective, bound=min(outcome.bound * self.money, objective), values=values)

    def _applied_to(self, program: Program) -> Program:
        """Returns the scaled program. A column that can only be 0 loses its coefficients, which may be the ones that
        were out of scale.
        """
        columns = np.where(_sizes(program) > 0, self.columns, 0.0)
        return replace(
            program,
            matrix=(sparse.diags_array(1 / self.rows) @ program.matrix @ sparse.diags_array(columns)).tocsr(),
            row_lower=program.row_lower / self.rows,
            row_upper=program.row_upper / self.rows,
            lower=program.lower / self.columns,
            upper=program.upper / self.columns,
            cost=program.cost * columns / self.money,
            offset=program.offset / self.money,
        )


def _sizes(program: Program) -> np.ndarray:
    """Returns how large each column can be. An unbounded column is taken to be of the usual size."""
    sizes = np.maximum(np.abs(program.lower), np.abs(program.upper))
    return np.where(np.isfinite(sizes), sizes, USUAL_SIZE)


def _dearest_term(program: Program) -> float:
    return float((np.abs(program.cost) * _sizes(program)).max(initial=0))


def _floor(program: Program) -> float:
    """Returns the objective with each column at its cheaper bound, which is a lower bound for every plan."""
    priced = program.cost != 0
    ends = np.where(program.cost > 0, program.lower, program.upper)
    return float(program.cost[priced] @ ends[priced]) + program.offset


def _unit(sizes: np.ndarray, least: float, most: float) -> np.ndarray:
    unusual = (sizes > 0) & ((sizes < least) | (sizes > most))
    return power_of_two(np.where(unusual, sizes / USUAL_SIZE, 1.0))


def power_of_two(near: np.ndarray | float) -> np.ndarray:
    """Rounds to the nearest power of two, on a logarithmic scale."""
    return np.exp2(np.round(np.log2(near)))
