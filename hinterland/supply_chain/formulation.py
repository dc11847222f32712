"""Builds the supply-chain model in Pyomo from its decisions, its rules and its objectives.

cost = Σ fixed_cost · open + Σ route cost · flow          co2_kg = Σ (route rate + origin's rate) · flow

customers:   inflow of a product = demand
warehouses:  inflow of a product = its outflow
plants:      inflow of a component = Σ quantity in a product × outflow of that product
facilities:  outflow of an item ≤ capacity · open
"""

from collections import defaultdict
from typing import Any

from pyomo.environ import Binary, ConcreteModel, Constraint, Objective, Var

from hinterland.core.opening_rules import forced_bounds
from hinterland.solving.program import new_model, total
from hinterland.supply_chain.problem import SupplyChainProblem


def formulate(problem: SupplyChainProblem) -> ConcreteModel:
    """Builds the Pyomo model, with all its rules and both objectives."""
    model = new_model()
    add_decisions(model, problem)
    serve_customers(model, problem)
    balance_warehouses(model, problem)
    supply_plants(model, problem)
    limit_facilities(model, problem)
    limit_routes(model, problem)
    add_objectives(model, problem)
    return model


def sending_capacities(problem: SupplyChainProblem) -> dict[tuple[str, str], float]:
    """Returns the most of each item that each facility can send: its capacity, capped at what all demand needs."""
    needs = problem.needs
    return {
        (site, item): min(needs[item] if capacity is None else capacity, needs[item]) if item in needs else 0.0
        for site, item, capacity in problem.capabilities.rows()
    }


def add_decisions(model: Any, problem: SupplyChainProblem) -> None:
    """Adds the variables: `open` for each facility, and `flow` for each item on each route."""
    needs, demand = problem.needs, {row[:2]: row[2] for row in problem.demand.rows()}
    model.kind = dict(problem.facilities["id", "kind"].rows())
    model.open = Var(list(model.kind), domain=Binary, bounds=forced_bounds(problem.facilities))
    model.flow = Var(
        problem.arcs["origin", "destination", "item"].rows(),
        bounds=lambda _, origin, destination, item: (0, demand.get((destination, item), needs.get(item, 0))),
    )
    model.arriving, model.leaving = defaultdict(list), defaultdict(list)
    for (origin, destination, item), flow in model.flow.items():
        model.leaving[origin, item].append(flow)
        model.arriving[destination, item].append(flow)


def serve_customers(model: Any, problem: SupplyChainProblem) -> None:
    """Makes each customer receive exactly its demand for each product."""
    demand = {row[:2]: row[2] for row in problem.demand.rows()}
    model.serve = Constraint(list(demand), rule=lambda m, *key: total(m, m.arriving[key]) == demand[key])


def balance_warehouses(model: Any, problem: SupplyChainProblem) -> None:
    """Makes each warehouse send out as much of each product as it receives."""
    handled = [key for key in problem.capabilities["site", "item"].rows() if model.kind[key[0]] == "warehouse"]
    model.pass_through = Constraint(handled, rule=lambda m, *key: total(m, m.arriving[key]) == total(m, m.leaving[key]))


def supply_plants(model: Any, problem: SupplyChainProblem) -> None:
    """Makes each plant receive the components that its products need, according to the bill of materials."""
    used: dict[tuple[str, str], list[Any]] = defaultdict(list)
    made = problem.capabilities.join(problem.materials, left_on="item", right_on="product", maintain_order="left_right")
    for site, product, component, quantity in made["site", "item", "component", "quantity"].rows():
        if model.kind[site] == "plant":
            used[site, component] += [quantity * flow for flow in model.leaving[site, product]]
    model.materials = Constraint(list(used), rule=lambda m, *key: total(m, m.arriving[key]) == total(m, used[key]))


def limit_facilities(model: Any, problem: SupplyChainProblem) -> None:
    """Keeps what each facility sends of an item within its capacity. A closed facility sends nothing."""
    most = sending_capacities(problem)
    model.capacity = Constraint(
        list(most), rule=lambda m, site, item: total(m, m.leaving[site, item]) <= most[site, item] * m.open[site]
    )


def limit_routes(model: Any, problem: SupplyChainProblem) -> None:
    """Bounds each flow by its route's capacity, if the route has one."""
    for *arc, capacity in problem.arcs["origin", "destination", "item", "capacity"].drop_nulls().rows():
        model.flow[*arc].setub(min(model.flow[*arc].ub, capacity))


def add_objectives(model: Any, problem: SupplyChainProblem) -> None:
    """Adds the two objectives: cost and CO₂."""

    def along_arcs(column: str) -> Any:
        return total(model, (rate * flow for rate, flow in zip(problem.arcs[column], model.flow.values(), strict=True)))

    fixed = total(model, (cost * model.open[site] for site, cost in problem.facilities["id", "fixed_cost"].rows()))
    model.cost = Objective(expr=fixed + along_arcs("cost"))
    model.co2_kg = Objective(expr=along_arcs("co2_kg"))
