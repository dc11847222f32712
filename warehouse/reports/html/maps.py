"""Picks the plans that a map's menu offers, and gives each a title."""

from typing import Any

import polars as pl

from hinterland.inputs.settings.study import BASE
from warehouse.reports.blocks import in_words, is_proven, outcome
from warehouse.reports.comparison import Comparison
from warehouse.reports.map.drawing import drawing
from warehouse.reports.presenters import presenter
from warehouse.reports.recommendation import PARAMETERS
from warehouse.reports.replays import NAMES
from warehouse.reports.run import Run

MOST_FLOWS = 250_000
"""One map holds at most this many flows. Named cases get room first, then one point of a front for each design."""

_PARAMETERS = PARAMETERS | {"membership_floor": "satisfaction at least"}
_LABELS = {
    "baseline": "today (baseline)",
    "min_cost": "for least cost (min_cost)",
    "pareto": "on the front",
    "design": "",
}


def map_data(run: Run, model: str, recommended: str, *, is_recommended: bool = True) -> dict[str, Any] | None:
    """Returns the data for a model's map, or None if the model has no map or none of its sites has coordinates.

    The map opens on the plan `recommended`. With `is_recommended=False`, the menu does not call that plan recommended.
    """
    if presenter(model).MAP is None or not run.sites["lat"].count():
        return None
    plans = _plans(run, model, recommended)
    shown = plans.filter(pl.col("shown"))
    alike = plans.join(
        shown.unique(["variant", "sites"], keep="first", maintain_order=True), on=["variant", "sites"], suffix="_shown"
    )
    several = [name for name in _PARAMETERS if plans[name].drop_nulls().n_unique() > 1]
    titles = {
        plan["solution_id"]: _title(plan, several, recommended if is_recommended else None) for plan in shown.to_dicts()
    }
    if not (drawn := drawing(run, model, titles)):
        return None
    stand_ins = dict(alike.filter(~pl.col("shown"))["solution_id", "solution_id_shown"].rows())
    return drawn | {"chosen": recommended, "alike": stand_ins}


def compared_map(comparison: Comparison, before: str, after: str) -> dict[str, Any] | None:
    """Returns the data for a map of one plan against another, or None if their models differ or nothing can be
    drawn.
    """
    new = comparison.new
    plans = {
        word: new.of_plan("solutions", plan).row(0, named=True) for word, plan in (("After", after), ("Before", before))
    }
    if plans["After"]["model"] != plans["Before"]["model"]:
        return None
    titles = {plan["solution_id"]: f"{word}: {plan['label']} ({plan['solution_id']})" for word, plan in plans.items()}
    drawn = drawing(new, plans["After"]["model"], titles)
    return drawn and drawn | {"chosen": after, "against": before, "alike": {}}


def _plans(run: Run, model: str, recommended: str) -> pl.DataFrame:
    plans = run.query(
        """WITH own AS (
               SELECT *, solution_id IN (SELECT knee_solution_id FROM fronts WHERE points > 2) AS knee FROM solutions
               WHERE run_id = ? AND model = ? AND objective IS NOT NULL
           )
           SELECT *,
               (SELECT coalesce(list(site ORDER BY site), []) FROM open_sites
                WHERE solution_id = own.solution_id) AS sites,
               (SELECT count(DISTINCT (origin, destination)) FROM flows WHERE solution_id = own.solution_id) AS size,
               (SELECT max(value) FROM kpis WHERE solution_id = own.solution_id AND kpi = 'cost') AS cost
           FROM own
           ORDER BY solution_id <> ?, variant <> ?, label IN ('pareto', 'compromise') AND NOT knee, solution_id""",
        *(run.run_id, model, recommended, BASE),
    )
    in_series = pl.col("label").is_in(["pareto", "compromise"]) & ~pl.col("knee")
    wanted = ~in_series | pl.struct("variant", "label", "sites").is_first_distinct()
    fits = (pl.col("size") * wanted).cum_sum() <= MOST_FLOWS
    return plans.with_columns(shown=(wanted & fits) | (pl.col("solution_id") == recommended))


def _title(plan: dict[str, Any], parameters: list[str], recommended: str | None) -> str:
    label = "the front's knee" if plan["knee"] else _LABELS.get(plan["label"], plan["label"])
    parts = [label, NAMES[plan["policy"]].lower() if plan["policy"] else ""]
    parts += [f"{_PARAMETERS[name]} {plan[name]:.4g}" for name in parameters if plan[name] is not None]
    variant = f"[{plan['variant']}] " * (plan["variant"] != BASE)
    doubt = "" if is_proven(plan) or plan["policy"] else f", {outcome(plan)}"
    mark, name = "Recommended: " * (plan["solution_id"] == recommended), ", ".join(filter(None, parts)) or "the plan"
    return f"{mark}{variant}{name}, costing {in_words(plan['cost'])}{doubt}"
