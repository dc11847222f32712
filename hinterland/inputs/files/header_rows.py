"""This module reads a header that has several rows, such as "Imports" standing over "20DV" and "40HC"."""

from collections.abc import Callable, Sequence

from hinterland.inputs.cells.sheet import EXACT

MOST_ROWS = 3
"""A header has at most this many rows, as with years over months over imports and exports."""

Cells = Sequence[str | None]
Stack = list[str]
"""A stack holds the labels that stand over one column, from the top down, without blanks or repeats."""


def stacks_of(rows: Sequence[Cells], stands_alone: Callable[[str], bool]) -> list[Stack]:
    """Returns the labels over each column, given the rows of a header.

    An upper label also applies to the blank cells on its right, as if they were merged with it. It reaches as far as
    the next label in its own row or a higher one, and it never reaches a column whose lowest label `stands_alone`.
    """
    stacks: list[Stack] = []
    held: list[str | None] = [None] * (len(rows) - 1)
    for place in range(max(map(len, rows))):
        cells = [(row[place] or "").replace(EXACT, "") if place < len(row) else "" for row in rows]
        own = list(dict.fromkeys(cell for cell in cells if cell))
        if not own or stands_alone(own[-1]):
            held = [None] * len(held) if own else held
            stacks.append(own[-1:])
            continue
        lowest = cells.index(own[-1])
        for level, cell in enumerate(cells[:-1]):
            if cell and cell != held[level]:
                held[level:] = [cell if level < lowest else None, *[None] * (len(held) - level - 1)]
        stacks.append(list(dict.fromkeys([*filter(None, held[:lowest]), own[-1]])))
    return stacks


def continues_header(row: Cells, header: Cells, key_places: Sequence[int]) -> bool:
    """Returns whether a row under the header may be its next row, because it has no key such as a customer's name.

    A cell that is merged over both rows is repeated in the lower one, and so it is no key either.
    """
    return all(place >= len(row) or row[place] in (None, header[place]) for place in key_places)
