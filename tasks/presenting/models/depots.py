"""Depot location: the closing table, the recommendation and the report's charts."""

from typing import Any

import polars as pl

from schemas.faults import listed
from tasks.presenting.blocks import Block, Row, amount, outcome, percent
from tasks.presenting.charts import CATEGORIES, PALETTE, PERCENT, Chart, bars, line, points
from tasks.presenting.fronts import front_table
from tasks.presenting.run import Finding, Run, proof

TITLE = "Depots"
OBJECTIVES = {"cost": "Cost", "transport_impact": "Transport impact", "site_impact": "Site impact"}
_FIXED_LABELS = ("baseline", "pareto", "compromise", *(f"min_{name}" for name in OBJECTIVES))


def _cases(run: Run) -> pl.DataFrame:
    """The named cases, and the first plan of a compromise sweep."""
    return run.rows("depot_plans", "label <> 'pareto'", "solution_id").unique(
        "label", keep="first", maintain_order=True
    )


def summary(run: Run) -> list[Block]:
    def with_change(name: str, row: Row) -> str:
        if row[name] is None:
            return ""
        change = percent(row[f"{name}_change"], signed=True, digits=0) if row["label"] != "baseline" else ""
        return f"{amount(row[name])} {f'({change})':>7}" if change else amount(row[name]) + " " * 8 * has_baseline

    cases = _cases(run)
    has_baseline = cases["cost_change"].is_not_null().any()
    columns = {
        "Case": lambda row: row["label"],
        **{title: lambda row, name=name: with_change(name, row) for name, title in OBJECTIVES.items()},
        "Status": lambda row: outcome(row) if (cases["status"] != "optimal").any() else "",
        "Dominated by": lambda row: row["dominated_by"],
        "Open depots": lambda row: row["depots"],
    }
    shares = _open_shares(run)
    notes = ["Changes in brackets are from the baseline."] * has_baseline
    notes += ["Every plan is optimal, proven within the gap."] * (cases["status"] == "optimal").all()
    notes += ["No plan is dominated by another."] * cases["dominated_by"].is_null().all()
    for word, share in (("Always", 1), ("Never", 0)) if shares.height else ():
        notes.append(
            f"{word} open, over all plans but the baseline: {' '.join(shares.filter(share=share)['site']) or 'none'}"
        )
    return [
        Block.of(f"Depots (cost in {run.currency} a year)", cases.to_dicts(), columns, notes),
        front_table(run, "depots"),
    ]


def _open_shares(run: Run) -> pl.DataFrame:
    return run.query(
        """WITH plans AS (SELECT solution_id FROM solutions WHERE run_id = $1 AND variant = $2 AND model = 'depots'
                          AND label <> 'baseline' AND objective IS NOT NULL)
           SELECT id AS site, count(o.site) / count(*) AS share
           FROM (SELECT DISTINCT id FROM input_sites WHERE run_id = $1 AND kind = 'depot') CROSS JOIN plans
           LEFT JOIN open_sites AS o ON o.solution_id = plans.solution_id AND o.site = id GROUP BY id ORDER BY id""",
        *(run.run_id, run.variant),
    )


def _recommended(run: Run) -> tuple[dict[str, Any], str] | None:
    plans = run.rows("depot_plans", "cost IS NOT NULL", "dominated_by IS NOT NULL, label <> 'equal', solution_id")
    knees = run.rows("fronts", "model = 'depots'")["knee_solution_id"].to_list()
    label = pl.col("label")
    for choice, reason in (
        (
            label == "equal",
            "It comes closest to the best on cost, transport impact and site impact, with none put first.",
        ),
        (~label.is_in(_FIXED_LABELS), "It best meets the study's priority, “{label}”."),
        (label == "compromise", "It is the compromise that brings cost and impact equally close to their best."),
        (pl.col("solution_id").is_in(knees), "It is the knee of the front: beyond it, less impact costs much more."),
        (label == "min_cost", "It costs least."),
    ):
        for plan in plans.filter(choice).head(1).to_dicts():
            return plan, reason.format(**plan)
    return None


def finding(run: Run) -> Finding | None:
    if not (choice := _recommended(run)):
        return None
    plan, reason = choice
    depots = run.named(plan["solution_id"])
    sentences = [
        f"Run {len(depots)} depot{'s' * (len(depots) != 1)}: {listed(depots, 12) or 'none is needed'}.",
        reason,
    ]
    baselines = run.rows("depot_plans", "label = 'baseline'").to_dicts()
    if baselines and baselines[0]["cost"] is not None:
        saving = baselines[0]["cost"] - plan["cost"]
        changes = [
            f"{title.lower()} by {percent(plan[f'{name}_change'], signed=True)}"
            for name, title in list(OBJECTIVES.items())[1:]
            if plan[f"{name}_change"] is not None
        ]
        sentences.append(
            f"It costs {run.money(plan['cost'])} a year, {run.money(abs(saving))} "
            f"{'less' if saving >= 0 else 'more'} than "
            f"today's network ({percent(plan['cost_change'], signed=True)})"
            + (f", and changes {listed(changes)}." if changes else ".")
        )
    else:
        sentences.append(f"It costs {run.money(plan['cost'])} a year.")
        sentences += ["Today's network cannot carry the demand." for row in baselines if row["status"] == "infeasible"]
    if plan["moves_above_capacity"] >= 1:
        sentences.append(
            f"It runs {amount(plan['moves_above_capacity'])} moves a year above nominal capacity, "
            "as the tolerance allows."
        )
    return Finding(plan["solution_id"], sentences + proof(plan))


