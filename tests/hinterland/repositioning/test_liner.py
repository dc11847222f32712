"""Sailings, demand at ports, substitutes, leases and targets. All studies here are made up, but the public one."""

from dataclasses import replace

import polars as pl
import pytest
from pytest import approx

from hinterland.errors import StudyError
from hinterland.loading import load_study
from hinterland.repositioning.algorithms import arc_search
from tests.support.liner_oracle import least_cost, network
from tests.support.liner_studies import PORTS
from tests.support.repositioning_studies import build, carried_on
from tests.support.studies import (
    DATA,
    PUBLIC,
    Solved,
    expected,
    needs_public_data,
    refusal,
    solve,
    unaudited,
    warnings_of,
)

METHODS = ("auto", "direct")


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_the_expected_cost_is_met(method):
    study = load_study(DATA / "liner-small", "repositioning.gap=1e-7", f"repositioning.method={method}")
    plan = Solved(study)["min_cost"]
    assert (plan["status"], plan["cost"]) == ("optimal", approx(float(expected("liner-small")[0]["objective"])))


@pytest.mark.slow
@needs_public_data
def test_pacific_is_proven_within_the_default_gap():
    plan = Solved(load_study(PUBLIC / "liner" / "pacific", "repositioning.gap=1e-4"))["min_cost"]
    assert plan["status"] == "optimal" and 119_377_311 <= plan["bound"] <= plan["cost"] <= 119_413_798


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, *range(3, 10)])
def test_both_methods_meet_a_model_of_another_shape(seed):
    settings, tables = network(seed)
    settings, tables = settings | {"shortage_cost": 80}, tables | {"beliefs": []}
    least = least_cost(settings, tables)
    for method in METHODS:
        plan = Solved(build(settings, tables, method=method))["min_cost"]
        assert (plan["status"], plan["objective"]) == (
            ("infeasible", None) if least is None else ("optimal", approx(least))
        )


@pytest.mark.slow
@pytest.mark.parametrize("sailings", [True, False], ids=["arcs", "paths"])
@pytest.mark.parametrize("seed", range(12, 18))
def test_auto_equals_direct(seed, sailings):
    auto, direct = (Solved(build(*network(seed, sailings=sailings), method=method))["min_cost"] for method in METHODS)
    assert (auto["status"], auto["objective"]) == (direct["status"], approx(direct["objective"]))


def test_a_rounded_plan_that_is_not_proven_says_so(monkeypatch):
    monkeypatch.setattr(arc_search, "PATIENCE", 0)
    plan = Solved(load_study(DATA / "liner-small", "repositioning.gap=1e-7"))["min_cost"]
    assert plan["status"] == "feasible" and plan["bound"] < 321_631 <= plan["cost"]
    assert "Set time_limit" in plan["message"]


SETTINGS = {"periods": 4, "shortage_cost": 100, "gap": 0}


def ports(settings=(), **tables):
    return solve({"repositioning": SETTINGS | dict(settings)}, **PORTS | tables)


@pytest.mark.parametrize("method", METHODS)
def test_a_plan_worked_out_on_paper(method):
    """Four boxes fit the second leg, for 6 + 12 each. Three stand in for small ones, three are leased, three lack.

    One more TEU there carries half a box, which saves 100 − 10 − 18 and leaves P another 4 below its target.
    """
    solved = ports({"method": method})
    plan, frames = solved["min_cost"], solved.frames
    parts = ("transport_cost", "handling_cost", "substitution_cost", "lease_cost", "shortage_cost", "target_cost")
    assert [plan[name] for name in (*parts, "cost", "box_km")] == approx([24, 48, 30, 180, 300, 4, 586, 1200])
    assert (plan["service_level"], plan["fill_rate"], plan["inventory_turnover"]) == approx((0.7, 0.5, 7 / (14 / 4)))
    assert frames["flows"]["voyage", "origin", "destination", "mode", "boxes"].rows() == [("V", "P", "Q", "sea", 4)]
    assert frames["leg_loads"]["call", "teu", "slot_value"].rows() == [(2, 8, 0), (3, 8, approx(34))]
    assert frames["lifts"]["site", "loaded", "discharged"].rows() == [("P", 4, 0), ("Q", 0, 4)]
    assert frames["windows"]["firm_until"].item() == 4


