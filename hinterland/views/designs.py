"""Builds the views that explain a design or measure a Pareto front, such as `site_values` and `alternatives`."""

import polars as pl

from hinterland.results import Frames
from hinterland.views.columns import joined_by_plan, ratio, with_blank_columns, with_site_lists


def explanations(frames: Frames) -> Frames:
    """Returns those of the views `fronts`, `site_values`, `outages`, `customer_costs` and `alternatives` that the study
    has.
    """
    solutions, views = frames["solutions"], {}

    def with_case(name: str, *columns: str) -> pl.DataFrame:
        return joined_by_plan(frames[name], solutions.select("solution_id", "variant", *columns))

    if "fronts" in frames:
        views["fronts"] = with_case("fronts", "model", "site_weight").with_columns(knee_solution_id="solution_id")
    if "site_values" in frames:
        values = with_case("site_values", "model", "objective")
        extra_cost = pl.col("cost_if_flipped") - pl.col("objective")
        views["site_values"] = values.with_columns(extra_cost=extra_cost).drop("objective")
    if "outages" in frames:
        outages = with_blank_columns(with_case("outages", "model"), {"cost_of_loss": pl.Float64})
        views["outages"] = outages.with_columns(pl.coalesce("cost_of_loss", "extra_cost"))
    if "customer_costs" in frames:
        cost_per_box = ratio("cost", "boxes")
        views["customer_costs"] = with_case("customer_costs", "label").with_columns(cost_per_box=cost_per_box)
    if solutions["rank"].count():
        views["alternatives"] = _alternatives(frames)
    return views


def _alternatives(frames: Frames) -> pl.DataFrame:
    """Ranks the alternatives after the plan that they were sought for, which is the first with the same parameters."""
    solutions, problem = frames["solutions"], ["variant", "model"]
    same_case = [*problem, "risk_weight", "rejection_cost"]
    peers = solutions.join(solutions.filter(rank=2), on=same_case, how="semi", nulls_equal=True).sort("solution_id")
    firsts = peers.group_by(problem).agg(
        first_id=pl.col("solution_id").first(), least=pl.col("objective").drop_nulls().first()
    )
    ranked = solutions.join(firsts, on=problem, maintain_order="left").filter(
        pl.col("rank").is_not_null() | (pl.col("solution_id") == pl.col("first_id"))
    )
    ranked = with_site_lists(ranked, frames, sites=pl.concat_str("site", "size", separator=":", ignore_nulls=True))
    ranked = ranked.with_columns(pl.col("rank").fill_null(1), extra_cost=pl.col("objective") - pl.col("least"))
    return ranked.select("variant", "rank", "objective", "extra_cost", "sites", "status", "gap", "model", "solution_id")
