"""Lists the planning cases, and solves each by column generation over paths or by the arc model."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from hinterland.repositioning.algorithms.applicability import paths_can_take
from hinterland.repositioning.algorithms.arc_search import PATIENCE
from hinterland.repositioning.algorithms.arcs import solve_arcs
from hinterland.repositioning.algorithms.decisions import Decisions, MethodResult
from hinterland.repositioning.algorithms.network import Network
from hinterland.repositioning.algorithms.path_prices import prices_of_paths
from hinterland.repositioning.algorithms.path_search import PathSearch
from hinterland.repositioning.formulation import formulate
from hinterland.repositioning.infeasibility import explain
from hinterland.repositioning.problem import RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values, values_for
from hinterland.repositioning.problem.safety_stock import with_safety_stock
from hinterland.repositioning.problem.unreachable import first_sailings, unreachable_shortage_remark
from hinterland.repositioning.results.plans import describe_decisions
from hinterland.results import WHY_NOT_FOUND, Case, Solution, Status, grid, why_unproven
from hinterland.solving.highs import Deadline, OutOfTime, SolverError
from hinterland.solving.program import Program, building_within, collector_paused, compile_model

OUT_OF_PATIENCE = (
    f"This plan is not proven best, because the search for a proof stopped after {PATIENCE:g} s. "
    "Set time_limit to search for longer, or accept a wider gap."
)


def cases(problem: RepositioningProblem) -> list[Case]:
    """Lists one case for each combination of budget risk, storage confidence and lane confidence (α, β and γ).

    If there is only one case and the study has no beliefs, its parameters are marked as having no effect.
    """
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
    """Solves one case and returns its plan with KPIs and tables, or the reason why there is no plan."""
    deadline = Deadline(problem.settings.time_limit)
    values = values_for(problem.beliefs, problem.sites, problem.lanes, case.parameters)
    answer = decide(with_safety_stock(problem), values, deadline)
    if not answer.status.has_plan:
        reason = WHY_NOT_FOUND.get(answer.status) or explain(problem, values)
        return [Solution.without_plan(case, answer.status, reason, deadline.spent)]
    kpis, tables = describe_decisions(problem, values, answer.decisions, answer.prices)
    bound = min(max(answer.bound, 0), answer.cost)
    solution = Solution(
        case.label,
        answer.status,
        answer.cost,
        bound,
        deadline.spent,
        None,
        case.parameters,
        kpis,
        tables,
        answer.prices,
    )
    if answer.status is Status.FEASIBLE:
        is_patience = answer.out_of_time and problem.settings.time_limit is None
        solution = solution.remarking(OUT_OF_PATIENCE if is_patience else why_unproven(answer.out_of_time))
    if problem.calls.height or problem.has_demand_at_yards:
        reached = first_sailings(problem.sites, problem.lanes, problem.calls, problem.entering)
        solution = solution.remarking(unreachable_shortage_remark(tables["shortages"], reached))
    return [solution]


def decide(problem: RepositioningProblem, values: Values, deadline: Deadline) -> MethodResult:
    """Finds the least-cost decisions by the study's method.

    `auto` uses the path method wherever that obeys every rule, because it saves building the arc model. If numerical
    trouble leaves that method without a plan, the arc model takes over.
    """
    if problem.settings.method == "auto" and paths_can_take(problem, values, formulate):
        answer = _by_paths(problem, values, deadline)
        if answer.status is not Status.FAILED:
            return answer
    try:
        with building_within(deadline), collector_paused():
            arcs = compile_model(formulate(problem, values))
    except OutOfTime:
        return MethodResult(Status.NO_PLAN)
    return solve_arcs(problem, arcs, deadline)


def _by_paths(problem: RepositioningProblem, values: Values, deadline: Deadline) -> MethodResult:
    network = Network(problem, values)
    if not network.boxes.size:
        return MethodResult(Status.OPTIMAL, decisions=Decisions.by_lanes(problem, Decisions().moves))
    search = PathSearch(network, problem.settings.gap, deadline).run()
    if (best := search.best) is None:
        return MethodResult(search.status)
    moves, exports = network.moves(best.edges, best.types, best.boxes), network.exports(best.edges, best.boxes)
    decisions = Decisions.by_lanes(problem, moves, exports)
    answer = MethodResult(search.status, best.cost, search.bound, decisions, out_of_time=search.out_of_time)
    with suppress(OutOfTime, SolverError):
        if problem.wants_prices:
            return replace(answer, prices=prices_of_paths(search.master, deadline))
    return answer


def program(problem: RepositioningProblem, case: Case, kpis: Mapping[str, float]) -> Program:
    """Returns the compiled arc model of a case, for export to another solver."""
    return compile_model(
        formulate(
            with_safety_stock(problem), values_for(problem.beliefs, problem.sites, problem.lanes, case.parameters)
        )
    )
