"""What the server of a running `hinterland serve` answers to its user, and to those without its password."""

import stat

import httpx
import pytest
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from flows.server.auth import CLIENT_PASSWORD, authorised_url
from hinterland.errors import StudyError
from tests.support.processes import request, server_of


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


def assert_admits_only_its_user(serving, home):
    url = httpx.URL(inside := server_of(serving))
    own, password = f"http://{url.netloc.decode()}", f"{url.username}:{url.password}"
    [file] = home.rglob("password")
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

    with temporary_settings({PREFECT_API_URL: f"{own}/api", PREFECT_API_AUTH_STRING: password}):
        assert authorised_url(own) == own
        wrong = temporary_settings({PREFECT_API_AUTH_STRING: "a:b"})
        with wrong, pytest.raises(StudyError, match=f"needs a password that {CLIENT_PASSWORD} does not give"):
            authorised_url(own)
