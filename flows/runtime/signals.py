"""Ctrl-C ends everything at once. That is safe at any moment, so there is no need to wait for the solvers.

The process replaces itself by `flows.runtime.shutdown_process`.
That ends every thread and drops every lock, wherever the run stood.
"""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import psutil

from flows.runtime.broken_pipe import outlast_readers

COMMAND = "HINTERLAND_COMMAND_PID"
"""Tells the process of a flow which command it must not outlive."""
FLOW_RUN = "PREFECT__FLOW_RUN_ID"
"""How Prefect tells a process which flow run it is for."""
SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@dataclass
class Stop:
    farewell: str
    flow_runs: list[str] = field(default_factory=list)
    warehouse: Path | None = None
    """Where the runs that are cut short are to be recorded."""

    def install(self) -> None:
        os.environ[COMMAND] = str(os.getpid())
        outlast_readers()
        for number in SIGNALS:
            under_nohup = number.name == "SIGHUP" and signal.getsignal(number) is signal.SIG_IGN
            if not under_nohup:
                signal.signal(number, self)
        _overhear_signals()

    def __call__(self, number: int, frame: object) -> None:
        try:
            orders = {
                "farewell": self.farewell,
                "flow_runs": self.flow_runs,
                "warehouse": self.warehouse and str(self.warehouse),
                "status": 128 + number,
            }
            command = [sys.executable, "-P", "-m", "flows.runtime.shutdown_process", json.dumps(orders)]
            if os.name == "nt":  # There, no process can be replaced.
                subprocess.Popen(command)
            else:
                signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)  # Winding up has a time limit of its own.
                os.execv(sys.executable, command)
        finally:
            os._exit(128 + number)


def _installed() -> Stop | None:
    return stop if isinstance(stop := signal.getsignal(signal.SIGINT), Stop) else None


@cache
def _overhear_signals() -> None:
    """A handler is not enough: Prefect puts in its own for SIGTERM, and the main thread may be deep in a library."""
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
    if stop := _installed():
        stop.warehouse = warehouse


def cancel_on_stop(flow_run: str) -> None:
    """Within a flow that has its process to itself: takes SIGTERM from Prefect, which would wait for the solvers."""
    started_for_it = os.environ.get(FLOW_RUN, "").replace("-", "") == flow_run.replace("-", "")
    stop = _installed() or (Stop("") if started_for_it else None)
    if stop and threading.current_thread() is threading.main_thread():
        stop.flow_runs.append(flow_run)
        stop.install()


def end_with_serve() -> None:
    """In the process of a flow that `serve` has started: stops when `serve` has gone, even if that was killed."""
    flow_run, command = os.environ.get(FLOW_RUN), os.environ.get(COMMAND)
    if not (flow_run and command):
        return

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(int(command))
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        stop = _installed() or Stop("", [flow_run])
        stop(signal.SIGTERM, None)

    threading.Thread(target=watch, daemon=True).start()
