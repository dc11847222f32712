"""This module turns demand that has a column for each period into a table with a row for each customer and period."""

import re
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import polars as pl

from hinterland.errors import Findings, StudyError, Topic, listed, quoted
from hinterland.inputs.cells.header_matching import NUMBER_LIKE, as_periods
from hinterland.inputs.cells.sheet import EXACT, Sheet
from hinterland.inputs.cells.skipped_rows import leave_out
from hinterland.inputs.cells.titles import units_in_title
from hinterland.inputs.cells.totals import SAYS_TOTAL
from hinterland.inputs.cells.units import words_of
from hinterland.inputs.files.grids import Grid
from hinterland.inputs.files.layout import TITLE_ROWS, Cells, Headers, placed_sheet
from hinterland.inputs.tables import IMPORTS

_WAYS = {
    "imports": r"(?i)\b(?:imp|import\w*|inbound|einfuhr|invoer)\b|^(?:i|in)$",
    "exports": r"(?i)\b(?:exp|export(?!ed)\w*|esport\w+|outbound|ausfuhr|uitvoer)\b|^(?:e|out)$",
}
"""These patterns match the words for each direction of trade, which the code calls a "way"."""
_NUMBERED = r"(?i)(?:p|m|t|period|month|week|day)? ?0*(\d{1,3})"
_YEAR = r"\b20\d\d\b"
_SUMMARY = rf"{SAYS_TOTAL}|^(?:ytd|fy ?\d*|year|20\d\d)$"
_QUARTER = r"(?i)\b[qh][1-4]\b|\d[qh][1-4]\b"
_BRACKETS = r"[(\[]([^)\]]*)[)\]]"


@dataclass(frozen=True)
class _PeriodColumn:
    """Describes a column that holds the boxes of one period. `way` is "imports" or "exports" if its header says
    which.
    """

    place: int
    header: str
    period: str
    way: str | None
    unit: str


def months_across(grid: Grid, headers: Headers, findings: Findings) -> Sheet | None:
    """Reads demand that has periods for headers, such as "Jan 2026", and returns it with a row for each period.

    It returns None if the grid is an ordinary table with one column each of imports and exports, or if it has fewer
    than two periods among its headers.
    """
    position, known = headers.find(grid)
    rows = grid.rows["cells"].head(TITLE_ROWS + 2).to_list()
    if not known or (
        _is_plain(rows[position], headers) and _is_keyed(rows[position + 1 : position + 2], rows[position], headers)
    ):
        return None
    found = _find_period_columns(grid, rows, position, headers)
    if found is None:
        return None
    top, bottom, header, slots = found
    titles = " ".join(cell for cells in rows[:top] for cell in cells if cell)
    sheet = placed_sheet(grid, bottom, header, headers, findings)
    text = f"{len(slots)} columns, {quoted(slots[0].header)} to {quoted(slots[-1].header)}, are boxes by period"
    findings.understood(Topic.COLUMN, text, grid.file, grid.sheet)
    others = [place for place in sheet.names if int(place) not in {slot.place for slot in slots}]
    summaries = [place for place in others if _is_summary(header[int(place)] or "")]
    if summaries:
        text = f"the columns {listed(quoted(header[int(place)]) for place in summaries)}: totals"
        findings.understood(Topic.LEFT_OUT, text, grid.file, grid.sheet)
    others = [place for place in others if place not in summaries]
    _refuse_unread_periods(sheet, others, slots, header)
    sheet, others = _with_ways(sheet, others, slots, header, titles, findings)
    keys = headers.headed(replace(sheet, cells=sheet.cells.select("_line", *others)), header)
    if clash := [keys.headers[name] for name in ("period", *_WAYS) if name in keys.names]:
        raise StudyError(
            sheet.fault(
                "the periods are across the columns, "
                f"so the table cannot also have the column {listed(map(quoted, clash))}. Delete that column."
            )
        )
    stated = _unit(sheet, slots, titles)
    return replace(
        keys,
        cells=_melted(sheet.cells, keys.cells, slots),
        stated=keys.stated | dict.fromkeys(_WAYS if stated else (), stated),
    )


