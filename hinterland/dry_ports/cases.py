"""The λ/ν grid: what its points share, and how each is solved."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import polars as pl

from hinterland.controls import RULES, contradiction, loosen
from hinterland.dry_ports.designs import Found, Knowledge, Plan, operate_design, without_idle_delay
from hinterland.dry_ports.formulation import extensive_form, master
from hinterland.dry_ports.methods import best_design, for_mean_demand
from hinterland.dry_ports.plans import describe
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.recourse import Recourse, compile_subproblem
from hinterland.dry_ports.validation import validate
from hinterland.results import OUT_OF_TIME, UNPROVEN, Case, Solution, Status, grid
from hinterland.solving.elastic import FALSELY_INFEASIBLE, stretch
from hinterland.solving.highs import Deadline, OutOfTime, SolverError
from hinterland.solving.program import Program, compile_model
from schemas.faults import listed


@dataclass(frozen=True)
class Groundwork:
    """What the cases of one ν share: the problem for mean demand, solved, and its design run in every scenario."""

    known: Knowledge
    mean_plan: Plan | None
    """Unless the time limit left that design unproven."""
    iterations: tuple[tuple[float, float | None, int, float], ...]
    seconds: float


@dataclass(frozen=True)
class Shared:
    subproblem: Program
    by_rejection_cost: dict[float, Groundwork]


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


def prepare(problem: DryPortProblem) -> Shared:
    """Cuts and bounds stay valid as ν rises, so each ν starts from the one below it."""
    settings, subproblem = problem.settings, compile_subproblem(problem)
    guides = settings.method == "auto" and settings.benders.shared_cuts
    shared, known, known_of_mean = {}, Knowledge(), Knowledge()
    for cost in sorted(settings.rejection_costs):
        deadline, mean = Deadline(settings.time_limit), Found(Status.NO_PLAN)
        known, known_of_mean = known.for_dearer_rejection(), known_of_mean.for_dearer_rejection()
        mean_plan = None
        if guides or settings.stochastic_value:
            recourse, learnt = Recourse(problem, subproblem, cost), len(known_of_mean.prices)
            mean = best_design(for_mean_demand(problem), 0, recourse, known_of_mean, Deadline(deadline.remaining / 2))
            known.prices += known_of_mean.prices[learnt:]
            known.bound = mean.bound  # By Jensen's inequality, no design does better over the scenarios.
            with suppress(OutOfTime):
                mean_plan = mean.plan and operate_design(problem, mean.plan.design, recourse, known, deadline)
        shared[cost] = Groundwork(
            known if guides else Knowledge(),
            mean_plan if mean.status is Status.OPTIMAL else None,
            tuple((lower, None, solved, spent) for lower, _, solved, spent in mean.iterations if guides),
            deadline.spent if guides else 0.0,
        )
    return Shared(subproblem, shared)


def solve(problem: DryPortProblem, case: Case, shared: Shared) -> list[Solution]:
    settings, risk_weight = problem.settings, case.parameters["risk_weight"]
    groundwork = shared.by_rejection_cost[case.parameters["rejection_cost"]]
    deadline = Deadline(settings.time_limit and settings.time_limit - groundwork.seconds)
    recourse, known = Recourse(problem, shared.subproblem, case.parameters["rejection_cost"]), groundwork.known.copy()
    found = best_design(problem, risk_weight, recourse, known, deadline)
    if found.plan is None:
        reason = OUT_OF_TIME if found.status is Status.NO_PLAN else explain(problem)
        return [Solution.without_plan(case, found.status, reason, deadline.spent)]
    kpis, tables, evidence = describe(
        problem, shared.subproblem, case, without_idle_delay(problem, found.plan, recourse)
    )
    notes = [UNPROVEN] if found.status is Status.FEASIBLE else []
    if padding := kpis["padding"]:
        notes.append(
            "At λ above ½ the objective gains by wasting money in cheap scenarios: "
            f"it holds {padding:,.0f} of such padding. The plan and its KPIs do not."
        )
    if settings.stochastic_value and groundwork.mean_plan:
        kpis["stochastic_solution_value"] = max(
            groundwork.mean_plan.objective(problem, risk_weight) - found.objective, 0
        )
    if found.iterations:
        tables["benders_iterations"] = _iterations(groundwork, found)
    if settings.validation:
        rounds = validate(problem, risk_weight, recourse, [prices for prices in known.prices if prices.of_mean])
        if rounds is None:
            notes.append("The time limit struck during validation, so there are no confidence bounds.")
        else:
            tables["validation_rounds"] = rounds
            kpis |= {f"validation_{end}": rounds[f"{end}_bound"][-1] for end in ("lower", "upper")}
            kpis["validation_gap"] = rounds["statistical_gap"][-1]
            notes += ["With λ above 0 the confidence bounds are approximate."] * (risk_weight > 0)
            notes += ["Validation ended above its target_gap."] * (
                rounds["statistical_gap"][-1] > settings.validation.target_gap
            )
    message = " ".join(notes) or None
    return [
        Solution(
            case.label,
            found.status,
            found.objective,
            found.bound,
            deadline.spent,
            message,
            case.parameters,
            kpis,
            tables,
            evidence,
        )
    ]


def _iterations(groundwork: Groundwork, found: Found) -> pl.DataFrame:
    """Those on the mean demand, which bound from below only, and then the case's own."""
    solved = groundwork.iterations[-1][2] if groundwork.iterations else 0
    own = [
        (lower, upper, solved + count, groundwork.seconds + spent) for lower, upper, count, spent in found.iterations
    ]
    schema = {"lower_bound": pl.Float64, "upper_bound": pl.Float64, "subproblems": pl.Int64, "elapsed": pl.Float64}
    return pl.DataFrame([*groundwork.iterations, *own], schema, orient="row").with_row_index("iteration", 1)


def explain(problem: DryPortProblem) -> str:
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
