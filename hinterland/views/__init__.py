"""Gives a notebook the warehouse's views as Polars frames, without a warehouse.

The models return the tables that the warehouse stores. The warehouse's views then join those tables and add columns,
in the SQL files of `warehouse/views`. The library may not import the warehouse, so this package does the same work in
Polars. When you change a view about results, change it here too. `tests/hinterland/test_views.py` compares each frame
with its view, row for row.
"""

import polars as pl

from hinterland.results import Frames
from hinterland.views.columns import with_blank_columns
from hinterland.views.designs import explanations
from hinterland.views.repositioning import operating_lists
from hinterland.views.summaries import summaries

_BLANK_IN_SOME_STUDIES = {
    "solutions": {
        "reused_from": pl.String,
        **dict.fromkeys(("site_weight", "impact_limit", "membership_floor"), pl.Float64),
        **dict.fromkeys(("risk_weight", "rejection_cost"), pl.Float64),
        **dict.fromkeys(("budget_risk", "storage_confidence", "lane_confidence"), pl.Float64),
        "profile": pl.String,
        **dict.fromkeys(("elasticity", "age_sensitivity", "markdown_speed"), pl.Float64),
        "rank": pl.Int64,
        "policy": pl.String,
    },
    "open_sites": {"throughput": pl.Float64, "utilisation": pl.Float64, "size": pl.String},
    "flows": {
        "mode": pl.String,
        "period": pl.Int64,
        "km": pl.Float64,
        "estimated": pl.Boolean,
        **dict.fromkeys(("cargo", "container_type", "condition"), pl.String),
        "arrival_period": pl.Int64,
        **dict.fromkeys(("item", "voyage"), pl.String),
    },
}
"""A view has these columns for every study, whereas a model returns only the columns that it fills."""


def with_views(stored: Frames) -> Frames:
    """Returns the stored tables together with a frame for each view of them.

    A table that has the name of a view gains the view's further columns, and keeps all its own rows and columns.
    """
    frames = {name: with_blank_columns(rows, _BLANK_IN_SOME_STUDIES.get(name, {})) for name, rows in stored.items()}
    if "solutions" in frames:
        frames |= summaries(frames) | explanations(frames) | operating_lists(frames)
    if "flows" in frames:
        frames["mode_shares"] = _mode_shares(frames["flows"])
    if "forecast_backtests" in frames:
        frames["forecast_backtests"] = _with_error_shares(frames["forecast_backtests"])
    if "criteria_weights" in frames:
        frames["variant_weights"] = frames["criteria_weights"].select("variant", "impact", "criterion", "weight")
    if "site_impacts" in frames:
        frames["variant_site_impacts"] = frames["site_impacts"].select("variant", "site", "impact", "value")
    return frames


def _mode_shares(flows: pl.DataFrame) -> pl.DataFrame:
    totals = flows.group_by("solution_id", "mode", maintain_order=True).agg(pl.col("boxes", "cost").sum())
    return totals.with_columns(share=pl.col("boxes") / pl.col("boxes").sum().over("solution_id"))


def _with_error_shares(backtests: pl.DataFrame) -> pl.DataFrame:
    actual = pl.col("actual")
    return backtests.with_columns(
        error=pl.col("missed") / actual,
        bias=pl.col("excess") / actual,
        last_value_error=pl.col("missed_by_last_value") / actual,
        last_season_error=pl.col("missed_by_last_season") / actual,
    )
