"""Checks that a sheet has the columns that its table needs, and works out the units and currency of those columns."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import polars as pl

from hinterland.errors import Findings, Topic, did_you_mean, listed, nearest, quoted
from hinterland.inputs.cells.header_matching import HeaderMatcher, column_setting_hint
from hinterland.inputs.cells.period_names import is_year_header
from hinterland.inputs.cells.sheet import Sheet, snake_case
from hinterland.inputs.cells.split_dates import with_joined_date
from hinterland.inputs.cells.units import SCALES, parse_unit_phrase, same_currency
from hinterland.inputs.cells.words.stated_units import with_captions_read
from hinterland.inputs.cells.words.surroundings import captions_around
from hinterland.inputs.columns import Table, Unit
from hinterland.inputs.settings.inputs import UNIT_FACTORS, TableOptions, unit_factor
from hinterland.inputs.tables import CRITERIA

CRITERION_NAMES = ("name", "label", "title")
"""The experts' form takes a criterion's display name from one of these optional columns of the criteria table."""
CRITERION_MEANINGS = ("description", "meaning", "explanation", "definition")
"""The experts' form takes a criterion's description from one of these optional columns."""

_ABOVE_ONE = r"^\D?(?:[1-9]\d|[2-9]|1[.,]\d*[1-9])[^%]*$"


def sheet_of_frame(cells: pl.DataFrame, name: str, table: Table | None, options: TableOptions) -> Sheet:
    """Turns a frame of text into a sheet, matching its headers as for a file. `table` is None if no model uses it."""
    header = cells.columns
    placed = cells.rename({column: str(place) for place, column in enumerate(header)})
    sheet = Sheet(placed.with_row_index("_line", 1).cast({"_line": pl.Int64}), name, comma_separated=True)
    table = table or Table(name, "", ())
    sheet = with_joined_date(HeaderMatcher(table, options, name).headed(sheet, header), table)
    return with_captions_read(sheet, table, captions_around(sheet, table, ()))


def check_options(name: str, table: Table, options: TableOptions, findings: Findings) -> TableOptions:
    """Reports the unknown columns and units in a `[tables.NAME]` section, and returns its options without those
    units.
    """
    for column in {**options.columns, **options.units}:
        if column not in table.names and (table is not CRITERIA or column in options.units):
            message = f"{table.name} has no column {quoted(column)}.{did_you_mean(column, table.names)}"
            findings.error(message, "study.toml", column=f"tables.{name}")
    units = {}
    for column, unit in options.units.items():
        known = UNIT_FACTORS.get(table[column].unit, {}) if column in table.names else None
        if known and snake_case(unit) in known:
            units[column] = snake_case(unit)
        elif known and unit_factor(table[column].unit, unit):
            units[column] = unit
        elif known is not None:
            choices = f'Use one of {listed(known)}, or a number by which to multiply, such as 52 or "12/8".'
            advice = choices if known else "That column takes no unit."
            findings.error(f"{quoted(unit)} is not a unit of {column}. {advice}", "study.toml", column=f"tables.{name}")
    return options.model_copy(update={"units": units})


def without_false_ports(sheet: Sheet, options: TableOptions, site_ids: Collection[str]) -> Sheet:
    """Undoes the match of a header such as "Port" to `seaport`, if the column names none of the study's sites.

    Such a column may hold the overseas port of each shipment.
    """
    header = snake_case(sheet.headers.get("seaport", "seaport"))
    if header.replace("_", "") == "seaport" or "seaport" in options.columns or header in sheet.names:
        return sheet
    if {port.casefold() for port in sheet.cells["seaport"].drop_nulls().unique()} & set(map(str.casefold, site_ids)):
        return sheet
    headers = {header if name == "seaport" else name: written for name, written in sheet.headers.items()}
    return replace(sheet, cells=sheet.cells.rename({"seaport": header}), headers=headers)


def has_its_columns(sheet: Sheet, table: Table, findings: Findings) -> bool:
    """Returns whether the sheet has every required column. Reports the missing columns, and warns of unknown ones."""
    unknown = [name for name in sheet.names if name not in table.names]
    missing = [column.name for column in table.columns if column.required and column.name not in sheet.names]
    for name in missing:
        similar = nearest(name, [sheet.headers.get(other, other) for other in unknown])
        advice = f"Is it {quoted(similar)}? Rename it," if similar else "Add it,"
        mapping = "or name your own header: " + column_setting_hint(
            sheet.called or table.name, f'columns.{name} = "{similar or "…"}"'
        )
        headers = listed((quoted(sheet.headers.get(other, other)) for other in unknown), 12)
        candidates = f" The headers that were not recognised are {headers}." * bool(unknown[1:] and not similar)
        findings.add(sheet.fault(f"the column {quoted(name)} is missing. {advice} {mapping}{candidates}"))
    absent = [name for name in table.names if name not in sheet.names]
    for name in () if missing else unknown:  # An unknown column may be the missing one, and so is not yet ignored.
        meant = nearest(name, absent, cutoff=0.72) or next(
            (n for n in absent if n in name.strip("()").split("_")), None
        )
        if meant or table is not CRITERIA:
            line = f"columns.{meant or 'NAME'} = {quoted(sheet.headers.get(name, name))}"
            hint = f"Did you mean {quoted(meant)}? If so," if meant else "If it matters, then"
            advice = column_setting_hint(sheet.called or table.name, line)
            if absent and not meant:
                advice += f" Replace NAME with the column that it holds, from {listed(absent, 30)}."
            findings.add(
                sheet.fault(f"no model uses this column, so it is ignored. {hint} {advice}", name), warning=True
            )
    for name in () if table.key else filter(is_year_header, unknown):
        if len(years := sheet.cells[name].drop_nulls().unique().sort()) > 1:
            message = (
                f"the rows of {listed(years)} add up, unless the column period holds dates that tell the years apart."
            )
            findings.add(sheet.fault(message, name), warning=True)
    return not missing


def settle_units(sheet: Sheet, table: Table, options: TableOptions, findings: Findings) -> dict[str, str]:
    """Returns the unit from which each column must be converted.

    A unit in study.toml overrides the one that the sheet states. A stated unit that is unknown, or does not suit its
    column, is reported as an error.
    """
    units = dict(sheet.units)
    for name, text in sheet.stated.items():
        column, said = table[name], parse_unit_phrase(text)
        if not column.numeric or name in options.units or not sheet.cells[name].count():
            continue
        conversions = said.conversions(column)
        if said.fits(column):
            # Under a "%" header, a cell written as 25% or stored by a workbook as 0.25 must not be divided again.
            if conversions and (column.unit is not Unit.SHARE or sheet.cells[name].str.contains(_ABOVE_ONE).any()):
                units[name] = conversions[0]
        elif name not in options.columns or said.misfits(column) or conversions:
            findings.add(sheet.fault(_unit_error(sheet, table, name), name))
    units |= options.units
    _record_columns(sheet, table, units, findings)
    return units


def _unit_error(sheet: Sheet, table: Table, name: str) -> str:
    """Returns the error message for a column whose stated unit cannot be used."""
    column, text = table[name], sheet.stated[name]
    said = parse_unit_phrase(text)
    what = "does not fit" if said.misfits(column) else "is not known for"
    problem = (
        f"the unit {quoted(text)} {what} {name} ({column.meaning.lower()}{f', in {column.unit}' * bool(column.unit)})."
    )
    known = UNIT_FACTORS.get(column.unit, {})
    plain = next((unit for unit, factor in known.items() if factor == 1), None)
    advice = "Convert the numbers and drop the unit, or give a factor in the setting `units`."
    if unit := next(iter(said.conversions(column)), plain):
        line = column_setting_hint(sheet.called or table.name, f'units.{name} = "{unit}"')
        others = f" The units are {listed(known)}." * (len(known) > 1)
        meant = "need no converting" if unit == "ones" else f"are in {unit}"
        advice += f" If the numbers {meant}, then {line}{others}"
    return f"{problem} {advice}"


def is_level(column: str, criteria: Sheet) -> bool:
    """Returns whether an extra column of the criteria table is a rating level, such as `low`, and so holds scores.

    An extra column with numbers is a level, unless it holds names or descriptions, which may read like "24-hour noise".
    """
    cells = criteria.cells[column].str
    is_wording = column in (*CRITERION_NAMES, *CRITERION_MEANINGS) and cells.contains(r"\p{L}").any()
    return column not in CRITERIA.names and cells.contains(r"^\W*\d").any() and not is_wording


def _record_columns(sheet: Sheet, table: Table, units: Mapping[str, str], findings: Findings) -> None:
    """Records how each header and its unit were understood, for `hinterland check --explain`."""
    for name in sheet.names:
        header = quoted(sheet.headers.get(name, name))
        if name in table.names:
            currencies = parse_unit_phrase(sheet.stated.get(name, "")).currencies
            own = "" if table[name].unit is Unit.MONEY else table[name].unit
            unit = " of ".join(filter(None, [units.get(name, "").replace("_", " "), *currencies])) or own
            meaning = "the distance" if name == "km" else name
            if units.get(name, "")[:1].isdigit():
                text = f"{header} is {meaning}, multiplied by {units[name]}"
            elif own in (Unit.KM, Unit.KG) and units.get(name) in UNIT_FACTORS[table[name].unit].keys() - {own}:
                text = f"{header} is {meaning}, converted from {unit} to {own}"
            else:
                text = f"{header} is {meaning}" + f", in {unit}" * (unit.lower() not in ("", meaning))
        else:
            is_scored = table is CRITERIA and is_level(name, sheet)
            text = f"{header} is a rating level" if is_scored else f"{header} is ignored, as no model uses it"
        if sheet.captions is None or name in sheet.headers:
            findings.understood(Topic.COLUMN, text, sheet.file, sheet.sheet)


def check_currencies(
    currency: str, sheets: Mapping[str, Sequence[Sheet]], options: Mapping[str, TableOptions], findings: Findings
) -> None:
    """Checks that all headers name the same currency, which must be the study's currency if one is set.

    Hinterland never converts between currencies.
    """
    own = parse_unit_phrase(currency)
    first = (own.currencies[0], "the study's currency") if own.currencies else None
    for table, of_table in sheets.items():
        for sheet, name in ((each, column) for each in of_table for column in each.stated):
            said = parse_unit_phrase(sheet.stated[name])
            if table not in options or name in options[table].units or not sheet.cells[name].count():
                continue
            for stated in said.currencies:
                first = first or (stated, f"{quoted(sheet.headers.get(name, name))} of {sheet.file}")
                if same_currency(stated, first[0]) and not own.meanings:
                    continue
                scale = next((word for word in said.meanings if word in (*SCALES, "cents")), "ones")
                line = column_setting_hint(table, f'units.{name} = "{"ones" if own.meanings else scale}"')
                advice = f"Convert to one currency. If they are the same currency, then {line}"
                problem = f"this is in {stated}, but {first[1]} is {currency if own.currencies else f'in {first[0]}'}."
                findings.add(sheet.fault(f"{problem} {advice}", sheet.headers.get(name, name)))
