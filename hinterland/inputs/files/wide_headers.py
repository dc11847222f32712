"""This module finds the header of a table that spreads its boxes over columns, one for each period or type of box."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from hinterland.errors import listed, quoted
from hinterland.inputs.cells.date_formats import Span, possible_dates
from hinterland.inputs.cells.period_names import month_named, period_named
from hinterland.inputs.files.column_labels import WAYS, ColumnLabel, labels_of
from hinterland.inputs.files.grids import Grid
from hinterland.inputs.files.header_rows import MOST_ROWS, Cells, continues_header, stacks_of
from hinterland.inputs.files.layout import TITLE_ROWS, Headers

_MOST_SUMS = 12
"""This many columns are enough to tell a row of totals from a row of the header."""
_ONE_VOLUME = r"(?i)(?:no\.? of |number of )?(?:boxes|containers|volume|qty|quantity)"


@dataclass(frozen=True)
class WideHeader:
    """Holds a header of one or more rows. `top` and `bottom` are the positions of its first and last rows."""

    top: int
    bottom: int
    cells: list[str | None]
    """This is the header joined into one row."""
    volumes: list[ColumnLabel]
    """These are the labels of the columns that hold boxes."""
    others: list[ColumnLabel]
    """These are the labels of the other columns, apart from those that name one of the table's own columns."""


def volume_names(headers: Headers) -> tuple[str, ...]:
    """Returns the table's columns of boxes, which are either imports and exports, or the single column `boxes`."""
    return tuple(WAYS) if "imports" in headers.table.names else ("boxes",)


def find_wide_header(grid: Grid, headers: Headers) -> WideHeader | None:
    """Returns the header if the grid has several columns of boxes that differ by period, type or group, or else None.

    A single column of boxes counts too, in a table of demand that must then have a column of directions.
    """
    position, known = headers.find(grid)
    rows = grid.rows["cells"].head(TITLE_ROWS + MOST_ROWS).to_list()
    key = "customer" if "customer" in headers.table.names else "site"
    keyed = [row for row, cells in enumerate(rows) if key in headers.columns_in(cells)]
    if not known or not keyed:
        return None
    row = next((row for row in keyed if abs(row - position) < MOST_ROWS), keyed[0])
    places = [place for place, cell in enumerate(rows[row]) if cell and headers.columns_in([cell]) == {key}]
    last = row
    while last + 1 < min(len(rows), row + MOST_ROWS) and continues_header(rows[last + 1], rows[row], places):
        if _adds_up_the_rest(grid, last + 1):
            break
        last += 1
    is_plain = _is_plain(rows[position], headers)
    if is_plain and last == row <= position and not _counts_slots(rows[position], headers):
        return None
    spans = [(top, bottom) for bottom in range(row, last + 1) for top in range(max(bottom - MOST_ROWS + 1, 0), row + 1)]
    readings = [_read(rows, top, bottom, headers) for top, bottom in spans]
    readings = [each for each in readings if _is_wide(each, is_plain, headers)]
    if not readings:
        return None
    best = max(readings, key=_merit)
    return replace(best, volumes=_checked(grid, best))


def _adds_up_the_rest(grid: Grid, position: int) -> bool:
    """Returns whether a row's numbers are the sums of those below it, so that it is a total and no row of a header."""
    below = pl.col("cells").slice(position + 1).list
    are_sums = [
        below.get(place, null_on_oob=True).cast(pl.Float64, strict=False).sum() == int(cell)
        for place, cell in enumerate(grid.rows["cells"][position].head(_MOST_SUMS))
        if cell and cell.isdecimal() and len(cell) < 16
    ]
    return bool(are_sums and grid.rows.select(pl.all_horizontal(are_sums)).item())


def _is_plain(cells: Cells, headers: Headers) -> bool:
    """Returns whether the header has one column of imports and one of exports, as an ordinary table does."""
    named = [guess.column for cell in cells if cell and (guess := headers.guess(cell))]
    exact = {headers.name(cell) for cell in cells if cell}
    return all(named.count(way) == 1 or (way in exact and "period" in named) for way in volume_names(headers))


def _counts_slots(cells: Cells, headers: Headers) -> bool:
    """Returns whether the columns of imports and exports are in TEU, as are the totals beside columns of types."""
    guesses = [guess for cell in cells if cell and (guess := headers.guess(cell)) and guess.column in WAYS]
    return not headers.options.units and any(re.search(r"(?i)teu", guess.unit) for guess in guesses)


