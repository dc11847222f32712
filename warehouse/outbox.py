"""Keeps a file beside the warehouse for each run whose alert has not reached everyone, so that no alert is lost.

The file is written before the run is stored. Whoever is dealing with the alert holds a lock on it, which the operating
system releases when that process dies. The file holds no password, and no address of a webhook or a mail server.
"""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel, Field

from warehouse.ownership import copy_ownership, make_folder
from warehouse.publisher import Warehouse


class Alert(BaseModel):
    """Says how far the alert of one run has got."""

    run_id: str
    study: str
    folder: Path
    """This is the study's folder. The recipients are read from the study each time."""
    due_at: float = Field(default_factory=time.time)
    message: tuple[str, str, str] | None = None
    """These are the subject, the body and the id of the message. They are None until the run has been published."""
    sent_to: list[str] = Field(default_factory=list)
    has_failed: bool = False
    """This is true once a delivery has failed. If it is false, the run is still at work or was stopped."""


def alerts_in(warehouse: Warehouse) -> list[Alert]:
    """Returns the alerts of all the warehouse's studies, oldest first."""
    alerts = filter(None, map(_read, warehouse.state.glob("outbox/[0-9]*.json")))
    return sorted(alerts, key=lambda alert: alert.due_at)


class Outbox:
    """Holds the alerts of one study. A failure to write in the outbox never stops a run or an alert."""

    def __init__(self, warehouse: Warehouse, study: Path) -> None:
        self.warehouse, self.path = warehouse, warehouse.state / "outbox"
        self.study = Path(os.path.realpath(study.parent if os.path.isfile(study) else study))  # noqa: PTH113

    def alerts(self) -> list[Alert]:
        """Returns the study's alerts, oldest first."""
        return [alert for alert in alerts_in(self.warehouse) if alert.folder == self.study]

    @contextmanager
    def new(self, run_id: str, study: str) -> Iterator[Alert]:
        """Saves an alert for a run that is about to be stored, and locks it while the block lasts."""
        alert, lock = Alert(run_id=run_id, study=study, folder=self.study), self._lock(run_id)
        with suppress(OSError):
            if self.warehouse.state.is_dir():  # Otherwise the warehouse was refused, and nothing is to be made there.
                make_folder(self.path, self.warehouse.state)
                lock.acquire()
        self.save(alert)
        try:
            yield alert
        finally:
            self._release(lock, run_id)

    def unattended(self) -> Iterator[Alert]:
        """Yields each alert that no other process is dealing with, oldest first, and locks it until the next is asked
        for.
        """
        for run_id in (alert.run_id for alert in self.alerts()):
            try:
                (lock := self._lock(run_id)).acquire()
            except OSError:  # That includes the Timeout of a lock that is held.
                continue
            try:
                if alert := _read(self._file(run_id)):  # It may have been sent since it was listed.
                    yield alert
            finally:
                self._release(lock, run_id)

    def save(self, alert: Alert) -> None:
        """Writes the alert's file in one step, and flushes it to disk."""
        draft = self._file(alert.run_id).with_suffix(".draft")
        with suppress(OSError, ValueError):
            with draft.open("w", encoding="utf-8") as file:
                file.write(alert.model_dump_json())
                file.flush()
                os.fsync(file.fileno())
            for path in (draft, draft.with_suffix(".lock")):  # Another user may have to send the alert.
                copy_ownership(path, self.path)
            draft.replace(self._file(alert.run_id))

    def remove(self, alert: Alert) -> None:
        """Deletes an alert that has been sent, or that is not needed."""
        with suppress(OSError):
            self._file(alert.run_id).unlink()

    def _file(self, run_id: str) -> Path:
        return self.path / f"{run_id}.json"

    def _lock(self, run_id: str) -> FileLock:
        return FileLock(self._file(run_id).with_suffix(".lock"), timeout=0, thread_local=False)

    def _release(self, lock: FileLock, run_id: str) -> None:
        with suppress(OSError):
            lock.release()
            if not self._file(run_id).exists():
                Path(lock.lock_file).unlink()


def _read(path: Path) -> Alert | None:
    with suppress(OSError, ValueError):
        alert = Alert.model_validate_json(path.read_bytes())
        return alert if alert.run_id == path.stem else None
    return None
