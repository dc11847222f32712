"""Builds the warehouse's tables from numbered migrations, and its views with their comments."""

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
    """Holds a view's name, its comment, the SQL that creates it, and the comments on its columns."""

    name: str
    comment: str
    sql: str
    columns: dict[str, str]


def format_of(connection: Connection) -> int:
    """Returns the warehouse's format version, which is the number of the last migration applied, or 0 if there is none.

    Raises WarehouseError if a newer release wrote the warehouse.
    """
    listing = f"SELECT 1 FROM duckdb_tables() WHERE {_OURS} AND table_name = 'schema_migrations'"
    if not connection.execute(listing).fetchall():
        return 0
    [(version,)] = connection.execute("SELECT coalesce(max(version), 0) FROM schema_migrations").fetchall()
    if version > max(MIGRATIONS):
        raise WarehouseError(
            f"This warehouse has format {version}, from a newer release of Hinterland. Your release can read up to "
            f"format {max(MIGRATIONS)}, so it left the file untouched. Upgrade Hinterland, or name another file with "
            "--warehouse."
        )
    return int(version)


def migrate(connection: Connection) -> None:
    """Applies, in order, the migrations that the database does not have yet."""
    applied = format_of(connection)
    connection.execute("CREATE TABLE IF NOT EXISTS schema_migrations (version INTEGER, name VARCHAR)")
    for version, path in MIGRATIONS.items():
        if version > applied:
            connection.execute(path.read_text("utf-8"))
            connection.execute("INSERT INTO schema_migrations VALUES (?, ?)", [version, path.stem])


def views() -> Iterator[View]:
    """Yields the views defined in `views/*.sql`, and then a generated view of each input table.

    In the SQL files, a view's comment is on the line above it, and a column's comment is beside the column. The
    placeholder `{kpis}` becomes a pivot of the columns whose comments begin with `KPI:`.
    """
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
                "period": "This is the period, if the input gave it as a number.",
                "date": "This is the date, if the input gave the period as a date.",
            }
        if table is CRITERIA:
            comments["scores"] = "These are the scores of the criterion's rating levels."
        sql = (
            f"CREATE OR REPLACE VIEW input_{table.name} AS SELECT run_id, table_name, {', '.join(comments)}, "
            f"file, sheet, line FROM stored.input_tables JOIN stored.input_{table.name} USING (digest)"
        )
        meaning = table.meaning[:1].lower() + table.meaning[1:]
        yield View(f"input_{table.name}", f"This validated input table holds {meaning}.", sql, comments)


def create_views(connection: Connection, *, comments: bool = True) -> None:
    """Creates or replaces every view, and attaches the comments unless `comments` is false.

    A column with no comment of its own takes the comment of the first column that has the same name.
    """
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
    """Creates the views again only if they are out of date or have been altered.

    Creating views takes most of the time needed to publish a small run, so it is worth skipping. A hash of the views'
    definitions and of their comments in the database is stored as the comment on `schema_migrations`. Replacing a view
    erases its comments, so the hash also reveals a view that someone has replaced by hand.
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
    """Returns an empty warehouse in memory, in which a run gathers its rows before they are saved."""
    connection = in_memory()
    migrate(connection)
    create_views(connection, comments=False)
    return connection


def stored_tables(connection: Connection) -> dict[str, str]:
    """Maps each stored table to the column that decides when its rows are deleted: `run_id` or `digest`.

    A `digest` is a hash of content, which lets several runs share one copy of the same rows.
    """
    return dict(
        connection.execute(
            "SELECT table_name, column_name FROM duckdb_columns() WHERE database_name = current_database() "
            "AND schema_name = 'stored' AND column_index = 1 AND column_name IN ('run_id', 'digest') ORDER BY 1"
        ).fetchall()
    )
