"""Lists the pricing model's cases, and evaluates each markdown speed γ within a case."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import brentq

from hinterland.pricing.depletion import Cohorts, Depletion
from hinterland.pricing.problem import PricingProblem
from hinterland.results import Case, Solution, Status, grid

EVALUATED = "This markdown is evaluated, not optimised, so it has no bound."


def cases(problem: PricingProblem) -> list[Case]:
    """Lists a case for each combination of age profile, elasticity α and age sensitivity β."""
    settings = problem.settings
    return grid(
        "markdown",
        profile=list(problem.profiles),
        elasticity=settings.elasticities,
        age_sensitivity=settings.age_sensitivities,
    )


def solve(problem: PricingProblem, case: Case, shared: None) -> list[Solution]:
    """Returns a solution for each markdown speed, and marks those on the Pareto front of revenue against waste."""
    began, settings, elasticity = time.perf_counter(), problem.settings, case.parameters["elasticity"]
    cohorts = Cohorts(problem.profiles[case.parameters["profile"]])
    deplete = partial(Depletion, settings, cohorts, elasticity, case.parameters["age_sensitivity"])
    steps = settings.markdown_steps - 1
    speeds = sorted(settings.markdown_speeds or [step / steps / elasticity for step in range(steps + 1)])
    outcomes = [deplete(speed) for speed in speeds]
    revenue, waste = np.array([(each.total("revenue"), each.wasted.sum()) for each in outcomes]).T
    no_worse = (revenue >= revenue[:, None]) & (waste <= waste[:, None])
    dominated = (no_worse & ~no_worse.T).any(axis=1)
    halving, curves = _halving(deplete, 1 / elasticity), [each.curves() for each in outcomes]
    seconds = (time.perf_counter() - began) / len(speeds)
    solutions = []
    for place, each in enumerate(outcomes):
        sales = float(each.total("sales"))
        kpis = {
            "sales": sales,
            "waste": waste[place],
            "revenue": revenue[place],
            "on_front": float(not dominated[place]),
        }
        kpis |= {"mean_age_sold": float(each.total("ages")) / sales if sales else None, **halving}
        parameters = {**case.parameters, "markdown_speed": speeds[place]}
        tables = {"pricing_curves": curves[place]}
        solutions.append(
            Solution(
                case.label, Status.FEASIBLE, float(revenue[place]), None, seconds, EVALUATED, parameters, kpis, tables
            )
        )
    return solutions


def _halving(deplete: Callable[[float], Depletion], fastest: float) -> dict[str, float | None]:
    """Returns the least markdown speed that halves the waste, and the revenue that it loses, or None for both.

    Waste never rises with the speed, so root finding gives that speed if there is one.
    """
    full_price = deplete(0)

    def excess(speed: float) -> float:
        return float(deplete(speed).wasted.sum() - full_price.wasted.sum() / 2)

    if excess(fastest) > 0:
        return {"halving_speed": None, "halving_revenue_loss": None}
    speed = brentq(excess, 0, fastest, xtol=1e-9 * fastest)
    return {
        "halving_speed": speed,
        "halving_revenue_loss": float(full_price.total("revenue") - deplete(speed).total("revenue")),
    }
