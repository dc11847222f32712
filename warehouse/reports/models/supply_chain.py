"""Presents supply-chain design: the front of cost against CO₂, the advice and the report's charts."""

from hinterland.errors import listed
from warehouse.reports.blocks import Block, amount, is_proven, outcome, span
from warehouse.reports.charts import PALETTE, Chart, line, points
from warehouse.reports.designs import DesignLetters, open_sites
from warehouse.reports.fronts import front_caveats, front_table, reason_on_front
from warehouse.reports.presenters import DesignTerms, MapContents
from warehouse.reports.recommendation import DEAR, NAMED, Choice, all_proven, case_name, choose_among, has_plan
from warehouse.reports.run import Advice, Run
from warehouse.reports.side_by_side import CO2, RECOMMENDED, Figure, side_by_side, trade_off_sentence

TITLE = "Supply chain"
MODEL = "supply_chain"
HEADLINE_KPI = "cost"
IS_OPTIMISED = True
HAS_FIXED_NETWORK = False
MAP: MapContents | None = MapContents(site_kinds=("supplier", "plant", "warehouse", "customer"), unit="units")
DESIGN_TERMS: DesignTerms | None = None


def _emits(run: Run) -> bool:
    return any(plan.get("co2_kg") for plan in run.plans(MODEL))


def first_answer(run: Run) -> Block:
    """Returns an empty block, because no question comes before the plan in this model."""
    return Block("")


def decision(run: Run, solution_id: str) -> object:
    """Returns the open sites with their sizes. A design whose cost has merely changed is the same advice."""
    return run.sizes(solution_id)


def continued_plan(run: Run, solution_id: str) -> str | None:
    """Returns None, because every plan of this model starts afresh."""
    return None


def summary(run: Run) -> list[Block]:
    """Returns the table of the front's designs, the facilities that each opens, and the front's measures."""
    plans, emits = run.rows("supply_chain_plans", order="solution_id").to_dicts(), _emits(run)
    chosen = (choose(run).recommended or {}).get("solution_id") if len(plans) > 1 else None
    designs = DesignLetters(run, plans)
    columns = {
        "Sites": designs.letter,
        "Points": lambda row: len(row["alike"]) if len(plans) > 1 else "",
        "Cost": lambda row: span(each["cost"] for each in row["alike"]),
        "CO₂ (kg)": lambda row: span(each["co2_kg"] for each in row["alike"]) * emits,
        "Status": outcome,
        "Recommended": lambda row: "yes" * any(each["solution_id"] == chosen for each in row["alike"]),
    }
    title = TITLE + f" (cost in {run.currency})" * bool(run.currency)
    merged = designs.grouped(plans, outcome)
    return [Block.of(title, merged, columns), designs.key("facilities"), front_table(run, MODEL)]


def choose(run: Run) -> Choice:
    """Picks the plan that `recommend` names, or else the knee of the front."""
    return choose_among(run, MODEL)


def finding(run: Run) -> Advice | None:
    """Words the advice: which facilities to use, and what each tonne of CO₂ saved costs against the cheapest plan."""
    choice = choose(run)
    if not (plan := choice.recommended):
        return None
    front = run.plans(MODEL)
    role = "Cheapest" if all_proven(front) else "Cheapest found"
    cheapest = min(filter(has_plan, front), key=lambda each: each["cost"])
    figures = [Figure("cost", run.in_money("Cost"), "cost"), CO2, Figure("open_facilities", "Open facilities")]
    emissions = f" and emits {amount(plan['co2_kg'])} kg of CO₂" * _emits(run)
    sentences = [
        f"Use {listed(run.named(plan['solution_id']), 30)}.",
        f"That costs {run.money(plan['cost'])}{emissions}.",
        *[NAMED] * choice.named,
    ]
    if len(front) > 1:
        sentences += [
            reason_on_front(run, MODEL, plan, "co2_kg", "CO₂"),
            *trade_off_sentence(run, plan, cheapest, figures, role),
        ]
    elif is_proven(plan):
        sentences.append("It is the cheapest plan.")
    plans = ({role: cheapest} if len(front) > 1 else {}) | {RECOMMENDED: plan}
    comparison = side_by_side(plans, figures, lambda each: case_name(run, MODEL, each))
    alerts, extra, tonnes = choice.alerts, plan["cost"] - cheapest["cost"], (cheapest["co2_kg"] - plan["co2_kg"]) / 1000
    if tonnes > 0:
        sentences.append(f"That is {run.money(extra / tonnes)} for each tonne saved.")
    if not choice.named and extra > DEAR * cheapest["cost"]:
        dear = (
            f"Weigh this plan before you follow it. It costs {run.money(extra)} more than the {role.lower()}. Only the "
            "default rule picks it, which puts no price on CO₂. To name another, set recommend in [supply_chain]."
        )
        alerts = [*alerts, dear]
    return Advice(plan["solution_id"], sentences, alerts, comparison, front_caveats(run, MODEL, plan))


def exhibits(run: Run) -> list[Chart | Block]:
    """Returns the chart of cost against CO₂, and the table of the chosen plan's facilities."""
    choice, plans = choose(run), run.rows("supply_chain_plans", "cost IS NOT NULL", "cost")
    shown: list[Chart | Block] = []
    if plans.height > 1:
        traces = [
            line(
                "Front",
                plans["co2_kg"],
                plans["cost"],
                text=list(map(run.site_list, plans["facilities"])),
                customdata=plans["solution_id"],
            )
        ]
        for plan in filter(has_plan, run.plans(MODEL)):
            if plan is choice.recommended:
                traces.append(points("Recommended", [plan["co2_kg"]], [plan["cost"]], "star", PALETTE[2], 14))
            elif plan["knee"] and plans.height > 2:
                traces.append(points("Knee", [plan["co2_kg"]], [plan["cost"]], "diamond", "black"))
        shown.append(Chart("Cost against CO₂", "CO₂ (kg)", run.in_money("Cost"), traces, wide=True, in_brief=True))
    if choice.plan:
        shown.append(open_sites(run, choice.plan, choice.title, "Units sent", "Of capacity, for its fullest item"))
    return shown
