"""Detects damaged run files before they are published, and moves files that must not be used out of the way."""

import secrets
from pathlib import Path

import duckdb

from warehouse.database import Busy, WarehouseError, opened
from warehouse.ownership import make_folder
from warehouse.schema import stored_tables


def damage_of(run: Path) -> str | None:
    """Returns the reason why a waiting run's file cannot be published, or None if the file is sound.

    Every value is read, so that DuckDB verifies the checksum of every block. A locked file or a lack of memory is not
    damage, so those errors are raised.
    """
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
    """Moves a file to `set-aside/` in the warehouse's `state` folder, and returns its new path.

    Nothing is deleted or overwritten: if the name is taken, the file gets a random suffix.
    """
    make_folder(folder := state / "set-aside", state)
    target = folder / path.name
    if target.exists():
        target = folder / f"{path.name}.{secrets.token_hex(3)}"
    return path.replace(target)
