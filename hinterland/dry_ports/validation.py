"""Statistical bounds on the optimum under the true distribution of demand, by sample average approximation."""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy import stats

from hinterland.dry_ports.designs import Knowledge, Plan, operate_design
from hinterland.dry_ports.methods import best_design
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.recourse import Prices, Recourse
from hinterland.dry_ports.robust import robust_cost
from hinterland.dry_ports.scenarios import draw
from hinterland.solving.highs import Deadline

MORE_SCENARIOS, MORE_REPLICATIONS = 10, 1


def lower_bound(optima: np.ndarray, confidence: float) -> float:
    return float(optima.mean() - stats.t.ppf(confidence, len(optima) - 1) * stats.sem(optima))


def upper_bound(problem: DryPortProblem, plan: Plan, risk_weight: float, confidence: float) -> float:
    costs = plan.costs
    level = costs.mean() + robust_cost(costs, problem.scenarios.probability, risk_weight)[1]
    terms = costs + risk_weight * np.abs(costs - level)
    return plan.objective(problem, risk_weight) + float(stats.norm.ppf(confidence) * stats.sem(terms))


def validate(
    problem: DryPortProblem, risk_weight: float, recourse: Recourse, prices: list[Prices]
) -> pl.DataFrame | None:
    """The rows of `validation_rounds`; None if a time limit left a sample without a plan."""
    settings, options, forecast = problem.settings, problem.settings.validation, problem.forecast
    assert options is not None and forecast is not None

    def sample(size: int, *stream: int) -> DryPortProblem:
        return replace(problem, scenarios=draw(forecast, size, settings.demand_cv, [settings.seed, *stream]))

    rounds = []
    for number in range(options.max_rounds):
        size = len(problem.scenarios) + MORE_SCENARIOS * number
        count = options.replications + MORE_REPLICATIONS * number
        optima = [
            best_design(
                sample(size, number + 1, n + 1),
                risk_weight,
                recourse,
                Knowledge(list(prices)),
                Deadline(settings.time_limit),
            )
            for n in range(count)
        ]
        lowest = min(optima, key=lambda found: found.objective).plan
        if lowest is None or any(found.plan is None for found in optima):
            return None
        fresh = sample(options.scenarios, number + 1, count + 1)
        lower = lower_bound(np.array([found.bound for found in optima]), options.confidence)
        upper = upper_bound(
            fresh, operate_design(fresh, lowest.design, recourse, Knowledge()), risk_weight, options.confidence
        )
        gap = (upper - lower) / upper if upper else 0.0
        ports = " ".join(port for port, is_open in zip(problem.ids("dry_port"), lowest.design, strict=False) if is_open)
        rounds.append((number + 1, size, count, lower, upper, gap, ports, risk_weight > 0))
        if gap <= options.target_gap:
            break
    names = [
        "round",
        "sample_size",
        "replications",
        "lower_bound",
        "upper_bound",
        "statistical_gap",
        "dry_ports",
        "approximate",
    ]
    return pl.DataFrame(rounds, names, orient="row")
