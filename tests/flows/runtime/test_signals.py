"""A run stops when told, however it is told, and both Prefect and the warehouse hear of it."""

import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest

from flows.runtime.status_files import read_status_files
from tasks.run_record import RunRecord
from tests.support.processes import HINTERLAND, Shell, api, eventually, history, publish, rows, server_of
from tests.support.studies import edit, write
from warehouse.history import recent_runs
from warehouse.run_marker import RunMarker, record_interrupted

ENDLESS = """
import os, pathlib, sys, time
if "run" in sys.orig_argv or "PREFECT__FLOW_RUN_ID" in os.environ:
    from hinterland.depots.plans import Plans
    def solution(self, case, *rest, sound=Plans.solution):
        if case.label == "equal":
            pathlib.Path(__file__).with_name("solving").touch()
            time.sleep(3600)
        return sound(self, case, *rest)
    Plans.solution = solution
"""
RUNS = "SELECT study, status FROM runs ORDER BY started_at"


def endless(shell):
    """A shell whose runs never finish their last case, and a function that waits until another is at it."""
    site = write(shell.folder / "site", {"sitecustomize.py": ENDLESS})

    def solving():
        eventually((site / "solving").exists)
        (site / "solving").unlink()

    return shell.importing_from(site), solving


@contextmanager
def unread(shell, *arguments):
    """A command whose reader has gone."""
    process = psutil.Popen(
        [*HINTERLAND, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **shell.options
    )
    process.stdout.close()
    try:
        yield process
    finally:
        with suppress(psutil.Error):
            process.kill()


def states(server, study):
    """Of the study's flow runs that have begun, in order, and of all their tasks."""
    runs = [
        run
        for run in api(server, "flow_runs/filter", sort="START_TIME_ASC")
        if run["parameters"].get("study") == str(study) and run["start_time"]
    ]
    tasks = api(server, "task_runs/filter", flow_runs={"id": {"any_": [run["id"] for run in runs]}})
    return [run["state_type"] for run in runs], {task["state_type"] for task in tasks}


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_run_that_nobody_reads_stops_when_told_and_the_next_carries_on(shell, server, tiny, warehouse):
    slow, solving = endless(shell)
    for count, (number, status) in enumerate([(signal.SIGINT, 130), (signal.SIGKILL, -9)]):
        with unread(slow, "run", tiny, "--workers", 1) as running:
            solving()
            eventually(lambda: len(list(warehouse.state.glob("cases/*.zip"))) == 4)
            eventually(lambda: "RUNNING" in states(server, tiny)[1])
            running.send_signal(number)
            assert running.wait(240) == status
        assert rows(warehouse, RUNS) == [("tiny", "interrupted")]
        assert states(server, tiny)[0] == ["CANCELLED", "RUNNING"][: count + 1]
    with unread(shell, "run", tiny, "--no-report") as running:
        assert running.wait(400) == 0
    assert rows(warehouse, "SELECT status, cases, cases_reused FROM runs ORDER BY started_at") == [
        *[("interrupted", None, None)] * 2,
        ("completed", 5, 4),
    ]
    eventually(lambda: states(server, tiny) == (["CANCELLED", "CANCELLED", "COMPLETED"], {"COMPLETED", "CANCELLED"}))
    assert not list(warehouse.state.glob("*.underway*"))


@pytest.mark.thorough
def test_no_flow_outlives_serve_and_each_start_makes_up_for_what_was_missed(tmp_path, tiny, warehouse):
    publish(warehouse, tiny)
    edit(tiny / "judgments.csv", "noise,3", "noise,1/7")
    slow, solving = endless(Shell(tmp_path))
    for earlier, number in (([], signal.SIGKILL), (["CRASHED"], signal.SIGTERM)):
        with slow.background("serve", tiny, "--workers", 1, "--settle", 0) as serving:
            solving()
            assert states(server_of(serving), tiny)[0] == [*earlier, "RUNNING"]
            family = [serving, *serving.children(recursive=True)]
            serving.send_signal(number)
            eventually(lambda earlier=earlier: len(history(warehouse)) == len(earlier) + 2)
            eventually(lambda family=family: all(map(has_ended, family)))
            serving.wait(240)
    assert history(warehouse)[1:] == [("catch-up: expert-data", "interrupted"), ("mended", "interrupted")]
    assert serving.returncode == 143 and serving.output().endswith("Stopped.\n")


AS_ON_WINDOWS = """
import pathlib, subprocess, sys, time
from flows.runtime import signals
from flows.runtime.status_files import StatusFile, now
from flows.service.log import ServiceLog
from tasks.run_record import RunRecord
from tasks.stages import StudyInProgress
from warehouse.publisher import Warehouse
from warehouse.run_marker import RunMarker

signals.CAN_REPLACE_PROCESS = False
(warehouse := Warehouse.at(None)).check()
posting = StatusFile(kind="serve", study="tiny", folder="tiny", since=now())
ServiceLog(StudyInProgress(pathlib.Path("tiny"), (), warehouse), None, "tiny", posting)
(marker := RunMarker(warehouse, "1", "flow")).write(RunRecord("tiny", "schedule").run)
signals.StopHandler("Stopped.", warehouse=warehouse.path).install()
subprocess.Popen([sys.executable, "-c", "import time; time.sleep(3600)"])
print("Serving", flush=True)
time.sleep(3600)
"""


@pytest.mark.slow
def test_where_no_process_can_be_replaced_a_stop_is_still_recorded_as_a_stop(tmp_path, warehouse):
    with Shell(tmp_path).background(AS_ON_WINDOWS, program=[sys.executable, "-c"]) as serving:
        eventually(lambda: "Serving" in serving.output())
        [child] = serving.children()
        serving.send_signal(signal.SIGINT)
        assert serving.wait(240) == 130
        eventually(lambda: history(warehouse) == [("schedule", "interrupted")] and has_ended(child))
    [posting] = read_status_files(warehouse).values()
    assert posting.stopped_at and "Stopped." in serving.output()


@pytest.mark.slow
def test_only_a_run_that_is_gone_and_unsaved_is_interrupted_and_it_is_never_the_last_run(tiny, warehouse):
    good = publish(warehouse, tiny)
    gone, alive = RunRecord("tiny", "schedule"), RunRecord("tiny", "manual")
    notes = {run_id: RunMarker(warehouse, run_id, f"flow of {run_id}") for run_id in (good, gone.run_id, alive.run_id)}
    for note in notes.values():
        note.write(gone.run)
    notes[good].abandon()
    notes[gone.run_id].abandon()
    assert set(record_interrupted(warehouse)) == {f"flow of {good}", f"flow of {gone.run_id}"}
    assert rows(warehouse, "SELECT run_id, status FROM runs ORDER BY started_at") == [
        (good, "completed"),
        (gone.run_id, "interrupted"),
    ]
    [(started, finished)] = rows(warehouse, "SELECT started_at, finished_at FROM runs WHERE run_id = ?", gone.run_id)
    assert started == gone.run["started_at"] <= finished
    assert rows(warehouse, "FROM latest_runs") == [("tiny", good)]
    with warehouse.reading() as connection:
        assert recent_runs(connection, "tiny", 2) == [good]
