"""Finds rows that were pasted twice into one file or sheet of a table whose rows add up.

A list of single shipments may rightly repeat a row. So a repeat is reported only where the table otherwise has one row
for each customer and period.
"""

from collections.abc import Sequence

import polars as pl

from hinterland.errors import RESULT, Findings, counted
from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.checks.corrections import added_columns, series_columns
from hinterland.inputs.checks.overlaps import FEW_BOXES, are_close
from hinterland.inputs.columns import Table

_MOST_COPIES = 3
"""A row that stands more often than this is a usual shipment, and not a slip in pasting."""
_BLOCK = 3
"""This many rows that repeat as many earlier ones in their order make a block."""
_NEARLY_ALL = 0.95


def warn_of_pasted_rows(rows: pl.DataFrame, sheets: Sequence[Sheet], table: Table, findings: Findings) -> None:
    """Warns of the rows that repeat earlier rows of their own sheet. `sheets` are those that they were parsed from."""
    if not added_columns(table):
        return
    by_name = {(sheet.file, sheet.sheet): sheet for sheet in sheets}
    for (file, name), own in rows.group_by("_file", "_sheet", maintain_order=True):
        figures = _figures(own, table)
        if figures["_key"].n_unique() == figures.height:
            continue
        figures = _with_first_rows(figures, by_name[file, name], table)
        repeats = _repeats(figures, _has_regular_periods(own))
        if repeats.height and 2 * (repeats["_figure"].abs() > FEW_BOXES).sum() >= repeats.height:
            first, more = repeats.row(0, named=True), repeats["_line"].n_unique() - 1
            earlier = f"row {first['_first_line'] - 1}" if name == RESULT else f"line {first['_first_line']}"
            how = "" if first["_figure"] == first["_first_figure"] else " with slightly different figures"
            others = f", and the same holds for {counted(more, 'more row')}" * bool(more)
            message = (
                f"this row repeats {earlier}{how}{others}. Rows add up, so those boxes count twice. "
                "Delete any row that was pasted twice. If the rows do add up, write their sum in one row."
            )
            findings.warn(message, file, sheet=name, line=first["_line"])


def _figures(rows: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Returns each positive `_figure`, with its `_line` and a `_key` for its series, period and column."""
    time = ["date", "period"] if "period" in table.names else []
    keyed = rows.with_columns(_key=pl.struct(*series_columns(table), *time).hash())
    long = keyed.unpivot(added_columns(table), index=["_line", "_key"], value_name="_figure")
    long = long.with_columns(_key=pl.struct("_key", "variable").hash())
    reversed_keys = long.filter(pl.col("_figure") < 0)["_key"]  # A correction may already take the repeat back.
    return long.filter(pl.col("_figure") > 0, ~pl.col("_key").is_in(reversed_keys.implode())).sort("_line")


def _with_first_rows(figures: pl.DataFrame, sheet: Sheet, table: Table) -> pl.DataFrame:
    """Adds to each figure the first one of its `_kind`, which has the same key and the same unused cells."""
    unused = [name for name in sheet.names if name not in table.names]
    rest = sheet.cells.select("_line", _rest=pl.struct(unused).hash() if unused else pl.lit(0)).unique("_line")
    figures = figures.join(rest, on="_line", how="left", maintain_order="left")
    figures = figures.with_columns(_kind=pl.struct("_key", "_rest").hash(), _place=pl.col("_line").rank("dense"))
    return figures.with_columns(
        pl.col("_line", "_place", "_figure").first().over("_kind").name.prefix("_first"),
        _copies=pl.len().over("_kind"),
    )


def _has_regular_periods(rows: pl.DataFrame) -> bool:
    """Returns whether the rows go by the week, the month or a numbered period, or have no periods at all."""
    if "date" not in rows or not rows["date"].count():
        return True
    date = pl.col("date").drop_nulls().dt
    is_month_end = (date.date() == date.month_end().dt.date()).all()
    return bool(rows.select((date.day().n_unique() == 1) | (date.weekday().n_unique() == 1) | is_month_end).item())


def _repeats(figures: pl.DataFrame, is_regular: bool) -> pl.DataFrame:
    """Returns the figures that seem to have been pasted again, which are none in a list of shipments."""
    figure, first = pl.col("_figure"), pl.col("_first_figure")
    is_later = pl.col("_line") > pl.col("_first_line")
    later = figures.filter(is_later)
    if not later.height or (later["_copies"] > _MOST_COPIES).any():
        return later.clear()
    equal = later.filter((figure == first).all().over("_line"))
    is_otherwise_single = figures["_key"].n_unique() >= _NEARLY_ALL * (figures.height - equal.height)
    if equal.height and is_regular and is_otherwise_single:
        return equal
    # Revised figures are suspect only beside rows that stand once. Otherwise the sheet may list two ports in turn.
    is_a_part = 2 * later.height <= figures["_kind"].n_unique()
    alike = later.filter(are_close(figure, first)) if is_regular and is_a_part else equal
    distance = pl.col("_place") - pl.col("_first_place")
    in_block = (distance >= _BLOCK) & (pl.col("_line").n_unique().over(distance) >= _BLOCK)
    is_pasted = alike.height >= 0.8 * later.height and 2 * alike.filter(in_block).height > alike.height
    return alike if is_pasted else later.clear()
