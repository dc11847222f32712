"""Reads the roads that a lorry may use from an OpenStreetMap extract.

osmium filters the file in compiled code, so buildings, fields and the like never become Python objects.
"""

import tempfile
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from hinterland.geo import lorries
from hinterland.inputs import limits

_MISSING_COORDINATE = 2**31 - 1
"""osmium gives this coordinate to a node that is missing from the extract, as happens where a road crosses its edge."""
_STEPS_A_DEGREE = 1e7
_LARGE_BYTES = 200_000_000
"""For an extract larger than this, node coordinates are kept in a temporary file instead of in memory. Most nodes
belong to buildings and fields, and are never needed.
"""


class Unreadable(Exception):
    """Reports that an extract is damaged, or has no road that a lorry may use."""


def read_roads(path: Path) -> dict[str, np.ndarray]:
    """Returns the extract's road network as named arrays. Raises Unreadable if it has none, or is damaged.

    `degrees` has the longitude and latitude of each node. `tails`, `heads`, `weights` and `is_motorway` have a row for
    each straight segment, and the segments of one OpenStreetMap way are consecutive. See `Network` for the first three.
    """
    try:
        with _coordinate_index(path) as places:
            blocked = _read_nodes(path, places)
            nodes, ways = _read_ways(path, places)
        _place_new_nodes(path, nodes)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise Unreadable(
            f"this file cannot be read as an OpenStreetMap extract ({error}). Download it again."
        ) from None
    way_of = np.repeat(np.arange(len(ways), dtype=np.int32), ways[:, 0])
    is_placed = nodes[:, 1] != _MISSING_COORDINATE
    starts = np.flatnonzero((way_of[:-1] == way_of[1:]) & is_placed[:-1] & is_placed[1:])
    if not len(starts):
        raise Unreadable(
            "this file holds no road that a lorry may use. Download an extract that has roads and their nodes."
        )
    _, firsts, numbers = np.unique(nodes[:, 0], return_index=True, return_inverse=True)
    ends = numbers[np.stack([starts, starts + 1])].astype(np.int32)
    degrees = nodes[firsts, 1:] / _STEPS_A_DEGREE
    # Each segment that ends at a barrier gets its own copy of that node, so a lorry can reach the barrier but not pass.
    at_barrier = np.isin(nodes[firsts, 0], blocked)[ends]
    copies = degrees[ends[at_barrier]]
    ends[at_barrier] = len(degrees) + np.arange(len(copies))
    about = ways[:, 1:].astype(np.uint8)[way_of[starts]]
    return {
        "degrees": np.concatenate([degrees, copies]),
        "tails": ends[0],
        "heads": ends[1],
        "weights": about[:, :2],
        "is_motorway": about[:, 2] > 0,
    }


@contextmanager
def _coordinate_index(path: Path) -> Iterator[Any]:
    """Yields an empty osmium index of node coordinates, which is on disk if the extract is large."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        is_large = path.stat().st_size > _LARGE_BYTES
        store = osmium.index.create_map(f"sparse_file_array,{folder}/nodes" if is_large else "sparse_mem_array")
        places = osmium.NodeLocationsForWays(store)
        places.ignore_errors()
        yield places


def _objects(path: Path, kind: Any, *filters: Any) -> Any:
    ending = next((each for each in ("pbf", "osm.gz", "osm.bz2") if path.name.lower().endswith(each)), "osm")
    objects = osmium.FileProcessor(osmium.io.File(str(path), ending), kind)
    for each in filters:
        objects = objects.with_filter(each)
    return objects


def _read_nodes(path: Path, places: Any) -> list[int]:
    """Stores every node's coordinates in `places`, and returns the ids of the barriers that stop a lorry.

    Nodes are read in a separate pass, because some files list their ways before their nodes.
    """
    is_blocked = cache(lambda tags: lorries.is_blocked(dict(tags)))
    barriers = _objects(path, osmium.osm.NODE, places, osmium.filter.KeyFilter("barrier"))
    return [node.id for node in barriers if is_blocked(_tags_that_matter(node))]


def _tags_that_matter(element: Any) -> tuple[tuple[str, str], ...]:
    """Returns the tags that the rules for lorries read. Few combinations occur, so each is judged only once."""
    return tuple((key, value) for key, value in element.tags if key in lorries.KEYS)


def _read_ways(path: Path, places: Any) -> tuple[np.ndarray, np.ndarray]:
    """Returns two arrays that describe the ways on which a lorry may drive.

    The first has the id, x and y of each way's nodes, one way after another. The second has a row for each way: its
    number of nodes, its forward and backward weights, and whether it is a motorway.
    """

    @cache
    def judged(tags: tuple[tuple[str, str], ...]) -> tuple[int, int, bool]:
        return *lorries.weights(dict(tags)), dict(tags)["highway"] in lorries.MOTORWAYS

    roads = osmium.filter.TagFilter(*(("highway", name) for name in (*lorries.ROADS, *lorries.IF_SIGNED)))
    nodes, ways = array("q"), array("i")
    for way in _objects(path, osmium.osm.WAY, roads, places):
        verdict = judged(_tags_that_matter(way))
        if any(verdict[:2]):
            before = len(nodes)
            for node in way.nodes:
                place = node.location
                nodes.extend((node.ref, place.x, place.y))
            ways.extend(((len(nodes) - before) // 3, *verdict))
            limits.ROAD_NODES.enforce(len(nodes) // 3, path.name)
    return np.frombuffer(nodes, np.int64).reshape(-1, 3), np.frombuffer(ways, np.int32).reshape(-1, 4)


def _place_new_nodes(path: Path, nodes: np.ndarray) -> None:
    """Fills in the coordinates of nodes with negative ids, which osmium's index does not store.

    Map editors give such ids to nodes that were drawn by hand.
    """
    if len(new := np.flatnonzero(nodes[:, 0] < 0)):
        drawn = {n.id: (n.location.x, n.location.y) for n in _objects(path, osmium.osm.NODE) if n.id < 0}
        nodes[new, 1:] = [
            drawn.get(node, (_MISSING_COORDINATE, _MISSING_COORDINATE)) for node in nodes[new, 0].tolist()
        ]
