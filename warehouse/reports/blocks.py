"""Titled tables of text, which the terminal, the Prefect artifact and the report each draw in their own way."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

Row = Mapping[str, Any]

TIGHT_GAP = 0.001
"""A wider gap is always told, also where the study's own `gap` lets it count as optimal."""


@dataclass(frozen=True)
class Block:
    title: str
    headers: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = field(default_factory=list)
    filterable: bool = False
    """For a long table: the report shows it in a box of its own, with a filter on each column."""
    in_brief: bool = False
    """Whether the report shows it before the appendix."""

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
        """Columns that are empty throughout are left out."""
        cells = [{header: str(show(row) or "") for header, show in columns.items()} for row in rows]
        headers = [header for header in columns if any(row[header] for row in cells)]
        return cls(title, headers, [[row[header] for header in headers] for row in cells], notes, filterable, in_brief)

    def is_numeric(self, column: int) -> bool:
        return all(re.fullmatch(r"([\s.,%()+−\-e]|\d[kM]?| to )*(points|unknown)?", row[column]) for row in self.rows)


def amount(value: float | None, digits: int = 4) -> str:
    """Whole, with separators, once it has as many digits as matter."""
    if value is None:
        return ""
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{round(value, 9) + 0.0:.{digits}g}"


def in_words(value: float) -> str:
    """Three digits from a million up, as in "40.9 million"."""
    return amount(value) if abs(value) < 1e6 else _three_digits(value, {1e9: " billion", 1e6: " million"})


def brief(value: float | None) -> str:
    """Three digits from ten thousand up, as in "40.9M" and "528k", for a crowded table."""
    return amount(value) if value is None or abs(value) < 1e4 else _three_digits(value, {1e6: "M", 1e3: "k"})


def _three_digits(value: float, units: Mapping[float, str]) -> str:
    rounded = float(f"{value:.3g}")
    unit = max(size for size in units if size <= abs(rounded))
    whole_digits = len(str(int(abs(rounded) / unit)))
    return f"{rounded / unit:,.{max(3 - whole_digits, 0)}f}{units[unit]}"


def span(values: Iterable[float | None], shown: Callable[[float], str] = amount) -> str:
    """From the least to the most, or the one amount that they come to."""
    known = sorted(value for value in values if value is not None)
    return " to ".join(dict.fromkeys(map(shown, known[:1] + known[-1:])))


def percent(share: float | None, *, signed: bool = False, digits: int = 1) -> str:
    return "" if share is None else f"{round(share, digits + 2) + 0.0:{'+' if signed else ''}.{digits}%}"


def counted(count: float, noun: str) -> str:
    return f"{amount(count)} {noun}{'s' * (count != 1)}"


def is_proven(row: Row) -> bool:
    """Whether a plan may be called the best, with no word on its gap."""
    return bool(row["status"] == "optimal" and row["gap"] is not None and row["gap"] <= TIGHT_GAP)


def outcome(row: Row) -> str:
    if row["gap"] is None or is_proven(row):
        return str(row["status"])
    return f"{row['status']}, gap {percent(row['gap'], digits=2)}"


def as_markdown(blocks: Iterable[Block]) -> str:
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
