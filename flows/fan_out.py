"""Starts one Prefect task for each case that has to be solved, on this machine's cores or on a Dask cluster."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from prefect import State
from prefect.client.schemas.objects import TaskRunResult
from prefect.futures import PrefectFuture, as_completed
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from hinterland.agenda import ModelInstance
from hinterland.core.model import contained
from hinterland.errors import StudyError, listed
from hinterland.progress import every
from hinterland.results import Case, Frames
from tasks import solving
from tasks.case_cache import CaseCache, case_keys, code_fingerprint

HEARTBEAT = 30
"""A line says what a Dask cluster is working on at intervals of this many seconds."""


@dataclass(frozen=True)
class Job:
    """Describes one case to solve, with its problem and its key in the cache."""

    posed: ModelInstance
    case: Case
    key: str

    @property
    def title(self) -> str:
        return f"{self.posed.title}: {self.case}"


Running = dict[PrefectFuture[Any], tuple[Job, PrefectFuture[Any]]]
"""This maps each case's future to its job, and to the future of the work that it shares with other cases."""


def task_runner(workers: int | None, dask: str | None) -> TaskRunner[Any]:
    """Returns a pool of threads on this machine, or a runner for the Dask scheduler at the address `dask`."""
    if not dask:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return ThreadPoolTaskRunner(max_workers=workers or cores)
    try:
        from distributed import Client
        from prefect_dask import DaskTaskRunner

        Client(dask, timeout=10, set_as_default=False).close()
    except ImportError:
        raise StudyError(
            '--dask needs Dask, which is not installed. In the source folder, run: pip install ".[dask]"'
        ) from None
    except (OSError, ValueError) as error:
        raise StudyError(f"--dask {dask}: no Dask scheduler answers there ({error}).") from None
    return DaskTaskRunner(address=dask)


class FanOut:
    """Solves a run's cases side by side, and takes those that have not changed from the cache."""

    def __init__(self, runner: TaskRunner[Any], store: CaseCache, run_id: str, say: Callable[[str], None]) -> None:
        self.runner, self.store, self.run_id, self.say = runner, store, run_id, say
        self.ended: list[State] = []
        """These are the final states of the cases' tasks, which the next task waits for."""

    def solve(self, problems: list[ModelInstance], *, fresh: bool, after: State | None = None) -> list[Frames]:
        """Returns each case's frames, in the cases' order. A case that breaks becomes a failed solution, and the rest
        go on.

        `after` is the state of the task that produced the problems, which links the two in Prefect's graph.
        """
        groups = [[Job(posed, *pair) for pair in zip(posed.cases, case_keys(posed), strict=True)] for posed in problems]
        jobs = {job.key: job for group in reversed(groups) for job in group}
        done = {key: batch for key in jobs if not fresh and (batch := self.store.get(key))}
        if done:
            self.say(f"Reusing {len(done)} of {len(jobs)} cases, whose inputs have not changed.")
        for key in done:
            self.ended.append(solving.reuse_case(jobs[key].title, return_state=True, wait_for=[after]))
        left = [
            own for group in groups if (own := [job for job in group if job.key not in done and jobs[job.key] is job])
        ]
        if left:
            with self.runner:
                running = self._submit(left, after)
                with self._saying_what_runs(running):
                    for future in as_completed(list(running)):
                        job, shared = running.pop(future)
                        done[job.key] = self._conclude(job, future, shared, f"{len(done) + 1}/{len(jobs)}")
        return [job.posed.labelled(done[job.key]) for group in groups for job in group]

    def _submit(self, groups: list[list[Job]], after: State | None) -> Running:
        """Submits the shared work first, so that no case occupies a worker while the task that it waits for has
        none.
        """
        source = (
            {TaskRunResult(id=after.state_details.task_run_id)} if after and after.state_details.task_run_id else set()
        )

        def submit(task: Any, title: str, posed: ModelInstance, *more: Any, **upstream: Any) -> PrefectFuture[Any]:
            given = {"title": title, "model": posed.model, "arguments": solving.OpaqueArguments(posed.problem, *more)}
            edges: Any = None if upstream else {"arguments": source}
            return self.runner.submit(task, given | upstream | {"code": code_fingerprint()}, dependencies=edges)

        shared = [submit(solving.prepare, f"{group[0].posed.title}: shared work", group[0].posed) for group in groups]
        return {
            submit(solving.solve_case, job.title, job.posed, job.case, shared=own): (job, own)
            for group, own in zip(groups, shared, strict=True)
            for job in group
        }

    @contextmanager
    def _saying_what_runs(self, running: Running) -> Iterator[None]:
        """Reports on a Dask cluster's cases, whose own progress lines reach only Prefect's log."""
        if isinstance(self.runner, ThreadPoolTaskRunner):
            yield
            return
        with every(
            HEARTBEAT,
            lambda _: self.say(f"Still working on {listed([job.title for job, _ in [*running.values()]], 2)}."),
        ):
            yield

    def _conclude(self, job: Job, future: PrefectFuture[Any], shared: PrefectFuture[Any], progress: str) -> Frames:
        def fetched() -> Frames:
            shared.result()
            try:
                batch: Frames = future.result()
            except solving.NoPlan as failure:
                return failure.batch
            return batch

        result = contained(job.case, fetched)
        with suppress(Exception):  # A worker that has died leaves no state.
            state = (shared if shared.state.is_failed() else future).state
            self.ended += [state] * (state.is_completed() or state.is_failed())
        self.store.put(job.key, result, self.run_id)
        solutions = result["solutions"]
        plans = f"{solutions.height} plans, " if solutions.height > 1 else ""
        statuses = listed(solutions["status"].unique(maintain_order=True))
        self.say(f"[{progress}] {job.title}: {plans}{statuses} ({solutions['seconds'].sum():.1f} s)")
        return result
