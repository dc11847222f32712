"""The Prefect tasks: each a few lines around a plain function."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from prefect import State, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.states import Completed

from hinterland.agenda import Agenda, derive, model_named
from hinterland.errors import Findings
from hinterland.geo.locate_sites import surveyed
from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.files.folder import read_settings, read_tables, study_folder
from hinterland.inputs.settings import Settings
from hinterland.inputs.study import Study, validate
from hinterland.progress import narrated
from hinterland.results import Frames, is_failure
from schemas.quality import check_quality
from tasks.code_check import require_code
from tasks.run_record import Record
from warehouse.lookups.study_history import with_history
from warehouse.ownership import inherit, make_folder
from warehouse.publisher import Warehouse
from warehouse.reports.html.page import write_report
from warehouse.reports.terminal import say as print_progress

step = partial(task, cache_policy=NO_CACHE, persist_result=False)


def say(message: str) -> None:
    """To the terminal and to Prefect's log."""
    get_run_logger().info("%s", message)
    print_progress(message)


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


@step(name="report")
def write_run_report(record: Record, warehouse: Warehouse) -> Path:
    path = warehouse.path.with_name("hinterland-reports") / f"{record.run_id}.html"
    make_folder(path.parent, warehouse.state)  # Or the first run as root would shut the owner out of it.
    write_report(record.stage, record.run_id, path)
    inherit(path, path.parent)
    return path


# For a flow of your own that fills one Record and one Findings as it goes. Ours has the tasks of `tasks.planning`.


@step(name="ingest")
def ingest(
    path: Path, overrides: Sequence[str], record: Record, findings: Findings
) -> tuple[Settings, dict[str, list[Sheet]]]:
    folder = study_folder(path)
    record.settings(settings := read_settings(folder, overrides, findings))
    record.raw(sheets := read_tables(folder, settings, findings))
    return settings, sheets


@step(name="validate")
def validate_tables(settings: Settings, sheets: dict[str, list[Sheet]], record: Record, findings: Findings) -> Study:
    study = surveyed(validate(settings, sheets, findings), findings)
    if not findings.errors:
        record.inputs(study)
    return study


@step(name="expectations")
def check_expectations(study: Study, warehouse: Warehouse, record: Record, findings: Findings) -> Study:
    study, previous = with_history(study, warehouse)
    record.add("quality_checks", check_quality(study, previous, findings))
    return study


@step(name="lanes and impacts")
def derive_problems(study: Study, record: Record, findings: Findings) -> Agenda:
    record.agenda(agenda := derive(study, findings))
    return agenda


@step(name="publish")
def publish(record: Record, warehouse: Warehouse) -> list[str]:
    warehouse.keep(record.stage, record.run_id)
    return warehouse.publish()
