"""Depot location: the closing table and the report's charts."""

import polars as pl

from tasks.presenting.blocks import Block, Row, amount, is_proven, outcome, percent
from tasks.presenting.charts import CATEGORIES, PALETTE, PERCENT, Chart, bars, line, points
from tasks.presenting.choosing import case_name, has_plan
from tasks.presenting.fronts import front_table
from tasks.presenting.models.depot_advice import MODEL, choose, finding, impacts_in
from tasks.presenting.run import Run

__all__ = ["OBJECTIVES", "TITLE", "choose", "exhibits", "finding", "summary"]

TITLE = "Depots"
OBJECTIVES = {"cost": "Cost", "transport_impact": "Transport impact", "site_impact": "Site impact"}


def _cases(run: Run) -> pl.DataFrame:
    """The named cases, and the first plan of a compromise sweep."""
    return run.rows("depot_plans", "label NOT IN ('pareto', 'alternative')", "solution_id").unique(
        "label", keep="first", maintain_order=True
    )


def summary(run: Run) -> list[Block]:
    def with_change(name: str, row: Row) -> str:
        if row[name] is None:
            return ""
        change = percent(row[f"{name}_change"], signed=True, digits=0) if row["label"] != "baseline" else ""
        return f"{amount(row[name])} {f'({change})':>7}" if change else amount(row[name]) + " " * 8 * has_baseline

    cases, impacts, chosen = _cases(run), impacts_in(run), choose(run).recommended
    if chosen and chosen["label"] in ("pareto", "alternative"):
        cases = pl.concat([cases, run.of_plan("depot_plans", chosen["solution_id"])])
    plans = {plan["solution_id"]: plan for plan in run.plans(MODEL)}
    has_baseline = cases.filter(pl.col("label") != "baseline")["cost_change"].is_not_null().any()
    proven = all(map(is_proven, cases.to_dicts()))
    columns = {
        "Case": lambda row: row["label"],
        **{OBJECTIVES[name]: lambda row, name=name: with_change(name, row) for name in ("cost", *impacts)},
        "Status": lambda row: "" if proven else outcome(row),
        "Dominated by": lambda row: row["dominated_by"] if impacts else "",
        "Open depots": lambda row: " ".join(
            ":".join(filter(None, each)) for each in run.sizes(row["solution_id"]).items()
        ),
        "Box-km": lambda row: amount(plans[row["solution_id"]].get("box_km")),
    }
    notes = ["Changes in brackets are from the baseline."] * has_baseline
    if proven:
        notes.append(f"{'Each plan here' if cases.height > 1 else 'The plan'} is optimal, proven within the gap.")
    is_judged = impacts and cases["cost"].count() > 1 and "pareto" not in cases["label"]
    if is_judged and cases["dominated_by"].is_null().all():
        notes.append("No plan is dominated by another.")
    shares, but = _open_shares(run), f" but {given}" if (given := _given(cases)) else ""
    for word, share in (("Always", 1), ("Never", 0)) if _alternatives(run) > 1 else ():
        if sites := " ".join(shares.filter(share=share)["site"]):
            notes.append(f"{word} open, over all plans{but}: {sites}")
    if chosen:
        notes.append(f"Recommended: {case_name(run, MODEL, chosen)}.")
    title = f"Depots (cost {f'in {run.currency} ' * bool(run.currency)}a year)"
    return [Block.of(title, cases.to_dicts(), columns, notes), front_table(run, MODEL)]


def _given(cases: pl.DataFrame) -> str:
    names = {"baseline": "the baseline", "previous": "the previous design"}
    return " and ".join(names[label] for label in cases.drop_nulls("cost")["label"] if label in names)


def _alternatives(run: Run) -> int:
    """How many plans there are, the given designs aside."""
    return sum(has_plan(plan) and plan["label"] not in ("baseline", "previous") for plan in run.plans(MODEL))


def _open_shares(run: Run) -> pl.DataFrame:
    return run.query(
        """WITH plans AS (SELECT solution_id FROM solutions WHERE run_id = $1 AND variant = $2 AND model = 'depots'
                          AND label NOT IN ('baseline', 'previous') AND objective IS NOT NULL)
           SELECT id AS site, count(o.site) / count(*) AS share
           FROM (SELECT DISTINCT id FROM input_sites WHERE run_id = $1 AND kind = 'depot') CROSS JOIN plans
           LEFT JOIN open_sites AS o ON o.solution_id = plans.solution_id AND o.site = id GROUP BY id ORDER BY id""",
        *(run.run_id, run.variant),
    )


