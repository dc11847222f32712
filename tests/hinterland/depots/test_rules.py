"""Checks the depot model's optional rules, such as sizes and single sourcing, and the tables that explain a design."""

import os
from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hinterland.loading import load_study
from tests.support.depot_rules_oracle import MODES, BruteForce, network
from tests.support.routers import route_by
from tests.support.studies import DATA, Solved, expected, posed, solve, study, warnings_of

EXPLAINED = {"alternatives": 4, "site_values": True, "outages": True}
both_methods = pytest.mark.parametrize("method", ["auto", "direct"])


def sites_of(solved, plan):
    opened = solved.rows("open_sites", plan).sort("site")["site", "size"].rows()
    return " ".join(":".join(filter(None, each)) for each in opened)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", pytest.param("direct", marks=pytest.mark.thorough)])
def test_the_expected_values(method):
    explained = ["depots.alternatives=4", f"depots.site_values={str(method == 'auto').lower()}"]
    whole = load_study(DATA / "depot-rules", f"depots.method={method}")
    alone = load_study(DATA / "depot-rules", f"depots.method={method}", *explained)
    variants, reasons = (
        Solved(whole),
        Solved(replace(alone, settings=alone.settings.model_copy(update={"variants": {}}))),
    )
    found = {(plan["label"], plan["variant"]): (plan["cost"], sites_of(variants, plan)) for plan in variants.plans}
    found |= {
        ("alternative", str(p["rank"])): (p["cost"], sites_of(reasons, p)) for p in reasons.labelled("alternative")
    }
    for row in reasons.frames["site_values"].to_dicts() if method == "auto" else ():
        found["flipped", row["site"]] = row["cost_if_flipped"], row["flipped_sites"]
    for row in expected("depot-rules"):
        if method == "auto" or row["case"] != "flipped":
            assert found[row["case"], row["which"]] == (approx(float(row["objective"]), rel=1e-6), row["open_sites"])


@cache
def costed(seed):
    oracle = BruteForce(*network(seed))
    return oracle, [(oracle.cost(design), design) for design in oracle.designs()]


def solved_with(seed, **more):
    settings, tables = network(seed)
    return solve({"modes": MODES, "depots": settings | more}, **tables)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "clusters", "direct"])
@pytest.mark.parametrize("seed", range(*map(int, os.environ.get("SEEDS", "1 7").split())))
def test_every_rule_and_reason_against_brute_force(monkeypatch, seed, method):
    route_by(monkeypatch, "clusters" if method == "clusters" else "groups")
    oracle, designs = costed(seed)
    solved = solved_with(seed, method="direct" if method == "direct" else "auto", **EXPLAINED)
    by_set = {
        frozenset(design): cost for cost, design in sorted(designs, key=lambda each: -each[0]) if oracle.allows(design)
    }
    ranked = sorted(cost for cost in by_set.values() if cost < np.inf)[:4]
    plans = [plan for plan in (solved["min_cost"], *solved.labelled("alternative")) if plan["status"] != "infeasible"]
    assert [plan["cost"] for plan in plans] == approx(ranked)
    for baseline in solved.labelled("baseline"):
        today = {d: oracle.sizes(d)[0] for d in oracle.depots if oracle.sites[d]["status"] == "existing"}
        assert baseline.get("cost", np.inf) == approx(oracle.cost(today, ("minimum", "distance", "source")))
    if not ranked:
        assert solved["min_cost"]["message"].startswith("No plan exists")
        return
    for row in solved.frames["site_values"].to_dicts():
        flipped = [c for c, d in designs if oracle.allows(d, row["site"]) and (row["site"] in d) != row["open"]]
        assert (row["cost_if_flipped"] or np.inf) == approx(min(flipped, default=np.inf))
    opened = solved.rows("open_sites", plans[0])["site", "size"].rows()
    design = {site: next(row for row in oracle.sizes(site) if row["size"] == size) for site, size in opened}
    for row in solved.frames["outages"].to_dicts():
        outage = row["boxes_unserved"], row["extra_cost"] + ranked[0]
        assert outage == approx(oracle.outage(design, row["site"]), abs=1e-4)
    for plan in (plan for plan in solved.plans if "cost" in plan):
        assert solved.rows("customer_costs", plan)["cost"].sum() == approx(plan["cost"])


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 3, 5])
def test_the_rules_hold_in_priorities_compromises_and_fronts(seed):
    cases = {"priorities": ["equal"], "compromise": {"step": 0.5}, "pareto": {"site_weights": [1], "step": 0.3}}
    auto, direct = (solved_with(seed, method=method, **cases).plans for method in ("auto", "direct"))
    assert {plan["label"] for plan in auto if plan["status"] == "optimal"} >= {"equal", "compromise", "pareto"}
    assert [plan["objective"] for plan in auto] == approx([plan["objective"] for plan in direct], rel=1e-5)


