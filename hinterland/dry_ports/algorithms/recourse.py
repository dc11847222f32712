"""Solves the second stage. One linear program serves every scenario and design, as only its right-hand sides change."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hinterland.dry_ports.algorithms.scaling import scaling_exponent
from hinterland.dry_ports.algorithms.sifting import Sifter, is_wide
from hinterland.dry_ports.algorithms.time_budget import building_deadline
from hinterland.dry_ports.formulation import subproblem
from hinterland.dry_ports.formulation.link_limits import LinkLimits
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.solving.highs import Deadline, Solver, SolverError
from hinterland.solving.program import Program, compile_model

NO_BOXES = 1e-7
"""An amount below this, in the solver's units, is rounding error."""
MOST_BOXES, MOST_CAPACITY, DEAREST = 1e8, 1e19, 1e12
"""Scaling may not raise an order or a stock above MOST_BOXES, a capacity above MOST_CAPACITY, or a price above
DEAREST.
"""
LITTLE_IN_COMMON = 1 / 3
"""Sifting starts afresh if two designs share less than this part of their open dry ports, because going on from the
last basis can then take ten times as long.
"""


@dataclass(frozen=True)
class DualSolution:
    """Holds a dual solution of the subproblem, which gives a Benders cut for any demand d and any design:

    operating cost ≥ constant + demand·d + ports·open + links·allowance
    """

    constant: float
    demand: np.ndarray
    ports: np.ndarray
    links: np.ndarray
    of_mean: bool = False
    """This is true if the duals were found for mean demand, so that they suit a cut on the expected cost."""


@dataclass(frozen=True)
class Operations:
    """Holds one scenario's least-cost operations as a sparse solution of the subproblem."""

    cost: float
    columns: np.ndarray
    values: np.ndarray
    """These are the values of `columns`. Every other column is 0."""
    rejects: bool


def compile_subproblem(problem: DryPortProblem, deadline: Deadline | None = None) -> Program:
    """Builds the subproblem and compiles it to arrays. Raises OutOfTime."""
    with building_deadline(deadline or Deadline()):
        return compile_model(subproblem(problem))


def moves_on(subproblem: Program, links: np.ndarray) -> np.ndarray:
    """Returns the columns of the moves that use the links marked in the boolean array `links`."""
    rows_by_link = subproblem.rows["link_limit"].positions.reshape(len(links), -1)
    is_limited = np.zeros(subproblem.width, bool)
    is_limited[subproblem.matrix[rows_by_link[links].ravel()].indices] = True
    return subproblem["move"][is_limited[subproblem["move"]]]


