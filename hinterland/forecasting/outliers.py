"""Finds the spikes and dips in each series, and tells those that happen once from those that come with the season.

This is a Hampel filter: a period is compared with the running median of the periods around it.
"""

from dataclasses import dataclass

import numpy as np

from hinterland.core.quiet_periods import SLACK, lasting_periods
from hinterland.forecasting.methods import has_short_periods
from hinterland.forecasting.noise import SteadySeries, bridged, count_score

SPIKE, DIP = 1.3, 0.75
"""A spike has at least the first multiple of the boxes that are expected, and a dip at most the second."""
LONE_SPIKE, LONE_DIP = 1.75, 0.45
"""These stricter multiples apply if the history has no other cycle to show whether the period is always like that."""
NOISE_SCORE, COUNT_SCORE = 7, 4
"""An outlier lies at least the first number of standard deviations of the series' own noise from what is expected, and
at least the second number of those of a Poisson count.
"""
SUDDEN = 0.8
"""A series is examined only if one change between successive periods makes up this share of the least spike."""
SHUT = 0.2
"""A dip to nothing recurs if the same period of another cycle had at most this share of its level."""
RARE_SPIKES, RARE_DIPS = 1 / 24, 1 / 10
"""A series may have three spikes and three dips, or these shares of its periods. More are part of its nature."""
OUTSIZED, LEAST_ORDERS = 4, 4
"""An order is a spike if it is `OUTSIZED` times the next largest, in a series with at least `LEAST_ORDERS`."""


@dataclass(frozen=True)
class Outliers:
    """Holds the outliers of the series that may have any, in arrays that are indexed by those series and by period."""

    series: np.ndarray
    """These are the indices of the series."""
    cleaned: np.ndarray
    """These are the boxes, with each one-off outlier replaced by what was to be expected."""
    one_off: np.ndarray
    seasonal: np.ndarray
    """This is a period's multiple of the running median if it stands out in other cycles too, and is NaN elsewhere."""


def find_outliers(steady: SteadySeries, season: int) -> Outliers | None:
    """Finds the outliers of steady series, or returns None if none of them changes suddenly enough to have any."""
    reach = NOISE_SCORE * steady.noise / 2
    least_spike = np.maximum(2 * np.log1p(reach), np.log(SPIKE))
    has_zero = (steady.boxes == 0).sum(axis=1) > steady.began
    is_sudden = abs(np.diff(steady.logs, axis=1)).max(axis=1) >= SUDDEN * least_spike
    suspects = np.flatnonzero(is_sudden | (has_zero & (reach <= 1)))
    return Outliers(suspects, *_examine(steady.only(suspects), season)) if len(suspects) else None


