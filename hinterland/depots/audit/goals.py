"""Audits a depot plan against the goal of its case: the objective, limits, memberships and levels."""

from collections.abc import Collection, Mapping

from hinterland.core.audit import TOLERANCE, AuditLog
from hinterland.depots.problem import OBJECTIVES
from hinterland.inputs.priorities import parse_priority
from hinterland.inputs.settings.depots import Depots
from hinterland.results import Solution, Status

NO_RANGE = 1e-8
"""If an objective's best and worst values differ by this share or less, its membership is 1."""
ROUNDING = 2e-7
"""A solver may miss a limit on an objective by this share of the objective's value."""


def check_goal(ledger: AuditLog, solution: Solution, settings: Depots, objectives: Mapping[str, float]) -> None:
    """Checks the solution's objective and its case's limits against `objectives`, which come from the plan's rows."""
    label, parameters, values = solution.label, solution.parameters, dict(objectives)
    if "site_weight" in parameters:
        values["impact"] = values["transport_impact"] + parameters["site_weight"] * values["site_impact"]
        ledger.kpis(solution, {"impact": values["impact"]})
    if label == "compromise":
        memberships, doubts = _check_memberships(ledger, solution, settings, values, ("cost", "impact"))
        for name, membership in memberships.items():
            ledger.at_most("the floor on memberships", parameters["membership_floor"], membership, 1.0, doubts[name])
        ledger.equal("the objective", solution.objective, sum(memberships.values()), 1.0)
    elif label in settings.priorities:
        _check_priority(ledger, solution, *_check_memberships(ledger, solution, settings, values, OBJECTIVES))
    else:
        ledger.equal("the objective", solution.objective, values.get(label.removeprefix("min_"), values["cost"]))
        if parameters.get("impact_limit") is not None:
            ledger.at_most("the impact", values["impact"], parameters["impact_limit"])


def _check_memberships(
    ledger: AuditLog, solution: Solution, settings: Depots, values: Mapping[str, float], names: Collection[str]
) -> tuple[dict[str, float], dict[str, float]]:
    """Checks the memberships and returns them, with how far the rounding of each objective can move its membership.

    An objective's best and worst values come from other plans, so they cannot be recomputed. They must be in order and
    give the stated membership, and this plan must not beat a best value that is proven.
    """
    memberships, doubts = {}, {}
    for name in names:
        best, worst = (ledger.stated(solution, f"{end}_{name}", 0) for end in ("best", "worst"))
        ledger.at_most(f"best_{name}", best, worst)
        if solution.status is Status.OPTIMAL:
            ledger.at_most(f"best_{name}", best * (1 - settings.gap), values[name])
        width = worst - best if worst - best > NO_RANGE * worst else 0.0
        doubts[name] = ROUNDING * worst / width if width else 0.0
        due = (worst - values[name]) / width if width else 1.0
        ledger.kpis(solution, {f"membership_{name}": due}, 1.0, doubts[name] / 10)
        memberships[name] = solution.kpis.get(f"membership_{name}") or 0.0
    return memberships, doubts


def _check_priority(
    ledger: AuditLog, solution: Solution, memberships: Mapping[str, float], doubts: Mapping[str, float]
) -> None:
    priority = parse_priority(solution.label)
    levels = {name: ledger.stated(solution, f"level_{name}", -TOLERANCE, 1 + TOLERANCE) for name in OBJECTIVES}
    for name, level in levels.items():
        ledger.at_most(f"level_{name}", level, memberships[name], 1.0, doubts[name])
    for rule in priority.rules:
        breach = -sum(weight * levels[name] for name, weight in rule.items())
        ledger.at_most("the breach of a rule", breach, 0, max([1.0, *map(abs, rule.values())]))
    satisfaction = sum(weight * levels[name] for name, weight in priority.weights.items())
    ledger.kpis(solution, {"satisfaction": satisfaction}, 1.0)
    ledger.equal("the objective", solution.objective, satisfaction, 1.0)
