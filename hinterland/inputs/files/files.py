"""This module reads one file, of any supported format, as sheets of one table."""

import gzip
import io
import re
import zlib
from collections.abc import Callable
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from hinterland.errors import Fault, Findings, StudyError, Topic
from hinterland.inputs import limits
from hinterland.inputs.cells.sheet import Sheet, as_text, snake_case
from hinterland.inputs.cells.words.stated_units import with_more_captions
from hinterland.inputs.cells.words.surroundings import captions_in_notes, is_a_sheet_of_notes
from hinterland.inputs.columns import Table
from hinterland.inputs.files import memory
from hinterland.inputs.files.extensions import PARQUET, WORKBOOKS, extension_of
from hinterland.inputs.files.grids import Grid, without_blank_rows
from hinterland.inputs.files.hidden_cells import read_sheet, shown_grid
from hinterland.inputs.files.layout import Headers
from hinterland.inputs.files.month_sheets import with_periods_of_sheets
from hinterland.inputs.files.shapes import read_grid, sheets_of
from hinterland.inputs.files.text import DELIMITERS, decode, encoding_name, find_delimiter, split
from hinterland.inputs.files.workbooks import Workbook
from hinterland.inputs.settings.inputs import TableOptions

_GZIP, _CHUNK_BYTES = b"\x1f\x8b", 2**22
_DELIMITER_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


def read_bytes(path: Path, file: str) -> bytes:
    """Returns the file's content, or raises a `StudyError` if it is too large or unreadable.

    `file` is the name by which messages refer to it.
    """
    try:
        limits.FILE_BYTES.enforce(path.stat().st_size, file)
        return path.read_bytes()
    except OSError as error:
        raise StudyError(Fault(f"this file cannot be read: {error.strerror}.", file)) from None


def read_file(
    data: bytes, file: str, name: str, table: Table, options: TableOptions, findings: Findings
) -> list[Sheet]:
    """Returns the sheets of `table` that a file's content holds.

    `name` is what the study calls the table. In a workbook, a sheet of that name is preferred to the others.
    """
    headers = Headers(table, options, name)
    if not _is_workbook(data, file):
        return [read_grid(grid, headers, findings) for grid in read_grids(data, file, options, headers.known, findings)]
    workbook = Workbook(data, file)
    wanted = [sheet for sheet in workbook.hidden if snake_case(sheet) == snake_case(options.sheet or name)]
    if options.sheet:
        workbook.sheets += wanted
    elif wanted := [sheet for sheet in wanted if not sheet.startswith("_")]:
        message = "this sheet has the table's name, but is hidden. Unhide it, or begin its name with _ to leave it out."
        raise StudyError(Fault(message, file, wanted[0]))
    grids = sheets_of(workbook, name, headers, options)
    if not options.sheet:
        _report_unread_sheets(workbook, [grid.sheet for grid in grids], name, findings)
    read = [grid.sheet for grid in grids]
    others = [sheet for sheet in workbook.sheets if sheet not in read and is_a_sheet_of_notes(sheet)]
    notes = [note for sheet in others for note in captions_in_notes(cells for _, cells in workbook.lines(sheet))]
    sheets = [read_sheet(workbook, grid, headers, options, findings) for grid in grids]
    return [with_more_captions(sheet, table, notes) for sheet in with_periods_of_sheets(sheets, table, findings)]


def _is_workbook(data: bytes, file: str) -> bool:
    """Returns whether the file is to be read as a workbook.

    Business systems export tab-separated text with the extension .xls so that Excel opens it. Such a file is not a
    workbook.
    """
    is_text = not data.startswith((b"PK", b"\xd0\xcf")) and b"\t" in data[:4000] and b"<" not in data[:20]
    return extension_of(file) in WORKBOOKS and not (extension_of(file) == ".xls" and is_text)


