"""Periods and dates in their usual spellings. Day and month are never swapped in silence."""

import re

import polars as pl

from schemas.faults import Findings, Row, quoted
from schemas.parsing.cells import plain

_MONTHS = (
    "jan|ene|gen|jän",
    "feb|fév|fev",
    "mar|mär|mrz|mrt",
    "apr|abr|avr",
    "may|mai|mei|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ago|aoû|aou",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic|déc",
)
_TIME = (
    r"(?:t|,?\s+)(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,]\d+)?)?\s*(?<half>[ap]m)?"
    r"\s*(?:z|utc|(?<sign>[+-])(?<hours>\d\d):?(?<minutes>\d\d)?)?$"
)
_YEAR, _NAME = r"(?<year>\d{4}|\d\d)", r"(?<month>\p{L}{3,10})\.?"
_UNAMBIGUOUS = (
    r"(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)",
    r"(?<year>(?:19|20)\d\d)(?<month>\d\d)(?<day>\d\d)?",
    r"(?<year>\d{4})[-/m](?<month>\d\d?)(?<day>x)?",
    r"(?<month>\d\d?)[-/.](?<year>\d{4})(?<day>x)?",
    rf"(?<day>\d\d?)\.\s?(?<month>\d\d?)\.\s?{_YEAR}",
    rf"(?<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?:de )?{_NAME}[-/ ,]*(?:de )?{_YEAR}",
    rf"{_NAME} (?<day>\d\d?)(?:st|nd|rd|th)?,? (?<year>\d{{4}})",
    rf"{_NAME}[-/ ]{_YEAR}(?<day>x)?",
    rf"(?<year>\d{{4}})[-/ ]{_NAME}(?:[-/ ](?<day>\d\d?))?",
)
_DAY_FIRST = rf"(?<day>\d\d?)[-/](?<month>\d\d?)[-/]{_YEAR}"
_MONTH_FIRST = rf"(?<month>\d\d?)[-/](?<day>\d\d?)[-/]{_YEAR}"


def parse_periods(rows: pl.DataFrame, day_first: bool | None, findings: Findings) -> dict[str, pl.Series]:
    """The column `period` as two: `period` for numbers and `date` for dates."""
    texts = rows.select(text=pl.col("period").drop_nulls().unique())
    number = plain(pl.col("text")).str.extract(r"^(-?\d{1,5})(?:[.,]0{1,2})?$").cast(pl.Int64)
    read = pl.concat([texts.with_columns(number=number), _readings(texts["text"])], how="horizontal")
    if day_first is None:
        by_day = read.filter(pl.col("by_day").is_not_null() & pl.col("by_month").is_null()).height
        by_month = read.filter(pl.col("by_month").is_not_null() & pl.col("by_day").is_null()).height
        day_first = by_day >= by_month if by_day or by_month else None
    either = pl.when(pl.col("by_day") == pl.col("by_month")).then("by_day")
    read = read.with_columns(date=either if day_first is None else pl.col("by_day" if day_first else "by_month"))
    joined = rows.drop("date", strict=False).join(
        read, left_on="period", right_on="text", how="left", suffix="_", maintain_order="left"
    )
    refused = joined.filter(pl.col("period").is_not_null() & pl.col("number").is_null() & pl.col("date").is_null())
    is_date = pl.col("by_day").is_not_null() | pl.col("by_month").is_not_null()
    findings.flag(
        refused.filter(~is_date),
        "period",
        lambda row: f"{quoted(row['period'])} is not a period or a date. Write 1, 2, 3… or 2026-01-31 06:00.",
    )

    def doubt(row: Row) -> str:
        text = quoted(row["period"])
        if day_first is None:
            setting = "Set day_first = true or false under [input] in study.toml."
            return f"{text} could be {row['by_day']:%d %B} or {row['by_month']:%d %B}. {setting}"
        first = "day" if day_first else "month"
        return f"{text} does not put the {first} first, as day_first or the file's other dates do. Write them one way."

    findings.flag(refused.filter(is_date), "period", doubt)
    return {"period": joined["number"], "date": joined["date"]}


def fraction_behind(text: str) -> str | None:
    """The `1/n` that a spreadsheet turned into this date. Day first or month first, the answer is the same."""
    text = text.lower()
    if not re.search(r"\d[-/.]\s?\d+[-/.]\s?\d|[^\W\d]{3}", text):
        return None
    for candidate in (f"{text}-2000", text):
        swapped = re.sub(r"^([^\W\d]+)\.?[- ](\d\d?)-", r"\2-\1-", candidate)
        date = _readings(pl.Series([swapped])).select(pl.coalesce("by_day", "by_month")).item()
        if date and min(date.day, date.month) == 1 and max(date.day, date.month) <= 9:
            return f"1/{max(date.day, date.month)}"
    return None


def _readings(texts: pl.Series) -> pl.DataFrame:
    """What each text means if the day comes first, and if the month does."""
    text = plain(pl.col("text")).str.to_lowercase()
    split = pl.DataFrame({"text": texts}).select(day=text.str.replace(_TIME, ""), time=text.str.extract_groups(_TIME))
    days = split.select(pl.col("day").unique())
    certain = pl.coalesce([_date(pattern) for pattern in _UNAMBIGUOUS])
    days = days.with_columns(
        by_day=certain.fill_null(_date(_DAY_FIRST)), by_month=certain.fill_null(_date(_MONTH_FIRST))
    )
    dated = split.join(days, on="day", how="left", maintain_order="left")
    return dated.select(pl.col("by_day", "by_month") + _time_of_day(pl.col("time")))


def _date(pattern: str) -> pl.Expr:
    parts = pl.col("day").str.extract_groups(f"^{pattern}$").struct
    month = parts.field("month")
    named = [pl.when(month.str.contains(f"^({names})")).then(pl.lit(str(n))) for n, names in enumerate(_MONTHS, 1)]
    year = parts.field("year").str.replace(r"^(\d\d)$", "20${1}")
    written = pl.concat_str(year, pl.coalesce(*named, month), parts.field("day").fill_null("1"), separator="-")
    date = written.str.to_datetime("%Y-%m-%d", time_unit="us", strict=False)
    return pl.when(date.dt.year().is_between(1900, 2200)).then(date)


def _time_of_day(time: pl.Expr) -> pl.Expr:
    """The time since midnight, less any offset from UTC; null for an impossible time."""

    def part(name: str) -> pl.Expr:
        return time.struct.field(name).cast(pl.Int64, strict=False).fill_null(0)

    half = time.struct.field("half")
    hour = pl.when(half.is_null()).then(part("hour")).otherwise(part("hour") % 12 + 12 * (half == "pm"))
    offset = (part("hours") * 60 + part("minutes")) * pl.when(time.struct.field("sign") == "-").then(-1).otherwise(1)
    possible = (hour * 60 + part("minute") <= 24 * 60) & (part("minute") < 60) & (part("second") < 60)
    return pl.when(possible).then(pl.duration(hours=hour, minutes=part("minute") - offset, seconds=part("second")))