def exhibits(run: Run) -> list[Chart | Block]:
    cases, choice = _cases(run).drop_nulls("cost"), choose(run)
    shown: list[Chart | Block] = [*_fronts(run, cases), *_side_by_side(run, cases)]
    layout = {"xaxis": CATEGORIES, "yaxis": PERCENT}
    if _alternatives(run) > 1:
        often = bars(_open_shares(run), "site", "share")
        note = f"Over {_alternatives(run):,} plans{f', {_given(cases)} aside' * bool(_given(cases))}."
        shown.append(Chart("How often each depot opens", "Depot", "Plans that open it (%)", often, note, layout))
    if choice.plan and (use := run.of_plan("open_sites", choice.plan["solution_id"]).sort("site")).height:
        title, traces = f"Utilisation in {choice.title}", bars(use, "site", "utilisation")
        shown.append(Chart(title, "Depot", "Of nominal capacity (%)", traces, layout=layout))
    return shown + _experts(run)


def _fronts(run: Run, cases: pl.DataFrame) -> list[Chart]:
    plans = run.rows("depot_plans", "label = 'pareto' AND cost IS NOT NULL", "site_weight, cost")
    fronts = run.rows("fronts", "model = 'depots'")
    if not (fronts["points"] > 1).any():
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
    knees = fronts.filter(pl.col("points") > 2)["knee_solution_id"].to_list()
    chosen = [plan["solution_id"] for plan in filter(None, [choose(run).recommended])]
    for name, ids, symbol, colour in (("Knee", knees, "diamond", "black"), ("Recommended", chosen, "star", PALETTE[2])):
        if (own := plans.filter(pl.col("solution_id").is_in(ids))).height:
            about = {"text": own["depots"], "customdata": own["solution_id"]}
            traces.append(points(name, own["impact"], own["cost"], symbol, colour, 14, **about))
    for base in cases.filter(label="baseline").to_dicts():
        weights = fronts["site_weight"]
        impacts = (base["transport_impact"] or 0) + weights * (base["site_impact"] or 0)
        costs, text = [base["cost"]] * len(weights), [f"β = {w:g}" for w in weights]
        traces.append(points("Baseline", impacts, costs, "x", PALETTE[5], text=text))
    has_map = run.sites.filter(pl.col("kind").is_in(["seaport", "depot", "customer"]))["lat"].count() > 0
    note = "The front keeps to nominal capacity." + " Click a point to see its depots on the map." * has_map
    axes = "Transport impact + β × site impact (impact)", run.in_money("Cost", "a year")
    return [Chart("Cost against impact", *axes, traces, note, wide=True)]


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
    ] * (bool(traces) and cases.height > 1)


def _experts(run: Run) -> list[Chart | Block]:
    shown: list[Chart | Block] = []
    weights = run.rows("variant_weights", order="impact DESC, weight DESC")
    for (impact,), own in weights.group_by("impact", maintain_order=True):
        if own.height < 2:
            continue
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
    experts = run.rows("experts")
    panels = set(experts.filter(pl.len().over("impact") > 1)["impact"])
    columns = {
        "Impact": lambda row: row["impact"],
        "Expert": lambda row: row["expert"],
        "Consistency ratio": lambda row: f"{row['consistency_ratio']:.3f}",
        "Consistent": lambda row: "yes" if row["consistency_ratio"] <= 0.1 else "no",
        "Similarity to the panel": lambda row: f"{row['similarity']:.2f}" if row["impact"] in panels else "",
    }
    notes = [
        f"The {panel['impact']} panel has a consistency ratio of {panel['consistency_ratio']:.3f} and "
        f"{'' if panel['consensus'] else 'no '}"
        f"consensus: {panel['agreement']:.0%} agree strongly and {panel['disagreement']:.0%} disagree strongly."
        for panel in run.rows("panels").to_dicts()
        if panel["impact"] in panels
    ]
    return [*shown, Block.of("Consistency" + " and consensus" * bool(panels), experts.to_dicts(), columns, notes)]
