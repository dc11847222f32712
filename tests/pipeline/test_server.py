"""The local Prefect server is the user's alone, and a password of their own works."""

import stat

import httpx
import pytest
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from flows.flushing import flush
from flows.server_access import CLIENT_PASSWORD, SERVER_PASSWORD, choose_password
from schemas.faults import StudyError
from tests.pipeline.harness import Shell, api, publish, request, rows, server_of
from tests.pipeline.mailboxes import web_server
from tests.support import write


def status_of(method, url, **options):
    try:
        return request(method, url, **options).status_code
    except httpx.HTTPStatusError as error:
        return error.response.status_code


def subscribe(url, token, **options):
    with connect(
        f"ws://{url.netloc.decode()}/api/events/out", subprotocols=["prefect"], proxy=None, open_timeout=240, **options
    ) as socket:
        socket.send(f'{{"type": "auth", "token": "{token}"}}')
        return socket.recv()


@pytest.mark.slow
def test_the_server_of_serve_admits_only_its_user(tmp_path, tiny, warehouse):
    publish(warehouse, tiny)
    with Shell(tmp_path).background("serve", tiny) as serving:
        url = httpx.URL(inside := server_of(serving))
        own, password = f"http://{url.netloc.decode()}", f"{url.username}:{url.password}"
        [file] = (tmp_path / "home").rglob("password")
        assert [stat.S_IMODE(path.stat().st_mode) for path in (file, file.parent)] == [0o600, 0o700]
        command_lines = [" ".join(each.cmdline()) for each in (serving, *serving.children())]
        assert url.password not in " ".join([serving.output(), *command_lines])

        assert status_of("POST", f"{own}/api/deployments/filter") == 401
        assert status_of("POST", f"{inside}/deployments/filter", headers={"Origin": own}) == 200
        for headers in (
            {"Origin": "https://example.com"},
            {"Origin": "null"},
            {"Origin": "http://127.0.0.1"},
            {"Host": "example.com", "Origin": "http://example.com"},
        ):
            assert status_of("POST", f"{inside}/deployments/filter", headers=headers) == 403
            assert status_of("GET", f"{own}/ui-settings", headers=headers) == 403
        assert "auth_success" in subscribe(url, password, origin=own)
        with pytest.raises(ConnectionClosed):
            subscribe(url, "wrong")
        with pytest.raises(InvalidStatus):
            subscribe(url, password, origin="https://example.com")

        def run(status, **environment):
            theirs = {"PREFECT_API_URL": f"{own}/api", "PREFECT_HOME": str(tmp_path / "prefect")}
            return Shell(tmp_path, **theirs, **environment)("run", tiny, "--no-report", status=status).stderr

        assert f"wants another password than {CLIENT_PASSWORD} gives" in run(2, **{CLIENT_PASSWORD: "a:b"})
        run(0, **{CLIENT_PASSWORD: password})
        assert [each["state_type"] for each in api(inside, "flow_runs/filter") if not each["deployment_id"]] == [
            "COMPLETED"
        ]


@pytest.mark.slow
def test_a_run_takes_the_users_password_and_no_settings_from_its_folder(tmp_path, tiny, warehouse):
    database = f"sqlite+aiosqlite:///{tmp_path}/elsewhere.db"
    with web_server() as (url, posts):
        files = {
            ".env": f"PREFECT_API_DATABASE_CONNECTION_URL={database}\nPREFECT_API_URL={url}\n{SERVER_PASSWORD}=x:y\n",
            "prefect.toml": f'[api]\nurl = "{url}"\n[server.database]\nconnection_url = "{database}"\n',
            "pyproject.toml": '[tool.prefect.server.api]\nbase_path = "/other"\n',
        }
        Shell(write(tmp_path, files), **{SERVER_PASSWORD: "me:my own"})("run", tiny, "--no-report")
    assert rows(warehouse, "SELECT status FROM runs") == [("completed",)]
    assert not posts and not (tmp_path / "elsewhere.db").exists()
    kept = {path.name for path in (tmp_path / "home").rglob("*")}
    assert "prefect.db" in kept and "password" not in kept


def test_each_start_has_a_new_password_unless_the_user_gives_one(tmp_path, monkeypatch):
    file = tmp_path / "password"
    monkeypatch.setenv(SERVER_PASSWORD, "")
    monkeypatch.setenv(CLIENT_PASSWORD, "")
    assert choose_password(file) != choose_password(file) == file.read_text().strip()
    monkeypatch.setenv(CLIENT_PASSWORD, "me:mine")
    assert choose_password(file) == "me:mine" and not file.exists()
    monkeypatch.setenv(SERVER_PASSWORD, "me:señal")
    with pytest.raises(StudyError, match="Make them equal"):
        choose_password(file)
    monkeypatch.delenv(CLIENT_PASSWORD)
    with pytest.raises(StudyError, match="only ASCII"):
        choose_password(file)


def test_flush_drains_prefects_queues_and_survives_the_loss_of_one(monkeypatch):
    drained = []
    for queue in (APILogWorker, EventsWorker):
        assert callable(queue.drain_all)
        monkeypatch.setattr(queue, "drain_all", lambda timeout, queue=queue: drained.append(queue))
    flush()
    monkeypatch.delattr("prefect.logging.handlers.APILogWorker")
    flush()
    assert drained == [APILogWorker, EventsWorker, EventsWorker]
