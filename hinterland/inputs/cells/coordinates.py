"""Parses latitudes and longitudes as maps, charts and lists of ports write them, such as 39°27'00"N or N 39 27.0."""

import re
import unicodedata

import polars as pl

from hinterland.errors import Findings, Topic, quoted
from hinterland.inputs.cells.sheet import EXACT
from hinterland.inputs.columns import Table, Unit

_SIGNS = str.maketrans(
    {
        **dict.fromkeys("º˚⁰*", "°"),
        **dict.fromkeys("′’‘´`ʹʼ", "'"),
        **dict.fromkeys("″”“˝ʺ", '"'),
        **dict.fromkeys("−–", "-"),
    }
)
_WORDS = {"°": r"deg(?:rees?)?\.?|d", "'": r"min(?:utes?)?\.?|m", '"': r"sec(?:onds?)?\.?|''"}
_HEMISPHERES = {
    **dict.fromkeys(("n", "north", "nord", "norte"), "N"),
    **dict.fromkeys(("s", "south", "süd", "sud", "sur", "sul"), "S"),
    **dict.fromkeys(("e", "east", "ost", "est", "este"), "E"),
    **dict.fromkeys(("w", "west", "ouest", "oeste", "ovest"), "W"),
    "o": "O",
}
_LETTERS = re.compile(r"[^\W\d_]+\.?")
_PARTS = re.compile(
    r"""(?P<degrees>\d{1,3}(?:\.\d+)?)(?:\s*°)?
    (?:(?:(?<=°)|[\s:-])\s*(?P<minutes>\d\d?(?:\.\d+)?)(?:\s*')?
    (?:(?:(?<=')|[\s:-])\s*(?P<seconds>\d\d?(?:\.\d+)?)(?:\s*")?)?)?""",
    re.VERBOSE,
)
_PLAIN_NUMBER = rf"^{EXACT}|^[+-]?\d*[.,]?\d*$"


class NotACoordinate(Exception):
    """Reports a cell that is meant as a coordinate, but is impossible or ambiguous. Its text says what to do."""


def in_decimal_degrees(rows: pl.DataFrame, table: Table, findings: Findings) -> pl.DataFrame:
    """Rewrites the table's coordinates as plain numbers, and reports and blanks those that are impossible.

    The column `_refused` marks the rows with such a cell. Text that is no coordinate at all is left as it is.
    """
    rows = rows.with_columns(_refused=False)
    for column in (column for column in table.columns if column.unit is Unit.DEGREES):
        name = column.name
        numbers, reasons = converted(rows[name], is_latitude=column.most <= 90)
        is_refused = pl.col(name).is_in(list(reasons)).fill_null(False)
        refused = rows.filter(is_refused).with_columns(_reason=pl.col(name).replace(reasons))
        findings.flag(refused, name, lambda row: row["_reason"])
        for text, number in list(numbers.items())[:1]:
            reading = f"{name} is turned into decimal degrees: {text} is {float(number.removeprefix(EXACT)):.5f}"
            findings.understood(Topic.COLUMN, reading, rows["_file"][0], rows["_sheet"][0])
        rows = rows.with_columns(
            pl.when(~is_refused).then(pl.col(name).replace(numbers)), _refused=pl.col("_refused") | is_refused
        )
    return rows


def converted(cells: pl.Series, *, is_latitude: bool) -> tuple[dict[str, str], dict[str, str]]:
    """Returns the plain number for each coordinate that is written otherwise, and the error for each impossible one."""
    numbers, reasons = {}, {}
    for text in cells.filter(~cells.str.contains(_PLAIN_NUMBER)).unique(maintain_order=True):
        try:
            if (degrees := parse_coordinate(text, is_latitude=is_latitude)) is not None:
                numbers[text] = f"{EXACT}{degrees!r}"
        except NotACoordinate as error:
            reasons[text] = f"{quoted(text)} {error}"
    return numbers, reasons