def _examine(steady: SteadySeries, season: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the arrays `cleaned`, `one_off` and `seasonal` of `Outliers`."""
    from scipy.ndimage import median_filter

    boxes, began = steady.boxes, steady.began
    length, lasting = boxes.shape[1], lasting_periods(season)
    half, periods = min(lasting - 1, (length - 1) // 2), np.arange(length)
    medians = median_filter(bridged(boxes).ravel(), 2 * half + 1).reshape(boxes.shape)
    centres = np.minimum(np.maximum(periods, began[:, None] + half), length - 1 - half)
    levels = np.take_along_axis(medians, centres, axis=1)
    unusual = ((boxes >= SPIKE * levels) | (boxes <= DIP * levels)) & (periods >= began[:, None])
    series, period = np.nonzero(unusual)
    is_clear = abs(count_score(boxes[series, period], levels[series, period])) >= COUNT_SCORE
    series, period = series[is_clear], period[is_clear]
    found, level, centre = boxes[series, period], levels[series, period], centres[series, period]

    # Another cycle is measured against the same window, so that a peak at the very end compares fairly with the last.
    slack = SLACK.get(season, 0)
    lags = np.array([cycles * season + shift for cycles in (-2, -1, 1, 2) for shift in range(-slack, slack + 1)])
    others, first = period + lags[:, None], began[series]
    windows = np.minimum(np.maximum(centre + lags[:, None], first + half), length - 1 - half)
    is_known = (others >= first) & (others < length) & (season > 1)
    elsewhere, multiple, is_spike = (
        boxes[series, others.clip(0, length - 1)] / medians[series, windows],
        found / level,
        found > level,
    )
    # If the only other cycle is far out in the opposite direction, either of the two may be the outlier.
    is_known &= ~(np.where(is_spike, elsewhere <= DIP, elsewhere >= SPIKE) & (is_known.sum(axis=0) == 1))
    is_lone = ~is_known.any(axis=0)
    lowest, typical, highest = _least_middle_and_most(elsewhere, is_known)
    recurs = np.where(is_spike, highest >= np.sqrt(multiple), lowest <= np.maximum(np.sqrt(multiple), SHUT))

    bound = np.where(recurs, level, level * np.where(is_spike, np.maximum(highest, 1), np.minimum(lowest, 1)))
    is_far = np.where(
        is_spike,
        found >= np.where(is_lone, LONE_SPIKE, SPIKE) * bound,
        found <= np.where(is_lone, LONE_DIP, DIP) * bound,
    )
    # Without a second week to show it, a quiet day may be a weekend.
    is_far &= is_spike | ~(is_lone & has_short_periods(season))
    is_far &= abs(count_score(found / bound, 1)) >= NOISE_SCORE * steady.noise[series]

    one_off, seasonal, expected = np.zeros(boxes.shape, bool), np.full(boxes.shape, np.nan), boxes.copy()
    one_off[series, period] = is_far & ~recurs
    seasonal[series, period] = np.where(is_far & recurs, multiple, np.nan)
    expected[series, period] = level * typical
    return *_without_rare(boxes, expected, one_off, length - began), seasonal


def _least_middle_and_most(values: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """Returns the least, the median and the largest of each column's known values, or 1 if it has none."""
    ordered, counts = np.sort(np.where(is_known, values, np.inf), axis=0), is_known.sum(axis=0)
    ranks = np.stack([0 * counts, (counts - 1) // 2, counts // 2, counts - 1])
    least, below, above, most = np.take_along_axis(ordered, ranks, axis=0)
    return np.where(counts > 0, [least, (below + above) / 2, most], 1)


def _without_rare(
    boxes: np.ndarray, expected: np.ndarray, outlying: np.ndarray, ages: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Returns the boxes with their rare outliers replaced by what was `expected`, and marks those periods.

    Frequent dips stay as they are. Frequent spikes will come again at times that nobody knows, so their boxes are
    spread over the series.
    """
    spikes, dips = outlying & (boxes > expected), outlying & (boxes < expected)
    has_many_spikes, has_many_dips = (
        (np.diff(marked, axis=1, prepend=False) & marked).sum(axis=1) > np.maximum(rare * ages, 3)
        for marked, rare in ((spikes, RARE_SPIKES), (dips, RARE_DIPS))
    )
    dips[has_many_dips] = False
    cleaned = np.where(spikes | dips, expected, boxes)
    for series in np.flatnonzero(has_many_spikes):
        excess = (boxes[series] - expected[series])[spikes[series]]
        cleaned[series] *= 1 + excess.clip(max=OUTSIZED * np.median(excess)).sum() / cleaned[series].sum()
    spikes[has_many_spikes] = False
    return cleaned, spikes | dips


def outsized_orders(boxes: np.ndarray, usual_total: float) -> tuple[np.ndarray, np.ndarray]:
    """Returns the indices of the series whose largest order dwarfs their next largest, and the size of that next order.

    A series with very few orders has no usual size. Its order is outsized only if it is also over half of
    `usual_total`, the boxes that all series together have in a period, and if the series has none in the latest period.
    Until then, it may be the first order of a new customer.
    """
    second, largest = np.sort(boxes, axis=1)[:, -2:].T
    series = np.flatnonzero((largest >= OUTSIZED * second) & (count_score(largest, second) >= NOISE_SCORE))
    has_usual_size = (boxes[series] > 0).sum(axis=1) >= LEAST_ORDERS
    is_large_and_over = (usual_total > 0) & (largest[series] > usual_total / 2) & (boxes[series, -1] == 0)
    series = series[has_usual_size | is_large_and_over]
    return series, second[series]
