"""Joins a date that is split over several columns, such as `Year` and `Month`."""

from dataclasses import replace

import polars as pl

from hinterland.inputs.cells.header_matching import YEAR_HEADERS
from hinterland.inputs.cells.sheet import Sheet, without_exact_prefix
from hinterland.inputs.columns import Table

_PARTS = {
    "year": YEAR_HEADERS,
    "quarter": {"quarter", "qtr", "quartal", "trimestre"},
    "month": {"month", "monat", "mes", "mois", "maand", "mese"},
    "week": {"week", "wk", "cw", "kw", "woche", "kalenderwoche", "semana", "semaine", "settimana"},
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


def with_joined_date(sheet: Sheet, table: Table) -> Sheet:
    """Returns the sheet with the parts of a date joined into a `period` column.

    The sheet is unchanged if it already has that column, or if its table has no periods.
    """
    if "period" not in table.names or "period" in sheet.names:
        return sheet
    found = {part: name for part, headers in _PARTS.items() for name in sheet.names if name in headers}
    for parts, spelling in _SPELLINGS:
        if found.keys() >= set(parts):
            names = [found[part] for part in parts]
            cells = (without_exact_prefix(pl.col(name)).str.replace(_BEFORE_A_NUMBER, "${1}") for name in names)
            headers = {name: header for name, header in sheet.headers.items() if name not in names}
            headers["period"] = " and ".join(sheet.headers.get(name, name) for name in names)
            joined = sheet.cells.with_columns(period=pl.format(spelling, *cells)).drop(names)
            return replace(sheet, cells=joined, headers=headers)
    return sheet
