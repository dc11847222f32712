"""Recomputes a markdown's sales and revenue from closed forms: the integrals over age are incomplete beta functions."""

import numpy as np
from scipy import special

from hinterland.auditing import Ledger
from hinterland.pricing.problem import PricingProblem
from hinterland.results import Solution

_POINTS = 400
_ACCURACY = 1000
"""Two numerical integrations over the cohorts agree to this many times the ledger's tolerance."""


class PricingAudit:
    def __init__(self, problem: PricingProblem) -> None:
        self.problem = problem

    def __call__(self, solution: Solution) -> list[str]:
        ledger, settings, kpis = Ledger(), self.problem.settings, solution.kpis
        sales, revenue = self._integrate(solution)
        ledger.equal("sales", kpis["sales"], sales, _ACCURACY * settings.stock)
        ledger.equal("revenue", kpis["revenue"], revenue, _ACCURACY * settings.stock * settings.price)
        ledger.equal("sales plus waste", (kpis["sales"] or 0) + (kpis["waste"] or 0), settings.stock)
        ledger.equal("the objective", solution.objective, kpis["revenue"] or 0)
        curves = solution.tables["pricing_curves"]
        for name in ("sales", "revenue", "waste"):
            by_axis = np.bincount((curves["axis"] == "age").to_numpy(), curves[name].to_numpy())
            ledger.equal(f"{name} by age or time", by_axis, kpis[name] or 0)
        return ledger.faults

    def _integrate(self, solution: Solution) -> tuple[float, float]:
        settings, (corners, densities) = self.problem.settings, self.problem.profiles[solution.parameters["profile"]]
        alpha, beta, gamma = (solution.parameters[name] for name in ("elasticity", "age_sensitivity", "markdown_speed"))
        edges = np.union1d(corners, np.linspace(corners[0], corners[-1], _POINTS))
        ages, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        aged, power = (ages / settings.shelf_life) ** beta, max(1 - alpha * gamma, 0) + 1

        def whole(exponent: float) -> float:
            return float(settings.demand_rate * settings.shelf_life * special.beta(1 / beta, exponent) / beta)

        before = special.betainc(1 / beta, power, aged)
        after = np.minimum(before + np.interp(ages, corners, densities) / whole(power), 1)
        taken = special.betainc(1 / beta, power + gamma, [aged, special.betaincinv(1 / beta, power, after)])
        return whole(power) * (after - before) @ widths, settings.price * whole(power + gamma) * (
            taken[1] - taken[0]
        ) @ widths
