"""One Prefect task for each case that has to be solved, on this machine's cores or on a Dask cluster."""

import os
import queue
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from hinterland.agenda import Posed
from hinterland.results import Case, Frames, Solution, Status, tabulate
from schemas.faults import StudyError, listed
from tasks import steps
from tasks.reuse import CaseStore, case_keys

HEARTBEAT = 30
"""Seconds of silence after which the run says what it is waiting for."""


@dataclass(frozen=True)
class Job:
    posed: Posed
    case: Case
    key: str

    @property
    def title(self) -> str:
        return f"{self.posed.title}: {self.case}"


def task_runner(workers: int | None, dask: str | None) -> TaskRunner[Any]:
    if not dask:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return ThreadPoolTaskRunner(max_workers=workers or cores)
    try:
        from distributed import Client
        from prefect_dask import DaskTaskRunner

        Client(dask, timeout=10, set_as_default=False).close()
    except ImportError:
        raise StudyError('--dask needs the extra of that name. In the checkout, run: pip install ".[dask]"') from None
    except (OSError, ValueError) as error:
        raise StudyError(f"--dask {dask}: no Dask scheduler answers there ({error}).") from None
    return DaskTaskRunner(address=dask)


class FanOut:
    def __init__(self, runner: TaskRunner[Any], store: CaseStore, run_id: str, say: Callable[[str], None]) -> None:
        self.runner, self.store, self.run_id, self.say = runner, store, run_id, say
        self.finished: queue.Queue[str] = queue.Queue()
        self.running: dict[str, tuple[str, Any]] = {}

    def solve(self, problems: list[Posed], *, fresh: bool) -> list[Frames]:
        """Each case's frames, in the cases' order. A case that breaks is a failed solution, and the rest go on."""
        groups = [[Job(posed, *pair) for pair in zip(posed.cases, case_keys(posed), strict=True)] for posed in problems]
        jobs = {job.key: job for group in reversed(groups) for job in group}
        done = {key: batch for key in jobs if not fresh and (batch := self.store.get(key))}
        if done:
            self.say(f"Reusing {len(done)} of {len(jobs)} cases, whose inputs have not changed.")
        left = [[job for job in group if job.key not in done and jobs[job.key] is job] for group in groups]
        preparing = {f"prepare {number}": group for number, group in enumerate(left) if group}
        if preparing:
            with self.runner:
                for key, group in preparing.items():
                    self._submit(key, steps.prepare, f"{group[0].posed.title}: shared work", group[0].posed)
                for key, result in self._results():
                    for job in preparing.get(key) or [jobs[key]]:
                        if key in preparing and not isinstance(result, BaseException):
                            self._submit(job.key, steps.solve_case, job.title, job.posed, job.case, *result.contents)
                        else:
                            done[job.key] = self._conclude(job, result, f"{len(done) + 1}/{len(jobs)}")
        return [job.posed.labelled(done[job.key]) for group in groups for job in group]

    def _submit(self, key: str, task: Any, title: str, posed: Posed, *more: Any) -> None:
        arguments = steps.Sealed(posed.problem, *more)
        future = self.runner.submit(task, {"title": title, "model": posed.model, "arguments": arguments})
        self.running[key] = title, future
        future.add_done_callback(lambda _: self.finished.put(key))

    def _results(self) -> Iterator[tuple[str, Any]]:
        while self.running:
            try:
                key = self.finished.get(timeout=HEARTBEAT)
            except queue.Empty:
                self.say(f"Still working on {listed((title for title, _ in self.running.values()), 2)}.")
                continue
            try:
                result = self.running.pop(key)[1].result()
            except Exception as error:
                result = error
            yield key, result

    def _conclude(self, job: Job, result: Frames | BaseException, progress: str) -> Frames:
        if isinstance(result, BaseException):
            message = f"This case broke off with {type(result).__name__}: {result}"
            result = tabulate([Solution.without_plan(job.case, Status.FAILED, message)])
        self.store.put(job.key, result, self.run_id)
        solutions = result["solutions"]
        points = f"{solutions.height} points, " if solutions.height > 1 else ""
        statuses = listed(solutions["status"].unique(maintain_order=True))
        self.say(f"[{progress}] {job.title}: {points}{statuses} ({solutions['seconds'].sum():.1f} s)")
        return result
