"""Lists the depot model's cases, and solves each as a series of goals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hinterland.depots.explanations import with_explanations, without_cheaper
from hinterland.depots.infeasibility import explain
from hinterland.depots.memberships import LEVELS, Range, compromises, membership_goal, satisfaction_goal, satisfy
from hinterland.depots.plans import SolutionBuilder
from hinterland.depots.prepare import CompiledModel, SharedWork, combined_impact, three_objectives, two_objectives
from hinterland.depots.problem import OBJECTIVES, DepotProblem
from hinterland.depots.rule_lapses import LAPSED_IN_BASELINE
from hinterland.inputs.priorities import parse_priority
from hinterland.results import ALTERNATIVE, BASELINE, PREVIOUS, WHY_NOT_FOUND, Case, Solution, Status
from hinterland.solving.front_measures import with_measures
from hinterland.solving.fronts import Front, limited
from hinterland.solving.goals import DesignSpace, Goal, Optimiser, Result
from hinterland.solving.highs import Deadline
from hinterland.solving.program import Program
from hinterland.solving.ties import break_ties, no_worse, refine, resting_on

COST = {"cost": 1.0}
PARTS_OF_A_STEP = 5


def cases(problem: DepotProblem) -> list[Case]:
    """Lists each objective's optimum, and any baseline, previous design, priorities, compromise and Pareto fronts."""
    settings = problem.settings
    others = tuple(Case(ALTERNATIVE, {"rank": rank}) for rank in range(2, settings.alternatives + 1))
    found = [Case("min_cost", also_yields=others), *(Case(f"min_{objective}") for objective in problem.objectives[1:])]
    if "existing" in problem.depots["status"]:
        found.append(Case(BASELINE))
    if problem.previous:
        found.append(Case(PREVIOUS, given=problem.previous))
    found += [Case(label) for label in settings.priorities]
    if settings.compromise:
        found.append(Case("compromise", {"site_weight": float(settings.compromise.site_weight)}))
    if settings.pareto:
        found += [Case("pareto", {"site_weight": float(weight)}) for weight in settings.pareto.site_weights]
    return found


def solve(problem: DepotProblem, case: Case, shared: SharedWork) -> list[Solution]:
    """Solves one case and returns its solutions. The time of the shared work counts against each case's time limit."""
    limit = problem.settings.time_limit
    seconds = None if limit is None else limit - shared.seconds
    if case.label in (BASELINE, PREVIOUS):
        return [_given_design(problem, case, shared.whole, Deadline(seconds))]
    network = shared.nominal if case.label == "pareto" and shared.nominal else shared.tolerant
    allowed = network.problem or problem
    if case.label == "pareto":
        solutions = with_measures(_front(allowed, case, network, seconds), "impact", problem.lanes.height)
    elif case.label == "compromise":
        solutions = _compromise(allowed, case, shared, seconds)
    elif case.label in problem.settings.priorities:
        solutions = [_priority(allowed, case, shared, Deadline(seconds))]
    else:
        optimiser = network.optimiser(problem.settings)
        solutions = [_optimum(allowed, case, optimiser, network.space, Deadline(seconds))]
        if case.label == "min_cost" and solutions[0].status.has_plan:
            return with_explanations(solutions[0].remarking(network.remark), problem, shared, optimiser)
    return [solution.remarking(network.remark) for solution in solutions]


def _given(problem: DepotProblem, case: Case) -> tuple[DepotProblem, np.ndarray]:
    """Returns the problem whose rules bind the baseline or the previous design, and which sizes that design opens."""
    if case.label == PREVIOUS:
        assert problem.previous is not None
        opened = list(problem.previous.sizes.items())
    else:
        opened = [(depot, None) for depot in problem.depots.filter(status="existing")["id"]]
        if problem.has_operating_rules:
            problem = problem.without(*LAPSED_IN_BASELINE)
    return problem, np.array([size in opened for size in problem.sizes["id", "size"].rows()], float)


