"""Both methods obey a depot rule whose body has been changed under the same name.

Each change is made twice: in the Pyomo model, and in a mixed-integer program that is written here from the tables.
Plans are taken before their audit, which rightly holds them to the rules as they were.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pytest
from pyomo.environ import UnitInterval
from pytest import approx
from scipy.optimize import milp

from hinterland.depots import formulation
from hinterland.depots.prepare import CompiledModel
from hinterland.depots.variables import inflow, is_open, moves, net_inflow, outflow
from hinterland.solving import benders_tree
from hinterland.solving.lagrangian import LagrangianSearch
from tests.support import depot_oracle, depot_rules_oracle, extreme_studies
from tests.support.routers import route_by
from tests.support.studies import posed, study, unaudited

pytestmark = pytest.mark.slow

GAP = 1e-6
DEPOTS, BOXES = ["D0", "D1", "D2", "D3"], {"C0": 20, "C1": 14, "C2": 26, "C3": 10, "C4": 18}
SIZES = {
    ("D0",): {"fixed_cost": 90, "flow_capacity": 70},
    ("D1",): {"fixed_cost": 120, "flow_capacity": 80},
    ("D2",): {"fixed_cost": 100, "flow_capacity": 60},
    ("D3",): {"fixed_cost": 260, "flow_capacity": 110},
}
WITH_SIZES_AND_MINIMUMS = SIZES | {
    ("D0", "small"): {"fixed_cost": 20, "flow_capacity": 40},
    ("D1", "large"): {"fixed_cost": 230, "flow_capacity": 150},
    ("D2",): {"fixed_cost": 10, "flow_capacity": 60, "min_throughput": 58},
}
PRICES = {
    **dict(zip(product(BOXES, DEPOTS), [1, 6, 9, 4, 2, 5, 8, 7, 7, 1, 9, 3, 6, 8, 1, 2, 2, 4, 9, 1], strict=True)),
    **{(depot, "P"): 2 for depot in DEPOTS},
    **{(customer, "P"): 15 for customer in BOXES},
    ("C1", "P"): 3,
}
PORT_CAPACITY = 100


@dataclass(frozen=True)
class Rules:
    """Holds the numbers that the changes turn. The defaults give the rules as they are."""

    served: float = 1
    """Each customer's lanes carry this share of its boxes."""
    passed_on: float = 1
    """A depot sends the seaport this share of the boxes that it gets from customers."""
    capacity: float = 1
    """Each depot's capacity is multiplied by this."""
    while_closed: float = 0
    """Even a closed depot may make this many moves."""
    minimum: float = 1
    moves_a_box: float = 2
    """A box counts as this many moves at a depot that has several sizes."""
    sizes_at_once: int = 1
    at_the_gate: float = 1
    """A box that goes straight to the seaport uses this much of the seaport's capacity."""
    sources: int | None = None
    """A customer may use this many sites."""


def optimum(sizes, rules):
    """Returns the least cost, where boxes go from the customers to the seaport. The other way round costs the same."""
    names = [*PRICES, *(("open", s) for s in sizes), *(("moves", s) for s in sizes), *(("uses", p) for p in PRICES)]
    unit = dict(zip(names, np.eye(len(names)), strict=True))
    upper, rows = dict.fromkeys(names, 1.0), []
    for customer, boxes in BOXES.items():
        lanes = [lane for lane in PRICES if lane[0] == customer]
        rows.append((sum(unit[lane] for lane in lanes), rules.served * boxes, rules.served * boxes))
        rows += [(unit[lane] - boxes * unit["uses", lane], -np.inf, 0) for lane in lanes]
        rows.append((sum(unit["uses", lane] for lane in lanes), 0, rules.sources or np.inf))
        upper |= dict.fromkeys(lanes, boxes)
    for depot in DEPOTS:
        own, taken = [size for size in sizes if size[0] == depot], sum(unit[customer, depot] for customer in BOXES)
        rows.append((unit[depot, "P"] - rules.passed_on * taken, 0, 0))
        rows.append((sum(unit["moves", s] for s in own) - (rules.moves_a_box if own[1:] else 2) * taken, 0, 0))
        rows.append((sum(unit["open", size] for size in own), 0, rules.sizes_at_once if own[1:] else 1))
        upper[depot, "P"] = np.inf
    for size, row in sizes.items():
        handled, opened, upper["moves", size] = unit["moves", size], unit["open", size], np.inf
        rows.append((handled - rules.capacity * row["flow_capacity"] * opened, -np.inf, rules.while_closed))
        rows.append((handled - rules.minimum * row.get("min_throughput", 0) * opened, 0, np.inf))
    at_port = sum(unit[a, b] * (rules.at_the_gate if a in BOXES else 1) for a, b in PRICES if b == "P")
    rows.append((at_port, 0, PORT_CAPACITY))
    cost = sum(price * unit[lane] for lane, price in PRICES.items())
    cost += sum(row["fixed_cost"] * unit["open", size] for size, row in sizes.items())
    whole, constraints = [name[0] in ("open", "uses") for name in names], tuple(map(np.array, zip(*rows, strict=True)))
    options = {"mip_rel_gap": 0}
    return milp(cost, integrality=whole, bounds=(0, list(upper.values())), constraints=constraints, options=options).fun


