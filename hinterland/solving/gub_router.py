"""Solves the Benders subproblem with the simplex method for generalised upper bounds (GUB).

This module finds the customers' demand rows in a program, and orders and scales the columns to suit that method. The
method itself is in `hinterland.solving.gub_simplex`.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hinterland.solving import gub_simplex
from hinterland.solving.benders_subproblem import Routing, Structure
from hinterland.solving.goals import PRECISION, SIZE, DesignSpace, ScaledGoal
from hinterland.solving.gub_simplex import Basis, Columns
from hinterland.solving.highs import Deadline, OutOfTime, SolverError
from hinterland.solving.program import Program
from hinterland.solving.scaling import power_of_two

MOST_SHARED_ROWS = 1500
"""The basis is dense, so HiGHS is quicker if more rows than this tie the customers together."""
NUDGE = 1e-8
"""Each column's cost is perturbed by about this much during the solve, so that ties cannot make the method cycle."""
STEPS_AT_ONCE = 300
"""The deadline is checked after this many simplex steps."""
STEPS_A_ROW = 40
"""This many steps are allowed for each row. A basis that has taken more has gathered too much rounding error and is
dropped, and a single solve that takes more has failed.
"""


def customers_rows(space: DesignSpace) -> np.ndarray:
    """Returns, for each column, the demand row that it belongs to, or −1.

    A demand row says that some columns add up to a positive constant. The rows are chosen so that no column is in two.
    """
    program = space.program
    matrix, height = program.matrix.tocoo(), len(program.row_lower)
    is_odd = (matrix.data != 1) | (program.lower[matrix.col] != 0) | np.isin(matrix.col, space.switches)
    shares = (program.row_lower == program.row_upper) & (program.row_lower > 0)
    shares &= np.bincount(matrix.row[is_odd], minlength=height) == 0
    rows, columns = matrix.row[shares[matrix.row]], matrix.col[shares[matrix.row]]
    first = np.full(program.width, height)
    np.minimum.at(first, columns, rows)
    shares[rows[first[columns] != rows]] = False
    return np.where(np.append(shares, False)[first], first, -1)


@dataclass(frozen=True)
class Layout:
    """Holds a program ordered and scaled for the GUB simplex method. A *group* is the columns of one customer's demand
    row.

    The columns for the measures and the slacks depend on a goal's limits, so the method `columns` adds them later.
    """

    space: DesignSpace
    order: np.ndarray
    """This lists the program's columns group by group, and then those of no group. Columns that can only be 0 are left
    out.
    """
    units: np.ndarray
    """This is what 1 in each of those columns stands for."""
    group_rows: np.ndarray
    groups: np.ndarray
    shared_rows: np.ndarray
    row_units: np.ndarray
    matrix: sparse.csc_array
    """These are the scaled coefficients of the shared rows, which are the rows that tie the groups together."""
    of_measures: np.ndarray
    """These are the coefficients of the measures in the shared rows."""
    row_ends: np.ndarray
    """These are the scaled lower and upper sides of the shared rows. An infinite side is replaced by one that is out of
    reach.
    """

    @classmethod
    def of(cls, space: DesignSpace) -> "Layout":
        """Finds the groups and the shared rows of a model, and scales them."""
        program, lot, measures = space.program, _flow_unit(space), space.program["measure"]
        upper = program.upper.copy()
        upper[space.switches] = 1
        row_of, kept = customers_rows(space), np.setdiff1d(np.flatnonzero(upper > 0), measures, assume_unique=True)
        group_rows = np.unique(row_of[kept])
        group_rows = group_rows[group_rows >= 0]
        groups = np.where(row_of[kept] >= 0, np.searchsorted(group_rows, row_of[kept]), len(group_rows))
        order, groups = kept[groups.argsort(kind="stable")], np.sort(groups)
        units = np.where(row_of[order] >= 0, lot, np.minimum(lot, power_of_two(upper[order] / SIZE)))
        scaled = program.matrix[:, order] @ sparse.diags_array(units)
        shared_rows = np.setdiff1d(_binding_rows(program, scaled), group_rows)
        largest = abs(scaled[shared_rows] @ sparse.diags_array(1.0 * ~program.integer[order])).max(axis=1).toarray()
        is_measure = np.isin(shared_rows, program.rows["measure"].positions)
        row_units = np.where(is_measure | (largest == 0), 1.0, largest)
        matrix = sparse.csc_array(sparse.diags_array(1 / row_units) @ scaled[shared_rows])
        of_measures = program.matrix[shared_rows][:, measures].toarray()
        reach = abs(matrix) @ (upper[order] / units) + np.abs(of_measures) @ _sizes(program, measures) + 1
        sides = np.array([program.row_lower[shared_rows], program.row_upper[shared_rows]]) / row_units
        row_ends = np.where(np.isfinite(sides), sides, np.sign(sides) * (reach + np.abs(sides).min(axis=0)))
        return cls(space, order, units, group_rows, groups, shared_rows, row_units, matrix, of_measures, row_ends)

    @property
    def suits(self) -> bool:
        """Returns whether the program has few enough shared rows for this method to beat HiGHS."""
        return len(self.shared_rows) <= MOST_SHARED_ROWS

    def columns(self, limits: np.ndarray) -> Columns:
        """Returns the simplex method's input, given the rows of a goal's limits.

        It appends the measures, a slack for each shared row and each limit, and an empty column as the key of the last
        group.
        """
        program, height = self.space.program, len(self.shared_rows) + len(limits)
        measures, matrix = program["measure"], self.matrix
        further = sparse.csc_array(
            np.hstack([np.vstack([self.of_measures, limits]), -np.eye(height), np.zeros((height, 1))])
        )
        reach = np.abs(limits) @ _sizes(program, measures) + 1
        lower = [program.lower[self.order] / self.units, program.lower[measures], self.row_ends[0], -reach, [-np.inf]]
        upper = [program.upper[self.order] / self.units, program.upper[measures], self.row_ends[1], reach, [np.inf]]
        return Columns(
            np.concatenate([matrix.indptr, matrix.nnz + further.indptr[1:]]).astype(np.uint32),
            np.concatenate([matrix.indices, further.indices]).astype(np.uint32),
            np.concatenate([matrix.data, further.data]),
            np.append(self.groups, np.full(further.shape[1], len(self.group_rows))),
            np.append(program.row_lower[self.group_rows] / _flow_unit(self.space), 0.0),
            np.concatenate(lower),
            np.concatenate(upper),
        )


