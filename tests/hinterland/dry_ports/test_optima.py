from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

from hinterland.dry_ports.algorithms import benders
from hinterland.dry_ports.algorithms.benders import fallback
from hinterland.dry_ports.algorithms.robust_objective import robust_cost
from hinterland.dry_ports.cases.saa_validation import lower_bound
from hinterland.dry_ports.problem.scenarios import draw
from hinterland.loading import load_study
from hinterland.solving.highs import Deadline
from tests.support.dry_port_studies import PAPER, PAPER_SETTINGS, PAPER_SITES, network, solve_with
from tests.support.studies import DATA, EXAMPLES, Solved, expected, refusal, solve, study, unaudited, warnings_of


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", pytest.param("direct", marks=pytest.mark.thorough)])
def test_carolina_small_gives_the_expected_values(method):
    weights = [0, 0.4, 2] if method == "auto" else [0.4]
    overrides = (f"method={method}", "stochastic_value=false", f"risk_weights={weights}")
    plans = Solved(load_study(DATA / "carolina-small", *(f"dry_ports.{each}" for each in overrides))).plans
    rows = [row for row in expected("carolina-small") if float(row["risk_weight"]) in weights]
    for plan, row in zip(plans, rows, strict=True):
        assert (plan["risk_weight"], plan["rejection_cost"]) == (
            float(row["risk_weight"]),
            float(row["rejection_cost"]),
        )
        assert (plan["status"], plan["objective"]) == ("optimal", approx(float(row["objective"]), rel=1e-4))
        assert plan["open"] == row["open"].split()
        assert (plan["padding"] > 0) == (plan["risk_weight"] > 0.5) == ("padding" in (plan["message"] or ""))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", pytest.param("direct", marks=pytest.mark.thorough)])
def test_carolina_at_mean_demand_gives_the_expected_value(method):
    overrides = (
        "scenarios=1",
        "demand_cv=0",
        "risk_weights=0",
        "rejection_costs=1000",
        "stochastic_value=false",
        f"method={method}",
    )
    plan = Solved(load_study(EXAMPLES / "carolina", *(f"dry_ports.{each}" for each in overrides)))["design"]
    [row] = expected("carolina-mean")
    assert (plan["objective"], plan["open"]) == (approx(float(row["objective"]), rel=1e-6), row["open"].split())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_auto_equals_direct(seed, monkeypatch):
    monkeypatch.setattr(benders, "MANY_LINKS", 0 if seed % 3 == 2 else 60)
    monkeypatch.setattr(benders, "SMALL_SUBPROBLEM", 0)
    monkeypatch.setattr(fallback, "MOST_COLUMNS", 0 if seed % 4 else fallback.MOST_COLUMNS)
    settings, tables = network(seed)
    options = {"shared_cuts": seed % 4 != 1, "pareto_cuts": seed % 6 != 1, "knapsack": seed % 2 == 0}
    auto, direct = solve_with(settings, tables, benders=options), solve_with(settings, tables, method="direct")
    assert [plan["status"] for plan in auto.plans] == [plan["status"] for plan in direct.plans]
    assert [plan["objective"] for plan in auto.plans] == approx([plan["objective"] for plan in direct.plans], rel=1e-6)
    for plan in (plan for plan in auto.plans if plan["objective"]):
        steps = auto.rows("benders_iterations", plan)
        assert steps["lower_bound"].max() <= plan["objective"] * (1 + 1e-6)
        assert steps["upper_bound"][-1] == approx(plan["objective"])


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_boxes_are_conserved_in_every_scenario(seed):
    settings, tables = network(seed)
    for site in tables["sites"]:
        site["handling_periods"] = 0
    solutions, _ = unaudited(study(settings, **tables))
    flows, sites = solutions[0].evidence["flows"], solutions[0].evidence["sites"]
    in_use = [
        site
        for site in tables["sites"]
        if site["kind"] != "dry_port" or site["id"] in solutions[0].tables["open_sites"]["site"]
    ]
    for scenario in ("S0", "S1", "S2"):
        moved, held = flows.filter(scenario=scenario), sites.filter(scenario=scenario)
        from_sea = moved.filter(pl.col("origin").str.starts_with("P"), cargo="inbound")["boxes"].sum()
        to_sea = moved.filter(pl.col("destination").str.starts_with("P"), cargo="outbound")["boxes"].sum()
        gained = held.select(
            (pl.col("imported") + pl.col("leased") - pl.col("exported") - pl.col("returned")).sum()
        ).item()
        opening = sum(site["initial_stock"] or 0 for site in in_use)
        assert held.filter(period=3)["stock"].sum() == approx(opening + from_sea - to_sea + gained, abs=1e-6)


