"""Finishes a command after Ctrl-C: kills its processes, records its runs as cancelled, and stops the local server.

The stopped command replaces itself with this program. `flows.runtime.signals` explains why.
"""

import json
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil

from flows.runtime.child_processes import is_server
from flows.runtime.signals import FLOW_RUN

PATIENCE_SECONDS = 30
"""The process ends after this long, even if Prefect or the warehouse has not answered. The next run records the
rest.
"""


def main(
    farewell: str,
    flow_runs: list[str],
    warehouse: str | None,
    status: int,
    study: tuple[str, list[str]] | None = None,
    pids: list[int] | None = None,
) -> None:
    """Prints `farewell`, cancels the flow runs, records them, sends any alert they owe, and exits with `status`.

    If this process has not replaced the command, `pids` holds the command's process id and then those of its children.
    """
    if pids:
        command, children = pids[0], _still_running(pids[1:])
        psutil.wait_procs(_still_running([command]), timeout=2)  # The command's locks are free once it has ended.
    else:
        command, children = os.getpid(), psutil.Process().children(recursive=True)
    flow_runs = flow_runs + _kill([child for child in children if not is_server(child)])
    if any(map(is_server, children)):
        with suppress(OSError, KeyError):
            os.chdir(os.environ["PREFECT_HOME"])  # Away from the settings of the user's other Prefect projects.
    duties: list[Callable[[], None]] = [partial(_say, farewell), partial(_cancel, flow_runs)]
    if warehouse:
        duties.append(_recording(Path(warehouse), study, command))
    _within_patience(*duties)
    _kill(children)
    os._exit(status)


def _still_running(pids: list[int]) -> list[psutil.Process]:
    return [process for process in psutil.process_iter() if process.pid in pids]


def _kill(processes: list[psutil.Process]) -> list[str]:
    """Kills the processes, and returns the ids of the flow runs for which Prefect had started them."""
    flow_runs = []
    for process in processes:
        with suppress(psutil.Error):
            flow_runs.append(process.environ().get(FLOW_RUN))
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(processes, timeout=2)
    return [flow_run for flow_run in flow_runs if flow_run]


def _say(farewell: str) -> None:
    if farewell:
        os.write(2, f"\n{farewell}\n".encode())


def _recording(path: Path, study: tuple[str, list[str]] | None, command: int) -> Callable[[], None]:
    """Returns a function that records the stop. It imports first, as two threads must not import Pydantic at once."""
    from flows.runtime.status_files import record_service_stop
    from warehouse.publisher import Warehouse
    from warehouse.run_marker import record_interrupted

    send_alerts = study and _alerting(path, Path(study[0]), study[1])

    def record() -> None:
        with suppress(OSError):
            record_service_stop(Warehouse(path), command)
        record_interrupted(Warehouse(path))
        if send_alerts:
            send_alerts()

    return record


def _alerting(path: Path, study: Path, overrides: list[str]) -> Callable[[], None] | None:
    """Returns a function that sends the alerts which the stop has cut short, or None if there are none."""
    from warehouse.outbox import Outbox
    from warehouse.publisher import Warehouse

    outbox = Outbox(Warehouse(path), study)
    if all(alert.has_failed for alert in outbox.alerts()):
        return None
    from tasks.run_alerts import send_after_stop

    return partial(send_after_stop, outbox, overrides)


def _cancel(flow_runs: list[str]) -> None:
    if not flow_runs:  # Prefect is slow to import.
        return
    from flows.runtime.orphaned_runs import cancel

    cancel(flow_runs)


def _within_patience(*duties: Callable[[], object]) -> None:
    """Runs the duties side by side, so that one which fails or hangs does not hold up the others."""

    def attempt(duty: Callable[[], object]) -> None:
        with suppress(Exception):
            duty()

    deadline = time.monotonic() + PATIENCE_SECONDS
    threads = [threading.Thread(target=attempt, args=[duty], daemon=True) for duty in duties]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(max(0, deadline - time.monotonic()))


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))
