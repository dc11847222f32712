"""Why a depot problem has no plan, in the planner's words and numbers."""

import math

import numpy as np
import polars as pl
from pyomo.environ import Constraint

from hinterland.controls import RULES, contradiction, loosen
from hinterland.depots.formulation import formulate, inflow
from hinterland.depots.problem import DepotProblem
from hinterland.solving.elastic import FALSELY_INFEASIBLE, Stretch, stretch
from hinterland.solving.highs import SolverError
from hinterland.solving.program import compile_model
from schemas.faults import listed


def obstacle(problem: DepotProblem) -> str | None:
    """What rules out every case, the baseline too."""
    for way, end, verb in (("imports", "origin", "send"), ("exports", "destination", "get")):
        stranded = problem.customers.filter(pl.col(way) > 0).join(problem.lanes, left_on="id", right_on=end, how="anti")
        if stranded.height:
            names, boxes = listed(sorted(stranded["id"])), stranded[way].sum()
            return (
                f"{names} must {verb} {boxes:,.0f} empties, but no lane leads to a depot or seaport. "
                "Add one to distances."
            )
    for port, capacity, imports, exports in problem.seaports.drop_nulls("flow_capacity").rows():
        if abs(imports - exports) > capacity * (1 + 1e-9):
            need = f"{abs(imports - exports):,.0f} empties to balance its imports and exports"
            return f"the seaport {port} must handle {need}, but its flow_capacity is {capacity:,.0f}."
    return None


def foresee(problem: DepotProblem) -> str | None:
    return shortfall(problem, problem.settings.capacity_tolerance)


def shortfall(problem: DepotProblem, tolerance: float, design: np.ndarray | None = None) -> str | None:
    """What rules out the cases at this tolerance, or this one design, if a quick look shows it."""
    settings = problem.settings
    if design is not None:
        capacities, which = problem.depots.filter(design > 0)["flow_capacity"], "the existing ones"
    elif reason := contradiction(problem.depots, settings, "depots"):
        return reason
    else:
        allowed = problem.depots.filter(pl.col("force").ne_missing("closed"))
        ranked = allowed.sort(pl.col("force").is_null(), -pl.col("flow_capacity"))["flow_capacity"]
        capacities = ranked if settings.max_open is None else ranked.head(settings.max_open)
        which = (
            "those allowed to open" if len(capacities) == len(ranked) else f"the {len(capacities)} that max_open allows"
        )
    at_ports = problem.seaports["flow_capacity"].fill_null(math.inf).sum()
    turns = (
        0.0
        if settings.street_turn_km is None
        else settings.street_turn_share * float(problem.customers["imports"].sum())
    )
    needed, available = problem.boxes - 2 * turns - float(at_ports), tolerance * float(capacities.sum())
    if needed > available * (1 + 1e-9):
        return f"depots must handle {needed:,.0f} moves a year, but {which} can take {available:,.0f}."
    return None


def explain(problem: DepotProblem, tolerance: float, design: np.ndarray | None) -> str:
    quick = shortfall(problem, tolerance, design)
    if design is None and contradiction(problem.depots, problem.settings, "depots"):
        return f"No plan exists: {quick}"
    remedies = [_remedy(problem, tolerance, change) for change in _stretches(problem, tolerance, design)]
    if not quick and not remedies:
        raise SolverError(FALSELY_INFEASIBLE)
    cause = (
        quick or ("the existing depots cannot" if design is not None else "the network cannot") + " carry the demand."
    )
    return f"No plan exists: {cause}" + (f" There would be one if you {listed(remedies)}." if remedies else "")


def _stretches(problem: DepotProblem, tolerance: float, design: np.ndarray | None) -> list[Stretch]:
    model = formulate(problem, tolerance)
    for flow in model.flow.values():
        flow.setub(None)
    model.only_if_open = Constraint(list(model.open), rule=lambda m, d: inflow(m, d) <= problem.boxes * m.open[d])
    program = compile_model(model)
    # A limit of zero still weighs something, and a missing lane is the last thing to blame.
    one_depot = max(float(problem.depots["flow_capacity"].clip(0, problem.boxes).to_numpy().mean()) / 2, 1.0)
    reluctance = {"depot_capacity": 1.0, "seaport_capacity": 1.01, "street_turns": 3.0} | dict.fromkeys(
        RULES, one_depot
    )
    reluctance |= {"seaport_balance": 1e3, "collect": 999.0, "supply": 999.0}
    if design is None:
        return stretch(program, reluctance)
    program = program.fixing(program["open"], design)
    return [each for each in stretch(program, reluctance) if each.family not in RULES]


def _remedy(problem: DepotProblem, tolerance: float, change: Stretch) -> str:
    amount = math.ceil(abs(change.amount) / (tolerance if change.family == "depot_capacity" else 1) - 1e-6)
    if change.family in RULES:
        return loosen(change)
    if change.family.endswith("capacity"):
        return f"raise the flow_capacity of {change.key} by {amount:,}"
    if change.family == "street_turns":
        return f"let {change.key} turn {amount:,} more boxes"
    return f"give {change.key} a lane to or from an open site for {amount:,} boxes"
