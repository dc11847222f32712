"""Numbered migrations, and the views with their comments."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from hinterland.inputs.columns import Kind
from hinterland.inputs.tables import CRITERIA, TABLES
from warehouse.database import Connection, WarehouseError, in_memory, literal

MIGRATIONS = {int(path.name[:4]): path for path in sorted(Path(__file__).with_name("migrations").glob("*.sql"))}
_VIEW = re.compile(r"^-- (?P<comment>.+)\n(?P<sql>CREATE OR REPLACE VIEW (?P<name>\w+)[\s\S]+?);$", re.MULTILINE)
_COLUMN = re.compile(r"(\w+),?\s+-- (KPI: )?(.+)$", re.MULTILINE)
_OURS = "database_name = current_database() AND schema_name = 'main'"


@dataclass(frozen=True)
class View:
    name: str
    comment: str
    sql: str
    columns: dict[str, str]


def format_of(connection: Connection) -> int:
    """The last migration applied. Refuses a warehouse that a newer release wrote."""
    listing = f"SELECT 1 FROM duckdb_tables() WHERE {_OURS} AND table_name = 'schema_migrations'"
    if not connection.execute(listing).fetchall():
        return 0
    [(version,)] = connection.execute("SELECT coalesce(max(version), 0) FROM schema_migrations").fetchall()
    if version > max(MIGRATIONS):
        raise WarehouseError(
            f"This warehouse has format {version}, from a newer release; this one knows up to {max(MIGRATIONS)}. "
            "It is untouched. Upgrade Hinterland, or name another file with --warehouse."
        )
    return int(version)


def migrate(connection: Connection) -> None:
    applied = format_of(connection)
    connection.execute("CREATE TABLE IF NOT EXISTS schema_migrations (version INTEGER, name VARCHAR)")
    for version, path in MIGRATIONS.items():
        if version > applied:
            connection.execute(path.read_text("utf-8"))
            connection.execute("INSERT INTO schema_migrations VALUES (?, ?)", [version, path.stem])


def views() -> Iterator[View]:
    """A view's comment stands above it and a column's beside it. `{kpis}` pivots the columns marked `KPI:`."""
    for path in sorted(Path(__file__).with_name("views").glob("*.sql")):
        for match in _VIEW.finditer(path.read_text("utf-8")):
            columns = _COLUMN.findall(match["sql"])
            pivot = ", ".join(f"max(value) FILTER (kpi = '{name}') AS {name}" for name, is_kpi, _ in columns if is_kpi)
            sql = match["sql"].replace("{kpis}", pivot)
            yield View(match["name"], match["comment"], sql, {name: comment for name, _, comment in columns})
    for table in TABLES.values():
        comments = {c.name: c.comment for c in table.columns}
        if any(column.kind is Kind.PERIOD for column in table.columns):
            comments |= {
                "period": "The period, where it was given as a number",
                "date": "The date, where one was given",
            }
        if table is CRITERIA:
            comments["scores"] = "The score of each rating level"
        sql = (
            f"CREATE OR REPLACE VIEW input_{table.name} AS SELECT run_id, table_name, {', '.join(comments)}, "
            f"file, sheet, line FROM stored.input_tables JOIN stored.input_{table.name} USING (digest)"
        )
        yield View(f"input_{table.name}", f"Validated input: {table.meaning}.", sql, comments)


def create_views(connection: Connection, *, comments: bool = True) -> None:
    """A column with no comment of its own has that of the first column of its name."""
    glossary: dict[str, str] = {}
    for view in views():
        connection.execute(view.sql)
        glossary = view.columns | glossary
        if comments:
            names = [column[0] for column in connection.execute(f"SELECT * FROM {view.name} LIMIT 0").description]
            statements = [f"COMMENT ON VIEW {view.name} IS {literal(view.comment)}"]
            known = glossary | view.columns
            statements += [f'COMMENT ON COLUMN {view.name}."{name}" IS {literal(known[name])}' for name in names]
            connection.execute(";".join(statements))


def renew_views(connection: Connection) -> None:
    """Making the views is most of the time that a small run takes to publish, so sound ones are left as they are.

    The comment on `schema_migrations` is a digest of what they were made from, and of the comments that they
    then had. Whoever replaces a view erases its comments.
    """
    stamp = f"SELECT comment FROM duckdb_tables() WHERE {_OURS} AND table_name = 'schema_migrations'"
    if connection.execute(stamp).fetchall() != [(_views_digest(connection),)]:
        create_views(connection)
        connection.execute(f"COMMENT ON TABLE schema_migrations IS {literal(_views_digest(connection))}")


def _views_digest(connection: Connection) -> str:
    wanted = list(views())
    queries = (
        f"SELECT view_name, comment FROM duckdb_views() WHERE {_OURS} AND list_contains(?, view_name)",
        f"SELECT table_name, column_name, comment FROM duckdb_columns() WHERE {_OURS} AND list_contains(?, table_name)",
    )
    names = [view.name for view in wanted]
    found = [connection.execute(f"{query} ORDER BY ALL", [names]).fetchall() for query in queries]
    return hashlib.sha256(repr((max(MIGRATIONS), wanted, found)).encode()).hexdigest()


def staging() -> Connection:
    """An empty warehouse in memory, in which a run gathers its rows."""
    connection = in_memory()
    migrate(connection)
    create_views(connection, comments=False)
    return connection


def stored_tables(connection: Connection) -> dict[str, str]:
    """Each stored table, and the column by which its rows are kept or dropped: `run_id` or `digest`."""
    return dict(
        connection.execute(
            "SELECT table_name, column_name FROM duckdb_columns() WHERE database_name = current_database() "
            "AND schema_name = 'stored' AND column_index = 1 AND column_name IN ('run_id', 'digest') ORDER BY 1"
        ).fetchall()
    )
