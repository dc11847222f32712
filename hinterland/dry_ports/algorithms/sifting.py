"""Solves a linear program with very many columns by sifting, which gives the solver only the columns that prove useful.

A scenario has a column for each lane, cargo and period, and uses about one in fifty. So HiGHS is given a working set of
columns. Its duals price all the others, those that would lower the cost join the set, and HiGHS continues from its
basis.

The invariant is that every column outside the working set is 0, and that every row outside it holds only such columns
and is satisfied at 0. So the working set's solution is feasible for the whole program. Sifting ends when no column
outside has a negative reduced cost. The duals, with 0 for the rows outside, are then feasible for the whole program
too, which proves both solutions optimal.

See Bixby, Gregory, Lustig, Marsten and Shanno, "Very large-scale linear programming", Operations Research 40 (1992).
"""

from typing import Any

import numpy as np
from scipy import sparse

from hinterland.solving.highs import Deadline, Solver
from hinterland.solving.program import Program

FEWEST_COLUMNS = 40_000
"""A program with fewer columns than this is quicker to solve without sifting."""
FIRST_CHOICES = 2
"""The working set starts with this many of the cheapest moves into each balance row, and as many out of it."""
ALL_AT_ONCE = 2000
"""If no more columns than this would lower the cost, they all join."""
TOLERANCE = 1e-7
"""This is HiGHS's own tolerance for a reduced cost, in its units. It also applies to columns outside the working
set.
"""
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
DEVEX = 1
"""The dual simplex uses Devex pricing, because the default recomputes a weight for every row whenever the set grows."""
OUTSIDE = -1


def is_wide(program: Program) -> bool:
    """Returns whether the program has enough columns for sifting to pay."""
    return program.width >= FEWEST_COLUMNS


class Sifter:
    """Solves a program by sifting, and can be used in place of a `Solver`. Indices refer to the whole program."""

    def __init__(self, program: Program, optional: np.ndarray, likely: np.ndarray, **options: Any) -> None:
        """Starts a working set with the best of the `likely` columns, and with every column that is not `optional`.

        An optional column must have a lower bound of 0, where most of them will stay.
        """
        assert not program.lower[optional].any()
        self.by_column = program.matrix.tocsc()
        self.cost, self.upper = program.cost, program.upper
        self.row_lower, self.row_upper = program.row_lower.copy(), program.row_upper.copy()
        self.tolerance = TOLERANCE / 2.0 ** options.get("user_objective_scale", 0)
        self.columns, self.rows = _WorkingSet(program.width), _WorkingSet(len(program.row_lower))
        self.solver = Solver(Program.over(np.empty(0), np.empty(0)), simplex_dual_edge_weight_strategy=DEVEX, **options)
        self.duals, self.reduced_costs = np.zeros(len(self.row_lower)), self.cost.copy()
        needed = np.delete(np.arange(program.width), optional)
        self.bound_columns(needed, program.lower[needed], program.upper[needed])
        self._take_columns(self._best_for_each_equation(likely, FIRST_CHOICES))

    def bound_columns(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        """Sets the bounds of these columns, and brings them into the working set."""
        self._take_columns(columns)
        self.solver.bound_columns(self.columns.places[columns], lower, upper)

    def bound_rows(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        """Sets the sides of these rows, whether or not they are in the working set."""
        self.row_lower[rows], self.row_upper[rows] = lower, upper
        places = self.rows.places[rows]
        is_held = places != OUTSIDE
        self.solver.bound_rows(places[is_held], lower[is_held], upper[is_held])

    def solve_linear(self, deadline: Deadline | None = None) -> bool:
        """Solves the whole program, and returns whether it is feasible. Raises OutOfTime."""
        self._take_rows(np.flatnonzero((self.row_lower > 0) | (self.row_upper < 0)))
        self.solver.set(simplex_strategy=DUAL_SIMPLEX)  # New sides leave the last basis dual feasible.
        while True:
            if self.solver.solve_linear(deadline):
                self._price()
                joining = self._worth_having()
                if not joining.size:
                    self.reduced_costs[self.columns.members] = self.solver.reduced_costs
                    return True
            else:  # The whole program may still be feasible, so try again with every column.
                joining = np.flatnonzero(self.columns.places == OUTSIDE)
                if not joining.size:
                    return False
            self._take_columns(joining)
            self.solver.set(simplex_strategy=PRIMAL_SIMPLEX)  # New columns leave the basis primal feasible.

    @property
    def values(self) -> np.ndarray:
        """Returns the value of every column of the whole program."""
        return self.columns.widened(self.solver.values)

    def _price(self) -> None:
        self.duals = self.rows.widened(self.solver.duals)
        self.reduced_costs = self.cost - self.duals @ self.by_column

    def _worth_having(self) -> np.ndarray:
        """Returns the columns outside the set that would lower the cost, or the best for each equation if there are
        many.
        """
        saving = np.flatnonzero((self.reduced_costs < -self.tolerance) & (self.columns.places == OUTSIDE))
        if len(saving) <= ALL_AT_ONCE:
            return saving
        return self._best_for_each_equation(saving, 1)

    def _best_for_each_equation(self, candidates: np.ndarray, count: int) -> np.ndarray:
        """Picks the candidates with the lowest reduced costs.

        For each equation it takes `count` with a positive coefficient and `count` with a negative one. The best
        candidate of all is always included.
        """
        best_first = candidates[np.argsort(self.reduced_costs[candidates], kind="stable")]
        equations = self.by_column[:, best_first].tocsr()[self.row_lower == self.row_upper]
        chosen = [best_first[:1]]
        for entries in (equations > 0, equations < 0):
            rank_in_row = np.arange(entries.nnz) - np.repeat(entries.indptr[:-1], np.diff(entries.indptr))
            chosen.append(best_first[entries.indices[rank_in_row < count]])
        return np.unique(np.concatenate(chosen))

    def _take_columns(self, columns: np.ndarray) -> None:
        """Adds columns to the working set, together with every row in which they appear."""
        new = columns[self.columns.places[columns] == OUTSIDE]
        if new.size:
            entries = self.by_column[:, new]
            self._take_rows(np.unique(entries.indices))
            self.solver.add_columns(entries[self.rows.members], self.cost[new], self.upper[new])
            self.columns.add(new)

    def _take_rows(self, rows: np.ndarray) -> None:
        """Adds rows to the working set. By the invariant, a new row has no entry in the set's columns."""
        new = rows[self.rows.places[rows] == OUTSIDE]
        if new.size:
            no_entries = sparse.csr_array((len(new), len(self.columns.members)))
            self.solver.add_rows(no_entries, self.row_lower[new], self.row_upper[new])
            self.rows.add(new)


class _WorkingSet:
    """Tracks which of the whole program's columns, or rows, the solver holds."""

    def __init__(self, count: int) -> None:
        self.members = np.empty(0, int)
        """The members are in the order in which HiGHS holds them."""
        self.places = np.full(count, OUTSIDE)
        """This maps an index in the whole program to its place among the members, or to OUTSIDE."""

    def add(self, new: np.ndarray) -> None:
        self.places[new] = len(self.members) + np.arange(len(new))
        self.members = np.append(self.members, new)

    def widened(self, of_members: np.ndarray) -> np.ndarray:
        """Spreads the members' values over the whole program, with 0 for everything outside the set."""
        whole = np.zeros(len(self.places))
        whole[self.members] = of_members
        return whole
