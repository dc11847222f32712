"""Builds views.md from the comments of an empty warehouse, so that the page says what a SQL client shows."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from docs.generator.markdown import bullets, code, document, escaped, link, paragraph, sentence, series
from hinterland.inputs.tables import TABLES
from warehouse import schema
from warehouse.database import in_memory

Comments = dict[str, str]
"""This maps each column of one view to its comment, in the view's order."""


def page() -> str:
    columns, groups = _columns(), _groups()
    blocks = [*_introduction(groups)]
    for title, views in groups.items():
        blocks.append(f"## {title}")
        for view in views:
            blocks += [f"### `{view.name}`", paragraph(escaped(view.comment)), _listed(columns[view.name])]
    return document("Views", [*blocks, *_input_views(columns)])


def _columns() -> dict[str, Comments]:
    with in_memory() as connection:
        schema.migrate(connection)
        schema.create_views(connection)
        rows = connection.execute(
            "SELECT table_name, column_name, comment FROM duckdb_columns() "
            "WHERE schema_name = 'main' AND NOT internal ORDER BY table_name, column_index"
        ).fetchall()
    columns: dict[str, Comments] = defaultdict(dict)
    for view, column, comment in rows:
        columns[view][column] = comment
    return columns


def _groups() -> dict[str, list[schema.View]]:
    """Groups the hand-written views by their SQL file. Those of 5_dry_ports.sql are the "Views of dry ports"."""
    by_name = {view.name: view for view in schema.views()}
    return {
        f"Views of {path.stem.partition('_')[2].replace('_', ' ')}": [
            by_name[name] for name in re.findall(r"(?m)^CREATE OR REPLACE VIEW (\w+)", path.read_text("utf-8"))
        ]
        for path in sorted(Path(schema.__file__).with_name("views").glob("*.sql"))
    }


def _introduction(groups: dict[str, list[schema.View]]) -> Iterator[str]:
    yield paragraph(
        "The warehouse is the database in which every run is kept, and a view is one of the tables that you can query",
        "in it. This page lists every view with its columns. `run_id` ties a row to its run, and `solution_id` ties",
        "a row to its plan. [Query the warehouse](../how-to/query-the-warehouse.md) has examples.",
    )
    contents = [
        f"{link(title)}: {series(link(f'`{view.name}`') for view in views)}." for title, views in groups.items()
    ]
    yield bullets([*contents, f"{link('Views of the input')}: one for each table that a study can hold."])


def _listed(comments: Comments) -> str:
    return bullets(f"`{name}`: {sentence(escaped(comment))}" for name, comment in comments.items())


def _input_views(columns: dict[str, Comments]) -> Iterator[str]:
    """Yields the views of the input tables. The tables' own columns are explained in tables.md, and only named here."""
    views = {name: columns[f"input_{name}"] for name in TABLES}
    common = {name: comment for name, comment in views["sites"].items() if all(name in each for each in views.values())}
    yield "## Views of the input"
    yield paragraph(
        "Each of these views holds one kind of input table as the run understood it, after it was checked and its",
        "units were converted. Besides the columns of its table, each view has these:",
    )
    yield _listed(common)
    for name, comments in views.items():
        declared = {column.name: column.comment for column in TABLES[name].columns}
        added = {
            column: text for column, text in comments.items() if column not in common and text != declared.get(column)
        }
        same = [column for column in comments if column not in common | added]
        yield f"### `input_{name}`"
        yield paragraph(
            f"The columns {code(same)} are those of the table {link(f'`{name}`', 'tables.md')}.",
            "The view also has:" * bool(added),
        )
        yield _listed(added)
