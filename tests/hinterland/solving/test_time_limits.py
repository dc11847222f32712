"""Time limits, stored seconds and progress, on a clock that moves with the work done and not with the machine."""

import threading
from dataclasses import replace
from types import SimpleNamespace

import pytest
from pytest import approx

from hinterland import depots, progress
from hinterland.core import model
from hinterland.results import Case
from hinterland.solving import active_set, compiled, deadlines, gub_simplex, highs, program
from tests.support import repositioning_studies
from tests.support.depot_oracle import network
from tests.support.studies import Solved, solve

ROAD = {"road": {"cost_per_km": 1}}


@pytest.fixture
def clock(monkeypatch):
    """Each run of HiGHS, or of a simplex method of our own, takes one second."""
    clock = SimpleNamespace(now=0.0)

    def in_one_second(run):
        def timed(*arguments):
            clock.now += 1
            return run(*arguments)

        return timed

    for owner, name in ((highs.Solver, "_run"), (active_set, "solve"), (gub_simplex, "solve")):
        monkeypatch.setattr(owner, name, in_one_second(getattr(owner, name)))
    monkeypatch.setattr(deadlines.Deadline, "excused", 0.0)
    monkeypatch.setattr(compiled, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    for module in (deadlines, model):
        monkeypatch.setattr(module, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    return clock


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "direct"])
def test_the_solutions_seconds_add_up_to_all_the_work(clock, method):
    settings, tables = network(0)
    settings |= {
        "method": method,
        "priorities": ["equal", "site >= cost"],
        "pareto": {"step": 0.2},
        "compromise": {"step": 0.2},
    }
    assert sum(plan["seconds"] for plan in solve({"modes": ROAD, "depots": settings}, **tables).plans) == approx(
        clock.now
    )


def test_the_groundwork_counts_against_a_priority(clock, monkeypatch):
    settings, tables = network(3, depots=14, customers=30)
    monkeypatch.setattr(depots, "MODEL", replace(depots.MODEL, cases=lambda problem: [Case("equal")]))
    solve({"modes": ROAD, "depots": settings | {"priorities": "equal"}}, **tables)
    limit, clock.now = clock.now / 2, 0.0
    plan = solve({"modes": ROAD, "depots": settings | {"priorities": "equal", "time_limit": limit}}, **tables)["equal"]
    assert plan["status"] == "feasible" and clock.now <= 1.2 * limit


def test_building_stops_when_time_is_up(clock, monkeypatch, caplog):
    sum_of = program.sum_of

    def slow_sum(terms):
        clock.now += 1
        return sum_of(terms)

    monkeypatch.setattr(program, "sum_of", slow_sum)
    plan = Solved(repositioning_studies.build(*repositioning_studies.network(0), method="direct", time_limit=50))[
        "min_cost"
    ]
    assert plan["status"] == "no_plan" and clock.now <= 50 and not caplog.records


def test_a_solve_says_where_it_stands(monkeypatch):
    monkeypatch.setattr(progress, "EVERY", 0.01)
    lines, heard = [], threading.Event()
    with progress.reporting_progress("depots", lambda line: (lines.append(line), "best" in line and heard.set())):
        progress.record_progress(1_250_000, 1_000_000)
        assert heard.wait(60)
    assert lines[-1].startswith("depots: best cost 1,250,000, bound 1,000,000, gap 20.00% after ")


@pytest.mark.parametrize("method", ["auto", "direct"])
def test_a_search_posts_true_costs_and_bounds(monkeypatch, method):
    settings, tables = network(3, depots=14, customers=30)
    posted = []
    monkeypatch.setattr(progress, "record_progress", lambda best, bound, of="cost": posted.append((best, bound, of)))
    sites = [
        {key: value for key, value in row.items() if "impact" not in key and key != "status"} for row in tables["sites"]
    ]
    with progress.reporting_progress("depots", print):
        plan = solve(
            {"modes": ROAD, "depots": settings | {"method": method, "capacity_tolerance": 1}},
            **tables | {"sites": sites},
        )["min_cost"]
    assert all(min(bound, best) - 1e-3 <= plan["cost"] <= best + 1e-3 and of == "cost" for best, bound, of in posted)
    assert (
        min(best for best, *_ in posted) < 1.1 * plan["cost"]
        and max(bound for _, bound, _ in posted) > 0.9 * plan["cost"]
    )
