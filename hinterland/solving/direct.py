"""`method = "direct"`: each goal goes to HiGHS as one whole mixed-integer program."""

import math

from hinterland.results import Status
from hinterland.solving.goals import Goal, Result, Space
from hinterland.solving.highs import Deadline, Solver


class Direct:
    def __init__(self, space: Space, gap: float) -> None:
        self.space, self.gap = space, gap

    def optimise(
        self, goal: Goal, deadline: Deadline, *, near: Result | None = None, within: Result | None = None
    ) -> Result:
        scaled, switches = self.space.scaled(goal), self.space.switches
        gap = self.gap if goal.gap is None else goal.gap
        program = self.space.pursuing(scaled)
        start = within.values.clip(program.lower, program.upper) if within else None
        best, plan = math.inf, None
        while True:
            outcome = Solver(program).solve_mixed(gap, deadline, start)
            proven = outcome.status in (Status.OPTIMAL, Status.INFEASIBLE)
            if outcome.values is None:
                break
            # A switch comes back only nearly 0, and flow leaks through it. So fix the design and route again.
            design = outcome.values[switches].round()
            flows = Solver(program.fixing(switches, design))
            if flows.solve_linear() and flows.objective < best:
                best, plan = flows.objective, flows.values
            slack = scaled.slack(best - program.offset, gap) * 1.001
            if not proven or (plan is not None and best - outcome.bound <= slack):
                break
            program = program.excluding(switches, design)
        if plan is None:
            return Result(Status.INFEASIBLE if proven else Status.NO_PLAN)
        return self.space.result(goal, plan, outcome.bound * scaled.unit, proven)
