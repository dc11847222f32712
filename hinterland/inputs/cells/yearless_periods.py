"""Places periods that are written without a year, such as "Apr", "Q2" or week 14, in time.

The year may stand in a column, a title, or the name of the sheet or file. Such periods become dates. Months and
quarters that have no year anywhere are numbered in their order, so April to March become periods 1 to 12.
"""

from calendar import month_name
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import PurePosixPath

import polars as pl

from hinterland.errors import Findings, Topic, counted, listed, quoted
from hinterland.inputs.cells.date_formats import Span
from hinterland.inputs.cells.fiscal_years import MONTHS, are_calendar_years, calendar_year, first_month
from hinterland.inputs.cells.period_names import PeriodName, Year, is_year_header, period_named, year_in, year_named
from hinterland.inputs.cells.period_use import PeriodUse
from hinterland.inputs.cells.sheet import BLANK, Sheet, snake_case
from hinterland.inputs.cells.totals import SAYS_TOTAL
from hinterland.inputs.cells.year_weeks import SAYS_DAYS, span_in_header

_MOST_NAMES = 200
"""A column with more distinct cells than this holds dates or running numbers, and not the periods of a year."""
_NAMED = (Span.MONTH, Span.QUARTER)
_ADD_THE_YEAR = 'Add a column "Year", or write the year with each period, as in "Jan 2026".'


@dataclass(frozen=True)
class _Yearless:
    """Holds a sheet whose periods lack their year. `names` gives the meaning of each text in its `period` column."""

    sheet: Sheet
    names: dict[str, PeriodName]
    year_column: str | None
    year: Year | None
    """This is the year of the whole sheet, if it has no column of years."""

    @property
    def has_names(self) -> bool:
        """Returns whether the periods are months or quarters by name, which cannot be taken as period numbers."""
        return any(name.span in _NAMED for name in self.names.values())

    @property
    def rows(self) -> pl.DataFrame:
        """Returns the sheet's rows with the columns `_year`, which is a label as `Year` prints it, and `_month`."""
        label = pl.lit(self.year and str(self.year), pl.String)
        if name := self.year_column:
            header = self.sheet.headers.get(name, "")
            years = {text: year_named(text, header) for text in self.sheet.cells[name].drop_nulls().unique()}
            known = {text: str(year) for text, year in years.items() if year}
            label = pl.col(name).replace_strict(known, default=None, return_dtype=pl.String)
        months = {text: _first_month_of(name) for text, name in self.names.items()}
        month = pl.col("period").replace_strict(months, default=None, return_dtype=pl.Int64)
        return self.sheet.located().with_columns(_year=label, _month=month)


def with_years(sheets: Sequence[Sheet], use: PeriodUse, findings: Findings) -> list[Sheet]:
    """Returns the sheets of a table of demand, with dates or period numbers in place of periods that lack a year."""
    found = {index: each for index, sheet in enumerate(sheets) if (each := _as_yearless(sheet, use))}
    if not found:
        return list(sheets)
    beside_dates = any("period" in sheet.names for index, sheet in enumerate(sheets) if index not in found)
    own = _with_years_of_files(list(found.values()), beside_dates)
    periods = _periods_in_order(own)
    years = sorted({year for year, _ in periods if year})
    is_weekly = any(name.span is Span.WEEK for each in own for name in each.names.values())
    has_names = any(each.has_names for each in own)
    if not (has_names or _restarts(periods) or (is_weekly and years and use.is_monthly)):
        return list(sheets)
    first = 1 if is_weekly else _first_month(own)
    wraps = any(month < first for _, month in periods)
    count = len({month for _, month in periods})
    if not years and count < 4 and not (use.plans_each_period or use.is_history) and all(map(_lists_quarters, own)):
        placed = [_taken_as_a_year(each.sheet, count, findings) for each in own]
    elif len(years) < 2 and not (years and (is_weekly or beside_dates or _is_clear(years[0], wraps, own, use))):
        placed = [_numbered(each, first, use, findings) for each in own]
    else:
        is_calendar = not wraps or are_calendar_years(_filled(own), first)
        is_calendar |= not has_names and not any(year.is_fiscal for year in years)
        placed = [_dated(each, years, 1 if is_calendar else first, use, findings) for each in own]
    changed = dict(zip(found, placed, strict=True))
    return [changed.get(index, sheet) for index, sheet in enumerate(sheets)]


