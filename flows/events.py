"""Defines the Prefect event that announces new expert data, and makes sure that it reaches the server."""

import time
from collections.abc import Callable
from pathlib import Path
from uuid import UUID, uuid4

import httpx
from prefect import get_client
from prefect.events import Event, Resource

from hinterland.fingerprints import fingerprint

EVENT = "hinterland.expert-data.arrived"
STUDY_PREFIX = "hinterland.study."
FOLDER_LABEL = "hinterland.folder"
RESEND_SECONDS = 3


def plain_name(study: str) -> str:
    """Returns a study's name with only its letters and digits, which are safe in Prefect's names."""
    return "".join(filter(str.isalnum, study))


def folder_hash(folder: Path) -> str:
    """Returns a short hash that stands for a folder in an event, where a path would be read as a pattern."""
    return fingerprint(str(folder))[:12]


class EventSender:
    """Sends the event again and again until the server has taken it. Prefect's `emit_event` drops what it cannot
    send.
    """

    def __init__(self, resource: dict[str, str], folder: Path, say: Callable[[str], None]) -> None:
        self.resource, self.folder, self.say = resource | {FOLDER_LABEL: folder_hash(folder)}, folder, say
        self.pending: UUID | None = None
        self.refused_at: float | None = None

    def announce(self) -> None:
        """Queues the event. Several announcements during one outage of the server make one event."""
        self.pending = uuid4()

    def deliver(self) -> None:
        """Tries to send the queued event, if there is one and the last try was long enough ago."""
        if not self.pending or (self.refused_at and time.monotonic() - self.refused_at < RESEND_SECONDS):
            return
        # It is dated anew, as triggers pass over old events. It keeps its id, so that it counts once.
        event = Event(
            id=self.pending, event=EVENT, resource=Resource(self.resource), payload={"study": str(self.folder)}
        )
        try:
            with get_client(sync_client=True) as client:
                client.request("POST", "/events", json=[event.model_dump(mode="json")]).raise_for_status()
        except httpx.HTTPError as error:
            if self.refused_at is None:
                self.say(
                    f"warning: The event that starts a run was not delivered to Prefect ({type(error).__name__}). "
                    "It will be sent again until it arrives."
                )
            self.refused_at = time.monotonic()
            return
        self.say("The event has been delivered to Prefect, which starts the run.")
        self.pending = self.refused_at = None
