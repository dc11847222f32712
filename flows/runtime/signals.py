"""Ends a command at once on Ctrl-C. That is safe at any moment, so there is no need to wait for the solvers.

The process replaces itself with `flows.runtime.shutdown_process`. Doing so ends every thread and drops every lock,
wherever the run stood. Windows cannot replace a process, so there the command starts the shutdown process and ends.
"""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import psutil

from flows.runtime.broken_pipe import ignore_broken_pipes
from flows.runtime.child_processes import DEAF_TO_CTRL_C

COMMAND = "HINTERLAND_COMMAND_PID"
"""This environment variable tells the process of a flow which command it must not outlive."""
FLOW_RUN = "PREFECT__FLOW_RUN_ID"
"""Prefect tells a process which flow run it is for in this environment variable."""
SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
CAN_REPLACE_PROCESS = os.name != "nt"
_HANDING_OVER = threading.Lock()
"""Both the main thread and the listener hear a signal. Only the first of them starts the shutdown process."""


@dataclass
class StopHandler:
    """Handles Ctrl-C, SIGTERM and SIGHUP by handing over to the shutdown process, which prints `farewell`."""

    farewell: str
    flow_runs: list[str] = field(default_factory=list)
    warehouse: Path | None = None
    """The runs that are cut short are recorded in this warehouse."""
    study: tuple[str, list[str]] | None = None
    """These are the folder and the overrides of the study whose alert a stop may cut short."""

    def install(self) -> None:
        """Makes this the process's signal handler. A command that runs under `nohup` goes on ignoring SIGHUP."""
        os.environ[COMMAND] = str(os.getpid())
        ignore_broken_pipes()
        for number in SIGNALS:
            under_nohup = number.name == "SIGHUP" and signal.getsignal(number) is signal.SIG_IGN
            if not under_nohup:
                signal.signal(number, self)
        _overhear_signals()

    def __call__(self, number: int, frame: object) -> None:
        if not CAN_REPLACE_PROCESS and not _HANDING_OVER.acquire(blocking=False):
            return
        try:
            orders = {
                "farewell": self.farewell,
                "flow_runs": self.flow_runs,
                "warehouse": self.warehouse and str(self.warehouse),
                "status": 128 + number,
                "study": self.study,
            }
            command = [sys.executable, "-P", "-m", "flows.runtime.shutdown_process"]
            if CAN_REPLACE_PROCESS:
                signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)  # The shutdown process has a time limit of its own.
                os.execv(sys.executable, [*command, json.dumps(orders)])
            else:
                pids = [os.getpid(), *(child.pid for child in psutil.Process().children(recursive=True))]
                # The new process inherits the pipe that keeps the local server alive.
                subprocess.Popen([*command, json.dumps(orders | {"pids": pids})], close_fds=False, **DEAF_TO_CTRL_C)
        finally:
            os._exit(128 + number)


def _installed() -> StopHandler | None:
    return stop if isinstance(stop := signal.getsignal(signal.SIGINT), StopHandler) else None


@cache
def _overhear_signals() -> None:
    """Listens for signals in a thread, as Prefect replaces the SIGTERM handler, and a library may block the main
    thread.
    """
    heard, told = socket.socketpair()
    told.setblocking(False)
    signal.set_wakeup_fd(told.fileno())

    def listen() -> None:
        with heard, told:
            while True:
                if (number := heard.recv(1)[0]) in SIGNALS and (stop := _installed()):
                    stop(number, None)

    threading.Thread(target=listen, daemon=True).start()


def record_stops_in(warehouse: Path) -> None:
    """Tells the installed handler in which warehouse to record a stopped run."""
    if stop := _installed():
        stop.warehouse = warehouse


def send_alerts_on_stop(study: Path, overrides: Sequence[str]) -> None:
    """Has the installed handler send the alert of a run that is stopped after it was stored."""
    if stop := _installed():
        stop.study = (str(study.absolute()), list(overrides))


def cancel_on_stop(flow_run: str) -> None:
    """Has the flow run cancelled on a signal. It takes SIGTERM back from Prefect, which would wait for the solvers.

    It does nothing in a user's own program, whose signals are not ours to handle.
    """
    started_for_it = os.environ.get(FLOW_RUN, "").replace("-", "") == flow_run.replace("-", "")
    stop = _installed() or (StopHandler("") if started_for_it else None)
    if stop and threading.current_thread() is threading.main_thread():
        stop.flow_runs.append(flow_run)
        stop.install()


def end_with_serve() -> None:
    """Stops the process of a flow that `serve` has started as soon as `serve` has gone, even if `serve` was killed."""
    flow_run, command = os.environ.get(FLOW_RUN), os.environ.get(COMMAND)
    if not (flow_run and command):
        return

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(int(command))
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        stop = _installed() or StopHandler("", [flow_run])
        stop(signal.SIGTERM, None)

    threading.Thread(target=watch, daemon=True).start()
