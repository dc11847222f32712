"""Statistical bounds on the optimum under the true distribution of demand, by sample average approximation."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from scipy import stats

from hinterland.dry_ports.algorithms.designs import Knowledge, Plan
from hinterland.dry_ports.algorithms.methods import best_design, plan_for
from hinterland.dry_ports.algorithms.recourse import Prices, Recourse
from hinterland.dry_ports.algorithms.robust_objective import robust_cost
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.results import Status
from hinterland.solving.highs import Deadline, OutOfTime, SolverError

MORE_SCENARIOS, MORE_REPLICATIONS = 10, 1


def lower_bound(optima: np.ndarray, confidence: float) -> float:
    return float(optima.mean() - stats.t.ppf(confidence, len(optima) - 1) * stats.sem(optima))


def upper_bound(problem: DryPortProblem, plan: Plan, risk_weight: float, confidence: float) -> float:
    costs = plan.costs
    level = costs.mean() + robust_cost(costs, problem.scenarios.probability, risk_weight)[1]
    terms = costs + risk_weight * np.abs(costs - level)
    return plan.objective(problem, risk_weight) + float(stats.norm.ppf(confidence) * stats.sem(terms))


def validate(
    problem: DryPortProblem,
    risk_weight: float,
    recourse: Recourse,
    prices: list[Prices],
    deadline: Deadline | None = None,
) -> pl.DataFrame | None:
    """The rows of `validation_rounds`, for the rounds that end in time; None if none does."""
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
    prices: list[Prices],
    deadline: Deadline,
) -> dict[str, Any]:
    settings, options = problem.settings, problem.settings.validation
    assert options is not None
    size = len(problem.scenarios) + MORE_SCENARIOS * (number - 1)
    count = options.replications + MORE_REPLICATIONS * (number - 1)

    def sample(size: int, stream: int) -> DryPortProblem:
        return replace(problem, scenarios=problem.sample(size, [settings.seed, number, stream]))

    optima = []
    for done in range(count):
        # An unproven optimum still has a true bound. So each takes an even share, with one kept for the fresh sample.
        share = deadline.share(1 / (count - done + 1))
        known = Knowledge(list(prices))
        optima.append(best_design(sample(size, done + 1), risk_weight, recourse, known, share, "cost of a sample"))
        if optima[-1].status is Status.NO_PLAN:
            raise OutOfTime
    lowest, fresh = min(optima, key=lambda found: found.objective).plan, sample(options.scenarios, count + 1)
    plan = lowest and plan_for(fresh, lowest.design, recourse, Knowledge(), deadline)
    if plan is None:
        raise SolverError("validation drew a sample of demand that the formulation allows no plan for")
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
