"""Finds a good design quickly, by solving the model for one average period of mean demand. This gives no bound."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import polars as pl

from hinterland.dry_ports.algorithms.designs import WarmStart
from hinterland.dry_ports.algorithms.methods import best_design
from hinterland.dry_ports.algorithms.recourse import Recourse, compile_subproblem
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.solving.highs import Deadline, OutOfTime

INITIAL_DESIGN_GAP = 0.005


def for_one_period(problem: DryPortProblem) -> DryPortProblem:
    """Returns the problem reduced to one average period, in which moves and handling take no time.

    The costs that are paid once, and the opening stock, are divided by the number of periods.
    """
    mean, periods = problem.scenarios.mean(), problem.periods
    once = pl.col("fixed_cost", "opening_cost", "closing_cost", "initial_stock")
    return replace(
        problem,
        settings=problem.settings.model_copy(update={"gap": max(problem.settings.gap, INITIAL_DESIGN_GAP)}),
        sites=problem.sites.with_columns(once / periods, handling_periods=0),
        lanes=problem.lanes.with_columns(lead_time=0),
        links=problem.links.with_columns(pl.col("cost") / periods),
        scenarios=replace(mean, demand=mean.demand.mean(axis=-1, keepdims=True)),
    )


def initial_designs(problem: DryPortProblem, deadline: Deadline) -> dict[float, np.ndarray]:
    """Returns a quick design for each rejection cost. If time runs out, a cost takes the design of the one below it."""
    period, known = for_one_period(problem), WarmStart()
    designs: dict[float, np.ndarray] = {}
    with suppress(OutOfTime):
        subproblem, design = compile_subproblem(period, deadline), None
        for cost in sorted(problem.settings.rejection_costs):
            known = known.for_dearer_rejection()
            found = best_design(period, 0, Recourse(period, subproblem, cost), known, deadline, "cost of one period")
            design = found.plan.design if found.plan else design
            if design is not None:
                designs[cost] = design
    return designs
