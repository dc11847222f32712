"""Opening DuckDB files: offline, readable by 1.x clients, and never for writing while others may read."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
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
    """The warehouse cannot be used as asked. The message says why and what to do."""


class Busy(WarehouseError):
    """Another program has the file open for writing."""


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def in_memory() -> Connection:
    connection = duckdb.connect(config=_CONFIG)
    connection.execute("SET enable_progress_bar = false")
    return connection


def attach(connection: Connection, path: Path, name: str, *, read_only: bool) -> None:
    # Attaching, unlike connecting, opens the file anew even if this process has an older one of that name open.
    options = "READ_ONLY" if read_only else "STORAGE_VERSION 'v1.0.0'" if not path.exists() else "READ_WRITE"
    connection.execute(f"ATTACH {literal(path)} AS {name} (TYPE duckdb, {options})")


@contextmanager
def opened(path: Path, *, read_only: bool = True) -> Iterator[Connection]:
    if read_only and not path.is_file():
        raise WarehouseError(f"There is no warehouse at {path}. Run a study first, or name one with --warehouse.")
    with in_memory() as connection:
        for patience in (0.1, 0.3, None):
            try:
                attach(connection, path, "warehouse", read_only=read_only)
                break
            except duckdb.Error as error:
                if not is_locked(error):
                    raise WarehouseError(f"{path} cannot be opened as a warehouse: {error}") from None
                if patience is None:
                    advice = "Close it there, or open it read-only, as with `duckdb -readonly`."
                    raise Busy(f"Another program holds {path} open for writing. {advice}") from None
                time.sleep(patience)
        connection.execute("USE warehouse")
        yield connection


def is_locked(error: duckdb.Error) -> bool:
    return any(sign in str(error) for sign in ("Could not set lock", "used by another process", "already open"))


def insert(connection: Connection, table: str, rows: "pl.DataFrame") -> None:
    connection.register("incoming", rows.to_arrow())
    connection.execute(f"INSERT INTO stored.{table} BY NAME SELECT * FROM incoming")
    connection.unregister("incoming")


def query(connection: Connection, sql: str, *parameters: object) -> "pl.DataFrame":
    import polars as pl

    return pl.DataFrame(connection.sql(sql, params=parameters).to_arrow_table())
