"""Routing: a road matrix on a made-up extract, and a matrix of ports."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import dijkstra

from benchmarks.harness import measure, row
from hinterland.geo import available
from hinterland.inputs.geodata import Extract

CUSTOMERS, DEPOTS, SAMPLED = 400, 20, 10
DEGREES_A_STEP = 0.002


def write_grid(path: Path, side: int, bends: int = 0) -> None:
    """Streets on a shaken grid of side × side junctions, with `bends` more nodes between each two.

    A way is ten blocks long. One in ten is one-way, one in twenty closed to lorries and one in fifty for access only.
    """
    import osmium

    rng, span = np.random.default_rng(0), (side - 1) * (bends + 1) + 1
    ids = np.arange(1, span * span + 1).reshape(span, span)
    rules = [{}, {"oneway": "yes"}, {"oneway": "-1"}, {"hgv": "no"}, {"hgv": "destination"}]
    with osmium.SimpleWriter(str(path)) as writer:
        for y in range(span):
            xs = np.arange(0, span, bends + 1 if y % (bends + 1) else 1)
            places = DEGREES_A_STEP * (np.column_stack([xs, np.full(len(xs), y)]) + rng.uniform(0, 0.4, (len(xs), 2)))
            for node, place in zip(ids[y, xs].tolist(), places.tolist(), strict=True):
                writer.add_node(osmium.osm.mutable.Node(id=node, location=tuple(place)))
        length, streets = 10 * (bends + 1), (*ids[:: bends + 1], *ids.T[:: bends + 1])
        ways = (street[start : start + length + 1] for street in streets for start in range(0, span - 1, length))
        for number, nodes in enumerate(ways, 1):
            tags = {"highway": "secondary"} | rules[rng.choice(len(rules), p=[0.83, 0.05, 0.05, 0.05, 0.02])]
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes.tolist(), tags=tags))


def _matrix(extent: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    sites = np.random.default_rng(seed).uniform(0, extent, (CUSTOMERS + DEPOTS, 2))
    one_way = np.array([(customer, CUSTOMERS + depot) for customer in range(CUSTOMERS) for depot in range(DEPOTS)])
    return sites, np.concatenate([one_way, one_way[:, ::-1]])


def _route(path: Path, extent: float, seed: int) -> int:
    from hinterland.geo import roads

    return int(np.isfinite(roads.routes(Extract(path, str(path)), *_matrix(extent, seed)).km).sum())


def _search_from_every_site(path: Path) -> float:
    """The seconds that one search from each site would take on the whole graph, going by a sample. Reading is free."""
    from hinterland.geo import extracts, network, shortest_paths

    roads = extracts.read_roads(path)
    whole = network.Network(network.on_globe(roads["degrees"]), roads["tails"], roads["heads"], roads["weights"])
    graph = shortest_paths.graph_of(whole.tails, whole.heads, whole.lengths(), whole.weights, len(whole.points))
    began = time.perf_counter()
    for source in np.random.default_rng(0).choice(whole.tails, SAMPLED):
        dijkstra(graph.costs, indices=source)
    return (time.perf_counter() - began) * (CUSTOMERS + DEPOTS) / SAMPLED


def _compare(side: int, bends: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["HINTERLAND_CACHE"] = folder
        write_grid(path := Path(folder, "grid.osm.pbf"), side, bends)
        extent, baseline = DEGREES_A_STEP * (side - 1) * (bends + 1), measure(_search_from_every_site, path).result
        row(f"{side * side + 2 * side * (side - 1) * bends:,} nodes, {side * side:,} of them junctions", "", "", "")
        row("Baseline: a search from each site", f"{baseline:,.1f} s", "", "")
        for name, seed in (("First run, with reading", 0), ("Other sites", 1), ("The same sites", 1)):
            run = measure(_route, path, extent, seed)
            row(name, run, f"{run.seconds / baseline:.3f} of the baseline", f"{run.result:,} routes")


def roads() -> None:
    """400 customers × 20 depots, both ways, on a million nodes: all junctions, and then mostly bends, as is usual."""
    _compare(1000, 0)
    _compare(243, 8)


def _between_ports(count: int) -> tuple[float, float]:
    import searoute

    from hinterland.geo import sea

    ports = np.array([(port["lon"], port["lat"]) for port in sea.ports() if port["t"]])
    sites = np.random.default_rng(0).permutation(ports)[:count]
    pairs, began = np.argwhere(~np.eye(count, dtype=bool)), time.perf_counter()
    sea.routes(sites, pairs)
    ours = time.perf_counter() - began
    searoute.searoute(*sites[:2].tolist())
    began = time.perf_counter()
    for pair in np.random.default_rng(0).choice(pairs, 100):
        searoute.searoute(*sites[pair].tolist())
    return ours, (time.perf_counter() - began) * len(pairs) / 100


def ports() -> None:
    """All pairs of ports, against searoute's own search for each pair, going by a sample of 100."""
    for count in (50, 400):
        ours, theirs = measure(_between_ports, count).result
        row(f"{count} ports", f"{ours:.2f} s", f"{theirs:,.0f} s", f"{theirs / ours:,.0f} times as fast")


BENCHMARKS = (roads, ports) if available() else ()
