"""States the depot model's rules. Each rule records in `model.reliefs` how it may be relaxed if there is no plan.

Each rule also needs a row in `rule_lapses.LAPSES`, which says whether it holds for the baseline and in an outage.

customers:  out_c = imports_c,  in_c = exports_c                         for each type
depots:     in_d = out_d                                                 for each type
            2 in_d = Σ_s moves_ds,  Σ_s open_ds ≤ 1,  min_ds open_ds ≤ moves_ds ≤ τ K_ds open_ds
seaports:   in_p − out_p = imports_p − exports_p                         for each type
            in_p + out_p ≤ K_p
"""

import math
from collections import defaultdict
from typing import Any

import polars as pl
from pyomo.environ import Binary, Constraint, Set, Var

from hinterland.depots.problem import DepotProblem
from hinterland.depots.variables import Key, inflow, is_open, model_index, moves, net_inflow, outflow
from hinterland.errors import counted
from hinterland.solving.elastic import AllowedViolation, Violation
from hinterland.solving.program import total

A_NEW_LANE = 999.0
"""This is the penalty for explaining infeasibility by a missing lane. It is high, so other remedies come first."""


def serve_customers(model: Any, problem: DepotProblem) -> None:
    """Collects the boxes that each customer's imports leave empty, and supplies the boxes that its exports need."""
    imports, exports = (_by_key(problem.by_type("customer"), pl.col(way)) for way in ("imports", "exports"))
    model.collect = Constraint(list(imports), rule=lambda m, *own: outflow(m, *own) == imports[own])
    model.supply = Constraint(list(exports), rule=lambda m, *own: inflow(m, *own) == exports[own])
    model.reliefs |= dict.fromkeys(("collect", "supply"), AllowedViolation(A_NEW_LANE, _add_a_lane))


def balance_depots(model: Any, problem: DepotProblem) -> None:
    """Makes each depot send out as many boxes of each type as it receives."""
    yards = [model_index(depot, kind) for depot in problem.depots["id"] for kind in problem.types or [None]]
    model.depot_balance = Constraint(yards, rule=lambda m, *own: net_inflow(m, *own) == 0)


def balance_seaports(model: Any, problem: DepotProblem) -> None:
    """Makes each seaport's net inflow of each type equal its imports less its exports."""
    surplus = _by_key(problem.by_type("seaport"), pl.col("imports") - pl.col("exports"))
    model.seaport_balance = Constraint(list(surplus), rule=lambda m, *own: net_inflow(m, *own) == surplus[own])
    model.reliefs["seaport_balance"] = AllowedViolation(A_NEW_LANE + 1, _add_a_lane)


def choose_one_size(model: Any, problem: DepotProblem) -> None:
    """Lets a depot with several sizes open at no more than one, and divides its moves among those sizes.

    A depot that is forced open must take one of its sizes.
    """
    several = [depot for depot, sizes in model.sizes_of.items() if len(sizes) > 1]
    forced_open = [depot for depot in problem.depots.filter(force="open")["id"] if depot in several]
    model.one_size = Constraint(several, rule=lambda m, depot: is_open(m, depot) <= 1)
    model.some_size = Constraint(forced_open, rule=lambda m, depot: is_open(m, depot) >= 1)
    model.moves_by_size = Constraint(
        several, rule=lambda m, depot: total(m, (moves(m, size) for size in m.sizes_of[depot])) == 2 * inflow(m, depot)
    )


def limit_throughput(model: Any, problem: DepotProblem, tolerance: float) -> None:
    """Keeps the moves at each depot and seaport within its flow capacity. A closed depot has no capacity."""
    most = dict(problem.seaports["id", "flow_capacity"].drop_nulls().rows())
    model.depot_capacity = Constraint(
        model.sizes, rule=lambda m, *size: moves(m, size) <= 2 * m.size[size]["room"] * m.open[size]
    )
    model.seaport_capacity = Constraint(list(most), rule=lambda m, p: inflow(m, p) + outflow(m, p) <= most[p])
    model.reliefs |= {
        "depot_capacity": AllowedViolation(
            1, lambda by: f"raise the flow_capacity of {_name(by)} by {_whole(by, tolerance)}"
        ),
        "seaport_capacity": AllowedViolation(
            1.01, lambda by: f"raise the flow_capacity of {_name(by)} by {_whole(by)}"
        ),
    }


def require_min_throughput(model: Any, problem: DepotProblem) -> None:
    """Makes each open depot handle at least the minimum throughput of its size."""
    least = {size: row["min_throughput"] for size, row in model.size.items() if row["min_throughput"]}
    model.with_minimum = Set(initialize=list(least), dimen=None)
    model.min_throughput = Constraint(
        model.with_minimum, rule=lambda m, *size: moves(m, size) >= least[size] * m.open[size]
    )
    model.reliefs["min_throughput"] = AllowedViolation(
        0.9, lambda by: f"lower the min_throughput of {_name(by)} by {_whole(by)}"
    )


