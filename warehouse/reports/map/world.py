"""Natural Earth's land, lakes, borders and towns (public domain), in degrees. scripts/base_map.py makes the file."""

from functools import cache
from pathlib import Path

import numpy as np

FILE = Path(__file__).with_name("world.npz")
STEPS_A_DEGREE = 500
AREAS, BORDERS = ("land", "lakes"), ("regions", "countries")


@cache
def outlines(layer: str) -> list[np.ndarray]:
    """The rings of one of AREAS, or the lines of one of BORDERS, as longitudes and latitudes. None crosses ±180°."""
    with np.load(FILE) as stored:
        points = stored[layer].cumsum(axis=1).T / STEPS_A_DEGREE
        return np.split(points, stored[f"{layer}_lengths"].cumsum()[:-1])


@cache
def towns() -> tuple[list[str], np.ndarray]:
    """Their names and points, the most populous first."""
    with np.load(FILE) as stored:
        return stored["town_names"].tolist(), stored["towns"] / STEPS_A_DEGREE
