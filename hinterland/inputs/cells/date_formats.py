"""Recognises the many ways of writing dates, weeks, months and quarters, and lists what each text could mean.

The module `dates` then chooses among those meanings.
"""

from enum import StrEnum

import polars as pl

from hinterland.inputs.cells.sheet import without_exact_prefix


class Span(StrEnum):
    """Lists the stretches longer than a day that a cell can name. Such a cell is parsed as the stretch's first day."""

    WEEK = "week"
    MONTH = "month"
    QUARTER = "quarter"


SERIAL_DAYS = (30_000, 73_050)
"""Numbers in this range can be a spreadsheet's serial dates. They cover the years 1982 to 2099."""

_SERIAL_ZERO = pl.datetime(1899, 12, 30, time_unit="us")
_MONTHS = (
    "jan|ene|gen|jän",
    "feb|fév|fev",
    "mar|mär|mrz|mrt|maa",
    "apr|abr|avr",
    "may|mai|mei|mag|maj",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ago|aoû|aou",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic|déc|des",
)
_TIME_BEGINS = r"(?:t|,?\s+)[0-9][0-9]?:[0-9].*"
_TIME = (
    r"(?:t|,?\s+)(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,]\d+)?)?\s*(?<half>[ap]m)?"
    r"\s*(?<zone>z|(?:utc|gmt)?(?:(?<sign>[+-])(?<hours>\d\d?):?(?<minutes>\d\d)?)?)$"
)
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
_YEAR, _LONG_YEAR, _NAME = r"(?<year>\d{4}|\d\d)", r"(?<year>\d{4})", r"(?<month>\p{L}{3,10})\.?"
_DAYS = (
    rf"{_LONG_YEAR}[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)",
    r"(?<year>(?:19|20)\d\d)(?<month>\d\d)(?<day>\d\d)",
    rf"{_LONG_YEAR}年(?<month>\d\d?)月(?<day>\d\d?)日",
    rf"(?<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?:de )?{_NAME}[-/ ,]*(?:de )?{_YEAR}",
    rf"{_NAME} (?<day>\d\d?)(?:st|nd|rd|th)?,? {_LONG_YEAR}",
    rf"{_LONG_YEAR}[-/ ]{_NAME}[-/ ](?<day>\d\d?)",
)
_PART = r"(?:[-/ ]|\. ?)"
_DAY_FIRST = rf"(?<day>\d\d?){_PART}(?<month>\d\d?){_PART}{_YEAR}\.?"
_MONTH_FIRST = rf"(?<month>\d\d?){_PART}(?<day>\d\d?){_PART}{_YEAR}\.?"
_NAMED_MONTHS = (
    rf"{_NAME}(?:[-/ ]|,? ?['’]?| de ){_YEAR}",
    rf"{_LONG_YEAR}[-/ ]?{_NAME}",
    rf"{_LONG_YEAR}[- ]?m(?<month>\d\d?)",
    rf"{_LONG_YEAR}年(?<month>\d\d?)月",
)
SIX_DIGITS = r"(?<year>(?:19|20)\d\d)(?<number>\d\d)"
"""This pattern matches a year followed by a week or month, such as 202603."""
_WEEK_OR_MONTH = (SIX_DIGITS, rf"{_LONG_YEAR}[-/](?<number>\d\d?)", rf"(?<number>\d\d?)[-/.]{_LONG_YEAR}")
WEEK_WORD = r"(?:w|wk|week|cw|kw|woche|semana|semaine|settimana|uke|uge|vecka)"
_WEEK = rf"{WEEK_WORD}\.? ?(?<number>\d\d?)"
_WEEKS = (rf"{_LONG_YEAR}[-/ ]?{_WEEK}", rf"{_WEEK}[-/., ]+'?{_YEAR}")
_WEEK_DAY = rf"{_LONG_YEAR}-?w(?<number>\d\d)-?(?<day>[1-7])"
QUARTER_WORD = r"(?:q|qtr|quarter|quartal|t|trim|trimestre)"
_QUARTERS = (
    rf"{_YEAR}[-/ ]?{QUARTER_WORD}\.? ?(?<number>[1-4])",
    rf"{QUARTER_WORD}\.? ?(?<number>[1-4])[-/., ]*['’]?{_YEAR}",
    rf"(?<number>[1-4])\.? ?{QUARTER_WORD}[-/., ]*['’]?{_YEAR}",
)


