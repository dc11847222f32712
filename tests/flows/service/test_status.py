"""Schedules, what `hinterland status` makes of them, and what a service does after a failure. No server is needed."""

import asyncio
import json
import os
import socket
import stat
import sys
from datetime import UTC, datetime, timedelta
from unittest import mock

import pytest
from prefect.server.schemas.schedules import CronSchedule

from flows.planning import RunFailed
from flows.runtime.status_files import StatusFile, now, record_service_stop, status_file_path
from flows.schedule import MONTHLY, check_schedule, last_due, next_due
from flows.service.file_stamps import stamps
from flows.service.log import ServiceLog
from flows.service.retries import PAUSES, RetrySchedule
from flows.service.serve import Service
from flows.service.status import health_of_studies
from hinterland.errors import Findings, StudyError
from hinterland.inputs.files.folder import read_settings
from tasks.run_record import RunRecord
from tasks.stages import InvalidStudy, StudyInProgress
from tests.support.processes import Shell, publish
from tests.support.studies import write
from warehouse.database import opened
from warehouse.run_marker import RunMarker

HOUR = timedelta(hours=1)


def test_when_a_run_was_last_due():
    assert last_due(MONTHLY, datetime(2026, 3, 1, 5, tzinfo=UTC)) == datetime(2026, 2, 1, 6)
    assert last_due(MONTHLY, datetime(2026, 3, 1, 5, tzinfo=UTC), "Europe/Madrid") == datetime(2026, 3, 1, 5)
    assert next_due("0 6 * * L5", datetime(2026, 3, 1, tzinfo=UTC)) == datetime(2026, 3, 27, 6)


@pytest.mark.slow
@pytest.mark.parametrize("cron", [MONTHLY, "0 6 * * L5", "0 6 L * *", "0 6 * * 1#2", "30 2 * * 0", "0 6 13 * 5"])
def test_the_times_are_those_of_prefects_server_also_when_the_clocks_change(cron):
    zone, second = "Europe/Madrid", timedelta(seconds=1)
    dates = asyncio.run(CronSchedule(cron=cron, timezone=zone).get_dates(50, datetime(2026, 1, 1, tzinfo=UTC)))
    times = [datetime.fromtimestamp(date.timestamp(), UTC).replace(tzinfo=None) for date in dates]
    assert [next_due(cron, time, zone) for time in times[:-1]] == times[1:]
    assert [last_due(cron, time - second, zone) for time in times[1:]] == times[:-1]


@pytest.mark.parametrize(
    ("cron", "zone", "message"),
    [
        ("0 6 * * 5L", "UTC", '"0 6 * * L5" on its last Friday'),
        ("0 6 31 2 *", "UTC", "never comes"),
        ("R 6 1 * *", "UTC", "cannot read"),
        ("0 6 1 *", "UTC", "five fields"),
        (MONTHLY, "Europe/Madird", 'Did you mean "Europe/Madrid"?'),
    ],
)
def test_what_is_no_schedule_is_refused(cron, zone, message):
    with pytest.raises(StudyError) as refusal:
        check_schedule(cron, zone)
    assert message in str(refusal.value)


def post(warehouse, folder, **changes):
    alive = {"host": socket.gethostname(), "pid": os.getpid(), "posted_at": now()}
    about = {"kind": "serve", "study": "tiny", "folder": folder, "since": now(), "cron": MONTHLY, **alive} | changes
    StatusFile(**about).save(status_file_path(warehouse, "tiny", "serve"))