def _given_design(problem: DepotProblem, case: Case, whole: CompiledModel | None, deadline: Deadline) -> Solution:
    binding, design = _given(problem, case)
    network = whole if whole and binding is problem else CompiledModel.of(binding, problem.settings.capacity_tolerance)
    fixed = CompiledModel(network.space.with_design(design), network.structure)
    solution = _optimum(binding, case, fixed.optimiser(problem.settings), fixed.space, deadline)
    return solution.remarking(problem.previous.remark if problem.previous and case.label == PREVIOUS else None)


def _optimum(
    problem: DepotProblem, case: Case, optimiser: Optimiser, space: DesignSpace, deadline: Deadline
) -> Solution:
    first = case.label.removeprefix("min_") if case.label.startswith("min_") else "cost"
    order = [{name: 1.0} for name in sorted(problem.objectives, key=lambda name: name != first)]
    result = break_ties(optimiser, optimiser.optimise(Goal(order[0]), deadline), order, deadline)
    if not result.status.has_plan:
        return _no_plan(problem, case, result.status, deadline.spent)
    result = _least_overload(problem, optimiser, result, deadline)
    result = replace(result, value=result[order[0]], bound=min(result.bound, result[order[0]]))
    return SolutionBuilder(problem, space).solution(case, result, deadline.spent)


def _priority(problem: DepotProblem, case: Case, shared: SharedWork, deadline: Deadline) -> Solution:
    ranges, optimiser = shared.ranges, shared.tolerant.optimiser(problem.settings)
    result = Result(ranges[0].status)
    if result.status.has_plan:
        result = satisfy(optimiser, ranges, parse_priority(case.label), deadline)
    if not result.status.has_plan:
        return _no_plan(problem, case, result.status, deadline.spent)
    kpis = {"satisfaction": -result.value} | {level: result.measures[level] for level in LEVELS}
    result = _least_overload(problem, optimiser, result, deadline)
    return _fuzzy(SolutionBuilder(problem, shared.tolerant.space), case, result, ranges, kpis, deadline.spent)


def _compromise(problem: DepotProblem, case: Case, shared: SharedWork, seconds: float | None) -> list[Solution]:
    settings, ranges = problem.settings, shared.compromise_ranges
    assert settings.compromise is not None
    if not ranges[0].status.has_plan:
        return [_no_plan(problem, case, ranges[0].status, 0)]
    optimiser, plans = shared.tolerant.optimiser(settings), SolutionBuilder(problem, shared.tolerant.space)
    solutions = []
    for floor, result, deadline in compromises(optimiser, ranges, settings.compromise.step, seconds):
        point = Case(case.label, {**case.parameters, "membership_floor": floor})
        if result.status.has_plan:
            result = _least_overload(problem, optimiser, result, deadline)
            result = replace(result, value=-sum(each.membership(result) for each in ranges))
            solutions.append(_fuzzy(plans, point, result, ranges, {}, deadline.spent))
        else:
            solutions.append(_no_plan(problem, point, result.status, deadline.spent))
    return solutions


def _fuzzy(
    plans: SolutionBuilder, case: Case, result: Result, ranges: Sequence[Range], kpis: dict[str, float], seconds: float
) -> Solution:
    """Returns the solution of a goal that was maximised, with its memberships and their ranges as KPIs."""
    for each in ranges:
        kpis[f"membership_{each.name}"] = each.membership(result)
        kpis |= {f"best_{each.name}": each.best, f"worst_{each.name}": each.worst}
    maximum = replace(resting_on(result, *ranges), value=-result.value, bound=-min(result.bound, result.value))
    return plans.solution(case, maximum, seconds, kpis)


def _least_overload(problem: DepotProblem, optimiser: Optimiser, result: Result, deadline: Deadline) -> Result:
    """Takes the last step of a case: it minimises the use of capacity above nominal, with no objective made worse."""
    if not result.measures.get("overload"):
        return result
    goal = Goal({"overload": 1.0}, no_worse(result, *three_objectives().values()), constant=-problem.depots.height)
    return refine(optimiser, result, goal, deadline)