def possible_dates(texts: pl.Series, weeks: bool = False) -> pl.DataFrame:
    """Returns a row for each text, with the dates that the text could mean.

    `by_day` is the date if the day comes first, and `by_month` is the date if the month comes first. Either is null if
    that order is impossible. Both keep the local time as written, and `offset` holds any offset from UTC.

    `span` says whether the text names a week, month or quarter. `orderless` is true if the format does not show the
    order of day and month, as in 02/03/2026, and `dotted` is true if the date contains a dot. With `weeks`, 202603 and
    2026-03 mean week 3 and not March.
    """
    text = pl.col("text")
    split = pl.DataFrame({"text": texts}, {"text": pl.String}).select(without_exact_prefix(text).str.to_lowercase())
    split = split.with_columns(day=text.str.replace(_TIME_BEGINS, "")).select(
        "day", time=text.str.strip_prefix(pl.col("day"))
    )
    # A million timestamps have few distinct days and times of day, so the patterns run on the distinct values only.
    dated = split.join(_days(split["day"].unique(), weeks), on="day", how="left", maintain_order="left")
    dated = dated.join(_times(split["time"].unique()), on="time", how="left", maintain_order="left")
    return dated.select(
        pl.col("by_day", "by_month") + pl.col("since_midnight"), "span", "orderless", "dotted", "offset"
    )


def month_number(word: str) -> int | None:
    """Returns the number of the month whose name begins as this lower-case word does, or None."""
    return next((number for number, names in enumerate(_MONTHS, 1) if word.startswith(tuple(names.split("|")))), None)


def years_and_weeks(texts: pl.Series, weeks: bool) -> dict[str, tuple[int, int]]:
    """Returns the year and the week that each text names, if it names one, even if the ISO calendar lacks that week."""
    parts = [_parts(pattern).struct for pattern in (*_WEEKS, *(_WEEK_OR_MONTH if weeks else ()))]
    year, week = (
        pl.coalesce(each.field(name) for each in parts).cast(pl.Int64, strict=False) for name in ("year", "number")
    )
    days = pl.DataFrame({"text": texts}).with_columns(day=without_exact_prefix(pl.col("text")).str.to_lowercase())
    read = days.select("text", pl.when(year < 100).then(year + 2000).otherwise(year).alias("year"), week.alias("week"))
    return {text: (year, week) for text, year, week in read.filter(pl.col("year").is_between(1900, 2200)).rows()}


def serial_date(text: pl.Expr) -> pl.Expr:
    """Converts a spreadsheet's serial day number into a date and time. Any other text becomes null."""
    days = text.str.extract(r"^(\d{5}(?:[.,]\d+)?)$").str.replace(",", ".", literal=True).cast(pl.Float64)
    seconds = (days * 86_400).round().cast(pl.Int64)
    return pl.when(days.is_between(*SERIAL_DAYS)).then(_SERIAL_ZERO + pl.duration(seconds=seconds))