def _is_plain(cells: Cells, headers: Headers) -> bool:
    """Returns whether the header has one column of imports and one of exports, as an ordinary table does."""
    named = [guess.column for cell in cells if cell and (guess := headers.guess(cell))]
    exact = {headers.name(cell) for cell in cells if cell}
    return all(named.count(way) == 1 or (way in exact and "period" in named) for way in _WAYS)


def _is_keyed(below: list[Cells], header: Cells, headers: Headers) -> bool:
    """Returns whether the row below the header names a customer, and so is not a second row of the header."""
    places = [place for place, cell in enumerate(header) if cell and headers.columns_in([cell]) == {"customer"}]
    return not below or any(place < len(below[0]) and below[0][place] not in (None, header[place]) for place in places)


def _find_period_columns(
    grid: Grid, rows: list[Cells], position: int, headers: Headers
) -> tuple[int, int, Cells, list[_PeriodColumn]] | None:
    """Returns the indices of the header's first and last rows, the header as one row, and its columns of periods."""
    keyed = next(
        (row for row in range(len(rows)) if abs(row - position) < 2 and "customer" in headers.columns_in(rows[row])),
        None,
    )
    keyed = (
        next((row for row, cells in enumerate(rows) if "customer" in headers.columns_in(cells)), None)
        if keyed is None
        else keyed
    )
    if keyed is None:
        return None
    spans = [(keyed, keyed), *([(keyed - 1, keyed)] if keyed else [])]
    if not _is_keyed(rows[keyed + 1 : keyed + 2], rows[keyed], headers):
        spans.insert(0, (keyed, keyed + 1))
    readings = []
    for top, bottom in spans:
        header = _as_one_row(rows[top], rows[bottom], headers) if top < bottom else rows[top]
        titles = " ".join([*(cell for cells in rows[:top] for cell in cells if cell), grid.sheet or ""])
        slots = _period_columns(header, titles, headers)
        if len(slots) > 1:
            readings.append((top, bottom, header, slots))
    if not readings:
        return None
    # A header of two rows is preferred if it tells more columns apart, or gives more directions and years.
    top, bottom, header, slots = max(
        readings,
        key=lambda each: (
            len({(s.period, s.way) for s in each[3]}),
            sum(bool(s.way) + bool(re.search(_YEAR, s.period)) for s in each[3]),
        ),
    )
    return top, bottom, header, _checked_periods(grid, grid.rows["_line"][bottom], slots)


def _as_one_row(upper: Cells, lower: Cells, headers: Headers) -> list[str | None]:
    """Joins a header of two rows into one. An upper cell also applies to the blank cells on its right, as if merged."""
    header: list[str | None] = []
    held = None
    for place in range(max(len(upper), len(lower))):
        above, below = (cells[place] if place < len(cells) else None for cells in (upper, lower))
        key = next((cell for cell in (below, above) if cell and headers.columns_in([cell]) - {*_WAYS, "period"}), None)
        held = None if key else above or held
        parts = (held, below) if below else (above,)
        header.append(key or " ".join(dict.fromkeys(part.replace(EXACT, "") for part in parts if part)) or None)
    return header


def _way_of(text: str) -> str | None:
    ways = [way for way, pattern in _WAYS.items() if re.search(pattern, text.replace("_", " "))]
    return ways[0] if len(ways) == 1 else None


def _without_way(header: str) -> str:
    text = re.sub(_BRACKETS, " ", header.replace("_", " "))
    for pattern in _WAYS.values():
        text = re.sub(pattern, " ", text)
    return " ".join(text.split()).strip(" -:/,*") or " ".join(re.findall(_BRACKETS, header))


