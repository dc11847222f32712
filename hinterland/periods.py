"""The clock of a study: which period each row falls in, and which rows lie outside the horizon."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import polars as pl

from hinterland.lanes import ROUNDING
from schemas import limits
from schemas.faults import Findings, listed
from schemas.settings.base import ContainerSection


@dataclass(frozen=True)
class Clock:
    start: datetime | None
    hours: float | None = None
    """The length of a period; calendar months if None."""

    @classmethod
    def over(cls, tables: Sequence[pl.DataFrame], start: datetime | None, hours: float | None = None) -> "Clock":
        return cls(
            start
            or min((table["date"].sort(nulls_last=True)[0] for table in tables if table["date"].count()), default=None),
            hours,
        )

    def period_of(self, date: pl.Expr) -> pl.Expr:
        if self.start is None:
            return pl.lit(None, pl.Int64)
        if self.hours is None:
            months = (date.dt.year() - self.start.year) * 12 + date.dt.month().cast(pl.Int32) - self.start.month
            return months.cast(pl.Int64) + 1
        elapsed = (date - self.start).dt.total_microseconds() / 3.6e9
        return (elapsed / self.hours + ROUNDING).floor().cast(pl.Int64) + 1

    def number(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.with_columns(period=pl.coalesce("period", self.period_of(pl.col("date"))))

    def begins(self, period: pl.Expr) -> pl.Expr:
        if self.start is None or self.hours is None:
            return pl.lit(None, pl.Datetime("us"))
        return pl.lit(self.start) + (period - 1) * pl.lit(timedelta(hours=self.hours))


def horizon(section: ContainerSection, *tables: pl.DataFrame) -> int:
    """The last period: the setting `periods`, or else that of the last row."""
    last = section.periods or max(
        [1, *(period for table in tables for period in table["period"].top_k(1).drop_nulls())]
    )
    limits.PERIODS.enforce(last, next((table["_file"][0] for table in tables if table.height), None))
    return last


def within(rows: pl.DataFrame, first: int, last: int, findings: Findings) -> pl.DataFrame:
    inside = pl.col("period").is_between(first, last)
    outside = rows.filter(~inside)
    message = f"{outside.height:,} of {rows.height:,} rows lie outside periods {first} to {last} and are left out."
    findings.flag(outside.head(1), "period", message, warning=True)
    return rows.filter(inside.fill_null(True))


def warn_of_holes(rows: pl.DataFrame, first: int, last: int, findings: Findings) -> None:
    """A period with no rows looks like a hole, unless periods have so few rows that it may be chance."""
    holes = sorted(set(range(first, last + 1)) - set(rows["period"].unique()))
    filled = last - first + 1 - len(holes)
    if holes and filled and (last - first < 24 or rows.height / filled >= 10):
        message = f"period {listed(holes)} has no rows, and so no demand. Is data missing?"
        findings.warn(message, rows["_file"][0], sheet=rows["_sheet"][0], column="period")
