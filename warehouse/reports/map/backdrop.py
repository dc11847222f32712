"""Projects the land, lakes, borders and towns that lie behind the network, and cuts them to the map."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from warehouse.reports.map import world
from warehouse.reports.map.projection import REACH, Projection

GRAIN = 3
"""Outlines are rounded to this many map units, which is about a pixel when the view is enlarged fourfold."""
MOST_TOWNS = 250
"""The page gets at most this many towns, and shows the largest for which it has room."""


def backdrop(projection: Projection) -> dict[str, Any]:
    """Returns the map's `layers`, each a name and an SVG path, from the bottom up, and its `towns`."""
    borders = world.BORDERS if projection.is_regional else ("countries",)
    layers = {layer: _path(projection, world.outlines(layer)) for layer in (*world.AREAS, *borders)}
    return {"layers": [("sea", _sea(projection)), *layers.items()], "towns": _towns(projection)}


def within(lines: Iterable[np.ndarray], low: np.ndarray, high: np.ndarray) -> Iterator[np.ndarray]:
    """Yields the lines that reach into the region between the corners `low` and `high`.

    Points outside the region are moved onto its edge, so that rings stay closed.
    """
    turns = [turn for turn in (-360, 0, 360) if turn - 180 < high[0] and turn + 180 > low[0]]
    (west, south), (east, north) = low.tolist(), high.tolist()
    for line, (left, bottom, right, top) in zip(lines := list(lines), _boxes(lines).tolist(), strict=True):
        for turn in turns if bottom < north and top > south else ():
            if left + turn < east and right + turn > west:
                yield np.clip(line + np.array([turn, 0]), low, high)


def _boxes(lines: list[np.ndarray]) -> np.ndarray:
    points, starts = np.concatenate(lines), np.cumsum([0, *map(len, lines[:-1])])
    return np.hstack([np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)])


def _sea(projection: Projection) -> str:
    """Returns the SVG path of the sea, which lies under all other layers and ends at the edge of the globe."""
    if projection.is_regional:
        return f"M{-REACH},{-REACH}H{REACH}V{REACH}H{-REACH}"
    east = np.column_stack([np.full(61, 180), np.linspace(-90, 90, 61)])
    return "M" + " ".join(f"{x:.0f},{y:.0f}" for x, y in projection.of_turned(np.vstack([east, -east])))


def _path(projection: Projection, lines: list[np.ndarray]) -> str:
    """Returns lines as one SVG path, without repeated points or points within a stretch along the map's edge."""
    if not (lines := list(within(lines, *projection.region()))):
        return ""
    turned = np.concatenate(lines) - np.array([projection.centre[0], 0])
    points = (projection.of_turned(turned).clip(-REACH, REACH) / GRAIN).round().astype(int) * GRAIN
    owner = np.repeat(np.arange(len(lines)), list(map(len, lines)))
    is_new = np.diff(np.column_stack([owner, points]), axis=0, prepend=-1).any(axis=1)
    points, owner = points[is_new], owner[is_new]
    is_first, is_last = np.diff(owner, prepend=-1) > 0, np.diff(owner, append=len(lines)) > 0
    before, after = np.roll(points, 1, axis=0), np.roll(points, -1, axis=0)
    along_edge = ((np.abs(points) >= REACH) & (points == before) & (points == after)).any(axis=1)
    kept = np.where(is_first & is_last, False, is_first | is_last | ~along_edge)
    points, is_first = points[kept], is_first[kept]
    steps = np.where(is_first[:, None], points, points - np.roll(points, 1, axis=0))
    return "".join(
        f"M{x},{y}l" if first else f"{x},{y} " for first, (x, y) in zip(is_first, steps.tolist(), strict=True)
    )


def _towns(projection: Projection) -> list[tuple[str, int, int]]:
    names, points = world.towns()
    projected = projection(points).round().astype(int)
    is_in_sight = (np.abs(projected) < 0.65 * np.maximum(projection.view, max(projection.view) / 1.6)).all(axis=1)
    return [(names[town], *projected[town].tolist()) for town in np.flatnonzero(is_in_sight)[:MOST_TOWNS]]
