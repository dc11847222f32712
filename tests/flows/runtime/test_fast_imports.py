"""What a command spares itself as it starts, and that it loses nothing by it."""

import sys

import numpy as np
import pytest

from flows.runtime.fast_imports import hidden_packages, lazy_imports
from hinterland.inputs.checks.plausible_ranges import PlausibleRange
from schemas import gx_runner
from tasks import stages
from tests.support.mailboxes import web_server
from tests.support.processes import Shell, publish, rows
from tests.support.studies import TINY, edit, write
from warehouse import schema
from warehouse.database import opened

BAD_CELL = 'demand.csv, line 2, imports: "ten" is not a number. Write digits.'
BATCHES = [("t", {"x": np.array([0, 1, 2, np.nan, np.inf])}, [PlausibleRange("x", 1, 2, "", "", "")]), ("u", {}, [])]


@pytest.mark.slow
@pytest.mark.parametrize("command", ["run", "check"])
def test_a_bad_cell_is_refused_without_the_slow_libraries(tmp_path, tiny, warehouse, command):
    edit(tiny / "demand.csv", "A,10", "A,ten")
    said = Shell(tmp_path, PYTHONPROFILEIMPORTTIME="1")(command, tiny, status=2).stderr.splitlines()
    imported = {line.split()[-1] for line in said if line.startswith("import time")}
    assert f"error: {BAD_CELL}" in said and "polars" in imported
    assert imported.isdisjoint({"prefect", "great_expectations", "pandas.core", "pyomo.core", "scipy.stats"})
    if command == "run":
        assert rows(warehouse, "SELECT study, trigger, status, reason FROM runs") == [
            ("tiny", "manual", "failed", BAD_CELL)
        ]
        assert rows(warehouse, "SELECT file, line, column_name FROM findings") == [("demand.csv", 2, "imports")]
        assert rows(warehouse, "SELECT cells->>'imports' FROM raw_rows WHERE file = 'demand.csv' AND line = 2") == [
            ("ten",)
        ]


@pytest.mark.thorough
def test_an_early_refusal_is_sent_and_the_next_run_starts_on_the_same_database(tmp_path, tiny, warehouse):
    shell = Shell(tmp_path)
    with web_server() as (url, posts):
        write(tiny, {"study.toml": f'{TINY["study.toml"]}[notify]\nwebhook = "{url}"\n'})
        edit(tiny / "demand.csv", "A,10", "A,ten")
        shell("run", tiny, status=2)
        [(_, post)] = posts
        assert post["subject"] == "Hinterland, tiny: the run failed" and BAD_CELL in post["text"]
        edit(tiny / "demand.csv", "A,ten", "A,10")
        said = Shell(tmp_path, PYTHONPROFILEIMPORTTIME="1")("run", tiny, "--no-report").stderr
    assert rows(warehouse, "SELECT status FROM runs ORDER BY started_at") == [("failed",), ("completed",)]
    assert "great_expectations" not in said, "its own process has not answered"


def test_what_has_been_read_is_not_read_again(tiny, warehouse):
    reading = (stages.with_settings, stages.with_sheets, stages.with_study)
    read = stages.run_stages(stages.StudyInProgress(tiny, (), warehouse), *reading)
    for file in tiny.iterdir():
        file.unlink()
    assert stages.run_stages(read, *reading).study is read.study


@pytest.mark.slow
def test_the_suites_are_run_here_if_their_process_fails():
    with gx_runner.second_process("no_such_module"):
        assert gx_runner.count_outside(BATCHES) == [{"x": 2}, {}]


def test_a_postponed_module_is_imported_when_it_is_used(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(write(tmp_path, {"slow_to_import.py": "VALUE = 1"}))
    with hidden_packages("slow_to_import"), pytest.raises(ModuleNotFoundError):
        import slow_to_import
    with lazy_imports("slow_to_import"):
        import slow_to_import
    assert "slow_to_import" not in sys.modules
    assert slow_to_import.VALUE == sys.modules.pop("slow_to_import").VALUE == 1


@pytest.mark.slow
def test_publishing_makes_the_views_again_only_if_one_has_changed(tiny, warehouse, monkeypatch):
    publish(warehouse, tiny)
    made = []
    monkeypatch.setattr(
        schema, "create_views", lambda connection, real=schema.create_views: made.append(real(connection))
    )
    with opened(warehouse.path, read_only=False) as connection:
        for change, count in [
            ("CREATE VIEW mine AS FROM runs", 0),
            ("CREATE OR REPLACE VIEW kpis AS SELECT 1 AS x", 1),
        ]:
            connection.execute(change)
            schema.renew_views(connection)
            assert len(made) == count
        assert connection.execute("SELECT count(kpi) > 0 FROM kpis").fetchall() == [(True,)]
