"""Shows the criteria weights, and how consistent the experts' judgments are and how well they agree."""

import polars as pl

from warehouse.reports.blocks import Block
from warehouse.reports.charts import CATEGORIES, PERCENT, Chart, bars
from warehouse.reports.run import Run


def judgments(run: Run) -> list[Chart | Block]:
    """Returns a chart of weights for each impact with several criteria, and a table of consistency and consensus."""
    shown: list[Chart | Block] = []
    in_words = pl.col("criterion").str.replace_all("_", " ")
    weights = run.rows("variant_weights", order="impact DESC, weight DESC").with_columns(in_words)
    for (impact,), own in weights.group_by("impact", maintain_order=True):
        if own.height < 2:
            continue
        by_expert = run.rows("expert_weights", order="expert").filter(impact=impact).with_columns(in_words)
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
