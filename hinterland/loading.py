"""From a study's folder to what is to be solved. `check`, `run` and notebooks all come this way."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from hinterland.core.plausibility import flag_implausible
from hinterland.errors import Findings, StudyError
from hinterland.geo.locate_sites import surveyed
from hinterland.inputs.files.folder import read_settings, read_tables, study_folder
from hinterland.inputs.study import Study, validate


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
