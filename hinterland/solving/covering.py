"""Counts how many sites must open, at least, for their capacities to cover a need."""

import numpy as np


def fewest_to_cover(offers: np.ndarray, need: float) -> np.ndarray:
    """Returns how many offers it takes to reach `need`, if the largest are taken first.

    The offers lie along the last axis. If all of them together fall short, the result is one more than their number.
    """
    largest_first = -np.sort(-offers.clip(min=0))
    return np.asarray(1 + np.count_nonzero(largest_first.cumsum(axis=-1) < need * (1 - 1e-9), axis=-1))