def exhibits(run: Run) -> list[Chart | Block]:
    if not (choice := _recommended(run)):
        return []
    cases, use = _cases(run).drop_nulls("cost"), run.of_plan("open_sites", choice[0]["solution_id"]).sort("site")
    shares = {"xaxis": CATEGORIES, "yaxis": PERCENT}
    return [
        *_fronts(run, cases),
        *_side_by_side(run, cases),
        Chart(
            "How often each depot opens",
            "Depot",
            "Plans that open it (%)",
            bars(_open_shares(run), "site", "share"),
            "Over all cases and points of fronts, the baseline aside.",
            shares,
        ),
        Chart(
            "Utilisation in the recommended plan",
            "Depot",
            "Of nominal capacity (%)",
            bars(use, "site", "utilisation"),
            layout=shares,
        ),
        *_experts(run),
    ]


def _fronts(run: Run, cases: pl.DataFrame) -> list[Chart]:
    plans, knees = (
        run.rows("depot_plans", "label = 'pareto' AND cost IS NOT NULL", "site_weight, cost"),
        run.rows("fronts", "model = 'depots'"),
    )
    if not plans.height:
        return []
    traces = [
        line(
            f"β = {weight:g}",
            own["impact"],
            own["cost"],
            text=own["depots"],
            customdata=own["solution_id"],
            marker={"size": 3},
        )
        for (weight,), own in plans.group_by("site_weight", maintain_order=True)
    ]
    at_knee = plans.filter(pl.col("solution_id").is_in(knees["knee_solution_id"].to_list()))
    traces.append(
        points(
            "Knee",
            at_knee["impact"],
            at_knee["cost"],
            "diamond",
            "black",
            text=at_knee["depots"],
            customdata=at_knee["solution_id"],
        )
    )
    for base in cases.filter(label="baseline").to_dicts():
        weights = knees["site_weight"]
        impacts = (base["transport_impact"] or 0) + weights * (base["site_impact"] or 0)
        traces.append(
            points(
                "Baseline",
                impacts,
                [base["cost"]] * len(weights),
                "x",
                PALETTE[5],
                text=[f"β = {w:g}" for w in weights],
            )
        )
    note = "At nominal capacity. Click a point to see its depots on the map."
    return [
        Chart(
            "Cost against impact",
            "Transport impact + β × site impact (impact)",
            f"Cost ({run.currency} a year)",
            traces,
            note,
            wide=True,
        )
    ]


def _side_by_side(run: Run, cases: pl.DataFrame) -> list[Chart]:
    present = {name: title for name, title in OBJECTIVES.items() if cases[name].count() and cases[name].min()}
    ratios = cases.select(
        "label", *((pl.col(name) / pl.col(name).min()).alias(title) for name, title in present.items())
    )
    traces = [
        points(title, ratios[title], ratios["label"], symbol, colour, 10)
        for title, symbol, colour in zip(present.values(), ("circle", "square", "diamond"), PALETTE, strict=False)
    ]
    layout = {"height": 160 + 22 * cases.height, "yaxis": CATEGORIES | {"autorange": "reversed", "dtick": 1}}
    return [
        Chart("The cases side by side", "Multiple of the best value (×)", "Case", traces, layout=layout, wide=True)
    ] * bool(traces)


def _experts(run: Run) -> list[Chart | Block]:
    shown: list[Chart | Block] = []
    weights = run.rows("variant_weights", order="impact DESC, weight DESC")
    for (impact,), own in weights.group_by("impact", maintain_order=True):
        by_expert = run.rows("expert_weights", order="expert").filter(impact=impact)
        traces = [
            *bars(own.rename({"weight": "Used"}), "criterion", "Used"),
            *bars(by_expert, "criterion", "weight", "expert"),
        ]
        shown.append(
            Chart(
                f"Criteria weights for {impact} impact",
                "Criterion",
                "Weight (%)",
                traces,
                layout={"xaxis": CATEGORIES, "yaxis": PERCENT},
            )
        )
    columns = {
        "Impact": lambda row: row["impact"],
        "Expert": lambda row: row["expert"],
        "Consistency ratio": lambda row: f"{row['consistency_ratio']:.3f}",
        "Consistent": lambda row: "yes" if row["consistency_ratio"] <= 0.1 else "no",
        "Similarity to the panel": lambda row: f"{row['similarity']:.2f}",
    }
    notes = [
        f"The {panel['impact']} panel has a consistency ratio of {panel['consistency_ratio']:.3f} and "
        f"{'' if panel['consensus'] else 'no '}"
        f"consensus: {panel['agreement']:.0%} agree strongly and {panel['disagreement']:.0%} disagree strongly."
        for panel in run.rows("panels").to_dicts()
    ]
    return [*shown, Block.of("Consistency and consensus", run.rows("experts").to_dicts(), columns, notes)]
