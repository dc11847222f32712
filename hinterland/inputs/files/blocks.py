"""This module finds where a table ends, when its header is repeated or another table stands under it or beside it."""

import re
from dataclasses import replace

import polars as pl

from hinterland.errors import Fault, Findings, StudyError, Topic, listed, quoted
from hinterland.inputs.cells.header_matching import NUMBER_LIKE, HeaderMatcher
from hinterland.inputs.cells.keywords import words_for
from hinterland.inputs.cells.notes import NOTE
from hinterland.inputs.cells.sheet import Sheet, snake_case
from hinterland.inputs.cells.skipped_rows import leave_out
from hinterland.inputs.cells.totals import SAYS_TOTAL
from hinterland.inputs.files.header_rows import Cells
from hinterland.inputs.tables import TABLES

_NO_VALUE = r"(?i)\W*|n\W?a\W?|n\W?d\W?|tb[dc]|null|none|nan|#.*"
_APART = "Give each table a sheet or file of its own."


def without_table_beside(sheet: Sheet, header: Cells, names: HeaderMatcher, findings: Findings) -> Sheet:
    """Returns the sheet without any second table that stands to the right of the first, and warns if there was one.

    Two or more headed columns beyond an empty column are a second table if they repeat one of the first table's
    columns. They are also a second table if they name none of its columns and fill different rows. A second table that
    has all the required columns is an error, because either table could be the one that is meant.
    """
    empty = [place for place in range(len(header)) if not header[place] and not sheet.cells[f"{place}"].count()]
    gap = next((place for place in empty if names.required <= names.columns_in(header[:place])), len(header))
    beside = [place for place in range(gap, len(header)) if header[place]]
    if len(beside) < 2:
        return sheet
    ours, theirs = names.columns_in(header[:gap]), names.columns_in(header[gap:])
    if names.required <= theirs:
        raise StudyError(sheet.fault(f"a second table, from column {beside[0] + 1}, has the same headers. Keep one."))
    has_left, has_right = (
        pl.any_horizontal(pl.col(f"{place}").is_not_null() for place in places) for places in (range(gap), beside)
    )
    is_ours = any(names.name(header[place] or "") in theirs - ours for place in beside)
    if not ours & theirs and (is_ours or sheet.cells.select((has_left == has_right).all()).item()):
        return sheet
    what = f"the columns {listed(quoted(header[place]) for place in beside)}"
    findings.understood(Topic.LEFT_OUT, f"{what}: a second table", sheet.file, sheet.sheet)
    findings.add(sheet.fault(f"{what} are left out, as a second table beside the first."), warning=True)
    return replace(sheet, cells=sheet.cells.filter(has_left).select("_line", *map(str, range(gap))))


def first_table(sheet: Sheet, titles: pl.DataFrame, header: Cells, names: HeaderMatcher, findings: Findings) -> Sheet:
    """Returns the rows of the table under `header`, joined over any page breaks and without any table below it.

    A second table is left out with a warning if a gap or a title sets it apart and it lacks a required column. Any
    other second table is an error. The columns of `sheet` are named by their indices, and `titles` holds the rows above
    the header.
    """
    header = header[: len(sheet.names)]
    columns = [guess.column if cell and (guess := names.guess(cell)) else None for cell in header]
    rows = sheet.cells.with_row_index("_row")
    repeats, end = [], None
    for row, line, *cells in _maybe_headers(rows, header, columns, names).iter_rows():
        if _is_repeat(cells, header, names):
            if end is None:
                repeats.append(row)
                continue
        elif names.table.name not in TABLES or not _heads_another_table(rows, row, cells, columns, names):
            continue
        if names.required <= names.columns_in(cells) or not _follows_a_gap(rows, row):
            raise StudyError(
                Fault(f"a second table starts here, with a second header. {_APART}", sheet.file, sheet.sheet, line)
            )
        end = _start_of_titles(rows, row) if end is None else end
    if end is not None:
        lines = f"lines {rows['_line'][end]} to {rows['_line'][-1]}"
        findings.understood(Topic.LEFT_OUT, f"{lines}: a second table", sheet.file, sheet.sheet)
        message = f"{lines} are left out, as a second table under the first. {_APART}"
        findings.warn(message, sheet.file, sheet=sheet.sheet, line=rows["_line"][end])
        rows = rows.head(end)
    if repeats:
        rows = _joined_pages(replace(sheet, cells=rows), repeats, titles, columns, names, findings)
    return replace(sheet, cells=rows.drop("_row"))


def _maybe_headers(rows: pl.DataFrame, header: Cells, columns: Cells, names: HeaderMatcher) -> pl.DataFrame:
    """Returns the rows that start like the header, or that have words where numbers belong.

    Nearly all rows are data, so this fast filter spares them the slower tests.
    """
    first = next(place for place, cell in enumerate(header) if cell)
    again = pl.col(f"{first}") == header[first]
    if names.table.name not in TABLES:
        return rows.filter(again)
    numeric = [f"{place}" for place, name in enumerate(columns) if name and names.table[name].numeric]
    wordy = rows
    for place in numeric:
        wordy = wordy.filter(~pl.col(place).str.contains(NUMBER_LIKE).fill_null(False))
    cells = [pl.col(f"{place}") for place in range(len(header))]
    has_words = pl.sum_horizontal((~cell.str.contains(NUMBER_LIKE)).fill_null(False) for cell in cells) > 1
    return pl.concat([wordy.filter(has_words), rows.filter(again)]).unique("_row").sort("_row")


def _is_repeat(cells: Cells, header: Cells, names: HeaderMatcher) -> bool:
    """Returns whether the row repeats the header, in any letter case or language."""
    return all(
        cell == own or (cell and own and (snake_case(cell) == snake_case(own) or _same_column(cell, own, names)))
        for cell, own in zip(cells, header, strict=True)
    )


