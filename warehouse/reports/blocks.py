"""Defines `Block`, a titled table of text, and formats the numbers in it.

The terminal, the Prefect artifact and the HTML report each draw the same blocks in their own way.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

Row = Mapping[str, Any]

TIGHT_GAP = 0.001
"""A gap wider than this is always shown, even if the study's own `gap` setting lets the plan count as optimal."""


@dataclass(frozen=True)
class Block:
    """Holds a title, a table of formatted text, and notes to go below it. Without rows or notes it is not shown."""

    title: str
    headers: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = field(default_factory=list)
    filterable: bool = False
    """If this is true, the report shows the table in a scrolling box with a filter on each column."""
    in_brief: bool = False
    """If this is true, the report shows the block in its main part and not in the appendix."""

    @classmethod
    def of(
        cls,
        title: str,
        rows: Iterable[Row],
        columns: Mapping[str, Callable[[Row], object]],
        notes: Sequence[str] = (),
        *,
        filterable: bool = False,
        in_brief: bool = False,
    ) -> "Block":
        """Builds a block from rows, with a function for each heading that gives a row's cell.

        A false value, such as None or 0, gives an empty cell. A column of empty cells is left out.
        """
        cells = [{header: str(show(row) or "") for header, show in columns.items()} for row in rows]
        headers = [header for header in columns if any(row[header] for row in cells)]
        return cls(title, headers, [[row[header] for header in headers] for row in cells], notes, filterable, in_brief)

    def is_numeric(self, column: int) -> bool:
        """Tells whether every cell of a column is blank or looks like a figure, so that it is aligned to the right."""
        return all(re.fullmatch(r"([\s.,%()+−\-e]|\d[kM]?| to )*(points|unknown)?", row[column]) for row in self.rows)


def amount(value: float | None, digits: int = 4) -> str:
    """Formats a number to `digits` significant digits, or as a whole number with separators if it has more."""
    if value is None:
        return ""
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{round(value, 9) + 0.0:.{digits}g}"


def in_words(value: float) -> str:
    """Formats a number for a sentence. From a million up it has three digits, as in "40.9 million"."""
    return amount(value) if abs(value) < 1e6 else _three_digits(value, {1e9: " billion", 1e6: " million"})


def brief(value: float | None) -> str:
    """Formats a number for a crowded table. From ten thousand up it has three digits, as in "40.9M" or "528k"."""
    return amount(value) if value is None or abs(value) < 1e4 else _three_digits(value, {1e6: "M", 1e3: "k"})


def _three_digits(value: float, units: Mapping[float, str]) -> str:
    rounded = float(f"{value:.3g}")
    unit = max(size for size in units if size <= abs(rounded))
    whole_digits = len(str(int(abs(rounded) / unit)))
    return f"{rounded / unit:,.{max(3 - whole_digits, 0)}f}{units[unit]}"


def span(values: Iterable[float | None], shown: Callable[[float], str] = amount) -> str:
    """Formats the range of some values, as in "3 to 7". If both ends look the same, only one is given."""
    known = sorted(value for value in values if value is not None)
    return " to ".join(dict.fromkeys(map(shown, known[:1] + known[-1:])))


def percent(share: float | None, *, signed: bool = False, digits: int = 1) -> str:
    """Formats a share as a percentage with `digits` decimals. None gives an empty string."""
    return "" if share is None else f"{round(share, digits + 2) + 0.0:{'+' if signed else ''}.{digits}%}"


def counted(count: float, noun: str) -> str:
    """Returns a count with its noun, as in "1 depot" or "3 depots"."""
    return f"{amount(count)} {noun}{'s' * (count != 1)}"


def is_proven(row: Row) -> bool:
    """Tells whether a plan is optimal with so small a gap that it may be called the best without a caveat."""
    return bool(row["status"] == "optimal" and row["gap"] is not None and row["gap"] <= TIGHT_GAP)


def outcome(row: Row) -> str:
    """Returns a solution's status, followed by its gap if it has one and is not proven optimal."""
    if row["gap"] is None or is_proven(row):
        return str(row["status"])
    return f"{row['status']}, gap {percent(row['gap'], digits=2)}"


def as_markdown(blocks: Iterable[Block]) -> str:
    """Renders blocks as Markdown, and escapes any markup in their text."""

    def text(value: str, is_cell: bool = True) -> str:
        value = value.replace("\n", "; ") if is_cell else value
        return re.sub(r"([\\`*_\[\]|#!~])", r"\\\1", " ".join(value.split())).replace("&", "&amp;").replace("<", "&lt;")

    lines = []
    for block in (block for block in blocks if block.rows or block.notes):
        lines += [f"## {text(block.title)}", ""]
        if block.rows:
            table = [map(text, block.headers), ["---"] * len(block.headers), *(map(text, row) for row in block.rows)]
            lines += [*(f"| {' | '.join(cells)} |" for cells in table), ""]
        lines += [line for note in block.notes for line in (text(note, is_cell=False), "")]
    return "\n".join(lines)
