"""The local Prefect server takes the user's password, and nothing else of theirs. strangers.py has whom it refuses."""

import pytest
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from flows.runtime.flush_logs import flush
from flows.server.auth import CLIENT_PASSWORD, SERVER_PASSWORD, choose_password
from hinterland.errors import StudyError
from tests.support.mailboxes import web_server
from tests.support.processes import Shell, rows
from tests.support.studies import write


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
