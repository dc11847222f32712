"""Restates the depot model as a capacitated facility location problem, if the study is simple enough.

With one seaport, and customers who all export or all import, each box goes between the seaport and its customer,
straight or through one depot. So a depot's lane to the seaport is part of the cost of each box that it serves.
"""

import numpy as np
import polars as pl

from hinterland.depots.problem import DepotProblem
from hinterland.solving.lagrangian_bounds import FacilityLocation
from hinterland.solving.program import Program

PLAIN_RULES = {"collect", "supply", "depot_balance", "depot_capacity", "seaport_balance", "seaport_capacity", "measure"}
IDLE_RULES = {"above_nominal", "service_distance"}
"""These rules can be ignored, because they do not affect a cheapest plan or because the lanes' bounds repeat them."""


def as_facility_location(
    problem: DepotProblem, flows: pl.DataFrame, rooms: np.ndarray, program: Program
) -> FacilityLocation | None:
    """Returns the facility location problem, with the seaport as its last site, or None if the study is not one.

    `flows` lists the flows that can carry boxes, each with its `column` in the program.
    """
    rules = {name for name, family in program.rows.items() if len(family.positions)}
    ways = [way for way in ("imports", "exports") if problem.customers[way].sum()]
    if rules - PLAIN_RULES - IDLE_RULES or problem.types or problem.seaports.height > 1 or len(ways) != 1:
        return None
    cost, customers = program.measures["cost"], problem.customers.filter(pl.col(ways[0]) > 0)
    sites = [*problem.depots["id"], *problem.seaports["id"]]
    near, far = ("destination", "origin") if ways == ["imports"] else ("origin", "destination")
    lanes, feeders = flows.filter(pl.col(far).is_in(customers["id"].to_list())), flows.filter(pl.col(near) == sites[-1])
    feeders = feeders.filter(pl.col(far).is_in(sites))
    site, customer, columns = _places(lanes[near], sites), _places(lanes[far], customers["id"]), lanes["column"]
    fed, demands = _places(feeders[far], sites), customers[ways[0]].cast(pl.Float64).to_numpy(writable=True)
    if (cost < 0).any() or (program.upper[columns] < demands[customer]).any():
        return None
    costs, capacities = np.full((len(sites), len(demands)), np.inf), np.zeros(len(sites))
    costs[site, customer] = cost[columns]
    costs[fed] += cost[feeders["column"]][:, None]
    capacities[fed] = np.minimum(rooms[fed], program.upper[feeders["column"]]).clip(max=demands.sum())
    capacities[-1] = demands[np.isfinite(costs[-1])].sum()
    return FacilityLocation(costs, demands, capacities, np.append(cost[program["open"]], 0.0))


def _places(names: pl.Series, among: list[str] | pl.Series) -> np.ndarray:
    return names.replace_strict(among, range(len(among)), return_dtype=pl.Int64).to_numpy()
