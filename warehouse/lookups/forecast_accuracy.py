"""Compares a study's last forecast with the actuals that have arrived since, as a quality check."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import polars as pl

from hinterland.errors import Findings
from hinterland.forecasting import Forecast
from hinterland.forecasting.history import SERIES
from hinterland.forecasting.intervals import COVERAGE
from hinterland.inputs.checks.plausible_ranges import ACTUALS_CHECK
from hinterland.inputs.settings.loading import setting_fault
from hinterland.inputs.study import Study
from warehouse.database import WarehouseError, query
from warehouse.publisher import Warehouse

MOST_OUTSIDE, CHANCE = 0.4, 0.01
"""By design, one actual in five lies outside its 80% interval. The check fails if the share outside is above
`MOST_OUTSIDE`, and the probability of so many by luck is below `CHANCE`.
"""
FAR = 2
"""The check also fails if a period's total misses its forecast by more than this many times the distance from the
forecast to the edge of its interval.
"""
RESIDUE = 1e-6
"""Differences of up to this many boxes are ignored as floating-point error."""
EXPECTED = f"at most {MOST_OUTSIDE:.0%} outside their 80% intervals, and each total within {FAR} times its interval"

_LAST_RUN = """SELECT arg_max(run_id, started_at) FROM forecast_totals JOIN runs USING (run_id)
    WHERE study = ? AND horizon IS NOT NULL AND period_hours IS NOT DISTINCT FROM ?::DOUBLE
    AND coalesce(epoch(date)::BIGINT, period) IN (SELECT unnest(?::BIGINT[]))"""
_MOMENT = pl.coalesce(pl.col("date").dt.epoch("s"), "period").alias("moment")


def check_actuals(study: Study, forecast: Forecast, warehouse: Warehouse, findings: Findings) -> dict[str, Any]:
    """Checks the history in `forecast` against the study's last stored forecast, and returns a row of `quality_checks`.

    A failure is also added to `findings`, as a warning or an error according to the setting `quality.on_failure`. The
    check is skipped if no earlier forecast covers a period of this history, or if the warehouse cannot be read.
    """
    assert study.settings.forecast
    # A broken export is what this check is for, so a last period that the forecast left out as incomplete still counts.
    forecast = replace(forecast, history=forecast.history.with_incomplete or forecast.history)
    row = {"check_name": ACTUALS_CHECK, "table_name": study.settings.forecast.history, "expected": EXPECTED}
    if (earlier := _stored_forecasts(study, forecast, warehouse)) is None:
        return row | {"outcome": "skipped", "observed": "no earlier forecast reaches into this history"}
    actuals = forecast.actuals().select(*SERIES, _MOMENT, "boxes")
    cells, totals = _with_actuals(earlier[0], actuals, SERIES), _with_actuals(earlier[1], actuals, ("way",))
    boxes, mean = pl.col("boxes"), pl.col("mean")
    nonzero = cells.filter((boxes > 0) | (mean > 0))
    outside = nonzero.filter(~boxes.is_between(pl.col("p10") - RESIDUE, pl.col("p90") + RESIDUE)).height
    reach = pl.when(boxes > mean).then(pl.col("p90") - mean).otherwise(mean - pl.col("p10"))
    far = totals.filter((boxes - mean).abs() > FAR * reach + RESIDUE).sort("moment", "way")
    observed = (
        f"{outside:,} of {nonzero.height:,} actuals lie outside their intervals; "
        f"{totals['boxes'].sum():,.0f} boxes came where {totals['mean'].sum():,.0f} were forecast"
    )
    if far.is_empty() and not _is_too_many(outside, nonzero.height):
        return row | {"outcome": "passed", "observed": observed}
    message = f"the actuals have left the last forecast's intervals: {observed}."
    for total in far.head(1).iter_rows(named=True):
        when = f"from {total['date']:%Y-%m-%d}" if total["date"] else total["period"]
        message += (
            f" In the period {when}, {total['way']} were {total['boxes']:,.0f}, "
            f"against {total['p10']:,.0f} to {total['p90']:,.0f}."
        )
    warning = study.settings.quality.on_failure == "warn"
    message += " Is a file missing or doubled, or has demand changed?"
    findings.add(setting_fault(study.settings, ("forecast", "history"), message), warning=warning)
    return row | {"outcome": "warned" if warning else "failed", "observed": observed}


def _stored_forecasts(study: Study, forecast: Forecast, warehouse: Warehouse) -> list[pl.DataFrame] | None:
    """Returns the stored forecasts and totals for periods that are now history, from the last run that has any.

    Returns None if there is no such run, or if the warehouse cannot be read.
    """
    history = forecast.history
    known = history.calendar(history.first, history.length).select(_MOMENT).to_series().to_list()
    with suppress(WarehouseError), warehouse.reading() as connection:
        if run_id := query(connection, _LAST_RUN, study.settings.name, history.clock.hours, known).item():
            ahead = "FROM {} WHERE run_id = ? AND horizon IS NOT NULL"
            stored = (query(connection, ahead.format(view), run_id) for view in ("forecasts", "forecast_totals"))
            return [rows.with_columns(_MOMENT).filter(pl.col("moment").is_in(known)) for rows in stored]
    return None


def _with_actuals(forecasts: pl.DataFrame, actuals: pl.DataFrame, keys: tuple[str, ...]) -> pl.DataFrame:
    """Adds the actual `boxes` to each row of forecasts, with 0 where nothing was shipped."""
    came = actuals.group_by(*keys, "moment").agg(pl.col("boxes").sum())
    paired = forecasts.join(came, on=[*keys, "moment"], how="left", nulls_equal=True)
    return paired.with_columns(pl.col("boxes").fill_null(0))


def _is_too_many(outside: int, count: int) -> bool:
    """Returns whether the number of actuals outside their intervals is both large and significant in a binomial
    test.
    """
    from scipy.stats import binom

    return bool(outside > MOST_OUTSIDE * count and binom.sf(outside - 1, count, 1 - COVERAGE) < CHANCE)
