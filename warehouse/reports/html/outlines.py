"""Gives Natural Earth's land in degrees, cut to a region, for programs that draw a map of their own."""

import numpy as np

from warehouse.reports.map.backdrop import within
from warehouse.reports.map.world import outlines


def countries(west: float, south: float, east: float, north: float) -> dict[str, list[float | None]]:
    """Returns the outlines of the land in a region, as lists `lon` and `lat` with None after each closed ring.

    Points outside the region are moved onto its edge.
    """
    rings = list(within(outlines("land"), np.array([west, south]), np.array([east, north])))
    return {
        name: [degrees for ring in rings for degrees in (*ring[:, axis].round(3).tolist(), None)]
        for axis, name in enumerate(("lon", "lat"))
    }
