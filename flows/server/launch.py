"""Gives a command its Prefect server: the one that `PREFECT_API_URL` names, or else a local one that it starts."""

import itertools
import os
import sqlite3
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir, closing, contextmanager, suppress
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock, Timeout

from flows.runtime.child_processes import DEAF_TO_CTRL_C
from flows.server.auth import CLIENT_PASSWORD, SERVER_PASSWORD, authorised_url, choose_password
from hinterland.errors import StudyError
from hinterland.paths import described, require_readable_name

STARTUP_SECONDS = 240
OTHER_SERVERS = (
    "PREFECT_API_",
    "PREFECT_PROFILE",
    "PREFECT_SERVER_API_",
    "PREFECT_SERVER_DATABASE_",
    "PREFECT_SERVER_UI_API_URL",
    "PREFECT_UI_API_URL",
)
"""Settings that begin like this are meant for the user's other Prefect projects, so the local server ignores them."""
ALREADY_SET_UP = {
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
}
"""These settings spare the server its migrations on a database that it has started on before."""
DATABASE = {"PREFECT_SERVER_DATABASE_CONNECTION_URL": "sqlite+aiosqlite:///prefect.db"}
"""The server works in its own folder. Prefect would put that folder's path in this URL, where a ? or a % is misread."""


def home() -> Path:
    """Returns the folder in which the local servers keep their databases, logs and passwords."""
    return Path(os.environ.get("HINTERLAND_HOME") or Path.home() / ".hinterland")


class Server:
    """Stands for a Prefect server that the user runs. A subclass stands for the local one."""

    is_ours = False

    def __init__(self, url: str) -> None:
        self.url = url

    def import_client(self) -> None:
        """Imports Prefect with this server's settings. Prefect must first be imported through this, or through
        `wait`.
        """
        _import_prefect()

    def wait(self) -> str:
        """Returns the URL once the server is up."""
        self.import_client()
        return authorised_url(self.url)


class _OwnServer(Server):
    is_ours = True

    def __init__(self, url: str, process: subprocess.Popen[bytes], ready: Path) -> None:
        super().__init__(url)
        self.process, self.ready, self.is_up = process, ready, False

    def import_client(self) -> None:
        # Prefect reads .env, prefect.toml and pyproject.toml in the folder where it is first imported.
        with chdir(self.ready.parent):
            _import_prefect()

    def wait(self) -> str:
        self.import_client()
        from flows.runtime.orphaned_runs import crash_all

        _wait_for(self.process, self.url, self.ready)
        if not self.is_up:
            crash_all()
            self.is_up = True
        return self.url

    def stop(self) -> None:
        if self.is_up:  # Otherwise it has heard nothing that it should store.
            self.process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(5)
        self.process.kill()
        self.process.communicate()


@contextmanager
def prefect_server(*, lasting: bool = False, port: int = 0) -> Iterator[Callable[[], str]]:
    """Yields a function that waits until the server is up and returns its URL. Enter this before importing Prefect."""
    with launched(lasting=lasting, port=port) as server:
        server.import_client()
        yield server.wait


@contextmanager
def launched(*, lasting: bool = False, port: int = 0) -> Iterator[Server]:
    """Yields the server without waiting for it. A local server loads on another core while the command does its work.

    A `lasting` server, which `serve` needs, also runs the scheduler and the UI.
    """
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")
    if configured := os.environ.get("PREFECT_API_URL", ""):
        if password := os.environ.get(SERVER_PASSWORD):
            os.environ.setdefault(CLIENT_PASSWORD, password)
        yield Server(configured)
        return
    require_readable_name(home().absolute())
    with ExitStack() as stack:
        try:
            folder = _free_folder(home().absolute() / ("serve" if lasting else "run"), stack)
            log = stack.enter_context((folder / "server.log").open("wb"))
            password = choose_password(folder / "password")
        except OSError as error:
            raise StudyError(
                f"Prefect's state cannot be kept in {home()}: {described(error)}. "
                "Set HINTERLAND_HOME to a folder that you can write to."
            ) from None
        ready = folder / f"ready-{version('prefect')}"
        if not ready.exists():  # A first start that was cut short leaves a database that never opens.
            for leftover in (*folder.glob("prefect.db*"), *folder.glob("ready-*"), *folder.glob("memo_store.toml")):
                leftover.unlink()
        _keep_apart(folder, password)
        command = [sys.executable, "-P", "-m", "flows.server.process", str(port), "lasting" if lasting else "brief"]
        shortcuts = ALREADY_SET_UP if not lasting and _is_set_up(folder) else {}
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env={**os.environ, SERVER_PASSWORD: password, **DATABASE, **shortcuts},
            **DEAF_TO_CTRL_C,
        )
        server = _OwnServer("", process, ready)
        stack.callback(server.stop)
        assert process.stdin is not None and process.stdout is not None
        # The shutdown process inherits the pipe, so that the server is still there for it to cancel the run on.
        os.set_inheritable(process.stdin.fileno(), True)
        os.environ["PREFECT_API_URL"] = server.url = process.stdout.readline().decode().strip()
        yield server


def skip_certificate_bundle() -> None:
    """Points Prefect's clients at one certificate, as each would load them all, though the local server uses plain
    HTTP.
    """
    import certifi

    with suppress(OSError):
        first, end, _ = Path(certifi.where()).read_bytes().partition(b"-----END CERTIFICATE-----")
        (file := Path(os.environ["PREFECT_HOME"], "unused.pem")).write_bytes(first + end)
        os.environ["PREFECT_API_SSL_CERT_FILE"] = str(file)


def how_to_open(url: str) -> str:
    """Returns a message that gives the address of Prefect's UI and says where its password is, but not the password."""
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
    """Returns a folder that no other command is using, so that commands which run at once each have their own
    database.
    """
    for number in itertools.count(1):
        folder = parent / str(number)
        folder.mkdir(parents=True, exist_ok=True)
        with suppress(Timeout):
            stack.enter_context(FileLock(folder / "lock", timeout=0))
            break
    folder.chmod(0o700)  # Who can write the database needs no password.
    return folder


def _is_set_up(folder: Path) -> bool:
    """Tells whether the database is ready. If it is not, the server's full start makes a new one or says what is
    wrong.
    """
    address = f"{(folder / 'prefect.db').as_uri()}?mode=rw"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
        return bool(database.execute("SELECT 1 FROM block_type LIMIT 1").fetchall())
    return False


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
    """Waits for the server. Its port is open from the start, so a request is answered the moment that it is up."""
    import httpx

    deadline = time.monotonic() + STARTUP_SECONDS
    with httpx.Client(timeout=1, trust_env=False, verify=False) as client:  # Plain HTTP needs no certificates.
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
