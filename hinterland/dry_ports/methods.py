"""Finding the best design for one λ and ν, by either method."""

import math
from dataclasses import replace

import numpy as np

from hinterland.dry_ports.benders import Benders
from hinterland.dry_ports.designs import Found, Knowledge, is_proven, leaders, operate_design
from hinterland.dry_ports.formulation import extensive_form, money_unit
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.recourse import Recourse
from hinterland.results import Status
from hinterland.solving.highs import Deadline, Solver
from hinterland.solving.program import compile_model


def best_design(
    problem: DryPortProblem, risk_weight: float, recourse: Recourse, known: Knowledge, deadline: Deadline
) -> Found:
    if problem.settings.method == "direct":
        return _direct(problem, risk_weight, recourse, deadline)
    return Benders(problem, risk_weight, recourse, known).search(deadline)


def for_mean_demand(problem: DryPortProblem) -> DryPortProblem:
    return replace(problem, scenarios=problem.scenarios.mean())


def _direct(problem: DryPortProblem, risk_weight: float, recourse: Recourse, deadline: Deadline) -> Found:
    unit = money_unit(problem, recourse.rejection_cost)
    program = compile_model(extensive_form(problem, risk_weight, recourse.rejection_cost, unit))
    switches, gap = np.r_[program["open"], program["link"]], problem.settings.gap
    best, objective = None, math.inf
    while True:
        outcome = Solver(program).solve_mixed(gap, deadline)
        if outcome.values is None:
            break
        # The extensive form may waste money in cheap scenarios, or leak through a switch that is nearly off.
        chosen = outcome.values[switches].round() + 0.0
        plan = operate_design(problem, np.append(chosen, 1)[leaders(problem)], recourse, Knowledge())
        if plan.objective(problem, risk_weight) < objective:
            best, objective = plan, plan.objective(problem, risk_weight)
        if outcome.status is not Status.OPTIMAL or is_proven(objective, outcome.bound * unit, gap):
            break
        deciding = leaders(problem) == np.arange(len(switches))
        program = program.excluding(switches[deciding], chosen[deciding])
    if best is None:
        return Found(outcome.status)
    bound = min(max(outcome.bound * unit, 0.0), objective)
    return Found(Status.OPTIMAL if is_proven(objective, bound, gap) else Status.FEASIBLE, best, objective, bound)
