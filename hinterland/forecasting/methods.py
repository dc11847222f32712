"""The methods that are combined, each for all series at once.

Exponential smoothing with given parameters is linear in the history. So statsmodels runs each smoother once, on a
single box, and its response weighs every series. That makes a backtest of thousands of series take seconds.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from hinterland.forecasting.seasons import Seasons

MEMORY = 120
"""The periods that a smoother looks back over."""
OPENING, SLOPE_PERIODS = 6, 36
"""The periods whose mean starts a smoother, and those to which a line is fitted."""
LEAST_FOR_TREND, LEAST_FOR_LINE = 8, 18


@dataclass(frozen=True)
class Smoother:
    level: float
    trend: float = 0.0
    damping: float = 0.9

    def forecast(self, boxes: np.ndarray, horizon: int) -> np.ndarray:
        recent = boxes[:, -MEMORY:]
        opening = recent[:, :OPENING].mean(axis=1, keepdims=True)
        newest_first = (recent - opening)[:, ::-1]
        level, slope = (newest_first @ weights[: recent.shape[1], None] for weights in _response(self))
        steps = np.cumsum(self.damping ** np.arange(1, horizon + 1)) * (recent.shape[1] >= LEAST_FOR_TREND)
        return opening + level + slope * steps


@cache
def _response(smoother: Smoother) -> tuple[np.ndarray, np.ndarray]:
    """What one box adds to the level and to the slope, by its age."""
    from statsmodels.tsa.holtwinters import Holt

    one_box = np.eye(1, MEMORY)[0]
    model = Holt(one_box, damped_trend=True, initialization_method="known", initial_level=0, initial_trend=0)
    with np.errstate(divide="ignore"):
        fitted = model.fit(smoother.level, smoother.trend, damping_trend=smoother.damping, optimized=False)
    return fitted.level, fitted.trend


SLOW, QUICK = Smoother(0.1), Smoother(0.5)
DAMPED, STEADY = Smoother(0.3, 0.1), Smoother(0.4, 0.25, 0.98)
SHARES = Smoother(0.15)
PATIENT = Smoother(0.03)
"""It takes the place of STEADY over short periods, where a few quiet days would pass for a lasting fall."""


def has_short_periods(season: int) -> bool:
    """Whether the season is a week or a day."""
    return season not in (1, 12, 52)


def candidates(boxes: np.ndarray, seasons: Seasons, horizon: int) -> np.ndarray:
    """Forecasts by method, series and horizon."""
    season = seasons.factors.shape[1]
    smoothers = SLOW, QUICK, DAMPED, PATIENT if has_short_periods(season) else STEADY
    smoothed = [smoother.forecast(seasons.adjusted, horizon) for smoother in smoothers]
    trends = _theta(seasons.adjusted, horizon), _line(seasons.adjusted, horizon)
    seasonal = np.stack([*smoothed, *trends]) * seasons.at(boxes.shape[1], horizon)
    return np.concatenate([seasonal.clip(0), naive(boxes, season, horizon)])


def _theta(boxes: np.ndarray, horizon: int) -> np.ndarray:
    """Simple smoothing, with half the slope of a straight line as its drift."""
    smoother, recent = Smoother(0.3), boxes[:, -SLOPE_PERIODS:]
    if recent.shape[1] < LEAST_FOR_TREND:
        return smoother.forecast(boxes, horizon)
    slope = np.polyfit(np.arange(recent.shape[1]), recent.T, 1)[0]
    return smoother.forecast(boxes, horizon) + slope[:, None] / 2 * (np.arange(horizon) + 1 / smoother.level)


def _line(boxes: np.ndarray, horizon: int) -> np.ndarray:
    """Steady growth. Over a short history a season would pass for that, so the damped trend stands in."""
    recent = boxes[:, -SLOPE_PERIODS:]
    if recent.shape[1] < LEAST_FOR_LINE:
        return DAMPED.forecast(boxes, horizon)
    slope, level = np.polyfit(np.arange(-recent.shape[1], 0), recent.T, 1)
    return level[:, None] + slope[:, None] * np.arange(horizon)


def naive(boxes: np.ndarray, season: int, horizon: int) -> np.ndarray:
    """The last value, and the same period of the last season, which is the mean until there has been one."""
    last_value = boxes[:, -1:].repeat(horizon, axis=1)
    if boxes.shape[1] < season:
        return np.stack([last_value, boxes.mean(axis=1, keepdims=True).repeat(horizon, axis=1)])
    return np.stack([last_value, boxes[:, -season:][:, np.arange(horizon) % season]])
