"""Finding the best design for one λ and ν: which search takes which problem."""

from dataclasses import replace

import numpy as np

from hinterland.dry_ports.algorithms.benders import Benders
from hinterland.dry_ports.algorithms.designs import Found, Knowledge, Plan, operate_design
from hinterland.dry_ports.algorithms.extensive_form import Extensive, Literal
from hinterland.dry_ports.algorithms.recourse import Recourse
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.results import Status
from hinterland.solving.highs import Deadline, OutOfTime


def best_design(
    problem: DryPortProblem,
    risk_weight: float,
    recourse: Recourse,
    known: Knowledge,
    deadline: Deadline,
    of: str = "cost",
) -> Found:
    """`of` names the objective in reports of progress."""
    if not recourse.is_familiar:
        return Literal(problem, risk_weight, recourse, known, of).search(deadline)
    if problem.settings.method == "direct":
        return Extensive(problem, risk_weight, recourse, known, of).search(deadline)
    benders = Benders(problem, risk_weight, recourse, known, of)
    found = benders.search(deadline)
    if not benders.gave_up:
        return found
    return Extensive(problem, risk_weight, recourse, known, of).search(deadline, after=found.iterations)


def plan_for(
    problem: DryPortProblem, design: np.ndarray, recourse: Recourse, known: Knowledge, deadline: Deadline
) -> Plan | None:
    """The design with its operations, or None if an unfamiliar formulation allows it none. Raises OutOfTime."""
    if recourse.is_familiar:
        return operate_design(problem, design, recourse, known, deadline)
    search = Literal(problem, 0, recourse, Knowledge(), "cost of a given design")
    search.only = design
    found = search.search(deadline)
    if found.status in (Status.FEASIBLE, Status.NO_PLAN):
        raise OutOfTime
    return found.plan


def given_design(
    problem: DryPortProblem, risk_weight: float, design: np.ndarray, recourse: Recourse, deadline: Deadline
) -> Found:
    """With no other design to choose, least-cost operations are their own bound."""
    try:
        plan = plan_for(problem, design, recourse, Knowledge(), deadline)
    except OutOfTime:
        return Found(Status.NO_PLAN)
    if plan is None:
        return Found(Status.INFEASIBLE)
    objective = plan.objective(problem, risk_weight)
    return Found(Status.OPTIMAL, plan, objective, objective)


def for_mean_demand(problem: DryPortProblem) -> DryPortProblem:
    return replace(problem, scenarios=problem.scenarios.mean())
