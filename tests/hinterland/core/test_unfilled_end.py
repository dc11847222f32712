"""Made-up tables of demand that end in blank or stray periods, read by the models without a forecast."""

import pytest
from pytest import approx

from tests.support.studies import solve, warnings_of

SITES = """id,kind,lat,lon,storage_capacity,flow_capacity
    P,seaport,39.4,-0.3,,
    D,{kind},39.5,-0.6,9000,90000
    A,customer,39.6,-0.7,,
    B,customer,39.7,-0.9,,"""
DEPOTS = {"sites": SITES.format(kind="depot"), "distances": "origin,destination,cost\nP,D,0\nD,A,1\nD,B,1"}
MONTHS = [f"{year}-{month:02}" for year in (2024, 2025) for month in range(1, 13)]
WEEKS = [f"2025-W{week:02}" for week in range(1, 53)]


def rows(periods, boxes, customers="AB"):
    return [
        {"customer": name, "period": each, "imports": boxes, "exports": 0} for each in periods for name in customers
    ]


BLANK = rows(MONTHS[12:20], 100) + rows(MONTHS[20:], 0)


@pytest.mark.parametrize(
    ("demand", "section", "boxes", "words"),
    [
        (BLANK, {}, 2400, "from September 2025 on"),
        (BLANK, {"periods": 12}, 1600, "takes these figures as they are"),
        (rows(MONTHS[:20], 100) + rows(MONTHS[20:], 0), {}, 2400, "left blank"),
        (rows(range(1, 12), 100) + rows([12], 0), {}, 2400, "from period 12 on"),
        (rows(WEEKS[:34], 10) + rows(WEEKS[34:], 0), {}, 1040, "from 25 August 2025 on"),
        (rows(MONTHS[12:], 100) + rows(["2026-01"], 5, "A"), {}, 2400, "may be incomplete"),
        (rows(MONTHS[12:], 100) + rows(["2026-12"], 5, "A"), {}, 2400, "12 months after the rest"),
    ],
)
def test_depots_plan_for_a_whole_year(demand, section, boxes, words):
    assert solve({"depots": section}, demand=demand, **DEPOTS)["min_cost"]["cost"] == approx(boxes)
    assert words in warnings_of({"depots": section}, demand=demand, **DEPOTS)


def test_a_shutdown_every_december_is_part_of_the_year():
    demand = rows(MONTHS[:11] + MONTHS[12:23], 100) + rows(MONTHS[11::12], 0)
    assert solve({"depots": {}}, demand=demand, **DEPOTS)["min_cost"]["cost"] == approx(2200)
    assert "blank" not in warnings_of({"depots": {}}, demand=demand, **DEPOTS)


def test_dry_ports_are_warned_of_blank_months_in_their_horizon():
    road = {"modes": {"road": {"cost_per_km": 1, "detour": 1.2, "lead_time": 0}}}
    sites, scenarios = SITES.format(kind="dry_port"), [row | {"scenario": "S"} for row in BLANK]
    assert "left blank" in warnings_of(road | {"dry_ports": {}}, sites=sites, demand=BLANK)
    assert "left blank" in warnings_of(road | {"dry_ports": {}}, sites=sites, scenarios=scenarios)
    assert "left blank" not in warnings_of(road | {"dry_ports": {"periods": 8}}, sites=sites, demand=BLANK)
