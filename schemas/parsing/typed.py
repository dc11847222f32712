"""One sheet of text becomes a typed frame, each row still knowing its file and line."""

from collections.abc import Collection

import polars as pl

from schemas.columns import PLACE, Column, Kind, Table
from schemas.faults import Findings, did_you_mean, listed, nearest, quoted
from schemas.parsing.cells import Sheet, as_keyword, folded, plain
from schemas.parsing.dates import fraction_behind, parse_periods
from schemas.parsing.numbers import parse_numbers
from schemas.settings.inputs import UNIT_FACTORS, TableOptions
from schemas.tables import CRITERIA, JUDGMENTS

SCORES = pl.List(pl.Struct({"level": pl.String, "score": pl.Float64}))

_TOTALS = (
    r"(?i)^(?:(?:grand |sub-? ?)?totals?|total general|total général|totale|totaal|totalt|sum|summe|suma|somme|soma"
    r"|gesamt|gesamtsumme|gesamtergebnis|razem|toplam|итого|合计|总计|合計)\s*:?$"
)
_GLYPHS = dict(zip("½⅓¼⅕⅙⅐⅛⅑", (f"1/{n}" for n in range(2, 10)), strict=True))


def dtypes(table: Table) -> dict[str, pl.DataType]:
    """The typed frame's columns, but for those that place a row."""
    types: dict[str, pl.DataType] = {}
    for column in table.columns:
        if column.kind is Kind.PERIOD:
            types |= {"period": pl.Int64(), "date": pl.Datetime("us")}
        else:
            types[column.name] = pl.Float64() if column.numeric else pl.String()
    return types | ({"scores": SCORES} if table is CRITERIA else {})


def empty(table: Table) -> pl.DataFrame:
    place = {"_file": pl.String(), "_sheet": pl.String(), "_line": pl.Int64(), "_column": pl.String()}
    return pl.DataFrame(schema=dtypes(table) | place)


def parse_sheet(
    sheet: Sheet, table: Table, options: TableOptions, site_ids: Collection[str], findings: Findings
) -> pl.DataFrame | None:
    """None if a needed column is missing. `_unread` marks the rows with a cell that has been refused."""
    findings.headers |= {(sheet.file, sheet.sheet, name): header for name, header in sheet.headers.items()}
    if not _has_its_columns(sheet, table, findings):
        return None
    levels = [Column(name, Kind.NUMBER, "") for name in sheet.names if table is CRITERIA and name not in table.names]
    columns = [*table.columns, *levels]
    rows = sheet.located().select(
        *(pl.col(c.name) if c.name in sheet.names else pl.lit(None, pl.String).alias(c.name) for c in columns), *PLACE
    )
    rows = _without_totals(rows, table, site_ids, findings)
    if table is JUDGMENTS:
        rows = _restore_fractions(rows, findings)
    numeric = [column for column in columns if column.numeric]
    levels = [level for level in levels if rows[level.name].str.contains(r"^\W*\d").any()]
    numeric = [column for column in numeric if column in table.columns or column in levels]
    values = parse_numbers(rows, numeric, options.decimal, sheet.comma_separated, findings)
    if "period" in table.names:
        values |= parse_periods(rows, options.day_first, findings)
    for name, unit in (sheet.units | options.units).items():
        values[name] *= UNIT_FACTORS[table[name].unit][unit]
    read = {name: series.is_not_null() for name, series in values.items() if name != "date"}
    if "date" in values:
        read["period"] |= values["date"].is_not_null()
    unread = pl.any_horizontal(False, *(pl.col(name).is_not_null() & ~pl.lit(done) for name, done in read.items()))
    typed = rows.with_columns(
        *(_words(column) for column in table.columns if column.kind in (Kind.TEXT, Kind.KEYWORD)),
        *(series.alias(name) for name, series in values.items()),
        _unread=unread,
    )
    if table is CRITERIA:
        typed = _with_scores(typed, [level.name for level in levels], findings)
    return typed.select(*dtypes(table), *PLACE, "_unread")