def test_no_figure_hangs_on_names_or_the_order_of_rows():
    settings, tables = network(2)
    names = {"D0": "D9", "C0": "Z", "20": "45", "other": "big"}
    renamed = {
        name: [{k: names.get(v, v) for k, v in row.items()} for row in rows[::-1]] for name, rows in tables.items()
    }
    first, second = (solve({"modes": MODES, "depots": settings | EXPLAINED}, **each) for each in (tables, renamed))
    assert first.frames["kpis"]["value"].to_list() == approx(second.frames["kpis"]["value"].to_list())


# Made up: A imports ten 20-foot boxes and B exports four reefers.
TWO_TYPES = {
    "sites": "id,kind,status,flow_capacity,fixed_cost,handling_cost,closing_cost,min_throughput\n"
    "P,seaport,,,,,,\nW,depot,existing,100,70,2,,\nOLD,depot,existing,100,90,,30,\nA,customer,,,,,,\nB,customer,,,,,,",
    "demand": "customer,container_type,imports,exports\nA,20,10,0\nB,reefer,0,4",
    "distances": "origin,destination,km\nP,W,5\nA,W,1\nB,W,2",
}


def small(tables=TWO_TYPES, **settings):
    return solve({"modes": {"road": {"cost_per_km": 1}}, "depots": settings}, **tables)


def with_cell(table, old, new):
    assert old in TWO_TYPES[table]
    return TWO_TYPES | {table: TWO_TYPES[table].replace(old, new)}


def test_a_twenty_foot_box_fills_no_reefer_order_and_each_customer_bears_its_share():
    solved = small()
    assert small(pool_types=True)["min_cost"]["cost"] == 70 + 30 + 2 * 20 + 10 + 8 + 6 * 5
    assert solved["min_cost"]["cost"] == 70 + 30 + 2 * 28 + 10 + 8 + 14 * 5
    costs = dict(solved.rows("customer_costs", solved["min_cost"])["customer", "cost"].rows())
    assert costs == approx({"A": 10 + 196 * 10 / 14, "B": 8 + 196 * 4 / 14, None: 30})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tables", "settings", "message"),
    [
        (with_cell("sites", "70,2,,", "70,2,,40"), {}, "lower the min_throughput of W by 12"),
        (TWO_TYPES, {"max_customer_km": 1.5}, "B must get 4 empties, .* no depot is within the max_customer_km of 1.5"),
        (with_cell("sites", "P,seaport,,", "P,seaport,,10"), {}, "must handle 14 empties .* by type"),
        (
            with_cell("sites", "existing,100", "existing,16")
            | {"distances": TWO_TYPES["distances"] + "\nP,OLD,5\nA,OLD,1"},
            {"single_source": True},
            "let A use a second site, against single_source",
        ),
        (
            with_cell("sites", "existing,100,70", "existing,2,70") | {"sizes": "site,size,flow_capacity\nW,large,20"},
            {},
            r"raise the flow_capacity of W \(large\) by 8",
        ),
    ],
)
def test_a_rule_that_leaves_no_plan_is_named(tables, settings, message):
    plan = small(tables, **settings)["min_cost"]
    assert plan["status"] == "infeasible" and pl.Series([plan["message"]]).str.contains(message).item(), plan["message"]


def test_a_size_priced_to_forbid_it_leaves_the_depots_other_sizes():
    tables = with_cell("sites", "100,70,", "100,9999999,") | {"sizes": "site,size,fixed_cost\nW,small,60"}
    solved = small(tables, site_values=True)
    assert sites_of(solved, solved["min_cost"]) == "W:small" and "priced as if" not in solved["min_cost"]["message"]


