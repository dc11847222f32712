"""Trades the objectives against each other by fuzzy goal programming.

An objective's membership says how well a plan does on it. It falls from 1 at the objective's best value to 0 at its
worst.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from hinterland.depots.problem import OBJECTIVES
from hinterland.inputs.priorities import Priority
from hinterland.inputs.settings.depots import Depots
from hinterland.results import Status
from hinterland.solving.goals import Goal, Limit, Optimiser, Result, Terms
from hinterland.solving.highs import Deadline
from hinterland.solving.ties import break_ties, no_worse, refine, resting_on

LEVELS = tuple(f"level_{name}" for name in OBJECTIVES)


@dataclass(frozen=True)
class Range:
    """Holds an objective's best and worst values, between which its membership falls from 1 to 0."""

    name: str
    terms: Terms
    best: float
    worst: float
    status: Status
    """This says whether both values are proven, or why they could not be found."""
    out_of_time: bool = False
    """This is true if a time limit is the reason why a value is not proven."""

    @property
    def width(self) -> float:
        """Returns the worst value less the best, or 0 if they differ only by rounding."""
        return self.worst - self.best if self.worst - self.best > 1e-8 * abs(self.worst) else 0.0

    def membership(self, result: Result) -> float:
        """Returns this objective's membership in a plan. It is 1 if the range has no width."""
        return (self.worst - result[self.terms]) / self.width if self.width else 1.0

    def at_least(self, level: str | float) -> tuple[Limit, ...]:
        """Returns the limits that keep the membership at or above `level`, a number or the name of a variable."""
        if not self.width:
            return ()
        if isinstance(level, str):
            return (Limit({**self.terms, level: self.width}, self.worst),)
        return (Limit(self.terms, self.worst - level * self.width),)


def find_ranges(
    optimiser: Optimiser, objectives: Mapping[str, Terms], settings: Depots, deadline: Deadline | None = None
) -> list[Range]:
    """Finds each objective's best and worst value. All the solves share one deadline."""
    overall = deadline or Deadline(settings.time_limit)

    def least(terms: Terms, gap: float | None, objectives_left: int) -> Result:
        own = overall.share(1 / (objectives_left + 1))  # The worst values take about as long as one best.
        found = optimiser.optimise(Goal(terms, gap=gap), own)
        order = [terms, *(other for other in objectives.values() if other is not terms)]
        return break_ties(optimiser, found, order, own, gap) if settings.worst == "payoff" else found

    def greatest(terms: Terms, gap: float | None = None) -> Result:
        negated = {name: -weight for name, weight in terms.items()}
        return optimiser.optimise(Goal(negated, gap=gap), overall.share(1 / 2))

    def ranges(gap: float | None) -> tuple[list[Range], float]:
        """The ranges, and the most by which an end may be off, as a share of its range."""
        bests = [least(terms, gap, len(objectives) - done) for done, terms in enumerate(objectives.values())]
        found, doubt = [], 0.0
        for (name, terms), best in zip(objectives.items(), bests, strict=True):
            others = bests if settings.worst == "payoff" or not best.status.has_plan else [best, greatest(terms, gap)]
            status = max((end.status for end in others), key=list(Status).index)
            out_of_time = any(end.out_of_time for end in others)
            if not status.has_plan:
                return [Range(name, terms, 0, 0, status, out_of_time)], 0.0
            found.append(Range(name, terms, best[terms], max(end[terms] for end in others), status, out_of_time))
            unproven = sum(end.value - end.bound for end in others)
            doubt = max(
                doubt, unproven / (found[-1].width or (1e-8 * abs(best.value) or 1e-9) / max(settings.gap, 1e-9))
            )
        return found, doubt

    found, doubt = ranges(None)
    # A gap that is small against an objective may be large against its range, and so against the memberships.
    # In a payoff table no gap is small, because a plan that is nearly best by one objective may be far off by another.
    proven = all(each.status is Status.OPTIMAL for each in found)
    if not proven or (settings.worst != "payoff" and doubt <= 2 * settings.gap):
        return found
    exact = ranges(0.0)[0]
    if all(each.status is Status.OPTIMAL for each in exact):
        return exact
    out_of_time = any(each.out_of_time for each in exact)
    return [replace(each, status=Status.FEASIBLE, out_of_time=out_of_time) for each in found]


