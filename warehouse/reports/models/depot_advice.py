"""Chooses the depot plan to recommend, and words the advice: the reasons, the rival plans and the caveats."""

from dataclasses import replace

from hinterland.core.recommend_setting import CHEAPEST, FRONT
from hinterland.errors import listed
from hinterland.inputs.settings.depots import Depots
from hinterland.results import ALTERNATIVE, BASELINE, PREVIOUS
from warehouse.reports.blocks import amount, counted, is_proven, percent
from warehouse.reports.fronts import front_caveats, reason_on_front
from warehouse.reports.recommendation import DEAR, NAMED, Choice, case_name, choose_among, has_plan, messages
from warehouse.reports.run import Advice, Plan, Run
from warehouse.reports.side_by_side import (
    BOX_KM,
    CO2,
    RECOMMENDED,
    TODAY,
    Figure,
    estimates,
    side_by_side,
    trade_off_sentence,
)

MODEL = "depots"
IMPACTS = {"transport_impact": "transport impact", "site_impact": "site impact"}
GIVEN = (BASELINE, PREVIOUS)
"""In these cases the open depots are given, and not chosen by the solver."""
WHAT_TODAY_MEANS = "“Today” means today's depots with every box sent the cheapest way. It is not what you pay now."
PARTS = {
    "handling_cost": "Of which handling",
    "opening_cost": "Of which opening",
    "closing_cost": "Of which closing",
    "carbon_cost": "Of which carbon",
}
"""These parts of the cost get rows of their own in the side-by-side table."""
AT_LIMIT = 0.9999
"""A depot counts as being at a limit once its throughput reaches this share of the limit."""


def impacts_in(run: Run) -> dict[str, str]:
    """Returns the impacts that are not zero in every plan, each with the words for it."""
    return {kpi: noun for kpi, noun in IMPACTS.items() if any(plan.get(kpi) for plan in run.plans(MODEL))}


def _settings(run: Run) -> Depots:
    assert run.settings_of_variant.depots is not None
    return run.settings_of_variant.depots


def choose(run: Run) -> Choice:
    """Picks the plan that `recommend` names, or else follows the default rule.

    The rule prefers one priority case (`equal` if there is one, and else one that no plan dominates). Next come the
    compromise and the knee of a front, and last the cheapest plan. A study without impacts gets the cheapest plan.
    """

    def by_default_rule(plans: list[Plan]) -> list[Plan]:
        beaten = set(run.rows("depot_plans", "dominated_by IS NOT NULL")["solution_id"])
        priorities = [plan for plan in plans if plan["label"] in _settings(run).priorities]
        priorities.sort(key=lambda plan: (plan["label"] != "equal", plan["solution_id"] in beaten))
        trades = priorities[:1] + [plan for plan in plans if plan["label"] in ("compromise", FRONT)]
        return trades * bool(impacts_in(run)) + [plan for plan in plans if plan["label"] == CHEAPEST]

    return choose_among(run, MODEL, by_default_rule if _settings(run).recommend is None else list)


def finding(run: Run) -> Advice | None:
    """Words the advice on depots, and sets the recommended plan beside today's network and the cheapest plan."""
    choice = choose(run)
    if not (plan := choice.recommended):
        return None
    today = next((each for each in run.plans(MODEL) if each["label"] == "baseline"), None)
    role, cheapest = _cheapest(run, plan)
    plans = ({TODAY: today} if today and has_plan(today) else {}) | {role: cheapest, RECOMMENDED: plan}
    figures = [
        Figure("cost", run.in_money("Cost", "a year"), "cost"),
        *(Figure(kpi, title) for kpi, title in PARTS.items()),
        BOX_KM,
        CO2,
        *(Figure(kpi, noun.capitalize(), noun) for kpi, noun in impacts_in(run).items()),
        Figure("open_depots", "Open depots"),
        Figure("at_limit", f"Depots at {_settings(run).capacity_tolerance:.0%} of capacity"),
        Figure("moves_above_capacity", "Moves above nominal capacity"),
    ]
    loaded = {role: each | _load(run, each) for role, each in plans.items()}
    depots = run.named(plan["solution_id"])
    verb = "Keep today's" if plan["label"] == "baseline" else "Run"
    sentences = [
        f"{verb} {counted(len(depots), 'depot')}: {listed(depots, 12)}." if depots else "Run no depot.",
        *_reason(run, plan, role, choice.named),
        *_against_today(run, plan, today),
        *trade_off_sentence(run, plan, cheapest, figures, role, " a year"),
    ]
    table = side_by_side(loaded, figures, lambda each: case_name(run, MODEL, each))
    if TODAY in plans:
        table = replace(table, notes=[*table.notes, WHAT_TODAY_MEANS])
    return Advice(
        plan["solution_id"],
        sentences,
        [*choice.alerts, *([] if choice.named else _default_alert(run, plan, cheapest, role))],
        table,
        _caveats(run, loaded[RECOMMENDED], today),
    )


def _cheapest(run: Run, chosen: Plan) -> tuple[str, Plan]:
    """Returns a heading and the cheapest plan. That is `min_cost` if it is proven, and else the cheapest of any
    case.
    """
    plans = [plan for plan in run.plans(MODEL) if has_plan(plan) and plan["label"] not in GIVEN] or [chosen]
    if proven := next((plan for plan in plans if plan["label"] == CHEAPEST and is_proven(plan)), None):
        return "Cheapest", proven
    return "Cheapest found", min(plans, key=lambda plan: plan["cost"])


