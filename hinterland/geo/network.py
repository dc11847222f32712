"""A network of straight segments on the globe, and how sites join it. Sea lanes and roads are both such."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from hinterland.geo.great_circle import EARTH_RADIUS_KM

AT_A_NODE_KM = 0.015
"""A site that meets a segment this near its end joins at that end, and so has every turn of a junction."""


def km_between(here: np.ndarray, there: np.ndarray) -> np.ndarray:
    return _arc_km(np.linalg.norm(here - there, axis=-1))


def _arc_km(chord: np.ndarray) -> np.ndarray:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


@dataclass(frozen=True)
class Network:
    points: np.ndarray
    """Each node, on the globe."""
    tails: np.ndarray
    heads: np.ndarray
    """The nodes at which each segment starts and ends."""
    weights: np.ndarray
    """For each segment, what a km of it counts for in the choice of a route, forwards and backwards; 0 if closed."""

    def lengths(self) -> np.ndarray:
        return _arc_km(np.sqrt(sum((axis[self.tails] - axis[self.heads]) ** 2 for axis in self.points.T)))

    def only(self, segments: np.ndarray) -> "Network":
        return Network(self.points, self.tails[segments], self.heads[segments], self.weights[segments])


def nearest(network: Network, sites: np.ndarray, among: np.ndarray, spacing_km: float) -> tuple[np.ndarray, np.ndarray]:
    """For each site, the nearest of the segments `among`, and how far off it is; infinitely far if there is none.

    Segments are sampled every `spacing_km`. The nearest one has a sample within half that of its nearest point,
    so it is among those whose samples are at most that much farther than the nearest sample.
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
    """The middle of each piece of each segment, and the segment that it belongs to."""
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
    """The point of each segment that is nearest to its site."""
    tails, heads = network.points[network.tails[segments]], network.points[network.heads[segments]]
    middles, chords = (tails + heads) / 2, heads - tails
    # Seen from the globe's centre, a chord covers its arc. So bring the site down to the chord's level first.
    level = (middles**2).sum(axis=1) / np.maximum((sites * middles).sum(axis=1), 1e-9)
    along = ((sites * level[:, None] - tails) * chords).sum(axis=1) / np.maximum((chords**2).sum(axis=1), 1e-30)
    feet = tails + along.clip(0, 1)[:, None] * chords
    return feet / np.linalg.norm(feet, axis=1, keepdims=True)


def joined(network: Network, sites: np.ndarray, segments: np.ndarray) -> tuple[Network, np.ndarray]:
    """The network with each site's segment cut where it is nearest, and the node at which each site joins."""
    feet, tails, heads = _feet(network, segments, sites), network.tails[segments], network.heads[segments]
    from_tail, from_head = (km_between(feet, network.points[ends]) for ends in (tails, heads))
    nodes = np.where(from_tail <= from_head, tails, heads)
    inside = np.flatnonzero(np.minimum(from_tail, from_head) > AT_A_NODE_KM)
    places = np.column_stack([segments, from_tail.round(6)])[inside]
    _, first, which = np.unique(places, axis=0, return_index=True, return_inverse=True)  # In order along each segment.
    cuts, added = segments[inside[first]], len(network.points) + np.arange(len(first))
    nodes[inside] = added[which]
    cut = Network(
        np.concatenate([network.points, feet[inside[first]]]),
        np.insert(network.tails, cuts + 1, added),
        np.insert(network.heads, cuts, added),
        np.insert(network.weights, cuts, network.weights[cuts], axis=0),
    )
    return cut, nodes
