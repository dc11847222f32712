"""Summarises what was understood from each table, so that a planner can see that it is what they meant."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from hinterland.agenda import Agenda
from hinterland.errors import Findings, Topic, listed
from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.files.queries import QueryResult
from hinterland.inputs.study import Study, table_roles
from hinterland.inputs.tables import TABLES
from tasks.overview import overview
from warehouse.reports.blocks import amount, counted

_SCHEMA = {"table_name": pl.String, "file": pl.String, "sheet": pl.String, "topic": pl.String, "reading": pl.String}
_SUMMED = (
    "imports",
    "exports",
    "boxes",
    "quantity",
    "fixed_cost",
    "flow_capacity",
    "storage_capacity",
    "initial_stock",
)
_COUNTED = ("customer", "container_type", "scenario", "expert", "criterion", "site", "product", "item", "profile")
_TALLIED = ("kind", "status", "mode", "direction", "condition", "parameter")


def readings(
    sheets: Mapping[str, Sequence[Sheet]], study: Study | None, findings: Findings, agenda: Agenda | None = None
) -> pl.DataFrame:
    """Returns the rows of the view `readings`: how each file was read, and then the totals of each sound table.

    With an `agenda`, the last rows are the overview of the whole study.
    """
    owners = {(sheet.file, sheet.sheet): name for name, own in sheets.items() for sheet in own}
    for answer in (sheet for own in sheets.values() for sheet in own if isinstance(sheet, QueryResult)):
        owners |= {(sheet.file, sheet.sheet): f"raw/{name}" for name, own in answer.sources.items() for sheet in own}
    by_file = {file: name for (file, _), name in owners.items()}
    places = list(dict.fromkeys((each.file, each.sheet) for each in findings.readings))
    noted = sorted(
        findings.readings, key=lambda each: (places.index((each.file, each.sheet)), list(Topic).index(each.topic))
    )
    rows = [
        (
            owners.get((each.file or "", each.sheet)) or by_file.get(each.file or "", each.file),
            each.file,
            each.sheet,
            each.topic.value,
            each.text,
        )
        for each in noted
    ]
    if study:
        roles = table_roles(study.settings)
        for name, table in study.tables.items():
            rows += [(name, None, None, Topic.TOTAL.value, total) for total in _totals(table, roles[name])]
    if study and agenda:
        rows += [(None, None, None, Topic.OVERVIEW.value, line) for line in overview(study, agenda, findings)]
    tables = list(dict.fromkeys(row[0] for row in rows))
    return pl.DataFrame(sorted(rows, key=lambda row: tables.index(row[0])), _SCHEMA, orient="row").with_row_index(
        "position", 1
    )


def _totals(rows: pl.DataFrame, role: str) -> Iterator[str]:
    """Yields figures that a planner can compare with their own spreadsheet. Units have already been applied."""
    given = [name for name in rows.columns if not name.startswith("_") and rows[name].count()]
    distinct = [
        counted(rows[name].drop_nulls().n_unique(), name.replace("_", " ")) for name in given if name in _COUNTED
    ]
    yield ", ".join([counted(rows.height, "row"), *distinct]).replace("criterions", "criteria")
    for name in given:
        values = rows[name].drop_nulls()
        if name in _TALLIED:
            tally = values.value_counts().sort("count", name, descending=[True, False]).rows()
            yield f"{name}: {listed(f'{count:,} {value}' for value, count in tally)}"
        elif name in _SUMMED and role != "materials":
            yield f"{name}: {amount(float(values.sum()))} in all"
        elif name == "date":
            yield f"dates: {' to '.join(str(end).removesuffix(' 00:00:00') for end in (values.min(), values.max()))}"
        elif name == "period" or (name in TABLES[role].names and TABLES[role][name].numeric):
            yield f"{name}: {' to '.join(dict.fromkeys(amount(float(end)) for end in values.sort().gather([0, -1])))}"
