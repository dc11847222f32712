"""Finds what a caption says about the numbers in its table: their unit, scale, currency or span of time.

A caption is free text, so most of its words say nothing of the kind. "Volumes in hundreds" mentions a scale, whereas
"Top 100 customers" mentions nothing. Each mention records what it is about, such as costs, and how clear it is.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum, StrEnum
from functools import lru_cache

from hinterland.errors import quoted
from hinterland.inputs.cells.subjects import SUBJECT_WORD, Subject, subjects_in
from hinterland.inputs.cells.time_spans import TimeSpan, Wording, find_spans
from hinterland.inputs.cells.units import CURRENCY, SCALES, UnitWord, unit_words, without_accents, words_of

SPAN, ROUND_TRIP, UNKNOWN, OTHER_SCALE, MIXED = "span", "round trip", "unknown", "other scale", "mixed"
"""A mention has one of these meanings, or one of those that `unit_words` gives."""


class Place(StrEnum):
    """Lists the places where a caption may stand. Each value is the name by which a message refers to that place."""

    HEADER = "the header"
    UNIT_COLUMN = "a column of units"
    TITLE = "the title"
    NOTE = "a note"
    SHEET = "the sheet's name"
    FILE = "the file's name"
    REMARK = "a remark"


class Clarity(IntEnum):
    """Says how plainly a mention describes the table's numbers, which decides what is done about it."""

    FAINT = 0
    """It counts only beside other mentions, as the year in the names of several files does."""
    DOUBTFUL = 1
    """It may well be about something else, so it leads at most to a warning."""
    LOOSE = 2
    """It is about the numbers, but is not worded clearly enough to convert them."""
    STATED = 3
    """It stands where a unit is written, as in "Volumes (thousands)", so the numbers can be converted by it."""


@dataclass(frozen=True)
class Caption:
    """Holds one piece of text that stands around a table, and where it stands."""

    text: str
    place: Place
    line: int | None = None
    column: str | None = None
    """For a cell of a column, this is the column's header."""

    def __str__(self) -> str:
        place = f"the column {quoted(self.column)}" if self.column else self.place
        return f"{place} says {quoted(self.text)}"


@dataclass(frozen=True)
class Mention:
    """Holds one thing that a caption says about numbers, such as that they are in thousands."""

    meaning: str
    words: str
    clarity: Clarity
    caption: Caption
    subjects: frozenset[Subject] = frozenset()
    """These are the kinds of number that the clause speaks of. The set is empty for "Figures in thousands"."""
    clause: str = ""
    """This is the part of the caption that holds the mention."""
    span: TimeSpan | None = None


