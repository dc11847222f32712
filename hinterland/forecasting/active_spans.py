"""When each series began, and whether it has stopped. Zeros outside its life say nothing about its level."""

from dataclasses import dataclass

import numpy as np
import scipy  # It loads `special` on first use, which a run without a forecast is spared.

UNLIKELY_BEFORE, UNLIKELY_AFTER = 0.025, 0.005
"""Zeros before the first order, or after the last, are no accident if their chance is less than this.

It takes more to write a customer off than to take one for new.
"""
REGULAR_SHARE, LEAST_AGE = 0.8, 6
"""A series is regular if it has had boxes in that share of its periods, over so many at least."""


@dataclass(frozen=True)
class Lives:
    alive: np.ndarray
    """By series and period: whether it had begun."""
    stopped: np.ndarray
    regular: np.ndarray

    @classmethod
    def of(cls, boxes: np.ndarray, least_silence: int) -> "Lives":
        ordered, length = boxes > 0, boxes.shape[1]
        periods, orders = np.arange(length), ordered.sum(axis=1)
        latest_order = np.maximum.accumulate(np.where(ordered, periods, -1), axis=1)
        first, last = ordered.argmax(axis=1), latest_order[:, -1]
        silences = np.where(latest_order >= 0, periods - latest_order, 0)
        longest_break = np.where(periods < last[:, None], silences, 0).max(axis=1)
        hits, blanks = np.maximum(orders, 1), np.maximum(last - first + 1 - orders, 0) + 1

        def is_telling(zeros: np.ndarray, unlikely: float) -> np.ndarray:
            """A seasonal customer's break is no news, and may run a period over."""
            # That of a beta-binomial distribution.
            chance = np.exp(scipy.special.betaln(hits, blanks + zeros) - scipy.special.betaln(hits, blanks))
            return (chance < unlikely) & (zeros > longest_break + (longest_break > 0))

        began = np.where(is_telling(first, UNLIKELY_BEFORE) & (orders > 1), first, 0)
        silence, age = silences[:, -1], length - began
        stopped = (orders == 0) | (is_telling(silence, UNLIKELY_AFTER) & (silence >= least_silence))
        return cls(periods >= began[:, None], stopped, (orders >= REGULAR_SHARE * age) & (age >= LEAST_AGE))
