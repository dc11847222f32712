"""Does the work that all cases share: it compiles the subproblem, and solves the problem for mean demand at each ν.

The cuts, bounds and plans that this gives are a warm start for each case's own search.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hinterland import progress
from hinterland.dry_ports.algorithms import time_budget
from hinterland.dry_ports.algorithms.applicability import checked_subproblem
from hinterland.dry_ports.algorithms.benders import NUDGE, Benders
from hinterland.dry_ports.algorithms.designs import Iteration, Plan, WarmStart, operate_design, with_free_links_set
from hinterland.dry_ports.algorithms.initial_design import initial_designs
from hinterland.dry_ports.algorithms.methods import best_design, for_mean_demand, plan_for
from hinterland.dry_ports.algorithms.recourse import Recourse
from hinterland.dry_ports.algorithms.sifting import is_wide
from hinterland.dry_ports.algorithms.time_budget import TimeBudget
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.results import Status
from hinterland.solving.highs import OutOfTime
from hinterland.solving.program import Program

OF_MEAN = "cost at mean demand"


@dataclass(frozen=True)
class RejectionCostWork:
    """Holds what the cases of one rejection cost share, which comes from solving the problem for mean demand."""

    known: WarmStart
    mean_plan: Plan | None
    """This is the best design for mean demand, costed in every scenario. It is None if that design was not sought, or
    if the time limit left it unproven or not costed.
    """
    iterations: tuple[Iteration, ...]
    seconds: float
    """This counts from the start of all the shared work to the end of this rejection cost's part."""


@dataclass(frozen=True)
class SharedWork:
    """Holds the work that all the cases of a study share."""

    subproblem: Program | None
    """This is None if time ran out while the subproblem was being built."""
    by_rejection_cost: dict[float, RejectionCostWork]
    seconds: float = 0.0
    is_familiar: bool = True
    """This says whether the formulation can be decomposed by scenario, as `applicability` decides."""


def prepare(problem: DryPortProblem) -> SharedWork:
    """Does the shared work. Under a time limit, `auto` starts with a quick design, so that there is a plan to fall back
    on.
    """
    settings, time = problem.settings, TimeBudget(problem.settings.time_limit)
    try:
        subproblem, familiar = checked_subproblem(problem, time.until(time_budget.LAST_STEP))
    except OutOfTime:
        return SharedWork(None, {}, time.spent)
    is_hurried = settings.time_limit is not None and settings.method == "auto" and familiar
    sketches = initial_designs(problem, time.until(time_budget.SKETCH)) if is_hurried else {}
    ladder = _Ladder(problem, time)
    by_cost = {
        cost: ladder.climb(Recourse(problem, subproblem, cost, is_familiar=familiar), sketches.get(cost))
        for cost in sorted(settings.rejection_costs)
    }
    return SharedWork(subproblem, by_cost, time.spent, familiar)


class _Ladder:
    """Does the shared work for each rejection cost in rising order. Cuts and bounds stay valid, so each starts from the
    last.
    """

    def __init__(self, problem: DryPortProblem, time: TimeBudget) -> None:
        self.problem, self.settings, self.time = problem, problem.settings, time
        self.known, self.known_of_mean = WarmStart(), WarmStart()
        self.operating_seconds = 0.0
        """Costing one design in every scenario takes this long, so each case must be left at least this much time."""

    def climb(self, recourse: Recourse, sketch: np.ndarray | None) -> RejectionCostWork:
        """Does the shared work for the next rejection cost. `sketch` is a quick design to start from, if there is
        one.
        """
        self.known = self.known.for_dearer_rejection()
        self.known_of_mean = self.known_of_mean.for_dearer_rejection() if recourse.is_familiar else WarmStart()
        if sketch is not None:
            self.known.leads = [sketch]
            if not self.operating_seconds:
                self._operate_first(sketch, recourse)
                self._bound_first(recourse)
        guides = self.settings.method == "auto" and self.settings.benders.shared_cuts and recourse.is_familiar
        if guides and is_wide(recourse.program) and not self.known_of_mean.prices:
            self._bound_first(recourse)
        mean_plan, iterations = self._solve_mean(recourse) if guides or self.settings.stochastic_value else (None, ())
        if guides:
            known = self.known
        elif recourse.is_familiar:  # Without shared cuts, a case gets only the plans to fall back on.
            known = WarmStart(plans=self.known.plans, leads=self.known.leads)
        else:  # In a changed formulation, what holds for mean demand may not hold for the scenarios.
            known = WarmStart()
        return RejectionCostWork(known, mean_plan, iterations if guides else (), self.time.spent)

    def _operate_first(self, design: np.ndarray, recourse: Recourse) -> None:
        """Costs a first design in every scenario, and records how long that takes."""
        deadline = self.time.until(time_budget.LAST_STEP)
        with suppress(OutOfTime):
            plan = operate_design(self.problem, design, recourse, self.known, deadline)
            progress.record_progress(plan.objective(self.problem, 0), self.known.bound)
        self.operating_seconds = deadline.spent

    def _bound_first(self, recourse: Recourse) -> None:
        """Finds the cut for the design with everything open, which by itself gives a fair bound and a fair design.

        The switches are set just below 1. There every link in use is full, so the duals also show what closing each dry
        port would cost. Without any cut, the master's first design would have nothing open, which is the slowest to
        solve.
        """
        others_need = self.operating_seconds if len(self.settings.rejection_costs) > 1 else 0.0
        everything = with_free_links_set(self.problem, np.full(len(self.problem.design_costs), 1 - NUDGE / 2))
        demand = self.problem.scenarios.mean().demand[0]
        with suppress(OutOfTime):
            _, prices = recourse.solve(everything, demand, self.time.until(time_budget.SHARED_WORK, less=others_need))
            for known in (self.known, self.known_of_mean):
                known.prices.append(replace(prices, of_mean=True))

    def _solve_mean(self, recourse: Recourse) -> tuple[Plan | None, tuple[Iteration, ...]]:
        """Returns the best design for mean demand, costed in every scenario, and the iterations of the search for
        it.
        """
        began, learnt = self.time.spent, len(self.known_of_mean.prices)
        deadline = self.time.until(time_budget.MEAN_DEMAND, less=self.operating_seconds / 2)
        task = (for_mean_demand(self.problem), 0, recourse, self.known_of_mean)
        if self.settings.stochastic_value:
            mean = best_design(*task, deadline, OF_MEAN)
        else:  # Only its cuts are wanted, and the extensive form would add none.
            mean = Benders(*task, OF_MEAN).search(deadline)
        self.known.prices += self.known_of_mean.prices[learnt:]
        # By Jensen's inequality, no design does better over the scenarios.
        self.known.bound = max(self.known.bound, mean.bound)
        steps = tuple((lower, None, solved, began + spent) for lower, _, solved, spent in mean.iterations)
        if mean.plan is None:
            return None, steps
        self.known.leads = [mean.plan.design, *self.known.leads]
        if mean.status is Status.OPTIMAL or not self.known.plans:
            deadline = self.time.until(time_budget.SHARED_WORK, less=self.operating_seconds)
            with suppress(OutOfTime):
                plan = plan_for(self.problem, mean.plan.design, recourse, self.known, deadline)
                return plan if mean.status is Status.OPTIMAL else None, steps
        return None, steps
