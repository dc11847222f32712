"""Finds the cheapest paths through the time-expanded network, by dynamic programming over its periods.

An edge never goes back in time, so the periods are labelled one after another. Within a period, all states are labelled
at once, and so are all gates. When a period is done, each of its nodes has as its label the least value, over the
node's edges, of the edge's cost plus the label at the other end.

Only moves that take no time stay within a period, and those are relaxed again until no label falls. This ends because
no cost is negative. The labels are then the true cheapest costs, on which the lower bound of the column generation
depends.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hinterland.repositioning.algorithms.network import Network
from hinterland.solving.highs import SolverError


@dataclass(frozen=True)
class Paths:
    """Holds a set of paths. `path` and `edge` have one entry for each step: the path's number and the edge it takes."""

    path: np.ndarray
    edge: np.ndarray
    last_node: np.ndarray
    """This is the node at which each path ends."""


class _Level(NamedTuple):
    """A level is a group of nodes that are labelled together."""

    nodes: np.ndarray
    edges: slice
    first_edges: np.ndarray
    """This is the position within `edges` at which each node's edges begin."""


class ShortestPaths:
    """Labels each node with the cost of its cheapest path to a finish or, with `forward`, from a start."""

    def __init__(self, network: Network, *, forward: bool) -> None:
        edges = network.edges
        own, other = (edges.head, edges.tail) if forward else (edges.tail, edges.head)
        self.order = np.argsort(own, kind="stable").astype(np.int32)
        """This sorts the edges by the node that they label. The sweep's other edge arrays are in this order."""
        self.other, self.slot = other[self.order], edges.slot[self.order]
        self.starts = np.append(0, np.bincount(own, minlength=network.size).cumsum())
        self.labels = np.empty((len(network.types), network.size))
        stays_in_period = edges.tail // network.width == edges.head // network.width
        self.has_circles = bool((stays_in_period & (edges.slot < network.lane_slots)).any())
        self.passes = 0
        self.settled = np.zeros(self.labels.shape, np.int32)
        """This is the pass in which each label last fell. Moving to the earliest leads out of a zero-cost cycle."""
        self.periods = self._periods(network, forward)
        self.ends = self._level(network.first_end, network.size)

    def _periods(self, network: Network, forward: bool) -> list[tuple[_Level, _Level]]:
        """Returns each period's states and gates in labelling order. A forward sweep goes on past the horizon."""
        periods = []
        for begin in range(0, network.first_end if forward else network.beyond, network.width):
            first_gate = begin + network.layout.states
            states, gates = self._level(begin, first_gate), self._level(first_gate, begin + network.width)
            periods.append((states, gates) if forward else (gates, states))
        return periods if forward else periods[::-1]

    def _level(self, first: int, beyond: int) -> _Level:
        """Returns the level of those nodes in the range that have edges."""
        starts = self.starts[first : beyond + 1]
        with_edges = np.flatnonzero(np.diff(starts))
        return _Level(first + with_edges, slice(starts[0], starts[-1]), starts[with_edges] - starts[0])

    def run(self, slot_costs: np.ndarray) -> None:
        """Computes `labels`. The caller must first set them at the nodes where paths end, and to infinity elsewhere."""
        self.costs = slot_costs[self.slot]
        self.settled[:] = self.passes = 0
        for first, second in self.periods:
            self._relax(first)
            may_fall_further = self._relax(second)
            while may_fall_further:
                may_fall_further = self._relax(first) and self._relax(second)
        self._relax(self.ends)

    def _relax(self, level: _Level) -> bool:
        """Updates a level's labels, and returns whether one fell on which an edge within the period may depend."""
        nodes, edges, first_edges = level
        if not nodes.size:
            return False
        by_edge = self.labels.take(self.other[edges], axis=1) + self.costs[edges]
        cheapest = np.minimum.reduceat(by_edge, first_edges, axis=1)
        if not self.has_circles:
            self.labels[:, nodes] = cheapest
            return False
        has_fallen = cheapest < self.labels[:, nodes]
        self.passes += 1
        self.labels[:, nodes] = cheapest
        self.settled[:, nodes] = np.where(has_fallen, self.passes, self.settled[:, nodes])
        return bool(has_fallen.any())

    def follow(self, nodes: np.ndarray, types: np.ndarray) -> Paths:
        """Traces the cheapest path from each of the given nodes, all at once. A path ends at a node with no edge."""
        nodes, walking = nodes.copy(), np.arange(len(nodes))
        paths, edges = [np.empty(0, int)], [np.empty(0, int)]
        for _ in self.starts:  # No path is longer than there are nodes.
            walking = walking[self.starts[nodes[walking] + 1] > self.starts[nodes[walking]]]
            if not walking.size:
                return Paths(np.concatenate(paths), self.order[np.concatenate(edges)], nodes)
            taken = self._best_edges(nodes[walking], types[walking])
            paths.append(walking)
            edges.append(taken)
            nodes[walking] = self.other[taken]
        raise SolverError("a path goes round in a circle")

    def _best_edges(self, nodes: np.ndarray, types: np.ndarray) -> np.ndarray:
        """Returns each node's cheapest edge for its container type.

        A tie goes to the edge whose other node was settled earliest, and then to the first edge.
        """
        degrees = self.starts[nodes + 1] - self.starts[nodes]
        first_options = degrees.cumsum() - degrees
        owner = np.repeat(np.arange(len(nodes)), degrees)
        options = self.starts[nodes][owner] + np.arange(len(owner)) - first_options[owner]

        def is_its_owners_least(values: np.ndarray) -> np.ndarray:
            return np.asarray(values == np.minimum.reduceat(values, first_options)[owner])

        reached = types[owner], self.other[options]
        is_cheapest = is_its_owners_least(self.labels[reached] + self.costs[options])
        never = self.passes + 1
        best = np.flatnonzero(is_its_owners_least(np.where(is_cheapest, self.settled[reached], never)))
        is_first = np.diff(owner[best], prepend=-1) > 0
        return np.asarray(options[best[is_first]])
