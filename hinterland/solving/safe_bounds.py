"""Derives lower bounds that hold even if the solver's duals are wrong, after Neumaier and Shcherbina (2004).

For any multipliers y of the rows, and any x within its bounds that keeps to the rows,

    cost·x  =  y·(A x) + (cost − y A)·x  ≥  y·sides + Σ min(reduced_j · lower_j, reduced_j · upper_j),

where each row's side is its lower one if y is positive and its upper one if y is negative. The solver's duals are
therefore only a hint: poor ones give a weak bound, but never a false one. With a cost of zero, a bound above 0 proves
that no such x exists.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

ROUNDING = 2e-15
"""A floating-point sum may be wrong by this share of the total size of its terms."""
CANCELLED = 1e-11
"""A reduced cost counts as 0 if it is this small against its terms, because a wide bound on its column would magnify
its rounding error. That amounts to changing the data's eleventh digit. Columns with a range of at most 1, such as
switches, do not need this and are left alone.
"""


def within_gap(value: float, bound: float, gap: float, rounding: float = 0.0) -> bool:
    """Returns whether the bound proves a plan of this value optimal, within a relative `gap` and an absolute
    `rounding`.
    """
    return math.isfinite(value) and value - bound <= gap * abs(value) + rounding


@dataclass(frozen=True)
class Region:
    """Holds a feasible region, row_lower ≤ matrix x ≤ row_upper and lower ≤ x ≤ upper, in which x has finite bounds."""

    matrix: Any
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def usable(self, multipliers: np.ndarray) -> np.ndarray:
        """Returns the multipliers, with 0 in place of each one whose sign refers to an infinite side of its row."""
        return np.where(np.isfinite(self._sides(multipliers)), multipliers, 0.0)

    def least(self, cost: np.ndarray, multipliers: np.ndarray) -> float:
        """Returns a lower bound on cost·x over the region, which is valid for any multipliers."""
        multipliers = self.usable(multipliers)
        reduced = cost - multipliers @ self.matrix
        terms = np.abs(cost) + np.abs(multipliers) @ abs(self.matrix)
        reduced[(np.abs(reduced) <= CANCELLED * terms) & (self.upper - self.lower > 1)] = 0
        from_rows = multipliers * np.where(multipliers, self._sides(multipliers), 0.0)
        from_columns = reduced * np.where(reduced > 0, self.lower, self.upper)
        rounding = ROUNDING * (np.abs(from_rows).sum() + np.abs(from_columns).sum())
        return float(from_rows.sum() + from_columns.sum() - rounding)

    def is_refuted_by(self, ray: np.ndarray | None) -> bool:
        """Returns whether the ray proves that the region is empty."""
        return ray is not None and self.least(np.zeros(len(self.lower)), ray) > 0

    def _sides(self, multipliers: np.ndarray) -> np.ndarray:
        return np.where(multipliers > 0, self.row_lower, self.row_upper)
