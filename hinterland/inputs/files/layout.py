"""This module finds a table in a grid of cells: its header, its rows, and the titles, units and footers around them."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

import polars as pl

from hinterland.errors import Findings, Topic, listed, quoted
from hinterland.inputs.cells.header_matching import NUMBER_LIKE, HeaderMatcher
from hinterland.inputs.cells.notes import NOTE
from hinterland.inputs.cells.period_names import year_in, year_named
from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.cells.skipped_rows import leave_out
from hinterland.inputs.cells.split_dates import with_joined_date
from hinterland.inputs.cells.units import parse_unit_phrase
from hinterland.inputs.files.blocks import first_table, without_table_beside
from hinterland.inputs.files.grids import Grid
from hinterland.inputs.files.header_rows import Cells
from hinterland.inputs.tables import TABLES

TITLE_ROWS = 50
"""The header is looked for in this many rows at the top of a grid."""

_OTHER_MODES = r"(?i)\b(?:rail|train|barge|bahn|schiene|binnenschiff|ferrocarril|tren|ferroviaire)\b"


class Headers(HeaderMatcher):
    """This class recognises a table's column names, and finds its header among the other rows of a grid."""

    def known(self, cells: Iterable[str | None]) -> int:
        """Returns how many of the table's columns these cells name."""
        return len(self.columns_in(cells))

    def find(self, grid: Grid) -> tuple[int, int]:
        """Returns the index of the row that looks most like the header, and the number of columns that it names."""
        rows = grid.rows["cells"].head(TITLE_ROWS).to_list()
        named = [self.columns_in(cells) for cells in rows]
        exact = [
            len({self.name(cell[:200]) for cell in islice(cells, 1000) if cell} & own)
            for cells, own in zip(rows, named, strict=True)
        ]
        best = max(range(len(rows)), key=lambda row: (len(named[row]), exact[row]), default=None)
        if best is None:
            return 0, 0
        # The best row may head a second table with more columns, so an earlier row that is a complete header wins.
        for row in range(best - 1):
            is_full = 2 * sum(map(bool, rows[row + 1])) > sum(map(bool, rows[row]))
            if self.required and self.required <= named[row] and is_full and not has_numbers(rows[row]):
                return row, len(named[row])
        return best, len(named[best])


def has_numbers(cells: Cells) -> bool:
    """Returns whether any of the cells looks like a number."""
    return any(re.search(NUMBER_LIKE, cell) for cell in cells if cell)


def as_sheet(grid: Grid, headers: Headers, findings: Findings) -> Sheet:
    """Reads a grid as an ordinary table, with a header and a row for each record.

    The columns get Hinterland's names. Units are taken from the header, and from any row of units under it.
    """
    position, known = headers.find(grid)
    if not known:
        needed = listed(column.name for column in headers.table.columns if column.required)
        mapping = f"or name your own headers in study.toml under [tables.{headers.called}.columns]"
        raise grid.fault(f"no header was found. Start the table with the columns {needed}, {mapping}.", 1)
    header = grid.rows["cells"][position].to_list()
    sheet = placed_sheet(grid, position, header, headers, findings)
    sheet = with_joined_date(headers.headed(sheet, header), headers.table)
    sheet = _with_row_of_units(replace(sheet, year=year_above(grid, position)), headers, findings)
    title = ", ".join(cell for cells in grid.rows["cells"].head(position).to_list() for cell in cells if cell)
    if headers.table.name == "distances":
        _warn_of_a_mode_in_title(sheet, title, findings)
    return sheet


def _warn_of_a_mode_in_title(sheet: Sheet, title: str, findings: Findings) -> None:
    if "mode" not in sheet.names and (mode := re.search(_OTHER_MODES, f"{title}, {sheet.sheet or ''}")):
        message = (
            f"{quoted(mode[0])} in a title or a sheet's name does not set the mode of a list of lanes. "
            "Add a column mode that names it in each row."
        )
        findings.add(sheet.fault(message), warning=True)