def _days(texts: pl.Series, weeks: bool) -> pl.DataFrame:
    bare_weeks, bare_months = (_WEEK_OR_MONTH, ()) if weeks else ((), _WEEK_OR_MONTH)
    tidy = pl.col("day").str.normalize("NFKC").str.replace_all(r"\s+", " ").str.replace(_WEEKDAY, "")
    days = pl.DataFrame({"day": texts}).select(written="day", day=tidy)
    in_week = _parts(_WEEK_DAY).struct.field("day").cast(pl.Int64, strict=False) - 1
    days = days.with_columns(
        certain=pl.coalesce(*map(_date, _DAYS), _monday(_WEEK_DAY) + pl.duration(days=in_week)),
        week=pl.coalesce(*map(_monday, (*_WEEKS, *bare_weeks))),
        month=pl.coalesce(*map(_date, (*_NAMED_MONTHS, *(p.replace("<number>", "<month>") for p in bare_months)))),
        quarter=pl.coalesce(*map(_quarter, _QUARTERS)),
    )
    certain = pl.coalesce("certain", *Span)
    return days.select(
        day="written",
        by_day=certain.fill_null(_date(_DAY_FIRST)),
        by_month=certain.fill_null(_date(_MONTH_FIRST)),
        span=pl.coalesce(pl.when(pl.col(span).is_not_null()).then(pl.lit(span.value)) for span in Span),
        orderless=certain.is_null(),
        dotted=pl.col("day").str.contains(".", literal=True),
    )


def _times(texts: pl.Series) -> pl.DataFrame:
    times = pl.DataFrame({"time": texts}).with_columns(parts=pl.col("time").str.extract_groups(f"^{_TIME}"))
    parts = pl.col("parts")
    well_formed = (pl.col("time") == "") | parts.struct.field("hour").is_not_null()
    return times.select("time", _offset(parts), since_midnight=pl.when(well_formed).then(_time_of_day(parts)))


def _parts(pattern: str) -> pl.Expr:
    return pl.col("day").str.extract_groups(f"^{pattern}$")


def _calendar(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    written = pl.concat_str(year.str.replace(r"^(\d\d)$", "20${1}"), month, day, separator="-")
    date = written.str.to_datetime("%Y-%m-%d", time_unit="us", strict=False)
    return pl.when(date.dt.year().is_between(1900, 2200)).then(date)


def _date(pattern: str) -> pl.Expr:
    parts = _parts(pattern).struct
    month = parts.field("month")
    if _NAME in pattern:
        prefixes = {prefix: str(number) for number, names in enumerate(_MONTHS, 1) for prefix in names.split("|")}
        month = month.str.extract(f"^({'|'.join(prefixes)})").replace_strict(prefixes, default=None)
    return _calendar(parts.field("year"), month, parts.field("day") if "<day>" in pattern else pl.lit("1"))


def _monday(pattern: str) -> pl.Expr:
    """Returns the Monday of the week that the pattern matches. By ISO 8601, week 1 is the one that holds 4 January."""
    parts = _parts(pattern).struct
    week = parts.field("number").cast(pl.Int64, strict=False)
    monday = _calendar(parts.field("year"), pl.lit("1"), pl.lit("4")).dt.truncate("1w") + pl.duration(weeks=week - 1)
    return pl.when(monday.dt.week() == week).then(monday)


def _quarter(pattern: str) -> pl.Expr:
    parts = _parts(pattern).struct
    return _calendar(parts.field("year"), parts.field("number").cast(pl.Int64) * 3 - 2, pl.lit("1"))


def _number(time: pl.Expr, name: str) -> pl.Expr:
    return time.struct.field(name).cast(pl.Int64, strict=False).fill_null(0)


def _time_of_day(time: pl.Expr) -> pl.Expr:
    """Returns the time since midnight, or null if the time is impossible."""
    hour, minute, second = (_number(time, name) for name in ("hour", "minute", "second"))
    half = time.struct.field("half")
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "pm"))
    possible = (hour * 60 + minute <= 24 * 60) & (minute < 60) & (second < 60)
    return pl.when(possible).then(pl.duration(hours=hour, minutes=minute, seconds=second))


def _offset(time: pl.Expr) -> pl.Expr:
    sign = pl.when(time.struct.field("sign") == "-").then(-1).otherwise(1)
    minutes = sign * (_number(time, "hours") * 60 + _number(time, "minutes"))
    return pl.when(time.struct.field("zone") != "").then(pl.duration(minutes=minutes)).alias("offset")