def _flow_unit(space: DesignSpace) -> float:
    """Returns the flow that counts as 1, which makes flows about as large as measures. It is a power of two, so scaling
    is exact.
    """
    return float(power_of_two((space.volume or 1.0) / SIZE))


def _sizes(program: Program, columns: np.ndarray) -> np.ndarray:
    return np.asarray(np.maximum(np.abs(program.lower[columns]), np.abs(program.upper[columns])))


def _binding_rows(program: Program, entries: sparse.csr_array) -> np.ndarray:
    """Returns the rows that can constrain a plan. It leaves out the rows with no finite side, and the empty rows that
    hold.
    """
    is_idle = (np.diff(entries.indptr) == 0) & (program.row_lower <= 0) & (program.row_upper >= 0)
    is_idle[program.rows["measure"].positions] = False
    return np.flatnonzero(~is_idle & (np.isfinite(program.row_lower) | np.isfinite(program.row_upper)))


class _WarmStart:
    """Keeps the basis at which the last solve under one set of limits ended, to warm-start the next solve."""

    def __init__(self, columns: Columns, height: int) -> None:
        self.columns, self.height = columns, height
        self.nudges = NUDGE * np.random.default_rng(0).uniform(1, 2, len(columns.groups))
        self.nudges[-1] = 0
        self.afresh()

    def afresh(self) -> None:
        """Goes back to the slack basis."""
        groups, width = self.columns.groups, len(self.columns.groups)
        keys = np.append(np.searchsorted(groups, np.arange(groups[-1])), width - 1)
        self.basis = Basis(keys, np.arange(width - 1 - self.height, width - 1), -np.eye(self.height), np.zeros(width))
        self.steps = 0

    def solve(self, cost: np.ndarray, deadline: Deadline) -> np.ndarray | None:
        """Moves the basis to the optimum and returns None, or returns a dual ray if the subproblem is infeasible."""
        most = STEPS_A_ROW * max(self.height, 50)
        if self.steps > most:
            self.afresh()
        last, boost, reached = self.steps + most, 1.0, -np.inf
        while self.steps <= last:
            if deadline.remaining <= 0:
                raise OutOfTime
            end, ray, steps = gub_simplex.solve(self.columns, cost + boost * self.nudges, self.basis, STEPS_AT_ONCE)
            self.steps += steps
            if end != gub_simplex.UNFINISHED:
                return ray if end == gub_simplex.INFEASIBLE else None
            value = float(cost @ self.basis.values)
            if value <= reached + PRECISION * abs(value):  # The perturbation is lost in the rounding of high prices.
                boost *= 30
            reached = value
        raise SolverError("the subproblem's simplex method ran out of steps")


