"""Works with lines on the globe. A point is a longitude and a latitude in degrees, and a line is an array of points."""

import numpy as np

from hinterland.geo.great_circle import in_degrees, on_globe

DEGREES_A_STEP = 3.0


def wrapped(lon: np.ndarray) -> np.ndarray:
    """Brings longitudes within ±180°. A longitude that is already in that range is returned exactly as it was."""
    return np.where(np.abs(lon) <= 180, lon, (lon + 180) % 360 - 180)


def great_circle(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Returns the shortest line between two points, in steps of a few degrees. A short line is just its two ends."""
    a, b = on_globe(np.array([start, end]))
    angle = np.arccos(np.clip(a @ b, -1, 1))
    parts = np.linspace(0, angle, 1 + int(np.ceil(np.degrees(angle) / DEGREES_A_STEP)))[1:-1, None]
    between = in_degrees(np.sin(angle - parts) * a + np.sin(parts) * b)
    return np.vstack([start, between.round(5), end])


def cut_at_date_line(line: np.ndarray) -> list[np.ndarray]:
    """Splits a line into parts that do not cross ±180°, as section 3.1.9 of RFC 7946 asks.

    Each step of the line is taken to go the shorter way round the globe.
    """
    points = np.column_stack([wrapped(line[:, 0]), line[:, 1]])
    parts = [[points[0]]]
    for lon, lat in points[1:]:
        last_lon, last_lat = parts[-1][-1]
        if abs(lon - last_lon) > 180:
            edge = np.copysign(180.0, last_lon)
            before, after = abs(edge - last_lon), abs(lon + edge)
            crossing = last_lat + (lat - last_lat) * before / ((before + after) or 1)
            parts[-1].append(np.array([edge, crossing]))
            parts.append([np.array([-edge, crossing])])
        parts[-1].append(np.array([lon, lat]))
    return [np.array(part) for part in parts if np.ptp(part, axis=0).any()] or [points[[0, 0]]]


def middle_longitude(lon: np.ndarray) -> float:
    """Returns the longitude opposite the widest gap between these, so that a map centred there is cut in that gap."""
    in_order = np.sort(lon)
    gaps = np.diff(in_order, prepend=in_order[-1] - 360)
    return float(wrapped(in_order[gaps.argmax()] + (360 - gaps.max()) / 2))