@pytest.mark.slow
@pytest.mark.parametrize(
    "rules", [PORTS, {"sites": PORTS["sites"], "distances": "origin,destination,cost,lead_time\nP,Q,3,2"}]
)
def test_a_box_value_is_what_one_more_box_saves_also_where_stock_is_just_used_up(rules):
    tables = rules | {"demand": "customer,period,container_type,imports,exports\nP,1,40,3,0\nQ,4,40,0,3\nH,2,40,0,1"}
    settings = {"repositioning": SETTINGS | {"holding_cost": 1}}
    solved = solve(settings, **tables)
    for site, period in (("P", 1), ("P", 3), ("Q", 2), ("Q", 4), ("H", 1)):
        more = solve(settings, **tables, stock=f"site,container_type,boxes,period\n{site},40,1,{period}")
        value = solved.frames["box_values"].filter(site=site, period=period, container_type="40")["value"].item()
        assert value == approx(solved["min_cost"]["cost"] - more["min_cost"]["cost"], abs=1e-4)


def test_a_timetable_with_no_box_to_carry():
    demand = "customer,period,container_type,imports,exports\nP,1,40,0,0"
    assert ports(demand=demand, targets="", leasing="")["min_cost"]["cost"] == 0


def test_substitutes_do_not_chain():
    tables = {
        "demand": "customer,period,container_type,imports,exports\nP,1,C,2,0\nP,1,A,0,1\nP,1,B,0,1",
        "substitutes": "ordered,supplied\nA,B\nB,C",
    }
    solved = solve({"repositioning": SETTINGS}, sites=PORTS["sites"], **tables)
    assert solved.frames["shortages"]["container_type", "boxes"].rows() == [("A", 1)]


def test_a_dated_timetable_in_any_order_with_a_closed_port_and_carbon():
    """The weekly clock puts all calls in period 1, so their dates order them. The ship passes H by."""
    settings = {
        "modes": {"barge": {"co2_kg_per_km": 1}},
        "repositioning": {"period_hours": 168, "shortage_cost": 100, "carbon_price": 10},
        "variants": {"strike": {"closed": "H"}},
    }
    sailings = "voyage,site,period,cost,km,mode\nV,Q,2027-01-08,,,\nV,H,2027-01-06,2,200,\nV,P,2027-01-04,1,100,barge\nV,Q,2026-12-20,9,9,"
    demand = "customer,period,imports,exports\nP,2027-01-04,2,0\nQ,2027-01-09,0,2"
    solved = solve(settings, sites=PORTS["sites"], demand=demand, sailings=sailings)
    assert [(plan["cost"], plan["carbon_cost"], plan["share_by_barge"]) for plan in solved.plans] == [(36, 6, 1)] * 2


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3, 7])
def test_rolling_replanning_keeps_every_box_and_every_cost(seed):
    """With no news, what is left of an optimal plan is optimal."""
    settings, tables = network(seed, periods=9)
    before = Solved(build(settings, tables))
    handling = {site["id"]: site["handling_cost"] or 0 for site in tables["sites"]}
    for period in (3, 4, 7):
        after, frames = carried_on(settings, tables, before, period), before.frames
        past = {name: rows.filter(pl.col("period") < period) for name, rows in frames.items() if "period" in rows}
        del past["dispatches"]  # These are the flows again.
        spent = sum(rows["cost"].sum() for rows in past.values() if "cost" in rows)
        spent += sum(
            n * (handling[a] + handling[b]) for a, b, n in past["flows"]["origin", "destination", "boxes"].rows()
        )
        assert after["min_cost"]["cost"] == approx(before["min_cost"]["cost"] - spent)
        to_come = pl.col("arrival_period") >= period
        moving = [past["flows"].filter(to_come), frames["opening_boxes"].filter(to_come, carried_over=True)]
        carried = after.frames["opening_boxes"].filter(carried_over=True)
        held = frames["stock_levels"].filter(period=period - 1)["boxes"].sum()
        assert carried["boxes"].sum() == held + sum(rows["boxes"].sum() for rows in moving)
        assert carried.drop_nulls("voyage")["boxes"].sum() == sum(
            rows.drop_nulls("voyage")["boxes"].sum() for rows in moving
        )
        before = after


