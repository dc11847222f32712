"""Defines a caption, which is a piece of text around a table, and a mention, which is what it says about numbers."""

from dataclasses import dataclass, replace
from enum import IntEnum, StrEnum

from hinterland.errors import quoted
from hinterland.inputs.cells.words.subjects import Subject
from hinterland.inputs.cells.words.time_spans import TimeSpan

SPAN, ROUND_TRIP, UNKNOWN, OTHER_SCALE, MIXED = "span", "round trip", "unknown", "other scale", "mixed"
"""A mention has one of these meanings, or one of those that `unit_words` gives."""


class Place(StrEnum):
    """Lists the places where a caption may stand. Each value is the name by which a message refers to that place."""

    HEADER = "the header"
    UNIT_COLUMN = "a column of units"
    TITLE = "the title"
    NOTE = "a note"
    SHEET = "the sheet's name"
    FILE = "the file's name"
    REMARK = "a remark"
    OTHER_SHEET = "a sheet of notes"


class Clarity(IntEnum):
    """Says how plainly a mention describes the table's numbers, which decides what is done about it."""

    FAINT = 0
    """It counts only beside other mentions, as the year in the names of several files does."""
    DOUBTFUL = 1
    """It may well be about something else, so it leads at most to a warning."""
    LOOSE = 2
    """It is about the numbers, but is not worded clearly enough to convert them."""
    STATED = 3
    """It stands where a unit is written, as in "Volumes (thousands)", so the numbers can be converted by it."""


@dataclass(frozen=True)
class Caption:
    """Holds one piece of text that stands around a table, and where it stands."""

    text: str
    place: Place
    line: int | None = None
    column: str | None = None
    """For a cell of a column, this is the column's header."""

    def __str__(self) -> str:
        place = f"the column {quoted(self.column)}" if self.column else self.place
        return f"{place} says {quoted(self.text)}"


@dataclass(frozen=True)
class Mention:
    """Holds one thing that a caption says about numbers, such as that they are in thousands."""

    meaning: str
    words: str
    clarity: Clarity
    caption: Caption
    subjects: frozenset[Subject] = frozenset()
    """These are the kinds of number that the clause speaks of. The set is empty for "Figures in thousands"."""
    clause: str = ""
    """This is the part of the caption that holds the mention."""
    span: TimeSpan | None = None

    @property
    def is_in_header(self) -> bool:
        return self.caption.place is Place.HEADER

    def at_most(self, clarity: Clarity) -> "Mention":
        """Returns the mention with a clarity no higher than the given one."""
        return replace(self, clarity=min(self.clarity, clarity))
