"""This module guesses the SQL type of each column of a raw file from its cells, because no table declares those
types.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from hinterland.errors import Findings, Topic, quoted
from hinterland.inputs.cells.coordinates import converted
from hinterland.inputs.cells.dates import parse_periods
from hinterland.inputs.cells.numbers import parse_numbers, read_as
from hinterland.inputs.cells.sheet import Sheet, without_exact_prefix
from hinterland.inputs.columns import Column, Kind, Unit
from hinterland.inputs.settings.inputs import TableOptions

NO_VALUE = r"(?i)^(?:null|n/a|#n/a|nan|\\N|[-–—])$"
"""In a column of numbers or dates, a cell that matches this becomes NULL."""
LOOKS_LIKE_AN_ID = r"^(?:0\d+|\d+[eE]\d+|\d{16,})$"
"""A column with such a cell stays text, because as numbers 007 would become 7 and 1E5 would become 100000."""
LOOKS_LIKE_A_DAY = (
    r"^(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|\d\d?[-. ]+\p{L}{3,}[-., ]+\d{2,4})(?:[ T].*)?$"
)
COORDINATE = re.compile(r"(?i)^(?:lat|lon|lng)|itude")
"""This matches the name of a column of latitudes or longitudes."""


def typed(sheet: Sheet, is_used: Callable[[str], bool], options: TableOptions, findings: Findings) -> pl.DataFrame:
    """Returns the sheet's columns as dates, numbers or text, under the headers that the file gives them.

    A column that can be read in two ways, such as dates that may have the day or the month first, stays text. That is
    reported as an error only if `is_used` says that the query mentions the column's header.
    """
    rows = sheet.located()
    columns: list[pl.Series] = []
    mark = options.decimal or _decimal_mark(rows, [name for name in sheet.names if not COORDINATE.search(name)])
    for name in sheet.names:
        header, own = sheet.headers.get(name, name), Findings()
        blanked = rows.select(
            pl.when(~pl.col(name).str.contains(NO_VALUE)).then(name).alias("period"),
            "_file",
            "_sheet",
            "_line",
            "_column",
        )
        values = _as_dates(blanked, options, own)
        if values is None:
            values = _as_numbers(
                blanked, name, options.decimal or _decimal_mark(blanked, ["period"]) or mark, sheet, own
            )
        if is_used(header):
            for faults, warning in ((own.errors, False), (own.warnings, True)):
                for fault in faults:
                    findings.add(replace(fault, column=header), warning=warning)
        if values is None or own.errors:
            values = rows.select(without_exact_prefix(pl.col(name))).to_series()
        if is_used(header):
            findings.understood(Topic.COLUMN, f"{quoted(header)} {_kind_of(values)}", sheet.file, sheet.sheet)
        columns.append(values.alias(header if header.lower() not in (c.name.lower() for c in columns) else name))
    return pl.DataFrame(columns)


def _kind_of(values: pl.Series) -> str:
    return "holds numbers" if values.dtype.is_numeric() else "holds dates" if values.dtype.is_temporal() else "is text"


def _decimal_mark(rows: pl.DataFrame, names: list[str]) -> str | None:
    """Returns the decimal mark that some cells of these columns require, or None if they require neither or both."""
    texts = pl.concat([pl.Series(dtype=pl.String), *(rows[name].unique().rename("") for name in names)]).to_frame(
        "text"
    )
    point, comma = (texts.select(read_as(pl.col("text"), mark)).to_series().is_not_null() for mark in ".,")
    needed = [mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()]
    return needed[0] if len(needed) == 1 else None


def _as_dates(rows: pl.DataFrame, options: TableOptions, findings: Findings) -> pl.Series | None:
    texts = rows["period"].drop_nulls().unique()
    if texts.is_empty() or not texts.str.contains(LOOKS_LIKE_A_DAY).all():
        return None
    dates = parse_periods(rows, options.day_first, findings)["date"]
    return dates.dt.date() if (dates == dates.dt.truncate("1d")).all() else dates


def _as_numbers(rows: pl.DataFrame, name: str, mark: str | None, sheet: Sheet, findings: Findings) -> pl.Series | None:
    if COORDINATE.search(name):
        # The column may be called "latest" or "altitude", so a cell needs a degree sign or a hemisphere to count.
        marked = rows["period"].filter(rows["period"].str.contains("[°ºNSEW]"))
        numbers, _ = converted(marked, is_latitude="lat" in name)
        rows = rows.with_columns(pl.col("period").replace(numbers))
    texts = rows["period"].drop_nulls().unique()
    if texts.is_empty() or texts.str.contains(LOOKS_LIKE_AN_ID).any():
        return None
    unit = Unit.SHARE if texts.str.ends_with("%").any() else Unit.DEGREES if COORDINATE.search(name) else Unit.MONEY
    column = Column("period", Kind.NUMBER, "", unit)
    if not texts.str.contains(r"^\W*(?:\p{L}{2,3}\W*)?\d").any():
        return None
    either = [parse_numbers(rows, [column], each, False, Findings())["period"].is_not_null() for each in ".,"]
    others = rows.filter(pl.col("period").is_not_null() & ~(either[0] | either[1]))
    if others.height:
        if 2 * others.height < rows["period"].count() and rows["period"].str.contains(r"\d[.,]\d").any():
            message = "is not a number, so this whole column is text in SQL. Mend the cell, or leave it empty."
            findings.flag(others.head(1), None, lambda row: f"{quoted(row['period'])} {message}", warning=True)
        return None
    values = parse_numbers(rows, [column], mark, sheet.comma_separated, findings)["period"]
    return values.cast(pl.Int64) if ((values % 1 == 0) & (values.abs() < 1e15)).all() else values
