"""Describes all the least-cost operations of one design and scenario, so that a second objective can choose among them.

Take any optimal dual solution. By complementary slackness, operations are optimal if, and only if, each column with a
reduced cost is at its bound and each row with a dual is tight. So no row is needed to hold the cost down, and there is
no tolerance on cost for a second objective to exploit.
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
"""Units are chosen to make a typical order, and a low price, about this large, as the solver's tolerances are
absolute.
"""
NO_PRICE = 1e-8
"""A reduced cost or a dual below this, in the solver's units, counts as 0."""
ROUNDING = 1e-13
"""A reduced cost may be wrong by this share of the size of its terms."""


@dataclass(frozen=True)
class OptimalFace:
    """Holds one scenario's optimal face: all its least-cost operations, as the feasible set of `program`.

    `known` is one such solution. The others differ from it only in the columns `places`, which are those of `program`.
    """

    known: np.ndarray
    places: np.ndarray
    program: Program
    dearest_order: float
    """According to the duals, one more box on any order would cost at most this much."""

    def widened(self, values: np.ndarray) -> np.ndarray:
        """Returns the full operations for a solution of `program`."""
        operations = self.known.copy()
        operations[self.places] = values[: len(self.places)]
        return operations


def _unit(amounts: np.ndarray, quantile: float) -> float:
    """Returns a unit that brings this quantile of the amounts near TYPICAL. It is a power of two, so scaling is
    exact.
    """
    positive = amounts[amounts > 0]
    return (
        float(2 ** np.round(np.log2(np.quantile(positive, quantile, method="lower") / TYPICAL)))
        if positive.size
        else 1.0
    )


class OptimalFaceFinder:
    """Finds the optimal face of each scenario for one design.

    Its vectors hold only the subproblem's `columns` that the design leaves usable, and count boxes in multiples of
    `box_unit`.
    """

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
        # Sifting is not used here. Where operations also tie in service, the solver's path decides figures such as
        # stock_variation, and sifting would change that path.
        self.solver = Solver(self.program, presolve="on")

    def _sides(self, demand: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = self.whole.row_lower.copy(), self.whole.row_upper.copy()
        lower[self.serve] = upper[self.serve] = demand.ravel()
        upper[self.link_rows] = (self.limits(demand) * self.links[:, None]).ravel()
        lower, upper = ((side - self.taken_by_design)[self.rows] / self.box_unit for side in (lower, upper))
        return lower, upper

    def ties(self, demand: np.ndarray, watched: np.ndarray) -> OptimalFace:
        """Solves one scenario, and returns its optimal face. A `watched` column is left out of the face only if it is
        always 0.
        """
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
        # Sides are measured from the known operations, so that rounding cannot make those operations infeasible.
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
        return OptimalFace(values, places, tied, float(dearest_order))


def _unsettled(matrix: sparse.csc_array, tight: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Returns the columns that are still free after repeatedly fixing any that is the only free one in a `tight` row.

    Usually few are left.
    """
    free, candidates = free.copy(), np.flatnonzero(free)
    entries = abs(matrix[:, candidates].tocsr()[tight]).sign()
    while (settling := entries @ free[candidates] == 1).any():
        free[candidates[settling @ entries > 0]] = False
    return free
