"""From an OpenStreetMap extract to the roads that a lorry may use. Nothing else in it ever reaches Python."""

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

_NOWHERE = 2**31 - 1
"""osmium's coordinate for a node that the extract lacks, as at its edge."""
_STEPS_A_DEGREE = 1e7
_LARGE_BYTES = 200_000_000
"""For a larger extract, the places of its nodes wait in a temporary file. Most belong to buildings and fields."""


class Unreadable(Exception):
    """The extract is damaged, or has no roads."""


def read_roads(path: Path) -> dict[str, np.ndarray]:
    """`degrees` for each node; `tails`, `heads`, `weights` and `is_motorway` for each segment, way by way."""
    try:
        with _store_of_places(path) as places:
            blocked = _read_nodes(path, places)
            nodes, ways = _read_ways(path, places)
        _place_new_nodes(path, nodes)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise Unreadable(f"it cannot be read as an OpenStreetMap extract ({error}). Download it again.") from None
    way_of = np.repeat(np.arange(len(ways), dtype=np.int32), ways[:, 0])
    is_placed = nodes[:, 1] != _NOWHERE
    starts = np.flatnonzero((way_of[:-1] == way_of[1:]) & is_placed[:-1] & is_placed[1:])
    if not len(starts):
        raise Unreadable("it holds no road that a lorry may use. Take an extract with highways and their nodes.")
    _, firsts, numbers = np.unique(nodes[:, 0], return_index=True, return_inverse=True)
    ends = numbers[np.stack([starts, starts + 1])].astype(np.int32)
    degrees = nodes[firsts, 1:] / _STEPS_A_DEGREE
    # Each segment that ends at a barrier gets a node of its own there, so a lorry can reach it and cannot pass.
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
def _store_of_places(path: Path) -> Iterator[Any]:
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
    """Fills `places`, and returns the barriers. This is a pass of its own, as some files have their ways first."""
    barriers = _objects(path, osmium.osm.NODE, places, osmium.filter.KeyFilter("barrier"))
    return [node.id for node in barriers if lorries.is_blocked(dict(node.tags))]


def _read_ways(path: Path, places: Any) -> tuple[np.ndarray, np.ndarray]:
    """Each way's nodes in turn, as id, x and y; and each way's number of nodes, two weights and if it is a motorway."""

    @cache
    def judged(tags: tuple[tuple[str, str], ...]) -> tuple[int, int, bool]:
        return *lorries.weights(dict(tags)), dict(tags)["highway"] in lorries.MOTORWAYS

    roads = osmium.filter.TagFilter(*(("highway", name) for name in (*lorries.ROADS, *lorries.IF_SIGNED)))
    nodes, ways = array("q"), array("i")
    for way in _objects(path, osmium.osm.WAY, roads, places):
        verdict = judged(tuple((key, value) for key, value in way.tags if key in lorries.KEYS))
        if any(verdict[:2]):
            before = len(nodes)
            for node in way.nodes:
                place = node.location
                nodes.extend((node.ref, place.x, place.y))
            ways.extend(((len(nodes) - before) // 3, *verdict))
            limits.ROAD_NODES.enforce(len(nodes) // 3, path.name)
    return np.frombuffer(nodes, np.int64).reshape(-1, 3), np.frombuffer(ways, np.int32).reshape(-1, 4)


def _place_new_nodes(path: Path, nodes: np.ndarray) -> None:
    """Map editors number what was drawn by hand below zero, where osmium keeps no places."""
    if len(new := np.flatnonzero(nodes[:, 0] < 0)):
        drawn = {n.id: (n.location.x, n.location.y) for n in _objects(path, osmium.osm.NODE) if n.id < 0}
        nodes[new, 1:] = [drawn.get(node, (_NOWHERE, _NOWHERE)) for node in nodes[new, 0].tolist()]
