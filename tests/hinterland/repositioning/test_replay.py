"""Replays: values worked out on paper, the bound of foresight, and that nothing leaks from the future."""

from datetime import timedelta
from functools import cache
from itertools import product

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hinterland.agenda import derive
from hinterland.errors import Findings
from tests.support.replay_studies import PAPER, dated, day
from tests.support.studies import posed, refusal, solve, study, warnings_of

REPLAY = {"actuals": "demand", "from_period": 4, "every": 1}


def policies(solved):
    return {plan["policy"]: plan for plan in solved.labelled("replay")}


def test_a_replay_on_paper():
    """Periods 4 to 6 have orders of 4, 6 and 4, of which a lost box costs 100 and a delivered one 1.

    With no moves, 10 boxes are lost, and P overflows by 3 in period 6. Foresight sends P's 4 boxes in periods 4 and 5,
    and still loses 2. Planning expects 4 a period, and does the same.
    The rule counts a box as spare once it is in the yard as a period opens. So it sends 4, in period 5, and loses 6.
    """
    settings = {"shortage_cost": 100, "replay": REPLAY | {"overflow_cost": 7}}
    found = policies(solve({"repositioning": settings}, **PAPER))
    assert {policy: plan["cost"] for policy, plan in found.items()} == approx(
        {"none": 4 + 1000 + 21, "foresight": 12 + 24 + 200, "plan": 12 + 24 + 200, "threshold": 8 + 12 + 600}
    )
    none = found["none"]
    assert (none["service_level"], none["fill_rate"], none["inventory_turnover"]) == approx((4 / 14, 1 / 3, 4 / 8))
    assert [plan["status"] for plan in found.values()] == ["feasible", "feasible", "feasible", "optimal"]


def world_of(settings, **tables):
    return posed(study(settings, **tables))[1].replay.world


@pytest.mark.slow
@pytest.mark.parametrize(
    ("more", "later", "due"),
    [
        ({}, 3, 5),
        ({"periods": 3}, 3, 5),
        ({"start": day(4), "periods": 3}, 3, 5),
        ({"start": day(5)}, 4, 6),
        ({"start": day(7), "periods": 3}, 6, None),
        ({"start": day(7), "demand": "forecast"}, 6, None),
    ],
)
def test_a_period_number_means_the_same_day_to_the_plan_and_the_replay(more, later, due):
    """The replay runs from 4 to 6 March. Seven boxes are due in the plan's period 2, and it begins `later` days on."""
    section = {"shortage_cost": 100, "replay": {"from_period": day(4)}} | more
    tables = {"shipments": dated(PAPER["demand"]), "demand": dated(PAPER["demand"], later)}
    settings = {"repositioning": section, "forecast": {"period_hours": 24}}
    world = world_of(settings, **PAPER | tables | {"stock": "site,boxes,period\nQ,4,\nP,7,2"})

    def day_of(period):
        return (world.clock.start + timedelta(period - 1)).day

    assert (day_of(world.first), day_of(world.last), world.orders["boxes"].to_list()) == (4, 6, [4, 6, 4])
    assert [day_of(t) for t in world.opening.filter(site="P")["arrival_period"]] == [due] * bool(due)


def test_a_variant_scales_the_actuals_in_whole_boxes():
    section = {"demand": "forecast", "shortage_cost": 100, "replay": REPLAY}
    settings = {"forecast": {"history": "demand", "period_hours": 24}, "variants": {"up": {"scale": {"demand": 1.1}}}}
    _, up = derive(study(settings | {"repositioning": section}, **PAPER), Findings()).problems
    # The running total of 13.2, 17.6, 24.2 and 28.6 rounds to 13, 18, 24 and 29.
    assert up.problem.replay.world.orders["boxes"].to_list() == [5, 6, 5]


