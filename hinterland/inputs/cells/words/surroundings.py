"""Gathers the captions of a table: its titles and notes, the names of its sheet and file, and its unused columns."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import PurePosixPath

import polars as pl

from hinterland.errors import RESULT
from hinterland.inputs.cells.header_matching import NUMBER_LIKE
from hinterland.inputs.cells.notes import MARKED, NOTE
from hinterland.inputs.cells.sheet import EXACT, Sheet
from hinterland.inputs.cells.units import words_of
from hinterland.inputs.cells.words.clauses import mentions_in
from hinterland.inputs.cells.words.mentions import Caption, Place
from hinterland.inputs.cells.words.subjects import SUBJECT_WORD
from hinterland.inputs.columns import Table

_MOST = 50
"""At most this many notes, and this many different cells of one unused column, are read."""
_FEW = 4
"""A column with any other header may be one of units if it has no more than this many different cells."""
_NOTES_SHEETS = r"(?i)notes?|read ?me|info|about|legend|assumptions|hinweise?|erl.uterung\w*|notas|toelichting"
_UNIT_HEADERS = (
    rf"(?:(?:{SUBJECT_WORD}) )?(?:units?|uom|u o m|unit of \w+|\w*einheit|unidad(?:es|e)?|unit[ae]|eenheid|jednostka"
    rf"|measure|scale|currency|ccy|curr|wahrung|moneda|devise|valuta|moeda|basis|per|fa[ck]tor)"
    rf"(?: (?:code|{SUBJECT_WORD}))?"
)
_MULTIPLIER_HEADERS = r"multiplier|multiplikator|scal(?:e|ing) factor"
_REMARK_HEADERS = (
    r"notes?|remarks?|comments?|bemerkung\w*|hinweis\w*|kommentar\w*|notas?|observaciones|remarques?|opmerking\w*"
    r"|frequency|column \d+"
)
_COUNTING_HEADERS = r"(?:(?:no|number) of )?(days|weeks|months|years)(?: covered)?"
_SENTENCE = r"(?i)^\W*(?:all|in|figures|values|amounts|units?:|note)\s"


def captions_around(sheet: Sheet, table: Table, above: Iterable[tuple[int, Sequence[str | None]]]) -> list[Caption]:
    """Returns the captions of a sheet, with those that have most say about a unit first.

    `above` gives the number and the cells of each line above the header.
    """
    headers = " ".join(sheet.headers.values())
    titles = [(line, [cell for cell in cells if cell and cell not in headers]) for line, cells in above]
    return [
        *_in_other_columns(sheet, table),
        *(Caption(_joined(cells), Place.TITLE, line) for line, cells in titles if cells),
        *_notes(sheet, table),
        *_names(sheet),
    ]


def is_a_sheet_of_notes(name: str) -> bool:
    """Returns whether a sheet's name, such as "Notes" or "Read me", promises remarks on the rest of its workbook."""
    return bool(re.fullmatch(_NOTES_SHEETS, name.strip()))


def captions_in_notes(rows: Iterable[Sequence[str]]) -> list[Caption]:
    """Returns the first rows of a sheet of notes as captions."""
    filled = ([cell for cell in cells if cell.strip()] for cells in islice(rows, _MOST))
    return [Caption(_joined(cells), Place.OTHER_SHEET) for cells in filled if cells]


def _joined(cells: Sequence[str]) -> str:
    """Joins a row's cells into one text. A short first cell is the label of the next, as in "Unit" beside "miles"."""
    first, *others = (cell.replace(EXACT, "") for cell in cells)
    if others and (first.endswith(":") or len(first.split()) == 1):
        return f"{first.rstrip(':')}: {', '.join(others)}"
    return ", ".join([first, *others])


def _names(sheet: Sheet) -> Iterator[Caption]:
    if sheet.sheet and sheet.sheet != RESULT:
        yield Caption(sheet.sheet, Place.SHEET)
    *folders, file = PurePosixPath(sheet.file).parts or [""]
    for name in (re.sub(r"(?i)\.[a-z]+(?:\.gz)?$", "", file), *folders):
        yield Caption(name, Place.FILE)


def _notes(sheet: Sheet, table: Table) -> Iterator[Caption]:
    """Yields the rows that hold a note and no figures. One between two rows of figures may apply to only some rows."""
    numeric = [column.name for column in table.columns if column.numeric and column.name in sheet.names]
    if not numeric:
        return
    rows = sheet.cells
    for name in numeric:
        rows = rows.filter(~pl.col(name).str.contains(NUMBER_LIKE).fill_null(False))
    keys = [column.name for column in table.columns if column.required and column.name in sheet.names]
    first, filled = pl.coalesce(sheet.names), pl.sum_horizontal(pl.col(sheet.names).is_not_null())
    is_worded = first.str.contains(f"{NOTE}|{MARKED}|{_SENTENCE}|:$")
    is_alone = (filled == 1) & ("id" not in keys or first.str.contains(r"\W"))
    notes = rows.filter(is_worded | is_alone).tail(_MOST)
    if not notes.height:
        return
    data = sheet.cells["_line"].filter(~sheet.cells["_line"].is_in(rows["_line"].implode()))
    for line, *cells in notes.select("_line", *sheet.names).iter_rows():
        is_between = (data < line).any() and (data > line).any()
        yield Caption(_joined([cell for cell in cells if cell]), Place.REMARK if is_between else Place.NOTE, line)


def _in_other_columns(sheet: Sheet, table: Table) -> Iterator[Caption]:
    """Yields what the columns that hold no figures say about those that do, as a column `Unit` does."""
    for name in sheet.names:
        header = sheet.headers.get(name, name)
        if name in table.names:
            if not table[name].numeric and re.search(r"[(\[].*\s.*[)\]]", header):
                yield Caption(re.sub(r"^[^(\[]*", "", header), Place.REMARK, sheet.header_line, header)
            continue
        texts = sheet.cells[name].drop_nulls().unique(maintain_order=True).head(_MOST).str.strip_prefix(EXACT)
        words = " ".join(words_of(header))
        if texts.is_empty() and re.search(_SENTENCE, header):
            yield Caption(header, Place.NOTE, sheet.header_line)
        elif re.fullmatch(f"{_UNIT_HEADERS}|{_MULTIPLIER_HEADERS}", words):
            lead = "per " if words == "per" else "" if re.fullmatch(_UNIT_HEADERS, words) else "multiplier "
            yield from (Caption(lead + text, Place.UNIT_COLUMN, sheet.header_line, header) for text in texts)
        elif counting := re.fullmatch(_COUNTING_HEADERS, words):
            if len(texts) == 1 and texts[0].isdigit():
                yield Caption(f"{texts[0]} {counting[1]}", Place.REMARK, sheet.header_line, header)
        else:
            remarks = [Caption(text, Place.REMARK, sheet.header_line, header) for text in texts]
            if re.fullmatch(_REMARK_HEADERS, words) or (len(remarks) <= _FEW and all(map(_is_only_a_unit, remarks))):
                yield from remarks


def _is_only_a_unit(cell: Caption) -> bool:
    """Returns whether a cell holds a unit and nothing else.

    Two letters, such as MI, are more likely a region, and a count of days is more likely a term of payment.
    """
    if len(cell.text) <= 2 or re.fullmatch(r"(?i)\d+ (?:\w+ )?(?:days?|tage|dias|jours)", cell.text):
        return False
    return any(
        each.words.casefold() == cell.text.casefold() and (each.span is None or " " in cell.text)
        for each in mentions_in(cell)
    )
