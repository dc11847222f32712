"""Finds shortest routes over a road or sea network. Pairs that share a site share one run of Dijkstra's algorithm."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hinterland.geo.network import Network


@dataclass(frozen=True)
class Graph:
    """Holds a directed graph as sparse matrices, with a row for each arc's tail and a column for its head."""

    costs: csr_array
    """An arc's cost is its km times its routing weight. Routes minimise the sum of these costs."""
    surcharges: csr_array
    """An arc's surcharge is its cost less its km. A route's length is its cost less its surcharges."""

    def reversed(self) -> "Graph":
        """Returns the graph with the direction of every arc reversed."""
        return Graph(self.costs.T.tocsr(), self.surcharges.T.tocsr())


def graph_of(tails: np.ndarray, heads: np.ndarray, km: np.ndarray, weights: np.ndarray, nodes: int) -> Graph:
    """Builds a graph of `nodes` nodes, with an arc for each open direction of each segment.

    Only the cheapest of any parallel arcs is kept, because a sparse array would add their costs together.
    """
    weight = weights.T.ravel()
    is_open = weight > 0
    starts, ends, km = (np.concatenate(both)[is_open] for both in ((tails, heads), (heads, tails), (km, km)))
    costs = km * weight[is_open]
    arcs = starts.astype(np.int64) * nodes + ends
    order = np.lexsort((costs, arcs))
    kept = order[np.diff(arcs[order], prepend=-1) > 0]
    charged = kept[costs[kept] > km[kept]]
    return Graph(
        csr_array((costs[kept], (starts[kept], ends[kept])), (nodes, nodes)),
        csr_array((costs[charged] - km[charged], (starts[charged], ends[charged])), (nodes, nodes)),
    )


def without_bends(network: Network, needed: np.ndarray) -> tuple[Graph, np.ndarray]:
    """Returns a smaller graph with the same distances, and the index in it of each node in `needed`.

    Most nodes only give a road its shape. Consecutive segments that meet at such a node are merged if their weights are
    equal. Junctions and the `needed` nodes are always kept.
    """
    tails, heads, weights = network.tails, network.heads, network.weights
    is_bend = np.bincount(np.concatenate([tails, heads]), minlength=len(network.points)) == 2
    is_bend[needed] = False
    goes_on = (heads[:-1] == tails[1:]) & is_bend[tails[1:]] & (weights[:-1] == weights[1:]).all(axis=1)
    firsts = np.flatnonzero(np.append(True, ~goes_on))
    tails, heads = tails[firsts], heads[np.append(firsts[1:], len(heads)) - 1]
    is_kept = np.zeros(len(network.points), bool)
    is_kept[tails] = is_kept[heads] = True
    numbers = np.cumsum(is_kept, dtype=np.int32) - 1
    km = np.add.reduceat(network.lengths(), firsts)
    return graph_of(numbers[tails], numbers[heads], km, weights[firsts], int(is_kept.sum())), numbers[needed]


def shortest_km(graph: Graph, origins: np.ndarray, destinations: np.ndarray, limit: float = np.inf) -> np.ndarray:
    """Returns the km of the cheapest route between each pair of nodes, or infinity if no route costs `limit` or less.

    Each pair is searched from whichever end occurs in more pairs. For example, all the routes to and from 400 customers
    and 20 depots take only 40 searches.
    """
    km = np.full(len(origins), np.inf)
    is_forward = np.bincount(origins)[origins] >= np.bincount(destinations)[destinations]
    for own, sources, targets in ((is_forward, origins, destinations), (~is_forward, destinations, origins)):
        chosen = np.flatnonzero(own)
        for source, among in grouped(sources[chosen]):
            pairs = chosen[among]
            costs, before = dijkstra(graph.costs, indices=source, return_predecessors=True, limit=limit)
            km[pairs] = costs[targets[pairs]] - _surcharged(graph, before, targets[pairs])
        graph = graph.reversed()
    return km


def grouped(values: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Yields each distinct value with the indices at which it occurs."""
    order = np.argsort(values, kind="stable")
    distinct, firsts = np.unique(values[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, firsts[1:]), strict=False)


def _surcharged(graph: Graph, before: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Returns the sum of the surcharges along the route to each target.

    `before` has each node's predecessor from Dijkstra's algorithm. All the routes are walked back together, for speed.
    """
    total = np.zeros(len(targets))
    if not graph.surcharges.nnz:
        return total
    charged = graph.surcharges.tocoo()
    is_used = before[charged.col] == charged.row
    on_arrival = np.zeros(len(before))
    on_arrival[charged.col[is_used]] = charged.data[is_used]
    walkers, nodes = np.arange(len(targets)), targets
    while len(walkers):
        total[walkers] += on_arrival[nodes]
        nodes = before[nodes]
        walkers, nodes = walkers[nodes >= 0], nodes[nodes >= 0]
    return total


@dataclass(frozen=True)
class Routes:
    """Holds the lengths of the routes between pairs of sites, and how far each site is from the network."""

    km: np.ndarray
    """Each pair's length includes the straight lines to and from the network, and is infinite if there is no route."""
    away_km: np.ndarray
    """Each site is this far from the point at which it joins the network."""
    is_on: np.ndarray
    """This is true for each site that is near enough to the network to be routed."""


def door_to_door(
    graph: Graph, nodes: np.ndarray, away_km: np.ndarray, is_on: np.ndarray, pairs: np.ndarray, limit: float = np.inf
) -> Routes:
    """Returns the routes between pairs of sites, including the straight line from each site to the network.

    Each row of `pairs` has the indices of two sites, and `nodes` says where each site joins the graph. `away_km` and
    `is_on` are as in `Routes`, and `limit` is as in `shortest_km`.
    """
    km, is_wanted = np.full(len(pairs), np.inf), is_on[pairs].all(axis=1)
    origins, destinations = pairs[is_wanted].T
    between = shortest_km(graph, nodes[origins], nodes[destinations], limit)
    km[is_wanted] = np.where(origins == destinations, 0, away_km[origins] + between + away_km[destinations])
    return Routes(km, away_km, is_on)
