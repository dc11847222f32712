"""Parses the `period` column, whose cells hold period numbers or dates.

The order of day and month comes from the `day_first` setting or from the file's other dates, and dates with dots put
the day first by default. A date that remains ambiguous is an error.
"""

import re

import polars as pl

from hinterland.errors import Findings, Row, Topic, quoted
from hinterland.inputs.cells.date_formats import SERIAL_DAYS, Span, month_number, possible_dates, serial_date
from hinterland.inputs.cells.sheet import EXACT, without_exact_prefix

TIMING = {"_span": pl.String(), "_offset": pl.Duration("us")}
"""These extra columns say whether a parsed date stands for a week, month or quarter, and give its offset from UTC."""

_TEXT, _BY_DAY, _BY_MONTH = pl.col("text"), pl.col("by_day"), pl.col("by_month")
_SPANS = {Span.WEEK: "ISO weeks, from Monday", Span.MONTH: "months", Span.QUARTER: "calendar quarters"}


def parse_periods(
    rows: pl.DataFrame, day_first: bool | None, findings: Findings, *, weeks: bool = False, section: str = "[input]"
) -> dict[str, pl.Series]:
    """Parses the `period` column, and returns the columns `period`, `date` and those of `TIMING`.

    A period number goes into `period`, and a date goes into `date` in the local time in which it was written. `section`
    is the heading in study.toml that error messages tell the user to edit.
    """
    texts = rows.select(text=pl.col("period").drop_nulls().unique(maintain_order=True))
    read = _with_serial_dates(texts.hstack(possible_dates(texts["text"], weeks)))
    dotted_order, other_order = _guess_orders(read) if day_first is None else (day_first, day_first)
    order = pl.when("dotted").then(pl.lit(dotted_order, pl.Boolean)).otherwise(pl.lit(other_order, pl.Boolean))
    read = read.with_columns(day_first=order).with_columns(
        date=pl.when("day_first").then(_BY_DAY).when(~pl.col("day_first") | (_BY_DAY == _BY_MONTH)).then(_BY_MONTH)
    )
    _refuse(rows, read.filter(pl.col("number").is_null(), pl.col("date").is_null()), section, findings)
    _check_swapped_dates(rows, read, findings)
    _record_readings(rows, read, findings)
    values = read.select("text", "number", "date", _span="span", _offset="offset")
    joined = rows.select(text="period").join(values, on="text", how="left", maintain_order="left")
    return {"period": joined["number"], **{name: joined[name] for name in ("date", *TIMING)}}


def fraction_behind(text: str) -> str | None:
    """Returns the fraction that a spreadsheet may have turned into this date, such as "1/3" for "1-Mar", or else None.

    The answer is the same whether the day or the month comes first.
    """
    text = text.lower()
    if not re.search(r"\d[-/.]\s?\d+[-/.]\s?\d|[^\W\d]{3}", text):
        return None
    for candidate in (f"{text}-2000", text):
        swapped = re.sub(r"^([^\W\d]+)\.?[- ](\d\d?)-", r"\2-\1-", candidate)
        days = possible_dates(pl.Series([swapped])).filter(pl.col("span").is_null() | (pl.col("span") == Span.MONTH))
        date = days.select(pl.coalesce(_BY_DAY, _BY_MONTH).first()).item()
        if date and min(date.day, date.month) == 1 and max(date.day, date.month) <= 9:
            return f"1/{max(date.day, date.month)}"
    return None


def _with_serial_dates(read: pl.DataFrame) -> pl.DataFrame:
    """Reads plain numbers as period numbers, or as a spreadsheet's serial dates if all of them lie in that range."""
    number = without_exact_prefix(_TEXT).str.extract(r"^(-?\d{1,5})(?:[.,]0{1,2})?$").cast(pl.Int64, strict=False)
    serial = pl.when(number.is_between(*SERIAL_DAYS).all()).then(serial_date(without_exact_prefix(_TEXT)))
    return read.with_columns(
        pl.col("by_day", "by_month").fill_null(serial),
        number=pl.when(serial.is_null()).then(number),
        serial=serial.is_not_null(),
        orderless=pl.col("orderless") & serial.is_null(),
    )


def _guess_orders(read: pl.DataFrame) -> tuple[bool | None, bool | None]:
    """Returns whether the day comes first in dates with dots, and whether it does in other dates. None means unknown.

    Dates with dots put the day first by convention, unless the file's other dates put the month first.
    """

    def shown_by(dates: pl.DataFrame) -> bool | None:
        by_day = dates.filter(_BY_DAY.is_not_null(), _BY_MONTH.is_null()).height
        by_month = dates.filter(_BY_MONTH.is_not_null(), _BY_DAY.is_null()).height
        return by_day >= by_month if by_day or by_month else None

    dotted, others = shown_by(read.filter("dotted")), shown_by(read.filter(~pl.col("dotted")))
    return True if dotted is None and others is not False else dotted, others


def _rows_of(rows: pl.DataFrame, read: pl.DataFrame) -> pl.DataFrame:
    places = rows.select("period", pl.col("^_.*$"))
    return places.join(read, left_on="period", right_on="text", maintain_order="left")


