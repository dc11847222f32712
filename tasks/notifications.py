"""Sends a short message to those whom `[notify]` names, and tries again where a fault may pass."""

import re
import time
import tomllib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from hinterland.errors import StudyError, listed
from hinterland.inputs.files.folder import study_folder
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.notify import Notify
from tasks.channels.certificates import tls_context
from tasks.channels.mail import mail
from tasks.channels.messages import TIMEOUT, Message, Receipt, Unsendable, failed  # noqa: F401  These are released names.
from tasks.channels.webhooks import post, through_block
from tasks.run_record import RunRecord
from tasks.stages import StudyInProgress

PAUSES = (1, 3)
"""A failed delivery is tried again after each of these pauses, in seconds."""
LONGEST = 1500
"""A message is cut after this many characters."""

Channel = Callable[[Sequence[str]], list[Receipt]]
"""A channel makes one attempt to reach these recipients."""


def notify(settings: Settings, subject: str, body: str) -> list[str]:
    """Sends a message about a failure, if the study asks for that. It returns a sentence for each failed delivery."""
    wanted = settings.notify
    return send(wanted, subject, body, settings.source.folder) if wanted and "failure" in wanted.on else []


def message_for_run(
    intake: StudyInProgress,
    record: RunRecord,
    troubles: Sequence[str],
    news: Sequence[str] = (),
    report: Path | None = None,
) -> tuple[Notify, str, str] | None:
    """Returns the recipients, subject and body of a run's message, or None if the study has not asked for one."""
    wanted = notify_settings(intake)
    message = wanted and compose(wanted, record.study, record.run_id, troubles, news, report)
    return (wanted, message.subject, message.body) if wanted and message else None


def compose(
    wanted: Notify, study: str, run_id: str, troubles: Sequence[str], news: Sequence[str], report: Path | None
) -> Message | None:
    """Returns the message about a run's troubles and news, or None if it has none of a kind that is wanted."""
    troubles, news = troubles if "failure" in wanted.on else [], news if "change" in wanted.on else []
    if not (troubles or news):
        return None
    subject = f"Hinterland, {study}: {'the run failed' if troubles else 'the recommendation has changed'}"
    where = [f"Run {run_id}", *([f"Report: {report}"] if report else [])]
    return _tidied(Message(subject, "\n".join([*troubles, *news, *where])))


def send(wanted: Notify, subject: str, body: str, folder: Path | None = None) -> list[str]:
    """Sends a message to every recipient, even if some fail. It returns a sentence for each failed delivery."""
    return not_sent(wanted, deliver(wanted, Message(subject, body), folder))


def deliver(
    wanted: Notify, message: Message, folder: Path | None, *, skip: Collection[str] = (), retry: bool = True
) -> Iterator[Receipt]:
    """Sends a message to every recipient but those in `skip`, and yields each receipt as soon as it is final.

    `folder` is the study's folder, in which `ca_file` is looked for.
    """
    for recipients, channel in _channels(wanted, _tidied(message), folder):
        left = [recipient for recipient in recipients if recipient not in skip]
        for pause in (*(PAUSES if retry else ()), None):
            receipts = _attempt(channel, left) if left else []
            left = [receipt.recipient for receipt in receipts if receipt.may_pass and pause is not None]
            yield from (receipt for receipt in receipts if receipt.recipient not in left)
            if left and pause:
                time.sleep(pause)


def not_sent(wanted: Notify, receipts: Iterable[Receipt]) -> list[str]:
    """Returns a sentence for each failed delivery. Mail addresses that failed for the same reason share a sentence."""
    sentences, addresses = [], defaultdict(list)
    for receipt in receipts:
        if receipt.trouble and receipt.recipient in wanted.email:
            addresses[receipt.trouble].append(receipt.recipient)
        elif receipt.trouble:
            sentences.append(f"The message to {receipt.recipient} was not sent: {receipt.trouble}.")
    return sentences + [
        f"The message to {listed(names)} was not sent through the mail server: {trouble}."
        for trouble, names in addresses.items()
    ]


def block_names(wanted: Notify) -> list[str]:
    """Returns what each notification block is called as a recipient."""
    return [f"the block {block}" for block in wanted.block]


def notify_settings(intake: StudyInProgress) -> Notify | None:
    """Returns the study's `[notify]` section, even if the rest of its settings could not be read."""
    return intake.settings.notify if intake.settings else notify_settings_alone(intake.path)


def notify_settings_alone(study: Path) -> Notify | None:
    """Returns the `[notify]` section alone from a study.toml that cannot be read, as that failure must be sent too."""
    with suppress(OSError, ValueError, KeyError, StudyError):
        for path in (path for path in study_folder(study).iterdir() if path.name.lower() == "study.toml"):
            text = path.read_text("utf-8-sig", errors="replace")
            if section := re.search(r"(?ims)^\s*\[notify\][^\n]*(.*?)(?=^\s*\[\w|\Z)", text):
                return Notify.model_validate({key.lower(): value for key, value in tomllib.loads(section[1]).items()})
    return None


def _tidied(message: Message) -> Message:
    """Returns the message with its subject on one line, its body cut to length, and only valid characters."""
    subject, body = (text.encode(errors="backslashreplace").decode() for text in (message.subject, message.body))
    return replace(message, subject=" ".join(subject.split()), body=body[:LONGEST] + "…" * (len(body) > LONGEST))


def _channels(wanted: Notify, message: Message, folder: Path | None) -> Iterator[tuple[Sequence[str], Channel]]:
    """Yields each channel with the names of its recipients. A webhook's name does not give its address away."""
    tls = partial(tls_context, wanted.ca_file, folder)
    for number, address in enumerate(wanted.webhook, 1):
        name = "the webhook" if len(wanted.webhook) == 1 else f"webhook {number}"
        yield [name], partial(_to_one, partial(post, address, message, tls))
    yield wanted.email, partial(mail, wanted, message=message, tls=tls)
    for name, block in zip(block_names(wanted), wanted.block, strict=True):
        yield [name], partial(_to_one, partial(through_block, block, message))


def _to_one(attempt: Callable[[], None], recipients: Sequence[str]) -> list[Receipt]:
    attempt()
    return [Receipt(recipient) for recipient in recipients]


def _attempt(channel: Channel, recipients: Sequence[str]) -> list[Receipt]:
    try:
        return channel(recipients)
    except Exception as error:  # A block may raise anything, and no recipient's trouble may cost another the message.
        return [failed(recipient, error) for recipient in recipients]
