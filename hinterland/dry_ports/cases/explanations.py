"""Explains a design by comparing it with others.

Alternatives are the next best sets of dry ports. A site value is the best design with one dry port flipped between open
and closed. An outage is the same design with one dry port lost. None of these changes the second stage, so the cuts and
plans from the original search stay valid.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import polars as pl

from hinterland.core.site_values import SITE_VALUES
from hinterland.dry_ports.algorithms import time_budget
from hinterland.dry_ports.algorithms.designs import SearchResult, WarmStart, is_proven
from hinterland.dry_ports.algorithms.methods import best_design, given_design
from hinterland.dry_ports.algorithms.recourse import Recourse
from hinterland.dry_ports.algorithms.time_budget import TimeBudget
from hinterland.dry_ports.cases.grid import prepare, recourse_at, search_at
from hinterland.dry_ports.problem import DesignRestrictions, DryPortProblem
from hinterland.dry_ports.recommendation import point_of
from hinterland.dry_ports.results.solutions import solution_of
from hinterland.results import ALTERNATIVE, WHY_NO_ALTERNATIVE, Case, Solution, Status

NO_MORE = {
    Status.INFEASIBLE: "No further set of open dry ports has a plan, so there are no more alternatives.",
    **WHY_NO_ALTERNATIVE,
}
_OUTAGES = {"site": pl.String, "extra_cost": pl.Float64, "boxes_unserved": pl.Float64}


@dataclass(frozen=True)
class RankingStep:
    """Holds one step in the ranking of designs: the sets of dry ports that were ruled out, and the search's result."""

    ruled_out: tuple[frozenset[str], ...]
    found: SearchResult
    """This is the best design that opens none of the sets in `ruled_out`. Its bound holds for all such designs."""
    seconds: float = 0.0


