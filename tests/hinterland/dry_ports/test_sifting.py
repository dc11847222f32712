"""Sifting gives what solving the whole program gives: the optimum, duals that prove it, and the same plans."""

import numpy as np
import pytest
from pytest import approx

from hinterland.dry_ports.algorithms.benders import fallback
from hinterland.dry_ports.algorithms.sifting import Sifter
from hinterland.solving.highs import Solver
from hinterland.solving.program import Program
from tests.support import dry_port_oracle as oracle
from tests.support.routers import sift_everything
from tests.support.studies import solve

SOURCES, SINKS = 8, 30


def transport(rng):
    """Made up. The rows are the sinks' demands, to be set, and then the sources' capacities."""
    width = SOURCES * SINKS
    return (
        Program.over(np.zeros(width), np.full(width, np.inf), rng.uniform(1, 9, width))
        .with_rows("demand", np.tile(np.eye(SINKS), SOURCES), 0, 0)
        .with_rows("capacity", np.repeat(np.eye(SOURCES), SINKS, axis=1), -np.inf, [1000] + [20] * (SOURCES - 1))
    )


@pytest.mark.parametrize("seed", range(3))
def test_its_solution_and_its_duals_hold_for_the_whole_program(seed, monkeypatch):
    sift_everything(monkeypatch)
    rng = np.random.default_rng(seed)
    program = transport(rng)
    optional, sinks = np.arange(SINKS, program.width), program.rows["demand"].positions
    sifter, whole = Sifter(program, optional, optional), Solver(program)
    for demand in rng.uniform(0, 10, (3, SINKS)):
        for solver in (sifter, whole):
            solver.bound_rows(sinks, demand, demand)
            assert solver.solve_linear()
        sides = np.append(demand, program.row_upper[SINKS:])
        activity = program.matrix @ sifter.values
        assert activity[sinks] == approx(demand) and (activity <= sides + 1e-7).all()
        assert program.cost @ sifter.values == approx(whole.objective) == sifter.duals @ sides
        assert sifter.reduced_costs == approx(program.cost - sifter.duals @ program.matrix, abs=1e-9)
        assert sifter.reduced_costs.min() >= -1e-7
    assert len(sifter.columns.members) < program.width


@pytest.mark.parametrize(("each", "is_feasible"), [(30, True), (40, False)])
def test_only_the_whole_program_can_be_called_infeasible(each, is_feasible, monkeypatch):
    sift_everything(monkeypatch)
    program = transport(np.random.default_rng(0))
    columns, demand = np.arange(program.width), np.full(SINKS, float(each))
    sifter = Sifter(program, columns, columns)
    sifter.bound_rows(program.rows["demand"].positions, demand, demand)
    assert sifter.solve_linear() == is_feasible


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_study_with_every_rule_has_the_same_cost_and_service(seed, monkeypatch):
    monkeypatch.setattr(fallback, "MOST_COLUMNS", 0)
    settings, tables = oracle.with_every_rule(seed)
    sections = {"dry_ports": settings | {"gap": 1e-8}, "modes": oracle.MODES}
    whole = solve(sections, **tables)["design"]
    sift_everything(monkeypatch)
    sifted = solve(sections, **tables)["design"]
    assert (sifted["status"], sifted["open"]) == ("optimal", whole["open"])
    for figure in ("objective", "service_level", "fill_rate", "backlog_share", "inventory_turnover"):
        assert sifted[figure] == approx(whole[figure])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4, 8))
def test_the_rules_hold_at_figures_from_a_millionth_to_a_billion(seed, monkeypatch):
    sift_everything(monkeypatch)
    settings, tables = oracle.extreme(seed, with_rules=True)
    least, plan = oracle.optimum(settings, tables), solve({"dry_ports": settings}, **tables)["design"]
    assert (plan["status"], plan["objective"]) == ("optimal", approx(least, rel=1.01e-4, abs=0))
    assert plan["bound"] <= least * (1 + 1e-6)
