"""Chooses the algorithm that finds, or costs, a design for one risk weight and rejection cost."""

from dataclasses import replace

import numpy as np

from hinterland.dry_ports.algorithms.benders import Benders
from hinterland.dry_ports.algorithms.designs import Plan, SearchResult, WarmStart, operate_design
from hinterland.dry_ports.algorithms.extensive_form import DirectSearch, ExtensiveFormSearch
from hinterland.dry_ports.algorithms.recourse import Recourse
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.results import Status
from hinterland.solving.highs import Deadline, OutOfTime, SolverError


def best_design(
    problem: DryPortProblem,
    risk_weight: float,
    recourse: Recourse,
    known: WarmStart,
    deadline: Deadline,
    of: str = "cost",
) -> SearchResult:
    """Searches for the best design with the study's method, and adds what it learns to `known`.

    If Benders gives up or meets numerical trouble, the extensive form carries on from its incumbent and bound. `of`
    names the objective in progress reports.
    """
    if not recourse.is_familiar:
        return DirectSearch(problem, risk_weight, recourse, known, of).search(deadline)
    if problem.settings.method == "direct":
        return ExtensiveFormSearch(problem, risk_weight, recourse, known, of).search(deadline)
    found = Benders(problem, risk_weight, recourse, known, of).search(deadline)
    if found.status in (Status.OPTIMAL, Status.INFEASIBLE) or found.out_of_time:
        return found
    return ExtensiveFormSearch(problem, risk_weight, recourse, known, of).search(deadline, after=found.iterations)


def plan_for(
    problem: DryPortProblem, design: np.ndarray, recourse: Recourse, known: WarmStart, deadline: Deadline
) -> Plan | None:
    """Returns a design with its least-cost operations. Raises OutOfTime.

    The result is None if the design is infeasible, which can happen only if the formulation cannot be decomposed.
    """
    if recourse.is_familiar:
        return operate_design(problem, design, recourse, known, deadline)
    search = DirectSearch(problem, 0, recourse, WarmStart(), "cost of a given design")
    search.only = design
    found = search.search(deadline)
    if found.out_of_time:
        raise OutOfTime
    if found.status in (Status.FEASIBLE, Status.FAILED):
        raise SolverError("numerical trouble kept the HiGHS solver from proving what a design costs")
    return found.plan


def given_design(
    problem: DryPortProblem, risk_weight: float, design: np.ndarray, recourse: Recourse, deadline: Deadline
) -> SearchResult:
    """Costs a fixed design, and returns it as the result of a search. With nothing to choose, its cost is also the
    bound.
    """
    try:
        plan = plan_for(problem, design, recourse, WarmStart(), deadline)
    except OutOfTime:
        return SearchResult(Status.NO_PLAN, out_of_time=True)
    if plan is None:
        return SearchResult(Status.INFEASIBLE)
    objective = plan.objective(problem, risk_weight)
    return SearchResult(Status.OPTIMAL, plan, objective, objective)


def for_mean_demand(problem: DryPortProblem) -> DryPortProblem:
    """Returns the expected-value problem, whose only scenario is the mean demand."""
    return replace(problem, scenarios=problem.scenarios.mean())
