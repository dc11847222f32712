"""Opens and queries DuckDB files.

Connections never download extensions, and write a format that every DuckDB 1.x client can read. Files are opened
read-only by default, because a writer locks out all readers.
"""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

if TYPE_CHECKING:
    import polars as pl

Connection = duckdb.DuckDBPyConnection

_CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "storage_compatibility_version": "v1.0.0",
    "python_enable_replacements": False,
}


class WarehouseError(Exception):
    """Reports that the warehouse cannot be used as asked. The message says why and what to do."""


class Busy(WarehouseError):
    """Reports that another program has the file open for writing."""


def literal(text: object) -> str:
    """Returns the text as a quoted SQL string literal, for statements that cannot take parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def in_memory() -> Connection:
    """Returns a connection to a new, empty database in memory."""
    connection = duckdb.connect(config=_CONFIG)
    connection.execute("SET enable_progress_bar = false")
    return connection


def attach(connection: Connection, path: Path, name: str, *, read_only: bool) -> None:
    """Attaches a DuckDB file to a connection under the alias `name`. A missing file is created unless `read_only` is
    set.
    """
    # Attaching, unlike connecting, opens the file anew even if this process has an older one of that name open.
    options = "READ_ONLY" if read_only else "STORAGE_VERSION 'v1.0.0'" if not path.exists() else "READ_WRITE"
    with ExitStack() as stack:
        if _is_misread(path):  # DuckDB follows a link to the right file, and then has no more need of the link.
            link = Path(stack.enter_context(tempfile.TemporaryDirectory()), "link")
            link.symlink_to(path.absolute())
            path = link
        connection.execute(f"ATTACH {literal(path)} AS {name} (TYPE duckdb, {options})")


def _is_misread(path: Path) -> bool:
    """Returns whether DuckDB would look for another file, as it takes a backslash for a separator on every system."""
    return os.name != "nt" and "\\" in str(path)


def log_of(path: Path) -> Path:
    """Returns the path of a DuckDB file's write-ahead log.

    DuckDB takes a question mark for the start of a URL's query, and so puts the log's ending in front of it.
    """
    if os.name == "nt":  # There, no name may hold a question mark.
        return Path(f"{path}.wal")
    before, mark, after = str(path).partition("?")
    return Path(f"{before}.wal{mark}{after}")


def can_create(path: Path) -> bool:
    """Returns whether DuckDB can make a file at this path. A ? or a backslash in a folder's name stops it."""
    return log_of(path).parent == path.parent and not _is_misread(path)


@contextmanager
def opened(path: Path, *, read_only: bool = True) -> Iterator[Connection]:
    """Yields a connection to a DuckDB file, and closes it afterwards.

    Raises Busy if another program still has the file locked after two short retries, and WarehouseError if the file
    cannot be opened for another reason.
    """
    if read_only and not path.is_file():
        raise WarehouseError(f"There is no warehouse at {path}. Run a study first, or name one with --warehouse.")
    with in_memory() as connection:
        for pause in (0.1, 0.3, None):
            try:
                attach(connection, path, "warehouse", read_only=read_only)
                break
            except duckdb.Error as error:
                if not is_locked(error):
                    raise WarehouseError(f"{path} cannot be opened as a warehouse: {error}") from None
                if pause is None:
                    advice = "Close the file in that program, or open it there read-only, as with `duckdb -readonly`."
                    raise Busy(f"Another program holds {path} open for writing. {advice}") from None
                time.sleep(pause)
        connection.execute("USE warehouse")
        yield connection


def is_locked(error: duckdb.Error) -> bool:
    """Returns whether a DuckDB error means that the file is locked by another connection."""
    return any(sign in str(error) for sign in ("Could not set lock", "used by another process", "already open"))


def insert(connection: Connection, table: str, rows: "pl.DataFrame") -> None:
    """Appends rows to a table of the schema `stored`, matching the columns by name."""
    connection.register("incoming", rows.to_arrow())
    connection.execute(f"INSERT INTO stored.{table} BY NAME SELECT * FROM incoming")
    connection.unregister("incoming")


def query(connection: Connection, sql: str, *parameters: object) -> "pl.DataFrame":
    """Runs a query with positional parameters, and returns the result as a Polars frame."""
    import polars as pl

    return pl.DataFrame(connection.sql(sql, params=parameters).to_arrow_table())
