import math
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hinterland.errors import StudyError
from hinterland.inputs.beliefs import parse_belief
from hinterland.loading import load_study
from hinterland.repositioning.algorithms import path_search
from hinterland.solving.highs import Solver
from tests.support.repositioning_studies import LINE, MODES, build, carried_on, network
from tests.support.studies import DATA, EXAMPLES, Solved, expected, posed, refusal, solve, unaudited


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "name"), [(DATA, "europe-small"), (EXAMPLES, "europe")])
def test_the_expected_costs_are_met(folder, name):
    plan = Solved(load_study(folder / name, "repositioning.gap=1e-7"))["min_cost"]
    assert (plan["status"], plan["cost"]) == ("optimal", approx(float(expected(name)[0]["value"]), rel=1e-6))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_auto_equals_direct(seed):
    auto, direct = (Solved(build(*network(seed), method=method))["min_cost"] for method in ("auto", "direct"))
    assert (auto["status"], auto["objective"]) == (direct["status"], approx(direct["objective"]))


def fractional():
    """Three boxes, each with two cheap ways to its order. Any two ways of different boxes that share a lane clash."""
    ways = {"A": ("12", "34"), "B": ("13", "24")}
    sites = [{"id": f"{end}{lane}", "kind": "terminal"} for lane in "1234" for end in "io"]
    distances = [
        {"origin": f"i{lane}", "destination": f"o{lane}", "cost": 1, "lead_time": 0, "capacity": 1} for lane in "1234"
    ]
    demand, stock = [], []
    for kind, own in ways.items():
        sites += [{"id": f"from{kind}", "kind": "depot"}, {"id": f"to{kind}", "kind": "customer"}]
        demand.append({"customer": f"to{kind}", "period": 1, "container_type": kind, "imports": 0, "exports": 1})
        stock.append({"site": f"from{kind}", "boxes": 1, "container_type": kind})
        for a, b in own:
            for origin, destination in ((f"from{kind}", f"i{a}"), (f"o{a}", f"i{b}"), (f"o{b}", f"to{kind}")):
                distances.append({"origin": origin, "destination": destination, "cost": 1, "lead_time": 0})
    distances += [
        row | {"origin": row["destination"], "destination": row["origin"], "capacity": 0} for row in distances
    ]
    return {"shortage_cost": 100, "gap": 1e-7}, {
        "sites": sites,
        "distances": distances,
        "demand": demand,
        "stock": stock,
    }


@pytest.mark.slow
@pytest.mark.parametrize("restricted_master_fails", [False, True])
def test_a_case_whose_linear_program_is_fractional(restricted_master_fails, monkeypatch):
    """Lanes 1 to 4 each take one box. A goes by 1 and 2 or by 3 and 4, and B by 1 and 3 or by 2 and 4."""
    model, problem = posed(build(*fractional()))
    arcs = model.program(problem, model.cases(problem)[0], {})
    relaxed = Solver(replace(arcs, integer=np.zeros(arcs.width, bool)))
    assert relaxed.solve_linear()
    if restricted_master_fails:
        monkeypatch.setattr(path_search.PathMaster, "whole", lambda self, values: None)
    auto, direct = (Solved(build(*fractional(), method=method))["min_cost"] for method in ("auto", "direct"))
    assert relaxed.objective < direct["cost"] - 1
    assert (auto["status"], auto["cost"], auto["bound"]) == ("optimal", approx(direct["cost"]), approx(direct["cost"]))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 7])
def test_cost_never_rises_with_alpha_and_never_falls_with_beta_or_gamma(seed):
    levels = [0.1, 0.5, 0.95]
    plans = Solved(
        build(*network(seed), budget_risks=levels, storage_confidences=levels, lane_confidences=levels)
    ).plans
    costs = np.array([plan.get("cost", 1e9) for plan in plans]).reshape(3, 3, 3)
    assert (
        np.diff(costs, axis=0).max() <= 1e-6
        and min(np.diff(costs, axis=1).min(), np.diff(costs, axis=2).min()) >= -1e-6
    )
    assert np.ptp(costs, axis=0).max() > 1


