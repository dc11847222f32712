"""`hinterland serve` when things go wrong: bad input, a busy warehouse, a crash, and a server that is gone."""

import json
import socket
import threading
from contextlib import ExitStack, contextmanager, suppress
from urllib.parse import urlsplit

import pytest

from tests.support.mailboxes import web_server
from tests.support.processes import Shell, api, eventually, history, publish
from tests.support.studies import edit
from warehouse.database import opened


def status(shell, expected):
    [told] = json.loads(shell("status", "--format", "json", status=expected).stdout)
    return told


def child(process, word):
    return next((each for each in process.children() if word in " ".join(each.cmdline())), None)


@pytest.mark.thorough
def test_serve_tells_of_each_failure_and_recovers(shell, tmp_path, tiny, warehouse):
    with_own_server, fault = Shell(tmp_path), 'demand.csv, line 2, customer: "Z"'
    with web_server() as (url, posts):
        with (tiny / "study.toml").open("a") as settings:
            settings.write(f'[notify]\non = "failure"\nwebhook = "{url}"\n')
        edit(tiny / "demand.csv", "A,10", "Z,10")
        with shell.background("serve", tiny, "--settle", 1, "--timezone", "Europe/Madrid") as serving:
            eventually(lambda: "Watching all the study's inputs" in serving.output())
            [log] = warehouse.state.glob("services/*.log")
            told = status(shell, 1)
            assert (told["service"], told["failed"], told["last_good_run"]) == ("alive", True, None)
            assert told["next_due"].endswith(("01T04:00:00Z", "01T05:00:00Z"))
            assert all(f"error: {fault}" in text for text in (serving.output(), log.read_text()))
        assert status(shell, 1)["service"] == "dead"

        with with_own_server.background("serve", tiny, "--settle", 1) as serving:
            eventually(lambda: "still not usable" in serving.output())
            with opened(warehouse.path, read_only=False):
                edit(tiny / "demand.csv", "Z,10", "A,10")
                eventually(lambda: child(serving, "prefect")).kill()
                eventually(lambda: "as soon as the warehouse allows" in serving.output())
            eventually(lambda: "which had been waiting" in serving.output())
            assert "error: The run broke off" in serving.output()
            assert history(warehouse) == [("catch-up: schedule", "failed"), ("retry", "completed")]
            assert status(shell, 0)["ok"]

            child(serving, "flows.server.process").kill()
            assert serving.wait(240) == 1
            assert "error: The Prefect server does not answer" in serving.output()
    subjects = [post["subject"].removeprefix("Hinterland, tiny: ") for _, post in posts]
    assert subjects == [*["the run failed"] * 3, "the service has stopped"]


@contextmanager
def relay(port, server):
    """A way to the server that can be cut, as others need the server itself."""
    connections = []

    def carry(source, target):
        with suppress(OSError):
            while data := source.recv(65_536):
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)

    def accept():
        with suppress(OSError):
            while True:
                ends = [listener.accept()[0], socket.create_connection(("127.0.0.1", urlsplit(server).port))]
                connections.extend(ends)
                for pair in (ends, ends[::-1]):
                    threading.Thread(target=carry, args=pair, daemon=True).start()

    listener = socket.create_server(("127.0.0.1", port))
    threading.Thread(target=accept, daemon=True).start()
    try:
        yield listener.getsockname()[1]
    finally:
        for each in (listener, *connections):
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()


def test_watch_only_delivers_its_event_after_an_outage(tmp_path, server, tiny, warehouse):
    def events():
        found = api(server, "events/filter", filter={"event": {"prefix": ["hinterland."]}})["events"]
        return [event for event in found if event["payload"].get("study") == str(tiny)]

    publish(warehouse, tiny)
    with ExitStack() as running:
        with relay(0, server) as port:
            shell = Shell(tmp_path, PREFECT_API_URL=f"http://127.0.0.1:{port}/api", PREFECT_HOME=str(tmp_path / "p"))
            watching = running.enter_context(shell.background("serve", tiny, "--watch-only", "--settle", 0))
            eventually(lambda: "Watching" in watching.output())
        edit(tiny / "judgments.csv", "noise,3", "noise,1/7")
        eventually(lambda: "not delivered" in watching.output() and "does not answer" in watching.output())
        assert "does not answer" in shell("status", status=1).stdout and not events()
        with relay(port, server):
            assert len(eventually(events)) == 1
