"""Where open sites' offers must add up to a need, as many must open as it takes of the largest."""

import numpy as np


def fewest_to_cover(offers: np.ndarray, need: float) -> np.ndarray:
    """Along the last axis. It is more than there are offers if all together fall short."""
    largest_first = -np.sort(-offers.clip(min=0))
    return np.asarray(1 + np.count_nonzero(largest_first.cumsum(axis=-1) < need * (1 - 1e-9), axis=-1))
