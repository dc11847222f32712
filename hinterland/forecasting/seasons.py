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
    from statsmodels.tsa.filters.filtertools import convolution_filter

    length, half = boxes.shape[1], season // 2
    window = np.ones(season) if season % 2 else np.convolve(np.ones(season), [0.5, 0.5])
    centred = convolution_filter(boxes.T, window / season).T.reshape(boxes.shape)[:, half : length - half].clip(0)
    steps = np.arange(1, half + 1) / (season - 1)

    def beyond(end: np.ndarray, inward: np.ndarray) -> np.ndarray:
        return np.clip(end[:, None] + (end - inward)[:, None] * steps, 0.75 * end[:, None], 1.25 * end[:, None])

    before, after = beyond(centred[:, 0], centred[:, season - 1]), beyond(centred[:, -1], centred[:, -season])
    return np.hstack([before[:, ::-1], centred, after])
