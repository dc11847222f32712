"""The best use of a depot that has container types, sizes or a minimum, at given prices.

A box that passes through pays for one lane in and one lane out, both of its type. Taking the cheapest of each first
gives steps of rising price for the type, and all types' steps in order of price give the least cost of any volume.
That cost is convex, so a size's best volume is where the steps stop paying, kept within the size's limits.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Size:
    switch: int
    """Its place in a design."""
    handled: int | None
    """The column of its moves, if it has one."""
    least: float
    most: float
    """Boxes taken in."""


@dataclass(frozen=True)
class Yard:
    lanes: Sequence[tuple[np.ndarray, np.ndarray]]
    """For each type, the columns that come in and those that go out."""
    sizes: Sequence[Size]


@dataclass(frozen=True)
class Yards:
    yards: Sequence[Yard]
    upper: np.ndarray
    """The most that each column carries."""

    def __call__(self, prices: np.ndarray) -> np.ndarray:
        best = np.zeros(sum(len(yard.sizes) for yard in self.yards))
        for yard in self.yards:
            steps = [self._steps(inbound, outbound, prices) for inbound, outbound in yard.lanes]
            price, width = np.concatenate([np.empty((2, 0)), *steps], axis=1)
            order = price.argsort()
            price, width = price[order], width[order]
            volumes, costs = np.append(0, width.cumsum()), np.append(0, (price * width).cumsum())
            for size in yard.sizes:
                handling = 0.0 if size.handled is None else 2 * prices[size.handled]
                paying = volumes[price.searchsorted(-handling)]
                volume = min(max(paying, size.least), size.most, volumes[-1])
                best[size.switch] = np.interp(volume, volumes, costs) + handling * volume
        return best

    def _steps(self, inbound: np.ndarray, outbound: np.ndarray, prices: np.ndarray) -> np.ndarray:
        """The price and the width of each step."""
        inbound, outbound = inbound[prices[inbound].argsort()], outbound[prices[outbound].argsort()]
        taken, sent = self.upper[inbound].cumsum(), self.upper[outbound].cumsum()
        ends = np.union1d(taken, sent)
        ends = ends[ends <= min(taken[-1], sent[-1])]
        price = prices[inbound[taken.searchsorted(ends)]] + prices[outbound[sent.searchsorted(ends)]]
        return np.array([price, np.diff(ends, prepend=0)])
