"""This module finds the settings, the workbook and each table's files in a study's folder."""

from pathlib import Path

from hinterland.errors import StudyError, listed
from hinterland.inputs.cells.sheet import snake_case
from hinterland.inputs.files.extensions import EXTENSIONS, QUERY, SECOND_CHOICE, WORKBOOKS, extension_of, stem
from hinterland.inputs.settings.loading import FILE

WORKBOOK = "study.xlsx"


def entries(folder: Path) -> list[Path]:
    """Returns the files and subfolders of a folder, sorted, without those whose names begin with `.`, `~` or `_`.

    That skips hidden files, the lock files of Excel and LibreOffice, and whatever the user has set aside.
    """
    return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~", "_")))


def settings_files(folder: Path) -> list[Path]:
    """Returns the files that are named study.toml in any letter case. The one to read comes first."""
    found = [path for path in entries(folder) if path.name.lower() == FILE and path.is_file()]
    if len(found) > 1 and folder / FILE not in found:
        raise StudyError(f"{listed(path.name for path in found)} each hold the settings. Keep one.")
    return sorted(found, key=lambda path: path.name != FILE)


def study_workbooks(folder: Path) -> list[Path]:
    """Returns the workbooks that are named `study`, such as study.xlsx or study.ods. The one to read comes first."""
    found = [path for path in entries(folder) if path.stem.lower() == "study" and extension_of(path.name) in WORKBOOKS]
    return sorted(found, key=lambda path: (WORKBOOKS.index(extension_of(path.name)), path.name != WORKBOOK))


def table_sources(folder: Path, name: str) -> list[Path]:
    """Returns each file of a supported format, query or folder that has the table's name."""
    return [
        path
        for path in entries(folder)
        if snake_case(path.name if path.is_dir() else stem(path.name)) == snake_case(name)
        and (path.is_dir() or extension_of(path.name) in (*EXTENSIONS, QUERY))
    ]


def is_second_choice(path: Path) -> bool:
    """Returns whether the file's format is one, such as .xls, that is ignored if the table is also there in another."""
    return extension_of(path.name) in SECOND_CHOICE and not path.is_dir()


def files_under(path: Path) -> list[Path]:
    """Returns every file in a folder and its subfolders, of any format, or the path itself if it is not a folder.

    A symbolic link inside the folder is listed but not followed.
    """
    if not path.is_dir():
        return [path]
    return [file for entry in entries(path) for file in ([entry] if entry.is_symlink() else files_under(entry))]


def table_files(folder: Path, name: str) -> list[list[Path]]:
    """Returns a list of files for each file or folder that has the table's name."""
    return [files_under(place) for place in table_sources(folder, name)]
