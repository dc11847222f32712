"""Dry-port design: the grid, the recommendation and the report's charts."""

from typing import Any

import polars as pl

from schemas.faults import listed
from tasks.presenting.blocks import Block, amount, outcome, percent
from tasks.presenting.charts import CATEGORIES, Chart, bars, heat_map, line
from tasks.presenting.run import Finding, Run, proof

TITLE = "Dry ports"
_AXES = (("rejection_cost", "Rejection cost ν (a box)"), ("risk_weight", "Risk weight λ"))
_COMPONENTS = {
    "fixed_cost": "Dry ports",
    "link_cost": "Links",
    "transport_cost": "Transport",
    "holding_cost": "Holding",
    "backorder_cost": "Backlog",
    "rejection_penalty": "Rejection",
    "lease_cost": "Leasing",
    "import_export_cost": "Import and export",
}


def summary(run: Run) -> list[Block]:
    columns = {
        "λ": lambda row: f"{row['risk_weight']:g}",
        "ν": lambda row: f"{row['rejection_cost']:g}",
        "Dry ports": lambda row: row["dry_ports"] or ("none" if row["cost"] is not None else ""),
        "Expected cost": lambda row: amount(row["cost"]),
        "Spread": lambda row: amount(row["cost_deviation"]),
        "Service level": lambda row: percent(row["service_level"]),
        "Fill rate": lambda row: percent(row["fill_rate"]),
        "Turnover": lambda row: amount(row["inventory_turnover"], 3),
        "Stochastic value": lambda row: amount(row["stochastic_solution_value"]),
        "Validated from": lambda row: amount(row["validation_lower"]),
        "to": lambda row: amount(row["validation_upper"]),
        "Status": outcome,
    }
    notes = ["Spread is the mean absolute deviation of cost across scenarios."]
    return [
        Block.of(
            f"Dry ports (cost in {run.currency})",
            run.rows("dry_port_plans", order="solution_id").to_dicts(),
            columns,
            notes,
        )
    ]


def _recommended(run: Run) -> tuple[dict[str, Any], int, int] | None:
    """Of the ports that most grid points open, the point with the dearest rejection and the least risk weight."""
    plans = run.rows("dry_port_plans", "cost IS NOT NULL", "rejection_cost DESC, risk_weight")
    if not plans.height:
        return None
    best = (
        plans.with_columns(votes=pl.len().over("dry_ports"))
        .sort("votes", descending=True, maintain_order=True)
        .row(0, named=True)
    )
    return best, best["votes"], plans.height


def finding(run: Run) -> Finding | None:
    if not (choice := _recommended(run)):
        return None
    plan, votes, count = choice
    ports = run.named(plan["solution_id"])
    sentences = [
        f"Open {len(ports)} dry port{'s' * (len(ports) > 1)}: {listed(ports, 12)}." if ports else "Open no dry port.",
        f"That is the best choice at {votes} of the {count} settings of risk weight and rejection cost."
        if count > 1
        else "That has the least cost, allowing for risk.",
        f"At λ = {plan['risk_weight']:g} and ν = {plan['rejection_cost']:g}, "
        f"the expected cost is {run.money(plan['cost'])}, give or take "
        f"{run.money(plan['cost_deviation'])}"
        + (
            f", and {percent(plan['service_level'])} of boxes are served on time."
            if plan["service_level"] is not None
            else "."
        ),
    ]
    if (value := plan["stochastic_solution_value"] or 0) >= 1:
        sentences.append(f"Planning for uncertainty saves {run.money(value)} against a design for mean demand.")
    return Finding(plan["solution_id"], sentences + proof(plan))


def exhibits(run: Run) -> list[Chart | Block]:
    if not (choice := _recommended(run)):
        return []
    plans, chosen, money = (
        run.rows("dry_port_plans", "cost IS NOT NULL"),
        choice[0]["solution_id"],
        f"Cost ({run.currency})",
    )
    grids = (
        ("Expected cost", "cost", ",.0f", run.currency),
        ("Service level", "service_level", ".2%", "boxes on time"),
        ("Fill rate", "fill_rate", ".2%", "customer-periods in full"),
        ("Inventory turnover", "inventory_turnover", ".2f", "times in the horizon"),
    )
    scenarios = run.of_plan("scenario_kpis", chosen).filter(kpi="cost").sort("value")
    spread = line(
        "Cost", scenarios["value"], scenarios["probability"].cum_sum(), line={"shape": "hv"}, text=scenarios["scenario"]
    )
    kpis = dict(run.of_plan("kpis", chosen)["kpi", "value"].rows())
    parts = pl.DataFrame({"part": list(_COMPONENTS.values()), "cost": [kpis[name] for name in _COMPONENTS]})
    which = "For the recommended plan."
    return [
        *(heat_map(title, plans, _AXES, kpi, style, unit) for title, kpi, style, unit in grids if plans[kpi].count()),
        Chart(
            "Cost across scenarios",
            money,
            "Chance of costing no more (%)",
            [spread],
            which,
            {"yaxis": {"tickformat": ".0%"}},
        ),
        Chart(
            "What the cost is made of",
            "Component",
            f"Expected cost ({run.currency})",
            bars(parts, "part", "cost"),
            which,
            {"xaxis": CATEGORIES},
        ),
        *_convergence(run, plans, chosen),
        *_confidence(run, chosen),
    ]


def _convergence(run: Run, plans: pl.DataFrame, chosen: str) -> list[Chart]:
    """The case that took most iterations: the others start from its cuts, and show little."""
    steps = run.query(
        "SELECT * FROM benders_iterations WHERE solution_id IN (SELECT unnest(?)) ORDER BY ALL",
        plans["solution_id"].to_list(),
    )
    if not steps.height:
        return []
    longest = plans.filter(solution_id=steps.sort("iteration", maintain_order=True)["solution_id"][-1]).row(
        0, named=True
    )
    own = steps.filter(solution_id=longest["solution_id"])
    traces = [
        line("Lower bound", own["iteration"], own["lower_bound"]),
        line("Best design", own["iteration"], own["upper_bound"]),
    ]
    note = f"For λ = {longest['risk_weight']:g} and ν = {longest['rejection_cost']:g}, the case with most iterations."
    return [Chart("Convergence", "Iteration (count)", f"Objective ({run.currency})", traces, note)]


def _confidence(run: Run, chosen: str) -> list[Chart | Block]:
    rounds = run.of_plan("validation_rounds", chosen).sort("round")
    if not rounds.height:
        return [
            Block(
                "Confidence interval", notes=["None was worked out. Add [dry_ports.validation] to study.toml for one."]
            )
        ]
    traces = [
        line(f"{end.title()} bound", rounds["sample_size"], rounds[f"{end}_bound"], marker={"size": 10})
        for end in ("lower", "upper")
    ]
    note = (
        "Where the optimum lies under the true distribution of demand."
        + " With λ above 0 both bounds are approximate." * rounds["approximate"][0]
    )
    return [
        Chart(
            "Confidence interval",
            "Scenarios in each sample (count)",
            f"Objective ({run.currency})",
            traces,
            note,
            {"xaxis": CATEGORIES},
        )
    ]
