"""The part of the depots' audit that checks a plan against its case: the objective, limits, memberships and levels."""

from collections.abc import Collection, Mapping

from hinterland.core.audit import TOLERANCE, Ledger
from hinterland.depots.problem import OBJECTIVES
from hinterland.inputs.priorities import parse_priority
from hinterland.inputs.settings.depots import Depots
from hinterland.results import Solution, Status

NO_RANGE = 1e-8
"""Where best and worst differ by this share or less, the membership is 1."""
ROUNDING = 2e-7
"""The share of an objective's value by which a solver may miss a limit on it."""


def check_goal(ledger: Ledger, solution: Solution, settings: Depots, objectives: Mapping[str, float]) -> None:
    """`objectives` come from the plan's rows."""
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
    ledger: Ledger, solution: Solution, settings: Depots, values: Mapping[str, float], names: Collection[str]
) -> tuple[dict[str, float], dict[str, float]]:
    """Returns the memberships, and how far the rounding of each one's objective can move it.

    Best and worst belong to other plans. They must be in order, give the membership, and not be beaten by this plan.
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
    ledger: Ledger, solution: Solution, memberships: Mapping[str, float], doubts: Mapping[str, float]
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
