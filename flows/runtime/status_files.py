"""What a service or a deployment posts beside the warehouse, for `hinterland status` and for its own next start."""

import os
import socket
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal

import psutil
from pydantic import BaseModel

from warehouse.ownership import inherit, make_folder
from warehouse.publisher import Warehouse

SILENCE = timedelta(minutes=2)
"""A service that has not posted for this long is hung, or its machine is gone."""


def now() -> datetime:
    """In UTC, without a zone, as the warehouse keeps times."""
    return datetime.now(UTC).replace(tzinfo=None)


class Failure(BaseModel):
    began: datetime
    """When the run that failed had begun."""
    reason: str


class Posting(BaseModel):
    kind: Literal["serve", "watch-only", "deployed"]
    study: str
    folder: Path
    since: datetime
    cron: str | None = None
    timezone: str = "UTC"
    due: tuple[datetime, datetime] | None = None
    """The last time and the next, which spare `status` the import of Prefect."""
    host: str | None = None
    pid: int | None = None
    posted_at: datetime | None = None
    stopped_at: datetime | None = None
    """When it was told to stop. A service that died has none."""
    failure: Failure | None = None
    outage: str | None = None
    """What is wrong with Prefect's server."""
    refusal: str | None = None
    """Why the expert data is not usable."""

    def is_alive(self) -> bool:
        if self.stopped_at or self.pid is None or self.posted_at is None or now() - self.posted_at > SILENCE:
            return False
        if self.host != socket.gethostname():
            return True
        try:
            return psutil.Process(self.pid).status() not in (psutil.STATUS_ZOMBIE, psutil.STATUS_STOPPED)
        except psutil.Error as error:
            return isinstance(error, psutil.AccessDenied)

    def save(self, path: Path) -> None:
        make_folder(path.parent, path.parent.parent)
        draft = path.with_suffix(f".{os.getpid()}.draft")
        draft.write_text(self.model_dump_json(indent=2), "utf-8")
        inherit(draft, path.parent)
        draft.replace(path)


def posting_path(warehouse: Warehouse, name: str, kind: str) -> Path:
    return warehouse.state / "services" / f"{name}-{kind}.json"


def postings(warehouse: Warehouse) -> dict[Path, Posting | None]:
    """None stands for one that cannot be read."""
    found: dict[Path, Posting | None] = dict.fromkeys(sorted(warehouse.state.glob("services/[!.]*.json")))
    for path in found:
        with suppress(OSError, ValueError):
            found[path] = Posting.model_validate_json(path.read_bytes())
    return found


def sign_off(warehouse: Warehouse) -> None:
    """If this process was a service, posts that it has stopped because it was told to."""
    for path, posting in postings(warehouse).items():
        if posting and (posting.host, posting.pid) == (socket.gethostname(), os.getpid()):
            posting.stopped_at, posting.outage, posting.refusal = now(), None, None
            posting.save(path)
