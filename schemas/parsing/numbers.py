"""Numbers as people write them: decimal commas, thousands separators, currency signs, percentages."""

from collections.abc import Sequence

import polars as pl

from schemas.columns import Column, Kind, Unit
from schemas.faults import Findings, Row, listed, quoted
from schemas.parsing.cells import EXACT, plain

_CODES = "EUR|USD|GBP|CHF|JPY|CNY|RMB|INR|BRL|CAD|AUD|NZD|SGD|HKD|SEK|NOK|DKK|PLN|CZK|TRY|ZAR|MXN|AED|KRW"
_CURRENCY = rf"(?i)(?:US|R|C|A|HK)?\p{{Sc}}|{_CODES}|kr\.?|zł"
_SIGNS = {"€": "EUR", "£": "GBP", "US$": "USD", "R$": "BRL", "₹": "INR", "ZŁ": "PLN"}
_GAP = r"[ \x{a0}\x{2009}\x{202f}'’]"
_LOOKALIKES = dict(zip("−０１２３４５６７８９．，", "-0123456789.,", strict=True))
_COUNTS = (Unit.BOXES, Unit.MOVES)


def read_as(text: pl.Expr, mark: str) -> pl.Expr:
    """The number, if the text is a well-formed one with this decimal mark; else null."""
    point, other = (r"\.", ",") if mark == "." else (",", r"\.")
    grouped = (
        rf"[1-9]\d{{0,2}}(?:{other}\d{{3}})+|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}}|[1-9]\d{{0,2}}(?:{_GAP}\d{{3}})+"
    )
    well_formed = text.str.contains(rf"^[+-]?(?:(?:\d+|{grouped})(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?$")
    digits = text.str.replace_all(f"{other}|{_GAP}", "").str.replace(",", ".", literal=True)
    return pl.when(well_formed).then(digits.cast(pl.Float64, strict=False))


def parse_numbers(
    rows: pl.DataFrame, columns: Sequence[Column], decimal: str | None, comma_separated: bool, findings: Findings
) -> dict[str, pl.Series]:
    """Each column's values, null where blank or refused. One decimal mark holds for the whole file."""
    readings = {column.name: _readings(rows, column) for column in columns}
    _refuse_mixed_currencies(rows, readings, findings)
    decimal = decimal or _settle(readings)
    values = {}
    for column in columns:
        # A comma-separated file has decimal points, but 1.860 boxes is too odd to take on that alone.
        odd = pl.col("text").str.contains(".", literal=True) & pl.lit(column.unit in _COUNTS)
        agreed = pl.col(".").eq_missing(pl.col(",")) | (~odd & comma_separated)
        value = pl.col(decimal) if decimal else pl.when(agreed).then(pl.col("."))
        read = readings[column.name].with_columns(value=value)
        if refused := read.filter(pl.col("value").is_null())["text"].to_list():
            faulty = rows.filter(pl.col(column.name).is_in(refused))
            faulty = faulty.join(read, left_on=column.name, right_on="text", suffix="_", maintain_order="left")
            _refuse(faulty, column, decimal, findings)
        values[column.name] = rows[column.name].replace_strict(
            read["text"], read["value"], default=None, return_dtype=pl.Float64
        )
    return values


def _readings(rows: pl.DataFrame, column: Column) -> pl.DataFrame:
    """Each distinct text, with what it means under either decimal mark."""
    text = pl.col("text")
    bare, factor, currency = text.str.replace_many(_LOOKALIKES), pl.lit(1.0), pl.lit(None, pl.String)
    if column.unit is Unit.MONEY:
        currency = text.str.extract(f"({_CURRENCY})").str.to_uppercase().replace(_SIGNS)
        bare = bare.str.replace(rf"^(-?)(?:{_CURRENCY})\s*", "${1}").str.replace(rf"\s*(?:{_CURRENCY})$", "")
        bare = bare.str.replace(r"[.,]-$", "")
    elif column.unit is Unit.SHARE:
        bare, factor = bare.str.replace(r"\s*%$", ""), pl.when(text.str.ends_with("%")).then(0.01).otherwise(1.0)
    elif column.unit is Unit.DEGREES:
        bare = bare.str.replace(r"\s*°$", "")
    bare = bare.str.replace(r"^\((.*)\)$", "-${1}")
    exact = pl.when(text.str.starts_with(EXACT)).then(plain(text).cast(pl.Float64, strict=False))

    def reading(mark: str) -> pl.Expr:
        number = read_as(pl.col("bare"), mark)
        if column.unit is Unit.DEGREES:  # No angle has thousands.
            number = pl.when(~text.str.contains("," if mark == "." else ".", literal=True)).then(number)
        if column.kind is Kind.RATIO or column.unit is Unit.SHARE:
            parts = text.str.extract_groups(r"^(\d+)\s*[/⁄]\s*(\d+)$").struct
            fraction = parts[0].cast(pl.Float64, strict=False) / parts[1].cast(pl.Float64, strict=False)
            number = number.fill_null(fraction)
        return pl.coalesce(exact, number * factor).alias(mark)

    texts = rows.select(text=pl.col(column.name).drop_nulls().unique(maintain_order=True))
    return texts.with_columns(bare=bare).select("text", reading("."), reading(","), currency=currency)


def _settle(readings: dict[str, pl.DataFrame]) -> str | None:
    """The decimal mark for which most of the file's numbers can only be read."""
    votes = {
        mark: sum(
            read.filter(pl.col(mark).is_not_null() & pl.col(other).is_null()).height for read in readings.values()
        )
        for mark, other in (".,", ",.")
    }
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _refuse(rows: pl.DataFrame, column: Column, decimal: str | None, findings: Findings) -> None:
    def shown(row: Row) -> str:
        return quoted(row[column.name])

    readable = pl.col(".").is_not_null() | pl.col(",").is_not_null()
    findings.flag(
        rows.filter(~readable),
        column.name,
        lambda row: (
            f"{shown(row)} is not a {'finite ' * ('inf' in row[column.name].lower())}number. "
            + ("Write digits." if column.required else "Write digits, or leave the cell empty.")
        ),
    )
    setting = 'Set decimal = "." or decimal = "," under [input] in study.toml.'
    findings.flag(
        rows.filter(readable),
        column.name,
        lambda row: (
            f"{shown(row)} does not fit this file's decimal mark, {quoted(decimal)}. Write all its numbers one way."
            if decimal
            else f"{shown(row)} could be {row['.']:g} or {row[',']:g}, and nothing else in the file tells. {setting}"
        ),
    )


def _refuse_mixed_currencies(rows: pl.DataFrame, readings: dict[str, pl.DataFrame], findings: Findings) -> None:
    first_use: dict[str, tuple[str, str]] = {}
    for name, read in readings.items():
        priced = read.drop_nulls("currency").filter(pl.col(".").is_not_null() | pl.col(",").is_not_null())
        for text, currency in priced.unique("currency", keep="first", maintain_order=True)["text", "currency"].rows():
            first_use.setdefault("USD" if currency == "$" else currency, (name, text))
    for name, text in list(first_use.values())[1:]:
        message = f"{quoted(text)} is in another currency: the file mixes {listed(first_use)}. Convert to one."
        findings.flag(rows.filter(pl.col(name) == text).head(1), name, message)
