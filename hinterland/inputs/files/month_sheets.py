"""Reads a workbook of demand that has a sheet for each month, such as "Jan 2025" to "Dec 2025".

Sheets for quarters or weeks are read in the same way.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from hinterland.errors import Findings, Topic
from hinterland.inputs.cells.header_matching import as_periods
from hinterland.inputs.cells.period_names import period_named
from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.columns import Table
from hinterland.inputs.tables import DEMAND

_LEAD = r"(?i)^(?:demand|volumes?|boxes|shipments|orders)[ _-]+"
_MONTH_IN_DIGITS = r"(20\d\d)[-_. ]?(0[1-9]|1[0-2])|(0?[1-9]|1[0-2])[-_. ](20\d\d)"


def period_of_sheet(name: str | None) -> str | None:
    """Returns the month, quarter or week that a sheet is named for, as a cell would give it, or else None."""
    text = re.sub(_LEAD, "", (name or "").strip()).replace("_", " ")
    if digits := re.fullmatch(_MONTH_IN_DIGITS, text):
        return f"{digits[1] or digits[4]}M{int(digits[2] or digits[3]):02}"
    if named := period_named(text):
        return text if named.span else None
    words = re.sub(r"(?<![\dQqWw])(?:20)?\d\d$|^20\d\d", "", text).strip(" -.'")
    named = period_named(words)
    return text if named and named.span and as_periods([text])["date"].count() else None


def are_month_sheets(names: Sequence[str | None], table: Table) -> bool:
    """Returns whether these are several sheets of demand, each of which is named for another period."""
    periods = {period_of_sheet(name) for name in names}
    return table is DEMAND and None not in periods and len(periods) == len(names) > 1


def with_periods_of_sheets(sheets: list[Sheet], table: Table, findings: Findings) -> list[Sheet]:
    """Gives the rows of each month's sheet that month as their period, unless they have periods of their own."""
    if not are_month_sheets([sheet.sheet for sheet in sheets], table):
        return sheets
    return [
        sheet if "period" in sheet.names and sheet.cells["period"].count() else _with_period(sheet, findings)
        for sheet in sheets
    ]


def _with_period(sheet: Sheet, findings: Findings) -> Sheet:
    findings.understood(Topic.DATES, "the sheet's name is the period of its rows", sheet.file, sheet.sheet)
    # A note under the table is recognised by standing alone in its row, so it gets no period.
    is_data = pl.sum_horizontal(pl.col(sheet.names).is_not_null()) > 1
    return replace(
        sheet, cells=sheet.cells.with_columns(period=pl.when(is_data).then(pl.lit(period_of_sheet(sheet.sheet))))
    )