def _as_yearless(sheet: Sheet, use: PeriodUse) -> _Yearless | None:
    """Returns the sheet with the meaning of its periods, or None if most of them are not the periods of a year."""
    header = sheet.counts or sheet.headers.get("period", "")
    if "period" not in sheet.names or SAYS_DAYS.search(header) or sheet.cells["period"].n_unique() > _MOST_NAMES:
        return None
    texts = sheet.cells["period"].drop_nulls().unique(maintain_order=True)
    texts = texts.filter(~texts.str.contains(SAYS_TOTAL))
    if 2 * sum(period_named(text) is not None for text in texts) <= len(texts):
        return None
    span = span_in_header(header)
    span = None if span is Span.QUARTER and not use.is_monthly else span
    names = {text: name for text in texts if (name := period_named(text, loosely=True))}
    names = {text: replace(name, span=name.span or span) for text, name in names.items()}
    highest = {Span.WEEK: 54, Span.QUARTER: 4}
    if any(not 1 <= name.number <= highest.get(name.span or Span.MONTH, MONTHS) for name in names.values()):
        return None
    columns = [name for name in sheet.names if is_year_header(name) and sheet.cells[name].count()]
    # Beside a fiscal and a calendar year, the calendar year leaves no doubt.
    column = min(columns, key=lambda name: bool((year_named("2000", name) or Year(0)).is_fiscal), default=None)
    return _Yearless(sheet, names, column, year_named(sheet.year) if sheet.year else None)


def _first_month_of(name: PeriodName) -> int:
    """Returns the first month of a quarter, and the own number of any other period."""
    return 3 * name.number - 2 if name.span is Span.QUARTER else name.number


def _with_years_of_files(own: list[_Yearless], beside_dates: bool) -> list[_Yearless]:
    """Takes the years from the names of files such as 2025.csv and 2026.csv, if only those tell the years apart.

    If the table names a single year, that year holds for all its sheets.
    """
    named = [year_in(" ".join(PurePosixPath(each.sheet.file).with_suffix("").parts)) for each in own]
    titled = {each.year for each in own} - {None}
    if len({*named} - {None}) > max(1, len(titled)):
        return [replace(each, year=year or each.year) for each, year in zip(own, named, strict=True)]
    if beside_dates or len({*named, *titled} - {None}) > 1 or any(each.year_column for each in own):
        return [replace(each, year=each.year or year) for each, year in zip(own, named, strict=True)]
    return [replace(each, year=next(iter(titled))) for each in own] if len(titled) == 1 else own


def _periods_in_order(own: Sequence[_Yearless], *only: pl.Expr) -> list[tuple[Year | None, int]]:
    """Returns each distinct year and month, in the order in which they first appear."""
    rows = pl.concat((each.rows for each in own), how="diagonal").filter(pl.col("_month").is_not_null(), *only)
    pairs = rows.select("_year", "_month").unique(maintain_order=True).rows()
    return [(year_named(label) if label else None, month) for label, month in pairs]


def _filled(own: Sequence[_Yearless]) -> list[tuple[Year, int]]:
    only = [~pl.col(BLANK).fill_null(False)] if any(BLANK in each.sheet.cells for each in own) else []
    return [(year, month) for year, month in _periods_in_order(own, *only) if year]


def _restarts(periods: Sequence[tuple[Year | None, int]]) -> bool:
    """Returns whether the numbers begin again in a later year, rather than running on from year to year."""
    ordered = sorted((year, number) for year, number in periods if year)
    return any(later <= earlier for (_, earlier), (_, later) in pairwise(ordered))


def _first_month(own: Sequence[_Yearless]) -> int:
    """Returns the month with which the table's years begin. The customer with the most months shows their order."""
    rows = pl.concat((each.rows for each in own), how="diagonal").drop_nulls("_month")
    series = [name for name in ("customer", "_year") if name in rows.columns]
    runs = rows.group_by(series, maintain_order=True).agg(pl.col("_month").unique(maintain_order=True))["_month"]
    longest = runs[runs.list.len().arg_max() or 0]
    return first_month(list(dict.fromkeys([*longest, *rows["_month"].unique(maintain_order=True)])))


