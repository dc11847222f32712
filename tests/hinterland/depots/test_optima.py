"""Checks the plans that the depot model finds for its cases."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from pytest import approx

from benchmarks import orlib
from hinterland.core.model import audited
from hinterland.depots.formulation import formulate
from hinterland.inputs.priorities import standard_priorities
from hinterland.loading import load_study
from hinterland.solving.highs import Deadline, Solver
from hinterland.solving.program import compile_model
from tests.support.depot_oracle import OBJECTIVES, BruteForce, network
from tests.support.routers import ROUTERS, route_by
from tests.support.studies import EXAMPLES, TINY, Solved, expected, frame, posed, refusal, solve, unaudited, warnings_of

ROAD = {"road": {"cost_per_km": 1}}
TABLES = {name: TINY[f"{name}.csv"] for name in ("sites", "demand", "distances")}


def solve_network(settings, tables, **more):
    return solve({"modes": ROAD, "depots": settings | more}, **tables)


@pytest.fixture(scope="module")
def valencia():
    limits = [int(row["impact_limit"]) for row in expected("valencia-pareto")]
    return load_study(
        EXAMPLES / "valencia",
        "depots.gap=1e-7",
        "depots.pareto.site_weights=[1,10,20]",
        f"depots.pareto.impact_limits={limits}",
    )


@pytest.mark.slow
def test_valencia_gives_every_expected_value(valencia):
    solved = Solved(valencia)
    for row in expected("valencia"):
        worst = row["label"] == "(worst feasible)"
        found = solved["equal"][f"worst_{row['kpi']}"] if worst else solved[row["label"]][row["kpi"]]
        assert found == approx(float(row["value"]), rel=1e-6), row
    costs = {(plan["site_weight"], plan["impact_limit"]): plan.get("cost") for plan in solved.labelled("pareto")}
    for row in expected("valencia-pareto"):
        assert costs[float(row["site_weight"]), float(row["impact_limit"])] == approx(float(row["cost"]), rel=1e-6)
    assert {plan["status"] for plan in solved.plans if plan["label"] != "pareto"} == {"optimal"}


def test_the_standard_priorities_are_the_expected_nineteen():
    assert standard_priorities() == [row["label"] for row in expected("valencia") if row["kpi"] == "satisfaction"]


def test_valencia_has_the_size_that_the_paper_gives(valencia):
    program = compile_model(formulate(posed(valencia)[1], 1))
    assert (len(program["open"]) + len(program["flow"]), len(program.row_lower)) == (14_337, 754)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "capacity", "optimum"), [row for row in orlib.optima() if row[0] != "capa"])
def test_published_optima(name, capacity, optimum):
    assert Solved(orlib.instance(name, capacity, gap=1e-7))["min_cost"]["cost"] == approx(optimum, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "direct"])
@pytest.mark.parametrize("seed", range(3, 11))
def test_plans_equal_brute_force(seed, method):
    settings, tables = network(seed, controls=seed >= 7)
    rules, weights = "cost >= 1.5 site, site >= transport", "3 cost + 1 transport + 2 site"
    solved, brute = (
        solve_network(settings, tables, method=method, priorities=["equal", rules, weights]),
        BruteForce(settings, tables),
    )
    existing = [tuple(depot["status"] == "existing" for depot in brute.depots)]
    if any(existing[0]):
        assert solved["baseline"].get("cost", np.inf) == approx(brute.least(lambda f: f[0], designs=existing))
    best = [brute.least(lambda f, n=n: f[n]) for n in range(3)]
    assert [solved[f"min_{name}"].get(name, np.inf) for name in OBJECTIVES] == approx(best)
    if np.isinf(best[0]):
        assert all(plan["message"].startswith("No plan exists") for plan in solved.plans if plan["label"] != "baseline")
        return
    worst = [-brute.least(lambda f, n=n: -f[n]) for n in range(3)]
    cost, transport, site = brute.levels

    def memberships(f):
        return [f[n] + (worst[n] - best[n]) * brute.levels[n] - (worst[n] + 1e-9) * brute.one for n in range(3)]

    for label, aim, own in (
        ("equal", cost + transport + site, []),
        (rules, cost + transport + site, [1.5 * site - cost, transport - site]),
        (weights, 3 * cost + transport + 2 * site, []),
    ):
        due = -brute.least(lambda f, aim=aim: -aim, lambda f, own=own: memberships(f) + own)
        assert solved[label]["satisfaction"] == approx(due, abs=1e-6)
    for plan in (plan for plan in solved.plans if plan["label"] != "baseline"):
        values = [plan[name] for name in OBJECTIVES]
        no_worse = brute.least(sum, lambda f, values=values: [f[n] - (values[n] + 1e-8) * brute.one for n in range(3)])
        assert no_worse == approx(sum(values), rel=1e-5), f"{plan['label']} is dominated"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20, 26))
def test_auto_equals_direct_with_every_control(seed, monkeypatch):
    route_by(monkeypatch, ROUTERS[(seed - 19) % 3])
    settings, tables = network(seed, controls=True, depots=5, customers=7)
    settings |= {
        "worst": ["feasible", "payoff"][seed % 3 == 0],
        "priorities": ["equal", "site >= 2 cost"],
        "compromise": {"site_weight": 2, "step": 0.05},
        "pareto": {"site_weights": 3, "step": 0.1},
    }
    auto, direct = (solve_network(settings, tables, method=method).plans for method in ("auto", "direct"))
    assert [(plan["label"], plan["status"]) for plan in auto] == [(plan["label"], plan["status"]) for plan in direct]
    assert [plan["objective"] or 0 for plan in auto] == approx([plan["objective"] or 0 for plan in direct], rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 3, 4, 6])
def test_compromises_equal_brute_force(seed):
    settings, tables = network(seed)
    sweep = solve_network(settings, tables, compromise={"site_weight": 2, "step": 0.02}).labelled("compromise")
    brute = BruteForce(settings, tables)
    pair = (lambda f: f[0], lambda f: f[1] + 2 * f[2])
    ends = [(brute.least(of), -brute.least(lambda f, of=of: -of(f))) for of in pair]

    def memberships(f):
        return [(worst * brute.one - of(f)) / (worst - best) for of, (best, worst) in zip(pair, ends, strict=True)]

    top = -brute.least(lambda f: -brute.levels[0], lambda f: [brute.levels[0] - each for each in memberships(f)])
    assert [plan["membership_floor"] for plan in sweep] == approx([top - 0.02 * n for n in range(len(sweep))])
    for plan in sweep:
        floor = (plan["membership_floor"] - 1e-9) * brute.one
        due = -brute.least(
            lambda f: -sum(memberships(f)), lambda f, floor=floor: [floor - each for each in memberships(f)]
        )
        assert plan["objective"] == approx(due)
    assert sweep[-1]["objective"] == approx(-brute.least(lambda f: -sum(memberships(f))))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "direct"])
@pytest.mark.parametrize("seed", [0, 3, 4, 6])
def test_a_prohibitive_price_acts_as_a_missing_lane(seed, method):
    settings, tables = network(seed)
    listed = {(row["origin"], row["destination"]) for row in tables["distances"]}
    barred = [
        {"origin": f"C{c}", "destination": f"D{d}", "km": 1e9}
        for c in range(5)
        for d in range(4)
        if (f"C{c}", f"D{d}") not in listed
    ]
    solved = solve_network(
        settings, tables | {"distances": tables["distances"] + barred}, method=method, priorities="equal"
    )
    assert barred and solved["equal"]["status"] == "optimal"
    assert solved["min_cost"]["cost"] == approx(BruteForce(settings, tables).least(lambda f: f[0]))


def test_the_payoff_table_gives_the_worst_values():
    settings, tables = network(0)
    solved = solve_network(settings, tables, worst="payoff", priorities="equal")
    for name in OBJECTIVES:
        assert solved["equal"][f"worst_{name}"] == approx(max(solved[f"min_{other}"][name] for other in OBJECTIVES))


@pytest.mark.parametrize("method", ["auto", "direct"])
def test_the_last_step_uses_the_least_capacity_above_nominal(method):
    sites = "id,kind,flow_capacity,force\nP,seaport,,\nW1,depot,100,open\nW2,depot,100,open\nA,customer,,"
    distances = "origin,destination,cost\nP,W1,1\nP,W2,1\nA,W1,1\nA,W2,1"
    settings = {"depots": {"capacity_tolerance": 2, "method": method}}
    plan = solve(settings, sites=sites, demand="customer,imports,exports\nA,105,0", distances=distances)["min_cost"]
    assert (plan["cost"], plan["moves_above_capacity"]) == approx((210, 10))


def test_a_tiny_case_worked_out_on_paper():
    solved = solve({"depots": {}}, **TABLES)
    assert [plan["label"] for plan in solved.plans] == ["min_cost", "baseline"]
    assert (solved["min_cost"]["cost"], solved["min_cost"]["open"], solved["baseline"]["cost"]) == (112, ["W2"], 148)
    assert solved.rows("open_sites", solved["min_cost"])["throughput", "utilisation"].row(0) == (20, 0.2)


@pytest.mark.parametrize("method", ["auto", "direct"])
def test_the_baseline_is_todays_network_whatever_is_forced(method):
    sites = [
        row | {"force": {"W1": "closed", "W2": "open"}.get(row["id"]), "site_impact": 1}
        for row in frame(TABLES["sites"]).to_dicts()
    ]
    solved = solve({"depots": {"method": method, "min_open": 1}}, **TABLES | {"sites": sites})
    assert (solved["baseline"]["cost"], solved["baseline"]["open"], solved["min_cost"]["open"]) == (148, ["W1"], ["W2"])


def test_street_turns_keep_to_their_distance_and_share():
    tables = TABLES | {"distances": TABLES["distances"].replace("cost", "km") + "A,B,1"}
    for km, share, turns in ((1, 0.3, 3), (1, 1, 4), (0.5, 1, 0)):
        plan = solve({"modes": ROAD, "depots": {"street_turn_km": km, "street_turn_share": share}}, **tables)[
            "min_cost"
        ]
        assert (plan["street_turns"], plan["cost"]) == approx((turns, 112 - 4 * turns))


def test_demand_by_month_is_the_latest_twelve_or_scaled_to_a_year():
    def transport(months):
        demand = [
            {"customer": "A", "period": f"{2024 + m // 12}-{m % 12 + 1:02}-15", "imports": m + 1, "exports": 0}
            for m in range(months)
        ]
        tables = TABLES | {"demand": demand, "sites": TABLES["sites"].replace(",100,10,", ",1000,10,")}
        return solve({"depots": {}}, **tables)["baseline"]["transport_cost"] / 6, warnings_of({"depots": {}}, **tables)

    boxes, warned = transport(14)
    assert boxes == approx(sum(range(3, 15))) and "2 of 14 rows lie outside periods 3 to 14" in warned
    later = "customer,period,imports,exports\nA,7,1,0\nA,8,2,0"
    assert "scaled by 12/2" in warnings_of({"depots": {}}, **TABLES | {"demand": later})
    boxes, warned = transport(3)
    assert boxes == approx(6 * 4) and "scaled by 12/3" in warned


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "direct"])
def test_a_time_limit_keeps_the_best_plan_and_a_true_bound(method, monkeypatch):
    """The clock is made to run out after a set amount of work, so that no test depends on speed."""
    settings, tables = network(3, depots=14, customers=30)
    optimum = solve_network(settings, tables)["min_cost"]["cost"]
    seen = set()
    if method == "direct":
        original = Solver.solve_mixed

        def stopped_early(self, gap, deadline, start=None):
            outcome = original(self, 0.3, deadline, start)
            stopped = replace(outcome, status=type(outcome.status).FEASIBLE, out_of_time=True)
            return outcome if outcome.values is None else stopped

        monkeypatch.setattr(Solver, "solve_mixed", stopped_early)
    for looks in (1, 10, 20, 40, 60, 80) if method == "auto" else (1, 400):
        monkeypatch.setattr(Deadline, "remaining", property(lambda self, looks=looks: _runs_out(self, looks)))
        plan = solve_network(settings, tables, method=method, time_limit=1)["min_cost"]
        seen.add(plan["status"])
        if plan["status"] == "feasible":
            assert plan["bound"] <= optimum * (1 + 1e-9) <= plan["cost"] * (1 + 2e-9)
            assert plan["gap"] == approx(1 - plan["bound"] / plan["cost"])
    assert "feasible" in seen


def _runs_out(deadline, looks):
    deadline.looks = getattr(deadline, "looks", 0) + 1
    return 0.0 if deadline.looks > looks else 1000.0


def _with(solution, table, change):
    return replace(solution, tables={**solution.tables, table: change(solution.tables[table])})


@pytest.mark.slow
@pytest.mark.parametrize(
    "tamper",
    [
        lambda s: _with(s, "flows", lambda rows: rows.slice(1)),
        lambda s: _with(s, "flows", lambda rows: rows.with_columns(pl.col("boxes", "cost") * 1.001)),
        lambda s: _with(s, "flows", lambda rows: rows.with_columns(pl.col("cost") * 0.5)),
        lambda s: _with(s, "flows", lambda rows: rows.with_columns(mode=pl.lit("air"))),
        lambda s: _with(s, "open_sites", lambda rows: rows.clear()),
        lambda s: _with(s, "open_sites", lambda rows: rows.with_columns(site=pl.lit("W1"))),
        lambda s: replace(s, kpis={**s.kpis, "site_impact": 1.0}),
        lambda s: replace(s, objective=s.objective - 1),
        lambda s: replace(s, bound=s.bound * 0.99),
        lambda s: replace(s, bound=None),
    ],
)
def test_the_audit_rejects_a_tampered_plan(tiny, tamper):
    [solution], audit = unaudited(load_study(tiny))
    assert audit(solution) == []
    rejected = audited(tamper(solution), audit)
    assert (rejected.status, rejected.objective, rejected.tables) == ("failed", None, {})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "change", "message"),
    [
        ({}, (",100,10,", ",5,10,"), "depots must handle 20 moves a year|raise the flow_capacity of W"),
        ({"max_open": 1}, (",100,10,", ",12,10,"), "raise max_open by 1|raise the flow_capacity of W. by 8"),
        ({}, ("P,seaport,,,", "P,seaport,,,5"), "the seaport P must handle 6 empties.*flow_capacity is 5"),
        ({}, ("A,W1,1\nA,W2,4\n", ""), "A must send 10 empties, but no lane"),
        ({}, ("P,W1,5\nP,W2,3\n", ""), "a lane to or from an open site for 6 boxes"),
        ({"min_open": 3}, ("", ""), "min_open is 3, but only 2 depots"),
        ({"min_open": 2, "max_open": 1}, ("", ""), "min_open is 2, but max_open is 1"),
        ({"min_open": 2, "max_changes": 0}, ("", ""), "max_changes is 0, but .* at least 1"),
    ],
)
def test_an_impossible_study_is_explained(settings, change, message):
    plan = solve({"depots": settings}, **{name: rows.replace(*change) for name, rows in TABLES.items()})["min_cost"]
    assert plan["status"] == "infeasible"
    assert pl.Series([plan["message"]]).str.contains(f"^No plan exists: .*({message})").item(), plan["message"]


def test_what_a_depot_study_needs_is_asked_for():
    assert 'the depot "W2" needs a flow_capacity' in refusal(
        {"depots": {}}, **TABLES | {"sites": TABLES["sites"].replace("50,100", "50,")}
    )
    assert "several seaports" in refusal({"depots": {}}, **TABLES | {"sites": TABLES["sites"] + "Q,seaport,,,,,,"})
