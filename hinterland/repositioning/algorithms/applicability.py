"""Decides whether column generation over paths may solve a problem in place of the arc model.

The path method never builds the arc model, so it would ignore a rule that a maintainer has added to the formulation
or has changed there. To notice such a rule, this module builds the formulation and compares it with the rows in
`path_rules`. A small problem is compared in full. A large one would take too long, so two samples stand in for it:
its own first period on a few lanes, and a made-up probe that uses every rule over several periods. A change that shows
in neither sample, such as one to period 30 alone, goes unnoticed and needs `method = "direct"`.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl
from pyomo.environ import ConcreteModel, Constraint, Objective, Var

from hinterland.repositioning.algorithms.path_rules import has_only_path_rules
from hinterland.repositioning.problem import YARDS, RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values
from hinterland.solving.program import collector_paused, compile_model

KNOWN = {
    *("nothing", "move", "supply", "shortage", "stock"),
    *("collect", "fill", "receive", "balance", "dwell", "storage_capacity", "lane_capacity", "cost"),
}
"""The path method knows the variables, constraints and objective that have these names."""
OF_LINERS = {
    *("aboard", "loaded", "discharged", "leased", "below"),
    *("voyage", "arrived_aboard", "leg_capacity", "target"),
}
"""The path method knows none of these components. They are empty in a study that has no liner tables."""
SMALL = 2000
"""A problem is compared in full if its lanes × periods × container types come to no more than this."""
LANES_OF_A_MODE = 50
"""The sample of a large problem's first period keeps this many lanes of each mode."""

_Sample = tuple[RepositioningProblem, Values]


@collector_paused()
def paths_can_take(
    problem: RepositioningProblem, values: Values, formulate: Callable[[RepositioningProblem, Values], ConcreteModel]
) -> bool:
    """Returns whether the path method obeys the same rules as `formulate` builds for this problem.

    The path method knows nothing of sailings, substitutes, leases, stock targets or priced overflow.
    """
    if problem.has_liner_rules or (problem.overflow_costs is not None and (values.storage_capacity < math.inf).any()):
        return False
    is_small = problem.lanes.height * len(problem.periods) * len(problem.container_types) <= SMALL
    for sample in [(problem, values)] if is_small else [_probe(problem), _first_period(problem, values)]:
        try:
            model = formulate(*sample)
            program = compile_model(model)
        except (LookupError, TypeError, ValueError):
            # The known rules hold for any network, so some other rule has asked for data that the sample lacks.
            return False
        if not (_has_known_names(model) and has_only_path_rules(program, *sample)):
            return False
    return True


def _has_known_names(model: ConcreteModel) -> bool:
    """An added rule counts even if it has no rows in the sample, because it may have some in the whole problem."""
    components = model.component_objects((Var, Constraint, Objective))
    names = {component.name for component in components if component.name not in OF_LINERS or len(component)}
    return names - {"dwell"} == KNOWN - {"dwell"}


def _first_period(problem: RepositioningProblem, values: Values) -> _Sample:
    """Returns the problem cut down to its first period and a few lanes of each mode. It keeps all its sites."""
    kept = problem.lanes.select(pl.int_range(pl.len()).over("mode") < LANES_OF_A_MODE).to_series().to_numpy()
    small = replace(
        problem,
        last=problem.first,
        lanes=problem.lanes.filter(kept),
        pickups=problem.pickups.filter(period=problem.first),
        orders=problem.orders.filter(period=problem.first),
    )
    return small, replace(
        values,
        lane_cost=values.lane_cost[kept],
        lane_capacity=values.lane_capacity[kept],
        lane_handling=np.broadcast_to(values.lane_handling, values.lane_cost.shape)[kept],
    )


def _probe(problem: RepositioningProblem) -> _Sample:
    """Returns a made-up problem of four periods in which every rule has rows.

    It has one site of each kind, named after the kind, and the study's own modes. Every lane and yard has a capacity,
    and no two costs or capacities are equal, so that a rule which reads the wrong one is noticed.
    """

    def like(table: pl.DataFrame, columns: str, rows: list[tuple]) -> pl.DataFrame:
        made_up = pl.DataFrame(rows, {name: table.schema[name] for name in columns.split()}, orient="row")
        return pl.concat([table.clear(), made_up], how="diagonal")

    kinds, modes = [*YARDS, "customer"], problem.lanes["mode"].unique(maintain_order=True).to_list() or [None]
    ring = zip(kinds, [*kinds[1:], kinds[0]], strict=True)
    lanes = [(origin, destination, modes[0], number % 2) for number, (origin, destination) in enumerate(ring)]
    lanes += [("depot", "seaport", mode, 1) for mode in modes[1:]]
    demand = [("customer", 2, "a", 3), ("customer", 4, "b", 5), ("depot", 3, "a", 7)]
    opening = [("seaport", "a", "clean", 0, 11), ("cleaning", "b", "dirty", 0, 13), ("customer", "a", "clean", 2, 1)]
    probe = replace(
        problem,
        first=1,
        last=4,
        cleaning_periods=2,
        max_dwell=None if problem.max_dwell is None else 2,
        sites=like(problem.sites, "id kind", [(kind, kind) for kind in kinds]),
        lanes=like(problem.lanes, "origin destination mode lead_time", lanes),
        pickups=like(problem.pickups, "customer period container_type boxes", demand),
        orders=like(problem.orders, "customer period container_type boxes", demand),
        opening=like(problem.opening, "site container_type condition arrival_period boxes", opening),
        overflow_costs=None,
    )
    heights = (len(lanes), len(lanes), len(kinds), len(kinds), len(kinds), len(lanes))
    numbers = np.arange(1.0, 1 + 4 * sum(heights)).reshape(-1, 4)
    return probe, Values(*np.split(numbers, np.cumsum(heights)[:-1]))
