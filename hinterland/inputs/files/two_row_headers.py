"""This module joins an ordinary table's header of two rows into one, so that "Cost" over "Fixed" is `fixed_cost`."""

import re
from collections import Counter
from dataclasses import replace

import polars as pl

from hinterland.errors import Findings, Topic, listed, quoted
from hinterland.inputs.cells.placeholders import DASH, NOT_GIVEN
from hinterland.inputs.files.grids import Grid
from hinterland.inputs.files.header_rows import Cells, Stack, continues_header, stacks_of
from hinterland.inputs.files.layout import Headers, has_numbers

_MODE = (
    r"(?i)(?:by )?(road|truck|lorry|rail|train|barge|sea|ship|feeder|lkw|bahn|stra(?:ss|ß)e|schiene|binnenschiff"
    r"|carretera|cami[oó]n|tren|ferrocarril|route|fer)"
)


def with_joined_header(grid: Grid, headers: Headers, findings: Findings) -> Grid:
    """Returns the grid with one row in place of a header of two rows, or unchanged if its header has one row.

    An upper label that adds nothing to the names of the columns, such as "Coordinates", stays above them as a title.
    """
    position, known = headers.find(grid)
    rows = grid.rows["cells"].head(position + 2).to_list()
    if not known:
        return grid
    own = rows[position]
    keys = [place for place, cell in enumerate(own) if _is_key(cell, headers)]
    below = rows[position + 1 :]
    goes_on = below and not has_numbers(below[0]) and continues_header(below[0], own, keys)
    for top in [position] * bool(goes_on) + [position - 1] * bool(position):
        stacks = stacks_of(rows[top : top + 2], lambda cell: _names_text(cell, headers))
        modes = _modes(stacks, headers)
        header = _one_row([[cell for cell in stack if cell not in modes.values()] for stack in stacks], headers)
        named, before = headers.columns_in(header), headers.columns_in(own)
        keeps_all = headers.required <= named and not any(headers.table[name].numeric for name in before - named)
        is_spread = top == position and _spans_columns(stacks)
        if keeps_all and (modes or named > before or is_spread):
            lines = grid.rows["_line"]
            findings.understood(
                Topic.HEADER, f"lines {lines[top]} and {lines[top + 1]} together", grid.file, grid.sheet
            )
            body = grid.rows.slice(top + 2)
            if modes:
                text = f"the columns under {listed(map(quoted, dict.fromkeys(modes.values())))} are for those modes"
                findings.understood(Topic.COLUMN, text, grid.file, grid.sheet)
                header, body = _by_mode(header, body, modes, headers)
            used = " ".join([*filter(None, header), *modes.values()])
            titles = list(dict.fromkeys(cell for cell in rows[top] if cell and cell not in used))
            joined = [*[(lines[top], titles)] * bool(titles), (lines[top + 1], header)]
            middle = pl.DataFrame(joined, grid.rows.schema, orient="row")
            return replace(grid, rows=pl.concat([grid.rows.head(top), middle, body]))
    return grid


def _names_text(cell: str, headers: Headers) -> bool:
    return any(not headers.table[name].numeric for name in headers.columns_in([cell]))


def _is_key(cell: str | None, headers: Headers) -> bool:
    return bool(cell and _names_text(cell, headers) and headers.columns_in([cell]) <= headers.required)


def _spans_columns(stacks: list[Stack]) -> bool:
    """Returns whether some upper label stands over several columns."""
    return max(Counter(stack[0] for stack in stacks if len(stack) > 1).values(), default=0) > 1


def _one_row(stacks: list[Stack], headers: Headers) -> list[str | None]:
    """Names each column by both its labels if they name one of the table's columns together, or else by the lower."""
    lowest = Counter(stack[-1] for stack in stacks if stack)
    header: list[str | None] = []
    for stack in stacks:
        together = [" ".join(stack), " ".join(reversed(stack))]
        known = [text for text in (*together, *stack[-1:]) if text and headers.guess(text)]
        header.append(
            next(iter(known), None) or (stack[-1] if stack and lowest[stack[-1]] == 1 else together[0] or None)
        )
    return header


def _modes(stacks: list[Stack], headers: Headers) -> dict[int, str]:
    """Returns each column's label such as "Rail", if a list of lanes has columns for several modes."""
    if headers.table.name != "distances" or any("mode" in headers.columns_in(stack) for stack in stacks):
        return {}
    modes = {
        place: cell
        for place, stack in enumerate(stacks)
        for cell in stack
        if re.fullmatch(_MODE, cell) and any(headers.guess(other) for other in stack if other != cell)
    }
    return modes if len(set(modes.values())) > 1 else {}


def _by_mode(
    header: Cells, body: pl.DataFrame, modes: dict[int, str], headers: Headers
) -> tuple[list[str | None], pl.DataFrame]:
    """Returns the header and the rows of a list that has a row for each lane and mode, with a column `mode`.

    A mode whose cells are blank or dashes has no lane in that row. Two modes share a column only if their headers state
    the same unit.
    """

    def cell(place: int | None) -> pl.Expr:
        return pl.lit(None, pl.String) if place is None else pl.col("cells").list.get(place, null_on_oob=True)

    def meaning(place: int) -> tuple[str, str]:
        guess = headers.guess(header[place] or "")
        return (guess.column, guess.unit) if guess else ("", header[place] or "")

    shared = [place for place in range(len(header)) if place not in modes]
    measures = {meaning(place): header[place] for place in modes}
    parts, has_lane = [], []
    for mode in dict.fromkeys(modes.values()):
        own = {meaning(place): place for place in modes if modes[place] == mode}
        given = (~cell(place).str.contains(f"{DASH}|{NOT_GIVEN}") for place in own.values())
        has_lane.append(pl.any_horizontal(given).fill_null(False))
        cells = [*map(cell, shared), *(cell(own.get(measure)) for measure in measures), pl.lit(mode.split()[-1])]
        parts.append(body.filter(has_lane[-1]).with_columns(cells=pl.concat_list(cells)))
    is_note = pl.col("cells").list.drop_nulls().list.len() == 1
    rows = pl.concat([*parts, body.filter(is_note, ~pl.any_horizontal(has_lane))]).sort("_line", maintain_order=True)
    return [*(header[place] for place in shared), *measures.values(), "mode"], rows