def _is_summary(header: str) -> bool:
    text = _without_way(header)
    return bool(re.search(_SUMMARY, text) or re.search(_QUARTER, text))


def _period_columns(header: Cells, titles: str, headers: Headers) -> list[_PeriodColumn]:
    """Returns the columns whose headers name a period. A month without a year takes the year in the titles, if any."""
    texts = {
        place: _without_way(cell)
        for place, cell in enumerate(header)
        if cell and headers.columns_in([cell]) <= {*_WAYS}
    }
    texts = {place: text for place, text in texts.items() if text and not re.search(_SUMMARY, text)}
    years = set(re.findall(_YEAR, titles))
    year = years.pop() if len(years) == 1 else None
    dates, months = (as_periods([f"{text}{ending}" for text in texts.values()])["date"] for ending in ("", " 2000"))
    slots = []
    for (place, text), date, month in zip(texts.items(), dates, months, strict=True):
        if numbered := re.fullmatch(_NUMBERED, text):
            period = numbered[1]
        elif date or (month and not re.search(r"\d", text)):
            period = text if date or not year else f"{text} {year}"
        else:
            continue
        written = (header[place] or "").replace(EXACT, "")
        unit = " ".join(part for part in re.findall(_BRACKETS, written) if not _way_of(part) and part != text)
        slots.append(_PeriodColumn(place, written, period, _way_of(written), unit))
    # Quarters that stand among months are subtotals, so they are dropped.
    return [slot for slot in slots if not re.search(_QUARTER, slot.period)] or slots


def _checked_periods(grid: Grid, line: int, slots: list[_PeriodColumn]) -> list[_PeriodColumn]:
    """Numbers months that have no year as periods 1, 2, 3…, which is allowed only if they start in January.

    It also refuses two columns for the same period, and months that run into a second year without saying so.
    """
    bare = [slot for slot in slots if not re.search(r"\d", slot.period)]
    if bare:
        months = as_periods([f"{slot.period} 2000" for slot in bare])["date"].dt.month()
        if len(bare) < len(slots) or months[0] != 1:
            raise grid.fault(
                f'which year is {quoted(bare[0].header)} in? Write it in each header, as in "Jan 2026".', line
            )
        slots = [replace(slot, period=str(month)) for slot, month in zip(slots, months, strict=True)]
    for way in {slot.way for slot in slots}:
        own = [slot for slot in slots if slot.way == way]
        dates = as_periods([slot.period for slot in own])["date"]
        has_own_years = all(re.search(r"\d", slot.header) for slot in own)
        if not has_own_years and not dates.drop_nulls().is_sorted():
            raise grid.fault('these months run over two years. Write the year in each header, as in "Jan 2026".', line)
        if len({slot.period for slot in own}) < len(own):
            advice = 'Keep one, or say in each header what it holds, as in "Imports Jan 2026".'
            raise grid.fault(f"two columns are for the same period. {advice}", line)
    return slots


def _refuse_unread_periods(sheet: Sheet, others: list[str], slots: list[_PeriodColumn], header: Cells) -> None:
    """Refuses a column of numbers that stands among the periods, or has a year in its header, but names no period.

    Its boxes would otherwise be silently left out of the demand.
    """
    for place in others:
        written = header[int(place)] or ""
        is_among = slots[0].place < int(place) < slots[-1].place
        if (is_among or re.search(_YEAR, written)) and sheet.cells[place].str.contains(NUMBER_LIKE).any():
            advice = 'Give it a header like the others, as in "Jan 2026", or delete it.'
            raise StudyError(sheet.fault(f"which period is column {int(place) + 1}, {quoted(written)}? {advice}"))