def _read(rows: Sequence[Cells], top: int, bottom: int, headers: Headers) -> WideHeader:
    """Reads the rows from `top` to `bottom` as one header, and picks its columns of boxes."""

    def is_key(cell: str) -> bool:
        return bool(headers.columns_in([cell]) - {*volume_names(headers)})

    stacks = stacks_of(rows[top : bottom + 1], is_key)
    keys = [place for place, stack in enumerate(stacks) if stack and is_key(stack[-1])]
    labels = labels_of(stacks, keys)
    if top == bottom:  # Within one cell, unknown words may change the meaning, as in "Jan budget".
        usable = [label for label in labels if not label.is_total and not label.group]
    else:
        usable = [label for label in labels if not label.is_total]
    by_period = _without_subtotals([label for label in usable if label.period and "imports" in headers.table.names])
    volumes = by_period if len(by_period) > 1 else _without_periods(usable, headers)
    others = [label for label in labels if label not in volumes]
    return WideHeader(top, bottom, [" ".join(stack) or None for stack in stacks], volumes, others)


def _without_periods(labels: list[ColumnLabel], headers: Headers) -> list[ColumnLabel]:
    """Returns the columns of boxes in a header without periods. They differ by type, or else by group or year."""
    labels = [label for label in labels if not label.period]
    if typed := [label for label in labels if label.box_type]:
        untyped = [
            label
            for label in labels
            if label.way and not (label.group or label.unit) and label.way not in {each.way for each in typed}
        ]
        return sorted([*typed, *untyped], key=lambda label: label.place)
    if "imports" not in headers.table.names:
        return []
    if any(label.way and (label.group or label.year) for label in labels):
        return [label for label in labels if label.way and (label.group or label.year or not label.unit)]
    if any(label.way for label in labels):
        return []
    alone = [label for label in labels if re.fullmatch(_ONE_VOLUME, label.header)]
    return [label for label in labels if label.year and not label.group] or alone


