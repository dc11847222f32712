"""Validates a study while the local Prefect server is still starting, so that `run` refuses bad tables at once."""

from collections.abc import Callable
from contextvars import ContextVar

from flows.runtime.flush_logs import flush
from flows.runtime.signals import record_stops_in, send_alerts_on_stop
from tasks import stages
from tasks.run_alerts import RunAlert
from tasks.run_record import RunRecord, reason_for
from tasks.stages import InvalidStudy, StudyInProgress, run_stages
from warehouse.database import WarehouseError
from warehouse.reports.terminal import say
from warehouse.run_marker import record_interrupted

_READ: ContextVar[StudyInProgress | None] = ContextVar("already read", default=None)


def already_read() -> StudyInProgress | None:
    """Returns the study that `read_ahead` has validated, if any.

    The flow cannot take it as a parameter, which Prefect would send to its server, or as a global, which would be sent
    to Dask.
    """
    return _READ.get()


def read_ahead(intake: StudyInProgress, wait_for_server: Callable[[], str]) -> StudyInProgress:
    """Runs the flow's first stages, and keeps the valid study for the flow.

    If the study is refused, it stores the failed run and sends the alerts, because the flow will not start.
    """
    try:
        intake = run_stages(intake, stages.with_settings, stages.with_sheets)
        intake = run_stages(intake, stages.with_study)
    except Exception as error:
        intake = error.intake if isinstance(error, InvalidStudy) else intake
        say(f"Reading {intake.path}")
        for warning in intake.findings.warnings:
            say(f"warning: {warning}")
        record = RunRecord(intake.path.resolve().name, "manual")
        record_stops_in(intake.warehouse.path)
        send_alerts_on_stop(intake.path, intake.overrides)
        with RunAlert(intake, record).in_outbox() as alert:
            _announce(alert, _store(record, intake, reason_for(error)), wait_for_server)
        raise
    _READ.set(intake)
    return intake


def _announce(alert: RunAlert, troubles: list[str], wait_for_server: Callable[[], str]) -> None:
    """Sends the alerts. Only a notification block has to wait for the server."""
    message = alert.compose(troubles)
    if needs_server := alert.wanted and alert.wanted.block and (message or alert.outbox.alerts()):
        wait_for_server()
    alert.send_earlier(say)
    for trouble in alert.send() if message else ():
        say(f"warning: {trouble}")
    if needs_server:
        flush()


def _store(record: RunRecord, intake: StudyInProgress, reason: str) -> list[str]:
    """Publishes the failed run, and returns what there is to tell about it."""
    record_interrupted(intake.warehouse, stopped_now=False)
    record.intake(intake)
    record.finish(intake.findings, reason)
    try:
        if others := record.also_published(record.publish(intake.warehouse)):
            say(others)
    except WarehouseError as error:
        return [reason, record.not_published(intake.warehouse, error)]
    return [reason]
