"""The arc model with split boxes allowed: its bound, its prices, and a plan in whole boxes near its optimum."""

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
"""A number that is this near a whole one is whole."""
NUDGE = 1e-5
"""Boxes or TEU: well above the solver's tolerance, and too few to change what is scarce."""
SHARED = ("leg_capacity", "lane_capacity", "storage_capacity")
"""The rows that types share. No column is in two of them."""
CAREFUL_ROUNDS = 12


class Relaxation:
    """`solve` comes first, and `rounded` last, as that leaves its bounds in the solver."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.solver = Solver(replace(program, integer=np.zeros(program.width, bool)), solver="ipm")
        self.values, self.duals = np.empty(0), np.empty(0)

    def solve(self, deadline: Deadline) -> bool:
        """Whether it is feasible. Interior point is quickest from cold, and simplex after a change."""
        feasible = self.solver.solve_linear(deadline)
        self.solver.set(solver="simplex", simplex_dual_edge_weight_strategy=1)
        self.values, self.duals = self.solver.values, self.solver.duals
        return feasible

    def evidence(self, upper: np.ndarray) -> tuple[float, np.ndarray]:
        """A bound on every plan within these upper bounds, and what each column adds to it for each box."""
        program = self.program
        region = Region(program.matrix, program.row_lower, program.row_upper, program.lower, upper)
        reduced = program.cost - region.usable(self.duals) @ program.matrix
        return region.least(program.cost, self.duals) + program.offset, reduced

    def prices(self, deadline: Deadline) -> ShadowPrices:
        """Where stock is just used up, a dual may be anything from the worth of one more box to that of one fewer.

        So the duals are taken with a speck more on every leg, and then with a speck more at every site.
        """
        program, solver = self.program, self.solver
        legs, balances = program.rows["leg_capacity"], program.rows["balance"]
        slots = np.maximum(-self._duals_with_more(legs.positions, deadline), 0)
        places = pl.DataFrame(list(balances.keys), ["site", "period", "container_type", "condition"], orient="row")
        is_clean = (places["condition"] == "clean").to_numpy()
        rows, count = balances.positions[is_clean], int(is_clean.sum())
        # A speck that has no room is thrown away, at a price above that of any way through the network.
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
        """A plan in whole boxes, if this finds one.

        Types meet only in the capacities that they share. Once those are dealt out as whole bounds, what is left is a
        flow in a network, whose optimum is whole. Each round deals out only the full ones that hold a split box, so
        that the others can make up for it.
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
    """The columns of these rows, and whole bounds that fit: what each has, and the rest by the largest remainder."""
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
