"""Makes each method's forecast from one origin, pooling the series that are too sparse or too new to forecast alone.

The sum of the pooled series is forecast, and is then shared among them in proportion to their recent boxes.
"""

from dataclasses import dataclass

import numpy as np

from hinterland.forecasting.active_spans import ActiveSpans
from hinterland.forecasting.methods import MEMORY, SHARES, candidates
from hinterland.forecasting.repairs import Repairs, without_surprises
from hinterland.forecasting.seasons import TINY, Seasons, seasons_of

SEASONS_KEPT, PERIODS_KEPT = 5, 72
"""A forecast looks back over this many seasons or this many periods, whichever is longer. The result is capped at
`MEMORY` periods or three seasons, again whichever is longer.
"""
CLEAR_SEASON = 0.9
"""A series with many zeros is still forecast alone if its seasonal pattern is this clear (see `Seasons.credence`)."""


@dataclass(frozen=True)
class MethodForecasts:
    """Holds every method's forecast from one origin, and flags the series that were pooled or have stopped."""

    boxes: np.ndarray
    """The forecast boxes are indexed by method, series and horizon."""
    pooled: np.ndarray
    stopped: np.ndarray
    repairs: Repairs
    """These are the repairs to the periods that the forecast looked back over."""


def forecast_by_each_method(
    past: np.ndarray, season: int, least_silence: int, horizon: int, *, repair: bool = True
) -> MethodForecasts:
    """Returns every method's forecast of the series in `past`, which is indexed by series and period.

    Any of these series may be pooled together, so pass imports and exports separately. `season` is the number of
    periods in a cycle, and `least_silence` is the fewest periods without boxes after which a series can count as
    stopped. With `repair`, outliers and level shifts are taken out first.
    """
    past = past[:, -min(max(SEASONS_KEPT * season, PERIODS_KEPT), max(MEMORY, 3 * season)) :]
    lives = ActiveSpans.of(past, least_silence)
    repairs = without_surprises(past, lives, season) if repair else Repairs.none(past, season)
    past = repairs.boxes
    lasting = lives.alive[:, 0] & ~lives.stopped
    usual = _of_sum(past[lasting], season)
    boxes = _backfilled(past, lives.alive, usual.at(0, past.shape[1]), season)
    seasons = seasons_of(boxes, lives.alive, season, usual.factors)
    proposed = candidates(boxes, seasons, horizon)
    pooled = ~(lives.regular | lives.stopped | (seasons.credence >= CLEAR_SEASON))
    if pooled.any():
        members = boxes[pooled]
        whole = candidates(members.sum(axis=0, keepdims=True), _of_sum(members, season), horizon)
        levels = SHARES.forecast(members, 1).clip(0)
        proposed[:, pooled] = whole * levels / max(levels.sum(), TINY)
    proposed[:, lives.stopped] = 0
    proposed *= repairs.peaks[:, (past.shape[1] + np.arange(horizon)) % season]
    return MethodForecasts(proposed, pooled, lives.stopped, repairs)


def _of_sum(boxes: np.ndarray, season: int) -> Seasons:
    """Returns the seasonal pattern of the sum of these series."""
    total = boxes.sum(axis=0, keepdims=True)
    return seasons_of(total, np.ones(total.shape, bool), season, np.ones((1, season)))


def _backfilled(boxes: np.ndarray, alive: np.ndarray, factors: np.ndarray, season: int) -> np.ndarray:
    """Fills in the periods before each new series began, as if it had always shipped at the level of its first
    periods.
    """
    opening = alive & (alive.cumsum(axis=1) <= max(season, 6))
    level = (boxes * opening).sum(axis=1) / np.maximum((factors * opening).sum(axis=1), 1)
    return np.where(alive, boxes, level[:, None] * factors)
