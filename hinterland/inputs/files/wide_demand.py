"""This module turns a table that has a column for each period or type of box into one with a row for each."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

import polars as pl

from hinterland.errors import Findings, StudyError, Topic, listed, quoted
from hinterland.inputs.cells.header_matching import NUMBER_LIKE
from hinterland.inputs.cells.period_names import is_year_header, year_named
from hinterland.inputs.cells.sheet import BLANK, Sheet, snake_case
from hinterland.inputs.cells.skipped_rows import leave_out
from hinterland.inputs.cells.split_dates import with_joined_date
from hinterland.inputs.cells.totals import SAYS_TOTAL
from hinterland.inputs.cells.units import words_of
from hinterland.inputs.files.column_labels import ColumnLabel, way_of
from hinterland.inputs.files.grids import Grid
from hinterland.inputs.files.header_rows import Cells
from hinterland.inputs.files.layout import Headers, placed_sheet, year_above
from hinterland.inputs.files.wide_headers import WideHeader, find_wide_header, identity, is_quarter, volume_names

_VERSIONS = (
    r"(?i)actual|budget|plan\b|forecast|target|estimate|prior|previous|last|varian|change|empt|\b(?:ly|py|ist|soll)\b|%"
)
"""Columns under such labels are several versions or measures of the same boxes, and must not be added up."""

Fields = dict[str, list[str | None]]
"""This maps each column that the headers fill, such as `period`, to its text for each column of boxes."""


def months_across(grid: Grid, headers: Headers, findings: Findings) -> Sheet | None:
    """Reads a table whose headers are periods, such as "Jan 2026", or types of box, and returns a row for each cell.

    It returns None if the grid is an ordinary table, such as one with one column each of imports and exports.
    """
    wide = find_wide_header(grid, headers)
    if wide is None:
        return None
    header, volumes, names = wide.cells, wide.volumes, volume_names(headers)
    sheet = placed_sheet(grid, wide.bottom, header, headers, findings)
    volumes = [label for label in volumes if f"{label.place}" in sheet.names]
    if not volumes:  # The columns belong to a second table, beside the first.
        return None
    others = [place for place in sheet.names if int(place) not in {label.place for label in volumes}]
    years = _column_of_years(sheet, others, wide)
    others = _without_totals(sheet, others, years, wide, findings)
    _refuse_unread_columns(sheet, [place for place in others if place != years], volumes, header)
    fields = _fields(sheet, volumes, header, headers)
    grouped = any(name in fields for name in ("seaport", "scenario", "condition"))
    groups = [] if grouped else dict.fromkeys(label.group for label in volumes if label.group)
    titles = " ".join([*(cell for cells in grid.rows["cells"].head(wide.top) for cell in cells if cell), *groups])
    if "imports" in names:
        sheet, others = _with_ways(sheet, others, volumes, header, titles, findings)
    named = [
        "Year" if place == int(years or -1) and not is_year_header(cell or "") else cell
        for place, cell in enumerate(header)
    ]
    keys = headers.headed(replace(sheet, cells=sheet.cells.select("_line", *others)), named)
    keys = keys if "period" in fields else with_joined_date(keys, headers.table)
    if clash := [keys.headers.get(name, name) for name in (*fields, *names) if name in keys.names]:
        problem = f"the headers give the {listed(fields) or 'place'} of the boxes"
        raise StudyError(
            sheet.fault(f"{problem}, so the table cannot also have the column {listed(map(quoted, clash))}. Delete it.")
        )
    if fields:
        span = f"{len(volumes)} columns, {quoted(volumes[0].header)} to {quoted(volumes[-1].header)},"
        findings.understood(Topic.COLUMN, f"{span} are boxes by {listed(fields)}", grid.file, grid.sheet)
    stated, own_years = _unit(sheet, volumes), {label.year for label in volumes}
    return replace(
        keys,
        cells=_melted(sheet.cells, keys.cells, volumes, fields, names),
        stated=keys.stated | dict.fromkeys(names if stated else (), stated),
        year=str(volumes[0].year) if len(own_years) == 1 and volumes[0].year else year_above(grid, wide.top),
        counts=next((label.counts for label in volumes if label.counts), None),
    )


def _column_of_years(sheet: Sheet, others: list[str], wide: WideHeader) -> str | None:
    """Returns the column that gives each row's year, if months or weeks without a year stand across the columns.

    A column "Year" on the right of the months is their sum, unless its cells read as years.
    """
    if all(label.is_dated or not label.period for label in wide.volumes):
        return None
    for place in others:
        header = wide.cells[int(place)] or ""
        texts = sheet.cells[place].drop_nulls().unique()
        texts = texts.filter(~texts.str.contains(SAYS_TOTAL))
        is_before = int(place) < wide.volumes[0].place
        is_headed = is_year_header(header) or (is_before and snake_case(header) in ("", "period", "season"))
        if is_headed and 0 < len(texts) < 100:
            years = [year for text in texts if (year := year_named(text)) and (len(text) > 3 or is_before)]
            numbers = sorted({year.number for year in years})
            if 2 * len(years) > len(texts) and (is_before or _are_no_sums(sheet, place, numbers, wide.volumes)):
                return place
    return None


def _are_no_sums(sheet: Sheet, place: str, years: list[int], volumes: list[ColumnLabel]) -> bool:
    """Returns whether numbers that read as years differ from the sums of their rows, and lie close together."""
    number = [pl.col(name).cast(pl.Float64, strict=False) for name in (place, *(f"{each.place}" for each in volumes))]
    is_sum = (number[0] - pl.sum_horizontal(number[1:])).abs() <= len(volumes)
    return years[-1] - years[0] < 2 * len(years) and not sheet.cells.select(is_sum.all() & is_sum.any()).item()


def _without_totals(
    sheet: Sheet, others: list[str], years: str | None, wide: WideHeader, findings: Findings
) -> list[str]:
    """Returns `others` without the columns that add up the columns of boxes, such as "Total", "Q1" or "2026"."""
    ways = {label.way for label in wide.volumes}

    def is_total(label: ColumnLabel) -> bool:
        if label.way and not ways & {None, label.way}:  # No column of boxes has this direction, so none adds up to it.
            return False
        first = wide.volumes[0]
        if is_year_header(label.header) and not first.is_dated and (label.place < first.place or not first.period):
            return False
        is_bare = not (label.group or label.period or label.box_type)
        is_longer = bool(first.period) and (is_quarter(label) or (is_bare and bool(label.year)))
        return label.is_total or is_longer or (is_bare and "teu" in label.unit.lower())

    totals = [label for label in wide.others if f"{label.place}" in {*others} - {years} and is_total(label)]
    if totals:
        text = f"the columns {listed(quoted(label.header) for label in totals)}: totals"
        findings.understood(Topic.LEFT_OUT, text, sheet.file, sheet.sheet)
    return [place for place in others if int(place) not in {label.place for label in totals}]


def _refuse_unread_columns(sheet: Sheet, others: list[str], volumes: list[ColumnLabel], header: Cells) -> None:
    """Refuses a column of numbers that stands among the columns of boxes, or has a year in its header, but is not one.

    Its boxes would otherwise be silently left out of the demand.
    """
    what, example = ("period", "Jan 2026") if volumes[0].period else ("type of box", volumes[0].header)
    for place in others:
        written = header[int(place)] or ""
        is_among = volumes[0].place < int(place) < volumes[-1].place
        has_year = volumes[0].period and re.search(r"\b20\d\d\b", written.removeprefix(f"{volumes[0].year} "))
        if (is_among or has_year) and sheet.cells[place].str.contains(NUMBER_LIKE).any():
            advice = f"Give it a header like the others, as in {quoted(example)}, or delete it."
            raise StudyError(sheet.fault(f"which {what} is column {int(place) + 1}, {quoted(written)}? {advice}"))


def _fields(sheet: Sheet, volumes: list[ColumnLabel], header: Cells, headers: Headers) -> Fields:
    """Returns what the headers say about each column of boxes, by the name of the table's column that it goes into."""
    spellings: dict[str, str] = {}
    types = [spellings.setdefault(_type_key(label.box_type), label.box_type) for label in volumes]
    years = [str(label.year or "") for label in volumes]
    fields = {
        "period": [label.period for label in volumes],
        "year": years if len(set(years)) > 1 else [],
        "container_type": types if "container_type" in headers.table.names else [],
    }
    if name := _meaning_of_groups(sheet, volumes, header, headers):
        fields[name] = [label.group for label in volumes]
    return {name: [text or None for text in texts] for name, texts in fields.items() if any(texts)}


