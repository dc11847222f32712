"""Lists and solves the cases of a dry-port study, of which there is one for each risk weight λ and rejection cost ν.

Start with `solve`. It finds a design through `grid`, and then adds what the settings ask for from `saa_validation` and
`explanations`. `previous_design` solves the extra case that keeps the last run's design.
"""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from hinterland.core.lanes import how_to_add_lanes
from hinterland.core.opening_rules import RULES, contradiction, how_to_relax
from hinterland.dry_ports.algorithms import time_budget
from hinterland.dry_ports.algorithms.designs import SearchResult, WarmStart, without_idle_delay
from hinterland.dry_ports.algorithms.prepare import RejectionCostWork, SharedWork
from hinterland.dry_ports.algorithms.recourse import Recourse
from hinterland.dry_ports.algorithms.time_budget import TimeBudget
from hinterland.dry_ports.cases.explanations import Explainer, without_cheaper
from hinterland.dry_ports.cases.grid import explained_point, is_explained, prepare, recourse_at, search_at
from hinterland.dry_ports.cases.previous_design import as_previous, solve_previous
from hinterland.dry_ports.cases.saa_validation import validate
from hinterland.dry_ports.formulation import extensive_form, master
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.recommendation import candidates, grid_of, parameters_of, point_of
from hinterland.dry_ports.results.solutions import solution_of
from hinterland.errors import listed
from hinterland.results import ALTERNATIVE, OUT_OF_TIME, PREVIOUS, WHY_NOT_FOUND, Case, Solution, Status
from hinterland.solving.elastic import FALSELY_INFEASIBLE, cheapest_violations
from hinterland.solving.highs import Deadline, SolverError
from hinterland.solving.program import Program, compile_model

__all__ = [
    "RejectionCostWork",
    "SharedWork",
    "cases",
    "explain",
    "obstacle",
    "prepare",
    "program",
    "solve",
    "without_idle_delay",
]

CHANGED_MODEL_INFEASIBLE = (
    "No plan exists: no design meets force, min_open, max_open and max_changes together with the further constraints "
    "that were added to the model's code. Loosen one of them."
)


def cases(problem: DryPortProblem) -> list[Case]:
    """Returns a case for each grid point, and one for the previous design if there is one.

    A case's `given` decides when a cached result can be reused. The points vote on which one is explained, so a
    candidate must be solved again when `recommend` changes its rivals. Under a time limit, a repeated vote may have
    another winner. A new previous design needs such a vote, so the candidates are then solved again with it.
    """
    settings, points = problem.settings, candidates(problem.settings)
    is_tied = problem.previous and settings.time_limit is not None and len(points) > 1
    given = (points, problem.previous) if is_tied else points if is_explained(problem) else None

    def as_candidate(case: Case) -> Case:
        ranks = range(2, settings.alternatives + 1)
        others = tuple(Case(ALTERNATIVE, {**case.parameters, "rank": rank}) for rank in ranks)
        return replace(case, given=given, also_yields=others)

    found = [as_candidate(case) if point_of(case.parameters) in points else case for case in grid_of(settings)]
    if problem.previous:
        at_points = tuple(Case(PREVIOUS, parameters_of(point)) for point in points)
        found.append(Case(PREVIOUS, given=problem.previous, also_yields=at_points))
    return found


def obstacle(problem: DryPortProblem) -> str | None:
    """Returns the reason why no plan can exist, if a quick look at the data shows one.

    It is always possible to reject every order, so only the rules of the first stage can make a study infeasible.
    """
    from_the_sea = problem.links.filter(pl.col("origin").is_in(problem.ids("seaport")))["destination"].to_list()
    cut_off = ~pl.col("id").is_in(from_the_sea)
    if forced := problem.dry_ports.filter(cut_off, force="open")["id"].to_list():
        return (
            f"{listed(forced)} is forced open, but has no lane to a seaport. {how_to_add_lanes(problem.modes)} "
            "If it need not open, clear its force."
        )
    ports = problem.dry_ports.with_columns(force=pl.when(cut_off).then(pl.lit("closed")).otherwise("force"))
    hubs = problem.ids("seaport") + ports.filter(pl.col("force").ne_missing("closed"))["id"].to_list()
    reached = set(problem.links.filter(pl.col("origin").is_in(hubs))["destination"])
    if stranded := [customer for customer in problem.ids("customer") if customer not in reached]:
        return (
            f"{listed(stranded)} can be reached only through dry ports that are forced closed or have no lane to "
            "a seaport. Add a lane to distances, or let one of those dry ports open."
        )
    return contradiction(ports, problem.settings, "dry ports")


