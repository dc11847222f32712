import gzip
import hashlib
import random
from itertools import pairwise, permutations

import numpy as np
import osmium
import pytest
from pytest import approx

from flows.service.file_stamps import stamps
from hinterland.agenda import derive
from hinterland.errors import Findings, StudyError
from hinterland.geo import extracts, lorries, roads, route_cache
from hinterland.inputs.geodata import Extract
from hinterland.loading import load_study
from tasks.case_cache import case_keys
from tests.support.osm_extracts import (
    LONG,
    NODES,
    ROAD,
    SHORT,
    folder_with,
    km,
    lanes_in,
    osm,
    shortest,
    square,
    tags_of,
)
from tests.support.studies import PUBLIC, edit, examine, needs_public_data

SITES = {"A": NODES[1], "B": NODES[2]}


def routed(path, sites):
    pairs = np.array(list(permutations(range(len(sites)), 2)))
    found = roads.routes(Extract(path, hashlib.sha256(path.read_bytes()).hexdigest()), np.array(sites), pairs)
    return dict(zip(map(tuple, pairs.tolist()), found.km, strict=True))


def errors_in(folder, *overrides):
    return "\n".join(map(str, examine(folder, *overrides)[1].errors))


@pytest.mark.parametrize(
    ("tags", "weights"),
    [
        ("oneway=yes", (1, 0)),
        ("oneway=-1", (0, 1)),
        ("oneway=reversible", (0, 0)),
        ("oneway=yes|oneway:hgv=no", (1, 1)),
        ("junction=roundabout", (1, 0)),
        ("highway=motorway", (1, 0)),
        ("highway=motorway|oneway=no", (1, 1)),
        ("highway=footway", (0, 0)),
        ("highway=track", (0, 0)),
        ("highway=track|hgv=yes", (1, 1)),
        ("highway=pedestrian|access=yes", (0, 0)),
        ("hgv=no", (0, 0)),
        ("hgv=no|access=yes", (0, 0)),
        ("access=private", (0, 0)),
        ("access=no|hgv=designated", (1, 1)),
        ("access=no|motor_vehicle=yes", (1, 1)),
        ("motor_vehicle=no|motorcar=yes", (0, 0)),
        ("motor_vehicle=agricultural;forestry", (0, 0)),
        ("hgv:backward=no", (1, 0)),
        ("hgv=destination", (50, 50)),
        ("maxweight=7.5", (0, 0)),
        ("maxweight=7,5 t", (0, 0)),
        ("maxweight=44", (1, 1)),
        ("maxweight=20000 lbs", (0, 0)),
        ("maxweight=80000 lbs", (1, 1)),
        ("maxweight=7.5|maxweight:conditional=none @ destination", (50, 50)),
        ("maxheight=3.8", (0, 0)),
        ("maxheight=12'6\"", (0, 0)),
        ("maxheight=13'6\"", (1, 1)),
        ("maxheight=default", (1, 1)),
        ("maxheight=below_default", (0, 0)),
        ("maxweight:forward=7.5", (0, 1)),
        ("maxheight:backward=3.5", (1, 0)),
        ("maxweight=7.5|maxweight:backward=none", (0, 1)),
        ("maxweight:hgv:forward=12", (0, 1)),
        ("maxweightrating:goods=7.5", (0, 0)),
        ("maxweight=7.5|maxweight:hgv=44", (1, 1)),
        ("maxlength=12", (0, 0)),
        ("maxlength=16.5", (1, 1)),
        ("maxaxleload=5", (0, 0)),
        ("hgv_articulated=no", (0, 0)),
        ("hgv=yes|hgv_articulated=no", (0, 0)),
        ("hgv=no|hgv_articulated=yes", (1, 1)),
        ("access:hgv=no", (0, 0)),
        ("goods=no", (0, 0)),
        ("goods=no|hgv=yes", (1, 1)),
        ("goods=yes|motor_vehicle=no", (0, 0)),
        ("highway=service|service=emergency_access", (0, 0)),
        ("hgv:conditional=no @ (weight>7.5)", (0, 0)),
        ("hgv:conditional=no @ weight > 44", (1, 1)),
        ("hgv:conditional=no @ (weightrating>=12 t)", (0, 0)),
        ("hgv:conditional=destination @ (length>12)", (50, 50)),
        ("hgv:backward:conditional=no @ (weight>7.5)", (1, 0)),
        ("hgv=no|hgv:conditional=yes @ (weight<12)", (0, 0)),
        ("hgv=no|hgv:conditional=yes @ delivery", (50, 50)),
        ("hgv=yes|motor_vehicle:conditional=no @ (weight>7.5)", (1, 1)),
        ("hgv:conditional=no @ (22:00-06:00); no @ (weight>7.5)", (0, 0)),
        ("hgv:conditional=no @ (weight>7.5); yes @ destination", (50, 50)),
        ("hgv:conditional=yes @ destination; no @ (weight>7.5)", (0, 0)),
        ("hgv:conditional=no @ (weight>7.5 AND 22:00-06:00)", (1, 1)),
        ("hgv:conditional=no @ (weight>7.5) AND (Mo-Sa)", (0, 0)),
        ("hgv:conditional=no @ (24/7)", (0, 0)),
        ("hgv:conditional=no @ (00:00-24:00)", (0, 0)),
        ("hgv:conditional=no @ (Sa 07:00-13:00; Mo-Fr 07:00-19:00; PH off)", (0, 0)),
        ("hgv:conditional=no @ (Mo-Fr 07:00-09:00,16:00-18:00)", (1, 1)),
        ("hgv:conditional=no @ (Mo-Fr 22:00-06:00, Sa,Su,PH 00:00-24:00)", (1, 1)),
        ("hgv:conditional=no @ (PH)", (1, 1)),
        ("hgv:conditional=no @ (Nov-Mar); no @ snow", (1, 1)),
        ("hgv:conditional=no @ (Jul-Aug 06:00-22:00)", (1, 1)),
        ("maxweight=7.5|maxweight:conditional=none @ agricultural; none @ delivery", (50, 50)),
        ("maxweight=7.5|maxweight:conditional=none @ (agricultural; delivery)", (50, 50)),
        ("maxweight=7.5|maxweight:conditional=12 @ delivery", (0, 0)),
        ("maxweight=7.5|maxweight:destination=none", (50, 50)),
        ("maxweight:conditional=7.5 @ (06:00-22:00)", (0, 0)),
        ("oneway:conditional=yes @ (weight>7.5)", (1, 0)),
    ],
)
def test_tags_open_and_close_each_direction(tags, weights):
    assert lorries.weights(tags_of(f"{ROAD}|{tags}")) == weights
    assert tags_of(tags).keys() <= lorries.KEYS


