"""The files in a study's folder `raw/`, which may have any columns."""

from pathlib import Path

from schemas.columns import Column, Kind, Table
from schemas.faults import Fault, Findings, StudyError, listed
from schemas.parsing.cells import Sheet, folded
from schemas.settings.inputs import TableOptions
from tasks.reading.files import read_bytes, read_grids
from tasks.reading.grids import Grid
from tasks.reading.layout import TITLE_ROWS, Headers, as_sheet

RAW = "raw"


def raw_sources(study: Path) -> dict[str, list[Path]]:
    """Each file or folder in raw/, by the name that it has in SQL."""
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
    """A folder's files are one table. A workbook's sheets are NAME_SHEET, and NAME is the first."""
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
            tables.setdefault(f"{name}_{folded(sheet.sheet or '')}", []).append(sheet)
    return tables


def guess_header(grid: Grid) -> list[str]:
    """The first row that is more than half as full as the fullest. Those above it are titles."""
    rows = [[cell for cell in cells if cell] for cells in grid.rows["cells"].head(TITLE_ROWS).to_list()]
    return next(cells for cells in rows if 2 * len(cells) > max(map(len, rows)))


def _under_its_header(grid: Grid, findings: Findings) -> Sheet:
    table = Table(RAW, "", tuple(Column(folded(header), Kind.TEXT, "") for header in guess_header(grid)))
    return as_sheet(grid, Headers(table, TableOptions()), findings)
