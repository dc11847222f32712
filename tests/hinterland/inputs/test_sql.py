"""Tables that are queries over raw files."""

import http.server
import io
import json
import re
import shutil
import sys
import threading

import polars as pl
import pytest
from pytest import approx

from hinterland.errors import StudyError
from hinterland.inputs.files import sql_sandbox
from hinterland.loading import load_study
from tests.support.manual import files_on
from tests.support.processes import recorded
from tests.support.studies import PUBLIC, TINY, Solved, examine, needs_public_data, write
from warehouse.database import query

WITHOUT_DEMAND = {name: text for name, text in TINY.items() if name != "demand.csv"}


def demand_from(tmp_path, sql, raw=None, *overrides):
    files = WITHOUT_DEMAND | {"demand.sql": sql} | {f"raw/{name}": content for name, content in (raw or {}).items()}
    checked, findings = examine(write(tmp_path, files), *overrides)
    return checked and checked.tables["demand"], "\n".join(map(str, findings.errors or findings.warnings))


@pytest.fixture
def recipes(tmp_path):
    return write(tmp_path / "north", files_on("how-to/build-a-table-with-sql.md"))


@pytest.mark.slow
def test_the_manuals_recipes_make_a_study(recipes):
    checked = load_study(recipes)
    assert checked.tables["sites"]["id"].to_list() == ["001", "007", "012", "depot Requena", "depot Albacete"]
    assert checked.tables["sites"]["lat"][0] == 39.44
    totals = checked.tables["demand"].group_by("customer").agg(pl.col("imports", "exports").sum()).sort("customer")
    assert totals.drop("customer").to_numpy().ravel() == approx([40 * 52, 10 * 52, 0, 25 * 52])
    assert Solved(checked)["min_cost"]["open"] == ["depot Requena"]


@pytest.mark.slow
def test_the_warehouse_keeps_the_queries_and_the_raw_rows(recipes):
    stage = recorded(recipes).stage
    kept = dict(query(stage, "SELECT file, query FROM table_queries").rows())
    assert kept == {path.name: path.read_text("utf-8") for path in recipes.glob("*.sql")}
    places = query(stage, "SELECT line, cells FROM raw_rows WHERE table_name = 'raw/places' ORDER BY line").rows()
    assert [line for line, _ in places] == [2, 3, 4, 5] and "Vigo" in json.loads(places[-1][1]).values()


LINERLIB = {
    "study.toml": "[modes.sea]\ncost_per_km = 0.1\nspeed_kmh = 30\n[repositioning]\nperiod_hours = 168\nshortage_cost = 5000\n",
    "sites.sql": """
        WITH baltic AS (FROM ports WHERE UNLocode IN (SELECT Origin FROM Demand_Baltic UNION SELECT Destination FROM Demand_Baltic))
        SELECT UNLocode AS id, name, 'seaport' AS kind, Latitude AS lat, Longitude AS lon FROM baltic
        UNION ALL SELECT UNLocode || ' shippers', name, 'customer', Latitude, Longitude FROM baltic""",
    "demand.sql": """
        SELECT customer || ' shippers' AS customer, period, imports, exports FROM range(1, 5) AS weeks(period), (
            SELECT Destination AS customer, FFEPerWeek AS imports, 0 AS exports FROM Demand_Baltic
            UNION ALL SELECT Origin, 0, FFEPerWeek FROM Demand_Baltic)""",
    "distances.sql": """
        WITH baltic AS (SELECT Origin AS port FROM Demand_Baltic UNION SELECT Destination FROM Demand_Baltic)
        SELECT fromUNLOCODe AS origin, ToUNLOCODE AS destination, min(Distance) * 1.852 AS km, 'sea' AS mode, NULL AS cost
        FROM dist_dense WHERE origin IN (FROM baltic) AND destination IN (FROM baltic) GROUP BY ALL
        UNION ALL SELECT port, port || ' shippers', 0, 'sea', CostPerFULL FROM baltic JOIN ports ON UNLocode = port""",
}


