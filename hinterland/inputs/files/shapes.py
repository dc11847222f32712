"""This module decides which sheets hold a table, and whether the table is a list of rows or a matrix."""

import polars as pl

from hinterland.errors import Fault, Findings, StudyError, did_you_mean, listed, quoted
from hinterland.inputs.cells.header_matching import column_setting_hint
from hinterland.inputs.cells.period_names import year_named
from hinterland.inputs.cells.sheet import Sheet, snake_case
from hinterland.inputs.cells.words.stated_units import with_captions_read
from hinterland.inputs.cells.words.surroundings import captions_around
from hinterland.inputs.files.grids import Grid
from hinterland.inputs.files.layout import TITLE_ROWS, Headers, as_sheet
from hinterland.inputs.files.matrices import distance_matrix, find_matrix
from hinterland.inputs.files.month_sheets import are_month_sheets, period_of_sheet
from hinterland.inputs.files.pairwise import judgment_matrices
from hinterland.inputs.files.two_row_headers import with_joined_header
from hinterland.inputs.files.wide_demand import months_across
from hinterland.inputs.files.workbooks import Workbook
from hinterland.inputs.settings.inputs import TableOptions

_WIDE = ("demand", "scenarios", "stock", "targets")


def read_grid(grid: Grid, headers: Headers, findings: Findings) -> Sheet:
    """Returns the table in a grid as a sheet with a row for each record, whatever its shape in the file.

    Distances and judgments may be matrices, and demand and scenarios may have a column for each period. Those
    two, stock and targets may also have a column for each type of box.
    """
    if not grid.rows.height:
        raise grid.fault(f"there is nothing in it. It needs a header with {listed(headers.table.names)}.")
    sheet = months_across(grid, headers, findings) if headers.table.name in _WIDE else None
    if sheet is None and headers.table.name != "judgments":
        grid = with_joined_header(grid, headers, findings)
    if _is_distance_matrix(grid, headers):
        sheet = distance_matrix(grid, headers, findings)
    elif headers.table.name == "judgments" and not _exact_names(grid, headers) & {"versus", "value", "middle"}:
        sheet = judgment_matrices(grid, headers, findings)
    sheet = sheet or as_sheet(grid, headers, findings)
    if sheet.captions is not None:  # The captions of a matrix are read later, once the study's modes are known.
        return sheet
    above = (
        grid.rows.head(TITLE_ROWS).filter(pl.col("_line") < (sheet.header_line or 0)).select("_line", "cells").rows()
    )
    return with_captions_read(sheet, headers.table, captions_around(sheet, headers.table, above))


def _exact_names(grid: Grid, headers: Headers) -> set[str]:
    position, _ = headers.find(grid)
    return {headers.name(cell) for cell in grid.rows["cells"][position] if cell} & set(headers.table.names)


def _is_distance_matrix(grid: Grid, headers: Headers) -> bool:
    """Returns whether the grid holds distances as a matrix rather than as a list.

    For example, `From,To,km` heads a list. But `km,TO,MI` heads a matrix if TO and MI are sites that appear again down
    the side.
    """
    if headers.table.name != "distances" or (place := find_matrix(grid)) is None:
        return False
    exact = _exact_names(grid, headers)
    if "destination" in exact or len(exact) > 1:
        return False
    top, side = place
    position, known = headers.find(grid)
    names_both_ends = {"origin", "destination"} <= headers.columns_in(grid.rows["cells"][position])
    if names_both_ends and known > 2 and position < top:  # What seems to head a matrix is a row of the list.
        return False
    along_the_top = [cell for cell in grid.rows["cells"][top].to_list()[side + 1 :] if cell]
    down_the_side = set(
        grid.rows["cells"].slice(top + 1).list.get(side, null_on_oob=True).drop_nulls().str.to_lowercase()
    )
    if any(cell.lower() in down_the_side - {"total"} for cell in along_the_top):
        return True
    is_list = names_both_ends and position >= top
    return not is_list and 2 * headers.known(along_the_top) < len(along_the_top)


def _without_notes(matrices: list[Grid]) -> list[Grid]:
    """Drops the sheets of notes that were mistaken for matrices.

    Notes in two columns have the shape of a matrix, but share no site with the other sheets.
    """
    names = [{cell for cells in grid.rows["cells"].head(2).to_list() for cell in cells if cell} for grid in matrices]
    wide = [grid.rows["cells"].list.drop_nulls().list.len().head(TITLE_ROWS).gt(2).any() for grid in matrices]
    shared = [any(own & other for other in names if other is not own) for own in names]
    return [grid for grid, *signs in zip(matrices, wide, shared, strict=True) if any(signs)] or matrices


def _are_years(grids: list[Grid], headers: Headers) -> bool:
    """Returns whether each sheet is named for another year, and gives the periods within that year."""
    years = {year_named(grid.sheet or "") for grid in grids}
    if headers.table.name != "demand" or None in years or len(years) < len(grids):
        return False
    return all("period" in read_grid(grid, headers, Findings()).names for grid in grids)


def sheets_of(workbook: Workbook, name: str, headers: Headers, options: TableOptions) -> list[Grid]:
    """Returns the grids of the workbook's sheets that hold the table `name`.

    A sheet that the settings name, or that has the table's name, is chosen first. Otherwise the sheets are judged by
    their headers. Judgments, distance matrices, imports and exports, and years or months of demand may be spread over
    several sheets. For anything else, more than one candidate is an error.
    """
    chosen = [sheet for sheet in workbook.sheets if snake_case(sheet) == snake_case(options.sheet or name)]
    if options.sheet and not chosen:
        hint = did_you_mean(options.sheet, workbook.sheets, f"It has {listed(workbook.sheets)}.")
        raise StudyError(Fault(f"there is no sheet {quoted(options.sheet)}.{hint}", workbook.file))
    grids = [Grid.of(workbook.lines(sheet), workbook.file, sheet) for sheet in chosen or workbook.sheets]
    grids = [grid for grid in grids if grid.rows.height]
    if not grids:
        raise StudyError(Fault("there is nothing in it.", workbook.file, next(iter(chosen), None)))
    if headers.table.name == "judgments":  # Each expert may have a sheet.
        return [grid for grid in grids if headers.find(grid)[1] > 1 or judgment_matrices(grid, headers)] or grids[:1]
    matrices = [grid for grid in grids if _is_distance_matrix(grid, headers)]
    lists = [grid for grid in grids if headers.find(grid)[1] > 1 and not any(grid is matrix for matrix in matrices)]
    if matrices and not lists:  # Each mode or measure may have a sheet.
        return _without_notes(matrices)
    ways = [grid for grid in grids if snake_case(grid.sheet or "").removesuffix("s") in ("import", "export")]
    if headers.table.name in ("demand", "scenarios") and len(ways) == 2:
        return ways
    grids = lists or [grid for grid in grids if headers.find(grid)[1]] or grids
    months = [grid.sheet for grid in grids if period_of_sheet(grid.sheet)]
    has_months = are_month_sheets(months, headers.table)
    if len(grids) > 1 and not (has_months and len(months) == len(grids)) and not _are_years(grids, headers):
        hint = column_setting_hint(name, f'sheet = "{grids[0].sheet}"')
        choice = f"Name one: {hint}"
        if has_months:
            others = listed(grid.sheet for grid in grids if grid.sheet not in months)
            choice = f"To read all the sheets that are named for a period, put _ before {others}. Or name one: {hint}"
        raise StudyError(Fault(f"{listed(grid.sheet for grid in grids)} could each be {name}. {choice}", workbook.file))
    return grids
