"""A workbook's sheet as the person who keeps it sees it, and a word wherever it shows other than it stores."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby
from math import isclose

import polars as pl

from hinterland.errors import Findings, Topic, listed, quoted
from hinterland.inputs.cells.header_checks import settle_units
from hinterland.inputs.cells.sheet import Sheet, as_text, folded, plain
from hinterland.inputs.columns import Table, Unit
from hinterland.inputs.files.grids import Grid
from hinterland.inputs.files.layout import Headers
from hinterland.inputs.files.merged import count_volumes_once, is_amount
from hinterland.inputs.files.shapes import read_grid
from hinterland.inputs.files.spreadsheets.formats import PERCENT
from hinterland.inputs.files.spreadsheets.merges import Rows, covered_lines, fill_across, filled_down
from hinterland.inputs.files.spreadsheets.page import Cell, Page, letters
from hinterland.inputs.files.workbooks import Workbook, padded
from hinterland.inputs.settings.inputs import UNIT_FACTORS, TableOptions

RECALCULATE = "Open it in Excel or LibreOffice, recalculate all (Ctrl+Alt+F9 or Ctrl+Shift+F9) and save it."
_LABELS = ("name",)
"""Columns on which no plan depends."""


def read_sheet(workbook: Workbook, grid: Grid, headers: Headers, options: TableOptions, findings: Findings) -> Sheet:
    """`grid` holds the workbook's `lines` of one sheet."""
    tab = grid.sheet or ""
    page = workbook.page(tab)
    _tell_of(workbook, tab, findings)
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
    _refuse_unusable_words(page, sheet, headers.table, findings)
    return _in_stated_units(page, sheet, names, headers.table, options, findings)


def shown_grid(workbook: Workbook, tab: str, findings: Findings) -> Grid:
    """For a sheet with any columns, of which it is not known which add up."""
    page = workbook.page(tab)
    _tell_of(workbook, tab, findings)
    rows = filled_down(page)
    fill_across(page, rows, _guess_header_line(rows, 1))
    numbers = [merge for merge, lines in covered_lines(page) if lines[1:] and is_amount(page.at(merge.top, merge.left))]
    if numbers:
        message = f"the numbers merged over {listed(numbers)} stand in each row, so a sum counts them more than once."
        findings.warn(f"{message} If they are volumes, unmerge them.", page.file, sheet=tab, line=numbers[0].top)
    return Grid.of(padded(rows), workbook.file, tab)


def _guess_header_line(rows: Rows, start: int) -> int:
    """The first row from `start` with several cells. One cell is a title, even if it names a column."""
    return next((line for line in sorted(rows) if line >= start and sum(map(bool, rows[line])) > 1), start)


def _tell_of(workbook: Workbook, tab: str, findings: Findings) -> None:
    page = workbook.page(tab)
    findings.understood(Topic.FORMAT, workbook.format, page.file, tab)
    if merges := [merge for merge, _ in covered_lines(page)]:
        meaning = "hold for each row and column that they cover; a title stands once, and a volume counts once"
        findings.understood(Topic.FORMAT, f"the merged cells {listed(merges)} {meaning}", page.file, tab)
    for line, message in (*_hidden(page), *_unreliable(page)):
        findings.warn(message, page.file, sheet=tab, line=line)


def _hidden(page: Page) -> Iterable[tuple[int | None, str]]:
    if lines := sorted(page.hidden_lines & page.rows.keys()):
        advice = "Delete those that should not count; then clear the filter, or unhide the rest."
        yield lines[0], f"rows that are hidden, by a filter or by hand, are counted: {_runs(lines)}. {advice}"
    if lines := sorted(page.struck_lines):
        yield (
            lines[0],
            f"cells that are struck through are counted: {_runs(lines)}. Delete those that should not count.",
        )
    rows = page.rows.values() if page.hidden_places else ()
    if places := sorted({place for row in rows for place, cell in enumerate(row) if cell} & page.hidden_places):
        advice = "Delete those that should not count, and unhide the rest."
        yield None, f"hidden columns are read like any other: {listed(map(letters, places))}. {advice}"


