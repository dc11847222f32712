"""Sends a service's messages to the terminal, its log, its status file, and those whom `[notify]` names."""

import os
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path

from flows.runtime.status_files import StatusFile, now, read_status_files, status_file_path
from hinterland.errors import Findings, StudyError
from hinterland.inputs.files.folder import read_settings
from hinterland.inputs.settings import Settings
from tasks.notifications import notify
from tasks.run_alerts import send_left_over
from tasks.stages import StudyInProgress
from warehouse.outbox import Outbox
from warehouse.ownership import copy_ownership
from warehouse.reports.terminal import say, without_control_characters

LOG_BYTES = 5_000_000
"""The log starts anew when it is larger than this, and one older log is kept."""
RESEND_SECONDS = 3600
"""An alert that could not be sent is tried again this often. More often, a wrong password could lock the account."""


class ServiceLog:
    """Reports what a service does. A closed terminal or a full disk does not keep a message from the other places."""

    def __init__(self, intake: StudyInProgress, settings: Settings, name: str, posting: StatusFile) -> None:
        self.intake, self.settings, self.posting = intake, settings, posting
        self.path = status_file_path(intake.warehouse, name, posting.kind)
        self.log_path: Path = self.path.with_suffix(".log")
        self._lock = threading.Lock()
        posting.host, posting.pid = socket.gethostname(), os.getpid()
        self._take_over()
        self.post()

    def _take_over(self) -> None:
        """Replaces the status files of the study's services that have ended, even under another name or in another
        folder.
        """
        own = self.posting
        for path, earlier in read_status_files(self.intake.warehouse).items():
            if not earlier or earlier.kind == "deployed" or (earlier.is_alive() and path != self.path):
                continue
            if earlier.study == own.study or earlier.folder == own.folder:
                own.failure = earlier.failure or own.failure
                with suppress(OSError):
                    path.unlink()

    def post(self) -> None:
        """Saves the status file, with the present time as its heartbeat."""
        with self._lock, suppress(OSError):
            self.posting.posted_at = now()
            self.posting.save(self.path)

    def say(self, message: str) -> None:
        """Writes a message to the log and to the terminal."""
        self.log(message)
        with suppress(OSError):
            say(message)

    def log(self, message: str) -> None:
        """Writes a message to the log alone."""
        with self._lock, suppress(OSError):
            if self.log_path.exists() and self.log_path.stat().st_size > LOG_BYTES:
                self.log_path.replace(self.log_path.with_suffix(".old.log"))
            with self.log_path.open("a", encoding="utf-8", errors="backslashreplace") as log:
                log.writelines(
                    f"{now():%Y-%m-%d %H:%M:%S}Z {line}\n" for line in without_control_characters(message).splitlines()
                )
            copy_ownership(self.log_path, self.log_path.parent)

    def notify(self, what: str, body: str) -> None:
        """Sends an alert about a failure to those whom `[notify]` names."""
        self.refresh()
        for trouble in notify(self.settings, f"Hinterland, {self.settings.name}: {what}", body):
            self.say(f"warning: {trouble}")

    def keep_sending_alerts(self) -> None:
        """Sends the alerts that are left in the study's outbox, at once and then every `RESEND_SECONDS`."""
        outbox = Outbox(self.intake.warehouse, self.intake.path)
        while True:
            if outbox.alerts():
                self.refresh()
                if self.settings.notify:
                    send_left_over(outbox, self.settings.notify, self.say)
            time.sleep(RESEND_SECONDS)

    def refresh(self) -> None:
        """Reads the study's settings again. While they cannot be read, the last good ones hold."""
        with suppress(StudyError, OSError):
            settings = read_settings(self.intake.path, self.intake.overrides, findings := Findings())
            findings.stop_on_errors()
            self.settings, self.posting.study = settings, settings.name
