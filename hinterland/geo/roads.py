"""The shortest way by lorry between sites."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from hinterland.geo.extracts import read_roads
from hinterland.geo.great_circle import on_globe
from hinterland.geo.lorries import FOR_ACCESS
from hinterland.geo.network import AT_A_NODE_KM, Network, joined, km_between, nearest
from hinterland.geo.route_cache import Arrays, kept
from hinterland.geo.searching import Routes, door_to_door, graph_of, without_bends
from hinterland.inputs.geodata import Extract

FARTHEST_KM = 5.0
"""A site that is farther from every road is off the extract."""
BETTER_ROAD_KM = 1.0
"""A site goes this much farther to join an ordinary road, in place of a motorway or a scrap."""

_SPACING_KM = 0.25
_SCRAP_NODES, _SCRAP_SHARE = 1000, 0.02


def routes(extract: Extract, sites: np.ndarray, pairs: np.ndarray, within_km: float | None = None) -> Routes:
    """`sites` has a longitude and latitude in each row, and `pairs` the numbers of two sites. Raises Unreadable."""

    def read() -> Arrays:
        roads = read_roads(extract.path)
        return roads | {"is_scrap": _is_scrap(roads)}

    def search() -> Arrays:
        return vars(over(kept(read, extract.digest), sites, pairs, within_km))

    return Routes(**kept(search, extract.digest, sites, pairs, within_km))


def over(roads: Arrays, sites: np.ndarray, pairs: np.ndarray, within_km: float | None = None) -> Routes:
    network, points = (
        Network(on_globe(roads["degrees"]), roads["tails"], roads["heads"], roads["weights"]),
        on_globe(sites),
    )
    network, nodes = joined(network, points, _entrances(network, points, roads["is_motorway"], roads["is_scrap"]))
    away_km = km_between(points, network.points[nodes])
    graph, nodes = without_bends(network, nodes)
    del network  # The searches need the room.
    limit = np.inf if within_km is None else FOR_ACCESS * within_km
    return door_to_door(graph, nodes, away_km, away_km <= FARTHEST_KM, pairs, limit)


def _entrances(network: Network, sites: np.ndarray, is_motorway: np.ndarray, is_scrap: np.ndarray) -> np.ndarray:
    """The segment at which each site joins. No yard opens onto a motorway, unless its coordinates lie right on it."""
    is_poor = is_motorway | is_scrap
    good, good_km = nearest(network, sites, np.flatnonzero(~is_poor), _SPACING_KM)
    motorway, motorway_km = nearest(network, sites, np.flatnonzero(is_motorway & ~is_scrap), _SPACING_KM)
    scrap, scrap_km = nearest(network, sites, np.flatnonzero(is_scrap), _SPACING_KM)
    handicap = np.where(motorway_km <= AT_A_NODE_KM, 0, BETTER_ROAD_KM)
    best = np.argmin([good_km, motorway_km + handicap, scrap_km + BETTER_ROAD_KM], axis=0)
    return np.choose(best, [good, motorway, scrap])


def _is_scrap(roads: Arrays) -> np.ndarray:
    """Whether each segment is cut off from the network, as behind a gate or where the extract ends in a one-way street.

    Nodes that can all reach each other are a part. A scrap is a part that is small, and tiny beside the largest.
    """
    tails, heads = roads["tails"], roads["heads"]
    graph = graph_of(tails, heads, np.ones(len(tails)), roads["weights"].clip(0, 1), len(roads["degrees"]))
    parts = connected_components(graph.costs, connection="strong")[1]
    sizes = np.bincount(parts)
    is_small = (sizes < min(_SCRAP_NODES, _SCRAP_SHARE * sizes.max()))[parts]
    return is_small[tails] | is_small[heads]
