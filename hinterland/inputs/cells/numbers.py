"""Parses numbers as people write them, with decimal commas, thousands separators, currency signs and percentages."""

from collections.abc import Sequence

import polars as pl

from hinterland.errors import Findings, Row, Topic, listed, quoted
from hinterland.inputs.cells.decimal_marks import IN_DOUBT, DecimalMark, guess_marks
from hinterland.inputs.cells.sheet import EXACT, without_exact_prefix
from hinterland.inputs.cells.units import CURRENCY_CODES
from hinterland.inputs.columns import Column, Kind, Unit

_CURRENCY = rf"(?i)(?:US|R|C|A|HK)?\p{{Sc}}|{CURRENCY_CODES}|RMB|kr\.?|zł"
_SIGNS = {"€": "EUR", "£": "GBP", "US$": "USD", "R$": "BRL", "₹": "INR", "ZŁ": "PLN", "RMB": "CNY"}
_GAP = r"[ \x{a0}\x{2009}\x{202f}'’]"
_LOOKALIKES = dict(zip("−–０１２３４５６７８９．，", "--0123456789.,", strict=True))
_MARKS = {".": "point", ",": "comma"}


def read_as(text: pl.Expr, mark: str) -> pl.Expr:
    """Parses text as a number with the given decimal mark. The result is null if the text is not well formed."""
    point, other = (r"\.", ",") if mark == "." else (",", r"\.")
    grouped = (
        rf"[1-9]\d{{0,2}}(?:{other}\d{{3}})+|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}}|[1-9]\d{{0,2}}(?:{_GAP}\d{{3}})+"
    )
    ungrouped = rf"(?:\d+(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?"  # An exponent rules out digit grouping.
    well_formed = text.str.contains(rf"^[+-]?(?:{ungrouped}|(?:{grouped})(?:{point}\d*)?)$")
    digits = text.str.replace_all(f"{other}|{_GAP}", "").str.replace(",", ".", literal=True)
    return pl.when(well_formed).then(digits.cast(pl.Float64, strict=False))


def currency_in(text: pl.Expr) -> pl.Expr:
    """Returns the currency that is written beside an amount, such as EUR for "€ 120", or null if there is none."""
    return text.str.extract(f"({_CURRENCY})").str.to_uppercase().replace(_SIGNS)


def parse_numbers(
    rows: pl.DataFrame,
    columns: Sequence[Column],
    decimal: str | None,
    comma_separated: bool,
    findings: Findings,
    *,
    section: str = "[input]",
) -> dict[str, pl.Series]:
    """Parses the given columns as numbers, and reports the cells that cannot be read. Those and blank cells become
    null.

    `decimal` is the decimal mark that the user set, or None to work it out from the cells. `section` is the heading in
    study.toml that error messages tell the user to edit.
    """
    values = {column.name: pl.Series(column.name, dtype=pl.Float64).clear(rows.height) for column in columns}
    columns = [column for column in columns if rows[column.name].count()]
    readings = {column.name: _readings(rows, column) for column in columns}
    _refuse_mixed_currencies(rows, readings, findings)
    marks = guess_marks(columns, readings, decimal, comma_separated)
    setting = f'Set decimal = "." or decimal = "," under {section} in study.toml.'
    for column in columns:
        mark = marks[column.name]
        read = readings[column.name].with_columns(value=mark.value)
        if (refused := read.filter(pl.col("value").is_null())).height:
            _refuse(_rows_of(rows, column, refused), column, mark, setting, findings)
        if mark.borrowed and (doubtful := read.filter(IN_DOUBT).drop_nulls("value").head(1)).height:
            taken = f"{quoted(doubtful['text'][0])} is read as {doubtful['value'][0]:.12g}"
            message = (
                f"{taken}, but the decimal mark was guessed from columns of another kind, "
                f"such as coordinates or distances. {setting}"
            )
            findings.flag(_rows_of(rows, column, doubtful).head(1), column.name, message, warning=True)
        values[column.name] = rows[column.name].replace_strict(
            read["text"], read["value"], default=None, return_dtype=pl.Float64
        )
    _record_marks(rows, readings, marks, findings)
    return values


def _rows_of(rows: pl.DataFrame, column: Column, read: pl.DataFrame) -> pl.DataFrame:
    return rows.join(read, left_on=column.name, right_on="text", suffix="_", maintain_order="left")


