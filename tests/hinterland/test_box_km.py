"""The distance that boxes travel, on a made-up line from a seaport through one inland site to a customer."""

import pytest
from pytest import approx

from tests.support.studies import solve


def line(hub, last_km):
    """The dear direct lane has no km, and no plan uses it."""
    return {
        "sites": f"id,kind,flow_capacity,storage_capacity\nP,seaport,,\nH,{hub},10000,100\nC,customer,,",
        "distances": f"origin,destination,cost,km\nP,H,1,100\nH,C,1,{last_km}\nP,C,500,",
    }


@pytest.mark.parametrize(("last_km", "box_km"), [(7, 1070), ("", None)])
def test_depots(last_km, box_km):
    plan = solve({"depots": {}}, **line("depot", last_km), demand="customer,imports,exports\nC,10,0")["min_cost"]
    assert plan["box_km"] == approx(box_km)


@pytest.mark.parametrize(("last_km", "box_km"), [(7, 2 * 107 * (0.25 * 10 + 0.75 * 30)), ("", None)])
def test_dry_ports_store_the_expectation(last_km, box_km):
    scenarios = "scenario,probability,customer,period,imports,exports\nlow,0.25,C,1,10,10\nhigh,0.75,C,1,30,30"
    [plan] = solve({"dry_ports": {"rejection_costs": [1000]}}, **line("dry_port", last_km), scenarios=scenarios).plans
    assert plan["box_km"] == approx(box_km)


@pytest.mark.parametrize(("last_km", "box_km"), [(7, 70), ("", None)])
def test_repositioning(last_km, box_km):
    tables = line("depot", last_km) | {"demand": "customer,period,imports,exports\nC,1,10,0"}
    [plan] = solve(
        {"repositioning": {"shortage_cost": 1000, "period_hours": 24}, "modes": {"road": {"lead_time": 0}}}, **tables
    ).plans
    assert plan["box_km"] == approx(box_km)
