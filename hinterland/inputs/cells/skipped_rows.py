"""Removes the rows that are not data, such as totals and footnotes, and tells the user which rows were removed."""

from collections.abc import Collection
from dataclasses import replace

import polars as pl

from hinterland.errors import Findings, Topic, listed, quoted
from hinterland.inputs.cells.notes import guess_notes
from hinterland.inputs.cells.row_features import RowFeatures
from hinterland.inputs.cells.sheet import Sheet
from hinterland.inputs.cells.totals import SAYS_TOTAL, Totals
from hinterland.inputs.columns import Table


def only_data(sheet: Sheet, table: Table, site_ids: Collection[str], findings: Findings) -> Sheet:
    """Returns the sheet without its totals and notes, and warns of each one that is removed."""
    if not sheet.cells.height:
        return sheet
    signs = RowFeatures(sheet, table, site_ids)
    notes, finder = guess_notes(signs), Totals(signs)
    totals = finder.labelled(notes, findings)
    totals |= finder.unlabelled(notes | totals)
    notes |= finder.group_headings(totals)
    if not (notes | totals).any():
        return sheet
    rows = signs.cells.filter(totals)
    in_column = pl.col("_column").str.contains(SAYS_TOTAL).fill_null(False)
    for column in rows.filter(in_column)["_column"].unique(maintain_order=True):
        findings.understood(Topic.LEFT_OUT, f"the column {quoted(column)}: totals", sheet.file, sheet.sheet)
        findings.add(sheet.fault("this column is left out as a column of totals.", column), warning=True)
    leave_out(sheet, rows.filter(~in_column), "a row of totals", findings)
    leave_out(sheet, signs.cells.filter(notes & ~totals), "a note", findings)
    return replace(sheet, cells=sheet.cells.filter(~(notes | totals)))


def leave_out(sheet: Sheet, rows: pl.DataFrame, reason: str, findings: Findings, *, warn: bool = True) -> None:
    """Reports that `rows` are left out, and why. It removes nothing itself, and reads only their `_line` column."""
    lines = rows["_line"].unique(maintain_order=True)
    if len(lines):
        where = f"line{'s' * (len(lines) > 1)} {listed(lines)}"
        findings.understood(Topic.LEFT_OUT, f"{where}: {reason}", sheet.file, sheet.sheet)
    if warn:
        findings.flag(
            replace(sheet, cells=lines.to_frame()).located(), None, f"this line is left out as {reason}.", warning=True
        )
