import math

import pytest
from pytest import approx

from hinterland.core.lanes import derive_lanes
from hinterland.errors import Findings
from tests.support.studies import posed, refusal, study

SITES = "id,kind,lat,lon\nP,seaport,0,10\nT,terminal,0,11\nA,customer,1,11"
DEGREE_KM = 6371.0088 * math.pi / 180


def lanes(modes, distances="", sites=SITES):
    settings = {"modes": modes, "repositioning": {"period_hours": 2}}
    problem = posed(
        study(settings, sites=sites, demand="customer,period,imports,exports\nA,1,1,0", distances=distances)
    )[1]
    return {(lane["origin"], lane["destination"], lane["mode"]): lane for lane in problem.lanes.to_dicts()}


def test_rates_make_cost_time_and_emissions():
    rates = {
        "cost_per_move": 5,
        "cost_per_km": 2,
        "cost_per_hour": 10,
        "speed_kmh": 50,
        "co2_kg_per_km": 0.5,
        "empty_cost_factor": 0.5,
    }
    found = lanes({"road": rates}, "origin,destination,km,cost,lead_time\nP,T,100,,\nT,P,101,,\nT,A,30,7,4")
    assert [found["P", "T", "road"][name] for name in ("hours", "cost", "empty_cost", "lead_time", "co2_kg")] == [
        2,
        225,
        112.5,
        1,
        50,
    ]
    assert found["T", "P", "road"]["lead_time"] == 2
    assert [found["A", "T", "road"][name] for name in ("cost", "lead_time", "estimated")] == [7, 4, False]
    assert len(found) == 4


def test_unlisted_pairs_are_estimated_only_between_the_kinds_named():
    rail = {"cost_per_km": 1, "lead_time": 3, "detour": 1.25, "between": [["terminal", "seaport"]]}
    found = lanes({"rail": rail})
    assert sorted(found) == [("P", "T", "rail"), ("T", "P", "rail")]
    assert (found["P", "T", "rail"]["km"], found["P", "T", "rail"]["estimated"]) == (approx(1.25 * DEGREE_KM), True)


def test_rounding_allows_for_floating_point():
    found = lanes({"road": {"cost_per_km": 1, "speed_kmh": 0.35}}, "origin,destination,km\nP,T,2.1")
    assert found["P", "T", "road"]["hours"] > 6 and found["P", "T", "road"]["lead_time"] == 3


@pytest.mark.parametrize(
    ("modes", "distances", "message"),
    [
        ({}, "origin,destination,km,lead_time\nP,T,5,1", "distances, line 1, cost: this lane has no cost"),
        (
            {"road": {"cost_per_hour": 1}},
            "origin,destination,km,lead_time\nP,T,5,1",
            "Set speed_kmh under [modes.road]",
        ),
        ({"road": {"cost_per_km": 1}}, "origin,destination,km\nP,T,5", "this lane has no lead_time"),
        ({"road": {"cost_per_km": 1}}, "origin,destination,km,mode\nP,T,5,raod", 'Did you mean "road"?'),
        ({"road": {"cost_per_km": 1, "lead_time": 1, "detour": 1.2}}, "", '"A" has no coordinates'),
    ],
)
def test_a_lane_that_cannot_be_priced_is_refused(modes, distances, message):
    tables = {
        "sites": SITES.replace("1,11", ","),
        "demand": "customer,period,imports,exports\nA,1,1,0",
        "distances": distances,
    }
    assert message in refusal({"modes": modes, "repositioning": {}}, **tables)


@pytest.mark.parametrize(
    ("rows", "detour", "due"),
    [
        ("P,A,5,", None, {("P", "A"): False, ("A", "P"): False}),
        ("P,A,5,One way", None, {("P", "A"): False}),
        ("P,A,5,one_way", 1.2, {("P", "A"): False, ("A", "P"): True}),
        ("P,A,5,both\nA,P,,none", 1.2, {("P", "A"): False}),
        ("P,A,,none", 1.2, {("A", "P"): True}),
        ("P,A,5,none", None, {}),
    ],
)
def test_a_direction_says_which_ways_a_row_serves(rows, detour, due):
    checked = study(
        {"modes": {"road": {"cost_per_km": 1, "detour": detour}}, "depots": {}},
        sites="id,kind,lat,lon\nP,seaport,39,0\nA,customer,39.03,0",
        demand="customer,imports,exports\nA,1,1",
        distances=f"origin,destination,km,direction\n{rows}",
    )
    sites, distances, findings = checked.tables["sites"], checked.tables["distances"], Findings()
    found = derive_lanes(sites, distances, checked.settings.modes, [("seaport", "customer")], findings)
    assert {(a, b): estimated for a, b, estimated in found["origin", "destination", "estimated"].rows()} == due
    assert any("the way back" in fault.message for fault in findings.warnings) == (rows == "P,A,5,one_way")
