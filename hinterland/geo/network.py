"""Represents roads or sea lanes as a network of straight segments on the globe, and connects sites to that network.

All positions in this module, those of sites included, are 3D unit vectors from `on_globe`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from hinterland.geo.great_circle import EARTH_RADIUS_KM

AT_A_NODE_KM = 0.015
"""A site that meets a segment this close to its end is connected to the end node, so it can use every road at a
junction.
"""


def km_between(here: np.ndarray, there: np.ndarray) -> np.ndarray:
    """Returns the great-circle distances in km between two arrays of unit vectors, row by row."""
    return _arc_km(np.linalg.norm(here - there, axis=-1))


def _arc_km(chord: np.ndarray) -> np.ndarray:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


@dataclass(frozen=True)
class Network:
    """Holds the nodes of a road or sea network, and the straight segments between them."""

    points: np.ndarray
    """Each row is a node's position, as a unit vector."""
    tails: np.ndarray
    heads: np.ndarray
    """Each segment starts at its node in `tails` and ends at its node in `heads`."""
    weights: np.ndarray
    """Each segment has a forward and a backward weight, which multiply its km when a route is chosen. A weight of 0
    closes that direction.
    """

    def lengths(self) -> np.ndarray:
        """Returns the length of each segment in km."""
        return _arc_km(np.sqrt(sum((axis[self.tails] - axis[self.heads]) ** 2 for axis in self.points.T)))

    def only(self, segments: np.ndarray) -> "Network":
        """Returns a network with the same nodes and only these segments, given as indices or as a mask."""
        return Network(self.points, self.tails[segments], self.heads[segments], self.weights[segments])


def nearest(network: Network, sites: np.ndarray, among: np.ndarray, spacing_km: float) -> tuple[np.ndarray, np.ndarray]:
    """Returns the index of each site's nearest segment, and its distance in km. Only the segments in `among` count.

    The distance is infinite if `among` is empty.

    For speed, each segment is sampled at least every `spacing_km`, and the samples go into a k-d tree. Every point of a
    segment is within half that spacing of a sample. The nearest segment therefore has a sample that is at most half the
    spacing farther away than the nearest sample, and all segments with such a sample are measured exactly.
    """
    segments, km = np.zeros(len(sites), int), np.full(len(sites), np.inf)
    if not len(among):
        return segments, km
    owners, samples = _sampled(network.only(among), spacing_km)
    tree = KDTree(samples, leafsize=64, balanced_tree=False, compact_nodes=False)
    reaches = tree.query(sites)[0] + spacing_km / EARTH_RADIUS_KM
    for number, (site, reach) in enumerate(zip(sites, reaches, strict=True)):
        candidates = among[np.unique(owners[tree.query_ball_point(site, reach)])]
        away = km_between(_feet(network, candidates, site), site)
        segments[number], km[number] = candidates[away.argmin()], away.min()
    return segments, km


def _sampled(network: Network, spacing_km: float) -> tuple[np.ndarray, np.ndarray]:
    """Divides each segment into pieces shorter than `spacing_km`, and returns each piece's segment and midpoint."""
    pieces = (network.lengths() // spacing_km).astype(np.int32) + 1
    owners = np.repeat(np.arange(len(pieces), dtype=np.int32), pieces)
    along = (np.arange(len(owners)) - (np.cumsum(pieces) - pieces)[owners] + 0.5) / pieces[owners]
    tails, heads = network.tails[owners], network.heads[owners]
    samples = np.empty((len(owners), 3))
    for number, axis in enumerate(network.points.T):
        samples[:, number] = axis[tails] + along * (axis[heads] - axis[tails])
    samples /= np.sqrt(np.einsum("ij,ij->i", samples, samples))[:, None]
    return owners, samples


def _feet(network: Network, segments: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """Returns the point on each segment that is nearest to the corresponding site (the foot of the perpendicular)."""
    tails, heads = network.points[network.tails[segments]], network.points[network.heads[segments]]
    middles, chords = (tails + heads) / 2, heads - tails
    # A segment's chord runs below the surface, and lines up with its arc when seen from the globe's centre.
    # The site is therefore scaled down to the chord's depth before it is projected onto the chord.
    level = (middles**2).sum(axis=1) / np.maximum((sites * middles).sum(axis=1), 1e-9)
    along = ((sites * level[:, None] - tails) * chords).sum(axis=1) / np.maximum((chords**2).sum(axis=1), 1e-30)
    feet = tails + along.clip(0, 1)[:, None] * chords
    return feet / np.linalg.norm(feet, axis=1, keepdims=True)


def connect_sites(network: Network, sites: np.ndarray, segments: np.ndarray) -> tuple[Network, np.ndarray]:
    """Connects each site to its segment in `segments`, and returns the new network and each site's node.

    The segment is split at the point nearest to the site, unless that point is within `AT_A_NODE_KM` of an end.
    """
    feet, tails, heads = _feet(network, segments, sites), network.tails[segments], network.heads[segments]
    from_tail, from_head = (km_between(feet, network.points[ends]) for ends in (tails, heads))
    nodes = np.where(from_tail <= from_head, tails, heads)
    inside = np.flatnonzero(np.minimum(from_tail, from_head) > AT_A_NODE_KM)
    places = np.column_stack([segments, from_tail.round(6)])[inside]
    # np.unique sorts the cuts, which puts them in order along each segment.
    _, first, which = np.unique(places, axis=0, return_index=True, return_inverse=True)
    cuts, added = segments[inside[first]], len(network.points) + np.arange(len(first))
    nodes[inside] = added[which]
    cut = Network(
        np.concatenate([network.points, feet[inside[first]]]),
        np.insert(network.tails, cuts + 1, added),
        np.insert(network.heads, cuts, added),
        np.insert(network.weights, cuts, network.weights[cuts], axis=0),
    )
    return cut, nodes
