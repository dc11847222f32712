"""Handling, opening, closing, carbon, throughput, bookings and correlation, and the explanations of a design."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hinterland.dry_ports.algorithms.benders import fallback
from hinterland.dry_ports.problem.scenarios import draw
from hinterland.fingerprints import fingerprint
from hinterland.loading import load_study
from hinterland.results import Case
from hinterland.solving.highs import Deadline, Solver
from tests.support import dry_port_oracle as oracle
from tests.support.dry_port_studies import CHOICE, EXPLAINED, PAPER, PAPER_SETTINGS, after
from tests.support.studies import DATA, EXAMPLES, Solved, expected, posed, solve, study, unaudited, warnings_of

each_method = pytest.mark.parametrize("method", ["auto", "direct"])


@pytest.mark.slow
@each_method
def test_the_study_of_rules_gives_the_expected_values(method):
    overrides = f"dry_ports.method={method}", "dry_ports.stochastic_value=false"
    plans = Solved(load_study(DATA / "dry-port-rules", *overrides)).plans
    assert [(plan["risk_weight"], plan["status"], plan["objective"], plan["open"]) for plan in plans] == [
        (float(row["which"]), "optimal", approx(float(row["objective"]), rel=1e-6), row["open_sites"].split())
        for row in expected("dry-port-rules")
    ]


@pytest.mark.slow
def test_in_piedmont_both_risk_and_rejection_trade_cost_against_service():
    overrides = "risk_weights=[0, 0.5]", "rejection_costs=[500, 1000]", "alternatives=0", "site_values=false"
    solved = Solved(load_study(EXAMPLES / "piedmont", *(f"dry_ports.{each}" for each in overrides)))
    lax, neutral, _, averse = solved.plans
    assert lax["cost"] < neutral["cost"] < averse["cost"]
    assert lax["service_level"] < 0.9 < neutral["service_level"] < 0.99 < averse["service_level"]
    assert set(neutral["open"]) < set(averse["open"]) and averse["cost_deviation"] < 0.9 * neutral["cost_deviation"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_every_rule_and_explanation_equals_enumeration(seed, monkeypatch):
    monkeypatch.setattr(fallback, "MOST_COLUMNS", 0)
    settings, tables = oracle.with_every_rule(seed)
    everything = oracle.Enumeration(settings, tables)
    ranked = everything.by_ports()
    for method in ("auto", "direct"):
        section = settings | EXPLAINED | {"method": method, "gap": 1e-8}
        solved = solve({"dry_ports": section, "modes": oracle.MODES}, **tables)
        best = solved["design"]
        assert {plan["status"] for plan in solved.plans} == {"optimal"}
        assert [plan["objective"] for plan in solved.plans] == approx(sorted(ranked.values())[:4])
        assert [plan["objective"] for plan in solved.plans] == approx([ranked[*p["open"],] for p in solved.plans])
        flipped = {port: everything.by_ports({port: port not in best["open"]}) for port in everything.ports}
        assert dict(solved.rows("site_values", best)["site", "cost_if_flipped"].rows()) == approx(
            {port: min(designs.values(), default=None) for port, designs in flipped.items()}
        )
        links = solved.rows("links", best)["origin", "destination"].rows()
        planned = everything.mean_operating_cost(best["open"], links)
        lost = {port: everything.mean_operating_cost(set(best["open"]) - {port}, links) for port in best["open"]}
        assert dict(solved.rows("outages", best)["site", "extra_cost"].rows()) == approx(
            {port: cost - planned for port, cost in lost.items()}, abs=1e-6
        )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_rules_hold_at_figures_from_a_millionth_to_a_billion(seed):
    settings, tables = oracle.extreme(seed, with_rules=True)
    least = oracle.optimum(settings, tables)
    for method in ("auto", "direct"):
        plan = solve({"dry_ports": settings | {"method": method}}, **tables)["design"]
        assert (plan["status"], plan["objective"]) == ("optimal", approx(least, rel=1.01e-4, abs=0))


# Made up. H passes 10 boxes a period, at 2 each from P and 4 from Q, with 1 for handling. Nothing else reaches C.
BOOKED = {
    "sites": "id,kind,storage_capacity,flow_capacity,handling_cost,opening_cost,closing_cost,status\n"
    "P,seaport,,,,,,\nQ,seaport,,,,,,\nH,dry_port,0,80,0.5,7,99,\nOld,dry_port,0,,,99,3,existing\nC,customer,,,,,,",
    "distances": "origin,destination,cost,km\nP,H,1,100\nQ,H,3,100\nH,C,1,100",
    "demand": "customer,period,imports,exports,seaport\nC,1,4,0,Q\nC,1,8,0,\nC,2,3,0,Q",
}
BOOKED_SETTINGS = PAPER_SETTINGS | {"periods_a_year": 4, "carbon_price": 10}
ROAD = {"road": {"co2_kg_per_km": 1}}


def booked(**more):
    return study({"dry_ports": BOOKED_SETTINGS | more, "modes": ROAD}, **BOOKED)


@each_method
def test_the_rules_worked_out_on_paper(method):
    """Two of the first period's 12 boxes wait. All 15 pay 2 for carbon, and losing H rejects them all."""
    solved = Solved(booked(method=method, **EXPLAINED))
    plan, transport = solved["design"], 8 * 2 + 7 * 4 + 30
    due = {"opening_cost": 7, "closing_cost": 3, "handling_cost": 15, "carbon_cost": 30, "backorder_cost": 10}
    due |= {"transport_cost": transport, "cost": transport + 35, "service_level": 13 / 15, "fill_rate": 1 / 2}
    assert {name: plan[name] for name in due} == approx(due)
    assert solved.rows("flows", plan)["cost"].sum() == approx(transport)
    assert solved.rows("outages", plan)["extra_cost", "boxes_unserved"].row(0) == approx((1500 - transport - 25, 15))
    assert set(solved.rows("site_values", plan)["flipped_status"]) == {"infeasible"}
    assert "No further set" in plan["message"]


