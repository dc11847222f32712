"""Decides what a service does after a failed run. It retries a passing fault, and otherwise waits for corrected
inputs.
"""

import re
from contextlib import suppress
from datetime import datetime, timedelta

from flows.runtime.status_files import Failure
from flows.service.log import ServiceLog
from flows.service.run_history import PastRun, past_runs
from flows.service.watch_inputs import InputWatcher
from warehouse.database import Busy, WarehouseError
from warehouse.run_marker import record_interrupted

PAUSES = (10, 60, 600)
"""A run that broke off is tried again after each of these pauses, in seconds."""
BUSY_PAUSE, BLOCKED_PAUSE = timedelta(seconds=5), timedelta(minutes=5)
"""Publishing is tried again after the first pause if someone holds the warehouse, or the second if it is unwritable."""

_RAISED = re.compile(r"(?:Flow run encountered an exception[:.] ?)?(?:(\w+): )?(.*)", re.DOTALL)
_VERDICTS = ("InvalidStudy", "RunFailed")
"""These exceptions mean that the flow has judged the study, and would judge it the same way again."""
_ANNOUNCED = (*_VERDICTS, "StudyError", "WarehouseError", "Busy")


class RetrySchedule:
    """Keeps track of a service's last failure, and of when to retry the run or its publishing."""

    def __init__(self, journal: ServiceLog, settle: float, now: datetime) -> None:
        self.journal, self.warehouse = journal, journal.intake.warehouse
        self.mending = InputWatcher(journal.intake, settle, journal.say, now)
        self.tries = 0
        self.retry_at: datetime | None = None
        self.publish_at = now
        self.recalled: object = None
        record_interrupted(self.warehouse, stopped_now=False)
        self.unpublished = bool(self.warehouse.waiting)

    @property
    def failure(self) -> Failure | None:
        return self.journal.posting.failure

    def recall(self) -> None:
        """Takes the state of the warehouse's last run, whoever started it, unless a later run has failed and left no
        row.
        """
        try:
            stamp = self.warehouse.path.stat().st_mtime_ns
        except OSError:
            return
        if stamp == self.recalled or not (run := self._last_run()):  # Opening it keeps an analyst from writing.
            return
        self.recalled = stamp
        if not (self.failure and self.failure.began >= run.started_at):
            self._hold(None if run.is_good else Failure(began=run.started_at, reason=run.reason or run.status))

    def succeeded(self) -> None:
        """Notes that a run has ended well, which clears any failure."""
        self.journal.refresh()
        self.journal.log("The run has succeeded.")
        self._hold(None)

    def failed(self, state: str, message: str, began: datetime, now: datetime) -> None:
        """Reports a flow run that did not complete, and plans a retry if that may help. `state` and `message` are
        Prefect's.
        """
        self.journal.refresh()
        record_interrupted(self.warehouse, stopped_now=False)
        parts, run = _RAISED.fullmatch(message), self._last_run()
        assert parts is not None
        raised, row = parts[1], run if run and run.started_at >= began else None
        self.unpublished = bool(self.warehouse.waiting)
        is_stored = self.unpublished or row is not None
        if state == "FAILED" and raised in _ANNOUNCED:
            reason = parts[2]
            self.journal.log(f"error: {reason}")  # The flow has printed it.
        else:
            reason = f"The run {'was cancelled' if state == 'CANCELLED' else 'broke off'}. {message}".strip()
            self.journal.say(f"error: {reason}")
            flow_has_told = row is not None and row.status == "failed"
            if not flow_has_told and not self.tries:
                self.journal.notify("the run failed", reason)
        self._hold(Failure(began=row.started_at if row else began, reason=reason))
        may_pass = state != "CANCELLED" and not (raised in _VERDICTS and is_stored)
        self._plan_ahead(may_pass, now)

    def _plan_ahead(self, may_pass: bool, now: datetime) -> None:
        self.retry_at = None
        if may_pass and self.tries < len(PAUSES):
            self.retry_at = now + timedelta(seconds=PAUSES[self.tries])
            self.journal.say(f"The cause may be temporary. Trying again in {PAUSES[self.tries]} s.")
            return
        self.tries = 0
        if self.unpublished:
            self.journal.say("The run will be published as soon as the warehouse allows.")
        else:
            self.journal.say("Watching all the study's inputs. A new run starts once you have mended them.")

    def cause_to_replan(self, now: datetime) -> str | None:
        """Returns the trigger of the run to start now, if there is one. Call it only while no run is under way."""
        if now >= self.publish_at and (self.unpublished or self.warehouse.waiting):  # Also what a run by hand has left.
            self._publish(now)
        if self.failure and self.mending.is_mended(self.failure.began, now):
            self.tries, self.retry_at = 0, None
            self.journal.say("The last run failed, but the inputs now pass their checks, so a new run starts.")
            return "mended"
        if self.retry_at and now >= self.retry_at:
            self.tries, self.retry_at = self.tries + 1, None
            return "retry"
        return None

    def _publish(self, now: datetime) -> None:
        try:
            published = self.warehouse.publish(self.journal.say)
        except WarehouseError as error:
            self.publish_at = now + (BUSY_PAUSE if isinstance(error, Busy) else BLOCKED_PAUSE)
            return
        self.unpublished = False
        if published:
            self.journal.say(f"Published {', '.join(published)}, which had been waiting.")
        self.recall()
        if self.failure and str(self.warehouse.path) in self.failure.reason:  # It needed an earlier plan from there.
            self._plan_ahead(True, now)

    def _hold(self, failure: Failure | None) -> None:
        self.journal.posting.failure = failure
        if failure is None:
            self.tries, self.retry_at = 0, None
        self.journal.post()

    def _last_run(self) -> PastRun | None:
        posting = self.journal.posting
        with suppress(WarehouseError, KeyError):
            return past_runs(self.warehouse, [posting])[posting.study][0]
        return None
