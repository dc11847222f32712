"""Holds the leaves of a branch-and-bound tree, which together cover all designs and outlive the search that made
them.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from hinterland.solving.goals import Terms


@dataclass(order=True, slots=True)
class Leaf:
    """Stands for the set of designs whose switches lie between `lower` and `upper`.

    None of those designs is better than `bound`, as long as the right-hand sides of the goal's limits are `sides`.
    Leaves are ordered by their bounds.
    """

    bound: float
    lower: np.ndarray = field(compare=False)
    upper: np.ndarray = field(compare=False)
    sides: np.ndarray = field(compare=False)
    prices: np.ndarray | None = field(default=None, compare=False)
    """These are the duals of the goal's limits, from the multipliers that proved the bound."""
    start: np.ndarray | None = field(default=None, compare=False)
    """The Lagrangian search starts from these customer prices when it explores the leaf."""

    def moved_to(self, sides: np.ndarray) -> "Leaf":
        """Returns the leaf with a bound that is valid when the goal's limits move to `sides`.

        The same duals prove a bound under any limits. A leaf without duals keeps its bound only if no limit is
        loosened.
        """
        if self.prices is not None:
            bound = self.bound + float(self.prices @ (sides - self.sides))
            return Leaf(bound, self.lower, self.upper, sides, self.prices)
        return self if (sides <= self.sides).all() else Leaf(-math.inf, self.lower, self.upper, sides)

    def deciding(self, site: int, opened: bool) -> tuple[np.ndarray, np.ndarray]:
        """Returns `lower` and `upper` for the branch in which this site is open, or for the branch in which it is
        closed.
        """
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[site] = upper[site] = opened
        return lower, upper


@dataclass(frozen=True)
class FinishedTree:
    """Holds the tree that a search ended with, so that a related goal can start from it."""

    leaves: list[Leaf]
    contenders: list[Leaf]
    """These leaves may hold a design that is as good as the best one found."""
    work: int
    """This many nodes were explored when the tree was first grown from its root."""
    worn: bool
    """If this is true, the tree is not reused under other limits, as when it has grown so large that a new one is
    quicker.
    """
    binding: list[Terms]
    """These limits are binding: with the best design, tightening any of them would worsen the objective."""