def satisfaction_goal(ranges: Sequence[Range], priority: Priority) -> Goal:
    """Returns the goal that maximises a priority's weighted sum of levels, subject to the priority's rules.

    Each objective has a level, which may not exceed its membership.
    """
    levels = dict(zip(OBJECTIVES, LEVELS, strict=True))
    limits = [limit for each in ranges for limit in each.at_least(levels[each.name])]
    limits += [Limit({levels[name]: -weight for name, weight in rule.items()}, 0) for rule in priority.rules]
    return Goal({levels[name]: -weight for name, weight in priority.weights.items()}, tuple(limits))


def membership_goal(ranges: Sequence[Range], floors: Sequence[float | None]) -> Goal:
    """Returns the goal that maximises the sum of the memberships, keeping each at or above its floor."""
    terms = {name: weight / each.width for each in ranges if each.width for name, weight in each.terms.items()}
    constant = -sum(each.worst / each.width if each.width else 1.0 for each in ranges)
    limits = (each.at_least(floor) for each, floor in zip(ranges, floors, strict=True) if floor is not None)
    return Goal(terms, tuple(limit for own in limits for limit in own), constant)


def satisfy(optimiser: Optimiser, ranges: Sequence[Range], priority: Priority, deadline: Deadline) -> Result:
    """Solves a priority in two steps: it maximises satisfaction, and then the sum of memberships at those levels."""
    first = optimiser.optimise(satisfaction_goal(ranges, priority), deadline)
    if not first.status.has_plan:
        return first
    levels = {level: first.measures[level] for level in LEVELS}
    floors = [min(level, each.membership(first)) for level, each in zip(levels.values(), ranges, strict=True)]
    second = refine(optimiser, first, membership_goal(ranges, floors), deadline)
    second = _settle_rangeless(optimiser, ranges, second, deadline)
    return replace(second, measures={**second.measures, **levels})


def _settle_rangeless(optimiser: Optimiser, ranges: Sequence[Range], result: Result, deadline: Deadline) -> Result:
    """Improves each objective that has no range, without making another worse.

    Such an objective has a membership of 1 in every plan, so the earlier steps may leave it worse than it need be.
    """
    for each in ranges:
        if not each.width and result[each.terms] > each.worst * (1 + 1e-8):
            goal = Goal(each.terms, no_worse(result, *(other.terms for other in ranges)))
            result = refine(optimiser, result, goal, deadline)
    return result


def compromises(
    optimiser: Optimiser, ranges: Sequence[Range], step: float, time_limit: float | None
) -> Iterator[tuple[float, Result, Deadline]]:
    """Yields falling floors α on both memberships, each with the best plan that keeps to it and its deadline.

    The first floor is the highest that both memberships can reach together. The series ends when the floor no longer
    binds.
    """
    deadline, level = Deadline(time_limit), LEVELS[0]
    balance = Goal({level: -1}, tuple(limit for each in ranges for limit in each.at_least(level)))
    balanced = optimiser.optimise(balance, deadline.share(1 / 3))
    free = optimiser.optimise(membership_goal(ranges, [None, None]), deadline.share(1 / 2))
    if not (balanced.status.has_plan and free.status.has_plan):
        yield 0.0, free if balanced.status.has_plan else balanced, deadline
        return
    top, last = (max(min(*(each.membership(plan) for each in ranges), 1.0), 0.0) for plan in (balanced, free))
    earlier = None
    for count in range(int(1 / step) + 2):
        floor, deadline = max(top - count * step, 0.0), Deadline(time_limit) if count else deadline
        result = earlier = optimiser.optimise(membership_goal(ranges, [floor, floor]), deadline, near=earlier)
        if result.status.has_plan:
            result = _settle_rangeless(optimiser, ranges, result, deadline)
        yield floor, resting_on(result, balanced, free), deadline
        if floor <= last + 1e-9:
            return
