"""Sifting: a wide linear program, solved with only the columns that have proved worth having.

A scenario has a column for each lane, cargo and period, and uses about one in fifty. So HiGHS is given a working set.
Its duals price all the other columns, those that would lower the cost join, and it goes on from the basis that it has.

Invariant: every column outside the working set is 0, and every row outside it holds only such columns and allows 0.
So the working set's solution is feasible for the whole. Sifting ends when no column outside has a negative reduced
cost. Then its duals, with 0 for the rows outside, are feasible for the whole too, which proves both optimal.

See Bixby, Gregory, Lustig, Marsten and Shanno, "Very large-scale linear programming", Operations Research 40 (1992).
"""

from typing import Any

import numpy as np
from scipy import sparse

from hinterland.solving.highs import Deadline, Solver
from hinterland.solving.program import Program

FEWEST_COLUMNS = 40_000
"""A narrower program is quicker to solve whole."""
FIRST_CHOICES = 2
"""The working set starts with so many of the cheapest ways into each balance, and out of it."""
ALL_AT_ONCE = 2000
"""If no more columns than this would lower the cost, they all join."""
TOLERANCE = 1e-7
"""HiGHS's own for a reduced cost, in its units. Columns outside the working set are held to the same."""
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
DEVEX = 1
"""The dual simplex's pricing. Its default works out a weight for every row whenever the working set has grown."""
OUTSIDE = -1


def is_wide(program: Program) -> bool:
    return program.width >= FEWEST_COLUMNS


class Sifter:
    """Stands in for a `Solver` of the whole program. Columns and rows are named by their places in the whole."""

    def __init__(self, program: Program, optional: np.ndarray, likely: np.ndarray, **options: Any) -> None:
        """`optional` columns have a lower bound of 0, where most will stay. The first to join are `likely` ones."""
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
        self._take_columns(columns)
        self.solver.bound_columns(self.columns.places[columns], lower, upper)

    def bound_rows(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.row_lower[rows], self.row_upper[rows] = lower, upper
        places = self.rows.places[rows]
        is_held = places != OUTSIDE
        self.solver.bound_rows(places[is_held], lower[is_held], upper[is_held])

    def solve_linear(self, deadline: Deadline | None = None) -> bool:
        """Whether the whole program is feasible. Raises OutOfTime."""
        self._take_rows(np.flatnonzero((self.row_lower > 0) | (self.row_upper < 0)))
        self.solver.set(simplex_strategy=DUAL_SIMPLEX)  # New sides leave the last basis dual feasible.
        while True:
            if self.solver.solve_linear(deadline):
                self._price()
                joining = self._worth_having()
                if not joining.size:
                    self.reduced_costs[self.columns.members] = self.solver.reduced_costs
                    return True
            else:  # That says nothing of the whole, until it is the whole.
                joining = np.flatnonzero(self.columns.places == OUTSIDE)
                if not joining.size:
                    return False
            self._take_columns(joining)
            self.solver.set(simplex_strategy=PRIMAL_SIMPLEX)  # New columns leave it primal feasible.

    @property
    def values(self) -> np.ndarray:
        return self.columns.widened(self.solver.values)

    def _price(self) -> None:
        self.duals = self.rows.widened(self.solver.duals)
        self.reduced_costs = self.cost - self.duals @ self.by_column

    def _worth_having(self) -> np.ndarray:
        """The columns outside that would lower the cost. Where they are many, only the best for each equation."""
        saving = np.flatnonzero((self.reduced_costs < -self.tolerance) & (self.columns.places == OUTSIDE))
        if len(saving) <= ALL_AT_ONCE:
            return saving
        return self._best_for_each_equation(saving, 1)

    def _best_for_each_equation(self, candidates: np.ndarray, count: int) -> np.ndarray:
        """By reduced cost: so many that add to each equation, so many that take from it, and the best of all."""
        best_first = candidates[np.argsort(self.reduced_costs[candidates], kind="stable")]
        equations = self.by_column[:, best_first].tocsr()[self.row_lower == self.row_upper]
        chosen = [best_first[:1]]
        for entries in (equations > 0, equations < 0):
            rank_in_row = np.arange(entries.nnz) - np.repeat(entries.indptr[:-1], np.diff(entries.indptr))
            chosen.append(best_first[entries.indices[rank_in_row < count]])
        return np.unique(np.concatenate(chosen))

    def _take_columns(self, columns: np.ndarray) -> None:
        """With every row that they are in."""
        new = columns[self.columns.places[columns] == OUTSIDE]
        if new.size:
            entries = self.by_column[:, new]
            self._take_rows(np.unique(entries.indices))
            self.solver.add_columns(entries[self.rows.members], self.cost[new], self.upper[new])
            self.columns.add(new)

    def _take_rows(self, rows: np.ndarray) -> None:
        """By the invariant, a new row has no entry in the working set's columns."""
        new = rows[self.rows.places[rows] == OUTSIDE]
        if new.size:
            no_entries = sparse.csr_array((len(new), len(self.columns.members)))
            self.solver.add_rows(no_entries, self.row_lower[new], self.row_upper[new])
            self.rows.add(new)


class _WorkingSet:
    """Some of the whole program's columns, or of its rows."""

    def __init__(self, count: int) -> None:
        self.members = np.empty(0, int)
        """In the order in which HiGHS holds them."""
        self.places = np.full(count, OUTSIDE)
        """For each of the whole's, its place among the members."""

    def add(self, new: np.ndarray) -> None:
        self.places[new] = len(self.members) + np.arange(len(new))
        self.members = np.append(self.members, new)

    def widened(self, of_members: np.ndarray) -> np.ndarray:
        """With 0 for all that are outside."""
        whole = np.zeros(len(self.places))
        whole[self.members] = of_members
        return whole
