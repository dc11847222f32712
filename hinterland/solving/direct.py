"""`method = "direct"`: each goal goes to HiGHS as one whole mixed-integer program."""

import math
from dataclasses import replace

import numpy as np

from hinterland.results import Status
from hinterland.solving.goals import Goal, Result, Space
from hinterland.solving.highs import Deadline, Outcome
from hinterland.solving.program import Program
from hinterland.solving.scaling import solve_scaled

SEARCH_SHARE = 0.95
"""Of the time that is left. The rest is for routing the design that the search ends with."""


class Direct:
    def __init__(self, space: Space, gap: float) -> None:
        self.space, self.gap = space, gap

    def over(self, space: Space) -> "Direct":
        return Direct(space, self.gap)

    def optimise(
        self, goal: Goal, deadline: Deadline, *, near: Result | None = None, within: Result | None = None
    ) -> Result:
        """A switch comes back only nearly 0, and flow leaks through it. So each design is fixed and routed again.

        If that costs more than the search believed, the design is ruled out and the search repeated. The bound is the
        lesser of the search's and those of the designs ruled out.
        """
        gap = self.gap if goal.gap is None else goal.gap
        program, switches = self.space.stating(goal), self.space.switches
        best, bound, bound_of_routed = Outcome(Status.NO_PLAN), -math.inf, math.inf
        while True:
            searching, start = deadline.share(SEARCH_SHARE), within.values if within else None
            found = solve_scaled(program, gap, searching, start, goal.post)
            bound = max(bound, min(found.bound, bound_of_routed))
            proven = found.status in (Status.OPTIMAL, Status.INFEASIBLE)
            if found.values is None:
                break
            design = found.values[switches].round()
            routed, fixed = _routed(program, found.values), program.fixing(switches, design)
            if fixed.integer.any() and proven and not goal.is_proven(routed.objective, bound, gap):
                best = min(best, routed, key=lambda outcome: outcome.objective)
                again = solve_scaled(fixed, gap, deadline)  # The design may do better with other whole numbers.
                routed = again if again.values is None else replace(_routed(fixed, again.values), bound=again.bound)
            best = min(best, routed, key=lambda outcome: outcome.objective)
            if not proven or goal.is_proven(best.objective, bound, gap):
                break
            bound_of_routed = min(bound_of_routed, routed.bound)
            program = program.excluding(switches, design)
        if best.values is None:
            return Result(Status.INFEASIBLE if bound == math.inf else Status.NO_PLAN)
        return self.space.result(goal, best.values, bound, goal.is_proven(best.objective, bound, gap))


def _routed(program: Program, values: np.ndarray) -> Outcome:
    """The best flows for these whole numbers. It is always finished, as the plan would be lost without it."""
    whole = np.flatnonzero(program.integer)
    return solve_scaled(program.fixing(whole, values[whole].round()), 0.0, Deadline())
