"""Explains why a depot problem has no plan, in the planner's words and numbers."""

import math

import numpy as np
import polars as pl
from pyomo.environ import Constraint

from hinterland.core.lanes import how_to_add_lanes
from hinterland.core.opening_rules import RULES, contradiction, how_to_relax
from hinterland.depots.formulation import formulate
from hinterland.depots.problem import DepotProblem
from hinterland.depots.variables import arcs, moves
from hinterland.errors import listed
from hinterland.solving.elastic import FALSELY_INFEASIBLE, AllowedViolation, cheapest_violations
from hinterland.solving.goals import DesignSpace
from hinterland.solving.highs import SolverError
from hinterland.solving.program import compile_model


def obstacle(problem: DepotProblem) -> str | None:
    """Returns a reason why no case can have a plan, not even the baseline, or None if a quick check finds none."""
    if stranded := _stranded(problem, problem.lanes):
        return f"{stranded}, but no lane leads to a depot or seaport. {how_to_add_lanes(problem.modes)}"
    surplus = (pl.col("imports") - pl.col("exports")).abs().sum()
    needs = dict(problem.by_type("seaport").group_by("id").agg(surplus).rows())
    for port, capacity in problem.seaports["id", "flow_capacity"].drop_nulls().rows():
        if needs[port] > capacity * (1 + 1e-9):
            need = f"{needs[port]:,.0f} empties to balance its imports and exports{' by type' * bool(problem.types)}"
            return f"the seaport {port} must handle {need}, but its flow_capacity is {capacity:,.0f}."
    return None


def _stranded(problem: DepotProblem, lanes: pl.DataFrame) -> str | None:
    """Names the customers that have boxes to move but none of these lanes to move them on."""
    for way, end, verb in (("imports", "origin", "send"), ("exports", "destination", "get")):
        stranded = problem.customers.filter(pl.col(way) > 0).join(lanes, left_on="id", right_on=end, how="anti")
        if stranded.height:
            return f"{listed(sorted(stranded['id']))} must {verb} {stranded[way].sum():,.0f} empties"
    return None


def obstacle_to_free_designs(problem: DepotProblem) -> str | None:
    """Returns a reason why the cases that choose their own depots can have no plan, if a quick check finds one."""
    return shortfall(problem, problem.settings.capacity_tolerance)


def shortfall(
    problem: DepotProblem, tolerance: float, design: np.ndarray | None = None, whose: str = "the existing depots"
) -> str | None:
    """Returns a reason why no plan exists at this capacity tolerance, if a quick check finds one.

    If `design` is given, only its depots count, and the message calls them `whose`.
    """
    settings = problem.settings
    if (km := settings.max_customer_km) is not None and (
        stranded := _stranded(problem, arcs(problem).filter(~pl.col("too_far")))
    ):
        return f"{stranded}, but no seaport has a lane there and no depot is within the max_customer_km of {km:g}."
    if design is not None:
        capacities, which = problem.sizes[np.flatnonzero(design)]["flow_capacity"], whose
    elif reason := contradiction(problem.depots, settings, "depots"):
        return reason
    else:
        allowed = problem.sizes.filter(pl.col("force").ne_missing("closed")).group_by("id").max()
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


def explain(problem: DepotProblem, tolerance: float, design: np.ndarray | None, whose: str = "the existing") -> str:
    """Returns the message for an infeasible case: its cause, and which changes to the study would give it a plan.

    If `design` is given, `whose` describes its depots in the message.
    """
    quick = shortfall(problem, tolerance, design, f"{whose} depots")
    if design is None and contradiction(problem.depots, problem.settings, "depots"):
        return f"No plan exists: {quick}"
    remedies = _remedies(problem, tolerance, design)
    if not quick and not remedies:
        raise SolverError(FALSELY_INFEASIBLE)
    carrier = "the network" if design is None else f"{whose} depots"
    cause = quick or f"{carrier} cannot carry the demand{' within the rules' * problem.has_operating_rules}."
    return f"No plan exists: {cause}" + (f" There would be one if you {listed(remedies)}." if remedies else "")


def _remedies(problem: DepotProblem, tolerance: float, design: np.ndarray | None) -> list[str]:
    """Finds the least by which the rules must be relaxed for a plan to exist, and describes each change."""
    model = formulate(problem, tolerance)
    for boxes in (*model.flow.values(), *model.handled.values()):
        boxes.setub(None)
    model.only_if_open = Constraint(
        model.sizes, rule=lambda m, *size: moves(m, size) <= 2 * problem.boxes * m.open[size]
    )
    program = compile_model(model)
    # The penalty for relaxing an opening rule is at least 1, even if all capacities are zero.
    one_depot = max(float(problem.depots["flow_capacity"].clip(0, problem.boxes).to_numpy().mean()) / 2, 1.0)
    reliefs = model.reliefs | dict.fromkeys(RULES, AllowedViolation(one_depot, how_to_relax))
    if design is not None:
        program = DesignSpace(program, (), np.empty(0)).with_design(design).program
    changes = cheapest_violations(program, {family: relief.reluctance for family, relief in reliefs.items()})
    return list(dict.fromkeys(reliefs[change.family].remedy(change) for change in changes))
