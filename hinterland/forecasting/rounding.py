"""Forecasts in whole boxes."""

import numpy as np


def whole_boxes(mean: np.ndarray, groups: np.ndarray | None = None) -> np.ndarray:
    """By series and period. In each group of series, the running total is always the true one, rounded.

    Each period's boxes go to the series that are owed most, so a tenth of a box a day becomes a box in ten days.
    """
    groups = np.zeros(len(mean)) if groups is None else groups
    whole = np.floor(mean + 1e-9).astype(np.int64)
    fractions = (mean - whole).clip(0)
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        due = np.diff(np.floor(fractions[members].sum(axis=0).cumsum() + 0.5), prepend=0).astype(int)
        owed = np.zeros(len(members))
        for period, count in enumerate(due):
            owed += fractions[members, period]
            claims = np.where(fractions[members, period] > 0, owed, -np.inf)
            served = np.argsort(-claims, kind="stable")[:count]
            whole[members[served], period] += 1
            owed[served] -= 1
    return whole
