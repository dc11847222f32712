"""Natural Earth's land in degrees, cut to a region, for programs that draw a map of their own."""

import numpy as np

from warehouse.reports.map.backdrop import within
from warehouse.reports.map.world import outlines


def countries(west: float, south: float, east: float, north: float) -> dict[str, list[float | None]]:
    """Closed rings as `lon` and `lat`, with None between them. What lies outside is pressed onto the region's edge."""
    rings = list(within(outlines("land"), np.array([west, south]), np.array([east, north])))
    return {
        name: [degrees for ring in rings for degrees in (*ring[:, axis].round(3).tolist(), None)]
        for axis, name in enumerate(("lon", "lat"))
    }
