"""Seasonal factors by classical decomposition, each believed only as far as it stands out from the noise."""

from dataclasses import dataclass

import numpy as np

LEAST_FACTOR = 0.3
"""A period with a smaller factor says too little about the level."""
TINY = 1e-12


@dataclass(frozen=True)
class Seasons:
    factors: np.ndarray
    """By series and place in the season, counted from the first period. Their mean is 1."""
    credence: np.ndarray
    """How far each series' factors are its own, from 0 to 1."""
    adjusted: np.ndarray
    """The boxes with the season taken out."""

    def at(self, first: int, count: int) -> np.ndarray:
        return self.factors[:, np.arange(first, first + count) % self.factors.shape[1]]


def seasons_of(boxes: np.ndarray, alive: np.ndarray, season: int, usual: np.ndarray) -> Seasons:
    """A series' own factors are shrunk towards the `usual` ones, as by James and Stein. They need two seasons."""
    count, length = boxes.shape
    if season == 1 or length < 2 * season:
        return Seasons(np.ones((count, season)), np.zeros(count), boxes)
    places = np.arange(length) % season
    at_place = np.eye(season)[places]
    trend = _trend(boxes, season)
    seen, expected, age = boxes * alive, trend * alive, alive.sum(axis=1)
    own = (seen @ at_place + TINY) / (expected @ at_place + TINY)
    own /= own.mean(axis=1, keepdims=True)

    misfit = ((seen - expected * own[:, places]) ** 2).sum(axis=1) / ((expected**2).sum(axis=1) + TINY)
    noise = misfit * season / np.maximum(age - season, 1)
    distance = ((own - usual) ** 2).mean(axis=1)
    credence = np.clip(1 - noise / (distance + TINY), 0, 1) * (age >= 2 * season)
    factors = usual + credence[:, None] * (own - usual)
    by_period = factors[:, places]
    adjusted = np.where(by_period >= LEAST_FACTOR, boxes / np.maximum(by_period, LEAST_FACTOR), trend)
    return Seasons(factors, credence, adjusted)


def _trend(boxes: np.ndarray, season: int) -> np.ndarray:
    """The centred mean over a season. At each end it is drawn on, but stays near its last known value."""
    from statsmodels.tsa.seasonal import seasonal_decompose

    trend = seasonal_decompose(boxes.T, period=season, extrapolate_trend=season - 1).trend.T.reshape(boxes.shape)
    length, half = boxes.shape[1], season // 2
    known = np.maximum(trend[:, np.arange(length).clip(half, length - 1 - half)], 0)
    return np.clip(trend, 0.75 * known, 1.25 * known)
