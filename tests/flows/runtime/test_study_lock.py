"""Unattended runs of one study take turns."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime

from flows import planning
from flows.runtime.study_lock import WAITING, in_turn
from tests.support.processes import rows


def test_a_later_run_waits_and_starts_when_the_earlier_has_ended(run_flow, tiny, warehouse, monkeypatch):
    ended = []

    def end_the_earlier_run(message):
        if message == WAITING:
            assert not warehouse.path.exists()
            ended.append(datetime.now(UTC).replace(tzinfo=None))
            earlier.close()

    monkeypatch.setattr(planning, "say", end_the_earlier_run)
    with ExitStack() as earlier:
        earlier.enter_context(in_turn(tiny / ".." / tiny.name, warehouse, print))
        run_flow(tiny, trigger="expert-data", report=False)
    assert rows(warehouse, "SELECT status, started_at >= ? FROM runs", *ended) == [("completed", True)]


def test_another_study_does_not_wait(tmp_path, warehouse):
    def take_a_turn(folder):
        with in_turn(tmp_path / folder, warehouse, said.append):
            return folder

    said = []
    with ThreadPoolExecutor() as threads, in_turn(tmp_path / "north", warehouse, said.append):
        assert threads.submit(take_a_turn, "south").result(240) == "south"
    assert said == []
