"""Each compiled loop against plain NumPy, or against HiGHS."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from hinterland.depots.knapsacks import DepotKnapsack, DepotKnapsacks, Size
from hinterland.depots.prepare import CompiledModel
from hinterland.solving import active_set, lagrangian_bounds
from hinterland.solving.benders_subproblem import CutBuilder, WarmRouter, continuous_knapsack
from hinterland.solving.covering import fewest_to_cover
from hinterland.solving.goals import Goal, Limit
from hinterland.solving.gub_router import GroupRouter, Layout
from hinterland.solving.highs import Deadline
from hinterland.solving.safe_bounds import Region
from hinterland.supply_chain.cases import space_of
from hinterland.supply_chain.structure import structure
from tests.support.depot_oracle import network
from tests.support.studies import posed, study
from tests.support.supply_chains import chain

pytestmark = pytest.mark.slow  # On a new machine, they are compiled first.


@pytest.mark.parametrize("seed", range(12))
def test_the_active_set_follows_new_rows_and_bounds_to_the_optimum(seed):
    rng, width = np.random.default_rng(seed), 3 + 2 * seed
    matrix, cost = rng.integers(-5, 6, (60, width)).astype(float), rng.normal(size=width)
    sides = matrix @ rng.random(width) + rng.random(60) * width / 2
    rows = active_set.Rows(np.ascontiguousarray(matrix.T), sides, np.linalg.norm(matrix, axis=1))
    corner, point, ends = active_set.Vertex.of_bounds(width), np.empty(width), set()
    for count in range(0, 60, 4):
        lower, upper = (rng.random(width) < count / 200).astype(float), np.ones(width)
        upper[(lower == 0) & (rng.random(width) < count / 200)] = 0
        end, ray = active_set.solve(rows, count, cost, lower, upper, corner, point)
        due = linprog(cost, matrix[:count], sides[:count], bounds=np.column_stack([lower, upper]))
        region = Region(matrix[:count], np.full(count, -np.inf), sides[:count], lower, upper)
        ends.add(end)
        if due.success:
            duals = active_set.multipliers_at(rows, count, cost, corner)
            assert (end, cost @ point, region.least(cost, duals)) == (active_set.SOLVED, *[approx(due.fun)] * 2)
        else:
            assert end == active_set.INFEASIBLE and region.is_refuted_by(ray)
        anything = rng.normal(size=count)
        assert active_set.lower_bound(rows, cost, lower, upper, anything) == approx(region.least(cost, anything))
    assert active_set.SOLVED in ends


def a_depot_network(seed):
    settings, tables = network(seed, controls=seed % 2, depots=6, customers=25)
    problem = posed(study({"modes": {"road": {"cost_per_km": 1}}, "depots": settings}, **tables))[1]
    built = CompiledModel.of(problem, 1.2)
    return built.space.without_rules(), built.structure, "transport_impact"


def a_chain(seed):
    problem = posed(study({"supply_chain": {}}, **chain(seed)))[1]
    space = space_of(problem)
    return space, structure(problem, space.program), "co2_kg"


@pytest.mark.parametrize("made_up", [a_depot_network, a_chain])
@pytest.mark.parametrize("seed", range(5))
def test_routing_by_groups_equals_highs_and_its_multipliers_prove_it(made_up, seed):
    (space, parts, impact), rng = made_up(seed), np.random.default_rng(seed)
    ours, theirs, cutter = GroupRouter(Layout.of(space), parts), WarmRouter(space, parts), CutBuilder(space, parts)
    allowed = space.program.upper[space.switches]
    least = space.scaled(Goal({impact: 1}))
    floor, routed = least.value(theirs.route(least, allowed, Deadline()).value), 0
    goals = [Goal({"cost": 1}), Goal({impact: 1}), Goal({"cost": -1})]
    goals += [Goal({"cost": 1}, (Limit({impact: 1}, min(floor * times, 1e6)),)) for times in (0.9, 1.01, 1.2)]
    for _ in range(40):
        goal = space.scaled(goals[rng.integers(len(goals))])
        design = allowed * rng.choice([0, 0.6, 1], len(allowed), p=[0.15, 0.15, 0.7])
        routing = ours.route(goal, design, Deadline())
        proven = cutter.bound(cutter(routing.multipliers), goal, design, routing)
        if set(design) <= {0, 1}:
            assert proven == approx(routing.value, abs=1e-3)
        assert routing.value == approx(theirs.route(goal, design, Deadline()).value, abs=1e-3)
        routed += np.isfinite(routing.value)
    assert routed


@pytest.mark.parametrize("seed", range(20))
def test_a_yards_best_use_is_that_of_its_linear_program(seed):
    """Two types of five lanes in and five out, and two sizes, whose moves are the columns 20 and 21."""
    rng = np.random.default_rng(seed)
    prices, upper = rng.integers(-9, 9, 22) / 2, np.append(rng.integers(1, 9, 20), [99.0, 99.0])
    lanes = np.arange(20).reshape(2, 2, 5)
    sizes = [Size(1, 20, rng.choice([0, 4]), rng.uniform(4, 15)), Size(0, 21, 0, rng.uniform(15, 60))]
    best = DepotKnapsacks([DepotKnapsack([tuple(own) for own in lanes], sizes)], upper)(prices)
    taken_in, balances = np.tile(np.repeat([1, 0], 5), 2), np.kron(np.eye(2), np.repeat([1, -1], 5))
    for size in sizes:
        cost, limits = prices[:20] + 2 * prices[size.handled] * taken_in, [size.most, -size.least]
        due = linprog(cost, [taken_in, -taken_in], limits, balances, [0, 0], [(0, most) for most in upper[:20]])
        assert best[size.switch] == approx(due.fun)


@pytest.mark.parametrize("seed", range(20))
def test_the_lagrangian_bound_is_that_of_two_knapsacks_and_a_count(seed):
    rng = np.random.default_rng(seed)
    costs, demands = rng.integers(1, 9, (8, 30)).astype(float), rng.integers(1, 9, 30).astype(float)
    costs[rng.random(costs.shape) < 0.2] = np.inf
    capacities = np.append(1.0, rng.integers(25, 90, 7))  # With so small a site, no room is rounded up.
    sites = lagrangian_bounds.FacilityLocation(costs, demands, capacities, rng.integers(0, 200, 8).astype(float))
    lower, upper, prices = np.eye(8)[1], 1 - np.eye(8)[2], rng.integers(2, 9, 30).astype(float)
    losses = np.minimum(costs - prices, 0)
    margins = sites.fixed_costs + (losses * continuous_knapsack(losses, np.tile(demands, (8, 1)), capacities)).sum(
        axis=1
    )
    undecided = upper - lower
    fewest = fewest_to_cover(capacities * undecided, demands.sum() - capacities @ lower)
    due = linprog(margins, [-capacities, -undecided], [-demands.sum(), -fewest], bounds=np.column_stack([lower, upper]))
    assert lagrangian_bounds.relax(sites, lower, upper, prices)[0] == approx(prices @ demands + due.fun, abs=1e-4)


def test_huge_multipliers_of_opposite_rows_refute_nothing():
    """x = y = 1 keeps to x ≤ y, y ≤ x and x ≥ 1. The multipliers all but cancel, and what is left of them counts."""
    matrix, sides = np.array([[1.0, -1], [-1, 1], [-1, 0]]), np.array([0.0, 0, -1])
    multipliers = np.array([-1e12, -1e12, -2])
    ends = np.zeros(2), np.ones(2)
    rows = active_set.Rows(np.ascontiguousarray(matrix.T), sides, np.ones(3))
    assert active_set.lower_bound(rows, np.zeros(2), *ends, multipliers) <= 0
    assert not Region(matrix, np.full(3, -np.inf), sides, *ends).is_refuted_by(multipliers)