class GroupRouter:
    """Solves the Benders subproblem with the GUB simplex method, starting each solve from the last basis."""

    def __init__(self, layout: Layout, structure: Structure) -> None:
        self.layout, self.structure, program = layout, structure, layout.space.program
        self.gates, self.most = structure.gate[layout.order], program.upper[layout.order] / layout.units
        place = np.empty(program.width, int)
        place[layout.order] = np.arange(len(layout.order))
        self.switches = place[layout.space.switches]
        self.measures = len(layout.order) + np.arange(len(program["measure"]))
        self.group_starts = np.searchsorted(layout.groups, np.arange(len(layout.group_rows) + 1))
        self.starts: dict[bytes, _WarmStart] = {}

    def route(self, goal: ScaledGoal, design: np.ndarray, deadline: Deadline) -> Routing:
        """Returns the best flows for a design, which may be fractional."""
        layout, start = self.layout, self._start(goal, design)
        columns, groups = start.columns, len(layout.group_rows)
        room = np.add.reduceat(columns.upper, self.group_starts)[:groups]
        if (stranded := room < columns.demands[:groups] * (1 - 1e-9)).any():
            return Routing(np.inf, self._multipliers(np.zeros(start.height), stranded))
        cost = np.zeros(len(columns.groups))
        cost[self.measures] = goal.cost
        ray = start.solve(cost, deadline)
        prices = gub_simplex.prices_at(columns, cost, start.basis) if ray is None else ray
        of_groups = np.empty(len(columns.groups))
        gub_simplex.price(columns, start.basis.keys.astype(np.uint32), prices, of_groups)
        multipliers = self._multipliers(prices, of_groups[start.basis.keys[:groups]])
        if ray is not None:
            return Routing(np.inf, multipliers)
        values = start.basis.values.copy()
        return Routing(float(goal.cost @ values[self.measures]), multipliers, lambda: self._plan(values, design))

    def forget(self) -> None:
        """Drops every stored basis, so that the next solve starts cold."""
        for start in self.starts.values():
            start.afresh()

    def _start(self, goal: ScaledGoal, design: np.ndarray) -> _WarmStart:
        """Returns the warm start for the goal's limits, with its bounds set from those limits and from the design."""
        layout, key = self.layout, goal.rows.tobytes()
        if key not in self.starts:
            self.starts[key] = _WarmStart(layout.columns(goal.rows), len(layout.shared_rows) + len(goal.sides))
        lower, upper = self.starts[key].columns.lower, self.starts[key].columns.upper
        upper[: len(self.most)] = self.most * np.append(self.structure.openness(design), 1.0)[self.gates]
        lower[self.switches] = upper[self.switches] = design / layout.units[self.switches]
        limits = slice(len(upper) - 1 - len(goal.sides), -1)
        lower[limits], upper[limits] = np.minimum(lower[limits], goal.sides), goal.sides
        return self.starts[key]

    def _multipliers(self, prices: np.ndarray, of_groups: np.ndarray) -> np.ndarray:
        """Converts the method's scaled duals to multipliers of the program's rows, followed by those of the goal's
        limits.
        """
        layout, shared = self.layout, len(self.layout.shared_rows)
        multipliers = np.append(np.zeros(len(layout.space.program.row_lower)), prices[shared:])
        multipliers[layout.shared_rows] = prices[:shared] / layout.row_units
        multipliers[layout.group_rows] = of_groups / _flow_unit(layout.space)
        return multipliers

    def _plan(self, values: np.ndarray, design: np.ndarray) -> np.ndarray:
        """Converts the method's scaled values to values of the program's columns."""
        layout, plan = self.layout, np.zeros(self.layout.space.program.width)
        plan[layout.order] = values[: len(layout.order)] * layout.units
        plan[layout.space.program["measure"]], plan[layout.space.switches] = values[self.measures], design
        return plan
