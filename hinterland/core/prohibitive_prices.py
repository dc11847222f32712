"""Prices that are meant to forbid a lane, such as 9999999.

The cheapest plan avoids such a lane by itself. But the lane stretches the worst cost, on which priorities rest, and a
plan that seeks the least impact would use it at any price. So unless the cheapest plan needs them, these lanes go.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from hinterland.errors import listed

Use = tuple[np.ndarray, np.ndarray, float]
"""Which lanes carry flow in a plan, which sites are open, and what it costs."""

LEAST_PRICE = 9999
LEAP_TO_NINES, LEAP_TO_POWER_OF_TEN, LEAP_TO_ANY = 10, 100, 1000
"""How many times dearer than all cheaper lanes a price must be. A number that no tariff would have needs less."""
LEAST_SITE_PRICE = 1e6
"""Fixed costs differ by large factors. So one that is no row of nines must also be this high, and dwarf the plan."""


def is_nines(numbers: np.ndarray) -> np.ndarray:
    """As 9999 or 99999.99."""
    return _is_power_of_ten(np.floor(numbers) + 1)


def _is_power_of_ten(numbers: np.ndarray) -> np.ndarray:
    return np.isin(numbers, 10.0 ** np.arange(4, 16))


def _leap_needed(lanes: pl.DataFrame) -> np.ndarray:
    """By how each lane's cost or km was written."""
    if "carbon_cost" in lanes.columns:
        lanes = lanes.with_columns((pl.col("cost") - pl.col("carbon_cost")).round(4))
    written = np.array([lanes[name].fill_null(0).to_numpy() for name in ("cost", "km") if name in lanes.columns])
    kinds = [is_nines(written).any(axis=0), _is_power_of_ten(written).any(axis=0)]
    return np.select(kinds, [LEAP_TO_NINES, LEAP_TO_POWER_OF_TEN], LEAP_TO_ANY)


def thresholds(lanes: pl.DataFrame) -> np.ndarray:
    """Each price that leaps so far above all lower ones that it may be meant to forbid, lowest first."""
    prices, leap_needed = lanes["cost"].to_numpy(), _leap_needed(lanes)
    levels = np.unique(prices[prices > 0])
    next_lower = np.append(np.inf, levels)[np.searchsorted(levels, prices)]
    outsized = np.maximum(prices, lanes["km"].fill_null(0).to_numpy() if "km" in lanes.columns else 0) >= LEAST_PRICE
    return np.unique(prices[outsized & (prices * 1.001 >= leap_needed * next_lower)])


def _surely_forbidding(lanes: pl.DataFrame) -> np.ndarray:
    """The lanes beyond a threshold above which every price is one that no tariff has."""
    prices = lanes["cost"].to_numpy()
    return _beyond(prices[_leap_needed(lanes) == LEAP_TO_ANY], lanes)


def _beyond(ordinary_prices: np.ndarray, lanes: pl.DataFrame) -> np.ndarray:
    limits = thresholds(lanes)
    return lanes["cost"].to_numpy() >= limits[limits > ordinary_prices.max(initial=0)].min(initial=np.inf)


def _forbidding_fixed_costs(sites: pl.DataFrame, plan_cost: float) -> np.ndarray:
    """Where the other sites cost nothing, a row of nines is held against the plan's cost instead."""
    costs = sites["fixed_cost"].to_numpy()
    beyond = _beyond(np.empty(0), sites.select(cost="fixed_cost"))
    if not (costs[~beyond & ~is_nines(costs)] > 0).any():
        beyond = (costs > plan_cost) & (costs == 0).any()
    return beyond & (is_nines(costs) | (costs >= max(LEAST_SITE_PRICE, LEAP_TO_NINES * plan_cost)))


@dataclass(frozen=True)
class Allowed:
    lanes: pl.DataFrame
    sites: pl.DataFrame
    """All of them, with the forbidden ones forced closed."""
    remark: str


def allowed(lanes: pl.DataFrame, sites: pl.DataFrame, cheapest: Callable[[], Use | None]) -> Allowed | None:
    """What is left without the forbidden lanes and sites, or None if there are none.

    Lanes go from the lowest threshold above every lane of the cheapest plan, and so do those that are surely
    forbidding. What the cheapest plan uses stays.
    """
    if not (thresholds(lanes).size or _forbidding_fixed_costs(sites, 0).any()) or (use := cheapest()) is None:
        return None
    used, opened, cost = use
    barred = _beyond(lanes["cost"].to_numpy()[used], lanes) | (_surely_forbidding(lanes) & ~used)
    closed = pl.Series(_forbidding_fixed_costs(sites, cost) & ~opened)
    if not (barred.any() or closed.any()):
        return None
    names = listed([*sorted(sites.filter(closed)["id"]), *_names(lanes.filter(barred))], 4)
    return Allowed(
        lanes.filter(~barred),
        sites.with_columns(
            force=pl.when(closed).then(pl.lit("closed")).otherwise("force"),
            fixed_cost=pl.when(closed).then(0.0).otherwise("fixed_cost"),
        ),
        f"Left out, as the price is so far above the rest that it must be meant to forbid: {names}.",
    )


def _names(lanes: pl.DataFrame) -> list[str]:
    return sorted(
        f"{origin} to {destination}" for origin, destination in lanes["origin", "destination"].unique().rows()
    )


@dataclass(frozen=True)
class Unwanted:
    """The lanes and sites that a planner surely does not want used."""

    lanes: pl.DataFrame
    sites: list[str]

    @classmethod
    def among(cls, lanes: pl.DataFrame, sites: pl.DataFrame | None) -> "Unwanted":
        dear = [] if sites is None else sites.filter(_forbidding_fixed_costs(sites, np.inf))["id"].to_list()
        return cls(lanes.filter(_surely_forbidding(lanes)), dear)

    def used_in(self, tables: Mapping[str, pl.DataFrame]) -> str | None:
        """What a plan says if it uses any of them all the same."""
        used = sorted(set(self.sites) & set(tables["open_sites"]["site"])) if self.sites else []
        if self.lanes.height:
            key = [name for name in ("origin", "destination", "mode", "item") if name in self.lanes.columns]
            used += _names(tables["flows"].join(self.lanes, on=key, how="semi"))
        advice = "Its cost includes that price. Add another way, or give the real price."
        return f"This plan uses what is priced as if to forbid it: {listed(used, 4)}. {advice}" if used else None
