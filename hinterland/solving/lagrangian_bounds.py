"""Computes Lagrangian bounds for capacitated facility location, after Görtz and Klose (2012).

The demand rows are relaxed. Each customer's boxes are offered at a price, and each site takes the boxes on which it
gains, up to its capacity. A site's *margin* is its fixed cost less that gain. A plan serves every box once, so it costs
at least the price of all boxes plus the margins of its open sites. No plan does better than the sites of least total
margin that have capacity for all boxes. Any prices therefore give a bound.

The choice of boxes and the choice of sites are both knapsack problems. Each is bounded through a multiplier on its
capacity, and that bound is valid for any multiplier. Sites open wholly or not at all, so a plan needs at least as many
as it would if it took the largest. That rule has a multiplier too, which acts as a *bonus* for opening a site.
"""

from typing import NamedTuple

import numpy as np

from hinterland.solving.compiled import kernel, kernel_part
from hinterland.solving.safe_bounds import ROUNDING

FIRST_PACE, FASTER, SLOWER = 0.15, 1.2, 0.6
"""At first, a step goes the share FIRST_PACE of the way to the target. That share is multiplied by FASTER after a step
that raises the bound, and by SLOWER after several that do not.
"""
BONUS_ROUNDS = 12
"""The search for the best bonus tries at most this many values."""


class FacilityLocation(NamedTuple):
    """Holds a capacitated facility location problem as arrays."""

    costs: np.ndarray
    """This is the cost of one box, by site and customer. It is infinite where there is no lane."""
    demands: np.ndarray
    capacities: np.ndarray
    fixed_costs: np.ndarray


class VolumeSettings(NamedTuple):
    """Says how long one run of the volume algorithm goes on, and how quickly it adapts."""

    steps: int
    patience: int
    """The step size shrinks each time that this many steps in a row have failed to raise the bound."""
    haste: float
    """One step's subgradient has at most this weight in the running average."""


class LagrangianBound(NamedTuple):
    """Holds the best bound that a run of the volume algorithm found, and the customers' prices that prove it."""

    bound: float
    prices: np.ndarray
    margins: np.ndarray
    """These are the sites' reduced costs: their margins less the value of their capacity and the bonus. A positive one
    raises the bound if its site opens, and a negative one raises it if its site closes.
    """
    openness: np.ndarray
    """This is how far each site was open, on average over the steps."""


@kernel
def volume_algorithm(
    sites: FacilityLocation,
    lower: np.ndarray,
    upper: np.ndarray,
    start: np.ndarray,
    target: float,
    enough: float,
    effort: VolumeSettings,
) -> LagrangianBound:
    """Returns the best Lagrangian bound that it finds for the designs between `lower` and `upper`, from the prices
    `start`.

    This is the volume algorithm (Barahona and Anbil, 2000). Each step starts from the best prices so far. It raises the
    prices of customers who are on average served too little, and lowers those of customers who are served too much.

    `target` is an estimate of the optimum from above. The run stops early once the bound reaches `enough`.
    """
    customers, prices = len(start), start.copy()
    direction, openness = np.zeros(customers), np.zeros(len(lower))
    best, pace, failures = LagrangianBound(-np.inf, start, openness, openness), FIRST_PACE, 0
    for step in range(effort.steps):
        bound, margins, opened, unserved = relax(sites, lower, upper, prices)
        along, old, new = _dot(direction, unserved), _dot(direction, direction), _dot(unserved, unserved)
        if bound > best.bound:
            best, failures = LagrangianBound(bound, prices.copy(), margins, openness), 0
            pace = min(pace * FASTER, 2.0) if along > 0 else pace
        else:
            failures += 1
            pace = pace if failures % effort.patience else pace * SLOWER
        shortest = (old - along) / (old - 2 * along + new + 1e-300)
        weight = min(max(shortest, effort.haste / 10), effort.haste) if step else 1.0
        for customer in range(customers):
            direction[customer] += weight * (unserved[customer] - direction[customer])
        for site in range(len(lower)):
            openness[site] += max(weight, 1 / (step + 1)) * (opened[site] - openness[site])
        length = _dot(direction, direction)
        if best.bound >= enough or length < 1e-18:
            break
        stride = pace * (min(target, best.bound + abs(best.bound) / 10) - best.bound) / length
        for customer in range(customers):
            prices[customer] = best.prices[customer] + stride * direction[customer] / sites.demands[customer]
    return best


