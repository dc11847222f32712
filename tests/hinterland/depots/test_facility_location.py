"""The Lagrangian search, on made-up studies that are plain warehouse location, against enumeration and `direct`."""

import numpy as np
import pytest
from pytest import approx

from benchmarks import orlib
from hinterland.solving import tree
from hinterland.solving.lagrangian import LagrangianSearch
from tests.hinterland.solving.test_extreme_magnitudes import GAP, assert_proven
from tests.support import extreme_studies
from tests.support.studies import Solved, needs_public_data, solve

pytestmark = pytest.mark.slow


@pytest.fixture
def finished(monkeypatch):
    """The Lagrangian searches that came to their end, however few the sites."""
    searches, run = [], LagrangianSearch.run
    monkeypatch.setattr(tree, "FEW_SITES", 0)
    monkeypatch.setattr(LagrangianSearch, "run", lambda self, design: (run(self, design), searches.append(self))[0])
    return searches


def one_way(seed):
    """Unequal depots, some forced or with handling costs and impacts; missing lanes; and some straight to the port."""
    rng, way = np.random.default_rng(seed), ["imports", "exports"][seed % 2]
    depots, customers = [f"D{n}" for n in range(12)], [f"C{n}" for n in range(25)]
    sites = [{"id": "P", "kind": "seaport"}, *({"id": site, "kind": "customer"} for site in customers)]
    for site in depots:
        sites.append(
            {
                "id": site,
                "kind": "depot",
                "fixed_cost": int(rng.integers(1, 4) * rng.choice([0, 100, 100, 100])),
                "flow_capacity": int(rng.choice([100, 100, rng.integers(0, 400), 10**9 if seed % 3 else 80])),
                "handling_cost": int(rng.integers(2)),
                "force": rng.choice(["open", "closed", *[None] * 10]),
                "transport_impact": rng.integers(1, 9) / 10,
            }
        )
    pairs = [(a, b) for a in depots for b in ["P", *customers] if rng.random() < 0.9]
    lanes = [{"origin": a, "destination": b, "cost": int(rng.integers(1, 12))} for a, b in pairs]
    lanes += [{"origin": "P", "destination": site, "cost": 18} for site in customers if rng.random() < 0.3]
    demand = [{"customer": site, "imports": 0, "exports": 0, way: int(rng.integers(0, 20))} for site in customers]
    return {"sites": sites, "demand": demand, "distances": lanes}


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
