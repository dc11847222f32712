"""This module reads a study's folder: its settings, and the sheets of each of its tables."""

from collections.abc import Collection, Sequence
from pathlib import Path

from hinterland.errors import Fault, Findings, StudyError, did_you_mean, listed, quoted
from hinterland.inputs import limits
from hinterland.inputs.cells.sheet import Sheet, snake_case
from hinterland.inputs.columns import Table
from hinterland.inputs.files import memory
from hinterland.inputs.files.expert_answers import answer_files, read_answers, warn_of_unread_answers
from hinterland.inputs.files.extensions import EXTENSIONS, QUERY, UNREADABLE, extension_of, stem
from hinterland.inputs.files.files import read_bytes, read_file
from hinterland.inputs.files.grids import Grid
from hinterland.inputs.files.hidden_cells import read_sheet
from hinterland.inputs.files.layout import Headers
from hinterland.inputs.files.lookalikes import Source, lookalike_error, sheets_elsewhere, unread_sources, warn_of_unread
from hinterland.inputs.files.name_clashes import only_shares_name, warn_of_name_clash
from hinterland.inputs.files.paths import (
    entries,
    files_under,
    is_second_choice,
    settings_files,
    study_workbooks,
    table_sources,
)
from hinterland.inputs.files.queries import read_query
from hinterland.inputs.files.text import decode
from hinterland.inputs.files.workbooks import Workbook
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.inputs import TableOptions
from hinterland.inputs.settings.loading import FILE, parse_settings
from hinterland.inputs.study import sections_with_tables, table_roles
from hinterland.inputs.tables import TABLES
from hinterland.paths import require_readable_name


def study_folder(path: Path) -> Path:
    """Returns the study's folder as an absolute path, given the folder or a file in it such as study.toml.

    It raises a `StudyError` if the folder has no study.toml.
    """
    folder = path.parent if path.is_file() else path
    if not (folder.is_dir() and settings_files(folder)):
        misnamed = [each.name for each in entries(folder) if FILE in each.name.lower()] if folder.is_dir() else []
        what = f"holds no {FILE}" if folder.is_dir() else "is not a folder"
        advice = "`hinterland init FOLDER` writes an example study to start from."
        if misnamed:
            advice = f"Rename {misnamed[0]} to {FILE}."
        elif folder.is_dir():
            advice = f'Write one beside your tables, as the manual\'s page "Bring in my own files" shows. Or {advice}'
        raise StudyError(f"{folder} {what}. {advice}")
    require_readable_name(folder.resolve())
    return folder.resolve()


def read_settings(folder: Path, overrides: Sequence[str], findings: Findings) -> Settings:
    """Reads the folder's study.toml, applies the overrides, and returns the validated settings."""
    path, *others = (folder.is_dir() and settings_files(folder)) or [folder / FILE]
    for other in others:
        findings.warn(f"this is not read, as the settings are in {FILE}. Keep one.", other.name)
    text = decode(read_bytes(path, FILE), FILE, None, findings)
    settings = parse_settings(text, folder.name, overrides, findings)
    settings.source.folder = folder
    return settings


def read_tables(
    folder: Path, settings: Settings, findings: Findings, only: Sequence[str] | None = None
) -> dict[str, list[Sheet]]:
    """Returns the sheets of each table that the study has, or of the tables named in `only`.

    A table that cannot be read gets an empty list, and its errors go to `findings`. A table that is absent is left out.
    Files and sheets that look like tables but are not read are reported too.
    """
    book = next(iter(study_workbooks(folder)), None)
    workbook = Workbook(read_bytes(book, book.name), book.name) if book else None
    roles = table_roles(settings)
    sources = {name: _sources(folder, workbook, name, settings.options(name)) for name in roles}
    read = {source for found in sources.values() for source in found}
    answers = answer_files(folder, settings)
    for name, paths in answers.items():
        read |= {(path.relative_to(folder).parts[0], None) for path in paths}
        sources[name] = _without_answer_folders(folder, name, sources[name], paths, findings)
    if answers and only is None:
        warn_of_unread_answers(folder, {file for file, _ in read}, findings)
    missing = [name for name in roles if not sources[name]]
    passed_over = [*unread_sources(folder, workbook, roles, read), *sheets_elsewhere(folder, missing, read)]
    tables: dict[str, list[Sheet]] = {}
    for name in roles if only is None else only:
        table, alike = TABLES[roles[name]], [(each.file, each.sheet) for each in passed_over if each.table == name]
        saved = answers.get(name, [])
        try:
            if _may_be_name_clash(name, table, settings) and all(
                only_shares_name(folder, workbook, source, table) for source in sources[name] or alike
            ):
                for source in [*sources.pop(name), *alike]:
                    warn_of_name_clash(source, table, findings)
            elif sources[name]:
                tables[name] = _read_table(folder, workbook, name, sources[name], saved, settings, findings)
            elif workbook and (sheet := settings.options(name).sheet):
                hint = did_you_mean(sheet, workbook.sheets, f"It has {listed(workbook.sheets)}.")
                raise StudyError(Fault(f"there is no sheet {quoted(sheet)}.{hint}", workbook.file))
            elif lookalikes := [each for each in passed_over if each.table == name]:
                raise StudyError(*map(lookalike_error, lookalikes))
            if saved:
                tables[name] = tables.get(name, []) + read_answers(
                    folder, saved, name, settings.options(name), findings
                )
        except StudyError as error:
            findings.errors += error.faults
            tables[name] = []
    warn_of_unread(passed_over, workbook, {name: found[0] for name, found in sources.items() if found}, roles, findings)
    return tables


