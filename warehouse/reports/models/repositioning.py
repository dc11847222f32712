"""Presents repositioning: the table of cases, the advice and the report's charts."""

import polars as pl

from hinterland.errors import listed
from warehouse.reports.blocks import Block, amount, counted, is_proven, outcome, percent
from warehouse.reports.charts import CATEGORIES, PERCENT, Chart, bars, line, whole_periods
from warehouse.reports.models import liner
from warehouse.reports.presenters import DesignTerms, MapContents
from warehouse.reports.recommendation import NAMED, Choice, case_name, choose_among, has_plan, messages
from warehouse.reports.replays import replay_chart, replay_table, what_planning_saves
from warehouse.reports.run import Advice, Plan, Run
from warehouse.reports.side_by_side import BOX_KM, CO2, RECOMMENDED, Figure, estimates, side_by_side

TITLE = "Repositioning"
MODEL = "repositioning"
HEADLINE_KPI = "cost"
IS_OPTIMISED = True
HAS_FIXED_NETWORK = True
MAP: MapContents | None = MapContents(
    site_kinds=("seaport", "terminal", "dry_port", "depot", "cleaning", "customer"), unit="boxes"
)
DESIGN_TERMS: DesignTerms | None = None
LARGEST = 10
"""The table of the largest moves lists this many lanes."""
_MOVES = ("origin", "destination", "mode", "period", "container_type", "condition", "boxes", "voyage")
_LEVELS = {
    "budget_risk": ("Budget risk", "a budget risk of {:g}", {"lane_cost", "holding_cost", "shortage_cost"}),
    "storage_confidence": ("Storage confidence", "{:.4g}% confidence in storage", {"storage_capacity"}),
    "lane_confidence": ("Lane confidence", "{:.4g}% confidence in lane capacity", {"lane_capacity"}),
}
"""Each risk or confidence level maps to its title, its wording, and the parameters whose beliefs it acts on."""


def levels_in(run: Run) -> list[str]:
    """Returns those of `budget_risk`, `storage_confidence` and `lane_confidence` that have a belief to act on."""
    sql = "SELECT DISTINCT parameter FROM input_beliefs WHERE run_id = ? AND table_name = ?"
    believed = set(run.query(sql, run.run_id, run.section(MODEL).table_names()["beliefs"])["parameter"])
    return [name for name, (_, _, parameters) in _LEVELS.items() if parameters & believed]


def first_answer(run: Run) -> Block:
    """Says what planning saves against the threshold rule, if the study asks for a replay."""
    return what_planning_saves(run)


def decision(run: Run, solution_id: str) -> object:
    """Returns the plan's moves and leases."""
    leases = run.of_plan("leases", solution_id).select("site", "period", "container_type", "action", "boxes")
    return {*run.of_plan("flows", solution_id).select(_MOVES).rows(), *leases.rows()}


def continued_plan(run: Run, solution_id: str) -> str | None:
    """Returns the id of the plan that this one carries on from in rolling replanning, if there is one."""
    return next(iter(run.of_plan("repositioning_plans", solution_id)["continues"]), None)