@both_methods
def test_another_design_may_need_a_lane_that_is_priced_to_forbid_it(method):
    """The plan is the same as if W were forced closed: ten boxes at 9,999 cost less than the other depot."""
    solved = solve(
        {"depots": EXPLAINED | {"method": method}},
        sites="id,kind,fixed_cost,flow_capacity\nP,seaport,,\nW,depot,5000,99\nV,depot,500000,99\nA,customer,,",
        demand="customer,imports,exports\nA,10,0",
        distances="origin,destination,cost\nA,P,9999\nA,W,1\nW,P,1\nA,V,1\nV,P,1",
    )
    second = solved.labelled("alternative")[0]
    assert "Left out" in solved["min_cost"]["message"] and "Left out" not in second["message"]
    assert second["cost"] == approx(99990) and "priced as if to forbid it: A to P" in second["message"]
    assert solved.frames["site_values"].filter(site="W")["cost_if_flipped"].item() == approx(99990)
    assert solved.frames["outages"]["boxes_unserved"].item() == approx(10)


def test_fewer_alternatives_than_were_asked_for_are_said_to_be_all():
    [other] = small(alternatives=5).labelled("alternative")
    assert other["open"] == ["OLD", "W"] and "No further set" in other["message"]


def test_what_cannot_work_as_it_is_written_is_warned_of():
    tables = with_cell("sites", "P,seaport,,,,", "P,seaport,,,,3") | {
        "sizes": "site,size,flow_capacity,min_throughput\nW,small,10,20",
        "demand": "customer,container_type,imports,exports\nA,20,10,0\nB,,0,4",
        "distances": "origin,destination,km,cost\nP,W,5,\nA,W,,1\nB,W,2,",
    }
    settings = {
        "modes": {"road": {"cost_per_km": 1, "co2_kg_per_km": 1}},
        "depots": {"carbon_price": 9, "max_customer_km": 9},
    }
    said = warnings_of(settings, **tables)
    for words in (
        "at depots only",
        "can never open",
        "a type of their own",
        "pays no carbon_price",
        "counts as within",
    ):
        assert words in said


def test_the_audit_sees_each_rule_broken():
    """Each plan is solved without one rule, and audited with it."""
    tables = TWO_TYPES | {"distances": TWO_TYPES["distances"] + "\nP,OLD,1\nA,OLD,9\nA,P,5.5"}
    tables["sites"] = (
        tables["sites"].replace("P,seaport,,", "P,seaport,,14").replace("existing,100,70,2", "existing,20,70,0")
    )
    tables["distances"] = tables["distances"].replace("A,P,5.5", "A,P,7")
    model, problem = posed(study({"modes": {"road": {"cost_per_km": 1}}, "depots": {}}, **tables))
    [plan] = model.solve(problem, model.cases(problem)[0], model.share(problem))
    stricter = {
        "against single_source": replace(problem, settings=problem.settings.model_copy(update={"single_source": True})),
        "the km between": replace(problem, settings=problem.settings.model_copy(update={"max_customer_km": 1.5})),
        "min_throughput": replace(problem, depots=problem.depots.with_columns(min_throughput=21.0)),
    }
    assert model.auditor(problem)(plan) == []
    for fault, strict in stricter.items():
        assert fault in " ".join(model.auditor(strict)(plan))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("column", "status", "force"), [("opening_cost", "candidate", "closed"), ("closing_cost", "existing", "open")]
)
def test_a_change_priced_to_forbid_it_moves_no_priority(column, status, force):
    tables = network(2)[1]
    settings = {"modes": MODES, "depots": {"priorities": ["equal"], "gap": 1e-8}}

    def with_last_depot(**cells):
        sites = [site | {"force": None, "min_throughput": None} for site in tables["sites"]]
        return solve(settings, **tables | {"sites": [*sites[:-1], sites[-1] | {"status": status} | cells]})["equal"]

    priced, forced = with_last_depot(**{column: 9999999}), with_last_depot(force=force)
    assert [priced[kpi] for kpi in ("cost", "worst_cost")] == approx([forced[kpi] for kpi in ("cost", "worst_cost")])
    assert "meant to forbid" in priced["message"]
