"""Combines all that a `[repositioning]` section asks for: its plans with their safety stock, and its replay.

The pipeline calls these functions through `MODEL`. They pass each case on to the planner or to the replay.
"""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from hinterland.errors import Findings
from hinterland.inputs.settings.loading import setting_fault
from hinterland.inputs.study import Study
from hinterland.repositioning.cases import cases as planned_cases
from hinterland.repositioning.cases import program as planned_program
from hinterland.repositioning.cases import solve as solve_planned
from hinterland.repositioning.problem import REPLAY, RepositioningProblem
from hinterland.repositioning.problem import build_problem as pose_plan
from hinterland.repositioning.problem.safety_stock import safety_stock
from hinterland.repositioning.replay.policies import replay_cases, replay_policy
from hinterland.repositioning.replay.problems import build_replay, trimmed, values_of
from hinterland.results import Case, Solution
from hinterland.solving.program import Program

A_WEEK_IN_HOURS = 168
"""Safety stock assumes that stock is reviewed weekly, unless a replay says how often plans are made."""


def build_problem(study: Study, impacts: pl.DataFrame, findings: Findings) -> RepositioningProblem:
    """Builds the study's repositioning problem, with its safety stock and its replay if the study asks for them."""
    errors, problem = len(findings.errors), pose_plan(study, impacts, findings)
    settings = problem.settings
    if len(findings.errors) > errors:
        return problem
    levels = dict(planned_cases(problem)[0].parameters)
    if settings.service_target and study.past_errors is not None:
        review = settings.replay.every if settings.replay else max(round(A_WEEK_IN_HOURS / settings.period_hours), 1)
        problem = replace(problem, safety=safety_stock(problem, values_of(problem, levels), study.past_errors, review))
    elif settings.service_target and not settings.replay:
        message = (
            "safety stock follows from the errors of a forecast, but this plan uses none. "
            'Set demand = "forecast", or remove service_target and list the stock that you want in `targets`.'
        )
        findings.add(setting_fault(study.settings, ("repositioning", "service_target"), message))
    return replace(problem, replay=build_replay(study, problem.clock, levels, findings))


def cases(problem: RepositioningProblem) -> list[Case]:
    """Lists the cases to plan, followed by one case for each policy of the replay, if there is one."""
    return planned_cases(problem) + (replay_cases(problem.replay) if problem.replay else [])


def solve(problem: RepositioningProblem, case: Case, shared: None) -> list[Solution]:
    """Solves a planning case, or replays the policy that the case names."""
    return replay_policy(case.given, case) if case.label == REPLAY else solve_planned(problem, case, shared)


def program(problem: RepositioningProblem, case: Case, kpis: Mapping[str, float]) -> Program:
    """Returns a case's arc model for export. For any policy of a replay, this is the model that `foresight` solves."""
    solved = trimmed(problem.replay.world) if problem.replay and case.label == REPLAY else problem
    return planned_program(solved, case, kpis)
