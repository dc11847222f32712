"""Supply chains: the front, the recommendation and the report's charts."""

from typing import Any

from schemas.faults import listed
from tasks.presenting.blocks import Block, amount, outcome, percent
from tasks.presenting.charts import CATEGORIES, PERCENT, Chart, bars, line, points
from tasks.presenting.fronts import front_table
from tasks.presenting.run import Finding, Run, proof

TITLE = "Supply chain"


def summary(run: Run) -> list[Block]:
    columns = {
        "Cost": lambda row: amount(row["cost"]),
        "CO₂ (kg)": lambda row: amount(row["co2_kg"]),
        "Status": outcome,
        "Open facilities": lambda row: row["facilities"],
    }
    plans = run.rows("supply_chain_plans", order="solution_id").to_dicts()
    return [Block.of(f"Supply chain (cost in {run.currency})", plans, columns), front_table(run, "supply_chain")]


def _knee(run: Run) -> dict[str, Any] | None:
    return next(
        iter(
            run.rows(
                "supply_chain_plans", "cost IS NOT NULL AND solution_id IN (SELECT knee_solution_id FROM fronts)"
            ).to_dicts()
        ),
        None,
    )


def finding(run: Run) -> Finding | None:
    if not (plan := _knee(run)):
        return None
    cheapest = run.rows("supply_chain_plans", "cost IS NOT NULL", "cost").row(0, named=True)
    sentences = [
        f"Use {listed(run.named(plan['solution_id']), 30)}.",
        f"That costs {run.money(plan['cost'])} and emits {amount(plan['co2_kg'])} kg of CO₂.",
    ]
    if plan["solution_id"] == cheapest["solution_id"]:
        sentences.append("It is the cheapest plan, and the front has no bend that would favour another.")
    else:
        extra, saved = run.money(plan["cost"] - cheapest["cost"]), percent(1 - plan["co2_kg"] / cheapest["co2_kg"])
        sentences.append(
            f"It is the knee of the front: {saved} less CO₂ than the cheapest plan for {extra} more; beyond it, "
            "each kg saved costs much more."
        )
    return Finding(plan["solution_id"], sentences + proof(plan))


def exhibits(run: Run) -> list[Chart | Block]:
    if not (knee := _knee(run)):
        return []
    plans = run.rows("supply_chain_plans", "cost IS NOT NULL", "cost")
    traces = [
        line("Front", plans["co2_kg"], plans["cost"], text=plans["facilities"], customdata=plans["solution_id"]),
        points("Knee", [knee["co2_kg"]], [knee["cost"]], "diamond", "black"),
    ]
    use = bars(run.of_plan("open_sites", knee["solution_id"]).sort("site"), "site", "utilisation")
    return [
        Chart("Cost against CO₂", "CO₂ (kg)", f"Cost ({run.currency})", traces),
        Chart(
            "Utilisation at the knee",
            "Facility",
            "Of capacity, for its fullest item (%)",
            use,
            layout={"xaxis": CATEGORIES, "yaxis": PERCENT},
        ),
    ]
