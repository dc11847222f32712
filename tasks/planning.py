"""Holds the flow's tasks before and after the cases.

Each task returns what the next one takes, so the graph that Prefect draws is the pipeline.
"""

import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from prefect import State

from hinterland.inputs.settings.notify import Notify
from hinterland.results import Frames
from tasks import notifications, stages
from tasks.base import say, step
from tasks.run_alerts import RunAlert
from tasks.run_record import RunRecord
from tasks.stages import StudyInProgress, run_stages
from warehouse.database import Busy
from warehouse.ownership import copy_ownership, make_folder
from warehouse.publisher import Warehouse
from warehouse.reports.html.page import write_report

STILL_SECONDS, PATIENCE = 2, 60
"""An unattended run reads once no file has changed for `STILL_SECONDS`, or else after `PATIENCE` seconds."""


@step(name="ingest")
def ingest(intake: StudyInProgress, unattended: bool) -> StudyInProgress:
    """Reads the study's settings, and its tables as sheets of text."""
    if unattended:
        _wait_until_written(intake.path)
    return run_stages(intake, stages.with_settings, stages.with_sheets)


def _wait_until_written(folder: Path) -> None:
    def is_fresh(path: Path) -> bool:
        is_warehouse = ".duckdb" in str(path.relative_to(folder))
        with suppress(OSError):
            return abs(time.time() - path.stat().st_mtime) < STILL_SECONDS and not is_warehouse
        return False

    began = time.monotonic()
    while time.monotonic() - began < PATIENCE and any(map(is_fresh, (*folder.glob("*.*"), *folder.glob("*/*.*")))):
        time.sleep(0.5)


@step(name="validate")
def validate(read: StudyInProgress) -> StudyInProgress:
    """Parses the sheets, holds them to their Pandera schemas, and finds the sites on the map."""
    return run_stages(read, stages.with_study)


@step(name="expectations")
def expect(valid: StudyInProgress) -> StudyInProgress:
    """Runs the Great Expectations suites, which warn of values that are valid but not plausible."""
    return run_stages(valid, stages.with_checks)


@step(name="forecast")
def forecast(plausible: StudyInProgress) -> StudyInProgress:
    """Forecasts demand from its history."""
    return run_stages(plausible, stages.with_forecast)


@step(name="lanes and impacts")
def derive(plausible: StudyInProgress) -> StudyInProgress:
    """Works out the lanes, the impact coefficients and the cases to solve."""
    return run_stages(plausible, stages.with_agenda)


@step(name="record")
def gather(
    record: RunRecord, intake: StudyInProgress, batches: Sequence[Frames] | None, reason: str | None
) -> RunRecord:
    """Gathers the run's rows for publishing. If the run did not get as far as its cases, `reason` says why."""
    record.intake(intake)
    record.finish(intake.findings, reason if batches is None else record.plans(batches))
    return record


def _is_busy(task: Any, task_run: Any, state: State) -> bool:
    return isinstance(state.result(raise_on_failure=False), Busy)


@step(name="publish", retry_delay_seconds=[2, 5], retry_condition_fn=_is_busy)
def publish(record: RunRecord, intake: StudyInProgress) -> list[str]:
    """Publishes the run, and returns the ids of all the runs that were published with it."""
    return record.publish(intake.warehouse, say)


@step(name="report")
def write_run_report(record: RunRecord, warehouse: Warehouse) -> Path:
    """Writes the run's HTML report in a folder beside the warehouse, and returns its path."""
    path = warehouse.report_path(record.run_id)
    with suppress(OSError):  # Writing the report meets the same error, and explains it.
        make_folder(path.parent, warehouse.state)  # Otherwise a first run as root would shut the owner out.
    write_report(record.stage, record.run_id, path)
    copy_ownership(path, path.parent)
    return path


class NotSent(Exception):
    """Fails the notify task when a message did not reach one of its recipients."""


@step(name="notify")
def notify(record: RunRecord, wanted: Notify, subject: str, body: str, alert: RunAlert | None = None) -> None:
    """Sends the run's message to everyone whom `[notify]` names. With `alert`, it goes by way of the outbox."""
    if troubles := alert.send() if alert else notifications.send(wanted, subject, body):
        for trouble in troubles:
            say(f"warning: {trouble}")
        raise NotSent(" ".join(troubles))