def _refuse(rows: pl.DataFrame, unread: pl.DataFrame, section: str, findings: Findings) -> None:
    """Reports the cells that are neither a period nor a date, and the dates whose order is unclear or inconsistent."""
    if not unread.height:
        return
    as_week = possible_dates(unread["text"], weeks=True)["span"] == Span.WEEK
    refused = _rows_of(rows, unread.with_columns(as_week=as_week))

    def unknown(row: Row) -> str:
        weeks = f" If these are weeks, set weeks = true under {section} in study.toml." if row["as_week"] else ""
        if re.fullmatch(r"\D{3,12}", row["period"]) and month_number(row["period"].lower()):
            return f"{quoted(row['period'])} is not a period or a date. If it is a month, add its year: Jan 2026."
        forms = "Write 1, 2, 3… or 2026-01-31 06:00, 2026-01, 2026-W03 or 2026Q1."
        return f"{quoted(row['period'].removeprefix(EXACT))} is not a period or a date. {forms}{weeks}"

    def doubt(row: Row) -> str:
        text = quoted(row["period"])
        if row["day_first"] is None:
            setting = f"Set day_first = true or false under {section} in study.toml."
            return f"{text} could be {row['by_day']:%d %B} or {row['by_month']:%d %B}. {setting}"
        first = "day" if row["day_first"] else "month"
        return (
            f"{text} does not put the {first} first, but day_first or the file's other dates do. "
            "Write all the dates in the same order."
        )

    is_date = _BY_DAY.is_not_null() | _BY_MONTH.is_not_null()
    findings.flag(refused.filter(~is_date), "period", unknown)
    findings.flag(refused.filter(is_date), "period", doubt)


def _check_swapped_dates(rows: pl.DataFrame, read: pl.DataFrame, findings: Findings) -> None:
    """Detects a column in which a spreadsheet has swapped the day and month of some dates.

    A US spreadsheet that opens a day-first file converts 02/03/2026 to 3 February, but leaves 13/03/2026 as text. The
    symptom is that every converted date falls on the 12th or earlier. This is an error, unless the converted dates lie
    closer to the unconverted ones than they would if swapped back. In that case it is a warning.
    """
    date = pl.col("date")
    days = read.filter(date.is_not_null(), pl.col("span").is_null(), pl.col("offset").is_null())
    left = days.filter("orderless", date.dt.day() > 12).select(left=date).sort("left")
    converted = days.filter(~pl.col("orderless"))
    if not left.height or (converted["date"].dt.day() > 12).any():
        return
    converted = converted.filter(date.dt.day() != date.dt.month())
    converted = converted.with_columns(swapped=date.dt.replace(month=date.dt.day(), day=date.dt.month()))
    if not converted.height:
        return

    def days_apart(column: str) -> int:
        dates = converted.select(pl.col(column).dt.truncate("1d").unique()).sort(column)
        near = dates.join_asof(left, left_on=column, right_on="left", strategy="nearest")
        return int(near.select((pl.col(column) - pl.col("left")).dt.total_days().abs().sum()).item())

    example = days.filter("orderless", date.dt.day() > 12).row(0, named=True)
    first = _rows_of(rows, converted).head(1)
    message = (
        f"a spreadsheet may have swapped day and month: every date that it converted is the 12th or earlier, and "
        f"those such as {quoted(example['text'])} are left as text. Is this {first['date'][0]:%d %B} or "
        f"{first['swapped'][0]:%d %B}? Import the original again with this column as text, or write every date "
        f"correctly in the form {example['date']:%Y-%m-%d}."
    )
    findings.flag(first, "period", message, warning=days_apart("date") < days_apart("swapped"))


def _record_readings(rows: pl.DataFrame, read: pl.DataFrame, findings: Findings) -> None:
    """Records an example of how each kind of date was read, and warns if numbers were read as serial dates."""
    dated, has_order = read.drop_nulls("date"), pl.col("orderless") & pl.col("day_first").is_not_null()
    kinds = {
        "the day comes first": has_order & pl.col("day_first"),
        "the month comes first": has_order & ~pl.col("day_first"),
        "a spreadsheet's serial dates, counted from 1900": pl.col("serial"),
        "days": ~pl.col("orderless") & ~pl.col("serial") & pl.col("span").is_null() & pl.col("offset").is_null(),
        "times with an offset, each in the day on which it is written": pl.col("offset").is_not_null(),
        **{words: pl.col("span") == span for span, words in _SPANS.items()},
    }
    for words, is_kind in kinds.items():
        for example in dated.filter(is_kind).head(1).select(without_exact_prefix(_TEXT), "date").iter_rows(named=True):
            meaning = f"{'begins on' if words in _SPANS.values() else 'is'} {example['date']:%d %B %Y}"
            text = f"{words}: {quoted(example['text'])} {meaning}"
            findings.understood(Topic.DATES, text, rows["_file"][0], rows["_sheet"][0])
    if dated["serial"].any():
        findings.flag(
            _rows_of(rows, dated.filter("serial").head(1)).head(1),
            "period",
            lambda row: f"numbers are read as a spreadsheet's serial dates: this one is {row['date']:%d %B %Y}.",
            warning=True,
        )
