"""Both methods obey a supply-chain rule whose body has been changed under the same name.

Each change is made twice: in the Pyomo model, and in a mixed-integer program that is written here from the tables.
Plans are taken before their audit, which rightly holds them to the rules as they were.
"""

from dataclasses import dataclass, fields

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import milp

from hinterland.solving.benders_tree import BendersTree
from hinterland.supply_chain import formulation
from tests.support import extreme_studies
from tests.support.studies import study, unaudited
from tests.support.supply_chains import ECHELONS, RECIPE, chain

pytestmark = pytest.mark.slow

GAP = 1e-7


@dataclass(frozen=True)
class Rules:
    """Holds the numbers that the changes turn. The defaults give the rules as they are."""

    served: float = 1
    """Each customer gets this share of its order."""
    stocked: float = 1
    """A warehouse must receive this many units for each that it sends."""
    recipe: float = 1
    """The quantities in the bill of materials are multiplied by this."""
    capacity: float = 1
    while_closed: float = 0
    """Even a closed facility may send this many units of each item."""
    route_capacity: float = 1


def tight_chain():
    """No one facility has room for all of an item, so the rules as they are need every facility open."""
    tables = chain(0)
    tables["product_demand"] = [row | {"quantity": 10} for row in tables["product_demand"]]
    tables["capabilities"] = [row | {"capacity": 0.8 * NEEDS[row["item"]]} for row in tables["capabilities"]]
    tables["routes"] = [row | {"capacity": 0.4 * NEEDS[row["item"]]} for row in tables["routes"]]
    return tables


NEEDS = {"x": 20, "y": 20, "a": 40, "b": 80}
TABLES = tight_chain()


def optimum(rules, co2_limit=np.inf):
    routes, facilities = TABLES["routes"], [site for site in TABLES["sites"] if site["kind"] != "customer"]

    def flow(end, site, item):
        return np.array([*(route[end] == site and route["item"] == item for route in routes), *[0] * len(facilities)])

    def along_routes(column):
        return np.array([*(route[column] for route in routes), *[0] * len(facilities)], float)

    rows, co2 = [], along_routes("co2_kg")
    for row in TABLES["product_demand"]:
        rows.append((flow("destination", row["customer"], row["product"]), *[rules.served * row["quantity"]] * 2))
    for site in ECHELONS["warehouse"]:
        rows += [(flow("destination", site, p) - rules.stocked * flow("origin", site, p), 0, 0) for p in "xy"]
    for site in ECHELONS["plant"]:
        used = {c: sum(RECIPE.get((p, c), 0) * flow("origin", site, p) for p in "xy") for c in "ab"}
        rows += [(flow("destination", site, c) - rules.recipe * used[c], 0, 0) for c in "ab"]
    for row in TABLES["capabilities"]:
        sent = flow("origin", row["site"], row["item"])
        opened = np.array([*[0] * len(routes), *(site["id"] == row["site"] for site in facilities)])
        rows.append((sent - rules.capacity * row["capacity"] * opened, -np.inf, rules.while_closed))
        co2 += row["co2_kg"] * sent
    rows.append((co2, 0, co2_limit * (1 + 1e-9)))
    whole = np.arange(len(co2)) >= len(routes)
    cost, upper = along_routes("cost"), rules.route_capacity * along_routes("capacity")
    cost[whole], upper[whole] = [site["fixed_cost"] for site in facilities], 1
    constraints = tuple(map(np.array, zip(*rows, strict=True)))
    return milp(cost, integrality=whole, bounds=(0, upper), constraints=constraints, options={"mip_rel_gap": 0}).fun


def change(m, rules):
    """Rewrites only the rules whose numbers have been turned."""

    def rewrite(rows, body):
        for key, row in rows.items():
            row.set_value(body(*key))

    def used(site, component):
        return sum(RECIPE.get((product, component), 0) * sum(m.leaving[site, product]) for product in "xy")

    def most(site, item):
        return rules.capacity * 0.8 * NEEDS[item] * m.open[site] + rules.while_closed

    if rules.served != 1:
        rewrite(m.serve, lambda *key: sum(m.arriving[key]) == rules.served * 10)
    if rules.stocked != 1:
        rewrite(m.pass_through, lambda *key: sum(m.arriving[key]) == rules.stocked * sum(m.leaving[key]))
    if rules.recipe != 1:
        rewrite(m.materials, lambda *key: sum(m.arriving[key]) == rules.recipe * used(*key))
    if rules.capacity != 1 or rules.while_closed:
        rewrite(m.capacity, lambda *key: sum(m.leaving[key]) <= most(*key))
    for flow in m.flow.values():
        flow.setub(rules.route_capacity * flow.ub)


def front(method, tables=TABLES):
    return unaudited(study({"supply_chain": {"points": 3, "gap": GAP, "method": method}}, **tables))[0]


@pytest.mark.parametrize(
    "rules",
    [
        Rules(served=1.2),
        Rules(served=0.3),
        Rules(stocked=1.2),
        Rules(stocked=0.3),
        Rules(recipe=1.2),
        Rules(recipe=0.3),
        Rules(capacity=0.7),
        Rules(capacity=2, route_capacity=2.5),
        Rules(while_closed=8),
        Rules(route_capacity=0.8),
        Rules(route_capacity=1.2),
    ],
    ids=lambda rules: ",".join(f"{f.name}={v}" for f in fields(rules) if (v := getattr(rules, f.name)) != f.default),
)
def test_each_point_of_the_front_obeys_the_changed_rule(monkeypatch, rules):
    last = formulation.add_objectives
    monkeypatch.setattr(formulation, "add_objectives", lambda m, problem: (last(m, problem), change(m, rules)))
    least = optimum(rules)
    assert least != approx(optimum(Rules())), "the change must matter"
    for method in ("direct", "auto"):
        points = front(method)
        assert {point.status.value for point in points} == {"optimal"} and points[0].objective == approx(least)
        due = [optimum(rules, point.parameters["impact_limit"]) for point in points]
        assert [point.objective for point in points] == approx(due)


def with_an_unreached_warehouse_and_plant():
    tables = chain(0)
    idle = [row | {"site": row["site"][0] + "9"} for row in tables["capabilities"] if row["site"] in ("P0", "W0")]
    sites = [*tables["sites"], {"id": "P9", "kind": "plant"}, {"id": "W9", "kind": "warehouse"}]
    return tables | {"sites": sites, "capabilities": tables["capabilities"] + idle}


@pytest.mark.parametrize(
    "tables", [TABLES, with_an_unreached_warehouse_and_plant(), *map(extreme_studies.chain, [0, 1])]
)
def test_the_rules_as_they_are_keep_the_fast_method(monkeypatch, tables):
    goals, optimise = [], BendersTree.optimise
    monkeypatch.setattr(
        BendersTree, "optimise", lambda *given, **hints: (goals.append(given), optimise(*given, **hints))[1]
    )
    front("auto", tables)
    assert goals