def test_late_boxes_are_gathered_on_the_customer_that_is_late_anyway():
    """Each customer-period counts once, so the three boxes that must be missed are C's, though they are three orders."""
    tables = {
        "sites": "id,kind,storage_capacity,flow_capacity\nP,seaport,,\nQ,seaport,,\nH,dry_port,0,96\n"
        "C,customer,,\nD,customer,,\nE,customer,,",
        "distances": "origin,destination,cost\nP,H,1\nQ,H,1\nH,C,1\nH,D,1\nH,E,1",
        "demand": "customer,period,imports,exports,seaport\nC,1,1,0,P\nC,1,1,0,Q\nC,1,1,0,\nD,1,2,0,\nE,1,2,0,",
    }
    plan = solve({"dry_ports": PAPER_SETTINGS}, **tables)["design"]
    assert (plan["service_level"], plan["fill_rate"]) == approx((4 / 7, 2 / 3))
    assert "the flow_capacity of H is used up" in plan["message"]


def test_the_audit_holds_a_plan_to_each_rule():
    [solution], audit = unaudited(booked(**EXPLAINED))
    assert audit(solution) == []

    def faults(**evidence):
        return " ".join(audit(replace(solution, evidence=solution.evidence | evidence)))

    swapped = solution.evidence["flows"].with_columns(pl.col("origin").replace({"Q": "P"}))
    assert "imports for Q leave their booking" in faults(flows=swapped)
    lost = solution.evidence["outages"]["H"]
    assert "with H lost" in faults(outages={"H": replace(lost, kpis={**lost.kpis, "operating_cost": 1.0})})
    model, tighter = posed(booked(periods_a_year=5))
    assert "a dry port's throughput is 20 but may be at most 16" in model.auditor(tighter)(solution)


def test_rules_that_can_have_no_effect_are_warned_of():
    tables = BOOKED | {
        "sites": BOOKED["sites"].replace("P,seaport,,,,,,", "P,seaport,,50,,,,"),
        "distances": BOOKED["distances"].replace("Q,H,3,100\n", ""),
    }
    said = warnings_of({"dry_ports": {}}, **tables)
    assert 'demand, line 1, seaport: no lane leads from "Q" to "C"' in said
    assert "flow_capacity: dry-port design uses this column at dry ports only" in said
    assert 'closing_cost: this is paid only if the status is "existing"' in said
    dated = "customer,period,imports,exports\nC,2026-01,1,0\nC,2026-02,1,0"
    assert "planned by the month" in warnings_of({"dry_ports": {"periods_a_year": 4}}, **PAPER | {"demand": dated})


