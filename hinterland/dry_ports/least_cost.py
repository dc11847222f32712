"""All the operations of one design and scenario that cost the least, as a set to search.

By complementary slackness, and for any one optimal dual solution, operations cost the least exactly if they leave each
column that has a reduced cost at its bound and keep each row that has a dual tight. So cost needs no row of its own,
and no tolerance that a second objective could spend.
"""

from dataclasses import replace

import numpy as np

from hinterland.dry_ports.recourse import Recourse
from hinterland.solving.highs import Deadline, Solver, SolverError
from hinterland.solving.program import Program

TYPICAL = 128.0
"""About the size of an order, and of a low price, inside the solver, whose tolerances are absolute."""
NO_PRICE = 1e-8
"""A reduced cost or a dual below this, inside the solver, is a tie."""
ROUNDING = 1e-13
"""The share of its terms' size by which a reduced cost may be off."""
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4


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

    def __init__(self, recourse: Recourse, design: np.ndarray, demands: np.ndarray, deadline: Deadline | None) -> None:
        whole, self.limits, self.deadline = recourse.program, recourse.limits, deadline
        ports, self.links = np.split(design, [len(whole["open"])])
        self.serve, self.link_rows = whole.rows["serve"].positions, whole.rows["link_limit"].positions
        closed_rows = self.link_rows.reshape(len(self.links), -1)[self.links == 0].ravel()
        usable = whole.lower < whole.upper
        usable[whole.matrix[closed_rows].indices] = usable[whole["open"]] = False
        self.columns = np.flatnonzero(usable)
        self.prices = whole.cost.copy()
        self.prices[whole["rejected"]] = recourse.rejection_cost
        self.box_unit = _unit(demands, 0.5)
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
            self.prices[usable] / _unit(self.prices[usable], 0.25),
        )
        self.sizes = abs(self.program.matrix).T
        self.solver = Solver(self.program, presolve="on")
        self.face = self.program
        """The least-cost operations of the latest scenario: the program with its bounds drawn in."""

    def _sides(self, demand: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = self.whole.row_lower.copy(), self.whole.row_upper.copy()
        lower[self.serve] = upper[self.serve] = demand.ravel()
        upper[self.link_rows] = (self.limits(demand) * self.links[:, None]).ravel()
        lower, upper = ((side - self.taken_by_design)[self.rows] / self.box_unit for side in (lower, upper))
        return lower, upper

    def enter(self, demand: np.ndarray) -> np.ndarray:
        """Turns to this scenario, and returns one of its least-cost operations."""
        program = self.program
        row_lower, row_upper = self._sides(demand)
        self._confine(replace(program, row_lower=row_lower, row_upper=row_upper))
        values = self._solve(program.cost, DUAL_SIMPLEX)
        duals, activity = self.solver.duals, program.matrix @ values
        held = np.abs(self.solver.reduced_costs) > NO_PRICE + ROUNDING * (self.sizes @ np.abs(duals))
        tight = np.abs(duals) > NO_PRICE
        nearer_side = np.where(activity - row_lower < row_upper - activity, row_lower, row_upper)
        self._confine(
            replace(
                program,
                lower=np.where(held, values, program.lower),
                upper=np.where(held, values, program.upper),
                row_lower=np.where(tight, nearer_side, row_lower),
                row_upper=np.where(tight, nearer_side, row_upper),
            )
        )
        return values

    def hold(self, places: np.ndarray, values: np.ndarray) -> None:
        """Keeps only the operations that agree with `values` in these places."""
        self._confine(self.face.fixing(places, values[places]))

    def minimise(self, objective: np.ndarray, incumbent: np.ndarray) -> np.ndarray:
        if not objective[self.face.lower < self.face.upper].any():
            return incumbent
        return self._solve(objective, PRIMAL_SIMPLEX)

    def _confine(self, face: Program) -> None:
        columns = np.flatnonzero((face.lower != self.face.lower) | (face.upper != self.face.upper))
        rows = np.flatnonzero((face.row_lower != self.face.row_lower) | (face.row_upper != self.face.row_upper))
        self.solver.bound_columns(columns, face.lower[columns], face.upper[columns])
        self.solver.bound_rows(rows, face.row_lower[rows], face.row_upper[rows])
        self.face = face

    def _solve(self, objective: np.ndarray, strategy: int) -> np.ndarray:
        self.solver.set(simplex_strategy=strategy)
        self.solver.price_columns(np.arange(len(objective)), objective)
        if not self.solver.solve_linear(self.deadline):
            raise SolverError("HiGHS found no operations where some are known")
        return self.solver.values
