"""Finds a table's periods in columns such as `Year` and `Month`, and joins a date that is split over several."""

import re
from dataclasses import replace

import polars as pl

from hinterland.inputs.cells.date_formats import Span
from hinterland.inputs.cells.header_matching import YEAR_HEADERS
from hinterland.inputs.cells.period_names import period_named, year_named
from hinterland.inputs.cells.sheet import Sheet, without_exact_prefix
from hinterland.inputs.cells.synonyms import synonyms
from hinterland.inputs.cells.totals import SAYS_TOTAL
from hinterland.inputs.cells.units import words_of
from hinterland.inputs.columns import Table
from hinterland.inputs.tables import DEMAND, SCENARIOS

_PARTS = {
    "year": YEAR_HEADERS,
    "quarter": {"quarter", "qtr", "quartal", "trimestre"},
    "month": {"month", "monat", "mes", "mois", "maand", "mese", "months", "mth", "monthname", "monthno", "monthnumber"},
    "week": {"week", "wk", "cw", "kw", "woche", "kalenderwoche", "semana", "semaine", "settimana", "weekno", "weeknum"},
    "day": {"day", "tag", "dia", "jour"},
}
_SPELLINGS = (
    (("year", "month", "day"), "{}-{}-{}"),
    (("year", "week"), "{}-W{}"),
    (("year", "month"), "{}-{}"),
    (("year", "quarter"), "{}-Q{}"),
)
"""These combinations are tried in order, so that the most precise date that the columns allow is used."""
_BEFORE_A_NUMBER = r"^\p{L}+\.? ?(\d\d?)$"
_IN_A_YEAR = {Span.MONTH: 12, Span.QUARTER: 4}
_MOST_NAMES = 100
"""A column with more distinct cells than this is not a column of months or quarters."""


def with_joined_date(sheet: Sheet, table: Table) -> Sheet:
    """Returns the sheet with a `period` column, made from the parts of a date or from a column of months or quarters.

    The sheet is unchanged if it already has that column, or if its table has no periods. The module `yearless_periods`
    later gives months and quarters their year, if that is a fiscal year or is not in a column.
    """
    if "period" not in table.names or "period" in sheet.names:
        return sheet
    found = {part: name for part, headers in _PARTS.items() for name in sheet.names if _plain(name) in headers}
    is_demand = table in (DEMAND, SCENARIOS)
    for parts, spelling in _SPELLINGS:
        if found.keys() >= set(parts):
            names = [found[part] for part in parts]
            if is_demand and len(names) == 2 and _cannot_be_joined(*(sheet.cells[name] for name in names)):
                return _with_period_from(sheet, names[1])
            cells = (without_exact_prefix(pl.col(name)).str.replace(_BEFORE_A_NUMBER, "${1}") for name in names)
            headers = {name: header for name, header in sheet.headers.items() if name not in names}
            headers["period"] = " and ".join(sheet.headers.get(name, name) for name in names)
            joined = sheet.cells.with_columns(period=pl.format(spelling, *cells)).drop(names)
            return replace(sheet, cells=joined, headers=headers)
    unknown = [name for name in sheet.names if name not in table.names and is_demand and "customer" in sheet.names]
    named = (name for span in _IN_A_YEAR for name in unknown if _holds_periods(sheet, name, span))
    return _with_period_from(sheet, name) if (name := next(named, None)) else sheet


def _plain(header: str) -> str:
    return "".join(words_of(header))


def _cannot_be_joined(years: pl.Series, periods: pl.Series) -> bool:
    """Returns whether the cells would form no date, as with the years "FY26" or "26", or the month "04 Apr"."""
    texts = years.drop_nulls().unique().head(_MOST_NAMES)
    has_labels = any(year_named(text) and not re.fullmatch(r"\d{4}", text) for text in texts)
    return has_labels or periods.str.contains(r"^\d+\W+\p{L}{3}").any()


def _with_period_from(sheet: Sheet, column: str) -> Sheet:
    headers = {"period" if name == column else name: header for name, header in sheet.headers.items()}
    return replace(sheet, cells=sheet.cells.rename({column: "period"}), headers=headers)


def _holds_periods(sheet: Sheet, column: str, span: Span) -> bool:
    """Returns whether the column says to which month, or to which quarter, each row belongs.

    Under a header such as "Peak month", that takes a customer with three or more of them. A column that names a whole
    year's months, but leaves some rows without one, is not needed to tell that the table holds a year.
    """
    if sheet.cells[column].n_unique() > _MOST_NAMES:
        return False
    says_total = pl.any_horizontal(pl.col("customer", column).str.contains(SAYS_TOTAL).fill_null(False))
    volumes = [pl.col(name).is_not_null() for name in ("imports", "exports") if name in sheet.names]
    is_data = pl.col("customer").is_not_null() & ~says_total & pl.any_horizontal(volumes or [True])
    rows = sheet.cells.filter(is_data).select("customer", column).unique()
    is_headed = _plain(column) in {*_PARTS[span.value], *synonyms(DEMAND.name, "period")}
    names = {text: period_named(text) for text in rows[column].drop_nulls().unique()}
    counted = span if _plain(column) in _PARTS[span.value] else None
    numbers = {text: name.number for text, name in names.items() if name and (name.span or counted) is span}
    if 2 * len(numbers) <= len(names):
        return False
    is_named = pl.col(column).is_in(list(numbers)).fill_null(False)
    if len(set(numbers.values())) == _IN_A_YEAR[span] and not rows.select(is_named.all()).item():
        return False
    return is_headed or bool((rows.filter(is_named)["customer"].unique_counts() >= 3).any())