@pytest.mark.parametrize(
    ("tags", "is_blocked"),
    [
        *((f"barrier={kind}", True) for kind in ("debris", "log", "fence", "wall", "chain", "yes", "kissing_gate")),
        *((f"barrier={kind}", False) for kind in ("gate", "lift_gate", "toll_booth", "cattle_grid", "border_control")),
        ("barrier=gate|locked=yes", True),
        ("barrier=gate|locked=yes|access=yes", True),
        ("barrier=gate|locked=no|locked:conditional=yes @ (20:00-06:00)", False),
        ("barrier=gate|locked=yes|locked:conditional=no @ (Mo-Fr 06:00-20:00)", False),
        ("barrier=gate|access=private", True),
        ("barrier=gate|access=delivery", False),
        ("barrier=bollard|hgv=yes", False),
        ("barrier=bollard|motorcar=yes", True),
        ("barrier=height_restrictor", True),
        ("barrier=height_restrictor|maxheight=2.1", True),
        ("barrier=height_restrictor|maxheight=4.5", False),
    ],
)
def test_barriers_stop_the_lorry_or_let_it_pass(tags, is_blocked):
    assert lorries.is_blocked(tags_of(tags)) is is_blocked
    assert tags_of(tags).keys() <= lorries.KEYS


@pytest.mark.parametrize(
    ("extract", "there", "back"),
    [
        (square(f"{ROAD}|oneway=-1"), LONG, SHORT),
        (square(f"{ROAD}|hgv=destination"), LONG, LONG),
        (square(barrier="barrier=bollard"), LONG, LONG),
        (square(barrier="barrier=gate"), SHORT, SHORT),
        (square(barrier="barrier=gate|locked=yes"), LONG, LONG),
        (square(f"{ROAD}|maxweight:forward=7.5"), LONG, SHORT),
        (osm(NODES, [([1, 5, 2], f"{ROAD}|hgv=destination")]), SHORT, SHORT),
        (osm(NODES, [([1, 99, 2], ROAD), ([1, 3, 4, 2], ROAD)]), LONG, LONG),
        (osm({-n: place for n, place in NODES.items()}, [([-1, -2], ROAD)]), SHORT, SHORT),
        (osm(dict(reversed(NODES.items())), [([1, 2], ROAD), ([1, 2], ROAD)]), SHORT, SHORT),
    ],
    ids=[
        "one way",
        "no short cut",
        "bollard",
        "gate",
        "locked",
        "weak bridge",
        "only way",
        "clipped",
        "drawn by hand",
        "unsorted twins",
    ],
)
def test_routes_follow_the_roads(tmp_path, extract, there, back):
    (path := tmp_path / "a.osm").write_text(extract)
    assert routed(path, [*SITES.values()]) == approx({(0, 1): there, (1, 0): back})


