"""Finds the words in a caption that name a span of time, such as "per week", "H1 2026" or "January to August".

A date is not a span, and nor is a word about the document itself. So "as of March 2026", "v3, 12 March" and "Monthly
report" name none.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

DAY, WEEK, MONTH, QUARTER, HALF, YEAR = 1 / 365, 1 / 52, 1 / 12, 1 / 4, 1 / 2, 1.0
"""Every length of time in this module is a share of a year."""
HOUR, WORKING_DAY = DAY / 24, 1 / 250


class Wording(StrEnum):
    """Lists the ways in which a caption can name a span of time."""

    RATE = "per week"
    ADJECTIVE = "weekly"
    PART = "Q1"
    MONTH = "March"
    YEAR = "2026"
    RUNNING_TOTAL = "cumulative"


@dataclass(frozen=True)
class TimeSpan:
    """Holds one span of time that a caption names."""

    words: str
    wording: Wording
    length: float | None
    """This is a share of a year. It is None if the words do not tell, as with "YTD"."""
    start: float | None = None
    """This is the share of its year that has passed when the span begins, if the words tell."""
    year: int | None = None

    @property
    def is_a_year(self) -> bool:
        return self.length is not None and is_about(self.length, YEAR)


_NOUNS = {
    HOUR: r"hours?|hrs?|stunden?|horas?|heures?|ore|ora|uur",
    WORKING_DAY: r"(?:work(?:ing)? ?|business |week)days?|(?:arbeits|werk)tage?n?|werkdag(?:en)?|dias? laborables?",
    DAY: r"(?:calendar )?days?|tage?n?|dias?|jours?|giorn[oi]|dag(?:en)?|день|сутки",
    WEEK: r"weeks?|wks?|wochen?|semanas?|semaines?|settiman[ae]|weken|tydzien|hafta|недел\w+",
    2 * WEEK: r"fortnights?|quincenas?",
    MONTH: r"months?|mths?|mo|monate?n?|mes(?:es)?|mois|mes[ei]|maand(?:en)?|miesiac\w*|месяц\w*",
    QUARTER: r"quarters?|qtrs?|quartale?n?|trimestres?|kwartaal|kwartal\w*|квартал\w*",
    HALF: r"half[ -]?years?|halbjahre?|semestres?|halfjaar",
    YEAR: r"years?|yrs?|annum|jahre?n?|anos?|ans?|annees?|ann[oi]|jaar|rok|год\w*",
}
_ADJECTIVES = {
    HOUR: r"hourly",
    DAY: r"daily|taglich\w*|tages(?=[a-z])|diari[oa]s?|quotidien\w*|journali\w+|giornalier\w+|dagelijks\w*",
    2 * WEEK: r"fortnightly|bi-?weekly|quincenal\w*",
    WEEK: r"weekly|p/w|wochentlich\w*|wochen(?=[a-z])|semana(?:l|les|is)|hebdo\w*|settimanal\w+|wekelijks\w*"
    r"|week(?=vol)|tygodniow\w+|haftal\w+|еженедельн\w+",
    MONTH: r"monthly|p/m|pcm|p\.m\.|monatlich\w*|monats(?=[a-z])|mtl|mensual\w*|mensuel\w*|mensil[ei]|mensa(?:l|is)"
    r"|maandelijks\w*|maand(?=vol|kost|huur)|miesieczn\w+|ежемесячн\w+",
    QUARTER: r"quarterly|vierteljahrlich\w*|quartals(?=[a-z])|trimestral\w*|trimestriel\w*|kwartaln\w+",
    HALF: r"half[ -]?year(?:ly)?|semi[ -]?annual|halbjahr\w*|semestral\w*|semestriel\w*",
    YEAR: r"annual(?:ly|i[sz]ed)?|yearly|p\.a\.|(?:full|whole|calendar|financial|fiscal)[ -]year|year end(?:ing|ed)"
    r"|ltm|ttm|r12m?|jahrlich\w*|jahres(?=[a-z])|anual\w*|annuel\w*|annu[oa]|annuale|jaarlijks\w*",
}
_MONTHS = (
    r"jan(?:uary|uar|uari|vier|v|eiro)?|ene(?:ro)?|gennaio",
    r"feb(?:ruary|ruar|ruari|rero|braio)?|fev(?:rier|r|ereiro)?",
    r"mar(?:ch|z|zo|s|co)?|maerz|mrz|maart|mrt",
    r"apr(?:il|ile)?|abr(?:il)?|avr(?:il)?",
    r"may(?:o)?|mai(?:o)?|mei|maggio",
    r"jun(?:e|i|io|ho)?|juin|giugno",
    r"jul(?:y|i|io|ho)?|juil(?:let)?|luglio",
    r"aug(?:ust|ustus)?|agosto|aout",
    r"sep(?:t|tember|tiembre|tembre)?|sett?embr[eo]",
    r"o[ck]t(?:ober|ubre|obre)?|ottobre|outubro",
    r"nov(?:ember|iembre|embre|embro)?",
    r"de[cz](?:ember|embre|embro)?|dic(?:iembre|embre)?",
)
_COUNTS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")
_ORDINALS = (
    r"first|1st|erste[sn]?|primer|premier|prim[oa]|primeiro|eerste|1(?:\.|er|o)?",
    r"second|2nd|zweite[sn]?|segundo|deuxieme|secondo|tweede|2(?:\.|e|o)?",
    r"third|3rd|dritte[sn]?|tercer|troisieme|terzo|derde|3(?:\.|er?|o)?",
    r"fourth|4th|vierte[sn]?|cuarto|quatrieme|vierde|4(?:\.|e|o)?",
)

_NOUN, _ADJECTIVE, _ORDINAL = ("|".join(each) for each in (_NOUNS.values(), _ADJECTIVES.values(), _ORDINALS))
_KIND_OF_SPAN = r"(?:calendar|working(?! day)|trading|operating|full|whole|average|typical|started) |kalender"
_SHORT_NOUN = "|".join(_NOUNS[length] for length in (WEEK, MONTH, QUARTER))
_MONTH = rf"(?:{'|'.join(_MONTHS)})(?![a-z])\.?"
_YEAR = r"(?:19|20)\d\d(?!\d)"
_ITS_YEAR = rf"(?:[ ,/'-]*(?:de |of |fy ?)?(?:{_YEAR}|[23]\d\b))?"
_TO = r"\s*(?:[-–—]|\.\.+|\b(?:to|through|thru|until|till|bis|al?|au|hasta|tot|t/m)\b)\s*"
_DAY = r"\d\d?(?:st|nd|rd|th|er|\.)?"
_DATE = rf"{_YEAR}[-/.]?[01]\d[-/.]?[0-3]\d|\d\d?[-/.]\d\d?[-/.](?:{_YEAR}|\d\d)|\d\d?\.\d\d?\."
_NAMED_DATE = rf"{_DAY}[ -]?(?:de |of )?{_MONTH}{_ITS_YEAR}|{_MONTH} {_DAY}(?!\d)(?:,? {_YEAR})?"
_IN_A_MONTH = rf"{_DATE}|{_NAMED_DATE}|{_MONTH}{_ITS_YEAR}|{_YEAR}[-/ ](?:0\d|1[0-2])\b|[01]?\d[/.]{_YEAR}"
_WEEK = r"(?:weeks?|wk|[ck]w|woche|semanas?|semaines?|settimana|(?<=\d-)w)\.? ?"

_ABOUT_THE_DOCUMENT = (
    r"as (?:of|at|on|per)|up-?dated?|printed|issued|created|generated|exported|extracted|prepared|revised|refreshed"
    r"|published|approved|agreed|made|sent|run|reviewed|reported|billed|paid|invoiced|valid|effective|starting|version"
    r"|based on|vs|versus|compared (?:to|with)|stand|erstellt|gultig|ab|actualizado|mis a jour"
)
_BEFORE_A_DATE = (
    rf"\b(?:{_ABOUT_THE_DOCUMENT})\b\W*(?:by [\w ]+ (?=in |on ))?(?:(?:in|on|of|from|the|end|am|im|en|le)\b\W*)*$"
    r"|^\W*(?:source|quelle|fuente)"
)
_AFTER_A_DATE = (
    r"[ -]*(?:version|edition|update|release|revision|review|meeting|survey|prices|rates|tariffs?|plan\b|contract|lease"
    r"|service|sailing|call|departure|shuttle|train|deliver|free\b|notice|horizon|outlook|bericht|informe|abschluss"
    r"|(?:per|an?) (?:day|week|month|year))"
)


def is_about(one: float, other: float) -> bool:
    """Returns whether two lengths of time are the same, allowing for months and years of unequal length."""
    return abs(one / other - 1) < 0.045


def _length_of(words: str, lengths: dict[float, str]) -> float:
    """Returns the length whose pattern matches `words`, which may be the start of a word such as "Wochenvolumen"."""
    return next(
        length
        for length, pattern in lengths.items()
        if re.fullmatch(pattern, words) or re.fullmatch(rf"(?:{pattern})vol", f"{words}vol")
    )


def _place_in(words: str, patterns: Iterable[str]) -> int:
    return next(place for place, pattern in enumerate(patterns) if re.fullmatch(pattern, words))


def _year_in(text: str) -> int | None:
    if found := re.search(rf"(?<!\d)({_YEAR})|\bfy ?(\d\d)\b", text):
        return int(found[1] or f"20{found[2]}")
    return None


def _month_and_day(text: str, day_first: bool = True) -> tuple[int, int | None]:
    """Returns the month of a date, counted from 0, and its day if it has one."""
    if named := re.search(rf"(?<![a-z]){_MONTH}", text):
        day = re.match(r"(\d\d?)(?!\d)", text) or re.match(r"\D+ (\d\d?)(?!\d)", text)
        return _place_in(named[0].rstrip("."), _MONTHS), int(day[1]) if day else None
    if iso := re.fullmatch(r"\d{4}\D?(\d\d)(?:\D?(\d\d))?", text):
        return int(iso[1]) - 1, int(iso[2]) if iso[2] else None
    first, second = map(int, re.findall(r"\d+", text)[:2])
    if second > 31:
        return first - 1, None
    return (second - 1, first) if day_first else (first - 1, second)


def _between_dates(match: re.Match[str]) -> TimeSpan:
    ends = [match["first"], match["last"]]
    day_first = all(_month_and_day(end)[0] < 12 for end in ends)
    (month, day), (last_month, last_day) = (_month_and_day(end, day_first) for end in ends)
    start = (month + ((day or 1) - 1) / 31) * MONTH
    end = (last_month + (last_day / 31 if last_day and last_day < 28 else 1)) * MONTH
    year, last_year = map(_year_in, ends)
    length = end - start + (last_year - year if year and last_year else end <= start)
    return TimeSpan(match[0], Wording.PART, length if length > 0 else None, start, year)


def _numbered(length: float) -> Callable[[re.Match[str]], TimeSpan]:
    """Returns a reader of numbered parts of a year, such as "Q2" or "weeks 1-26", that each last `length`."""

    def read(match: re.Match[str]) -> TimeSpan:
        first, last = match["first"], match.groupdict().get("last")
        number = int(first) if first.isdigit() else _place_in(first, _ORDINALS) + 1
        count = (int(last or number) - number) % (round(1 / length) + (length == WEEK)) + 1
        return TimeSpan(match[0], Wording.PART, count * length, (number - 1) * length)

    return read


def _counted(match: re.Match[str]) -> TimeSpan:
    count = int(match["count"]) if match["count"].isdigit() else _COUNTS.index(match["count"]) + 1
    return TimeSpan(match[0], Wording.PART, count * _length_of(match.groupdict().get("noun", "month"), _NOUNS))


def _year_to_date(match: re.Match[str]) -> TimeSpan:
    month = re.search(rf"(?<![a-z]){_MONTH}", match[0])
    return TimeSpan(match[0], Wording.PART, (_month_and_day(month[0])[0] + 1) * MONTH if month else None)


def _years(match: re.Match[str]) -> TimeSpan:
    """Reads "2024-2026" as three years, and "2025/26" as one financial year."""
    count = (int(match["last"]) - int(match["first"])) % 100 + 1
    return TimeSpan(match[0], Wording.PART if count > 2 else Wording.YEAR, count if count > 2 else YEAR, 0)


def _rate(match: re.Match[str]) -> TimeSpan:
    return TimeSpan(
        match[0], Wording.RATE, int(match.groupdict().get("count") or 1) * _length_of(match["noun"], _NOUNS)
    )


def _one(match: re.Match[str]) -> TimeSpan:
    return TimeSpan(match[0], Wording.PART, _length_of(match["noun"], _NOUNS))


_READERS: dict[str, Callable[[re.Match[str]], TimeSpan | None]] = {
    r"(?:\b(?:per|pro|por|par|je|al|im|each|every|a(?! (?:day|week|month|year) )|na|в|за) |/ ?)"
    rf"(?:(?P<count>[1-9]\d?) )?(?:{_KIND_OF_SPAN})?(?P<noun>{_NOUN})\b": _rate,
    rf"\b(?:average|avg|typical|normal|standard|peak|busiest)\.? (?P<noun>{_NOUN})\b": _rate,
    rf"\b(?:{_MONTH}{_ITS_YEAR} )?(?:ytd|year[ -]to[ -]date|so far|year to(?= {_MONTH})|seit jahresbeginn)"
    rf"(?:\W*(?:to |through )?(?:{_DAY} )?{_MONTH})?": _year_to_date,
    r"\b(?:mtd|qtd|(?:month|quarter)[ -]to[ -]date|part[ -]year|(?:peak|high|low|harvest) season|summer|winter)\b": (
        lambda match: TimeSpan(match[0], Wording.PART, None)
    ),
    r"\b(?:cumulative|cumulated|running totals?|kumuliert\w*|acumulad\w+|cumul(?:e|es|ees?|ato)?)\b": (
        lambda match: TimeSpan(match[0], Wording.RUNNING_TOTAL, None)
    ),
    rf"\b(?P<first>{_IN_A_MONTH}){_TO}(?P<last>{_IN_A_MONTH})": _between_dates,
    rf"\b(?P<count>[1-9]\d{{0,2}}|{'|'.join(_COUNTS)})[ -]?(?P<noun>{_NOUN})\b(?<! semestre)(?<! trimestre)"
    rf"(?<! quartal)(?<! halbjahr)(?: (?:to|ending|ended) (?:{_IN_A_MONTH}))?": _counted,
    rf"\b(?P<count>[369]|12)m(?= ?(?:{_YEAR}|fy))": _counted,
    rf"(?<![a-z])(?:q|qtr ?|quarter |quartal )(?P<first>[1-4])(?:{_ITS_YEAR}{_TO}q?(?P<last>[1-4]))?\b": (
        _numbered(QUARTER)
    ),
    rf"\b(?P<first>{_ORDINAL}) ?(?:{_NOUNS[QUARTER]}|q(?=\d\d|\b))": _numbered(QUARTER),
    rf"\bt(?P<first>[1-4])(?= {_YEAR})": _numbered(QUARTER),
    rf"(?<![a-z])(?:hy?|hj ?|s(?=[12] {_YEAR}))(?P<first>[12])\b": _numbered(HALF),
    rf"\b(?P<first>{_ORDINAL})(?: ?(?:{_NOUNS[HALF]}|half|hj)\b|h(?= ?\d\d))": _numbered(HALF),
    rf"\b{_WEEK}(?P<first>[0-5]?\d)(?:{_TO}(?:{_WEEK})?(?P<last>[0-5]?\d))?\b": _numbered(WEEK),
    rf"\b(?:last|this|next|previous|past|for the) (?P<noun>{_SHORT_NOUN})\b(?! of)": _one,
    rf"\b(?P<noun>{_SHORT_NOUN}) (?:ending|ended|commencing|beginning)\b(?: (?:{_IN_A_MONTH}))?": _one,
    rf"\b(?:since|to|through|until|seit|bis|hasta) (?:(?:the )?{_DAY} (?:of |de )?)?(?!de[cz]|dic){_MONTH}"
    rf"(?=(?: {_DAY}(?!\d))?{_ITS_YEAR}\W*$)|\b(?:since|seit|desde|depuis) (?:{_DATE})(?=\W*$)": (
        lambda match: TimeSpan(match[0], Wording.MONTH, None)
    ),
    rf"\b{_YEAR}(?: ?\+ ?{_YEAR}| and {_YEAR} (?:combined|together))": (
        lambda match: TimeSpan(match[0], Wording.PART, 2 * YEAR, 0)
    ),
    rf"\b(?:{_ADJECTIVE})(?:(?<=[s.n])|\b|(?=vol|kost|huur))": (
        lambda match: TimeSpan(match[0], Wording.ADJECTIVE, _length_of(match[0], _ADJECTIVES))
    ),
    rf"\b(?:{_DATE}|{_NAMED_DATE})": lambda _: None,
    rf"\b(?:{_MONTH}(?={_ITS_YEAR}\s*(?:$|[^\w\s])| {_YEAR})|{_YEAR}[-/ ]?(?:0\d|1[0-2])\b|[01]?\d[/.]{_YEAR})": (
        lambda match: TimeSpan(match[0], Wording.MONTH, MONTH, _month_and_day(match[0])[0] * MONTH)
    ),
    rf"\b(?P<first>{_YEAR})(?:{_TO}|/)(?P<last>{_YEAR}|[2-4]\d\b)": _years,
    rf"\b(?:(?:fy|cy|gj) ?)?{_YEAR}|\bfy ?\d\d\b": lambda match: TimeSpan(match[0], Wording.YEAR, YEAR, 0),
}
"""These patterns are tried in order, and the words that one matches are hidden from the rest."""


def find_spans(clause: str) -> tuple[list[tuple[TimeSpan, int]], str]:
    """Returns each span of time that a clause names, with its position, and the clause with all dates blanked out.

    The clause must have no accents.
    """
    lower = rest = "".join(char.lower()[0] for char in clause)
    found, year = [], _year_in(lower)
    for pattern, read in _READERS.items():
        for match in re.finditer(pattern, rest):
            before, after = lower[: match.start()], lower[match.end() :]
            after = re.sub(rf"^{_ITS_YEAR}", "", after)
            span = read(match)
            if span and not re.search(_BEFORE_A_DATE, before) and not re.match(_AFTER_A_DATE, after):
                found.append((replace(span, words=clause[slice(*match.span())], year=span.year or year), match.start()))
            rest = rest[: match.start()] + " " * len(match[0]) + rest[match.end() :]
    return found, "".join(own if kept != " " else " " for own, kept in zip(clause, rest, strict=True))


def total_length(spans: Iterable[TimeSpan]) -> float | None:
    """Returns the time that the spans cover between them, so that Q1, Q2 and March make half a year.

    It returns None if that cannot be told, as when one of them is "YTD".
    """
    spans = list(spans)
    year = next((span.year for span in spans if span.year), 0)
    placed = [((span.year or year) + span.start, span.length) for span in spans if span.start is not None]
    if not placed:
        lengths = {span.length for span in spans}
        return lengths.pop() if len(lengths) == 1 else None
    covered = reached = 0.0
    for start, length in sorted((start, length or 0) for start, length in placed):
        covered += max(start + length - max(start, reached), 0)
        reached = max(reached, start + length)
    return covered or None
