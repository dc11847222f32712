"""This module reads the files in a study's folder `raw/`, which are the input of SQL queries and may have any
columns.
"""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl

from hinterland.errors import Fault, Findings, StudyError, listed
from hinterland.inputs.cells.numbers import read_as
from hinterland.inputs.cells.sheet import Sheet, snake_case, without_exact_prefix
from hinterland.inputs.cells.skipped_rows import leave_out
from hinterland.inputs.cells.totals import ONLY_TOTAL, SAYS_TOTAL
from hinterland.inputs.columns import Column, Kind, Table
from hinterland.inputs.files.files import read_bytes, read_grids
from hinterland.inputs.files.grids import Grid
from hinterland.inputs.files.layout import TITLE_ROWS, Headers, as_sheet
from hinterland.inputs.settings.inputs import TableOptions

RAW = "raw"


def raw_sources(study: Path) -> dict[str, list[Path]]:
    """Returns the files and folders in `raw/`, grouped by the table name that each has in SQL."""
    sources: dict[str, list[Path]] = {}
    for folder in (path for path in _visible(study) if path.name.lower() == RAW and path.is_dir()):
        for path in _visible(folder):
            sources.setdefault(path.name if path.is_dir() else Path(path.name.removesuffix(".gz")).stem, []).append(
                path
            )
    return sources


def _visible(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~", "_")))


def read_raw(
    study: Path, name: str, places: list[Path], options: TableOptions, findings: Findings
) -> dict[str, list[Sheet]]:
    """Reads one file or folder of `raw/`, and returns its sheets by the table name that they have in SQL.

    The files of a folder form one table. Each sheet of a workbook is the table NAME_SHEET, and the first is also NAME.
    It is an error if `places` holds more than one path.
    """
    if len(places) > 1:
        raise StudyError(
            Fault(f"{listed(path.name for path in places)} are each the table {name}. Keep one.", f"{RAW}/")
        )
    tables: dict[str, list[Sheet]] = {}
    for path in _visible(places[0]) if places[0].is_dir() else places:
        file = path.relative_to(study).as_posix()
        grids = read_grids(read_bytes(path, file), file, options, lambda _: 0, findings)
        sheets = [_under_its_header(grid, findings) for grid in grids if grid.rows.height]
        if not sheets:
            raise StudyError(Fault("there is nothing in it.", file))
        tables.setdefault(name, []).append(sheets[0])
        for sheet in (sheet for sheet in sheets if sheet.sheet):
            tables.setdefault(f"{name}_{snake_case(sheet.sheet or '')}", []).append(sheet)
    return tables


def guess_header(grid: Grid) -> list[str]:
    """Returns the cells of the first row that is more than half as full as the fullest. The rows above it are
    titles.
    """
    rows = [[cell for cell in cells if cell] for cells in grid.rows["cells"].head(TITLE_ROWS).to_list()]
    return next(cells for cells in rows if 2 * len(cells) > max(map(len, rows)))


def _under_its_header(grid: Grid, findings: Findings) -> Sheet:
    table = Table(RAW, "", tuple(Column(snake_case(header), Kind.TEXT, "") for header in guess_header(grid)))
    return _without_totals(as_sheet(grid, Headers(table, TableOptions()), findings), findings)


def _without_totals(sheet: Sheet, findings: Findings) -> Sheet:
    """Returns the sheet without its rows of totals.

    A raw file has no known key column. So a row is a total only if it has a word such as "Total", and one of its
    numbers is the sum of the rows above it.
    """

    def speaks(words: str) -> np.ndarray:
        says = pl.any_horizontal(False, *(pl.col(name).str.contains(words) for name in sheet.names))
        return sheet.cells.with_columns(_says=says.fill_null(False))["_says"].to_numpy()

    labelled = speaks(SAYS_TOTAL)
    if not labelled.any():
        return sheet
    is_plain, rows, totals = speaks(ONLY_TOTAL), np.flatnonzero(labelled), np.zeros(len(labelled), bool)
    starts = np.append(0, rows[:-1] + 1)
    # A customer such as "Total Energies" may equal the single row above it by chance. Such a row is taken for a
    # subtotal only if the column has other, clearer totals.
    has_parts = (rows - starts != 1) | is_plain[rows]
    for name, mark in product(sheet.names, ".,"):
        number = pl.coalesce(
            read_as(without_exact_prefix(pl.col(name)), mark), read_as(without_exact_prefix(pl.col(name)), ".")
        )
        values = sheet.cells.select(number).to_series().fill_null(0).to_numpy()
        before = np.append(0, np.where(labelled, 0, values).cumsum())
        of_group = np.isclose(values[rows], before[rows] - before[starts], atol=0)
        of_all = np.isclose(values[rows], before[rows], atol=0)
        adds_up = (values[rows] != 0) & (of_group | of_all)
        totals[rows] |= adds_up & (has_parts | (adds_up & has_parts).any())
    leave_out(sheet, sheet.cells.filter(totals), "a row of totals", findings)
    doubt = (
        "this row is labelled as a total, but is not the sum of those above. It counts, unless the query leaves it out."
    )
    findings.flag(sheet.located().filter(is_plain & ~totals), None, doubt, warning=True)
    return replace(sheet, cells=sheet.cells.filter(~totals))
