"""Works out for `hinterland status` whether each study is being replanned as it should be.

While all is well, this needs neither Prefect nor its server.
"""

import time
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

from flows.runtime.status_files import StatusFile, read_status_files
from flows.schedule import is_since, last_due, next_due
from flows.service.run_history import PastRun, past_runs
from warehouse.database import WarehouseError
from warehouse.outbox import alerts_in
from warehouse.publisher import Warehouse

PUBLISHING_SECONDS = 60
"""Every run waits for a moment while it is being published, so only a wait longer than this is reported."""


@dataclass
class Health:
    """Describes how one study's replanning is going. The study is OK if it has no `troubles`."""

    study: str
    service: str = "none"
    """This is `alive`, `stopped` if it was told to stop, `dead`, or `none` if the study has never been served."""
    last_run: PastRun | None = None
    last_good_run: PastRun | None = None
    next_due: datetime | None = None
    overdue: bool = False
    failed: bool = False
    troubles: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def health_of_studies(
    warehouse: Warehouse, study: str | None, grace: timedelta, now: datetime, schedule: tuple[str, str] | None = None
) -> list[Health]:
    """Returns the health of one study, or of all. A `schedule` of cron expression and zone replaces the saved ones."""
    posted, shared = read_status_files(warehouse), _unpublished(warehouse)
    shared += [f"The status file {path} cannot be read." for path, posting in posted.items() if posting is None]
    runs: dict[str, list[PastRun]] | None = None
    try:
        runs = past_runs(warehouse, filter(None, posted.values()))
    except WarehouseError as error:
        if not any(posted.values()):
            raise
        shared.append(str(error))
    names = sorted({*(runs or ()), *(posting.study for posting in posted.values() if posting)})
    if not (names := [name for name in names if study in (None, name)]):
        whose = f' of the study "{study}"' if study else ""
        raise WarehouseError(
            f"There is no run or service{whose} in {warehouse.path}. "
            "Run a study first, or name another warehouse with --warehouse."
        )
    found = [Health(name) for name in names]
    for health in found:
        own = {path: posting for path, posting in posted.items() if posting and posting.study == health.study}
        _judge_runs(health, (runs or {}).get(health.study, []), list(own.values()))
        _judge_services(health, own)
        timetables = [posting for posting in own.values() if posting.cron]
        if schedule:
            about = {"cron": schedule[0], "timezone": schedule[1], "since": datetime.min}
            timetables = [StatusFile.model_validate({"kind": "deployed", "study": "", "folder": "", **about})]
        for timetable in timetables if runs is not None else ():
            _judge_schedule(health, timetable, grace, now)
        health.troubles += shared
        health.warnings += _set_aside(warehouse) + _unsent_alerts(warehouse, health.study)
    return found


def _unpublished(warehouse: Warehouse) -> list[str]:
    late = []
    for path in warehouse.waiting:
        with suppress(OSError):
            is_named_as_a_run = path.name[0].isdigit()
            if is_named_as_a_run and time.time() - path.stat().st_mtime > PUBLISHING_SECONDS:
                late.append(
                    f"The run {path.stem} is not published. Run `hinterland publish`, "
                    "which adds it to the warehouse or says why it cannot."
                )
    return late


def _set_aside(warehouse: Warehouse) -> list[str]:
    damaged = sorted(warehouse.state.glob("set-aside/[0-9]*.duckdb"))
    return [
        f"The run in {path} was damaged, and is not published. Delete that file to clear this warning."
        for path in damaged
    ]


def _unsent_alerts(warehouse: Warehouse, study: str) -> list[str]:
    return [
        f"The alert of the run {alert.run_id} has not reached everyone. `hinterland test-alerts` says what to mend."
        for alert in alerts_in(warehouse)
        if alert.study == study and alert.has_failed
    ][-1:]


def _judge_services(health: Health, own: dict[Path, StatusFile]) -> None:
    for path, posting in own.items():
        if posting.kind == "deployed":
            continue
        if posting.stopped_at:
            _judge_stop(health, posting.stopped_at, path)
        elif not posting.is_alive():
            health.service = "dead"
            health.troubles.append(
                f"The service has not been heard from since {posting.posted_at:%Y-%m-%d %H:%M} UTC. "
                f"Start `hinterland serve` again, or delete {path} if you no longer need the service."
            )
        elif health.service != "dead":
            health.service = "alive"
        if posting.outage:
            health.troubles.append(posting.outage)
        if posting.refusal:
            health.warnings.append(f"The expert data is not usable: {posting.refusal}")


def _judge_stop(health: Health, stopped_at: datetime, path: Path) -> None:
    """Reports a stopped service. A good run since then shows that someone has taken over, so it is only a warning."""
    if health.service == "none":
        health.service = "stopped"
    is_taken_over = health.last_good_run and health.last_good_run.started_at > stopped_at
    (health.warnings if is_taken_over else health.troubles).append(
        f"The service was stopped at {stopped_at:%Y-%m-%d %H:%M} UTC. "
        f"Start `hinterland serve` again, or delete {path} if you no longer need the service."
    )


def _judge_runs(health: Health, runs: list[PastRun], own: list[StatusFile]) -> None:
    """Reports a failed last run. A run that crashed, or could not be published, is known only to its service."""
    health.last_run = last = next(iter(runs), None)
    health.last_good_run = good = next((run for run in runs if run.is_good), None)
    failures = [(posting.failure.began, posting.failure.reason) for posting in own if posting.failure]
    if last and not last.is_good:
        failures.append((last.started_at, last.reason or last.status))
    if failures and not (good and good.started_at > max(failures)[0]):
        health.failed = True
        health.troubles.append(f"The last run failed: {max(failures)[1]}")


def _judge_schedule(health: Health, posting: StatusFile, grace: timedelta, now: datetime) -> None:
    assert posting.cron is not None
    cron, zone, good = posting.cron, posting.timezone, health.last_good_run
    is_current = posting.due and posting.due[0] <= now < posting.due[1]
    last, coming = posting.due if posting.due and is_current else (last_due(cron, now, zone), next_due(cron, now, zone))
    health.next_due = min(coming, health.next_due or coming)
    if good and is_since(good.started_at, last):
        return
    is_due_at_once = good is None and posting.kind == "serve"
    missed = posting.since if is_due_at_once else last_due(cron, now - grace, zone)
    is_missed = not is_since(good.started_at, missed) if good else missed >= posting.since
    if is_missed and now - grace >= missed:
        health.overdue = True
        health.troubles.append(f"A run is overdue: no run has succeeded since {missed:%Y-%m-%d %H:%M} UTC.")
