"""Writes a study's CSV files as one workbook, with a drop-down list wherever a cell has few valid values."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from hinterland.errors import Findings
from hinterland.inputs.cells.header_checks import CRITERION_MEANINGS, CRITERION_NAMES
from hinterland.inputs.columns import Kind, Table
from hinterland.inputs.files.folder import read_settings
from hinterland.inputs.tables import TABLES
from warehouse.exports.workbook import MOST_ROWS, Tab, write_workbook

_WORDING = (*CRITERION_NAMES, *CRITERION_MEANINGS)
_SAATY = [*(f"1/{n}" for n in range(9, 1, -1)), *map(str, range(1, 10))]


def write_template(study: Path, path: Path) -> None:
    """Writes the input tables in the folder `study` to a workbook at `path`, with a sheet for each table."""
    frames = {
        name: pl.read_csv(study / f"{name}.csv", infer_schema=False, glob=False)
        for name in TABLES
        if (study / f"{name}.csv").exists()
    }
    lists: dict[str, Sequence[str] | str] = {
        "mode": list(read_settings(study, (), Findings()).modes) or ["road"],
        "value": _SAATY,
    }
    if "criteria" in frames:
        lists["level"] = frames["criteria"].drop(*TABLES["criteria"].names, *_WORDING, strict=False).columns
        lists["criterion"] = lists["versus"] = _column("criteria", frames["criteria"], "criterion")
    write_workbook(
        path,
        [_tab(TABLES[name], rows, lists, _column("sites", frames["sites"], "id")) for name, rows in frames.items()],
    )


def _column(sheet: str, rows: pl.DataFrame, name: str) -> str:
    """Returns the Excel range of a column's values, with room for rows that the planner adds."""
    letter = chr(ord("A") + rows.columns.index(name))
    return f"={sheet}!${letter}$2:${letter}${min(rows.height + 5000, MOST_ROWS)}"


def _tab(table: Table, rows: pl.DataFrame, lists: dict[str, Sequence[str] | str], sites: str) -> Tab:
    """Makes a table's sheet. Ids and judgments stay text, or Excel would turn 007 into 7 and 1/3 into a date."""
    columns = [column for column in table.columns if column.name in rows.columns]
    words = [column.name for column in columns if column.kind in (Kind.TEXT, Kind.KEYWORD, Kind.RATIO)]
    words += _WORDING if table.name == "criteria" else []
    words += ["period"] if "period" in rows.columns and rows["period"].str.contains("-").any() else []
    choices = {
        column.name: own
        for column in columns
        if (own := list(column.choices) or (sites if column.site_kinds is not None else lists.get(column.name)))
        and table.name != "criteria"
    }
    comments = {column.name: column.comment for column in columns}
    return Tab(table.name, rows.with_columns(pl.exclude(words).cast(pl.Float64)), comments, choices, is_input=True)
