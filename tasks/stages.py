"""Takes a study from its folder to its agenda, in stages. Each stage takes what the stage before it returned.

The stages are plain functions, so `hinterland check` runs them without Prefect, and the flow wraps them as tasks.
"""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from hinterland.agenda import Agenda, derive, try_forecast
from hinterland.errors import Findings, StudyError
from hinterland.forecasting import Forecast
from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.files.folder import read_settings, read_tables, study_folder
from hinterland.inputs.settings import Settings
from hinterland.inputs.study import Study
from hinterland.loading import study_from_sheets
from schemas.inputs import INPUT_SCHEMAS
from schemas.quality import check_quality
from warehouse.lookups.forecast_accuracy import check_actuals
from warehouse.lookups.study_history import with_history
from warehouse.publisher import Warehouse


@dataclass(frozen=True)
class StudyInProgress:
    """Holds a study as far as the stages have got with it. Each stage fills in one more field."""

    path: Path
    overrides: Sequence[str]
    warehouse: Warehouse
    findings: Findings = field(default_factory=Findings)
    settings: Settings | None = None
    sheets: Mapping[str, Sequence[Sheet]] | None = None
    study: Study | None = None
    is_valid: bool = False
    """This is true if the tables were without fault."""
    checks: pl.DataFrame | None = None
    agenda: Agenda | None = None
    forecast: Forecast | None = None
    is_trial: bool = False
    """This is true if the study is only being checked, and nothing is to be solved."""


class InvalidStudy(StudyError):
    """Says that a study has errors. It carries all that could be read, so that the failed run is recorded with that."""

    intake: StudyInProgress


def with_settings(intake: StudyInProgress) -> StudyInProgress:
    """Reads study.toml, unless it has been read already."""
    if intake.settings is not None:
        return intake
    return replace(intake, settings=read_settings(study_folder(intake.path), intake.overrides, intake.findings))


def with_sheets(intake: StudyInProgress) -> StudyInProgress:
    """Reads the tables as sheets of text, unless they have been read already."""
    assert intake.settings is not None
    if intake.sheets is not None:
        return intake
    return replace(intake, sheets=read_tables(study_folder(intake.path), intake.settings, intake.findings))


def with_study(intake: StudyInProgress) -> StudyInProgress:
    """Validates the sheets and finds the sites on the map, unless that has been done already."""
    assert intake.settings is not None and intake.sheets is not None
    if intake.study is not None:
        return intake
    study = study_from_sheets(intake.settings, intake.sheets, intake.findings, INPUT_SCHEMAS)
    return replace(intake, study=study, is_valid=not intake.findings.errors)


def with_checks(intake: StudyInProgress) -> StudyInProgress:
    """Fetches what the study needs from its earlier runs, and runs the quality checks."""
    assert intake.study is not None
    study, previous = with_history(intake.study, intake.warehouse)
    is_quick = intake.is_trial or bool(intake.findings.errors)
    return replace(intake, study=study, checks=check_quality(study, previous, intake.findings, quick=is_quick))


def with_forecast(intake: StudyInProgress) -> StudyInProgress:
    """Makes the forecast if the study asks for one, and checks the last forecast against the actuals since."""
    assert intake.study is not None and intake.checks is not None
    if (forecast := try_forecast(intake.study, intake.findings)) is None:
        return intake
    check = pl.DataFrame([check_actuals(intake.study, forecast, intake.warehouse, intake.findings)])
    return replace(intake, forecast=forecast, checks=pl.concat([intake.checks, check], how="diagonal"))


def with_agenda(intake: StudyInProgress) -> StudyInProgress:
    """Works out each variant's problems and their cases."""
    assert intake.study is not None
    return replace(intake, agenda=derive(intake.study, intake.findings, intake.forecast))


Stage = Callable[[StudyInProgress], StudyInProgress]
STAGES: tuple[Stage, ...] = (with_settings, with_sheets, with_study, with_checks, with_forecast, with_agenda)


def run_stages(intake: StudyInProgress, *stages: Stage) -> StudyInProgress:
    """Runs the stages on a copy of `intake`, and returns the result.

    After a fault the later stages still run, so that the `InvalidStudy` which is raised lists every fault at once.
    """
    intake = replace(intake, findings=deepcopy(intake.findings))
    try:
        for stage in STAGES[STAGES.index(stages[0]) :]:
            if stage not in stages and not intake.findings.errors:
                break
            intake = stage(intake)
    except StudyError as error:
        for fault in error.faults:
            intake.findings.add(fault)
    if intake.findings.errors:
        refusal = InvalidStudy(*intake.findings.errors)
        refusal.intake = intake
        raise refusal
    return intake
