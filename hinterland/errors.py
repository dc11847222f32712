"""Faults in a user's files: where each one is, what it is, and what to do about it."""

import difflib
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars as pl

SHOWN_OF_A_KIND = 10
RESULT = "[result]"
"""Stands as the sheet of the rows that a query gives. No workbook can have a sheet of this name."""

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Fault:
    message: str
    file: str | None = None
    sheet: str | None = None
    line: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        parts = [self.file, self.sheet and f"sheet {self.sheet}", self.line and f"line {self.line}", self.column]
        if self.sheet == RESULT:  # Its header counts as line 1, as in a file.
            parts[1:3] = [f"row {self.line - 1} of its result" if self.line and self.line > 1 else "its result"]
        place = ", ".join(part for part in parts if part)
        return f"{place}: {self.message}" if place else self.message


class StudyError(Exception):
    """The input cannot be used. Carries every fault that was found."""

    def __init__(self, *faults: Fault | str) -> None:
        self.faults = tuple(Fault(fault) if isinstance(fault, str) else fault for fault in faults)
        super().__init__(*self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))

    def _render_traceback_(self) -> list[str]:
        """What IPython and Jupyter show. The faults are in the user's files, so our call stack would only hide them."""
        return ["StudyError:", *map(str, self.faults)]


class StudyWarning(UserWarning):
    """What `hinterland check` prints as a warning, as a notebook gets it."""


class Topic(StrEnum):
    """What a reading is about, in the order in which they are shown."""

    FORMAT = "format"
    HEADER = "header"
    COLUMN = "column"
    DECIMAL_MARK = "decimal mark"
    DATES = "dates"
    NAMES = "names"
    PLACES = "places"
    LEFT_OUT = "left out"
    TOTAL = "total"


@dataclass(frozen=True)
class Reading:
    """One thing that was understood from a file, for the planner to confirm."""

    topic: Topic
    text: str
    file: str | None = None
    sheet: str | None = None


@dataclass
class Findings:
    """Collects errors and warnings, so that the user hears of them all at once."""

    errors: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    headers: dict[tuple[str | None, str | None, str | None], str] = field(default_factory=dict)
    """The user's own header for a (file, sheet, column), where it differs from ours."""
    readings: list[Reading] = field(default_factory=list)

    def understood(self, topic: Topic, text: str, file: str | None, sheet: str | None = None) -> None:
        if (reading := Reading(topic, text, file, sheet)) not in self.readings:
            self.readings.append(reading)

    def add(self, fault: Fault, *, warning: bool = False) -> None:
        fault = replace(fault, column=self.headers.get((fault.file, fault.sheet, fault.column), fault.column))
        found = self.warnings if warning else self.errors
        if fault not in found:
            found.append(fault)
        if not warning and fault in self.warnings:  # It has turned out to matter.
            self.warnings.remove(fault)

    def error(self, message: str, file: str | None = None, **place: Any) -> None:
        self.add(Fault(message, file, **place))

    def warn(self, message: str, file: str | None = None, **place: Any) -> None:
        self.add(Fault(message, file, **place), warning=True)

    def flag(
        self, rows: "pl.DataFrame", column: str | None, describe: Callable[[Row], str] | str, *, warning: bool = False
    ) -> None:
        """Report one kind of fault on each of `rows`, up to a cap."""
        for row in rows.head(SHOWN_OF_A_KIND).iter_rows(named=True):
            self.add(fault_at(row, column, describe if isinstance(describe, str) else describe(row)), warning=warning)
        if rows.height > SHOWN_OF_A_KIND:
            more = f"and {rows.height - SHOWN_OF_A_KIND:,} more rows like those."
            self.add(Fault(more, rows["_file"][0], rows["_sheet"][0], None, column), warning=warning)

    def pass_on_warnings(self, stacklevel: int = 3) -> None:
        """As Python's warnings, placed at the caller of the function that calls this."""
        for warning in self.warnings:
            warnings.warn(str(warning), StudyWarning, stacklevel=stacklevel)

    def stop_on_errors(self) -> None:
        if self.errors:
            raise StudyError(*self.errors)


def fault_at(row: Row, column: str | None, message: str) -> Fault:
    """A fault in one cell. A row that came from a square matrix knows its own column."""
    return Fault(message, row["_file"], row["_sheet"], row["_line"], row.get("_column") or column)


def quoted(value: object) -> str:
    text = str(value)
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_fold = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold()[:100], by_fold, n=1, cutoff=cutoff)
    return by_fold[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str], otherwise: str = "") -> str:
    match = nearest(word, known)
    return f" Did you mean {quoted(match)}?" if match else f" {otherwise}".rstrip()


def listed(names: Iterable[object], most: int = 8) -> str:
    """`a, b and c`, cut short when there are many."""
    words = [str(name) for name in names]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
