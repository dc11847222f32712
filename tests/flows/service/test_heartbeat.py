"""The heartbeat notices a server that takes connections and never answers."""

import socket
from unittest import mock

import httpx
import pytest
from prefect.settings import PREFECT_API_URL, temporary_settings

from flows.service import heartbeat


class Stopped(Exception):
    pass


@pytest.fixture
def beat_until_stopped(monkeypatch):
    """Return a function that beats against a hung server, and returns each posted outage and the requests made."""
    monkeypatch.setattr(heartbeat, "ANSWER_SECONDS", httpx.Timeout(240, read=0.05))
    monkeypatch.setattr(heartbeat, "BEAT_SECONDS", 0)
    monkeypatch.setattr(heartbeat, "local_servers", list)  # The server that other tests share is a child of ours too.
    monkeypatch.setattr(heartbeat, "stop_service", mock.Mock(side_effect=Stopped))

    def beat():
        journal, posted = mock.Mock(posting=mock.Mock(cron=None, outage=None)), []
        journal.post = lambda: posted.append(journal.posting.outage)
        with socket.create_server(("127.0.0.1", 0)) as hung:
            address = f"http://127.0.0.1:{hung.getsockname()[1]}/api"
            with temporary_settings({PREFECT_API_URL: address}), pytest.raises(Stopped):
                heartbeat.beat(journal, 0)
            hung.setblocking(False)
            return posted, list(requests_to(hung))

    return beat


def requests_to(listener):
    while True:
        try:
            connection, _ = listener.accept()
        except BlockingIOError:
            return
        with connection:
            yield connection.recv(100).split()[1].decode()


def test_a_hung_server_is_asked_once_for_each_beat_and_is_reported_at_the_first(beat_until_stopped):
    posted, requests = beat_until_stopped()
    assert posted == ["The Prefect server does not answer (ReadTimeout)."]
    assert requests.count("/api/health") == 2


def test_a_local_server_that_still_works_is_given_longer(beat_until_stopped, monkeypatch):
    seconds_used = iter([0, 1, 2, 3, 4, 4, 4])  # It is read before each check, and after each one but the first.
    monkeypatch.setattr(heartbeat, "_processor_seconds", lambda _: next(seconds_used))
    posted, _ = beat_until_stopped()
    assert len(posted) == 3