@pytest.mark.slow
def test_boxes_aboard_keep_their_slots_and_follow_the_timetable():
    def replanned(old="", new="", **tables):
        return carried_on(SETTINGS, PORTS | {"sailings": PORTS["sailings"].replace(old, new)} | tables, first, 2)

    first = Solved(build(SETTINGS, PORTS))
    later = replanned(stock="site,container_type,boxes,period\nH,20,5,2")
    assert later.frames["leg_loads"]["origin", "teu"].rows() == [("H", 8)] and later["min_cost"]["boxes_moved"] == 0
    assert later.frames["lifts"]["site", "discharged"].rows() == [("Q", 4)]
    delayed = replanned("V,Q,4", "V,Q,5")
    assert delayed.frames["opening_boxes"].drop_nulls("voyage")["arrival_period", "boxes"].rows() == [(5, 4)]
    with pytest.raises(StudyError, match="4 boxes are aboard V for Q, but sailings has no such call"):
        replanned("V,Q,4", "V,H,4")
    with pytest.raises(StudyError, match="8 TEU are already aboard V as it leaves H in period 2"):
        replanned("V,H,2,8", "V,H,2,7")


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_replan_lists_what_comes_off_at_the_last_call_that_a_voyage_has_left(method):
    last_leg = carried_on(SETTINGS, PORTS, Solved(build(SETTINGS, PORTS)), 3, method=method)
    assert last_leg.frames["lifts"]["voyage", "site", "period", "discharged"].rows() == [("V", "Q", 4, 4)]
    assert (last_leg["min_cost"]["shortages"], last_leg["min_cost"]["message"]) == (3, None)


@pytest.mark.parametrize(
    ("settings", "sites", "message"),
    [
        ({}, "P,seaport,1\nH,seaport,0\nQ,seaport,", "P must overflow by up to 1 box in periods 1 to 4."),
        (
            {"max_dwell_periods": 0},
            "P,seaport,\nH,seaport,\nQ,depot,",
            "P cannot send on up to 2 boxes of its stock of periods 1 to 4",
        ),
    ],
)
def test_a_yard_that_cannot_be_cleared_is_explained(settings, sites, message):
    plan = ports(settings, sites=f"id,kind,storage_capacity\n{sites}")["min_cost"]
    assert plan["status"] == "infeasible" and message in plan["message"], plan["message"]


def test_a_lone_yard_with_no_room_has_no_plan():
    tables = {"sites": "id,kind,storage_capacity\nP,seaport,0", "demand": "customer,period,imports,exports\nP,1,6,0"}
    assert Solved(build({}, tables))["min_cost"]["status"] == "infeasible"


def test_an_overflow_without_sailings_counts_a_yards_stock_and_imports_together():
    tables = {"sites": "id,kind,storage_capacity\nP,seaport,0", "stock": "site,container_type,boxes\nP,20,5"}
    tables["demand"] = "customer,period,container_type,imports,exports\nP,1,40,6,0"
    message = Solved(build({"periods": 6}, tables))["min_cost"]["message"]
    assert "go: 11 at P in period 1." in message and "storage_capacity of P by 11 in periods 1 to 6." in message


