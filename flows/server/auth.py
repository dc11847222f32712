"""Controls who may use a Prefect server: the local server's password and origin check, and logging in to a user's
own.
"""

import os
import secrets
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from hinterland.errors import StudyError

SERVER_PASSWORD, CLIENT_PASSWORD = "PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING"
LOOPBACK = (b"127.0.0.1", b"localhost")

App = Callable[[Any, Any, Any], Awaitable[None]]


def choose_password(file: Path) -> str:
    """Returns the user's own password if they have set one. Otherwise it makes one, and saves it in a private file."""
    file.unlink(missing_ok=True)
    given = {os.environ[name] for name in (SERVER_PASSWORD, CLIENT_PASSWORD) if os.environ.get(name)}
    if len(given) > 1:
        raise StudyError(f"{CLIENT_PASSWORD} is not the password in {SERVER_PASSWORD}. Make them equal, or unset one.")
    if given:
        if not (password := given.pop()).isascii():
            raise StudyError(f"Prefect takes only ASCII in a password. Change {SERVER_PASSWORD} or {CLIENT_PASSWORD}.")
        return password
    password = f"hinterland:{secrets.token_urlsafe(24)}"
    with open(file, "x", opener=lambda path, flags: os.open(path, flags, 0o600)) as private:
        private.write(f"{password}\n")
    return password


def same_origin_only(app: App) -> App:
    """Wraps the server so that it refuses requests and websockets from another site's page, even by DNS rebinding."""

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan" or _is_own(dict(scope["headers"])):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send({"type": "http.response.start", "status": 403, "headers": [(b"content-type", b"text/plain")]})
            await send({"type": "http.response.body", "body": b"This server answers only its own pages on 127.0.0.1."})

    return guarded


def _is_own(headers: dict[bytes, bytes]) -> bool:
    """Tells whether a request is local. Any port will do, so that a tunnel can lead here. Programs send no origin."""
    host = headers.get(b"host", b"")
    return host.partition(b":")[0] in LOOPBACK and headers.get(b"origin") in (None, b"http://" + host)


def authorised_url(url: str) -> str:
    """Returns the URL of the user's own server if that lets us in, and otherwise raises a `StudyError` that says why
    not.

    It asks through Prefect's client, which has the user's settings and retries a busy server.
    """
    import httpx
    from prefect import get_client

    try:
        with get_client(sync_client=True) as client:
            client.read_flows(limit=1)
    except httpx.HTTPStatusError as error:
        if (status := error.response.status_code) in (401, 403):
            advice = "Correct" if os.environ.get(CLIENT_PASSWORD) else "Set"
            raise StudyError(
                f"The Prefect server at PREFECT_API_URL={url} needs a password that {CLIENT_PASSWORD} does not give. "
                f"{advice} that variable, or PREFECT_API_KEY for Prefect Cloud."
            ) from None
        advice = "The address usually ends in /api." if status < 500 else "See the server's log."
        raise StudyError(f"The server at PREFECT_API_URL={url} answers with status {status}. {advice}") from None
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        cause = f" ({error})" if "CERTIFICATE" in str(error) else ""
        raise StudyError(
            f"No Prefect server answers at PREFECT_API_URL={url}{cause}. "
            "Start that server, or unset PREFECT_API_URL to use a local one."
        ) from None
    return url
