"""Explains why a supply chain cannot meet its demand."""

import math

import polars as pl
from pyomo.environ import Constraint

from hinterland.errors import listed
from hinterland.solving.elastic import cheapest_violations
from hinterland.solving.program import compile_model
from hinterland.supply_chain.formulation import formulate
from hinterland.supply_chain.problem import SupplyChainProblem


def obstacle(problem: SupplyChainProblem) -> str | None:
    """Returns a reason why no plan exists, if an order has no route or an echelon has too little capacity."""
    unreached = problem.demand.join(
        problem.arcs, left_on=["customer", "product"], right_on=["destination", "item"], how="anti"
    )
    if unreached.height:
        orders = listed(f"{product} to {customer}" for customer, product, _ in sorted(unreached.rows()))
        return f"no route takes {orders} from a warehouse that handles the product. Add one to routes."
    usable = problem.capabilities.join(
        problem.facilities.filter(pl.col("force").ne_missing("closed")), left_on="site", right_on="id"
    )
    for item, needed in problem.needs.items():
        for kind in ("plant", "warehouse") if item in problem.demand["product"] else ("supplier",):
            available = float(usable.filter(kind=kind, item=item)["capacity"].fill_null(math.inf).sum())
            if needed > available * (1 + 1e-9):
                return (
                    f"{kind}s must send {needed:,.0f} of {item}, but those allowed to open can send {available:,.0f}. "
                    f"Raise their capacity in capabilities, or let more {kind}s open."
                )
    return None


def explain(problem: SupplyChainProblem) -> str:
    """Returns the message for an infeasible problem, with the further capacity or routes that would give it a plan."""
    model = formulate(problem)
    limits = {arc[:3]: arc[3] for arc in problem.arcs["origin", "destination", "item", "capacity"].drop_nulls().rows()}
    model.route = Constraint(list(limits), rule=lambda m, *arc: m.flow[arc] <= limits[arc])
    for (origin, _, _), flow in model.flow.items():
        flow.setub(None if model.open[origin].ub else 0)
    program = compile_model(model)
    program = program.fixing(program["open"], program.upper[program["open"]])
    remedies = []
    for change in cheapest_violations(program, {"capacity": 1.0, "route": 1.0, "serve": 1e4}):
        *sites, item = change.key
        amount = f"{math.ceil(abs(change.amount) - 1e-6):,}"
        if change.family == "serve":
            remedies.append(f"add routes that can bring {amount} more of {item} all the way to {sites[0]}")
        else:
            remedies.append(f"raise the capacity of {' to '.join(sites)} for {item} by {amount}")
    return (
        "No plan exists: the routes and facilities cannot carry the demand. "
        f"There would be one if you {listed(remedies)}."
    )