def test_kpis_worked_out_on_paper():
    """Period 1 serves 10 and owes 4, period 2 serves those and its own 2, and period 3 serves 10 and rejects 5."""
    solved = solve({"dry_ports": PAPER_SETTINGS}, **PAPER)
    plan = solved["design"]
    due = {
        "cost": 7 + 26 * 3 + 4 * 5 + 5 * 100,
        "backorder_cost": 20,
        "rejection_penalty": 500,
        "service_level_imports": 22 / 31,
        "fill_rate_imports": 1 / 3,
        "backlog_share_imports": 4 / 31,
        "rejected_share_imports": 5 / 31,
        "service_level_exports": None,
        "single_sourced_customers": 1,
        "share_via_dry_ports": 1,
    }
    assert {name: plan[name] for name in due} == approx(due)
    assert solved.rows("site_periods", plan).filter(site="C")["backlog_imports", "rejected_imports"].rows() == [
        (4, 0),
        (0, 0),
        (0, 5),
    ]


def test_inventory_turnover_worked_out_on_paper():
    """Sending out 6 and then 4 empties needs that much stock as cover: 10 sent, over a mean stock of 5."""
    tables = PAPER | {
        "sites": PAPER_SITES.replace("7,100,", "7,100,1").replace("customer,,,", "customer,,0,"),
        "demand": "customer,period,imports,exports\nC,1,0,6\nC,2,0,4",
    }
    plan = solve({"dry_ports": PAPER_SETTINGS}, **tables)["design"]
    assert (plan["inventory_turnover"], plan["holding_cost"]) == approx((2, 10))


@pytest.mark.parametrize("method", ["auto", "direct"])
def test_imports_may_reach_a_dry_port_before_they_are_due(method):
    tables = {
        "distances": "origin,destination,cost,lead_time\nP,H,1,0\nH,C,2,1",
        "demand": "customer,period,imports,exports\nC,2,10,0\nC,3,0,0",
    }
    plan = solve({"dry_ports": PAPER_SETTINGS | {"link_cost": 1, "method": method}}, **PAPER | tables)["design"]
    assert (plan["cost"], plan["service_level"]) == approx((7 + 2 + 30, 1))


@pytest.mark.parametrize("method", ["auto", "direct"])
def test_boxes_are_not_delayed_just_because_delay_is_free(method):
    tables = {
        "distances": "origin,destination,cost\nP,H,1\nH,C,1\nP,C,1",
        "demand": "customer,period,imports,exports\nC,1,4,0\nC,2,4,0\nC,3,4,0",
    }
    plan = solve({"dry_ports": {"scenarios": 1, "demand_cv": 0, "method": method}}, **PAPER | tables)["design"]
    assert (plan["cost"], plan["service_level"]) == (12, 1)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "direct"])
