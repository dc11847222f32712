"""Finds the shortest routes for a lorry between sites, on the roads of an OpenStreetMap extract."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from hinterland.geo.extracts import read_roads
from hinterland.geo.great_circle import on_globe
from hinterland.geo.lorries import FOR_ACCESS
from hinterland.geo.network import AT_A_NODE_KM, Network, connect_sites, km_between, nearest
from hinterland.geo.route_cache import Arrays, cached_arrays
from hinterland.geo.shortest_paths import Routes, door_to_door, graph_of, without_bends
from hinterland.inputs.geodata import Extract

FARTHEST_KM = 5.0
"""A site that would join the roads farther away than this is off the extract, and is not routed."""
BETTER_ROAD_KM = 1.0
"""A site joins an ordinary road up to this much farther away, in preference to a motorway or a disconnected
fragment.
"""

_SPACING_KM = 0.25
_SCRAP_NODES, _SCRAP_SHARE = 1000, 0.02


def routes(extract: Extract, sites: np.ndarray, pairs: np.ndarray, within_km: float | None = None) -> Routes:
    """Returns the road distances between pairs of sites. Both the parsed roads and the result are cached on disk.

    Each row of `sites` is a longitude and a latitude, and each row of `pairs` has the indices of two sites. With
    `within_km`, routes longer than that may be reported as missing. Raises Unreadable if the extract cannot be used.
    """

    def read() -> Arrays:
        roads = read_roads(extract.path)
        return roads | {"is_scrap": _is_scrap(roads)}

    def search() -> Arrays:
        return vars(routes_over(cached_arrays(read, extract.digest), sites, pairs, within_km))

    return Routes(**cached_arrays(search, extract.digest, sites, pairs, within_km))


def routes_over(roads: Arrays, sites: np.ndarray, pairs: np.ndarray, within_km: float | None = None) -> Routes:
    """Returns the road distances between pairs of sites, as `routes` does, on roads that have already been read.

    `roads` has the arrays from `read_roads`, and `is_scrap`, which marks the segments of disconnected fragments.
    """
    network, points = (
        Network(on_globe(roads["degrees"]), roads["tails"], roads["heads"], roads["weights"]),
        on_globe(sites),
    )
    network, nodes = connect_sites(
        network, points, _entrances(network, points, roads["is_motorway"], roads["is_scrap"])
    )
    away_km = km_between(points, network.points[nodes])
    graph, nodes = without_bends(network, nodes)
    del network  # This frees memory for the searches.
    limit = np.inf if within_km is None else FOR_ACCESS * within_km
    return door_to_door(graph, nodes, away_km, away_km <= FARTHEST_KM, pairs, limit)


def _entrances(network: Network, sites: np.ndarray, is_motorway: np.ndarray, is_scrap: np.ndarray) -> np.ndarray:
    """Returns the segment at which each site joins the network.

    Ordinary roads are preferred to motorways and disconnected fragments. No yard opens onto a motorway, so a motorway
    competes on equal terms only if the site's coordinates lie right on it.
    """
    is_poor = is_motorway | is_scrap
    good, good_km = nearest(network, sites, np.flatnonzero(~is_poor), _SPACING_KM)
    motorway, motorway_km = nearest(network, sites, np.flatnonzero(is_motorway & ~is_scrap), _SPACING_KM)
    scrap, scrap_km = nearest(network, sites, np.flatnonzero(is_scrap), _SPACING_KM)
    handicap = np.where(motorway_km <= AT_A_NODE_KM, 0, BETTER_ROAD_KM)
    best = np.argmin([good_km, motorway_km + handicap, scrap_km + BETTER_ROAD_KM], axis=0)
    return np.choose(best, [good, motorway, scrap])


def _is_scrap(roads: Arrays) -> np.ndarray:
    """Returns whether each segment touches a disconnected fragment of road.

    Such fragments lie behind gates, or where the extract ends in a one-way street. A fragment is a strongly connected
    component that is small both in itself and compared with the largest component.
    """
    tails, heads = roads["tails"], roads["heads"]
    graph = graph_of(tails, heads, np.ones(len(tails)), roads["weights"].clip(0, 1), len(roads["degrees"]))
    parts = connected_components(graph.costs, connection="strong")[1]
    sizes = np.bincount(parts)
    is_small = (sizes < min(_SCRAP_NODES, _SCRAP_SHARE * sizes.max()))[parts]
    return is_small[tails] | is_small[heads]