def _record_marks(
    rows: pl.DataFrame, readings: dict[str, pl.DataFrame], marks: dict[str, DecimalMark], findings: Findings
) -> None:
    """Records which columns depend on each decimal mark, with an ambiguous cell as the example if there is one."""
    for sign, word in _MARKS.items():
        other = pl.col("," if sign == "." else ".")
        depending = {
            name: read.with_columns(value=marks[name].value).filter(
                pl.col("value") == pl.col(sign), pl.col("value").ne_missing(other)
            )
            for name, read in readings.items()
        }
        if depending := {name: read for name, read in depending.items() if read.height}:
            example = pl.concat(depending.values()).sort(~IN_DOUBT, maintain_order=True).row(0, named=True)
            text = f"a {word}, in {listed(depending)}: {quoted(example['text'])} is {example['value']:.12g}"
            findings.understood(Topic.DECIMAL_MARK, text, rows["_file"][0], rows["_sheet"][0])


def _readings(rows: pl.DataFrame, column: Column) -> pl.DataFrame:
    """Returns each distinct text of a column, with its value under either decimal mark and its currency."""
    text = pl.col("text")
    bare, factor, currency = text.str.replace_many(_LOOKALIKES), pl.lit(1.0), pl.lit(None, pl.String)
    if column.unit is Unit.MONEY:
        currency = currency_in(text)
        bare = bare.str.replace(rf"^(-?)(?:{_CURRENCY})\s*", "${1}").str.replace(rf"\s*(?:{_CURRENCY})$", "")
        bare = bare.str.replace(r"[.,]-$", "")
    elif column.unit is Unit.SHARE:
        bare, factor = bare.str.replace(r"\s*%$", ""), pl.when(text.str.ends_with("%")).then(0.01).otherwise(1.0)
    bare = bare.str.replace(r"^\((.*)\)$", "-${1}").str.replace(r"^(.*\d)\s?-$", "-${1}")
    exact = pl.when(text.str.starts_with(EXACT)).then(without_exact_prefix(text).cast(pl.Float64, strict=False))

    def reading(mark: str) -> pl.Expr:
        number = read_as(pl.col("bare"), mark)
        if column.unit is Unit.DEGREES:  # A coordinate has no thousands separator.
            number = pl.when(~text.str.contains("," if mark == "." else ".", literal=True)).then(number)
        if column.kind is Kind.RATIO or column.unit is Unit.SHARE:
            parts = text.str.extract_groups(r"^(\d+)\s*[/⁄]\s*(\d+)$").struct
            fraction = parts[0].cast(pl.Float64, strict=False) / parts[1].cast(pl.Float64, strict=False)
            number = number.fill_null(fraction)
        return pl.coalesce(exact, number * factor).alias(mark)

    texts = rows.select(text=pl.col(column.name).drop_nulls().unique(maintain_order=True))
    return texts.with_columns(bare=bare).select("text", reading("."), reading(","), currency=currency)


def _refuse(rows: pl.DataFrame, column: Column, mark: DecimalMark, setting: str, findings: Findings) -> None:
    def no_number(row: Row) -> str:
        text = row[column.name]
        advice = "Write digits." if column.required else "Write digits, or leave the cell empty."
        if column.name == "cost":  # Do not advise an empty cell, because that would not forbid the lane.
            advice = 'Write digits. If there is no such lane, set direction to "none", or in routes leave the row out.'
        return f"{quoted(text)} is not a {'finite ' * ('inf' in text.lower())}number. {advice}"

    def in_doubt(row: Row) -> str:
        either = f"could be {row['.']:.12g} or {row[',']:.12g}"
        return f"{quoted(row[column.name])} {either}, and nothing else in the file tells which. {setting}"

    misfit = (
        f"does not fit this file's decimal mark, {quoted(mark.sign)}. Write all the file's numbers with the same mark."
    )
    readable = pl.col(".").is_not_null() | pl.col(",").is_not_null()
    findings.flag(rows.filter(~readable), column.name, no_number)
    findings.flag(rows.filter(IN_DOUBT), column.name, in_doubt)
    findings.flag(rows.filter(readable, ~IN_DOUBT), column.name, lambda row: f"{quoted(row[column.name])} {misfit}")


def _refuse_mixed_currencies(rows: pl.DataFrame, readings: dict[str, pl.DataFrame], findings: Findings) -> None:
    first_use: dict[str, tuple[str, str]] = {}
    for name, read in readings.items():
        priced = read.drop_nulls("currency").filter(pl.col(".").is_not_null() | pl.col(",").is_not_null())
        for text, currency in priced.unique("currency", keep="first", maintain_order=True)["text", "currency"].rows():
            first_use.setdefault("USD" if currency == "$" else currency, (name, text))
    for name, text in list(first_use.values())[1:]:
        message = f"{quoted(text)} is in another currency: the file mixes {listed(first_use)}. Convert to one currency."
        findings.flag(rows.filter(pl.col(name) == text).head(1), name, message)
