"""Loads a study: reads its folder, validates its tables, and finds its sites on the map.

The commands, the flow and notebooks all load a study through this module.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from hinterland.core.plausibility import flag_implausible
from hinterland.errors import Findings, StudyError
from hinterland.geo.locate_sites import with_geodata
from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.checks.pandera_schemas import Schemas
from hinterland.inputs.files.folder import read_settings, read_tables, study_folder
from hinterland.inputs.settings import Settings
from hinterland.inputs.study import Study, validate


def load_study(path: Path | str, *overrides: str) -> Study:
    """Returns the valid study in a folder, as in `load_study("my-study", "depots.gap=1e-3")`.

    It raises one `StudyError` that lists every fault, and it gives the same warnings as `hinterland check`.
    """
    return study_for_notebook(lambda findings: read_study(Path(path).expanduser(), overrides, findings))


def read_study(path: Path, overrides: Sequence[str], findings: Findings) -> Study:
    """Returns the study in a folder with its sound tables only. The faults of the other tables go to `findings`."""
    folder = study_folder(path)
    settings = read_settings(folder, overrides, findings)
    return study_from_sheets(settings, read_tables(folder, settings, findings), findings)


def study_from_sheets(
    settings: Settings, sheets: Mapping[str, Sequence[Sheet]], findings: Findings, schemas: Schemas | None = None
) -> Study:
    """Validates sheets of text, and gives coordinates to the sites that name a town or a port code.

    The flow passes its own Pandera `schemas`. Without them, the schemas are built from the tables' declarations.
    """
    return with_geodata(validate(settings, sheets, findings, schemas), findings)


def study_for_notebook(build: Callable[[Findings], Study]) -> Study:
    """Builds a study, checks that it is plausible, and turns the findings into Python's exceptions and warnings."""
    try:
        with with_gathered_faults(findings := Findings()):
            study = build(findings)
            flag_implausible(study, findings)
            findings.stop_on_errors()
    except StudyError:
        with suppress(Warning):  # If the user has made warnings into errors, the study's own errors still come first.
            findings.pass_on_warnings()
        raise
    findings.pass_on_warnings()
    return study


@contextmanager
def with_gathered_faults(findings: Findings) -> Iterator[None]:
    """If a fault stops the work in this block, raises it together with all the errors that were found before it."""
    try:
        yield
    except StudyError as error:
        for fault in error.faults:
            findings.add(fault)
        raise StudyError(*findings.errors) from None
