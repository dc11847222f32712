"""Implements the eight forecasting methods that are combined. Each one forecasts all series at once.

Exponential smoothing with fixed parameters is linear in the history. statsmodels therefore runs each smoother only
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
        newest_first = (recent - opening)[:, ::-1]
        level, slope = (newest_first @ weights[: recent.shape[1], None] for weights in _response(self))
        steps = np.cumsum(self.damping ** np.arange(1, horizon + 1)) * (recent.shape[1] >= LEAST_FOR_TREND)
        return opening + level + slope * steps


@cache
def _response(smoother: Smoother) -> tuple[np.ndarray, np.ndarray]:
    """Returns the smoother's impulse response: what one box adds to the level and to the slope, by the box's age."""
    from statsmodels.tsa.holtwinters import Holt

    one_box = np.eye(1, MEMORY)[0]
    model = Holt(one_box, damped_trend=True, initialization_method="known", initial_level=0, initial_trend=0)
    with np.errstate(divide="ignore"):
        fitted = model.fit(smoother.level, smoother.trend, damping_trend=smoother.damping, optimized=False)
    return fitted.level, fitted.trend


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
    by the seasonal factors. The two naive methods use the boxes as they are.
    """
    season = seasons.factors.shape[1]
    smoothers = SLOW, QUICK, DAMPED, PATIENT if has_short_periods(season) else STEADY
    smoothed = [smoother.forecast(seasons.adjusted, horizon) for smoother in smoothers]
    trends = _theta(seasons.adjusted, horizon), _line(seasons.adjusted, horizon)
    seasonal = np.stack([*smoothed, *trends]) * seasons.at(boxes.shape[1], horizon)
    return np.concatenate([seasonal.clip(0), naive(boxes, season, horizon)])


def _theta(boxes: np.ndarray, horizon: int) -> np.ndarray:
    """Forecasts by the theta method: simple exponential smoothing, with half the slope of a fitted line as its
    drift.
    """
    smoother, recent = Smoother(0.3), boxes[:, -SLOPE_PERIODS:]
    if recent.shape[1] < LEAST_FOR_TREND:
        return smoother.forecast(boxes, horizon)
    slope = np.polyfit(np.arange(recent.shape[1]), recent.T, 1)[0]
    return smoother.forecast(boxes, horizon) + slope[:, None] / 2 * (np.arange(horizon) + 1 / smoother.level)


def _line(boxes: np.ndarray, horizon: int) -> np.ndarray:
    """Extrapolates a fitted straight line, to capture steady growth.

    In a short history a seasonal rise would look like growth, so the damped trend is used instead.
    """
    recent = boxes[:, -SLOPE_PERIODS:]
    if recent.shape[1] < LEAST_FOR_LINE:
        return DAMPED.forecast(boxes, horizon)
    slope, level = np.polyfit(np.arange(-recent.shape[1], 0), recent.T, 1)
    return level[:, None] + slope[:, None] * np.arange(horizon)


def naive(boxes: np.ndarray, season: int, horizon: int) -> np.ndarray:
    """Returns the naive and the seasonal naive forecasts, stacked.

    The first repeats the last value. The second repeats the last season, or the mean if there is no whole season yet.
    """
    last_value = boxes[:, -1:].repeat(horizon, axis=1)
    if boxes.shape[1] < season:
        return np.stack([last_value, boxes.mean(axis=1, keepdims=True).repeat(horizon, axis=1)])
    return np.stack([last_value, boxes[:, -season:][:, np.arange(horizon) % season]])
