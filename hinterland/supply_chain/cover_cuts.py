"""Builds feasibility cuts in advance, which say what capacity the open facilities must offer for any plan to exist.

The Benders subproblem would find these cuts too, but only one design at a time. Each cut is a row of `offers`, and
requires offers · open ≥ 1.
"""

from collections import defaultdict

import numpy as np
import polars as pl

from hinterland.solving.covering import fewest_to_cover
from hinterland.solving.goals import DesignSpace
from hinterland.supply_chain.formulation import sending_capacities
from hinterland.supply_chain.problem import SupplyChainProblem

TIGHTEST_ORDERS = 60
"""Only this many orders get a cut of their own, because each row slows the master problem.

The subproblem finds any other order that a design leaves short.
"""
TANGENTS = 7
ROUNDING = 1e-9


def cover_cuts(problem: SupplyChainProblem, space: DesignSpace) -> np.ndarray:
    """Returns the cuts in the master problem's form: each row holds a and then b, for a·(design, measures) ≤ b."""
    number = {site: place for place, site in enumerate(problem.facilities["id"])}
    arcs = problem.arcs.select(
        "destination",
        "item",
        source=pl.col("origin").replace_strict(number, return_dtype=pl.Int64),
        target=pl.col("destination").replace_strict(number, default=None, return_dtype=pl.Int64),
        most=pl.Series(space.program.upper[space.program["flow"]]),
    )
    rooms, orders = _room_for_items(problem, number), _routes_to_orders(problem, arcs, len(number))
    both = np.vstack([rooms, orders])
    counted = (both > 0) / fewest_to_cover(both, 1.0)[:, None]
    tightness = orders.std(axis=1) / orders.sum(axis=1).clip(ROUNDING) ** 2  # Uneven routes, with little to spare.
    tightest = orders[np.argsort(-tightness, kind="stable")[:TIGHTEST_ORDERS]]
    offers = np.vstack([rooms, counted, tightest, *_routes_between_echelons(problem, arcs)])
    offers = np.unique(offers, axis=0)
    return np.hstack([-offers, np.zeros((len(offers), len(space.names))), np.full((len(offers), 1), -1.0)])


def _room_for_items(problem: SupplyChainProblem, number: dict[str, int]) -> np.ndarray:
    """Returns rows that require the open facilities of each echelon to have capacity for the whole need of an item."""
    needs, kinds = problem.needs, problem.facilities["kind"].to_list()
    offers: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(len(number)))
    for (site, item), most in sending_capacities(problem).items():
        if needs.get(item):
            offers[kinds[number[site]], item][number[site]] = most / needs[item]
    return np.array(list(offers.values())).reshape(-1, len(number))


def _routes_to_orders(problem: SupplyChainProblem, arcs: pl.DataFrame, facilities: int) -> np.ndarray:
    """Returns rows that require the routes from open warehouses to have capacity for each order."""
    orders = problem.demand.with_row_index("order")
    routes = arcs.join(orders, left_on=["destination", "item"], right_on=["customer", "product"])
    offers = np.zeros((orders.height, facilities))
    offers[routes["order"], routes["source"]] = routes["most"] / routes["quantity"]
    return offers


def _routes_between_echelons(problem: SupplyChainProblem, arcs: pl.DataFrame) -> list[np.ndarray]:
    """Returns rows that require routes with both ends open to carry all of an item from one echelon to the next."""
    needs, facilities, offers = problem.needs, problem.facilities.height, []
    for (item,), routes in arcs.drop_nulls("target").group_by("item", maintain_order=True):
        if needs.get(item):
            shares = np.zeros((facilities, facilities))
            shares[routes["source"], routes["target"]] = routes["most"] / needs[item]
            offers += tangents(shares)
    return offers


def tangents(shares: np.ndarray) -> list[np.ndarray]:
    """Returns linear rows that follow from open · shares · open ≥ 1, where `shares` is by origin and destination.

    Let a be the share of all route capacity whose origin is open, and b the share whose destination is open. If each
    route's capacity were proportional to the product of its two ends' shares, the open routes would carry total × a ×
    b. The routes' deviations from that sum to 0 along each row and column. So a design may be centred on ½, and the
    spectral norm of the deviations bounds what they add.

    It follows that a × b ≥ `least`. That region is convex, so each tangent a / a₀ + b / b₀ ≥ 2 with a₀ b₀ = least is a
    valid cut.
    """
    total = shares.sum()
    if total <= 1:
        return []
    leaving, arriving = shares.sum(axis=1) / total, shares.sum(axis=0) / total
    uneven = shares - total * np.outer(leaving, arriving)
    may_add = np.linalg.norm(uneven, 2) * np.sqrt(np.count_nonzero(leaving) * np.count_nonzero(arriving)) / 4
    least = (1 - may_add) / total - ROUNDING
    if least <= 0:
        return []
    return [(leaving / touch + arriving * touch / least) / 2 for touch in np.geomspace(least, 1, TANGENTS)]
