"""With costs and capacities from 1e-6 to 1e9, both methods prove the optimum that enumeration finds."""

import pytest

from tests.support import extreme_studies
from tests.support.extreme_studies import GAP, assert_proven
from tests.support.studies import solve

both_methods = pytest.mark.parametrize("method", ["auto", "direct"])


@pytest.mark.slow
@both_methods
@pytest.mark.parametrize("seed", range(24))
def test_depots(seed, method):
    tables = extreme_studies.depots(seed)
    costs = extreme_studies.depot_costs(tables)
    solved = solve({"depots": {"method": method, "gap": GAP, "priorities": "equal"}}, **tables)
    assert_proven(solved["min_cost"], min(costs.values()))
    if existing := tuple(site["id"] for site in tables["sites"] if site.get("status") == "existing"):
        assert_proven(solved["baseline"], costs[existing])
    assert len({plan["status"] for plan in solved.plans if plan["label"] != "baseline"}) == 1


@pytest.mark.slow
@both_methods
@pytest.mark.parametrize("seed", range(24))
def test_supply_chains(seed, method):
    tables = extreme_studies.chain(seed)
    front = solve({"supply_chain": {"method": method, "gap": GAP, "points": 3}}, **tables).plans
    assert_proven(front[0], extreme_studies.chain_cost(tables))
    for point in front[1:]:
        # The front may be all but vertical, so a point's cost is held between those of two limits close to its own.
        looser, tighter = (extreme_studies.chain_cost(tables, point["impact_limit"] * (1 + by)) for by in (1e-6, -1e-6))
        assert point["status"] == "optimal" and point["cost"] >= looser * (1 - 3 * GAP)
        assert point["cost"] <= tighter * (1 + 3 * GAP) or "Left out" in point["message"]


@pytest.mark.slow
@both_methods
@pytest.mark.parametrize("seed", range(24))
def test_repositioning(seed, method):
    tables = extreme_studies.yards(seed)
    plan = solve({"repositioning": {"method": method, "gap": GAP}}, **tables)["min_cost"]
    assert_proven(plan, extreme_studies.yards_cost(tables))
