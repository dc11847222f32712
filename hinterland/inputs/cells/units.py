"""Parses the words that state a unit, such as `kEUR a year` or `nautical miles`, and checks them against a column."""

import re
import unicodedata
from dataclasses import dataclass

from hinterland.inputs.cells.sheet import EXACT
from hinterland.inputs.columns import Column, Unit

CURRENCY = "currency"
"""This is the meaning of a word that names a currency."""
CURRENCY_CODES = (
    "eur|usd|gbp|chf|jpy|cny|inr|brl|cad|aud|nzd|sgd|hkd|sek|nok|dkk|pln|czk|huf|ron|try|zar|mxn|aed|krw"
    "|bgn|uah|rub|thb|idr|vnd|myr|twd|pkr|bdt|lkr|egp|ngn|kes|ils|qar|clp"
)
_CURRENCY_NAMES = {
    "€|euros?": "eur",
    "£": "gbp",
    r"us\$": "usd",
    r"r\$|reais": "brl",
    "rmb|yuan": "cny",
    "₹|rupees": "inr",
    "zł|zlotys?": "pln",
    "yen": "jpy",
    "dollars|dolares": "$",
}
_CURRENCY = rf"{CURRENCY_CODES}|\$|¥"
_PREFIXES = {"k": "thousands", "t": "thousands", "m": "millions"}

# Each key is a meaning, and its value is the pattern of words with that meaning. Patterns are tried in this order.
_PHRASES = {
    "nautical_miles": r"nautical miles?|naut miles?|sea miles?|nmi?|seemeilen|millas nauticas|milles nautiques",
    "billions": r"billions?|bn|mrd|milliard(?:en|s)?|млрд",
    "millions": r"(?:x ?)?1? ?000 ?000s?|millions?|mn|mln|mio|millionen|millones|milioni|milhoes|miljoen(?:en)?|млн"
    r"|(?:(?<=\$ )|(?<=usd ))mm",
    "thousands": r"(?:x ?)?1? ?000s?|thousands?|k|tsd|tausend(?:en)?|milliers|migliaia|milhares|duizend(?:en|tallen)?"
    r"|tys|тыс\w*|miles de(?= (?:eur|usd|\$|pesos|teus?|contenedores|unidades|toneladas))",
    "hundreds": r"hundreds?|100s|hundert(?:en)?|cientos|centaines|centinaia|centenas|honderdtallen",
    "lakhs": r"lakhs?|lacs?",
    "crores": r"crores?|(?<=inr )cr|(?<=rs )cr",
    "other scale": r"tens|dozens?|mil",
    "km": r"kms?|kilomet(?:re|er|ro)s?|kilometern|chilometri|км",
    "miles": r"(?:statute )?miles?|mi|mileage|meilen|millas|miglia|milhas|mijlen|милях",
    "metres": r"met(?:re|er|ro)s?|metern|metri",
    "m": r"m",
    "cents": r"cents?|ct|pence|centimes|centimos",
    "percent": r"%|per cent|percent(?:ages?)?|pct|prozent|porcentaje|pourcentage",
    "kg": r"kgs?|kilograms?",
    "g": r"g|grams?",
    "tonnes": r"t|(?:metric )?tonnes?|metric tons?|tonnage|tonnen|toneladas?|tonnellate|тонн\w*",
    "load": r"tons?|mt|lbs|pallets?|paletten|palets|palettes|cbm|m3|cubic met(?:re|er)s|cartons|litres|liters",
    "teu": r"teus?|evp|(?:twenty|20) (?:foot|ft) equivalents?|дфэ",
    "feu": r"feus?|ffe|(?:forty|40) (?:foot|ft) equivalents?",
    "box": r"box(?:es)?|containers?|cntrs?|ctrs?|units?|moves?|pcs|pieces?|slots?|stuck|stk"
    r"|contenedor(?:es)?|conteneurs?",
    "year": r"years?|yr|p a|pa|annum|annual|yearly|jahr|ano|an",
    "period": r"periods?",
    "time": r"min(?:ute|uto)?s?|minuten|h|hrs?|hours?|horas|heures"
    r"|minuti|uren|stunden|std|sec(?:ond)?s?|days?|tage?|dias?|jours?"
    r"|weeks?|wk|months?|monthly|weekly|daily|monat|mes|mois",
    "degrees": r"°(?: [ne])?|deg(?:rees?)?|wgs ?84|dd",
    "": r"in|en|of|de|d|di|rs|us(?= \$)|a|no|number|count|decimal|laden|net|co2e?|(?:19|20)\d\d",
    "per": r"per|pro|por|par|je|/",
}
_PHRASE = re.compile("|".join(rf"(?<!\S)({phrase})(?!\S)" for phrase in _PHRASES.values()) + r"|(\S+)")

