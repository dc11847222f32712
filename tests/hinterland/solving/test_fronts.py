from itertools import combinations

import numpy as np
import pytest
from pytest import approx

from hinterland import api
from hinterland.solving import front_measures
from hinterland.solving.front_measures import describe_front
from tests.support.depot_oracle import BruteForce, network
from tests.support.studies import solve, study
from tests.support.supply_chains import chain

ROAD = {"road": {"cost_per_km": 1}}


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 3, 8, 9, 12])
def test_every_point_is_optimal_and_none_is_dominated(seed):
    settings, tables = network(seed, controls=seed > 5)
    solved = solve({"modes": ROAD, "depots": settings | {"pareto": {"site_weights": 4, "step": 0.06}}}, **tables)
    front, brute = solved.labelled("pareto"), BruteForce(settings, tables, tolerance=1)

    def impact(f):
        return f[1] + 4 * f[2]

    for point in front:
        assert point["cost"] == approx(
            brute.least(lambda f: f[0], lambda f, p=point: [impact(f) - (p["impact_limit"] + 1e-8) * brute.one])
        )
        assert point["impact"] == approx(
            brute.least(impact, lambda f, p=point: [f[0] - (p["cost"] + 1e-8) * brute.one])
        )
    assert all(a["cost"] < b["cost"] and a["impact"] > b["impact"] for a, b in combinations(front, 2))
    assert (front[0]["cost"], front[-1]["impact"]) == approx((brute.least(lambda f: f[0]), brute.least(impact)))
    assert solved.frames["fronts"]["points"].to_list() == [len(front)]


def one_depot_of(costs, impacts, method="auto", **pareto):
    """Any one depot can do all the work, so the front is a choice among these pairs."""
    sites = [{"id": "P", "kind": "seaport"}, {"id": "A", "kind": "customer"}]
    sites += [
        {
            "id": f"D{n:02}",
            "kind": "depot",
            "fixed_cost": cost,
            "flow_capacity": 100,
            "storage_capacity": 1,
            "site_impact": impact,
        }
        for n, (cost, impact) in enumerate(zip(costs, impacts, strict=True))
    ]
    distances = [{"origin": site["id"], "destination": end, "cost": 0} for site in sites[2:] for end in "PA"]
    settings = {"gap": 1e-9, "method": method, "pareto": {"site_weights": 1, **pareto}}
    return solve(
        {"depots": settings}, sites=sites, demand="customer,imports,exports\nA,10,0", distances=distances
    ).labelled("pareto")


@pytest.mark.parametrize("method", ["auto", "direct"])
def test_near_equal_costs_equal_enumeration(method):
    rng = np.random.default_rng(1)
    costs, impacts = (
        [1_000_000, 1_000_050, *map(int, 1_000_000 + rng.integers(51, size=18))],
        [100, 5, *map(int, rng.integers(6, 100, 18))],
    )
    pairs = set(zip(costs, impacts, strict=True))
    efficient = sorted(p for p in pairs if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in pairs))
    assert len(efficient) > 3
    assert [(point["cost"], point["impact"]) for point in one_depot_of(costs, impacts, method, step=0.005)] == efficient


def test_a_change_of_design_is_looked_into_in_fifths_of_a_step():
    front = one_depot_of([10, 20, 30, 40], [100, 89, 50, 10], step=0.5)
    assert [(point["impact"], round(point["impact_limit"], 6)) for point in front] == [
        (100, 100),
        (89, 90),
        (50, 50),
        (10, 10),
    ]


def test_each_listed_limit_is_stored_and_an_impossible_one_is_explained():
    front = one_depot_of([10, 10, 30], [100, 90, 50], impact_limits=[200, 95, 60, 20])
    assert [(point["impact_limit"], point.get("impact")) for point in front] == [
        (200, 90),
        (95, 90),
        (60, 50),
        (20, None),
    ]
    assert front[-1]["message"].startswith("No plan exists: the impact limit is 20, but the least is 50.")


def test_the_five_measures_and_the_knee_worked_out_on_paper():
    designs = np.array([[1, 0, 0], [1, 1, 0], [1, 1, 0], [0, 1, 1]])
    knee, measures = describe_front(
        np.array([10, 16, 25, 40.0]), np.array([40, 8, 4, 0.0]), designs, np.array([0.1, 0.2, 0.2, 0.3])
    )
    area_below = 0.2 * 0.6 + 0.3 * 0.15 + 0.5 * 0.05
    assert knee == 1
    assert list(measures.values()) == approx([4, (1 + 1 + 3 + 0 + 2 + 2) / 6, 3, 0.2, 1 - area_below / 0.5, 50])


def test_a_front_with_wrong_measures_fails_at_its_knee(monkeypatch):
    describe = front_measures.describe_front

    def one_point_too_many(*front):
        knee, measures = describe(*front)
        return knee, measures | {"points": measures["points"] + 1}

    monkeypatch.setattr(front_measures, "describe_front", one_point_too_many)
    frames = api.solve(study({"supply_chain": {"points": 4}}, **chain(0)))
    assert sorted(frames["solutions"]["status"]) == ["failed", "optimal", "optimal", "optimal"]
    assert "fronts" not in frames
