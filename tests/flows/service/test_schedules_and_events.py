"""Schedules, events and clusters."""

import json
import re
import signal
import sys
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil
import pytest
from prefect.events import Event
from prefect.workers.process import ProcessWorker

from flows.events import EVENT, folder_hash
from flows.service.watch_experts import ExpertDataWatcher
from tests.support.dry_port_studies import network
from tests.support.processes import Shell, api, eventually, history, publish, request, rows, server_of
from tests.support.server_access import assert_admits_only_its_user
from tests.support.studies import ROOT, TINY, edit, frame, write
from warehouse.database import opened

BIN = Path(sys.executable).parent


def triggers(warehouse):
    return [trigger for trigger, _ in history(warehouse)]


def air_weights(warehouse):
    return [
        weight
        for (weight,) in rows(
            warehouse,
            "SELECT weight FROM criteria_weights JOIN runs USING (run_id) WHERE criterion = 'air' ORDER BY started_at",
        )
    ]


@pytest.mark.slow
def test_the_watcher_waits_for_data_that_is_new_whole_and_settled(tiny):
    watcher, clock = ExpertDataWatcher(tiny, (), settle=5, known=None), iter(range(0, 1000, 3))
    assert watcher.has_news()

    def events(**files):
        write(tiny, {name.replace("_", "."): text for name, text in files.items()})
        return sum(watcher.poll(next(clock)) for _ in range(4))

    judgments = TINY["judgments.csv"]
    assert events() == 0
    assert events(judgments_csv=judgments.replace(",", ";")) == 0
    assert events(judgments_csv=judgments[:-8]) == 0
    assert events(judgments_csv="") == 0
    assert events(judgments_csv=judgments, **{"~$judgments_xlsx": "lock"}) == 0
    assert events(demand_csv=TINY["demand.csv"] + "A,1,1\n") == 0
    for value in "456":
        write(tiny, {"judgments.csv": judgments.replace("3", value) + "\n" * int(value)})
        assert not watcher.poll(next(clock))
    assert events() == 1
    assert events(ratings_csv=TINY["ratings.csv"].replace("low", "high")) == 1


def test_the_watcher_sees_the_tables_of_variants(tiny):
    variant = '[variants.other.impacts]\njudgments = "second_panel"\n'
    write(tiny, {"study.toml": TINY["study.toml"] + variant, "second_panel.csv": TINY["judgments.csv"]})
    watcher = ExpertDataWatcher(tiny, (), 0, None)
    assert watcher.poll(0) and not watcher.poll(1)
    edit(tiny / "second_panel.csv", "noise,3", "noise,lots")
    assert not watcher.poll(2) and "second_panel.csv, line" in watcher.refusal
    edit(tiny / "second_panel.csv", "noise,lots", "noise,1/7")
    assert watcher.poll(3)


@pytest.mark.slow
def test_serve_is_its_users_alone_catches_up_and_reruns_on_new_judgments(tmp_path, tiny, warehouse):
    publish(warehouse, tiny)
    with opened(warehouse.path, read_only=False) as connection:
        connection.execute("UPDATE stored.runs SET started_at = started_at - INTERVAL 40 DAY")
    shell = Shell(write(tmp_path, {"prefect.toml": "[broken", "tasks.py": "raise SystemExit"}))
    with shell.background("serve", tiny, "--settle", 1, program=[BIN / "hinterland"]) as serving:
        assert_admits_only_its_user(serving, tmp_path / "home")
        eventually(lambda: triggers(warehouse) == ["manual", "catch-up: schedule"])
        edit(tiny / "judgments.csv", "noise,3", "noise,1/7")
        eventually(lambda: triggers(warehouse) == ["manual", "catch-up: schedule", "expert-data"])
        schedules = [
            s["schedule"]["cron"] for each in api(server_of(serving), "deployments/filter") for s in each["schedules"]
        ]
        family = [serving, *serving.children(recursive=True)]
        assert {c.laddr.ip for p in family[:2] for c in p.net_connections() if c.status == "LISTEN"} == {"127.0.0.1"}
        serving.send_signal(signal.SIGINT)
        assert psutil.wait_procs(family, timeout=60)[1] == []
    assert schedules == ["0 6 1 * *"]
    assert "The service was stopped" in shell("status", status=1, program=[BIN / "hinterland"]).stdout
    assert air_weights(warehouse)[1] > 0.6 > 0.4 > air_weights(warehouse)[2]


