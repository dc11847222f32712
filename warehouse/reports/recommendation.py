"""Chooses the plan to recommend, by rules that hold for every model.

A plan is recommended only if its gap is small enough. If the setting `recommend` names cases, no other is taken.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from hinterland.core.recommend_setting import CHEAPEST, FRONT, WIDEST_GAP, RecommendSetting, is_close_enough
from hinterland.results import ALTERNATIVE, PREVIOUS, UNPROVEN
from warehouse.reports.blocks import amount, is_proven
from warehouse.reports.run import Plan, Run, ran_out_of_time, unproven_warning

DEAR = 0.1
"""A plan picked by a default rule gets an alert if it costs this share more than the cheapest plan."""
NAMED = "The study names this plan in its setting “recommend”."
"""The advice includes this sentence when the study itself names the recommended plan."""

_WITHOUT_PLAN = {
    "infeasible": "is infeasible",
    "no_plan": "found no plan within the time limit",
    "failed": "failed",
}
PARAMETERS = {
    "rank": "rank",
    "site_weight": "site weight",
    "risk_weight": "risk weight",
    "rejection_cost": "rejection cost",
    "budget_risk": "budget risk",
    "storage_confidence": "storage confidence",
    "lane_confidence": "lane confidence",
}
"""These parameters tell a model's cases apart. Each maps to the words that reports use for it."""


@dataclass(frozen=True)
class Choice:
    """Holds the outcome of choosing a plan: a recommendation, or the reason why there is none."""

    plan: Plan | None
    """Reports show this plan. If there is a `refusal`, it is a plan that is not proven well enough, or None."""
    named: bool
    """This is true if the study sets `recommend`."""
    refusal: str | None = None
    """This says why no plan is recommended. It is None if a plan is."""
    alerts: list[str] = field(default_factory=list)
    """These warnings are shown before the recommendation."""

    @property
    def recommended(self) -> Plan | None:
        """Returns the plan if it is recommended, and otherwise None."""
        return None if self.refusal else self.plan

    @property
    def title(self) -> str:
        """Returns the words by which headings refer to `plan`."""
        return "the unproven plan" if self.refusal else "the recommended plan"


def has_plan(plan: Plan) -> bool:
    """Tells whether a case found a plan."""
    return plan["objective"] is not None


def impact_of(point: Plan) -> float:
    """Returns the figure that a point's front sets against cost: its weighted impact if it has one, or else its CO₂."""
    return float(point.get("impact", point.get("co2_kg")) or 0)


def is_recommendable(plan: Plan) -> bool:
    """Tells whether a case has a plan whose gap is small enough for it to be recommended.

    The status is ignored, because with a loose `gap` setting a plan can be "optimal" and yet far from the best.
    """
    return has_plan(plan) and is_close_enough(plan["gap"])


def all_proven(plans: list[Plan]) -> bool:
    """Tells whether every case is proven optimal or infeasible, so that none can hide a better plan."""
    return all(is_proven(plan) or plan["status"] == "infeasible" for plan in plans)


def asked_for(run: Run, model: str) -> list[Plan]:
    """Returns the cases that `recommend` names, or all cases if it is not set.

    One point stands for each Pareto front and for each compromise sweep. The previous design and the next best designs
    are included only if `recommend` names them.
    """
    plans, wish = run.plans(model), RecommendSetting.of(run.section(model))
    labels = list({plan["label"] for plan in plans})
    series: dict[object, list[Plan]] = {}
    for plan in plans:
        is_aside = plan["label"] in (PREVIOUS, ALTERNATIVE) and not (wish and (wish.label or "rank" in wish.parameters))
        if not is_aside and (wish is None or wish.names(plan["label"], plan, labels)):
            in_series = plan["label"] in (FRONT, "compromise")
            series.setdefault((plan["label"], plan["site_weight"]) if in_series else plan["solution_id"], []).append(
                plan
            )
    return [point for points in series.values() if (point := _standing_for(points, wish))]


