"""Starts and follows the flow runs of a service's two deployments on Prefect's server."""

from datetime import UTC, datetime
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.sorting import FlowRunSort


class ServedRuns:
    """Stands for the runs of the scheduled deployment, `monthly`, and of the deployment for new data, `rerun`."""

    def __init__(self, monthly: UUID, rerun: UUID) -> None:
        """Drops the runs that were left waiting, as one new run makes up for all that were missed."""
        self.monthly, self.rerun = monthly, rerun
        with get_client(sync_client=True) as client:
            while waiting := self._read(state={"type": {"any_": ["SCHEDULED"]}}):
                for run in waiting:
                    client.delete_flow_run(run.id)
        self.past = {run.id for run in self._read()}

    def start(self, trigger: str) -> None:
        """Starts a run of the deployment that goes with this trigger."""
        deployment = self.monthly if trigger.endswith("schedule") else self.rerun
        with get_client(sync_client=True) as client:
            client.create_flow_run_from_deployment(deployment, parameters={"trigger": trigger})

    def news(self) -> tuple[list[FlowRun], bool]:
        """Returns the runs that have ended since the last call, in order, and whether another is due or under way."""
        runs = [run for run in reversed(self._read()) if run.id not in self.past]
        ended = [run for run in runs if run.state and run.state.is_final()]
        self.past |= {run.id for run in ended}
        return ended, len(ended) < len(runs)

    def _read(self, **conditions: object) -> list[FlowRun]:
        """Returns the latest runs whose start time has come."""
        ours = {
            "deployment_id": {"any_": [self.monthly, self.rerun]},
            "expected_start_time": {"before_": datetime.now(UTC)},
        }
        with get_client(sync_client=True) as client:
            return client.read_flow_runs(
                flow_run_filter=FlowRunFilter.model_validate(ours | conditions),
                sort=FlowRunSort.EXPECTED_START_TIME_DESC,
                limit=50,
            )
