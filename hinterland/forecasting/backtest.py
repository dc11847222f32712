"""Combines the forecasting methods, weighted by their past accuracy, and backtests that combination.

The backtest has a rolling origin: it forecasts from each recent period in turn. Each of those forecasts uses only the
boxes and the errors that were known at its origin.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from hinterland.core.quiet_periods import lasting_periods
from hinterland.forecasting.history import WAYS, History
from hinterland.forecasting.methods import has_short_periods
from hinterland.forecasting.pooling import MethodForecasts, forecast_by_each_method
from hinterland.forecasting.seasons import TINY

ORIGINS, SPARE_ORIGINS, LONGEST = 48, 24, 60
"""If the history allows, the backtest uses at least `ORIGINS` origins, and at least `SPARE_ORIGINS` of them have
actuals for the whole tested horizon. It tests at most `LONGEST` periods ahead.
"""
SCORED = 6
"""Methods are weighted by their errors up to this many periods ahead."""
FADING = 0.97
"""Past squared errors are multiplied by this factor in each period, so that recent errors count more."""
OPEN_MIND = 12
"""The methods' weights start equal, and tend to the inverse square of their losses as errors accumulate. After this
many errors, the exponent has come half way, from 0 to 1.
"""


@dataclass(frozen=True)
class Backtest:
    """Holds the forecasts made from past origins, and the actuals that followed."""

    origins: np.ndarray
    """Each origin is the number of periods of history that its forecast could use."""
    forecasts: np.ndarray
    """The forecast boxes are indexed by origin, series and horizon."""
    actuals: np.ndarray
    """The actual boxes are indexed like `forecasts`. They are NaN for periods beyond the end of the history."""

    @property
    def errors(self) -> np.ndarray:
        """Returns the actuals minus the forecasts."""
        return self.actuals - self.forecasts

    def since(self, length: int) -> "Backtest":
        """Returns the part of the backtest whose forecasts had at least `length` periods of history."""
        first = int(np.searchsorted(self.origins, length))
        return Backtest(self.origins[first:], self.forecasts[first:], self.actuals[first:])


@dataclass(frozen=True)
class Combined:
    """Holds the weighted mean of the methods' forecasts, and its backtest. The fields mean the same as in
    `Forecast`.
    """

    mean: np.ndarray
    pooled: np.ndarray
    stopped: np.ndarray
    backtest: Backtest
    excess: np.ndarray
    steps: np.ndarray


def combine(history: History, horizon: int, *, repair: bool = True) -> Combined:
    """Forecasts every series `horizon` periods ahead as a weighted mean of the methods, and backtests that forecast.

    Imports and exports are forecast separately. With `repair`, each forecast first takes out the outliers and level
    shifts that could be seen at its origin.
    """
    count, tested = history.series.height, min(horizon, LONGEST)
    origins = np.arange(max(history.length - max(ORIGINS, tested + SPARE_ORIGINS), 1), history.length)
    mean, pooled, stopped = np.zeros((count, horizon)), np.zeros(count, bool), np.zeros(count, bool)
    past = np.zeros((len(origins), count, tested))
    excess, steps = np.zeros(history.boxes.shape), np.ones(history.boxes.shape)
    least_silence = history.season if has_short_periods(history.season) else 3
    for way in WAYS:
        own = (history.series["way"] == way).to_numpy()
        if not own.any():
            continue
        boxes, scores = history.estimated[own], _Scores(lasting_periods(history.season))
        for number, origin in enumerate([*origins, history.length]):
            reach = horizon if origin == history.length else tested
            proposals = forecast_by_each_method(
                boxes[:, :origin], history.season, least_silence, max(reach, SCORED), repair=repair
            )
            combined = scores.weigh(proposals, boxes[:, origin - 1])[:, :reach]
            if origin < history.length:
                past[number, own] = combined
        mean[own], pooled[own], stopped[own] = combined, proposals.pooled, proposals.stopped
        seen = proposals.repairs.boxes.shape[1]
        excess[own, -seen:], steps[own, -seen:] = proposals.repairs.excess, proposals.repairs.steps
    padded = np.pad(history.estimated, ((0, 0), (0, tested)), constant_values=np.nan)
    actuals = padded[:, origins[:, None] + np.arange(tested)].transpose(1, 0, 2)
    return Combined(mean, pooled, stopped, Backtest(origins, past, actuals), excess, steps)


class _Scores:
    """Accumulates each method's squared errors on each series, as the origin advances one period at a time."""

    def __init__(self, lasting: int) -> None:
        self.lasting = lasting
        self.waiting: deque[np.ndarray] = deque(maxlen=SCORED)
        self.loss, self.count = np.zeros((1, 1)), 0

    def weigh(self, proposals: MethodForecasts, latest: np.ndarray) -> np.ndarray:
        """Scores the earlier forecasts against the `latest` actuals, and returns the weighted mean of the new
        `proposals`.

        All pooled series share one set of weights. No method could foresee an outlier or a step, so the errors that
        those cause are not scored.
        """
        repairs = proposals.repairs
        is_fair = (repairs.excess[:, -1] == 0) & (repairs.steps[:, -self.lasting - SCORED :] == 1).all(axis=1)
        misses = [is_fair * (earlier[:, :, ahead] - latest) ** 2 for ahead, earlier in enumerate(self.waiting)]
        self.loss = FADING * self.loss + sum(misses, np.zeros(proposals.boxes.shape[:2]))
        self.count += len(misses)
        self.waiting.appendleft(proposals.boxes[:, :, :SCORED])

        loss = self.loss.copy()
        loss[:, proposals.pooled] = loss[:, proposals.pooled].sum(axis=1, keepdims=True)
        merit = ((loss.min(axis=0) + TINY) / (loss + TINY)) ** (2 * self.count / (self.count + OPEN_MIND))
        return np.einsum("ms,msh->sh", merit / merit.sum(axis=0), proposals.boxes)