def test_a_type_of_the_history_is_planned_for_whether_or_not_it_comes_again():
    """Before `start`, Q had two orders a day. A lease that is taken at P today is there for tomorrow's."""
    past = [{"customer": "Q", "container_type": "A", "period": day(t), "imports": 0, "exports": 2} for t in (1, 2, 3)]
    later = [past[0] | {"period": day(5), "exports": 0}]
    tables = PAPER | {"demand": later, "shipments": past + later, "stock": ""}
    section = {"start": day(4), "shortage_cost": 100, "replay": {"from_period": 1}}
    solved = solve({"repositioning": section}, **tables, leasing="site,container_type,on_hire_cost\nP,A,10")
    assert policies(solved)["plan"]["cost"] == 2 * (10 + 3)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stock": "site,boxes,period\nQ,4,1"}, "line 1, period: the replay leaves out 4 boxes"),
        ({"sailings": "voyage,site,period\nV,P,1\nV,Q,2"}, "no sailing runs in the replay's periods"),
        (
            {"demand": [*PAPER["demand"], PAPER["demand"][0] | {"period": 37}]},
            "line 13, period: the 30 periods before this have no rows",
        ),
    ],
)
def test_what_a_replay_goes_without_is_said(tables, message):
    assert message in warnings_of({"repositioning": {"shortage_cost": 100, "replay": REPLAY}}, **PAPER | tables)


def test_imports_that_no_lane_can_fetch_are_refused():
    stray = {"customer": "X", "period": 5, "imports": 1, "exports": 0}
    tables = PAPER | {"sites": PAPER["sites"] + "\nX,customer,", "shipments": [*PAPER["demand"], stray]}
    said = refusal({"repositioning": {"shortage_cost": 100, "replay": {"from_period": 4}}}, **tables)
    assert 'shipments, line 13, imports: no lane leaves "X"' in said


def test_an_order_takes_a_substitute_and_then_a_lease():
    tables = {
        "sites": "id,kind\nQ,depot",
        "demand": "customer,container_type,period,imports,exports\nQ,A,1,0,1\nQ,A,2,0,10",
        "stock": "site,container_type,boxes\nQ,A,1\nQ,B,2",
        "substitutes": "ordered,supplied,cost\nA,B,5",
        "leasing": "site,container_type,on_hire_cost,on_hire_limit\nQ,A,20,3",
    }
    settings = {"shortage_cost": 100, "replay": REPLAY | {"from_period": 2}}
    assert policies(solve({"repositioning": settings}, **tables))["none"]["cost"] == 2 * 5 + 3 * 20 + 4 * 100


def network(seed):
    """Made up: three ports on a loop, a depot, a customer and, for odd seeds, a cleaning site."""
    rng, ports, types, periods = np.random.default_rng(seed), ["A", "B", "C"], ["20", "40"], range(1, 19)
    kinds = dict.fromkeys(ports, "seaport") | {"D": "depot", "K": "customer"} | ({"W": "cleaning"} if seed % 2 else {})
    sites = [
        {"id": site, "kind": kind}
        | (
            {}
            if kind == "customer"
            else {"handling_cost": int(rng.integers(4)), "storage_capacity": int(rng.integers(20, 60))}
        )
        for site, kind in kinds.items()
    ]
    means = {key: rng.uniform(0, 4, 2) for key in product([*ports, "K"], types)}
    demand = [
        {"customer": site, "container_type": kind, "period": t}
        | dict(zip(("imports", "exports"), rng.poisson(mean).tolist(), strict=True))
        for ((site, kind), mean), t in product(means.items(), periods)
    ]
    pairs = [("A", "D"), ("D", "K"), ("B", "K"), *[("A", "W"), ("W", "C")] * (seed % 2)]
    return {"shortage_cost": 200, "holding_cost": 0.5, "cleaning_periods": seed % 3, "max_dwell_periods": 30}, {
        "sites": sites,
        "demand": demand,
        "distances": [
            {
                "origin": a,
                "destination": b,
                "cost": int(rng.integers(2, 20)),
                "lead_time": int(rng.integers(3)),
                "capacity": 99 if b == "K" else 7,
            }
            for a, b in pairs
        ],
        "stock": [
            {"site": site, "container_type": kind, "boxes": int(rng.integers(9))}
            for site, kind in product(ports, types)
        ],
        "container_types": "container_type,teu\n20,1\n40,2",
        "sailings": [
            {
                "voyage": f"V{start}",
                "site": ports[call % 3],
                "period": start + call * (1 + seed % 2) // 2 * 2,
                "capacity": int(rng.integers(4, 15)),
                "cost": 3,
            }
            for start, call in product(range(1, 19, 3), range(5))
        ],
        "substitutes": "ordered,supplied,cost\n20,40,9",
        "leasing": "site,container_type,on_hire_cost,on_hire_limit,off_hire_cost,off_hire_limit\nB,40,90,2,1,3",
        "targets": "site,container_type,period,boxes,cost\nC,20,,3,2\nA,40,18,6,40",
    }


