"""The frames that `hinterland.solve` returns, against the warehouse's views of the same names."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from hinterland import api, geo
from hinterland.agenda import derive
from hinterland.errors import Findings
from hinterland.results import combine
from tasks.run_record import RunRecord
from tests.support import audited_studies
from tests.support.replay_studies import PAPER, dated
from tests.support.studies import TINY, study
from warehouse.database import query
from warehouse.schema import views

ABOUT_RUNS = {"runs", "latest_runs", "findings", "quality_checks", "raw_rows", "readings", "table_queries", "lanes"}
ACROSS_RUNS = {"forecast_errors", "forecast_accuracy"}
PROMISED = {view.name for view in views() if not view.name.startswith("input_")} - ABOUT_RUNS - ACROSS_RUNS
OF_THE_BASE_ONLY = ("criteria_weights", "site_impacts")


def made_up(model):
    return model(np.random.default_rng(0), 1.0, 1.0)


def depots():
    settings, tables = made_up(audited_studies.depots)
    settings["depots"]["alternatives"] = 3
    return settings | {"variants": {"carbon": {"depots": {"carbon_price": 900}}}}, tables


def depot_sizes_and_experts():
    tables = {name.removesuffix(".csv"): text for name, text in TINY.items() if name.endswith(".csv")}
    tables["sizes"] = "site,size,fixed_cost,flow_capacity,storage_capacity\nW2,small,20,50,5"
    variants = {"busy": {"scale": {"demand": {"imports": 2}}}}
    return {"depots": {"priorities": "equal", "alternatives": 2}, "variants": variants}, tables


def dry_ports():
    settings, tables = made_up(audited_studies.dry_ports)
    del tables["sites"][-1]["force"]
    settings["dry_ports"] |= {"risk_weights": [0, 0.4], "alternatives": 2}
    return settings, tables


def liner():
    """Its periods last 7.5 hours, and its last ones are provisional."""
    settings, tables = made_up(audited_studies.liner)
    settings["repositioning"] |= {"start": "2027-01-04", "period_hours": 7.5, "budget_risks": [0.1, 0.5]}
    tables["targets"][0]["period"] = 2
    return settings, tables


def full_legs():
    """Boxes from P to Q fill two legs in a row. An open leg parts those from another full leg."""
    return {"repositioning": {"shortage_cost": 100}}, {
        "sites": "id,kind\nP,seaport\nH,seaport\nQ,seaport\nR,seaport\nS,seaport",
        "demand": "customer,period,imports,exports\nP,1,9,0\nQ,3,0,9\nR,4,5,0\nS,5,0,5",
        "sailings": "voyage,site,period,capacity\nV,P,1,4\nV,H,2,5\nV,Q,3,50\nV,R,4,2\nV,S,5,",
    }


def replay_on_a_forecast():
    shipments = [
        {"customer": site, "period": t, "imports": 4 * (site == "P"), "exports": (1 + t * t % 11 * 5) * (site == "C")}
        for site in "PC"
        for t in range(1, 25)
    ]
    own = {"demand": "forecast", "shortage_cost": 100, "service_target": 0.99, "replay": {"from_period": 21}}
    tables = {name: rows for name, rows in PAPER.items() if name != "demand"} | {"shipments": dated(shipments)}
    return {"forecast": {"periods": 5, "period_hours": 24}, "repositioning": own}, tables


def several_models():
    settings, tables = made_up(audited_studies.repositioning)
    tables["sites"].append({"id": "W", "kind": "depot", "status": "existing", "flow_capacity": 900})
    tables["distances"] += [{"origin": site, "destination": "W", "km": 9.0, "cost": 2.0} for site in "PAB"]
    return settings | {"depots": {}} | made_up(audited_studies.pricing)[0], tables


def no_plans():
    return {"depots": {}, "repositioning": {"shortage_cost": 9}}, {
        "sites": "id,kind,flow_capacity,storage_capacity\nP,seaport,,0\nW,depot,1,0\nA,customer,,",
        "demand": "customer,period,imports,exports\nA,1,50,0",
        "distances": "origin,destination,cost,lead_time\nA,W,1,0\nW,P,1,0",
    }


def places():
    if not geo.available():
        pytest.skip("the extra geo is not installed")
    sites = "id,kind,town,country,flow_capacity\nP,seaport,Valencia,ES,\nW,depot,Sagunto,ES,99\nA,customer,Teruel,ES,"
    settings = {"depots": {}, "modes": {"road": {"cost_per_km": 1, "detour": 1.3}}}
    return settings, {"sites": sites, "demand": "customer,imports,exports\nA,5,1"}


def fitted_lanes():
    sites = [{"id": "P", "kind": "seaport", "lat": 39.0, "lon": 0.0}]
    sites += [{"id": "W", "kind": "depot", "lat": 40.0, "lon": -1.0, "flow_capacity": 999}]
    sites += [{"id": f"C{n}", "kind": "customer", "lat": 40 + n / 10, "lon": -1.0} for n in range(1, 31)]
    return {"depots": {}, "modes": {"road": {"cost_per_km": 1, "detour": "fitted"}}}, {
        "sites": sites,
        "demand": [{"customer": f"C{n}", "imports": 2, "exports": 1} for n in range(1, 31)],
        "distances": [{"origin": "W", "destination": f"C{n}", "km": 14 * n + n % 3} for n in range(1, 26)],
    }


def supply_chain():
    return made_up(audited_studies.supply_chain)


# Each study is listed with the views that it is there to fill.
STUDIES = {
    depots: "solutions kpis open_sites flows fronts depot_plans site_values outages customer_costs alternatives",
    depot_sizes_and_experts: "criteria_weights site_impacts variant_weights variant_site_impacts expert_weights experts panels",
    dry_ports: "dry_port_plans links site_periods scenario_kpis scenario_flows benders_iterations validation_rounds alternatives",
    liner: "repositioning_plans dispatches leg_loads load_lists leases substitutions site_demand stock_outlook box_values",
    full_legs: "slot_values shortages stock_levels",
    replay_on_a_forecast: "replays safety_stocks opening_boxes forecasts forecast_totals forecast_backtests",
    several_models: "depot_plans dispatches cleanings mode_shares pricing_plans pricing_curves",
    no_plans: "depot_plans repositioning_plans",
    places: "places",
    fitted_lanes: "lane_sources",
    supply_chain: "supply_chain_plans fronts",
}


def test_every_view_of_results_is_compared_on_some_study():
    assert {name for names in STUDIES.values() for name in names.split()} == PROMISED


@pytest.mark.slow
@pytest.mark.parametrize("build", STUDIES)
def test_each_frame_has_the_rows_and_columns_of_its_view(build, monkeypatch):
    settings, tables = build()
    checked, record, batches = study(settings, **tables), RunRecord("made up", "manual"), []
    # The warehouse is given the very same plans, so that neither timings nor ties can make the two differ.
    monkeypatch.setattr(api, "combine", lambda solved: batches.extend(solved) or combine(solved))
    frames = api.solve(checked)
    record.inputs(checked)
    record.agenda(derive(checked, Findings()))
    record.plans(batches)

    for name in sorted(PROMISED):
        view = query(record.stage, f"FROM {name}").drop("run_id", strict=False)
        assert view.height or name not in STUDIES[build].split(), name
        # A study that measures no lanes has no frame of their sources.
        if name in frames or (view.height and (name != "lane_sources" or build is fitted_lanes)):
            frame = frames[name].filter(variant="base") if name in OF_THE_BASE_ONLY else frames[name]
            assert_same_rows(frame, view, name)


def assert_same_rows(frame, view, name):
    # The warehouse's ids end in a number that counts from 1, and a notebook's are numbers that count from 0.
    view = view.with_columns(pl.col("^.*solution_id$").str.extract(r"(\d+)$").cast(pl.Int64) - 1)
    assert set(view.columns) <= set(frame.columns), name
    for column, kind in view.schema.items():
        assert frame[column].dtype.is_numeric() == kind.is_numeric() or not frame[column].count(), (name, column)
    frame, view = (
        rows.select(view.columns).cast({c: pl.Float64 if k.is_numeric() else k for c, k in view.schema.items()})
        for rows in (frame, view)
    )
    order = [pl.col(column).round(6) if kind.is_float() else column for column, kind in view.schema.items()]
    try:
        assert_frame_equal(frame.sort(order), view.sort(order), rel_tol=1e-12, abs_tol=1e-12)
    except AssertionError as error:
        error.add_note(f"The view is {name}.")
        raise


def test_the_tables_that_views_are_made_from_are_returned_too():
    settings, tables = liner()
    frames = api.solve(study(settings, **tables))
    assert {"windows", "lifts", "target_levels"} <= frames.keys()
    assert frames["box_values"]["value"].to_list() == frames["box_values"]["box_value"].to_list()
