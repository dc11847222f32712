"""Sets negative rows, such as cancellations and credit notes, off against the rows that they correct.

After this step no row is negative, so the models and the forecast need not know about corrections.
"""

from dataclasses import dataclass
from math import inf

import numpy as np
import polars as pl

from hinterland.errors import Findings, Topic
from hinterland.inputs.cells.period_use import PeriodUse
from hinterland.inputs.columns import Table, Unit
from hinterland.inputs.tables import DEMAND

_ROUNDING = 1e-9


def added_columns(table: Table) -> list[str]:
    """Returns the columns whose numbers are added up over a table's rows, such as `imports` and `exports`."""
    return [column.name for column in table.columns if column.unit in (Unit.BOXES, Unit.UNITS) and not table.key]


def series_columns(table: Table) -> list[str]:
    """Returns the columns that say whose boxes a row holds, such as `customer` and `container_type`."""
    return [column.name for column in table.columns if not column.numeric and column.name != "period"]


@dataclass(frozen=True)
class _Series:
    """Holds the rows of one series, such as a customer's imports of one type: their indices, times and periods."""

    rows: np.ndarray
    hours: np.ndarray
    periods: np.ndarray


def with_corrections_applied(rows: pl.DataFrame, table: Table, use: PeriodUse, findings: Findings) -> pl.DataFrame:
    """Returns the rows with each negative number set to 0, and taken off other rows of the same series.

    A correction goes to rows of its own period first, and among those to the latest that is not after it. If the table
    is only summed or forecast from, the rest goes to other periods, with a warning. A correction that is larger than
    the rows within its reach stays negative, and is refused by the checks that follow.
    """
    for name in (name for name in added_columns(table) if (rows[name] < 0).any()):
        values = rows[name].fill_null(0).to_numpy().copy()
        applied, moved = [], []
        reaches_all = table is DEMAND and not use.plans_each_period
        for series in _series_with_corrections(rows, name, table, use):
            negative = np.flatnonzero(values[series.rows] < 0).tolist()
            # Each period's own corrections come first, so that those from other periods take only what is left.
            left = [place for place in negative if not _set_off(values, series, place, _reach(table, use))]
            beyond = [place for place in left if reaches_all and _set_off(values, series, place, inf)]
            applied += series.rows[sorted({*negative} - {*left} | {*beyond})].tolist()
            moved += series.rows[beyond].tolist()
        _report(rows, name, applied, moved, findings)
        rows = rows.with_columns(pl.when(pl.col(name).is_not_null()).then(pl.Series(values)).alias(name))
    return rows


def _reach(table: Table, use: PeriodUse) -> float:
    """Returns by how many hours a dated correction may miss the order that it cancels, and still be in its period."""
    return min((hours for hours in use.hours if hours), default=0) if table is DEMAND else 0


def _series_with_corrections(rows: pl.DataFrame, name: str, table: Table, use: PeriodUse) -> list[_Series]:
    hours, period = pl.lit(0.0), pl.lit(0.0)
    if "period" in table.names:
        date = pl.col("date")
        hours = pl.coalesce(date.dt.epoch("s") / 3600, pl.col("period") * 1e6, 0.0)
        period = pl.coalesce(date.dt.month_start().dt.date().cast(pl.Float64), hours) if use.is_monthly else hours
    keys = series_columns(table)
    timed = rows.with_row_index("_row").with_columns(_hours=hours, _period=period)
    corrected = timed.filter((pl.col(name) < 0).any().over(keys), pl.col(name).is_finite())
    groups = corrected.sort("_hours", name).group_by(keys).agg("_row", "_hours", "_period")
    return [_Series(*(np.array(each) for each in group)) for group in groups.select("_row", "_hours", "_period").rows()]


def _set_off(values: np.ndarray, series: _Series, place: int, reach: float) -> bool:
    """Takes one correction off the rows within its reach, by changing `values`, and returns whether they sufficed."""
    apart = series.hours - series.hours[place]
    elsewhere = series.periods != series.periods[place]
    near = np.flatnonzero((values[series.rows] > 0) & (~elsewhere | (np.abs(apart) < reach)))
    rows = series.rows[near[np.lexsort((np.abs(apart[near]), apart[near] > 0, elsewhere[near]))]]
    owed, running = -values[series.rows[place]], np.cumsum(values[rows])
    if not len(rows) or running[-1] < owed * (1 - _ROUNDING):
        return False
    count = int(np.searchsorted(running, owed * (1 - _ROUNDING)))
    values[rows[:count]] = 0
    values[rows[count]] = max(running[count] - owed, 0)
    values[series.rows[place]] = 0
    return True


def _report(rows: pl.DataFrame, name: str, applied: list[int], moved: list[int], findings: Findings) -> None:
    for (file, sheet), own in rows[sorted(applied)].group_by("_file", "_sheet", maintain_order=True):
        text = f"{name}: negative numbers are corrections, and take {-own[name].sum():,.12g} off other rows"
        findings.understood(Topic.COLUMN, text, file, sheet)
    findings.flag(
        rows[sorted(moved)],
        name,
        lambda row: (
            f"{row[name]:.12g} would make its period's total negative, so the rest of this correction is taken off "
            "the nearest other periods. To place it yourself, give it the period of the boxes that it cancels."
        ),
        warning=True,
    )
