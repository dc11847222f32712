"""Computes how the opening stock sells down under one markdown.

A unit of age a and shelf life L has the freshness f = 1 − (a/L)^β. Its price is p₀ f^γ, and it sells at the rate D₀
f^(1−αγ). So a cohort that starts at age a₀ has sold G(a) − G(a₀) by age a, where G is the integral of that rate, until
it is sold out or expires.
"""

from itertools import pairwise

import numpy as np
import polars as pl

from hinterland.inputs.settings.pricing import Pricing

COHORTS, AGES, BINS = 1000, 4000, 20


class Cohorts:
    """Divides the opening stock into narrow bands of age, each with its middle `age`, its `width` and its `density`."""

    def __init__(self, profile: np.ndarray) -> None:
        ages, densities = profile
        shares = np.diff(ages) / (ages[-1] - ages[0])
        pieces = [
            np.linspace(a, b, int(share * COHORTS) + 2)[1:]
            for (a, b), share in zip(pairwise(ages), shares, strict=True)
        ]
        edges = np.concatenate([ages[:1], *pieces])
        self.age, self.width = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        self.density = np.interp(self.age, ages, densities)


class Depletion:
    """Works out, for one markdown speed, the age at which each cohort sells out and how much of it is wasted."""

    def __init__(
        self, settings: Pricing, cohorts: Cohorts, elasticity: float, sensitivity: float, speed: float
    ) -> None:
        self.cohorts, self.life = cohorts, settings.shelf_life
        # The grid of ages is finer at both ends, where the rate can change abruptly.
        self.ages = self.life * (1 - np.cos(np.linspace(0, np.pi, AGES + 1))) / 2
        middle = (self.ages[1:] + self.ages[:-1]) / 2
        freshness = 1 - (middle / self.life) ** sensitivity
        sold = settings.demand_rate * freshness ** max(1 - elasticity * speed, 0) * np.diff(self.ages)
        self.integrals = {
            name: np.append(0, (sold * weight).cumsum())
            for name, weight in (("sales", 1), ("revenue", settings.price * freshness**speed), ("ages", middle))
        }
        demand = self.integrals["sales"]
        sold_out_at = np.interp(cohorts.age, self.ages, demand) + cohorts.density
        self.last_age = np.interp(sold_out_at, demand, self.ages)
        self.wasted = np.maximum(sold_out_at - demand[-1], 0) * cohorts.width

    def total(self, name: str, until: np.ndarray | None = None) -> np.ndarray:
        """Sums "sales", "revenue" or the "ages" of the units sold over all cohorts.

        Each cohort counts until it is gone, or up to its age in the last axis of `until` if that is sooner.
        """
        ages = self.last_age if until is None else np.clip(until, self.cohorts.age, self.last_age)
        integral = self.integrals[name]
        return (
            (np.interp(ages, self.ages, integral) - np.interp(self.cohorts.age, self.ages, integral))
            * self.cohorts.width
        ).sum(axis=-1)

    def curves(self) -> pl.DataFrame:
        """Returns the table of sales, revenue and waste in bins of age and in bins of time."""
        edges = np.linspace(0, self.life, BINS + 1)
        by_age, by_time = edges[:, None], edges[:, None] + self.cohorts.age
        waste_by_age = np.append(np.zeros(BINS - 1), self.wasted.sum())
        return pl.DataFrame(
            {
                "axis": ["age"] * BINS + ["time"] * BINS,
                "bin_start": np.tile(edges[:-1], 2),
                "bin_end": np.tile(edges[1:], 2),
                **{
                    name: np.r_[np.diff(self.total(name, by_age)), np.diff(self.total(name, by_time))]
                    for name in ("sales", "revenue")
                },
                "waste": np.r_[waste_by_age, np.histogram(self.life - self.cohorts.age, edges, weights=self.wasted)[0]],
            }
        )
