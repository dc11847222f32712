"""The extensive form, with every scenario in one mixed program: `method = "direct"`, and what `auto` hands over."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hinterland.dry_ports.budget import building_by
from hinterland.dry_ports.designs import Plan, operate_design, switches_of
from hinterland.dry_ports.formulation import extensive_form
from hinterland.dry_ports.recourse import Operations
from hinterland.dry_ports.search import DOUBT, Search
from hinterland.results import Status
from hinterland.solving.highs import Deadline, OutOfTime, Solver
from hinterland.solving.program import Program, compile_model

SOLVING_SHARE = 0.9
"""Of the time left. The rest is for working out what the solver's design really costs."""


class Extensive(Search):
    """The solver's flows may waste money in cheap scenarios, or leak through a switch that is nearly off.

    So each design that it gives is operated afresh, and ruled out if that leaves the gap open.
    """

    def _iterate(self, deadline: Deadline) -> Iterator[None]:
        if self._closed():
            return
        program = self._compiled(deadline)
        while not self._closed():
            self.scale = self.scale.suited_to(self.upper)
            remaining = self._without_excluded(program)
            outcome = self.scale.solve(remaining, self.gap, deadline.share(SOLVING_SHARE), self._post)
            if outcome.status is Status.INFEASIBLE:
                design = self._design_left(deadline)
            else:
                design = None if outcome.values is None else self._design_in(program, outcome.values)
            if design is not None:
                self._offer(operate_design(self.problem, design, self.recourse, self.known))
            if outcome.status is not Status.INFEASIBLE:
                self._accept(outcome.bound)
            yield
            if design is None or outcome.status is Status.FEASIBLE:
                return
            self.excluded.append(design)

    def _compiled(self, deadline: Deadline) -> Program:
        # The plain model, whichever method asked: the link limits that help Benders only slow it down.
        plain = replace(self.problem, settings=self.problem.settings.model_copy(update={"method": "direct"}))
        with building_by(deadline):
            return compile_model(extensive_form(plain, self.risk_weight, self.recourse.rejection_cost))


class Literal(Extensive):
    """For a formulation that is not familiar. Nothing is assumed of it, and operations too come from it alone."""

    only: np.ndarray | None = None
    """A design to keep to."""

    def _iterate(self, deadline: Deadline) -> Iterator[None]:
        program = self._compiled(deadline)
        switches, whole = switches_of(program), np.flatnonzero(program.integer)
        are_binary = (program.lower[whole] >= 0).all() and (program.upper[whole] <= 1).all()
        if self.only is not None:
            program = program.fixing(switches, self.only)
        remaining = program
        while not self._closed():
            self.scale = self.scale.suited_to(self.upper)
            outcome = self.scale.solve(remaining, self.gap, deadline.share(SOLVING_SHARE), self._post)
            if outcome.status is Status.INFEASIBLE:
                self.known.bound = self.upper
                yield
                return
            if outcome.values is None:
                raise OutOfTime
            setting = (outcome.values * self.scale.columns(program))[whole].round() + 0.0
            if plan := self._operated(program.fixing(whole, setting), switches):
                self._offer(plan)
            self._accept(min(outcome.bound, self.upper))
            yield
            if outcome.status is Status.FEASIBLE:
                return
            if are_binary:
                remaining = remaining.excluding(whole, setting)
            elif self.scale.suited_to(self.upper).money == self.scale.money:  # Another solve would give the same.
                return

    def _operated(self, fixed: Program, switches: np.ndarray) -> Plan | None:
        """The best operations with every whole number fixed, and among those the ones that waste no money."""
        scaled, cost_rows = self.scale.applied_to(fixed), fixed.rows["at_least_operations"].positions
        solver = Solver(scaled)
        if not solver.solve_linear():
            return None
        objective, values = solver.objective, solver.values
        solver.add_rows(scaled.cost[None], np.array([-math.inf]), np.array([objective - scaled.offset]))
        solver.price_columns(np.arange(scaled.width), _prices(scaled, cost_rows).sum(axis=0))
        if solver.solve_linear():
            values = solver.values
        values = values * self.scale.columns(fixed)
        costs = _prices(fixed, cost_rows) @ values
        operations = [self._operations(fixed, values, number, cost) for number, cost in enumerate(costs)]
        plan = Plan(fixed.lower[switches], operations)
        explained = plan.objective(self.problem, self.risk_weight)
        other_costs = objective * self.scale.money - explained
        return replace(plan, other_costs=other_costs) if abs(other_costs) > DOUBT * explained else plan

    def _operations(self, program: Program, values: np.ndarray, scenario: int, cost: float) -> Operations:
        """One scenario's values, in the subproblem's columns."""
        subproblem = self.recourse.program
        own = np.zeros(subproblem.width)
        for name, family in subproblem.columns.items():
            if theirs := program.columns.get(f"scenario[{scenario}].{name}"):
                by_key = dict(zip(theirs.keys, values[theirs.positions], strict=True))
                own[family.positions] = [by_key.get(key, 0.0) for key in family.keys]
        return replace(self.recourse.operations_from(own), cost=float(cost))


def _prices(program: Program, cost_rows: np.ndarray) -> np.ndarray:
    """By scenario and column, from the rows θ − prices·x ≥ 0, whichever way round they were compiled."""
    rows = program.matrix[cost_rows].toarray()
    own_theta = np.arange(len(rows)), program["theta"]
    prices = -rows / rows[own_theta][:, None]
    prices[own_theta] = 0
    return prices