def replayed(seed, tables):
    """Each policy's audited solution and tables. The study's own plan is left out, as a yard may have to overflow."""
    settings = network(seed)[0] | {"service_target": 0.95, "replay": REPLAY | {"from_period": 10, "every": 3}}
    model, problem = posed(study({"repositioning": settings}, **tables))
    cases = [case for case in model.cases(problem) if case.label == "replay"]
    return {case.parameters["policy"]: model.run(problem, case, None) for case in cases}


@cache
def as_it_was(seed):
    return replayed(seed, network(seed)[1])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_boxes_are_conserved_and_no_policy_beats_the_bound_of_foresight(seed):
    solutions = {policy: frames["solutions"].row(0, named=True) for policy, frames in as_it_was(seed).items()}
    assert {row["status"] for row in solutions.values()} <= {"feasible", "optimal"}, solutions
    assert min(row["objective"] for row in solutions.values()) >= solutions["foresight"]["bound"] - 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_later_actuals_change_no_earlier_move(seed):
    tables = network(seed)[1]
    tables["demand"] = [
        row | {"imports": 3 * row["exports"], "exports": row["imports"] + 2} if row["period"] >= 14 else row
        for row in tables["demand"]
    ]
    changed = replayed(seed, tables)
    for policy in ("plan", "threshold"):
        before, after = (runs[policy]["flows"] for runs in (as_it_was(seed), changed))
        early = [flows.filter(pl.col("period") < 14).sort(pl.all()) for flows in (before, after)]
        assert early[0].height and early[0].equals(early[1]) and not before.equals(after)


def test_the_audit_rejects_a_replay_that_makes_a_box():
    model, problem = posed(study({"repositioning": {"shortage_cost": 100, "replay": REPLAY}}, **PAPER))
    [plan] = model.solve(problem, model.cases(problem)[1], None)
    assert model.auditor(problem)(plan) == []
    plan.tables["flows"] = plan.tables["flows"].with_columns(pl.col("boxes", "cost") * 2)
    assert model.auditor(problem)(plan)


def test_safety_stock_grows_with_the_target_and_is_no_part_of_the_cost():
    rng = np.random.default_rng(0)
    tables = {
        "sites": "id,kind\nP,seaport\nQ,depot",
        "distances": "origin,destination,cost,lead_time\nP,Q,3,2",
        "shipments": [
            {"customer": "Q", "period": t, "imports": 0, "exports": int(rng.poisson(30))} for t in range(1, 71)
        ],
        "stock": "site,boxes\nP,2000\nQ,100",
    }
    levels = []
    for target in (0.99, 0.9999):
        section = {"demand": "forecast", "shortage_cost": 100, "service_target": target}
        solved = solve({"forecast": {"period_hours": 24, "periods": 10}, "repositioning": section}, **tables)
        plan = solved["min_cost"]
        levels.append(solved.frames["safety_stocks"]["boxes"].item())
        closing = solved.frames["stock_levels"].filter(site="Q", period=10)["boxes"].item()
        assert closing == levels[-1] and plan["cost"] == plan["transport_cost"]
    # Over 7 + 2 days, Poisson orders of 30 have σ = 16.4. G(k) = 0.021 / 16.4 gives k = 2.6, and a forecast's error adds some.
    assert levels[0] < levels[1] and 2.6 * 16.4 * 0.7 < levels[1] < 2.6 * 16.4 * 1.8


@pytest.mark.slow
@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"replay": REPLAY | {"from_period": 1}}, "It needs history before it"),
        ({"replay": REPLAY | {"from_period": 9}}, "the actuals run from period 1 to 6"),
        ({"replay": REPLAY, "periods": 3}, "`periods` ends the study at 3"),
        ({"replay": REPLAY | {"from_period": "2026-01-01"}}, "the actuals have no dates"),
        ({"replay": {"from_period": 3}}, 'needs the table "shipments"'),
        ({"service_target": 0.9}, "follows from the errors of a forecast"),
    ],
)
def test_what_cannot_be_replayed_is_refused(more, message):
    assert message in refusal({"repositioning": {"shortage_cost": 100} | more}, **PAPER)