@pytest.mark.slow
def test_status_tells_overdue_failed_and_dead_apart(tiny, warehouse):
    def verdict(at=None):
        [health] = health_of_studies(warehouse, None, HOUR, at or now())
        return health.service, health.overdue, health.failed, len(health.troubles)

    publish(warehouse, tiny)
    due = next_due(MONTHLY)
    assert verdict(due + 2 * HOUR) == ("none", False, False, 0)
    assert health_of_studies(warehouse, None, HOUR, due + 2 * HOUR, (MONTHLY, "UTC"))[0].overdue
    post(warehouse, tiny)
    assert verdict() == verdict(due + HOUR / 2) == ("alive", False, False, 0)
    assert verdict(due + 2 * HOUR) == ("alive", True, False, 1)
    post(warehouse, tiny, posted_at=now() - HOUR)
    assert verdict() == ("dead", False, False, 1)
    post(warehouse, tiny, failure={"began": now(), "reason": "It crashed."})
    assert verdict() == ("alive", False, True, 1)
    last = publish(warehouse, tiny)
    assert verdict() == ("alive", False, False, 0)
    with opened(warehouse.path, read_only=False) as connection:
        connection.execute("UPDATE stored.runs SET status = 'interrupted' WHERE run_id = ?", [last])
    post(warehouse, tiny)
    assert verdict() == ("alive", False, True, 1)


@pytest.mark.slow
@pytest.mark.parametrize(("seconds_early", "is_missed"), [(0.5, False), (60, True)])
def test_a_run_that_starts_a_moment_early_is_the_one_that_was_due(tiny, warehouse, seconds_early, is_missed):
    publish(warehouse, tiny)
    due = next_due(MONTHLY)
    with opened(warehouse.path, read_only=False) as connection:
        connection.execute("UPDATE stored.runs SET started_at = ?", [due - timedelta(seconds=seconds_early)])
    post(warehouse, tiny)
    assert health_of_studies(warehouse, None, HOUR, due + 240 * HOUR)[0].overdue == is_missed

    restarted, runs = Service(tiny, warehouse, [], 0), mock.Mock()
    restarted.journal, restarted.recovery = mock.Mock(), mock.Mock(failure=None)
    restarted._catch_up(runs, due)
    assert runs.start.called == is_missed


@pytest.mark.slow
def test_a_service_that_was_told_to_stop_is_a_trouble_until_someone_takes_over(tiny, warehouse):
    def verdict(at=None):
        [health] = health_of_studies(warehouse, None, HOUR, at or now())
        return health.service, len(health.troubles), len(health.warnings)

    publish(warehouse, tiny)
    post(warehouse, tiny)
    record_service_stop(warehouse)
    assert verdict() == ("stopped", 1, 0)
    publish(warehouse, tiny)
    assert verdict() == ("stopped", 0, 1)
    assert verdict(next_due(MONTHLY) + 2 * HOUR) == ("stopped", 1, 1)


def test_what_a_service_and_a_run_leave_is_as_open_as_the_state_folder(tiny, warehouse, request):
    warehouse.check()
    warehouse.state.chmod(0o770)
    request.getfixturevalue("recovery").journal.log("Started.")
    (note := RunMarker(warehouse, "1", "flow")).write(RunRecord("tiny", "manual").run)
    left = [*warehouse.state.glob("services/*"), *warehouse.state.glob("1.underway*")]
    assert [stat.S_IMODE(path.stat().st_mode) for path in (warehouse.state / "services", *left)] == [
        0o770,
        *[0o660] * 4,
    ]
    note.remove()


@pytest.mark.slow
def test_a_service_sets_broken_waiting_files_aside_and_status_tells_of_a_lost_run(recovery, tiny, warehouse):
    def health():
        [found] = health_of_studies(warehouse, None, HOUR, now())
        return len(found.troubles), len(found.warnings)

    publish(warehouse, tiny)
    write(warehouse.state / "waiting", {"._1.duckdb": "macOS", "1.duckdb": "torn"})
    for path in warehouse.waiting:
        os.utime(path, (0, 0))
    assert health() == (1, 0)
    assert recovery.cause_to_replan(now()) is None
    assert health() == (0, 1) and recovery.journal.log_path.read_text().count("is set aside") == 2