@pytest.mark.thorough
def test_the_deployments_of_prefect_yaml_run_on_a_worker_and_keep_studies_apart(tmp_path, server, tiny, warehouse):
    common = {"PREFECT_API_URL": server, "PREFECT_HOME": str(tmp_path / "prefect"), "PREFECT_WORKER_QUERY_SECONDS": "1"}
    shell = Shell(tmp_path, HINTERLAND_STUDY="tiny", **common)
    second = Shell(tmp_path, HINTERLAND_STUDY="south", HINTERLAND_TIMEZONE="Europe/Madrid", **common)
    write(tmp_path, {"prefect.yaml": (ROOT / "prefect.yaml").read_text()})
    south = write(tmp_path / "south", TINY)
    edit(south / "study.toml", "tiny", "south")
    template = ProcessWorker.get_default_base_job_template()
    api(server, "work_pools/", name="hinterland", type="process", base_job_template=template)
    shell("--no-prompt", "deploy", "--name", "monthly", "--name", "expert-data", program=[BIN / "prefect"])
    for deploying in (second, shell):
        deploying("--no-prompt", "deploy", "--all", program=[BIN / "prefect"])
    deployed = {each["name"]: each for each in api(server, "deployments/filter") if each["work_pool_name"]}
    prefix = f"south-{folder_hash(south)[:6]}-"
    assert {
        name: (
            each["parameters"]["study"],
            [(own["schedule"]["cron"], own["schedule"]["timezone"]) for own in each["schedules"]],
            each["global_concurrency_limit"]["limit"],
        )
        for name, each in deployed.items()
    } == {
        "monthly": (str(tiny), [("0 6 1 * *", "UTC")], 1),
        "expert-data": (str(tiny), [], 1),
        f"{prefix}monthly": (str(south), [("0 6 1 * *", "Europe/Madrid")], 1),
        f"{prefix}expert-data": (str(south), [], 1),
    }
    now, monthly = datetime.now(UTC), deployed["monthly"]["id"]
    soon = {"interval": 86_400, "anchor_date": (now + timedelta(seconds=5)).isoformat()}
    request("POST", f"{server}/deployments/{monthly}/schedules", json=[{"schedule": soon}])
    # The scheduler would get round to this schedule only after its time has passed.
    api(server, f"deployments/{monthly}/schedule", start_time=now.isoformat())
    with shell.background("worker", "start", "--pool", "hinterland", program=[BIN / "prefect"]):
        eventually(lambda: triggers(warehouse) == ["schedule"])
        edit(tiny / "judgments.csv", "noise,3", "noise,1/7")
        with shell.background("serve", tiny, "--watch-only", "--settle", 0):
            eventually(lambda: triggers(warehouse) == ["schedule", "expert-data"])
    assert air_weights(warehouse)[0] > 0.6 > 0.4 > air_weights(warehouse)[1]

    def reruns():
        ids = [deployed[name]["id"] for name in ("expert-data", f"{prefix}expert-data")]
        return [api(server, "flow_runs/count", deployments={"id": {"any_": [each]}}) for each in ids]

    assert reruns() == [1, 0]
    for resource, expected in (("hinterland.study.south", [1, 1]), ("survey.tool", [2, 1])):
        event = Event(event=EVENT, resource={"prefect.resource.id": resource})
        request("POST", f"{server}/events", json=[event.model_dump(mode="json")])
        eventually(lambda expected=expected: sum(reruns()) >= sum(expected))
        assert reruns() == expected
    for each in deployed.values():
        request("DELETE", f"{server}/deployments/{each['id']}")


@pytest.mark.thorough
def test_dask_workers_give_the_same_plans_also_when_one_is_killed(shell, tmp_path, warehouse):
    settings, tables = network(0)
    grid = settings["dry_ports"] | {"risk_weights": [0, 0.2, 0.4, 0.8, 1, 2], "link_cost": 25}
    toml = "[modes.road]\n[modes.rail]\n[dry_ports]\n" + "".join(
        f"{name} = {json.dumps(value)}\n" for name, value in grid.items()
    )
    folder = write(
        tmp_path / "study",
        {f"{name}.csv": frame(own).write_csv() for name, own in tables.items()} | {"study.toml": toml},
    )
    alone = publish(warehouse, folder)
    (tmp_path / "elsewhere").mkdir()
    cluster, local = (
        Shell(tmp_path / "elsewhere", PREFECT_HOME=str(tmp_path / "elsewhere")),
        ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
    )
    with ExitStack() as stack:
        scheduler = stack.enter_context(cluster.background("scheduler", "--port", 0, *local, program=[BIN / "dask"]))
        address = eventually(lambda: re.search(r"Scheduler at:\s+(\S+)", scheduler.output()))[1]
        workers = [
            stack.enter_context(
                cluster.background("worker", address, "--nthreads", 1, "--no-nanny", *local, program=[BIN / "dask"])
            )
            for _ in range(2)
        ]
        eventually(lambda: all("Registered to" in worker.output() for worker in workers))
        with shell.background("run", folder, "--no-report", "--dask", address) as running:
            eventually(lambda: "[2/12]" in running.output() or running.poll() is not None)
            workers[0].kill()
            assert running.wait() == 0
    plans = "SELECT risk_weight, rejection_cost, objective, f.* EXCLUDE (solution_id) FROM solutions JOIN flows f USING (solution_id) WHERE (run_id = ?) = ? ORDER BY ALL"
    assert rows(warehouse, plans, alone, True) == rows(warehouse, plans, alone, False) != []