LENGTHS = ("km", "miles", "nautical_miles", "metres")
SCALES = ("hundreds", "thousands", "lakhs", "millions", "crores", "billions")
_MULTIPLES = {scale: scale for scale in SCALES} | {"m": "millions"}
_CONVERTED = {
    Unit.KM: {"km": "km", "miles": "miles", "nautical_miles": "nautical_miles", "metres": "m", "m": "m"},
    Unit.KG: {"kg": "kg", "g": "g", "tonnes": "tonnes"},
    Unit.SHARE: {"percent": "percent"},
    Unit.MONEY: _MULTIPLES | {"cents": "cents"},
    Unit.BOXES: _MULTIPLES,
    Unit.TEU: _MULTIPLES,
    Unit.MOVES: _MULTIPLES,
    Unit.UNITS: _MULTIPLES,
}
"""For each declared unit, this maps the meanings that it can be converted from to their names in study.toml."""
_HARMLESS = {
    Unit.MONEY: {"box", "per box"},
    Unit.BOXES: {"box"},
    Unit.TEU: {"teu"},
    Unit.MOVES: {"box", "year", "per year"},
    Unit.UNITS: {"box", "per box", "year", "per year"},
    Unit.KG: {"per box"},
    Unit.DEGREES: {"degrees"},
    Unit.PERIODS: {"period"},
}
"""For each declared unit, these meanings are acceptable and need no conversion."""
_YEARLY = ("fixed_cost", "link_cost", "opening_cost", "closing_cost", "imports", "exports")


def without_accents(text: str) -> str:
    """Returns the text with plain letters in place of accented ones."""
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))


def words_of(text: str) -> list[str]:
    """Splits text into lower-case words without accents or punctuation. Signs such as € and / count as words."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text.replace(EXACT, ""))
    return re.findall(r"(?:\bus|\br)?\$|[€£¥₹%°/]|[^\W_]+", without_accents(text.casefold()))


@dataclass(frozen=True)
class UnitWord:
    """Holds a word, or a fixed phrase such as "nautical miles", and what it means in a unit."""

    words: str
    meaning: str | None
    """This is a key of `_PHRASES`, or `CURRENCY`. It is empty for a word such as "of", and None for an unknown word."""


def unit_words(text: str) -> list[UnitWord]:
    """Splits text into words and gives each its meaning. `kEUR` becomes the two words "thousands" and "eur"."""
    meanings = [*_PHRASES, None]
    return [
        UnitWord(match[0], CURRENCY if re.fullmatch(_CURRENCY, match[0]) else meanings[(match.lastindex or 1) - 1])
        for match in _PHRASE.finditer(" ".join(map(_spelt_out, words_of(text))))
    ]


@dataclass(frozen=True)
class UnitPhrase:
    """Holds what a phrase says about a unit: the meanings and currencies recognised in it, and its unknown words."""

    meanings: tuple[str, ...]
    """These are keys of `_PHRASES`, such as "thousands". A key that follows "per" keeps that word, as in "per year"."""
    currencies: tuple[str, ...]
    unknown: tuple[str, ...]

    def conversions(self, column: Column) -> list[str]:
        """Returns the stated units from which the column can be converted, under their names in study.toml."""
        known = _CONVERTED.get(column.unit, {})
        return list(dict.fromkeys(known[meaning] for meaning in self.meanings if meaning in known))

    def misfits(self, column: Column) -> list[str]:
        """Returns the recognised units and currencies that do not suit the column, such as "teu" for boxes."""
        fitting = {*_CONVERTED.get(column.unit, ()), *_HARMLESS.get(column.unit, ()), "per period"}
        if column.name in _YEARLY:
            fitting |= {"year", "per year"}
        if column.name == "fixed_cost":
            fitting -= {"per box"}
        if column.per_teu:
            fitting = fitting - {"box", "per box"} | {"per teu"}
        money = () if column.unit is Unit.MONEY else self.currencies
        return [*(meaning for meaning in self.meanings if meaning not in fitting), *money]

    def fits(self, column: Column) -> bool:
        """Returns whether every word is recognised and suits the column, and at most one conversion is stated."""
        return not self.unknown and not self.misfits(column) and len(self.conversions(column)) < 2


def parse_unit_phrase(text: str) -> UnitPhrase:
    """Parses a phrase about a unit. For `kEUR a year`, it finds "thousands", "per year" and the currency EUR."""
    meanings, currencies, unknown, per = [], [], [], ""
    for word in unit_words(text):
        if word.meaning == "per" or word.words == "a":
            per = "per "
            continue
        if word.meaning == CURRENCY:
            currencies.append(word.words.upper())
        elif word.meaning is None:
            unknown.append(per + word.words)
        elif word.meaning:
            meanings.append(per + word.meaning)
        per = ""
    return UnitPhrase(tuple(meanings), tuple(dict.fromkeys(currencies)), tuple(unknown))


def _spelt_out(word: str) -> str:
    """Expands an abbreviation, so that `€` becomes `eur` and `keur` becomes `thousands eur`."""
    if scaled := re.fullmatch(rf"([ktm])({CURRENCY_CODES}|teus?)|({CURRENCY_CODES})([km])", word):
        return f"{_PREFIXES[scaled[1] or scaled[4]]} {scaled[2] or scaled[3]}"
    return next((code for name, code in _CURRENCY_NAMES.items() if re.fullmatch(name, word)), word)


def same_currency(one: str, other: str) -> bool:
    """Returns whether two currencies can be the same. A bare sign such as $ matches any currency that uses it."""
    shared = {"$": ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN"), "¥": ("JPY", "CNY")}
    return one == other or one in shared.get(other, ()) or other in shared.get(one, ())