def placed_sheet(grid: Grid, position: int, header: Cells, headers: Headers, findings: Findings) -> Sheet:
    """Returns the table under the header at row `position`, with its columns named by their indices: "0", "1" and so
    on.

    Repeated headers, other tables and empty columns without a header are left out.
    """
    line = grid.rows["_line"][position]
    body = grid.rows.slice(position + 1)
    cells = body.select("_line", **{f"{p}": pl.col("cells").list.get(p, null_on_oob=True) for p in range(len(header))})
    sheet = Sheet(cells, grid.file, grid.sheet, comma_separated=grid.delimiter == ",", header_line=line)
    note_header(grid, position, findings)
    if headers.table.name in TABLES:
        sheet = without_table_beside(sheet, header, headers, findings)
    sheet = first_table(sheet, grid.rows.head(position), header, headers, findings)
    if sheet.cells.height < body.height:
        body = body.join(sheet.cells.select("_line"), on="_line", how="semi")
    last_known = max((place for place, cell in enumerate(header) if cell and headers.guess(cell)), default=0)
    _check_widths(grid, body, header, last_known, findings)
    kept = [place for place in sheet.names if header[int(place)] or sheet.cells[place].count()]
    return replace(sheet, cells=sheet.cells.select("_line", *kept))


def year_above(grid: Grid, position: int) -> str | None:
    """Returns the year that the titles above the row at `position` and the sheet's name mention, if just one."""
    titles = ", ".join(cell for cells in grid.rows["cells"].head(position).to_list() for cell in cells if cell)
    year = (len(grid.sheet or "") > 2 and year_named(grid.sheet or "")) or year_in(f"{titles}, {grid.sheet or ''}")
    return str(year) if year else None


def note_header(grid: Grid, position: int, findings: Findings, shape: str = "") -> None:
    """Records which line is the header, and that the rows above it were left out. `shape` is added to the message."""
    findings.understood(Topic.HEADER, f"line {grid.rows['_line'][position]}{shape}", grid.file, grid.sheet)
    titles = Sheet(grid.rows.head(position), grid.file, grid.sheet)
    leave_out(titles, titles.cells, "above the header", findings, warn=False)


def _with_row_of_units(sheet: Sheet, headers: Headers, findings: Findings) -> Sheet:
    """Removes a first row that holds units where numbers should be, such as `,,km,EUR`, and records those units."""
    if not sheet.cells.height:
        return sheet
    row = sheet.cells.row(0, named=True)
    given = [
        column for column in headers.table.columns if row.get(column.name) and re.search(r"[^\s–—-]", row[column.name])
    ]
    units = {column.name: row[column.name] for column in given if column.numeric}
    said = [parse_unit_phrase(text) for text in units.values()]
    texts = [row[name] for name in sheet.names if row[name]]
    is_dashes = bool(texts) and all(text in ("-", "–", "—") for text in texts)  # Dashes stand for "no unit".
    if not (units or is_dashes) or any(
        re.fullmatch(rf"{NUMBER_LIKE}.*", text) and not re.match(r"\W*(000|1\W?000 ?\w)", text)
        for text in units.values()
    ):
        return sheet
    are_units = all(not each.unknown and (each.meanings or each.currencies) for each in said)
    keys = [row[column.name] for column in given if column.required and not column.numeric]
    is_nameless = all(re.fullmatch(r"(?i)[(\[].*[)\]]|units?:?|einheit|unidad|text", key) for key in keys)
    is_bracketed = all(text[0] in "([" for text in units.values())
    if not (is_nameless or (are_units and (is_bracketed or not has_numbers(list(units.values()))))):
        return sheet
    leave_out(sheet, sheet.cells.head(1), "the row of units", findings, warn=False)
    stated = {name: f"{sheet.stated.get(name, '')} {text.strip('()[]')}".strip() for name, text in units.items()}
    return replace(sheet, cells=sheet.cells.slice(1), stated=sheet.stated | stated)


def _check_widths(grid: Grid, body: pl.DataFrame, header: Cells, last_known: int, findings: Findings) -> None:
    """Reports the rows of a text file that have more cells than the header, or that stop before its last known
    column.
    """
    if not grid.delimiter:
        return
    width = max(place for place, cell in enumerate(header) if cell) + 1
    cells = pl.col("cells").list
    uneven = body.filter((cells.len() > width) | (cells.len() <= last_known))
    is_note = cells.first().str.contains(rf"{NOTE}|^\*").fill_null(False)
    findings.flag(
        grid.placed(uneven.filter(cells.slice(width).list.drop_nulls().list.len() > 0, ~is_note)),
        None,
        f"this row has more cells than the header's {width}. "
        f"Put quotes round a cell that holds {quoted(grid.delimiter)}.",
    )
    findings.flag(
        grid.placed(uneven.filter(cells.len().is_between(2, last_known), ~is_note)),
        None,
        f"this row has fewer cells than the header's {width}; the rest are read as empty.",
        warning=True,
    )
