"""All the operations of one design and scenario that cost the least, as a set to search.

By complementary slackness, and for any one optimal dual solution, operations cost the least exactly if they leave each
column that has a reduced cost at its bound and keep each row that has a dual tight. So cost needs no row of its own,
and no tolerance that a second objective could spend.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hinterland.dry_ports.algorithms.recourse import moves_on
from hinterland.dry_ports.formulation.link_limits import LinkLimits
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.solving.highs import Deadline, Solver, SolverError
from hinterland.solving.program import Program

TYPICAL = 128.0
"""About the size of an order, and of a low price, inside the solver, whose tolerances are absolute."""
NO_PRICE = 1e-8
"""A reduced cost or a dual below this, inside the solver, is a tie."""
ROUNDING = 1e-13
"""The share of its terms' size by which a reduced cost may be off."""


@dataclass(frozen=True)
class Ties:
    """One scenario's least-cost operations. They differ from `known` only in `places`, the columns of `program`."""

    known: np.ndarray
    places: np.ndarray
    program: Program
    dearest_order: float
    """The most that one more box of an order would cost, by the duals."""

    def widened(self, values: np.ndarray) -> np.ndarray:
        operations = self.known.copy()
        operations[self.places] = values[: len(self.places)]
        return operations


def _unit(amounts: np.ndarray, quantile: float) -> float:
    """A power of two, so that scaling by it rounds nothing."""
    positive = amounts[amounts > 0]
    return (
        float(2 ** np.round(np.log2(np.quantile(positive, quantile, method="lower") / TYPICAL)))
        if positive.size
        else 1.0
    )


class LeastCost:
    """Its vectors hold only the subproblem's `columns`, which the design leaves usable, in multiples of `box_unit`."""

    def __init__(
        self,
        problem: DryPortProblem,
        whole: Program,
        design: np.ndarray,
        rejection_cost: float,
        deadline: Deadline | None,
    ) -> None:
        demands, self.limits, self.deadline = problem.scenarios.demand, LinkLimits.of(problem), deadline
        ports, self.links = np.split(design, [len(whole["open"])])
        self.serve, self.link_rows = whole.rows["serve"].positions, whole.rows["link_limit"].positions
        usable = whole.lower < whole.upper
        usable[moves_on(whole, self.links == 0)] = usable[whole["open"]] = False
        self.columns = np.flatnonzero(usable)
        self.prices = whole.cost.copy()
        self.prices[whole["rejected"]] = rejection_cost
        self.box_unit = _unit(demands, 0.5)
        self.money_unit = _unit(self.prices[usable], 0.25)
        self.taken_by_design = whole.matrix[:, whole["open"]] @ ports
        self.whole = whole
        matrix = whole.matrix[:, self.columns]
        self.rows = np.flatnonzero(np.diff(matrix.indptr))
        self.program = Program(
            matrix[self.rows],
            *self._sides(demands[0]),
            whole.lower[usable] / self.box_unit,
            whole.upper[usable] / self.box_unit,
            np.zeros(len(self.columns), bool),
            self.prices[usable] / self.money_unit,
        )
        self.by_column = self.program.matrix.tocsc()
        self.sizes = abs(self.by_column).T
        # Not sifted: where operations tie in service too, the solver's path settles figures such as stock_variation.
        self.solver = Solver(self.program, presolve="on")

    def _sides(self, demand: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = self.whole.row_lower.copy(), self.whole.row_upper.copy()
        lower[self.serve] = upper[self.serve] = demand.ravel()
        upper[self.link_rows] = (self.limits(demand) * self.links[:, None]).ravel()
        lower, upper = ((side - self.taken_by_design)[self.rows] / self.box_unit for side in (lower, upper))
        return lower, upper

    def ties(self, demand: np.ndarray, watched: np.ndarray) -> Ties:
        """Each of the `watched` columns is among the places unless it is always 0."""
        program, solver = self.program, self.solver
        row_lower, row_upper = self._sides(demand)
        solver.bound_rows(np.arange(len(self.rows)), row_lower, row_upper)
        if not solver.solve_linear(self.deadline):
            raise SolverError("HiGHS found no operations where some are known")
        values, duals = solver.values, solver.duals
        unpriced = np.abs(solver.reduced_costs) <= NO_PRICE + ROUNDING * (self.sizes @ np.abs(duals))
        tight = (np.abs(duals) > NO_PRICE) | (row_lower == row_upper)
        free = _unsettled(self.by_column, tight, unpriced)
        places = np.union1d(np.flatnonzero(free), watched[values[watched] > 0])
        entries = self.by_column[:, places].tocsr()
        rows = abs(entries) @ free[places] > 0
        # Sides are measured from the known operations, so that rounding cannot put those outside them.
        activity, own = program.matrix @ values, entries @ values[places]
        below, above = (
            np.where(tight, 0, np.maximum(room, 0)) for room in (activity - row_lower, row_upper - activity)
        )
        tied = Program(
            entries[rows],
            (own - below)[rows],
            (own + above)[rows],
            np.where(free, np.minimum(program.lower, values), values)[places],
            np.where(free, np.maximum(program.upper, values), values)[places],
            np.zeros(len(places), bool),
            np.zeros(len(places)),
        )
        dearest_order = duals[np.isin(self.rows, self.serve)].max() * self.money_unit
        return Ties(values, places, tied, float(dearest_order))


def _unsettled(matrix: sparse.csc_array, tight: np.ndarray, free: np.ndarray) -> np.ndarray:
    """The free columns that are left when each `tight` row with only one of them has settled it. Few are, as a rule."""
    free, candidates = free.copy(), np.flatnonzero(free)
    entries = abs(matrix[:, candidates].tocsr()[tight]).sign()
    while (settling := entries @ free[candidates] == 1).any():
        free[candidates[settling @ entries > 0]] = False
    return free