def _type_key(box_type: str) -> str:
    """Returns a key that is the same for 40', 40 ft and 40."""
    return re.sub(r"\W|ft|feet|foot", "", box_type.lower())


def _meaning_of_groups(sheet: Sheet, volumes: list[ColumnLabel], header: Cells, headers: Headers) -> str | None:
    """Returns the table's column that the labels over groups of columns belong in, or None if they are only titles."""
    groups, table = list(dict.fromkeys(label.group for label in volumes)), headers.table
    if "condition" in table.names and all(snake_case(group) in table["condition"].choices for group in groups):
        return "condition"
    if len({identity(label) for label in volumes}) == len(volumes):
        return None
    if all(groups) and "scenario" in table.names and "scenario" not in headers.columns_in(header):
        return "scenario"
    if all(groups) and "seaport" in table.names and not any(re.search(_VERSIONS, group) for group in groups):
        return "seaport"
    under = listed(quoted(label.header) for label in {label.group: label for label in reversed(volumes)}.values())
    problem = f"columns such as {under} could each be the same boxes, so it is not known whether they add up."
    raise StudyError(sheet.fault(f"{problem} Keep one set of columns."))


def _with_ways(
    sheet: Sheet, others: list[str], volumes: list[ColumnLabel], header: Cells, titles: str, findings: Findings
) -> tuple[Sheet, list[str]]:
    """Adds the column `_way`, which says whether a row holds imports or exports when the columns' headers do not.

    The direction comes from a column of directions, or else from a title or the name of the sheet or file. The function
    also returns `others` without the column of directions.
    """
    if all(label.way for label in volumes):
        return replace(sheet, cells=sheet.cells.with_columns(_way=pl.lit(None, pl.String))), others
    for place in others:
        ways = {text: way_of(text) for text in sheet.cells[place].drop_nulls().unique()}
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
            has_boxes = pl.any_horizontal(pl.col(f"{label.place}").is_not_null() for label in volumes)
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
        way_of(captions)
        if re.search(r"(?i)import|exports|exporte\b|exportac|bound|fuhr|export (?:vol|box|cont)", captions)
        or re.fullmatch(r"(?i)export", sheet.sheet or "")
        else None
    )
    if way is None or any(label.way for label in volumes):
        advice = 'Add a column "direction" that says which, or write it in each header, as in "Imports Jan 2026".'
        raise StudyError(sheet.fault(f"the boxes are across the columns, but are they imports or exports? {advice}"))
    findings.understood(Topic.COLUMN, f"all boxes are {way}, as the title or name says", sheet.file, sheet.sheet)
    return replace(sheet, cells=sheet.cells.with_columns(_way=pl.lit(way))), others


