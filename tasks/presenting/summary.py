"""The tables with which a run ends."""

from dataclasses import replace
from typing import Any

from schemas.faults import listed
from schemas.settings.study import BASE
from tasks.presenting.blocks import Block, amount
from tasks.presenting.run import Run, presenter
from warehouse.database import Connection


def summarise(connection: Connection, run_id: str) -> list[Block]:
    run = Run(connection, run_id)
    blocks = []
    for model, variants in run.models.items():
        blocks += presenter(model).summary(run.of_variant(variants[0]))
        blocks += [what_ifs(run, model), remarks(run, model)]
    weights = run.query("SELECT * FROM criteria_weights WHERE run_id = ?", run_id).to_dicts()
    if not run.models:
        columns = {"Impact": lambda row: row["impact"], "Criterion": lambda row: row["criterion"]}
        blocks.append(Block.of("Criteria weights", weights, columns | {"Weight": lambda row: amount(row["weight"], 3)}))
    return blocks


def what_ifs(run: Run, model: str) -> Block:
    """Each variant's recommended plan beside the study's own."""
    variants = run.models[model]
    if len(variants) < 2:
        return Block("")
    plans = []
    for variant in variants:
        finding = presenter(model).finding(run.of_variant(variant))
        plan: dict[str, Any] = {"variant": variant, "label": "no plan", "cost": None, "sites": None}
        if finding:
            kpis = dict(run.of_plan("kpis", finding.solution_id)["kpi", "value"].rows())
            label = run.of_plan("solutions", finding.solution_id)["label"][0]
            plan |= {
                "label": label,
                "cost": kpis.get("cost", kpis.get("revenue")),
                "sites": run.opened(finding.solution_id),
            }
        plans.append(plan)
    base = plans[0]["sites"]
    columns = {
        "Variant": lambda plan: plan["variant"],
        "Plan": lambda plan: plan["label"],
        "Revenue" if model == "pricing" else "Cost": lambda plan: amount(plan["cost"]),
        "Opens": lambda plan: " ".join(sorted({*plan["sites"]} - {*base})) if None not in (base, plan["sites"]) else "",
        "Closes": lambda plan: (
            " ".join(sorted({*base} - {*plan["sites"]})) if None not in (base, plan["sites"]) else ""
        ),
    }
    block = Block.of(f"{presenter(model).TITLE}: the recommended plan in each variant", plans, columns)
    without = [plan for plan in plans if plan["variant"].startswith("without ")]
    decisive = [plan["variant"].removeprefix("without ") for plan in without if plan["sites"] != base]
    if decisive:
        return replace(
            block, notes=[f"The recommendation hangs on one opinion: it changes without {listed(decisive)}."]
        )
    return replace(block, notes=["The recommendation hangs on no single expert's opinion."] if without else [])


def remarks(run: Run, model: str) -> Block:
    """Each distinct message once, with the cases that it is about."""
    rows = run.query(
        """SELECT message, list(DISTINCT if(variant = ?, '', variant || ': ') || label) AS labels
           FROM solutions WHERE run_id = ? AND model = ? AND message IS NOT NULL
             AND (model <> 'pricing' OR objective IS NULL)
           GROUP BY message ORDER BY bool_and(objective IS NOT NULL), min(solution_id) LIMIT 12""",
        *(BASE, run.run_id, model),
    )
    return Block("Remarks", notes=[f"{listed(sorted(labels), 3)}: {message}" for message, labels in rows.rows()])
