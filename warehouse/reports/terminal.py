"""Prints messages and tables to the terminal. Text from users is never read as markup or as control codes."""

import re
import sys
import textwrap
from collections.abc import Iterable, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from warehouse.reports.blocks import Block

WIDEST, BETWEEN_COLUMNS = 100, 2
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def without_control_characters(text: str) -> str:
    """Replaces control characters, and those that change the direction of text, by visible escapes."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def say(message: object) -> None:
    """Prints a message to standard error at once, with its control characters escaped."""
    print(without_control_characters(str(message)), file=sys.stderr, flush=True)


def show(blocks: Iterable[Block], widest: int | None = WIDEST) -> None:
    """Prints blocks to standard output, within the width of the window and at most `widest` characters wide.

    A table that is too wide is split into several. With `widest=None`, which suits a query's rows, it is never split.
    """
    window = Console().width if sys.stdout.isatty() else 10_000
    console = Console(highlight=False, width=min(window, widest or window))
    for block in (block for block in blocks if block.rows or block.notes):
        if block.title:
            console.print(Text(f"\n{without_control_characters(block.title)}", "bold"))
        for number, columns in enumerate(_parts(block, console.width) if widest else [range(len(block.headers))]):
            if block.rows:
                console.line(min(number, 1))
                _print_table(console, block, columns)
        for line in (line for note in block.notes for line in without_control_characters(note).splitlines()):
            print(textwrap.fill(line, console.width, break_long_words=False, break_on_hyphens=False))


def _least_width(block: Block, column: int) -> int:
    """Returns the narrowest width for a column, given that figures are never cut and text wraps between words."""
    lines = [line for row in block.rows for line in without_control_characters(row[column]).splitlines()]
    words = lines if block.is_numeric(column) else [word[:24] for line in lines for word in line.split()]
    return max(
        [1, *map(cell_len, [*block.headers[column].split(), *words]), *(min(cell_len(line), 18) for line in lines)]
    )


def _parts(block: Block, width: int) -> list[list[int]]:
    """Splits a wide table's columns into groups that fit. Each group repeats the leading columns that identify a
    row.
    """
    widths = [_least_width(block, column) + BETWEEN_COLUMNS for column in range(len(block.headers))]
    telling = (count for count in range(4) if len({tuple(row[:count]) for row in block.rows}) == len(block.rows))
    key = list(range(next(telling, 1)))
    parts = [[*key]]
    for column in range(len(key), len(widths)):
        if parts[-1] != key and sum(widths[each] for each in [*parts[-1], column]) - BETWEEN_COLUMNS > width:
            parts.append([*key])
        parts[-1].append(column)
    return parts


def _print_table(console: Console, block: Block, columns: Sequence[int]) -> None:
    """Prints some columns of a block. If the figures need more room than the console has, the lines run over."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    widths = {column: _least_width(block, column) for column in columns}
    numeric = {column for column in columns if block.is_numeric(column)}
    for column, width in widths.items():
        header = Text(
            without_control_characters(block.headers[column]), justify="right" if column in numeric else "left"
        )
        table.add_column(header, overflow="fold", min_width=width, width=width if column in numeric else None)
    for row in block.rows:
        table.add_row(*(Text(without_control_characters(row[n]).rjust(widths[n] * (n in numeric))) for n in columns))
    least = sum(widths.values()) + BETWEEN_COLUMNS * (len(widths) - 1)
    Console(highlight=False, width=max(console.width, least)).print(table)
