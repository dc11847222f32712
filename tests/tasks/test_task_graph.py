"""What Prefect shows of a run, what a run tells those who are not watching, and whose work it trusts."""

import shutil
import sys

import pytest

from hinterland.errors import StudyError
from tests.support.mailboxes import mail_server, web_server
from tests.support.processes import api, eventually, rows
from tests.support.studies import ROOT, edit

SECRET = "s3cr3t-t0ken"


def graph_of(server, folder, nodes):
    """The study's last run as {task: (state, the tasks before it)}, once the server has heard of `nodes`."""
    runs = [
        run
        for run in api(server, "flow_runs/filter", sort="START_TIME_DESC")
        if run["parameters"].get("study") == str(folder)
    ]

    def drawn():
        tasks = api(server, "task_runs/filter", flow_runs={"id": {"any_": [runs[0]["id"]]}})
        names = {task["id"]: task["name"] if ":" in task["name"] else task["name"].rpartition("-")[0] for task in tasks}
        found = {
            names[task["id"]]: (
                task["state_name"],
                {names.get(each["id"]) for own in task["task_inputs"].values() for each in own},
            )
            for task in tasks
        }
        return (
            set(nodes) <= set(found) and not {"Pending", "Running"} & {state for state, _ in found.values()} and found
        )

    return eventually(drawn)


def test_the_graph_is_the_pipeline_and_a_failure_or_a_change_is_sent(
    run_flow, server, tiny, warehouse, monkeypatch, capfd
):
    cases = [
        f"depots: {label}" for label in ("min_cost", "min_transport_impact", "min_site_impact", "baseline", "equal")
    ]
    with web_server() as (url, posts), mail_server() as (port, mails):
        with (tiny / "study.toml").open("a") as settings:
            settings.write(
                f'recommend = "min_cost"\n[notify]\nwebhook = "{url}/{SECRET}"\nemail = "planning@example.com"\nsmtp = "$MAIL"\n'
            )
        monkeypatch.setenv("MAIL", f"smtp://user:{SECRET}@127.0.0.1:{port}")
        warehouse.check()
        warehouse.state.chmod(0o770)
        report = run_flow(tiny).report
        assert [path.stat().st_mode & 0o777 for path in (report.parent, report)] == [0o770, 0o660]
        first = graph_of(server, tiny, [*cases, "report"])
        assert {name: before for name, (_, before) in first.items()} == {
            "ingest": set(),
            "validate": {"ingest"},
            "expectations": {"validate"},
            "lanes and impacts": {"expectations"},
            "depots: shared work": {"lanes and impacts"},
            **{case: {"depots: shared work"} for case in cases},
            "record": {"lanes and impacts", *cases},
            "publish": {"record", "lanes and impacts"},
            "report": {"record", "lanes and impacts"},
        }

        run_flow(tiny, report=False)
        again = graph_of(server, tiny, [*cases, "publish"])
        assert [again[case] for case in cases] == [("Cached", {"lanes and impacts"})] * 5
        assert posts == mails == []

        edit(tiny / "demand.csv", "A,10", "Z,10")
        with pytest.raises(StudyError):
            run_flow(tiny)
        states = {name: state for name, (state, _) in graph_of(server, tiny, ["notify"]).items()}
        assert states == dict.fromkeys(["ingest", "record", "publish", "notify"], "Completed") | {"validate": "Failed"}

        edit(tiny / "demand.csv", "Z,10", "A,10")
        edit(tiny / "sites.csv", "candidate,50", "candidate,500")
        run_flow(tiny)
    assert [(path, post["subject"]) for path, post in posts] == [
        (f"/{SECRET}", "Hinterland, tiny: the run failed"),
        (f"/{SECRET}", "Hinterland, tiny: the recommendation has changed"),
    ]
    assert (
        'demand.csv, line 2, customer: "Z"' in posts[0][1]["text"] and "It adds W1. It drops W2." in posts[1][1]["text"]
    )
    assert [(mail["To"], mail["Subject"]) for mail in mails] == [
        ("planning@example.com", post["subject"]) for _, post in posts
    ]
    kept = [path.read_text() for path in (warehouse.path.parent / "hinterland-reports").iterdir()]
    kept += [str(rows(warehouse, f"SELECT COLUMNS(*)::TEXT FROM {view}")) for view in ("runs", "findings")]
    kept += capfd.readouterr()
    assert not any(SECRET in text for text in kept)


@pytest.mark.thorough
def test_a_worker_with_other_code_solves_nothing(shell, tiny, tmp_path, warehouse):
    other = tmp_path / "other"
    for package in ("flows", "hinterland", "schemas", "tasks", "warehouse"):
        shutil.copytree(ROOT / package, other / package, ignore=shutil.ignore_patterns("__pycache__"))
    edit(other / "hinterland" / "depots" / "variables.py", "HEADROOM = 100", "HEADROOM = 99")
    program = """
import time, distributed
cluster = distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None)
print("at", cluster.scheduler_address, flush=True)
time.sleep(600)
"""
    cluster = shell.importing_from(other)
    with cluster.background("-c", program, program=[sys.executable]) as scheduler:
        address = eventually(lambda: scheduler.output().partition("at tcp://")[2].partition("\n")[0])
        refused = shell("run", tiny, "--no-report", "--dask", f"tcp://{address}", status=1)
    assert "other code" in refused.stdout and "5 of 5 solutions have no plan" in refused.stderr
    assert rows(warehouse, "SELECT DISTINCT status FROM solutions") == [("failed",)]
    assert not list((shell.folder / "hinterland.duckdb.state").glob("cases/*.zip"))