def summary(run: Run) -> list[Block]:
    """Returns the table of cases, with the command that lists the dispatches, and the table of any replay."""

    def shares(solution_id: str) -> str:
        rows = run.of_plan("mode_shares", solution_id).sort("share", descending=True)
        return ", ".join(f"{mode} {share:.0%}" for mode, share in rows["mode", "share"].rows())

    levels, cases = levels_in(run), run.rows("repositioning_plans", order="solution_id")
    plans = cases.unique([*levels, "status", "cost"], keep="first", maintain_order=True)
    columns = {
        **{_LEVELS[name][0]: lambda row, name=name: f"{row[name]:g}" for name in levels},
        "Cost": lambda row: amount(row["cost"]),
        "Transport": lambda row: amount(row["transport_cost"]),
        "Of it carbon": lambda row: amount(row["carbon_cost"] or None),
        "Handling": lambda row: amount(row["handling_cost"] or None),
        "Holding": lambda row: amount(row["holding_cost"]),
        "Shortage": lambda row: amount(row["shortage_cost"]),
        "Leases": lambda row: amount(row["lease_cost"] or None),
        "Substitutes": lambda row: amount(row["substitution_cost"] or None),
        "Below target": lambda row: amount(row["target_cost"] or None),
        "Boxes short": lambda row: amount(row["shortages"]),
        "Service level": lambda row: percent(row["service_level"]),
        "Moves by mode": lambda row: shares(row["solution_id"]),
        "Status": outcome,
    }
    idle = [f"{name}s" for name in _LEVELS if name not in levels and cases[name].n_unique() > 1]
    notes = [f"No belief is there for {listed(idle)} to act on, so cases that differ only in that are alike."] * bool(
        idle
    )
    if chosen := choose(run).recommended:
        plan = _with_window(run, chosen)
        carrying_on = f", carrying on from {plan['continues']}" if plan["continues"] else ""
        query = f"FROM dispatches WHERE solution_id = '{plan['solution_id']}'"
        notes.append(f"{_periods(plan).capitalize()}{carrying_on}." + " The dispatch list:" * bool(plan["boxes_moved"]))
        notes += [f'hinterland sql "{query}"'] * bool(plan["boxes_moved"])
    title = TITLE + f" (cost in {run.currency})" * bool(run.currency)
    return [Block.of(title, plans.to_dicts(), columns, notes), replay_table(run)]


def choose(run: Run) -> Choice:
    """Picks the plan that `recommend` names, or else the first case, which has the first listed value of each level."""
    return choose_among(run, MODEL)


def _with_window(run: Run, plan: Plan) -> Plan:
    """Adds the columns of `repositioning_plans`, such as the first and the last period, to a plan."""
    return run.of_plan("repositioning_plans", plan["solution_id"]).row(0, named=True) | plan


def _periods(plan: Plan) -> str:
    first, last = plan["first_period"], plan["last_period"]
    return f"period {first}" if first == last else f"periods {first} to {last}"


def finding(run: Run) -> Advice | None:
    """Words the advice: how many moves to make, at what cost and service level, and which orders to place."""
    if not (choice := choose(run)).recommended:
        return None
    plan = _with_window(run, choice.recommended)
    moves = counted(plan["boxes_moved"], "box move") if plan["boxes_moved"] else "no box moves"
    levels = [_LEVELS[name][1].format(plan[name] * (1 if name == "budget_risk" else 100)) for name in levels_in(run)]
    at = f" at {listed(levels)}" * bool(levels)
    sentences = [f"Make {moves} over {_periods(plan)}, at a cost of {run.money(plan['cost'])}."]
    sentences += [NAMED] * choice.named
    safety = float(run.of_plan("safety_stocks", plan["solution_id"])["boxes"].sum())
    if safety:
        sentences.append(f"It is planned{at} to keep {amount(safety)} boxes of safety stock, as far as that pays.")
    else:
        sentences += [f"That is the cheapest plan{at}."] if is_proven(plan) else [f"It is planned{at}."] * bool(at)
    if plan["service_level"] is not None:
        short = f"; the shortage of {amount(plan['shortages'])} accounts for {run.money(plan['shortage_cost'])}"
        sentences.append(
            f"It delivers {percent(plan['service_level'])} of the boxes ordered{short * bool(plan['shortages'])}."
        )
    sentences += liner.orders_to_place(plan) + liner.best_slot(run, plan)
    caveats = estimates(run, plan) + messages(plan) + liner.closing_stock(run, plan)
    if plan["solution_id"] != next(filter(has_plan, run.plans(MODEL)))["solution_id"]:
        caveats.append(
            f'Replanning carries on from the first case, unless you set from_plan = "{plan["solution_id"]}".'
        )
    figures = [Figure("cost", run.in_money("Cost")), BOX_KM, CO2]
    comparison = side_by_side({RECOMMENDED: plan}, figures, lambda each: case_name(run, MODEL, each))
    return Advice(plan["solution_id"], sentences, choice.alerts, comparison, caveats)


