"""From a study's folder to what is to be solved. `check`, `run` and notebooks all come this way."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from hinterland.core.plausibility import flag_implausible
from hinterland.errors import Findings, StudyError
from hinterland.geo.locate_sites import surveyed
from hinterland.inputs.files.folder import read_settings, read_tables, study_folder
from hinterland.inputs.study import Study, validate
from warehouse.database import WarehouseError
from warehouse.history import previous_figures
from warehouse.lookups.earlier_plans import earlier_plans
from warehouse.lookups.previous_designs import previous_designs
from warehouse.publisher import Warehouse


@contextmanager
def gathering(findings: Findings) -> Iterator[None]:
    """Where a fault stops the work, raises it together with all that were found before it."""
    try:
        yield
    except StudyError as error:
        for fault in error.faults:
            findings.add(fault)
        raise StudyError(*findings.errors) from None


def read_study(path: Path, overrides: Sequence[str], findings: Findings) -> Study:
    """The study with its sound tables; the faults are in `findings`."""
    folder = study_folder(path)
    settings = read_settings(folder, overrides, findings)
    return surveyed(validate(settings, read_tables(folder, settings, findings), findings), findings)


def load_study(path: Path | str, *overrides: str) -> Study:
    """For a notebook: a validated study from its folder. Raises StudyError, and warns as `hinterland check` does."""
    try:
        with gathering(findings := Findings()):
            study = read_study(Path(path).expanduser(), overrides, findings)
            flag_implausible(study, findings)
            findings.stop_on_errors()
    except StudyError:
        with suppress(Warning):  # Where warnings are errors, the real ones still come first.
            findings.pass_on_warnings()
        raise
    findings.pass_on_warnings()
    return study


def with_history(study: Study, warehouse: Warehouse) -> tuple[Study, dict[tuple[str, str], float]]:
    """The study with the plans that it carries on from, and the previous run's totals to measure drift against."""
    figures: dict[tuple[str, str], float] = {}
    with suppress(WarehouseError), warehouse.reading() as connection:
        figures = previous_figures(connection, study.settings.name)
    return replace(study, earlier=earlier_plans(study, warehouse), previous=previous_designs(study, warehouse)), figures
