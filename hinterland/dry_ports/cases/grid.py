"""Runs the search at each pair of risk weight and rejection cost, and chooses the pair whose design is explained.

That choice is a vote among the designs of the candidate points, but one case cannot see another's result. So if a vote
is needed, the candidates' searches are run as part of the shared work, and each case picks up its own search from
there.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

from hinterland.core.recommend_setting import is_close_enough
from hinterland.dry_ports.algorithms import prepare as shared_work
from hinterland.dry_ports.algorithms import time_budget
from hinterland.dry_ports.algorithms.designs import SearchResult, WarmStart, operate_design
from hinterland.dry_ports.algorithms.methods import best_design
from hinterland.dry_ports.algorithms.prepare import SharedWork
from hinterland.dry_ports.algorithms.recourse import Recourse
from hinterland.dry_ports.algorithms.time_budget import TimeBudget
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.recommendation import Point, by_votes, candidates
from hinterland.results import relative_gap
from hinterland.solving.highs import OutOfTime


@dataclass(frozen=True)
class GridPointResult:
    """Holds the result of the search at one grid point, and what that search learnt."""

    found: SearchResult
    known: WarmStart
    began: float
    ended: float
    """This and `began` are in seconds of the point's time limit, which includes the shared work."""


@dataclass(frozen=True)
class SearchedGrid(SharedWork):
    """Holds the shared work together with the searches of all the candidate points.

    Its `seconds` include all those searches, although each search counts only against its own point's time limit.
    """

    groundwork_seconds: float = 0.0
    searched: tuple[tuple[Point, GridPointResult], ...] = ()
    """The recommended point comes first."""


def is_explained(problem: DryPortProblem) -> bool:
    """Returns whether the settings ask for alternatives, site values or outages."""
    settings = problem.settings
    return settings.alternatives > 1 or settings.site_values or settings.outages


def prepare(problem: DryPortProblem) -> SharedWork:
    """Does the shared work, and holds the vote if the explanations or the previous design need a recommended point."""
    shared, points = shared_work.prepare(problem), candidates(problem.settings)
    if shared.subproblem is None or len(points) == 1 or not (is_explained(problem) or problem.previous):
        return shared
    searches = [search_at(problem, point, shared) for point in points]
    order = by_votes(points, [_ballot(problem, each.found) for each in searches])
    order.sort(key=lambda place: searches[place].found.plan is None)
    seconds = shared.seconds + sum(each.ended - shared.seconds for each in searches)
    searched = tuple((points[place], searches[place]) for place in order)
    return SearchedGrid(**vars(replace(shared, seconds=seconds)), groundwork_seconds=shared.seconds, searched=searched)


def _ballot(problem: DryPortProblem, found: SearchResult) -> frozenset[str] | None:
    """Returns the dry ports that a search opens, or None if it has no plan that is close enough to its bound to
    vote.
    """
    if found.plan is None or not is_close_enough(relative_gap(found.objective, found.bound)):
        return None
    return problem.opened_by(found.plan.design)


def explained_point(problem: DryPortProblem, shared: SharedWork) -> Point:
    """Returns the grid point at which the explanations and the previous design are worked out."""
    return shared.searched[0][0] if isinstance(shared, SearchedGrid) else candidates(problem.settings)[0]


def recourse_at(problem: DryPortProblem, point: Point, shared: SharedWork) -> Recourse:
    """Returns a new solver of the subproblem for this grid point's rejection cost."""
    assert shared.subproblem is not None
    return Recourse(problem, shared.subproblem, point[1], is_familiar=shared.is_familiar)


def search_at(problem: DryPortProblem, point: Point, shared: SharedWork) -> GridPointResult:
    """Runs the search at a grid point, or returns the one that was run for the vote. The caller may change its
    `known`.
    """
    if isinstance(shared, SearchedGrid) and (done := dict(shared.searched).get(point)):
        return replace(done, known=done.known.copy())
    used = shared.groundwork_seconds if isinstance(shared, SearchedGrid) else shared.seconds
    time, recourse = TimeBudget(problem.settings.time_limit, used), recourse_at(problem, point, shared)
    known = shared.by_rejection_cost[point[1]].known.copy()
    _follow_leads(problem, recourse, known, time)
    began = time.spent
    found = best_design(problem, point[0], recourse, known, time.until(time_budget.SEARCH))
    return GridPointResult(found, known, began, time.spent)


def _follow_leads(problem: DryPortProblem, recourse: Recourse, known: WarmStart, time: TimeBudget) -> None:
    """Costs the promising designs that the shared work had no time for. A first plan may take nearly all the time
    limit.
    """
    with suppress(OutOfTime):
        for design in known.leads:
            operate_design(
                problem,
                design,
                recourse,
                known,
                time.until(time_budget.SEARCH if known.plans else time_budget.LAST_STEP),
            )
