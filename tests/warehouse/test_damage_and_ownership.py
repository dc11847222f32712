"""What is damaged is neither reused nor published, and a warehouse stays its users'."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import duckdb
import polars as pl
import pytest

from tasks.case_cache import CaseCache
from tests.support.manual import blocks
from tests.support.processes import Shell, publish, recorded, rows
from tests.support.repositioning_studies import LINE
from tests.support.studies import write
from warehouse.database import opened
from warehouse.exports.programs import stored_study
from warehouse.publisher import Warehouse
from warehouse.reports.run import Run

RUNS = "SELECT run_id FROM runs ORDER BY started_at"


def test_a_kept_case_is_reused_only_as_it_was_kept(tmp_path):
    store = CaseCache(tmp_path)
    store.put("a", {"solutions": pl.DataFrame({"status": ["optimal"]}), "flows": pl.DataFrame({"boxes": [3]})}, "run")
    assert store.get("a")["flows"].rows() == [(3,)]
    kept = (path := tmp_path / "a.zip").read_bytes()
    (tmp_path / "b.zip").write_bytes(kept)
    assert store.get("b") is None
    for at in range(len(kept)):
        for damaged in (kept[:at], kept[:at] + bytes([kept[at] ^ 1 << at % 8]) + kept[at + 1 :]):
            path.write_bytes(damaged)
            assert store.get("a") is None


@pytest.mark.slow
def test_broken_waiting_files_and_a_stale_log_are_set_aside(warehouse, tiny):
    good, flipped = recorded(tiny), recorded(tiny)
    for record in (good, flipped):
        warehouse.keep(record.stage, record.run_id)
    waiting = warehouse.state / "waiting"
    whole = (waiting / f"{flipped.run_id}.duckdb").read_bytes()
    broken = {
        f"{flipped.run_id}.duckdb": whole.replace(b"min_cost", b"min_cosu"),
        f"._{good.run_id}.duckdb": b"\0\5\26\7",
        "empty.duckdb": b"",
        "cut.duckdb": whole[: len(whole) // 2],
        "copy.duckdb": whole,
    }
    write(waiting, broken)
    write(warehouse.path.parent, {"hinterland.duckdb.wal": "stale"})
    assert warehouse.publish((said := []).append) == [good.run_id]
    aside = {path.name for path in (warehouse.state / "set-aside").iterdir()}
    assert aside == {*broken, "hinterland.duckdb.wal"} and all(name in "".join(said) for name in aside)
    assert rows(warehouse, RUNS) == [(good.run_id,)]


@pytest.mark.slow
def test_prune_keeps_what_an_analyst_has_added(warehouse, tiny):
    first, second = publish(warehouse, tiny), publish(warehouse, tiny)
    with opened(warehouse.path, read_only=False) as connection:
        connection.execute("""CREATE TABLE tree (id INT PRIMARY KEY, parent INT REFERENCES tree (id));
            INSERT INTO tree VALUES (1, NULL); INSERT INTO tree VALUES (2, 1); CREATE MACRO twice(x) AS 2 * x;
            CREATE SCHEMA mine; CREATE VIEW mine.doubled AS SELECT twice(id) FROM main.tree""")
    warehouse.drop([first])
    assert rows(warehouse, RUNS) == [(second,)] and rows(warehouse, "FROM mine.doubled") == [(2,), (4,)]


@pytest.mark.slow
def test_the_advice_shows_new_runs_beside_an_old_connection(warehouse, tiny, monkeypatch):
    [advice] = blocks("how-to/query-the-warehouse.md", "python")
    monkeypatch.chdir(warehouse.path.parent)
    publish(warehouse, tiny)
    with duckdb.connect("hinterland.duckdb", read_only=True) as old:
        exec(advice, notebook := {"duckdb": duckdb})
        publish(warehouse, tiny)
        exec(advice, notebook)
        assert [len(db.execute(RUNS).fetchall()) for db in (old, notebook["db"])] == [1, 2]


AS_USERS = """
import os
from warehouse.database import WarehouseError
from warehouse.publisher import Warehouse
from warehouse.schema import staging
for user in {users}:
    stage, warehouse = staging(), Warehouse.at({path!r})
    stage.execute(f'''INSERT INTO stored.runs (run_id, study, started_at, finished_at, trigger, version, status)
        VALUES ('r{{user}}', 's', '2026-01-01', '2026-01-01', 'manual', '1', 'failed')''')
    os.setgroups([]); os.setresgid(5000, 5000, 0); os.setresuid(user, user, 0)
    try:
        warehouse.check()
    except WarehouseError:
        print("refused")
    else:
        warehouse.keep(stage, f"r{{user}}")
        print(*warehouse.publish())
    os.setresuid(0, 0, 0)
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt" or os.geteuid() != 0, reason="Only root can act as other users")
def test_root_takes_nothing_and_a_second_user_works_or_is_refused(tmp_path):
    def as_users(*users):
        program = AS_USERS.format(users=users, path=str(warehouse.path))
        return Shell(tmp_path)("-c", program, program=[sys.executable]).stdout.split()

    with tempfile.TemporaryDirectory() as name:
        os.chown(folder := Path(name), 5001, 5000)
        folder.chmod(0o770)
        warehouse = Warehouse.at(folder / "shared.duckdb")
        assert as_users(5001, 5002) == ["r5001", "refused"]
        shutil.rmtree(warehouse.state)
        warehouse.path.chmod(0o660)
        assert as_users(0) == ["r0"]
        found = [path.stat() for path in folder.rglob("*")]
        assert {(each.st_uid, each.st_gid, each.st_mode & 0o666) for each in found} == {(5001, 5000, 0o660)}
        assert as_users(5002, 5003) == ["r5002", "r5003"]


@pytest.mark.slow
def test_how_dates_were_written_is_stored_and_hashed(warehouse, tmp_path):
    settings = "[modes.road]\ncost_per_km = 1\nspeed_kmh = 10\n[repositioning]\nperiod_hours = 24\nshortage_cost = 100"
    files = {f"{name}.csv": text for name, text in LINE.items()} | {"study.toml": settings}
    told = {}
    for period in ("2026-01-05", "2026-W02", "2026-01-05T00:00+02:00"):
        demand = f"customer,period,imports,exports\nA,{period},14,0"
        run_id = publish(warehouse, write(tmp_path / "line", files | {"demand.csv": demand}))
        with warehouse.reading() as connection:
            timed = stored_study(Run(connection, run_id), f"{run_id}-001").timed_rows("demand")
        told[period] = [str(value) for value in timed.select("^_(span|offset)$").iter_rows()]
    assert told["2026-01-05"] == [] and "week" in told["2026-W02"][0] and "7200" in told["2026-01-05T00:00+02:00"][0]
    assert rows(warehouse, "SELECT count(DISTINCT input_hash) FROM runs") == [(3,)]
