"""Holds the Prefect tasks that solve cases. They may run in a thread, or on a Dask worker."""

from typing import Any

from prefect import State
from prefect.states import Completed

from hinterland.agenda import model_named
from hinterland.progress import reporting_progress
from hinterland.results import Frames, is_failure
from tasks.base import say, step
from tasks.code_check import require_code


class OpaqueArguments:
    """Wraps a task's arguments so that Prefect and Dask do not search every array in them for futures, or rebuild
    them.
    """

    def __init__(self, *contents: Any) -> None:
        self.contents = contents


class NoPlan(Exception):
    """Fails the task of a case that has no plan, and carries the rows that are still to be stored."""

    def __init__(self, reason: str, batch: Frames) -> None:
        super().__init__(reason, batch)
        self.reason, self.batch = reason, batch

    def __str__(self) -> str:
        return self.reason


@step(name="prepare", task_run_name="{title}")
def prepare(title: str, model: str, arguments: OpaqueArguments, code: str | None = None) -> OpaqueArguments:
    """Does the work that all the cases of one problem share, such as compiling the model.

    `code` is the fingerprint of the run's own code. A worker that has other code refuses the task.
    """
    require_code(code)
    with reporting_progress(title, say):
        return OpaqueArguments(model_named(model).share(*arguments.contents))


@step(name="solve and audit", task_run_name="{title}")
def solve_case(
    title: str, model: str, arguments: OpaqueArguments, shared: OpaqueArguments | None = None, code: str | None = None
) -> Frames:
    """Solves and audits one case. If it is given `shared`, from `prepare`, it fails when the case ends without a
    plan.
    """
    require_code(code)
    with reporting_progress(title, say):
        batch = model_named(model).run(*arguments.contents, *(shared.contents if shared else ()))
    for label, status, message in batch["solutions"]["label", "status", "message"].rows() if shared else ():
        if is_failure(label, status):
            raise NoPlan(message, batch)
    return batch


@step(name="solve and audit", task_run_name="{title}")
def reuse_case(title: str) -> State:
    """Shows a case that was taken from the cache as a task of its own in Prefect's graph."""
    return Completed(name="Cached", message="This case was reused, as its data, settings and code have not changed.")
