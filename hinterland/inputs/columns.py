"""Defines the classes with which input tables and their columns are declared.

The declarations themselves are in `tables`. The parser, the Pandera schemas, the warehouse's SQL comments and the
reference page are all derived from them.
"""

from dataclasses import dataclass
from enum import StrEnum

from hinterland.inputs.limits import LARGEST_NUMBER


class Kind(StrEnum):
    """Lists the types of value that a column can hold, which decide how its cells are parsed.

    `TEXT` keeps its letter case, whereas a `KEYWORD` is put in lower case. A `RATIO` is a number that may also be
    written as a fraction, such as 1/3.
    """

    TEXT = "text"
    KEYWORD = "keyword"
    NUMBER = "number"
    WHOLE = "whole number"
    RATIO = "ratio"
    PERIOD = "period or date"


class Unit(StrEnum):
    """Lists the units in which columns are stored, whichever unit the planner's file used."""

    NONE = ""
    BOXES = "boxes"
    TEU = "TEU"
    MOVES = "moves a year"
    UNITS = "units"
    MONEY = "currency"
    KM = "km"
    KG = "kg"
    DEGREES = "degrees"
    PERIODS = "periods"
    SHARE = "share"


@dataclass(frozen=True)
class Column:
    """Declares one column of an input table: its type, its meaning, its unit and the values that it allows.

    A keyword must be one of `choices`, if there are any, and a number must lie between `least` and `most`.
    """

    name: str
    kind: Kind
    meaning: str
    """This is a noun phrase with no full stop. The reference page prints it after the column's name and "is"."""
    unit: Unit = Unit.NONE
    required: bool = False
    choices: tuple[str, ...] = ()
    least: float = 0
    most: float = LARGEST_NUMBER
    site_kinds: tuple[str, ...] | None = None
    """If the column names a site, these are the kinds of site allowed, and () allows any. Otherwise this is None."""
    models: tuple[str, ...] = ()
    """Only these models use the column. An empty tuple means that every model that reads the table uses it."""
    per_teu: bool = False
    """This is true if the column is a price for one TEU (twenty-foot equivalent unit) and not for one box."""
    is_addition: bool = False
    """This is true if studies may predate the column, and so may use its header to mean another column.

    When headers are matched, the other columns choose first.
    """
    details: str = ""
    """These whole sentences follow the meaning, and say for example what a blank cell stands for."""

    @property
    def comment(self) -> str:
        """Returns the column's meaning, unit and details, for a comment in the warehouse or a note in a workbook."""
        meaning = f"{self.meaning} ({self.unit})" if self.unit else self.meaning
        return f"{meaning}. {self.details}" if self.details else meaning

    @property
    def numeric(self) -> bool:
        return self.kind in (Kind.NUMBER, Kind.WHOLE, Kind.RATIO)


@dataclass(frozen=True)
class Table:
    """Declares one input table: its name, its meaning and its columns. `table["km"]` looks up a column by name."""

    name: str
    meaning: str
    """This is a noun phrase with no full stop. The reference page prints it after "The table `sites` holds"."""
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """Two rows that are equal in these columns must agree in the rest. In a table with no key, rows add up."""
    is_addition: bool = False
    """This is true if studies may predate the table, and so may use its name for a table of another kind."""
    details: str = ""
    """These whole sentences follow the meaning on the reference page, and say for example what one row stands for."""

    @property
    def names(self) -> list[str]:
        """Returns the names of the columns, in their declared order."""
        return [column.name for column in self.columns]

    def __getitem__(self, name: str) -> Column:
        return self.columns[self.names.index(name)]


PLACE = ("_file", "_sheet", "_line", "_column")
"""Every parsed row records its origin in these columns, so that an error found later can point to the cell.

`_column` is set only if the row was made from one cell of a matrix or of another wide layout.
"""