def _is_clear(year: Year, wraps: bool, own: Sequence[_Yearless], use: PeriodUse) -> bool:
    """Returns whether a table's only year gives its periods certain dates that are of use to its models.

    If it does not, the periods are numbered instead, which needs no year.
    """
    if not use.is_monthly and any(each.year_column for each in own):
        return False
    has_months = any(name.span is Span.MONTH for each in own for name in each.names.values())
    return (year.names_both_years and has_months) or not (wraps or year.is_fiscal)


def _lists_quarters(each: _Yearless) -> bool:
    """Returns whether the periods are quarters in a column that the user has not headed `period`."""
    is_listed = "_column" not in each.sheet.cells and snake_case(each.sheet.headers.get("period", "period")) != "period"
    return is_listed and all(name.span is Span.QUARTER for name in each.names.values())


def _taken_as_a_year(sheet: Sheet, count: int, findings: Findings) -> Sheet:
    """Returns the sheet without periods, and warns that its few quarters count as the whole year's demand."""
    header = sheet.headers["period"]
    message = (
        f"the rows name only {counted(count, 'quarter')}, or {3 * count} months, and are taken as a year's boxes. "
        "To have them scaled up to a year, head this column `period`, or give their year."
    )
    findings.add(sheet.fault(message, header), warning=True)
    headers = {snake_case(header) if name == "period" else name: text for name, text in sheet.headers.items()}
    return replace(sheet, cells=sheet.cells.rename({"period": snake_case(header)}), headers=headers)


def _numbered(each: _Yearless, first: int, use: PeriodUse, findings: Findings) -> Sheet:
    """Numbers the months of a single year from its first month on. A quarter gets the number of its first month."""
    if each.year_column and each.sheet.cells[each.year_column].drop_nulls().n_unique() > 1:
        each = replace(each, year_column=None)  # Labels such as "Prior" and "Current" stay, and are reported as unused.
    rows = each.rows.with_columns(_number=(pl.col("_month") - first) % MONTHS + 1)
    sheet, spans = each.sheet, {name.span for name in each.names.values()}
    if Span.MONTH in spans:
        text = f"months in one year: {month_name[first]} is period 1"
        findings.understood(Topic.DATES, text, sheet.file, sheet.sheet)
        for start in (start for start in use.monthly_starts if start.month != first):
            problem = f"the months have no year, and {month_name[first]} is period 1, but `start` is in {start:%B}."
            findings.add(sheet.fault(f"{problem} {_ADD_THE_YEAR}"), warning=True)
    if "_column" not in sheet.cells:
        _warn_of_second_year(rows, sheet, findings)
    return _with_periods(each, rows, pl.col("_number").cast(pl.String), use, findings, are_numbers=True)


def _warn_of_second_year(rows: pl.DataFrame, sheet: Sheet, findings: Findings) -> None:
    """Warns where one customer's rows run from the year's last month straight into its first month again."""
    volumes = [name for name in ("imports", "exports") if name in sheet.names]
    series = [pl.col(name) for name in sheet.names if name not in ("period", *volumes)]
    series += [pl.col(name).str.contains("[1-9]") for name in volumes]
    if series:
        before = pl.col("_number").shift().over(pl.struct(series))
        again = rows.filter(pl.col("_number") == 1, before >= MONTHS - 2)
        message = (
            "the months begin again here, as if for a second year. No year is given, so the rows of two years add up "
            f"to one year's boxes. {_ADD_THE_YEAR}"
        )
        findings.flag(again.head(1), "period", message, warning=True)