_LONGEST = 400
_CLAUSE_ENDS = (
    r"(?:[;|\n•]|,\s(?!(?:19|20)\d\d)|(?<=\w{4})(?<!mill|incl|excl|sept|thou)\.\s|(?<=km|\d\d)\.\s(?=[A-Z][a-z]+ [a-z]))"
    r"(?![^(\[]*[)\]])"
)
_AND = r"(?i)\s(?:and|&|/|und|y|et)\s(?![^(\[]*[)\]])"
_TRANSLATIONS = {
    "[单単單]位|단위|единиц\\w*(?: измерения)?": "unit",
    "标准?箱": "TEU",
    "百万": "millions",
    "[万萬](?=[ 箱元円吨个個本]|TEU|$)": "tens of thousands",
    "千米|公里": "km",
    "千(?=[ 箱元円吨个個本]|TEU|$)": "thousands",
    "[箱個个本]": "boxes",
    "吨": "tonnes",
    "英里": "miles",
    "海里": "nautical miles",
    "[每毎][周週]|週間|/[周週]": "per week",
    "[每毎]月|月間|/月": "per month",
    "[每毎][天日]|/[天日]": "per day",
    "元": "CNY",
    "円": "JPY",
    "³": "^3",
    "⁶": "^6",
}
_ASIDES = (
    r"(?i)\b(?:not|never|rather than|instead of|converted from|derived from|originally|formerly|previously|was|were"
    r"|half(?: of)?(?= the| a | round)|nicht|statt|umgerechnet aus|(?:rounded )?to the nearest|rounded to|y no|et non)"
    r" (?:(?:in|per|an?|the|en|nautical|round|return)[ -])*[^\s,;)\]]+"
    r"|\b(?:top|first|largest|biggest) \d[\d,]*(?![\d,]*[ -]?(?:months|weeks|days))|\b(?:last|first|final)[ -]mile\b"
    r"|(?<!in )(?<!road )(?<!nautical )\b(?-i:(?:Miles?|Thousand|Million|Hundred|Lakh|Daily) (?=[A-Z&]))"
    rf"(?!(?:from|to|between|by|per|of|and|table|matrix|chart|euros?|dollars|units|tonnes|figures|average|totals?"
    rf"|{SUBJECT_WORD})\b|(?-i:[A-Z]{{3}}\b))"
)
_ZEROS = r"1(?:[ ,.']?0)+"
_TIMES = (
    rf"(?i)(?<![\w.,])(?:[x×*]|times) ?(?P<number>{_ZEROS}|10\^\d|1e\d)(?![\w%]|[.,]\d)"
    rf"|(?<![\w.,])(?P<power>10\^\d|1e\d|['’‘`]000['’]?s?|000['’]?s)(?![\w,])"
)
_SCALES = {2: "hundreds", 3: "thousands", 5: "lakhs", 6: "millions", 7: "crores", 9: "billions"}
_CHANGES_OF_SCALE = (
    rf"(?:divided|multiplied|scaled(?: down| up)?|geteilt|dividido) (?:by|durch|por) {_ZEROS}|(?<!\d)[/÷] ?{_ZEROS}"
    rf"|(?:scale|factor|faktor|multiplier)\W*(?:of )?(?:1 ?: ?)?{_ZEROS}|\b1(?: \w+)? ?= ?{_ZEROS}(?= |$|\))(?! ?(?:m|kg)\b)"
    rf"|(?:per|pro|por|je) {_ZEROS}|\b(?:in|units of|lots of) {_ZEROS}(?<!1000)(?<!1.000)(?<!000.000)(?=s\b| ?$| ?\)| (?:box|cont|teu|unit))"
    r"|\d+ ?% sample|sample of \d+ ?%|\d{4} ?= ?100"
)
_ROUND_TRIPS = (
    r"round[ -]?trips?|return (?:trips?|journeys?|distances?|km|miles|mileage)|(?:there|out) and back|two[ -]way (?=dist|km|mil)"
    r"|hin[ -]*und[ -](?:zu)?ruck\w*|rundlauf\w*|ida (?:y|e) v\w+lta|aller[ -](?:et )?retour|andata e ritorno|heen en terug"
)
_DRIVING_TIMES = r"(?:driv\w+|travel|transit|journey) times?|fahr\w?zeit\w*|tiempos? de (?:viaje|transito)|temps de \w+"
_RATES = r"(?i)(?:\b(?<!as )(?:per|pro|por|par|je) |/ ?)(?:(?:laden|empty|full|loaded|metric|nautical) )?([^\W\d]+)"
_LOADS = r"shifts?|voyages?|sailings?|calls?|trains?|barges?|vessels?|ships?|wagons?|seasons?|zug|schiff|tren"
_BEFORE_A_UNIT = r"(?:in|en|em|w|в)"
_LABEL = r"(?i)\b(?:units?(?: of measure\w*)?|uom|measure|scale|currency|einheit|unidad(?:es)?|unite|eenheid)\s*[:=]"
_AFTER_A_UNIT = (
    r"from|to|as|for|by|between|unless|and|or|at|on|with|only|except|incl\w*|excl\w*|one|each|fur|ab|von|und|nach|para"
    r"|desde|pour|et|y|voor|per|pro|por|par"
)
_EVERYDAY_WORDS = (
    r"[a-z]|\d.*|mi|nmi?|mn|mt|ct|cents?|mile|milles?|mil|lac|tens|dozen|met(?:re|er|ro)|metros|net|%|g|grams?"
    r"|min|sec\w*|std|hour|hr|days?|tage?|dias?|jours?|weeks?|wk|months?|monat|mes|mois|try|ron|cad|aud|nok|sek|rub|sar"
)
"""These words count as units only where a unit is written, because they have other meanings too."""
_NO_UNITS = (
    r"\w*(?:ports|depots|terminals|yards|sites|regions|areas|zones|countries|cities|towns|markets|rows|columns|cells"
    r"|brackets|italics|parentheses|progress|business|numbers|figures|totals|lanes|directions|plants|warehouses|gross"
    r"|terms|prices|details|services|operations|logistics|sales|loads|trucks|trips|shipments|empties|lifts|ones|usa|uae)"
)
_FIGURES = r"figures|values|numbers|amounts|data|totals?|average|avg|basis|angaben|werte|zahlen|cifras|valores|chiffres"
_SMALL_WORDS = (
    rf"{_FIGURES}|all|are|is|in|for|of|the|period|laden|actuals?|customer|de|del|fur|im|zeitraum|periodo?|\d+"
)


