"""This module turns a matrix of distances or costs into a table with a row for each lane."""

import re
from pathlib import PurePosixPath

import polars as pl

from hinterland.errors import Findings
from hinterland.inputs.cells.captions import MEASURES, guess_measure
from hinterland.inputs.cells.notes import NOTE
from hinterland.inputs.cells.sheet import EXACT, Sheet
from hinterland.inputs.cells.skipped_rows import leave_out
from hinterland.inputs.cells.units import parse_unit_phrase
from hinterland.inputs.cells.words.clauses import without_asides
from hinterland.inputs.files.grids import Grid
from hinterland.inputs.files.header_rows import Cells
from hinterland.inputs.files.layout import TITLE_ROWS, Headers, note_header
from hinterland.inputs.files.pairwise import DASHES
from hinterland.inputs.settings.inputs import TableOptions
from hinterland.inputs.tables import DISTANCES

_UNKNOWN = r"(?i)^(?:n/?a|n\.a\.|\?)$"
_VALUE = rf"^(?:[{EXACT}$€£\s+-]*[\d.,½⅓¼]|[A-Z]{{3}} \d|[a-zA-Z]{{3}}-\d|[{''.join(DASHES)}]$)|(?i:n/?a)$"


def distance_matrix(grid: Grid, headers: Headers | None = None, findings: Findings | None = None) -> Sheet | None:
    """Reads a matrix that has origins down the side and destinations along the top, or returns None if there is none.

    A dash forbids the lane, and a blank cell says nothing about it. The corner cell, the other captions or the settings
    tell whether the numbers are distances or costs. By default they are km.
    """
    headers, findings = headers or Headers(DISTANCES, TableOptions()), findings or Findings()
    if (place := find_matrix(grid)) is None:
        return None
    top, side = place
    rows = grid.rows["cells"].head(top + 1).to_list()
    header, line = rows[top], grid.rows["_line"][top]
    sheet = Sheet(grid.rows, grid.file, grid.sheet, grid.delimiter == ",", header_line=line, called=headers.called)
    note_header(grid, top, findings, ", of a matrix with origins down the side")
    body, footer = _body(grid, sheet, top, side, findings)
    captions = {
        "corner": " ".join(filter(None, header[: side + 1])),
        "title": " ".join(cell for cells in rows[:top] for cell in cells if cell and not re.search(NOTE, cell)),
        "sheet": grid.sheet if grid.sheet and grid.sheet.casefold() != headers.called.casefold() else "",
        "file": PurePosixPath(grid.file).stem if "/" in grid.file else "",
        "footer": " ".join(
            [*(cell for cells in rows[:top] for cell in cells if cell and re.search(NOTE, cell)), footer]
        ).strip(),
    }
    sheet.captions = {place: without_asides(text.replace(EXACT, "")) for place, text in captions.items() if text}
    stated = guess_measure(sheet.captions) or {name for name in headers.options.units if name in MEASURES}
    if len(stated) > 1:
        raise grid.fault("does this matrix hold km, miles or cost? Write one of them in its corner cell.", line)
    measure = next((name for name in MEASURES if name in stated), "km")
    if measure == "km":
        lengths = (parse_unit_phrase(text).conversions(DISTANCES["km"]) for text in sheet.captions.values())
        sheet.units = {"km": next(filter(None, lengths), ["km"])[0]}
    sheet.cells = _lanes(body, header, side, measure)
    unknown = pl.col(measure).str.contains(_UNKNOWN).fill_null(False)
    message = "this cell is read as a blank, so it says nothing about the lane. Write a dash if there is no such lane."
    findings.flag(
        sheet.located().filter(unknown, pl.col("origin") != pl.col("destination")), None, message, warning=True
    )
    sheet.cells = sheet.cells.filter(~unknown)
    if _is_half_dashes(sheet.cells):
        message = (
            "one half of this matrix is dashes, so all its lanes are one-way. "
            "Leave that half blank if the lanes go both ways."
        )
        findings.add(sheet.fault(message), warning=True)
    return sheet


