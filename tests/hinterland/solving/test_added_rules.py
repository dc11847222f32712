"""A rule that is added to a formulation binds `auto` too, though no fast method has seen it."""

import numpy as np
import pytest
from pyomo.environ import Binary, Constraint, NonNegativeReals, Var
from pytest import approx

from hinterland.depots import formulation as depots
from hinterland.repositioning import formulation as repositioning
from hinterland.repositioning.algorithms import applicability
from hinterland.solving.highs import Solver
from hinterland.supply_chain import formulation as supply_chain
from tests.support.depot_oracle import BruteForce, network
from tests.support.routers import route_by
from tests.support.studies import solve
from tests.support.supply_chains import chain

ROAD = {"road": {"cost_per_km": 1}}


def add_after(monkeypatch, module, name, rule):
    known = getattr(module, name)
    monkeypatch.setattr(module, name, lambda model, *more: (known(model, *more), rule(model)))


def one_outlet_each(model):
    lanes = [lane for lane in model.flow if lane[0].startswith("C")]
    model.chosen = Var(lanes, domain=Binary)
    model.only_if_chosen = Constraint(lanes, rule=lambda m, *lane: m.flow[lane] <= m.flow[lane].ub * m.chosen[lane])
    customers = sorted({customer for customer, _ in lanes})
    model.one = Constraint(customers, rule=lambda m, c: sum(m.chosen[lane] for lane in lanes if lane[0] == c) <= 1)


def no_lane_above_twelve(model):
    model.thin = Constraint(list(model.flow), rule=lambda m, *lane: m.flow[lane] <= 12)


def the_same_by_an_unbounded_variable(model):
    model.spare = Var(list(model.flow), domain=NonNegativeReals)
    model.thin = Constraint(list(model.flow), rule=lambda m, *lane: m.flow[lane] + m.spare[lane] == 12)


@pytest.mark.slow
@pytest.mark.parametrize("router", ["groups", "clusters"])
@pytest.mark.parametrize("rule", [one_outlet_each, no_lane_above_twelve, the_same_by_an_unbounded_variable])
def test_depots(monkeypatch, rule, router):
    settings, tables = network(0)
    free = solve({"modes": ROAD, "depots": settings}, **tables)["min_cost"]
    route_by(monkeypatch, router)
    add_after(monkeypatch, depots, "limit_throughput", rule)
    auto, direct = (solve({"modes": ROAD, "depots": settings | {"method": m}}, **tables) for m in ("auto", "direct"))
    assert [plan["objective"] for plan in auto.plans] == approx([plan["objective"] for plan in direct.plans])
    assert auto["min_cost"]["cost"] > free["cost"] + 1
    flows = auto.rows("flows", auto["min_cost"])
    if rule is one_outlet_each:
        assert not flows.filter(flows["origin"].str.starts_with("C"))["origin"].is_duplicated().any()
    else:
        assert flows["boxes"].max() <= 12 + 1e-6


def test_supply_chains(monkeypatch):
    def full_loads_of_five(model):
        lanes = [lane for lane in model.flow if lane[0].startswith("W")]
        model.used = Var(lanes, domain=Binary)
        model.at_most = Constraint(lanes, rule=lambda m, *lane: m.flow[lane] <= m.flow[lane].ub * m.used[lane])
        model.at_least = Constraint(lanes, rule=lambda m, *lane: m.flow[lane] >= 5 * m.used[lane])

    def least_delivery(solved):
        flows = solved.frames["flows"]
        return flows.filter(flows["origin"].str.starts_with("W"))["boxes"].min()

    assert least_delivery(solve({"supply_chain": {"points": 9}}, **chain(0))) < 4
    add_after(monkeypatch, supply_chain, "limit_routes", full_loads_of_five)
    assert least_delivery(solve({"supply_chain": {"points": 9}}, **chain(0))) >= 5 - 1e-5


def a_constraint(model):
    model.thin = Constraint(list(model.stock), rule=lambda m, *key: m.stock[key] <= 2)


def a_bound(model):
    model.stock.setub(2)


@pytest.mark.slow
@pytest.mark.parametrize("small", [0, applicability.SMALL])
@pytest.mark.parametrize("rule", [a_constraint, a_bound])
def test_the_paths_of_repositioning(monkeypatch, rule, small):
    """Three boxes wait at A for nothing. With room for only two, one goes round by B, for 5 + 2 more."""
    tables = {
        "sites": "id,kind\nA,depot\nB,depot\nC,customer",
        "distances": "origin,destination,cost,lead_time\nA,B,5,0\nA,C,1,0\nB,C,3,0",
        "demand": "customer,period,imports,exports\nC,2,0,3",
        "stock": "site,boxes\nA,3",
    }
    settings = {"repositioning": {"shortage_cost": 100}}
    assert solve(settings, **tables)["min_cost"]["cost"] == 3
    monkeypatch.setattr(applicability, "SMALL", small)
    add_after(monkeypatch, repositioning, "limit_lanes", rule)
    assert solve(settings, **tables)["min_cost"]["cost"] == 10


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 3, 4, 6])
def test_the_tree_is_not_misled_by_a_solver_that_cries_infeasible(monkeypatch, seed):
    settings, tables = network(seed)
    honest, rng = Solver.solve_linear, np.random.default_rng(seed)
    monkeypatch.setattr(
        Solver, "solve_linear", lambda self, deadline=None: honest(self, deadline) and rng.random() > 0.15
    )
    plan = solve({"modes": ROAD, "depots": settings}, **tables)["min_cost"]
    assert (plan["status"], plan["cost"]) == ("optimal", approx(BruteForce(settings, tables).least(lambda f: f[0])))
