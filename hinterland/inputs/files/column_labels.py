"""This module works out what a header says about the boxes under it, such as "Imports 40HC Jan 2026"."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import polars as pl

from hinterland.inputs.cells.date_formats import Span, possible_dates, serial_date, years_and_weeks
from hinterland.inputs.cells.period_names import FISCAL_YEAR, Year, month_named, period_named, year_in, year_named
from hinterland.inputs.cells.totals import SAYS_TOTAL
from hinterland.inputs.cells.units import parse_unit_phrase
from hinterland.inputs.files.header_rows import Stack

WAYS = {
    "imports": r"(?i)\b(?:imp|import\w*|inbound|einfuhr|invoer)\b|^(?:i|in)$",
    "exports": r"(?i)\b(?:exp|export(?!ed)\w*|esport\w+|outbound|ausfuhr|uitvoer)\b|^(?:e|out)$",
}
"""These patterns match the words for each direction of trade, which the code calls a "way"."""
_BRACKETS = r"[(\[]([^)\]]*)[)\]]"
_SUMMARY = rf"{SAYS_TOTAL}|^(?:ytd|fy|(?:full )?year|h[12](?:\W*\d+)?|\d+\W*h[12])$"
_FILLER = r"(?i)\b(?:sum of|no\.? of|number of|boxes|containers?|cntrs?|units|volumes?|qty|quantity|laden)\b"
_SLOTS = r"(?i:\b[tf]eus?\b)"
_COUNTED = r"(?i:week|wk|kw|day|month|period)s?"
_FEET = r"(?:['’′`´\"]|[- ]?(?:ft|feet|foot|footers?|fu(?:ss|ß)|pies|pieds)\b\.?)"
_KIND = (
    r"(?:dv|dc|gp|hc|hq|rf|rh|hr|re|ot|fr|tk|pw|hcpw|st|sd|std|standard|dry(?: van)?|reefers?|tanks?|high[- ]?cubes?"
    r"|open[- ]?tops?|flat[- ]?racks?)\b"
)
_BOX_TYPE = (
    rf"(?i)(?<![\w/.-])(?:(?:10|20|30|40|45|48|53)(?:{_FEET}(?:[- ]?{_KIND})?|[- ]?{_KIND})|[24L][0-9][GRUPT][0-9]\b"
    rf"|(?!re\b|st\b|hr\b|fr\b){_KIND}(?: ?[24][05]\b{_FEET}?)?)"
)
"""This pattern matches a type of box, such as 40HC, 20', 40 ft reefer, or the ISO code 22G1."""
_BARE_SIZE = r"(?<![\w/.:-])(?:10|20|30|40|45|48|53)(?![\w/.:-])"
_BARE_NUMBER = r"(?<![\w/.:-])\d\d?(?![\w/.:-])"


@dataclass(frozen=True)
class ColumnLabel:
    """Holds what the header of one column says. A field is empty if the header is silent about it."""

    place: int
    header: str
    way: str | None = None
    period: str = ""
    """This is a date, a number, or a month or quarter without its year."""
    counts: str = ""
    """For a numbered period, this is what the header says that it counts, such as "week"."""
    year: Year | None = None
    """This is the year, unless the period is a date, which has its own."""
    box_type: str = ""
    unit: str = ""
    group: str = ""
    """These are the remaining words, such as the name of a seaport."""
    is_total: bool = False

    @property
    def is_dated(self) -> bool:
        """Returns whether the period is a date, rather than a number or a name."""
        return bool(self.period) and period_named(self.period, loosely=True) is None


def way_of(text: str) -> str | None:
    """Returns "imports" or "exports" if the text has a word for just one of the two, and else None."""
    ways = [way for way, pattern in WAYS.items() if re.search(pattern, _spaced(text))]
    return ways[0] if len(ways) == 1 else None


def labels_of(stacks: Sequence[Stack], skipped: Collection[int]) -> list[ColumnLabel]:
    """Returns the label of each column that has a header, apart from those whose indices are in `skipped`."""
    own = {place: stack for place, stack in enumerate(stacks) if stack and place not in skipped}
    has_sizes = _has_bare_sizes(own.values())
    parts = {place: _without_words(place, stack, has_sizes) for place, stack in own.items()}
    dates = _dates_among(text for _, texts in parts.values() for text in (*texts, *_joined(texts)))
    labels = [_with_times(label, texts, dates) for label, texts in parts.values()]
    return _with_loose_months(labels)


def _spaced(text: str) -> str:
    """Sets the words of a header such as "imports_20" or "Import40HC" apart."""
    return re.sub(r"(?i)\b((?:im|ex)p(?:orts?)?)[-.]?(?=\d)|(?<=\d)(?=(?:im|ex)p)", r"\1 ", text.replace("_", " "))


def _without_way(text: str) -> str:
    for pattern in WAYS.values():
        text = re.sub(pattern, " ", text)
    return _tidy(text)


def _tidy(text: str) -> str:
    return " ".join(text.split()).strip(" -–:/,*")


