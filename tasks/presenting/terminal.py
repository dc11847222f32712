"""Printing. Users' text is never read as markup or as control codes."""

import re
import sys
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from tasks.presenting.blocks import Block

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def harmless(text: str) -> str:
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def say(message: object) -> None:
    print(harmless(str(message)), file=sys.stderr, flush=True)


def show(blocks: Iterable[Block]) -> None:
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 10_000)
    for block in (block for block in blocks if block.rows or block.notes):
        if block.title:
            console.print(Text(f"\n{harmless(block.title)}", "bold"))
        if block.rows:
            _print_table(console, block)
        for note in block.notes:
            console.print(Text(harmless(note)))


def _print_table(console: Console, block: Block) -> None:
    """Text wraps to fit the window. Figures are never cut: if need be, the lines run over instead."""
    table, least = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)), 0
    for place, header in enumerate(block.headers):
        numeric, cells = block.is_numeric(place), [row[place] for row in block.rows]
        words = [*header.split(), *(cells if numeric else (word[:24] for cell in cells for word in cell.split()))]
        width = max([1, *map(len, words), *(min(len(cell), 18) for cell in cells)])
        fixed = {"width": width} if numeric else {"min_width": width}
        table.add_column(Text(harmless(header)), justify="right" if numeric else "left", overflow="fold", **fixed)  # type: ignore[arg-type]
        least += width + 2
    for row in block.rows:
        table.add_row(*(Text(harmless(cell.rstrip(" ")).ljust(len(cell), "\xa0")) for cell in row))
    Console(highlight=False, width=max(console.width, least)).print(table)
