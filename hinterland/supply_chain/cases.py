"""Traces the Pareto front of cost against CO₂, and turns each of its points into a plan."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from hinterland.core import prohibitive_prices
from hinterland.results import WHY_NOT_FOUND, Case, Solution
from hinterland.solving.benders_tree import BendersTree
from hinterland.solving.direct import DirectOptimiser
from hinterland.solving.front_measures import with_measures
from hinterland.solving.fronts import Front, Point, limited
from hinterland.solving.goals import DesignSpace, Optimiser, cheapest_use
from hinterland.solving.highs import Deadline
from hinterland.solving.program import Program, collector_paused, compile_model
from hinterland.supply_chain.applicability import has_assumed_rules
from hinterland.supply_chain.cover_cuts import cover_cuts
from hinterland.supply_chain.formulation import formulate
from hinterland.supply_chain.infeasibility import explain
from hinterland.supply_chain.problem import SupplyChainProblem
from hinterland.supply_chain.structure import structure

COST, CO2 = {"cost": 1.0}, {"co2_kg": 1.0}


def cases(problem: SupplyChainProblem) -> list[Case]:
    """Lists the model's only case, which is the Pareto front."""
    return [Case("pareto")]


@collector_paused()
def space_of(problem: SupplyChainProblem) -> DesignSpace:
    """Formulates and compiles the problem."""
    return DesignSpace.of(compile_model(formulate(problem)), sum(problem.needs.values()))


def solve(problem: SupplyChainProblem, case: Case, shared: None) -> list[Solution]:
    """Returns a solution for each point of the front. Building the model counts against each point's time limit."""
    settings, groundwork = problem.settings, Deadline(problem.settings.time_limit)
    allowed, space, remark = _without_forbidden(problem, groundwork.share(1 / 2))
    front = Front(_optimiser(allowed, space), COST, CO2, groundwork.remaining)
    points = front.trace(lambda top, bottom: np.linspace(top, bottom, settings.points))
    collapse = front.collapse(points)
    solutions = [_solution(allowed, space, point).remarking(collapse).remarking(remark) for point in points]
    return with_measures(solutions, "co2_kg", problem.arcs.height)


def _optimiser(problem: SupplyChainProblem, space: DesignSpace) -> Optimiser:
    if problem.settings.method == "direct" or not has_assumed_rules(problem, space.program):
        return DirectOptimiser(space, problem.settings.gap)
    return BendersTree(space, structure(problem, space.program), problem.settings.gap, cover_cuts(problem, space))


def _without_forbidden(
    problem: SupplyChainProblem, deadline: Deadline
) -> tuple[SupplyChainProblem, DesignSpace, str | None]:
    """Returns the problem without routes and facilities that are priced to forbid them, its model, and a remark.

    Those that the cheapest plan needs are kept.
    """
    space = space_of(problem)
    left = prohibitive_prices.allowed_network(
        problem.arcs, problem.facilities, lambda: cheapest_use(_optimiser(problem, space), space, deadline)
    )
    if left is None:
        return problem, space, None
    allowed = replace(problem, arcs=left.lanes, facilities=left.sites)
    return allowed, space_of(allowed), left.remark


def _solution(problem: SupplyChainProblem, space: DesignSpace, point: Point) -> Solution:
    result, case = point.result, Case("pareto", {"impact_limit": point.limit})
    if not result.status.has_plan:
        reason = WHY_NOT_FOUND.get(result.status) or explain(problem)
        return Solution.without_plan(case, result.status, reason, point.seconds)
    arcs = problem.arcs.with_columns(boxes=result.values[space.program["flow"]]).filter(pl.col("boxes") > 0)
    flows = arcs.select("origin", "destination", "item", "boxes", cost=pl.col("cost") * pl.col("boxes"))
    sent = flows.group_by("item", site="origin", maintain_order=True).agg(pl.col("boxes").sum())
    loads = sent.join(problem.capabilities, on=["site", "item"], maintain_order="left")
    use = loads.group_by("site").agg(
        throughput=pl.col("boxes").sum(), utilisation=(pl.col("boxes") / pl.col("capacity")).max()
    )
    opened = problem.facilities.filter(result.design)
    open_sites = opened.select(site="id").join(use, on="site", how="left", maintain_order="left")
    kpis = {
        "cost": result.measures["cost"],
        "co2_kg": result.measures["co2_kg"],
        "fixed_cost": float(opened["fixed_cost"].sum()),
        "transport_cost": float(flows["cost"].sum()),
        "open_facilities": opened.height,
    }
    tables = {"open_sites": open_sites.with_columns(pl.col("throughput").fill_null(0)), "flows": flows}
    return result.as_solution(case, point.seconds, kpis, tables)


def program(problem: SupplyChainProblem, case: Case, kpis: Mapping[str, float]) -> Program:
    """Returns the program that minimises cost within the case's limit on CO₂, for export to another solver."""
    _, space, _ = _without_forbidden(problem, Deadline())
    return space.stating(limited(COST, CO2, case.parameters.get("impact_limit")))
