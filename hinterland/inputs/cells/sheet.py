"""Cells as text, whatever format they came from."""

import re
import unicodedata
from dataclasses import dataclass, field

import polars as pl

from hinterland.errors import Fault

EXACT = "\ue000"
"""Leads a number that its file stored as a number, whose point is therefore a decimal point."""

PADDING = " \t\r\n\v\f\xa0\u2007\u2009\u202f\u200b\u3000\ufeff"


@dataclass
class Sheet:
    """One file's or sheet's share of a table: text columns under our names, and `_line` and `_column`."""

    cells: pl.DataFrame
    file: str
    sheet: str | None = None
    comma_separated: bool = False
    headers: dict[str, str] = field(default_factory=dict)
    """Each column's header, as the user wrote it."""
    header_line: int | None = None
    units: dict[str, str] = field(default_factory=dict)
    """Units that the sheet itself states, under their names in study.toml."""
    called: str | None = None
    """The study's name for the table, which advice must use."""
    stated: dict[str, str] = field(default_factory=dict)
    """What a header, a row of units or a caption says of a column's unit, in the user's words."""
    captions: dict[str, str] | None = None
    """Set for a matrix of distances: its `corner`, `title`, `sheet`, `file` and `footer`, where it has them."""

    @property
    def names(self) -> list[str]:
        return [name for name in self.cells.columns if not name.startswith("_")]

    def located(self) -> pl.DataFrame:
        return self.cells.with_columns(
            _file=pl.lit(self.file, pl.String),
            _sheet=pl.lit(self.sheet, pl.String),
            _column=pl.col("_column") if "_column" in self.cells.columns else pl.lit(None, pl.String),
        )

    def fault(self, message: str, column: str | None = None) -> Fault:
        return Fault(message, self.file, self.sheet, self.header_line, column)


def folded(header: str) -> str:
    """`Fixed Cost`, `fixed-cost` and `fixedCost` all become `fixed_cost`."""
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFC", header.replace(EXACT, "")))
    return re.sub(r"[\s_\-]+", "_", words.strip(PADDING + "_").lower())


def as_keyword(text: pl.Expr) -> pl.Expr:
    return text.str.to_lowercase().str.replace_all(r"[\s_\-]+", "_")


def plain(text: pl.Expr) -> pl.Expr:
    return text.str.strip_prefix(EXACT)


def trimmed(text: pl.Expr) -> pl.Expr:
    return text.str.strip_chars(PADDING).replace("", None)


def as_text(frame: pl.DataFrame) -> pl.DataFrame:
    """A typed frame as the text that parses back to the same values."""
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
