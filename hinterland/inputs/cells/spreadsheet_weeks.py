"""Reads weeks that are numbered as a spreadsheet's function WEEKNUM numbers them, rather than by the ISO calendar.

WEEKNUM begins week 1 on 1 January and ends week 53 or 54 on 31 December, so those two weeks are usually short. The ISO
calendar has whole weeks only, and most of its years have no week 53. A week that the ISO calendar lacks therefore shows
how the whole table is numbered.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from hinterland.errors import Findings, quoted
from hinterland.inputs.cells.date_formats import years_and_weeks
from hinterland.inputs.cells.period_use import PeriodUse
from hinterland.inputs.cells.sheet import Sheet

_TO_MIDWEEK = 3


def with_spreadsheet_weeks(sheets: Sequence[Sheet], weeks: bool, use: PeriodUse, findings: Findings) -> list[Sheet]:
    """Returns the sheets with a spreadsheet's weeks rewritten as ISO weeks, if they have a week that ISO lacks.

    With `weeks`, a text such as 202553 is a week too.
    """
    dated = [sheet for sheet in sheets if "period" in sheet.names]
    texts = pl.concat([pl.Series("period", dtype=pl.String), *(sheet.cells["period"].unique() for sheet in dated)])
    if not texts.str.contains(r"^(?:\D*5[34]\D+\d+|\d{4}\D*5[34])$").any():
        return list(sheets)
    named = years_and_weeks(texts.drop_nulls().unique(), weeks)
    named = {text: (year, week) for text, (year, week) in named.items() if 1 <= week <= _last_week(year)}
    extra = [text for text, (year, week) in named.items() if week > _last_iso_week(year)]
    if not extra:
        return list(sheets)
    if all(_opens_the_year(*named[text], named.values()) for text in extra):
        written = {text: f"{named[text][0] - 1}-W53" for text in extra}
        reading = "so this is read as the first days of January, which the ISO calendar counts in the year before."
    else:
        written = {text: _as_iso(year, week, use.is_monthly) for text, (year, week) in named.items()}
        reading = (
            "so the table's weeks are read as a spreadsheet's WEEKNUM numbers them: week 1 begins on 1 January, and "
            "the last week ends on 31 December."
        )
        if not use.is_monthly:
            reading += " These two short weeks share a period, which is incomplete if the table has only one of them."
    rows = next(rows for sheet in dated if (rows := sheet.located().filter(pl.col("period").is_in(extra))).height)
    year, _ = named[rows["period"][0]]
    problem = (
        f"{quoted(rows['period'][0])} is not in the ISO calendar, in which {year} has {_last_iso_week(year)} weeks,"
    )
    findings.flag(rows.head(1), "period", f"{problem} {reading} To be exact, give dates.", warning=True)
    rewritten = pl.col("period").replace(written)
    return [replace(s, cells=s.cells.with_columns(rewritten)) if "period" in s.names else s for s in sheets]


def _last_iso_week(year: int) -> int:
    return date(year, 12, 28).isocalendar().week


def _first_sunday(year: int) -> date:
    """Returns the Sunday on which week 1 would begin if it were a whole week."""
    new_year = date(year, 1, 1)
    return new_year - timedelta(new_year.isoweekday() % 7)


def _last_week(year: int) -> int:
    return (date(year, 12, 31) - _first_sunday(year)).days // 7 + 1


def _opens_the_year(year: int, week: int, all_weeks: Collection[tuple[int, int]]) -> bool:
    """Returns whether this is the year before's ISO week 53, labelled with the calendar year of its last days."""
    return week == _last_iso_week(year - 1) and (year, week - 1) not in all_weeks


def _as_iso(year: int, week: int, by_month: bool) -> str:
    """Returns the ISO week that shares most days with a spreadsheet's week.

    For a model that goes by months, the short first and last weeks become the year's first and last days instead, so
    that their boxes stay in their own year.
    """
    if by_month and week in (1, _last_week(year)):
        return f"{year}-01-01" if week == 1 else f"{year}-12-31"
    iso = (_first_sunday(year) + timedelta(weeks=week - 1, days=_TO_MIDWEEK)).isocalendar()
    return f"{iso.year}-W{iso.week:02}"
