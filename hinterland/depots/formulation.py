"""The depot model in Pyomo.

cost             = Σ fixed_cost · open + Σ lane cost · flow
transport_impact = Σ w_d · 2 in_d
site_impact      = Σ storage_capacity_d · v_d · open_d

customers:  out_c = imports_c,  in_c = exports_c
depots:     in_d = out_d,  2 in_d ≤ τ K_d open_d
seaports:   in_p − out_p = imports_p − exports_p,  in_p + out_p ≤ K_p
"""

from collections import defaultdict
from typing import Any

import polars as pl
from pyomo.environ import Binary, ConcreteModel, Constraint, Objective, Var

from hinterland.controls import apply_controls, forced_bounds
from hinterland.depots.problem import DepotProblem
from hinterland.solving.program import new_model, total

HEADROOM = 100
"""No depot takes in more than this many times all the boxes there are. No sound plan needs more than once, but the
worst feasible plan sends boxes round in circles, and a capacity of 1e12 would swamp every other number."""


def formulate(problem: DepotProblem, tolerance: float) -> ConcreteModel:
    model = new_model()
    add_decisions(model, problem, tolerance)
    serve_customers(model, problem)
    balance_depots(model, problem)
    balance_seaports(model, problem)
    limit_throughput(model, problem, tolerance)
    limit_street_turns(model, problem)
    apply_controls(model, model.open, problem.depots, problem.settings)
    add_objectives(model, problem)
    return model


def intake(problem: DepotProblem, tolerance: float) -> dict[str, float]:
    """The most boxes that each depot can take in."""
    capacities = problem.depots["id", "flow_capacity"].rows()
    return {depot: min(tolerance * moves / 2, HEADROOM * problem.boxes) for depot, moves in capacities}


def add_decisions(model: Any, problem: DepotProblem, tolerance: float) -> None:
    room = intake(problem, tolerance)
    sends = dict(problem.customers["id", "imports"].rows())
    takes = dict(problem.customers["id", "exports"].rows())
    ends = problem.lanes["origin", "destination"].rows()

    def most(origin: str, destination: str) -> float:
        by_demand = [limit for limit in (sends.get(origin), takes.get(destination)) if limit is not None]
        return min(by_demand) if by_demand else room[origin if origin in room else destination]

    model.open = Var(list(room), domain=Binary, bounds=forced_bounds(problem.depots))
    model.flow = Var(ends, bounds=lambda _, origin, destination: (0, most(origin, destination)))
    model.arriving, model.leaving = defaultdict(list), defaultdict(list)
    for (origin, destination), flow in model.flow.items():
        model.leaving[origin].append(flow)
        model.arriving[destination].append(flow)


def inflow(model: Any, site: str) -> Any:
    return total(model, model.arriving[site])


def outflow(model: Any, site: str) -> Any:
    return total(model, model.leaving[site])


def serve_customers(model: Any, problem: DepotProblem) -> None:
    imports, exports = (dict(problem.customers["id", way].rows()) for way in ("imports", "exports"))
    model.collect = Constraint(list(imports), rule=lambda m, customer: outflow(m, customer) == imports[customer])
    model.supply = Constraint(list(exports), rule=lambda m, customer: inflow(m, customer) == exports[customer])


def balance_depots(model: Any, problem: DepotProblem) -> None:
    model.depot_balance = Constraint(list(model.open), rule=lambda m, depot: inflow(m, depot) == outflow(m, depot))


def balance_seaports(model: Any, problem: DepotProblem) -> None:
    surplus = dict(problem.seaports.select("id", pl.col("imports") - pl.col("exports")).rows())

    def rule(m: Any, port: str) -> Any:
        return total(m, [*m.arriving[port], *(-flow for flow in m.leaving[port])]) == surplus[port]

    model.seaport_balance = Constraint(list(surplus), rule=rule)


def limit_throughput(model: Any, problem: DepotProblem, tolerance: float) -> None:
    room, moves = intake(problem, tolerance), dict(problem.seaports["id", "flow_capacity"].drop_nulls().rows())
    model.depot_capacity = Constraint(list(room), rule=lambda m, d: 2 * inflow(m, d) <= 2 * room[d] * m.open[d])
    model.seaport_capacity = Constraint(list(moves), rule=lambda m, p: inflow(m, p) + outflow(m, p) <= moves[p])


def limit_street_turns(model: Any, problem: DepotProblem) -> None:
    imports, share = dict(problem.customers["id", "imports"].rows()), problem.settings.street_turn_share
    turns = defaultdict(list)
    for (origin, destination), flow in model.flow.items():
        if origin in imports and destination in imports:
            turns[origin].append(flow)
    model.street_turns = Constraint(list(turns), rule=lambda m, c: total(m, turns[c]) <= share * imports[c])


def add_objectives(model: Any, problem: DepotProblem) -> None:
    def weighted(column: str, amount: Any) -> Any:
        return total(model, (weight * amount(depot) for depot, weight in problem.depots["id", column].rows()))

    transport = total(model, map(lambda cost, flow: cost * flow, problem.lanes["empty_cost"], model.flow.values()))
    model.cost = Objective(expr=weighted("fixed_cost", model.open.__getitem__) + transport)
    model.transport_impact = Objective(expr=weighted("transport_impact", lambda depot: 2 * inflow(model, depot)))
    model.site_impact = Objective(expr=weighted("site_impact", model.open.__getitem__))


def add_overload(model: Any, problem: DepotProblem, tolerance: float) -> None:
    """For the last step. A depot's moves above nominal, over the most allowed, are 1 − γ_d."""
    room = intake(problem, tolerance)
    nominal = {d: moves for d, moves in problem.depots["id", "flow_capacity"].rows() if 0 < moves < 2 * room[d]}
    model.excess = Var(list(nominal), bounds=lambda _, d: (0, (tolerance - 1) * nominal[d]))
    model.above_nominal = Constraint(list(nominal), rule=lambda m, d: 2 * inflow(m, d) <= nominal[d] + m.excess[d])
    shares = (model.excess[depot] / ((tolerance - 1) * moves) for depot, moves in nominal.items())
    model.overload = Objective(expr=total(model, shares))
