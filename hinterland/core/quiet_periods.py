"""Tells a period that lacks its data from one that is quiet every year, or that is empty by chance.

Each function takes the boxes of all customers together, by period. A `cycle` is the number of periods after which the
pattern of demand repeats, such as 12 for months and 7 for days.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from hinterland.inputs.cells.year_weeks import DAY_HOURS, WEEK_HOURS

MONTHS, WEEKS, DAYS = 12, 52, 364
"""A yearly cycle has this many months, weeks or days. The days make whole weeks, so that the weekdays line up."""
SLACK = {WEEKS: 1}
"""In a cycle of weeks, a holiday may fall this many periods earlier or later than it did the year before."""
ALIKE, SHUT = 1.5, 0.15
"""A quiet period recurs if the same period of another cycle had at most `ALIKE` times its share of the usual boxes, or
at most the share `SHUT`.
"""
FREQUENT, MANY_CUSTOMERS = 0.2, 5
"""Orders are sparse if separate quiet spells begin in more than the share `FREQUENT` of the periods, and the other
periods have fewer than `MANY_CUSTOMERS` customers.
"""
CHANCE = 0.05
"""A quiet spell is put down to chance unless its probability is below this."""


def cycle_of(hours: float | None, length: int) -> int:
    """Returns the number of periods in one seasonal cycle of a history of `length` periods, or 1 if no cycle fits.

    The cycle is a year for monthly or weekly periods, and a week for shorter ones. It is a day instead if the periods
    divide a day, and either the history is under two weeks long or the periods are under an hour.
    """
    if hours is None:
        return MONTHS
    if hours == WEEK_HOURS:
        return WEEKS
    counts = (cycle / hours for cycle in (WEEK_HOURS, DAY_HOURS))
    fitting = [int(count) for count in counts if count % 1 == 0 and 1 < count <= WEEK_HOURS] or [1]
    return next((count for count in fitting if 2 * count <= length), fitting[-1])


def lasting_periods(cycle: int) -> int:
    """Returns how many periods a change must last to count as a new level: three months, five weeks or seven days."""
    return {MONTHS: 3, WEEKS: 5}.get(cycle, max(cycle, 3))


def usual_before(values: np.ndarray, cycle: int) -> np.ndarray:
    """Returns the usual value before each period, which is the lower quartile of the recent values above zero."""
    busy = values > 0
    window = 4 * lasting_periods(cycle)
    quartiles = pl.Series(values[busy], dtype=pl.Float64).rolling_quantile(0.25, "nearest", window, min_samples=1)
    return quartiles.to_numpy()[(busy.cumsum() - busy - 1).clip(0)]


def spells(marked: np.ndarray) -> list[range]:
    """Returns the indices of each unbroken run of marked periods."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return [range(first, end) for first, end in edges.reshape(-1, 2)]


def recurs(totals: np.ndarray, quiet: np.ndarray, cycles: Sequence[int]) -> np.ndarray:
    """Marks each `quiet` period that was also quiet a cycle earlier or later, such as a Sunday or an August shutdown.

    The comparison skips the cycles that lie in the same quiet spell, so a long gap does not vouch for itself. Nor does
    a long wait for the first box.
    """
    shares, periods = totals / usual_before(totals, cycles[0]), np.arange(len(totals))
    wait, last = int((totals > 0).argmax()), len(totals) - 1
    first = wait if wait >= lasting_periods(cycles[0]) else 0
    before = np.maximum.accumulate(np.where(quiet, -1, periods))
    after = np.minimum.accumulate(np.where(quiet, len(totals), periods)[::-1])[::-1]
    found = np.zeros(len(totals), bool)
    for cycle in (cycle for cycle in cycles if cycle > 1):
        slack = SLACK.get(cycle, 0)
        for edge, sign in ((before, -1), (after, 1)):
            same = periods + sign * cycle * np.ceil((abs(edge - periods) + slack) / cycle).astype(int)
            for other in (same + shift for shift in range(-slack, slack + 1)):
                is_known = (other >= first) & (other <= last)
                found |= is_known & (shares[other.clip(first, last)] <= np.maximum(ALIKE * shares, SHUT))
    return quiet & found


def chance_of_quiet(totals: np.ndarray, customers: np.ndarray, quiet: np.ndarray, recurring: np.ndarray) -> float:
    """Returns the probability that a period is quiet by chance, because orders are small or sparse."""
    of_small_orders = float(np.exp(-np.median(totals[totals > 0])))
    is_frequent = len(spells(quiet & ~recurring)) > max(FREQUENT * (~recurring).sum(), 2)
    is_sparse = is_frequent and np.median(customers[totals > 0]) < MANY_CUSTOMERS
    return max(of_small_orders, float(quiet.mean()) * is_sparse)
