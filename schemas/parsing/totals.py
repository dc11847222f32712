"""Rows that add up other rows, and so are no data."""

from collections.abc import Collection

import polars as pl

from schemas.columns import Table
from schemas.faults import Findings
from schemas.parsing.numbers import parse_numbers

_TOTALS = (
    r"(?i)^(?:(?:grand |sub-? ?)?totals?|total general|total général|totale|totaal|totalt|sum|summe|suma|somme|soma"
    r"|gesamt|gesamtsumme|gesamtergebnis|razem|toplam|итого|合计|总计|合計)\s*:?$"
)


def without_totals(rows: pl.DataFrame, table: Table, site_ids: Collection[str], findings: Findings) -> pl.DataFrame:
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
