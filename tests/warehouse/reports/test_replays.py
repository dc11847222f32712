"""A replay in the warehouse, the summary and the report."""

import pytest

from tests.support.processes import publish, rows
from tests.support.replay_studies import PAPER, dated
from tests.support.studies import frame, write
from warehouse.reports.html.page import write_report
from warehouse.reports.summary import summarise


@pytest.mark.slow
def test_a_replay_opens_the_results_and_is_no_plan_to_follow(warehouse, tmp_path):
    settings = '[repositioning]\nshortage_cost = 100\nreplay = { actuals = "demand", from_period = 4, every = 1, overflow_cost = 7 }'
    files = {f"{name}.csv": frame(table).write_csv() for name, table in PAPER.items()}
    folder = write(tmp_path / "paper", files | {"study.toml": settings})
    run_id = publish(warehouse, folder)
    assert dict(rows(warehouse, "SELECT policy, cost FROM replays")) == {
        "plan": 236,
        "threshold": 620,
        "none": 1025,
        "foresight": 236,
    }
    [(own,)] = rows(warehouse, "SELECT solution_id FROM repositioning_plans")
    with warehouse.reading() as connection:
        first, advice, *_ = summarise(connection, run_id)
        write_report(connection, run_id, page := tmp_path / "report.html")
    assert first.notes[0] == "Replayed over periods 4 to 6, planning saves 384 (61.9%) against the threshold rule."
    assert own in advice.notes[-1] and first.notes[0] in page.read_text("utf-8")

    later = publish(warehouse, folder, "repositioning.from_period=5")
    assert rows(warehouse, "SELECT continues FROM repositioning_plans WHERE run_id = ?", later) == [(own,)]


@pytest.mark.slow
def test_a_dated_replay_names_its_days(warehouse, tmp_path):
    settings = '[repositioning]\nshortage_cost = 100\nreplay = { actuals = "demand", from_period = 2026-03-05 }'
    tables = PAPER | {"demand": dated(PAPER["demand"])}
    files = {f"{name}.csv": frame(table).write_csv() for name, table in tables.items()}
    run_id = publish(warehouse, write(tmp_path / "paper", files | {"study.toml": settings}))
    with warehouse.reading() as connection:
        assert "periods 5 to 6 (5 March 2026 to 6 March 2026)" in summarise(connection, run_id)[0].notes[0]
