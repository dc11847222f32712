"""`hinterland serve`: the monthly schedule, the event for new expert data, and catching up on both."""

import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import get_client, serve
from prefect.client.schemas.filters import FlowRunFilter
from prefect.deployments.runner import EntrypointType
from prefect.events import DeploymentEventTrigger, emit_event
from prefect.schedules import Cron

from flows.planning import plan
from flows.schedule import last_due
from hinterland.fingerprints import fingerprint
from schemas.faults import Findings
from tasks.expert_data import ExpertData, Watcher, stored_expert_data
from tasks.presenting.terminal import say
from tasks.reading.folder import read_settings
from warehouse.database import WarehouseError
from warehouse.history import recent_runs
from warehouse.publisher import Warehouse

EVENT = "hinterland.expert-data.arrived"
POLL_SECONDS = 0.5


class Service:
    def __init__(self, folder: Path, warehouse: Warehouse, overrides: Sequence[str], settle: float) -> None:
        self.folder, self.warehouse, self.overrides = folder, warehouse, list(overrides)
        self.settings = read_settings(folder, overrides, findings := Findings())
        findings.stop_on_errors()
        self.name = (
            f"{''.join(filter(str.isalnum, self.settings.name))}-{fingerprint(str(folder), str(warehouse.path))[:6]}"
        )
        self.resource = {"prefect.resource.id": f"hinterland.study.{self.name}"}
        self.last_run, planned_with = self._history()
        self.watcher = Watcher(folder, overrides, settle, planned_with)

    def _history(self) -> tuple[datetime | None, ExpertData | None]:
        """When the study's last plan was made, and from what expert data."""
        with suppress(WarehouseError):
            self.warehouse.publish()
        with suppress(WarehouseError), self.warehouse.reading() as connection:
            for run_id in recent_runs(connection, self.settings.name):
                [(started,)] = connection.execute("SELECT started_at FROM runs WHERE run_id = ?", [run_id]).fetchall()
                return started, stored_expert_data(connection, run_id)
        return None, None

    def serve(self, cron: str, workers: int | None, dask: str | None) -> None:
        given = {
            "study": str(self.folder),
            "warehouse": str(self.warehouse.path),
            "overrides": self.overrides,
            "workers": workers,
            "dask": dask,
        }
        common: dict[str, Any] = {"entrypoint_type": EntrypointType.MODULE_PATH}
        monthly: Any = plan.to_deployment(
            f"{self.name}-monthly",
            parameters=given | {"trigger": "schedule"},
            schedule=Cron(cron, timezone="UTC"),
            **common,
        )
        on_event = DeploymentEventTrigger(expect={EVENT}, match={**self.resource})
        rerun: Any = plan.to_deployment(
            f"{self.name}-expert-data", parameters=given | {"trigger": "expert-data"}, triggers=[on_event], **common
        )
        self._catch_up(cron, monthly.apply(), rerun.apply())
        say(f'Replanning {self.settings.name} on the schedule "{cron}" (UTC) and on new expert data. Ctrl-C stops.')
        threading.Thread(target=self.watch, daemon=True).start()
        serve(monthly, rerun, print_starting_message=False, limit=1, query_seconds=2)

    def _catch_up(self, cron: str, monthly: UUID, rerun: UUID) -> None:
        """One run makes up for all that was missed, so runs that were left waiting are dropped."""
        missed = self.last_run is None or self.last_run < last_due(cron)
        arrived = self.watcher.has_news() and self.last_run is not None
        left_waiting = FlowRunFilter.model_validate(
            {"deployment_id": {"any_": [monthly, rerun]}, "state": {"type": {"any_": ["SCHEDULED"]}}}
        )
        with get_client(sync_client=True) as client:
            for waiting in client.read_flow_runs(flow_run_filter=left_waiting):
                if waiting.expected_start_time and waiting.expected_start_time.timestamp() < time.time():
                    client.delete_flow_run(waiting.id)
            if missed or arrived:
                say(
                    "Catching up: "
                    + (
                        "expert data has arrived since the last plan."
                        if arrived
                        else "there is no plan since the last one was due."
                    )
                )
                trigger = f"catch-up: {'expert-data' if arrived else 'schedule'}"
                client.create_flow_run_from_deployment(rerun if arrived else monthly, parameters={"trigger": trigger})

    def watch(self) -> None:
        say(f"Watching the judgments, ratings and criteria in {self.folder}")
        while True:
            if self.watcher.poll(time.monotonic()):
                say("New expert data has arrived.")
                emit_event(EVENT, self.resource, payload={"study": str(self.folder)})
            time.sleep(POLL_SECONDS)
