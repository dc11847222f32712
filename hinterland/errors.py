"""Collects and words the errors and warnings about a user's files.

Each fault says where it is, what is wrong, and what to do about it. Checks add their faults to a `Findings`, and
`StudyError` then reports all the errors at once.
"""

import difflib
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars as pl

SHOWN_OF_A_KIND = 10
"""At most this many rows are listed for one kind of fault. The rest are only counted."""
RESULT = "[result]"
"""Rows that come from a SQL query have this as their sheet name. No workbook can have a sheet of this name."""

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Fault:
    """Holds one error or warning, with as much of its place in the user's files as is known.

    `message` says what is wrong and what to do. `file`, `sheet`, `line` and `column` say where, and each is None if it
    does not apply. Lines count from 1. For a fault in study.toml, `column` is the setting. `str(fault)` gives the place
    and the message on one line.
    """

    message: str
    file: str | None = None
    sheet: str | None = None
    line: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        parts = [self.file, self.sheet and f"sheet {self.sheet}", self.line and f"line {self.line}", self.column]
        if self.sheet == RESULT:  # The header of a query's result counts as line 1, as in a file.
            parts[1:3] = [f"row {self.line - 1} of its result" if self.line and self.line > 1 else "its result"]
        place = ", ".join(part for part in parts if part)
        return f"{place}: {self.message}" if place else self.message


class StudyError(Exception):
    """This exception is raised when a study's input cannot be used.

    Its attribute `faults` holds every error that was found, and printing the exception shows one on each line. Each
    fault has a `message`, and a `file`, `sheet`, `line` and `column` that are None where they do not apply.
    """

    def __init__(self, *faults: Fault | str) -> None:
        self.faults = tuple(Fault(fault) if isinstance(fault, str) else fault for fault in faults)
        super().__init__(*self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))

    def _render_traceback_(self) -> list[str]:
        """Returns what IPython and Jupyter show. The faults are in the user's files, so our call stack would only hide
        them.
        """
        return ["StudyError:", *map(str, self.faults)]


class StudyWarning(UserWarning):
    """This warning is issued when a study's input can be used, but may not mean what its author intended.

    A notebook or script gets in this way the warnings that `hinterland check` prints. To stop on them as on errors,
    call `warnings.simplefilter("error", hinterland.StudyWarning)`.
    """


class Topic(StrEnum):
    """Lists what a note on how a file was read can be about, in the order in which the notes are shown."""

    OVERVIEW = "overview"
    FORMAT = "format"
    HEADER = "header"
    COLUMN = "column"
    UNIT = "unit"
    DECIMAL_MARK = "decimal mark"
    DATES = "dates"
    NAMES = "names"
    PLACES = "places"
    LEFT_OUT = "left out"
    TOTAL = "total"


@dataclass(frozen=True)
class Reading:
    """Holds one note on how a file was interpreted, such as which line is its header, for the planner to confirm."""

    topic: Topic
    text: str
    file: str | None = None
    sheet: str | None = None


@dataclass
class Findings:
    """Collects errors, warnings and notes on how files were read, so that the user hears of them all at once."""

    errors: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    headers: dict[tuple[str | None, str | None, str | None], str] = field(default_factory=dict)
    """This maps (file, sheet, column) to the user's own header for that column, where it differs from our name."""
    readings: list[Reading] = field(default_factory=list)

    def understood(self, topic: Topic, text: str, file: str | None, sheet: str | None = None) -> None:
        """Records a note on how a file was interpreted, unless the same note is already there."""
        if (reading := Reading(topic, text, file, sheet)) not in self.readings:
            self.readings.append(reading)

    def add(self, fault: Fault, *, warning: bool = False) -> None:
        """Records a fault once, under the user's own header for its column. An error replaces an identical warning."""
        fault = replace(fault, column=self.headers.get((fault.file, fault.sheet, fault.column), fault.column))
        found = self.warnings if warning else self.errors
        if fault not in found:
            found.append(fault)
        if not warning and fault in self.warnings:  # What was only a warning has turned out to be an error.
            self.warnings.remove(fault)

    def error(self, message: str, file: str | None = None, **place: Any) -> None:
        """Records an error. `place` may give its sheet, line and column."""
        self.add(Fault(message, file, **place))

    def warn(self, message: str, file: str | None = None, **place: Any) -> None:
        """Records a warning. `place` may give its sheet, line and column."""
        self.add(Fault(message, file, **place), warning=True)

    def flag(
        self, rows: "pl.DataFrame", column: str | None, describe: Callable[[Row], str] | str, *, warning: bool = False
    ) -> None:
        """Records one kind of fault on each of the first few `rows`, and counts the rest.

        `describe` is the message, or a function that makes the message from a row.
        """
        for row in rows.head(SHOWN_OF_A_KIND).iter_rows(named=True):
            self.add(fault_at(row, column, describe if isinstance(describe, str) else describe(row)), warning=warning)
        if rows.height > SHOWN_OF_A_KIND:
            more = f"and {counted(rows.height - SHOWN_OF_A_KIND, 'more row')} like those."
            self.add(Fault(more, rows["_file"][0], rows["_sheet"][0], None, column), warning=warning)

    def pass_on_warnings(self, stacklevel: int = 3) -> None:
        """Issues the warnings as Python warnings. By default they point at the caller of the function that calls this
        method.
        """
        for warning in self.warnings:
            warnings.warn(str(warning), StudyWarning, stacklevel=stacklevel)

    def stop_on_errors(self) -> None:
        """Raises StudyError with all the errors, if there are any."""
        if self.errors:
            raise StudyError(*self.errors)


def fault_at(row: Row, column: str | None, message: str) -> Fault:
    """Returns a fault at one cell of an input row. A row that came from a square matrix points at its own column of
    that matrix.
    """
    return Fault(message, row["_file"], row["_sheet"], row["_line"], row.get("_column") or column)


def quoted(value: object) -> str:
    """Returns the value in double quotes for a message, cut short after 60 characters."""
    text = str(value)
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Returns the known name that is spelt most like `word`, ignoring case, or None if none has a similarity of
    `cutoff`.
    """
    by_fold = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold()[:100], by_fold, n=1, cutoff=cutoff)
    return by_fold[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """Returns a sentence that suggests the closest known name, or `otherwise` if none is close.

    The text starts with a space unless it is empty, so that it can be appended to a message.
    """
    match = nearest(word, known)
    return f" Did you mean {quoted(match)}?" if match else f" {otherwise}".rstrip()


def counted(count: float, noun: str) -> str:
    """Returns a count, rounded to a whole number, with its noun, as in "1 box" or "1,200 boxes"."""
    plural = f"{noun}es" if noun.endswith("x") else f"{noun}s"
    return f"{count:,.0f} {noun if round(count) == 1 else plural}"


def use_one_of(names: Iterable[object], most: int = 8) -> str:
    """Returns a sentence that lists the allowed values, such as "Use clean or dirty" with its full stop."""
    words = [str(name) for name in names]
    return f"Use {' or '.join(words)}." if len(words) <= 2 else f"Use one of {listed(words, most)}."


def listed(names: Iterable[object], most: int = 8) -> str:
    """Joins names for a message, as in "a, b and c". Names beyond the first `most` are only counted."""
    words = [str(name) for name in names]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
