"""Sends a run's alert by way of the outbox, and sends the alerts that a stop or a failed delivery has left there."""

import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from hinterland.errors import Findings, StudyError
from hinterland.inputs.files.folder import read_settings
from hinterland.inputs.settings.notify import Notify
from tasks import notifications
from tasks.channels.messages import Message, Receipt
from tasks.run_record import RunRecord
from tasks.stages import StudyInProgress
from warehouse.outbox import Alert, Outbox
from warehouse.reports import terminal
from warehouse.reports.changes import changed_recommendations
from warehouse.reports.run import Run

KEPT_DAYS = 7
"""An alert that is older than this is given up when it next fails."""


class RunAlert:
    """Holds the alert that one run owes, from before the run is stored until the alert has been sent."""

    def __init__(self, intake: StudyInProgress, record: RunRecord) -> None:
        self.wanted, self.record = notifications.notify_settings(intake), record
        self.outbox = Outbox(intake.warehouse, intake.path)
        self.alert: Alert | None = None

    @contextmanager
    def in_outbox(self) -> Iterator["RunAlert"]:
        """Keeps the alert in the outbox while the block stores the run. If the block is cut short, it stays there."""
        with self.outbox.new(self.record.run_id, self.record.study) if self.wanted else nullcontext() as self.alert:
            yield self

    def compose(self, troubles: Sequence[str], news: Sequence[str] = (), report: Path | None = None) -> Message | None:
        """Saves and returns the run's message. If there is nothing to tell, it removes the alert and returns None."""
        if not (self.wanted and self.alert):
            return None
        message = notifications.compose(self.wanted, self.record.study, self.record.run_id, troubles, news, report)
        return _keep(self.outbox, self.alert, message)

    def send_earlier(self, say: Callable[[str], None]) -> None:
        """Sends the alerts that the study's earlier runs have left, so that they arrive before this one."""
        if self.wanted:
            send_left_over(self.outbox, self.wanted, say)

    def send(self) -> list[str]:
        """Sends the message that `compose` has saved, and returns a sentence for each failed delivery."""
        assert self.wanted and self.alert and self.alert.message
        receipts = _deliver(self.outbox, self.alert, self.wanted, Message(*self.alert.message))
        if troubles := notifications.not_sent(self.wanted, receipts):
            is_kept = any(alert.run_id == self.record.run_id for alert in self.outbox.alerts())
            troubles.append("`hinterland test-alerts` says what to mend." + " The next run tries again." * is_kept)
        return troubles


def send_left_over(outbox: Outbox, wanted: Notify, say: Callable[[str], None], *, failed_too: bool = True) -> None:
    """Sends the study's alerts that are left in the outbox, oldest first, and says what became of each.

    A recipient who cannot be reached is not tried with the later alerts, since many failed logins may lock an account.
    Without `failed_too`, only the alerts of runs that were stopped are sent.
    """
    unreachable: set[str] = set()
    for alert in outbox.unattended():
        if (alert.has_failed and not failed_too) or not (message := _message_of(outbox, alert, wanted)):
            continue
        due = datetime.fromtimestamp(alert.due_at, UTC)
        late = replace(message, body=f"This alert is late. It was due on {due:%Y-%m-%d at %H:%M} UTC.\n{message.body}")
        receipts = _deliver(outbox, alert, wanted, late, skip=unreachable, retry=False)
        unreachable |= {receipt.recipient for receipt in receipts if receipt.trouble}
        for trouble in notifications.not_sent(wanted, receipts):
            say(f"warning: The alert of the run {alert.run_id} is overdue. {trouble}")
        if unreachable.issubset(alert.sent_to):
            say(f"Sent the alert of the run {alert.run_id}, which had been waiting.")
        elif time.time() - alert.due_at > timedelta(days=KEPT_DAYS).total_seconds():
            outbox.remove(alert)
            say(f"warning: The alert of the run {alert.run_id} is given up, as it is more than {KEPT_DAYS} days old.")


def send_after_stop(outbox: Outbox, overrides: Sequence[str]) -> None:
    """Sends the alerts of the runs that have just been stopped. Those that have failed before wait for a later run."""
    try:
        wanted = read_settings(outbox.study, overrides, Findings()).notify
    except StudyError:
        wanted = notifications.notify_settings_alone(outbox.study)
    if wanted:
        send_left_over(outbox, wanted, terminal.say, failed_too=False)


def _deliver(
    outbox: Outbox, alert: Alert, wanted: Notify, message: Message, *, skip: Collection[str] = (), retry: bool = True
) -> list[Receipt]:
    """Sends the message to those who have not had it. Each is noted at once, so that a stop sends nobody two copies."""
    receipts, missed = [], set(skip).difference(alert.sent_to)
    for receipt in notifications.deliver(wanted, message, outbox.study, skip={*skip, *alert.sent_to}, retry=retry):
        receipts.append(receipt)
        if receipt.trouble:
            missed.add(receipt.recipient)
        else:
            alert.sent_to.append(receipt.recipient)
            outbox.save(alert)
    if missed:
        alert.has_failed = True
        outbox.save(alert)
    else:
        outbox.remove(alert)
    return receipts


def _keep(outbox: Outbox, alert: Alert, message: Message | None) -> Message | None:
    if message:
        alert.message = (message.subject, message.body, message.id)
        outbox.save(alert)
    else:
        outbox.remove(alert)
    return message


def _message_of(outbox: Outbox, alert: Alert, wanted: Notify) -> Message | None:
    """Returns an alert's message. If its run was stopped before it had one, the message is made from the warehouse."""
    if alert.message:
        return Message(*alert.message)
    warehouse = outbox.warehouse
    if any(path.stem == alert.run_id for path in warehouse.waiting):
        return None  # The alert waits until the run is published.
    # Whatever keeps an old run from being read must not cost a later run its own alert.
    with suppress(Exception), warehouse.reading() as connection:
        stored = "SELECT reason, started_at FROM runs WHERE run_id = ? AND status <> 'interrupted'"
        message = None
        for reason, started_at in connection.execute(stored, [alert.run_id]).fetchall():
            news = changed_recommendations(connection, Run(connection, alert.run_id), before=started_at)
            report = path if (path := warehouse.report_path(alert.run_id)).exists() else None
            message = notifications.compose(wanted, alert.study, alert.run_id, [reason] if reason else [], news, report)
        return _keep(outbox, alert, message)
    return None
