"""Settles what the `period` column of a table means, before its cells are parsed.

Some periods can only be read with the whole table and its models in view. For example, "Apr" may be the first month of
a fiscal year, and the header "Imports 25" may name a year or a period.
"""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from hinterland.errors import Findings, Topic, listed, quoted
from hinterland.inputs.cells.fiscal_years import MONTHS
from hinterland.inputs.cells.header_matching import as_periods, column_setting_hint
from hinterland.inputs.cells.period_use import PeriodUse
from hinterland.inputs.cells.sheet import BLANK, Sheet
from hinterland.inputs.cells.spreadsheet_weeks import with_spreadsheet_weeks
from hinterland.inputs.cells.year_weeks import check_numbering, guess_weeks
from hinterland.inputs.cells.yearless_periods import with_years
from hinterland.inputs.columns import Table
from hinterland.inputs.settings.inputs import TableOptions, section_for
from hinterland.inputs.tables import DEMAND, SCENARIOS

_SHORT_YEARS = range(13, 50)
_MOST_SHORT_YEARS = 10
"""More numbered columns than this are periods, even if they could be years."""


def settle_periods(
    sheets: Sequence[Sheet], name: str, table: Table, options: TableOptions, use: PeriodUse, findings: Findings
) -> tuple[Sequence[Sheet], TableOptions]:
    """Returns the sheets of the table `name` with periods that can be parsed, and its options with `weeks` decided."""
    if "period" not in table.names:
        return sheets, options
    if table in (DEMAND, SCENARIOS):
        sheets = with_years(_without_short_years(sheets, name, use, findings), use, findings)
    check_numbering(sheets, use.hours, findings, hours_matter=use.hours_matter)
    if options.weeks is None:
        options = options.model_copy(update={"weeks": guess_weeks(sheets, use.hours, section_for(name), findings)})
    sheets = with_spreadsheet_weeks(sheets, bool(options.weeks), use, findings)
    if table is DEMAND and not use.plans_each_period:
        sheets = _without_blank_start(sheets, findings)
    return sheets, options


def _without_short_years(sheets: Sequence[Sheet], name: str, use: PeriodUse, findings: Findings) -> Sequence[Sheet]:
    """Refuses headers such as "Imports 25" and "Imports 26", which would be the 25th and 26th month.

    If all headers have the same number, the table is simply that year's demand, and it is returned without periods.
    """
    if not use.is_monthly or not all("period" in s.names and "_column" in s.cells and not s.counts for s in sheets):
        return sheets
    texts = {text for sheet in sheets for text in sheet.cells["period"].drop_nulls().unique()}
    if not 0 < len(texts) <= _MOST_SHORT_YEARS or not texts <= set(map(str, _SHORT_YEARS)):
        return sheets
    if len(texts) == 1:
        return [replace(sheet, cells=sheet.cells.drop("period")) for sheet in sheets]
    for sheet in sheets:
        headers = sheet.cells["_column"].drop_nulls().unique(maintain_order=True)
        choice = column_setting_hint(name, 'columns = { imports = "…", exports = "…" }')
        message = (
            f"the headers {listed(map(quoted, headers))} look like years, and could each be a year's boxes. If they "
            f'are months, write "Month {min(texts)}" and so on. Otherwise keep one year, or name its columns: {choice}'
        )
        findings.add(sheet.fault(message))
    return sheets


def _without_blank_start(sheets: Sequence[Sheet], findings: Findings) -> Sequence[Sheet]:
    """Leaves out the first months of a table that is longer than a year, if their cells are blank for every customer.

    A history that begins in May still has cells for January to April if its months stand across the columns.
    """
    if not sheets or not all(BLANK in sheet.cells and "period" in sheet.names for sheet in sheets):
        return sheets
    cells = pl.concat(sheet.cells.select("period", BLANK) for sheet in sheets).drop_nulls()
    periods = cells.group_by("period").agg(pl.col(BLANK).all())
    if periods.height <= MONTHS or not periods[BLANK].any():
        return sheets
    periods = periods.with_columns(date=as_periods(periods["period"].to_list())["date"])
    early = periods.filter(pl.col("date") < pl.col("date").filter(~pl.col(BLANK)).min())["period"].to_list()
    for sheet in (sheet for sheet in sheets if sheet.cells["period"].is_in(early).any()):
        text = "the periods before the first figure, which are blank for every customer"
        findings.understood(Topic.LEFT_OUT, text, sheet.file, sheet.sheet)
    is_kept = ~pl.col("period").is_in(early).fill_null(False)
    return [replace(sheet, cells=sheet.cells.filter(is_kept)) for sheet in sheets]
