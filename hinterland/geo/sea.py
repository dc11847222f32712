"""Distances and paths along the sea lanes of searoute's network."""

import json
from collections.abc import Collection, Sequence
from functools import cache

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from hinterland.geo import folder_of
from hinterland.geo.great_circle import in_degrees, on_globe
from hinterland.geo.network import Network, joined, km_between, nearest
from hinterland.geo.searching import Routes, door_to_door, graph_of, grouped, without_bends
from hinterland.inputs.settings.passages import ARCTIC, PASSAGES, passage

Point = tuple[float, float]
"""Longitude, then latitude."""

NEAR_A_LANE_KM = 50
NEAR_A_PORT_KM = 30
FARTHEST_PORT_KM = 250
"""The lanes do not reach into every bay, so a site by a known port may be this far from them."""

_SPACING_KM = 50


def routes(sites: np.ndarray, pairs: np.ndarray, avoid: Collection[str] = ()) -> Routes:
    """`sites` has a longitude and latitude in each row, and `pairs` the numbers of two sites."""
    network, nodes, away_km, is_on = _with_sites(sites, avoid)
    return door_to_door(*without_bends(network, nodes), away_km, is_on, pairs)


def paths(pairs: Sequence[tuple[Point, Point]], avoid: Collection[str] = ()) -> list[list[Point] | None]:
    """The points from each origin to its destination, or None if an end is inland or there is no route.

    Longitudes are within ±180°, so they jump where a path crosses the date line.
    """
    found: list[list[Point] | None] = [None] * len(pairs)
    if not found:
        return found
    sites, numbers = np.unique(np.array(pairs, float).reshape(-1, 2), axis=0, return_inverse=True)
    network, nodes, _, is_on = _with_sites(sites, avoid)
    graph = graph_of(network.tails, network.heads, network.lengths(), network.weights, len(network.points))
    degrees, ends = in_degrees(network.points).round(6).tolist(), numbers.reshape(-1, 2)
    for origin, among in grouped(ends[:, 0]):
        costs, before = dijkstra(graph.costs, indices=nodes[origin], return_predecessors=True)
        for pair in among[is_on[ends[among]].all(axis=1) & np.isfinite(costs[nodes[ends[among, 1]]])]:
            node, backwards = nodes[ends[pair, 1]], []
            while node >= 0 and ends[pair, 1] != origin:
                backwards.append(degrees[node])
                node = before[node]
            found[pair] = [(lon, lat) for lon, lat in (pairs[pair][0], *reversed(backwards), pairs[pair][1])]
    return found


@cache
def ports() -> list[dict]:
    """searoute's ports, each with its UN/LOCODE as `port`, its `name`, `lon` and `lat`."""
    features = json.loads((folder_of("searoute") / "data" / "ports.geojson").read_bytes())["features"]
    return [
        each["properties"] | dict(zip(("lon", "lat"), each["geometry"]["coordinates"], strict=True))
        for each in features
    ]


def _with_sites(sites: np.ndarray, avoid: Collection[str]) -> tuple[Network, np.ndarray, np.ndarray, np.ndarray]:
    """The open lanes with a node for each site, those nodes, each site's km from its own, and if it is by the sea."""
    network, points = _open_lanes(frozenset(map(passage, avoid))), on_globe(sites)
    segments, _ = nearest(network, points, np.arange(len(network.tails)), _SPACING_KM)
    network, nodes = joined(network, points, segments)
    away_km = km_between(points, network.points[nodes])
    known = on_globe(np.array([(port["lon"], port["lat"]) for port in ports()]))
    is_by_a_port = km_between(points, known[KDTree(known).query(points)[1]]) <= NEAR_A_PORT_KM
    return network, nodes, away_km, away_km <= np.where(is_by_a_port, FARTHEST_PORT_KM, NEAR_A_LANE_KM)


@cache
def _open_lanes(avoid: frozenset[str]) -> Network:
    network = _lanes()
    tails, heads = network.points[network.tails], network.points[network.heads]
    weights = network.weights.copy()
    for name in avoid & PASSAGES.keys():
        weights[_crosses(tails, heads, *on_globe(np.array(PASSAGES[name])))] = 0
    return network.only(weights[:, 0] > 0)


def _crosses(tails: np.ndarray, heads: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Two arcs cross if each has the other's ends on its two sides, and they are on the same half of the globe."""
    gate, lanes = np.cross(start, end), np.cross(tails, heads)
    parts_lane, parts_gate = (tails @ gate > 0) != (heads @ gate > 0), (lanes @ start > 0) != (lanes @ end > 0)
    return parts_lane & parts_gate & ((tails + heads) @ (start + end) > 0)


@cache
def _lanes() -> Network:
    from searoute.data.marnet_dict import edge_list

    numbers: dict[Point, int] = {}

    def number(point: Point) -> int:  # 180° east is 180° west, and some lanes run on to 190°.
        return numbers.setdefault((round((point[0] + 180) % 360 - 180, 5), point[1]), len(numbers))

    ends = [
        sorted((number(tail), number(head)))
        for tail, onward in edge_list.items()
        for head, about in onward.items()
        if about.get("passage") != ARCTIC
    ]
    tails, heads = np.unique(ends, axis=0).T
    network = Network(on_globe(np.array(list(numbers))), tails, heads, np.ones((len(tails), 2), np.uint8))
    return network.only(tails != heads)
