"""Writes a service's heartbeat to its status file, and checks that Prefect's server still answers."""

import os
import time
from typing import NoReturn

from prefect import get_client

from flows.runtime.status_files import now
from flows.schedule import last_due, next_due
from flows.service.log import ServiceLog

BEAT_SECONDS = 3


def beat(journal: ServiceLog, patience: float | None) -> NoReturn:
    """Beats for ever, but ends the process once the server has been silent for `patience` seconds, unless that is
    None.
    """
    posting, answered_at = journal.posting, time.monotonic()
    while True:
        if posting.cron and not (posting.due and now() < posting.due[1]):
            posting.due = (
                last_due(posting.cron, None, posting.timezone),
                next_due(posting.cron, None, posting.timezone),
            )
        if (outage := _outage()) is None:
            answered_at = time.monotonic()
            if posting.outage:
                journal.say("The Prefect server answers again.")
        elif not posting.outage:
            journal.say(f"warning: {outage}")
        elif patience is not None and time.monotonic() - answered_at > patience:
            stop_service(journal, outage)
        posting.outage = outage
        journal.post()
        time.sleep(BEAT_SECONDS)


def _outage() -> str | None:
    with get_client(sync_client=True, httpx_settings={"timeout": 10}) as client:
        error = client.api_healthcheck()
    return f"The Prefect server does not answer ({type(error).__name__})." if error else None


def stop_service(journal: ServiceLog, reason: str) -> NoReturn:
    """Reports why the service stops, and ends its process from any thread. The next start catches up.

    The local server and any run that is under way end with the process.
    """
    journal.posting.outage = reason
    journal.post()
    journal.say(f"error: {reason} The service stops, and nothing is replanned until it is started again.")
    journal.notify("the service has stopped", reason)
    os._exit(1)
