"""Ends the flow runs and task runs that Prefect would otherwise show as Running for ever."""

import time
from collections.abc import Sequence
from typing import Any

from prefect import State, get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.states import Cancelled, Crashed

UNFINISHED = {"state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}}
LATE_NEWS_SECONDS = 0.5
"""Tasks report their state by events, and the server is given this long to read the last of them."""


def cancel(flow_runs: Sequence[str]) -> None:
    """Marks these flow runs and their tasks as cancelled, except for those that have already ended."""
    if not flow_runs:
        return
    among = {"id": {"any_": list(flow_runs)}}
    state: State = Cancelled(message="Interrupted")
    with get_client(sync_client=True) as client:
        _end(client, among, state)
        time.sleep(LATE_NEWS_SECONDS)
        _end(client, among, state)


def crash_all() -> None:
    """Marks every unfinished run as crashed. Call it only on a server of our own that has just started."""
    with get_client(sync_client=True) as client:
        _end(client, {}, Crashed(message="The command that started this run was killed."))


def _end(client: SyncPrefectClient, among: dict[str, Any], state: State) -> None:
    for flow_run in client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(among | UNFINISHED)):
        client.set_flow_run_state(flow_run.id, state.fresh_copy(), force=True)
    flow_runs, task_runs = FlowRunFilter.model_validate(among), TaskRunFilter.model_validate(UNFINISHED)
    while page := client.read_task_runs(flow_run_filter=flow_runs, task_run_filter=task_runs):
        for task_run in page:
            client.set_task_run_state(task_run.id, state.fresh_copy(), force=True)
