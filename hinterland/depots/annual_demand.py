"""Picks the year of demand to plan for: the latest 12 whole months or 52 weeks, or a shorter history scaled up."""

from datetime import date

import polars as pl

from hinterland.core.months import (
    DAY,
    IF_IDLE,
    WEEK,
    DateRange,
    guess_date_range,
    guess_quarters,
    month_end,
    split_into_months,
)
from hinterland.core.periods import Clock, horizon, rows_in_periods, warn_of_missing_periods
from hinterland.core.unfilled_end import without_unfilled_end
from hinterland.errors import Findings
from hinterland.inputs.settings.depots import Depots

MONTHS, WEEKS, DAYS = 12, 52, 365
_FOUR_WEEK_PERIODS = 13


def latest_year(rows: pl.DataFrame, settings: Depots, findings: Findings) -> pl.DataFrame:
    """Returns the rows of the latest year of demand, and warns of rows that are left out, missing or scaled.

    Demand that has no periods is taken to be one year's already.
    """
    if not rows.height:
        findings.error("there are no rows of demand.", settings.demand)
    rows = without_unfilled_end(guess_quarters(rows, findings), settings, findings)
    cover, demand = guess_date_range(rows), split_into_months(rows)
    clock = Clock.over([demand], settings.start)
    demand = clock.number(demand)
    if not demand["period"].count():
        return demand
    years = demand.filter(pl.col("date").is_null(), pl.col("period").min() >= 1900)
    findings.flag(
        years.head(1),
        "period",
        "this looks like a year, but periods are months. Keep one year's rows, and leave their period blank.",
    )
    last = horizon(settings, demand)
    first = 1 if settings.start else min(demand["period"].sort()[0], last)
    if cover is None:
        return _latest_months(demand, first, last, findings)
    starts_late = cover.starts_late and clock.period_at(cover.first) == first
    ends_early = cover.ends_early and clock.period_at(cover.last) == last
    has_a_year = (last - ends_early) - (first + starts_late) + 1 >= MONTHS
    # Named weeks straddle months, so they are counted as weeks wherever the study does not ask for months.
    by_weeks = not has_a_year or ends_early or demand["_span"].count()
    if cover.weeks and by_weeks and not (settings.start or settings.periods):
        return _latest_weeks(rows, *cover.weeks, findings)
    if ends_early:
        _warn_of_part(demand, f"end on {cover.last:%d %B %Y}", month_end(cover.last), findings)
    if has_a_year or not (starts_late or ends_early):
        return _latest_months(demand, first + starts_late, last - ends_early, findings)
    if starts_late:
        _warn_of_part(demand, f"begin on {cover.first:%d %B %Y}", cover.first.replace(day=1), findings)
    days = DateRange(
        cover.first if starts_late else clock.month(first), cover.last if ends_early else month_end(clock.month(last))
    )
    recent = rows_in_periods(demand, first, last, findings)
    warn_of_missing_periods(recent, first, last, findings)
    return _latest_days(recent, days, findings)


def _latest_months(demand: pl.DataFrame, earliest: int, last: int, findings: Findings) -> pl.DataFrame:
    first = max(last - MONTHS + 1, earliest)
    recent = rows_in_periods(demand, first, last, findings, _doubt_about_months(demand))
    warn_of_missing_periods(recent, first, last, findings)
    if not recent.height:
        findings.flag(demand.head(1), "period", "no row lies in the horizon. Check the settings `start` and `periods`.")
        return recent
    return _scaled(recent, last - first + 1, MONTHS, "months", findings)


def _doubt_about_months(demand: pl.DataFrame) -> str:
    """Returns advice if the periods are numbered up to 13, 26, 39, 52 or 53, as weeks and four-week periods are."""
    last = demand["period"].drop_nulls().sort()[-1]
    if demand["date"].count() or last not in (*range(_FOUR_WEEK_PERIODS, WEEKS + 1, _FOUR_WEEK_PERIODS), WEEKS + 1):
        return ""
    return (
        f"The {last} periods are taken as months, of which 12 make a year. If a year has 13 periods of four weeks, "
        "give one year's boxes without periods. If they are weeks, write them with their year, as in 2026-W03."
    )


def _latest_weeks(rows: pl.DataFrame, earliest: date, last: date, findings: Findings) -> pl.DataFrame:
    first = max(earliest, last - (WEEKS - 1) * WEEK)
    recent, weeks = _since(rows, first, findings), (last - first) // WEEK + 1
    if missing := weeks - recent["date"].dt.date().n_unique():
        have = "has" if missing == 1 else "have"
        _warn(recent, f"{missing} of the {weeks} weeks {have} no rows, and so no demand. Is data missing?", findings)
    return _scaled(recent, weeks, WEEKS, "weeks", findings)


def _latest_days(rows: pl.DataFrame, cover: DateRange, findings: Findings) -> pl.DataFrame:
    first = max(cover.first, cover.last - (DAYS - 1) * DAY)
    return _scaled(_since(rows, first, findings), (cover.last - first).days + 1, DAYS, "days", findings)


def _since(rows: pl.DataFrame, first: date, findings: Findings) -> pl.DataFrame:
    is_recent = pl.col("date").dt.date() >= first
    older = rows.filter(~is_recent)
    lie, are = ("lies", "is") if older.height == 1 else ("lie", "are")
    message = (
        f"{older.height:,} of {rows.height:,} rows {lie} before the latest year, from {first}, and {are} left out."
    )
    findings.flag(older.head(1), "period", message, warning=True)
    return rows.filter(is_recent)


def _scaled(rows: pl.DataFrame, count: int, in_a_year: int, unit: str, findings: Findings) -> pl.DataFrame:
    if count == in_a_year:
        return rows
    _warn(rows, f"there are {count} {unit} of demand; they are scaled by {in_a_year}/{count} to make a year.", findings)
    return rows.with_columns(pl.col("imports", "exports") * in_a_year / count)


def _warn_of_part(rows: pl.DataFrame, when: str, edge: date, findings: Findings) -> None:
    message = f"the rows {when}, and a part of a month does not count as a month. {IF_IDLE.format(day=edge)}"
    _warn(rows, message, findings)


def _warn(rows: pl.DataFrame, message: str, findings: Findings) -> None:
    if rows.height:
        findings.warn(message, rows["_file"][0], sheet=rows["_sheet"][0], column="period")