def without_asides(text: str) -> str:
    """Returns the text without the phrases that only seem to state a unit, such as "not TEU" or "last mile"."""
    text = re.sub(r"(?i)\b(?:\w+ )?converted (?:from \w+(?: miles)? )?(?:in)?to\b", " in ", text)
    return re.sub(_ASIDES, " ", text)


@lru_cache(maxsize=4096)
def mentions_in(caption: Caption) -> tuple[Mention, ...]:
    """Returns all that a caption says about numbers. A clause that has no subject takes that of the one before it."""
    text = caption.text[:_LONGEST].replace("_", " ")
    for foreign, english in _TRANSLATIONS.items():
        text = re.sub(foreign, english if english.startswith("^") else f" {english} ", text)
    text = without_asides(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[A-Z]{3}|\d\d)", " ", without_accents(text)))
    found: list[Mention] = []
    subjects: frozenset[Subject] = frozenset()
    is_bare = _is_bare(find_spans(text)[1])
    for clause in (part for whole in re.split(_CLAUSE_ENDS, text) for part in _split_at_and(whole, caption)):
        own, rest = _in_clause(clause, caption, is_bare)
        subjects = subjects_in(rest) or subjects
        priced = {Subject.COST} if any(each.meaning == CURRENCY for each in own) else set()
        found += [replace(each, subjects=subjects or frozenset(priced), clause=clause) for each in own]
    most = Clarity.DOUBTFUL if caption.place is Place.REMARK else Clarity.STATED
    return tuple(replace(each, clarity=min(each.clarity, most)) for each in found)


def _split_at_and(clause: str, caption: Caption) -> list[str]:
    """Splits "Costs in kEUR and capacity in TEU" in two, but leaves "Costs and capacity in thousands" whole."""
    for joint in re.finditer(_AND, clause):
        left, right = clause[: joint.start()], clause[joint.end() :]
        if subjects_in(right) and any(each.clarity for each in _in_clause(left, caption, False)[0]):
            return [left, *_split_at_and(right, caption)]
    return [clause]


def _is_bare(text: str) -> bool:
    """Returns whether the text has no words but subjects, units and small words, as "All volumes in boxes" has."""
    return all(
        each.meaning is not None or re.fullmatch(f"{SUBJECT_WORD}|{_SMALL_WORDS}|and", each.words)
        for each in unit_words(text)
    )


