"""Finds the unit of a column whose header names none, by looking in a title, a footer or a column of units."""

import re
from collections.abc import Sequence

from hinterland.inputs.cells.units import parse_unit_phrase
from hinterland.inputs.columns import Column, Unit

_UNIT_POSITIONS = (
    r"[(\[]([^)\]]*)[)\]]",
    r"\b(?:in|en) ([^,;(\[]+)",
    r"(?: [-–—] |\b(?:units?|einheit|unidad|unité): )([^,;(\[]+)",
)
"""A unit is recognised only in these positions, so that "Top 1000 customers" is not read as thousands."""
_END_OF_UNIT = r"(?i) (?:from|to|as|for|by|between|unless|für|ab|von|para|desde|pour)\b"
_LENGTH = r"(?i)\b(?:nautical )?(?:miles|mileage|(?:see)?meilen|millas|metres|meters)\b"
_RATE = r"(?i)(?:\bper |\bpro |\bpor |\bpar |\bje |/ ?)(?:km|kilomet\w+|mile|tonne|teu)\b"
_MISTAKEN = {Unit.KM: {"time"}, Unit.BOXES: {"teu", "feu", "tonnes", "kg"}}
"""Planners often give these units by mistake in such a column, for example TEU where boxes are needed."""


def units_in_title(title: str, column: Column) -> str:
    """Returns the words of a title that state this column's unit, such as "thousands" for "Volumes in thousands".

    Some units that do not suit the column, such as TEU for boxes, are returned too, so that a later check reports them.
    """
    places = [
        re.split(_END_OF_UNIT, place)[0] for pattern in _UNIT_POSITIONS for place in re.findall(f"(?i){pattern}", title)
    ]
    words = [
        slot.upper()
        for slot in ("teu", "feu")
        if column.unit is Unit.BOXES and slot in parse_unit_phrase(title).meanings
    ]
    for said in map(parse_unit_phrase, places):
        if not said.unknown and bool(said.currencies) == (column.unit is Unit.MONEY):
            words += [*said.conversions(column), *said.currencies]
            words += ["tonnes"] * (column.unit is Unit.BOXES and "tonnes" in said.meanings)
    if column.name == "cost" and not re.search(r"(?i)per (?:box|container|move)", title):
        words += re.findall(_RATE, title)
    if column.unit is Unit.KM and not words and (length := re.search(_LENGTH, title)):
        return f"{length[0]}, perhaps"  # "Mileage table" and "Within 50 miles" are unclear, so the user is asked.
    return " ".join(dict.fromkeys(words))


def units_in_cells(texts: Sequence[str], column: Column) -> str:
    """Returns the unit that a `Unit` or `Currency` column, whose distinct cells are `texts`, gives to `column`.

    If the cells name several units, all are returned, so that a later check reports the conflict.
    """
    if column.unit is Unit.MONEY:
        return " ".join(text for text in texts if parse_unit_phrase(text).currencies)
    said = [parse_unit_phrase(text) for text in texts]
    if not any(each.conversions(column) or _MISTAKEN[column.unit].intersection(each.meanings) for each in said):
        return ""
    return " or ".join(texts) if len(set(said)) > 1 else texts[0]