def parse_coordinate(text: str, *, is_latitude: bool) -> float | None:
    """Returns a coordinate in decimal degrees, or None if the text is not one. South and west are negative."""
    text = _with_plain_signs(text)
    words = _LETTERS.findall(text)
    hemisphere = _HEMISPHERES.get(words[0].rstrip(".").lower()) if len(words) == 1 else None
    if words and not hemisphere:
        return None
    if re.fullmatch(r"[\d.]+[eE][+-]?\d+", text):  # This is scientific notation.
        return None
    bare = _LETTERS.sub(" ", text).strip()
    sign, bare = (bare[0], bare[1:].lstrip()) if bare.startswith(("-", "+")) else ("", bare)
    if hemisphere:
        bare = _with_parts_apart(bare, is_latitude=is_latitude)
    if not (parts := _PARTS.fullmatch(bare)) or ("-" in bare and not hemisphere):
        return None
    given = [part for part in parts.groups() if part]
    if any("." in part for part in given[:-1]):
        return None
    degrees, minutes, seconds = (float(part or 0) for part in parts.groups())
    if minutes >= 60 or seconds > 60:  # Rounding can give exactly 60 seconds.
        raise NotACoordinate("has 60 or more minutes or seconds. Correct it, or write it in decimal degrees.")
    return _direction(sign, hemisphere, is_latitude=is_latitude) * (degrees + minutes / 60 + seconds / 3600)


def _with_plain_signs(text: str) -> str:
    """Returns the text with a decimal point, and with °, ' and " for all the ways of marking its three parts."""
    text = unicodedata.normalize("NFKC", text.translate(_SIGNS)).translate(_SIGNS).strip()
    # A spreadsheet takes 39:27:00 for a duration of 39 hours.
    text = re.sub(r"^(\d+) days?, (\d+)(?=:)", lambda time: str(24 * int(time[1]) + int(time[2])), text)
    # In 39d27m00s the "s" marks the seconds, and in 39d27m00S the "S" stands for south.
    text = re.sub(r"((?:m\s*[\d.,]+\s*)s|(?:M\s*[\d.,]+\s*)S)", lambda part: f'{part[0][:-1]}"', text)
    for sign, words in _WORDS.items():
        text = re.sub(rf"(?i)(?<=\d)\s*(?:{words})(?=[nsew]?(?![a-z]))", sign, text)
    text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    return re.sub(r"""([°'"])(\.\d+)""", r"\2\1", text)  # Charts put the sign before the decimals, as in 27'.5.


def _with_parts_apart(bare: str, *, is_latitude: bool) -> str:
    """Separates the parts of 39.27.00, and of packed digits such as 3927 and 00019, which UN/LOCODE uses."""
    packed = rf"(\d{{{2 if is_latitude else 3}}})(\d\d)(\d\d)?(\.\d+)?"
    if parts := re.fullmatch(packed, bare) or re.fullmatch(r"(\d+)\.(\d\d?)\.(\d\d?)(\.\d+)?", bare):
        return " ".join(filter(None, parts.groups()[:3])) + (parts[4] or "")
    return bare


def _direction(sign: str, hemisphere: str | None, *, is_latitude: bool) -> int:
    """Returns -1 for south or west, and otherwise 1."""
    if hemisphere is None:
        return -1 if sign == "-" else 1
    if is_latitude != (hemisphere in "NS"):
        is_a, wanted = ("longitude", "latitude") if is_latitude else ("latitude", "longitude")
        raise NotACoordinate(f"is a {is_a}, but this column holds the {wanted}. Are lat and lon swapped?")
    if hemisphere == "O":
        raise NotACoordinate("could be east (Ost) or west (oeste, ouest). Write E or W in place of O.")
    if sign == ("-" if hemisphere in "NE" else "+"):
        raise NotACoordinate("has a sign that contradicts its hemisphere. Remove the one that is wrong.")
    return -1 if hemisphere in "SW" else 1