def forbid_shuttling(model: Any, problem: DepotProblem) -> None:
    """Keeps a depot from meeting its minimum by moving boxes from a seaport and back again.

    A depot that has a minimum at any size may take from seaports only as many boxes of a type as it sends to customers.
    """
    depots = set(problem.sizes.filter(pl.col("min_throughput") > 0)["id"])
    seaports, surplus = set(problem.seaports["id"]), defaultdict(list)
    for (origin, destination, *kind), flow in model.flow.items() if depots else ():
        if destination in depots and origin in seaports:
            surplus[destination, *kind].append(flow)
        elif origin in depots and destination not in seaports:
            surplus[origin, *kind].append(-flow)
    model.no_shuttling = Constraint(list(surplus), rule=lambda m, *own: total(m, surplus[own]) <= 0)
    model.reliefs["no_shuttling"] = AllowedViolation(
        5, lambda by: f"drop the min_throughput of {_site(by)}, which keeps it from passing boxes between seaports"
    )


def limit_street_turns(model: Any, problem: DepotProblem) -> None:
    """Limits the boxes that an importer sends straight to exporters to `street_turn_share` of its imports."""
    imports, share = dict(problem.customers["id", "imports"].rows()), problem.settings.street_turn_share
    turns = defaultdict(list)
    for (origin, destination, *_), flow in model.flow.items():
        if origin in imports and destination in imports:
            turns[origin].append(flow)
    model.street_turns = Constraint(list(turns), rule=lambda m, c: total(m, turns[c]) <= share * imports[c])
    model.reliefs["street_turns"] = AllowedViolation(
        3, lambda by: f"raise street_turn_share to let {by.key} turn {_whole(by)} more boxes"
    )


def limit_service_distance(model: Any, problem: DepotProblem) -> None:
    """Forbids flows between a customer and a depot that are more than `max_customer_km` apart.

    The rule is stated twice. The fast method reads the flows' bounds. If there is no plan, the rows show which
    customers need a longer lane.
    """
    if problem.settings.max_customer_km is None:
        return
    customers, too_far = set(problem.customers["id"]), defaultdict(list)
    for (arc, flow), is_too_far in zip(model.flow.items(), model.arcs["too_far"], strict=True):
        if is_too_far:
            flow.setub(0)
            too_far[arc[0] if arc[0] in customers else arc[1]].append(flow)
    model.service_distance = Constraint(list(too_far), rule=lambda m, customer: total(m, too_far[customer]) <= 0)
    model.reliefs["service_distance"] = AllowedViolation(
        0.5, lambda by: f"let {by.key} use a depot beyond max_customer_km"
    )


def use_one_source(model: Any, problem: DepotProblem) -> None:
    """Makes each customer use a single depot or seaport, if `single_source` is set.

    A flow between a customer and its chosen site carries all the customer's boxes of that type and direction, and flows
    to other sites carry nothing. If street turns may take some of the boxes, the flow carries at most all of them.
    """
    if not problem.settings.single_source:
        return
    customers, turners, sourced = set(problem.customers["id"]), set(), {}
    for arc, most in zip(model.flow, model.arcs["most"], strict=True):
        if arc[0] in customers and arc[1] in customers:
            turners |= {arc[0], arc[1]}
        elif most:
            sourced[arc] = ((arc[0], arc[1]) if arc[0] in customers else (arc[1], arc[0]), most)
    model.source = Var(list(dict.fromkeys(pair for pair, _ in sourced.values())), domain=Binary)
    options = defaultdict(list)
    for (customer, _), chosen in model.source.items():
        options[customer].append(chosen)

    def rule(m: Any, *arc: str) -> Any:
        pair, most = sourced[arc]
        return m.flow[arc] <= most * m.source[pair] if pair[0] in turners else m.flow[arc] == most * m.source[pair]

    def split(by: Violation) -> str:
        return f"let {sourced[by.key][0][0]} use a second site, against single_source"

    model.single_source = Constraint(list(sourced), rule=rule)
    model.one_source = Constraint(list(options), rule=lambda m, customer: total(m, options[customer]) <= 1)
    at_depots = [pair for pair in model.source if pair[1] in model.sizes_of]
    model.open_source = Constraint(at_depots, rule=lambda m, c, depot: m.source[c, depot] <= is_open(m, depot))
    model.reliefs["single_source"] = AllowedViolation(0.2, split)


def _by_key(rows: pl.DataFrame, value: pl.Expr) -> dict[Key, float]:
    return {model_index(site, kind): amount for site, kind, amount in rows.select("id", "container_type", value).rows()}


def _site(change: Violation) -> str:
    return str(change.key[0] if isinstance(change.key, tuple) else change.key)


def _name(change: Violation) -> str:
    """Returns the site's name, with its size or container type in brackets if the row has one."""
    return _site(change) + (f" ({change.key[1]})" if isinstance(change.key, tuple) and change.key[1] else "")


def _whole(change: Violation, per: float = 1.0) -> str:
    return f"{math.ceil(abs(change.amount) / per - 1e-6):,}"


def _add_a_lane(change: Violation) -> str:
    boxes = counted(math.ceil(abs(change.amount) - 1e-6), "box")
    return f"give {_name(change)} a lane to or from an open site for {boxes}"
