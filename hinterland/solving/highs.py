"""Wraps the HiGHS solver. All other modules reach HiGHS through this adapter."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from hinterland import progress
from hinterland.results import Status
from hinterland.solving.deadlines import Deadline, OutOfTime
from hinterland.solving.program import Program

_Model = highspy.HighsModelStatus
_OPTIONS = {"output_flag": False, "small_matrix_value": 1e-12, "large_matrix_value": 1e20}
# A linear solve that fails is restarted with each of these options in turn. The looser tolerances are for a limit that
# is set exactly at what is possible, which rounding can put just out of reach.
_RESTARTS: tuple[dict[str, Any], ...] = (
    {"simplex_strategy": 4},
    {"simplex_strategy": 1, "primal_feasibility_tolerance": 1e-6},
    {"simplex_strategy": 1, "primal_feasibility_tolerance": 1e-5, "presolve": "on"},
)


class SolverError(Exception):
    """This exception is raised when HiGHS, or one of our own methods, fails in a way that says nothing about the
    problem.
    """


@dataclass(frozen=True)
class Outcome:
    """Holds the result of solving one program. `values` has the value of each column, and is None if there is no
    plan.
    """

    status: Status
    objective: float = math.inf
    bound: float = -math.inf
    values: np.ndarray | None = None
    out_of_time: bool = False
    """This is true if the deadline ended the solve."""


class Solver:
    """Holds a program in HiGHS, so that it can be changed and solved again from its last basis.

    Keyword arguments are passed on as HiGHS options.
    """

    def __init__(self, program: Program, **options: Any) -> None:
        self.highs = highspy.Highs()
        self.set(**_OPTIONS | options)
        matrix = program.matrix
        self._check(
            self.highs.passModel(
                *(program.width, matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kRowwise), 1, program.offset),
                *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
                *(matrix.indptr, matrix.indices, matrix.data, program.integer.astype(np.int32)),
            )
        )

    def set(self, **options: Any) -> None:
        """Sets HiGHS options by name."""
        for name, value in options.items():
            self._check(self.highs.setOptionValue(name, value))

    @contextmanager
    def _using(self, **options: Any) -> Iterator[None]:
        """Sets HiGHS options while the block runs, and then puts back the values that they had."""
        before = {name: self.highs.getOptionValue(name)[1] for name in options}
        self.set(**options)
        try:
            yield
        finally:
            self.set(**before)

    def bound_columns(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        """Replaces the lower and upper bounds of these columns."""
        self._check(self.highs.changeColsBounds(len(columns), columns, lower, upper))

    def bound_rows(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        """Replaces the lower and upper sides of these rows."""
        self._check(self.highs.changeRowsBounds(len(rows), rows, lower, upper))

    def price_columns(self, columns: np.ndarray, cost: np.ndarray) -> None:
        """Replaces the objective coefficients of these columns."""
        self._check(self.highs.changeColsCost(len(columns), columns, cost))

    def add_rows(self, entries: Any, lower: np.ndarray, upper: np.ndarray) -> None:
        """Appends the rows lower ≤ entries·x ≤ upper."""
        rows = sparse.csr_array(entries)
        self._check(self.highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data))

    def add_columns(self, entries: Any, cost: np.ndarray, upper: np.ndarray) -> None:
        """Appends continuous columns that run from 0 to `upper`. `entries` holds their coefficients in the existing
        rows.
        """
        new, lower = sparse.csc_array(entries), np.zeros(len(cost))
        self._check(self.highs.addCols(len(cost), cost, lower, upper, new.nnz, new.indptr, new.indices, new.data))

    def delete_rows(self, rows: np.ndarray) -> None:
        """Deletes the rows at these positions, which moves the later rows up."""
        self._check(self.highs.deleteRows(len(rows), rows))

    def forget_basis(self) -> None:
        """Drops the basis, so that the next solve starts cold."""
        self.highs.clearSolver()

    def watch(self, see: Callable[[float, float], None]) -> "Solver":
        """Arranges for `see` to be called with the incumbent's value and the bound during a mixed-integer solve.

        It does so only if progress is being reported. Returns this solver.
        """
        if progress.is_watched():
            self.highs.cbMipInterrupt.subscribe(
                lambda event: see(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
            )
        return self

    def _run(self) -> None:
        # A thread's first solve fixes how many threads HiGHS uses there, and any other number is then an error.
        self.set(threads=highspy.Highs.getThreadSchedulerNumThreads() or 1)
        self.highs.run()

    def _run_from(self, start: np.ndarray | None) -> None:
        if start is not None:
            self.highs.setSolution(len(start), np.arange(len(start)), start)
        self._run()

    def _has_only_confirmed(self, start: np.ndarray | None) -> bool:
        """Returns whether the last run called the starting plan optimal straight after presolve."""
        if start is None or self.highs.getModelStatus() != _Model.kOptimal:
            return False
        return self.highs.getInfo().mip_node_count == 0 and np.allclose(self.values, start)

    def solve_linear(self, deadline: Deadline | None = None) -> bool:
        """Solves the linear program, and returns whether it is feasible.

        Raises OutOfTime at the deadline. After numerical trouble it restarts with other options, and raises SolverError
        if none of them helps.
        """
        for restart in ({}, *_RESTARTS):
            if restart:  # A warm start now and then ends in numerical trouble that a cold one does not meet.
                self.forget_basis()
            if deadline and deadline.remaining <= 0:
                raise OutOfTime
            # For linear programs, HiGHS counts the limit over all runs on one object.
            self.set(time_limit=self.highs.getRunTime() + (deadline.remaining if deadline else math.inf))
            with self._using(**restart):
                self._run()
            status = self.highs.getModelStatus()
            if status == _Model.kTimeLimit:
                raise OutOfTime
            if status in (_Model.kOptimal, _Model.kModelEmpty, _Model.kInfeasible):
                return bool(status != _Model.kInfeasible)
        raise SolverError(f"the HiGHS solver ended with the status {self.highs.modelStatusToString(status)}")

    def solve_mixed(self, gap: float, deadline: Deadline, start: np.ndarray | None = None) -> Outcome:
        """Solves a program with or without integer columns to a relative `gap`, and keeps the incumbent if time runs
        out.
        """
        if deadline.remaining <= 0:
            return Outcome(Status.NO_PLAN, out_of_time=True)
        self.set(mip_rel_gap=gap, mip_abs_gap=1e-9, time_limit=deadline.remaining)
        self._run_from(start)
        # Where costs span many orders of magnitude, presolve can take a feasible program for infeasible. If HiGHS was
        # given a plan to start from, it then calls that plan optimal without having searched.
        ended = self.highs.getModelStatus()
        if ended not in (_Model.kOptimal, _Model.kTimeLimit) or self._has_only_confirmed(start):
            self.forget_basis()
            with self._using(presolve="off", time_limit=deadline.remaining):
                self._run_from(start)
        status, info = self.highs.getModelStatus(), self.highs.getInfo()
        if status in (_Model.kInfeasible, _Model.kUnboundedOrInfeasible):
            return Outcome(Status.INFEASIBLE, bound=math.inf)
        if status not in (_Model.kOptimal, _Model.kTimeLimit):
            raise SolverError(f"the HiGHS solver ended with the status {self.highs.modelStatusToString(status)}")
        proven, branched = status == _Model.kOptimal, info.mip_node_count >= 0
        bound = info.mip_dual_bound if branched else self.objective if proven else -math.inf
        if not proven and info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Outcome(Status.NO_PLAN, bound=bound, out_of_time=True)
        return Outcome(Status.OPTIMAL if proven else Status.FEASIBLE, self.objective, bound, self.values, not proven)

    @property
    def objective(self) -> float:
        return float(self.highs.getObjectiveValue())

    @property
    def values(self) -> np.ndarray:
        return np.array(self.highs.getSolution().col_value)

    @property
    def duals(self) -> np.ndarray:
        return np.array(self.highs.getSolution().row_dual)

    @property
    def reduced_costs(self) -> np.ndarray:
        return np.array(self.highs.getSolution().col_dual)

    @property
    def ray(self) -> np.ndarray | None:
        """Returns a dual ray, which is row multipliers that prove infeasibility, or None if HiGHS has none."""
        _, found, ray = self.highs.getDualRay()
        return np.array(ray) if found else None

    @staticmethod
    def _check(status: Any) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("the HiGHS solver refused a change to the model or to its options")


@contextmanager
def leaving_threads_free() -> Iterator[None]:
    """Lets the caller's own use of HiGHS still choose its number of threads after this block.

    HiGHS fixes that number at a thread's first solve. If that solve happens in the block, the choice is undone at the
    end.
    """
    chosen = highspy.Highs.getThreadSchedulerNumThreads()
    try:
        yield
    finally:
        if not chosen:
            highspy.Highs.resetThreadScheduler(True)


def write_program(program: Program, path: Path) -> None:
    """Writes the program as an LP or MPS file, according to the path's extension.

    Each row and column is named by its family and a number, because the planner's ids may hold any character.
    """
    highs = Solver(program).highs
    for families, name_one in ((program.columns, highs.passColName), (program.rows, highs.passRowName)):
        for name, family in families.items():
            stem = "".join(character if character.isalnum() else "_" for character in name)
            for number, position in enumerate(family.positions):
                name_one(
                    int(position), f"_{stem}_{number}" if stem.startswith(("e", "inf", "nan")) else f"{stem}_{number}"
                )
    if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError(f"HiGHS could not write {path}")
