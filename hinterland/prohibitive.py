"""Prices that are meant to forbid a lane, such as 9999999.

The cheapest plan avoids such a lane by itself. But the lane stretches the worst cost, on which priorities rest, and a
plan that seeks the least impact would use it at any price. So unless the cheapest plan needs them, these lanes go.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from schemas.faults import listed

Use = tuple[np.ndarray, np.ndarray]
"""Which lanes carry flow in a plan, and which sites are open."""

LEAST_PRICE = 9999
LEAP_TO_NINES, LEAP_TO_POWER_OF_TEN, LEAP_TO_ANY = 10, 100, 1000
"""How many times dearer than all cheaper lanes a price must be. A number that no tariff would have needs less."""


def is_nines(numbers: np.ndarray) -> np.ndarray:
    """As 9999 or 99999.99."""
    return _is_power_of_ten(np.floor(numbers) + 1)


def _is_power_of_ten(numbers: np.ndarray) -> np.ndarray:
    return np.isin(numbers, 10.0 ** np.arange(4, 16))


def _leap_needed(lanes: pl.DataFrame) -> np.ndarray:
    """By how each lane's cost or km was written."""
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


def _forbidding_fixed_costs(sites: pl.DataFrame) -> np.ndarray:
    """Fixed costs truly differ by large factors, so only a row of nines counts."""
    costs = sites["fixed_cost"].to_numpy()
    ordinary = costs[~is_nines(costs)]
    return is_nines(costs) & (costs * 1.001 >= LEAP_TO_NINES * ordinary.max(initial=0)) & (ordinary.size > 0)


@dataclass(frozen=True)
class Allowed:
    lanes: pl.DataFrame
    sites: pl.DataFrame
    """All of them, with the forbidden ones forced closed."""
    remark: str


def allowed(lanes: pl.DataFrame, sites: pl.DataFrame, cheapest: Callable[[], Use | None]) -> Allowed | None:
    """What is left without the forbidden lanes and sites, or None if there are none.

    Lanes go from the lowest threshold that lies above every lane of the cheapest plan.
    """
    prices, limits, dear_sites = lanes["cost"].to_numpy(), thresholds(lanes), _forbidding_fixed_costs(sites)
    if not (limits.size or dear_sites.any()) or (use := cheapest()) is None:
        return None
    used, opened = use
    barred = prices >= limits[limits > prices[used].max(initial=0)].min(initial=np.inf)
    closed = pl.Series(dear_sites & ~opened)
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


def priced_to_forbid(lanes: pl.DataFrame) -> pl.DataFrame:
    """The lanes that a planner surely does not want used: beyond a threshold, and with a price that no tariff has."""
    beyond = lanes["cost"].to_numpy() >= thresholds(lanes).min(initial=np.inf)
    return lanes.filter(beyond & (_leap_needed(lanes) < LEAP_TO_ANY))


def misuse(flows: pl.DataFrame, unwanted: pl.DataFrame) -> str | None:
    """What a plan says if it uses any of these lanes all the same."""
    key = [name for name in ("origin", "destination", "mode", "item") if name in unwanted.columns]
    used = _names(flows.join(unwanted, on=key, how="semi"))
    advice = "Its cost includes that price. Add another way, or give the real price."
    return f"This plan uses what is priced as if to forbid it: {listed(used, 4)}. {advice}" if used else None
