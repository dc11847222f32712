"""The warehouse keeps what it has, whatever happens."""

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from hinterland.inputs.cells.typed import dtypes
from hinterland.inputs.tables import TABLES
from tests.support.processes import Shell, eventually, publish, recorded, rows
from tests.support.repositioning_studies import LINE
from tests.support.studies import ROOT, edit, write
from warehouse import schema
from warehouse.database import WarehouseError, opened

PYTHON = [sys.executable]
RUNS = "SELECT run_id FROM runs ORDER BY started_at"


def kept(warehouse, folder):
    record = recorded(folder)
    warehouse.keep(record.stage, record.run_id)
    return record.run_id


@contextmanager
def analyst(warehouse, script, read_only):
    """Another process that has the file open, and runs `script` once the file `go` is there."""
    program = f"""
import duckdb, pathlib, time
db = duckdb.connect("hinterland.duckdb", read_only={read_only})
print("open", flush=True)
while not pathlib.Path("go").exists(): time.sleep(0.05)
{script}
"""
    with Shell(warehouse.path.parent).background("-c", program, program=PYTHON) as process:
        eventually(lambda: "open" in process.output())
        yield process
        (warehouse.path.parent / "go").touch()
        process.wait()


@pytest.mark.slow
def test_every_view_and_column_has_a_comment(warehouse, tiny):
    publish(warehouse, tiny)
    views = "SELECT view_name, comment FROM duckdb_views() WHERE NOT internal"
    columns = f"SELECT table_name || '.' || column_name, comment FROM duckdb_columns() WHERE schema_name = 'main' AND table_name IN (SELECT view_name FROM ({views}))"
    found = rows(warehouse, views) + rows(warehouse, columns)
    assert len(found) > 400 and [name for name, comment in found if not comment] == []
    assert dict(found)["flows.cost"].endswith("(currency).")


def test_the_stored_tables_have_every_declared_column():
    connection = schema.staging()
    for name, table in TABLES.items():
        assert [row[0] for row in connection.execute(f"DESCRIBE stored.input_{name}").fetchall()][4:] == list(
            dtypes(table)
        )


@pytest.mark.slow
@pytest.mark.skipif(not (ROOT / ".venv/old-duckdb").is_dir(), reason="`make test` installs the old client")
def test_duckdb_1_0_reads_every_view_also_after_a_prune(warehouse, tiny):
    first, _ = publish(warehouse, tiny), publish(warehouse, tiny)
    program = """
import duckdb
db = duckdb.connect("hinterland.duckdb", read_only=True)
counts = {name: len(db.sql(f"FROM {name}").fetchall()) for name, in db.sql("SHOW TABLES").fetchall()}
print(duckdb.__version__, counts["depot_plans"])
"""
    shell = Shell(warehouse.path.parent, PYTHONPATH=str(ROOT / ".venv/old-duckdb"))
    assert shell("-c", program, program=PYTHON).stdout == "1.0.0 10\n"
    warehouse.drop([first])
    assert shell("-c", program, program=PYTHON).stdout == "1.0.0 5\n"


@pytest.mark.slow
def test_a_reader_neither_blocks_a_run_nor_sees_half_of_it(warehouse, tiny):
    publish(warehouse, tiny)
    with analyst(warehouse, "print(db.sql('SELECT count(*) FROM solutions').fetchall())", read_only=True) as reader:
        publish(warehouse, tiny)
        assert rows(warehouse, "SELECT count(*) FROM solutions") == [(10,)]
    assert "[(5,)]" in reader.output()


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["db.close()", "import os; os._exit(1)"])
def test_a_writer_delays_a_run_and_keeps_its_own_table(warehouse, tiny, ending):
    first = publish(warehouse, tiny)
    with analyst(warehouse, f"db.execute('CREATE TABLE mine AS SELECT 42 AS answer'); {ending}", read_only=False):
        second = kept(warehouse, tiny)
        with pytest.raises(WarehouseError, match="open for writing"):
            warehouse.publish()
    third = publish(warehouse, tiny)
    assert rows(warehouse, RUNS) == [(first,), (second,), (third,)]
    assert rows(warehouse, "FROM mine") == [(42,)]


@pytest.mark.thorough
def test_the_command_says_that_results_are_kept(shell, warehouse, tiny):
    publish(warehouse, tiny)
    with analyst(warehouse, "", read_only=False):
        done = shell("run", tiny, status=1)
    assert "The results are kept" in done.stderr and "is not published" in done.stdout and "baseline" in done.stdout
    assert "Published" in shell("publish").stdout and len(rows(warehouse, RUNS)) == 2


@pytest.mark.slow
def test_a_file_that_cannot_be_replaced(warehouse, tiny, monkeypatch):
    publish(warehouse, tiny)
    second = kept(warehouse, tiny)
    with monkeypatch.context() as patch:
        patch.setattr("pathlib.Path.replace", lambda *_: (_ for _ in ()).throw(PermissionError(13, "Access is denied")))
        with pytest.raises(WarehouseError, match="Access is denied"):
            warehouse.publish()
    assert warehouse.publish() == [second]


def test_runs_at_once_all_land(shell, warehouse, tiny):
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda name: shell("run", tiny, "--no-report", "--set", f"name={name}"), "ab"))
    assert rows(
        warehouse, "SELECT study, count(*) FROM runs JOIN solutions USING (run_id) GROUP BY ALL ORDER BY ALL"
    ) == [("a", 5), ("b", 5)]


