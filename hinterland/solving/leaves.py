"""What a search over designs leaves behind: sets of designs that together cover all, each with a bound."""

import math
from dataclasses import dataclass, field

import numpy as np

from hinterland.solving.goals import Terms


@dataclass(order=True, slots=True)
class Leaf:
    """The designs between `lower` and `upper`, none better than `bound` while the limits are at `sides`."""

    bound: float
    lower: np.ndarray = field(compare=False)
    upper: np.ndarray = field(compare=False)
    sides: np.ndarray = field(compare=False)
    prices: np.ndarray | None = field(default=None, compare=False)
    """Of the limits, in the multipliers that proved the bound."""
    start: np.ndarray | None = field(default=None, compare=False)
    """Where the work on it may go on from."""

    def moved_to(self, sides: np.ndarray) -> "Leaf":
        """The same multipliers prove a bound under any sides. Without them, a bound holds only under tighter ones."""
        if self.prices is not None:
            bound = self.bound + float(self.prices @ (sides - self.sides))
            return Leaf(bound, self.lower, self.upper, sides, self.prices)
        return self if (sides <= self.sides).all() else Leaf(-math.inf, self.lower, self.upper, sides)

    def deciding(self, site: int, opened: bool) -> tuple[np.ndarray, np.ndarray]:
        """The ends of the half in which this site is open, or closed."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[site] = upper[site] = opened
        return lower, upper


@dataclass(frozen=True)
class Proof:
    leaves: list[Leaf]
    contenders: list[Leaf]
    """The leaves that may hold a design as good as the one found."""
    work: int
    """The nodes that it took to grow this tree from its root."""
    worn: bool
    """Whether moving the limits has come to cost more than growing a new tree would."""
    binding: list[Terms]
    """The limits that the design found could tighten only at a loss."""
