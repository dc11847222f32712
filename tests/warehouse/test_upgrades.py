"""A warehouse that an earlier release wrote opens whole in this one."""

import lzma
from collections import Counter

import openpyxl
import pytest

from tests.support.processes import publish, rows
from tests.support.studies import DATA
from warehouse.database import opened
from warehouse.exports.command import export
from warehouse.reports.html.page import write_report
from warehouse.schema import MIGRATIONS, format_of

RELEASED_FORMATS = (5, 13)
MODELS = {"depots", "dry_ports", "repositioning", "supply_chain", "pricing"}


@pytest.fixture(params=RELEASED_FORMATS, ids="format-{}".format)
def released(request, warehouse):
    """Unpacks the warehouse, and gives each view's typed columns and rows as the release's own views show them."""
    packed = DATA / "warehouses" / f"format-{request.param}.duckdb.xz"
    warehouse.path.write_bytes(lzma.decompress(packed.read_bytes()))
    with opened(warehouse.path) as connection:
        views = connection.execute("SELECT view_name FROM duckdb_views() WHERE NOT internal").fetchall()
        columns = {view: columns_of(connection, view) for (view,) in views}
        return {view: (own, rows_of(connection, view, own)) for view, own in columns.items()}


def columns_of(connection, view):
    return {name: kind for name, kind, *_ in connection.execute(f"DESCRIBE {view}").fetchall()}


def rows_of(connection, view, columns):
    names = ", ".join(f'"{name}"' for name in columns)
    return Counter(map(repr, connection.execute(f"SELECT {names} FROM {view}").fetchall()))


def test_the_fixture_has_every_model_and_rows_in_every_view(released, warehouse):
    assert [view for view, (_, found) in released.items() if not found] == []
    assert {model for (model,) in rows(warehouse, "SELECT model FROM solutions")} == MODELS


def test_every_row_of_every_view_survives_the_upgrade(released, warehouse):
    warehouse.upgrade()
    with opened(warehouse.path) as connection:
        assert format_of(connection) == max(MIGRATIONS)
        for view, (columns, before) in released.items():
            assert columns.items() <= columns_of(connection, view).items(), view
            assert rows_of(connection, view, columns) == before, view


@pytest.mark.slow
def test_every_row_survives_a_new_run_and_its_pruning(released, warehouse, tiny):
    warehouse.drop([publish(warehouse, tiny)])
    with opened(warehouse.path) as connection:
        for view, (columns, before) in released.items():
            assert rows_of(connection, view, columns) == before, view


@pytest.mark.slow
def test_every_stored_run_can_still_be_reported_and_exported(released, warehouse):
    runs = rows(warehouse, "SELECT run_id FROM runs WHERE status = 'completed'")
    with warehouse.reading() as connection:
        for (run_id,) in runs:
            write_report(connection, run_id, page := warehouse.path.with_name(f"{run_id}.html"))
            workbook = export(connection, run_id, "xlsx", page.with_suffix(".xlsx"))
            assert run_id in page.read_text("utf-8") and "solutions" in openpyxl.load_workbook(workbook).sheetnames


def test_a_run_that_an_earlier_release_left_waiting_is_published(released, warehouse, tmp_path):
    unpacked = tmp_path / "unpacked.duckdb"
    unpacked.write_bytes(lzma.decompress((DATA / "warehouses" / "format-13-waiting-run.duckdb.xz").read_bytes()))
    with opened(unpacked) as connection:
        (run_id,) = connection.execute("SELECT run_id FROM stored.runs").fetchone()
        flows = connection.execute("SELECT count(*) FROM stored.flows").fetchall()
    (warehouse.state / "waiting").mkdir(parents=True)
    unpacked.rename(warehouse.state / "waiting" / f"{run_id}.duckdb")
    assert warehouse.publish() == [run_id]
    assert rows(warehouse, "SELECT count(*) FROM stored.flows WHERE run_id = ?", run_id) == flows != [(0,)]
