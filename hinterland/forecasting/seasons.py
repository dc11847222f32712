"""Estimates multiplicative seasonal factors by classical decomposition.

A series' own pattern is trusted only as far as it stands out from the noise.
"""

from dataclasses import dataclass

import numpy as np

LEAST_FACTOR = 0.3
"""A period whose seasonal factor is below this says too little about the level, so the trend is used as its adjusted
value.
"""
TINY = 1e-12


@dataclass(frozen=True)
class Seasons:
    """Holds the seasonal factors of each series, and its seasonally adjusted history."""

    factors: np.ndarray
    """The factors are indexed by series and by position in the cycle, counted from the first period. Each series'
    factors have a mean of 1.
    """
    credence: np.ndarray
    """This is the weight of each series' own pattern against the common pattern, from 0 to 1."""
    adjusted: np.ndarray
    """These are the boxes with the seasonal pattern removed, by series and period."""

    def at(self, first: int, count: int) -> np.ndarray:
        """Returns each series' factors for `count` periods from index `first` on, where 0 is the history's first
        period.
        """
        return self.factors[:, np.arange(first, first + count) % self.factors.shape[1]]


def seasons_of(boxes: np.ndarray, alive: np.ndarray, season: int, usual: np.ndarray) -> Seasons:
    """Estimates each series' seasonal factors, and shrinks them towards the `usual` factors in the manner of James and
    Stein.

    `alive` marks the periods in which each series had begun. A series that is younger than two seasons gets the `usual`
    factors. If the whole history is shorter than two seasons, every factor is 1.
    """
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
    """Returns the centred moving average over one season.

    At both ends it is extrapolated along a straight line, but stays within 25% of the nearest value that could be
    computed.
    """
    from scipy.ndimage import convolve1d

    length, half = boxes.shape[1], season // 2
    window = np.ones(season) if season % 2 else np.convolve(np.ones(season), [0.5, 0.5])
    centred = convolve1d(boxes, window / season, axis=1)[:, half : length - half]
    steps = np.arange(1, half + 1) / (season - 1)

    def beyond(end: np.ndarray, inward: np.ndarray) -> np.ndarray:
        return np.clip(end[:, None] + (end - inward)[:, None] * steps, 0.75 * end[:, None], 1.25 * end[:, None])

    before, after = beyond(centred[:, 0], centred[:, season - 1]), beyond(centred[:, -1], centred[:, -season])
    return np.hstack([before[:, ::-1], centred, after])
