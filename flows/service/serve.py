"""Carries out `hinterland serve`: it replans on the schedule and on new expert data, and catches up on what it
missed.
"""

import asyncio
import itertools
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import httpx
from prefect.deployments.runner import EntrypointType
from prefect.events import DeploymentEventTrigger
from prefect.runner import Runner
from prefect.schedules import Cron

from flows.events import EVENT, STUDY_PREFIX, EventSender, plain_name
from flows.planning import plan
from flows.runtime.child_processes import keep_ctrl_c_from_prefect
from flows.runtime.status_files import StatusFile, now
from flows.schedule import is_since, last_due, next_due
from flows.service.flow_runs import ServedRuns
from flows.service.heartbeat import beat, stop_service
from flows.service.log import ServiceLog
from flows.service.retries import RetrySchedule
from flows.service.watch_experts import UNUSABLE, ExpertData, ExpertDataWatcher, stored_expert_data
from hinterland.errors import Findings
from hinterland.fingerprints import fingerprint
from hinterland.inputs.files.folder import read_settings
from tasks.stages import StudyInProgress
from warehouse.database import WarehouseError
from warehouse.history import recent_runs
from warehouse.publisher import Warehouse

POLL_SECONDS = 0.5
FOLLOW_EVERY = 4
"""The service looks at the files this many times for each time that it asks how the runs have gone."""


