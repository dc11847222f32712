"""Explains the cheapest design by finding the next best designs, the cost of flipping each depot, and the outages.

To flip a depot is to open it if the design closes it, or to close it if the design opens it. A flip or a next best
design is the same model with further rules on opening, so its search reuses the cuts that found the cheapest design.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import accumulate, count
from typing import Any

import numpy as np
import polars as pl

from hinterland import progress
from hinterland.core.site_values import SITE_VALUES
from hinterland.depots.outages import outages
from hinterland.depots.plans import SolutionBuilder
from hinterland.depots.prepare import CompiledModel, SharedWork
from hinterland.depots.problem import DepotProblem
from hinterland.results import ALTERNATIVE, WHY_NO_ALTERNATIVE, Case, Solution, Status
from hinterland.solving.goals import CHEAPEST, DesignSpace, Optimiser, Result
from hinterland.solving.highs import Deadline


def with_explanations(
    cheapest: Solution, problem: DepotProblem, shared: SharedWork, optimiser: Optimiser
) -> list[Solution]:
    """Returns the cheapest plan with the tables that the settings ask for, followed by its alternatives.

    Like the cheapest plan, each other design may use a lane or depot that is priced to forbid it, at that price. An
    outage may not.
    """
    settings, network = problem.settings, shared.tolerant
    if network.problem and shared.whole and (settings.site_values or settings.alternatives > 1):
        network = shared.whole
        optimiser = network.optimiser(settings)
    opened, tables = set(cheapest.tables["open_sites"]["site"]), dict(cheapest.tables)
    evidence: dict[str, Any] = {}
    others, remark = _alternatives(problem, network, optimiser, opened)
    if settings.site_values:
        evidence["flipped"] = dict(_flipped(problem, network, optimiser, opened))
        rows = [_site_value(site, site in opened, plan) for site, plan in evidence["flipped"].items()]
        tables["site_values"] = pl.DataFrame(rows, SITE_VALUES, orient="row")
    if settings.outages:
        progress.begin_search("outages")
        tables["outages"], evidence["outages"] = outages(shared.tolerant.problem or problem, cheapest)
    *solutions, last = [replace(cheapest, tables=tables, evidence=evidence), *others]
    return [*solutions, last.remarking(remark)]


def _excluding(space: DesignSpace, problem: DepotProblem, opened: Collection[str]) -> DesignSpace:
    """Adds a no-good cut, so that the set of open depots must differ from `opened`, whatever their sizes."""
    is_among = problem.sizes["id"].is_in(list(opened)).to_numpy()
    return space.with_rule(np.where(is_among, -1.0, 1.0), 1 - len(opened))


def _next_best(
    problem: DepotProblem, space: DesignSpace, optimiser: Optimiser, opened: Collection[str]
) -> Iterator[tuple[Result, DesignSpace, float]]:
    """Yields the cheapest design whose set of depots has not come up yet, with its space and the seconds taken."""
    for rank in count(2):
        progress.begin_search(f"alternative {rank}")
        deadline, space = Deadline(problem.settings.time_limit), _excluding(space, problem, opened)
        optimiser = optimiser.over(space)
        yield (result := optimiser.optimise(CHEAPEST, deadline)), space, deadline.spent
        if not result.status.has_plan:
            return
        opened = set(problem.sizes.filter(result.design)["id"])


def _alternatives(
    problem: DepotProblem, network: CompiledModel, optimiser: Optimiser, opened: Collection[str]
) -> tuple[list[Solution], str | None]:
    """Returns the alternatives from rank 2 on, and a remark if there are fewer than were asked for.

    The k-th search bounds the k-th cheapest set. Within the gap, the plans may come out of order, so they are sorted.
    """
    wanted = range(2, problem.settings.alternatives + 1)
    searches = [
        search for _, search in zip(wanted, _next_best(problem, network.space, optimiser, opened), strict=False)
    ]
    found = [(result, seconds) for result, _, seconds in searches if result.status.has_plan]
    bounds, solutions = accumulate((result.bound for result, _ in found), max), []
    for rank, bound, (result, seconds) in zip(
        wanted, bounds, sorted(found, key=lambda each: each[0].value), strict=False
    ):
        status = Status.OPTIMAL if CHEAPEST.is_proven(result.value, bound, problem.settings.gap) else Status.FEASIBLE
        out_of_time = any(each.out_of_time for each, _ in found[: rank - 1])
        ranked = replace(result, status=status, bound=min(bound, result.value), out_of_time=out_of_time)
        solutions.append(
            SolutionBuilder(problem, network.space).solution(Case(ALTERNATIVE, {"rank": rank}), ranked, seconds)
        )
    if len(found) == len(searches):
        return solutions, None
    if searches[-1][0].status is Status.INFEASIBLE:
        return solutions, "No further set of open depots has a plan, so there are no more alternatives."
    return solutions, WHY_NO_ALTERNATIVE[searches[-1][0].status]


def without_cheaper(problem: DepotProblem, network: CompiledModel, rank: int) -> DesignSpace:
    """Returns the model with all cheaper sets of depots cut off, so that its optimum is this rank's alternative."""
    optimiser = network.optimiser(problem.settings)
    opened = set(problem.sizes.filter(optimiser.optimise(CHEAPEST, Deadline()).design)["id"])
    searches = zip(range(2, rank + 1), _next_best(problem, network.space, optimiser, opened), strict=False)
    return [space for _, (_, space, _) in searches][-1]


def _flipped(
    problem: DepotProblem, network: CompiledModel, optimiser: Optimiser, opened: Collection[str]
) -> Iterator[tuple[str, Solution]]:
    settings, plans, case = problem.settings, SolutionBuilder(problem, network.space), Case("min_cost")
    for site, force in problem.depots["id", "force"].rows():
        deadline, must_open = Deadline(settings.time_limit), float(site not in opened)
        progress.begin_search(f"with {site} {'open' if must_open else 'closed'}")
        if force:  # A forced depot is fixed in the formulation, so the model must be built again.
            other_way = problem.forcing(site, "open" if must_open else "closed")
            own = CompiledModel.of(other_way, settings.capacity_tolerance)
            result = own.optimiser(settings).optimise(CHEAPEST, deadline)
        else:
            its_sizes = (problem.sizes["id"] == site).to_numpy()
            optimiser = optimiser.over(network.space.with_rule(its_sizes, must_open, must_open))
            result = optimiser.optimise(CHEAPEST, deadline)
        yield site, plans.solution(case, result, 0) if result.status.has_plan else Solution(case.label, result.status)


def _site_value(site: str, is_open: bool, plan: Solution) -> tuple[object, ...]:
    if not plan.status.has_plan:
        return site, is_open, None, None, plan.status.value, None
    names = (
        plan.tables["open_sites"].sort("site").select(pl.concat_str("site", "size", separator=":", ignore_nulls=True))
    )
    return site, is_open, plan.objective, plan.bound, plan.status.value, " ".join(names.to_series())
