"""Bounds that hold whatever the solver got wrong, after Neumaier and Shcherbina (2004).

For any multipliers y of the rows, and any x within its bounds that keeps to the rows,

    cost·x  =  y·(A x) + (cost − y A)·x  ≥  y·sides + Σ min(reduced_j · lower_j, reduced_j · upper_j),

where each row's side is its lower one if y is positive and its upper one if negative. So the solver's duals are only a
hint: poor ones give a weak bound, never a false one. With no cost, a bound above 0 proves that there is no such x.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

ROUNDING = 2e-15
"""The share of its terms' sizes by which a floating-point sum may be off."""
CANCELLED = 1e-11
"""A reduced cost that is this small against its terms is 0, or a wide bound would blow up its rounding. That is a
change in the data's eleventh digit. A switch has no need of it."""


def within_gap(value: float, bound: float, gap: float, rounding: float = 0.0) -> bool:
    """Whether the bound proves a plan of this value best, within a relative gap and an absolute rounding."""
    return math.isfinite(value) and value - bound <= gap * abs(value) + rounding


@dataclass(frozen=True)
class Region:
    """row_lower ≤ matrix x ≤ row_upper and lower ≤ x ≤ upper, with finite bounds on x."""

    matrix: Any
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def usable(self, multipliers: np.ndarray) -> np.ndarray:
        """Without those whose sign calls on a side that the row does not have."""
        return np.where(np.isfinite(self._sides(multipliers)), multipliers, 0.0)

    def least(self, cost: np.ndarray, multipliers: np.ndarray) -> float:
        """No x in the region costs less than this."""
        multipliers = self.usable(multipliers)
        reduced = cost - multipliers @ self.matrix
        terms = np.abs(cost) + np.abs(multipliers) @ abs(self.matrix)
        reduced[(np.abs(reduced) <= CANCELLED * terms) & (self.upper - self.lower > 1)] = 0
        from_rows = multipliers * np.where(multipliers, self._sides(multipliers), 0.0)
        from_columns = reduced * np.where(reduced > 0, self.lower, self.upper)
        rounding = ROUNDING * (np.abs(from_rows).sum() + np.abs(from_columns).sum())
        return float(from_rows.sum() + from_columns.sum() - rounding)

    def is_refuted_by(self, ray: np.ndarray | None) -> bool:
        """Whether these multipliers prove the region empty."""
        return ray is not None and self.least(np.zeros(len(self.lower)), ray) > 0

    def _sides(self, multipliers: np.ndarray) -> np.ndarray:
        return np.where(multipliers > 0, self.row_lower, self.row_upper)
