"""Defines the commands for running unattended, `serve` and `status`."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from flows.cli.common import NO_PLAN, Dask, Overrides, StudyFolder, StudyName, WarehouseFile, Workers
from flows.schedule import MONTHLY, check_schedule
from hinterland.errors import StudyError
from warehouse.reports.terminal import without_control_characters

if TYPE_CHECKING:
    from flows.service.run_history import PastRun
    from flows.service.status import Health

OWN_SERVER_PATIENCE, OTHER_SERVER_PATIENCE = 10, 120
"""`serve` stops after this many seconds without an answer. Nobody restarts its own server, but another may return."""

Timezone = Annotated[
    str, typer.Option(metavar="ZONE", help="Read the times of --cron in this time zone, such as Europe/Madrid.")
]


def serve(
    study: StudyFolder,
    overrides: Overrides = None,
    warehouse: WarehouseFile = None,
    cron: Annotated[
        str,
        typer.Option(
            metavar="SCHEDULE",
            help="Run the study on this cron schedule. Its five fields are the minute, hour, day of the month, month "
            "and day of the week. The default means 06:00 on the first of each month.",
        ),
    ] = MONTHLY,
    settle: Annotated[
        float,
        typer.Option(
            min=0,
            max=86_400,
            metavar="SECONDS",
            help="After a file changes, wait until it has stayed the same for this many seconds before reading it.",
        ),
    ] = 5,
    port: Annotated[
        int,
        typer.Option(
            min=0,
            max=65535,
            metavar="N",
            help="Start the local Prefect server on this port. With 0, any free port is used.",
        ),
    ] = 0,
    watch_only: Annotated[
        bool,
        typer.Option(
            "--watch-only",
            help="Only watch the files, and send an event to your own Prefect server when a run is needed. The "
            "deployments of prefect.yaml then start the run. This needs PREFECT_API_URL.",
        ),
    ] = False,
    workers: Workers = None,
    dask: Dask = None,
    timezone: Timezone = "UTC",
) -> None:
    """Run a study on a schedule, until you stop the command.

    The study is also run when the experts' judgments, ratings or criteria change, and when you mend the files that made
    a run fail. If a run was missed while the command was not running, or the study has no plan yet, a run starts at
    once.

    Prefect, a workflow tool, keeps the schedule. The command prints the address at which you can follow the runs in a
    browser. Press Ctrl-C to stop.

    \b
    Examples:
      hinterland serve north
      hinterland serve north --cron "0 6 * * 1" --timezone Europe/Madrid
    """
    from flows.runtime.signals import StopHandler, record_stops_in, send_alerts_on_stop
    from flows.server.launch import how_to_open, prefect_server
    from hinterland.inputs.files.folder import study_folder
    from warehouse.publisher import Warehouse

    StopHandler("Stopped.").install()
    folder = study_folder(study)
    (target := Warehouse.at(warehouse)).check()
    record_stops_in(target.path)
    send_alerts_on_stop(folder, overrides or [])
    has_own_server = not os.environ.get("PREFECT_API_URL")
    if watch_only and has_own_server:
        raise StudyError(
            "--watch-only sends its events to the server at PREFECT_API_URL, which is not set. "
            "Set it to your Prefect server's address, or leave out --watch-only."
        )
    with prefect_server(lasting=True, port=port) as wait_for_server:
        check_schedule(cron, timezone)  # It imports Prefect, which must first know of its server.
        from flows.service.serve import Service

        service = Service(folder, target, overrides or [], settle)
        print(how_to_open(wait_for_server()), flush=True)
        os.environ["PYTHONSAFEPATH"] = "1"  # Each flow's process would import a tasks.py or flows/ from this folder.
        if has_own_server:  # It would also obey a .env or prefect.toml here.
            os.chdir(os.environ["PREFECT_HOME"])
        if watch_only:
            service.watch()
        else:
            patience = OWN_SERVER_PATIENCE if has_own_server else OTHER_SERVER_PATIENCE
            service.serve(cron, workers, dask, timezone, patience)


def status(
    study: StudyName = None,
    format: Annotated[
        Literal["text", "json"], typer.Option(help="Print text, or a JSON array with one object for each study.")
    ] = "text",
    grace: Annotated[
        int,
        typer.Option(
            min=0, max=525_600, metavar="MINUTES", help="Count a run as overdue this many minutes after it was due."
        ),
    ] = 60,
    cron: Annotated[
        str | None,
        typer.Option(
            metavar="SCHEDULE",
            help="Expect runs on this cron schedule. Use this option if a scheduler of your own starts the runs.",
        ),
    ] = None,
    timezone: Timezone = "UTC",
    warehouse: WarehouseFile = None,
) -> None:
    """Show whether each study's scheduled runs are going well.

    For each study in the warehouse, the command says whether its service (`hinterland serve`) is alive. It also shows
    the last run, the last run that succeeded, and when the next run is due.

    The exit status is meant for a monitoring tool. It is 0 if all is well, and 1 if something needs attention, such as
    a failed run, an overdue run or a dead service. It is 2 if there is nothing to report on.

    \b
    Examples:
      hinterland status
      hinterland status --study valencia --format json
    """
    from flows.runtime.status_files import now
    from flows.service.status import health_of_studies
    from warehouse.publisher import Warehouse

    schedule = None if cron is None else (cron, timezone)
    target = Warehouse.at(warehouse)
    with _elsewhere():
        found = health_of_studies(target, study, timedelta(minutes=grace), now(), schedule)
    if format == "json":
        print(json.dumps([_as_object(health) for health in found], indent=2, default=_as_instant))
    else:
        print(without_control_characters("\n\n".join(map(_as_text, found))))
    if any(health.troubles for health in found):
        raise typer.Exit(NO_PLAN)


@contextmanager
def _elsewhere() -> Iterator[None]:
    """Leaves the current folder for a moment, as Prefect would read its settings there if its cron parser is needed."""
    here = Path.cwd()
    os.chdir(Path(__file__).parent)
    try:
        yield
    finally:
        with suppress(OSError):  # Under `sudo -u`, a monitor may stand in a folder that it cannot enter.
            os.chdir(here)


def _as_object(health: "Health") -> dict[str, object]:
    from dataclasses import asdict

    return {"study": health.study, "ok": not health.troubles} | asdict(health)


def _as_instant(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%S}Z"


def _as_text(health: "Health") -> str:
    def told(run: "PastRun | None") -> str:
        return f"{run.started_at:%Y-%m-%d %H:%M} UTC, {run.run_id}, {run.status}" if run else "none"

    lines = [
        f"{health.study}: {'NOT OK' if health.troubles else 'OK'}",
        f"Service:       {health.service}",
        f"Last run:      {told(health.last_run)}",
        f"Last good run: {told(health.last_good_run)}",
        f"Next due:      {f'{health.next_due:%Y-%m-%d %H:%M} UTC' if health.next_due else 'unknown'}",
        *(f"error: {trouble}" for trouble in health.troubles),
        *(f"warning: {warning}" for warning in health.warnings),
    ]
    return "\n  ".join(lines)
