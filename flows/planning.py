"""Defines the main flow, which reads, validates, forecasts, derives lanes and impacts, solves, publishes and
reports.
"""

from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from prefect import allow_failure, flow
from prefect.artifacts import create_markdown_artifact
from prefect.runtime import deployment

from flows.fan_out import FanOut, task_runner
from flows.runtime.early_validation import already_read
from flows.runtime.interruptions import marked_as_running
from flows.runtime.signals import end_with_serve
from flows.runtime.study_lock import in_turn
from hinterland.errors import StudyError
from hinterland.paths import described
from tasks import planning
from tasks.base import say
from tasks.case_cache import CaseCache
from tasks.run_alerts import RunAlert
from tasks.run_record import RunRecord, reason_for
from tasks.stages import InvalidStudy, StudyInProgress
from warehouse.database import WarehouseError
from warehouse.publisher import Warehouse
from warehouse.reports.blocks import Block, as_markdown
from warehouse.reports.changes import changed_recommendations
from warehouse.reports.comparison import changes_since_last_run
from warehouse.reports.readings import stored_overview
from warehouse.reports.run import Run
from warehouse.reports.summary import summarise

end_with_serve()  # Already on import, as Prefect would keep calling a server that has gone before it starts the flow.


@dataclass
class Outcome:
    """Describes how a run ended, for the command or the program that started it."""

    run_id: str
    summary: list[Block] = field(default_factory=list)
    published: bool = False
    report: Path | None = None
    troubles: list[str] = field(default_factory=list)
    """These say why the run is not a full success, such as a case without a plan, or results that are not published."""
    news: list[str] = field(default_factory=list)
    """These say how the recommendations differ from those of the study's previous run."""


class RunFailed(Exception):
    """Ends the flow run as Failed, after all that can be stored has been stored."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome)
        self.outcome = outcome

    def __str__(self) -> str:
        return " ".join(self.outcome.troubles)


@flow(name="hinterland", persist_result=False)
def plan(
    study: str,
    warehouse: str | None = None,
    overrides: list[str] | None = None,
    trigger: str = "manual",
    fresh: bool = False,
    report: bool = True,
    workers: int | None = None,
    dask: str | None = None,
) -> Outcome:
    """Checks a study, solves and audits every case in it, and publishes the run to the warehouse."""
    intake = already_read() or StudyInProgress(Path(study), overrides or [], Warehouse.at(warehouse))
    unattended = trigger != "manual" or deployment.id is not None
    with in_turn(intake.path, intake.warehouse, say) if unattended else nullcontext():
        record = RunRecord(Path(study).resolve().name, trigger)
        try:
            intake.warehouse.check()
            cases = FanOut(task_runner(workers, dask), CaseCache(intake.warehouse.state / "cases"), record.run_id, say)
        except (StudyError, WarehouseError) as error:
            with RunAlert(intake, record).in_outbox() as alert:
                _announce(Outcome(record.run_id, troubles=[str(error)]), record, alert, unattended)
            raise
        with marked_as_running(record, intake):
            return _carry_out(record, intake, cases, fresh=fresh, report=report, unattended=unattended)


def _carry_out(
    record: RunRecord, intake: StudyInProgress, cases: FanOut, *, fresh: bool, report: bool, unattended: bool
) -> Outcome:
    try:
        say(f"Reading {intake.path}")
        ingest = partial(planning.ingest, unattended=unattended)
        for step in (ingest, planning.validate, planning.expect, planning.forecast, planning.derive):
            if step is planning.forecast and not (intake.settings and intake.settings.forecast):
                continue
            last = step(intake, return_state=True)
            intake = last.result()
        _say_warnings(intake)
        batches = cases.solve(intake.agenda.problems if intake.agenda else [], fresh=fresh, after=last)
    except Exception as error:
        if isinstance(error, InvalidStudy):
            _say_warnings(intake := error.intake)
        record = planning.gather(record, intake, None, reason_for(error), wait_for=[allow_failure(last)])
        _conclude(record, intake, report=False, unattended=unattended)
        raise
    record = planning.gather(record, intake, batches, None, wait_for=[allow_failure(state) for state in cases.ended])
    outcome = _conclude(record, intake, report=report, unattended=unattended)
    cases.store.tidy()
    if outcome.troubles:
        raise RunFailed(outcome)
    return outcome


def _conclude(record: RunRecord, intake: StudyInProgress, *, report: bool, unattended: bool) -> Outcome:
    """Publishes, reports and announces the run. Its alert is in the outbox throughout, so a stop cannot lose it."""
    with RunAlert(intake, record).in_outbox() as alert:
        outcome = _publish(record, intake, unattended)
        if report:
            try:
                outcome.report = planning.write_run_report(record, intake.warehouse)
            except Exception as error:  # The plans are stored, and what is wrong must still be told.
                outcome.troubles.append(f"The report could not be written: {described(error)}.")
        _announce(outcome, record, alert, unattended)
    return outcome


def _say_warnings(intake: StudyInProgress) -> None:
    for warning in intake.findings.warnings:
        say(f"warning: {warning}")


def _publish(record: RunRecord, intake: StudyInProgress, unattended: bool) -> Outcome:
    """Publishes the run as it stands, and leaves its summary as an artifact. An unattended run retries a busy
    warehouse.
    """
    target, changes = intake.warehouse, []
    outcome = Outcome(record.run_id)
    try:
        published = planning.publish.with_options(retries=2 if unattended else 0)(record, intake)
        outcome.published = True
        if others := record.also_published(published):
            say(others)
    except WarehouseError as error:
        outcome.troubles.append(record.not_published(target, error))
    if reason := record.run["reason"]:
        outcome.troubles.insert(0, str(reason))
    outcome.summary = [stored_overview(Run(record.stage, record.run_id)), *summarise(record.stage, record.run_id)]
    with suppress(WarehouseError), target.reading() as connection:
        changes = changes_since_last_run(connection, record.run_id)
        outcome.news = changed_recommendations(connection, Run(record.stage, record.run_id))
    markdown = as_markdown([*outcome.summary, Block("What went wrong", notes=outcome.troubles), *changes])
    create_markdown_artifact(markdown, key="hinterland-run", description=f"Run {record.run_id}")
    return outcome


def _announce(outcome: Outcome, record: RunRecord, alert: RunAlert, unattended: bool) -> None:
    """Prints how an unattended run ended, and sends the messages that `[notify]` asks for."""
    if unattended:
        for line in "\n".join(outcome.troubles).splitlines():
            say(f"error: {line}")
        say(f"Run {outcome.run_id} ({record.run['trigger']}) has {'failed' if outcome.troubles else 'succeeded'}.")
    message = alert.compose(outcome.troubles, outcome.news, outcome.report)
    alert.send_earlier(say)
    if alert.wanted and message:
        planning.notify(record, alert.wanted, message.subject, message.body, alert, return_state=True)