def _same_column(one: str, other: str, names: HeaderMatcher) -> bool:
    first, second = names.guess(one), names.guess(other)
    return bool(first and second and (first.column, first.unit) == (second.column, second.unit))


def _heads_another_table(rows: pl.DataFrame, row: int, cells: Cells, columns: Cells, names: HeaderMatcher) -> bool:
    """Returns whether the row is the header of another table, rather than a row of data or a note."""
    own = [(names.table[name], cell) for name, cell in zip(columns, cells, strict=True) if name and cell]
    if row + 1 == rows.height or any(snake_case(cell) in words_for(column) for column, cell in own):
        return False
    texts = [cell for cell in cells if cell]
    if re.search(NOTE, texts[0]) and not names.guess(texts[0]):
        return False
    if names.required <= names.columns_in(cells):
        return True
    if not _follows_a_gap(rows, row):
        return False
    if any(
        {column.name for column in table.columns if column.required} <= set(map(snake_case, texts))
        for table in TABLES.values()
    ):
        return True
    # A row of data may also have a word in place of a number. But then the word means "no value", or the row's first
    # cell has appeared in an earlier row.
    words = [cell for column, cell in own if column.numeric or column.choices]
    if not words or any(re.fullmatch(_NO_VALUE, word) for word in words):
        return False
    below = zip(columns, rows.row(row + 1)[2:], strict=True)
    if any(name and cell and snake_case(cell) in words_for(names.table[name]) for name, cell in below):
        return False
    return len(set(texts)) == len(texts) and texts[0] not in rows[f"{cells.index(texts[0])}"].head(row)


def _start_of_titles(rows: pl.DataFrame, row: int) -> int:
    """Returns the index of the first title directly above `row`, or `row` itself if there is none.

    A title is a row with a single cell, or a row with a numbered note such as "Page 2".
    """
    while row:
        texts = [cell for cell in rows.row(row - 1)[2:] if cell]
        if len(texts) > 1 and not any(re.search(NOTE, text) and re.search(r"\d", text) for text in texts):
            break
        row -= 1
    return row


def _follows_a_gap(rows: pl.DataFrame, row: int) -> bool:
    start = _start_of_titles(rows, row)
    return row > 0 and (start < row or rows["_line"][row] > rows["_line"][row - 1] + 1)


def _joined_pages(
    sheet: Sheet, repeats: list[int], titles: pl.DataFrame, columns: Cells, names: HeaderMatcher, findings: Findings
) -> pl.DataFrame:
    """Returns the rows without the repeated headers and their titles, and reports pages that may be separate tables."""
    rows = sheet.cells
    is_table = names.table.name in TABLES
    above = [row for repeat in repeats if is_table for row in range(_start_of_titles(rows, repeat), repeat)]
    breaks = pl.col("_row").is_in([*repeats, *above])
    pages = rows.with_columns(_page=pl.col("_row").is_in(repeats).cum_sum()).filter(~breaks)
    seen = {_title(cell) for cells in titles["cells"] for cell in cells if cell}
    for _, line, *cells in rows[above].iter_rows():
        for title in (cell for cell in cells if cell and _title(cell) not in seen and not re.search(NOTE, cell)):
            problem = f"the header is repeated under another title, {quoted(title)}"
            if names.table.name == "distances" and "mode" not in columns:  # The title may name a mode or a unit.
                advice = "Say in a column `mode` how the tables differ, and delete this line."
                raise StudyError(Fault(f"{problem}. {advice}", sheet.file, sheet.sheet, line))
            findings.warn(f"{problem}; the rows of both are one table.", sheet.file, sheet=sheet.sheet, line=line)
    if is_table and not names.table.key:
        _refuse_stacked(sheet, pages, rows["_line"].gather(repeats), columns, names, findings)
    leave_out(sheet, rows.filter(breaks), "the header again, as at a page break", findings, warn=False)
    return pages.drop("_page")


def _title(text: str) -> str:
    return re.sub(r"(?i)(page|seite|p[aá]gina)\W*\d+|\W*cont(inued|'?d)?\W*$", "", text).strip().casefold()


def _refuse_stacked(
    sheet: Sheet, pages: pl.DataFrame, lines: pl.Series, columns: Cells, names: HeaderMatcher, findings: Findings
) -> None:
    """Refuses two tables that stand one under the other with the same header, such as the demand of two years.

    The pages of one list go on with new rows, whereas two years or two versions list the same keys again. If keys also
    repeat within a page, as in a list of shipments, this only warns.
    """
    keys = [f"{place}" for place, name in enumerate(columns) if name and not names.table[name].numeric]
    if not keys:
        return
    pages = pages.filter(
        ~pl.any_horizontal(pl.col(keys).str.contains(SAYS_TOTAL).fill_null(False)),
        pl.any_horizontal(pl.col(keys).is_not_null()),
    )
    key = pl.struct(keys)
    again = pages.with_columns(_again=pl.col("_page") > pl.col("_page").min().over(key))
    shares = again.group_by("_page").agg(pl.col("_again").mean()).filter(pl.col("_again") >= 0.5).sort("_page")
    if not shares.height:
        return
    line = lines[shares["_page"][0] - 1]
    problem = "the header is repeated here, and the rows under it repeat entries from above it"
    if pages.select(pl.struct(*keys, "_page").is_duplicated().any()).item():  # Keys repeat within a page.
        findings.warn(f"{problem}. They are added up, as pages of one list.", sheet.file, sheet=sheet.sheet, line=line)
        return
    advice = "If these are two tables, such as two years, keep one. If the rows do add up, delete this line."
    raise StudyError(Fault(f"{problem}. {advice}", sheet.file, sheet.sheet, line))