def _front(problem: DepotProblem, case: Case, network: CompiledModel, seconds: float | None) -> list[Solution]:
    settings, pareto = problem.settings, problem.settings.pareto
    assert pareto is not None
    front = Front(network.optimiser(settings), COST, combined_impact(case.parameters["site_weight"]), seconds)
    if pareto.impact_limits:
        points = front.at(pareto.impact_limits)
    else:
        points = front.trace(lambda top, _: top * (1 - np.arange(0, 1, pareto.step)), PARTS_OF_A_STEP)
    plans, solutions = SolutionBuilder(problem, network.space), []
    least = front.least_impact() if any(point.result.status is Status.INFEASIBLE for point in points) else None
    for point in points:
        at = Case(case.label, {**case.parameters, "impact_limit": point.limit})
        if point.result.status.has_plan:
            solutions.append(plans.solution(at, point.result, point.seconds))
        elif least and least.status.has_plan and point.result.status is Status.INFEASIBLE:
            message = (
                f"No plan exists: the impact limit is {point.limit:,.10g}, but the least is {least.value:,.10g}. "
                "Raise this entry of impact_limits to that impact or more."
            )
            solutions.append(Solution.without_plan(at, Status.INFEASIBLE, message, point.seconds))
        else:
            solutions.append(_no_plan(problem, at, point.result.status, point.seconds))
    remark = None if pareto.impact_limits else front.collapse(points)
    return [solution.remarking(remark) for solution in solutions]


def _no_plan(problem: DepotProblem, case: Case, status: Status, seconds: float) -> Solution:
    if status is not Status.INFEASIBLE:
        return Solution.without_plan(case, status, WHY_NOT_FOUND[status], seconds)
    design = _given(problem, case)[1] if case.label in (BASELINE, PREVIOUS) else None
    whose = "the previous" if case.label == PREVIOUS else "the existing"
    return Solution.without_plan(case, status, explain(problem, _tolerance(problem, case), design, whose), seconds)


def _tolerance(problem: DepotProblem, case: Case) -> float:
    return 1.0 if case.label == "pareto" else problem.settings.capacity_tolerance


def program(problem: DepotProblem, case: Case, kpis: Mapping[str, float]) -> Program:
    """Returns the program of the case's first step, for export. A maximum is stated as the minimum of its negative."""
    tolerance = _tolerance(problem, case)
    if case.label in (BASELINE, PREVIOUS):
        binding, design = _given(problem, case)
        return CompiledModel.of(binding, tolerance).space.with_design(design).stating(Goal(COST))
    whole = CompiledModel.of(problem, tolerance)
    if case.label == ALTERNATIVE:
        return without_cheaper(problem, whole, case.parameters["rank"]).stating(Goal(COST))
    space = whole.without_forbidden(problem, tolerance, Deadline()).space
    weight, limit = case.parameters.get("site_weight", 0.0), case.parameters.get("impact_limit")
    objectives = two_objectives(weight) if case.label == "compromise" else three_objectives()
    ranges = [
        Range(name, terms, kpis[f"best_{name}"], kpis[f"worst_{name}"], Status.OPTIMAL)
        for name, terms in objectives.items()
        if f"best_{name}" in kpis
    ]
    if case.label == "pareto":
        return space.stating(limited(COST, combined_impact(weight), limit))
    if case.label == "compromise":
        return space.stating(membership_goal(ranges, [case.parameters.get("membership_floor")] * len(ranges)))
    if case.label.removeprefix("min_") in OBJECTIVES and case.label not in problem.settings.priorities:
        return space.stating(Goal({case.label.removeprefix("min_"): 1.0}))
    return space.stating(satisfaction_goal(ranges, parse_priority(case.label)))
