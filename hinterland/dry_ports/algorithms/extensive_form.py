"""Solves the extensive form, which has every scenario in one mixed-integer program.

This is `method = "direct"`. The method `auto` also falls back on it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hinterland.dry_ports.algorithms.designs import Plan, operate_design, switches_of
from hinterland.dry_ports.algorithms.recourse import Operations
from hinterland.dry_ports.algorithms.search import DOUBT, DesignSearch
from hinterland.dry_ports.algorithms.time_budget import building_deadline
from hinterland.dry_ports.formulation import extensive_form
from hinterland.results import Status
from hinterland.solving.fix_and_exclude import are_binary, proposed_designs
from hinterland.solving.highs import Deadline, Outcome, OutOfTime, Solver
from hinterland.solving.program import Program, compile_model

SOLVING_SHARE = 0.9
"""The solver gets this share of the time left. The rest is for working out what its design really costs."""


class ExtensiveFormSearch(DesignSearch):
    """Takes designs and bounds from the extensive form, and costs each design with the subproblem.

    The solver's own flows are not used, because they may waste money in cheap scenarios to reduce the deviation.
    """

    def _iterate(self, deadline: Deadline) -> Iterator[None]:
        if self._closed():
            return
        program = self._without_excluded(self._compiled(deadline))

        def solve(remaining: Program) -> Outcome:
            outcome = self._solve(remaining, deadline)
            return self._checked_none_left(remaining, deadline) if outcome.status is Status.INFEASIBLE else outcome

        for outcome, _ in proposed_designs(program, switches_of(program)[self._deciding], solve):
            design = None if outcome.values is None else self._design_in(program, outcome.values)
            if design is not None:
                self._offer(operate_design(self.problem, design, self.recourse, self.known))
            self._accept(outcome.bound)
            yield
            if design is None or self._closed():
                return
            self.excluded.append(design)

    def _solve(self, remaining: Program, deadline: Deadline) -> Outcome:
        self.scale = self.scale.suited_to(self.upper)
        outcome = self.scale.solve(remaining, self.gap, deadline.share(SOLVING_SHARE), self._post)
        self.out_of_time = outcome.out_of_time
        return outcome

    def _checked_none_left(self, program: Program, deadline: Deadline) -> Outcome:
        """Checks the solver's claim of infeasibility, and returns any design that it overlooked, without a bound."""
        design = self._design_left(deadline)
        if design is None:
            return Outcome(Status.INFEASIBLE)
        values = np.zeros(program.width)
        values[switches_of(program)] = design
        return Outcome(Status.OPTIMAL, values=values)

    def _compiled(self, deadline: Deadline) -> Program:
        # Build the model as `direct` does, because the extra link limits that help Benders only slow this form down.
        plain = replace(self.problem, settings=self.problem.settings.model_copy(update={"method": "direct"}))
        with building_deadline(deadline):
            return compile_model(extensive_form(plain, self.risk_weight, self.recourse.rejection_cost))


class DirectSearch(ExtensiveFormSearch):
    """Takes both the design and its operations from the extensive form, for a formulation that cannot be decomposed."""

    only: np.ndarray | None = None
    """If this is set, the search is restricted to this one design."""

    def _iterate(self, deadline: Deadline) -> Iterator[None]:
        program = self._compiled(deadline)
        switches, whole = switches_of(program), np.flatnonzero(program.integer)
        if self.only is not None:
            program = program.fixing(switches, self.only)
        if self._closed():
            return
        for outcome, setting in proposed_designs(program, whole, lambda remaining: self._solve(remaining, deadline)):
            if outcome.status is Status.INFEASIBLE:
                self.known.bound = self.upper
            elif setting is None:
                raise OutOfTime
            else:
                if plan := self._operated(program.fixing(whole, setting), switches):
                    self._offer(plan)
                self._accept(min(outcome.bound, self.upper))
            yield
            would_repeat = not are_binary(program, whole) and self.scale.suited_to(self.upper).money == self.scale.money
            if self._closed() or would_repeat:
                return

    def _operated(self, fixed: Program, switches: np.ndarray) -> Plan | None:
        """Returns the best plan once every integer variable is fixed. A second solve removes any money that is
        wasted.
        """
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
        """Copies one scenario's values from the extensive form into the subproblem's columns."""
        subproblem = self.recourse.program
        own = np.zeros(subproblem.width)
        for name, family in subproblem.columns.items():
            if theirs := program.columns.get(f"scenario[{scenario}].{name}"):
                by_key = dict(zip(theirs.keys, values[theirs.positions], strict=True))
                own[family.positions] = [by_key.get(key, 0.0) for key in family.keys]
        return replace(self.recourse.operations_from(own), cost=float(cost))


def _prices(program: Program, cost_rows: np.ndarray) -> np.ndarray:
    """Returns the operating cost of each column in each scenario, read from the rows θ − prices·x ≥ 0 or their
    negation.
    """
    rows = program.matrix[cost_rows].toarray()
    own_theta = np.arange(len(rows)), program["theta"]
    prices = -rows / rows[own_theta][:, None]
    prices[own_theta] = 0
    return prices
