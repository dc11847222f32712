"""The commands, from a planner's first study on."""

import re
import subprocess
import sys
import zipfile

import pytest
from pytest import approx

from flows.planning import RunFailed
from hinterland.depots.plans import SolutionBuilder
from tests.support.dry_port_studies import PAPER
from tests.support.processes import Shell, api, eventually, publish, rows
from tests.support.studies import EXAMPLES, ROOT, TINY, edit, expected, write
from warehouse.reports.blocks import as_markdown


@pytest.mark.slow
def test_valencia_from_an_installed_wheel_with_a_server_of_its_own(tmp_path, warehouse):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    shell = Shell(tmp_path, PYTHONPATH=str(tmp_path / "site"), PREFECT_HOME=str(tmp_path / "theirs"))
    assert (
        str(tmp_path / "site")
        in shell("-c", "import flows.cli.examples as e; print(e.examples())", program=[sys.executable]).stdout
    )
    shell("init", "study")
    done = shell("run", "study")

    assert "[24/24]" in done.stderr and not (tmp_path / "theirs").exists()
    assert re.search(r"D +baseline +92.8M +553k +42.7k", done.stdout) and "38.8M (-58%)" in done.stdout
    assert "92,787,735  38,802,342" in done.stdout and "The 24 cases give 13 designs" in done.stdout
    assert "Never open, over all plans but the baseline: Alfafar" in done.stdout
    assert max(len(line) for line in done.stdout.splitlines() if str(tmp_path) not in line) <= 100
    assert "Run 9 depots" in done.stdout and "Recommended: pareto within 81" in done.stdout
    assert f"Report: {next(tmp_path.glob('hinterland-reports/*.html'))}" in done.stdout
    stored = {
        row[:2]: row[2]
        for row in rows(warehouse, "SELECT label, kpi, value FROM solutions JOIN kpis USING (solution_id)")
    }
    for row in expected("valencia"):
        key = ("equal", f"worst_{row['kpi']}") if row["label"] == "(worst feasible)" else (row["label"], row["kpi"])
        assert stored[key] == approx(float(row["value"]), rel=1e-4)
    assert rows(warehouse, "SELECT status, trigger, cases FROM runs") == [("completed", "manual", 24)]
    assert rows(warehouse, "SELECT file, cells->>'imports' FROM raw_rows WHERE table_name = 'demand' AND line = 3") == [
        ("demand.csv", "2345")
    ]
    assert rows(warehouse, "SELECT estimated, count(*) FROM lanes GROUP BY ALL ORDER BY ALL") == [
        (False, 38),
        (True, 14_280),
    ]
    dominated = """SELECT count(*) FROM depot_plans a, depot_plans b WHERE a.label = 'pareto' AND b.label = 'pareto'
                   AND a.solution_id <> b.solution_id AND a.cost <= b.cost AND a.impact <= b.impact"""
    assert rows(warehouse, dominated) == [(0,)]


@pytest.mark.thorough
def test_only_what_changed_is_solved_again(run_flow, shell, tiny, warehouse, server, capfd):
    dry_ports = (
        "[dry_ports]\nsites = 'hubs'\ndemand = 'orders'\ndistances = 'links'\nscenarios = 3\nrisk_weights = [0, 0.2]\n"
    )
    tables = {"hubs.csv": PAPER["sites"], "orders.csv": PAPER["demand"], "links.csv": PAPER["distances"]}
    write(tiny, tables | {"study.toml": TINY["study.toml"] + dry_ports})
    run_flow(tiny, report=False)
    edit(tiny / "judgments.csv", "noise,3", "noise,1/5")
    run_flow(tiny, report=False)
    assert "Reusing 2 of 7 cases" in capfd.readouterr().err
    shell("run", tiny, "--no-report", "--fresh", "--workers", 1)

    first, second, third = (run_id for (run_id,) in rows(warehouse, "SELECT run_id FROM runs ORDER BY started_at"))
    reuse = "SELECT DISTINCT model, reused_from FROM solutions WHERE run_id = ? ORDER BY ALL"
    assert rows(warehouse, reuse, second) == [("depots", None), ("dry_ports", first)]
    assert rows(warehouse, reuse, third) == [("depots", None), ("dry_ports", None)]
    flows = "SELECT right(solution_id, 3), f.* EXCLUDE (solution_id) FROM flows f JOIN solutions USING (solution_id) WHERE run_id = ? ORDER BY ALL"
    assert rows(warehouse, flows, second) == rows(warehouse, flows, third)
    assert rows(warehouse, "SELECT DISTINCT outcome FROM quality_checks WHERE run_id = ? AND figure > 0", second) == [
        ("passed",)
    ]

    [artifact] = [each for each in api(server, "artifacts/filter") if each["description"] == f"Run {second}"]
    assert re.search(r"\| A \| min\\_cost[ ;]", artifact["data"])
    assert "E1, transport, air, noise: value 3 → 0.2" in artifact["data"]
    wanted = {"ingest", "validate", "expectations", "publish", "depots: min_cost", "depots: equal"}

    def task_names():
        return {
            each["name"].rpartition("-")[0] or each["name"]
            for each in api(server, "task_runs/filter", flow_runs={"id": {"any_": [artifact["flow_run_id"]]}})
        }

    assert eventually(lambda: wanted <= task_names())


