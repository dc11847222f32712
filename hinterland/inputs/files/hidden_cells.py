"""This module reads a workbook's sheet as its owner sees it, and warns where what is shown differs from what is stored.

The differences come from merged cells, hidden rows and columns, struck-through cells, formulas that failed or were not
calculated, and formats that show a number in percent or in thousands.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby
from math import isclose

import polars as pl

from hinterland.errors import Findings, Topic, listed, quoted
from hinterland.inputs.cells.header_checks import settle_units
from hinterland.inputs.cells.sheet import Sheet, as_text, snake_case, without_exact_prefix
from hinterland.inputs.columns import Table, Unit
from hinterland.inputs.files.grids import Grid
from hinterland.inputs.files.layout import Headers
from hinterland.inputs.files.merged_volumes import count_volumes_once, is_amount
from hinterland.inputs.files.shapes import read_grid
from hinterland.inputs.files.spreadsheets.formats import PERCENT
from hinterland.inputs.files.spreadsheets.merges import Rows, covered_lines, fill_across, filled_down
from hinterland.inputs.files.spreadsheets.page import Cell, Page, letters
from hinterland.inputs.files.workbooks import Workbook, padded
from hinterland.inputs.settings.inputs import TableOptions, unit_factor

RECALCULATE = "Open it in Excel or LibreOffice, recalculate all (Ctrl+Alt+F9 or Ctrl+Shift+F9) and save it."
_LABELS = ("name",)
"""No plan depends on these columns, so a failed formula in one of them is not an error."""


def read_sheet(workbook: Workbook, grid: Grid, headers: Headers, options: TableOptions, findings: Findings) -> Sheet:
    """Returns the table in one sheet of a workbook, allowing for merged cells, formulas and number formats.

    `grid` must be built from `Workbook.lines` for that sheet.
    """
    tab = grid.sheet or ""
    page = workbook.page(tab)
    _report_sheet(workbook, tab, findings)
    if not grid.rows.height:
        return read_grid(grid, headers, findings)
    rows = filled_down(page)
    header_line = _guess_header_line(rows, grid.rows["_line"][headers.find(grid)[0]])
    fill_across(page, rows, header_line)
    names = [guess.column if (guess := headers.guess(cell)) else "" for cell in rows[header_line]]
    if page.merges:
        count_volumes_once(page, rows, header_line, names, headers.table, tab, findings)
        grid = replace(grid, rows=Grid.of(padded(rows), workbook.file, tab).rows)
    sheet = read_grid(grid, headers, findings)
    _refuse_failed_formulas(page, sheet, headers.table, findings)
    return _in_stated_units(page, sheet, names, headers.table, options, findings)


def shown_grid(workbook: Workbook, tab: str, findings: Findings) -> Grid:
    """Returns a sheet's cells with every merged value repeated over its range, for a sheet whose columns are unknown.

    Nothing tells which columns will be summed, so a number that is merged over several rows gets a warning.
    """
    page = workbook.page(tab)
    _report_sheet(workbook, tab, findings)
    rows = filled_down(page)
    fill_across(page, rows, _guess_header_line(rows, 1))
    numbers = [merge for merge, lines in covered_lines(page) if lines[1:] and is_amount(page.at(merge.top, merge.left))]
    if numbers:
        message = (
            f"the numbers merged over {listed(numbers)} are repeated in each row, so a sum counts them more than once."
        )
        findings.warn(f"{message} If they are volumes, unmerge them.", page.file, sheet=tab, line=numbers[0].top)
    return Grid.of(padded(rows), workbook.file, tab)


def _guess_header_line(rows: Rows, start: int) -> int:
    """Returns the first line from `start` on that has several cells. A lone cell is a title, even if it names a
    column.
    """
    return next((line for line in sorted(rows) if line >= start and sum(map(bool, rows[line])) > 1), start)


def _report_sheet(workbook: Workbook, tab: str, findings: Findings) -> None:
    """Records the sheet's format and merged cells, and warns of hidden cells and of values that may be wrong."""
    page = workbook.page(tab)
    findings.understood(Topic.FORMAT, workbook.format, page.file, tab)
    if merges := [merge for merge, _ in covered_lines(page)]:
        meaning = "hold for each row and column that they cover, but a title is not repeated, and a volume counts once"
        findings.understood(Topic.FORMAT, f"the merged cells {listed(merges)} {meaning}", page.file, tab)
    for line, message in (*_hidden_cell_warnings(page), *_unreliable_value_warnings(page)):
        findings.warn(message, page.file, sheet=tab, line=line)


def _hidden_cell_warnings(page: Page) -> Iterable[tuple[int | None, str]]:
    if lines := sorted(page.hidden_lines & page.rows.keys()):
        advice = "Delete those that should not count; then clear the filter, or unhide the rest."
        yield lines[0], f"rows that are hidden, by a filter or by hand, are counted: {_line_ranges(lines)}. {advice}"
    if lines := sorted(page.struck_lines):
        yield (
            lines[0],
            f"cells that are struck through are counted: {_line_ranges(lines)}. Delete those that should not count.",
        )
    rows = page.rows.values() if page.hidden_places else ()
    if places := sorted({place for row in rows for place, cell in enumerate(row) if cell} & page.hidden_places):
        advice = "Delete those that should not count, and unhide the rest."
        yield None, f"hidden columns are read like any other: {listed(map(letters, places))}. {advice}"