def _in_clause(clause: str, caption: Caption, is_bare: bool) -> tuple[list[Mention], str]:
    """Returns a clause's mentions, and the words that are left once its dates and rates are taken out."""
    found: list[Mention] = []

    def take(meaning: str, words: str, clarity: Clarity) -> str:
        found.append(Mention(meaning, words.strip(), clarity, caption))
        return " "

    def scale(match: re.Match[str]) -> str:
        number = match["number"] or match["power"]
        zeros = int(number[-1]) if re.search(r"(?i)[\^e]", number) else number.count("0")
        return take(_SCALES.get(zeros, OTHER_SCALE), match[0], Clarity.STATED)

    def rate(match: re.Match[str]) -> str:
        [unit, *_] = unit_words(match[1])
        meaning = "load" if re.fullmatch(_LOADS, unit.words) else unit.meaning
        if not meaning or meaning == CURRENCY or (match[0][0] == "/" and meaning == "load"):
            return match[0] if match[0][0] == "/" else " "
        if _follows_a_number(match.string[: match.start()]):
            return " "
        return take(f"per {meaning}", match[0], Clarity.LOOSE)

    rest = re.sub(_TIMES, scale, clause)
    rest = re.sub(f"(?i){_CHANGES_OF_SCALE}", lambda match: take(OTHER_SCALE, match[0], Clarity.LOOSE), rest)
    rest = re.sub(f"(?i){_ROUND_TRIPS}", lambda match: take(ROUND_TRIP, match[0], Clarity.LOOSE), rest)
    timed = rest
    spans, rest = find_spans(timed)
    for span, position in spans:
        if (clarity := _clarity_of(span, timed, position, rest, is_bare or caption.place is Place.HEADER)) is not None:
            found.append(Mention(SPAN, span.words, clarity, caption, span=span))
    rest = re.sub(_RATES, rate, rest)
    for meaning, words, clarity in _units_in(rest, caption):
        take(meaning, words, clarity)
    if (times := re.search(f"(?i){_DRIVING_TIMES}", rest)) and subjects_in(rest) == {Subject.TIME}:
        take("time", times[0], Clarity.DOUBTFUL)
    return found, rest


def _follows_a_number(before: str) -> bool:
    """Returns whether the next words complete a quantity, as in "over 10 boxes a week", and so describe no column."""
    found = re.search(
        r"(?<![\w-])(\d[\d.,]*|once|twice|two|three)%? ?(?:(?!ft|foot|dv|dc|hc)[^\s()\[\]\d]+ ?){0,2}$", before
    )
    return bool(found and not re.fullmatch(r"1?[.,]?000|(?:19|20)\d\d", found[1]))


def _clarity_of(span: TimeSpan, clause: str, position: int, rest: str, is_bare: bool) -> Clarity | None:
    """Returns how plainly a span of time describes the numbers, or None if it describes something else."""
    before, after = clause[:position].lower(), clause[position + len(span.words) :].lower()
    has_subject = bool(subjects_in(rest) or re.search(rf"(?i)\b(?:{_FIGURES})\b", rest))
    is_plain = has_subject or _is_bare(rest)
    is_a_report = re.search(
        r"(?i)\b(?:report|forecast|overview|summary|statistics|update|extract|export$)", rest.strip()
    )
    if span.wording is Wording.YEAR:
        return Clarity.FAINT
    if span.wording is Wording.RATE:
        return None if _follows_a_number(before) else Clarity.LOOSE
    if span.wording is Wording.MONTH:
        follows = re.search(rf"\b(?:{SUBJECT_WORD}|for|in|month(?: of)?|period|fur|im)[\s:(–—-]*$", before)
        return Clarity.DOUBTFUL if is_bare or follows else Clarity.FAINT
    if span.wording is Wording.ADJECTIVE:
        if not is_plain or re.match(
            r"\W*(?:\w+ )?report" if span.is_a_year else r"\W*(?:report|extract|export\W*$)", after
        ):
            return None
    elif span.start is None and re.match(r"\d|\w+ (?!\d)", span.words) and not is_plain:
        return None  # "Free time 14 days" counts days, but does not say that the table covers them.
    return Clarity.LOOSE if is_plain and not is_a_report else Clarity.DOUBTFUL


