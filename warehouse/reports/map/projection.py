"""Fits an equal-area projection to a network.

A region gets Lambert's azimuthal projection, which keeps shapes true near its centre. A network that spans an ocean or
more gets Equal Earth (Šavrič, Patterson and Jenny, 2018), rotated so that the map's edge does not cut the network.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from warehouse.reports.map.sphere import cut_at_date_line, middle_longitude, wrapped

SIZE = 10_000
"""The longer side of the fitted view is this many map units. The view's middle is at 0, and y runs downwards."""
REACH = 0.9 * SIZE
"""The backdrop extends this many map units from the middle of the view."""
MARGIN = 0.06
"""The view leaves this share of the network's longer side free on every side."""
SMALLEST_VIEW = 0.001
"""A view is at least this many Earth radii across, which is about 6 km."""
WIDEST_REGION = 0.72
"""A view of up to this many Earth radii is regional. Its backdrop then stays well away from the centre's antipode."""
ROUND_THE_WORLD, USUAL_CENTRE = 160, 11
"""A network that reaches more than `ROUND_THE_WORLD` degrees from its centre gets the usual world map, which is centred
on the longitude `USUAL_CENTRE` and cut at the Bering Strait.
"""


@dataclass(frozen=True)
class Projection:
    """Converts longitudes and latitudes to map units, when called with an array of points."""

    centre: np.ndarray
    is_regional: bool
    middle: np.ndarray = field(default_factory=lambda: np.zeros(2))
    scale: float = 1.0
    view: tuple[float, float] = (SIZE, SIZE)
    """A view of this width and height, in map units, shows the whole network."""

    @classmethod
    def fitted_to(cls, points: np.ndarray) -> "Projection":
        """Returns the projection that is centred on these points and scaled to show them all."""
        centre = np.array([middle_longitude(points[:, 0]), (points[:, 1].min() + points[:, 1].max()) / 2])
        regional = cls(centre, is_regional=True)._scaled_to(points)
        if SIZE / regional.scale <= WIDEST_REGION:
            return regional
        if np.abs(wrapped(points[:, 0] - centre[0])).max() > ROUND_THE_WORLD:
            centre[0] = USUAL_CENTRE
        return cls(centre, is_regional=False)._scaled_to(points)

    def _scaled_to(self, points: np.ndarray) -> "Projection":
        projected = self(points)
        low, high = projected.min(axis=0), projected.max(axis=0)
        extent = np.maximum(high - low + 2 * MARGIN * (high - low).max(), SMALLEST_VIEW)
        scale = float(SIZE / extent.max())
        return replace(self, middle=(low + high) / 2, scale=scale, view=tuple((extent * scale).round().tolist()))

    @property
    def name(self) -> str:
        return "Lambert azimuthal equal-area" if self.is_regional else "Equal Earth"

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return self.of_turned(self._turned(points))

    def line(self, points: np.ndarray) -> list[np.ndarray]:
        """Projects a line. It comes in several parts if it leaves on one side of the map and returns on the other."""
        return [self.of_turned(part) for part in cut_at_date_line(self._turned(points))]

    def _turned(self, points: np.ndarray) -> np.ndarray:
        return np.column_stack([wrapped(points[:, 0] - self.centre[0]), points[:, 1]])

    def of_turned(self, points: np.ndarray) -> np.ndarray:
        """Projects points whose longitudes are already measured from the centre's longitude."""
        lon, lat = np.radians(points).T
        x, y = _azimuthal(lon, lat, np.radians(self.centre[1])) if self.is_regional else _equal_earth(lon, lat)
        return np.asarray((np.column_stack([x, -y]) - self.middle) * self.scale)

    def region(self) -> tuple[np.ndarray, np.ndarray]:
        """Returns the south-west and north-east corners of all that the backdrop may show. Longitudes may pass
        ±180°.
        """
        lon, lat = self.centre
        if not self.is_regional:
            return np.array([lon - 180, -90]), np.array([lon + 180, 90])
        to_corner = np.hypot(*(np.abs(self.middle) + REACH / self.scale))
        radius = 2 * np.arcsin(to_corner / 2)
        sine = np.sin(radius) / np.cos(np.radians(lat))
        half = np.array([np.degrees(np.arcsin(sine)) if sine < 1 else 180, np.degrees(radius)])
        return np.maximum(self.centre - half, [-np.inf, -90]), np.minimum(self.centre + half, [np.inf, 90])


def _azimuthal(lon: np.ndarray, lat: np.ndarray, middle: float) -> tuple[np.ndarray, np.ndarray]:
    nearness = np.sin(middle) * np.sin(lat) + np.cos(middle) * np.cos(lat) * np.cos(lon)
    stretch = np.sqrt(2 / np.maximum(1 + nearness, 1e-9))
    northward = np.cos(middle) * np.sin(lat) - np.sin(middle) * np.cos(lat) * np.cos(lon)
    return stretch * np.cos(lat) * np.sin(lon), stretch * northward


_HEIGHT = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])


def _equal_earth(lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    angle = np.arcsin(np.sqrt(3) / 2 * np.sin(lat))
    return 2 / np.sqrt(3) * lon * np.cos(angle) / _HEIGHT.deriv()(angle), _HEIGHT(angle)
