"""One linear program that serves every scenario and design, by a change of its right-hand sides."""

from dataclasses import dataclass

import numpy as np

from hinterland.dry_ports.formulation import subproblem
from hinterland.dry_ports.link_limits import LinkLimits
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.solving.highs import Deadline, Solver, SolverError
from hinterland.solving.program import Program, compile_model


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


def compile_subproblem(problem: DryPortProblem) -> Program:
    return compile_model(subproblem(problem))


class Recourse:
    def __init__(self, problem: DryPortProblem, program: Program, rejection_cost: float) -> None:
        self.program, self.rejection_cost, self.limits = program, rejection_cost, LinkLimits.of(problem)
        self.serve, self.link_rows = program.rows["serve"].positions, program.rows["link_limit"].positions
        self.solver = Solver(program, presolve="on")
        self.solver.price_columns(program["rejected"], np.full(len(program["rejected"]), rejection_cost))
        self.solved = 0
        self.ports = np.empty(0)

    def discourage_delay(self, cost: float) -> None:
        backlog = self.program["backlog"]
        self.solver.price_columns(backlog, self.program.cost[backlog] + cost)

    def solve(self, design: np.ndarray, demand: np.ndarray, deadline: Deadline | None) -> tuple[Operations, Prices]:
        program, solver = self.program, self.solver
        ports, links = np.split(design, [len(program["open"])])
        allowance = (self.limits(demand) * links[:, None]).ravel()
        if not np.array_equal(ports, self.ports):  # The old basis is of no use then, and presolve is of much.
            solver.forget_basis()
        self.ports = ports
        solver.bound_columns(program["open"], ports, ports)
        solver.bound_rows(self.serve, demand.ravel(), demand.ravel())
        solver.bound_rows(self.link_rows, np.full(len(allowance), -np.inf), allowance)
        if not solver.solve_linear(deadline):
            raise SolverError("a scenario has no feasible operations, though rejecting everything always is")
        self.solved += 1
        cost, values, duals = solver.objective, solver.values, solver.duals
        of_demand, of_links, of_ports = duals[self.serve], duals[self.link_rows], solver.reduced_costs[program["open"]]
        constant = cost - of_demand @ demand.ravel() - of_links @ allowance - of_ports @ ports
        used = np.flatnonzero(values > 1e-6).astype(np.int32)
        rejects = bool((values[program["rejected"]] > 1e-6).any())
        return Operations(cost, used, values[used], rejects), Prices(
            constant, of_demand, of_ports, of_links.reshape(len(links), -1)
        )
