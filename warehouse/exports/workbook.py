"""Writes formatted Excel workbooks, in which text is never turned into a formula or a link."""

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter

from hinterland.paths import temporary_folder, writing

MOST_ROWS = 1_048_575
"""One sheet holds this many rows below its header. A longer table continues on further sheets."""

_SHARES = r"share|service_level|fill_rate|utilisation|_change$|^gap$|agreement"
_NEEDS_ESCAPING = re.compile(r"_(?=x[0-9A-Fa-f]{4})|[\x00-\x08\x0b-\x1f\ufffe\uffff]")


@dataclass(frozen=True)
class Tab:
    """Holds one table of a workbook. `comments` maps columns to the notes on their headings."""

    name: str
    rows: pl.DataFrame
    comments: Mapping[str, str] = field(default_factory=dict)
    choices: Mapping[str, Sequence[str] | str] = field(default_factory=dict)
    """This maps each column that has a drop-down list to its values, or to the range of cells that holds them."""
    is_input: bool = False
    """This is true for a table that a planner edits, whose numbers are left in Excel's General format."""


def write_workbook(path: Path, tabs: Sequence[Tab]) -> None:
    """Writes the tables to a workbook at `path`, each with a frozen header row and a filter."""
    options = {
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "nan_inf_to_errors": True,
        "constant_memory": True,
    }
    with temporary_folder() as folder:
        try:
            with xlsxwriter.Workbook(content := io.BytesIO(), options | {"tmpdir": str(folder)}) as book:
                for tab in tabs:
                    for number, rows in enumerate(list(tab.rows.iter_slices(MOST_ROWS)) or [tab.rows], 1):
                        _write_sheet(book, tab.name if number == 1 else f"{tab.name} {number}", tab, rows)
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # That is the OSError.
    with writing(path):
        path.write_bytes(content.getvalue())


def _write_sheet(book: Any, name: str, tab: Tab, rows: pl.DataFrame) -> None:
    sheet, header = (
        book.add_worksheet(name),
        book.add_format({"bold": True, "font_color": "white", "bg_color": "#1C2430"}),
    )
    sheet._escape_control_characters = _escaped
    styles = [book.add_format({"num_format": _number_format(column, tab.is_input)}) for column in rows]
    for place, column in enumerate(rows):
        longest = max((len(str(value)) for value in column.head(200)), default=0) if column.dtype == pl.String else 16
        sheet.set_column(place, place, min(max(longest, len(column.name) + 2) + 2, 80), styles[place])
        sheet.write_string(0, place, column.name, header)
        if column.name in tab.comments:
            sheet.write_comment(0, place, tab.comments[column.name])
        if column.name in tab.choices:
            sheet.data_validation(1, place, MOST_ROWS, place, {"validate": "list", "source": tab.choices[column.name]})
    for line, row in enumerate(rows.iter_rows(), 1):
        for place, value in enumerate(row):
            if value is not None:
                (sheet.write_string if isinstance(value, str) else sheet.write)(line, place, value, styles[place])
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, rows.height, rows.width - 1)


def _escaped(value: object) -> str:
    """Escapes the characters that XML cannot hold as `_xHHHH_`, and each underscore that could begin such an escape.

    This replaces XlsxWriter's own method, which misses the second escape in text such as `_x0041_x0042_`.
    """
    return _NEEDS_ESCAPING.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value))


def _number_format(column: pl.Series, is_input: bool) -> str:
    if column.dtype == pl.String:
        return "@"
    if column.dtype.is_temporal():
        return "yyyy-mm-dd hh:mm"
    if is_input or not column.dtype.is_float():
        return "General"
    if pl.Series([column.name]).str.contains(_SHARES).item():
        return "0.00%"
    return "#,##0.00" if (column.abs() >= 1000).any() and not ((column.abs() < 1) & (column != 0)).any() else "General"
