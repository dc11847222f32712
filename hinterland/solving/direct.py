"""Implements `method = "direct"`, which hands each goal to HiGHS as one mixed-integer program."""

import math
from dataclasses import replace

import numpy as np

from hinterland.results import Status
from hinterland.solving.fix_and_exclude import proposed_designs
from hinterland.solving.goals import DesignSpace, Goal, Result
from hinterland.solving.highs import Deadline, Outcome
from hinterland.solving.program import Program
from hinterland.solving.scaling import solve_scaled

SEARCH_SHARE = 0.95
"""HiGHS may search for this share of the remaining time. The rest is kept for routing the design that it finds."""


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

        Each design that HiGHS proposes is fixed and routed again, for the reason that
        `hinterland.solving.fix_and_exclude` gives.
        """
        gap = self.gap if goal.gap is None else goal.gap
        program, switches = self.space.stating(goal), self.space.switches

        def search(remaining: Program) -> Outcome:
            return solve_scaled(
                remaining, gap, deadline.share(SEARCH_SHARE), within.values if within else None, goal.post
            )

        best, bound, bound_of_routed = Outcome(Status.NO_PLAN), -math.inf, math.inf
        for found, design in proposed_designs(program, switches, search):
            bound = max(bound, min(found.bound, bound_of_routed))
            if found.values is None:
                break
            routed, fixed = _routed(program, found.values), program.fixing(switches, design)
            falls_short = found.status is Status.OPTIMAL and not goal.is_proven(routed.objective, bound, gap)
            if falls_short and fixed.integer.any():
                best = min(best, routed, key=lambda outcome: outcome.objective)
                again = solve_scaled(fixed, gap, deadline)  # Other integer values may suit this design better.
                routed = again if again.values is None else replace(_routed(fixed, again.values), bound=again.bound)
            best = min(best, routed, key=lambda outcome: outcome.objective)
            if goal.is_proven(best.objective, bound, gap):
                break
            bound_of_routed = min(bound_of_routed, routed.bound)
        if best.values is None:
            return Result(Status.INFEASIBLE if bound == math.inf else Status.NO_PLAN)
        return self.space.result(goal, best.values, bound, goal.is_proven(best.objective, bound, gap))


def _routed(program: Program, values: np.ndarray) -> Outcome:
    """Returns the best flows with the integer columns fixed at `values`. It has no time limit, or the plan would be
    lost.
    """
    whole = np.flatnonzero(program.integer)
    return solve_scaled(program.fixing(whole, values[whole].round()), 0.0, Deadline())
