"""Demand by the month, from rows that are dated by the day, week, month or quarter."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import polars as pl

from hinterland.core.periods import Clock, with_timing
from hinterland.errors import Findings
from hinterland.inputs.cells.date_forms import Span
from hinterland.inputs.settings.base import ContainerSection

WEEK, DAY = timedelta(weeks=1), timedelta(days=1)
MONTHLY_GAP_DAYS = 21
"""Dates that usually leave such gaps are a month's figures."""
LEAST_SHARE_TO_SCALE = 0.5
"""A smaller part of a month says too little about the whole."""
IF_IDLE = "If its other days had no demand, add a row of zeros dated {day:%Y-%m-%d}."

_SERIES = ("scenario", "customer", "seaport", "container_type")
_DAY, _SPAN = pl.col("date").dt.date(), pl.col("_span")


@dataclass(frozen=True)
class Cover:
    """The days that a table speaks for. Where it has all of a month, it runs to that month's edge."""

    first: date
    last: date
    weeks: tuple[date, date] | None = None
    """The first and the last row's day, if each row stands for a week."""

    @property
    def starts_late(self) -> bool:
        return self.first.day > 1

    @property
    def ends_early(self) -> bool:
        return self.last < month_end(self.last)


def month_end(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])


def guess_quarters(rows: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Three dates or more, one in each quarter and three months apart, stand for their quarters."""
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


def guess_cover(rows: pl.DataFrame) -> Cover | None:
    """None where rows are whole months or quarters. A month is whole if no more is missing than dates usually skip."""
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
    first, last = spread(fine).select(first=_DAY.min(), last=_DAY.max()).row(0)
    if first.day <= usual_gap:
        first = first.replace(day=1)
    if (month_end(last) - last).days < usual_gap:
        last = month_end(last)
    elif weekly and not named_weeks:
        last += WEEK - DAY
    if (coarse := spread(dated.filter(~is_fine))).height:
        earliest, latest = coarse.select(first=_DAY.min(), last=_DAY.max()).row(0)
        return Cover(min(first, earliest), max(last, month_end(latest)))
    return Cover(first, last, (days[0], days[-1]) if weekly else None)


def _once_a_month(rows: pl.DataFrame) -> bool:
    """Monthly figures may be dated the 1st, the 15th or any other day, but no customer has two in a month."""
    series = [name for name in _SERIES if name in rows.columns]
    days = rows.select(*series, _DAY).unique()
    return days.height == days.with_columns(pl.col("date").dt.month_start()).n_unique()


def spread(rows: pl.DataFrame) -> pl.DataFrame:
    """Shares a quarter's boxes evenly among its months, and a week's among its days."""
    rows = with_timing(rows)
    if not rows["_span"].is_in([Span.WEEK, Span.QUARTER]).any():
        return rows
    parts = _SPAN.replace_strict({Span.WEEK: 7, Span.QUARTER: 3}, default=1, return_dtype=pl.Int64)
    step = pl.format("{}{}", "_part", pl.when(_SPAN == Span.QUARTER).then(pl.lit("mo")).otherwise(pl.lit("d")))
    shared = rows.with_columns(pl.col("imports", "exports") / parts, _part=pl.int_ranges(parts)).explode("_part")
    return shared.with_columns(pl.col("date").dt.offset_by(step)).drop("_part")


def in_whole_months(rows: pl.DataFrame, section: ContainerSection, findings: Findings) -> pl.DataFrame:
    """The rows, numbered by month. A part of a month at either end is scaled up to a whole one.

    A small part is left out instead, unless the study's `start` or `periods` asks for it or nothing else would remain.
    """
    rows = guess_quarters(rows, findings)
    cover, rows = guess_cover(rows), spread(rows)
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
        message = f"the rows cover only {days} days of {first:%B %Y}; this part of a month {outcome}. {idle}"
        findings.flag(part.head(1), "period", message, warning=True)
    return Clock.over([rows], section.start).number(rows)


def _parts_of_months(cover: Cover) -> list[tuple[date, date]]:
    opening = (cover.first, min(cover.last, month_end(cover.first)))
    closing = (max(cover.first, cover.last.replace(day=1)), cover.last)
    return list(dict.fromkeys([opening] * cover.starts_late + [closing] * cover.ends_early))
