"""The search at each point of the λ/ν grid, and the choice of the point that is explained.

That choice is a vote among the points' designs, and a case cannot see another. So where there is something to explain
and more than one candidate, their searches are shared work, and each case goes on from its own.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

from hinterland.core.recommend_setting import is_close_enough
from hinterland.dry_ports.algorithms import prepare as groundwork
from hinterland.dry_ports.algorithms import time_budget
from hinterland.dry_ports.algorithms.designs import Found, Knowledge, operate_design
from hinterland.dry_ports.algorithms.methods import best_design
from hinterland.dry_ports.algorithms.prepare import Shared
from hinterland.dry_ports.algorithms.recourse import Recourse
from hinterland.dry_ports.algorithms.time_budget import Budget
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.recommendation import Point, by_votes, candidates
from hinterland.results import relative_gap
from hinterland.solving.highs import OutOfTime


@dataclass(frozen=True)
class Searched:
    found: Found
    known: Knowledge
    began: float
    ended: float
    """Seconds of this point's time limit, the groundwork included."""


@dataclass(frozen=True)
class Voted(Shared):
    """Its `seconds` include all the candidates' searches, though each counts against its own time limit alone."""

    groundwork_seconds: float = 0.0
    searched: tuple[tuple[Point, Searched], ...] = ()
    """The recommended point first."""


def is_explained(problem: DryPortProblem) -> bool:
    settings = problem.settings
    return settings.alternatives > 1 or settings.site_values or settings.outages


def prepare(problem: DryPortProblem) -> Shared:
    shared, points = groundwork.prepare(problem), candidates(problem.settings)
    if shared.subproblem is None or len(points) == 1 or not (is_explained(problem) or problem.previous):
        return shared
    searches = [search_at(problem, point, shared) for point in points]
    order = by_votes(points, [_ballot(problem, each.found) for each in searches])
    order.sort(key=lambda place: searches[place].found.plan is None)
    seconds = shared.seconds + sum(each.ended - shared.seconds for each in searches)
    searched = tuple((points[place], searches[place]) for place in order)
    return Voted(**vars(replace(shared, seconds=seconds)), groundwork_seconds=shared.seconds, searched=searched)


def _ballot(problem: DryPortProblem, found: Found) -> frozenset[str] | None:
    if found.plan is None or not is_close_enough(relative_gap(found.objective, found.bound)):
        return None
    return problem.opened_by(found.plan.design)


def explained_point(problem: DryPortProblem, shared: Shared) -> Point:
    return shared.searched[0][0] if isinstance(shared, Voted) else candidates(problem.settings)[0]


def recourse_at(problem: DryPortProblem, point: Point, shared: Shared) -> Recourse:
    assert shared.subproblem is not None
    return Recourse(problem, shared.subproblem, point[1], is_familiar=shared.is_familiar)


def search_at(problem: DryPortProblem, point: Point, shared: Shared) -> Searched:
    """Its knowledge is the caller's to add to."""
    if isinstance(shared, Voted) and (done := dict(shared.searched).get(point)):
        return replace(done, known=done.known.copy())
    used = shared.groundwork_seconds if isinstance(shared, Voted) else shared.seconds
    time, recourse = Budget(problem.settings.time_limit, used), recourse_at(problem, point, shared)
    known = shared.by_rejection_cost[point[1]].known.copy()
    _follow_leads(problem, recourse, known, time)
    began = time.spent
    found = best_design(problem, point[0], recourse, known, time.until(time_budget.SEARCH))
    return Searched(found, known, began, time.spent)


def _follow_leads(problem: DryPortProblem, recourse: Recourse, known: Knowledge, time: Budget) -> None:
    """Works out the designs that the shared work had no time for. The first plan may take all the time there is."""
    with suppress(OutOfTime):
        for design in known.leads:
            operate_design(
                problem,
                design,
                recourse,
                known,
                time.until(time_budget.SEARCH if known.plans else time_budget.LAST_STEP),
            )