def _unreliable(page: Page) -> Iterable[tuple[int, str]]:
    all_zero = len(page.calculated) > 1 and all(page.at(*cell) == "0" for cell in page.calculated)
    stale = page.calculated if page.awaits_calculation else []
    scaled = [(line, place) for (place, factor), lines in page.scaled.items() if factor < 1 for line in lines]
    doubts = (
        (page.errors, "cells that hold an error", "Mend their formulas, or type the values."),
        (page.uncalculated, "formulas that were never calculated", RECALCULATE),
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


def _refuse_unusable_words(page: Page, sheet: Sheet, table: Table, findings: Findings) -> None:
    """No error or formula is taken for a name. In a column of numbers, it is refused as any other text is."""
    reasons = {page.at(*cell).strip(): "is an error. Mend its formula, or type the value." for cell in page.errors}
    reasons |= {page.at(*cell).strip(): f"was never calculated. {RECALCULATE}" for cell in page.uncalculated}
    words = {column.name for column in table.columns if not column.numeric and column.name not in _LABELS}
    words -= {column.name for column in table.columns if column.is_addition}  # They may be unused, as they once were.
    for name in (name for name in sheet.names if name in words and reasons):
        rows = sheet.located().filter(pl.col(name).is_in(list(reasons))).with_columns(_cell=pl.col(name))
        findings.flag(rows, name, lambda row: f"{quoted(row['_cell'])} {reasons[row['_cell']]}")


def _in_stated_units(
    page: Page, sheet: Sheet, names: list[str], table: Table, options: TableOptions, findings: Findings
) -> Sheet:
    """A column in percent or in thousands means its numbers as they are shown, where their format does the same."""
    if not page.scaled:
        return sheet
    units = settle_units(sheet, table, options, Findings())
    numeric = [column for column in table.columns if column.numeric and column.name in sheet.names]
    # In a matrix, or with months across, numbers come from places that no column's header names.
    unheaded = [column for column in numeric if column.name not in names]
    for factor, by_place in _scaled_cells(page).items():
        for column in numeric:
            name = column.name
            places = [p for p in by_place if names[p : p + 1] == [name] or column in unheaded]
            cells = pl.Series([cell for place in places for cell in by_place[place]], dtype=pl.String)
            formatted = pl.format("{} {}", "_line", name).is_in(cells.implode()).fill_null(False)
            if isclose(factor * UNIT_FACTORS.get(column.unit, {}).get(folded(units.get(name, "")), 0), 1):
                shown = as_text(sheet.cells.select(plain(pl.col(name)).cast(pl.Float64, strict=False) * factor))
                rescaled = pl.when(formatted).then(shown.to_series()).otherwise(name).alias(name)
                sheet = replace(sheet, cells=sheet.cells.with_columns(rescaled))
            elif factor == PERCENT and column.unit not in (Unit.SHARE, Unit.NONE):
                message = f"this is shown as a percentage, but the column is in {column.unit}. Type a plain number."
                findings.flag(sheet.located().filter(formatted), name, message)
    return sheet


def _scaled_cells(page: Page) -> dict[float, dict[int, list[str]]]:
    """By factor and place, each scaled cell as its line and its text, by which it is known again in a table."""
    covered = {(merge.top, merge.left): lines for merge, lines in covered_lines(page)}
    cells: dict[float, dict[int, list[str]]] = {}
    for (place, factor), lines in page.scaled.items():
        cells.setdefault(factor, {})[place] = [
            f"{each} {page.at(line, place)}" for line in lines for each in covered.get((line, place), [line])
        ]
    return cells


def _addresses(cells: list[Cell]) -> str:
    return listed(f"{letters(place)}{line}" for line, place in cells)


def _runs(lines: list[int]) -> str:
    """`lines 3–5 and 9`."""
    runs = ([line for _, line in run] for _, run in groupby(enumerate(lines), lambda pair: pair[1] - pair[0]))
    return f"line{'s' * (len(lines) > 1)} " + listed(f"{run[0]}–{run[-1]}" if run[1:] else run[0] for run in runs)