def test_an_overflow_after_the_last_sailing_that_arrives_in_time_says_so():
    sites = "id,kind,storage_capacity\nP,seaport,\nH,seaport,\nQ,seaport,1"
    demand = "customer,period,container_type,imports,exports\nQ,4,40,3,0"
    plan = ports(sites=sites, demand=demand, sailings=PORTS["sailings"] + "\nW,Q,1,9,1,1\nW,P,2,,,")["min_cost"]
    assert "2 boxes in period 4, as the last sailing that arrives by period 4 leaves it in period 1" in plan["message"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("calls", "words"),
    [
        ("1,P,2 2,H,1 3,Q,4", 'call 1 of "V" is in a later period than call 2'),
        ("1,P,1 2,H,2 3,Q,3 1,P,4 2,H,5", None),
        ("1,P,1 2,H,2 3,Q,4 1,P,3 2,H,4 3,Q,6", 'call 1 of "V" is in a later period than call 2'),
        ("1,P,1 2,H,1 1,Q,2 1,P,3", None),
        (",P,1 2,H,1 3,Q,4", "it follows the numbered calls"),
    ],
    ids=["across the date line", "rounds", "two ships of one name", "numbered by period", "partly numbered"],
)
def test_calls_that_are_not_planned_in_the_order_of_their_numbers_get_a_warning(calls, words):
    sailings = "\n".join(["voyage,call,site,period", *(f"V,{call}" for call in calls.split())])
    warnings = warnings_of({"repositioning": SETTINGS}, **PORTS | {"sailings": sailings})
    assert words in warnings if words else ", call:" not in warnings


def test_legs_that_are_free_although_their_mode_has_a_tariff_get_a_warning():
    settings = {"repositioning": SETTINGS, "modes": {"sea": {"cost_per_km": 1}}}
    warnings = warnings_of(settings, **PORTS | {"sailings": "voyage,site,period,km\nV,P,1,100\nV,Q,4,"})
    assert "is free (1 such in all). Only lanes take modes.sea.cost_per_km." in warnings


def test_a_port_that_no_sailing_reaches_is_explained():
    tables = PORTS | {"sailings": PORTS["sailings"].replace("V,Q,4", "V,Q,5")}
    assert "no sailing reaches Q in periods 1 to 4" in warnings_of({"repositioning": SETTINGS}, **tables)
    assert ports(**tables)["min_cost"]["message"] == "No sailing reaches Q, and it is 7 short in period 4."


def test_slips_in_the_tables_are_named():
    slips = {
        "container_types": "container_type,teu\n40,2",
        "targets": "site,container_type,boxes,cost\nP,40HQ,3,4",
        "leasing": "site,container_type,on_hire_limit\nQ,20,5",
        "sailings": "voyage,site,period,capacity\nV,P,1,\nV,H,2,9\nV,H,2,9\nW,Q,3,9\nV,Q,4,",
    }
    warnings = warnings_of({"repositioning": SETTINGS}, **PORTS | slips)
    for words in (
        'no teu for "20"',
        '"40HQ" is not a type',
        "on_hire_cost is blank",
        "has no limit",
        "listed twice",
        '"W" has only this call',
    ):
        assert words in warnings
    assert '"P" is a seaport, but a customer is needed' in refusal(
        {"depots": {}}, sites=PORTS["sites"], demand=PORTS["demand"]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "change", "fault"),
    [
        ("flows", pl.lit("X").alias("voyage"), "cannot go from P to Q"),
        ("flows", pl.col("boxes", "cost") * 1.25, "a leg's load is 10"),
        ("leases", pl.col("boxes", "cost") * 2, "Q has no on_hire for 2 boxes"),
        ("substitutions", pl.col("boxes", "cost") * 2, "a substitute is a box that was not handed over"),
    ],
)
def test_the_audit_sees_a_broken_rule(table, change, fault):
    [solution], audit = unaudited(build(SETTINGS, PORTS))
    tampered = replace(solution, tables={**solution.tables, table: solution.tables[table].with_columns(change)})
    assert audit(solution) == [] and fault in " ".join(audit(tampered))
