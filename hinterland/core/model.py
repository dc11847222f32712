"""Defines the interface that every planning model implements, and how one case is solved and audited."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import polars as pl

from hinterland.core.prohibitive_prices import ProhibitivePrices
from hinterland.errors import Findings, listed
from hinterland.inputs.study import Study
from hinterland.results import Case, Frames, Solution, Status, by_name, tabulate

if TYPE_CHECKING:
    from hinterland.solving.program import Program

Problem = TypeVar("Problem")

Audit = Callable[[Solution], list[str]]
"""An audit returns the faults that it finds in a solution. The list is empty if the solution is sound."""


def _nothing(problem: Any) -> None:
    return None


@dataclass(frozen=True)
class Model(Generic[Problem]):
    """Bundles the functions through which the pipeline uses one planning model. Each model's package has one, named
    `MODEL`.

    The pipeline calls `pose` to build the problem, `cases` to list the work, `share` once, and then `run` for each
    case.
    """

    name: str
    """This is the name of the model's section in study.toml."""
    pose: Callable[[Study, pl.DataFrame, Findings], Problem]
    """Builds the model's frozen problem from a study and the sites' impact coefficients, and reports any input that it
    cannot use.
    """
    cases: Callable[[Problem], list[Case]]
    """Lists the cases that are to be solved for a problem."""
    solve: Callable[[Problem, Case, Any], list[Solution]]
    """Solves one case, given what `prepare` returned. It must leave that unchanged, so that no case's plan depends on
    another case.
    """
    auditor: Callable[[Problem], Audit]
    """Returns the audit for a problem's solutions."""
    prepare: Callable[[Problem], Any] = _nothing
    """Does the work that all cases share. What it returns has the attribute `seconds`, which is the time that the work
    took.
    """
    obstacle: Callable[[Problem], str | None] = _nothing
    """Returns the reason why no case can have a plan, if a quick check finds one. Nothing is solved then."""
    program: Callable[[Problem, Case, Mapping[str, float]], "Program"] | None = None
    """Returns the whole program of a stored solution's case, given the solution's KPIs, for export to another
    solver.
    """
    foresee: Callable[[Problem], str | None] = _nothing
    """Returns the reason why the main cases can have no plan, if a quick check finds one. Unlike after `obstacle`, the
    cases are still solved, and `solve` explains the reason further.
    """
    lanes: Callable[[Problem], pl.DataFrame | None] = _nothing
    """Returns the lanes that plans may use, with their costs, so that a plan that pays a prohibitive price can say
    so.
    """
    sites: Callable[[Problem], pl.DataFrame | None] = _nothing
    """Returns the sites that plans may open, each with its `fixed_cost`, for the same purpose."""
    overview: Callable[[Problem], str | None] = _nothing
    """Returns a sentence on the span of time and the volume that the problem plans for, which every run shows."""

    def doubt(self, problem: Problem) -> str | None:
        """Returns the reason why the problem will have no plan, if either quick check finds one."""
        return self.obstacle(problem) or self.foresee(problem)

    def share(self, problem: Problem) -> Any:
        """Does the work that all cases share and returns it, or returns None if the problem plainly has no plan."""
        return None if self.obstacle(problem) else self.prepare(problem)

    def run(self, problem: Problem, case: Case, shared: Any) -> Frames:
        """Solves one case, audits its solutions and returns them as tables. `shared` is what the method `share`
        returned.
        """
        if reason := self.obstacle(problem):
            return tabulate([Solution.without_plan(case, Status.INFEASIBLE, f"No plan exists: {reason}")])
        began, audit = time.perf_counter(), self.auditor(problem)
        solutions = _all_audited(self.solve(problem, case, shared), audit)
        if (lanes := self.lanes(problem)) is not None:
            unwanted = ProhibitivePrices.among(lanes, self.sites(problem))
            solutions = [each.remarking(unwanted.used_in(each.tables)) if each.tables else each for each in solutions]
        share_of_groundwork = getattr(shared, "seconds", 0.0) / len(self.cases(problem))
        return by_name(tabulate(_timed(solutions, time.perf_counter() - began + share_of_groundwork)))


def contained(case: Case, solve: Callable[[], Frames]) -> Frames:
    """Returns the tables that `solve` gives for a case. If it raises an error, they hold a failed solution instead.

    The flow and the library both get every case's tables this way, so that a case that breaks never takes the others
    with it. If the work that a problem's cases share has broken, `solve` raises that error for each of them.
    """
    try:
        return solve()
    except Exception as error:
        message = f"This case broke off with {type(error).__name__}: {error}"
        return tabulate([Solution.without_plan(case, Status.FAILED, message)])


def _timed(solutions: list[Solution], seconds: float) -> list[Solution]:
    """Spreads the part of a case's time that no solution has counted, so that their seconds add up to all of it."""
    uncounted = max(seconds - sum(solution.seconds for solution in solutions), 0.0) / len(solutions)
    return [replace(solution, seconds=solution.seconds + uncounted) for solution in solutions]


def _all_audited(solutions: list[Solution], audit: Audit) -> list[Solution]:
    """Audits each solution of a case.

    A front's measures and an alternative's rank depend on all the case's plans, so the audit's method `together` checks
    those. Its faults fail the solutions that carry the measures or a rank.
    """
    jointly = audit.together(solutions) if hasattr(audit, "together") else []
    return [
        audited(
            each, (lambda _: jointly) if jointly and ("fronts" in each.tables or "rank" in each.parameters) else audit
        )
        for each in solutions
    ]


def audited(solution: Solution, audit: Audit) -> Solution:
    """Returns the solution if it passes the audit. Otherwise it returns a failed solution, which lists the faults and
    has no plan.
    """
    faults = audit(solution) if solution.status.has_plan else []
    if not faults:
        return replace(solution, evidence=None)
    message = f"The audit rejected this plan: {listed(faults, 5)}."
    return Solution.without_plan(Case(solution.label, solution.parameters), Status.FAILED, message, solution.seconds)
