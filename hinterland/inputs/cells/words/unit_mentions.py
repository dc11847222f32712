"""Finds the units, scales and currencies among the words of a clause, and tells how plainly each is stated."""

import re
from collections.abc import Iterator

from hinterland.inputs.cells.units import CURRENCY, SCALES, UnitWord, unit_words
from hinterland.inputs.cells.words.mentions import UNKNOWN, Caption, Clarity, Place
from hinterland.inputs.cells.words.subjects import SUBJECT_WORD, Subject, subjects_in

FIGURES = r"figures|values|numbers|amounts|data|totals?|average|avg|basis|angaben|werte|zahlen|cifras|valores|chiffres"
"""These words refer to a table's numbers without saying which."""
_SMALL_WORDS = (
    r"all|and|are|is|in|for|of|the|last|past|first|next|latest|rolling|laden|actuals?|customer|del|fur|im|zeitraum"
    r"|periodo|season|only|\d+"
)
_BEFORE_A_UNIT = r"in|en|em|w|в"
_LABEL = r"\b(?:units?(?: of measure\w*)?|uom|measure|scale|currency|einheit|unidad(?:es)?|unite|eenheid)\s*[:=]"
_AFTER_A_UNIT = (
    r"from|to|as|for|by|between|unless|and|or|at|on|with|only|except|incl\w*|excl\w*|one|each|fur|ab|von|und|nach|para"
    r"|desde|pour|et|y|voor|per|pro|por|par"
)
_EVERYDAY_WORDS = (
    r"[a-z%]|\d.*|mn|mt|ct|cents?|mile|mil|lac|tens|dozen|met(?:re|er|ro)|metros|grams?|min|sec\w*|std|hour|hr|days?"
    r"|tage?|dias?|jours?|weeks?|wk|months?|monat|mes|mois|try|ron|cad|aud|nok|sek|rub|kes|ils"
)
"""These words have other meanings too, so they count as units only in brackets or after "in"."""
_ABBREVIATIONS = r"(?i:mi|nmi?)|KG"
"""These count only where a unit is written, as they are also the codes of states and a form of company."""
_NO_UNITS = (
    r"\w*(?:ports|depots|terminals|yards|sites|regions|areas|zones|countries|cities|towns|markets|rows|columns|cells"
    r"|brackets|italics|parentheses|progress|business|numbers|figures|totals|lanes|directions|plants|warehouses|gross"
    r"|terms|prices|details|services|operations|logistics|sales|loads|trucks|trips|shipments|empties|lifts|ones|usa|uae)"
)


def is_bare(text: str) -> bool:
    """Returns whether the text has no words but subjects, units and small words, as "All volumes in boxes" has."""
    return all(
        each.meaning is not None or re.fullmatch(f"{SUBJECT_WORD}|{FIGURES}|{_SMALL_WORDS}", each.words)
        for each in unit_words(text)
    )


def units_in(clause: str, caption: Caption) -> Iterator[tuple[str, str, Clarity]]:
    """Yields the meaning, the words and the clarity of each unit, scale and currency in a clause."""
    pieces = re.split(r"([(\[][^()\[\]]*[)\]])|\s[-–—]\s", re.sub(f"(?i){_LABEL}", " in ", clause))
    for piece in filter(None, pieces):
        words = unit_words(piece)
        is_bracketed = piece[0] in "([" or caption.place is Place.UNIT_COLUMN
        stated = _where_a_unit_is_written(words, is_bracketed, caption.place is Place.HEADER)
        for place, word in enumerate(words):
            clarity = Clarity.STATED if place in stated else _clarity_in_a_sentence(words, place, piece, caption)
            if word.meaning and word.meaning != "per" and clarity is not None:
                yield word.meaning, _as_written(word, piece), clarity
    if unknown := _unknown_unit(clause):
        yield UNKNOWN, unknown, Clarity.DOUBTFUL


