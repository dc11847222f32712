"""Checks the Lagrangian search against enumeration and `direct`, on made-up studies of plain facility location."""

import numpy as np
import pytest
from pytest import approx

from benchmarks import orlib
from hinterland.solving import benders_tree
from hinterland.solving.lagrangian import LagrangianSearch
from tests.support import extreme_studies
from tests.support.extreme_studies import GAP, assert_proven
from tests.support.facility_location_studies import one_way
from tests.support.studies import Solved, needs_public_data, solve

pytestmark = pytest.mark.slow


@pytest.fixture
def finished(monkeypatch):
    """Lets the Lagrangian search run however few the sites are, and lists the searches that finish."""
    searches, run = [], LagrangianSearch.run
    monkeypatch.setattr(benders_tree, "FEW_SITES", 0)
    monkeypatch.setattr(LagrangianSearch, "run", lambda self, design: (run(self, design), searches.append(self))[0])
    return searches


@pytest.mark.parametrize("seed", range(6))
def test_it_equals_direct_and_breaks_ties_alike(finished, seed):
    auto, direct = (
        solve({"depots": {"method": method, "gap": GAP}}, **one_way(seed))["min_cost"] for method in ("auto", "direct")
    )
    assert finished and auto["status"] == "optimal" and auto["bound"] <= direct["cost"] + 1e-6
    assert (auto["cost"], auto["transport_impact"]) == approx((direct["cost"], direct["transport_impact"]))


def test_it_goes_on_where_few_lanes_leave_the_first_designs_without_a_plan(finished):
    tables, rng = one_way(1), np.random.default_rng(0)
    alike = {"force": None, "fixed_cost": 1000, "flow_capacity": 400}
    tables["sites"] = [site | alike if site["kind"] == "depot" else site for site in tables["sites"]]
    tables["distances"] = [lane for lane in tables["distances"] if lane["destination"] == "P"]
    for row in tables["demand"]:
        near = rng.choice(12, 3, replace=False)
        tables["distances"] += [{"origin": f"D{n}", "destination": row["customer"], "cost": 1} for n in near]
    auto, direct = (
        solve({"depots": {"method": method, "gap": GAP}}, **tables)["min_cost"] for method in ("auto", "direct")
    )
    assert finished and auto["status"] == "optimal" and auto["cost"] == approx(direct["cost"])


def test_it_proves_what_enumeration_finds_at_any_magnitude(finished):
    for seed in range(18):
        tables = extreme_studies.depots(seed)
        tables["demand"] = [row | {"exports": 0} for row in tables["demand"]]
        plan = solve({"depots": {"gap": GAP}}, **tables)["min_cost"]
        assert_proven(plan, min(extreme_studies.depot_costs(tables).values()))
    assert len(finished) >= 9


@pytest.mark.parametrize("rule", [{"max_open": 3}, {"single_source": True}])
def test_it_leaves_a_study_with_another_rule_to_the_others(finished, rule):
    assert solve({"depots": rule | {"gap": 0.05}}, **one_way(1))["min_cost"]["status"] == "optimal" and not finished


@needs_public_data
@pytest.mark.parametrize(("name", "capacity", "optimum"), [("capb", 7000, 13198556.434), ("i300_1", 0, 16350.66)])
def test_large_published_optima(name, capacity, optimum):
    plan = Solved(orlib.instance(name, capacity))["min_cost"]
    assert plan["status"] == "optimal" and plan["bound"] <= optimum <= plan["cost"] * (1 + 1e-6) <= optimum * 1.000102
