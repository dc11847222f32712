"""Writes a service's heartbeat to its status file, and checks that Prefect's server still answers."""

import os
import time
from contextlib import suppress
from typing import NoReturn

import psutil
from prefect import get_client
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings

from flows.runtime.child_processes import local_servers
from flows.runtime.status_files import now
from flows.schedule import last_due, next_due
from flows.service.log import ServiceLog

BEAT_SECONDS = 3
ANSWER_SECONDS = 5
"""The server has this long to answer one health check."""
SLOW_SERVER_SECONDS = 120
"""A silent local server that still uses the processor is slow and not hung, so it is given this long."""


def beat(journal: ServiceLog, patience: float | None) -> NoReturn:
    """Writes the heartbeat for ever, and ends the process once the server has been silent for `patience` seconds.

    If `patience` is None, the service outlasts any outage.
    """
    # Prefect's client would ask a silent server again and again for minutes, and no heartbeat would say so meanwhile.
    with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}):
        _beat(journal, patience)


def _beat(journal: ServiceLog, patience: float | None) -> NoReturn:
    posting, servers, answered_at = journal.posting, local_servers(), time.monotonic()
    while True:
        began, worked = time.monotonic(), _processor_seconds(servers)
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
        elif patience is not None:
            is_working = _processor_seconds(servers) > worked
            if time.monotonic() - answered_at > (max(patience, SLOW_SERVER_SECONDS) if is_working else patience):
                stop_service(journal, outage)
        posting.outage = outage
        journal.post()
        time.sleep(max(0, began + BEAT_SECONDS - time.monotonic()))


def _outage() -> str | None:
    with get_client(sync_client=True, httpx_settings={"timeout": ANSWER_SECONDS}) as client:
        error = client.api_healthcheck()
    return f"The Prefect server does not answer ({type(error).__name__})." if error else None


def _processor_seconds(processes: list[psutil.Process]) -> float:
    with suppress(psutil.Error):
        return sum(process.cpu_times().user for process in processes)
    return 0.0


def stop_service(journal: ServiceLog, reason: str) -> NoReturn:
    """Reports why the service stops, and ends its process from any thread. The next start catches up.

    The local server and any run that is under way end with the process.
    """
    journal.posting.outage = reason
    journal.post()
    journal.say(f"error: {reason} The service stops, and nothing is replanned until it is started again.")
    for server in local_servers():  # A hung server would not notice that this process has gone.
        with suppress(psutil.Error):
            server.kill()
    journal.notify("the service has stopped", reason)
    os._exit(1)
