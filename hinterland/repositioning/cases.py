"""One case for each α, β and γ, solved by paths or by the arc model."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from hinterland import progress
from hinterland.repositioning.beliefs import Values, values_for
from hinterland.repositioning.formulation import formulate
from hinterland.repositioning.infeasibility import explain
from hinterland.repositioning.network import Network
from hinterland.repositioning.plans import describe
from hinterland.repositioning.problem import RepositioningProblem
from hinterland.repositioning.scope import paths_can_take
from hinterland.repositioning.search import Search
from hinterland.results import OUT_OF_TIME, UNPROVEN, Case, Solution, Status, grid
from hinterland.solving.highs import Deadline, OutOfTime
from hinterland.solving.program import Program, building_within, compile_model
from hinterland.solving.scaling import solve_scaled

Attempt = tuple[Status, float, float, pl.DataFrame]
"""The status, the cost by the solver's own count, the bound and the moves."""

_MOVES = {
    "lane": pl.Int64,
    "period": pl.Int64,
    "container_type": pl.String,
    "condition": pl.String,
    "boxes": pl.Float64,
}


def cases(problem: RepositioningProblem) -> list[Case]:
    settings = problem.settings
    found = grid(
        "min_cost",
        budget_risk=settings.budget_risks,
        storage_confidence=settings.storage_confidences,
        lane_confidence=settings.lane_confidences,
    )
    if problem.beliefs.beliefs or len(found) > 1:
        return found
    return [replace(found[0], idle=tuple(found[0].parameters))]


def solve(problem: RepositioningProblem, case: Case, shared: None) -> list[Solution]:
    deadline = Deadline(problem.settings.time_limit)
    values = values_for(problem.beliefs, problem.sites, problem.lanes, case.parameters)
    by_paths = problem.settings.method == "auto" and paths_can_take(problem, values, formulate)
    status, cost, bound, moves = (_by_paths if by_paths else _by_arcs)(problem, values, deadline)
    if not status.has_plan:
        reason = OUT_OF_TIME if status is Status.NO_PLAN else explain(problem, values)
        return [Solution.without_plan(case, status, reason, deadline.spent)]
    kpis, tables = describe(problem, values, moves)
    message = UNPROVEN if status is Status.FEASIBLE else None
    return [
        Solution(
            case.label, status, cost, min(max(bound, 0), cost), deadline.spent, message, case.parameters, kpis, tables
        )
    ]


def _by_paths(problem: RepositioningProblem, values: Values, deadline: Deadline) -> Attempt:
    network = Network(problem, values)
    if not network.boxes.size:
        return Status.OPTIMAL, 0.0, 0.0, pl.DataFrame(schema=_MOVES)
    search = Search(network, problem.settings.gap, deadline).run()
    if (best := search.best) is None:
        return search.status, 0.0, 0.0, pl.DataFrame()
    return search.status, best.cost, search.bound, network.moves(best.edges, best.types, best.boxes)


def _by_arcs(problem: RepositioningProblem, values: Values, deadline: Deadline) -> Attempt:
    try:
        with building_within(deadline):
            arcs = compile_model(formulate(problem, values))
    except OutOfTime:
        return Status.NO_PLAN, 0.0, 0.0, pl.DataFrame()
    # No box need take one lane twice in a period. Saying so tells the solver how large the numbers are.
    arcs = arcs.at_most(np.append(arcs["move"], arcs["stock"]), problem.boxes)
    outcome = solve_scaled(arcs, problem.settings.gap, deadline, see=progress.post)
    if outcome.values is None:
        return outcome.status, 0.0, 0.0, pl.DataFrame()
    amounts = zip(arcs.columns["move"].keys, outcome.values[arcs["move"]].round(), strict=True)
    moves = pl.DataFrame([(*move, boxes) for move, boxes in amounts if boxes], _MOVES, orient="row")
    return outcome.status, outcome.objective, outcome.bound, moves


def program(problem: RepositioningProblem, case: Case, kpis: Mapping[str, float]) -> Program:
    return compile_model(formulate(problem, values_for(problem.beliefs, problem.sites, problem.lanes, case.parameters)))
