"""Solves goals in series: it breaks ties by further goals, and says whether a plan of several steps is proven."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from hinterland.results import Status
from hinterland.solving.goals import FEASIBILITY, PRECISION, PROOF_PRECISION, Goal, Limit, Optimiser, Result, Terms
from hinterland.solving.highs import Deadline

TIES_LEFT = (
    "Numerical trouble kept the solver from breaking ties, so a plan that is as good by this case's objective may be "
    "better by another."
)


class Step(Protocol):
    """Says how a step towards a plan ended."""

    @property
    def status(self) -> Status: ...

    @property
    def out_of_time(self) -> bool: ...


def resting_on(result: Result, *steps: Step) -> Result:
    """Returns the result as unproven if any of these steps is, such as a tie-break or the search for a worst value."""
    unproven = [step for step in (result, *steps) if step.status in (Status.FEASIBLE, Status.NO_PLAN)]
    if not (unproven and result.status.has_plan):
        return result
    return replace(result, status=Status.FEASIBLE, out_of_time=any(step.out_of_time for step in unproven))


def refine(optimiser: Optimiser, result: Result, goal: Goal, deadline: Deadline) -> Result:
    """Improves `result` by a secondary goal, whose limits preserve what `result` achieved.

    The result that is returned keeps the value and the bound of the first goal.
    """
    if not result.status.has_plan:
        return result
    limits = (Limit(limit.terms, max(limit.at_most, result[limit.terms])) for limit in goal.limits)
    goal, before = replace(goal, limits=tuple(limits)), result[goal.minimise] + goal.constant
    better = optimiser.optimise(goal, deadline, within=result)
    if not (better.out_of_time or _is_credible(better, goal, before)):
        # The first plan keeps to the rows only within a tolerance, so its values may be just out of reach.
        better = optimiser.optimise(goal.widened(PROOF_PRECISION), deadline, within=replace(result, proof=None))
    if better.out_of_time:
        result = resting_on(result, better)
    elif not _is_credible(better, goal, before):  # The first goal's proof still holds.
        result = replace(result, remark=TIES_LEFT)
    if better.value < before - PRECISION * abs(result[goal.minimise]):
        result = replace(result, measures=better.measures, design=better.design, values=better.values, proof=None)
    return replace(result, proof=better.proof or result.proof)


def _is_credible(found: Result, goal: Goal, known: float) -> bool:
    """Returns whether a result is proven, with a bound that is not above the value of a plan that is known."""
    return found.status is Status.OPTIMAL and found.bound <= known + FEASIBILITY * max(abs(known), abs(goal.constant))


def no_worse(result: Result, *objectives: Terms) -> tuple[Limit, ...]:
    """Returns the limits that keep each of these objectives at or below its value in `result`."""
    return tuple(Limit(terms, result[terms]) for terms in objectives)


def break_ties(
    optimiser: Optimiser, result: Result, objectives: Sequence[Terms], deadline: Deadline, gap: float | None = None
) -> Result:
    """Minimises the objectives lexicographically, given a `result` that is already best by the first of them.

    Each further objective is minimised in turn, without making an earlier one worse. If `gap` is given, it replaces the
    optimiser's own.
    """
    for place in range(1, len(objectives)):
        if result.status.has_plan:
            goal = Goal(objectives[place], no_worse(result, *objectives[:place]), gap=gap)
            result = refine(optimiser, result, goal, deadline)
    if not result.status.has_plan:
        return result
    return replace(result, value=result[objectives[0]], bound=min(result.bound, result[objectives[0]]))
