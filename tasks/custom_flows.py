"""Offers Prefect tasks for a flow of your own, which fills one `RunRecord` and one `Findings` as it goes.

Each task wraps the same stages as Hinterland's own flow, whose tasks are in `tasks.planning`. These ones leave the
faults in `findings`, so call `findings.stop_on_errors()` before you solve.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hinterland.agenda import Agenda
from hinterland.errors import Findings
from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.settings import Settings
from hinterland.inputs.study import Study
from tasks import stages
from tasks.base import step
from tasks.run_record import RunRecord
from tasks.stages import StudyInProgress
from warehouse.publisher import Warehouse


def _intake(findings: Findings, **known: Any) -> StudyInProgress:
    """Returns a `StudyInProgress` for a stage that needs only what is `known`."""
    return replace(StudyInProgress(Path(), (), Warehouse.at(None), findings), **known)


@step(name="ingest")
def ingest(
    path: Path, overrides: Sequence[str], record: RunRecord, findings: Findings
) -> tuple[Settings, dict[str, list[Sheet]]]:
    """Reads a study's settings and its sheets of text, and records both."""
    intake = stages.with_settings(_intake(findings, path=path, overrides=overrides))
    assert intake.settings is not None
    record.settings(intake.settings)
    record.raw(sheets := stages.with_sheets(intake).sheets or {})
    return intake.settings, {name: list(own) for name, own in sheets.items()}


@step(name="validate")
def validate_tables(settings: Settings, sheets: dict[str, list[Sheet]], record: RunRecord, findings: Findings) -> Study:
    """Validates the sheets, and records the typed tables if they have no fault."""
    intake = stages.with_study(_intake(findings, settings=settings, sheets=sheets))
    assert intake.study is not None
    if intake.is_valid:
        record.inputs(intake.study)
    return intake.study


@step(name="expectations")
def check_expectations(study: Study, warehouse: Warehouse, record: RunRecord, findings: Findings) -> Study:
    """Runs and records the quality checks, and returns the study with what it takes from earlier runs."""
    intake = stages.with_checks(_intake(findings, study=study, warehouse=warehouse))
    assert intake.study is not None and intake.checks is not None
    record.add("quality_checks", intake.checks)
    return intake.study


@step(name="lanes and impacts")
def derive_problems(study: Study, record: RunRecord, findings: Findings) -> Agenda:
    """Works out and records the lanes, the impact coefficients and the cases to solve."""
    agenda = stages.with_agenda(_intake(findings, study=study)).agenda
    assert agenda is not None
    record.agenda(agenda)
    return agenda


@step(name="publish")
def publish(record: RunRecord, warehouse: Warehouse) -> list[str]:
    """Publishes the run, and returns the ids of all the runs that were published with it."""
    return record.publish(warehouse)
