"""Places and routes in each model, and in the warehouse."""

from dataclasses import replace

import pytest
from pytest import approx

from hinterland.agenda import derive
from hinterland.errors import Findings
from hinterland.fingerprints import fingerprint
from hinterland.loading import load_study
from tests.support.osm_extracts import LONG, NODES, ROAD, SHORT, osm, square
from tests.support.processes import recorded
from tests.support.studies import edit, solve, write
from warehouse.lookups.geodata import stored_geodata

SITES = "id,kind,lon,lat,storage_capacity,backorder_cost,flow_capacity\nP,seaport,10,50,,,\nA,customer,10.1,50,,999,\nB,customer,10.05,50,,999,\n"
ROUTED = {"cost_per_km": 1, "lead_time": 0, "route": "region.osm"}


@pytest.mark.parametrize(
    ("model", "settings", "site"),
    [
        ("depots", {"street_turn_km": 5}, "depot"),
        ("repositioning", {"shortage_cost": 99}, "depot"),
        ("dry_ports", {}, "dry_port"),
    ],
)
def test_each_model_plans_on_routes(tmp_path, monkeypatch, model, settings, site):
    monkeypatch.chdir(write(tmp_path, {"region.osm": square(f"{ROAD}|oneway=yes")}))
    sites = f"{SITES}D,{site},10,50.1,99,,999"
    solved = solve(
        {"modes": {"road": ROUTED}, model: settings | {"method": "direct"}},
        sites=sites,
        demand="customer,period,imports,exports\nA,1,0,0\nB,1,3,0\nA,2,0,1",
    )
    assert solved.plans[0]["status"] == "optimal" and not solved.frames["flows"]["estimated"].any()
    assert solved.frames["lane_sources"]["source"].to_list() == ["routed"]


@pytest.mark.slow
def test_a_run_stores_what_was_looked_up_and_how_lanes_were_measured(tmp_path):
    settings = '[modes.road]\ncost_per_km = 1\nroute = "region.osm"\n[depots]\nmethod = "direct"\n'
    settings += '[variants.closed]\nmodes.road.route = "closed.osm"\n[variants.crow]\nmodes.road = { route = "none", detour = 2 }\n'
    files = {
        "study.toml": settings,
        "sites.csv": "id,kind,lon,lat,locode,flow_capacity\nP,seaport,10,50,,\nA,customer,10.1,50,,\nD,depot,10,50.1,,9\nZ,supplier,,,ESZAZ,\n",
        "demand.csv": "customer,imports,exports\nA,1,0\n",
        "region.osm": square(),
        "closed.osm": osm(NODES, [([1, 3, 4, 2], ROAD)]),
    }
    record = recorded(write(tmp_path, files))

    def rows(sql):
        return record.stage.execute(sql).fetchall()

    assert rows(
        "SELECT variant, source, estimated, km FROM lanes WHERE origin = 'A' AND destination = 'P' ORDER BY 1"
    ) == [
        ("base", "routed", False, approx(SHORT)),
        ("closed", "routed", False, approx(LONG)),
        ("crow", "estimated", True, approx(2 * SHORT)),
    ]
    assert rows("SELECT site, found, p.lat = s.lat FROM places p JOIN input_sites s ON id = site") == [
        ("Z", "Zaragoza", True)
    ]
    assert rows("SELECT count(*) FROM lane_sources WHERE credit LIKE '%OpenStreetMap contributors%'") == [(2,)]

    study = load_study(tmp_path)
    again = replace(study, survey=stored_geodata(record.stage, record.run_id))
    assert (
        len(
            {
                fingerprint([posed.problem.lanes for posed in derive(each, Findings()).problems])
                for each in (study, again)
            }
        )
        == 1
    )

    edit(tmp_path / "closed.osm", "primary", "trunk")
    assert recorded(tmp_path).run["input_hash"] != record.run["input_hash"]