def test_a_site_joins_the_nearest_point_of_a_road(tmp_path):
    (path := tmp_path / "a.osm").write_text(square(f"{ROAD}|oneway=yes"))
    found = routed(path, [(10.01, 49.99), (10.04, 50.0), (10.01, 49.99001)])
    off, along = km((10.01, 49.99), (10.01, 50)), km((10.01, 50), (10.04, 50))
    assert [found[0, 1], found[1, 0]] == approx([off + along, off + LONG + SHORT - along], rel=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_routes_equal_a_plain_search(tmp_path, seed):
    rng, side = random.Random(seed), 6
    nodes = {1 + y * side + x: (5 + x / 20 + rng.random() / 99, 60 + y / 30) for y in range(side) for x in range(side)}
    nodes = {n: (round(x, 7), round(y, 7)) for n, (x, y) in nodes.items()}
    kinds = {"": (1, 1), "oneway=yes": (1, 0), "oneway=-1": (0, 1), "hgv=no": (0, 0), "access=destination": (50, 50)}
    streets = [list(range(1 + n * side, 1 + (n + 1) * side)) for n in range(side)]
    streets += map(list, zip(*streets, strict=True))
    ways = [
        (part, rng.choice(["", *kinds]))
        for each in streets
        for cut in [rng.randrange(1, 5)]
        for part in (each[: cut + 1], each[cut:])
    ]
    arcs = [
        arc
        for refs, kind in ways
        for a, b in pairwise(refs)
        for arc in ((a, b, kinds[kind][0]), (b, a, kinds[kind][1]))
        if arc[2]
    ]
    chosen = rng.sample(sorted({tail for tail, _, _ in arcs}), 7)
    (path := tmp_path / "a.osm").write_text(osm(nodes, [(refs, f"{ROAD}|{kind}") for refs, kind in ways]))
    due = [shortest(nodes, arcs, node) for node in chosen]
    for (a, b), length in routed(path, [nodes[node] for node in chosen]).items():
        assert length == approx(due[a].get(chosen[b], np.inf))


@needs_public_data
def test_helsinki_equals_a_plain_search():
    path, nodes, arcs = PUBLIC / "roads" / "Helsinki.osm.pbf", {}, []
    everything = osmium.FileProcessor(path).with_locations().with_filter(osmium.filter.KeyFilter("highway", "barrier"))
    blocked = set()
    for each in everything:
        if each.is_node() and "barrier" in each.tags and lorries.is_blocked(dict(each.tags)):
            blocked.add(each.id)
        elif each.is_way():
            forward, backward = lorries.weights(dict(each.tags))
            nodes |= {node.ref: (node.lon, node.lat) for node in each.nodes if node.location.valid()}
            steps = [
                (a, b)
                for a, b in pairwise(node.ref for node in each.nodes)
                if {a, b} <= nodes.keys() and not {a, b} & blocked
            ]
            arcs += [arc for a, b in steps for arc in ((a, b, forward), (b, a, backward)) if arc[2]]
    centre = min({tail for tail, _, _ in arcs}, key=lambda node: km(nodes[node], (24.9515, 60.1678)))
    reached = shortest(nodes, arcs, centre).keys() & shortest(nodes, [(b, a, w) for a, b, w in arcs], centre).keys()
    chosen = random.Random(0).sample(sorted(reached), 12)
    found, due = routed(path, [nodes[node] for node in chosen]), [shortest(nodes, arcs, node) for node in chosen]
    assert found == approx({(a, b): due[a][chosen[b]] for a, b in found})
    assert sum(abs(found[a, b] - found[b, a]) > 0.1 for a, b in found) > len(found) / 4


def test_a_site_passes_over_a_motorway_and_a_scrap(tmp_path):
    nodes = {n: (10 + n / 1000, 50.0) for n in range(1, 201)} | {
        301: (10.0, 50.003),
        302: (10.05, 50.003),
        303: (10.15, 50.003),
        304: (10.16, 50.003),
    }
    (path := tmp_path / "a.osm").write_text(
        osm(nodes, [(range(1, 201), ROAD), ([1, 301, 302, 100], "highway=motorway"), ([303, 304], ROAD)])
    )
    assert routed(path, [(10.02, 50.002), (10.155, 50.002)])[1, 0] == approx(
        km((10.02, 50), (10.155, 50)) + 2 * km((10, 50), (10, 50.002)), rel=1e-4
    )


def test_a_site_off_the_extract_is_named(tmp_path):
    folder = folder_with(tmp_path, square(), SITES | {"FAR": (10.5, 50.0), "OFF": (10.0, 49.98)})
    assert 'sites.csv, line 4, id: "FAR" is 28.6 km from any road in region.osm' in errors_in(folder)
    lanes, warnings = lanes_in(folder, "modes.road.detour=2")
    assert lanes["A", "FAR"] == (approx(2 * km(NODES[1], (10.5, 50))), "estimated") and lanes["A", "B"][1] == "routed"
    assert (
        "so its unlisted road lanes are estimated" in warnings
        and '"OFF" joins the roads of region.osm 2.2 km away' in warnings
    )


def test_a_pair_with_no_route_is_named_and_never_estimated(tmp_path):
    folder = folder_with(tmp_path, osm(NODES, [([1, 2], f"{ROAD}|oneway=yes"), ([3, 4], ROAD)]), SITES)
    lanes, warnings = lanes_in(folder, "modes.road.detour=2")
    assert list(lanes) == [("A", "B")] and 'no route for a lorry in region.osm from "B" to "A"' in warnings
    edit(folder / "sites.csv", "B,", "C,terminal,50.1,10\nB,")
    assert 'line 3, id: there is no route for a lorry in region.osm between "C" and "A" and "B"' in errors_in(folder)


def test_listed_rows_come_first_and_a_price_gets_its_km(tmp_path):
    distances = "origin,destination,km,cost,direction\nA,B,9,,one_way\nA,C,,5,\nB,C,,,none\n"
    lanes, warnings = lanes_in(folder_with(tmp_path, square(), SITES | {"C": NODES[5]}, distances=distances))
    assert lanes["A", "B"] == (9, "listed") and lanes["B", "A"] == (approx(SHORT), "routed") and ("B", "C") not in lanes
    assert lanes["C", "A"] == (approx(SHORT / 2), "routed") and "is routed, as the mode has a route" in warnings


@pytest.mark.parametrize(
    ("route", "content", "message"),
    [
        (
            "regoin.osm",
            None,
            'modes.road.route: there is no file "regoin.osm" in the study\'s folder. Did you mean "region.osm"?',
        ),
        ("../region.osm", None, "is outside the study's folder"),
        ("road", None, 'should be "sea", or an OpenStreetMap extract'),
        ("a.osm.pbf", b"<html>Not found</html>", "a.osm.pbf: this file cannot be read as an OpenStreetMap extract"),
        ("a.osm.pbf", b"", "a.osm.pbf: this file "),
        ("a.osm", square().encode()[:-40], "a.osm: this file cannot be read"),
        (
            "a.osm",
            osm(NODES, [([1, 2], "highway=footway")]).encode(),
            "a.osm: this file holds no road that a lorry may use",
        ),
    ],
    ids=["missing", "outside", "no extract", "web page", "empty", "cut short", "no roads"],
)
def test_a_bad_extract_is_one_clear_error(tmp_path, route, content, message):
    folder = folder_with(tmp_path, square(), SITES)
    if content is not None:
        (folder / route).write_bytes(content)
    [error] = errors_in(folder, f"modes.road.route={route}").splitlines()
    assert message in error


def test_an_extract_may_be_packed_large_or_named_like_a_table(tmp_path, monkeypatch):
    monkeypatch.setattr(extracts, "_LARGE_BYTES", 0)
    folder = folder_with(tmp_path, square(), SITES)
    (folder / "Distances.OSM.gz").write_bytes(gzip.compress(square().encode()))
    assert lanes_in(folder, "modes.road.route=Distances.OSM.gz")[0]["A", "B"][0] == approx(SHORT)


def test_routes_are_kept_and_a_spoilt_cache_is_harmless(tmp_path, monkeypatch):
    monkeypatch.setenv("HINTERLAND_CACHE", str(tmp_path / "cache"))
    (path := tmp_path / "a.osm").write_text(square())
    first = routed(path, sites := [*SITES.values()])
    with monkeypatch.context() as patch:
        patch.delattr(roads, "read_roads")
        assert routed(path, [NODES[1], NODES[5]])[0, 1] == approx(SHORT / 2)
        patch.delattr(roads, "routes_over")
        assert routed(path, sites) == first
    for spoil in (lambda kept: kept[:99], lambda kept: kept.replace(first[0, 1].tobytes(), bytes(8))):
        for kept in route_cache.folder().iterdir():
            kept.write_bytes(spoil(kept.read_bytes()))
        assert routed(path, sites) == first
    monkeypatch.setenv("HINTERLAND_CACHE", str(path))
    assert routed(path, sites) == first


def test_a_changed_extract_is_a_changed_input(tmp_path):
    def state():
        return case_keys(derive(load_study(tmp_path), Findings()).problems[0]), stamps(tmp_path, ())

    folder_with(tmp_path, square(), SITES)
    keys, stamp = state()
    assert state() == (keys, stamp)
    edit(tmp_path / "region.osm", "primary", "secondary")
    assert all(now != before for now, before in zip(state(), (keys, stamp), strict=True))
    (tmp_path / "region.osm").unlink()
    with pytest.raises(StudyError, match=r"line 4, .*route: there is no file"):
        load_study(tmp_path)
