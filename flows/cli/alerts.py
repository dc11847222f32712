"""Defines the command `test-alerts`, which sends a trial message to everyone whom a study's `[notify]` names."""

import socket
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from flows.cli.common import NO_PLAN, Overrides, StudyFolder
from hinterland.errors import Findings, StudyError
from warehouse.reports.terminal import without_control_characters

if TYPE_CHECKING:
    from hinterland.inputs.settings.notify import Notify
    from tasks.channels.messages import Message, Receipt

_OCCASIONS = {"failure": "when a run fails", "change": "when the recommendation changes"}


def test_alerts(study: StudyFolder, overrides: Overrides = None) -> None:
    """Send a trial alert to every recipient, and say what happened.

    The command sends a message to each email address, webhook and block in the section [notify] of study.toml. It
    prints a line for each, and says what to mend if the message was not sent. Nothing is solved or stored. Give the
    command as the user, and with the environment variables, that your runs have.

    The exit status is 0 if every message was sent, and 1 if any was not. It is 2 if study.toml has an error or has no
    section [notify].

    \b
    Example:
      hinterland test-alerts north
    """
    from hinterland.inputs.files.folder import read_settings, study_folder
    from tasks.channels.messages import Message

    settings = read_settings(folder := study_folder(study), overrides or (), findings := Findings())
    findings.stop_on_errors()
    if not (wanted := settings.notify):
        raise StudyError(
            "study.toml has no section [notify], so nobody gets alerts. Add one, as docs/how-to/get-alerts.md shows."
        )
    occasions = " and ".join(_OCCASIONS[kind] for kind in wanted.on)
    message = Message(
        f"Hinterland, {settings.name}: a trial alert",
        f"This is only a trial, sent from {socket.gethostname()}. You need not do anything.\n"
        + (f"You will get an alert {occasions}." if occasions else "The study's real alerts are turned off."),
    )
    were_sent = []
    for receipt in _receipts(wanted, message, folder):
        were_sent.append(not receipt.trouble)
        way = " through the mail server" if receipt.recipient in wanted.email else ""
        if receipt.trouble:
            outcome = f"NOT sent to {receipt.recipient}{way}: {receipt.trouble}."
        else:
            outcome = f"Sent to {receipt.recipient}."
        print(without_control_characters("\n  ".join(filter(None, [outcome, receipt.advice]))), flush=True)
    print(f"{sum(were_sent)} of {len(were_sent)} sent.")
    if not wanted.on:
        print("The setting notify.on is empty, so no run will send an alert.")
    if not all(were_sent):
        raise typer.Exit(NO_PLAN)


def _receipts(wanted: "Notify", message: "Message", folder: Path) -> Iterator["Receipt"]:
    """Sends the message. The blocks come last, as they alone need the Prefect server that a run would use."""
    from flows.server.launch import prefect_server
    from tasks.channels.messages import Receipt
    from tasks.notifications import block_names, deliver

    yield from deliver(wanted, message, folder, skip=block_names(wanted))
    if not wanted.block:
        return
    try:
        with prefect_server() as wait_for_server:
            wait_for_server()
            yield from deliver(wanted.model_copy(update={"webhook": [], "email": []}), message, folder)
    except StudyError as error:
        yield from (Receipt(name, "the Prefect server cannot be used", str(error)) for name in block_names(wanted))