def check_options(name: str, table: Table, options: TableOptions, findings: Findings) -> TableOptions:
    """Reports mappings that name no column or no unit, and returns the options without the units at fault."""
    for column in {**options.columns, **options.units}:
        if column not in table.names and (table is not CRITERIA or column in options.units):
            message = f"{table.name} has no column {quoted(column)}.{did_you_mean(column, table.names)}"
            findings.error(message, "study.toml", column=f"tables.{name}")
    units = {}
    for column, unit in options.units.items():
        known = UNIT_FACTORS.get(table[column].unit, {}) if column in table.names else None
        if known and folded(unit) in known:
            units[column] = folded(unit)
        elif known is not None:
            advice = f"Use one of {listed(known)}." if known else "That column takes no unit."
            findings.error(f"{quoted(unit)} is no unit of {column}. {advice}", "study.toml", column=f"tables.{name}")
    return options.model_copy(update={"units": units})


def _has_its_columns(sheet: Sheet, table: Table, findings: Findings) -> bool:
    unknown = [name for name in sheet.names if name not in table.names]
    missing = [column.name for column in table.columns if column.required and column.name not in sheet.names]
    for name in missing:
        similar = nearest(name, [sheet.headers.get(other, other) for other in unknown])
        advice = f"Is it {quoted(similar)}? Rename it," if similar else "Add it,"
        mapping = f'or name yours in study.toml: [tables.{table.name}] columns.{name} = "{similar or "…"}".'
        findings.add(sheet.fault(f"the column {quoted(name)} is missing. {advice} {mapping}"))
    absent = [name for name in table.names if name not in sheet.names]
    for name in unknown:
        meant = nearest(name, absent, cutoff=0.72) or next(
            (n for n in absent if n in name.strip("()").split("_")), None
        )
        if meant not in missing and (meant or table is not CRITERIA):
            hint = f" Did you mean {quoted(meant)}?" if meant else ""
            findings.add(sheet.fault(f"no model uses this column; it is only kept.{hint}", name), warning=True)
    return not missing


def _without_totals(rows: pl.DataFrame, table: Table, site_ids: Collection[str], findings: Findings) -> pl.DataFrame:
    """A totals row says so where a name should be, or has no names and sums the rows above it."""
    words = [column for column in table.columns if not column.numeric]
    label = pl.coalesce([column.name for column in words])
    keyed = pl.all_horizontal(True, *(pl.col(c.name).is_not_null() for c in words if c.required))
    unknown_site = pl.any_horizontal(
        False, *(~pl.col(c.name).is_in(list(site_ids)) for c in words if c.required and c.site_kinds is not None)
    )
    labelled = label.str.contains(_TOTALS) & (~keyed | unknown_site)
    is_total = rows.select(labelled.fill_null(False)).to_series()
    if rows.height > 2 and rows.tail(1).select(label).item() is None and _sums_up(rows, table):
        is_total[-1] = True
    findings.flag(rows.filter(is_total), None, "left out as a row of totals.", warning=True)
    return rows.filter(~is_total)


def _sums_up(rows: pl.DataFrame, table: Table) -> bool:
    columns = [c for c in table.columns if c.numeric and rows[c.name][-1] is not None]
    readings = [parse_numbers(rows, columns, mark, False, Findings()).values() for mark in ".,"]
    return bool(columns) and any(
        all(v[-1] is not None and abs(v[:-1].sum() - v[-1]) <= 1e-4 * abs(v[-1]) for v in values) for values in readings
    )


def _restore_fractions(rows: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    for name in ("value", "lower", "middle", "upper"):
        dates = {text: fraction for text in rows[name].drop_nulls().unique() if (fraction := fraction_behind(text))}
        restored = rows.filter(pl.col(name).is_in(list(dates))).with_columns(
            _date=pl.col(name), _fraction=pl.col(name).replace(dates)
        )
        findings.flag(
            restored,
            name,
            lambda row: f"{quoted(row['_date'])} is read as {row['_fraction']}, which a spreadsheet made a date.",
            warning=True,
        )
        rows = rows.with_columns(pl.col(name).replace(dates | _GLYPHS))
    return rows


def _words(column: Column) -> pl.Expr:
    text = plain(pl.col(column.name)).str.normalize("NFC")
    if column.kind is Kind.TEXT:
        return text
    return text.str.to_lowercase() if column.name == "mode" else as_keyword(text)


def _with_scores(rows: pl.DataFrame, levels: list[str], findings: Findings) -> pl.DataFrame:
    for level in levels:
        findings.flag(rows.filter(~pl.col(level).is_between(0, 1e15)), level, "a score must be finite and at least 0.")
    scores = [
        [{"level": level, "score": row[level]} for level in levels if row[level] is not None]
        for row in rows.iter_rows(named=True)
    ]
    return rows.with_columns(scores=pl.Series(scores, dtype=SCORES))