def _may_be_name_clash(name: str, table: Table, settings: Settings) -> bool:
    """Returns whether the study may be older than this table, and study.toml never mentions the table.

    If so, a file with the table's name may be something else.
    """
    is_set = any(name in section.model_fields_set for _, section in sections_with_tables(settings))
    return (
        table.is_addition
        and name == table.name
        and not is_set
        and snake_case(name) not in map(snake_case, settings.tables)
    )


def _sources(folder: Path, workbook: Workbook | None, name: str, options: TableOptions) -> list[Source]:
    """Returns the files, folders and sheets that have the table's name. A hidden sheet counts only if the settings name
    it.
    """
    found: list[Source] = [(path.name, None) for path in table_sources(folder, name)]
    if workbook:
        tabs = workbook.sheets + (workbook.hidden if options.sheet else [])
        found += [(workbook.file, tab) for tab in tabs if snake_case(tab) == snake_case(options.sheet or name)]
    return [source for source in found if not is_second_choice(folder / source[0])] or found


def _without_answer_folders(
    folder: Path, name: str, sources: list[Source], saved: Collection[Path], findings: Findings
) -> list[Source]:
    """Returns the sources that hold the planner's own judgments, as opposed to files saved from the experts' form.

    A table may have only one source. A folder that only collects the experts' files is not counted as one, so it may
    stand beside a file such as judgments.csv.
    """
    own = []
    for file, tab in sources:
        place = folder / file
        others = [path for path in files_under(place) if path not in saved]
        if tab or any(extension_of(path.name) in (*EXTENSIONS, *UNREADABLE, QUERY) for path in others):
            own.append((file, tab))
        else:
            for path in others:
                _warn_of_skipped_file(path.relative_to(folder).as_posix(), name, findings)
    return own if own or saved else sources


def _warn_of_skipped_file(file: str, name: str, findings: Findings) -> None:
    advice = "If it holds rows, save it as .xlsx or .csv. If not, begin its name with _ to leave it out."
    findings.warn(f"this is not read as part of the table {name}. {advice}", file)


def _read_table(
    folder: Path,
    workbook: Workbook | None,
    name: str,
    sources: list[Source],
    saved: Collection[Path],
    settings: Settings,
    findings: Findings,
) -> list[Sheet]:
    """Reads a table from its one source. The files in `saved` come from the experts' form, and are read separately."""
    if len(sources) > 1:
        found = (f"the sheet {tab} of {file}" if tab else file for file, tab in sources)
        raise StudyError(f"{listed(found)} each hold the table {name}. Keep one.")
    [(file, tab)], table, options = sources, TABLES[table_roles(settings)[name]], settings.options(name)
    if workbook and tab:
        grid = Grid.of(workbook.lines(tab), file, tab)
        return [read_sheet(workbook, grid, Headers(table, options, name), options, findings)]
    if extension_of(file) == QUERY:
        return [read_query(folder / file, table, settings, options, findings)]
    paths = [path for path in files_under(folder / file) if path not in saved]
    return _read_files(folder, _readable(folder, paths, name, findings), name, table, options, findings)


def _readable(folder: Path, paths: list[Path], name: str, findings: Findings) -> list[Path]:
    """Returns the paths that have a supported format.

    Every other file gets a warning or an error, and so does a file that seems to be a copy in another format.
    """
    readable = [path for path in paths if extension_of(path.name) in EXTENSIONS]
    originals = {path.with_name(stem(path.name)): path for path in readable if not is_second_choice(path)}
    faults = []
    for path in paths:
        file, twin = path.relative_to(folder).as_posix(), originals.get(path.with_name(stem(path.name) or path.name))
        if extension_of(file) in UNREADABLE:
            faults.append(Fault("this format cannot be read. Save it as .xlsx or .csv, in place of this file.", file))
        elif extension_of(file) not in EXTENSIONS:
            _warn_of_skipped_file(file, name, findings)
        elif twin and twin != path:
            doubt = Fault(f"this may be {twin.name} in another format. Keep one, or give them different names.", file)
            if is_second_choice(path):
                faults.append(doubt)
            else:
                findings.add(doubt, warning=True)
    if not readable and not faults:
        faults.append(
            Fault(f"this folder holds no file that ends in {listed(EXTENSIONS, len(EXTENSIONS))}.", f"{name}/")
        )
    if faults:
        raise StudyError(*faults)
    return readable


def _read_files(
    folder: Path, paths: list[Path], name: str, table: Table, options: TableOptions, findings: Findings
) -> list[Sheet]:
    sheets: list[Sheet] = []
    faults: list[Fault] = []
    for path in paths:
        file = path.relative_to(folder).as_posix()
        try:
            sheets += read_file(read_bytes(path, file), file, name, table, options, findings)
        except StudyError as error:
            faults += error.faults
        except MemoryError:
            raise StudyError(Fault(f"this is too large for the memory that is left. {memory.REMEDY}", file)) from None
        limits.ROWS.enforce(rows := sum(sheet.cells.height for sheet in sheets), name)
        if len(paths) > 1:  # Each file may fit in memory alone, but all are checked and stored together.
            memory.must_fit(rows, sum(sheet.cells.height * len(sheet.names) for sheet in sheets), 0, f"{name}/")
    if faults:
        raise StudyError(*faults)
    return sheets
