"""Cheapest paths through the time-expanded network, by dynamic programming over its periods.

An edge never goes back in time. So the periods are labelled one after another, and all nodes of a level at once.
Invariant: once a period is done, each of its nodes' labels is the least of edge cost + label over the node's edges.
Only moves that take no time stay within a period, and they are relaxed again until no label falls. No cost is negative,
so that ends, and the labels are then the true cheapest costs, on which the bound of the path generation rests.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hinterland.repositioning.algorithms.network import Network
from hinterland.solving.highs import SolverError


@dataclass(frozen=True)
class Paths:
    """Each step of each path."""

    path: np.ndarray
    edge: np.ndarray
    last_node: np.ndarray
    """By path."""


class _Level(NamedTuple):
    """Nodes that are labelled together."""

    nodes: np.ndarray
    edges: slice
    first_edges: np.ndarray
    """Where each node's edges begin, within `edges`."""


class Sweep:
    """Labels each node with its cheapest way on to the finish or, with `forward`, from the start."""

    def __init__(self, network: Network, *, forward: bool) -> None:
        edges = network.edges
        own, other = (edges.head, edges.tail) if forward else (edges.tail, edges.head)
        self.order = np.argsort(own, kind="stable").astype(np.int32)
        """The edges, by the node that they label. All arrays by edge here are in this order."""
        self.other, self.slot = other[self.order], edges.slot[self.order]
        self.starts = np.append(0, np.bincount(own, minlength=network.size).cumsum())
        self.labels = np.empty((len(network.types), network.size))
        stays_in_period = edges.tail // network.width == edges.head // network.width
        self.has_circles = bool((stays_in_period & (edges.slot < network.lane_slots)).any())
        self.passes = 0
        self.settled = np.zeros(self.labels.shape, np.int32)
        """The pass in which each label last fell. Going to the earliest settled leads out of a circle of no cost."""
        self.periods = self._periods(network, forward)
        self.ends = self._level(network.first_end, network.size)

    def _periods(self, network: Network, forward: bool) -> list[tuple[_Level, _Level]]:
        """Each period's states and gates, in the order of labelling. Forward, that includes "after the horizon"."""
        periods = []
        for begin in range(0, network.first_end if forward else network.beyond, network.width):
            first_gate = begin + network.layout.states
            states, gates = self._level(begin, first_gate), self._level(first_gate, begin + network.width)
            periods.append((states, gates) if forward else (gates, states))
        return periods if forward else periods[::-1]

    def _level(self, first: int, beyond: int) -> _Level:
        """Of the nodes in this range, those that have edges."""
        starts = self.starts[first : beyond + 1]
        with_edges = np.flatnonzero(np.diff(starts))
        return _Level(first + with_edges, slice(starts[0], starts[-1]), starts[with_edges] - starts[0])

    def run(self, slot_costs: np.ndarray) -> None:
        """Fills in `labels`, which the caller has set where paths finish, and to infinity elsewhere."""
        self.costs = slot_costs[self.slot]
        self.settled[:] = self.passes = 0
        for first, second in self.periods:
            self._relax(first)
            may_fall_further = self._relax(second)
            while may_fall_further:
                may_fall_further = self._relax(first) and self._relax(second)
        self._relax(self.ends)

    def _relax(self, level: _Level) -> bool:
        """Whether a label fell that an edge within the period may depend on."""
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
        """The cheapest path from each node, all walked together. A path ends at a node with no edge."""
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
        """Each node's cheapest edge for its type. In a tie, that to the node settled earliest, and then the first."""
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