def cheapest(sizes, way="imports", **settings):
    sites = [{"id": "P", "kind": "seaport", "flow_capacity": PORT_CAPACITY}]
    sites += [{"id": customer, "kind": "customer"} for customer in BOXES]
    sites += [{"id": depot, "kind": "depot", **sizes[depot,]} for depot in DEPOTS]
    tables = {
        "sites": sites,
        "sizes": [{"site": size[0], "size": size[1], **row} for size, row in sizes.items() if size[1:]],
        "demand": [{"customer": name, "imports": 0, "exports": 0, way: boxes} for name, boxes in BOXES.items()],
        "distances": [{"origin": a, "destination": b, "cost": price} for (a, b), price in PRICES.items()],
    }
    [plan], _ = unaudited(study({"depots": {"gap": GAP, **settings}}, **tables))
    return plan.status.value, plan.objective


def rewrite(rows, body):
    for key, row in rows.items():
        row.set_value(body(*key) if isinstance(key, tuple) else body(key))


def ease_the_seaport(m):
    """Its balance follows from the customers' and the depots', so it must give way when they change."""
    rewrite(m.seaport_balance, lambda port: (-1000, net_inflow(m, port), 1000))


def widen_bounds(m):
    """The variables' bounds repeat the depots' capacities, so they must give way when those do."""
    for key, boxes in (*m.flow.items(), *m.handled.items()):
        if not set(key) & set(BOXES):
            boxes.setub(1000)


def serve(m, rules, way):
    rows, flow = (m.collect, outflow) if way == "imports" else (m.supply, inflow)
    rewrite(rows, lambda customer: flow(m, customer) == rules.served * BOXES[customer])
    ease_the_seaport(m)


def balance(m, rules, way):
    rewrite(m.depot_balance, lambda depot: outflow(m, depot) == rules.passed_on * inflow(m, depot))
    ease_the_seaport(m)
    widen_bounds(m)


def capacity(m, rules, way):
    def most(size):
        return rules.capacity * m.size[size]["flow_capacity"] * m.open[size] + rules.while_closed

    rewrite(m.depot_capacity, lambda *size: moves(m, size) <= most(size))
    widen_bounds(m)


def port_capacity(m, rules, way):
    straight = sum(m.flow[customer, "P"] for customer in BOXES)
    rewrite(m.seaport_capacity, lambda port: inflow(m, port) + (rules.at_the_gate - 1) * straight <= PORT_CAPACITY)


def minimum(m, rules, way):
    rewrite(m.min_throughput, lambda *s: moves(m, s) >= rules.minimum * m.size[s]["min_throughput"] * m.open[s])


def count_moves(m, rules, way):
    rewrite(m.moves_by_size, lambda d: sum(moves(m, s) for s in m.sizes_of[d]) == rules.moves_a_box * inflow(m, d))
    widen_bounds(m)


def count_sizes(m, rules, way):
    rewrite(m.one_size, lambda depot: is_open(m, depot) <= rules.sizes_at_once)
    widen_bounds(m)


def count_sources(m, rules, way):
    rewrite(m.single_source, lambda *lane: m.flow[lane] <= BOXES[lane[0]] * m.source[lane])
    rewrite(m.one_source, lambda c: sum(m.source[c, site] for site in [*DEPOTS, "P"]) <= rules.sources)


def share_sources(m, rules, way):
    """With no whole numbers left but the depots, `auto` uses its tree for single sourcing too."""
    m.source.domain = UnitInterval


