"""Cheapest paths through the time-expanded network, by dynamic programming over its periods."""

from dataclasses import dataclass

import numpy as np

from hinterland.repositioning.network import Network
from hinterland.solving.highs import SolverError


@dataclass(frozen=True)
class Paths:
    """Each step of each path."""

    path: np.ndarray
    edge: np.ndarray
    last_node: np.ndarray
    """By path."""


class Sweep:
    """Labels each node with its cheapest way on to the finish or, with `forward`, from the start."""

    def __init__(self, network: Network, *, forward: bool) -> None:
        edges, layout = network.edges, network.layout
        own, other = (edges.head, edges.tail) if forward else (edges.tail, edges.head)
        self.order = np.argsort(own, kind="stable").astype(np.int32)
        self.other, self.slot = other[self.order], edges.slot[self.order]
        self.starts = np.r_[0, np.bincount(own, minlength=network.size).cumsum()]
        self.labels = np.empty((len(network.types), network.size))
        instant = (edges.tail // network.width == edges.head // network.width) & (edges.slot < network.lane_slots)
        self.has_circles = bool(instant.any())
        self.settled, self.passes = np.zeros(self.labels.shape, np.int32), 0
        """When each label last fell. Moves that take no time can form a circle at no cost; this leads out of it."""
        periods = [
            [self._level(begin, begin + layout.states), self._level(begin + layout.states, begin + network.width)]
            for begin in range(0, network.beyond + forward, network.width)
        ]
        self.periods = periods if forward else [levels[::-1] for levels in reversed(periods)]
        self.ends = self._level(network.first_end, network.size)

    def _level(self, first: int, beyond: int) -> tuple[np.ndarray, np.ndarray, slice]:
        """The nodes in this range that have edges, where each one's edges begin, and all their edges."""
        starts = self.starts[first : beyond + 1]
        nodes = np.flatnonzero(np.diff(starts))
        return nodes + first, starts[nodes] - starts[0], slice(starts[0], starts[-1])

    def run(self, slot_costs: np.ndarray) -> None:
        """Fills in `labels`, which the caller has set where paths finish, and to infinity elsewhere."""
        self.costs = slot_costs[self.slot]
        self.settled[:] = self.passes = 0
        for levels in self.periods:
            self._relax(*levels[0])
            changed = self._relax(*levels[1])
            while changed:
                changed = self._relax(*levels[0]) and self._relax(*levels[1])
        self._relax(*self.ends)

    def _relax(self, nodes: np.ndarray, offsets: np.ndarray, edges: slice) -> bool:
        if not nodes.size:
            return False
        best = np.minimum.reduceat(self.labels.take(self.other[edges], axis=1) + self.costs[edges], offsets, axis=1)
        fallen = best < self.labels[:, nodes] if self.has_circles else None
        self.labels[:, nodes] = best
        if fallen is None:
            return False
        self.passes += 1
        self.settled[:, nodes] = np.where(fallen, self.passes, self.settled[:, nodes])
        return bool(fallen.any())

    def follow(self, nodes: np.ndarray, types: np.ndarray) -> Paths:
        """The cheapest path from each node, all walked together."""
        nodes, walking, steps = nodes.copy(), np.arange(len(nodes)), [(np.empty(0, int), np.empty(0, int))]
        for _ in self.starts:  # No path is longer than there are nodes.
            begin, degree = self.starts[nodes[walking]], self.starts[nodes[walking] + 1] - self.starts[nodes[walking]]
            walking, begin, degree = walking[degree > 0], begin[degree > 0], degree[degree > 0]
            if not walking.size:
                path, edge = map(np.concatenate, zip(*steps, strict=True))
                return Paths(path, self.order[edge], nodes)
            offsets, owner = degree.cumsum() - degree, np.repeat(np.arange(len(walking)), degree)
            options = begin[owner] + np.arange(len(owner)) - offsets[owner]
            reached = types[walking][owner], self.other[options]
            totals = self.labels[reached] + self.costs[options]
            ranks = np.where(
                totals == np.minimum.reduceat(totals, offsets)[owner], self.settled[reached], self.passes + 1
            )
            best = np.flatnonzero(ranks == np.minimum.reduceat(ranks, offsets)[owner])
            taken = options[best[np.r_[True, np.diff(owner[best]) > 0]]]
            steps.append((walking, taken))
            nodes[walking] = self.other[taken]
        raise SolverError("a path goes round in a circle")
