"""Finds what a caption says about the numbers in its table: their unit, scale, currency or span of time.

A caption is free text, so most of its words say nothing of the kind. "Volumes in hundreds" mentions a scale, whereas
"Top 100 customers" mentions nothing. The caption is read clause by clause, as each clause may have its own subject.
"""

import re
from dataclasses import replace
from functools import lru_cache

from hinterland.inputs.cells.units import CURRENCY, UnitWord, unit_words, without_accents
from hinterland.inputs.cells.words.mentions import OTHER_SCALE, ROUND_TRIP, SPAN, Caption, Clarity, Mention, Place
from hinterland.inputs.cells.words.subjects import SUBJECT_WORD, Subject, subjects_in
from hinterland.inputs.cells.words.time_spans import TimeSpan, Wording, find_spans
from hinterland.inputs.cells.words.unit_mentions import FIGURES, is_bare, units_in

_LONGEST = 400
"""Only this many characters of a caption are read."""
_OUTSIDE_BRACKETS = r"(?![^(\[]*[)\]])"
_FULL_STOP = r"(?:(?<=\w{4})(?<!mill|incl|excl|sept|thou)|(?<=km))\.\s"
_CLAUSE_ENDS = rf"(?:[;|\n•]|,\s(?!(?:19|20)\d\d)|{_FULL_STOP}){_OUTSIDE_BRACKETS}"
_AND = rf"(?i)\s(?:and|&|/|und|y|et)\s{_OUTSIDE_BRACKETS}"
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
    r"\bRs\.?(?= ?(?:[Ll]a[kc]|[Cc]r|in |\)|$))": "INR",
    "円": "JPY",
    "³": "^3",
    "⁶": "^6",
}
"""These words for units are put into English first, as most come from scripts that have no spaces between words."""

_NEGATIONS = (
    r"not|never|rather than|instead of|converted from|derived from|originally|formerly|previously|was|were|nicht|statt"
    r"|half(?: of)?(?=(?: the| a)? round)|umgerechnet aus|(?:rounded )?to the nearest|rounded to|y no|et non"
)
_ASIDES = (
    rf"\b(?:{_NEGATIONS}) (?:(?:in|per|an?|the|en|nautical|round|return)[ -])*[^\s,;)\]]+",
    r"\b(?:top|first|largest|biggest) \d[\d,]*(?![\d,]*[ -]?(?:months|weeks|days))",
    r"\b(?:last|first|final)[ -]mile\b",
    # This is a state after a town, as in "Detroit, MI".
    rf"\b(?!(?:{SUBJECT_WORD})\b)(?-i:[A-Z][a-z]+, (?:MI|NM))\b",
    # This is the start of a name, as in "Miles Transport Ltd" or "Thousand Oaks".
    r"(?<!in )(?<!road )(?<!nautical )\b(?-i:(?:Miles?|Thousand|Million|Hundred|Lakh|Daily) (?=[A-Z&])(?![A-Z]{3}))"
    r"(?!(?:from|to|between|by|per|of|and|table|matrix|chart|euros?|dollars|units|tonnes"
    rf"|{FIGURES}|{SUBJECT_WORD})\b)",
)

