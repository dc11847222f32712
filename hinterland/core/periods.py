"""Assigns dated rows to a study's numbered periods, and warns of rows that do not fit the periods or the horizon."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, timezone

import polars as pl

from hinterland.core.lanes import ROUNDING
from hinterland.errors import Findings, counted, listed
from hinterland.inputs import limits
from hinterland.inputs.cells.date_formats import Span
from hinterland.inputs.cells.dates import TIMING
from hinterland.inputs.cells.year_weeks import DAY_HOURS, WEEK_HOURS
from hinterland.inputs.settings.base import ContainerSection

SHORTEST_SHIFT_HOURS = 4
"""Periods that are shorter than this are never taken to be working shifts."""
_NO_OFFSET = timedelta(0)


@dataclass(frozen=True)
class Clock:
    """Converts between dates and period numbers. Period 1 begins at `start`.

    Periods of months or whole days go by the dates as they were written, and begin at midnight unless the study sets
    another start. Other periods go by UTC.
    """

    start: datetime | None
    hours: float | None = None
    """A period lasts this many hours, or a calendar month if this is None."""
    in_utc: bool = False
    steady_offset: timedelta | None = None
    """If it is set, this UTC offset replaces every written one, so that shifts keep their local hours when summer time
    changes.
    """

    @classmethod
    def over(
        cls,
        tables: Sequence[pl.DataFrame],
        start: datetime | None,
        hours: float | None = None,
        earlier_start: datetime | None = None,
    ) -> "Clock":
        """Returns the clock for these tables. Without a `start`, the clock begins with the earliest row.

        If this plan continues a stored plan, `earlier_start` is the start of that plan, whose clock is then kept.
        """
        times = pl.concat(with_timing(table).select("date", "_offset").drop_nulls("date") for table in tables)
        whole_days = hours is None or hours % DAY_HOURS == 0
        day_begins = start.time() if start else time()
        if whole_days and (earlier_start is None or earlier_start.time() == day_begins):
            midnight = times.select(pl.col("date").min().dt.truncate("1d")).item()
            return cls(start.replace(tzinfo=None) if start else earlier_start or midnight, hours)
        clock = cls(None, hours, True, _guess_steady_offset(times, hours))
        earliest = times.select(clock._time_of_rows().min()).item()
        return replace(clock, start=clock.time_of(start) if start else earlier_start or earliest)

    def time_of(self, moment: datetime) -> datetime:
        """Converts a moment from the settings to this clock's time, which has no time zone."""
        offset = moment.utcoffset()
        if offset is None or not self.in_utc:
            return moment.replace(tzinfo=None)
        return moment.replace(tzinfo=None) - (offset if self.steady_offset is None else self.steady_offset)

    def _time_of_rows(self) -> pl.Expr:
        offset = pl.col("_offset")
        if self.steady_offset is not None:
            offset = pl.when(offset.is_not_null()).then(self.steady_offset)
        return pl.col("date") - offset.fill_null(_NO_OFFSET) if self.in_utc else pl.col("date")

    def period_at(self, day: date) -> int:
        """Returns the number of the period in which this day begins."""
        return int(pl.select(self.period_of(pl.lit(datetime.combine(day, time())))).item())

    def month(self, period: int) -> date:
        """Returns the first day of a period, for a clock whose periods are months."""
        assert self.start is not None
        year, month = divmod(self.start.year * 12 + self.start.month - 1 + period - 1, 12)
        return date(year, month + 1, 1)

    def period_of(self, date: pl.Expr) -> pl.Expr:
        """Returns an expression for the number of the period in which each date falls. It is null if the clock has no
        start.
        """
        if self.start is None:
            return pl.lit(None, pl.Int64)
        if self.hours is None:
            months = (date.dt.year() - self.start.year) * 12 + date.dt.month().cast(pl.Int32) - self.start.month
            return months.cast(pl.Int64) + 1
        elapsed = (date - self.start).dt.total_microseconds() / 3.6e9
        return (elapsed / self.hours + ROUNDING).floor().cast(pl.Int64) + 1

    def number(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Returns the rows with the column `period` filled in from the date, wherever it is blank."""
        return with_timing(rows).with_columns(period=pl.coalesce("period", self.period_of(self._time_of_rows())))

    def begins(self, period: pl.Expr) -> pl.Expr:
        """Returns an expression for the time at which each period begins. It is null for months, and if the clock has
        no start.
        """
        if self.start is None or self.hours is None:
            return pl.lit(None, pl.Datetime("us"))
        return pl.lit(self.start) + (period - 1) * pl.lit(timedelta(hours=self.hours))


def with_timing(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds the columns `_span` and `_offset` as nulls if they are missing, as they are unless rows come from
    `Study.timed`.
    """
    return rows.with_columns(pl.lit(None, dtype).alias(name) for name, dtype in TIMING.items() if name not in rows)


def _guess_steady_offset(times: pl.DataFrame, hours: float | None) -> timedelta | None:
    """Returns the first row's UTC offset if the rows seem to begin shifts across a change of summer time, and else
    None.

    Such rows lie whole periods apart as they are written, but not in UTC.
    """
    zoned = times.drop_nulls("_offset").unique().sort("date", "_offset")
    if hours is None or hours < SHORTEST_SHIFT_HOURS or zoned["_offset"].n_unique() != 2:
        return None
    periods = (pl.col("date") - pl.col("date").first()).dt.total_seconds() / 3600 / hours
    changes = pl.col("_offset").diff().drop_nulls().abs()
    is_summer_time = (changes <= timedelta(hours=1)).all() & ((changes > _NO_OFFSET).sum() <= 2)
    return zoned["_offset"][0] if zoned.select((periods % 1 == 0).all() & is_summer_time).item() else None


def check_times(rows: pl.DataFrame, clock: Clock, start: datetime | None, findings: Findings) -> None:
    """Reports dates that do not suit periods of a fixed number of hours.

    A row falls into one period only, so all the boxes of a row for a whole month would fall on its first day. The
    function also warns if rows have a UTC offset and `start` has none.
    """
    rows, span = with_timing(rows), pl.col("_span")
    quarters = "a quarter is too long for one period. Give these boxes by the day or the week."
    findings.flag(rows.filter(span == Span.QUARTER).head(1), "period", quarters)
    hours = clock.hours or 0
    if hours % WEEK_HOURS:
        weeks = f"a week's boxes all fall on its Monday, as periods last {hours:g} hours. Set period_hours = 168."
        findings.flag(rows.filter(span == Span.WEEK).head(1), "period", weeks, warning=True)
    months = (
        f"a month's boxes all fall on its first day, as periods last {hours:g} hours. Give them by the day or week."
    )
    findings.flag(rows.filter(span == Span.MONTH).head(1), "period", months, warning=True)
    if clock.in_utc and start and not start.tzinfo:
        findings.flag(
            rows.filter(pl.col("_offset") != _NO_OFFSET).head(1),
            "period",
            lambda row: (
                "this time has an offset and `start` has none, so `start` is taken as UTC. For local time, write "
                f"start = {start.replace(tzinfo=timezone(row['_offset'])).isoformat()}."
            ),
            warning=True,
        )


def horizon(section: ContainerSection, *tables: pl.DataFrame) -> int:
    """Returns the number of the last period, which is the setting `periods` or else the latest period of any row."""
    last = section.periods or max(
        [1, *(period for table in tables for period in table["period"].top_k(1).drop_nulls())]
    )
    limits.PERIODS.enforce(last, next((table["_file"][0] for table in tables if table.height), None))
    return last


def rows_in_periods(rows: pl.DataFrame, first: int, last: int, findings: Findings, advice: str = "") -> pl.DataFrame:
    """Returns the rows that lie in the periods `first` to `last` or have no period, and warns of those that it leaves
    out. `advice` is added to that warning.
    """
    inside = pl.col("period").is_between(first, last)
    outside = rows.filter(~inside)
    lie, are = ("lies", "is") if outside.height == 1 else ("lie", "are")
    message = f"{outside.height:,} of {counted(rows.height, 'row')} {lie} outside periods {first} to {last}"
    message += f" and {are} left out. {advice}".rstrip()
    findings.flag(outside.head(1), "period", message, warning=True)
    return rows.filter(inside.fill_null(True))


def warn_of_missing_periods(rows: pl.DataFrame, first: int, last: int, findings: Findings) -> None:
    """Warns of periods that have no rows, as data may be missing.

    It stays silent on a long horizon with few rows in each period, where an empty period may be chance.
    """
    holes = sorted(set(range(first, last + 1)) - set(rows["period"].unique()))
    filled = last - first + 1 - len(holes)
    if holes and filled and (last - first < 24 or rows.height / filled >= 10):
        which = f"period {holes[0]} has" if len(holes) == 1 else f"periods {listed(holes)} have"
        message = f"{which} no rows, and so no demand. Is data missing?"
        findings.warn(message, rows["_file"][0], sheet=rows["_sheet"][0], column="period")
