"""A run leaves a note beside the warehouse while it lasts, so that it gets its row in `runs` however it ends.

Its process holds the note's lock. The system drops that when the process dies, so a note that can be locked is that of
a run which was interrupted.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock

from warehouse.database import WarehouseError
from warehouse.ownership import inherit
from warehouse.publisher import Warehouse
from warehouse.schema import staging

REASON = "It was stopped before it ended. The next run carries on from the cases that were finished."
NOTED = ("study", "started_at", "trigger", "version")


class Note:
    """Not being able to leave one never stops a run."""

    def __init__(self, warehouse: Warehouse, run_id: str, flow_run: str) -> None:
        self.path, self.flow_run = warehouse.state / f"{run_id}.underway", flow_run
        self.lock = _lock_of(self.path)

    def write(self, run: Mapping[str, object]) -> None:
        noted = {name: str(run[name]) for name in NOTED} | {"flow_run": self.flow_run}
        with suppress(OSError):
            self.lock.acquire()
            (draft := self.path.with_suffix(".underway-draft")).write_text(json.dumps(noted))
            for file in (draft, Path(self.lock.lock_file)):  # Another user may be the one who finds them.
                inherit(file, self.path.parent)
            draft.replace(self.path)

    def abandon(self) -> None:
        self.lock.release(force=True)

    def remove(self) -> None:
        with suppress(OSError):
            self.path.unlink(missing_ok=True)
            self.abandon()
            Path(self.lock.lock_file).unlink(missing_ok=True)


def record_interrupted(warehouse: Warehouse, *, stopped_now: bool = True) -> list[str]:
    """Gives a row to each run whose process has gone. Returns the ids of their flow runs in Prefect."""
    ended, flow_runs = datetime.now(UTC).replace(tzinfo=None) if stopped_now else None, []
    for path in sorted(warehouse.state.glob("[0-9]*.underway")):
        with suppress(OSError, ValueError, KeyError, WarehouseError):  # Timeout, an OSError, says that it is alive.
            with (lock := _lock_of(path)):
                noted = json.loads(path.read_text())
                _keep_row(warehouse, path.stem, noted, ended)
                flow_runs.append(noted["flow_run"])
                path.unlink()
            Path(lock.lock_file).unlink()
    if flow_runs or (stopped_now and warehouse.waiting):
        with suppress(WarehouseError):  # The rows wait, and the next run publishes them.
            warehouse.publish()
    return flow_runs


def _lock_of(note: Path) -> FileLock:
    return FileLock(note.with_suffix(".underway-lock"), timeout=0)


def _keep_row(warehouse: Warehouse, run_id: str, noted: Mapping[str, str], ended: datetime | None) -> None:
    """A run that was stopped after it had been saved stays as it is: publishing, too, takes no run twice."""
    if any(waiting.stem == run_id for waiting in warehouse.waiting):
        return
    with staging() as stage:
        stage.execute(
            f"INSERT INTO stored.runs (run_id, {', '.join(NOTED)}, finished_at, status, reason) "
            "VALUES (?, ?, ?, ?, ?, ?, 'interrupted', ?)",
            [run_id, *(noted[name] for name in NOTED), ended, REASON],
        )
        warehouse.keep(stage, run_id)