def test_a_case_that_breaks_does_not_lose_the_others(run_flow, tiny, warehouse, server, monkeypatch):
    sound = SolutionBuilder.solution
    monkeypatch.setattr(
        SolutionBuilder,
        "solution",
        lambda self, case, *rest: 1 / 0 if case.label == "equal" else sound(self, case, *rest),
    )
    with pytest.raises(RunFailed, match=r"1 of 5 solutions have no plan: equal \(failed\)") as failure:
        run_flow(tiny)
    assert "ZeroDivisionError" in as_markdown(failure.value.outcome.summary)
    assert rows(warehouse, "SELECT status, count(*) FROM solutions GROUP BY ALL ORDER BY ALL") == [
        ("failed", 1),
        ("optimal", 4),
    ]
    assert rows(warehouse, "SELECT status FROM runs") == [("failed",)]
    [flow_run] = [each for each in api(server, "flow_runs/filter") if each["parameters"].get("study") == str(tiny)]
    assert flow_run["state_type"] == "FAILED"


def test_bad_input_is_refused_and_recorded(shell, tiny, warehouse):
    edit(tiny / "demand.csv", "B,0", "Bb,0")
    message = 'error: demand.csv, line 3, customer: "Bb" is not in sites.csv. Did you mean "B"?'
    assert message in shell("run", tiny, status=2).stderr
    assert rows(warehouse, "SELECT study, status, reason FROM runs") == [
        ("tiny", "failed", message.removeprefix("error: "))
    ]
    assert message in shell("check", tiny, status=2).stderr


@pytest.mark.slow
def test_an_infeasible_baseline_is_a_finding_and_no_failure(tiny, warehouse):
    edit(tiny / "sites.csv", "existing,100,100", "existing,100,10")
    publish(warehouse, tiny)
    assert rows(warehouse, "SELECT status FROM runs") == [("completed",)]
    assert (
        "raise the flow_capacity of W1 by 10"
        in rows(warehouse, "SELECT message FROM solutions WHERE status = 'infeasible'")[0][0]
    )


@pytest.mark.slow
def test_check_solves_nothing_and_foresees_what_is_impossible(tmp_path):
    shell = Shell(tmp_path)
    assert "depots: 24 cases to solve" in shell("check", EXAMPLES / "valencia").stdout
    doomed = shell("check", EXAMPLES / "valencia", "--set", "depots.max_open=3", status=1)
    assert "depots must handle 709,977 moves a year, but the 3 that max_open allows can take 431,250." in doomed.stdout
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_help_and_sql_import_nothing_heavy(tmp_path, tiny, warehouse):
    publish(warehouse, tiny)
    shell = Shell(tmp_path, PYTHONPROFILEIMPORTTIME="1")
    for arguments in (["--help"], ["sql", "FROM runs"]):
        imported = {line.split()[-1] for line in shell(*arguments).stderr.splitlines()}
        assert "typer" in imported and imported.isdisjoint({"prefect", "polars", "pandas", "pyomo", "pandera"})


@pytest.mark.slow
def test_sql_formats(tmp_path, tiny, warehouse):
    publish(warehouse, tiny)
    shell, query = (
        Shell(tmp_path),
        "SELECT label, cost, 'nan'::DOUBLE AS x, '=1+1' AS t FROM depot_plans WHERE label = 'baseline'",
    )
    assert shell.sql(query) == [{"label": "baseline", "cost": 148, "x": None, "t": "=1+1"}]
    assert shell("sql", query, "--format", "csv").stdout == "label,cost,x,t\nbaseline,148.0,nan,'=1+1\n"
    assert "[bold]\\x1b[2J" in shell("sql", "SELECT '[bold]' || chr(27) || '[2J'").stdout
    assert "read-only" in shell("sql", "DROP VIEW runs", status=2).stderr
    assert "tiny" in Shell(tiny, HINTERLAND_WAREHOUSE=str(warehouse.path))("runs").stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sql", "SELECT 1"], "There is no warehouse at"),
        (["init", "tiny"], "is not an empty folder"),
        (["init", "new", "--example", "valensia"], 'Did you mean "valencia"?'),
        (["run", "nowhere"], "nowhere is not a folder"),
        (["run", "tiny", "--warehouse", "tiny/sites.csv"], "cannot be opened as a warehouse"),
        (["serve", "tiny", "--cron", "monthly"], "is not a schedule"),
        (["prune"], "Say which runs to drop"),
    ],
)
def test_wrong_usage(tmp_path, tiny, arguments, message):
    assert message in Shell(tmp_path)(*arguments, status=2).stderr
    assert (tiny / "sites.csv").read_text() == TINY["sites.csv"]
