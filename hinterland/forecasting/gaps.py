"""Finds the periods inside a history whose data is missing, such as a forgotten file, and estimates their boxes."""

import numpy as np

from hinterland.core import quiet_periods
from hinterland.core.quiet_periods import CHANCE, lasting_periods, spells
from hinterland.forecasting.methods import has_short_periods

HOLIDAY = 2 / 7
"""With periods shorter than a week, a gap is a public holiday if it takes no more than this share of a week's cycle."""
DONORS = 2
"""A missing period is estimated from the same period in up to this many other cycles to each side."""


def find_gaps(boxes: np.ndarray, season: int) -> tuple[np.ndarray, np.ndarray]:
    """Marks the periods whose data seems to be missing, and those that may be empty by chance.

    `boxes` is indexed by series and period. Neither mark goes to a period that is empty in other cycles too, nor
    to those before the first box.
    """
    totals = boxes.sum(axis=0)
    empty = (totals == 0) & (totals.cumsum() > 0)
    recurring = quiet_periods.recurs(totals, empty, [season])
    missing, unexplained = np.zeros(len(totals), bool), empty & ~recurring
    chance = quiet_periods.chance_of_quiet(totals, (boxes > 0).sum(axis=0), empty, recurring)
    holiday = HOLIDAY * season * has_short_periods(season)
    for spell in spells(empty):
        count = unexplained[spell].sum()
        if count > holiday and chance**count * len(totals) < CHANCE:
            missing[spell] = unexplained[spell]
    return missing, unexplained & ~missing


def stray_start(boxes: np.ndarray, missing: np.ndarray, customers: np.ndarray, season: int) -> int:
    """Returns how many periods to drop because the history opens with one customer's row, long before all the others.

    `customers` has the customer of each series in `boxes`. The result is 0 if the history has no such row.
    """
    busy, lasting = np.flatnonzero(boxes.any(axis=0)), lasting_periods(season)
    if len(busy) <= lasting or len(set(customers[boxes[:, busy[0]] > 0])) > 1:
        return 0
    return int(busy[1]) if missing[busy[0] : busy[1]].sum() >= lasting else 0


def with_estimates(boxes: np.ndarray, missing: np.ndarray, season: int) -> np.ndarray:
    """Returns `boxes`, which is indexed by series and period, with an estimate in each `missing` period.

    A missing October gets the boxes of other Octobers, scaled by how the months around it compare with the months
    around those. Without another October, it gets the level of the months around it.
    """
    filled, known, length = boxes.copy(), np.flatnonzero(~missing), boxes.shape[1]
    for period in np.flatnonzero(missing):
        near = known[np.argsort(abs(known - period), kind="stable")[: 2 * lasting_periods(season)]]
        lags = [other - period for other in known[(known - period) % season == 0]] if season > 1 else []
        estimates = []
        for lag in sorted(lags, key=abs)[: 2 * DONORS]:
            shared = near[np.isin(near + lag, known) & (near + lag < length)]
            if len(shared):
                now, then = _level(boxes[:, shared]), _level(boxes[:, shared + lag])
                scaled = boxes[:, period + lag] * now / np.where(then > 0, then, 1)
                estimates.append(np.where(then > 0, scaled, np.maximum(now, boxes[:, period + lag])))
        filled[:, period] = np.median(estimates, axis=0) if estimates else _level(boxes[:, near])
        # A series gets nothing before its first order, or after it has fallen silent for good.
        before = known[known < period][-1]
        is_active = boxes[:, : period + 1].any(axis=1) & (boxes[:, before:].any(axis=1) | (before == known[-1]))
        filled[:, period] *= is_active
    return filled


def _level(boxes: np.ndarray) -> np.ndarray:
    """Returns each series' median, which a spike does not move, or its mean if most of its periods are empty."""
    median = np.median(boxes, axis=1)
    return np.where(median > 0, median, boxes.mean(axis=1))
