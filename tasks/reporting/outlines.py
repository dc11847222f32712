"""Natural Earth's coastlines and borders, cut to a region."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np


def countries(west: float, south: float, east: float, north: float) -> dict[str, list[float | None]]:
    """Closed rings as `lon` and `lat`, with None between them. What lies outside is pressed onto the region's edge."""
    lon: list[float | None] = []
    lat: list[float | None] = []
    for ring in (ring + np.array([turn, 0]) for ring in _rings(south, north) for turn in (-360, 0, 360)):
        if ring[:, 0].max() < west or ring[:, 0].min() > east:
            continue
        inside = np.clip(ring, [west, south], [east, north]).round(3)
        if np.ptp(inside, axis=0).all():
            along_edge = (inside[2:] == inside[1:-1]) & (inside[:-2] == inside[1:-1])
            corners = inside[np.r_[True, ~along_edge.any(axis=1), True]]
            lon += [*corners[:, 0].tolist(), None]
            lat += [*corners[:, 1].tolist(), None]
    return {"lon": lon, "lat": lat}


def _rings(south: float, north: float) -> Iterator[np.ndarray]:
    """The outer rings of a TopoJSON file that reach between these latitudes, in degrees."""
    world = json.loads(Path(__file__).with_name("countries-50m.json").read_bytes())
    arcs = [
        np.cumsum(arc, axis=0) * world["transform"]["scale"] + world["transform"]["translate"] for arc in world["arcs"]
    ]
    for country in world["objects"]["countries"]["geometries"]:
        for polygon in [country["arcs"]] if country["type"] == "Polygon" else country["arcs"]:
            ring = np.concatenate([arcs[index] if index >= 0 else arcs[~index][::-1] for index in polygon[0]])
            if ring[:, 1].max() >= south and ring[:, 1].min() <= north:
                ring[:, 0] = np.unwrap(ring[:, 0], period=360)
                yield ring