def _unreliable_value_warnings(page: Page) -> Iterable[tuple[int, str]]:
    all_zero = len(page.calculated) > 1 and all(page.at(*cell) == "0" for cell in page.calculated)
    stale = page.calculated if page.awaits_calculation else []
    scaled = [(line, place) for (place, factor), lines in page.scaled.items() if factor < 1 for line in lines]
    doubts = (
        (page.errors, "there are cells that hold an error", "Mend their formulas, or type the values."),
        (page.uncalculated, "there are formulas that were never calculated", RECALCULATE),
        (stale, "formulas are marked for recalculation, and their stored results are used", RECALCULATE),
        (page.calculated if all_zero else [], "every formula gives 0, as if never calculated", RECALCULATE),
        (page.blank_results, "formulas that give nothing, or were never calculated, are read as empty", RECALCULATE),
        (
            sorted(scaled),
            "numbers that a format shows in thousands or millions are read in full, unless the column states that unit",
            "Give them a plain format, and see that they are what you mean.",
        ),
    )
    return ((cells[0][0], f"{what}: {_addresses(cells)}. {advice}") for cells, what, advice in doubts if cells)


def _refuse_failed_formulas(page: Page, sheet: Sheet, table: Table, findings: Findings) -> None:
    """Reports formula errors and uncalculated formulas in columns of text, so that `#REF!` is never taken for an id.

    Columns of numbers need no such check, because any text in them is refused later.
    """
    reasons = {page.at(*cell).strip(): "is an error. Mend its formula, or type the value." for cell in page.errors}
    reasons |= {page.at(*cell).strip(): f"was never calculated. {RECALCULATE}" for cell in page.uncalculated}
    words = {column.name for column in table.columns if not column.numeric and column.name not in _LABELS}
    # A study that is older than a column may have something unused under the same header.
    words -= {column.name for column in table.columns if column.is_addition}
    for name in (name for name in sheet.names if name in words and reasons):
        rows = sheet.located().filter(pl.col(name).is_in(list(reasons))).with_columns(_cell=pl.col(name))
        findings.flag(rows, name, lambda row: f"{quoted(row['_cell'])} {reasons[row['_cell']]}")


def _in_stated_units(
    page: Page, sheet: Sheet, names: list[str], table: Table, options: TableOptions, findings: Findings
) -> Sheet:
    """Replaces stored numbers with the numbers shown, where a cell's format has the same scale as its column's unit.

    For example, a cell stores 0.05 and shows 5%. In a column that is stated to be in percent it is read as 5, so that
    it is not divided by 100 twice. Thousands work the same way. A percentage in a column such as km is an error.
    """
    if not page.scaled:
        return sheet
    units = settle_units(sheet, table, options, Findings())
    numeric = [column for column in table.columns if column.numeric and column.name in sheet.names]
    # In a matrix, or with a column for each period, no header names the column that the numbers end up in.
    unheaded = [column for column in numeric if column.name not in names]
    for factor, by_place in _scaled_cells(page).items():
        for column in numeric:
            name = column.name
            places = [p for p in by_place if names[p : p + 1] == [name] or column in unheaded]
            cells = pl.Series([cell for place in places for cell in by_place[place]], dtype=pl.String)
            formatted = pl.format("{} {}", "_line", name).is_in(cells.implode()).fill_null(False)
            if isclose(factor * (unit_factor(column.unit, snake_case(units.get(name, ""))) or 0), 1):
                shown = as_text(
                    sheet.cells.select(without_exact_prefix(pl.col(name)).cast(pl.Float64, strict=False) * factor)
                )
                rescaled = pl.when(formatted).then(shown.to_series()).otherwise(name).alias(name)
                sheet = replace(sheet, cells=sheet.cells.with_columns(rescaled))
            elif factor == PERCENT and column.unit not in (Unit.SHARE, Unit.NONE):
                message = f"this is shown as a percentage, but the column is in {column.unit}. Type a plain number."
                findings.flag(sheet.located().filter(formatted), name, message)
    return sheet


def _scaled_cells(page: Page) -> dict[float, dict[int, list[str]]]:
    """Returns the cells that are shown scaled, grouped by scale factor and then by column index.

    Each cell is given as its line number and its text, which identify it even after the table has been reshaped.
    """
    covered = {(merge.top, merge.left): lines for merge, lines in covered_lines(page)}
    cells: dict[float, dict[int, list[str]]] = {}
    for (place, factor), lines in page.scaled.items():
        cells.setdefault(factor, {})[place] = [
            f"{each} {page.at(line, place)}" for line in lines for each in covered.get((line, place), [line])
        ]
    return cells


def _addresses(cells: list[Cell]) -> str:
    return listed(f"{letters(place)}{line}" for line, place in cells)


def _line_ranges(lines: list[int]) -> str:
    """Describes sorted line numbers as ranges, such as `lines 3–5 and 9`."""
    runs = ([line for _, line in run] for _, run in groupby(enumerate(lines), lambda pair: pair[1] - pair[0]))
    return f"line{'s' * (len(lines) > 1)} " + listed(f"{run[0]}–{run[-1]}" if run[1:] else run[0] for run in runs)
