"""Time limits and progress. The clock moves only when work is done, so that no test depends on speed."""

from types import SimpleNamespace

import pytest
from pytest import approx

from hinterland import progress
from hinterland.dry_ports import formulation
from hinterland.dry_ports.algorithms.benders import fallback
from hinterland.dry_ports.algorithms.extensive_form import ExtensiveFormSearch
from hinterland.loading import load_study
from hinterland.solving import deadlines
from hinterland.solving.highs import Solver
from tests.support.dry_port_studies import EXPLAINED, PAPER, PAPER_SETTINGS, after, network, solve_with
from tests.support.studies import DATA, Solved, posed, study

FREE_LINKS = ("dry_ports.link_cost=0", "dry_ports.risk_weights=0")


@pytest.fixture
def clock(monkeypatch):
    """Each run of the solver takes a second, and so does building a scenario."""
    now = SimpleNamespace(seconds=0.0)

    def taking_a_second(work):
        def timed(*arguments):
            now.seconds += 1
            return work(*arguments)

        return timed

    monkeypatch.setattr(deadlines, "time", SimpleNamespace(perf_counter=lambda: now.seconds))
    monkeypatch.setattr(Solver, "_run", taking_a_second(Solver._run))
    monkeypatch.setattr(formulation, "add_operations", taking_a_second(formulation.add_operations))
    return now


def answers(study, clock):
    """Each case's solution, with the time from the start of the shared work to its answer."""
    model, problem = posed(study)
    began = clock.seconds
    shared = model.share(problem)
    assert shared.seconds == clock.seconds - began
    for case in model.cases(problem):
        began = clock.seconds
        [solution] = model.solve(problem, case, shared)
        assert solution.seconds == clock.seconds - began
        yield solution, shared.seconds + solution.seconds


@pytest.mark.slow
@pytest.mark.parametrize("limit", [40, 60])
def test_every_rejection_cost_gets_a_good_plan_within_the_limit(limit, clock):
    overrides = (*FREE_LINKS, "dry_ports.rejection_costs=[25, 60, 1000]")
    optima = [plan["objective"] for plan in Solved(load_study(DATA / "carolina-small", *overrides)).plans]
    stopped = load_study(DATA / "carolina-small", *overrides, f"dry_ports.time_limit={limit}")
    for (solution, seconds), optimum in zip(answers(stopped, clock), optima, strict=True):
        assert seconds <= limit
        assert solution.bound <= optimum * (1 + 1e-9) and solution.objective <= optimum * 1.05


@pytest.mark.parametrize("method", ["auto", "direct"])
def test_a_limit_too_short_for_building_is_kept(method, clock):
    settings = PAPER_SETTINGS | {"scenarios": 30, "time_limit": 10, "method": method}
    [(solution, seconds)] = answers(study({"dry_ports": settings}, **PAPER), clock)
    assert solution.status == "no_plan" and seconds <= 12


def test_each_solve_of_an_explanation_has_the_limit_to_itself(clock):
    settings = EXPLAINED | {"scenarios": 8, "demand_cv": 0.1, "rejection_costs": [50, 100], "time_limit": 60}
    solved = Solved(after(["H2"], "P,C P,H2 H2,C", settings))
    assert clock.seconds > 2 * 60
    assert [plan["status"] for plan in solved.plans] == ["optimal"] * 6
    assert set(solved.frames["site_values"]["flipped_status"]) == {"optimal"}
    assert solved.frames["outages"]["extra_cost"].count() == 1


@pytest.mark.parametrize(("limit", "says"), [(60, "no confidence bounds"), (200, "at the time limit")])
def test_validation_counts_against_the_limit_and_keeps_its_finished_rounds(limit, says, clock):
    validation = {"replications": 2, "scenarios": 100, "target_gap": 0, "max_rounds": 9}
    settings = PAPER_SETTINGS | {"scenarios": 3, "demand_cv": 0.2, "validation": validation, "time_limit": limit}
    [(solution, seconds)] = answers(study({"dry_ports": settings}, **PAPER), clock)
    assert solution.status == "optimal" and says in solution.message
    assert limit / 2 < seconds <= limit
    assert ("validation_rounds" in solution.tables) == (limit == 200)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "direct"])
def test_progress_is_posted_in_money(method, monkeypatch):
    posts = []
    monkeypatch.setattr(progress, "is_watched", lambda: True)
    monkeypatch.setattr(progress, "record_progress", lambda best, bound, of="cost": posts.append((of, best, bound)))
    plan = solve_with(*network(1), method=method, link_cost=25, risk_weights=0.3, rejection_costs=60)["design"]
    own = [(best, bound) for of, best, bound in posts if of == "cost"]
    assert own[-1] == approx((plan["objective"], plan["bound"])) and len(own) > 2
    assert all(bound <= plan["objective"] * (1 + 1e-6) <= best * (1 + 2e-6) for best, bound in own)
    assert any(of == "cost at mean demand" for of, _, _ in posts)


@pytest.mark.slow
def test_benders_that_crawls_hands_over_to_the_extensive_form(monkeypatch):
    settings, searched, search = (
        {"link_cost": 25, "risk_weights": 0.3, "rejection_costs": 60},
        [],
        ExtensiveFormSearch.search,
    )
    due = solve_with(*network(1), method="direct", **settings)["design"]["objective"]
    monkeypatch.setattr(fallback, "ROUNDS", 1)
    monkeypatch.setattr(fallback, "COLUMNS_FOR_A_ROUND", 10**9)
    monkeypatch.setattr(ExtensiveFormSearch, "search", lambda *a, **k: searched.append(a[0].of) or search(*a, **k))
    solved = solve_with(*network(1), **settings)
    assert "cost" in searched and solved["design"]["objective"] == approx(due)
    steps = solved.rows("benders_iterations", solved["design"])
    assert steps["subproblems"].is_sorted() and steps["upper_bound"][-1] == approx(due)
