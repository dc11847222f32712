"""Decides when each series began and whether it has stopped.

The zeros before a new customer's first order, or after a lost customer's last, say nothing about its level of demand.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # SciPy loads `special` on first use, so a run without a forecast never loads it.

UNLIKELY_BEFORE, UNLIKELY_AFTER = 0.025, 0.005
"""A run of zeros before the first order marks a new customer if its probability is below the first threshold. A run
after the last order marks a lost customer if its probability is below the second.

The second is stricter, so it takes more evidence to write a customer off than to treat one as new.
"""
REGULAR_SHARE, LEAST_AGE = 0.8, 6
"""A series is regular if it is at least `LEAST_AGE` periods old, and had boxes in at least `REGULAR_SHARE` of them."""


@dataclass(frozen=True)
class ActiveSpans:
    """Holds when each series began, whether it has stopped, and whether its orders are regular."""

    alive: np.ndarray
    """This says, by series and period, whether the series had begun. It stays true after a series has stopped."""
    stopped: np.ndarray
    """This is true for each series that appears to have ended, or that has no boxes at all."""
    regular: np.ndarray
    """This is true for each series that has had boxes in most periods since it began."""

    @classmethod
    def of(cls, boxes: np.ndarray, least_silence: int) -> "ActiveSpans":
        """Classifies the series in `boxes`, which is indexed by series and period.

        A series that has had boxes counts as stopped only after at least `least_silence` periods without any.
        """
        ordered, length = boxes > 0, boxes.shape[1]
        periods, orders = np.arange(length), ordered.sum(axis=1)
        latest_order = np.maximum.accumulate(np.where(ordered, periods, -1), axis=1)
        first, last = ordered.argmax(axis=1), latest_order[:, -1]
        silences = np.where(latest_order >= 0, periods - latest_order, 0)
        longest_break = np.where(periods < last[:, None], silences, 0).max(axis=1)
        hits, blanks = np.maximum(orders, 1), np.maximum(last - first + 1 - orders, 0) + 1

        def is_significant(zeros: np.ndarray, unlikely: float) -> np.ndarray:
            """Returns whether each run of zeros is too long to be an ordinary break between orders.

            A seasonal customer may repeat its longest earlier break, and may even overrun it by one period.
            """
            # This is the beta-binomial probability of so many zeros in a row, given how often the series orders.
            chance = np.exp(scipy.special.betaln(hits, blanks + zeros) - scipy.special.betaln(hits, blanks))
            return (chance < unlikely) & (zeros > longest_break + (longest_break > 0))

        began = np.where(is_significant(first, UNLIKELY_BEFORE) & (orders > 1), first, 0)
        silence, age = silences[:, -1], length - began
        stopped = (orders == 0) | (is_significant(silence, UNLIKELY_AFTER) & (silence >= least_silence))
        return cls(periods >= began[:, None], stopped, (orders >= REGULAR_SHARE * age) & (age >= LEAST_AGE))
