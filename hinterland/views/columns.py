"""Holds the steps that several views share, each of which adds columns to a frame."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from hinterland.results import Frames


def with_blank_columns(rows: pl.DataFrame, columns: Mapping[str, Any]) -> pl.DataFrame:
    """Adds each of these columns that the frame lacks, filled with nulls of the given type."""
    missing = [pl.lit(None, kind).alias(name) for name, kind in columns.items() if name not in rows.columns]
    return rows.with_columns(missing) if missing else rows


def joined_by_plan(rows: pl.DataFrame, one_for_each_plan: pl.DataFrame) -> pl.DataFrame:
    """Adds the columns of a frame that has at most one row for each plan. The rows keep their order."""
    return rows.join(one_for_each_plan, on="solution_id", how="left", maintain_order="left")


def with_site_lists(plans: pl.DataFrame, frames: Frames, **lists: pl.Expr) -> pl.DataFrame:
    """Adds columns of text that list each plan's open sites in the order of their ids, with spaces between.

    Each expression says how one row of `open_sites` is written. A list with nothing in it is null.
    """
    if "open_sites" not in frames:
        return with_blank_columns(plans, dict.fromkeys(lists, pl.String))
    written = frames["open_sites"].cast({"site": pl.String, "size": pl.String}).sort("site")
    by_plan = written.select("solution_id", **lists).group_by("solution_id").agg(pl.all().str.join(" "))
    return joined_by_plan(plans, by_plan.with_columns(pl.col(*lists).replace("", None)))


def ratio(part: str, whole: str) -> pl.Expr:
    """Divides one column by another, and gives null where the divisor is 0."""
    return pl.when(pl.col(whole) != 0).then(pl.col(part) / pl.col(whole))
