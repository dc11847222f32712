"""Tells that a study's files have changed from their sizes and times, without reading its tables."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from hinterland.errors import Findings, StudyError
from hinterland.geo.locate_sites import extract_names
from hinterland.inputs.files.expert_answers import answer_files
from hinterland.inputs.files.extensions import WORKBOOKS, extension_of
from hinterland.inputs.files.folder import read_settings
from hinterland.inputs.files.lookalikes import guess_table
from hinterland.inputs.files.paths import entries, files_under, settings_files, table_sources
from hinterland.inputs.files.raw import RAW
from hinterland.inputs.study import table_roles


def stamps(folder: Path, overrides: Sequence[str], counts: Callable[[str], bool] = lambda _: True) -> object:
    """Returns a value that changes when the settings change, or the files of a table whose role `counts`.

    An OpenStreetMap extract counts as `distances`. A log, a report or a warehouse in the study's folder does not count,
    so one run never sets off the next.
    """
    found: list[object] = []
    try:
        found += map(_stamp, settings_files(folder))
        roles = table_roles(settings := read_settings(folder, overrides, Findings()))
        names = [name for name, role in roles.items() if counts(role)]
        found += (_stamp(file) for place in _places(folder, names) for file in files_under(place))
        found += (
            _stamp(file) for name, saved in answer_files(folder, settings).items() if name in names for file in saved
        )
        found += (_stamp(folder / name) for name in extract_names(settings) if counts("distances"))
    except (StudyError, OSError) as error:
        found.append(str(error))
    return found


def _places(folder: Path, names: Collection[str]) -> list[Path]:
    """Returns the paths of the tables, of what they may be made from, and of what is refused for looking like a
    table.
    """
    around = [
        path
        for path in entries(folder)
        if path.name.lower() == RAW or extension_of(path.name) in WORKBOOKS or guess_table(path.stem, names)
    ]
    return sorted({*around, *(place for name in names for place in table_sources(folder, name))})


def _stamp(path: Path) -> object:
    """Returns a file's size and times. Its ctime also shows a corrected permission, and a copy that kept its date."""
    try:
        about = path.stat()
    except OSError as error:
        return path, error.errno
    return path, about.st_size, about.st_mtime_ns, about.st_ctime_ns
