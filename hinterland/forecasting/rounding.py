"""Rounds forecasts to whole boxes without losing small, steady demands."""

import numpy as np


def whole_boxes(mean: np.ndarray, groups: np.ndarray | None = None) -> np.ndarray:
    """Rounds `mean`, which is indexed by series and period, to whole boxes while preserving running totals.

    For example, a tenth of a box a day becomes one box every ten days. `groups` gives each series a label, and by
    default all are in one group. A group's running total always equals its exact running total, rounded. In each
    period, the boxes made up of fractions go to the series that have lost the most to rounding so far.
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
