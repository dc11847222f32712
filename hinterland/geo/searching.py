"""Shortest routes over a network, with one search for each site that many pairs share."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hinterland.geo.network import Network


@dataclass(frozen=True)
class Graph:
    costs: csr_array
    """By tail and head, each arc's km times its weight."""
    surcharges: csr_array
    """The part of those costs that is no distance."""

    def reversed(self) -> "Graph":
        return Graph(self.costs.T.tocsr(), self.surcharges.T.tocsr())


def graph_of(tails: np.ndarray, heads: np.ndarray, km: np.ndarray, weights: np.ndarray, nodes: int) -> Graph:
    """An arc for each open direction. Of parallel arcs only the cheapest stays, as a sparse array would add them up."""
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
    """The graph of junctions and `needed` nodes, and the numbers that those have in it.

    Most nodes only give a road its shape. Segments that follow each other through such a node become one.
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
    """For each pair of nodes; infinite where no route costs `limit` or less.

    A pair is searched from the end that has more pairs, so 400 customers and 20 depots take 40 searches both ways.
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
    """Each distinct value, and where it stands."""
    order = np.argsort(values, kind="stable")
    distinct, firsts = np.unique(values[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, firsts[1:]), strict=False)


def _surcharged(graph: Graph, before: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The surcharges along the route to each target, by walking all of them back together."""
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
    km: np.ndarray
    """For each pair, with the straight way to and from the network; infinite where there is no route."""
    away_km: np.ndarray
    """For each site, how far it is from the network."""
    is_on: np.ndarray
    """For each site, whether that is near enough."""


def door_to_door(
    graph: Graph, nodes: np.ndarray, away_km: np.ndarray, is_on: np.ndarray, pairs: np.ndarray, limit: float = np.inf
) -> Routes:
    """`pairs` has the numbers of two sites in each row, and `nodes` says where each site joins the graph."""
    km, is_wanted = np.full(len(pairs), np.inf), is_on[pairs].all(axis=1)
    origins, destinations = pairs[is_wanted].T
    between = shortest_km(graph, nodes[origins], nodes[destinations], limit)
    km[is_wanted] = np.where(origins == destinations, 0, away_km[origins] + between + away_km[destinations])
    return Routes(km, away_km, is_on)
