"""Parses the words that state a unit, such as `kEUR a year` or `nautical miles`, and checks them against a column."""

import re
import unicodedata
from dataclasses import dataclass

from hinterland.inputs.cells.sheet import EXACT
from hinterland.inputs.columns import Column, Unit

_CODES = "eur|usd|gbp|chf|jpy|cny|inr|brl|cad|aud|nzd|sgd|hkd|sek|nok|dkk|pln|czk|huf|ron|try|zar|mxn|aed|krw"
_CURRENCY_NAMES = {"€": "eur", "euros?": "eur", "£": "gbp", r"us\$": "usd", r"r\$": "brl", "rmb": "cny", "₹": "inr"}
_CURRENCY = rf"{_CODES}|\$|¥"
_SCALES = {"k": "thousands", "t": "thousands", "m": "millions"}

# Each key is a meaning, and its value is the pattern of words with that meaning. Patterns are tried in this order.
_PHRASES = {
    "nautical_miles": r"nautical miles?|naut miles?|sea miles?|nmi?|seemeilen|millas nauticas|milles nautiques",
    "km": r"kms?|kilomet(?:re|er|ro)s?|kilometern|chilometri",
    "miles": r"(?:statute )?miles?|mi|mileage|meilen|millas",
    "metres": r"met(?:re|er|ro)s?|metern|metri",
    "m": r"m",
    "thousands": r"(?:x ?)?1? ?000s?|thousands?|k|tsd|tausend|milliers",
    "millions": r"millions?|mn|mio|millionen|millones",
    "cents": r"cents?|ct",
    "percent": r"%|percent|pct|prozent",
    "kg": r"kgs?|kilograms?",
    "g": r"g|grams?",
    "tonnes": r"t|tonnes?",
    "teu": r"teus?",
    "feu": r"feus?|ffe",
    "box": r"box(?:es)?|containers?|cntrs?|ctrs?|units?|moves?|pcs|pieces?|slots?|stuck|stk"
    r"|contenedor(?:es)?|conteneurs?",
    "year": r"years?|yr|p a|pa|annum|annual|yearly|jahr|ano|an",
    "period": r"periods?",
    "time": r"min(?:ute|uto)?s?|minuten|h|hrs?|hours?|horas|heures|stunden|std|sec(?:ond)?s?|days?|tage?|dias?|jours?"
    r"|weeks?|wk|months?|monthly|weekly|daily|monat|mes|mois",
    "degrees": r"°(?: [ne])?|deg(?:rees?)?|wgs ?84|dd",
    "": r"in|en|of|a|no|number|count|decimal|laden|net|co2e?|(?:19|20)\d\d",
    "per": r"per|pro|por|par|je|/",
}
_PHRASE = re.compile("|".join(rf"(?<!\S)({phrase})(?!\S)" for phrase in _PHRASES.values()) + r"|(\S+)")

_MULTIPLES = {"thousands": "thousands", "millions": "millions", "m": "millions"}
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


def words_of(text: str) -> list[str]:
    """Splits text into lower-case words without accents or punctuation. Signs such as € and / count as words."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text.replace(EXACT, ""))
    bare = "".join(char for char in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(char))
    return re.findall(r"(?:\bus|\br)?\$|[€£¥₹%°/]|[^\W_]+", bare)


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
    names = [*_PHRASES, None]
    for match in _PHRASE.finditer(" ".join(map(_spelt_out, words_of(text)))):
        meaning = names[(match.lastindex or 1) - 1]
        if meaning == "per" or match[0] == "a":
            per = "per "
            continue
        if meaning is None and re.fullmatch(_CURRENCY, match[0]):
            currencies.append(match[0].upper())
        elif meaning is None:
            unknown.append(per + match[0])
        elif meaning:
            meanings.append(per + meaning)
        per = ""
    return UnitPhrase(tuple(meanings), tuple(dict.fromkeys(currencies)), tuple(unknown))


def _spelt_out(word: str) -> str:
    """Expands an abbreviation, so that `€` becomes `eur` and `keur` becomes `thousands eur`."""
    if scaled := re.fullmatch(rf"([ktm])({_CODES}|teu)", word):
        return f"{_SCALES[scaled[1]]} {scaled[2]}"
    return next(
        (code for name, code in _CURRENCY_NAMES.items() if re.fullmatch(name, word)), word.replace("dollars", "$")
    )


def same_currency(one: str, other: str) -> bool:
    """Returns whether two currencies can be the same. A bare sign such as $ matches any currency that uses it."""
    shared = {"$": ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN"), "¥": ("JPY", "CNY")}
    return one == other or one in shared.get(other, ()) or other in shared.get(one, ())
