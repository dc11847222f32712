"""Ctrl-C ends everything at once. That is safe at any moment, so there is no need to wait for the solvers."""

import os
import signal
from contextlib import suppress
from dataclasses import dataclass, field

import httpx
import psutil


@dataclass
class Stop:
    farewell: str
    flow_runs: list[str] = field(default_factory=list)

    def install(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self)

    def __call__(self, number: int, frame: object) -> None:
        signal.signal(number, signal.SIG_IGN)
        for run in self.flow_runs:
            with suppress(Exception):
                state = {"state": {"type": "CANCELLED", "message": "Interrupted"}, "force": True}
                httpx.post(f"{os.environ['PREFECT_API_URL']}/flow_runs/{run}/set_state", json=state, timeout=1)
        children = psutil.Process().children(recursive=True)
        for child in children:
            with suppress(psutil.Error):
                child.kill()
        psutil.wait_procs(children, timeout=1)
        os.write(2, f"\n{self.farewell}\n".encode())
        os._exit(128 + number)


def cancel_on_stop(flow_run: str) -> None:
    """Within a flow that a command started: also takes SIGTERM back from Prefect, which would wait for the solvers."""
    if isinstance(stop := signal.getsignal(signal.SIGINT), Stop):
        stop.flow_runs.append(flow_run)
        stop.install()
