"""Forecasts: accuracy on ports' published volumes, and time on many series."""

import os
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.harness import measure, row
from hinterland.forecasting import forecast

PORTS = Path(os.environ.get("PORTS_CSV", Path(__file__).parents[2] / "shared/public/ports/monthly.csv"))
AHEAD, ORIGINS = 6, 18


def ports() -> None:
    """1 to 6 months ahead from 18 months in turn: the error, the last value's, last year's, and the cover."""
    if not PORTS.exists():
        return row(f"{PORTS} is not there. Name the ports' monthly volumes with PORTS_CSV.")
    rows = pl.read_csv(PORTS).with_columns(date=pl.col("period").str.to_datetime()).drop("period")
    actuals = rows.unpivot(["imports", "exports"], index=["customer", "date"], variable_name="way")
    for year in (2024, 2022, 2020, 2018, 2016, 2012, 2008):
        origins = [datetime(year + month // 12, month % 12 + 1, 1) for month in range(ORIGINS)]
        cells = pl.concat(forecast(rows, AHEAD, as_of=origin).frames()["forecasts"] for origin in origins)
        for name, back in (("actual", 0), ("last", pl.col("horizon")), ("last_year", 12)):
            then = cells.with_columns(then=pl.col("date").dt.offset_by(pl.format("-{}mo", back)))
            cells = then.join(actuals.rename({"date": "then", "value": name}), on=["customer", "way", "then"])
        errors = ((pl.col("mean", "last", "last_year") - pl.col("actual")).abs() / pl.col("actual")).mean()
        figures = cells.select(errors, cover=pl.col("actual").is_between("p10", "p90").mean()).row(0)
        row(f"From January {year}", f"{cells.height} forecasts", *(f"{figure:.1%}" for figure in figures))
    return None


def made_up(series: int, months: int = 60) -> pl.DataFrame:
    """Customers from a box a year to hundreds a month, with seasons and growth. A fifth start late or stop."""
    random, count, period = np.random.default_rng(0), series // 2, np.arange(months)
    size, growth = random.lognormal(1.5, 1.8, (count, 1)), random.normal(0.002, 0.004, (count, 1))
    season = 1 + random.uniform(0, 0.4, (count, 1)) * np.sin((period + random.integers(0, 3, (count, 1))) * np.pi / 6)
    begins, ends = (random.integers(0, 10 * months, (count, 1)) for _ in range(2))
    rate = size * np.exp(growth * period) * season * ((begins >= months) | (period >= begins)) * (period <= ends)
    ways = {way: random.poisson(rate * random.gamma(20, 0.05, rate.shape)).ravel() for way in ("imports", "exports")}
    customers = np.repeat([f"C{number}" for number in range(count)], months)
    return pl.DataFrame({"customer": customers, "period": np.tile(period + 1, count), **ways})


def _forecast_all(rows: pl.DataFrame) -> pl.DataFrame:
    return forecast(rows, 12, as_of=61).frames()["forecasts"]


def scaling() -> None:
    """Series of 60 months, 12 ahead: time, and on the next year the error, the bias and the intervals' cover."""
    for series in (2_000, 4_000, 8_000):
        rows = made_up(series, 72)
        run = measure(_forecast_all, rows)
        actuals = rows.unpivot(["imports", "exports"], index=["customer", "period"], variable_name="way")
        actual, miss = pl.col("value"), pl.col("mean") - pl.col("value")
        figures = run.result.join(actuals, on=["customer", "way", "period"]).select(
            error=miss.abs().sum() / actual.sum(),
            bias=miss.sum() / actual.sum(),
            cover=actual.is_between("p10", "p90").mean(),
        )
        row(f"{series:,} series", run, *(f"{figure:.1%}" for figure in figures.row(0)))


BENCHMARKS = (ports, scaling)
