"""The table of a model's fronts."""

from tasks.presenting.blocks import Block, amount, percent
from tasks.presenting.run import Run


def front_table(run: Run, model: str) -> Block:
    fronts = run.rows("fronts", order="site_weight").filter(model=model).to_dicts()
    for front in fronts:
        front["kpis"] = dict(run.of_plan("kpis", front["knee_solution_id"])["kpi", "value"].rows())
    columns = {
        "Site weight": lambda row: amount(row["site_weight"]),
        "Points": lambda row: row["points"],
        "Designs": lambda row: row["distinct_designs"],
        "Design distance": lambda row: f"{row['mean_design_distance']:.1f}",
        "Lanes used": lambda row: percent(row["lanes_used_share"]),
        "Triangle covered": lambda row: percent(row["triangle_covered_share"]),
        "End to end": lambda row: amount(row["extremes_distance"]),
        "Knee: cost": lambda row: amount(row["kpis"]["cost"]),
        "Knee: impact": lambda row: amount(row["kpis"].get("impact")),
        "Knee: open sites": lambda row: " ".join(run.opened(row["knee_solution_id"])),
    }
    return Block.of("Pareto fronts", fronts, columns)