def test_the_currency_does_not_change_the_plan(method):
    def objectives(factor):
        sites = PAPER_SITES.replace("dry_port,7", f"dry_port,{7 * factor}")
        distances = f"origin,destination,cost,capacity\nP,H,{factor},\nH,C,{2 * factor},10\nP,C,{9 * factor},"
        settings = {
            "scenarios": 3,
            "risk_weights": [0.4, 3],
            "rejection_costs": 1e4 * factor,
            "backorder_cost": 5 * factor,
            "method": method,
        }
        return [
            plan["objective"] / factor
            for plan in solve({"dry_ports": settings}, **PAPER | {"sites": sites, "distances": distances}).plans
        ]

    assert objectives(1e8) == approx(objectives(1)) == objectives(1e-3)


def test_a_huge_rejection_cost_is_solved_by_auto_and_refused_by_direct():
    settings, tables = (
        PAPER_SETTINGS | {"rejection_costs": 1e10},
        PAPER | {"distances": "origin,destination,cost\nP,H,1\nH,C,2"},
    )
    assert solve({"dry_ports": settings}, **tables)["design"]["cost"] == approx(100)
    assert "`direct` cannot weigh" in refusal({"dry_ports": settings | {"method": "direct"}}, **tables)


def test_a_plan_that_rejects_everything_has_service_level_zero():
    plan = solve(
        {"dry_ports": PAPER_SETTINGS | {"rejection_costs": 0.5}},
        **PAPER | {"sites": PAPER_SITES.replace("7,100,", "7,100,1")},
    )["design"]
    assert [plan[f"{kpi}_imports"] for kpi in ("service_level", "fill_rate", "rejected_share")] == [0, 0, 1]
    assert plan["inventory_turnover"] is None


def test_the_value_of_the_stochastic_solution_worked_out_on_paper():
    """The direct lane takes the mean demand of 10. Without the dry port, the high scenario has 10 rejected at 100."""
    scenarios = "scenario,customer,period,imports,exports\nlow,C,1,0,0\nhigh,C,1,20,0"
    distances = "origin,destination,cost,capacity\nP,H,1,\nH,C,2,\nP,C,3,10"
    plan = solve({"dry_ports": {"rejection_costs": 100}}, sites=PAPER_SITES, distances=distances, scenarios=scenarios)[
        "design"
    ]
    assert (plan["objective"], plan["stochastic_solution_value"]) == approx((7 + 30, (30 + 1000) / 2 - 37))


@given(st.lists(st.tuples(st.integers(0, 100), st.integers(1, 9)), min_size=1, max_size=6), st.floats(0, 5))
def test_the_robust_cost_equals_its_linear_program(outcomes, risk_weight):
    costs, weights = np.array(outcomes, float).T
    chance, n = weights / weights.sum(), len(costs)
    spread = np.eye(n) - chance
    rows = np.block([[spread, -np.eye(n)], [-spread, -np.eye(n)]])
    found = linprog(
        np.r_[chance, risk_weight * chance], rows, np.zeros(2 * n), bounds=[(c, None) for c in costs] + [(0, None)] * n
    )
    assert robust_cost(costs, chance, risk_weight)[0] == approx(found.fun, abs=1e-5)


def test_drawn_demand_has_the_stated_mean_and_variation():
    forecast = np.array([[[100.0]], [[40.0]]])
    demand = draw(forecast, 40_000, 0.3, seed=1).demand
    assert (demand[:, 0].mean(), demand[:, 0].std()) == approx((100, 30), rel=0.02)
    assert demand[:, 1] == approx(0.4 * demand[:, 0])
    assert np.array_equal(demand, draw(forecast, 40_000, 0.3, seed=1).demand)


