"""Traces Pareto fronts of cost against one other objective, by the ε-constraint method, for any design model."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hinterland.results import Status
from hinterland.solving.goals import PRECISION, Goal, Limit, Optimiser, Result, Terms
from hinterland.solving.highs import Deadline
from hinterland.solving.ties import break_ties

Spacing = Callable[[float, float], Iterable[float]]
"""A spacing returns the impact limits to try, given the impact of the cheapest plan and the least possible impact."""
BLURRED = 0.1
"""The planner is warned if the gap at a front's cheapest point exceeds this share of the front's range of costs."""


@dataclass(frozen=True)
class Point:
    """Holds one point of a Pareto front: its limit on impact, the result under that limit, and the time that it
    took.
    """

    limit: float | None
    result: Result
    seconds: float


def limited(cost: Terms, impact: Terms, limit: float | None) -> Goal:
    """Returns the goal of minimising cost with the impact at most `limit`. A limit of None leaves the impact free."""
    return Goal(cost, () if limit is None else (Limit(impact, limit),))


class Front:
    """Finds the points of the Pareto front of `cost` against `impact`. Each point has `time_limit` seconds of its
    own.
    """

    def __init__(self, optimiser: Optimiser, cost: Terms, impact: Terms, time_limit: float | None) -> None:
        self.optimiser, self.cost, self.impact, self.time_limit = optimiser, cost, impact, time_limit
        self._last: Result | None = None

    def point(self, limit: float | None) -> Point:
        """Returns the cheapest plan within the limit. Among equally cheap plans, it takes the one of least impact."""
        deadline = Deadline(self.time_limit)
        cheapest = self.optimiser.optimise(
            limited(self.cost, self.impact, limit), deadline, near=None if limit is None else self._last
        )
        if limit is not None and cheapest.status.has_plan:
            self._last = cheapest
        result = break_ties(self.optimiser, cheapest, (self.cost, self.impact), deadline)
        return Point(limit, replace(result, proof=None), deadline.spent)

    def least_impact(self) -> Result:
        """Returns the plan of least impact, whatever it costs."""
        return self.optimiser.optimise(Goal(self.impact), Deadline(self.time_limit))

    def at(self, limits: Iterable[float]) -> list[Point]:
        """Returns one point for each limit, loosest first. A plan that another limit's plan dominates is replaced by
        that plan.
        """
        points = [self.point(limit) for limit in sorted(limits, reverse=True)]
        kept = self._efficient(points)
        for place, point in enumerate(points):
            if point.result.status.has_plan:
                better = next(other.result for other in kept if self._covers(other.result, point.result))
                own, bound = point.result, min(point.result.bound, better.value)
                proven = replace(better, status=own.status, bound=bound, out_of_time=own.out_of_time)
                points[place] = replace(point, result=proven)
        return points

    def trace(self, spacing: Spacing, between: int = 1) -> list[Point]:
        """Returns the distinct non-dominated points, cheapest first, and then any points that have no plan.

        Where the design changes from one limit to the next, that step is divided into `between` parts, which are solved
        too.
        """
        cheapest = self.point(None)
        cleanest = self.least_impact() if cheapest.result.status.has_plan else cheapest.result
        if not cheapest.result.status.has_plan:
            return [cheapest]
        if not cleanest.status.has_plan:
            return [replace(cheapest, limit=cheapest.result[self.impact]), Point(None, cleanest, 0.0)]
        top, bottom = cheapest.result[self.impact], min(cleanest.value, cheapest.result[self.impact])
        points = [replace(cheapest, limit=top)]
        latest = cheapest.result
        inner = [limit for limit in spacing(top, bottom) if _less(bottom, limit) and _less(limit, top)]
        step = top - inner[0] if inner else top - bottom
        for higher, limit in pairwise([top, *inner, bottom]):
            if not _less(limit, latest[self.impact]):
                continue
            found = self.point(limit)
            if found.result.status is Status.INFEASIBLE:  # This is rounding: the cleanest plan meets the limit.
                found = self.point(limit * (1 + PRECISION))
            points.append(found)
            if not found.result.status.has_plan:
                continue
            if not np.array_equal(found.result.design, latest.design):
                finer = (higher - step * part / between for part in range(between - 1, 0, -1))
                points += [self.point(at) for at in finer if _less(limit, at) and _less(at, latest[self.impact])]
            latest = found.result
        return self._efficient(points) + [point for point in points if not point.result.status.has_plan]

    def collapse(self, points: list[Point]) -> str | None:
        """Returns a message for the planner if a traced front is a single point, or if the gap is too wide to show its
        trade-off.

        It returns None for any other front, and for a front with a point that is not proven optimal.
        """
        plans = [point.result for point in points if point.result.status.has_plan]
        if not plans or len(plans) < len(points) or any(plan.status is not Status.OPTIMAL for plan in plans):
            return None
        cheapest, dearest = plans[0], plans[-1]
        unproven = cheapest[self.cost] - cheapest.bound
        if _less(cheapest.bound, cheapest[self.cost]) and unproven > BLURRED * (dearest[self.cost] - cheapest.bound):
            return (
                "The costs along this front lie within the gap of each other, or nearly, so cheaper points may be "
                "missing. Set a smaller gap, such as 1e-7, to tell them apart."
            )
        return "This front is one point: the cheapest plan also has the least impact." if len(plans) == 1 else None

    def _covers(self, one: Result, other: Result) -> bool:
        """Returns whether `one` is at least as good as `other` in both cost and impact."""
        return not any(_less(other[terms], one[terms]) for terms in (self.cost, self.impact))

    def _efficient(self, points: list[Point]) -> list[Point]:
        """Returns the non-dominated points, cheapest first and without duplicates."""
        kept: list[Point] = []
        planned = (point for point in points if point.result.status.has_plan)
        for point in sorted(planned, key=lambda point: point.result[self.cost]):
            if kept and self._covers(kept[-1].result, point.result):
                continue
            while kept and self._covers(point.result, kept[-1].result):
                kept.pop()
            kept.append(point)
        return kept


def _less(one: float, other: float) -> bool:
    """Returns whether `one` is below `other` by more than rounding."""
    return one < other - PRECISION * max(abs(one), abs(other))
