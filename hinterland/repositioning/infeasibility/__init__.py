"""Explains why a problem has no plan. Orders may go short, so the cause is always a box with nowhere to go."""

from collections import defaultdict

import numpy as np
import polars as pl

from hinterland.core.lanes import how_to_add_lanes
from hinterland.errors import listed
from hinterland.repositioning.algorithms.network import Network
from hinterland.repositioning.algorithms.path_generation import PathMaster
from hinterland.repositioning.infeasibility.overflow import explain_overflow
from hinterland.repositioning.problem import RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values
from hinterland.repositioning.problem.unreachable import periods_in_words
from hinterland.solving.highs import Deadline


def obstacle(problem: RepositioningProblem) -> str | None:
    """Returns a message that names the pickups at customers that no lane leaves, or None if there are none."""
    stranded = problem.pickups.filter(~pl.col("customer").is_in(problem.yard_ids)).join(
        problem.lanes, left_on="customer", right_on="origin", how="anti", maintain_order="left"
    )
    if not stranded.height:
        return None
    pickups = listed(f"{boxes} at {customer} in period {period}" for customer, period, _, boxes in stranded.rows())
    return f"no lane can carry these pickups: {pickups}. {how_to_add_lanes(problem.modes)}"


def explain(problem: RepositioningProblem, values: Values) -> str:
    """Names the boxes that are left over when as many as possible move, and the capacities that would free them.

    A problem with sailings, substitutes, leases or targets is passed to `explain_overflow`.
    """
    if problem.has_liner_rules:
        return explain_overflow(problem, values)
    elastic = Values(
        np.zeros_like(values.lane_cost),
        values.lane_capacity + 1e-6,  # An edge of no capacity would be left out of the network.
        np.zeros_like(values.holding_cost),
        values.storage_capacity + 1e-6,
        np.zeros_like(values.shortage_cost),
    )
    network = Network(problem, elastic)
    master = PathMaster(network)
    _settle(master)
    places = [*problem.pickups["customer", "period"].rows(), *problem.entering["site", "arrival_period"].rows()]
    stranded: dict[tuple[str, int], float] = defaultdict(float)
    for (site, t), boxes in zip(places, master.stranded, strict=True):
        stranded[site, max(t, problem.first)] += boxes
    left = [f"{np.ceil(n - 1e-3):.0f} at {site} in period {t}" for (site, t), n in stranded.items() if n > 1e-3]
    cause = (
        f"these boxes have nowhere to go: {listed(left)}."
        if left
        else "the capacities would be enough only if boxes could be split."
    )
    master = PathMaster(network, excess_cost=1e-3)
    _settle(master)
    remedies = _raises(problem, network, master.load - network.capacity)
    if master.stranded.sum() > 1e-3:
        remedies.append("add a lane that takes them on to a depot, or allow a longer dwell")
    return f"No plan exists: {cause}" + (f" There would be one if you {listed(remedies)}." if remedies else "")


def _settle(master: PathMaster) -> None:
    master.solve(Deadline())
    while master.generate():
        master.solve(Deadline())


def _raises(problem: RepositioningProblem, network: Network, excess: np.ndarray) -> list[str]:
    lanes = problem.lanes.select(
        pl.format("the {} capacity from {} to {}", "mode", "origin", "destination")
    ).to_series()
    names = [*lanes, *(f"the storage_capacity of {site}" for site in problem.sites["id"])]
    slots = defaultdict(list)
    for slot in np.flatnonzero(excess > 1e-3):
        slots[names[slot // network.periods]].append(slot)
    return [
        f"raise {name} by {np.ceil(excess[own].max() - 1e-3):.0f} in "
        f"{periods_in_words([int(slot) % network.periods + problem.first for slot in own])}"
        for name, own in slots.items()
    ]
