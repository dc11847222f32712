"""This module reports files and sheets that look like one of the study's tables but are not read.

Without it, a misspelt name such as `demnd.csv` would silently leave data out of the plan.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from hinterland.errors import Fault, Findings, StudyError, did_you_mean, nearest
from hinterland.inputs.cells.sheet import snake_case
from hinterland.inputs.files.extensions import EXTENSIONS, NO_DATA, QUERY, WORKBOOKS, extension_of, stem
from hinterland.inputs.files.files import read_bytes
from hinterland.inputs.files.paths import entries, study_workbooks
from hinterland.inputs.files.raw import RAW
from hinterland.inputs.files.workbooks import Workbook
from hinterland.inputs.settings.inputs import EXTRACTS
from hinterland.inputs.tables import TABLES

_LIKENESS = 0.8
"""Names must be this similar to match, which allows one typing error in five letters. The first letter must be
right.
"""
_OUTPUT_WORDS = {"result", "results", "plan", "plans", "report", "output"}

Source = tuple[str, str | None]
"""A source is the name of a file or subfolder of the study, paired with a sheet's name if it is the study's
workbook.
"""


@dataclass(frozen=True)
class UnreadSource:
    """Describes a file, folder or sheet that might hold a table but is not read."""

    file: str
    sheet: str | None
    table: str | None
    """This is the table that its name resembles, if there is one."""
    remedy: str
    """This tells the user what to do to have it read as that table."""

    def fault(self, message: str) -> Fault:
        """Returns a fault that points to this file or sheet."""
        return Fault(message, self.file, self.sheet)


def guess_table(label: str, names: Collection[str]) -> str | None:
    """Returns the table among `names` whose name appears in `label`, perhaps misspelt or in the singular, or else None.

    If several match, a name that is spelt exactly is preferred, and then the longest.
    """
    exact = {snake_case(name): name for name in names}
    if snake_case(label) in exact or snake_case(label) in TABLES:
        return exact.get(snake_case(label))
    words = _words(label)
    for name in sorted(names, key=lambda name: ({*_words(name)} <= {*words}, len(name)), reverse=True):
        count = len(_words(name))
        phrases = ["".join(words[start : start + count]) for start in range(len(words))]
        alike = [phrase for phrase in (*phrases, "".join(words)) if phrase[:1] == snake_case(name)[:1]]
        if nearest("".join(_words(name)), alike, _LIKENESS):
            return name
    return None


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", snake_case(label))


def unread_sources(
    folder: Path, workbook: Workbook | None, names: Collection[str], read: Collection[Source]
) -> list[UnreadSource]:
    """Returns the files, folders and sheets of the study's workbook that might hold a table, apart from those in
    `read`.
    """
    found = [
        _unread_file(path, names)
        for path in entries(folder)
        if (path.name, None) not in read and not (workbook and path.name == workbook.file) and _may_hold_data(path)
    ]
    if workbook:
        for sheet in (*workbook.sheets, *workbook.hidden):
            if (workbook.file, sheet) not in read and sheet != "README":
                table = guess_table(sheet, names)
                remedy = f"Unhide this hidden sheet, and name it {table}"
                remedy = remedy if sheet in workbook.hidden else f"Name the sheet {table}"
                found.append(UnreadSource(workbook.file, sheet, table, remedy))
    return [each for each in found if not (each.sheet or "").startswith("_")]


def _may_hold_data(path: Path) -> bool:
    if path.is_dir():
        with suppress(OSError):
            return path.name.lower() != RAW and any(extension_of(file.name) in EXTENSIONS for file in entries(path))
        return False
    return extension_of(path.name) not in NO_DATA and not path.name.lower().endswith(EXTRACTS)


def _unread_file(path: Path, names: Collection[str]) -> UnreadSource:
    table = guess_table(path.name if path.is_dir() else stem(path.name), names)
    if path.is_dir():
        return UnreadSource(f"{path.name}/", None, table, f"Name the folder {table}")
    if extension_of(path.name) in (*EXTENSIONS, QUERY):
        return UnreadSource(path.name, None, table, f"Name it {table}{extension_of(path.name)}")
    return UnreadSource(path.name, None, table, f"Save it as .xlsx or .csv, with the name {table}.xlsx or {table}.csv")


def sheets_elsewhere(folder: Path, missing: Collection[str], read: Collection[Source]) -> Iterator[UnreadSource]:
    """Yields the sheets that are named after a missing table but are in the wrong workbook.

    It looks in the workbooks of other tables, and in copies of the study's workbook such as `study (1).xlsx`.
    """
    own = study_workbooks(folder)[:1]
    for path in entries(folder) if missing else ():
        words = set(_words(stem(path.name)))
        related = (path.name, None) in read or ("study" in words and not words & _OUTPUT_WORDS)
        if related and path not in own and extension_of(path.name) in WORKBOOKS:
            with suppress(StudyError):
                sheets = Workbook(read_bytes(path, path.name), path.name).sheets
                for table, sheet in ((t, s) for t in missing for s in sheets if snake_case(s) == snake_case(t)):
                    yield UnreadSource(
                        path.name, sheet, table, f"Save this sheet as {table}.xlsx, or move it to study.xlsx"
                    )


def lookalike_error(each: UnreadSource) -> Fault:
    """Returns the error for a file or sheet that looks like a missing table but would not be read."""
    aside = "If it is not that table, begin its name with _ to leave it out."
    return each.fault(f"this looks like the table {each.table}, but would not be read. {each.remedy}. {aside}")


def warn_of_unread(
    found: list[UnreadSource],
    workbook: Workbook | None,
    sources: Mapping[str, Source],
    names: Collection[str],
    findings: Findings,
) -> None:
    """Warns of the unread files and sheets, except those that have already been refused as a missing table.

    `sources` says where each table was read from.
    """
    for each in found:
        label = each.sheet or stem(each.file)
        if each.table in sources:
            file, sheet = sources[each.table or ""]
            source = f"the sheet {sheet} of {file}" if sheet else file
            message = f"this is not read: the table {each.table} comes from {source} alone."
            message += (
                " If both hold its rows, put them together. If not, begin this one's name with _ to leave it out."
            )
        elif each.table:
            continue  # `read_tables` has already reported this one.
        elif workbook and each.sheet in workbook.hidden:
            message = "this hidden sheet is not read. If that is meant, begin its name with _ to end this warning."
        elif workbook and not each.sheet and label.lower() == "study":
            message = f"this is not read, as the study's workbook is {workbook.file}. Keep one."
        elif each.sheet or extension_of(each.file) in set(EXTENSIONS) - {".txt"} or label.lower() in (*TABLES, "study"):
            hint = "" if snake_case(label) in TABLES else did_you_mean(label, names)
            message = f"no model in this study uses this table.{hint}"
        else:
            continue
        findings.add(each.fault(message), warning=True)
