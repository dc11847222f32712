"""Builds the depot model in Pyomo from its decisions, its rules and its objectives.

cost             = Σ fixed_cost · open + Σ lane cost · flow + Σ handling_cost · moves + opening and closing costs
transport_impact = Σ w_d · 2 in_d
site_impact      = Σ storage_capacity_ds · v_d · open_ds
"""

from typing import Any

import polars as pl
from pyomo.environ import ConcreteModel, Constraint, Objective, Set, Var

from hinterland.core.opening_rules import add_opening_rules
from hinterland.depots.problem import DepotProblem
from hinterland.depots.rules import (
    balance_depots,
    balance_seaports,
    choose_one_size,
    forbid_shuttling,
    limit_service_distance,
    limit_street_turns,
    limit_throughput,
    require_min_throughput,
    serve_customers,
    use_one_source,
)
from hinterland.depots.variables import add_decisions, inflow, is_open, moves
from hinterland.solving.program import new_model, total


def formulate(problem: DepotProblem, tolerance: float) -> ConcreteModel:
    """Builds the Pyomo model, in which a depot may handle `tolerance` times its flow capacity."""
    model = new_model()
    add_decisions(model, problem, tolerance)
    serve_customers(model, problem)
    balance_depots(model, problem)
    balance_seaports(model, problem)
    choose_one_size(model, problem)
    limit_throughput(model, problem, tolerance)
    require_min_throughput(model, problem)
    forbid_shuttling(model, problem)
    limit_street_turns(model, problem)
    limit_service_distance(model, problem)
    use_one_source(model, problem)
    add_opening_rules(
        model, {depot: is_open(model, depot) for depot in model.sizes_of}, problem.depots, problem.settings
    )
    add_objectives(model, problem)
    return model


def add_objectives(model: Any, problem: DepotProblem) -> None:
    """Adds the three objectives: cost, transport impact and site impact."""

    def by_size(column: str, amount: Any) -> Any:
        return total(model, (row[column] * amount(size) for size, row in model.size.items() if row[column]))

    transport = total(model, map(lambda cost, flow: cost * flow, model.arcs["empty_cost"], model.flow.values()))
    running = by_size("fixed_cost", model.open.__getitem__) + by_size("handling_cost", lambda size: moves(model, size))
    model.cost = Objective(expr=running + transport + cost_of_change(model, problem))
    weights = problem.depots["id", "transport_impact"].rows()
    model.transport_impact = Objective(expr=total(model, (w * 2 * inflow(model, depot) for depot, w in weights if w)))
    model.site_impact = Objective(expr=by_size("site_impact", model.open.__getitem__))


def cost_of_change(model: Any, problem: DepotProblem) -> Any:
    """Returns the cost of opening new depots and closing existing ones, and adds the variables that this needs.

    Closing is a variable of its own, because a constant in the objective would be lost from limits on cost.
    """
    opening, closing = (
        dict(problem.depots.filter(pl.col(name) > 0)["id", name].rows()) for name in ("opening_cost", "closing_cost")
    )
    model.closes = Var(list(closing), bounds=(0, 1))
    model.opens_or_closes = Constraint(list(closing), rule=lambda m, depot: is_open(m, depot) + m.closes[depot] == 1)
    opened = total(model, (cost * is_open(model, depot) for depot, cost in opening.items()))
    return opened + total(model, (cost * model.closes[depot] for depot, cost in closing.items()))


def add_overload(model: Any, problem: DepotProblem, tolerance: float) -> None:
    """Adds the objective `overload`, which the last step of a case minimises to keep depots near nominal capacity.

    Each depot adds its moves above nominal capacity, as a share of the most that it may have above it. That share is 1
    − γ_d, where γ_d is the membership of the depot's capacity.
    """
    nominal = {
        size: row["flow_capacity"] for size, row in model.size.items() if 0 < row["flow_capacity"] < 2 * row["room"]
    }
    model.tolerated = Set(initialize=list(nominal), dimen=None)
    model.excess = Var(model.tolerated, bounds=lambda _, *size: (0, (tolerance - 1) * nominal[size]))
    model.above_nominal = Constraint(
        model.tolerated, rule=lambda m, *size: moves(m, size) <= nominal[size] + m.excess[size]
    )
    shares = (model.excess[size] / ((tolerance - 1) * capacity) for size, capacity in nominal.items())
    model.overload = Objective(expr=total(model, shares))