@pytest.mark.slow
def test_a_run_that_could_not_read_its_settings_is_no_study_of_its_own(tiny, warehouse):
    def failed():
        return {health.study: health.failed for health in health_of_studies(warehouse, None, HOUR, now())}

    (record := RunRecord("tiny", "manual")).finish(Findings(), "study.toml is broken.")
    warehouse.keep(record.stage, record.run_id)
    warehouse.publish()
    post(warehouse, tiny, study="North")
    assert failed() == {"North": True}
    publish(warehouse, tiny, "name=North")
    assert failed() == {"North": False}
    status_file_path(warehouse, "tiny", "serve").unlink()
    assert failed() == {"North": False}


@pytest.mark.slow
def test_status_needs_no_prefect_while_all_is_well(tmp_path, tiny, warehouse):
    Shell(tmp_path)("status", status=2)
    run_id = publish(warehouse, tiny)
    post(warehouse, tiny, due=(last_due(MONTHLY), next_due(MONTHLY)))
    done = Shell(tmp_path)("status", "--format", "json", program=[sys.executable, "-X", "importtime", "-m", "flows"])
    [told] = json.loads(done.stdout)
    assert (told["ok"], told["service"], told["last_good_run"]["run_id"]) == (True, "alive", run_id)
    assert told["next_due"] == f"{next_due(MONTHLY).isoformat()}Z"
    assert " duckdb\n" in done.stderr and " prefect\n" not in done.stderr


def test_every_input_is_watched_and_no_output(tiny):
    inputs = ["study.toml", "demand.csv", "raw/moves.csv", "raw/2026/may.csv", "distances.sql", "sites/more.csv"]
    outputs = ["serve.log", "log.txt", "hinterland.duckdb", "hinterland-reports/1.html", "~$study.xlsx"]
    for name in (*outputs, *inputs):
        before = stamps(tiny, ())
        (tiny / name).parent.mkdir(parents=True, exist_ok=True)
        with (tiny / name).open("a") as file:
            file.write("\n")
        assert (stamps(tiny, ()) != before) == (name in inputs), name


@pytest.fixture
def recovery(tiny, warehouse):
    posting = StatusFile(kind="serve", study="tiny", folder=tiny, since=now())
    journal = ServiceLog(StudyInProgress(tiny, (), warehouse), read_settings(tiny, (), Findings()), "tiny", posting)
    return RetrySchedule(journal, 5, now())


def test_a_run_that_keeps_crashing_is_tried_a_few_times_only(recovery):
    causes = []
    for _ in range(len(PAUSES) + 1):
        recovery.failed("CRASHED", "Out of memory.", now(), now())
        assert recovery.cause_to_replan(now()) is None
        causes.append(recovery.cause_to_replan(now() + HOUR))
    assert causes == ["retry"] * len(PAUSES) + [None]


@pytest.mark.parametrize("verdict", [InvalidStudy, RunFailed])
def test_a_run_that_the_flow_has_judged_is_not_tried_again(recovery, tiny, warehouse, verdict):
    """Prefect reports an exception by its class's name alone, so this fails if either class is renamed."""
    began = now()
    publish(warehouse, tiny)
    recovery.failed("FAILED", f"Flow run encountered an exception: {verdict.__name__}: It is wrong.", began, now())
    assert (recovery.failure.reason, recovery.retry_at) == ("It is wrong.", None)


@pytest.mark.slow
def test_a_verdict_waits_for_inputs_that_are_new_settled_and_sound(recovery, tiny, warehouse):
    def cause_after(files):
        write(tiny, files)
        recovery.mending.look(now())
        assert recovery.cause_to_replan(now()) is None
        return recovery.cause_to_replan(now() + HOUR)

    began, demand = now(), (tiny / "demand.csv").read_text()
    publish(warehouse, tiny)
    recovery.failed("FAILED", "Flow run encountered an exception: RunFailed: No plan exists.", began, now())
    assert cause_after({}) is None
    assert cause_after({"demand.csv": demand + "Z,1,1\n"}) is None
    assert "demand.csv, line" in recovery.journal.log_path.read_text()
    assert cause_after({"demand.csv": demand}) == "mended"
    assert cause_after({}) is None