@pytest.mark.slow
def test_validation_brackets_the_true_optimum_and_grows_its_sample():
    """With no limit on the lane, cost is 7 + 3 a box, so the true optimum is 7 + 3 × 31."""
    validation = {"replications": 4, "scenarios": 200, "confidence": 0.99, "target_gap": 0, "max_rounds": 2}
    settings = PAPER_SETTINGS | {"scenarios": 8, "demand_cv": 0.2, "risk_weights": [0, 0.2], "validation": validation}
    solved = solve({"dry_ports": settings}, **PAPER | {"distances": "origin,destination,cost\nP,H,1\nH,C,2"})
    neutral, averse = solved.plans
    assert 85 < neutral["validation_lower"] < 100 < neutral["validation_upper"] < 105
    assert solved.rows("validation_rounds", neutral)["sample_size", "replications"].rows() == [(8, 4), (18, 5)]
    assert "approximate" in averse["message"] and "approximate" not in neutral["message"]
    assert lower_bound(np.array([10, 12, 14, 16.0]), 0.95) == approx(13 - 2.3534 * (20 / 3) ** 0.5 / 2, abs=1e-4)


@pytest.mark.slow
def test_a_time_limit_gives_the_best_design_and_a_true_gap(monkeypatch):
    def remaining(deadline):
        deadline.looks = getattr(deadline, "looks", 0) + 1
        return 0.0 if deadline.looks > 25 else 1000.0

    monkeypatch.setattr(Deadline, "remaining", property(remaining))
    plan = Solved(load_study(DATA / "carolina-small", "dry_ports.risk_weights=0", "dry_ports.rejection_costs=1000"))[
        "design"
    ]
    assert plan["status"] == "feasible" and plan["gap"] > 1e-4
    assert plan["bound"] <= float(expected("carolina-small")[1]["objective"]) <= plan["objective"] * (1 + 1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "change"),
    [
        ("flows", lambda rows: rows.slice(1)),
        ("flows", lambda rows: rows.with_columns(pl.col("boxes") * 1.01)),
        ("flows", lambda rows: rows.with_columns(period=pl.col("period") % 3 + 1)),
        ("sites", lambda rows: rows.with_columns(pl.col("stock") + 1)),
        ("sites", lambda rows: rows.with_columns(rejected_imports=0.0)),
    ],
)
def test_the_audit_rejects_a_tampered_scenario(table, change):
    [solution], audit = unaudited(study({"dry_ports": PAPER_SETTINGS}, **PAPER))
    assert audit(solution) == []
    assert audit(replace(solution, evidence=solution.evidence | {table: change(solution.evidence[table])}))
    assert audit(replace(solution, objective=solution.objective * 1.001))
    assert audit(replace(solution, tables={**solution.tables, "links": solution.tables["links"].slice(1)}))


SCENARIOS = (
    "scenario,customer,period,imports,exports,probability\na,C,1,1,0,0.5\na,C,2,1,0,0.5\nb,C,1,1,0,0.5\nb,C,2,1,0,0.5"
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"scenarios": SCENARIOS.replace("b,C,2,1,0,0.5", "")}, 'line 3, period: scenario "b" is missing period 2'),
        ({"scenarios": SCENARIOS.replace("0.5", "0.4")}, "probabilities add up to 0.8, not to 1"),
        ({"scenarios": SCENARIOS.replace("0.5", "0.6", 1)}, 'scenario "a" has both 0.6 and 0.5'),
        ({"demand": "customer,imports,exports\nC,1,0"}, "the period is missing"),
        ({"distances": "origin,destination,cost\nP,H,1"}, 'sites, line 3, id: the customer "C" has no lane'),
        ({"sites": PAPER_SITES.replace("7,100", "7,")}, '"H" needs a storage_capacity'),
    ],
)
def test_bad_input_is_refused(tables, message):
    assert message in refusal({"dry_ports": {}}, **PAPER | tables)


def test_a_hole_in_the_forecast_is_warned_of():
    assert "period 2 has no rows" in warnings_of(
        {"dry_ports": {}}, **PAPER | {"demand": PAPER["demand"].replace("C,2,2,0\n", "")}
    )


def test_controls_that_strand_a_customer_are_explained():
    plan = solve({"dry_ports": PAPER_SETTINGS | {"max_open": 0}}, **PAPER)["design"]
    assert plan["status"] == "infeasible" and "raise max_open by 1" in plan["message"]
