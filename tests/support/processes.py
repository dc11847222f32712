"""Real processes and real servers, all on 127.0.0.1."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import pytest

from hinterland.agenda import derive, model_named
from hinterland.errors import Findings
from hinterland.inputs.files.folder import read_settings, read_tables
from hinterland.loading import study_from_sheets
from tasks.run_record import RunRecord
from warehouse.database import WarehouseError, query
from warehouse.lookups.study_history import with_history
from warehouse.publisher import Warehouse

HINTERLAND = [sys.executable, "-m", "flows"]
BRISK = {
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.5",
    "PREFECT_SERVER_SERVICES_LATE_RUNS_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_PAUSE_EXPIRATIONS_ENABLED": "false",
}
"""The shared server stores events sooner, and is spared duties that no test needs."""


def recorded(folder, *overrides, warehouse=None):
    """A run of the study, staged but not published, without Prefect."""
    settings, record = read_settings(folder, overrides, findings := Findings()), RunRecord("", "manual")
    record.settings(settings)
    record.raw(sheets := read_tables(folder, settings, findings))
    record.inputs(study := study_from_sheets(settings, sheets, findings))
    record.agenda(agenda := derive(with_history(study, warehouse)[0] if warehouse else study, findings))
    batches = []
    for posed in agenda.problems:
        shared = (model := model_named(posed.model)).share(posed.problem)
        batches += [posed.labelled(model.run(posed.problem, case, shared)) for case in posed.cases]
    record.finish(findings, record.plans(batches))
    return record


def publish(warehouse, folder, *overrides):
    record = recorded(folder, *overrides, warehouse=warehouse)
    record.publish(warehouse)
    assert "break their schemas" not in str(record.run["reason"])
    return record.run_id


def rows(warehouse, sql, *parameters):
    with warehouse.reading() as connection:
        return query(connection, sql, *parameters).rows()


@pytest.fixture
def warehouse(tmp_path):
    return Warehouse.at(tmp_path / "hinterland.duckdb")


class Shell:
    """Runs commands in a folder, as a user would."""

    def __init__(self, folder, **environment):
        self.folder = folder
        self.options = {
            "cwd": folder,
            "env": os.environ | {"HINTERLAND_HOME": str(folder / "home")} | environment,
            "text": True,
        }

    def __call__(self, *arguments, status=0, program=HINTERLAND):
        done = subprocess.run([*program, *map(str, arguments)], capture_output=True, timeout=400, **self.options)
        assert done.returncode == status and "Traceback" not in done.stderr, done.stdout + done.stderr
        return done

    def importing_from(self, folder):
        """The same shell, with `folder` first on Python's path."""
        environment = self.options["env"]
        path = os.pathsep.join(filter(None, [str(folder), environment.get("PYTHONPATH")]))
        return Shell(self.folder, **environment | {"PYTHONPATH": path})

    def sql(self, text):
        return json.loads(self("sql", text, "--format", "json").stdout)

    @contextmanager
    def background(self, *arguments, program=HINTERLAND):
        log = self.folder / f"log-{time.monotonic_ns()}.txt"
        with log.open("w") as file:
            process = psutil.Popen([*program, *map(str, arguments)], stdout=file, stderr=file, **self.options)
        process.output = log.read_text
        try:
            yield process
        finally:
            print(log.read_text())
            with suppress(psutil.Error):
                for each in (*process.children(recursive=True), process):
                    each.kill()
            process.wait()


def eventually(condition, seconds=240):
    """Waits for something that must happen. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.2)
    return result


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The URL of a full Prefect server."""
    home = tmp_path_factory.mktemp("prefect")
    command, environment = (
        [sys.executable, "-m", "flows.server.process", "0", "lasting"],
        os.environ | BRISK | {"PREFECT_HOME": str(home)},
    )
    with (
        (home / "log").open("w") as log,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, env=environment, text=True
        ) as process,
    ):
        url = process.stdout.readline().strip()
        request("GET", f"{url}/health")
        yield url


@pytest.fixture
def shell(tmp_path, server):
    return Shell(tmp_path, PREFECT_API_URL=server, PREFECT_HOME=str(tmp_path / "prefect"))


@pytest.fixture
def run_flow(server, warehouse):
    """Runs a study's flow in this process, which spares each run the seconds of importing."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from flows.planning import plan
    from flows.runtime.flush_logs import flush

    with temporary_settings({PREFECT_API_URL: server}):
        yield lambda folder, **options: plan(str(folder), str(warehouse.path), **options)
        flush()


def request(method, url, **options):
    """Asks again while the server is busy, as Prefect's own client does. Any other error is raised."""

    def answered():
        response = httpx.request(method, url, timeout=240, **options)
        return response.status_code not in (408, 429, 502, 503) and response

    return eventually(answered).raise_for_status()


def api(server, path, **body):
    return request("POST", f"{server}/{path}", json=body).json()


def history(warehouse):
    """Each run's trigger and status, in order."""
    with suppress(WarehouseError):
        return rows(warehouse, "SELECT trigger, status FROM runs ORDER BY started_at")
    return []


def server_of(serving):
    """The URL, with the password in it, of the server that `hinterland serve` says it has started."""
    said = eventually(lambda: re.search(r"Prefect: http://(\S+)\n.* password in (.+)\n", serving.output()))
    return f"http://{Path(said[2]).read_text().strip()}@{said[1]}/api"