@pytest.mark.slow
@needs_public_data
def test_linerlibs_raw_files_become_a_study(tmp_path):
    shutil.copytree(PUBLIC / "linerlib", write(tmp_path, LINERLIB) / "raw")
    checked = load_study(tmp_path)
    weekly = pl.read_csv(PUBLIC / "linerlib" / "Demand_Baltic.csv", separator="\t")["FFEPerWeek"].sum()
    assert checked.tables["demand"].select(pl.col("imports", "exports").sum()).row(0) == (4 * weekly, 4 * weekly)
    assert (checked.tables["sites"].height, checked.tables["distances"].height) == (24, 12 * 11 + 12)
    assert Solved(checked)["min_cost"]["status"] == "optimal"


def workbook(**sheets):
    import xlsxwriter

    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)
    return buffer.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("raw", "source", "imports"),
    [
        ({"s.csv": "Kunde;Menge\nA;1.234,5\nA;2\n".encode("utf-16")}, "s", 1236.5),
        ({"s.csv": "Export of März\n\nKunde;Menge;x\nA;€ 1.000,5;a\nA;n/a;b\n".encode("cp1252")}, "S", 1000.5),
        ({"s.csv": "Kunde,Menge\nA,1\nA,2\nA Total,3\nB,4\nB Total,4\nGrand total,7\n"}, "s", 7),
        ({"s.csv": "Kunde,Menge\nShell,5\nTotal Energies,5\nBP,1\n"}, "s", 11),
        ({"s/jan.csv": "Kunde,Menge\nA,1\n", "s/feb.csv": "Menge;Kunde\n2,5;A\n"}, "s", 3.5),
        ({"my book.xlsx": workbook(a=[["Kunde", "Menge"], ["A", 1.125]])}, '"my book"', 1.125),
        ({"b.xlsx": workbook(a=[["x"], [1]], Later=[["Kunde", "Menge"], ["A", 7]]), "junk.pdf": b"\0"}, "b_later", 7),
    ],
)
def test_raw_files_are_read_as_any_other(tmp_path, raw, source, imports):
    rows, said = demand_from(
        tmp_path, f"SELECT 'A' AS customer, sum(Menge) AS imports, 0 AS exports FROM {source};", raw
    )
    assert rows["imports"].to_list() == [imports], said


def test_a_column_of_any_type_may_stand_unused_in_a_result(tmp_path):
    unused = "TIMESTAMP '2026-01-09' - TIMESTAMP '2026-01-02' AS dwell, [INTERVAL 1 DAY] AS a, 'x'::VARIANT AS b"
    sql = f"SELECT 'A' AS customer, n AS imports, 0 AS exports, {unused} FROM range(3) t(n) ORDER BY n DESC"
    rows, said = demand_from(tmp_path, sql)
    assert rows["imports"].to_list() == [2, 1, 0], said


def test_ids_stay_text_and_days_are_dates(tmp_path):
    raw = {"s.csv": "id,day\n007,13.01.2026\n7,02.03.2026\nNA,02.03.2026\n1E5,02.03.2026\n"}
    sql = "SELECT 'A' AS customer, count(DISTINCT id) AS imports, max(month(day)) AS exports FROM s"
    assert demand_from(tmp_path, sql, raw)[0]["imports", "exports"].row(0) == (4, 3)


