"""Estimates confidence bounds on the optimum under the true distribution of demand, by sample average approximation."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from scipy import stats

from hinterland.dry_ports.algorithms.designs import Plan, WarmStart
from hinterland.dry_ports.algorithms.methods import best_design, plan_for
from hinterland.dry_ports.algorithms.recourse import DualSolution, Recourse
from hinterland.dry_ports.algorithms.robust_objective import robust_cost
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.results import Status
from hinterland.solving.highs import Deadline, OutOfTime, SolverError

MORE_SCENARIOS, MORE_REPLICATIONS = 10, 1
"""Each further round adds this many scenarios to a sample, and this many samples."""


def lower_bound(optima: np.ndarray, confidence: float) -> float:
    """Returns a one-sided lower confidence bound on the true optimum, from the optima of independent samples."""
    return float(optima.mean() - stats.t.ppf(confidence, len(optima) - 1) * stats.sem(optima))


def upper_bound(problem: DryPortProblem, plan: Plan, risk_weight: float, confidence: float) -> float:
    """Returns a one-sided upper confidence bound on a design's true objective, from its plan on fresh scenarios."""
    costs = plan.costs
    level = costs.mean() + robust_cost(costs, problem.scenarios.probability, risk_weight)[1]
    terms = costs + risk_weight * np.abs(costs - level)
    return plan.objective(problem, risk_weight) + float(stats.norm.ppf(confidence) * stats.sem(terms))


def validate(
    problem: DryPortProblem,
    risk_weight: float,
    recourse: Recourse,
    prices: list[DualSolution],
    deadline: Deadline | None = None,
) -> pl.DataFrame | None:
    """Runs rounds with growing samples until the bounds meet `target_gap`, and returns the table `validation_rounds`.

    Only rounds that end in time are included. The result is None if no round does.
    """
    options, deadline = problem.settings.validation, deadline or Deadline(problem.settings.time_limit)
    assert options is not None
    rounds = []
    with suppress(OutOfTime):
        for number in range(1, options.max_rounds + 1):
            rounds.append(_round(problem, number, risk_weight, recourse, prices, deadline))
            if rounds[-1]["statistical_gap"] <= options.target_gap:
                break
    return pl.DataFrame(rounds) if rounds else None


def _round(
    problem: DryPortProblem,
    number: int,
    risk_weight: float,
    recourse: Recourse,
    prices: list[DualSolution],
    deadline: Deadline,
) -> dict[str, Any]:
    """Solves several samples for the lower bound, and costs the best of their designs on fresh scenarios for the
    upper.
    """
    settings, options = problem.settings, problem.settings.validation
    assert options is not None
    size = len(problem.scenarios) + MORE_SCENARIOS * (number - 1)
    count = options.replications + MORE_REPLICATIONS * (number - 1)

    def sample(size: int, stream: int) -> DryPortProblem:
        return replace(problem, scenarios=problem.sample(size, [settings.seed, number, stream]))

    optima = []
    for done in range(count):
        # A search that is cut short still gives a valid bound. So each sample gets an equal share of the time, and one
        # share is kept for the fresh scenarios.
        share = deadline.share(1 / (count - done + 1))
        known = WarmStart(list(prices))
        optima.append(best_design(sample(size, done + 1), risk_weight, recourse, known, share, "cost of a sample"))
        if optima[-1].status is Status.NO_PLAN:
            raise OutOfTime
    lowest, fresh = min(optima, key=lambda found: found.objective).plan, sample(options.scenarios, count + 1)
    plan = lowest and plan_for(fresh, lowest.design, recourse, WarmStart(), deadline)
    if plan is None:
        raise SolverError("validation drew a sample of demand for which the model's constraints allow no plan")
    lower = lower_bound(np.array([found.bound for found in optima]), options.confidence)
    upper = upper_bound(fresh, plan, risk_weight, options.confidence)
    return {
        "round": number,
        "sample_size": size,
        "replications": count,
        "lower_bound": lower,
        "upper_bound": upper,
        "statistical_gap": (upper - lower) / upper if upper else 0.0,
        "dry_ports": " ".join(sorted(problem.opened_by(plan.design))),
        "approximate": risk_weight > 0,
    }
