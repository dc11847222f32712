"""The flow's validate and publish steps hold a run to the schemas in `schemas`."""

import pandera.polars as pa
import polars as pl
import pytest

from hinterland.inputs.tables import TABLES
from schemas.inputs import INPUT_SCHEMAS
from schemas.results import RESULT_SCHEMAS, schema_violations
from tasks import stages
from tests.support.processes import recorded, rows
from warehouse.database import query
from warehouse.schema import staging, stored_tables

ABOUT_THE_RUN = {"runs", "findings", "quality_checks", "readings", "table_queries", "timing", "lane_tables"}


def test_every_input_table_has_a_schema_of_its_name():
    assert {name: schema.name for name, schema in INPUT_SCHEMAS.items()} == {name: name for name in TABLES}


def test_every_table_of_results_has_a_schema_that_fits_its_columns():
    with staging() as connection:
        tables = {name for name in stored_tables(connection) if not name.startswith(("input_", "raw_"))}
        assert set(RESULT_SCHEMAS) == tables - ABOUT_THE_RUN
        for name in RESULT_SCHEMAS:
            assert list(schema_violations(name, query(connection, f"FROM stored.{name}"))) == []


def test_the_validate_step_obeys_a_schema_that_is_changed(tiny, warehouse, monkeypatch):
    stricter = INPUT_SCHEMAS["demand"].update_column("imports", checks=[pa.Check.le(5, error="range")])
    monkeypatch.setitem(INPUT_SCHEMAS, "demand", stricter)
    with pytest.raises(stages.InvalidStudy, match=r"demand\.csv, line 2, imports: 10 is out of range"):
        stages.run_stages(
            stages.StudyInProgress(tiny, (), warehouse), stages.with_settings, stages.with_sheets, stages.with_study
        )


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        ({"boxes": -1.0}, "flows.boxes is negative or not a finite number in 1 row"),
        ({"boxes": float("inf")}, "flows.boxes is negative or not a finite number in 1 row"),
        ({"cost": float("nan")}, "flows.cost is not a number in 1 row"),
        ({"origin": None}, "flows.origin is empty in 1 row"),
    ],
)
def test_a_broken_result_is_named(changed, fault):
    sound = {"origin": "A", "destination": "B", "boxes": 1.0, "km": None, "cost": -2.0}
    assert list(schema_violations("flows", pl.DataFrame([sound | {"km": 3.0}, sound, sound | changed]))) == [fault]


@pytest.mark.slow
def test_a_run_with_a_broken_result_is_stored_as_failed(tiny, warehouse):
    record = recorded(tiny)
    record.stage.execute("UPDATE stored.kpis SET value = 'NaN' WHERE kpi = 'cost'")
    record.publish(warehouse)
    [(status, reason)] = rows(warehouse, "SELECT status, reason FROM runs")
    assert status == "failed" and "kpis.value is not a number" in reason
    assert rows(warehouse, "SELECT count(*) > 0 FROM flows") == [(True,)]
