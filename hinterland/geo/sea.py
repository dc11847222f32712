"""Finds distances and paths by sea, along the shipping lanes of the searoute library."""

import json
from collections.abc import Collection, Sequence
from functools import cache

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from hinterland.geo import folder_of
from hinterland.geo.great_circle import in_degrees, on_globe
from hinterland.geo.network import Network, connect_sites, km_between, nearest
from hinterland.geo.shortest_paths import Routes, door_to_door, graph_of, grouped, without_bends
from hinterland.inputs.settings.passages import ARCTIC, PASSAGES, passage

Point = tuple[float, float]
"""A point is a longitude followed by a latitude, in degrees."""

NEAR_A_LANE_KM = 50
"""A site that is farther than this from every sea lane is inland, unless it lies by a known port."""
NEAR_A_PORT_KM = 30
"""A site lies by a known port if it is within this distance of one."""
FARTHEST_PORT_KM = 250
"""A site by a known port may be this far from the sea lanes, because the lanes do not reach into every bay."""

_SPACING_KM = 50


def routes(sites: np.ndarray, pairs: np.ndarray, avoid: Collection[str] = ()) -> Routes:
    """Returns the sea distances between pairs of sites, without using the straits and canals named in `avoid`.

    Each row of `sites` is a longitude and a latitude, and each row of `pairs` has the indices of two sites.
    """
    network, nodes, away_km, is_on = _with_sites(sites, avoid)
    return door_to_door(*without_bends(network, nodes), away_km, is_on, pairs)


def paths(pairs: Sequence[tuple[Point, Point]], avoid: Collection[str] = ()) -> list[list[Point] | None]:
    """Returns the points along the sea route of each pair of an origin and a destination, for drawing on a map.

    A pair gets None if either end is inland or there is no route. Longitudes stay within ±180°, so they jump where a
    path crosses the date line.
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
    """Returns searoute's ports.

    Each has its UN/LOCODE under `port`, its `name`, `lon` and `lat`, and `t`, which marks a container terminal.
    """
    features = json.loads((folder_of("searoute") / "data" / "ports.geojson").read_bytes())["features"]
    return [
        each["properties"] | dict(zip(("lon", "lat"), each["geometry"]["coordinates"], strict=True))
        for each in features
    ]


def _with_sites(sites: np.ndarray, avoid: Collection[str]) -> tuple[Network, np.ndarray, np.ndarray, np.ndarray]:
    """Connects the sites to the sea lanes that `avoid` leaves open.

    Returns the network, each site's node, each site's distance in km from that node, and whether each site is by the
    sea.
    """
    network, points = _open_lanes(frozenset(map(passage, avoid))), on_globe(sites)
    segments, _ = nearest(network, points, np.arange(len(network.tails)), _SPACING_KM)
    network, nodes = connect_sites(network, points, segments)
    away_km = km_between(points, network.points[nodes])
    known = on_globe(np.array([(port["lon"], port["lat"]) for port in ports()]))
    is_by_a_port = km_between(points, known[KDTree(known).query(points)[1]]) <= NEAR_A_PORT_KM
    return network, nodes, away_km, away_km <= np.where(is_by_a_port, FARTHEST_PORT_KM, NEAR_A_LANE_KM)


@cache
def _open_lanes(avoid: frozenset[str]) -> Network:
    """Returns the sea lanes without the segments that cross one of the passages to avoid."""
    network = _lanes()
    tails, heads = network.points[network.tails], network.points[network.heads]
    weights = network.weights.copy()
    for name in avoid & PASSAGES.keys():
        weights[_crosses(tails, heads, *on_globe(np.array(PASSAGES[name])))] = 0
    return network.only(weights[:, 0] > 0)


def _crosses(tails: np.ndarray, heads: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Returns whether each segment crosses the arc from `start` to `end`.

    Two arcs cross if the ends of each lie on opposite sides of the other, and both arcs are on the same half of the
    globe.
    """
    gate, lanes = np.cross(start, end), np.cross(tails, heads)
    parts_lane, parts_gate = (tails @ gate > 0) != (heads @ gate > 0), (lanes @ start > 0) != (lanes @ end > 0)
    return parts_lane & parts_gate & ((tails + heads) @ (start + end) > 0)


@cache
def _lanes() -> Network:
    """Returns searoute's network of sea lanes, without the Arctic passage."""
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
