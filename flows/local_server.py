"""The Prefect server behind a command: the one that `PREFECT_API_URL` names, or else one of our own."""

import itertools
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir, contextmanager, suppress
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import httpx
from filelock import FileLock, Timeout

from flows.server_access import CLIENT_PASSWORD, SERVER_PASSWORD, admitted, choose_password
from schemas.faults import StudyError

STARTUP_SECONDS = 240
OTHER_SERVERS = (
    "PREFECT_API_",
    "PREFECT_PROFILE",
    "PREFECT_SERVER_API_",
    "PREFECT_SERVER_DATABASE_",
    "PREFECT_SERVER_UI_API_URL",
    "PREFECT_UI_API_URL",
)
"""How the settings begin that are meant for the user's other Prefect projects."""


def home() -> Path:
    return Path(os.environ.get("HINTERLAND_HOME") or Path.home() / ".hinterland")


@contextmanager
def prefect_server(*, lasting: bool = False, port: int = 0) -> Iterator[Callable[[], str]]:
    """Enter this before importing Prefect. Gives a function that waits until the server is up and returns its URL."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")
    if configured := os.environ.get("PREFECT_API_URL", ""):
        if password := os.environ.get(SERVER_PASSWORD):
            os.environ.setdefault(CLIENT_PASSWORD, password)
        _import_prefect()
        yield lambda: admitted(configured)
        return
    with ExitStack() as stack:
        try:
            folder = _free_folder(home().absolute() / ("serve" if lasting else "run"), stack)
            log = stack.enter_context((folder / "server.log").open("wb"))
            password = choose_password(folder / "password")
        except OSError as error:
            raise StudyError(
                f"Prefect's state cannot be kept in {home()}: {error.strerror}. Set HINTERLAND_HOME."
            ) from None
        ready = folder / f"ready-{version('prefect')}"
        if not ready.exists():  # A first start that was cut short leaves a database that never opens.
            for leftover in (*folder.glob("prefect.db*"), *folder.glob("ready-*"), *folder.glob("memo_store.toml")):
                leftover.unlink()
        _keep_apart(folder, password)
        command = [sys.executable, "-P", "-m", "flows.server_process", str(port), "lasting" if lasting else "brief"]
        server = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=os.environ | {SERVER_PASSWORD: password},
            start_new_session=True,
        )
        stack.callback(_stop, server)
        assert server.stdin is not None and server.stdout is not None
        os.set_inheritable(server.stdin.fileno(), True)  # So that the server is still there for `flows.winding_up`.
        os.environ["PREFECT_API_URL"] = url = server.stdout.readline().decode().strip()
        with chdir(folder):  # Prefect reads .env, prefect.toml and pyproject.toml where it is first imported.
            _import_prefect()

        @cache
        def clear_up() -> None:
            from flows.unfinished import crash_all

            crash_all()

        def wait() -> str:
            _wait_for(server, url, ready)
            clear_up()
            return url

        yield wait


def how_to_open(url: str) -> str:
    """Where the UI of the server at `url` is, and where its password is. Never the password itself."""
    address = f"Prefect: {url.rstrip('/').removesuffix('/api')}"
    file = Path(os.environ.get("PREFECT_HOME", ""), "password")
    if file.is_relative_to(home().absolute()) and file.exists():
        return f"{address}\nOpen that in a browser, and log in with the password in {file}"
    if os.environ.get(CLIENT_PASSWORD):
        return f"{address}\nOpen that in a browser, and log in with the password that you have set."
    return address


def _import_prefect() -> None:
    try:
        import_module("prefect.context")
    except ValueError as error:  # Its message may repeat a password.
        raise StudyError(
            f"Prefect cannot read its settings ({type(error).__name__}). Check the PREFECT_ variables, and any .env, "
            f"prefect.toml or pyproject.toml in {Path.cwd()}. `prefect config view` says more."
        ) from None


def _free_folder(parent: Path, stack: ExitStack) -> Path:
    """Commands that run at once each get a database of their own."""
    for number in itertools.count(1):
        folder = parent / str(number)
        folder.mkdir(parents=True, exist_ok=True)
        with suppress(Timeout):
            stack.enter_context(FileLock(folder / "lock", timeout=0))
            break
    folder.chmod(0o700)  # Who can write the database needs no password.
    return folder


def _keep_apart(folder: Path, password: str) -> None:
    for name in [name for name in os.environ if name.upper().startswith(OTHER_SERVERS)]:
        del os.environ[name]
    os.environ |= {
        "PREFECT_HOME": str(folder),
        "PREFECT_PROFILES_PATH": str(folder / "profiles.toml"),
        CLIENT_PASSWORD: password,
    }
    for name in ("NO_PROXY", "no_proxy"):
        os.environ[name] = ",".join(filter(None, [os.environ.get(name), "127.0.0.1"]))


def _wait_for(server: subprocess.Popen[bytes], url: str, ready: Path) -> str:
    deadline = time.monotonic() + STARTUP_SECONDS
    with httpx.Client(timeout=1, trust_env=False) as client:
        while url and server.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.HTTPError):
                client.get(f"{url}/health").raise_for_status()
                ready.touch()
                return url
            time.sleep(0.1)
    if url:
        ready.unlink(missing_ok=True)
    log = ready.with_name("server.log")
    last_words = log.read_text(errors="replace").strip().rpartition("\n")[2]
    raise StudyError(f"The local Prefect server did not start: {last_words or 'it took too long'}. See {log}.")


def _stop(server: subprocess.Popen[bytes]) -> None:
    server.terminate()
    with suppress(subprocess.TimeoutExpired):
        server.wait(5)
    server.kill()
    server.communicate()
