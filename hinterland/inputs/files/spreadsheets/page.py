"""This module holds one sheet of a workbook in a form that does not depend on the file's format."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from hinterland.inputs import limits
from hinterland.inputs.cells.sheet import PADDING
from hinterland.inputs.files.spreadsheets.formats import EPOCH_1900, GENERAL, NumberFormat

LAST_LINE, COLUMNS = 2**24, 2**14
"""No spreadsheet program can make a sheet with more rows or columns than these."""

ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
"""This gives the text of each formula error, by its code in the binary formats."""

Cell = tuple[int, int]
"""A cell's address is its line number, counted from 1, and its column index, counted from 0."""


class Merge(NamedTuple):
    """Describes a range of merged cells, over all of which the first cell is shown. All four bounds are inclusive."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{letters(self.left)}{self.top}:{letters(self.right)}{self.bottom}"


@dataclass
class Page:
    """Holds the non-empty cells of one worksheet as text, and records which are merged, hidden, scaled or formulas.

    A "line" is a row's number, counted from 1, and a "place" is a column's index, counted from 0.
    """

    file: str
    epoch: datetime = EPOCH_1900
    awaits_calculation: bool = False
    """This is true if the file says that its formulas must be calculated when it is opened."""
    rows: dict[int, list[str]] = field(default_factory=dict)
    """This maps a line number to its cells. Each row ends at its last value, so empty space takes no memory."""
    merges: list[Merge] = field(default_factory=list)
    hidden_lines: set[int] = field(default_factory=set)
    hidden_places: set[int] = field(default_factory=set)
    struck_lines: set[int] = field(default_factory=set)
    errors: list[Cell] = field(default_factory=list)
    uncalculated: list[Cell] = field(default_factory=list)
    calculated: list[Cell] = field(default_factory=list)
    """These cells hold formulas whose stored result is used."""
    blank_results: list[Cell] = field(default_factory=list)
    """These cells hold formulas that either give empty text or were never calculated. The .xls format does not tell
    which.
    """
    scaled: dict[tuple[int, float], list[int]] = field(default_factory=lambda: defaultdict(list))
    """For a column index and a format's factor, this lists the lines that show the stored number times that factor."""
    size: int = 0
    """This counts the cells in `rows`, including the empty ones before a value."""

    def put(self, line: int, place: int, value: str | float, style: NumberFormat = GENERAL) -> None:
        """Stores a value in a cell as text, using `style` to interpret a number. Blank text is ignored."""
        if isinstance(value, str):
            if not value.strip(PADDING):
                return
        else:
            if style.factor != 1:
                self.scaled[place, style.factor].append(line)
            value = style.text(value, self.epoch)
        if style.is_struck:
            self.struck_lines.add(line)
        row = self.rows.setdefault(line, [])
        if place == len(row):
            row.append(value)
            self.size += 1
        else:
            self._widen(row, line, place)
            row[place] = value
        if self.size > limits.CELLS.most:
            limits.CELLS.enforce(self.size, self.file)

    def _widen(self, row: list[str], line: int, place: int) -> None:
        if not (0 <= place < COLUMNS and 0 < line <= LAST_LINE):
            raise ValueError("a cell lies outside its sheet")
        missing = max(place + 1 - len(row), 0)
        row += [""] * missing
        self.size += missing

    def put_error(self, line: int, place: int, error: str) -> None:
        """Stores an error such as `#REF!` as the cell's text, and records its address."""
        self.put(line, place, error.strip(PADDING) or "#ERROR!")
        self.errors.append((line, place))

    def put_formula(self, line: int, place: int, formula: str, result: str | float | None, style: NumberFormat) -> None:
        """Stores a formula's result. If it has none, the formula's own text is stored, which is never read as a
        number.
        """
        if result is None or self.is_placeholder(result):
            self.put(line, place, f"={formula or 'formula'}")
            self.uncalculated.append((line, place))
        else:
            self.put(line, place, result, style)
            self.calculated.append((line, place))

    def is_placeholder(self, result: str | float) -> bool:
        """Returns whether a formula's stored result is only a placeholder.

        Libraries that cannot calculate store 0 for every formula, and mark the file as needing calculation.
        """
        return self.awaits_calculation and result in (0, "0")

    def hide_places(self, first: int, last: int) -> None:
        """Records that the columns from `first` to `last`, inclusive, are hidden."""
        self.hidden_places.update(range(first, min(last + 1, COLUMNS)))

    def at(self, line: int, place: int) -> str:
        """Returns the text of a cell, which is "" if the cell is empty."""
        row = self.rows.get(line, ())
        return row[place] if place < len(row) else ""


class Tab(NamedTuple):
    """Names one worksheet of a workbook, and holds the function that reads it. A tab that is only a chart gets none."""

    name: str
    hidden: bool
    read: Callable[[], Page]


def letters(place: int) -> str:
    """Returns a column's letters, given its index: 0 is A, and 26 is AA."""
    before, last = divmod(place, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)
