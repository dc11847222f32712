"""Solving a program whose numbers span many orders of magnitude.

HiGHS's tolerances are absolute. It lets a flow be −1e-7, which on a lane priced at 1e9 earns 100, and it takes a cost
of 1e-8 for nothing. So it is given each column, each row and the objective in a unit that suits the values that they
can take. Those values are narrowed first: no column may by itself cost more than a plan that is already known.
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
"""Columns and rows outside their range of sizes are brought to this one."""
DEAREST_TERM = 2.0**23
"""The size to which the objective's largest term is brought."""
RESOLUTION = 1e4
"""An objective that is this many times below its largest term is too coarse to trust, and is solved again."""
NARROWING_ROUNDS = 4

Watcher = Callable[[float, float], None]


def solve_scaled(
    program: Program, gap: float, deadline: Deadline, start: np.ndarray | None = None, see: Watcher | None = None
) -> Outcome:
    """As `Solver.solve_mixed`, for numbers of any size. `see` is told the best value and the bound as they move."""
    program, coarse = narrowed(program), None
    while True:
        outcome = Units.of(program).solve(program, gap, deadline, start, see)
        if outcome.values is None:
            return outcome if coarse is None else replace(coarse, status=Status.FEASIBLE, bound=_floor(program))
        dearest = _dearest_term(program)
        if dearest <= RESOLUTION * abs(outcome.objective - program.offset):
            return outcome
        if outcome.objective <= _floor(program):
            return replace(outcome, status=Status.OPTIMAL, bound=outcome.objective)
        program = narrowed(program, outcome.objective)
        if _dearest_term(program) > dearest / 10:  # Terms of both signs cancel, and no unit would be better.
            return outcome
        coarse, start = outcome, outcome.values


def narrowed(program: Program, ceiling: float = math.inf) -> Program:
    """With the upper bounds that follow from the rows, and from an objective of at most `ceiling`.

    Each is twice as far from the lower bound as it need be, so that rounding cannot make it cut off a plan.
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
    """What 1 in the solver stands for. Each is a power of two, so that no digit of the data changes."""

    columns: np.ndarray
    rows: np.ndarray
    money: float

    @classmethod
    def of(cls, program: Program) -> "Units":
        sizes = _sizes(program)
        columns = np.where(program.integer, 1.0, _unit(sizes, *COLUMN_SIZES))
        terms = abs(program.matrix) @ sparse.diags_array(sizes)
        largest = terms.max(axis=1).toarray() if terms.nnz else np.zeros(terms.shape[0])
        # A row that counts sites or whole boxes has its unit already, and a larger one would hide a box.
        counts = (terms @ ~program.integer == 0) | (terms @ (program.integer & (sizes > 1)) > 0)
        rows = np.where(counts & (largest >= 1), 1.0, _unit(largest, *ROW_SIZES))
        # Whole boxes cannot be counted in lots. Where there are millions, each one's price needs more digits.
        finer = max(float((sizes / columns).max(initial=0)) / COLUMN_SIZES[1], 1.0)
        return cls(columns, rows, float(power_of_two(_dearest_term(program) / (DEAREST_TERM * finer) or 1.0)))

    def solve(
        self, program: Program, gap: float, deadline: Deadline, start: np.ndarray | None, see: Watcher | None
    ) -> Outcome:
        solver = Solver(self._applied_to(program))
        if see:
            solver.watch(lambda best, bound: see(best * self.money, bound * self.money))
        start = None if start is None else start.clip(program.lower, program.upper) / self.columns
        outcome = solver.solve_mixed(gap, deadline, start)
        if outcome.values is None:
            return replace(outcome, bound=outcome.bound * self.money)
        values = (outcome.values * self.columns).clip(program.lower, program.upper)
        objective = float(program.cost @ values) + program.offset
        return Outcome(outcome.status, objective, min(outcome.bound * self.money, objective), values)

    def _applied_to(self, program: Program) -> Program:
        """A column that can only be 0 loses its entries, which may be the very numbers that were out of scale."""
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
    """How large each column can be. One with no bound is taken to be of the usual size."""
    sizes = np.maximum(np.abs(program.lower), np.abs(program.upper))
    return np.where(np.isfinite(sizes), sizes, USUAL_SIZE)


def _dearest_term(program: Program) -> float:
    return float((np.abs(program.cost) * _sizes(program)).max(initial=0))


def _floor(program: Program) -> float:
    """The objective with each column at its cheaper end, which bounds every plan."""
    priced = program.cost != 0
    ends = np.where(program.cost > 0, program.lower, program.upper)
    return float(program.cost[priced] @ ends[priced]) + program.offset


def _unit(sizes: np.ndarray, least: float, most: float) -> np.ndarray:
    unusual = (sizes > 0) & ((sizes < least) | (sizes > most))
    return power_of_two(np.where(unusual, sizes / USUAL_SIZE, 1.0))


def power_of_two(near: np.ndarray | float) -> np.ndarray:
    return np.exp2(np.round(np.log2(near)))
