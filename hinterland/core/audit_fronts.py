"""Audits a Pareto front's measures and its knee, which depend on all its plans and so escape the audit of any one
plan.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from hinterland.core.audit import AuditLog
from hinterland.results import Solution

MEASURES = (
    *("points", "mean_design_distance", "distinct_designs"),
    *("lanes_used_share", "triangle_covered_share", "extremes_distance"),
)
"""These are the columns of the table `fronts`."""


def check_fronts_table(ledger: AuditLog, solution: Solution) -> None:
    """Checks the shape of the table `fronts`, if this solution is the knee and so carries it. The values need the other
    plans.
    """
    if (stated := solution.tables.get("fronts")) is not None:
        ledger.columns("fronts", stated, {}, MEASURES)
        ledger.require(solution.label == "pareto" and stated.height == 1, "a front has one row of measures")


def front_faults(solutions: Sequence[Solution], impact: str, lanes: int) -> list[str]:
    """Recomputes a front's measures and knee from all the solutions of its case, and returns the faults.

    `impact` names the KPI that is traded against cost, and `lanes` is the number of lanes that plans may use.
    """
    plans = [solution for solution in solutions if solution.label == "pareto" and solution.status.has_plan]
    knees = [plan for plan in plans if "fronts" in plan.tables]
    if len(knees) != 1:
        return ["a front has one knee"] if plans else []

    def pair(plan: Solution) -> tuple[float, float]:
        return plan.kpis["cost"] or 0.0, plan.kpis[impact] or 0.0

    ledger, points = AuditLog(), {pair(plan): plan for plan in plans}
    designs = [frozenset(plan.tables["open_sites"]["site"]) for plan in points.values()]
    # A site that is open in k of n designs differs in k × (n − k) pairs of designs.
    count, openings = len(designs), Counter(site for design in designs for site in design)
    differences = sum(times * (count - times) for times in openings.values())
    (least_cost, most_impact), (most_cost, least_impact) = min(points), max(points)
    width, height, covered = most_cost - least_cost, most_impact - least_impact, math.nan
    if width > 0 and height > 0:
        scaled = {
            point: ((point[0] - least_cost) / width, (point[1] - least_impact) / height) for point in sorted(points)
        }
        covered = 1 - sum((x2 - x1) * (y1 + y2) for (x1, y1), (x2, y2) in pairwise(scaled.values()))
        ledger.at_most("the knee's scaled sum", sum(scaled[pair(knees[0])]), min(map(sum, scaled.values())), 1.0)
    due = {
        "points": count,
        "mean_design_distance": differences / max(math.comb(count, 2), 1),
        "distinct_designs": len(set(designs)),
        "lanes_used_share": np.mean([_lanes_in(plan.tables["flows"]) for plan in points.values()]) / max(lanes, 1),
        "triangle_covered_share": covered,
        "extremes_distance": math.hypot(width, height),
    }
    ledger.columns("fronts", knees[0].tables["fronts"], due, slack=1e-12)
    return ledger.faults


def _lanes_in(flows: pl.DataFrame) -> int:
    """Returns how many lanes carry flow. A lane has a row for each container type, but counts once."""
    return len(set(flows["origin", "destination"].rows())) if "container_type" in flows.columns else flows.height
