"""The main flow: files → DuckDB → Pandera → expectations → lanes, impacts → cases → audit → publish → report."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.runtime import flow_run
from prefect.utilities.annotations import quote

from flows.fan_out import FanOut, task_runner
from flows.stopping import cancel_on_stop
from schemas.faults import Findings, StudyError
from tasks import steps
from tasks.intake import gathering
from tasks.presenting.blocks import Block, as_markdown
from tasks.presenting.comparison import changes_since_last_run
from tasks.presenting.summary import summarise
from tasks.recording import Record
from tasks.reuse import CaseStore
from tasks.steps import say
from warehouse.database import WarehouseError
from warehouse.publisher import Warehouse


@dataclass
class Outcome:
    run_id: str
    summary: list[Block] = field(default_factory=list)
    published: bool = False
    report: Path | None = None
    troubles: list[str] = field(default_factory=list)
    """Why the run is not a full success: a case without a plan, or results that could not be published."""


class RunFailed(Exception):
    """Ends the flow run as Failed, once all that can be kept has been."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome)
        self.outcome = outcome

    def __str__(self) -> str:
        return " ".join(self.outcome.troubles)


def flush() -> None:
    """Sends what Prefect still holds, before its server goes away."""
    APILogWorker.drain_all(timeout=30)
    EventsWorker.drain_all(timeout=30)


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
    cancel_on_stop(str(flow_run.id))
    target, findings = Warehouse.at(warehouse), Findings()
    target.check()
    runner, store = task_runner(workers, dask), CaseStore(target.state / "cases")
    record = Record(Path(study).resolve().name, trigger)
    try:
        with gathering(findings):
            say(f"Reading {study}")
            settings, sheets = steps.ingest(Path(study), overrides or [], record, quote(findings))
            checked = steps.validate_tables(quote(settings), quote(sheets), record, quote(findings))
            checked = steps.check_expectations(quote(checked), target, record, quote(findings))
            agenda = steps.derive_problems(quote(checked), record, quote(findings))
    except Exception as error:
        reason = str(error) if isinstance(error, StudyError) else f"{type(error).__name__}: {error}"
        _close(record, findings, reason, target)
        raise
    finally:
        for warning in findings.warnings:
            say(f"warning: {warning}")
    batches = FanOut(runner, store, record.run_id, say).solve(agenda.problems, fresh=fresh)
    outcome = _close(record, findings, record.plans(batches), target)
    store.tidy()
    if report:
        try:
            outcome.report = steps.write_run_report(record, target)
        except OSError as error:
            outcome.troubles.append(f"The report could not be written: {error.strerror}.")
    if trigger != "manual":
        say(f"Run {outcome.run_id} ({trigger}) has ended. {' '.join(outcome.troubles)}")
    if outcome.troubles:
        raise RunFailed(outcome)
    return outcome


def _close(record: Record, findings: Findings, reason: str | None, target: Warehouse) -> Outcome:
    """Publishes the run as it stands, and leaves its summary as an artifact."""
    record.finish(findings, reason)
    outcome, changes = Outcome(record.run_id, troubles=[reason] if reason else []), []
    try:
        earlier = [run_id for run_id in steps.publish(record, target) if run_id < record.run_id]
        outcome.published = True
        if earlier:
            say(f"Also published {', '.join(earlier)}, which had been waiting.")
    except WarehouseError as error:
        kept = any(path.stem == record.run_id for path in target.waiting)
        rest = (
            f"The results are kept in {target.state}, and the next run or `hinterland publish` publishes them."
            if kept
            else "The run is not stored, and the warehouse is as it was. Run again once that is mended."
        )
        outcome.troubles.append(f"{error} {rest}")
    outcome.summary = summarise(record.stage, record.run_id)
    with suppress(WarehouseError), target.reading() as connection:
        changes = changes_since_last_run(connection, record.run_id)
    markdown = as_markdown([*outcome.summary, Block("Troubles", notes=outcome.troubles), *changes])
    create_markdown_artifact(markdown, key="hinterland-run", description=f"Run {record.run_id}")
    return outcome
