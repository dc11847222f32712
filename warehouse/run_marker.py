"""Keeps a marker file beside the warehouse while a run is in progress, so that even a killed run gets a row in `runs`.

The run's process holds a lock on the marker, and the operating system releases that lock when the process dies. A
marker that can be locked therefore belongs to a run that was interrupted.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock

from warehouse.database import WarehouseError
from warehouse.ownership import copy_ownership
from warehouse.publisher import Warehouse
from warehouse.schema import staging

REASON = "The run was stopped before it ended. The next run reuses the cases that were finished."
"""An interrupted run gets this text as its `reason` in `runs`."""
NOTED = ("study", "started_at", "trigger", "version")
"""A marker records these columns of `runs`."""


class RunMarker:
    """Manages the marker file of one run, whose Prefect flow run has the id `flow_run`.

    A failure to write or remove the marker never stops the run.
    """

    def __init__(self, warehouse: Warehouse, run_id: str, flow_run: str) -> None:
        self.path, self.flow_run = warehouse.state / f"{run_id}.underway", flow_run
        self.lock = _lock_of(self.path)

    def write(self, run: Mapping[str, object]) -> None:
        """Takes the lock and writes the marker, with the `NOTED` values from `run`."""
        noted = {name: str(run[name]) for name in NOTED} | {"flow_run": self.flow_run}
        with suppress(OSError):
            self.lock.acquire()
            (draft := self.path.with_suffix(".underway-draft")).write_text(json.dumps(noted))
            for file in (draft, Path(self.lock.lock_file)):  # Another user may have to clean these files up.
                copy_ownership(file, self.path.parent)
            draft.replace(self.path)

    def abandon(self) -> None:
        """Releases the lock but leaves the marker, so that `record_interrupted` will record the run as interrupted."""
        self.lock.release(force=True)

    def remove(self) -> None:
        """Deletes the marker and its lock file, once the run no longer needs them."""
        with suppress(OSError):
            self.path.unlink(missing_ok=True)
            self.abandon()
            Path(self.lock.lock_file).unlink(missing_ok=True)


def record_interrupted(warehouse: Warehouse, *, stopped_now: bool = True) -> list[str]:
    """Records each run whose marker is no longer locked as interrupted, and returns the ids of their Prefect flow runs.

    With `stopped_now`, the present time is recorded as their end, and any other waiting runs are published even if no
    marker is found. Pass False if the runs died at some unknown earlier time.
    """
    ended, flow_runs = datetime.now(UTC).replace(tzinfo=None) if stopped_now else None, []
    for path in sorted(warehouse.state.glob("[0-9]*.underway")):
        # If the run is still alive, its lock raises Timeout, which is an OSError.
        with suppress(OSError, ValueError, KeyError, WarehouseError):
            with (lock := _lock_of(path)):
                noted = json.loads(path.read_text())
                _keep_row(warehouse, path.stem, noted, ended)
                flow_runs.append(noted["flow_run"])
                path.unlink()
            Path(lock.lock_file).unlink()
    if flow_runs or (stopped_now and warehouse.waiting):
        with suppress(WarehouseError):  # If this fails, the rows stay waiting and the next run publishes them.
            warehouse.publish()
    return flow_runs


def _lock_of(note: Path) -> FileLock:
    return FileLock(note.with_suffix(".underway-lock"), timeout=0)


def _keep_row(warehouse: Warehouse, run_id: str, noted: Mapping[str, str], ended: datetime | None) -> None:
    """Saves a waiting run that holds only the interrupted run's row of `runs`.

    A run that was saved before it was stopped keeps its own results. If it is still waiting, nothing is written here.
    If it has been published, publishing ignores the duplicate.
    """
    if any(waiting.stem == run_id for waiting in warehouse.waiting):
        return
    with staging() as stage:
        stage.execute(
            f"INSERT INTO stored.runs (run_id, {', '.join(NOTED)}, finished_at, status, reason) "
            "VALUES (?, ?, ?, ?, ?, ?, 'interrupted', ?)",
            [run_id, *(noted[name] for name in NOTED), ended, REASON],
        )
        warehouse.keep(stage, run_id)
