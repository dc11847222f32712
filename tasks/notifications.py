"""Sends a short message to those whom `[notify]` names. No error here repeats an address, as it may be a secret."""

import os
import re
import smtplib
import ssl
import time
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from email.message import EmailMessage
from email.utils import formatdate
from functools import partial
from pathlib import Path
from urllib.parse import unquote, urlsplit

from pydantic import SecretStr

from hinterland.errors import StudyError
from hinterland.inputs.files.folder import study_folder
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.notify import Notify
from tasks.run_record import RunRecord
from tasks.stages import StudyInProgress

PAUSES = (1, 3)
"""A failed delivery is tried again after each of these pauses, in seconds."""
TIMEOUT = 10
LONGEST = 1500
"""A message is cut after this many characters."""
_THIS_MACHINE = ("127.0.0.1", "::1", "localhost")


class Unsendable(Exception):
    """Says that trying to send again would not help. Its text is safe to show."""


def notify(settings: Settings, subject: str, body: str) -> list[str]:
    """Sends a message about a failure, if the study asks for that. It returns a sentence for each failed delivery."""
    wanted = settings.notify
    return send(wanted, subject, body) if wanted and "failure" in wanted.on else []


def message_for_run(
    intake: StudyInProgress,
    record: RunRecord,
    troubles: Sequence[str],
    news: Sequence[str] = (),
    report: Path | None = None,
) -> tuple[Notify, str, str] | None:
    """Returns the recipients, subject and body of a run's message, or None if the study has not asked for one."""
    wanted = intake.settings.notify if intake.settings else notify_settings_alone(intake.path)
    if wanted is None:
        return None
    troubles, news = troubles if "failure" in wanted.on else [], news if "change" in wanted.on else []
    if not (troubles or news):
        return None
    subject = f"Hinterland, {record.study}: {'the run failed' if troubles else 'the recommendation has changed'}"
    where = [f"Run {record.run_id}", *([f"Report: {report}"] if report else [])]
    return wanted, subject, "\n".join([*troubles, *news, *where])


def send(wanted: Notify, subject: str, body: str) -> list[str]:
    """Sends a message to every recipient, even if some fail. It returns a sentence for each failed delivery."""
    subject, body = " ".join(subject.split()), body if len(body) <= LONGEST else f"{body[:LONGEST]}…"
    troubles = ((name, _deliver(partial(channel, subject, body))) for name, channel in _channels(wanted))
    return [f"The message to {name} was not sent: {trouble}." for name, trouble in troubles if trouble]


def notify_settings_alone(study: Path) -> Notify | None:
    """Returns the `[notify]` section alone from a study.toml that cannot be read, as that failure must be sent too."""
    with suppress(OSError, ValueError, KeyError, StudyError):
        for path in (path for path in study_folder(study).iterdir() if path.name.lower() == "study.toml"):
            text = path.read_text("utf-8-sig", errors="replace")
            if section := re.search(r"(?ims)^\s*\[notify\][^\n]*(.*?)(?=^\s*\[\w|\Z)", text):
                return Notify.model_validate({key.lower(): value for key, value in tomllib.loads(section[1]).items()})
    return None


def _channels(wanted: Notify) -> Iterator[tuple[str, Callable[[str, str], None]]]:
    for number, address in enumerate(wanted.webhook, 1):
        yield "the webhook" if len(wanted.webhook) == 1 else f"webhook {number}", partial(_post, address)
    if wanted.email:
        yield "the mail server", partial(_mail, wanted)
    for name in wanted.block:
        yield f"the block {name}", partial(_through_block, name)


def _deliver(attempt: Callable[[], None]) -> str | None:
    import httpx

    for pause in (*PAUSES, None):
        try:
            attempt()
        except Unsendable as error:
            return str(error)
        except Exception as error:  # A block may raise anything.
            if pause is None:
                status = error.response.status_code if isinstance(error, httpx.HTTPStatusError) else None
                return f"it answered {status}" if status else type(error).__name__
            time.sleep(pause)
        else:
            break
    return None


def _revealed(secret: SecretStr) -> str:
    def value(variable: re.Match[str]) -> str:
        name = variable[1] or variable[2]
        if name not in os.environ:
            raise Unsendable(f"the environment has no {name}")
        return os.environ[name]

    return re.sub(r"\$\{(\w+)\}|^\$(\w+)$", value, secret.get_secret_value())


def _post(address: SecretStr, subject: str, body: str) -> None:
    from prefect.blocks.notifications import CustomWebhookNotificationBlock

    content = {"subject": "{{subject}}", "text": "{{body}}"}
    hook = CustomWebhookNotificationBlock(
        name="hinterland", url=_revealed(address), json_data=content, headers=None, cookies=None, timeout=TIMEOUT
    )
    hook.notify(f"{subject}\n{body}", subject)


def _through_block(name: str, subject: str, body: str) -> None:
    from prefect.blocks.abstract import NotificationBlock
    from prefect.blocks.core import Block

    try:
        block = Block.load(name)
    except ValueError:
        raise Unsendable("the Prefect server has no such block") from None
    if not isinstance(block, NotificationBlock):
        raise Unsendable("it is not a notification block")
    with block.raise_on_failure():
        block.notify(body, subject)  # type: ignore[unused-coroutine]


def _mail(wanted: Notify, subject: str, body: str) -> None:
    """Sends an email. Prefect has no block for a plain mail server."""
    assert wanted.smtp is not None
    server, message = urlsplit(_revealed(wanted.smtp)), EmailMessage()
    message["From"], message["To"] = wanted.sender or wanted.email[0], ", ".join(wanted.email)
    message["Subject"], message["Date"] = subject, formatdate(usegmt=True)
    message.set_content(body)
    tls, is_encrypted = ssl.create_default_context(), server.scheme.lower() == "smtps"
    connect = partial(smtplib.SMTP_SSL, context=tls) if is_encrypted else smtplib.SMTP
    if not server.hostname:
        raise Unsendable("the setting notify.smtp names no host")
    with connect(server.hostname, server.port or 0, local_hostname="localhost", timeout=TIMEOUT) as smtp:
        smtp.ehlo()
        if not is_encrypted and smtp.has_extn("starttls"):
            smtp.starttls(context=tls)
            is_encrypted = True
        if server.username:
            if not is_encrypted and server.hostname not in _THIS_MACHINE:
                raise Unsendable("it offers no encryption (TLS), so the password cannot be sent safely")
            try:
                smtp.login(unquote(server.username), unquote(server.password or ""))
            except smtplib.SMTPAuthenticationError:
                raise Unsendable("it refused the user or password") from None
        if refused := smtp.send_message(message):
            raise Unsendable(f"it refused {', '.join(refused)}")
