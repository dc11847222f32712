"""The Prefect tasks: each a few lines around a plain function."""

from typing import Any

from prefect import State
from prefect.states import Completed

from hinterland.agenda import model_named
from hinterland.progress import narrated
from hinterland.results import Frames, is_failure
from tasks.base import say, step
from tasks.code_check import require_code


class Sealed:
    """Keeps Prefect and Dask from searching a problem's every array for futures, and from rebuilding it."""

    def __init__(self, *contents: Any) -> None:
        self.contents = contents


class NoPlan(Exception):
    """Fails a case's task, and still hands on what there is to store."""

    def __init__(self, reason: str, batch: Frames) -> None:
        super().__init__(reason, batch)
        self.reason, self.batch = reason, batch

    def __str__(self) -> str:
        return self.reason


@step(name="prepare", task_run_name="{title}")
def prepare(title: str, model: str, arguments: Sealed, code: str | None = None) -> Sealed:
    """`code` is the fingerprint of the run's own code, which a worker's must equal."""
    require_code(code)
    with narrated(title, say):
        return Sealed(model_named(model).share(*arguments.contents))


@step(name="solve and audit", task_run_name="{title}")
def solve_case(
    title: str, model: str, arguments: Sealed, shared: Sealed | None = None, code: str | None = None
) -> Frames:
    """Given what `prepare` returned as `shared`, the task fails if the case ends without a plan."""
    require_code(code)
    with narrated(title, say):
        batch = model_named(model).run(*arguments.contents, *(shared.contents if shared else ()))
    for label, status, message in batch["solutions"]["label", "status", "message"].rows() if shared else ():
        if is_failure(label, status):
            raise NoPlan(message, batch)
    return batch


@step(name="solve and audit", task_run_name="{title}")
def reuse_case(title: str) -> State:
    return Completed(name="Cached", message="Its data, settings and code are as in an earlier run.")
