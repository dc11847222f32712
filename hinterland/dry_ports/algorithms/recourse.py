"""One linear program that serves every scenario and design, by a change of its right-hand sides."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hinterland.dry_ports.algorithms.scaling import doublings
from hinterland.dry_ports.algorithms.sifting import Sifter, is_wide
from hinterland.dry_ports.algorithms.time_budget import building_by
from hinterland.dry_ports.formulation import subproblem
from hinterland.dry_ports.formulation.link_limits import LinkLimits
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.solving.highs import Deadline, Solver, SolverError
from hinterland.solving.program import Program, compile_model

NO_BOXES = 1e-7
"""In the solver's units, an amount that is only rounding."""
MOST_BOXES, MOST_CAPACITY, DEAREST = 1e8, 1e19, 1e12
"""How large scaling may make an order or a stock, a capacity, and a price."""
LITTLE_IN_COMMON = 1 / 3
"""With less than this share of the open dry ports kept, sifting from the last basis can take ten times as long."""


@dataclass(frozen=True)
class Prices:
    """A dual solution. Operating cost ≥ constant + demand·d + ports·open + links·allowance, for any d and design."""

    constant: float
    demand: np.ndarray
    ports: np.ndarray
    links: np.ndarray
    of_mean: bool = False
    """Whether it was found for the mean demand, and so suits a cut on the mean cost."""


@dataclass(frozen=True)
class Operations:
    """One scenario's least-cost operations."""

    cost: float
    columns: np.ndarray
    values: np.ndarray
    """Of the columns that are not 0."""
    rejects: bool


def compile_subproblem(problem: DryPortProblem, deadline: Deadline | None = None) -> Program:
    """Raises OutOfTime."""
    with building_by(deadline or Deadline()):
        return compile_model(subproblem(problem))


def moves_on(subproblem: Program, links: np.ndarray) -> np.ndarray:
    """The columns of the moves on the links that are marked."""
    rows_by_link = subproblem.rows["link_limit"].positions.reshape(len(links), -1)
    is_limited = np.zeros(subproblem.width, bool)
    is_limited[subproblem.matrix[rows_by_link[links].ravel()].indices] = True
    return subproblem["move"][is_limited[subproblem["move"]]]


class Recourse:
    """`is_familiar` says whether this program is all that there is to operating a design (familiarity.py)."""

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
            "user_objective_scale": doublings(self.cost, DEAREST),
        }
        self.solver: Solver | Sifter | None = None
        self.ports = np.empty(0)
        """The dry ports' switches in the last solve."""
        self.solved = 0

    def discourage_delay(self, cost: float) -> None:
        backlog = self.program["backlog"]
        self.cost[backlog] = self.program.cost[backlog] + cost
        self.solver = None

    def solve(self, design: np.ndarray, demand: np.ndarray, deadline: Deadline | None) -> tuple[Operations, Prices]:
        ports, links = np.split(design, [len(self.program["open"])])
        self.solver = solver = self._solver_for(ports, links)
        self.ports = ports
        allowance = (self.limits(demand) * links[:, None]).ravel()
        solver.bound_columns(self.program["open"], ports, ports)
        solver.bound_rows(self.serve, demand.ravel(), demand.ravel())
        solver.bound_rows(self.link_rows, np.full(len(allowance), -np.inf), allowance)
        if not solver.solve_linear(deadline):
            raise SolverError("a scenario has no feasible operations, though rejecting everything always is")
        self.solved += 1
        return self.operations_from(solver.values), self._prices(solver.duals, solver.reduced_costs)

    def _solver_for(self, ports: np.ndarray, links: np.ndarray) -> Solver | Sifter:
        """With the last basis, where going on from it is quicker than starting afresh."""
        if isinstance(self.solver, Solver):
            if not np.array_equal(ports, self.ports):  # Presolve, which a basis would skip, removes all that is closed.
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
        """Their cost is that of the boxes that are kept, as rounding on a forbidden lane can be worth millions."""
        used = np.flatnonzero(values > self.no_boxes).astype(np.int32)
        rejects = bool((values[self.program["rejected"]] > self.no_boxes).any())
        return Operations(float(self.cost[used] @ values[used]), used, values[used], rejects)

    def _prices(self, duals: np.ndarray, reduced_costs: np.ndarray) -> Prices:
        """The constant is the dual objective with no demand, no allowance and no dry port.

        It is added up from the duals and not taken from the solver's objective, so the cut holds whatever that says.
        """
        program, reduced = self.program, reduced_costs.copy()
        of_ports = reduced[program["open"]]
        reduced[program["open"]] = 0
        sides = np.where(duals > 0, program.row_lower, program.row_upper)
        ends = np.where(reduced > 0, program.lower, program.upper)
        # Not `@`, for which BLAS would wake its threads at a hundred times the cost.
        constant = sum(
            (prices * np.where(np.isfinite(limits), limits, 0)).sum()
            for prices, limits in ((duals, sides), (reduced, ends))
        )
        return Prices(
            float(constant), duals[self.serve], of_ports, duals[self.link_rows].reshape(-1, len(self.limits.streams))
        )


def _have_little_in_common(ports: np.ndarray, others: np.ndarray) -> bool:
    """Whether few of the dry ports of the larger design are open in the other."""
    return bool(np.minimum(ports, others).sum() < LITTLE_IN_COMMON * max(ports.sum(), others.sum()))


def _box_doublings(problem: DryPortProblem) -> int:
    """Capacities count where they are small. A huge one is never reached, and must only stay finite for HiGHS."""
    amounts = np.append(problem.scenarios.demand, problem.sites["initial_stock"].to_numpy())
    throughput = problem.sites["flow_capacity"] / problem.settings.periods_a_year
    limits = (problem.sites["storage_capacity"], throughput, problem.lanes["capacity"])
    capacities = np.concatenate([each.drop_nulls() for each in limits])
    wanted = doublings(np.append(amounts, capacities.clip(max=amounts.max())), MOST_BOXES)
    return min(wanted, math.floor(math.log2(MOST_CAPACITY / (capacities.sum() + 1))))
