"""What dry-port design calls optimal is so: at figures from 1e-6 to 1e9, and whatever the solver claims."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx

from hinterland.dry_ports.algorithms import benders
from hinterland.dry_ports.algorithms.benders import fallback
from hinterland.dry_ports.algorithms.benders.cuts import well_scaled
from hinterland.dry_ports.algorithms.benders.mip_master import Master
from hinterland.dry_ports.algorithms.scaling import Scale
from hinterland.results import Status
from hinterland.solving.highs import Outcome
from tests.support.dry_port_oracle import extreme, optimum
from tests.support.routers import sift_everything
from tests.support.studies import solve

ORDINARY = {
    "sites": "id,kind,fixed_cost,storage_capacity\nP,seaport,,\nH1,dry_port,30,50\nH2,dry_port,10,50\nC,customer,,",
    "distances": "origin,destination,cost\nP,C,9\nP,H1,1\nH1,C,1\nP,H2,2\nH2,C,3",
    "demand": "customer,period,imports,exports\nC,1,10,0",
}
"""Ten boxes cost 90 with no dry port, 30 + 20 by H1, and 10 + 50 by H2."""


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_both_methods_find_what_enumeration_finds(seed, monkeypatch):
    monkeypatch.setattr(fallback, "MOST_COLUMNS", 0)
    if seed % 4 == 1:
        monkeypatch.setattr(benders, "MANY_LINKS", 0)
        monkeypatch.setattr(benders, "SMALL_SUBPROBLEM", 0)
    if seed % 2 == 0:
        sift_everything(monkeypatch)
    settings, tables = extreme(seed)
    least = optimum(settings, tables)
    for method in ("auto", "direct"):
        plan = solve({"dry_ports": settings | {"method": method}}, **tables)["design"]
        assert (plan["status"], plan["objective"]) == ("optimal", approx(least, rel=1.01e-4, abs=0))
        assert plan["bound"] <= least * (1 + 1e-6)


@pytest.mark.parametrize("method", ["auto", "direct"])
def test_a_solver_that_calls_everything_infeasible_is_not_believed(method, monkeypatch):
    infeasible = Outcome(Status.INFEASIBLE, bound=math.inf)
    monkeypatch.setattr(Master, "solve", lambda *_: (infeasible, None))
    monkeypatch.setattr(Scale, "solve", lambda *_: infeasible)
    plan = solve({"dry_ports": {"scenarios": 1, "demand_cv": 0, "method": method}}, **ORDINARY)["design"]
    assert (plan["status"], plan["objective"], plan["open"]) == ("optimal", approx(50), ["H1"])


def test_a_bound_above_a_known_plan_is_not_believed(monkeypatch):
    solve_master = Master.solve

    def overstated(master, gap, deadline):
        outcome, design = solve_master(master, gap, deadline)
        return replace(outcome, bound=1000.0) if master.cuts and design is not None else outcome, design

    monkeypatch.setattr(Master, "solve", overstated)
    settings = {"scenarios": 1, "demand_cv": 0, "stochastic_value": False, "benders": {"shared_cuts": False}}
    assert solve({"dry_ports": settings}, **ORDINARY)["design"]["objective"] == approx(50)


FIGURES = st.builds(lambda sign, power: sign * 10.0**power, st.sampled_from([-1, 0, 1]), st.integers(-9, 9))


@given(arrays(float, (1, 4), elements=FIGURES), arrays(float, 3, elements=st.sampled_from([0, 1])))
def test_a_tamed_cut_is_nowhere_higher_and_still_shows_its_design(row, at):
    designs = np.array([[*design, 1] for design in np.ndindex(2, 2, 2)])
    [weaker], own = well_scaled(row, at, np.array([1e3])), np.append(at, 1)
    assert (designs @ weaker <= (designs @ row[0]).clip(0) + 1e-6).all()
    assert max(weaker @ own, 0) == approx(np.clip(row[0] @ own, 0, 1e3), abs=1e-6)
    assert np.abs(weaker).max() <= 2e4
