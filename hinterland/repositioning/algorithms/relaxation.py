"""Solves the arc model's linear relaxation, in which boxes may be split.

The relaxation gives a lower bound, the shadow prices, and a plan in whole boxes that lies near its optimum.
"""

import math
from dataclasses import replace

import numpy as np
import polars as pl
from scipy import sparse

from hinterland.repositioning.algorithms.decisions import ShadowPrices
from hinterland.solving.highs import Deadline, Solver
from hinterland.solving.program import Program
from hinterland.solving.safe_bounds import Region

WHOLE = 1e-6
"""A number that is within this distance of a whole number counts as whole."""
NUDGE = 1e-5
"""This many boxes or TEU are added before duals are read. The amount is well above the solver's tolerance, but too
small to change which constraints bind.
"""
SHARED = ("leg_capacity", "lane_capacity", "storage_capacity")
"""Container types share the capacities in these families of rows. No column appears in two such rows."""
CAREFUL_ROUNDS = 12
"""For this many rounds, `rounded` divides only the full capacities that hold a split box. Later it divides all full
ones.
"""


class Relaxation:
    """Holds the relaxation in a solver, with its optimal values and duals.

    Call `solve` first. Call `rounded` last, because it leaves tighter column bounds in the solver.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self.solver = Solver(replace(program, integer=np.zeros(program.width, bool)), solver="ipm")
        self.values, self.duals = np.empty(0), np.empty(0)

    def solve(self, deadline: Deadline) -> bool:
        """Solves the relaxation, and returns whether it is feasible.

        This first solve uses interior point, which is quickest from a cold start. Later solves follow small changes, so
        they use simplex.
        """
        feasible = self.solver.solve_linear(deadline)
        self.solver.set(solver="simplex", simplex_dual_edge_weight_strategy=1)
        self.values, self.duals = self.solver.values, self.solver.duals
        return feasible

    def evidence(self, upper: np.ndarray) -> tuple[float, np.ndarray]:
        """Returns a lower bound on the cost of every plan within these upper bounds, and the reduced costs."""
        program = self.program
        region = Region(program.matrix, program.row_lower, program.row_upper, program.lower, upper)
        reduced = program.cost - region.usable(self.duals) @ program.matrix
        return region.least(program.cost, self.duals) + program.offset, reduced

    def prices(self, deadline: Deadline) -> ShadowPrices:
        """Returns what one more clean box would save at each yard, and what one more TEU would save on each leg.

        Where a stock is exactly used up, its dual may be anything from the worth of one more box to that of one fewer.
        The duals are therefore read with `NUDGE` more capacity on every leg, and then with `NUDGE` more boxes at every
        yard.
        """
        program, solver = self.program, self.solver
        legs, balances = program.rows["leg_capacity"], program.rows["balance"]
        slots = np.maximum(-self._duals_with_more(legs.positions, deadline), 0)
        places = pl.DataFrame(list(balances.keys), ["site", "period", "container_type", "condition"], orient="row")
        is_clean = (places["condition"] == "clean").to_numpy()
        rows, count = balances.positions[is_clean], int(is_clean.sum())
        # If a yard has no room for the extra amount, it is discarded at a price above that of any path.
        no_room = 100 * places["period"].n_unique() * max(program.cost.max(), 1.0)
        entries = sparse.csc_array((np.ones(count), (rows, np.arange(count))), (len(program.row_lower), count))
        solver.add_columns(entries, np.full(count, no_room), np.full(count, np.inf))
        try:
            worth = -self._duals_with_more(rows, deadline)
        finally:
            solver.bound_columns(program.width + np.arange(count), np.zeros(count), np.zeros(count))
        values = pl.Series(np.where(worth > -no_room / 2, worth.round(6) + 0.0, np.nan), nan_to_null=True)
        boxes = places.filter(is_clean).drop("condition").with_columns(value=values)
        return ShadowPrices(boxes, dict(zip(legs.keys, slots.round(6).tolist(), strict=True)))

    def _duals_with_more(self, rows: np.ndarray, deadline: Deadline) -> np.ndarray:
        lower, upper = self.program.row_lower[rows], self.program.row_upper[rows]
        self.solver.bound_rows(rows, lower + NUDGE, upper + NUDGE)
        try:
            self.solver.solve_linear(deadline)
            return self.solver.duals[rows]
        finally:
            self.solver.bound_rows(rows, lower, upper)

    def rounded(self, deadline: Deadline) -> np.ndarray | None:
        """Returns a plan in whole boxes near the relaxation's optimum, or None if this heuristic finds none.

        Container types interact through the capacities that they share. Once those are divided among the types as
        whole-number bounds, what is left is a network flow, whose optimum is whole. Each round divides only the full
        capacities that hold a split box, so that the other capacities stay free to make up for the rounding.
        """
        program, values = self.program, self.values
        rows = np.concatenate([program.rows[name].positions for name in SHARED])
        sizes, capacity = program.matrix[rows], program.row_upper[rows]
        undealt = np.ones(len(rows), bool)
        for round_ in range(len(rows) + 1):
            is_split = np.abs(values - values.round()) > WHOLE
            if not is_split[program.integer].any():
                return np.where(program.integer, values.round(), values)
            due = undealt & (sizes @ values > capacity - WHOLE)
            if round_ < CAREFUL_ROUNDS and (due & (sizes @ is_split > 0)).any():
                due &= sizes @ is_split > 0
            if not due.any():
                return None
            undealt &= ~due
            columns, shares = _dealt(sizes[due], capacity[due], values)
            self.solver.bound_columns(columns, program.lower[columns], np.minimum(shares, program.upper[columns]))
            if not self.solver.solve_linear(deadline):
                return None
            values = self.solver.values[: program.width]
        return None


def _dealt(sizes: sparse.csr_array, capacity: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Divides each row's capacity among its columns, and returns those columns with their whole-number upper bounds.

    Each column keeps the whole boxes that it has. The room that is left goes first to the largest fractional parts.
    """
    shares = np.floor(values[sizes.indices] + WHOLE)
    remainders = values[sizes.indices] - shares
    for row, room in enumerate(capacity):
        own = np.arange(sizes.indptr[row], sizes.indptr[row + 1])
        room -= sizes.data[own] @ shares[own]
        for entry in own[np.lexsort((-shares[own], -remainders[own].round(6)))]:
            more = min(math.floor(room / sizes.data[entry] + 1e-9), 1)
            shares[entry] += max(more, 0)
            room -= max(more, 0) * sizes.data[entry]
    return sizes.indices, shares
