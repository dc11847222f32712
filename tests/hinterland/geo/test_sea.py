from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hinterland.geo import sea
from hinterland.inputs.settings.passages import PASSAGES
from tests.support.osm_extracts import km
from tests.support.studies import PUBLIC, needs_public_data, posed, refusal, study, warnings_of

PORTS = {
    "RTM": (4.1, 51.95),
    "SIN": (103.8, 1.26),
    "YOK": (139.67, 35.44),
    "LAX": (-118.26, 33.73),
    "PIR": (23.6, 37.94),
    "ODS": (30.75, 46.5),
    "MAD": (-3.7, 40.4),
}


def tables(*names):
    sites = [{"id": name, "kind": "seaport", "lon": PORTS[name][0], "lat": PORTS[name][1]} for name in names]
    return {"sites": sites, "demand": f"customer,period,imports,exports\n{names[0]},1,1,0"}


def settings(**mode):
    return {
        "modes": {"ship": {"cost_per_km": 1, "lead_time": 1, "route": "Sea", **mode}},
        "repositioning": {"shortage_cost": 9},
    }


@needs_public_data
def test_distances_are_within_three_percent_of_linerlib():
    def read(name):
        return pl.read_csv(PUBLIC / "linerlib" / name, separator="\t", infer_schema=False)

    listed = (
        read("dist_dense.csv")
        .group_by(a="fromUNLOCODe", b="ToUNLOCODE")
        .agg(km=1.852 * pl.col("Distance").cast(float).min())
    )
    ports = (
        read("ports.csv")
        .filter(pl.col("UNLocode").is_in(listed["a"].implode()))
        .unique("UNLocode")
        .drop_nulls("Latitude")
    )
    numbered = (
        listed.with_columns(pl.col("a", "b").replace_strict(ports["UNLocode"], range(ports.height), default=None))
        .drop_nulls()
        .filter(pl.col("km") > 0)
    )
    found = sea.routes(ports["Longitude", "Latitude"].cast(pl.Float64).to_numpy(), numbered["a", "b"].to_numpy())
    assert numbered.height > 40_000 and np.median(np.abs(found.km / numbered["km"].to_numpy() - 1)) < 0.03


def test_avoiding_suez_goes_round_the_cape():
    direct, around = (
        posed(study(settings(avoid=avoid), **tables("RTM", "SIN")))[1].lanes for avoid in ([], "Suez Canal")
    )
    assert direct["km"].to_list() == approx([15_400] * 2, rel=0.02) and around["km"].to_list() == approx(
        [21_800] * 2, rel=0.02
    )
    assert direct["source", "estimated"].unique().rows() == [("routed", False)]


def test_every_passage_closes_some_lane():
    assert all(len(sea._open_lanes(frozenset([name])).tails) < len(sea._lanes().tails) for name in PASSAGES)


def test_paths_are_as_long_as_the_lanes_and_cross_the_date_line():
    pairs = [(PORTS[a], PORTS[b]) for a, b in (("YOK", "LAX"), ("MAD", "RTM"), ("PIR", "ODS"), ("RTM", "RTM"))]
    pacific, inland, closed, nowhere = sea.paths(pairs, avoid=["bosporus"])
    assert (pacific[0], pacific[-1]) == pairs[0] and all(110 < abs(lon) <= 180 for lon, _ in pacific)
    assert sum(km(*step) for step in pairwise(pacific)) == approx(
        sea.routes(np.array(pairs[0]), np.array([[0, 1]])).km[0]
    )
    assert (inland, closed, nowhere, sea.paths([])) == (None, None, list(pairs[3]), [])


def test_an_inland_site_and_a_closed_sea_are_named():
    assert 'line 3, id: "MAD" is inland' in refusal(settings(detour=1.2), **tables("RTM", "PIR", "MAD"))
    assert 'no route by sea that avoids bosporus between "ODS" and' in refusal(
        settings(avoid=["Bosphorus"]), **tables("RTM", "PIR", "ODS")
    )
    by_rail = "origin,destination,km\nMAD,RTM,1700"
    assert '"MAD" is inland' in warnings_of(settings(), distances=by_rail, **tables("RTM", "PIR", "MAD"))


@pytest.mark.parametrize(
    ("mode", "message"), [({"avoid": ["sues"]}, 'Did you mean "suez"?'), ({"detour": "fit"}, 'or "fitted"')]
)
def test_a_slip_in_a_mode_is_refused(mode, message):
    assert message in refusal(settings(**mode), **tables("RTM", "PIR"))


def test_a_leg_without_km_gets_those_of_the_sea_lanes():
    modes = {"sea": {"route": "sea", "between": [], "co2_kg_per_km": 0.1}}
    calls = "voyage,site,period,km\nV,RTM,1,\nV,SIN,2,5000\nV,YOK,3,\nV,MAD,4,"
    demand = "customer,period,imports,exports\nSIN,4,0,1"
    given = {"sites": tables("RTM", "SIN", "YOK", "MAD")["sites"], "sailings": calls, "demand": demand}
    problem = posed(study({"modes": modes, "repositioning": {"shortage_cost": 9}}, **given))[1]
    assert problem.calls["km"].to_list() == [approx(15_400, rel=0.02), 5000, None, None] and problem.lanes.is_empty()