@pytest.mark.parametrize("correlation", [0, 0.6, 1])
def test_drawn_factors_have_the_stated_correlation_and_one_serves_all_of_a_customers_bookings(correlation):
    accounts = [("B", None), ("B", "P"), ("A", None)]
    factors = draw(np.ones((2, 3, 2)), 40_000, 0.3, 1, correlation, accounts).demand[:, 0]
    assert np.array_equal(factors[:, 0], factors[:, 1])
    assert (factors.mean(), factors.std()) == approx((1, 0.3), rel=0.02)
    between = np.corrcoef(np.log(factors[:, 1:]).reshape(-1, 4).T)[np.triu_indices(4, 1)]
    assert between == approx(correlation, abs=0.02)


def test_a_seed_draws_what_it_drew_and_validation_draws_with_the_correlation():
    variance = np.log1p(0.3**2)
    plain = np.random.default_rng(5).lognormal(-variance / 2, variance**0.5, (4, 1, 3, 2))
    assert np.array_equal(draw(np.ones((2, 3, 2)), 4, 0.3, 5).demand[:, :1], plain)
    _, problem = posed(study({"dry_ports": {"demand_correlation": 1}}, **PAPER))
    for demand in (problem.scenarios.demand, problem.sample(50, [1, 2]).demand):
        factors = demand[:, 0, 0] / [14, 2, 15]
        assert np.ptp(factors, axis=1) == approx(0) and factors.std() > 0.05


@pytest.mark.slow
@pytest.mark.parametrize(
    ("costs", "wish", "point"),
    [([2, 3, 100], None, 3), ([3, 100], None, 100), ([2, 3, 100], {"rejection_cost": 100}, 100)],
)
def test_the_point_that_wins_the_vote_is_explained(costs, wish, point):
    settings = EXPLAINED | {"rejection_costs": costs, "recommend": wish}
    solved = Solved(after(["H2"], "P,C P,H2 H2,C", settings))
    [explained] = [plan for plan in solved.plans if solved.rows("site_values", plan).height]
    assert {plan["rejection_cost"] for plan in (explained, solved["previous"], *solved.labelled("alternative"))} == {
        point
    }
    assert solved["previous"]["objective"] == approx(10 + 10 * min(point, 5))


@pytest.mark.slow
def test_a_case_is_reused_unless_what_it_explains_may_change():
    def keys(ports=("H1",), **settings):
        model, problem = posed(after(ports, "P,C", {"rejection_costs": [3, 100]} | settings))
        return [fingerprint(problem, case) for case in model.cases(problem)]

    def same(first, second):
        return [a == b for a, b in zip(first, second, strict=True)]

    assert same(keys(), keys(["H2"])) == [True, True, False]
    assert same(keys(), keys(recommend={"rejection_cost": 3})) == [True, True, False]
    assert same(keys(outages=True), keys(outages=True, recommend={"rejection_cost": 3})) == [False] * 3
    assert same(keys(time_limit=9), keys(["H2"], time_limit=9)) == [False] * 3


@pytest.mark.slow
@each_method
def test_the_previous_design_keeps_its_links_and_links_a_new_customer(method):
    """C keeps its dear link, and the newcomer N gets its best one. Today's controls bind neither."""
    tables = {
        "sites": CHOICE["sites"] + "\nN,customer,,",
        "distances": CHOICE["distances"] + "\nP,N,9\nH2,N,1\nH1,N,0",
        "demand": CHOICE["demand"] + "\nN,1,10,0",
    }
    settings = {"link_cost": 1, "max_open": 0, "method": method}
    solved = Solved(after(["H2", "Gone"], "P,C P,H2 P,Gone Gone,C", settings, **tables))
    plan = solved["previous"]
    assert (plan["status"], plan["objective"], plan["open"]) == ("optimal", approx(10 + 3 + 90 + 30), ["H2"])
    assert all(words in plan["message"] for words in ("no link for N", "without Gone", "max_open is 0"))
    stranded = tables | {"distances": CHOICE["distances"] + "\nH1,N,0"}
    plan = Solved(after(["H2"], "P,H2 H2,C", {"method": method}, **stranded))["previous"]
    assert plan["status"] == "infeasible" and "N can be reached only through" in plan["message"]


@pytest.mark.parametrize(("label", "more", "due"), [("previous", {}, 102), ("alternative", {"rank": 3}, 63)])
def test_the_program_of_a_new_case_has_its_optimum(label, more, due):
    """With links at 1: H1 costs 52, H2 62, and both 63. The previous design pays for H2, and ships straight."""
    model, problem = posed(after(["H2"], "P,C P,H2", {"link_cost": 1}))
    program = model.program(problem, Case(label, {"risk_weight": 0.0, "rejection_cost": 100.0, **more}), {})
    assert Solver(program).solve_mixed(0, Deadline()).objective == approx(due)
