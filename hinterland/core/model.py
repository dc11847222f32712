"""What the pipeline asks of a model, and how one case is solved and audited."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import polars as pl

from hinterland.core.prohibitive_prices import Unwanted
from hinterland.errors import Findings, listed
from hinterland.inputs.study import Study
from hinterland.results import Case, Frames, Solution, Status, by_name, tabulate

if TYPE_CHECKING:
    from hinterland.solving.program import Program

Problem = TypeVar("Problem")

Audit = Callable[[Solution], list[str]]


def _nothing(problem: Any) -> None:
    return None


@dataclass(frozen=True)
class Model(Generic[Problem]):
    name: str
    """Its section in study.toml."""
    pose: Callable[[Study, pl.DataFrame, Findings], Problem]
    """Its frozen data, from a study and the sites' impact coefficients. Reports what it cannot work with."""
    cases: Callable[[Problem], list[Case]]
    solve: Callable[[Problem, Case, Any], list[Solution]]
    """Solves a case, given what `prepare` returned. It leaves that unchanged, so no plan depends on another."""
    auditor: Callable[[Problem], Audit]
    prepare: Callable[[Problem], Any] = _nothing
    """Work that all cases share. What it returns has `seconds`, the time that it took."""
    obstacle: Callable[[Problem], str | None] = _nothing
    """Why no plan can exist, if a quick look shows it."""
    program: Callable[[Problem, Case, Mapping[str, float]], "Program"] | None = None
    """The whole formulation of a stored solution's case, given its KPIs, for another solver."""
    foresee: Callable[[Problem], str | None] = _nothing
    """The same for the main cases, where `solve` goes on to explain it further."""
    lanes: Callable[[Problem], pl.DataFrame | None] = _nothing
    """The priced lanes on which its plans have flows."""
    sites: Callable[[Problem], pl.DataFrame | None] = _nothing
    """The sites that its plans may open, each with its `fixed_cost`."""

    def doubt(self, problem: Problem) -> str | None:
        return self.obstacle(problem) or self.foresee(problem)

    def share(self, problem: Problem) -> Any:
        return None if self.obstacle(problem) else self.prepare(problem)

    def run(self, problem: Problem, case: Case, shared: Any) -> Frames:
        if reason := self.obstacle(problem):
            return tabulate([Solution.without_plan(case, Status.INFEASIBLE, f"No plan exists: {reason}")])
        began, audit = time.perf_counter(), self.auditor(problem)
        solutions = _all_audited(self.solve(problem, case, shared), audit)
        if (lanes := self.lanes(problem)) is not None:
            unwanted = Unwanted.among(lanes, self.sites(problem))
            solutions = [each.remarking(unwanted.used_in(each.tables)) if each.tables else each for each in solutions]
        share_of_groundwork = getattr(shared, "seconds", 0.0) / len(self.cases(problem))
        return by_name(tabulate(_timed(solutions, time.perf_counter() - began + share_of_groundwork)))


def _timed(solutions: list[Solution], seconds: float) -> list[Solution]:
    """Spreads the part of a case's time that no solution has counted, so that their seconds add up to all of it."""
    uncounted = max(seconds - sum(solution.seconds for solution in solutions), 0.0) / len(solutions)
    return [replace(solution, seconds=solution.seconds + uncounted) for solution in solutions]


def _all_audited(solutions: list[Solution], audit: Audit) -> list[Solution]:
    """A front's measures and an alternative's rank rest on all their case's plans, which an audit checks `together`."""
    jointly = audit.together(solutions) if hasattr(audit, "together") else []
    return [
        audited(
            each, (lambda _: jointly) if jointly and ("fronts" in each.tables or "rank" in each.parameters) else audit
        )
        for each in solutions
    ]


def audited(solution: Solution, audit: Audit) -> Solution:
    """The solution, or a failure without its plan and figures if the audit finds fault with it."""
    faults = audit(solution) if solution.status.has_plan else []
    if not faults:
        return replace(solution, evidence=None)
    message = f"The audit rejected this plan: {listed(faults, 5)}."
    return Solution.without_plan(Case(solution.label, solution.parameters), Status.FAILED, message, solution.seconds)
