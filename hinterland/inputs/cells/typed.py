"""Parses a sheet of text into a typed frame, in which each row still records its file and line."""

from collections.abc import Collection

import polars as pl

from hinterland.errors import Findings, Topic, quoted
from hinterland.inputs.cells.coordinates import in_decimal_degrees
from hinterland.inputs.cells.dates import TIMING, fraction_behind, parse_periods
from hinterland.inputs.cells.header_checks import (
    has_its_columns,
    is_level,
    settle_units,
    without_false_ports,
)
from hinterland.inputs.cells.keywords import with_keywords
from hinterland.inputs.cells.numbers import parse_numbers
from hinterland.inputs.cells.placeholders import without_placeholders
from hinterland.inputs.cells.sheet import Sheet, as_keyword, without_exact_prefix
from hinterland.inputs.cells.skipped_rows import only_data
from hinterland.inputs.columns import PLACE, Column, Kind, Table, Unit
from hinterland.inputs.settings.inputs import TableOptions, section_for, unit_factor
from hinterland.inputs.tables import BELIEFS, CRITERIA, JUDGMENTS

SCORES = pl.List(pl.Struct({"level": pl.String, "score": pl.Float64}))
"""This is the type of the criteria table's `scores` column, which lists the score of each rating level."""

_GLYPHS = dict(zip("½⅓¼⅕⅙⅐⅛⅑", (f"1/{n}" for n in range(2, 10)), strict=True))


def dtypes(table: Table) -> dict[str, pl.DataType]:
    """Returns the Polars type of each column of a parsed table, apart from the columns that record a row's origin.

    A declared `period` column becomes two columns: `period` for period numbers and `date` for dates.
    """
    types: dict[str, pl.DataType] = {}
    for column in table.columns:
        if column.kind is Kind.PERIOD:
            types |= {"period": pl.Int64(), "date": pl.Datetime("us")}
        else:
            types[column.name] = pl.Float64() if column.numeric else pl.String()
    return types | ({"scores": SCORES} if table is CRITERIA else {})


def empty(table: Table) -> pl.DataFrame:
    """Returns a frame that has the columns of a parsed table, and no rows."""
    place = {"_file": pl.String(), "_sheet": pl.String(), "_line": pl.Int64(), "_column": pl.String()}
    return pl.DataFrame(schema=dtypes(table) | place)


def parse_sheet(
    sheet: Sheet, table: Table, options: TableOptions, site_ids: Collection[str], findings: Findings
) -> pl.DataFrame | None:
    """Parses a sheet into typed rows, and reports its faults to `findings`. Returns None if a required column is
    missing.

    Totals and notes are dropped, and numbers are converted to their declared units. A cell that cannot be parsed
    becomes null. Its row is marked in the column `_unread`, so that later checks do not report the cell again as
    missing.
    """
    if site_ids or not findings.errors:  # If the sites could not be read, no column can be compared with them.
        sheet = without_false_ports(sheet, options, site_ids)
    findings.headers |= {(sheet.file, sheet.sheet, name): header for name, header in sheet.headers.items()}
    if not has_its_columns(sheet, table, findings):
        return None
    sheet = only_data(sheet, table, site_ids, findings)
    levels = [Column(name, Kind.NUMBER, "") for name in sheet.names if table is CRITERIA and is_level(name, sheet)]
    columns = [*table.columns, *levels]
    rows = sheet.located().select(
        *(pl.col(c.name) if c.name in sheet.names else pl.lit(None, pl.String).alias(c.name) for c in columns), *PLACE
    )
    rows = without_placeholders(rows, table, site_ids, findings)
    rows = with_keywords(rows, sheet, table, findings)
    section = section_for(sheet.called or table.name)
    if table is BELIEFS:
        rows = _with_plain_beliefs(rows, sheet, options, section, findings)
    if table is JUDGMENTS:
        rows = _restore_fractions(rows, findings)
    rows = in_decimal_degrees(rows, table, findings)
    numeric = [column for column in columns if column.numeric]
    values = parse_numbers(rows, numeric, options.decimal, sheet.comma_separated, findings, section=section)
    timing: dict[str, pl.Series] = {}
    if "period" in table.names:
        values |= parse_periods(rows, options.day_first, findings, weeks=bool(options.weeks), section=section)
        timing = {name: values.pop(name) for name in TIMING}
        if "_span" in sheet.cells:  # A quarter without a year has a number in place of a date.
            timing["_span"] = timing["_span"].fill_null(sheet.cells["_span"])
    for name, unit in settle_units(sheet, table, options, findings).items():
        values[name] *= (factor := unit_factor(table[name].unit, unit) or 1)
        if factor != 1 and values[name].count():
            scaled = f"the column {name} of {sheet.called or table.name} is multiplied by {factor:,.7g}"
            findings.understood(Topic.UNIT, scaled, sheet.file, sheet.sheet)
    read = {name: series.is_not_null() for name, series in values.items() if name != "date"}
    if "date" in values:
        read["period"] |= values["date"].is_not_null()
    unread = pl.any_horizontal("_refused", *(pl.col(name).is_not_null() & ~pl.lit(done) for name, done in read.items()))
    typed = rows.with_columns(
        *(_normalised_text(column) for column in table.columns if column.kind in (Kind.TEXT, Kind.KEYWORD)),
        *(series.alias(name) for name, series in values.items()),
        _unread=unread,
    )
    if table is CRITERIA:
        typed = _with_scores(typed, [level.name for level in levels], findings)
    return typed.select(*dtypes(table), *PLACE, "_unread", **timing)


