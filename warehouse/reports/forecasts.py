"""Presents the demand forecast: what it expects, how it was made, and how accurate it has been."""

from dataclasses import replace
from typing import Any

import polars as pl

from hinterland.inputs.checks.plausible_ranges import ACTUALS_CHECK
from warehouse.reports.blocks import Block, amount, counted, percent
from warehouse.reports.charts import PALETTE, PERCENT, Chart, line
from warehouse.reports.run import Run

TITLE = "Forecast"
SHOWN, LARGEST = 60, 10
"""A chart shows `SHOWN` periods of history, and the table lists the `LARGEST` largest customers."""
BAND = "rgba(230, 159, 0, 0.22)"
"""The 80% interval is shaded in this colour."""
RULES = {"error": "This forecast", "last_value_error": "Last value", "last_season_error": "Last season"}
"""These columns of the backtest hold the errors of the forecast and of two naive rules. Each maps to its title."""


def _rows(run: Run, view: str) -> pl.DataFrame:
    return run.query(f"FROM {view} WHERE run_id = ? ORDER BY ALL", run.run_id)


def summary(run: Run) -> Block:
    """Tabulates the forecast's total imports and exports. The block has no rows if the run made no forecast."""
    totals = _rows(run, "forecast_totals")
    if totals.is_empty():
        return Block(TITLE)
    ahead, past = totals.drop_nulls("horizon"), totals.drop_nulls("actual")
    count, length, unit = ahead["period"].n_unique(), past["period"].n_unique(), _unit(totals)
    ways = totals.group_by("way", maintain_order=True).agg(
        pl.col("mean", "p10", "p90").drop_nulls().first(),
        total=pl.col("mean").sum(),
        before=pl.col("actual").drop_nulls().tail(count).sum() if length >= count else None,
    )
    columns = {
        "Boxes": lambda row: row["way"],
        f"Last {counted(count, unit)}": lambda row: amount(row["before"], 3),
        f"Next {counted(count, unit)}": lambda row: amount(row["total"], 3),
        "Change": lambda row: row["before"] and percent(row["total"] / row["before"] - 1, signed=True),
        f"First {unit}": lambda row: amount(row["mean"], 3),
        "80% interval": lambda row: f"{row['p10']:,.0f} to {row['p90']:,.0f}",
    }
    first = ahead.row(0, named=True)
    begins = f"{first['date']:%d %B %Y}".lstrip("0") if first["date"] else f"period {first['period']}"
    notes = [
        f"From {begins}, on {counted(length, f'whole {unit}')} of history. {_methods(run)}",
        *_accuracy(run, totals),
    ]
    return Block.of(TITLE, ways.to_dicts(), columns, notes)


def _unit(totals: pl.DataFrame) -> str:
    return {None: "month", 24: "day", 168: "week"}.get(totals["period_hours"][0], "period")


def _season(totals: pl.DataFrame) -> str:
    names = {"month": "the same month last year", "week": "the same week last year", "day": "the same day last week"}
    return names.get(_unit(totals), "the last season")


def _methods(run: Run) -> str:
    sql = "SELECT method, count(*) FROM forecasts WHERE run_id = ? AND horizon = 1 GROUP BY ALL ORDER BY 2 DESC, 1"
    return f"Series by method: {'; '.join(f'{name}, {count:,}' for name, count in run.query(sql, run.run_id).rows())}."


def _accuracy(run: Run, totals: pl.DataFrame) -> list[str]:
    """Says how accurate the forecast was in backtests, and how the last forecast compared with the actuals."""
    tests, notes = _rows(run, "forecast_backtests"), []
    if tests.height:
        mean = tests.select((pl.col(*RULES) * pl.col("actual")).sum() / pl.col("actual").sum()).row(0)
        notes.append(
            f"Tried on the history, it missed by {percent(mean[0])} of the boxes, series by series. Repeating the last "
            f"value missed by {percent(mean[1])}, and {_season(totals)} by {percent(mean[2])}."
        )
    checks = _rows(run, "quality_checks").filter(pl.col("outcome") != "skipped", check_name=ACTUALS_CHECK)
    return notes + [f"Since the last forecast, {observed}." for observed in checks["observed"]]


def exhibits(run: Run) -> list[Chart | Block]:
    """Returns the report's tables and charts on the forecast, or an empty list if the run made none."""
    totals = _rows(run, "forecast_totals")
    if totals.is_empty():
        return []
    charts = [
        _outlook(own)
        for _, own in totals.sort("way", "period", descending=[True, False]).group_by("way", maintain_order=True)
    ]
    return [
        replace(summary(run), title="What is expected", in_brief=True),
        *charts,
        *_errors(run, totals),
        _largest(run),
    ]


def _outlook(totals: pl.DataFrame) -> Chart:
    is_dated = totals["date"].count() > 0
    rows = totals.with_columns(x=pl.col("date").dt.to_string("%Y-%m-%d %H:%M") if is_dated else "period")
    past, ahead = rows.drop_nulls("actual").tail(SHOWN), rows.drop_nulls("horizon")
    edge: dict[str, Any] = {"mode": "lines", "line": {"width": 0}}
    traces = [
        line("p90", ahead["x"], ahead["p90"], showlegend=False, **edge),
        line("80% interval", ahead["x"], ahead["p10"], fill="tonexty", fillcolor=BAND, **edge),
        line("Forecast", ahead["x"], ahead["mean"], line={"color": PALETTE[1]}),
        line("History", past["x"], past["actual"], line={"color": PALETTE[0]}),
    ]
    title, layout = f"{totals['way'][0].title()} of all customers", {"yaxis": {"rangemode": "tozero"}}
    return Chart(title, "" if is_dated else "Period", f"Boxes a {_unit(totals)}", traces, layout=layout, in_brief=True)


def _errors(run: Run, totals: pl.DataFrame) -> list[Chart]:
    tests = _rows(run, "forecast_backtests")
    names = RULES | {"last_season_error": _season(totals).removeprefix("the ").capitalize()}
    traces = [line(name, tests["horizon"], tests[column]) for column, name in names.items()]
    note = "Each past forecast used only what was known then. Errors are by customer, type, seaport and way."
    layout = {"yaxis": PERCENT | {"rangemode": "tozero"}}
    axes = f"{_unit(totals).title()}s ahead", "Error, as a share of the boxes"
    return [Chart("Error against the naive rules", *axes, traces, note, layout)] * bool(tests.height)


def _largest(run: Run) -> Block:
    sql = f"""SELECT customer, sum(mean) FILTER (way = 'imports') AS imports,
                     sum(mean) FILTER (way = 'exports') AS exports
              FROM forecasts WHERE run_id = ? GROUP BY 1 ORDER BY sum(mean) DESC, 1 LIMIT {LARGEST}"""
    columns = {
        "Customer": lambda row: run.site_name(row["customer"]),
        "Imports": lambda row: f"{row['imports'] or 0:,.0f}",
        "Exports": lambda row: f"{row['exports'] or 0:,.0f}",
    }
    return Block.of("The largest customers over the forecast", run.query(sql, run.run_id).to_dicts(), columns)
