"""Checks the figures that come from other designs and samples, which cannot be recomputed from the plan's rows."""

import math

import numpy as np

from hinterland.core.audit import TOLERANCE, AuditLog
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.results import Solution

_VALIDATED = {"validation_lower": "lower_bound", "validation_upper": "upper_bound", "validation_gap": "statistical_gap"}
_MORE_SCENARIOS = 10


def check_search(ledger: AuditLog, problem: DryPortProblem, solution: Solution) -> None:
    """Checks that the value of the stochastic solution, the iterations and the validation rounds are consistent."""
    if problem.settings.stochastic_value and "stochastic_solution_value" in solution.kpis:
        _check_stochastic_value(ledger, problem, solution)
    if "benders_iterations" in solution.tables:
        _check_iterations(ledger, problem, solution)
    if "validation_rounds" in solution.tables:
        _check_validation(ledger, problem, solution)


def _check_stochastic_value(ledger: AuditLog, problem: DryPortProblem, solution: Solution) -> None:
    """Checks that the value is not negative, and that it is within the gap if all the scenarios are alike."""
    demand, gap = problem.scenarios.demand, problem.settings.gap + TOLERANCE
    most = (solution.objective or 0.0) * gap / (1 - gap) if gap < 1 and (demand == demand[0]).all() else math.inf
    ledger.stated(solution, "stochastic_solution_value", 0, most)


def _check_iterations(ledger: AuditLog, problem: DryPortProblem, solution: Solution) -> None:
    rows, objective = solution.tables["benders_iterations"], solution.objective or 0.0
    others = ("lower_bound", "upper_bound", "subproblems", "elapsed")
    ledger.columns("benders_iterations", rows, {"iteration": np.arange(rows.height) + 1}, others)
    # An earlier bound may have been withdrawn, when a plan beat it.
    ledger.at_most("the last lower bound", rows["lower_bound"].tail(1), objective * (1 + problem.settings.gap))
    ledger.at_most("the objective", objective, rows["upper_bound"].drop_nulls())
    ledger.at_most("the distance of a lower bound below 0", -rows["lower_bound"].to_numpy(), 0, objective)
    for name in ("subproblems", "elapsed"):
        ledger.require((rows[name].to_numpy() >= 0).all(), f"an iteration's {name} is not 0 or more")


def _check_validation(ledger: AuditLog, problem: DryPortProblem, solution: Solution) -> None:
    rows, options = solution.tables["validation_rounds"], problem.settings.validation
    if options is None or not 1 <= rows.height <= options.max_rounds:
        ledger.require(False, "validation has rounds that its settings do not allow")
        return
    lower, upper, earlier = rows["lower_bound"].to_numpy(), rows["upper_bound"].to_numpy(), np.arange(rows.height)
    ledger.require(
        np.isfinite(lower).all() and (upper >= 0).all(), "a round of validation has a missing or impossible bound"
    )
    gaps = (upper - lower) / np.where(upper > 0, upper, np.inf)
    due = {
        "round": earlier + 1,
        "sample_size": len(problem.scenarios) + _MORE_SCENARIOS * earlier,
        "replications": options.replications + earlier,
        "statistical_gap": gaps,
        "approximate": solution.parameters["risk_weight"] > 0,
    }
    ledger.columns("validation_rounds", rows, due, ("lower_bound", "upper_bound", "dry_ports"))
    ledger.require((gaps[:-1] > options.target_gap).all(), "validation went on after it met its target")
    ledger.kpis(solution, {kpi: rows[column][-1] for kpi, column in _VALIDATED.items()})