@pytest.mark.slow
def test_an_ambiguous_column_is_asked_about_only_if_it_is_used(tmp_path):
    raw, sql = (
        {"s.csv": "lat;n;day\n39.4;1.860;02/03/2026\n"},
        "SELECT 'A' AS customer, {} AS imports, 0 AS exports FROM s",
    )
    assert demand_from(tmp_path, sql.format("lat"), raw)[0]["imports"][0] == 39.4
    assert 'raw/s.csv, line 2, n: "1.860" could be' in demand_from(tmp_path, sql.format("n"), raw)[1]
    assert demand_from(tmp_path, sql.format("n"), raw, 'tables.demand.decimal=","')[0]["imports"][0] == 1860
    assert "day_first" in demand_from(tmp_path, sql.format("month(day)"), raw)[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("-- é\nSELECT a,\n  FROM WHERE", "demand.sql, line 3, column 8: syntax error"),
        ("-- z is new\nSELECT a,\n  z FROM ships", 'demand.sql, line 3, column 3: Referenced column "z" not found'),
        ("SELECT *\nFROM shipz", 'demand.sql, line 2, column 6: there is no table "shipz". Did you mean "ships"?'),
        ("SELECT 1,\n b::INT FROM ships", "demand.sql, line 2, column 3: Could not convert string 'x'"),
        ("SELECT 1,\n lower(a, b) FROM ships", "demand.sql, line 2, column 2: No function matches"),
        ("SELECT Extension FROM ships", 'line 1, column 8: Referenced column "Extension" not found'),
        ("SELECT 'No permission'::INT FROM ships", "Could not convert string 'No permission'"),
        ("SELECT st_point(1, 2)", "a query may not use files, the network or extensions"),
        (
            "SELECT 'A' AS customer, 0 AS exports, TIMESTAMP '2026-01-09' - TIMESTAMP '2026-01-02' AS Imports",
            "demand.sql, its result, Imports: this column holds an interval",
        ),
        ("SELECT 1; SELECT 2", "demand.sql, line 1: this file must hold one SELECT"),
        ("-- nothing", "must hold one SELECT"),
        ("\nCREATE TABLE t AS SELECT 1", "demand.sql, line 2: this file must hold one SELECT"),
        ("SELECT 'A' AS customer, 1 AS imports", 'demand.sql, its result: the column "exports" is missing'),
        (
            "FROM (VALUES ('A', 1, 1), ('B', -1, 1)) t(customer, imports, exports)",
            "demand.sql, row 2 of its result, imports",
        ),
    ],
)
def test_a_failing_query_names_its_file_and_line(tmp_path, sql, message):
    assert message in demand_from(tmp_path, sql, {"ships.csv": "a,b\n1,x\n"})[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "sql",
    [
        "FROM '{folder}/sites.csv'",
        "FROM read_text('{folder}/study.toml')",
        "FROM glob('{folder}/*')",
        "FROM read_csv('{url}/demand.csv')",
        "FROM st_read('x')",
        "COPY (SELECT 1) TO '{folder}/written.csv'",
        "SET enable_external_access = true",
    ],
)
def test_a_query_reaches_no_file_and_no_server(tmp_path, sql):
    calls = []
    with http.server.HTTPServer(("127.0.0.1", 0), lambda *request: calls.append(request)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        rows, said = demand_from(tmp_path, sql.format(folder=tmp_path, url=f"http://127.0.0.1:{server.server_port}"))
        server.shutdown()
    assert rows is None and re.search("demand.sql, line 1.*(may not use files|must hold one SELECT)", said)
    assert not calls and not (tmp_path / "written.csv").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "value", "sql", "message"),
    [
        ("SECONDS", 1, "SELECT sum(hash(i)) FROM range(1000000000000000) t(i)", "was stopped after 1 seconds"),
        ("BYTES", 300_000_000, "SELECT list(i) FROM range(1000000000) t(i)", "needs more than 0.3 GB"),
    ],
)
def test_a_query_has_only_so_much_time_and_memory(tmp_path, monkeypatch, limit, value, sql, message):
    monkeypatch.setattr(sql_sandbox, limit, value)
    assert f"demand.sql, line 1: this query {message}" in demand_from(tmp_path, sql)[1]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="the launcher that it makes is a shell script")
def test_the_limits_hold_behind_a_launcher_such_as_the_python_of_a_windows_environment(tmp_path, monkeypatch):
    launcher = write(tmp_path, {"launcher": f'#!/bin/sh\n"{sys.executable}" "$@"\nexit\n'}) / "launcher"
    launcher.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(launcher))
    monkeypatch.setattr(sql_sandbox, "BYTES", 300_000_000)
    with pytest.raises(StudyError, match=r"needs more than 0\.3 GB"):
        # DuckDB's own limit does not cover one long string, so only the watch on the process can stop this query.
        sql_sandbox.run_in_sandbox("SELECT length(repeat('x', 1000000000 + i)) FROM range(1) t(i)", "a.sql", {}, [])