def _has_bare_sizes(stacks: Iterable[Stack]) -> bool:
    """Returns whether the bare numbers in the headers are sizes in feet, as in "Import 20" beside "Import 40".

    Every header with a bare number must have a size. A 20 alone may be a year, as in "Jan 20".
    """
    texts = [_without_way(re.sub(_BOX_TYPE, " ", _spaced(" ".join(stack)))) for stack in stacks]
    numbered = [text for text in texts if re.search(_BARE_NUMBER, text)]
    if not all(re.search(_BARE_SIZE, text) for text in numbered):
        return False
    if any(re.search(rf"(?i)\b(?:{_COUNTED}|[wpmt]) {_BARE_SIZE}", text) for text in numbered):
        return False
    has_types = any(re.search(_BOX_TYPE, " ".join(stack)) for stack in stacks)
    is_alone = all(re.fullmatch(_BARE_SIZE, text) for text in numbered)
    return any(re.search(r"\b4[05]\b", text) for text in numbered) or (has_types and is_alone)


def _without_words(place: int, stack: Stack, has_sizes: bool) -> tuple[ColumnLabel, list[str]]:
    """Returns the column's label with its way, type and unit, and the texts that remain, which may name a time."""
    types: list[str] = []
    units: list[str] = []
    texts: list[str] = []
    box_type = rf"{_BOX_TYPE}|{_BARE_SIZE}" if has_sizes else _BOX_TYPE
    for cell in map(_spaced, stack):
        outside = re.sub(_BRACKETS, " ", cell)
        for is_bracketed, text in [(False, outside), *((True, text) for text in re.findall(_BRACKETS, cell))]:
            text = _without_way(text.strip())
            types += re.findall(box_type, text)
            text = _tidy(re.sub(box_type, " ", text))
            is_time = bool(re.search(r"[1-9]", text) or month_named(text)) and not _is_unit(text)
            if _is_unit(text) or (is_bracketed and not (is_time and (not texts or year_named(text)))):
                units += [text] if is_bracketed or not re.fullmatch(_FILLER, text) else []
                continue
            units += re.findall(_SLOTS, text)
            text = _tidy(re.sub(rf"{_FILLER}|{_SLOTS}", " ", text))
            texts += [*re.findall(FISCAL_YEAR, text), _tidy(re.sub(FISCAL_YEAR, " ", text))]
            texts = [text for text in texts if text]
    ways = {way_of(cell) for cell in stack} - {None}
    way = ways.pop() if len(ways) == 1 else None
    return ColumnLabel(place, " ".join(stack), way, box_type=" ".join(types), unit=_tidy(" ".join(units))), texts


def _is_unit(text: str) -> bool:
    said = parse_unit_phrase(text)
    is_time = {"time", "period", "year"} & {*said.meanings} or re.search(r"20\d\d", text)
    return bool(said.meanings or said.currencies) and not said.unknown and not is_time and len(text) > 1


def _joined(texts: Sequence[str]) -> list[str]:
    """Returns the ways in which the last two texts could form one date, as do "Jan 2026" and "14"."""
    is_pair = len(texts) > 1 and not any(_whole_year(text) for text in texts[-2:])
    return [" ".join(texts[-2:]), " ".join(texts[:-3:-1])] if is_pair else []


def _dates_among(texts: Iterable[str]) -> set[str]:
    written = pl.Series(sorted({text for text in texts if re.search(r"\d", text)}), dtype=pl.String)
    if written.is_empty():
        return set()
    read = possible_dates(written).with_columns(text=written)
    is_date = pl.coalesce("by_day", "by_month", serial_date(pl.col("text"))).is_not_null()
    weeks = written.filter(written.str.contains(r"5[34]"))  # A spreadsheet has weeks that the ISO calendar lacks.
    return {*read.filter(is_date)["text"], *(years_and_weeks(weeks, weeks=False) if len(weeks) else ())}


def _whole_year(text: str) -> Year | None:
    """Returns the year that the text names. Two bare digits do not count, as they may be a period's number."""
    return None if re.fullmatch(r"\d\d", text) else year_named(text)


def _with_times(label: ColumnLabel, texts: Sequence[str], dates: Collection[str]) -> ColumnLabel:
    """Adds the period and the year to a label. Of several periods, such as "Q1" over "Jan", the lowest one counts."""
    if any(re.search(_SUMMARY, text) for text in texts):
        return replace(label, is_total=True)
    if date := next((text for text in _joined(texts) if text in dates), None):
        texts = [*texts[:-2], date]
    periods = [text for text in texts if text in dates or period_named(text)]
    words = [text for text in texts if text not in periods]
    counted = [word.lower().removesuffix("s") for word in words if re.fullmatch(_COUNTED, word)]
    group = " ".join(word for word in words if not _whole_year(word) and not re.fullmatch(_COUNTED, word))
    years = [year for text in texts if text not in periods[-1:] and (year := _whole_year(text) or year_in(text))]
    label = replace(label, period=periods[-1] if periods else "", year=years[-1] if years else None, group=group)
    name = period_named(label.period)
    if label.is_dated:
        return replace(label, year=None)
    if name is None or name.span in (Span.MONTH, Span.QUARTER):
        return label
    prefix = "day" if label.period.lower().startswith("day") else "" if label.period.isdigit() else "period"
    return replace(label, period=str(name.number), counts=name.span or prefix or next(iter(counted), ""))


def _with_loose_months(labels: list[ColumnLabel]) -> list[ColumnLabel]:
    """Takes a word that only begins like a month, such as "Feburary", for that month if it follows the month before."""
    for index, label in enumerate(labels[1:], 1):
        before = month_named(labels[index - 1].period, loosely=True)
        if before and not label.period and month_named(label.group, loosely=True) == before % 12 + 1:
            labels[index] = replace(label, period=label.group, group="")
    return labels