class Explainer:
    """Works out the explanations for the `best` design of one case. Each solve has the whole time limit to itself."""

    def __init__(
        self, problem: DryPortProblem, case: Case, best: SearchResult, recourse: Recourse, known: WarmStart
    ) -> None:
        assert best.plan is not None
        self.problem, self.case, self.recourse, self.known = problem, case, recourse, known
        self.design, self.opened = best.plan.design, problem.opened_by(best.plan.design)
        self.ranking = [RankingStep((), best)]

    def explained(self, solution: Solution) -> list[Solution]:
        """Returns the design's solution with the tables that the settings ask for, followed by its alternatives."""
        settings, tables, evidence = self.problem.settings, dict(solution.tables), dict(solution.evidence)
        others, ports = self._alternatives(), self.problem.ids("dry_port")
        if settings.site_values:
            evidence["flipped"] = {port: self._flipped(port) for port in ports}
            rows = [_site_value(port, port in self.opened, plan) for port, plan in evidence["flipped"].items()]
            tables["site_values"] = pl.DataFrame(rows, SITE_VALUES, orient="row")
        if settings.outages:
            evidence["outages"] = {port: self._lost(port) for port in ports if port in self.opened}
            rows = [_outage(port, solution, plan) for port, plan in evidence["outages"].items()]
            tables["outages"] = pl.DataFrame(rows, _OUTAGES, orient="row")
        *solutions, last = [replace(solution, tables=tables, evidence=evidence), *others]
        return [*solutions, last.remarking(NO_MORE.get(self.ranking[-1].found.status))]

    def next_best(self) -> Iterator[RankingStep]:
        """Yields the next best set of dry ports again and again, and adds each to the ranking, until a search finds no
        plan.
        """
        ruled_out: list[frozenset[str]] = []
        while plan := (last := self.ranking[-1].found).plan:
            ruled_out.append(self.problem.opened_by(plan.design))
            question, time = DesignRestrictions(tuple(ruled_out)), TimeBudget(self.problem.settings.time_limit)
            others = replace(self.problem, question=question)
            found = self._search(others, lambda ports: ports not in ruled_out, last.bound, time)
            self.ranking.append(RankingStep(question.ruled_out, found, time.spent))
            yield self.ranking[-1]

    def _search(
        self, problem: DryPortProblem, allows: Callable[[frozenset[str]], bool], bound: float | None, time: TimeBudget
    ) -> SearchResult:
        """Searches a changed problem, starting from the known plans whose open dry ports `allows` accepts.

        Pass a `bound` only if the problem just adds to the study's rules. Its plans are then kept for later searches.
        """
        plans = [plan for plan in self.known.plans if allows(problem.opened_by(plan.design))]
        known = WarmStart(self.known.prices, list(plans), bound or 0.0)
        risk_weight, deadline = self.case.parameters["risk_weight"], time.until(time_budget.SEARCH)
        found = best_design(problem, risk_weight, self.recourse, known, deadline, "cost of another design")
        if bound is not None:
            self.known.plans += known.plans[len(plans) :]
        return found

    def _alternatives(self) -> list[Solution]:
        """Returns the alternatives as solutions, with the cheapest first.

        The k-th search gives the bound for the k-th cheapest set. Searches stop within a gap, so their plans may come
        out of order and have to be sorted.
        """
        settings, solutions = self.problem.settings, []
        searches = [each for each in islice(self.next_best(), max(settings.alternatives - 1, 0)) if each.found.plan]
        by_cost = sorted(searches, key=lambda each: each.found.objective)
        for rank, (search, own) in enumerate(zip(searches, by_cost, strict=True), 2):
            bound, time = min(search.found.bound, own.found.objective), TimeBudget(settings.time_limit, own.seconds)
            status = Status.OPTIMAL if is_proven(own.found.objective, bound, settings.gap) else Status.FEASIBLE
            out_of_time = any(each.found.out_of_time for each in searches[: rank - 1])
            found = replace(own.found, status=status, bound=bound, out_of_time=out_of_time)
            case = Case(ALTERNATIVE, {**self.case.parameters, "rank": rank})
            last_step = time.until(time_budget.LAST_STEP)
            solution = solution_of(self.problem, case, found, self.recourse, last_step)
            solutions.append(replace(solution, seconds=time.spent))
        return solutions

    def _flipped(self, port: str) -> Solution:
        """Returns the best solution with this dry port closed if the design opens it, and open otherwise.

        A search in the ranking gives a starting bound, provided that every set it ruled out has the dry port as in the
        design.
        """
        is_open = port in self.opened
        is_forced = self.problem.dry_ports.filter(id=port)["force"][0] is not None
        covering = [each for each in self.ranking if all((port in ports) == is_open for ports in each.ruled_out)]
        bound = None if is_forced else max(each.found.bound for each in covering)
        other_way, time = self.problem.forcing({port: not is_open}), TimeBudget(self.problem.settings.time_limit)
        found = self._search(other_way, lambda ports: (port in ports) != is_open, bound, time)
        if found.plan is None:
            return Solution(self.case.label, found.status)
        return solution_of(other_way, self.case, found, self.recourse, None)

    def _lost(self, port: str) -> Solution:
        """Returns the solution for the design without this dry port, its links and its stock. No other link is
        bought.
        """
        problem, time = self.problem, TimeBudget(self.problem.settings.time_limit)
        ends = [(each,) for each in problem.ids("dry_port")] + problem.links["origin", "destination"].rows()
        design = self.design * np.array([port not in each for each in ends])
        without = problem.with_ports(self.opened - {port}, DesignRestrictions(may_strand=True))
        risk_weight = self.case.parameters["risk_weight"]
        found = given_design(without, risk_weight, design, self.recourse, time.until(time_budget.LAST_STEP))
        if found.plan is None:
            return Solution(self.case.label, found.status)
        return solution_of(without, self.case, found, self.recourse, time.until(time_budget.LAST_STEP))


def without_cheaper(problem: DryPortProblem, case: Case) -> DryPortProblem:
    """Returns the problem whose optimum is this case's alternative, by finding and ruling out the cheaper sets of dry
    ports.
    """
    point = point_of(case.parameters)
    only_here = {"risk_weights": [point[0]], "rejection_costs": [point[1]], "time_limit": None}
    problem = replace(problem, settings=problem.settings.model_copy(update=only_here))
    shared = prepare(problem)
    searched = search_at(problem, point, shared)
    explainer = Explainer(problem, case, searched.found, recourse_at(problem, point, shared), searched.known)
    *_, last = islice(explainer.next_best(), case.parameters["rank"] - 1)
    return replace(problem, question=DesignRestrictions(last.ruled_out))


def _site_value(port: str, is_open: bool, plan: Solution) -> tuple[object, ...]:
    names = " ".join(sorted(plan.tables["open_sites"]["site"])) if plan.status.has_plan else None
    return port, is_open, plan.objective, plan.bound, plan.status.value, names


def _outage(port: str, planned: Solution, plan: Solution) -> tuple[object, ...]:
    """Returns a row of the table `outages`. The design has been paid for, so only the change in operating cost
    counts.
    """
    if not plan.status.has_plan:
        return port, None, None
    before, after = (each.kpis["operating_cost"] or 0.0 for each in (planned, plan))
    rejected = plan.tables["site_periods"]["rejected_imports", "rejected_exports"].to_numpy().sum()
    return port, after - before, float(rejected)