def solve(problem: DryPortProblem, case: Case, shared: SharedWork) -> list[Solution]:
    """Solves one case, and returns its solution, followed by any alternatives.

    The shared work counts against a grid point's time limit, but is not included in a solution's seconds.
    """
    if shared.subproblem is None:
        return [Solution.without_plan(case, Status.NO_PLAN, OUT_OF_TIME)]
    if case.label == PREVIOUS:
        return [solve_previous(problem, case.given, shared).remarking(case.given.remark)]
    settings, point, own_time = problem.settings, point_of(case.parameters), Deadline()
    searched, groundwork = search_at(problem, point, shared), shared.by_rejection_cost[point[1]]
    found, time = searched.found, TimeBudget(settings.time_limit, searched.ended)
    if found.plan is None:
        reason = WHY_NOT_FOUND.get(found.status) or explain(problem, shared.is_familiar)
        return [Solution.without_plan(case, found.status, reason, own_time.spent)]
    recourse = recourse_at(problem, point, shared)
    solution = solution_of(problem, case, found, recourse, time.until(time_budget.LAST_STEP))
    if settings.stochastic_value and groundwork.mean_plan:
        value = max(groundwork.mean_plan.objective(problem, point[0]) - found.objective, 0)
        solution = replace(solution, kpis={**solution.kpis, "stochastic_solution_value": value})
    if settings.method == "auto":
        iterations = _iterations(groundwork, found, searched.began)
        solution = replace(solution, tables={**solution.tables, "benders_iterations": iterations})
    if settings.validation:
        solution, remarks = _validated(problem, solution, recourse, searched.known, time.until(time_budget.LAST_STEP))
        solution = solution.remarking(" ".join(remarks))
    solution = replace(solution, seconds=own_time.spent)
    if is_explained(problem) and point == explained_point(problem, shared):
        return Explainer(problem, case, found, recourse, searched.known).explained(solution)
    return [solution]


def _validated(
    problem: DryPortProblem, solution: Solution, recourse: Recourse, known: WarmStart, deadline: Deadline
) -> tuple[Solution, list[str]]:
    """Returns the solution with its confidence bounds, and any remarks about them."""
    options, risk_weight = problem.settings.validation, solution.parameters["risk_weight"]
    assert options is not None
    rounds = validate(problem, risk_weight, recourse, [prices for prices in known.prices if prices.of_mean], deadline)
    if rounds is None:
        return solution, ["Validation reached the time limit, so there are no confidence bounds. Raise time_limit."]
    last = rounds.row(-1, named=True)
    bounds = {
        "validation_lower": last["lower_bound"],
        "validation_upper": last["upper_bound"],
        "validation_gap": last["statistical_gap"],
    }
    notes = ["With a risk weight above 0 the confidence bounds are approximate."] if risk_weight > 0 else []
    if last["statistical_gap"] > options.target_gap:
        was_cut_short = rounds.height < options.max_rounds
        notes.append(
            "Validation ended with its confidence bounds further apart than target_gap"
            + (", at the time limit. Raise time_limit." if was_cut_short else ". Draw more scenarios to narrow them.")
        )
    tables = {**solution.tables, "validation_rounds": rounds}
    return replace(solution, kpis={**solution.kpis, **bounds}, tables=tables), notes


def _iterations(groundwork: RejectionCostWork, found: SearchResult, began: float) -> pl.DataFrame:
    """Returns the table of iterations. Those for mean demand come first, and have only a lower bound."""
    solved = groundwork.iterations[-1][2] if groundwork.iterations else 0
    own = [(lower, upper, solved + count, began + spent) for lower, upper, count, spent in found.iterations]
    schema = {"lower_bound": pl.Float64, "upper_bound": pl.Float64, "subproblems": pl.Int64, "elapsed": pl.Float64}
    return pl.DataFrame([*groundwork.iterations, *own], schema, orient="row").with_row_index("iteration", 1)


def explain(problem: DryPortProblem, is_familiar: bool = True) -> str:
    """Returns a message that says why no design is feasible, and which controls to loosen if that can be worked out."""
    if not is_familiar:
        return CHANGED_MODEL_INFEASIBLE
    changes = cheapest_violations(compile_model(master(problem, 0)), dict.fromkeys(RULES, 1.0))
    if not changes:
        raise SolverError(FALSELY_INFEASIBLE)
    remedies = listed(how_to_relax(change) for change in changes)
    return (
        "No plan exists: the dry ports that force, min_open, max_open and max_changes allow cannot reach every "
        f"customer. There would be one if you {remedies}."
    )


def program(problem: DryPortProblem, case: Case, kpis: Mapping[str, float]) -> Program:
    """Returns the extensive form of a case, so that it can be exported to another solver."""
    if case.label == PREVIOUS:
        assert problem.previous is not None
        problem = as_previous(problem, problem.previous)
    elif case.label == ALTERNATIVE:
        problem = without_cheaper(problem, case)
    return compile_model(extensive_form(problem, *point_of(case.parameters)))