@kernel
def relax(
    sites: FacilityLocation, lower: np.ndarray, upper: np.ndarray, prices: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """Solves the Lagrangian relaxation at these prices.

    Returns the bound, each site's reduced cost, how far each site opens, and the share of each customer left unserved.
    """
    margins, rents = _margins(sites, upper, prices)
    need = _room_needed(sites, lower, upper)
    worth, opened = _choose(sites, lower, upper, margins, need)
    if worth == np.inf:
        return np.inf, margins, opened, np.zeros(len(prices))
    fewest = _sites_needed(sites, lower, upper, need)
    worth, bonus, opened = _choose_enough(sites, lower, upper, margins, need, fewest, worth, opened)
    bound, size = _dot(prices, sites.demands) + worth * need + bonus * fewest, worth * abs(need) + bonus * fewest
    for customer, price in enumerate(prices):
        size += abs(price) * sites.demands[customer]
    for site, capacity in enumerate(sites.capacities):
        size += upper[site] * (abs(margins[site]) + sites.fixed_costs[site] + worth * capacity + bonus)
        margins[site] -= (worth * capacity + bonus) * (upper[site] - lower[site])
        bound += margins[site] * (upper[site] if margins[site] < 0 else lower[site])
    rounding = ROUNDING * (len(prices) + len(lower)) * size
    return bound - rounding, margins, opened, _unserved(sites, opened, prices, rents)


@kernel_part
def _margins(sites: FacilityLocation, upper: np.ndarray, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the margin of each site that may open, and its *rent*, which is the multiplier on its capacity.

    The rent is the least charge for each box at which the site would want no more boxes than fit.
    """
    margins, rents, demands = np.zeros(len(upper)), np.zeros(len(upper)), sites.demands
    losses, sizes = np.empty(len(prices)), np.empty(len(prices))
    for site, capacity in enumerate(sites.capacities):
        if upper[site]:
            costs, wanted = sites.costs[site], 0
            for customer in range(len(prices)):  # This loop has no branch, which makes it three times as fast.
                losses[wanted], sizes[wanted] = costs[customer] - prices[customer], demands[customer]
                wanted += costs[customer] < prices[customer]
            rent = max(-_last_taken(losses, sizes, wanted, capacity), 0.0)
            gain = rent * capacity
            for lot in range(wanted):
                gain += max(-losses[lot] - rent, 0.0) * sizes[lot]
            margins[site], rents[site] = sites.fixed_costs[site] - gain, rent
    return margins, rents


@kernel_part
def _room_needed(sites: FacilityLocation, lower: np.ndarray, upper: np.ndarray) -> float:
    """Returns the capacity that the undecided sites must add to that of the open ones.

    It is rounded up, because capacity comes in whole sites and none of those is smaller than the smallest.
    """
    need, smallest, largest = 0.0, np.inf, 0.0
    for demand in sites.demands:
        need += demand * (1 - 1e-9)
    for site, capacity in enumerate(sites.capacities):
        if lower[site]:
            need -= capacity
        elif upper[site]:
            smallest, largest = min(smallest, capacity), max(largest, capacity)
    if need <= 0 or largest == 0:
        return need
    return max(need, np.ceil(need / largest) * smallest * (1 - 1e-12))


@kernel_part
def _choose(
    sites: FacilityLocation, lower: np.ndarray, upper: np.ndarray, margins: np.ndarray, need: float
) -> tuple[float, np.ndarray]:
    """Solves the continuous knapsack over the sites. Returns the value of a unit of capacity, and how far each site
    opens.

    The value is infinite if all sites together have too little capacity.
    """
    per_box, sizes, undecided = np.empty(len(lower)), np.empty(len(lower)), 0
    for site, capacity in enumerate(sites.capacities):
        if lower[site] < upper[site] and capacity > 0:
            per_box[undecided], sizes[undecided], undecided = margins[site] / capacity, capacity, undecided + 1
    worth, opened = max(_last_taken(per_box, sizes, undecided, need), 0.0) if need > 0 else 0.0, lower.copy()
    for site, capacity in enumerate(sites.capacities):
        if lower[site] < upper[site] and margins[site] / capacity < worth:
            opened[site], need = 1.0, need - capacity
    for site, capacity in enumerate(sites.capacities):
        if lower[site] < upper[site] and margins[site] / capacity == worth and need > 0:
            opened[site], need = min(need / capacity, 1.0), need - capacity
    return worth, opened


@kernel_part
def _sites_needed(sites: FacilityLocation, lower: np.ndarray, upper: np.ndarray, need: float) -> float:
    """Returns how many undecided sites it takes to add the capacity `need`, if the largest go first."""
    if need <= 0:
        return 0.0
    ranks, sizes = np.empty(len(lower)), np.empty(len(lower))
    for site, capacity in enumerate(sites.capacities):
        sizes[site] = capacity * (upper[site] - lower[site])
        ranks[site] = -sizes[site]
    last, larger = -_last_taken(ranks, sizes, len(lower), need), 0.0
    if last <= 0:
        return 0.0
    for size in sizes:
        if size > last:
            larger, need = larger + 1, need - size
    return float(larger + np.ceil(need / last - 1e-9))


@kernel_part
def _choose_enough(
    sites: FacilityLocation,
    lower: np.ndarray,
    upper: np.ndarray,
    margins: np.ndarray,
    need: float,
    fewest: float,
    worth: float,
    few: np.ndarray,
) -> tuple[float, float, np.ndarray]:
    """Finds the bonus at which `fewest` sites open. Returns the value of capacity, the bonus, and how far each site
    opens.

    `worth` and `few` are the result of `_choose` with no bonus. The search keeps one choice with too few sites and one
    with enough, and tries the bonus at which those two cost the same.
    """
    many, bonus, lowered = upper.copy(), 0.0, np.empty(len(lower))
    count_of_few, count_of_many = _added(few, lower), _added(many, lower)
    if not count_of_few < fewest <= count_of_many:
        return worth, bonus, few
    for _ in range(BONUS_ROUNDS):
        level = max((_dot(margins, many) - _dot(margins, few)) / (count_of_many - count_of_few), 0.0)
        if level == bonus:
            break
        bonus = level
        for site, margin in enumerate(margins):
            lowered[site] = margin - bonus
        worth, opened = _choose(sites, lower, upper, lowered, need)
        count = _added(opened, lower)
        if count < fewest:
            few, count_of_few = opened, count
        else:
            many, count_of_many = opened, count
    for site in range(len(lower)):
        many[site] = few[site] + (many[site] - few[site]) * (fewest - count_of_few) / (count_of_many - count_of_few)
    return worth, bonus, many


@kernel_part
def _added(opened: np.ndarray, lower: np.ndarray) -> float:
    count = 0.0
    for site, share in enumerate(opened):
        count += share - lower[site]
    return count


@kernel_part
def _unserved(sites: FacilityLocation, opened: np.ndarray, prices: np.ndarray, rents: np.ndarray) -> np.ndarray:
    """Returns the share of each customer's demand that is left unserved, which is negative if it is served more than
    once.
    """
    unserved, demands = np.ones(len(prices)), sites.demands
    for site, share in enumerate(opened):
        if share:
            costs, room, marginal = sites.costs[site], sites.capacities[site], -1
            for customer in range(len(prices)):
                gain = prices[customer] - costs[customer]
                if gain > rents[site]:
                    unserved[customer], room = unserved[customer] - share, room - demands[customer]
                elif gain == rents[site]:
                    marginal = customer
            if marginal >= 0:
                unserved[marginal] -= share * min(room / demands[marginal], 1.0)
    return unserved


@kernel_part
def _last_taken(prices: np.ndarray, sizes: np.ndarray, count: int, room: float) -> float:
    """Returns the price of the lot that fills `room` if the cheapest lots go first, or infinity if all lots do not fill
    it.

    Like quickselect, it partitions the lots at a pivot and goes on in one part. That reorders both arrays.
    """
    total = 0.0
    for lot in range(count):
        total += sizes[lot]
    if total < room or not count:
        return np.inf
    first, end = 0, count
    while end - first > 1:
        pivot, split, cheaper, equal = prices[(first + end) // 2], first, 0.0, 0.0
        for lot in range(first, end):
            price, size = prices[lot], sizes[lot]
            prices[lot], sizes[lot], prices[split], sizes[split] = prices[split], sizes[split], price, size
            cheaper, equal = cheaper + size * (price < pivot), equal + size * (price == pivot)
            split += price < pivot
        if cheaper >= room and split > first:
            end = split
        elif cheaper + equal >= room:
            return float(pivot)
        else:
            first, room = _without(prices, sizes, split, end, pivot), room - cheaper - equal
    return float(prices[min(first, end - 1)])


@kernel_part
def _without(prices: np.ndarray, sizes: np.ndarray, first: int, end: int, pivot: float) -> int:
    """Moves the lots at the pivot's price to the front, and returns where the others begin."""
    for lot in range(first, end):
        if prices[lot] == pivot:
            prices[lot], sizes[lot], prices[first], sizes[first] = prices[first], sizes[first], pivot, sizes[lot]
            first += 1
    return first


@kernel_part
def _dot(one: np.ndarray, other: np.ndarray) -> float:
    total = 0.0
    for place in range(len(one)):
        total += one[place] * other[place]
    return total
