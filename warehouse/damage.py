"""Files that must not get into the warehouse: how they are known, and where they go."""

import secrets
from pathlib import Path

import duckdb

from warehouse.database import Busy, WarehouseError, opened
from warehouse.ownership import make_folder
from warehouse.schema import stored_tables


def damage_of(run: Path) -> str | None:
    """Why a waiting file is no sound run. Every value is read, so that DuckDB tests the checksum of every block."""
    try:
        with opened(run) as connection:
            for table in stored_tables(connection):
                connection.execute(f'SELECT bit_xor(hash(COLUMNS(*))) FROM stored."{table}"').fetchall()
            held = connection.execute("SELECT run_id FROM stored.runs").fetchall()
    except (Busy, duckdb.OutOfMemoryException):
        raise
    except (WarehouseError, duckdb.Error, UnicodeError):
        return "it cannot be read as a run"
    return None if held == [(run.stem,)] else "it does not hold the run that it is named after"


def set_aside(path: Path, state: Path) -> Path:
    """Returns where it now is. Nothing is deleted or overwritten."""
    make_folder(folder := state / "set-aside", state)
    target = folder / path.name
    if target.exists():
        target = folder / f"{path.name}.{secrets.token_hex(3)}"
    return path.replace(target)
