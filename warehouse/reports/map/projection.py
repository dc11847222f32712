"""An equal-area projection that is centred on a network and scaled to it.

A region gets Lambert's azimuthal projection, which keeps shapes true near its centre. An ocean or more gets Equal Earth
(Šavrič, Patterson and Jenny, 2018), turned so that its cut falls where the network is not.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from warehouse.reports.map.sphere import cut_at_date_line, middle_longitude, wrapped

SIZE = 10_000
"""The longer side of the fitted view, in the map's units. The view's middle is at 0, and y runs down."""
REACH = 0.9 * SIZE
"""How far from that middle there is land to see."""
MARGIN = 0.06
SMALLEST_VIEW = 0.001
"""In Earth radii: about 6 km."""
WIDEST_REGION = 0.72
"""Likewise. Up to this size of view, what is within REACH keeps well away from the centre's antipode."""
ROUND_THE_WORLD, USUAL_CENTRE = 160, 11
"""A network that reaches further from its centre, in degrees, gets the usual map, which is cut at the Bering Strait."""


@dataclass(frozen=True)
class Projection:
    centre: np.ndarray
    is_regional: bool
    middle: np.ndarray = field(default_factory=lambda: np.zeros(2))
    scale: float = 1.0
    view: tuple[float, float] = (SIZE, SIZE)
    """The width and height that show the whole network."""

    @classmethod
    def fitted_to(cls, points: np.ndarray) -> "Projection":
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
        """In parts, if it leaves on one side of the map and comes back on the other."""
        return [self.of_turned(part) for part in cut_at_date_line(self._turned(points))]

    def _turned(self, points: np.ndarray) -> np.ndarray:
        return np.column_stack([wrapped(points[:, 0] - self.centre[0]), points[:, 1]])

    def of_turned(self, points: np.ndarray) -> np.ndarray:
        """For points whose longitudes count from the centre's."""
        lon, lat = np.radians(points).T
        x, y = _azimuthal(lon, lat, np.radians(self.centre[1])) if self.is_regional else _equal_earth(lon, lat)
        return np.asarray((np.column_stack([x, -y]) - self.middle) * self.scale)

    def region(self) -> tuple[np.ndarray, np.ndarray]:
        """The south-west and north-east corners of all that may be within REACH. Longitudes may run past ±180°."""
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
