"""A study's folder: its settings, and which file or sheet holds each table."""

from collections.abc import Sequence
from pathlib import Path

from schemas import limits
from schemas.faults import Fault, Findings, StudyError, did_you_mean, listed
from schemas.parsing.cells import Sheet, folded
from schemas.settings import Settings
from schemas.settings.loading import FILE, parse_settings
from schemas.study import table_roles
from schemas.tables import TABLES
from tasks.reading.files import ENDINGS, read_bytes, read_file, read_grid
from tasks.reading.layout import Grid, Headers
from tasks.reading.queries import QUERY, read_query
from tasks.reading.text import decode
from tasks.reading.workbooks import Workbook

WORKBOOK = "study.xlsx"
_UNREADABLE = (".xls", ".xlsb", ".ods", ".numbers", ".json", ".gz", ".zip")


def study_folder(path: Path) -> Path:
    """The folder, given it or the study.toml or study.xlsx in it."""
    folder = path.parent if path.is_file() else path
    if not (folder / FILE).is_file():
        what = f"holds no {FILE}" if folder.is_dir() else "is not a folder"
        raise StudyError(f"{folder} {what}. `hinterland init FOLDER` writes a study to start from.")
    return folder.resolve()


def read_settings(folder: Path, overrides: Sequence[str], findings: Findings) -> Settings:
    text = decode(read_bytes(folder / FILE, FILE), FILE, None, findings)
    return parse_settings(text, folder.name, overrides, findings)


def entries(folder: Path) -> list[Path]:
    """What a folder holds, without hidden files and the lock files of Excel and LibreOffice."""
    return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~", "_")))


def table_files(folder: Path, name: str) -> list[list[Path]]:
    """The files of each place that holds the table: a file of its name, or a folder."""
    named = [path for path in entries(folder) if folded(path.name if path.is_dir() else path.stem) == folded(name)]
    places = [
        _files_under(path) if path.is_dir() else [path]
        for path in named
        if path.is_dir() or path.suffix.lower() in (*ENDINGS, QUERY)
    ]
    return places or [[path] for path in named if path.suffix.lower() in _UNREADABLE]


def _files_under(path: Path) -> list[Path]:
    if path.is_dir():
        inside = (entry for entry in entries(path) if not (entry.is_dir() and entry.is_symlink()))
        return [file for entry in inside for file in _files_under(entry)]
    return [path] if path.suffix.lower() in ENDINGS + _UNREADABLE else []


def read_tables(
    folder: Path, settings: Settings, findings: Findings, only: Sequence[str] | None = None
) -> dict[str, list[Sheet]]:
    """The sheets of each table that the study has. One that cannot be read is reported, and has none."""
    book = next((path for path in entries(folder) if path.name.lower() == WORKBOOK), None)
    workbook = Workbook(read_bytes(book, book.name), book.name) if book else None
    roles = table_roles(settings)
    tables: dict[str, list[Sheet]] = {}
    for name in roles if only is None else only:
        try:
            if (sheets := _read_table(folder, workbook, name, roles[name], settings, findings)) is not None:
                tables[name] = sheets
        except StudyError as error:
            findings.errors += error.faults
            tables[name] = []
    _warn_of_unused(folder, workbook, [*roles, *(settings.options(name).sheet or name for name in roles)], findings)
    return tables


def _read_table(
    folder: Path, workbook: Workbook | None, name: str, role: str, settings: Settings, findings: Findings
) -> list[Sheet] | None:
    options, places = settings.options(name), table_files(folder, name)
    tabs = [sheet for sheet in (workbook.sheets if workbook else ()) if folded(sheet) == folded(options.sheet or name)]
    if len(places) + len(tabs) > 1:
        found = [*(files[0].relative_to(folder).parts[0] if files else f"{name}/" for files in places)]
        found += [f"the sheet {tab} of {WORKBOOK}" for tab in tabs]
        raise StudyError(f"{listed(found)} each hold the table {name}. Keep one.")
    if workbook and tabs:
        grid = Grid.of(workbook.lines(tabs[0]), workbook.file, tabs[0])
        return [read_grid(grid, Headers(TABLES[role], options), findings)]
    if not places:
        return None
    if not places[0]:
        raise StudyError(Fault(f"this folder holds no file that ends in {listed(ENDINGS)}.", f"{name}/"))
    if places[0][0].suffix.lower() == QUERY:
        return [read_query(places[0][0], TABLES[role], settings, options, findings)]
    sheets: list[Sheet] = []
    faults: list[Fault] = []
    seen: dict[int, str] = {}
    for path in places[0]:
        file = path.relative_to(folder).as_posix()
        try:
            if path.suffix.lower() in _UNREADABLE:
                raise StudyError(Fault("this format cannot be read. Save it as .xlsx or .csv.", file))
            data = read_bytes(path, file)
            if seen.setdefault(hash(data), file) != file and not TABLES[role].key:
                findings.warn(f"this is a copy of {seen[hash(data)]}, and the rows of both count.", file)
            sheets += read_file(data, file, name, TABLES[role], options, findings)
        except StudyError as error:
            faults += error.faults
        limits.ROWS.enforce(sum(sheet.cells.height for sheet in sheets), name)
    if faults:
        raise StudyError(*faults)
    return sheets


def _warn_of_unused(folder: Path, workbook: Workbook | None, used: Sequence[str], findings: Findings) -> None:
    tables: list[tuple[str, str, str | None]] = [
        (path.stem, path.name, None)
        for path in entries(folder)
        if (path.suffix.lower() in set(ENDINGS) - {".txt"} and path.name.lower() != WORKBOOK) or path.name in TABLES
    ]
    tables += [(sheet, workbook.file, sheet) for sheet in workbook.sheets if sheet != "README"] if workbook else []
    for name, file, sheet in tables:
        if folded(name) not in map(folded, used):
            hint = "" if folded(name) in TABLES else did_you_mean(name, used)
            findings.warn(f"no model in this study uses this table.{hint}", file, sheet=sheet)