def _where_a_unit_is_written(words: list[UnitWord], is_bracketed: bool, is_header: bool) -> set[int]:
    """Returns the places of the words that make up a whole unit phrase.

    Such a phrase fills a clause or a pair of brackets, or follows "in" or a subject such as "Volumes".
    """
    places: set[int] = set()
    for start in range(len(words)):
        before = words[start - 1].words if start else ""
        is_marked = bool(re.fullmatch(_BEFORE_A_UNIT, before)) or (is_bracketed and not start)
        if not (is_marked or not start or is_header or re.fullmatch(f"{SUBJECT_WORD}|{FIGURES}", before)):
            continue
        end = next((end for end in range(start, len(words)) if words[end].meaning is None), len(words))
        ends_well = (
            end == len(words)
            or ((start or is_bracketed) and re.fullmatch(_AFTER_A_UNIT, words[end].words))
            or (is_marked and start and words[end - 1].words in ("in", "en"))
        )
        everyday = [each for each in words[start:end] if each.meaning and re.fullmatch(_EVERYDAY_WORDS, each.words)]
        is_priced = any(each.meaning == CURRENCY and each not in everyday for each in words[start:end])
        if ends_well and not before.isdigit() and (is_marked or is_priced or not everyday):
            places.update(range(start, end))
    return places


def _clarity_in_a_sentence(words: list[UnitWord], place: int, piece: str, caption: Caption) -> Clarity | None:
    """Returns the clarity of a unit that stands among other words, or None if it says nothing about the table.

    A unit that follows a number, as in "within 50 miles", belongs to that number.
    """
    word, written = words[place], _as_written(words[place], piece)
    if place and words[place - 1].words.isdigit():
        names_boxes = re.search(r"(?i)\bbox|\bin containers", caption.text)
        is_a_sign = word.words in ("miles", "nautical miles") or (word.meaning in ("teu", "feu") and not names_boxes)
        return Clarity.FAINT if is_a_sign else None
    if word.meaning == CURRENCY:
        is_a_price = re.search(r"[$€£¥₹] ?\d|[A-Z]{3} \d", piece)
        is_a_word = re.fullmatch(_EVERYDAY_WORDS, word.words) and written not in piece
        return None if is_a_price or is_a_word else Clarity.LOOSE
    beside = {each.meaning for each in words[max(place - 1, 0) : place + 3]}
    is_paired = word.meaning in SCALES and not beside.isdisjoint({CURRENCY, "box", "teu"})
    if re.fullmatch(_EVERYDAY_WORDS, word.words) or re.fullmatch(_ABBREVIATIONS, written):
        return Clarity.LOOSE if is_paired and word.words[0].isdigit() and is_bare(piece) else None
    return Clarity.STATED if is_paired else Clarity.LOOSE


def _as_written(word: UnitWord, piece: str) -> str:
    """Returns a unit as the caption spells it, or for a currency its code."""
    if word.meaning == CURRENCY:
        return word.words.upper()
    found = re.search(rf"(?i)(?<!\w){re.escape(word.words)}(?!\w)", piece)
    return found[0] if found else word.words


def _unknown_unit(clause: str) -> str | None:
    """Returns a word that stands where a unit is written but is not a known one, as in "Distances in leagues".

    A name has a capital letter, so "Volumes in Spain" has no such word.
    """
    lead = rf"\b(?:{SUBJECT_WORD}|{FIGURES})(?: are)? (?:in|en) |\b(?:measured|expressed|counted) in |{_LABEL} ?"
    found = re.search(rf"(?i:{lead})([a-z]{{3,}}s|feet|[A-Z]{{3}})\s*(?:$|[.()\[\]]| (?:{_AFTER_A_UNIT})\b)", clause)
    if not found or unit_words(found[1])[0].meaning is not None or re.fullmatch(_NO_UNITS, found[1].lower()):
        return None
    is_a_place = found[1].isupper() and subjects_in(clause) != {Subject.COST}  # For money, MAD is a currency.
    return None if is_a_place else found[1]