_ZEROS = r"1(?:[ ,.']?0)+"
_TIMES = (
    rf"(?i)(?<![\w.,])(?:[x×*]|times) ?(?P<number>{_ZEROS}|10\^\d|1e\d)(?![\w%]|[.,]\d)"
    rf"|(?<![\w.,])(?P<power>10\^\d|1e\d|['’‘`]000['’]?s?|000['’]?s)(?![\w,])"
)
"""This pattern matches a scale that is written in digits, such as "x 1000" or "'000"."""
_SCALES = {2: "hundreds", 3: "thousands", 5: "lakhs", 6: "millions", 7: "crores", 9: "billions"}
_OTHER_SCALES = (
    rf"(?:divided|multiplied|scaled(?: down| up)?|geteilt|dividido) (?:by|durch|por) {_ZEROS}",
    rf"(?<!\d)(?<!\d )[/÷] ?{_ZEROS}(?<!10)",
    rf"(?:scale|factor|faktor)\W*(?:of )?(?:1 ?: ?)?{_ZEROS}",
    r"multiplier\W*(?:of )?(?!1(?:\.0)?$)\d[\d.,]*",
    rf"\b1(?: \w+)? ?= ?{_ZEROS}(?= |$|\))(?! ?(?:m|kg)\b)",
    rf"(?:per|pro|por|je) {_ZEROS}",
    rf"\b(?:in|units of|lots of) (?!100s|1[ ,.']?000(?:[ ,.']?000)?(?![ ,.']?0)){_ZEROS}"
    r"(?=s\b| ?$| ?\)| (?:box|cont|teu|unit))",
    r"\b(?:carrying|per|for|with) (?:two|three|four|[234]|(?:a )?pair of) (?:boxes|containers)\b",
    r"\d+ ?% sample|sample of \d+ ?%",
    r"\d{4} ?= ?100",
)
"""These patterns match the scales that cannot be applied, because they are unusual or could be meant in either way."""
_ROUND_TRIPS = (
    r"round[ -]?trips?|return (?:trips?|journeys?|(?=distance|km|mile))|(?:there|out) and back"
    r"|two[ -]way (?=dist|km|mil)|hin[ -]*und[ -](?:zu)?ruck\w*|rundlauf\w*|ida (?:y|e) v\w+lta|aller[ -](?:et )?retour"
    r"|andata e ritorno|heen en terug"
)
_DRIVING_TIMES = r"(?:driv\w+|travel|transit|journey) times?|fahr\w?zeit\w*|tiempos? de (?:viaje|transito)|temps de \w+"
_RATES = r"(?i)(?:\b(?<!as )(?:per|pro|por|par|je) |/ ?)(?:(?:laden|empty|full|loaded|metric|nautical) )?([^\W\d]+\d?)"
_LOADS = (
    r"shifts?|voyages?|sailings?|calls?|trains?|barges?|vessels?|ships?|wagons?|seasons?|m2|sqm|hectares?"
    r"|zug|schiff|tren"
)
_REPORT = r"(?i)\b(?:report|forecast|overview|summary|statistics|update|extract|export\s*$)"


def without_asides(text: str) -> str:
    """Returns the text without the phrases that only seem to state a unit, such as "not TEU" or "last mile"."""
    text = re.sub(r"(?i)\b(?:\w+ )?converted (?:from \w+(?: miles)? )?(?:in)?to\b", " in ", text)
    return re.sub(f"(?i){'|'.join(_ASIDES)}", " ", text)


@lru_cache(maxsize=4096)
def mentions_in(caption: Caption) -> tuple[Mention, ...]:
    """Returns all that a caption says about numbers. A clause that has no subject takes that of the one before it."""
    text = caption.text[:_LONGEST].replace("_", " ")
    for foreign, english in _TRANSLATIONS.items():
        text = re.sub(foreign, english if english.startswith("^") else f" {english} ", text)
    text = without_asides(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[A-Z]{3}|\d\d)", " ", without_accents(text)))
    found: list[Mention] = []
    subjects: frozenset[Subject] = frozenset()
    is_all_bare = is_bare(find_spans(text)[1])
    for clause in (part for whole in re.split(_CLAUSE_ENDS, text) for part in _split_at_and(whole, caption)):
        own, rest = _in_clause(clause, caption, is_all_bare)
        subjects = subjects_in(rest) or subjects
        priced = {Subject.COST} if any(each.meaning == CURRENCY for each in own) else set()
        found += [replace(each, subjects=subjects or frozenset(priced), clause=clause) for each in own]
    is_remote = caption.place in (Place.REMARK, Place.OTHER_SHEET)
    return tuple(each.at_most(Clarity.DOUBTFUL) if is_remote else each for each in found)


def _split_at_and(clause: str, caption: Caption) -> list[str]:
    """Splits "Costs in kEUR and capacity in TEU" in two, but leaves "Costs and capacity in thousands" whole."""
    for joint in re.finditer(_AND, clause):
        left, right = clause[: joint.start()], clause[joint.end() :]
        on_left, on_right = (any(each.clarity for each in _in_clause(side, caption)[0]) for side in (left, right))
        if on_left and (on_right or subjects_in(right)):
            return [left, *_split_at_and(right, caption)]
    return [clause]


