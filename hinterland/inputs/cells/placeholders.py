"""Interprets cells that hold a dash or `n/a` in place of a value.

The meaning depends on the column. For example, a dash means 0 in `imports`, but no limit in `capacity`.
"""

from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from hinterland.errors import Findings, Topic, quoted
from hinterland.inputs.columns import Column, Kind, Table, Unit

DASH = r"^(?:\p{Sc}|[A-Z]{3})?\s*[-‐‑‒–—―−]{1,3}\s*(?:\p{Sc}|[A-Z]{3})?$"
"""This pattern matches a dash. It allows a currency beside it, because the accounting format shows 0 that way."""
NOT_GIVEN = r"(?i)^(?:n\s?[/.]?\s?a\.?|n[/.]\s?[dv]\.?|k\.\s?a\.?|s/[do]|null|not applicable|not available)$"
"""This pattern matches `n/a` and its equivalents in several languages."""

_VOLUMES = ("imports", "exports", "boxes", "quantity", "initial_stock")
_PENALTIES = ("shortage_cost", "backorder_cost")


@dataclass(frozen=True)
class PlaceholderMeaning:
    """Holds what a placeholder means in one column, and the warning to give, if any."""

    text: str | None
    """The placeholder is replaced by this text. None makes the cell empty."""
    warning: str | None = None


def without_placeholders(
    rows: pl.DataFrame, table: Table, site_ids: Collection[str], findings: Findings
) -> pl.DataFrame:
    """Returns the rows with each placeholder replaced by 0 or by an empty cell, and reports the replacements.

    A placeholder with no safe meaning is left in place, and is later refused like any other invalid text.
    """
    for column in table.columns:
        if column.kind is Kind.TEXT and (column.required or column.site_kinds is None):
            continue
        texts = rows[column.name].drop_nulls().unique()
        for pattern in (DASH, NOT_GIVEN):
            found = texts.filter(texts.str.contains(pattern)).to_list()
            found = [text for text in found if column.site_kinds is None or text not in site_ids]
            if found and (meaning := _guess_meaning(table, column, is_dash=pattern == DASH)):
                is_placeholder = pl.col(column.name).is_in(found)
                _report_placeholders(rows.filter(is_placeholder), column, meaning, findings)
                read = pl.when(is_placeholder).then(pl.lit(meaning.text, pl.String)).otherwise(pl.col(column.name))
                rows = rows.with_columns(read.alias(column.name))
    return rows


def _guess_meaning(table: Table, column: Column, is_dash: bool) -> PlaceholderMeaning | None:
    """Returns what a dash or `n/a` means in this column, or None if no meaning is safe to assume."""
    name = column.name
    if name in _VOLUMES and is_dash:
        return PlaceholderMeaning("0")
    if name in ("imports", "exports"):
        return PlaceholderMeaning("0", "If the figure is only unknown, write an estimate.")
    if column.required or name in ("direction", "mode") or (table.name, name) == ("routes", "cost"):
        return None
    if not column.numeric or column.unit is Unit.DEGREES or column.kind is Kind.RATIO:
        return PlaceholderMeaning(None)
    if name.endswith("capacity"):
        return PlaceholderMeaning(None, "This cell then sets no limit. If there is no room at all, write 0.")
    if table.name == "distances" and name in ("km", "cost"):
        return PlaceholderMeaning(
            None, 'It does not make the lane free. If there is no such lane, set direction to "none".'
        )
    if is_dash and column.unit in (Unit.MONEY, Unit.SHARE) and name not in _PENALTIES:
        return PlaceholderMeaning("0", "If the figure is only unknown, write an estimate.")
    return PlaceholderMeaning(None, "If 0 is meant, write 0.")


def _report_placeholders(cells: pl.DataFrame, column: Column, meaning: PlaceholderMeaning, findings: Findings) -> None:
    read_as = f"is read as {meaning.text or 'an empty cell'}"
    text = f"{column.name}: {quoted(cells[column.name][0])} {read_as} ({cells.height:,} in all)"
    findings.understood(Topic.COLUMN, text, cells["_file"][0], cells["_sheet"][0])
    if meaning.warning:
        advice = f"{read_as} ({cells.height:,} in all). {meaning.warning}"
        findings.flag(cells.head(1), column.name, lambda row: f"{quoted(row[column.name])} {advice}", warning=True)