def _is_half_dashes(lanes: pl.DataFrame) -> bool:
    """Returns whether every lane has a dash for its way back, which suggests a symmetric matrix that was only half
    filled.
    """
    given, dashes = lanes.filter(pl.col("direction").is_null()), lanes.filter(direction="none")
    given = given.filter(pl.col("origin") != pl.col("destination"))
    two_way = given.join(dashes, left_on=["origin", "destination"], right_on=["destination", "origin"], how="anti")
    return given.height > 2 and two_way.is_empty()


def find_matrix(grid: Grid) -> tuple[int, int] | None:
    """Returns the indices of the row of destinations and the column of origins, or None if the grid has no such
    shape.
    """
    rows = grid.rows["cells"].head(TITLE_ROWS).to_list()
    top = next((row for row in range(len(rows) - 1) if _heads_matrix(rows[row], rows[row + 1])), None)
    return None if top is None else (top, next(place for place, cell in enumerate(rows[top + 1]) if cell))


def _heads_matrix(cells: Cells, below: Cells) -> bool:
    """Returns whether `cells` could be the row of destinations, given the row `below` it."""
    side = next(place for place, cell in enumerate(below) if cell)
    values = [cell for cell in below[side + 1 :] if cell]
    numeric = sum(bool(re.match(_VALUE, cell)) for cell in values)
    names = sum(map(bool, cells[side + 1 :]))
    is_title = bool(re.search(NOTE, below[side] or "")) or names < len(values) / 2
    return (
        bool(names)
        and not is_title
        and numeric * 2 >= len(values)
        and (bool(values) or (len(cells) > 2 and names > 1) or len(cells) == len(below) > 2)
    )


def _body(grid: Grid, sheet: Sheet, top: int, side: int, findings: Findings) -> tuple[pl.DataFrame, str]:
    """Returns the rows of origins and the text of the footer, and refuses a second matrix under the first."""
    body, header = grid.rows.slice(top + 1), grid.rows["cells"][top].to_list()
    cells = pl.col("cells").list
    values = cells.slice(side + 1).list.drop_nulls()
    is_repeat = pl.col("cells") == pl.lit(header, pl.List(pl.String))
    names = [cell for cell in header[side + 1 :] if cell]
    has_values = values.list.eval(pl.element().str.contains(_VALUE)).list.any()
    is_header = is_repeat | (
        (values.list.len() > 1) & ~has_values & values.list.eval(pl.element().is_in(names)).list.any()
    )
    origins = body.filter(~is_header)["cells"].list.get(side, null_on_oob=True).drop_nulls()
    again = body.filter(is_header)
    if again.height and (origins.is_duplicated().any() or not again.select(is_repeat.all()).item()):
        advice = "Give each matrix a sheet or file of its own, and say in its corner what it holds."
        raise grid.fault(f"a second matrix starts here, under a repeated header. {advice}", again["_line"][0])
    leave_out(sheet, again, "the header again, as at a page break", findings, warn=False)
    body = body.filter(~is_header)
    first = cells.drop_nulls().list.first()
    is_note = ~first.is_in(names) & (
        (cells.drop_nulls().list.len() == 1) | (first.str.contains(rf"{NOTE}|^\*") & first.str.contains(r"\W"))
    )
    notes = body.filter(is_note)
    leave_out(sheet, notes, "a note, or a row with no lanes", findings, warn=False)
    footer = " ".join(cell for row in notes["cells"] for cell in row if cell and " " in cell)
    return body.filter(~is_note), footer


def _lanes(body: pl.DataFrame, header: Cells, side: int, measure: str) -> pl.DataFrame:
    cells = pl.col("cells")
    destination = pl.col("place").replace_strict(dict(enumerate(header)), default=None, return_dtype=pl.String)
    is_dash = cells.is_in(DASHES)
    return (
        body.with_columns(origin=cells.list.get(side, null_on_oob=True), place=pl.int_ranges(cells.list.len()))
        .explode("cells", "place")
        .filter(pl.col("place") > side, cells.is_not_null())
        .select(
            "_line",
            "origin",
            destination.alias("destination"),
            pl.when(~is_dash).then(cells).alias(measure),
            direction=pl.when(is_dash).then(pl.lit("none")),
            _column=destination,
        )
    )