def _depots_at(run: Run, plan: Plan, multiple: float) -> int:
    """Counts the depots that run at this multiple of their nominal capacity, or above it."""
    return int((run.of_plan("open_sites", plan["solution_id"])["utilisation"] >= AT_LIMIT * multiple).sum())


def _load(run: Run, plan: Plan) -> Plan:
    at_limit = _depots_at(run, plan, _settings(run).capacity_tolerance)
    return {"at_limit": at_limit, "moves_above_capacity": round(plan["moves_above_capacity"])}


def _reason(run: Run, plan: Plan, role: str, named: bool) -> list[str]:
    label, impacts = plan["label"], impacts_in(run)
    asked = [NAMED] * named
    if label in (*GIVEN, ALTERNATIVE) or (label != CHEAPEST and not impacts):
        return asked
    if label == FRONT:
        impact = f"Impact here is transport impact + {plan['site_weight']:g} × site impact."
        return [*asked, reason_on_front(run, MODEL, plan, "impact", "impact"), *[impact] * (len(impacts) > 1)]
    if label == "compromise":
        aim = "to bring cost and impact equally close to their best"
    elif label == "equal":
        aim = f"to come close to the best on {listed(['cost', *impacts.values()])}, with none put first"
    elif label in _settings(run).priorities:
        aim = f"for the study's priority, “{label}”"
    else:
        noun = label.removeprefix("min_").replace("_", " ")
        aim = f"for low {noun}"
        if is_proven(plan):
            return [*asked, f"It has the least {noun} that the study's rules allow."]
    return [*asked, f"It is chosen {aim}."]


def _against_today(run: Run, plan: Plan, today: Plan | None) -> list[str]:
    cost = f"It costs {run.money(plan['cost'])} a year"
    if today is None or today is plan:
        return [f"{cost}."]
    if not has_plan(today):
        cannot = today["status"] == "infeasible"
        return [f"{cost}.", f"Today's network {'cannot carry the demand' if cannot else 'could not be costed'}."]
    extra = plan["cost"] - today["cost"]
    if abs(extra) <= 1e-9 * today["cost"]:
        return [f"{cost}, the same as today's network."]
    share = f" ({percent(extra / today['cost'], signed=True)})" if today["cost"] else ""
    return [f"{cost}, {run.money(abs(extra))} {'more' if extra > 0 else 'less'} than today's network{share}."]


def _default_alert(run: Run, plan: Plan, cheapest: Plan, role: str) -> list[str]:
    if plan["cost"] <= (1 + DEAR) * cheapest["cost"]:
        return []
    further = BOX_KM.change(plan, cheapest) or 0
    drives = f", and drives {amount(plan['box_km'])} box-km against {amount(cheapest['box_km'])}" if further > 0 else ""
    return [
        f"Weigh this plan before you follow it. It costs {run.money(plan['cost'])} a year where the {role.lower()} "
        f"costs {run.money(cheapest['cost'])}{drives}. Only the default rule picks it, which puts no price on impact. "
        "To name another, set recommend in [depots]."
    ]


def _caveats(run: Run, plan: Plan, today: Plan | None) -> list[str]:
    caveats = _capacity(run, plan) + estimates(run, plan)
    if today and today is not plan and (rules := _rules_beyond_today(run)):
        caveats.append(f"Today's network is costed without {listed(rules)}, which can make it look cheaper.")
    if "transport_impact" in impacts_in(run):
        caveats.append(
            "Transport impact counts moves at depots, weighted by each depot's rating, and not distance. "
            "A plan can lower it and drive further."
        )
    if better := run.of_plan("depot_plans", plan["solution_id"])["dominated_by"][0]:
        caveats.append(
            f"The plan {better} is better on {'cost or impact, and worse on neither' if impacts_in(run) else 'cost'}."
        )
    if today and today is not plan and has_plan(today) and not is_proven(today):
        caveats.append("Today's cost is not proven the lowest for its depots, so a saving may be overstated.")
    return caveats + (front_caveats(run, MODEL, plan) if plan["label"] == FRONT else messages(plan))


def _rules_beyond_today(run: Run) -> list[str]:
    """Names the study's rules that bind every case except the baseline."""
    least = """SELECT 1 FROM input_sites WHERE run_id = $1 AND kind = 'depot' AND min_throughput > 0
               UNION SELECT 1 FROM input_sizes WHERE run_id = $1 AND min_throughput > 0"""
    rules = {
        "min_throughput": run.query(least, run.run_id).height,
        "max_customer_km": _settings(run).max_customer_km is not None,
        "single_source": _settings(run).single_source,
    }
    return [name for name, is_set in rules.items() if is_set]


def _capacity(run: Run, plan: Plan) -> list[str]:
    def running(count: int) -> str:
        which = "Its depot" if plan["open_depots"] == 1 else f"{count} of its {amount(plan['open_depots'])} depots"
        return f"{which} run{'s' * (count == 1)}"

    tolerance, caveats = _settings(run).capacity_tolerance, []
    if plan["at_limit"]:
        limit = f"the very limit of the tolerance, {tolerance:.0%} of nominal" if tolerance > 1 else "full"
        caveats.append(f"{running(plan['at_limit'])} at {limit} capacity, with no room for growth.")
    elif full := _depots_at(run, plan, 1):
        caveats.append(f"{running(full)} full, with only the tolerance left for growth.")
    if above := plan["moves_above_capacity"]:
        caveats.append(f"It runs {counted(above, 'move')} a year above nominal capacity, as the tolerance allows.")
    if plan["label"] == FRONT and tolerance > 1:
        caveats.append("It keeps to nominal capacity, while the cases off the front may use the tolerance.")
    return caveats