LINE_SETTINGS = {"period_hours": 1, "cleaning_periods": 2, "max_dwell_periods": 1, "shortage_cost": 100}


@pytest.mark.parametrize("method", ["auto", "direct"])
def test_a_plan_worked_out_on_paper(method):
    """Two boxes reach W in period 2 and are clean in 4. T is cheaper to wait at, but only for one period."""
    solved = Solved(build(LINE_SETTINGS, LINE, method=method))
    plan = solved["min_cost"]
    assert solved.rows("flows", plan)["origin", "period", "arrival_period", "condition", "boxes"].rows() == [
        ("A", 1, 2, "dirty", 2),
        ("W", 6, 7, "clean", 2),
        ("T", 8, 9, "clean", 2),
    ]
    assert [plan[name] for name in ("transport_cost", "holding_cost", "shortage_cost", "service_level")] == approx(
        [60, 18, 100, 2 / 3]
    )
    assert solved.rows("cleanings", plan)["period", "ready_period", "boxes"].rows() == [(2, 4, 2)]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "direct"])
@pytest.mark.parametrize(
    ("handling", "carbon_price", "via", "costs"),
    [(0, 0, "T", [4, 0, 0]), (3, 0, "D", [7, 2, 0]), (0, 100, "D", [9, 2, 2]), (0, 10, "T", [5, 2, 1])],
)
def test_handling_and_carbon_change_the_way(handling, carbon_price, via, costs, method):
    """By T a box pays half of 4 + a believed 4, for 100 kg. By D it pays half of 7 + 7, for 20 kg. A charges 2 or 0."""
    at_start = 2 if handling or carbon_price else 0
    tables = {
        "sites": f"id,kind,handling_cost\nA,depot,{at_start}\nT,terminal,{handling}\nD,depot,\nC,customer,50",
        "distances": "origin,destination,km,cost\nA,T,50,4\nT,C,50,99\nA,D,10,7\nD,C,10,7",
        "demand": "customer,period,imports,exports\nC,1,0,1",
        "stock": "site,boxes\nA,1",
        "beliefs": "parameter,belief,origin,destination\nlane_cost,4,T,C",
    }
    modes = {"road": {"co2_kg_per_km": 1, "lead_time": 0, "empty_cost_factor": 0.5}}
    section = {"shortage_cost": 100, "carbon_price": carbon_price, "method": method}
    solved = solve({"modes": modes, "repositioning": section}, **tables)
    plan = solved["min_cost"]
    assert set(solved.frames["flows"]["origin"]) == {"A", via}
    assert [plan[name] for name in ("transport_cost", "handling_cost", "carbon_cost")] == approx(costs)
    assert plan["cost"] == approx(solved.frames["flows"]["cost"].sum() + costs[1])


@pytest.mark.parametrize("cost_back", [0, 1])
def test_a_huge_shortage_cost_and_free_circles_do_not_blur_the_optimum(cost_back):
    tables = {
        "sites": "id,kind\nA,depot\nB,depot\nC,customer",
        "distances": f"origin,destination,cost,lead_time\nA,B,0,0\nB,A,{cost_back},0\nB,C,2,0\nA,C,2.005,0",
        "demand": "customer,period,imports,exports\nC,1,0,110",
        "stock": "site,boxes\nA,100",
    }
    settings = {"repositioning": {"shortage_cost": 1e10}, "variants": {"more": {"scale": {"stock": {"boxes": 1.1}}}}}
    assert solve(settings, **tables).plans[1]["cost"] == approx(220)


def test_a_believed_cost_is_scaled_for_empties_and_a_date_needs_a_clock():
    settings = {"modes": {"road": MODES["road"] | {"empty_cost_factor": 0.5}}, "repositioning": LINE_SETTINGS}
    beliefs = 'parameter,belief,period\nlane_cost,"linear(10, 10)",'
    assert solve(settings, **LINE, beliefs=beliefs)["min_cost"]["transport_cost"] == 30
    assert "this is a date, but demand has numbered periods" in refusal(
        settings, **LINE, beliefs=beliefs + "2031-01-01"
    )


