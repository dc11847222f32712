"""Implements the eight forecasting methods that are combined. Each one forecasts all series at once.

Exponential smoothing with fixed parameters is linear in the history. Each smoother is therefore run only
once, to find its impulse response, and a matrix product applies that response to every series. This is why a backtest
of thousands of series takes seconds.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from hinterland.forecasting.seasons import Seasons

MEMORY = 120
"""A smoother looks back over at most this many periods."""
OPENING, SLOPE_PERIODS = 6, 36
"""A smoother's initial level is the mean of its first `OPENING` periods. A straight line is fitted to the last
`SLOPE_PERIODS` periods.
"""
LEAST_FOR_TREND, LEAST_FOR_LINE = 8, 18
"""A method needs the first number of periods to use a trend at all, and the second to extrapolate a straight line."""
SHARP_PEAK, SHARP_TROUGH = 1.5, 0.4
"""A period with a seasonal factor beyond these is too unlike the rest of the year to be repeated as the last value."""


@dataclass(frozen=True)
class Smoother:
    """Holds the parameters of Holt's exponential smoothing with a damped trend.

    `level` and `trend` are the smoothing constants (alpha and beta), and `damping` is phi. A `trend` of 0 gives simple
    exponential smoothing.
    """

    level: float
    trend: float = 0.0
    damping: float = 0.9

    def forecast(self, boxes: np.ndarray, horizon: int) -> np.ndarray:
        """Returns forecasts by series and horizon, from `boxes` by series and period."""
        recent = boxes[:, -MEMORY:]
        opening = recent[:, :OPENING].mean(axis=1, keepdims=True)
        level, slope = ((recent - opening) @ _response(self)[-recent.shape[1] :]).T[:, :, None]
        steps = np.cumsum(self.damping ** np.arange(1, horizon + 1)) * (recent.shape[1] >= LEAST_FOR_TREND)
        return opening + level + slope * steps


@cache
def _response(smoother: Smoother) -> np.ndarray:
    """Returns the smoother's impulse response: what one box adds to the level and to the slope, with the oldest box
    first.
    """
    response, level, slope = np.zeros((MEMORY, 2)), 0.0, 0.0
    for age in range(MEMORY):
        expected = level + smoother.damping * slope
        correction = smoother.level * ((age == 0) - expected)
        level, slope = expected + correction, smoother.damping * slope + smoother.trend * correction
        response[-1 - age] = level, slope
    return response


SLOW, QUICK = Smoother(0.1), Smoother(0.5)
DAMPED, STEADY = Smoother(0.3, 0.1), Smoother(0.4, 0.25, 0.98)
"""Both smoothers have a damped trend. The trend of the second adapts faster and lasts longer."""
SHARES = Smoother(0.15)
"""This smoother estimates the recent level of each pooled series, which sets its share of the pool's forecast."""
PATIENT = Smoother(0.03)
"""This very slow smoother replaces `STEADY` when periods are shorter than a week, because `STEADY` would mistake a few
quiet days for a lasting fall.
"""


def has_short_periods(season: int) -> bool:
    """Returns whether a cycle of `season` periods is a week or a day, which means that periods are shorter than a
    week.
    """
    return season not in (1, 12, 52)


def candidates(boxes: np.ndarray, seasons: Seasons, horizon: int) -> np.ndarray:
    """Returns the forecasts of all eight methods, indexed by method, series and horizon.

    Four smoothers, the theta method and a straight line forecast the seasonally adjusted boxes, and are then multiplied
    by the seasonal factors. The two naive methods use the boxes as they are, unless the last period is a sharp seasonal
    peak or trough. Its value is then adjusted too.
    """
    season = seasons.factors.shape[1]
    smoothers = SLOW, QUICK, DAMPED, PATIENT if has_short_periods(season) else STEADY
    smoothed = [smoother.forecast(seasons.adjusted, horizon) for smoother in smoothers]
    trends = _theta(seasons.adjusted, horizon), _line(seasons.adjusted, horizon)
    ahead, latest = seasons.at(boxes.shape[1], horizon), seasons.at(boxes.shape[1] - 1, 1)
    repeated = naive(boxes, season, horizon)
    if boxes.shape[1] > season and not has_short_periods(season):
        is_sharp = ((latest >= SHARP_PEAK) & (boxes[:, [-1 - season]] > 0)) | (latest <= SHARP_TROUGH)
        repeated[0] = np.where(is_sharp, seasons.adjusted[:, -1:] * ahead, repeated[0])
    return np.concatenate([(np.stack([*smoothed, *trends]) * ahead).clip(0), repeated])


def _theta(boxes: np.ndarray, horizon: int) -> np.ndarray:
    """Forecasts by the theta method: simple exponential smoothing, with half the slope of a fitted line as its
    drift.
    """
    smoother, recent = Smoother(0.3), boxes[:, -SLOPE_PERIODS:]
    if recent.shape[1] < LEAST_FOR_TREND:
        return smoother.forecast(boxes, horizon)
    slope = _fitted_line(recent)[0]
    return smoother.forecast(boxes, horizon) + slope[:, None] / 2 * (np.arange(horizon) + 1 / smoother.level)


def _line(boxes: np.ndarray, horizon: int) -> np.ndarray:
    """Extrapolates a fitted straight line, to capture steady growth.

    In a short history a seasonal rise would look like growth, so the damped trend is used instead.
    """
    recent = boxes[:, -SLOPE_PERIODS:]
    if recent.shape[1] < LEAST_FOR_LINE:
        return DAMPED.forecast(boxes, horizon)
    slope, level = _fitted_line(recent)
    return level[:, None] + slope[:, None] * np.arange(horizon)


def _fitted_line(boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the slope of each series' least-squares line, and that line's level in the next period."""
    from_middle = np.arange(boxes.shape[1]) - (boxes.shape[1] - 1) / 2
    slope = boxes @ (from_middle / (from_middle**2).sum())
    return slope, boxes.mean(axis=1) + slope * (from_middle[-1] + 1)


def naive(boxes: np.ndarray, season: int, horizon: int) -> np.ndarray:
    """Returns the naive and the seasonal naive forecasts, stacked.

    The first repeats the last value. The second repeats the last season, or the mean if there is no whole season yet.
    """
    last_value = boxes[:, -1:].repeat(horizon, axis=1)
    if boxes.shape[1] < season:
        return np.stack([last_value, boxes.mean(axis=1, keepdims=True).repeat(horizon, axis=1)])
    return np.stack([last_value, boxes[:, -season:][:, np.arange(horizon) % season]])