@pytest.mark.slow
@pytest.mark.parametrize("step", ["shutil.copyfileobj", "publisher.renew_views", "os.fsync", "os.open"])
def test_a_kill_at_any_step_of_publishing_loses_nothing(warehouse, tiny, step):
    """The last of these steps comes just after the swap, and before the waiting run is tidied away."""
    first, second = publish(warehouse, tiny), kept(warehouse, tiny)
    program = f"""
import os, shutil, signal
from warehouse import publisher
real = {step}
def killing(*arguments, **more):
    result = real(*arguments, **more)
    if "lock" not in str(arguments[0]): os.kill(os.getpid(), signal.SIGKILL)
    return result
{step} = killing
publisher.Warehouse.at(None).publish()
"""
    Shell(warehouse.path.parent)("-c", program, program=PYTHON, status=-9)
    assert rows(warehouse, RUNS) == [(first,), (second,)][: 2 if step == "os.open" else 1]
    third = publish(warehouse, tiny)
    assert rows(warehouse, "SELECT run_id, count(*) FROM solutions GROUP BY ALL ORDER BY min(solution_id)") == sorted(
        [(first, 5), (second, 5), (third, 5)]
    )


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.5, 1.001])
def test_a_full_disk_loses_nothing(warehouse, tiny, share):
    """A limit on the size of files makes writes fail as a full disk does: in the copy, or in adding to it."""
    first, second = publish(warehouse, tiny), kept(warehouse, tiny)
    before = warehouse.path.read_bytes()
    program = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, [{int(len(before) * share)}] * 2); from flows.cli import main; main()"
    assert (
        "cannot be written" in Shell(warehouse.path.parent)("-c", program, "publish", program=PYTHON, status=2).stderr
    )
    assert warehouse.path.read_bytes() == before and not list(warehouse.state.glob("*.draft*"))
    assert warehouse.publish() == [second] and rows(warehouse, RUNS) == [(first,), (second,)]


@pytest.mark.slow
def test_a_newer_warehouse_is_refused_untouched(warehouse, tiny):
    publish(warehouse, tiny)
    with opened(warehouse.path, read_only=False) as connection:
        connection.execute("INSERT INTO schema_migrations VALUES (999, 'future')")
    before = warehouse.path.read_bytes()
    for arguments in (["run", tiny], ["sql", "FROM runs"], ["prune", "--keep", 0]):
        assert "from a newer release" in Shell(warehouse.path.parent)(*arguments, status=2).stderr
    assert warehouse.path.read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize("version", list(schema.MIGRATIONS)[:-1])
def test_an_older_warehouse_is_migrated_whole(warehouse, monkeypatch, version):
    with monkeypatch.context() as patch, opened(warehouse.path, read_only=False) as connection:
        patch.setattr(schema, "MIGRATIONS", dict(list(schema.MIGRATIONS.items())[:version]))
        schema.migrate(connection)
        connection.execute("INSERT INTO stored.flows (run_id, solution_id, boxes) VALUES ('r', 'r-1', 3)")
    assert rows(warehouse, "SELECT solution_id, boxes, item FROM flows") == [("r-1", 3, None)]


@pytest.mark.slow
def test_prune_drops_only_what_it_is_asked_to(warehouse, tiny):
    first = publish(warehouse, tiny)
    edit(tiny / "demand.csv", "A,10", "A,11")
    second, third, other = publish(warehouse, tiny), publish(warehouse, tiny), publish(warehouse, tiny, "name=other")
    with opened(warehouse.path, read_only=False) as connection:
        connection.execute("CREATE TABLE mine AS SELECT 42 AS answer; CREATE VIEW ours AS FROM runs, mine")
    shell = Shell(warehouse.path.parent)
    assert rows(warehouse, "SELECT count(*) FROM stored.input_demand") == [(4,)]
    assert shell("prune", "--keep", 1, "--dry-run").stdout == f"Would drop {first}\nWould drop {second}\n"
    assert shell("prune", "--before", "2001-01-01").stdout == "No run is that old.\n"
    shell("prune", "--keep", 1)
    assert rows(warehouse, "SELECT run_id, answer FROM ours ORDER BY started_at") == [(third, 42), (other, 42)]
    assert rows(warehouse, "SELECT imports FROM stored.input_demand ORDER BY ALL") == [(0,), (11,)]
    assert rows(warehouse, "SELECT count(DISTINCT solution_id) FROM flows") == [(10,)]


@pytest.mark.slow
def test_a_run_carries_on_from_the_stored_plan(warehouse, tmp_path):
    settings = "[modes.road]\ncost_per_km = 1\nspeed_kmh = 10\n[repositioning]\nperiod_hours = 1\ncleaning_periods = 2\nshortage_cost = 100\n"
    folder = write(tmp_path / "line", {f"{name}.csv": text for name, text in LINE.items()} | {"study.toml": settings})
    first, second = publish(warehouse, folder), publish(warehouse, folder, "repositioning.from_period=3")
    assert rows(
        warehouse, "SELECT first_period, continues, shortages FROM repositioning_plans WHERE run_id = ?", second
    ) == [(3, f"{first}-001", 1)]
    assert rows(warehouse, "SELECT site, condition, boxes FROM opening_boxes") == [("W", "dirty", 2)]
    assert (
        "no repositioning plan of line that reaches period 40"
        in Shell(tmp_path)("check", folder, "--set", "repositioning.from_period=40", status=2).stderr
    )