def test_changing_period_hours_alone_replans_on_another_clock():
    demand = "customer,period,imports,exports\nA,2026-03-01 06:00,2,0\nB,2026-03-01 14:30,0,2"
    settings = {"cleaning_hours": 2, "shortage_cost": 100}
    arrivals = {}
    for hours in (0.5, 1, 4):
        solved = Solved(build(settings, LINE | {"demand": demand}, period_hours=hours))
        arrivals[hours] = solved.frames["windows"]["last_period"][0], solved["min_cost"]["shortages"]
    assert arrivals == {0.5: (18, 0), 1: (9, 0), 4: (3, 2)}


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6, 9, 10])
def test_rolling_replanning_neither_makes_nor_loses_a_box(seed):
    settings, tables = network(seed, periods=9)
    windows = [Solved(build(settings, tables))]
    for period in (3, 4, 7):
        before = windows[-1]
        windows.append(after := carried_on(settings, tables, before, period))
        flows = before.frames["flows"]
        held = before.frames["stock_levels"].filter(period=period - 1)["boxes"].sum()
        moving = flows.filter(pl.col("period") < period, pl.col("arrival_period") >= period)["boxes"].sum()
        older = (
            before.frames["opening_boxes"].filter(pl.col("arrival_period") >= period, carried_over=True)["boxes"].sum()
        )
        assert after.frames["opening_boxes"].filter(carried_over=True)["boxes"].sum() == held + moving + older
        # With no news, the rest of an optimal plan is still optimal.
        spent = sum(
            before.frames[name].filter(pl.col("period") < period)["cost"].sum()
            for name in ("flows", "stock_levels", "shortages")
        )
        rest = before["min_cost"]["cost"] - spent
        assert after["min_cost"]["cost"] <= rest + 1e-6
        assert after["min_cost"]["cost"] == approx(rest)
        assert carried_on(settings, tables, before, period, method="direct")["min_cost"]["cost"] == approx(rest)


def test_opening_stock_counts_once_when_the_clock_is_moved_on():
    start = datetime(2026, 3, 1)
    tables = LINE | {"demand": "customer,period,imports,exports\nB,2026-03-01 08:00,0,3", "stock": "site,boxes\nW,2"}
    first = Solved(build(LINE_SETTINGS, tables, start=start))
    for hours in (0, 3):
        later = carried_on(LINE_SETTINGS, tables, first, 1, start=start + timedelta(hours=hours))
        assert (later.frames["opening_boxes"]["boxes"].sum(), later["min_cost"]["shortages"]) == (2, 1)


def test_rolling_replanning_by_date_keeps_the_earlier_clock():
    start = datetime(2026, 3, 1)
    rows = [("A", 0, 2, 0), ("B", 8, 0, 2)]
    demand = [{"customer": c, "period": start + timedelta(hours=h), "imports": i, "exports": e} for c, h, i, e in rows]
    first = Solved(build(LINE_SETTINGS, LINE | {"demand": demand}))
    later = carried_on(LINE_SETTINGS, LINE | {"demand": demand[1:]}, first, start + timedelta(hours=2))
    assert later.frames["opening_boxes"]["site", "condition", "arrival_period", "boxes"].rows() == [
        ("W", "dirty", 2, 2)
    ]
    assert later["min_cost"]["shortages"] == 0
    with pytest.raises(StudyError, match="Keep period_hours as it was"):
        carried_on(LINE_SETTINGS, LINE | {"demand": demand}, first, 3, period_hours=2)
    with pytest.raises(StudyError, match="2 more boxes of type any are under way to B"):
        carried_on(LINE_SETTINGS, LINE | {"demand": demand[:1]}, first, 9, periods=9)


@pytest.mark.parametrize(
    ("text", "level", "value"),
    [
        ("linear(10, 20)", 0.3, 13),
        ("Zigzag(1, 5, 13)", 0.25, 3),
        ("zigzag(1; 5,5; 13,5)", 0.75, 9.5),
        ("normal(10, 2)", 0.9, 10 + 2 * 3**0.5 / math.pi * math.log(9)),
        ("normal(1, 20)", 0.01, 0),
        ("empirical(10:0.2, 20:0.7)", 0.45, 15),
        ("empirical(10:0.2, 20:0.7)", 0.9, 20),
        ("discrete(1:0.3, 2:0.6, 5:1)", 1 - 0.7, 1),
        ("discrete(1:0.3, 2:0.6, 5:1)", 0.61, 5),
    ],
)
def test_inverse_distributions(text, level, value):
    assert parse_belief(text).inverse(level) == approx(value)


