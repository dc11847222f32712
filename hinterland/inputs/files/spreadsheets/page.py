"""One sheet of a workbook, whatever its format: the cells that hold something, and how they are shown."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from hinterland.inputs import limits
from hinterland.inputs.cells.sheet import PADDING
from hinterland.inputs.files.spreadsheets.formats import EPOCH_1900, GENERAL, NumberFormat

LAST_LINE, COLUMNS = 2**24, 2**14
"""The largest sheet that a spreadsheet program can make."""

ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
"""By their codes in the binary formats."""

Cell = tuple[int, int]
"""A line, from 1, and a place in it, from 0."""


class Merge(NamedTuple):
    """A range whose first cell is shown over all of it. The ends are included."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{letters(self.left)}{self.top}:{letters(self.right)}{self.bottom}"


@dataclass
class Page:
    file: str
    epoch: datetime = EPOCH_1900
    awaits_calculation: bool = False
    """The file says that its formulas must be calculated when it is opened."""
    rows: dict[int, list[str]] = field(default_factory=dict)
    """By line. Each row ends with a cell that holds something, so empty space costs nothing."""
    merges: list[Merge] = field(default_factory=list)
    hidden_lines: set[int] = field(default_factory=set)
    hidden_places: set[int] = field(default_factory=set)
    struck_lines: set[int] = field(default_factory=set)
    errors: list[Cell] = field(default_factory=list)
    uncalculated: list[Cell] = field(default_factory=list)
    calculated: list[Cell] = field(default_factory=list)
    """Formulas whose stored result is used."""
    blank_results: list[Cell] = field(default_factory=list)
    """Formulas that may give nothing or may never have been calculated, where the format does not tell."""
    scaled: dict[tuple[int, float], list[int]] = field(default_factory=lambda: defaultdict(list))
    """For a place and a format's factor, the lines on which a multiple of the stored number is shown."""
    size: int = 0

    def put(self, line: int, place: int, value: str | float, style: NumberFormat = GENERAL) -> None:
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
        self.put(line, place, error.strip(PADDING) or "#ERROR!")
        self.errors.append((line, place))

    def put_formula(self, line: int, place: int, formula: str, result: str | float | None, style: NumberFormat) -> None:
        """A formula without a result stands as its own text, which no column takes for a number."""
        if result is None or self.is_placeholder(result):
            self.put(line, place, f"={formula or 'formula'}")
            self.uncalculated.append((line, place))
        else:
            self.put(line, place, result, style)
            self.calculated.append((line, place))

    def is_placeholder(self, result: str | float) -> bool:
        """Libraries that cannot calculate store 0 for every formula, and mark the file for calculation."""
        return self.awaits_calculation and result in (0, "0")

    def hide_places(self, first: int, last: int) -> None:
        self.hidden_places.update(range(first, min(last + 1, COLUMNS)))

    def at(self, line: int, place: int) -> str:
        row = self.rows.get(line, ())
        return row[place] if place < len(row) else ""


class Tab(NamedTuple):
    """A sheet of cells. A chart's tab is none."""

    name: str
    hidden: bool
    read: Callable[[], Page]


def letters(place: int) -> str:
    """0 is A, and 26 is AA."""
    before, last = divmod(place, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)