def _with_ways(
    sheet: Sheet, others: list[str], slots: list[_PeriodColumn], header: Cells, titles: str, findings: Findings
) -> tuple[Sheet, list[str]]:
    """Adds the column `_way`, which says whether a row holds imports or exports when the periods' headers do not.

    The direction comes from a column of directions, or else from a title or the name of the sheet or file. The function
    also returns `others` without the column of directions.
    """
    if all(slot.way for slot in slots):
        return replace(sheet, cells=sheet.cells.with_columns(_way=pl.lit(None, pl.String))), others
    for place in others:
        ways = {text: _way_of(text) for text in sheet.cells[place].drop_nulls().unique()}
        is_word = pl.col(place).replace_strict(
            {text: bool(way) and len(words_of(text)) < 3 for text, way in ways.items()},
            default=None,
            return_dtype=pl.Boolean,
        )
        if ways and sheet.cells.select(is_word.mean()).item() > 0.5:
            rows = sheet.cells.with_columns(
                _way=pl.col(place).replace_strict(ways, default=None, return_dtype=pl.String)
            )
            says_total = pl.any_horizontal(pl.col(others).str.contains(SAYS_TOTAL).fill_null(False))
            has_boxes = pl.any_horizontal(pl.col(f"{slot.place}").is_not_null() for slot in slots)
            wayless = pl.col("_way").is_null() & has_boxes
            leave_out(sheet, rows.filter(wayless & says_total), "a row of totals", findings)
            unclear = replace(sheet, cells=rows.filter(wayless & ~says_total)).located()
            findings.flag(unclear, header[int(place)], 'are these imports or exports? Write "imports" or "exports".')
            findings.understood(
                Topic.COLUMN, f"{quoted(header[int(place)])} tells imports from exports", sheet.file, sheet.sheet
            )
            return replace(sheet, cells=rows.filter(~wayless)), [other for other in others if other != place]
    captions = f"{titles} {sheet.sheet or ''} {PurePosixPath(sheet.file).stem}"
    # "Export" in a title often describes the file and not the boxes, as in "SAP export".
    way = (
        _way_of(captions)
        if re.search(r"(?i)import|exports|exporte\b|exportac|bound|fuhr|export (?:vol|box|cont)", captions)
        or re.fullmatch(r"(?i)export", sheet.sheet or "")
        else None
    )
    if way is None or any(slot.way for slot in slots):
        advice = 'Add a column "direction" that says which, or write it in each header, as in "Imports Jan 2026".'
        raise StudyError(sheet.fault(f"the periods are across the columns, but are they imports or exports? {advice}"))
    findings.understood(Topic.COLUMN, f"all boxes are {way}, as the title or name says", sheet.file, sheet.sheet)
    return replace(sheet, cells=sheet.cells.with_columns(_way=pl.lit(way))), others


def _unit(sheet: Sheet, slots: list[_PeriodColumn], titles: str) -> str:
    units = {slot.unit for slot in slots}
    if len(units) > 1:
        raise StudyError(
            sheet.fault(
                "the periods' headers differ in their brackets, "
                f"where a unit is read: {listed(map(quoted, sorted(units)))}. Make them alike."
            )
        )
    return units.pop() or units_in_title(titles, IMPORTS)


def _melted(rows: pl.DataFrame, keys: pl.DataFrame, slots: list[_PeriodColumn]) -> pl.DataFrame:
    """Unpivots the periods into rows.

    The result goes period by period, so that a subtotal stays under the rows that it adds up. A row that has no boxes
    at all stays a single row.
    """
    has_boxes = rows.select(pl.any_horizontal(pl.col(f"{slot.place}").is_not_null() for slot in slots)).to_series()
    parts = []
    for slot in slots:
        way, boxes = pl.lit(slot.way or rows["_way"]), pl.lit(rows[f"{slot.place}"]).fill_null("0")
        ways = {name: pl.when(way == name).then(boxes).otherwise(pl.lit("0")) for name in _WAYS}
        parts.append(
            keys.with_columns(period=pl.lit(slot.period), **ways, _column=pl.lit(slot.header)).filter(has_boxes)
        )
    return pl.concat([*parts, keys.filter(~has_boxes)], how="diagonal")
