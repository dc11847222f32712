"""Audits a markdown by recomputing its KPIs and curves, with the integrals over age as incomplete beta functions."""

import math
from functools import cache

import numpy as np
from scipy import special

from hinterland.core.audit import AuditLog
from hinterland.inputs.settings.pricing import Pricing
from hinterland.pricing.problem import PricingProblem
from hinterland.results import Solution

_POINTS, _BINS = 400, 20
_ACCURACY = 1e-3
"""Two numerical integrations over the cohorts agree to this share of the stock, or of its value at full price."""
_AMOUNTS = ("sales", "revenue", "waste")


class _Markdown:
    """Evaluates one age profile at one markdown speed. With u = (age / shelf life)^β, each rate is a power of 1 − u."""

    def __init__(self, settings: Pricing, profile: np.ndarray, alpha: float, beta: float, gamma: float) -> None:
        self.settings, self.beta, self.gamma, self.power = settings, beta, gamma, max(1 - alpha * gamma, 0) + 1
        corners, densities = profile
        edges = np.union1d(corners, np.linspace(corners[0], corners[-1], _POINTS))
        self.ages, self.widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        lifetime_demand = settings.demand_rate * settings.shelf_life * special.beta(1 / beta, self.power) / beta
        self.first = self._aged(self.ages)
        sold_out = special.betainc(1 / beta, self.power, self.first) + np.interp(self.ages, *profile) / lifetime_demand
        self.last = special.betaincinv(1 / beta, self.power, np.minimum(sold_out, 1))
        self.wasted = np.maximum(sold_out - 1, 0) * lifetime_demand * self.widths
        self.heaviest_cohort = densities.max() * self.widths.max()
        self.totals = {name: float(self.until(name, self.last)) for name in ("sales", "revenue", "ages")}
        self.totals["waste"] = float(self.wasted.sum())

    def _aged(self, ages: np.ndarray) -> np.ndarray:
        return np.minimum(ages / self.settings.shelf_life, 1) ** self.beta

    def until(self, name: str, aged: np.ndarray) -> np.ndarray:
        """Sums an amount over all cohorts, each up to its u in the last axis of `aged`, or until it is gone."""
        settings, beta = self.settings, self.beta
        factor, *shape = {
            "sales": (1, 1 / beta, self.power),
            "revenue": (settings.price, 1 / beta, self.power + self.gamma),
            "ages": (settings.shelf_life, 2 / beta, self.power),
        }[name]
        start, end = special.betainc(*shape, [self.first, self.last])
        taken = np.where(aged >= self.last, end, start)
        selling = (self.first < aged) & (aged < self.last)
        points, each = np.unique(np.broadcast_to(aged, selling.shape)[selling], return_inverse=True)
        taken[selling] = special.betainc(*shape, points)[each]
        whole = factor * settings.demand_rate * settings.shelf_life * special.beta(*shape) / beta
        return np.asarray(whole * ((taken - start) * self.widths).sum(axis=-1))

    def curves(self, edges: np.ndarray) -> dict[str, np.ndarray]:
        """Returns the sales, revenue and waste in each bin of age, followed by those in each bin of time."""
        ends = [self._aged(edges[:, None]), self._aged(edges[:, None] + self.ages)]
        curves = {name: np.concatenate([np.diff(self.until(name, end)) for end in ends]) for name in _AMOUNTS[:2]}
        at_expiry = np.append(np.zeros(len(edges) - 2), self.totals["waste"])
        by_time = np.histogram(self.settings.shelf_life - self.ages, edges, weights=self.wasted)[0]
        return curves | {"waste": np.append(at_expiry, by_time)}