def _with_plain_beliefs(
    rows: pl.DataFrame, sheet: Sheet, options: TableOptions, section: str, findings: Findings
) -> pl.DataFrame:
    """Parses each belief that is a single number like any other amount, and rewrites it for `parse_belief`."""
    belief = pl.col("belief")
    is_number = belief.str.contains(r"\d") & ~belief.str.contains(r"[(:;]|\p{L}{4}")
    cells = rows.with_columns(pl.when(is_number).then(belief))
    column = Column("belief", Kind.NUMBER, "", Unit.MONEY, required=True)
    values = parse_numbers(cells, [column], options.decimal, sheet.comma_separated, findings, section=section)
    written = pl.lit(values["belief"]).cast(pl.String).str.strip_suffix(".0")
    return rows.with_columns(belief=written.fill_null(belief))


def _restore_fractions(rows: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Restores judgments such as 1/3 that a spreadsheet has turned into dates or into characters such as ⅓."""
    for name in ("value", "lower", "middle", "upper"):
        dates = {text: fraction for text in rows[name].drop_nulls().unique() if (fraction := fraction_behind(text))}
        restored = rows.filter(pl.col(name).is_in(list(dates))).with_columns(
            _date=pl.col(name), _fraction=pl.col(name).replace(dates)
        )
        findings.flag(
            restored,
            name,
            lambda row: (
                f"{quoted(row['_date'])} is read as {row['_fraction']}, "
                "because spreadsheets turn that fraction into this date."
            ),
            warning=True,
        )
        rows = rows.with_columns(pl.col(name).replace(dates | _GLYPHS))
    return rows


def _normalised_text(column: Column) -> pl.Expr:
    text = without_exact_prefix(pl.col(column.name)).str.normalize("NFC")
    if column.kind is Kind.TEXT:
        return text
    return text.str.to_lowercase() if column.name == "mode" else as_keyword(text)


def _with_scores(rows: pl.DataFrame, levels: list[str], findings: Findings) -> pl.DataFrame:
    """Gathers the criteria table's columns of rating levels into the single list column `scores`."""
    for level in levels:
        findings.flag(rows.filter(~pl.col(level).is_between(0, 1e15)), level, "a score must be finite and at least 0.")
    scores = [
        [{"level": level, "score": row[level]} for level in levels if row[level] is not None]
        for row in rows.iter_rows(named=True)
    ]
    return rows.with_columns(scores=pl.Series(scores, dtype=SCORES))