def test_the_most_specific_belief_stands():
    beliefs = 'parameter,belief,origin,mode,period\nlane_cost,"linear(1, 1)",,,\nlane_cost,"linear(2, 2)",A,,\nlane_cost,"linear(7, 7)",A,road,1'
    solved = Solved(build(LINE_SETTINGS, LINE | {"beliefs": beliefs}))
    assert solved.frames["flows"].group_by("origin").agg((pl.col("cost") / pl.col("boxes")).max()).sort(
        "origin"
    ).rows() == [("A", 7), ("T", 1), ("W", 1)]


@pytest.mark.parametrize(
    ("beliefs", "message"),
    [
        ('lane_cost,"zigzag(1, 5)",,', 'line 1, belief: "zigzag(1, 5)" needs 3 numbers. An example: zigzag(1, 5, 13).'),
        ('lane_cost,"linear(5, 1)",,', "rising order. An example: linear("),
        ('lane_cost,"lineal(1, 5)",,', 'Did you mean "linear"?'),
        ('lane_cost,"discrete(1:0.5, 2:0.9)",,', "end at 1"),
        ('lane_cost,"normal(nan, 1)",,', "negative or infinite"),
        (
            'lane_cost,"linear(1, 2)",A,\nlane_cost,"linear(1, 3)",,road',
            "line 2, belief: this row and line 1 are equally specific",
        ),
    ],
)
def test_a_faulty_belief_is_refused(beliefs, message):
    assert message in refusal(
        {"modes": MODES, "repositioning": LINE_SETTINGS}, **LINE, beliefs=f"parameter,belief,origin,mode\n{beliefs}"
    )


def test_fractions_of_boxes_and_free_shortages_are_refused():
    settings = {"modes": MODES, "repositioning": {}}
    faults = refusal(settings, **LINE | {"demand": LINE["demand"].replace("1,2,0", "1,1.5,0")})
    assert "1.5 is not a whole number" in faults and "no shortage_cost" in faults


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "direct"])
@pytest.mark.parametrize(
    ("tables", "messages"),
    [
        (
            {"distances": "origin,destination,km\nW,T,10\nT,B,10"},
            ["no lane can carry these pickups: 2 at A in period 1"],
        ),
        (
            {"distances": "origin,destination,km,capacity\nA,W,10,1"},
            ["1 at A in period 1", "raise the road capacity from A to W by 1 in period 1"],
        ),
        (
            {"sites": "id,kind,storage_capacity\nW,cleaning,0\nT,terminal,\nA,customer,\nB,customer,"},
            ["raise the storage_capacity of W by 2 in periods 2 to 3"],
        ),
        ({"distances": "origin,destination,km\nA,T,10"}, ["2 at A in period 1", "allow a longer dwell"]),
    ],
)
def test_a_pickup_that_cannot_be_carried_is_explained(tables, messages, method):
    plan = Solved(build(LINE_SETTINGS, LINE | tables, method=method))["min_cost"]
    assert plan["status"] == "infeasible"
    assert all(message in plan["message"] for message in messages), plan["message"]


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: rows.slice(1),
        lambda rows: rows.with_columns(condition=pl.lit("dirty")),
        lambda rows: rows.with_columns(pl.col("boxes", "cost") * 2),
        lambda rows: rows.with_columns(pl.col("period", "arrival_period") - 3 * (pl.col("origin") == "W")),
        lambda rows: rows.with_columns(pl.col("period", "arrival_period") - 1 * (pl.col("origin") == "W")),
    ],
)
def test_the_audit_rejects_a_tampered_dispatch_list(change):
    [solution], audit = unaudited(build(LINE_SETTINGS, LINE))
    assert audit(solution) == []
    assert audit(replace(solution, tables={**solution.tables, "flows": change(solution.tables["flows"])}))
