"""The λ/ν grid: how each of its points is solved."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import polars as pl

from hinterland.controls import RULES, contradiction, loosen
from hinterland.dry_ports import budget
from hinterland.dry_ports.best_service import with_best_service
from hinterland.dry_ports.budget import Budget
from hinterland.dry_ports.designs import Found, Knowledge, operate_design, without_idle_delay
from hinterland.dry_ports.formulation import extensive_form, master
from hinterland.dry_ports.groundwork import Groundwork, Shared, prepare
from hinterland.dry_ports.methods import best_design
from hinterland.dry_ports.plans import describe
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.recourse import Recourse
from hinterland.dry_ports.validation import validate
from hinterland.results import OUT_OF_TIME, UNPROVEN, Case, Solution, Status, grid
from hinterland.solving.elastic import FALSELY_INFEASIBLE, stretch
from hinterland.solving.highs import Deadline, OutOfTime, SolverError
from hinterland.solving.program import Program, compile_model
from schemas.faults import listed

__all__ = ["Groundwork", "Shared", "cases", "explain", "obstacle", "prepare", "program", "solve", "without_idle_delay"]

SERVICE_CUT_SHORT = "The time limit may have left operations of the same cost that serve better."
UNFAMILIAR_INFEASIBLE = "No plan exists: no design meets the controls and the formulation's further constraints."


def cases(problem: DryPortProblem) -> list[Case]:
    return grid("design", risk_weight=problem.settings.risk_weights, rejection_cost=problem.settings.rejection_costs)


def obstacle(problem: DryPortProblem) -> str | None:
    """Rejecting every order is always possible, so only the rules of the first stage can leave no plan."""
    from_the_sea = problem.links.filter(pl.col("origin").is_in(problem.ids("seaport")))["destination"].to_list()
    cut_off = ~pl.col("id").is_in(from_the_sea)
    if forced := problem.dry_ports.filter(cut_off, force="open")["id"].to_list():
        return f"{listed(forced)} is forced open, but has no lane to a seaport."
    ports = problem.dry_ports.with_columns(force=pl.when(cut_off).then(pl.lit("closed")).otherwise("force"))
    hubs = problem.ids("seaport") + ports.filter(pl.col("force").ne_missing("closed"))["id"].to_list()
    reached = set(problem.links.filter(pl.col("origin").is_in(hubs))["destination"])
    if stranded := [customer for customer in problem.ids("customer") if customer not in reached]:
        return (
            f"{listed(stranded)} can be reached only through dry ports that are forced closed or have no lane to "
            "a seaport."
        )
    return contradiction(ports, problem.settings, "dry ports")


def solve(problem: DryPortProblem, case: Case, shared: Shared) -> list[Solution]:
    """The solution's seconds are the case's own. Its time limit counts the shared work too."""
    settings, time = problem.settings, Budget(problem.settings.time_limit, shared.seconds)
    risk_weight, rejection_cost = case.parameters["risk_weight"], case.parameters["rejection_cost"]
    if shared.subproblem is None:
        return [Solution.without_plan(case, Status.NO_PLAN, OUT_OF_TIME)]
    groundwork = shared.by_rejection_cost[rejection_cost]
    recourse = Recourse(problem, shared.subproblem, rejection_cost, is_familiar=shared.is_familiar)
    known = groundwork.known.copy()
    _follow_leads(problem, recourse, known, time)
    began = time.spent
    found = best_design(problem, risk_weight, recourse, known, time.until(budget.SEARCH))
    if found.plan is None:
        reason = OUT_OF_TIME if found.status is Status.NO_PLAN else explain(problem, shared.is_familiar)
        return [Solution.without_plan(case, found.status, reason, time.clock.spent)]
    plan, notes = found.plan, [UNPROVEN] if found.status is Status.FEASIBLE else []
    if shared.is_familiar:  # Otherwise the subproblem's ties need not be the formulation's.
        deadline = time.until(budget.LAST_STEP)
        plan = with_best_service(problem, plan, recourse, deadline)
        notes += [] if deadline.remaining else [SERVICE_CUT_SHORT]
    kpis, tables, evidence = describe(problem, shared.subproblem, case, plan)
    if padding := kpis["padding"]:
        notes.append(
            "At λ above ½ the objective gains by wasting money in cheap scenarios: "
            f"it holds {padding:,.0f} of such padding. The plan and its KPIs do not."
        )
    if settings.stochastic_value and groundwork.mean_plan:
        with_mean_design = groundwork.mean_plan.objective(problem, risk_weight)
        kpis["stochastic_solution_value"] = max(with_mean_design - found.objective, 0)
    if settings.method == "auto":
        tables["benders_iterations"] = _iterations(groundwork, found, began)
    solution = Solution(
        case.label, found.status, found.objective, found.bound, 0.0, None, case.parameters, kpis, tables, evidence
    )
    if settings.validation:
        solution, remarks = _validated(problem, solution, recourse, known, time.until(budget.LAST_STEP))
        notes += remarks
    return [replace(solution, seconds=time.clock.spent, message=" ".join(notes) or None)]


def _follow_leads(problem: DryPortProblem, recourse: Recourse, known: Knowledge, time: Budget) -> None:
    """Works out the designs that the shared work had no time for. The first plan may take all the time there is."""
    with suppress(OutOfTime):
        for design in known.leads:
            operate_design(
                problem, design, recourse, known, time.until(budget.SEARCH if known.plans else budget.LAST_STEP)
            )


def _validated(
    problem: DryPortProblem, solution: Solution, recourse: Recourse, known: Knowledge, deadline: Deadline
) -> tuple[Solution, list[str]]:
    """The solution with its confidence bounds, and what is to be said of them."""
    options, risk_weight = problem.settings.validation, solution.parameters["risk_weight"]
    assert options is not None
    rounds = validate(problem, risk_weight, recourse, [prices for prices in known.prices if prices.of_mean], deadline)
    if rounds is None:
        return solution, ["The time limit struck during validation, so there are no confidence bounds."]
    last = rounds.row(-1, named=True)
    bounds = {
        "validation_lower": last["lower_bound"],
        "validation_upper": last["upper_bound"],
        "validation_gap": last["statistical_gap"],
    }
    notes = ["With λ above 0 the confidence bounds are approximate."] if risk_weight > 0 else []
    if last["statistical_gap"] > options.target_gap:
        was_cut_short = rounds.height < options.max_rounds
        notes.append(f"Validation ended above its target_gap{', at the time limit' if was_cut_short else ''}.")
    tables = {**solution.tables, "validation_rounds": rounds}
    return replace(solution, kpis={**solution.kpis, **bounds}, tables=tables), notes


def _iterations(groundwork: Groundwork, found: Found, began: float) -> pl.DataFrame:
    """Those on the mean demand, which bound from below only, and then the case's own."""
    solved = groundwork.iterations[-1][2] if groundwork.iterations else 0
    own = [(lower, upper, solved + count, began + spent) for lower, upper, count, spent in found.iterations]
    schema = {"lower_bound": pl.Float64, "upper_bound": pl.Float64, "subproblems": pl.Int64, "elapsed": pl.Float64}
    return pl.DataFrame([*groundwork.iterations, *own], schema, orient="row").with_row_index("iteration", 1)


def explain(problem: DryPortProblem, is_familiar: bool = True) -> str:
    if not is_familiar:
        return UNFAMILIAR_INFEASIBLE
    changes = stretch(compile_model(master(problem, 0)), dict.fromkeys(RULES, 1.0))
    if not changes:
        raise SolverError(FALSELY_INFEASIBLE)
    remedies = listed(loosen(change) for change in changes)
    return (
        "No plan exists: the dry ports that the controls allow cannot reach every customer. "
        f"There would be one if you {remedies}."
    )


def program(problem: DryPortProblem, case: Case, kpis: Mapping[str, float]) -> Program:
    return compile_model(extensive_form(problem, case.parameters["risk_weight"], case.parameters["rejection_cost"]))