def _in_clause(clause: str, caption: Caption, is_all_bare: bool = False) -> tuple[list[Mention], str]:
    """Returns a clause's mentions, and the words that are left once its dates and rates are taken out.

    `is_all_bare` says that the whole caption has no words but subjects, units and dates.
    """
    found: list[Mention] = []

    def take(meaning: str, words: str, clarity: Clarity) -> str:
        found.append(Mention(meaning, words.strip(), clarity, caption))
        return " "

    def scale(match: re.Match[str]) -> str:
        number = match["number"] or match["power"]
        zeros = int(number[-1]) if re.search(r"(?i)[\^e]", number) else number.count("0")
        return take(_SCALES.get(zeros, OTHER_SCALE), match[0], Clarity.STATED)

    def rate(match: re.Match[str]) -> str:
        unit = next(iter(unit_words(match[1])), UnitWord("", None))
        meaning = "load" if re.fullmatch(_LOADS, unit.words) else unit.meaning
        if not meaning or meaning == CURRENCY or (match[0][0] == "/" and meaning == "load"):
            return match[0] if match[0][0] == "/" else " "
        if _follows_a_number(match.string[: match.start()]):
            return " "
        return take(f"per {meaning}", match[0], Clarity.LOOSE)

    rest = re.sub(_TIMES, scale, clause)
    rest = re.sub(f"(?i){'|'.join(_OTHER_SCALES)}", lambda match: take(OTHER_SCALE, match[0], Clarity.LOOSE), rest)
    rest = re.sub(f"(?i){_ROUND_TRIPS}", lambda match: take(ROUND_TRIP, match[0], Clarity.LOOSE), rest)
    timed = rest
    spans, rest = find_spans(timed)
    for span, position in spans:
        clarity = _clarity_of(span, timed, position, rest, is_all_bare or caption.place is Place.HEADER)
        if clarity is not None:
            found.append(Mention(SPAN, span.words, clarity, caption, span=span))
    rest = re.sub(_RATES, rate, rest)
    for meaning, words, clarity in units_in(rest, caption):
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


def _clarity_of(span: TimeSpan, clause: str, position: int, rest: str, is_all_bare: bool) -> Clarity | None:
    """Returns how plainly a span of time describes the numbers, or None if it describes something else.

    The span stands at `position` in the clause, and `rest` is the clause without any of its spans.
    """
    before, after = clause[:position].lower(), clause[position + len(span.words) :].lower()
    is_plain = bool(subjects_in(rest) or re.search(rf"(?i)\b(?:{FIGURES})\b", rest)) or is_bare(rest)
    if span.wording is Wording.YEAR:
        return Clarity.FAINT
    if span.wording is Wording.RATE:
        return None if _follows_a_number(before) else Clarity.LOOSE
    if span.wording is Wording.MONTH:  # A month that stands apart is more likely the date of the document.
        follows = re.search(rf"\b(?:{SUBJECT_WORD}|for|in|month(?: of)?|period|fur|im)[\s:(–—-]*$", before)
        return Clarity.DOUBTFUL if is_all_bare or follows else Clarity.FAINT
    if span.wording is Wording.ADJECTIVE:
        document = r"\W*(?:\w+ )?report" if span.is_a_year else r"\W*(?:report|extract|export\W*$)"
        if not is_plain or re.match(document, after):
            return None
    elif (span.length or 0) > 1.5 and re.search(r"(?i)average|avg|mean|schnitt|promedio|moyenne", rest):
        return None  # The average of several years is one year's.
    elif not is_plain and not span.year and re.search(r"^\d|^[A-Za-z]+\d?$|^\w+ (?!\d)", span.words):
        return Clarity.DOUBTFUL if span.words.upper() == "YTD" else None  # "Project H2" covers no span of time.
    return Clarity.LOOSE if is_plain and not re.search(_REPORT, rest) else Clarity.DOUBTFUL
