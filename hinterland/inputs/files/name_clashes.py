"""This module recognises a file that has a table's name by coincidence.

A study can be older than a table (see `Table.is_addition`), and may use the table's name for an unrelated file. Such a
file is skipped with a warning, so that the study still runs.
"""

from contextlib import suppress
from pathlib import Path

from hinterland.errors import Findings, StudyError, listed
from hinterland.inputs.columns import Table
from hinterland.inputs.files.extensions import EXTENSIONS, QUERY, extension_of
from hinterland.inputs.files.files import read_bytes, read_grids
from hinterland.inputs.files.grids import Grid
from hinterland.inputs.files.layout import Headers
from hinterland.inputs.files.lookalikes import Source
from hinterland.inputs.files.paths import files_under
from hinterland.inputs.files.workbooks import Workbook
from hinterland.inputs.settings.inputs import TableOptions


def only_shares_name(folder: Path, workbook: Workbook | None, source: Source, table: Table) -> bool:
    """Returns whether the source only shares the table's name, and holds something else.

    A source that has two of the table's columns, or all the required ones, is the table, whatever else is wrong with
    it. A query or a damaged file is taken to be the table too.
    """
    (file, tab), options = source, TableOptions()
    headers = Headers(table, options, table.name)
    if extension_of(file) == QUERY:
        return False
    with suppress(StudyError):
        if workbook and tab and file == workbook.file:
            grids = [Grid.of(workbook.lines(tab), file, tab)]
        else:
            paths = [path for path in files_under(folder / file) if extension_of(path.name) in EXTENSIONS]
            grids = [
                grid
                for path in paths
                for grid in read_grids(read_bytes(path, file), path.name, options, headers.known, Findings())
            ]
        found = [headers.columns_in(grid.rows["cells"][headers.find(grid)[0]]) for grid in grids if grid.rows.height]
        return not any(len(columns) > 1 or headers.required <= columns for columns in found)
    return False


def warn_of_name_clash(source: Source, table: Table, findings: Findings) -> None:
    """Warns that the source is not read, and says which columns it would need in order to be the table."""
    needed = listed(column.name for column in table.columns if column.required)
    advice = (
        f"If it is the table {table.name}, give it the columns {needed}. If not, begin its name with _ to leave it out."
    )
    findings.warn(f"this is not read. {advice}", source[0], sheet=source[1])
