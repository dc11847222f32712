"""Measures the quality of a Pareto front, and finds its knee."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from hinterland.results import Solution


def describe_front(
    costs: np.ndarray, impacts: np.ndarray, designs: np.ndarray, lane_shares: np.ndarray
) -> tuple[int, dict[str, float | None]]:
    """Returns the position of the front's knee, and the figures for the table `fronts`.

    The points must be non-dominated and in order of rising cost. With both objectives scaled from 0 to 1, the knee is
    the point furthest below the line between the front's two ends. The covered area lies between that line and the
    straight segments that join the points.
    """
    cost_range, impact_range = costs[-1] - costs[0], impacts[0] - impacts[-1]
    knee, covered = 0, None
    if cost_range > 0 and impact_range > 0:
        x, y = (costs - costs[0]) / cost_range, (impacts - impacts[-1]) / impact_range
        knee, covered = int(np.argmin(np.round(x + y, 12))), float(1 - 2 * np.trapezoid(y, x))
    return knee, {
        "points": len(costs),
        "mean_design_distance": _mean_distance(designs),
        "distinct_designs": len({design.tobytes() for design in designs}),
        "lanes_used_share": float(lane_shares.mean()),
        "triangle_covered_share": covered,
        "extremes_distance": float(np.hypot(cost_range, impact_range)),
    }


def lanes_used(plan: Solution) -> int:
    """Returns how many lanes carry flow in a plan. A lane with several container types counts once."""
    flows = plan.tables["flows"]
    return flows.n_unique(["origin", "destination"]) if "container_type" in flows.columns else flows.height


def with_measures(solutions: Sequence[Solution], impact: str, lanes: int) -> list[Solution]:
    """Returns a front's solutions, with the table `fronts` added to the solution at the knee.

    `impact` names the KPI that is traded against cost, and `lanes` is the number of lanes that plans may use.
    """
    planned = {(s.kpis["cost"], s.kpis[impact]): n for n, s in enumerate(solutions) if s.status.has_plan}
    if not planned:
        return list(solutions)
    values = np.array(sorted(planned), float)
    order = [planned[cost, other] for cost, other in values]
    opened = [set(solutions[n].tables["open_sites"]["site"]) for n in order]
    sites = sorted(set().union(*opened))
    designs = np.array([[site in design for site in sites] for design in opened])
    used = np.array([lanes_used(solutions[n]) for n in order])
    knee, measures = describe_front(values[:, 0], values[:, 1], designs, used / max(lanes, 1))
    marked = list(solutions)
    marked[order[knee]] = replace(
        marked[order[knee]], tables={**marked[order[knee]].tables, "fronts": pl.DataFrame([measures])}
    )
    return marked


def _mean_distance(designs: np.ndarray) -> float:
    """Returns the mean Hamming distance between two designs. A site that is open in k of n designs differs in k × (n −
    k) pairs.
    """
    count, opened = len(designs), designs.sum(axis=0)
    return float((opened * (count - opened)).sum() / math.comb(count, 2)) if count > 1 else 0.0
