"""Measures how much each series varies by chance, which is the yardstick for its outliers and level shifts."""

from dataclasses import dataclass

import numpy as np

LEAST_NOISE = 0.01
"""No series is taken to vary by less than this share of its level."""
SMALL = 25
"""A series with fewer boxes than this in a period is taken to vary at least as much as a Poisson count."""
LEAST_PAIRS = 8
"""Noise is measured against the previous cycle only if there are this many changes to compare."""
MAD_TO_SD = 1.4826
"""The standard deviation of a normal distribution is this many times its median absolute deviation."""


@dataclass(frozen=True)
class SteadySeries:
    """Holds series that have boxes in most periods, with the measures by which their surprises are judged."""

    boxes: np.ndarray
    """The boxes are indexed by series and period."""
    began: np.ndarray
    """This is the index of each series' first period."""
    logs: np.ndarray
    """These are the logarithms of the boxes, with the zeros `bridged`."""
    noise: np.ndarray
    """This is the standard deviation of each series' noise, as a share of its level."""

    @classmethod
    def of(cls, boxes: np.ndarray, began: np.ndarray, season: int) -> "SteadySeries":
        """Measures the series in `boxes`.

        The noise comes from the median change between successive periods, which an outlier or a step hardly moves. If
        those changes repeat from cycle to cycle, only the part that does not repeat counts.
        """
        logs = np.log(bridged(boxes))
        changes = np.diff(np.where(boxes > 0, logs, np.nan), axis=1)
        spread = _median_size(changes, 1) / np.sqrt(2)
        if season > 1 and changes.shape[1] >= season + LEAST_PAIRS:
            spread = np.minimum(spread, _median_size(changes[:, season:] - changes[:, :-season], LEAST_PAIRS) / 2)
        level = np.exp(logs.mean(axis=1))
        least = np.where(level < SMALL, 1 / np.sqrt(level), LEAST_NOISE)
        return cls(boxes, began, logs, np.maximum(MAD_TO_SD * spread, least))

    def only(self, chosen: np.ndarray) -> "SteadySeries":
        """Returns the `chosen` series."""
        return SteadySeries(self.boxes[chosen], self.began[chosen], self.logs[chosen], self.noise[chosen])

    def with_boxes(self, boxes: np.ndarray) -> "SteadySeries":
        """Returns the series with other boxes in a few periods, and with the same noise."""
        logs, changed = self.logs.copy(), (boxes != self.boxes).any(axis=1)
        logs[changed] = np.log(bridged(boxes[changed]))
        return SteadySeries(boxes, self.began, logs, self.noise)


def bridged(boxes: np.ndarray) -> np.ndarray:
    """Returns `boxes` with each zero replaced by the smaller of the nearest figures before and after it.

    A weekend or a shutdown then says nothing about a series' level. Every series must have some boxes.
    """
    filled, length = boxes.copy(), boxes.shape[1]
    cells, zeros = filled.reshape(-1), np.flatnonzero(boxes == 0)
    if len(zeros):
        opens = (np.diff(zeros, prepend=-2) > 1) | (zeros % length == 0)
        first, last = zeros[opens], zeros[np.roll(opens, -1)]
        before = np.where(first % length > 0, cells[first - 1], np.inf)
        after = np.where((last + 1) % length > 0, cells[(last + 1) % len(cells)], np.inf)
        cells[zeros] = np.minimum(before, after)[opens.cumsum() - 1]
    return filled


def _median_size(values: np.ndarray, least: int) -> np.ndarray:
    """Returns the median absolute value of each row without its NaNs, or infinity if fewer than `least` remain."""
    counts = (~np.isnan(values)).sum(axis=1)
    middle = np.sort(np.abs(values), axis=1)[np.arange(len(values)), (counts - 1).clip(0) // 2]
    return np.where(counts >= least, middle, np.inf)


def count_score(boxes: np.ndarray, expected: np.ndarray | float) -> np.ndarray:
    """Returns by how many standard deviations `boxes` lie above `expected`, if boxes arrive one by one at random."""
    return 2 * (np.sqrt(boxes) - np.sqrt(expected))
