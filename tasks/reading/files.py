"""Reading one file, of any supported format, as sheets of one table."""

import io
import re
from collections.abc import Callable
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from schemas import limits
from schemas.columns import Table
from schemas.faults import Fault, Findings, StudyError
from schemas.parsing.cells import Sheet, as_text
from schemas.settings.inputs import TableOptions
from tasks.reading.grids import Grid, filled
from tasks.reading.layout import Headers
from tasks.reading.shapes import read_grid as read_grid
from tasks.reading.shapes import sheets_of
from tasks.reading.text import decode, find_delimiter, split
from tasks.reading.workbooks import Workbook

TEXT, EXCEL, PARQUET = (".csv", ".tsv", ".txt"), (".xlsx", ".xlsm"), (".parquet",)
ENDINGS = TEXT + EXCEL + PARQUET


def read_bytes(path: Path, file: str) -> bytes:
    try:
        limits.FILE_BYTES.enforce(path.stat().st_size, file)
        return path.read_bytes()
    except OSError as error:
        raise StudyError(Fault(f"this file cannot be read: {error.strerror}.", file)) from None


def read_file(
    data: bytes, file: str, name: str, table: Table, options: TableOptions, findings: Findings
) -> list[Sheet]:
    """`name` is what the study calls the table, which a workbook's sheet may be named after."""
    headers = Headers(table, options, name)
    if Path(file).suffix.lower() in EXCEL:
        grids = sheets_of(Workbook(data, file), name, headers, options)
    else:
        grids = read_grids(data, file, options, headers.known, findings)
    return [read_grid(grid, headers, findings) for grid in grids]


def read_grids(
    data: bytes, file: str, options: TableOptions, known_headers: Callable[[list[str]], int], findings: Findings
) -> list[Grid]:
    """The cells of a file of any format: one grid, or one for each visible sheet."""
    ending = Path(file).suffix.lower()
    if ending in EXCEL:
        workbook = Workbook(data, file)
        return [Grid.of(workbook.lines(sheet), file, sheet) for sheet in workbook.sheets]
    if ending in PARQUET:
        return [_parquet(data, file)]
    text = decode(data, file, options.encoding, findings)
    delimiter = options.delimiter or find_delimiter(text, file, known_headers)
    text = re.sub(r'(?i)\A"?sep=.[^\r\n]*', "", text, count=1)
    return [Grid.of(split(text, file, delimiter), file, delimiter=delimiter)]


def _parquet(data: bytes, file: str) -> Grid:
    """Rows are numbered as in a CSV file: the header is line 1."""
    try:
        parquet = pq.ParquetFile(io.BytesIO(data))
        size = parquet.metadata
        limits.ROWS.enforce(size.num_rows, file)
        limits.CELLS.enforce(size.num_rows * size.num_columns, file)
        limits.UNPACKED_BYTES.enforce(sum(size.row_group(n).total_byte_size for n in range(size.num_row_groups)), file)
        arrow = parquet.read()
        arrow.validate(full=True)
        numbered = pl.DataFrame(arrow.rename_columns([str(place) for place in range(arrow.num_columns)]))
        cells = as_text(numbered.fill_nan(None)).select(cells=pl.concat_list(pl.all()))
    except (pa.ArrowException, pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError) as error:
        raise StudyError(Fault(f"this is not a readable Parquet file ({error}). Write it again.", file)) from None
    rows = pl.concat([pl.DataFrame({"cells": [arrow.column_names]}), cells]).with_row_index("_line", 1)
    return Grid(filled(rows.cast({"_line": pl.Int64})), file)
