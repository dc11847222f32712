"""Recognises periods that are written without their year, such as "Apr" or "Q2", and years such as "2025/26"."""

import re
from dataclasses import dataclass

from hinterland.inputs.cells.date_formats import QUARTER_WORD, WEEK_WORD, Span, month_number
from hinterland.inputs.cells.header_matching import YEAR_HEADERS
from hinterland.inputs.cells.sheet import EXACT
from hinterland.inputs.cells.units import words_of

_MONTH_NAMES = (
    "january januari janvier janeiro janner enero gennaio february februari fevrier fevereiro febrero febbraio "
    "march marzo marco mars marts maart maerz mrz mrt aprile abril avril mayo maio mei maggio maj "
    "june junio junho juin giugno july julio julho juillet luglio augustus augusti agosto aout "
    "september septembre septiembre setiembre settembre setembro october octobre octubre oktober ottobre outubro "
    "november novembre noviembre novembro december decembre dezember dezembro diciembre dicembre desember"
)
"""A word is a month if one of these names begins with it. So "Mar" and "Marz" are March, but "Margin" is not."""
_NUMBERED = re.compile(rf"(?:({WEEK_WORD})|(p|m|t|period|month|day))? ?0*(\d{{1,3}})")
_QUARTER = re.compile(rf"(?!t ?\d){QUARTER_WORD} ?([1-4])|([1-4])(?:st|nd|rd|th)? ?{QUARTER_WORD}")

_FISCAL = r"fy|gj|wj|fiscal|financial|geschaftsjahr|wirtschaftsjahr|ejercicio|exercice|boekjaar"
_YEAR_HEADER = re.compile(
    rf"(?:(?:{_FISCAL}|fin|calendar|cal|budget|plan|booking|shipment) ?)?(?:{'|'.join(YEAR_HEADERS)}|years|yr)"
    rf"(?: fiscale?)?|{_FISCAL}|kalenderjahr"
)
_YEAR = r"(?:19|20)\d\d"
_LABEL = re.compile(
    rf"(?i)(?:({_FISCAL})(?: year)?|cy|year)?[ '’-]*({_YEAR}|\d\d)(?: ?[-–/_] ?(?:fy)?({_YEAR}|\d\d))?(?:\.0)?"
)
FISCAL_YEAR = r"(?i)(?<![a-z])fy[ '’-]?(?:20)?\d\d(?:[-–/_](?:20)?\d\d)?(?!\d)"
"""This pattern finds a fiscal year such as "FY26" or "FY 2025/26" among other words."""


@dataclass(frozen=True)
class PeriodName:
    """Holds a period that is written without a year. `span` is None for a number that does not say what it counts."""

    span: Span | None
    number: int


@dataclass(frozen=True, order=True)
class Year:
    """Holds a year as a planner labels it. `number` is 2025 for each of "2025", "FY25" and "2025/26"."""

    number: int
    is_fiscal: bool = False
    names_both_years: bool = False
    """This is true for a label such as "2025/26", which leaves no doubt about when the year begins."""

    def __str__(self) -> str:
        if self.names_both_years:
            return f"{self.number}/{(self.number + 1) % 100:02}"
        return f"FY{self.number}" if self.is_fiscal else str(self.number)


def month_named(text: str, *, loosely: bool = False) -> int | None:
    """Returns the number of the month that a text such as "Apr", "April" or "04 Apr" names, or else None.

    With `loosely`, any word that begins like a month counts, which admits misspellings and further languages.
    """
    words = words_of(text[:40])
    if not words or not words[-1].isalpha() or not (month := month_number(words[-1])):
        return None
    is_known = loosely or f" {words[-1]}" in f" {_MONTH_NAMES}"
    return month if is_known and [word.lstrip("0") for word in words[:-1]] in ([], [str(month)]) else None


def period_named(text: str, *, loosely: bool = False) -> PeriodName | None:
    """Returns the period that a text such as "Apr", "Q2", "KW 14" or "P4" names, or None for any other text."""
    if month := month_named(text, loosely=loosely):
        return PeriodName(Span.MONTH, month)
    plain = re.sub(r"(?<=[a-z])[.-]|\.(?= )", "", text.replace(EXACT, "").lower())
    if quarter := _QUARTER.fullmatch(plain):
        return PeriodName(Span.QUARTER, int(quarter[1] or quarter[2]))
    if numbered := _NUMBERED.fullmatch(plain):
        return PeriodName(Span.WEEK if numbered[1] else None, int(numbered[3]))
    return None


def is_year_header(header: str) -> bool:
    """Returns whether a header such as "Year" or "Fiscal year" promises a column of years."""
    return bool(_YEAR_HEADER.fullmatch(" ".join(words_of(header))))


def year_named(text: str, header: str = "") -> Year | None:
    """Returns the year that a whole cell names, or else None. The column's `header` may say that it is fiscal."""
    if not (label := _LABEL.fullmatch(text.replace(EXACT, "").strip())):
        return None
    number = int(label[2]) + 2000 * (len(label[2]) == 2)
    if label[3] and int(label[3]) % 100 != (number + 1) % 100:
        return None
    is_fiscal = label[1] or label[3] or re.search(_FISCAL, " ".join(words_of(header)))
    return Year(number, bool(is_fiscal), bool(label[3]))


def year_in(text: str) -> Year | None:
    """Returns the one year that a title or a name mentions, or None if it mentions none or several.

    A range of months such as "April 2025 to March 2026" counts as the fiscal year 2025/26.
    """
    pattern = rf"{FISCAL_YEAR}|(?<![\d/.-])20\d\d ?[-–/_] ?(?:20)?\d\d(?![\d/.-])"
    if fiscal := {year for label in re.findall(pattern, text) if (year := year_named(label))}:
        return fiscal.pop() if len(fiscal) == 1 else None
    for month, first, last in re.findall(r"(\w+) (20\d\d) ?(?:[-–]|to|bis|a|à) ?\w+ (20\d\d)", text):
        if month_named(month) and int(last) == int(first) + 1:
            return Year(int(first), is_fiscal=True, names_both_years=True)
    years = set(re.findall(r"(?<![^\W_])20\d\d(?![^\W_])", text))
    return Year(int(years.pop())) if len(years) == 1 else None
