"""Which sheets hold a table, and in what shape: as a list of rows or as a matrix."""

from schemas.faults import Fault, Findings, StudyError, did_you_mean, listed, quoted
from schemas.parsing.cells import Sheet, folded
from schemas.settings.inputs import TableOptions
from tasks.reading.grids import Grid
from tasks.reading.layout import Headers, as_sheet
from tasks.reading.matrices import distance_matrix, judgment_matrices
from tasks.reading.workbooks import Workbook


def read_grid(grid: Grid, headers: Headers, findings: Findings) -> Sheet:
    if not grid.rows.height:
        raise grid.fault(f"there is nothing in it. It needs a header with {listed(headers.table.names)}.")
    position, _ = headers.find(grid)
    named = {headers.name(cell) for cell in grid.rows["cells"][position] if cell}
    matrix = None
    if headers.table.name == "distances" and "destination" not in named and len(named & {*headers.table.names}) < 2:
        matrix = distance_matrix(grid)
    elif headers.table.name == "judgments" and not named & {"versus", "value", "middle"}:
        matrix = judgment_matrices(grid, headers)
    return matrix or as_sheet(grid, headers, findings)


def sheets_of(workbook: Workbook, name: str, headers: Headers, options: TableOptions) -> list[Grid]:
    chosen = [sheet for sheet in workbook.sheets if folded(sheet) == folded(options.sheet or name)]
    if options.sheet and not chosen:
        hint = did_you_mean(options.sheet, workbook.sheets, f"It has {listed(workbook.sheets)}.")
        raise StudyError(Fault(f"there is no sheet {quoted(options.sheet)}.{hint}", workbook.file))
    grids = [Grid.of(workbook.lines(sheet), workbook.file, sheet) for sheet in chosen or workbook.sheets]
    grids = [grid for grid in grids if grid.rows.height]
    if not grids:
        raise StudyError(Fault("there is nothing in it.", workbook.file, next(iter(chosen), None)))
    if headers.table.name == "judgments":  # A sheet for each expert.
        return [grid for grid in grids if headers.find(grid)[1] > 1 or judgment_matrices(grid, headers)] or grids[:1]
    grids = [grid for grid in grids if headers.find(grid)[1] > 1] or grids
    if len(grids) > 1:
        choice = f'Name one in study.toml: [tables.{name}] sheet = "{grids[0].sheet}".'
        raise StudyError(Fault(f"{listed(grid.sheet for grid in grids)} could each be {name}. {choice}", workbook.file))
    return grids
