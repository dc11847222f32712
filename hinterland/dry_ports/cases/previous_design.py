"""Solves the case `previous`, which costs the design that the last run recommended on today's data.

The same dry ports are open, and each link that costs money is as it was. Free links open with their dry ports, as
always. New links are chosen only for a site that has none of its links towards the sea left, such as a new customer.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from hinterland.core.previous_design import PreviousDesign
from hinterland.dry_ports.algorithms import time_budget
from hinterland.dry_ports.algorithms.designs import WarmStart, with_free_links_set
from hinterland.dry_ports.algorithms.first_stage_checks import obeys_first_stage
from hinterland.dry_ports.algorithms.methods import best_design, given_design
from hinterland.dry_ports.algorithms.prepare import SharedWork
from hinterland.dry_ports.algorithms.time_budget import TimeBudget
from hinterland.dry_ports.cases.grid import explained_point, recourse_at
from hinterland.dry_ports.problem import DesignRestrictions, DryPortProblem
from hinterland.dry_ports.recommendation import parameters_of
from hinterland.dry_ports.results.solutions import solution_of
from hinterland.errors import listed
from hinterland.results import PREVIOUS, WHY_NOT_FOUND, Case, Solution, Status

CHANGED_MODEL_INFEASIBLE = (
    "No plan exists: the previous design does not meet the further constraints that were added to the model's code."
)


def _links(problem: DryPortProblem, previous: PreviousDesign) -> pl.DataFrame:
    """Returns today's links with three more columns.

    `was_open` marks the previous design's links, `is_usable` those that touch no closed dry port, and `is_chosen` those
    that the solver may decide afresh.
    """
    closed, before = list(set(problem.ids("dry_port")) - set(previous.sizes)), set(previous.links)
    return problem.links.with_columns(
        was_open=pl.Series([ends in before for ends in problem.links["origin", "destination"].rows()]),
        is_usable=~pl.any_horizontal(pl.col("origin", "destination").is_in(closed)),
    ).with_columns(
        is_chosen=pl.col("is_usable") & ~(pl.col("is_usable") & pl.col("was_open")).any().over("destination")
    )


def as_previous(problem: DryPortProblem, previous: PreviousDesign) -> DryPortProblem:
    """Returns the problem with its dry ports, and the links that are kept, fixed as in the previous design."""
    kept = _links(problem, previous).filter(pl.col("cost") > 0, ~pl.col("is_chosen"))
    rows = kept.select("origin", "destination", pl.col("was_open") & pl.col("is_usable")).rows()
    question = DesignRestrictions(set_links={(origin, destination): is_open for origin, destination, is_open in rows})
    return problem.with_ports(frozenset(previous.sizes), question)


def solve_previous(problem: DryPortProblem, previous: PreviousDesign, shared: SharedWork) -> Solution:
    """Solves the previous design at the recommended grid point, with the whole time limit to itself."""
    point, time = explained_point(problem, shared), TimeBudget(problem.settings.time_limit)
    links = _links(problem, previous)
    case, kept = Case(PREVIOUS, parameters_of(point)), as_previous(problem, previous)
    if reason := _stranded(problem, previous, links):
        return Solution.without_plan(case, Status.INFEASIBLE, reason)
    recourse = recourse_at(problem, point, shared)
    design, is_settled = _only_design(kept), links.filter("is_chosen", pl.col("cost") > 0).is_empty()
    if shared.is_familiar and is_settled and obeys_first_stage(kept, design):
        found = given_design(kept, point[0], design, recourse, time.until(time_budget.LAST_STEP))
    else:
        known = WarmStart(list(shared.by_rejection_cost[point[1]].known.prices))
        found = best_design(kept, point[0], recourse, known, time.until(time_budget.SEARCH))
    if found.plan is None:
        reason = WHY_NOT_FOUND.get(found.status, CHANGED_MODEL_INFEASIBLE)
        return Solution.without_plan(case, found.status, reason, time.spent)
    solution = solution_of(kept, case, found, recourse, time.until(time_budget.LAST_STEP))
    if linked := sorted(set(links.filter("is_chosen", pl.col("cost") > 0)["destination"])):
        solution = solution.remarking(
            f"The previous design had no link for {listed(linked)}, so the best links were added."
        )
    return replace(solution, seconds=time.spent)


def _only_design(kept: DryPortProblem) -> np.ndarray:
    """Returns the design with the fixed dry ports and links, and with no other link that costs money."""
    ports = (kept.dry_ports["force"] == "open").to_list()
    links = [kept.question.set_links.get(ends, False) for ends in kept.links["origin", "destination"].rows()]
    return with_free_links_set(kept, np.array([*ports, *links], float))


def _stranded(problem: DryPortProblem, previous: PreviousDesign, links: pl.DataFrame) -> str | None:
    """Returns a message if the previous design leaves a dry port or customer with no way to the sea."""
    reached = set(links.filter("is_usable")["destination"])
    if cut_off := sorted(set(previous.sizes) - reached):
        return f"No plan exists: the previous design opens {listed(cut_off)}, from which there is no lane to a seaport."
    if stranded := sorted(set(problem.ids("customer")) - reached):
        return (
            f"No plan exists: {listed(stranded)} can be reached only through dry ports that the previous design left "
            "closed."
        )
    return None
