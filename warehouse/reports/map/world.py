"""Loads Natural Earth's land, lakes, borders and towns (public domain). scripts/base_map.py makes the data file."""

from functools import cache
from pathlib import Path

import numpy as np

FILE = Path(__file__).with_name("world.npz")
STEPS_A_DEGREE = 500
"""The file stores coordinates as whole numbers, with this many to a degree."""
AREAS, BORDERS = ("land", "lakes"), ("regions", "countries")


@cache
def outlines(layer: str) -> list[np.ndarray]:
    """Returns the rings of a layer in `AREAS`, or the lines of one in `BORDERS`, in degrees. None crosses ±180°."""
    with np.load(FILE) as stored:
        points = stored[layer].cumsum(axis=1).T / STEPS_A_DEGREE
        return np.split(points, stored[f"{layer}_lengths"].cumsum()[:-1])


@cache
def towns() -> tuple[list[str], np.ndarray]:
    """Returns the names and the coordinates of the towns, the most populous first."""
    with np.load(FILE) as stored:
        return stored["town_names"].tolist(), stored["towns"] / STEPS_A_DEGREE
