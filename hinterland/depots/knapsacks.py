"""Finds the best use of each depot at given prices for its lanes, which is a continuous knapsack problem.

A box that passes through pays for one lane in and one lane out, both of its type. Pairing the cheapest lanes first
gives steps of rising price for each type. The steps of all types, in order of price, give the least cost of any volume.
That cost is convex, so a size's best volume is where the steps stop being negative, kept within the size's limits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hinterland.solving.compiled import kernel, kernel_part


@dataclass(frozen=True)
class Size:
    """Describes one size at which a depot may open."""

    switch: int
    """This is the position of the size's binary variable in a design."""
    handled: int | None
    """This is the column of the size's moves, if it has one."""
    least: float
    most: float
    """`least` and `most` limit the boxes that the depot takes in at this size."""


@dataclass(frozen=True)
class DepotKnapsack:
    """Describes the knapsack of one depot: its lanes and its sizes."""

    lanes: Sequence[tuple[np.ndarray, np.ndarray]]
    """For each container type, this holds the columns of the inbound flows and those of the outbound flows."""
    sizes: Sequence[Size]


class _Lanes(NamedTuple):
    """Holds all depots' lanes in flat arrays.

    A stream is one container type at one depot. It has a run of inbound lanes and then a run of outbound lanes.
    """

    columns: np.ndarray
    most: np.ndarray
    run_starts: np.ndarray
    stream_starts: np.ndarray
    """This is the number of each depot's first stream."""


class _Sizes(NamedTuple):
    starts: np.ndarray
    """This is the number of each depot's first size."""
    handled: np.ndarray
    least: np.ndarray
    most: np.ndarray


class DepotKnapsacks:
    """Solves the knapsacks of all depots at once, in compiled code."""

    def __init__(self, yards: Sequence[DepotKnapsack], upper: np.ndarray) -> None:
        """Packs the depots into flat arrays. `upper` is the most that each column of the program carries."""
        runs = [run for yard in yards for stream in yard.lanes for run in stream]
        columns = np.concatenate([np.empty(0, int), *runs]).astype(np.int64)
        self.lanes = _Lanes(columns, upper[columns], _starts(runs), _starts([yard.lanes for yard in yards]))
        sizes = [size for yard in yards for size in yard.sizes]
        self.sizes = _Sizes(
            _starts([yard.sizes for yard in yards]),
            np.array([-1 if size.handled is None else size.handled for size in sizes]),
            np.array([size.least for size in sizes], float),
            np.array([size.most for size in sizes], float),
        )
        self.by_switch = np.argsort([size.switch for size in sizes])

    def __call__(self, prices: np.ndarray) -> np.ndarray:
        """Returns the least cost of using each size at these column prices, in the order of a design."""
        return np.asarray(_best_uses(self.lanes, self.sizes, prices)[self.by_switch])


def _starts(runs: Sequence[Sequence[object] | np.ndarray]) -> np.ndarray:
    return np.cumsum([0, *map(len, runs)])


@kernel
def _best_uses(lanes: _Lanes, sizes: _Sizes, prices: np.ndarray) -> np.ndarray:
    best = np.zeros(len(sizes.least))
    for yard in range(len(sizes.starts) - 1):
        own, ceiling = range(sizes.starts[yard], sizes.starts[yard + 1]), 0.0
        for size in own:  # No step above the ceiling is taken at any size.
            best[size] = 0.0 if sizes.handled[size] < 0 else 2 * prices[sizes.handled[size]]
            ceiling = np.inf if sizes.least[size] > 0 else max(ceiling, -best[size])
        step_prices, widths = _steps(lanes, yard, prices, ceiling)
        order = np.argsort(step_prices)
        for size in own:
            handling, volume, best[size] = best[size], 0.0, 0.0
            for step in order:
                price = step_prices[step] + handling
                taken = min(widths[step], (sizes.most[size] if price < 0 else sizes.least[size]) - volume)
                if taken <= 0:
                    break
                volume, best[size] = volume + taken, best[size] + taken * price
    return best


@kernel_part
def _steps(lanes: _Lanes, yard: int, prices: np.ndarray, ceiling: float) -> tuple[np.ndarray, np.ndarray]:
    """Returns the price and the width of each of the depot's steps up to the ceiling, type by type."""
    starts, first, last = lanes.run_starts, 2 * lanes.stream_starts[yard], 2 * lanes.stream_starts[yard + 1]
    step_prices, widths, count = np.empty(starts[last] - starts[first]), np.empty(starts[last] - starts[first]), 0
    for run in range(first, last, 2):
        buy, to_buy = _cheapest_first(lanes, run, prices, ceiling - _cheapest(lanes, run + 1, prices))
        sell, to_sell = _cheapest_first(lanes, run + 1, prices, ceiling - _cheapest(lanes, run, prices))
        inward = outward = 0
        while inward < len(buy) and outward < len(sell) and buy[inward] + sell[outward] <= ceiling:
            width = min(to_buy[inward], to_sell[outward])
            if width > 0:
                step_prices[count], widths[count], count = buy[inward] + sell[outward], width, count + 1
            to_buy[inward] -= width
            to_sell[outward] -= width
            inward, outward = inward + (to_buy[inward] <= 0), outward + (to_sell[outward] <= 0)
    return step_prices[:count], widths[:count]


@kernel_part
def _cheapest(lanes: _Lanes, run: int, prices: np.ndarray) -> float:
    least = np.inf
    for column in lanes.columns[lanes.run_starts[run] : lanes.run_starts[run + 1]]:
        least = min(least, prices[column])
    return least


@kernel_part
def _cheapest_first(lanes: _Lanes, run: int, prices: np.ndarray, ceiling: float) -> tuple[np.ndarray, np.ndarray]:
    """Returns the prices and capacities of a run's lanes, cheapest first, leaving out those above the ceiling."""
    first, last, count = lanes.run_starts[run], lanes.run_starts[run + 1], 0
    own_prices, most = np.empty(last - first), np.empty(last - first)
    for lane in range(first, last):
        price = prices[lanes.columns[lane]]
        if price <= ceiling:
            own_prices[count], most[count], count = price, lanes.most[lane], count + 1
    order = np.argsort(own_prices[:count])
    return own_prices[order], most[order]