def _units_in(clause: str, caption: Caption) -> Iterator[tuple[str, str, Clarity]]:
    """Yields the meaning, the words and the clarity of each unit, scale and currency in a clause."""
    pieces = re.split(r"([(\[][^()\[\]]*[)\]])|\s[-–—]\s|:", re.sub(_LABEL, " in ", clause))
    for piece in filter(None, pieces):
        words = unit_words(piece)
        is_bracketed = piece[0] in "([" or caption.place is Place.UNIT_COLUMN
        stated = _where_a_unit_is_written(words, is_bracketed, caption.place is Place.HEADER)
        for place, word in enumerate(words):
            if not word.meaning or word.meaning == "per":
                continue
            shown = _as_written(word, piece)
            is_counted = place > 0 and re.fullmatch(r"\d+", words[place - 1].words)
            is_counted = is_counted or (word.meaning == CURRENCY and re.search(r"[$€£¥₹] ?\d|[A-Z]{3} \d", piece))
            beside = {each.meaning for each in words[max(place - 1, 0) : place + 3] if each.meaning}
            is_paired = word.meaning in SCALES and word.words.isalpha() and bool(beside & {CURRENCY, "box", "teu"})
            if place in stated or (is_paired and not is_counted and not re.fullmatch(_EVERYDAY_WORDS, word.words)):
                yield word.meaning, shown, Clarity.STATED
            elif word.meaning in ("teu", "feu"):
                if not (is_counted and re.search(r"(?i)\bbox|\bin containers", caption.text)):
                    yield word.meaning, shown, Clarity.LOOSE
            elif is_counted and word.words in ("miles", "nautical miles"):
                yield word.meaning, shown, Clarity.FAINT
            elif re.fullmatch(r"1? ?000", word.words) and _is_bare(piece) and words[place + 1 :] and not is_counted:
                if words[place + 1].meaning:
                    yield word.meaning, shown, Clarity.LOOSE
            elif not is_counted and (
                not re.fullmatch(_EVERYDAY_WORDS, word.words)
                or f" {shown} " in f" {piece} "
                and word.meaning == CURRENCY
            ):
                yield word.meaning, shown, Clarity.LOOSE
    if unknown := _unknown_unit(clause):
        yield UNKNOWN, unknown, Clarity.DOUBTFUL


def _as_written(word: UnitWord, piece: str) -> str:
    """Returns a unit as the caption spells it, or for a currency its code."""
    if word.meaning == CURRENCY:
        return word.words.upper()
    found = re.search(rf"(?i)(?<!\w){re.escape(word.words)}(?!\w)", piece)
    return found[0] if found else word.words


def _where_a_unit_is_written(words: list[UnitWord], is_bracketed: bool, is_header: bool) -> set[int]:
    """Returns the places of the words that make up a whole unit phrase.

    Such a phrase fills a clause or a pair of brackets, or follows "in" or a subject such as "Volumes". A single letter
    or a bare 1000 is a unit only in brackets, after "in" or beside a currency.
    """
    places: set[int] = set()
    for start in range(len(words)):
        before = words[start - 1].words if start else ""
        is_marked = bool(re.fullmatch(_BEFORE_A_UNIT, before)) or (is_bracketed and not start)
        if not (is_marked or not start or is_header or re.fullmatch(f"{SUBJECT_WORD}|{_FIGURES}", before)):
            continue
        end = next((end for end in range(start, len(words)) if words[end].meaning is None), len(words))
        run = words[start:end]
        ends_well = end == len(words) or ((start or is_bracketed) and re.fullmatch(_AFTER_A_UNIT, words[end].words))
        ends_well = ends_well or (is_marked and start and words[end - 1].words in ("in", "en"))
        is_priced = any(each.meaning == CURRENCY for each in run)
        is_slight = any(re.fullmatch(r"[a-z]|[\d ]+", each.words) for each in run if each.meaning)
        if ends_well and not before.isdigit() and (is_marked or is_priced or not is_slight):
            places.update(range(start, end))
    return places


def _unknown_unit(clause: str) -> str | None:
    """Returns a word that stands where a unit is written but is not a known one, as in "Distances in leagues".

    A name has a capital letter, so "Volumes in Spain" has no such word.
    """
    lead = (
        rf"(?i:\b(?:{SUBJECT_WORD}|{_FIGURES})(?: are)? (?:in|en) |\b(?:measured|expressed|counted) in |{_LABEL[4:]} ?)"
    )
    found = re.search(rf"{lead}([a-z]{{3,}}s|feet|[A-Z]{{3}})\s*(?:$|[.()\[\]]| (?:{_AFTER_A_UNIT})\b)", clause)
    if not found or unit_words(found[1])[0].meaning is not None or re.fullmatch(_NO_UNITS, found[1].lower()):
        return None
    is_code = found[1].isupper()  # Three capitals are a currency if the subject is money, and otherwise a place.
    return None if is_code and subjects_in(clause) != {Subject.COST} else words_of(found[1]) and found[1]
