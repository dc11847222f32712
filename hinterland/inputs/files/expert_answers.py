"""This module finds and reads the files that experts save from their form.

Browsers and email programs rename files, so these files are recognised by their header and not by their name.
"""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from pathlib import Path

from hinterland.errors import Fault, Findings, StudyError
from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.checks.expert_answers import SAVED_AT
from hinterland.inputs.files.extensions import TEXT, WORKBOOKS, extension_of
from hinterland.inputs.files.files import read_bytes, read_file, read_grids
from hinterland.inputs.files.grids import Grid
from hinterland.inputs.files.layout import Headers, as_sheet
from hinterland.inputs.files.paths import entries, files_under, study_workbooks, table_sources
from hinterland.inputs.files.text import split
from hinterland.inputs.files.workbooks import Workbook
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.inputs import TableOptions
from hinterland.inputs.study import table_roles
from hinterland.inputs.tables import JUDGMENTS

FOLDERS = ("answers", "experts")
"""Answers are looked for in subfolders with these names, as well as in the study's folder and the table's own."""

_WHOLE_LINE = rf"^(?:{SAVED_AT}|[\d:.T-]+Z),"
"""This matches a cell that holds a whole line of the file: the timestamp, or its header, followed by a comma."""
_TOP_BYTES, _TOP_LINES = 4096, 5
_LARGEST_WORKBOOK = 200_000
"""A workbook of more bytes than this is not opened to see whether it holds answers."""


def answer_files(folder: Path, settings: Settings) -> dict[str, list[Path]]:
    """Returns the files that experts saved from the form, for each table of judgments.

    A file or folder that is named after a table belongs to that table. Any other file of answers belongs to the study's
    main table of judgments, and not to a variant's.
    """
    roles = table_roles(settings)
    found = {
        name: _answer_files_among(file for place in table_sources(folder, name) for file in files_under(place))
        for name, role in roles.items()
        if role == JUDGMENTS.name
    }
    if settings.impacts.judgments in found:
        taken = {*study_workbooks(folder), *(place for name in roles for place in table_sources(folder, name))}
        places = [path for path in entries(folder) if path not in taken]
        places = [path for path in places if not path.is_dir() or path.name.lower() in FOLDERS]
        found[settings.impacts.judgments] += _answer_files_among(
            file for place in places for file in files_under(place)
        )
    return found


def warn_of_unread_answers(folder: Path, read: Collection[str], findings: Findings) -> None:
    """Warns of each subfolder that holds experts' answers but is not read.

    The planner may have put the answers there on purpose or by mistake, so this is not an error. `read` holds the names
    of the files and folders that are read.
    """
    for other in (path for path in entries(folder) if path.is_dir() and path.name not in read):
        with suppress(OSError):
            if _answer_files_among(entries(other)):
                advice = "Move them to the study's folder, or begin this folder's name with _ to leave them out."
                findings.warn(f"the experts' answers in this folder are not read. {advice}", f"{other.name}/")


def _answer_files_among(paths: Iterable[Path]) -> list[Path]:
    found = []
    for path in paths:
        with suppress(OSError, StudyError):
            about = path.stat()
            if path.is_file() and _is_saved_form(path, about.st_size, about.st_ctime_ns, about.st_mtime_ns):
                found.append(path)
    return found


@lru_cache(maxsize=4096)
def _is_saved_form(path: Path, size: int, *changed: int) -> bool:
    """Returns whether the file has the header that the form writes.

    `hinterland serve` asks several times a second, so the result is cached. The size and the times in `changed` are
    part of the cache's key, so that a changed file is read again.
    """
    tops: list[str] = []
    if extension_of(path.name) in TEXT:
        with path.open("rb") as file:  # Dropping the zero bytes makes a header in UTF-16 readable too.
            tops = file.read(_TOP_BYTES).replace(b"\0", b"").decode("ascii", "ignore").splitlines()[:_TOP_LINES]
    elif extension_of(path.name) in WORKBOOKS and size <= _LARGEST_WORKBOOK:
        workbook = Workbook(path.read_bytes(), path.name)
        lines = (line for sheet in workbook.sheets[:1] for line in islice(workbook.lines(sheet), _TOP_LINES))
        tops = [",".join(cells) for _, cells in lines]
    return any({SAVED_AT, "versus"} <= {cell.strip('" ') for cell in re.split(r"[,;\t|]", line)} for line in tops)


def read_answers(
    folder: Path, paths: Iterable[Path], name: str, options: TableOptions, findings: Findings
) -> list[Sheet]:
    """Reads files that experts saved from the form as sheets of the table `name`, and reports the errors of all the
    files together.

    Only the encoding is taken from `options`. The other options, such as the headers and the delimiter, describe the
    planner's own files.
    """
    options = TableOptions(encoding=options.encoding)
    sheets, faults = list[Sheet](), list[Fault]()
    for path in paths:
        try:
            sheets += _read(path, path.relative_to(folder).as_posix(), name, options, findings)
        except StudyError as error:
            faults += error.faults
    if faults:
        raise StudyError(*faults)
    return sheets


def _read(path: Path, file: str, name: str, options: TableOptions, findings: Findings) -> list[Sheet]:
    data, headers = read_bytes(path, file), Headers(JUDGMENTS, options, name)
    first = read_grids(data, file, options, headers.known, findings)[0]
    if first.rows["cells"].list.first().str.contains(_WHOLE_LINE).any():
        sheets = [as_sheet(_split_joined_lines(first), headers, findings)]
    else:
        sheets = read_file(data, file, name, JUDGMENTS, options, findings)
    if not any(sheet.cells.height for sheet in sheets):
        raise StudyError(sheets[0].fault("there are no answers under this header. Copy the expert's file again."))
    return sheets


def _split_joined_lines(grid: Grid) -> Grid:
    """Splits the lines that Excel has saved as single cells.

    In countries that separate lists with semicolons, Excel shows each line of a comma-separated file as one cell, and
    saves it that way.
    """
    lines = []
    for line, cells in grid.rows.rows():
        if re.match(_WHOLE_LINE, cells[0] or ""):
            [(_, cells), *_] = split(";".join(filter(None, cells)), grid.file, ",")
        lines.append((line, cells))
    return Grid.of(lines, grid.file, grid.sheet, ",")