def _standing_for(points: list[Plan], wish: RecommendSetting | None) -> Plan | None:
    """Picks the one point that represents a series. For a front that is the knee, unless `recommend` says otherwise."""
    planned = [point for point in points if has_plan(point)]
    if points[0]["label"] != FRONT or not planned:
        return (planned or points)[0]
    if wish and wish.limit is not None:
        most = wish.limit * (1 + 1e-7)
        planned = [point for point in planned if impact_of(point) <= most]
    elif not (wish and wish.asks_for(CHEAPEST)):
        planned = [point for point in planned if point["knee"]]
    return min(planned, key=lambda point: point["cost"], default=None)


def choose_among(run: Run, model: str, ranked: Callable[[list[Plan]], list[Plan]] = list) -> Choice:
    """Chooses the first plan that `recommend` allows and whose gap is small enough.

    `ranked` is the model's own rule: it orders the candidates, and may drop some.
    """
    wish = RecommendSetting.of(run.section(model))
    candidates = ranked(asked_for(run, model))
    if not candidates:
        return Choice(None, bool(wish), f"No plan that was found meets recommend = {wish}.")
    first = candidates[0]
    if fit := next(filter(is_recommendable, candidates), None):
        passed_over = [f"{_shortfall(run, model, first)} So the next in line is taken."] * (fit is not first)
        return Choice(fit, bool(wish), alerts=[*unproven_warning(fit), *passed_over])
    shown = next(filter(has_plan, candidates), None)
    refusal = _shortfall(run, model, shown or first)
    if shown:
        refusal += f" Nothing is recommended beyond a gap of {WIDEST_GAP:.0%}. {_remedy(shown)}".rstrip()
    elif first["message"]:
        refusal += f" {first['message']}"
    if wish:
        refusal += f" The study asks for it with recommend = {wish}, so no other is put in its place."
    return Choice(shown, bool(wish), refusal)


def _remedy(plan: Plan) -> str:
    """Says how to narrow a plan's gap. If neither `gap` nor `time_limit` left it open, the plan's message says how."""
    if plan["status"] == "optimal":
        return "Lower gap and run again."
    return "Raise time_limit and run again." if ran_out_of_time(plan) else plan["message"] or ""


def _shortfall(run: Run, model: str, plan: Plan) -> str:
    """Says why a case cannot be recommended."""
    case = f"The case {case_name(run, model, plan)}" if len(run.plans(model)) > 1 else "The study's only case"
    if not has_plan(plan):
        return f"{case} {_WITHOUT_PLAN[plan['status']]}."
    doubt = "no bound, so a far better plan may exist" if plan["gap"] is None else f"a gap of {plan['gap']:.2%}"
    return f"{case} is not proven: its plan costs {run.money(plan['cost'])} and has {doubt}."


def case_name(run: Run, model: str, plan: Plan) -> str:
    """Names a case by its label and by the parameters in which it differs from the model's other cases."""
    plans = run.plans(model)
    alike = [other for other in plans if other["label"] == plan["label"]]
    varying = [name for name in PARAMETERS if len({other[name] for other in alike}) > 1]
    parameters = ", ".join(f"{PARAMETERS[name]} {plan[name]:g}" for name in varying)
    if plan["label"] == FRONT:
        limit = f" within {amount(plan['impact_limit'])}" if plan["impact_limit"] is not None and len(alike) > 1 else ""
        label = "knee" if plan["knee"] and len(alike) > 2 else f"{FRONT}{limit}"
    else:
        label = "" if parameters and (len(alike) == len(plans) or plan["label"] == "design") else plan["label"]
    return ", ".join(filter(None, [label, parameters]))


def messages(plan: Plan) -> list[str]:
    """Returns a plan's message as a list of at most one, without the note that it is unproven, which is an alert."""
    message = (plan["message"] or "").replace(UNPROVEN, "").strip()
    return [message] if message else []
