"""Recognises prices that are meant to forbid a lane or a site, such as 9999999.

The cheapest plan avoids such a lane by itself. But the lane inflates the worst possible cost, against which priorities
are scaled, and a plan that seeks the least impact would use it at any price. Such lanes are therefore removed, and such
sites are closed, unless the cheapest plan needs them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from hinterland.errors import listed

Use = tuple[np.ndarray, np.ndarray, float]
"""This tuple says which lanes carry flow in a plan, which sites are open, and what the plan costs."""

LEAST_PRICE = 9999
"""A jump in prices marks lanes as prohibitive only if it is to a lane whose cost or km is at least this."""
LEAP_TO_NINES, LEAP_TO_POWER_OF_TEN, LEAP_TO_ANY = 10, 100, 1000
"""A price is prohibitive if it is this many times the next lower price. A row of nines or a power of ten needs a
smaller jump than any other number, because no real tariff looks like that.

For example, if the other lanes cost up to 800, then 9999 is prohibitive and 12,000 is not.
"""
LEAST_SITE_PRICE = 1e6
"""Real fixed costs differ by large factors. A fixed cost that is not a row of nines is therefore prohibitive only if it
is also at least this high, and at least ten times the plan's cost.
"""


def is_nines(numbers: np.ndarray) -> np.ndarray:
    """Returns which numbers are a row of at least four nines, such as 9999 or 99999.99."""
    return _is_power_of_ten(np.floor(numbers) + 1)


def _is_power_of_ten(numbers: np.ndarray) -> np.ndarray:
    return np.isin(numbers, 10.0 ** np.arange(4, 16))


def _leap_needed(lanes: pl.DataFrame) -> np.ndarray:
    """Returns the jump in price that would make each lane prohibitive, which depends on how its cost or km was
    written.
    """
    if "carbon_cost" in lanes.columns:
        lanes = lanes.with_columns((pl.col("cost") - pl.col("carbon_cost")).round(4))
    written = np.array([lanes[name].fill_null(0).to_numpy() for name in ("cost", "km") if name in lanes.columns])
    kinds = [is_nines(written).any(axis=0), _is_power_of_ten(written).any(axis=0)]
    return np.select(kinds, [LEAP_TO_NINES, LEAP_TO_POWER_OF_TEN], LEAP_TO_ANY)


def thresholds(lanes: pl.DataFrame) -> np.ndarray:
    """Returns each price that jumps so far above all lower prices that it may be meant to forbid, lowest first."""
    prices, leap_needed = lanes["cost"].to_numpy(), _leap_needed(lanes)
    levels = np.unique(prices[prices > 0])
    next_lower = np.append(np.inf, levels)[np.searchsorted(levels, prices)]
    outsized = np.maximum(prices, lanes["km"].fill_null(0).to_numpy() if "km" in lanes.columns else 0) >= LEAST_PRICE
    return np.unique(prices[outsized & (prices * 1.001 >= leap_needed * next_lower)])


def _surely_forbidding(lanes: pl.DataFrame) -> np.ndarray:
    """Returns a mask of the lanes at or above a threshold from which on every price is a row of nines or a power of
    ten.
    """
    prices = lanes["cost"].to_numpy()
    return _beyond(prices[_leap_needed(lanes) == LEAP_TO_ANY], lanes)


def _beyond(ordinary_prices: np.ndarray, lanes: pl.DataFrame) -> np.ndarray:
    """Returns a mask of the lanes that cost at least the lowest threshold above all the `ordinary_prices`."""
    limits = thresholds(lanes)
    return lanes["cost"].to_numpy() >= limits[limits > ordinary_prices.max(initial=0)].min(initial=np.inf)


def _forbidding_fixed_costs(sites: pl.DataFrame, plan_cost: float) -> np.ndarray:
    """Returns a mask of the sites whose fixed cost is prohibitive.

    If the other sites cost nothing, there is no jump to measure, so a fixed cost is compared with the plan's cost
    instead.
    """
    costs = sites["fixed_cost"].to_numpy()
    beyond = _beyond(np.empty(0), sites.select(cost="fixed_cost"))
    if not (costs[~beyond & ~is_nines(costs)] > 0).any():
        beyond = (costs > plan_cost) & (costs == 0).any()
    return beyond & (is_nines(costs) | (costs >= max(LEAST_SITE_PRICE, LEAP_TO_NINES * plan_cost)))


@dataclass(frozen=True)
class AllowedNetwork:
    """Holds the lanes that remain once the prohibitive ones are removed, with the sites and a remark for the
    planner.
    """

    lanes: pl.DataFrame
    sites: pl.DataFrame
    """All sites remain, but the prohibitive ones are forced closed."""
    remark: str


def allowed_network(
    lanes: pl.DataFrame, sites: pl.DataFrame, cheapest: Callable[[], Use | None]
) -> AllowedNetwork | None:
    """Returns the network without its prohibitively priced lanes and sites, or None if there is nothing to remove.

    `cheapest` solves for the cheapest plan, and is called only if some price looks prohibitive. Whatever that plan uses
    stays. An unused lane is removed if it reaches a threshold above all the plan's lanes, or if its price is surely not
    a real tariff.
    """
    if not (thresholds(lanes).size or _forbidding_fixed_costs(sites, 0).any()) or (use := cheapest()) is None:
        return None
    used, opened, cost = use
    barred = _beyond(lanes["cost"].to_numpy()[used], lanes) | (_surely_forbidding(lanes) & ~used)
    closed = pl.Series(_forbidding_fixed_costs(sites, cost) & ~opened)
    if not (barred.any() or closed.any()):
        return None
    names = listed([*sorted(sites.filter(closed)["id"]), *_names(lanes.filter(barred))], 4)
    return AllowedNetwork(
        lanes.filter(~barred),
        sites.with_columns(
            force=pl.when(closed).then(pl.lit("closed")).otherwise("force"),
            fixed_cost=pl.when(closed).then(0.0).otherwise("fixed_cost"),
        ),
        f"Left out of this plan, because a price so far above the rest must be meant to forbid: {names}.",
    )


def _names(lanes: pl.DataFrame) -> list[str]:
    return sorted(
        f"{origin} to {destination}" for origin, destination in lanes["origin", "destination"].unique().rows()
    )


@dataclass(frozen=True)
class ProhibitivePrices:
    """Holds the lanes and sites whose prices are surely meant to forbid them, so that a plan that uses one can say
    so.
    """

    lanes: pl.DataFrame
    sites: list[str]

    @classmethod
    def among(cls, lanes: pl.DataFrame, sites: pl.DataFrame | None) -> "ProhibitivePrices":
        """Picks out those of the given lanes and sites that are priced prohibitively."""
        dear = [] if sites is None else sites.filter(_forbidding_fixed_costs(sites, np.inf))["id"].to_list()
        return cls(lanes.filter(_surely_forbidding(lanes)), dear)

    def used_in(self, tables: Mapping[str, pl.DataFrame]) -> str | None:
        """Returns a warning for the planner if the plan with these tables uses any of the lanes or sites, and else
        None.
        """
        used = sorted(set(self.sites) & set(tables["open_sites"]["site"])) if self.sites else []
        if self.lanes.height:
            key = [name for name in ("origin", "destination", "mode", "item") if name in self.lanes.columns]
            used += _names(tables["flows"].join(self.lanes, on=key, how="semi"))
        advice = "The plan's cost includes that price. Add another lane or site, or give the real price."
        message = f"This plan uses a lane or site that is priced as if to forbid it: {listed(used, 4)}. {advice}"
        return message if used else None
