"""This module reads a table that is given as `NAME.sql`, which is one SELECT over the files in the study's `raw/`."""

import io
import json
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq

from hinterland.errors import RESULT, Fault, Findings, StudyError, Topic, listed
from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.checks.overlaps import warn_of_repeated_rows
from hinterland.inputs.columns import Table
from hinterland.inputs.files.files import read_bytes, read_grid, read_grids
from hinterland.inputs.files.layout import Headers
from hinterland.inputs.files.raw import RAW, raw_sources, read_raw
from hinterland.inputs.files.raw_columns import typed
from hinterland.inputs.files.sql_sandbox import run_in_sandbox
from hinterland.inputs.files.text import decode
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.inputs import TableOptions


@dataclass
class QueryResult(Sheet):
    """Holds the result of a query, together with its SQL and the raw sheets that it read."""

    query: str = ""
    sources: dict[str, list[Sheet]] = field(default_factory=dict)


def read_query(path: Path, table: Table, settings: Settings, options: TableOptions, findings: Findings) -> Sheet:
    """Runs the query in `path` on the raw files that it mentions, and returns the result as a sheet of `table`.

    `options` give the encoding, delimiter, decimal mark and date order of the raw files, and the names of the result's
    columns.
    """
    file, errors = path.name, len(findings.errors)
    sql = decode(read_bytes(path, file), file, options.encoding, findings).replace("\r\n", "\n")
    places = raw_sources(path.parent)
    sources = {
        name: sheets
        for stem, files in places.items()
        if _mentions(sql, stem, or_its_sheets=True)
        for name, sheets in read_raw(path.parent, stem, files, options, findings).items()
        if _mentions(sql, name)
    }
    if not re.search(r"(?i)\b(?:distinct|qualify|row_number|arg_?max|max_by)\b", sql):
        for sheets in (sheets for sheets in sources.values() if len(sheets) > 1):
            warn_of_repeated_rows(sheets, findings)
    tables = {name: _joined(sheets, sql, options, findings) for name, sheets in sources.items()}
    if len(findings.errors) > errors:
        raise StudyError(Fault(f"this query was not run, as its files in {RAW}/ have errors.", file))
    result = run_in_sandbox(sql, file, tables, list(places))
    [grid] = read_grids(result, "result.parquet", options, len, Findings())
    origins = listed(dict.fromkeys(sheet.file for sheets in sources.values() for sheet in sheets))
    findings.understood(Topic.FORMAT, f"a query over {origins or 'no file'}", file, RESULT)
    sheet = read_grid(replace(grid, file=file, sheet=RESULT), Headers(table, options, path.stem), findings)
    _refuse_intervals(result, sheet, table)
    if not sheet.cells.height:
        findings.warn("this query gives no rows.", file)
    return QueryResult(**vars(sheet), query=sql, sources=sources)


def _refuse_intervals(result: bytes, sheet: Sheet, table: Table) -> None:
    """Raises StudyError if a column that the table uses holds spans of time, whose unit would have to be guessed."""
    intervals = json.loads(pq.read_schema(io.BytesIO(result)).metadata[b"intervals"])
    message = (
        "this column holds an interval, which is a span of time such as the difference of two timestamps. "
        "Turn it into a number in the query, as in date_diff('day', departure, arrival)."
    )
    headers = [sheet.headers.get(name, name) for name in sheet.names if name in table.names]
    if faults := [Fault(message, sheet.file, RESULT, column=header) for header in headers if header in intervals]:
        raise StudyError(*faults)


def _mentions(sql: str, name: str, *, or_its_sheets: bool = False) -> bool:
    """Returns whether the name appears in the query outside `--` comments. With `or_its_sheets`, NAME_SHEET counts
    too.
    """
    code = re.sub(r"(?m)--.*$", "", sql)
    goes_on = r"[^\W_]" if or_its_sheets else r"\w"
    return bool(re.search(rf"(?i)(?<!\w){re.escape(name)}(?!{goes_on})", code))


def _joined(sheets: list[Sheet], sql: str, options: TableOptions, findings: Findings) -> pl.DataFrame:
    parts = [typed(sheet, lambda header: _mentions(sql, header), options, findings) for sheet in sheets]
    return pl.concat(parts, how="diagonal_relaxed")