def exhibits(run: Run) -> list[Chart | Block]:
    """Returns the largest moves and charts of stock, moves and shortages, with a shipping line's tables if they
    apply.
    """
    if not (chosen := choose(run).plan):
        return [*replay_chart(run)]
    plan = _with_window(run, chosen)
    periods = f"Period ({plan['period_hours']:g} hours each)"
    stacked = {
        "barmode": "stack",
        "showlegend": True,
        "xaxis": whole_periods(plan["first_period"], plan["last_period"]),
    }

    def over_time(title: str, view: str, by: str, axis: str) -> list[Chart]:
        rows = (
            run.of_plan(view, plan["solution_id"]).group_by(by, "period").agg(pl.col("boxes").sum()).sort(by, "period")
        )
        traces = bars(rows, "period", "boxes", by)
        return [Chart(title, periods, axis, traces, layout=stacked, in_brief=view != "shortages")] * bool(rows.height)

    shares, layout = (
        run.of_plan("mode_shares", plan["solution_id"]).sort("mode"),
        {"xaxis": CATEGORIES, "yaxis": PERCENT},
    )
    by_mode = Chart("Shares by mode", "Mode", "Departures (%)", bars(shares, "mode", "share"), layout=layout)
    for_operators = liner.exhibits(run, plan) if liner.is_liner(run, plan) else []
    return [
        *replay_chart(run),
        _largest_lanes(run, plan),
        *over_time("Stock over time", "stock_levels", "condition", "Stock at the period's end (boxes)"),
        *over_time("Moves over time", "flows", "mode", "Departures (boxes)"),
        *[by_mode] * (shares.height > 1),
        *over_time("Shortages by container type", "shortages", "container_type", "Missing (boxes)"),
        *_distribution(run),
        *for_operators,
    ]


def _largest_lanes(run: Run, plan: Plan) -> Block:
    sql = """SELECT origin, destination, mode, sum(boxes) AS boxes, sum(cost) AS cost FROM flows WHERE solution_id = ?
             GROUP BY ALL ORDER BY boxes DESC, origin, destination, mode"""
    lanes = run.query(sql, plan["solution_id"])
    columns = {
        "From": lambda row: run.site_name(row["origin"]),
        "To": lambda row: run.site_name(row["destination"]),
        "Mode": lambda row: row["mode"],
        "Boxes": lambda row: amount(row["boxes"]),
        run.in_money("Cost"): lambda row: amount(row["cost"], 3),
    }
    notes = [f"These are {LARGEST} of {lanes.height:,}, over all periods."] * (lanes.height > LARGEST)
    return Block.of("The largest moves", lanes.head(LARGEST).to_dicts(), columns, notes, in_brief=True)


def _distribution(run: Run) -> list[Chart]:
    """Charts the belief distribution of cost. That needs beliefs about costs, and at least two budget risks."""
    plans = run.rows("repositioning_plans", "cost IS NOT NULL", "storage_confidence, lane_confidence, budget_risk DESC")
    levels = levels_in(run)
    if "budget_risk" not in levels or plans["budget_risk"].n_unique() < 2:
        return []
    curves = [
        line(
            ", ".join(f"{_LEVELS[name][0]} {own[name][0]:g}" for name in levels[1:]) or "Cost",
            own["cost"],
            1 - own["budget_risk"],
            marker={"size": 9},
        )
        for _, own in plans.unique(levels, maintain_order=True).group_by("variant", *levels[1:], maintain_order=True)
    ]
    cost = run.in_money("Optimal cost" if all(map(is_proven, plans.to_dicts())) else "Cost of the plan found")
    layout = {"yaxis": PERCENT | {"range": [0, 1.02]}}
    return [Chart("The distribution of cost", cost, "Belief that it is no more (%)", curves, layout=layout)]