def _report_unread_sheets(workbook: Workbook, read: list[str | None], name: str, findings: Findings) -> None:
    """Records which sheets were not read, and warns of those that are hidden or have the table's name in their own."""
    for sheet in (*workbook.sheets, *workbook.hidden):
        if sheet in read or sheet.startswith("_"):
            continue
        findings.understood(Topic.LEFT_OUT, f"the sheet {sheet}", workbook.file, read[0])
        if sheet in workbook.hidden or snake_case(name) in snake_case(sheet):
            what = "hidden sheet" if sheet in workbook.hidden else "sheet"
            advice = (
                f"If it holds rows of {name}, move them to the sheet {read[0]}. If not, "
                "begin its name with _ to leave it out."
            )
            findings.warn(f"this {what} is not read. {advice}", workbook.file, sheet=sheet)


def read_grids(
    data: bytes, file: str, options: TableOptions, known_headers: Callable[[list[str]], int], findings: Findings
) -> list[Grid]:
    """Returns the cells of a file of any format, as one grid, or as one for each visible sheet of a workbook.

    `known_headers` counts the cells of a row that name a known column, which helps to guess a text file's delimiter.
    """
    if _is_workbook(data, file):
        workbook = Workbook(data, file)
        for sheet in (sheet for sheet in workbook.hidden if not sheet.startswith("_")):
            findings.warn(
                "this hidden sheet is not read. Unhide it, or begin its name with _ to leave it out.", file, sheet=sheet
            )
        return [shown_grid(workbook, sheet, findings) for sheet in workbook.sheets]
    if extension_of(file) in PARQUET:
        findings.understood(Topic.FORMAT, "Parquet", file)
        return [_parquet(data, file)]
    if packed := data.startswith(_GZIP):
        data = _decompress(data, file)
    memory.text_must_fit(data, DELIMITERS, file)
    text = decode(data, file, options.encoding, findings)
    delimiter = options.delimiter or find_delimiter(text, file, known_headers)
    form = f"text in {encoding_name(data, options.encoding)}, separated by {_DELIMITER_NAMES[delimiter]}"
    findings.understood(Topic.FORMAT, f"{form}, packed with gzip" if packed else form, file)
    text = re.sub(r'(?i)\A"?sep=.[^\r\n]*', "", text, count=1)
    return [Grid.of(split(text, file, delimiter), file, delimiter=delimiter)]


def _decompress(data: bytes, file: str) -> bytes:
    """Decompresses gzip data.

    A small file can expand to any size, so the content is first measured in chunks and checked against the limit.
    """
    try:
        with gzip.open(io.BytesIO(data)) as content:
            size = 0
            while chunk := content.read(_CHUNK_BYTES):
                limits.UNZIPPED_BYTES.enforce(size := size + len(chunk), file)
            content.seek(0)
            return content.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise StudyError(Fault(f"this is not a readable gzip file ({error}). Pack or copy it again.", file)) from None


def _parquet(data: bytes, file: str) -> Grid:
    """Returns the cells of a Parquet file as text. Rows are numbered as in a CSV file, where the header is line 1."""
    try:
        parquet = pq.ParquetFile(io.BytesIO(data))
        size = parquet.metadata
        limits.ROWS.enforce(size.num_rows, file)
        limits.CELLS.enforce(size.num_rows * size.num_columns, file)
        unpacked = sum(size.row_group(n).total_byte_size for n in range(size.num_row_groups))
        limits.UNPACKED_BYTES.enforce(unpacked, file)
        memory.must_fit(size.num_rows, size.num_rows * size.num_columns, unpacked, file)
        arrow = parquet.read()
        arrow.validate(full=True)
        numbered = pl.DataFrame(arrow.rename_columns([str(place) for place in range(arrow.num_columns)]))
        cells = as_text(numbered.fill_nan(None)).select(cells=pl.concat_list(pl.all()))
    except (pa.ArrowException, pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError) as error:
        raise StudyError(Fault(f"this is not a readable Parquet file ({error}). Write it again.", file)) from None
    rows = pl.concat([pl.DataFrame({"cells": [arrow.column_names]}), cells]).with_row_index("_line", 1)
    return Grid(without_blank_rows(rows.cast({"_line": pl.Int64})), file)
