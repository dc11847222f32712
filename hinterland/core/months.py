"""Turns demand rows that are dated by the day, week, month or quarter into demand by the month."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import polars as pl

from hinterland.core.periods import Clock, with_timing
from hinterland.errors import Findings, counted
from hinterland.inputs.cells.date_formats import Span
from hinterland.inputs.settings.base import ContainerSection

WEEK, DAY = timedelta(weeks=1), timedelta(days=1)
MONTHLY_GAP_DAYS = 21
"""If the dates are commonly this many days apart or more, each row is taken to be a whole month's figure."""
LEAST_SHARE_TO_SCALE = 0.5
"""A part of a month is scaled up if it is at least this share of the month. A smaller part says too little about the
whole.
"""
IF_IDLE = "If the month's other days had no demand, add a row of zeros dated {day:%Y-%m-%d}."
"""This advice ends a warning about a month that the rows cover only in part."""

_SERIES = ("scenario", "customer", "seaport", "container_type")
_DAY, _SPAN = pl.col("date").dt.date(), pl.col("_span")


@dataclass(frozen=True)
class DateRange:
    """Holds the first and the last day that a table covers. If it covers all of a month, the range runs to that month's
    edge.
    """

    first: date
    last: date
    weeks: tuple[date, date] | None = None
    """If each row stands for a week, these are the dates of the first and the last row."""

    @property
    def starts_late(self) -> bool:
        return self.first.day > 1

    @property
    def ends_early(self) -> bool:
        return self.last < month_end(self.last)


def month_end(day: date) -> date:
    """Returns the last day of the month in which `day` falls."""
    return day.replace(day=monthrange(day.year, day.month)[1])


def guess_quarters(rows: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Marks the rows as quarters, with a warning, if they have three or more dates and each is three months after the
    one before.
    """
    rows = with_timing(rows)
    days = rows.select(_DAY.drop_nulls().unique().sort()).to_series()
    months = days.dt.year() * 12 + days.dt.month()
    if len(days) < 3 or rows["_span"].count() or not (months.diff().drop_nulls() == 3).all():
        return rows
    message = (
        "the dates lie three months apart, so each row is read as a quarter's boxes. If not, write months: 2026-01."
    )
    findings.flag(rows.head(1), "period", message, warning=True)
    return rows.with_columns(pl.col("date").dt.truncate("1q"), _span=pl.lit(Span.QUARTER.value))


def guess_date_range(rows: pl.DataFrame) -> DateRange | None:
    """Returns the days that the rows cover, or None if the rows stand for whole months or quarters.

    The first or last month counts as whole if it lacks no more days than the dates usually skip.
    """
    dated = with_timing(rows).drop_nulls("date")
    is_fine = _SPAN.is_null() | (_SPAN == Span.WEEK)
    fine = dated.filter(is_fine)
    days = fine.select(_DAY.unique().sort()).to_series()
    if days.is_empty():
        return None
    gaps = days.diff().drop_nulls().dt.total_days()
    named_weeks = bool(fine["_span"].count())
    usual_gap = 1 if named_weeks else int(gaps.quantile(0.95, "higher") or 1)
    if not named_weeks and (usual_gap >= MONTHLY_GAP_DAYS or _once_a_month(fine)):
        return None
    evenly_weekly = len(gaps) > 1 and gaps.median() == WEEK.days and (gaps % WEEK.days == 0).all()
    weekly = fine["_span"].count() == fine.height or evenly_weekly
    first, last = split_into_months(fine).select(first=_DAY.min(), last=_DAY.max()).row(0)
    if first.day <= usual_gap:
        first = first.replace(day=1)
    if (month_end(last) - last).days < usual_gap:
        last = month_end(last)
    elif weekly and not named_weeks:
        last += WEEK - DAY
    if (coarse := split_into_months(dated.filter(~is_fine))).height:
        earliest, latest = coarse.select(first=_DAY.min(), last=_DAY.max()).row(0)
        return DateRange(min(first, earliest), max(last, month_end(latest)))
    return DateRange(first, last, (days[0], days[-1]) if weekly else None)


def _once_a_month(rows: pl.DataFrame) -> bool:
    """Returns whether no series has two dates in one month. That marks monthly figures, which may be dated on any
    day.
    """
    series = [name for name in _SERIES if name in rows.columns]
    days = rows.select(*series, _DAY).unique()
    return days.height == days.with_columns(pl.col("date").dt.month_start()).n_unique()


def split_into_months(rows: pl.DataFrame) -> pl.DataFrame:
    """Splits each quarter's row evenly among its months, and each week's row evenly among its days."""
    rows = with_timing(rows)
    if not rows["_span"].is_in([Span.WEEK, Span.QUARTER]).any():
        return rows
    parts = _SPAN.replace_strict({Span.WEEK: 7, Span.QUARTER: 3}, default=1, return_dtype=pl.Int64)
    step = pl.format("{}{}", "_part", pl.when(_SPAN == Span.QUARTER).then(pl.lit("mo")).otherwise(pl.lit("d")))
    shared = rows.with_columns(pl.col("imports", "exports") / parts, _part=pl.int_ranges(parts)).explode("_part")
    later = [
        pl.col("date").dt.offset_by(step),
        *([pl.col("period") + pl.col("_part") * pl.col("date").is_null()] if "period" in rows else []),
    ]
    return shared.with_columns(later).drop("_part")


def in_whole_months(rows: pl.DataFrame, section: ContainerSection, findings: Findings) -> pl.DataFrame:
    """Returns the rows with their month's number as `period`. A part of a month at either end is scaled up to a whole
    month.

    A part of less than half a month is left out instead, unless the setting `start` or `periods` asks for it or no
    other rows would remain. The planner is warned either way.
    """
    rows = guess_quarters(rows, findings)
    cover, rows = guess_date_range(rows), split_into_months(rows)
    for first, last in _parts_of_months(cover) if cover else ():
        days, whole = (last - first).days + 1, month_end(first).day
        inside = pl.col("date").dt.truncate("1mo") == datetime.combine(first.replace(day=1), time())
        part = rows.filter(inside)
        period = Clock.over([rows], section.start).number(part.head(1))["period"][0]
        if period < 1 or period > (section.periods or period):
            continue
        asked_for = section.periods or (section.start and first.day > 1)
        if days / whole < LEAST_SHARE_TO_SCALE and not asked_for and part.height < rows.height:
            rows, outcome = rows.filter(~inside), "is left out"
        else:
            factor = pl.when(inside).then(whole / days).otherwise(1.0)
            rows, outcome = rows.with_columns(pl.col("imports", "exports") * factor), f"is scaled by {whole}/{days}"
        idle = IF_IDLE.format(day=first.replace(day=1) if first.day > 1 else month_end(last))
        message = f"the rows cover only {counted(days, 'day')} of {first:%B %Y}; this part of a month {outcome}. {idle}"
        findings.flag(part.head(1), "period", message, warning=True)
    return Clock.over([rows], section.start).number(rows)


def _parts_of_months(cover: DateRange) -> list[tuple[date, date]]:
    """Returns the first and last covered day of each month that is covered only in part."""
    opening = (cover.first, min(cover.last, month_end(cover.first)))
    closing = (max(cover.first, cover.last.replace(day=1)), cover.last)
    return list(dict.fromkeys([opening] * cover.starts_late + [closing] * cover.ends_early))
