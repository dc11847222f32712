"""Works out what the numbers in a `period` column count.

For example, 202603 could be March or week 3, and a 3 under the header "Week" need not be the model's third period.
"""

import re
from collections.abc import Collection, Sequence

import polars as pl

from hinterland.errors import Findings, quoted
from hinterland.inputs.cells.date_formats import SIX_DIGITS, Span
from hinterland.inputs.cells.sheet import Sheet

DAY_HOURS, WEEK_HOURS, SHORTEST_MONTH_HOURS = 24, 168, 672
LAST_LEDGER_PERIOD = 16
"""Accounting ledgers close a year with periods 13 to 16, so numbers up to 16 do not prove that weeks are meant."""

_SAYS_WEEKS = re.compile(r"(?i)week|woche|semana|semaine|settimana|\b(?:wk|[ck]w)\b")
_SAYS_MONTHS = re.compile(r"(?i)month|monat|maand|\b(?:m[eê]s|mois|mese)\b")
SAYS_DAYS = re.compile(r"(?i)\b(?:day|tag|d[ií]a|jour)\b")
_SAYS_QUARTERS = re.compile(r"(?i)quart|trimest|\bqtr\b")
_HOURS = {SAYS_DAYS: DAY_HOURS, _SAYS_WEEKS: WEEK_HOURS, _SAYS_QUARTERS: None}


def span_in_header(header: str) -> Span | None:
    """Returns the span if a header says that its numbers count weeks or quarters, and else None."""
    return Span.WEEK if _SAYS_WEEKS.search(header) else Span.QUARTER if _SAYS_QUARTERS.search(header) else None


def check_numbering(
    sheets: Sequence[Sheet], period_hours: Collection[float | None], findings: Findings, *, hours_matter: bool = False
) -> None:
    """Reports numbered periods whose header names a length other than the model's period.

    For example, 1 to 52 under the header "Week" must not be taken for 52 months or for 52 days. Periods that stood
    across the columns, and months by name, are compared with a period in hours only if `hours_matter`.
    """
    for sheet in (sheet for sheet in sheets if "period" in sheet.names):
        header = sheet.counts or sheet.headers.get("period", "")
        numbered = sheet.located().filter(pl.col("period").str.contains(r"^\d{1,3}$")).head(1)
        if sheet.counts == Span.MONTH and hours_matter and not _are_months(period_hours):
            message = "each month is one period, but the study's periods are shorter. Set period_hours = 730."
            findings.flag(numbered, "period", message, warning=True)
        for hours in (hours for words, hours in _HOURS.items() if words.search(header)):
            if None in period_hours:
                advice = (
                    "Write dates, as in 2026-01-31, 2026-W03 or 2026Q1, or give the year in a title. If the numbers "
                    "are months, head them `period`."
                )
                findings.flag(
                    numbered,
                    "period",
                    f"numbered periods are months here, but this header names another length of time. {advice}",
                )
            elif hours and set(period_hours) != {hours} and (hours_matter or not sheet.counts):
                message = (
                    f"each number is one period, but the study's periods do not last the {hours} hours "
                    f"that this header suggests. Set period_hours = {hours}."
                )
                findings.flag(numbered, "period", message, warning=True)


def guess_weeks(
    sheets: Sequence[Sheet], period_hours: Collection[float | None], section: str, findings: Findings
) -> bool:
    """Returns whether values such as 202603 mean a week and not a month. One answer holds for all of a table's sheets.

    `period_hours` gives the length of a period in each model that reads the table, with None for calendar months. An
    uncertain answer gets a warning, and a case that cannot be decided is an error.
    """
    dated = [sheet for sheet in sheets if "period" in sheet.names]
    headers = " ".join(sheet.headers.get("period", "") for sheet in dated)
    if _SAYS_WEEKS.search(headers):
        return True
    found = [(sheet, texts) for sheet in dated if len(texts := _six_digits(sheet))]
    if not found:
        return False
    pairs = {(int(text[:4]), int(text[4:])) for _, texts in found for text in texts}
    highest = max(number for _, number in pairs)
    turns_the_year = any(number == 12 and (year + 1, 1) in pairs for year, number in pairs)
    weekly = set(period_hours) == {WEEK_HOURS}
    monthly = _are_months(period_hours)
    if highest > LAST_LEDGER_PERIOD:
        return True
    if _SAYS_MONTHS.search(headers) or (highest == 12 and (turns_the_year or monthly)):
        return False
    sheet, texts = found[0]
    weeks = weekly or highest > 12
    taken = f"is read as a year and a {'week' if weeks else 'month'}"
    settled = weeks or monthly
    advice = f"Set weeks = true or false under {section} in study.toml."
    message = f"{quoted(texts[0])} {taken if settled else 'could be a year and a month, or a year and a week'}."
    findings.flag(
        sheet.located().filter(period=texts[0]).head(1),
        "period",
        f"{message} {'To be sure, s' + advice[1:] if settled else advice}",
        warning=settled,
    )
    return weeks


def _are_months(period_hours: Collection[float | None]) -> bool:
    return all(hours is None or hours >= SHORTEST_MONTH_HOURS for hours in period_hours)


def _six_digits(sheet: Sheet) -> pl.Series:
    texts = sheet.cells["period"].unique(maintain_order=True)
    return texts.filter(texts.str.contains(f"^{SIX_DIGITS}$") & texts.str.contains("^[0-9]+$"))
