"""Each method's forecast from one origin. Series without a signal are forecast together, and shared out."""

from dataclasses import dataclass

import numpy as np

from hinterland.forecasting.active_spans import Lives
from hinterland.forecasting.methods import MEMORY, SHARES, candidates
from hinterland.forecasting.seasons import TINY, Seasons, seasons_of

SEASONS_KEPT, PERIODS_KEPT = 5, 72
"""The history that is looked at is the longer of these."""
CLEAR_SEASON = 0.9
"""The credence at which a series with many zeros has a signal all the same."""


@dataclass(frozen=True)
class Proposals:
    boxes: np.ndarray
    """By method, series and horizon."""
    pooled: np.ndarray
    stopped: np.ndarray


def propose(past: np.ndarray, season: int, least_silence: int, horizon: int) -> Proposals:
    """For series that may be pooled with each other."""
    past = past[:, -min(max(SEASONS_KEPT * season, PERIODS_KEPT), max(MEMORY, 3 * season)) :]
    lives = Lives.of(past, least_silence)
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
    return Proposals(proposed, pooled, lives.stopped)


def _of_sum(boxes: np.ndarray, season: int) -> Seasons:
    total = boxes.sum(axis=0, keepdims=True)
    return seasons_of(total, np.ones(total.shape, bool), season, np.ones((1, season)))


def _backfilled(boxes: np.ndarray, alive: np.ndarray, factors: np.ndarray, season: int) -> np.ndarray:
    """As if each newcomer had always shipped at the level of its first periods."""
    opening = alive & (alive.cumsum(axis=1) <= max(season, 6))
    level = (boxes * opening).sum(axis=1) / np.maximum((factors * opening).sum(axis=1), 1)
    return np.where(alive, boxes, level[:, None] * factors)
