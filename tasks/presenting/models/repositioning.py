"""Repositioning: the cases, the recommendation and the report's charts."""

from typing import Any

import polars as pl

from tasks.presenting.blocks import Block, amount, outcome, percent
from tasks.presenting.charts import CATEGORIES, PERCENT, Chart, bars, line
from tasks.presenting.run import Finding, Run, proof

TITLE = "Repositioning"


def summary(run: Run) -> list[Block]:
    def shares(solution_id: str) -> str:
        rows = run.of_plan("mode_shares", solution_id).sort("share", descending=True)
        return ", ".join(f"{mode} {share:.0%}" for mode, share in rows["mode", "share"].rows())

    plans = run.rows("repositioning_plans", order="solution_id").to_dicts()
    columns = {
        "α": lambda row: f"{row['budget_risk']:g}",
        "β": lambda row: f"{row['storage_confidence']:g}",
        "γ": lambda row: f"{row['lane_confidence']:g}",
        "Cost": lambda row: amount(row["cost"]),
        "Transport": lambda row: amount(row["transport_cost"]),
        "Holding": lambda row: amount(row["holding_cost"]),
        "Shortage": lambda row: amount(row["shortage_cost"]),
        "Boxes short": lambda row: amount(row["shortages"]),
        "Service level": lambda row: percent(row["service_level"]),
        "Moves by mode": lambda row: shares(row["solution_id"]),
        "Status": outcome,
    }
    notes = [
        f"Periods {plan['first_period']} to {plan['last_period']}"
        + (f", carrying on from {plan['continues']}" if plan["continues"] else "")
        + f". The dispatch list: hinterland sql \"FROM dispatches WHERE solution_id = '{plan['solution_id']}'\""
        for plan in filter(None, [_recommended(run)])
    ]
    return [Block.of(f"Repositioning (cost in {run.currency})", plans, columns, notes)]


def _recommended(run: Run) -> dict[str, Any] | None:
    """The first case: the first value that the study lists for each of α, β and γ. Replanning carries on from it."""
    return next(iter(run.rows("repositioning_plans", "cost IS NOT NULL", "solution_id").to_dicts()), None)


def finding(run: Run) -> Finding | None:
    if not (plan := _recommended(run)):
        return None
    sentences = [
        f"Make {amount(plan['boxes_moved'])} box moves over periods {plan['first_period']} to "
        f"{plan['last_period']}, at a cost of {run.money(plan['cost'])}.",
        f"That is the cheapest plan at a budget risk of {plan['budget_risk']:g}, "
        f"with {plan['storage_confidence']:.0%} confidence in storage "
        f"and {plan['lane_confidence']:.0%} in lane capacity.",
    ]
    if plan["service_level"] is not None:
        short = (
            f"; {amount(plan['shortages'])} go short, which accounts for {run.money(plan['shortage_cost'])}."
            if plan["shortages"]
            else "."
        )
        sentences.append(f"It delivers {percent(plan['service_level'])} of the boxes ordered{short}")
    return Finding(plan["solution_id"], sentences + proof(plan))


def exhibits(run: Run) -> list[Chart | Block]:
    if not (plan := _recommended(run)):
        return []
    periods = f"Period ({plan['period_hours']:g} hours each)"
    stacked = {
        "barmode": "stack",
        "showlegend": True,
        "xaxis": {"range": [plan["first_period"] - 0.5, plan["last_period"] + 0.5]},
    }

    def over_time(title: str, view: str, by: str, axis: str) -> Chart | Block:
        rows = (
            run.of_plan(view, plan["solution_id"]).group_by(by, "period").agg(pl.col("boxes").sum()).sort(by, "period")
        )
        return (
            Chart(title, periods, axis, bars(rows, "period", "boxes", by), layout=stacked)
            if rows.height
            else Block(title, notes=["None."])
        )

    shares = run.of_plan("mode_shares", plan["solution_id"]).sort("mode")
    plans = run.rows("repositioning_plans", "cost IS NOT NULL", "storage_confidence, lane_confidence, budget_risk DESC")
    curves = [
        line(f"β = {beta:g}, γ = {gamma:g}", own["cost"], 1 - own["budget_risk"], marker={"size": 9})
        for (beta, gamma), own in plans.group_by("storage_confidence", "lane_confidence", maintain_order=True)
    ]
    note = "List several budget_risks in study.toml to trace it." if plans["budget_risk"].n_unique() == 1 else ""
    return [
        over_time("Stock over time", "stock_levels", "condition", "Stock at the period's end (boxes)"),
        over_time("Moves over time", "flows", "mode", "Departures (boxes)"),
        Chart(
            "Shares by mode",
            "Mode",
            "Departures (%)",
            bars(shares, "mode", "share"),
            layout={"xaxis": CATEGORIES, "yaxis": PERCENT},
        ),
        over_time("Shortages by container type", "shortages", "container_type", "Missing (boxes)"),
        Chart(
            "The distribution of cost",
            f"Optimal cost ({run.currency})",
            "Belief that it is no more, 1 − α (%)",
            curves,
            note,
            {"yaxis": PERCENT | {"range": [0, 1.02]}},
        ),
    ]