def apply(monkeypatch, change, rules, way="imports"):
    last = formulation.add_objectives
    monkeypatch.setattr(formulation, "add_objectives", lambda m, problem: (last(m, problem), change(m, rules, way)))


def assert_obeyed(sizes, rules, way="imports", unchanged=None, **settings):
    due = optimum(sizes, rules)
    assert due != approx(optimum(sizes, unchanged or Rules())), "the change must matter"
    found = {method: cheapest(sizes, way, method=method, **settings) for method in ("auto", "direct")}
    assert found == dict.fromkeys(found, ("optimal", approx(due, rel=2 * GAP)))


def named(changes):
    def name(rules):
        return ",".join(f"{field}={value}" for field, value in vars(rules).items() if value != getattr(Rules, field))

    return [pytest.param(change, rules, id=name(rules)) for change, rules in changes]


OF_ANY_STUDY = [
    (serve, Rules(served=1.1)),
    (serve, Rules(served=0.4)),
    (balance, Rules(passed_on=1.1)),
    (balance, Rules(passed_on=0.1)),
    (capacity, Rules(capacity=0.6)),
    (capacity, Rules(capacity=3)),
    (capacity, Rules(while_closed=30)),
]
OF_SIZES_AND_MINIMUMS = [
    (minimum, Rules(minimum=1.2)),
    (minimum, Rules(minimum=0.2)),
    (count_moves, Rules(moves_a_box=4)),
    (count_moves, Rules(moves_a_box=0.5)),
    (count_sizes, Rules(sizes_at_once=0)),
    (count_sizes, Rules(sizes_at_once=2)),
]


@pytest.mark.parametrize(("change", "rules"), named(OF_ANY_STUDY + OF_SIZES_AND_MINIMUMS))
def test_where_auto_would_use_the_benders_tree(monkeypatch, change, rules):
    apply(monkeypatch, change, rules)
    assert_obeyed(WITH_SIZES_AND_MINIMUMS, rules)


@pytest.mark.parametrize("served", [1.1, 0.4])
def test_where_the_tree_would_route_clusters_of_customers(monkeypatch, served):
    route_by(monkeypatch, "clusters")
    apply(monkeypatch, serve, Rules(served=served))
    assert_obeyed(WITH_SIZES_AND_MINIMUMS, Rules(served=served))


@pytest.fixture
def searches(monkeypatch):
    """Lets the Lagrangian search take a study of few depots, and lists the searches that start."""
    started, run = [], LagrangianSearch.run
    monkeypatch.setattr(benders_tree, "FEW_SITES", 0)
    monkeypatch.setattr(LagrangianSearch, "run", lambda self, design: (started.append(self), run(self, design))[1])
    return started


@pytest.mark.parametrize(("change", "rules"), named([*OF_ANY_STUDY, (port_capacity, Rules(at_the_gate=5))]))
def test_where_auto_would_use_the_lagrangian_search(monkeypatch, searches, change, rules):
    assert cheapest(SIZES) == ("optimal", approx(optimum(SIZES, Rules()))) and searches
    apply(monkeypatch, change, rules)
    assert_obeyed(SIZES, rules)


@pytest.mark.parametrize("served", [1.1, 0.4])
def test_where_the_lagrangian_search_would_supply_exporters(monkeypatch, searches, served):
    apply(monkeypatch, serve, Rules(served=served), "exports")
    assert_obeyed(SIZES, Rules(served=served), "exports")


@pytest.mark.parametrize(
    ("change", "rules"),
    named([(count_sources, Rules(sources=2)), (share_sources, Rules()), (capacity, Rules(capacity=0.6, sources=1))]),
)
def test_with_single_sourcing(monkeypatch, change, rules):
    apply(monkeypatch, change, rules)
    assert_obeyed(WITH_SIZES_AND_MINIMUMS, rules, unchanged=Rules(sources=1), single_source=True)


@pytest.mark.parametrize("seed", [0, 1, 6])
def test_the_rules_as_they_are_keep_the_fast_method(seed):
    for settings, tables in (
        depot_oracle.network(seed),
        depot_rules_oracle.network(seed),
        ({}, extreme_studies.depots(seed)),
    ):
        _, problem = posed(study({"modes": depot_rules_oracle.MODES, "depots": settings}, **tables))
        network = CompiledModel.of(problem, problem.settings.capacity_tolerance)
        assert isinstance(network.optimiser(problem.settings), benders_tree.BendersTree)
