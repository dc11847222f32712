"""The data behind a model's map: its sites, and the open sites and flows of the plans to choose from."""

from typing import Any

import numpy as np
import polars as pl

from schemas.settings.study import BASE
from tasks.presenting.blocks import amount, is_proven, outcome
from tasks.presenting.charts import escaped
from tasks.presenting.run import Run
from tasks.reporting.outlines import countries

MOST_FLOWS = 250_000
"""In one map. Named cases come first, and then one point of a front for each set of open sites."""

_KINDS = {
    "depots": ("seaport", "depot", "customer"),
    "dry_ports": ("seaport", "dry_port", "customer"),
    "repositioning": ("seaport", "terminal", "dry_port", "depot", "cleaning", "customer"),
    "supply_chain": ("supplier", "plant", "warehouse", "customer"),
}
_SYMBOLS = {
    "rank": "rank",
    "site_weight": "β",
    "membership_floor": "α",
    "risk_weight": "λ",
    "rejection_cost": "ν",
    "budget_risk": "α",
    "storage_confidence": "β",
    "lane_confidence": "γ",
}


def map_data(run: Run, model: str, recommended: str, *, is_recommended: bool = True) -> dict[str, Any] | None:
    """None if no site of the model has coordinates. It opens on that plan, also where that is not fit to recommend."""
    sites = run.sites.filter(pl.col("kind").is_in(_KINDS.get(model, ())))
    located = sites.drop_nulls("lat").with_row_index()
    if not located.height:
        return None
    located = located.with_columns(lon=_in_one_piece(located["lon"].to_numpy()))
    place = dict(located["id", "index"].rows())
    plans = _plans(run, model, recommended)
    shown = plans.filter(pl.col("shown")).sort("solution_id")
    flows = run.query(
        """SELECT solution_id, origin, destination, sum(boxes) AS boxes FROM flows
           WHERE solution_id IN (SELECT unnest(?)) GROUP BY ALL ORDER BY ALL""",
        shown["solution_id"].to_list(),
    )
    ends = pl.col("origin", "destination").replace_strict(place, default=None, return_dtype=pl.Int64)
    by_plan = flows.with_columns(ends, pl.col("boxes").round(1)).drop_nulls().partition_by("solution_id", as_dict=True)
    corners = located["lon", "lat"].to_numpy()
    low, high = corners.min(axis=0), corners.max(axis=0)
    margin = np.maximum((high - low) * 0.08, 0.3)
    reach = 1.6 * (max(high - low) + 2 * margin.max())
    alike = plans.join(
        shown.unique(["variant", "sites"], keep="first", maintain_order=True), on=["variant", "sites"], suffix="_shown"
    )
    several = [name for name in _SYMBOLS if plans[name].drop_nulls().n_unique() > 1]
    return {
        "sites": escaped(
            located.select(
                "kind", "lat", "lon", name=pl.concat_str("id", "name", separator=" ", ignore_nulls=True), id="id"
            ).to_dict()
        ),
        "decided": model != "repositioning",
        "unit": "units" if model == "supply_chain" else "boxes",
        "unlocated": sites.height - located.height,
        "view": np.c_[low - margin, high + margin].tolist(),
        "land": countries(*(low - reach), *(high + reach)),
        "chosen": recommended,
        "alike": dict(alike.filter(~pl.col("shown"))["solution_id", "solution_id_shown"].rows()),
        "plans": [
            {
                "id": plan["solution_id"],
                "title": _title(plan, several, recommended if is_recommended else None),
                "open": [place[site] for site in plan["sites"] if site in place],
                "flows": by_plan.get((plan["solution_id"],), flows.clear())
                .drop("solution_id")
                .to_dict(as_series=False),
            }
            for plan in shown.to_dicts()
        ],
    }


def _in_one_piece(lon: np.ndarray) -> np.ndarray:
    """The map is cut in the widest gap between sites. If that is not the date line, longitudes run on past 180."""
    in_order = np.sort(lon)
    gaps = np.diff(in_order, prepend=in_order[-1] - 360)
    return np.where(lon < in_order[gaps.argmax()], lon + 360, lon)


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
    parts = [f"[{plan['variant']}]"] * (plan["variant"] != BASE) + ["knee" if plan["knee"] else plan["label"]]
    parts += [plan["policy"]] * bool(plan["policy"])
    parts += [f"{_SYMBOLS[name]} = {plan[name]:.4g}" for name in parameters if plan[name] is not None]
    doubt = "" if is_proven(plan) or plan["policy"] else f", {outcome(plan)}"
    mark = " (recommended)" * (plan["solution_id"] == recommended)
    return f"{' '.join(parts)}: cost {amount(plan['cost'])}{doubt}{mark}"
