"""Defines `Sheet`, which holds a table's cells as text whatever their file format, and tools for tidying that text."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import polars as pl

from hinterland.errors import Fault

if TYPE_CHECKING:
    from hinterland.inputs.cells.words.mentions import Mention

EXACT = "\ue000"
"""This private-use character is put before a number that the file stored as a number, as workbooks do.

It tells the parser that the point in "1.860" is a decimal point, and cannot be a thousands separator.
"""

BLANK = "_blank"
"""If periods stood across the columns, this extra column is true for each row that was made from a blank cell."""

PADDING = " \t\r\n\v\f\xa0\u2007\u2009\u202f\u200b\u3000\ufeff"
"""These spaces and invisible characters are stripped from both ends of a cell."""


@dataclass
class Sheet:
    """Holds the unparsed rows that one file or worksheet contributes to a table, and where they came from.

    Every cell is text, and recognised columns already have their declared names. The extra column `_line` gives each
    row's line in the file. A row that was made from a cell of a matrix also has that cell's `_column`.
    """

    cells: pl.DataFrame
    file: str
    sheet: str | None = None
    comma_separated: bool = False
    headers: dict[str, str] = field(default_factory=dict)
    """This gives each column's header as the user wrote it."""
    header_line: int | None = None
    units: dict[str, str] = field(default_factory=dict)
    """This gives the units that are already settled for columns of the sheet, named as in study.toml."""
    called: str | None = None
    """This is the study's own name for the table, such as "orders" for demand. Advice in messages must use it."""
    stated: dict[str, str] = field(default_factory=dict)
    """This gives the user's own words for each column's unit, from a header, a row of units or a caption."""
    captions: dict[str, str] | None = None
    """For a distance matrix, this holds the text of its `corner`, `title`, `sheet`, `file` and `footer`, if any.

    For any other layout it is None.
    """
    mentions: "dict[str, list[Mention]]" = field(default_factory=dict)
    """This gives what the headers and captions say about each column of figures, such as its unit or span of time."""
    year: str | None = None
    """This is the year that the titles or the sheet's name mention, such as "2026" or "2025/26"."""
    counts: str | None = None
    """This says what numbered periods count, such as "week", if they did not come from a column with a header."""

    @property
    def names(self) -> list[str]:
        """Returns the names of the data columns, without bookkeeping columns such as `_line`."""
        return [name for name in self.cells.columns if not name.startswith("_")]

    def located(self) -> pl.DataFrame:
        """Returns the cells with `_file`, `_sheet` and `_column` added, so that an error can point to any row."""
        return self.cells.with_columns(
            _file=pl.lit(self.file, pl.String),
            _sheet=pl.lit(self.sheet, pl.String),
            _column=pl.col("_column") if "_column" in self.cells.columns else pl.lit(None, pl.String),
        )

    def fault(self, message: str, column: str | None = None) -> Fault:
        """Returns a fault that points to the sheet's header line."""
        return Fault(message, self.file, self.sheet, self.header_line, column)


def snake_case(header: str) -> str:
    """Returns a header in snake case, so that `Fixed Cost`, `fixed-cost` and `fixedCost` all become `fixed_cost`."""
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFC", header.replace(EXACT, "")))
    return re.sub(r"[\s_\-]+", "_", words.strip(PADDING + "_").lower())


def as_keyword(text: pl.Expr) -> pl.Expr:
    """Puts text in lower case and joins its words with underscores, so that "Dry port" becomes "dry_port"."""
    return text.str.to_lowercase().str.replace_all(r"[\s_\-]+", "_")


def without_exact_prefix(text: pl.Expr) -> pl.Expr:
    """Removes the `EXACT` prefix from text that has it."""
    return text.str.strip_prefix(EXACT)


def trimmed(text: pl.Expr) -> pl.Expr:
    """Strips the padding from text, and turns an empty cell into null."""
    return text.str.strip_chars(PADDING).replace("", None)


def as_text(frame: pl.DataFrame) -> pl.DataFrame:
    """Converts a typed frame into text that parses back to the same values."""
    return pl.DataFrame([_as_text(column) for column in frame.iter_columns()])


def _as_text(column: pl.Series) -> pl.Series:
    cell, dtype = pl.first(), column.dtype
    if dtype.is_float() or dtype.is_decimal():
        digits = cell.cast(pl.String).str.replace(r"\.0*$", "")
        text = pl.when(digits.str.contains(".", literal=True)).then(EXACT + digits).otherwise(digits)
    elif isinstance(dtype, pl.Datetime):
        text = cell.dt.to_string("%Y-%m-%d %H:%M:%S%.f" + ("%:z" if dtype.time_zone else ""))
    elif dtype.is_nested() or dtype in (pl.Binary, pl.Object, pl.Duration):
        return pl.Series(column.name, [None if value is None else str(value) for value in column], pl.String)
    else:
        text = cell.cast(pl.String)
    return column.to_frame().select(text.alias(column.name)).to_series()
