"""Runs a Prefect server on 127.0.0.1 that lives no longer than the process that started it."""

import os
import socket
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from flows.runtime.fast_imports import gc_frozen
from flows.server.auth import same_origin_only

ASKED_BY_A_RUN = ("/flows", "/flow_runs", "/task_runs", "/logs", "/artifacts", "/events", "/admin", "/csrf-token")


def main(port: int, lasting: bool) -> None:
    """Prints the server's address, and then serves. A lasting server also runs the scheduler, the automations and the
    UI.
    """
    listener = socket.create_server(("127.0.0.1", port))
    address = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
    print(address, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    os.environ |= {
        "PREFECT_API_URL": address,
        "PREFECT_UI_ENABLED": str(lasting),
        "PREFECT_UI_API_URL": "/api",  # The UI asks whichever address it was opened at.
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": address.removesuffix("/api"),
    }
    if not lasting:  # It has no automations, and their service would build the whole API twice more.
        os.environ["PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED"] = "false"
    if home := os.environ.get("PREFECT_HOME"):
        os.chdir(home)  # Away from any .env, prefect.toml or pyproject.toml, which Prefect would obey.
        # Prefect would otherwise unpack its UI among the installed packages, which may be read-only.
        os.environ.setdefault("PREFECT_UI_STATIC_DIRECTORY", str(Path.cwd() / "ui"))

    _end_with_parent()
    with gc_frozen():
        import uvicorn
        from prefect.server.api import server

        _put_first(server, ASKED_BY_A_RUN)
        app = same_origin_only(server.create_app(ephemeral=not lasting))
    uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=1)).run([listener])


def _end_with_parent() -> None:
    """Ends this process when the pipe on its standard input closes. That happens however the parent ends.

    The pipe is first moved off standard input. On Windows, loading a library such as NumPy inspects standard input, and
    hangs for as long as another thread is reading from it.
    """
    pipe = os.dup(sys.stdin.fileno())
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())

    def wait() -> None:
        os.read(pipe, 1)
        os._exit(0)

    threading.Thread(target=wait, daemon=True).start()


def _put_first(server: Any, prefixes: tuple[str, ...]) -> None:
    """Puts the routes that a run needs first. FastAPI builds routes as a request passes them, so the rest are never
    built.
    """
    with suppress(AttributeError):
        server.API_ROUTERS = tuple(sorted(server.API_ROUTERS, key=lambda router: router.prefix not in prefixes))


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "lasting")
