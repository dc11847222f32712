"""Tightens the bounds of a program's columns by propagating its rows, without solving it."""

import numpy as np
from scipy import sparse

from hinterland.solving.program import Program

ROUNDS = 8


def implied_bounds(program: Program) -> tuple[np.ndarray, np.ndarray]:
    """Returns lower and upper bounds that are valid up to rounding, though they are not always the tightest.

    In a row Σ a x ≤ b, each term is at most b minus the least that the other terms can add up to. Every column must
    have a finite lower bound to begin with.
    """
    entries = sparse.coo_array(sparse.vstack([program.matrix, -program.matrix]))
    entries.eliminate_zeros()
    sides, rising = np.concatenate([program.row_upper, -program.row_lower]), entries.data > 0
    lower, upper = program.lower.copy(), program.upper.copy()
    for _ in range(ROUNDS):
        least = entries.data * np.where(rising, lower[entries.col], upper[entries.col])
        unbounded = np.isinf(least)
        least[unbounded] = 0
        others = np.bincount(entries.row, least, len(sides))[entries.row] - least
        others_bounded = np.bincount(entries.row, unbounded, len(sides))[entries.row] == unbounded
        limit = (sides[entries.row] - others) / entries.data
        np.minimum.at(upper, entries.col[others_bounded & rising], limit[others_bounded & rising])
        np.maximum.at(lower, entries.col[others_bounded & ~rising], limit[others_bounded & ~rising])
    return lower, upper
