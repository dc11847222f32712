"""The Prefect tasks: each a few lines around a plain function."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE

from hinterland.agenda import Agenda, derive, model_named
from hinterland.progress import narrated
from hinterland.results import Frames
from schemas.faults import Findings
from schemas.parsing.cells import Sheet
from schemas.settings import Settings
from schemas.study import Study, validate
from tasks.intake import with_history
from tasks.presenting.terminal import say as print_progress
from tasks.quality import check_quality
from tasks.reading.folder import read_settings, read_tables, study_folder
from tasks.recording import Record
from tasks.reporting.page import write_report
from warehouse.publisher import Warehouse

step = partial(task, cache_policy=NO_CACHE, persist_result=False)


def say(message: str) -> None:
    """To the terminal and to Prefect's log."""
    get_run_logger().info("%s", message)
    print_progress(message)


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
    study = validate(settings, sheets, findings)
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


class Sealed:
    """Keeps Prefect and Dask from searching a problem's every array for futures, and from rebuilding it."""

    def __init__(self, *contents: Any) -> None:
        self.contents = contents


@step(name="prepare", task_run_name="{title}")
def prepare(title: str, model: str, arguments: Sealed) -> Sealed:
    with narrated(title, say):
        return Sealed(model_named(model).share(*arguments.contents))


@step(name="solve and audit", task_run_name="{title}")
def solve_case(title: str, model: str, arguments: Sealed) -> Frames:
    with narrated(title, say):
        return model_named(model).run(*arguments.contents)


@step(name="publish")
def publish(record: Record, warehouse: Warehouse) -> list[str]:
    warehouse.keep(record.stage, record.run_id)
    return warehouse.publish()


@step(name="report")
def write_run_report(record: Record, warehouse: Warehouse) -> Path:
    path = warehouse.path.with_name("hinterland-reports") / f"{record.run_id}.html"
    write_report(record.stage, record.run_id, path)
    return path