def _unit(sheet: Sheet, volumes: list[ColumnLabel]) -> str:
    units = {label.unit for label in volumes}
    if len(units) > 1:
        raise StudyError(
            sheet.fault(
                "the columns' headers differ in their brackets, "
                f"where a unit is read: {listed(map(quoted, sorted(units)))}. Make them alike."
            )
        )
    return units.pop()


def _melted(
    rows: pl.DataFrame, keys: pl.DataFrame, volumes: list[ColumnLabel], fields: Fields, names: tuple[str, ...]
) -> pl.DataFrame:
    """Unpivots the columns of boxes into rows, with their boxes in the columns `names`.

    The result goes column by column, so that a subtotal stays under the rows that it adds up. A row that has no boxes
    at all stays a single row.
    """
    has_boxes = rows.select(pl.any_horizontal(pl.col(f"{each.place}").is_not_null() for each in volumes)).to_series()
    parts = []
    for index, label in enumerate(volumes):
        cells = rows[f"{label.place}"]
        way = pl.lit(label.way or rows["_way"]) if len(names) > 1 else pl.lit(names[0])
        boxes = {name: pl.when(way == name).then(cells.fill_null("0")).otherwise(pl.lit("0")) for name in names}
        own = {name: pl.lit(texts[index], pl.String) for name, texts in fields.items()}
        part = keys.with_columns(cells.is_null().alias(BLANK), **own, **boxes, _column=pl.lit(label.header))
        parts.append(part.filter(has_boxes))
    return pl.concat([*parts, keys.filter(~has_boxes)], how="diagonal")
