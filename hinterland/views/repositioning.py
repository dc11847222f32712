"""Builds the views that an operator works from, such as `dispatches`, `load_lists` and `stock_outlook`."""

import polars as pl

from hinterland.results import Frames
from hinterland.views.columns import ratio, with_blank_columns

_MICROSECONDS_IN_AN_HOUR = 3.6e9
_FORTY_FOOT_TEU = 2


def operating_lists(frames: Frames) -> Frames:
    """Returns the views of the repositioning plans, or nothing if the study has no such plan."""
    if "windows" not in frames:
        return {}
    windows = frames["windows"]
    views = {"dispatches": _dispatches(frames["flows"], windows), "stock_outlook": _stock_outlook(frames)}
    for name in ("leases", "substitutions", "box_values"):
        if name in frames:
            views[name] = _dated(frames[name], windows, begins_at="period")
    if "box_values" in views:
        views["box_values"] = views["box_values"].with_columns(box_value="value")
    if "leg_loads" in frames:
        legs = _dated(frames["leg_loads"], windows, departs_at="period")
        legs = legs.with_columns(utilisation=ratio("teu", "capacity"))
        views |= {"leg_loads": legs, "load_lists": _load_lists(frames, legs), "slot_values": _slot_values(legs)}
    return views


def _dated(rows: pl.DataFrame, windows: pl.DataFrame, **moments: str) -> pl.DataFrame:
    """Adds the column `provisional`, and for each keyword a column with the time at which the named period begins.

    Only repositioning plans have a row in `windows`, so the rows of other models are left out.
    """

    def start_of(period: str) -> pl.Expr:
        elapsed = (pl.col(period) - 1) * pl.col("period_hours") * _MICROSECONDS_IN_AN_HOUR
        return pl.col("clock_start") + pl.duration(microseconds=elapsed.round().cast(pl.Int64))

    clocks = windows.select("solution_id", "clock_start", "period_hours", "firm_until")
    return rows.join(clocks, on="solution_id", maintain_order="left").select(
        *rows.columns,
        **{name: start_of(period) for name, period in moments.items()},
        provisional=pl.col("period") > pl.col("firm_until"),
    )


def _whole(*columns: str) -> pl.Expr:
    return pl.col(*columns).round().cast(pl.Int64)


def _dispatches(flows: pl.DataFrame, windows: pl.DataFrame) -> pl.DataFrame:
    flows = with_blank_columns(flows, {"on_call": pl.Int64, "off_call": pl.Int64})
    return _dated(flows, windows, departs_at="period", arrives_at="arrival_period").select(
        *("solution_id", "period", "departs_at", "origin", "destination", "mode", "container_type", "condition"),
        _whole("boxes"),
        *("arrival_period", "arrives_at", "km", "cost", "voyage", "on_call", "off_call", "provisional"),
    )


def _load_lists(frames: Frames, legs: pl.DataFrame) -> pl.DataFrame:
    call = ["solution_id", "voyage", "call"]
    leaving = legs.select(*call, "utilisation", next_site="destination", leg_teu="teu", leg_capacity="capacity")
    lifts = _dated(frames["lifts"], frames["windows"], calls_at="period").join(leaving, on=call, how="left")
    return lifts.sort(*call, "container_type", "condition").select(
        *(*call, "site", "period", "calls_at", "container_type", "condition"),
        _whole("discharged", "loaded"),
        *("next_site", "leg_teu", "leg_capacity", "utilisation", "provisional"),
    )


def _stock_outlook(frames: Frames) -> pl.DataFrame:
    """Returns a row for each site, container type and period that has clean stock, a target or a shortage."""
    key = ["solution_id", "site", "container_type", "period"]
    rows = frames["stock_levels"].filter(condition="clean").select(*key, stock="boxes")
    others = [frames["shortages"].rename({"customer": "site"}).select(*key, short="boxes")]
    if "target_levels" in frames:
        others.append(frames["target_levels"].select(*key, "target", below_target="below", target_cost="cost"))
    for other in others:
        rows = rows.join(other, on=key, how="full", coalesce=True)
    rows = with_blank_columns(rows, dict.fromkeys(("target", "below_target", "target_cost"), pl.Float64))
    rows = rows.with_columns(pl.col("stock", "below_target", "target_cost", "short").fill_null(0))
    return _dated(rows.sort(key), frames["windows"], begins_at="period").select(
        *key, "begins_at", "stock", "target", "below_target", "target_cost", "short", "provisional"
    )


def _slot_values(legs: pl.DataFrame) -> pl.DataFrame:
    """Returns the legs on which one more TEU would save something, each with the run of full legs that it is part of.

    A leg counts as full if a forty-foot box no longer fits. Full legs that follow one another have the same number of
    open legs before them, so that number identifies the run.
    """
    voyage, has_value = ["solution_id", "voyage"], pl.col("slot_value") > 0
    is_full = (has_value | (pl.col("capacity") - pl.col("teu") < _FORTY_FOOT_TEU)).fill_null(False)
    full = legs.sort(*voyage, "call").with_columns(open_legs=(~is_full).cum_sum().over(voyage)).filter(is_full)
    runs = full.select(
        *(*voyage, "call", "origin", "destination", "period", "departs_at", "capacity", "slot_value", "provisional"),
        full_legs=pl.len().over(*voyage, "open_legs").cast(pl.Int64),
        full_from=pl.col("origin").first().over(*voyage, "open_legs"),
        full_to=pl.col("destination").last().over(*voyage, "open_legs"),
    )
    return runs.filter(has_value)