class PricingAudit:
    """Checks the solutions of one pricing problem. Calling it with a solution returns the faults that it finds."""

    def __init__(self, problem: PricingProblem) -> None:
        self.problem, self.settings = problem, problem.settings
        self.markdown = cache(lambda profile, *shape: _Markdown(problem.settings, problem.profiles[profile], *shape))
        units = _ACCURACY * problem.settings.stock
        self.slack = {"sales": units, "waste": units, "revenue": units * problem.settings.price}

    def __call__(self, solution: Solution) -> list[str]:
        ledger, settings = AuditLog(), self.settings
        own = self._at(solution, solution.parameters["markdown_speed"])
        for name in _AMOUNTS:
            ledger.kpis(solution, {name: own.totals[name]}, slack=self.slack[name])
        sales, revenue, waste = (solution.kpis.get(name) or 0.0 for name in _AMOUNTS)
        ledger.equal("sales plus waste", sales + waste, settings.stock, slack=self.slack["sales"] / 1000)
        ledger.equal("the objective", solution.objective, revenue)
        mean_age = own.totals["ages"] / own.totals["sales"] if sales and own.totals["sales"] else None
        ledger.kpis(solution, {"mean_age_sold": mean_age}, slack=2 * _ACCURACY * settings.shelf_life)
        self._check_curves(ledger, solution, own)
        self._check_front(ledger, solution, own)
        self._check_halving(ledger, solution)
        return ledger.close(solution)

    def _at(self, solution: Solution, speed: float) -> _Markdown:
        return self.markdown(
            *(solution.parameters[name] for name in ("profile", "elasticity", "age_sensitivity")), speed
        )

    def _check_curves(self, ledger: AuditLog, solution: Solution, own: _Markdown) -> None:
        curves = solution.tables["pricing_curves"].sort("axis", "bin_start")
        if curves["axis"].to_list() != ["age"] * _BINS + ["time"] * _BINS:
            ledger.require(False, f"the curves do not have {_BINS} bins of age and of time")
            return
        edges = np.linspace(0, self.settings.shelf_life, _BINS + 1)
        bins = {"bin_start": np.tile(edges[:-1], 2), "bin_end": np.tile(edges[1:], 2)}
        ledger.columns("pricing_curves", curves, bins, ("axis", *_AMOUNTS))
        for name, due in own.curves(edges).items():
            # A cohort that sells or expires all at once falls on one side of a bin's edge or the other.
            slack = self.slack[name] + 2 * own.heaviest_cohort * (self.settings.price if name == "revenue" else 1)
            ledger.equal(f"{name} in a bin", curves[name], due, slack=slack)
            by_axis = curves[name].to_numpy().reshape(2, _BINS).sum(axis=1)
            ledger.equal(f"{name} by age or time", by_axis, solution.kpis.get(name), slack=1e-9 * self.slack[name])

    def _check_front(self, ledger: AuditLog, solution: Solution, own: _Markdown) -> None:
        """Checks `on_front`, using the fact that waste never rises with the speed.

        If two speeds are too close to tell apart, either answer passes.
        """
        speed, steps = solution.parameters["markdown_speed"], self.settings.markdown_steps
        speeds = self.settings.markdown_speeds or [
            n / (steps - 1) / solution.parameters["elasticity"] for n in range(steps)
        ]
        surely_beaten = maybe_beaten = False
        for other in (other for other in speeds if not math.isclose(other, speed)):
            gain, saving = (
                sign * (self._at(solution, other).totals[name] - own.totals[name]) / self.slack[name]
                for name, sign in (("revenue", 1), ("waste", -1))
            )
            surely_beaten |= gain > 2 and (other > speed or saving > 2)
            maybe_beaten |= gain > -2 and saving > -2
        on_front = ledger.stated(solution, "on_front", float(not maybe_beaten), float(not surely_beaten))
        ledger.require(on_front in (0, 1), "on_front is neither 0 nor 1")

    def _check_halving(self, ledger: AuditLog, solution: Solution) -> None:
        full_price, fastest = self._at(solution, 0.0).totals, 1 / solution.parameters["elasticity"]
        half, slack = full_price["waste"] / 2, self.slack["waste"]
        if solution.kpis.get("halving_speed") is None:
            least = self._at(solution, fastest).totals["waste"]
            ledger.require(least > half - slack and half > 0, "halving_speed is NULL, but a speed halves the waste")
            ledger.kpis(solution, {"halving_speed": None, "halving_revenue_loss": None})
            return
        speed = ledger.stated(solution, "halving_speed", 0, fastest)
        halved = self._at(solution, speed).totals
        ledger.equal("the waste at halving_speed", halved["waste"], half, slack=slack)
        loss = full_price["revenue"] - halved["revenue"]
        ledger.kpis(solution, {"halving_revenue_loss": loss}, slack=self.slack["revenue"])