class Service:
    """Replans one study for as long as its process runs."""

    def __init__(self, folder: Path, warehouse: Warehouse, overrides: Sequence[str], settle: float) -> None:
        self.folder, self.warehouse, self.overrides, self.settle = folder, warehouse, list(overrides), settle
        self.settings = read_settings(folder, overrides, findings := Findings())
        findings.stop_on_errors()
        self.name = f"{plain_name(self.settings.name)}-{fingerprint(str(folder), str(warehouse.path))[:6]}"
        self.resource = {"prefect.resource.id": f"{STUDY_PREFIX}{self.name}"}
        self.last_run, planned_with = self._history()
        self.watcher = ExpertDataWatcher(folder, overrides, settle, planned_with)

    def _history(self) -> tuple[datetime | None, ExpertData | None]:
        """Returns when the study's last plan was made, and the expert data that it was made from."""
        with suppress(WarehouseError):
            self.warehouse.publish()
        with suppress(WarehouseError), self.warehouse.reading() as connection:
            for run_id in recent_runs(connection, self.settings.name):
                [(started,)] = connection.execute("SELECT started_at FROM runs WHERE run_id = ?", [run_id]).fetchall()
                return started, stored_expert_data(connection, run_id)
        return None, None

    def serve(
        self, cron: str, workers: int | None, dask: str | None, timezone: str = "UTC", patience: float = 120
    ) -> None:
        """Deploys and runs the flow. It ends the process with status 1 if the server is silent for `patience`
        seconds.
        """
        self._begin(kind="serve", cron=cron, timezone=timezone)
        threading.Thread(target=beat, args=(self.journal, patience), daemon=True).start()
        keep_ctrl_c_from_prefect()
        try:
            runner = Runner(limit=1, query_seconds=2)
            runs = self._deploy(runner, Cron(cron, timezone=timezone, active=True), workers=workers, dask=dask)
            self._catch_up(runs, last_due(cron, timezone=timezone))
            self.journal.say(
                f'Replanning {self.settings.name} on the schedule "{cron}" ({timezone}) and on new expert data. '
                f"The next run is due at {next_due(cron, timezone=timezone):%Y-%m-%d %H:%M} UTC. "
                "Press Ctrl-C to stop."
            )
            threading.Thread(target=self._keep_watch, args=(partial(self._follow, runs),), daemon=True).start()
            asyncio.run(runner.start())
        except Exception as error:
            stop_service(self.journal, self.journal.posting.outage or f"Prefect stopped with the error {error!r}.")

    def watch(self) -> None:
        """Only emits the event, for new expert data or for corrected inputs. It outlasts any outage of the server."""
        self._begin(kind="watch-only")
        threading.Thread(target=beat, args=(self.journal, None), daemon=True).start()
        self._keep_watch(self._follow_warehouse)

    def _begin(self, **about: Any) -> None:
        posting = StatusFile(study=self.settings.name, folder=self.folder, since=now(), **about)
        self.journal = ServiceLog(
            StudyInProgress(self.folder, self.overrides, self.warehouse), self.settings, self.name, posting
        )
        self.courier = EventSender(self.resource, self.folder, self.journal.say)
        self.recovery = RetrySchedule(self.journal, self.settle, now())
        self.recovery.recall()
        self.journal.say(f"Log: {self.journal.log_path}")
        if failure := self.recovery.failure:
            self.journal.say(f"The last run failed: {failure.reason}")
        threading.Thread(target=self.journal.keep_sending_alerts, daemon=True).start()

    def _deploy(self, runner: Runner, schedule: Any, **options: object) -> ServedRuns:
        given = {"study": str(self.folder), "warehouse": str(self.warehouse.path), "overrides": self.overrides}

        def add(name: str, trigger: str, **when: Any) -> Any:
            parameters = given | options | {"trigger": trigger}
            deployment: Any = plan.to_deployment(
                f"{self.name}-{name}", parameters=parameters, entrypoint_type=EntrypointType.MODULE_PATH, **when
            )
            return runner.add_deployment(deployment)

        on_event = DeploymentEventTrigger(expect={EVENT}, match={**self.resource})
        return ServedRuns(
            add("monthly", "schedule", schedule=schedule), add("expert-data", "expert-data", triggers=[on_event])
        )

    def _catch_up(self, runs: ServedRuns, due: datetime) -> None:
        if self.recovery.failure and is_since(self.recovery.failure.began, due):
            return  # It is planned again as soon as its inputs pass their checks.
        arrived = self.watcher.has_news() and self.last_run is not None
        self.journal.posting.refusal = self.watcher.refusal
        if arrived:
            self.journal.say("Catching up: expert data has arrived since the last plan, so a run starts now.")
            runs.start("catch-up: expert-data")
        elif self.last_run is None or not is_since(self.last_run, due):
            self.journal.say(
                "Catching up: the study has no plan from its last scheduled time or later, so a run starts now."
            )
            runs.start("catch-up: schedule")

    def _keep_watch(self, follow: Callable[[], None]) -> None:
        self.journal.say(f"Watching the judgments, ratings and criteria in {self.folder}")
        said: set[str] = set()

        def attempt(duty: Callable[[], None]) -> None:
            try:
                duty()
            except httpx.TransportError:
                pass  # The heartbeat reports an outage.
            except Exception as error:  # A watch that died would leave a service that only seems to work.
                if repr(error) not in said:
                    self.journal.say(f"error: Watching the study failed with {error!r}. The service keeps trying.")
                said.add(repr(error))

        for turn in itertools.count():
            attempt(self._watch_files)
            if turn % FOLLOW_EVERY == 0:
                attempt(follow)
            time.sleep(POLL_SECONDS)

    def _watch_files(self) -> None:
        self.recovery.mending.look(now())
        # After a failure, a change of any input counts, and one change must not start two runs.
        if not self.recovery.failure:
            if self.watcher.poll(time.monotonic()):
                self.journal.say("New expert data has arrived.")
                self.courier.announce()
            if (refusal := self.watcher.refusal) and refusal != self.journal.posting.refusal:
                self.journal.log(f"{UNUSABLE}\n{refusal}")
                self.journal.notify("the expert data is not usable", refusal)
            self.journal.posting.refusal = refusal
        self.courier.deliver()

    def _follow(self, runs: ServedRuns) -> None:
        ended, is_busy = runs.news()
        for run in ended:
            assert run.state is not None
            if run.state.is_completed():
                self.recovery.succeeded()
            else:
                began = (run.start_time or run.state.timestamp).astimezone(UTC).replace(tzinfo=None)
                self.recovery.failed(run.state.type.value, run.state.message or "", began, now())
        if is_busy:
            return
        if self.recovery.failure:
            self.recovery.recall()
        if trigger := self._cause_to_replan():
            try:
                runs.start(trigger)
            except httpx.HTTPError:
                self.courier.announce()

    def _follow_warehouse(self) -> None:
        """Learns from the warehouse how the runs went, as a worker runs them and this process does not."""
        before = self.recovery.failure
        self.recovery.recall()
        if (failure := self.recovery.failure) and failure != before:
            self.journal.say(f"error: The last run failed: {failure.reason}")
        if self._cause_to_replan():
            self.courier.announce()

    def _cause_to_replan(self) -> str | None:
        if trigger := self.recovery.cause_to_replan(now()):
            self.watcher.has_news()  # That run takes in whatever is new.
        return trigger