def _dated(each: _Yearless, years: Sequence[Year], first: int, use: PeriodUse, findings: Findings) -> Sheet:
    """Joins each period to its year. `first` is the month with which the years begin.

    The quarters or numbered periods of a fiscal year do not say in which months they lie, so they are numbered on from
    one year to the next.
    """
    rows, sheet, spans = each.rows, each.sheet, {name.span for name in each.names.values()}
    is_fiscal = any(year.is_fiscal for year in years)
    are_numbers = is_fiscal and first == 1 and not spans & {Span.MONTH, Span.WEEK}
    if is_fiscal and Span.WEEK in spans:
        message = "these are the weeks of a fiscal year, whose dates are not known. Give the date of each week instead."
        findings.add(sheet.fault(message, "period"))
    elif not are_numbers and (first > 1 or (is_fiscal and len(years) > 1)):
        _report_fiscal_year(sheet, years[-1], first, findings)
    written = {}
    for label, text in rows.select("_year", "period").drop_nulls().unique().rows():
        if (name := each.names.get(text)) and (year := year_named(label)):
            month = _first_month_of(name)
            running = str((year.number - years[0].number) * MONTHS + month)
            written[f"{label} {text}"] = running if are_numbers else _as_date(name, calendar_year(year, month, first))
    period = pl.format("{} {}", "_year", "period").replace_strict(written, default=None, return_dtype=pl.String)
    if each.year_column:  # A row of totals may have its label among the years.
        year_cell = pl.col(each.year_column)
        period = pl.coalesce(period, pl.when(year_cell.str.contains(SAYS_TOTAL)).then(year_cell))
    says_total = pl.any_horizontal(pl.col(sheet.names).str.contains(SAYS_TOTAL).fill_null(False))
    is_data = pl.col("_month").is_not_null() & ~says_total
    is_data &= pl.col("customer").is_not_null() if "customer" in sheet.names else pl.lit(False)
    unplaced = rows.filter(is_data, pl.col("_year").is_null()).unique("_line", keep="first", maintain_order=True)
    if each.year_column:
        message = "which year is this row in? Write it in every row, as in 2026 or 2025/26."
        findings.flag(unplaced.drop("_column"), sheet.headers.get(each.year_column, each.year_column), message)
    elif unplaced.height:
        problem = f"which year is {quoted(unplaced['period'][0])} in? The table's other rows are for {listed(years)}."
        findings.add(sheet.fault(f"{problem} {_ADD_THE_YEAR}"))
    rows = rows.filter(~is_data | pl.col("_year").is_not_null())
    return _with_periods(each, rows, period, use, findings, are_numbers=are_numbers)


def _as_date(name: PeriodName, year: int) -> str:
    if name.span is Span.QUARTER:
        return f"{year}-Q{name.number}"
    return f"{year}-W{name.number:02}" if name.span is Span.WEEK else f"{year}M{name.number:02}"


def _report_fiscal_year(sheet: Sheet, year: Year, first: int, findings: Findings) -> None:
    """Records which months a fiscal year was taken to have, and warns if its label leaves that in doubt."""
    last = (first - 2) % MONTHS + 1
    begins, ends = (f"{month_name[month]} {calendar_year(year, month, first)}" for month in (first, last))
    text = f"the year {year} is read as {begins} to {ends}"
    findings.understood(Topic.DATES, text, sheet.file, sheet.sheet)
    if year.names_both_years != (first > 1):
        advice = "If that is wrong, list the months in their order, and name both calendar years, as in 2025/26."
        findings.add(sheet.fault(f"{text}, and the other years likewise. {advice}"), warning=True)


def _with_periods(
    each: _Yearless, rows: pl.DataFrame, period: pl.Expr, use: PeriodUse, findings: Findings, *, are_numbers: bool
) -> Sheet:
    """Returns the sheet with `period` wherever that is not null, and without its column of years."""
    sheet, kept = each.sheet, [name for name in each.sheet.cells.columns if name != each.year_column]
    quarters = [text for text, name in each.names.items() if name.span is Span.QUARTER and are_numbers]
    if quarters and use.is_history:
        advice = 'A history needs to know them, so write calendar quarters, as in "Q1 2026".'
        findings.add(sheet.fault(f"in which months does {quoted(quarters[0])} lie? {advice}"))
    span = pl.when(pl.col("period").is_in(quarters)).then(pl.lit(Span.QUARTER.value))
    cells = rows.with_columns(period=pl.coalesce(period, "period"), _span=span).select(*kept, "_span")
    headers = {name: header for name, header in sheet.headers.items() if name != each.year_column}
    if each.year_column:
        text = f"{quoted(sheet.headers.get(each.year_column, each.year_column))} is the year of each period"
        findings.understood(Topic.COLUMN, text, sheet.file, sheet.sheet)
    counts = "month" if are_numbers else None
    return replace(sheet, cells=cells, headers=headers, counts=counts)
