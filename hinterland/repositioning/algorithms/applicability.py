"""Which formulations the method of paths can take.

That method never builds the arc model. Its network has each rule in its own shape, so it would ignore a rule that it
has not been taught. To notice one, the formulation is built for a miniature of the problem, and looked over.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import polars as pl
from pyomo.environ import ConcreteModel, Constraint, Objective, Var

from hinterland.repositioning.problem import RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values

KNOWN = {
    *("nothing", "move", "supply", "shortage", "stock"),
    *("collect", "fill", "receive", "balance", "dwell", "storage_capacity", "lane_capacity", "cost"),
}
OF_LINERS = {
    *("aboard", "loaded", "discharged", "leased", "below"),
    *("voyage", "arrived_aboard", "leg_capacity", "target"),
}
"""Paths know none of these, nor substitutes. They are empty where the study has none of a liner's tables."""
SMALL = 2000
"""Up to so many lanes × periods × types, the problem is its own miniature."""
LANES_OF_A_MODE = 50


def paths_can_take(
    problem: RepositioningProblem, values: Values, formulate: Callable[[RepositioningProblem, Values], ConcreteModel]
) -> bool:
    if problem.has_liner_rules or (problem.overflow_costs is not None and (values.storage_capacity < math.inf).any()):
        return False
    try:
        model = formulate(*_miniature(problem, values))
    except (LookupError, ValueError):  # The known rules hold for any network. This one asked for a part that is cut.
        return False
    components = model.component_objects((Var, Constraint, Objective))
    names = {component.name for component in components if component.name not in OF_LINERS or len(component)}
    variables = (model.move, model.supply, model.shortage, model.stock)
    amounts = (amount for variable in variables for amount in variable.values())
    return names - {"dwell"} == KNOWN - {"dwell"} and all(
        each.bounds == (0, None) and not each.fixed for each in amounts
    )


def _miniature(problem: RepositioningProblem, values: Values) -> tuple[RepositioningProblem, Values]:
    """The first period, on a few lanes of each mode."""
    if problem.lanes.height * len(problem.periods) * len(problem.container_types) <= SMALL:
        return problem, values
    kept = problem.lanes.select(pl.int_range(pl.len()).over("mode") < LANES_OF_A_MODE).to_series().to_numpy()
    small = replace(
        problem,
        last=problem.first,
        lanes=problem.lanes.filter(kept),
        pickups=problem.pickups.filter(period=problem.first),
        orders=problem.orders.filter(period=problem.first),
    )
    return small, replace(
        values, lane_cost=values.move_cost[kept], lane_capacity=values.lane_capacity[kept], lane_handling=0.0
    )