class Recourse:
    """Solves the subproblem at one rejection cost, for any design and demand, and reuses the basis where that helps.

    `is_familiar` says whether the formulation can be decomposed (see `applicability`). If it is false, this program
    does not describe a design's operations fully, and must not be used to cost them.
    """

    def __init__(
        self, problem: DryPortProblem, program: Program, rejection_cost: float, *, is_familiar: bool = True
    ) -> None:
        self.program, self.rejection_cost, self.limits = program, rejection_cost, LinkLimits.of(problem)
        self.is_familiar = is_familiar
        self.serve, self.link_rows = program.rows["serve"].positions, program.rows["link_limit"].positions
        self.cost = program.cost.copy()
        self.cost[program["rejected"]] = rejection_cost
        box_doublings = _box_doublings(problem)
        self.no_boxes = NO_BOXES / 2.0**box_doublings
        self.options = {
            "presolve": "on",
            "user_bound_scale": box_doublings,
            "user_objective_scale": scaling_exponent(self.cost, DEAREST),
        }
        self.solver: Solver | Sifter | None = None
        self.ports = np.empty(0)
        """The dry ports' switches had these values in the last solve."""
        self.solved = 0

    def discourage_delay(self, cost: float) -> None:
        """Adds this cost to each box of backlog in later solves. A cost of 0 restores the real prices."""
        backlog = self.program["backlog"]
        self.cost[backlog] = self.program.cost[backlog] + cost
        self.solver = None

    def solve(
        self, design: np.ndarray, demand: np.ndarray, deadline: Deadline | None
    ) -> tuple[Operations, DualSolution]:
        """Returns the least-cost operations and their dual solution. The design may be fractional. Raises OutOfTime."""
        ports, links = np.split(design, [len(self.program["open"])])
        self.solver = solver = self._solver_for(ports, links)
        self.ports = ports
        allowance = (self.limits(demand) * links[:, None]).ravel()
        solver.bound_columns(self.program["open"], ports, ports)
        solver.bound_rows(self.serve, demand.ravel(), demand.ravel())
        solver.bound_rows(self.link_rows, np.full(len(allowance), -np.inf), allowance)
        if not solver.solve_linear(deadline):
            raise SolverError("HiGHS found no plan for a scenario, although rejecting every box is always a plan")
        self.solved += 1
        return self.operations_from(solver.values), self._prices(solver.duals, solver.reduced_costs)

    def _solver_for(self, ports: np.ndarray, links: np.ndarray) -> Solver | Sifter:
        """Returns a solver for this design, which keeps the last basis if that is quicker than starting afresh."""
        if isinstance(self.solver, Solver):
            if not np.array_equal(ports, self.ports):  # Without a basis, presolve runs and removes what is closed.
                self.solver.forget_basis()
            return self.solver
        if self.solver and not _have_little_in_common(ports, self.ports):
            return self.solver
        program = replace(self.program, cost=self.cost)
        if not is_wide(program):
            return Solver(program, **self.options)
        on_open_links = moves_on(program, links.round() == 1)
        return Sifter(program, program["move"], on_open_links, **self.options)

    def operations_from(self, values: np.ndarray) -> Operations:
        """Turns the subproblem's values into operations, and drops amounts that are only rounding error.

        The cost counts only the amounts that are kept, because rounding error on a prohibitively priced lane can be
        worth millions.
        """
        used = np.flatnonzero(values > self.no_boxes).astype(np.int32)
        rejects = bool((values[self.program["rejected"]] > self.no_boxes).any())
        return Operations(float(self.cost[used] @ values[used]), used, values[used], rejects)

    def _prices(self, duals: np.ndarray, reduced_costs: np.ndarray) -> DualSolution:
        """Returns the dual solution. Its constant is the dual objective with no demand, no allowance and no dry port
        open.

        The constant is added up from the duals, so that the cut is valid even if the solver's objective is inaccurate.
        """
        program, reduced = self.program, reduced_costs.copy()
        of_ports = reduced[program["open"]]
        reduced[program["open"]] = 0
        sides = np.where(duals > 0, program.row_lower, program.row_upper)
        ends = np.where(reduced > 0, program.lower, program.upper)
        # The operator `@` would wake the threads of BLAS, which takes a hundred times as long.
        constant = sum(
            (prices * np.where(np.isfinite(limits), limits, 0)).sum()
            for prices, limits in ((duals, sides), (reduced, ends))
        )
        return DualSolution(
            float(constant), duals[self.serve], of_ports, duals[self.link_rows].reshape(-1, len(self.limits.streams))
        )


def _have_little_in_common(ports: np.ndarray, others: np.ndarray) -> bool:
    """Returns whether few of the larger design's dry ports are also open in the other design."""
    return bool(np.minimum(ports, others).sum() < LITTLE_IN_COMMON * max(ports.sum(), others.sum()))


def _box_doublings(problem: DryPortProblem) -> int:
    """Returns the power of two by which HiGHS should scale amounts of boxes.

    Small capacities affect the choice. A huge capacity is never reached, so it only has to stay below HiGHS's infinity.
    """
    amounts = np.append(problem.scenarios.demand, problem.sites["initial_stock"].to_numpy())
    throughput = problem.sites["flow_capacity"] / problem.settings.periods_a_year
    limits = (problem.sites["storage_capacity"], throughput, problem.lanes["capacity"])
    capacities = np.concatenate([each.drop_nulls() for each in limits])
    wanted = scaling_exponent(np.append(amounts, capacities.clip(max=amounts.max())), MOST_BOXES)
    return min(wanted, math.floor(math.log2(MOST_CAPACITY / (capacities.sum() + 1))))