def _without_subtotals(labels: list[ColumnLabel]) -> list[ColumnLabel]:
    """Drops the quarters that stand among months. They stay if they fill the rest of the year after the months."""
    timed = dict(zip(labels, _months_of(labels), strict=True))
    quarters = {label: time for label, time in timed.items() if time and time[0] is Span.QUARTER}
    months = [time[1] for label, time in timed.items() if time and label not in quarters]
    rest_of_year = range(max(months) + 1, max(months) // 12 * 12 + 12, 3) if months else ()
    begins = {time[1] for time in quarters.values()}
    carry_on = bool(rest_of_year) and begins >= {*rest_of_year} and min(begins) > max(months)
    return labels if carry_on else [label for label in labels if label not in quarters] or labels


def is_quarter(label: ColumnLabel) -> bool:
    """Returns whether the header names a quarter, with or without other words."""
    return bool(re.search(r"(?i)\b[qh][1-4]\b|\dq[1-4]\b|quart|\bqtr|trim", f"{label.period} {label.group}"))


def _months_of(labels: Sequence[ColumnLabel]) -> list[tuple[Span | None, int] | None]:
    """Returns each period's span and its first month, counted from January of the year 0. Numbers give None."""
    dated = [label.period for label in labels if label.is_dated]
    read = possible_dates(pl.Series(dated, dtype=pl.String)) if dated else None
    days = read.select("span", pl.coalesce("by_day", "by_month")).rows() if read is not None else []
    of_dates = {
        text: (span and Span(span), day.year * 12 + day.month - 1)
        for text, (span, day) in zip(dated, days, strict=True)
        if day
    }
    times: list[tuple[Span | None, int] | None] = []
    for label in labels:
        name, year = period_named(label.period, loosely=True), label.year.number if label.year else 0
        if name and name.span:
            times.append((name.span, year * 12 + (name.number - 1) * (3 if name.span is Span.QUARTER else 1)))
        else:
            times.append(of_dates.get(label.period))
    return times


def _is_wide(header: WideHeader, is_plain: bool, headers: Headers) -> bool:
    """Returns whether a reading of the header has columns of boxes that an ordinary table could not have."""
    volumes = header.volumes
    has_several = max(Counter(label.way for label in volumes).values(), default=0) > 1
    if any(label.box_type for label in volumes):
        return has_several or not is_plain or (header.top < header.bottom and not volumes[0].box_type.isdigit())
    if any(label.period for label in volumes):
        # Under one column each of imports and exports, a row of numbers without a customer is a total.
        return has_several or not is_plain or not volumes[0].period.isdigit()
    if has_several and (volumes[0].way or volumes[0].year):
        # The matching of headers itself asks about "Imports 2025" beside "Imports 2026".
        return header.top < header.bottom or not all(headers.guess(label.header) for label in volumes)
    has_direction = any(
        re.search(r"(?i)direction|richtung|imp.*exp|i/e|flow|way", each.header) for each in header.others
    )
    return len(volumes) == 1 and not volumes[0].way and not volumes[0].year and has_direction


def _merit(header: WideHeader) -> tuple[int, ...]:
    """Ranks a reading of the header. More rows are preferred only if they tell more columns apart, or say more."""
    volumes = header.volumes
    years = sorted({label.year.number for label in volumes if label.year})
    # Numbers above the header, such as totals, may look like years. Real years follow one another.
    if years and years[-1] - years[0] >= len(years) + 1 and any(label.period for label in volumes):
        return (0,)
    has_years = all(label.year or label.is_dated for label in volumes)
    said = sum(bool(each.way) + bool(each.box_type) + bool(each.counts) + bool(each.unit) for each in volumes)
    is_spread = any(label.period or label.box_type for label in volumes)
    apart = len({(*identity(label), label.group) for label in volumes})
    return 1, is_spread, apart, said + has_years * len(volumes), header.top - header.bottom


def identity(label: ColumnLabel) -> tuple[object, ...]:
    """Returns what sets a column of boxes apart from the others, leaving its group aside."""
    period = period_named(label.period, loosely=True) or label.period
    return label.way, period, label.year, label.box_type


def _checked(grid: Grid, header: WideHeader) -> list[ColumnLabel]:
    """Returns the columns of boxes, and refuses those that cannot be told apart or placed in time."""
    line, volumes = grid.rows["_line"][header.bottom], _with_years_carried_on(header.volumes)
    if not volumes[0].period and len({label.year for label in volumes}) > 1:
        headers = listed(quoted(label.header) for label in volumes)
        advice = "Keep the columns of the one year that you want to plan."
        raise grid.fault(f"{headers} look like years, and could each be a year's boxes. {advice}", line)
    placed = [label for label in volumes if label.is_dated or label.year]
    unplaced = [label for label in volumes if label.period and label not in placed]
    are_names = [not label.period.isdigit() for label in unplaced]
    if (placed and any(are_names)) or len(set(are_names)) > 1:
        bare = unplaced[are_names.index(True)]
        raise grid.fault(f'which year is {quoted(bare.header)} in? Write it in each header, as in "Jan 2026".', line)
    typed = {(*identity(replace(label, box_type="")), label.group) for label in volumes if label.box_type}
    seen: dict[tuple[object, ...], ColumnLabel] = {}
    for label in volumes:
        key = (*identity(label), label.group)
        if seen.setdefault(key, label) is not label or key in typed:
            what = "period" if label.period else "boxes"
            advice = 'Keep one, or say in each header what it holds, as in "Imports Jan 2026".'
            raise grid.fault(f"two columns are for the same {what}, {quoted(label.header)}. {advice}", line)
    return volumes


def _with_years_carried_on(volumes: list[ColumnLabel]) -> list[ColumnLabel]:
    """Dates the months of a header such as "Nov 2025, Dec, Jan", in which a month follows on from the one before."""
    if not any(label.is_dated for label in volumes) or all(label.is_dated for label in volumes):
        return volumes
    carried, before = [], None
    for label, time in zip(volumes, _months_of(volumes), strict=True):
        month = month_named(label.period, loosely=True)
        if label.is_dated:
            before = time[1] if time and time[0] is Span.MONTH else None
        elif month and label.year:
            label = replace(label, period=f"{label.year.number}M{month:02}", year=None)
        elif month and before is not None and (month - 1 - before) % 12 < 2:
            before += (month - 1 - before) % 12
            label = replace(label, period=f"{before // 12}M{month:02}")
        carried.append(label)
    return carried
