"""Forecasts from each recent period in turn. Each weighs the methods by the errors that were known by then."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from hinterland.forecasting.history import WAYS, History
from hinterland.forecasting.methods import has_short_periods
from hinterland.forecasting.pooling import Proposals, propose
from hinterland.forecasting.seasons import TINY

ORIGINS, SPARE_ORIGINS, LONGEST = 48, 24, 60
"""The fewest origins, the fewest that see the whole horizon, and the longest horizon that is tested."""
SCORED = 6
"""Methods are judged on their errors up to so many periods ahead."""
FADING = 0.97
"""What is left of an error's weight after a period."""
OPEN_MIND = 12
"""The weights are half way from equal to what the errors say after so many errors."""


@dataclass(frozen=True)
class Backtest:
    origins: np.ndarray
    """How many periods of the history each past forecast had."""
    forecasts: np.ndarray
    """By origin, series and horizon."""
    actuals: np.ndarray
    """Likewise; NaN beyond the history."""

    @property
    def errors(self) -> np.ndarray:
        """Actual less forecast."""
        return self.actuals - self.forecasts

    def since(self, length: int) -> "Backtest":
        """The forecasts that had at least so many periods."""
        first = int(np.searchsorted(self.origins, length))
        return Backtest(self.origins[first:], self.forecasts[first:], self.actuals[first:])


@dataclass(frozen=True)
class Combined:
    mean: np.ndarray
    pooled: np.ndarray
    stopped: np.ndarray
    backtest: Backtest


def combine(history: History, horizon: int) -> Combined:
    count, tested = history.series.height, min(horizon, LONGEST)
    origins = np.arange(max(history.length - max(ORIGINS, tested + SPARE_ORIGINS), 1), history.length)
    mean, pooled, stopped = np.zeros((count, horizon)), np.zeros(count, bool), np.zeros(count, bool)
    past = np.zeros((len(origins), count, tested))
    least_silence = history.season if has_short_periods(history.season) else 3
    for way in WAYS:
        own = (history.series["way"] == way).to_numpy()
        if not own.any():
            continue
        boxes, scores = history.boxes[own], _Scores()
        for number, origin in enumerate([*origins, history.length]):
            reach = horizon if origin == history.length else tested
            proposals = propose(boxes[:, :origin], history.season, least_silence, max(reach, SCORED))
            combined = scores.weigh(proposals, boxes[:, origin - 1])[:, :reach]
            if origin < history.length:
                past[number, own] = combined
        mean[own], pooled[own], stopped[own] = combined, proposals.pooled, proposals.stopped
    padded = np.pad(history.boxes, ((0, 0), (0, tested)), constant_values=np.nan)
    actuals = padded[:, origins[:, None] + np.arange(tested)].transpose(1, 0, 2)
    return Combined(mean, pooled, stopped, Backtest(origins, past, actuals))


class _Scores:
    """Each method's squared errors on each series, as the origin moves on by a period."""

    def __init__(self) -> None:
        self.waiting: deque[np.ndarray] = deque(maxlen=SCORED)
        self.loss, self.count = np.zeros((1, 1)), 0

    def weigh(self, proposals: Proposals, latest: np.ndarray) -> np.ndarray:
        """The methods' weighted mean, once the `latest` actuals are taken in. A pool has one set of weights."""
        misses = [(earlier[:, :, ahead] - latest) ** 2 for ahead, earlier in enumerate(self.waiting)]
        self.loss = FADING * self.loss + sum(misses, np.zeros(proposals.boxes.shape[:2]))
        self.count += len(misses)
        self.waiting.appendleft(proposals.boxes[:, :, :SCORED])

        loss = self.loss.copy()
        loss[:, proposals.pooled] = loss[:, proposals.pooled].sum(axis=1, keepdims=True)
        merit = ((loss.min(axis=0) + TINY) / (loss + TINY)) ** (2 * self.count / (self.count + OPEN_MIND))
        return np.einsum("ms,msh->sh", merit / merit.sum(axis=0), proposals.boxes)
