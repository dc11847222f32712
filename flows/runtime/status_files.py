"""Reads and writes the status file that each service or deployment keeps beside the warehouse.

`hinterland status` reads these files, and so does a service when it starts again.
"""

import os
import socket
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal

import psutil
from pydantic import BaseModel

from warehouse.ownership import copy_ownership, make_folder
from warehouse.publisher import Warehouse

SILENCE = timedelta(minutes=2)
"""A service that has not written its file for this long is hung, or its machine is gone."""


def now() -> datetime:
    """Returns the time in UTC without a zone, which is how the warehouse keeps times."""
    return datetime.now(UTC).replace(tzinfo=None)


class Failure(BaseModel):
    """Describes a run that failed: when it began, and why it failed."""

    began: datetime
    """This is when the failed run began."""
    reason: str


class StatusFile(BaseModel):
    """Holds the content of a status file: the study, its schedule, the service's last heartbeat, and any troubles."""

    kind: Literal["serve", "watch-only", "deployed"]
    study: str
    folder: Path
    since: datetime
    cron: str | None = None
    timezone: str = "UTC"
    due: tuple[datetime, datetime] | None = None
    """These are the last and the next time that a run is due. Storing them spares `status` the import of Prefect."""
    host: str | None = None
    pid: int | None = None
    posted_at: datetime | None = None
    stopped_at: datetime | None = None
    """This is when the service was told to stop. A service that died has no such time."""
    failure: Failure | None = None
    outage: str | None = None
    """This says what is wrong with Prefect's server, if anything is."""
    refusal: str | None = None
    """This says why the expert data is not usable, if it is not."""

    def is_alive(self) -> bool:
        """Tells whether the service has a recent heartbeat and, if it is on this machine, a running process."""
        if self.stopped_at or self.pid is None or self.posted_at is None or now() - self.posted_at > SILENCE:
            return False
        if self.host != socket.gethostname():
            return True
        try:
            return psutil.Process(self.pid).status() not in (psutil.STATUS_ZOMBIE, psutil.STATUS_STOPPED)
        except psutil.Error as error:
            return isinstance(error, psutil.AccessDenied)

    def save(self, path: Path) -> None:
        """Writes the file in one step, so that a reader never sees half of it."""
        make_folder(path.parent, path.parent.parent)
        draft = path.with_suffix(f".{os.getpid()}.draft")
        draft.write_text(self.model_dump_json(indent=2), "utf-8")
        copy_ownership(draft, path.parent)
        draft.replace(path)


def status_file_path(warehouse: Warehouse, name: str, kind: str) -> Path:
    """Returns the path of the status file of a service or deployment."""
    return warehouse.state / "services" / f"{name}-{kind}.json"


def read_status_files(warehouse: Warehouse) -> dict[Path, StatusFile | None]:
    """Returns the content of every status file by its path. None stands for a file that cannot be read."""
    found: dict[Path, StatusFile | None] = dict.fromkeys(sorted(warehouse.state.glob("services/[!.]*.json")))
    for path in found:
        with suppress(OSError, ValueError):
            found[path] = StatusFile.model_validate_json(path.read_bytes())
    return found


def record_service_stop(warehouse: Warehouse, pid: int | None = None) -> None:
    """Notes in a service's status file that it has stopped because it was told to. The default `pid` is our own."""
    for path, posting in read_status_files(warehouse).items():
        if posting and (posting.host, posting.pid) == (socket.gethostname(), pid or os.getpid()):
            posting.stopped_at, posting.outage, posting.refusal = now(), None, None
            posting.save(path)
