"""Implements `method = "direct"`, which hands each goal to HiGHS as one mixed-integer program."""

from dataclasses import replace
from functools import partial

import numpy as np

from hinterland.results import Status
from hinterland.solving.goals import FEASIBILITY, LEEWAY, DesignSpace, Goal, Result
from hinterland.solving.highs import Deadline, Outcome, SolverError
from hinterland.solving.leaks import solve_without_leaks
from hinterland.solving.program import Program
from hinterland.solving.scaling import Watcher, solve_scaled

SEARCH_SHARE = 0.95
"""HiGHS may search for this share of the remaining time. The rest is kept for routing the design that it finds."""
SEARCH_LEEWAY = FEASIBILITY / 2
"""HiGHS searches with each limit wider by this share, which is more than its own tolerance in the limit's row."""


class DirectOptimiser:
    """Optimises goals without decomposition, by solving the whole mixed-integer program to a relative `gap`."""

    def __init__(self, space: DesignSpace, gap: float) -> None:
        self.space, self.gap = space, gap

    def over(self, space: DesignSpace) -> "DirectOptimiser":
        """Returns an optimiser with the same gap for another program."""
        return DirectOptimiser(space, self.gap)

    def optimise(
        self, goal: Goal, deadline: Deadline, *, near: Result | None = None, within: Result | None = None
    ) -> Result:
        """Returns the best plan for the goal. The plan of `within` is the starting solution, and `near` is not used.

        A limit often lies exactly at what the best plan achieves, as when ties are broken. HiGHS may then overlook that
        plan, so it searches with wider limits. Its bound holds for the exact limits too, and each design that it
        proposes is routed within those. If the wider limits leave a gap, the search is repeated with the exact ones.
        """
        gap = self.gap if goal.gap is None else goal.gap
        is_proven = partial(goal.is_proven, gap=gap)

        def search(asked: Goal, start: np.ndarray | None) -> Outcome:
            def solve(part: Program) -> Outcome:
                return _attempt(part, gap, deadline.share(SEARCH_SHARE), start, goal.post)

            return solve_without_leaks(self.space.stating(asked), solve, partial(self._routed, goal), is_proven)

        found = search(goal.widened(SEARCH_LEEWAY), within.values if within else None)
        if goal.limits and found.status in (Status.FEASIBLE, Status.FAILED) and not found.out_of_time:
            again = search(goal, found.values)
            # This search counts only if it finds a plan that is about as good as the first, and otherwise has erred.
            is_better = again.values is not None and is_proven(again.objective, found.objective)
            found = again if is_better else replace(found, out_of_time=again.out_of_time)
        if found.values is None:
            return Result(Status.NO_PLAN if found.out_of_time else found.status, out_of_time=found.out_of_time)
        result = self.space.result(goal, found.values, found.bound, found.status is Status.OPTIMAL)
        return replace(result, out_of_time=found.out_of_time)

    def _routed(self, goal: Goal, setting: np.ndarray) -> Outcome:
        """Returns the best flows for this setting of the integer columns. It has no time limit, or the plan would be
        lost.
        """

        def within(limited: Goal) -> Outcome:
            program = self.space.stating(limited)
            return _attempt(program.fixing(np.flatnonzero(program.integer), setting), 0.0, Deadline())

        exact = within(goal)
        return within(goal.widened(LEEWAY)) if exact.values is None and goal.limits else exact


def _attempt(
    program: Program, gap: float, deadline: Deadline, start: np.ndarray | None = None, see: Watcher | None = None
) -> Outcome:
    """Solves a program. If HiGHS fails, the outcome has no plan and no bound, so that the search can go on."""
    try:
        return solve_scaled(program, gap, deadline, start, see)
    except SolverError:
        return Outcome(Status.FAILED)
