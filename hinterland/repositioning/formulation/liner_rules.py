"""Formulates the arc model's rules for sailings, leases and stock targets.

aboard:    boxes on the leg that leaves a call = those on the leg before + loaded − discharged
slots:     Σ TEU aboard ≤ the leg's capacity, less what an earlier plan left aboard
leases:    boxes taken on or handed back in a period ≤ the limit
targets:   clean stock_t + below_t ≥ the target

Boxes that are discharged or taken on hire join `model.arriving`, and those loaded or handed back `model.leaving`. The
rules for stock, cleaning and dwell therefore apply to them without any further rows.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import polars as pl
from pyomo.environ import Constraint, NonNegativeIntegers, NonNegativeReals, Var

from hinterland.repositioning.problem import DWELL_LIMITED, RepositioningProblem
from hinterland.repositioning.problem.equipment import ON_HIRE
from hinterland.solving.program import total


def add_sailings(model: Any, problem: RepositioningProblem) -> None:
    """Adds the variables for boxes aboard, loaded and discharged, by call, container type and condition.

    Nothing is loaded or discharged at a site that is not in use.
    """
    model.calls = problem.calls["site", "period"].rows()
    legs = problem.calls["destination"].is_not_null().arg_true().to_list()
    boxes = list(product(problem.container_types, problem.conditions))
    kinds = [model.kind.get(site) for site, _ in model.calls]
    loads = [
        (leg, *box) for leg in legs if kinds[leg] for box in boxes if (kinds[leg], box[1]) != ("cleaning", "dirty")
    ]
    model.aboard = Var([(leg, *box) for leg in legs for box in boxes], domain=NonNegativeIntegers)
    model.loaded = Var(loads, domain=NonNegativeIntegers)
    model.discharged = Var(
        [(leg + 1, *box) for leg in legs if kinds[leg + 1] for box in boxes], domain=NonNegativeIntegers
    )
    for variable, tally in ((model.loaded, model.leaving), (model.discharged, model.arriving)):
        for (call, *box), amount in variable.items():
            tally[*model.calls[call], *box].append(amount)


def add_leases(model: Any, problem: RepositioningProblem) -> None:
    """Adds a variable for each lease offer. On-hires join a site's clean stock, and off-hires leave it."""
    offers = problem.leasing["site", "period", "container_type", "action"].rows()
    model.leased = Var(range(len(offers)), domain=NonNegativeIntegers)
    for (*place, action), boxes in zip(offers, model.leased.values(), strict=True):
        (model.arriving if action == ON_HIRE else model.leaving)[*place, "clean"].append(boxes)


def balance_aboard(model: Any, problem: RepositioningProblem) -> None:
    """Requires the boxes aboard after a call to equal those aboard before it, plus loads and less discharges."""
    aboard, loaded, discharged = (dict(variable.items()) for variable in (model.aboard, model.loaded, model.discharged))

    def rule(m: Any, call: int, *box: str) -> Any:
        here = (call, *box)
        return aboard.get((call - 1, *box), 0) + loaded.get(here, 0) == aboard.get(here, 0) + discharged.get(here, 0)

    on_a_leg = problem.calls.select((pl.len().over("voyage") > 1).arg_true()).to_series().to_list()
    keys = list(product(on_a_leg, problem.container_types, problem.conditions))
    model.voyage = Constraint(keys, rule=rule)


def discharge_only_arrivals(model: Any, problem: RepositioningProblem) -> None:
    """Allows a ship to discharge only the boxes that it arrived with, at sites that have a dwell limit.

    A solver could otherwise meet the limit by loading a box and discharging it at the same call. At other sites that
    gains nothing, so they need no such row.
    """
    is_limited = [problem.max_dwell is not None and model.kind.get(site) in DWELL_LIMITED for site, _ in model.calls]
    model.arrived_aboard = Constraint(
        [key for key in model.discharged if is_limited[key[0]]],
        rule=lambda m, call, *box: m.discharged[call, *box] <= m.aboard[call - 1, *box],
    )


def limit_legs(model: Any, problem: RepositioningProblem) -> None:
    """Keeps the TEU aboard on each leg within its capacity, less what an earlier plan left aboard."""
    free, teu = problem.free_teu.tolist(), problem.teu
    boxes = list(product(problem.container_types, problem.conditions))
    model.leg_capacity = Constraint(
        [leg for leg, room in enumerate(free) if room < math.inf],
        rule=lambda m, leg: total(m, (teu[box[0]] * m.aboard[leg, *box] for box in boxes)) <= max(free[leg], 0),
    )


def limit_leases(model: Any, problem: RepositioningProblem) -> None:
    """Keeps the boxes of each lease offer within the offer's limit."""
    for boxes, limit in zip(model.leased.values(), problem.leasing["limit"], strict=True):
        boxes.setub(limit)


def keep_targets(model: Any, problem: RepositioningProblem) -> None:
    """Measures how far the clean stock falls below each target, so that the objective can charge for the shortfall."""
    model.levels = list(_whole_levels(problem))
    model.below = Var(range(len(model.levels)), domain=NonNegativeReals)

    def rule(m: Any, number: int) -> Any:
        place, level, _ = m.levels[number]
        return m.stock[*place, "clean"] + m.below[number] >= level

    model.target = Constraint(range(len(model.levels)), rule=rule)


def _whole_levels(problem: RepositioningProblem) -> Iterator[tuple[tuple[str, int, str], int, float]]:
    """Yields each target as whole levels with their costs, so that no row asks for part of a box.

    For whole boxes, a target of 2.25 is the same as a target of 2 at ¾ of the cost plus a target of 3 at ¼.
    """
    for site, t, kind, boxes, cost in problem.targets.rows():
        level, part = divmod(boxes, 1)
        yield (site, t, kind), int(level), cost * (1 - part)
        if part:
            yield (site, t, kind), int(level) + 1, cost * part


def liner_costs(model: Any, problem: RepositioningProblem) -> Iterator[Any]:
    """Yields the objective's terms for slots, carbon at sea, handling at calls, leases and missed targets."""
    handling, teu = dict(problem.sites["id", "handling_cost"].rows()), problem.teu
    slot_cost, carbon_cost = (problem.calls[name].to_list() for name in ("cost", "carbon_cost"))
    for (leg, kind, _), boxes in model.aboard.items():
        yield (slot_cost[leg] * teu[kind] + carbon_cost[leg]) * boxes
    for (call, *_), boxes in (*model.loaded.items(), *model.discharged.items()):
        yield handling[model.calls[call][0]] * boxes
    for cost, boxes in zip(problem.leasing["cost"], model.leased.values(), strict=True):
        yield cost * boxes
    for (*_, cost), boxes in zip(model.levels, model.below.values(), strict=True):
        yield cost * boxes
