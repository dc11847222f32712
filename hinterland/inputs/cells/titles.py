"""What a title, a footer or a column of units says of a column whose header names no unit."""

import re
from collections.abc import Sequence

from hinterland.inputs.cells.units import said_by
from hinterland.inputs.columns import Column, Unit

_PLACES = (
    r"[(\[]([^)\]]*)[)\]]",
    r"\b(?:in|en) ([^,;(\[]+)",
    r"(?: [-–—] |\b(?:units?|einheit|unidad|unité): )([^,;(\[]+)",
)
"""Where a unit may stand. "Top 1000 customers" has none."""
_GOES_ON = r"(?i) (?:from|to|as|for|by|between|unless|für|ab|von|para|desde|pour)\b"
_LENGTH = r"(?i)\b(?:nautical )?(?:miles|mileage|(?:see)?meilen|millas|metres|meters)\b"
_RATE = r"(?i)(?:\bper |\bpro |\bpor |\bpar |\bje |/ ?)(?:km|kilomet\w+|mile|tonne|teu)\b"
_MISTAKEN = {Unit.KM: {"time"}, Unit.BOXES: {"teu", "feu", "tonnes", "kg"}}
"""What is often kept in place of a column's own measure."""


def units_in_title(title: str, column: Column) -> str:
    """The title's words for this column's unit. Those that do not fit it are returned too, to be asked about."""
    places = [re.split(_GOES_ON, place)[0] for pattern in _PLACES for place in re.findall(f"(?i){pattern}", title)]
    words = [slot.upper() for slot in ("teu", "feu") if column.unit is Unit.BOXES and slot in said_by(title).meanings]
    for said in map(said_by, places):
        if not said.unknown and bool(said.currencies) == (column.unit is Unit.MONEY):
            words += [*said.conversions(column), *said.currencies]
            words += ["tonnes"] * (column.unit is Unit.BOXES and "tonnes" in said.meanings)
    if column.name == "cost" and not re.search(r"(?i)per (?:box|container|move)", title):
        words += re.findall(_RATE, title)
    if column.unit is Unit.KM and not words and (length := re.search(_LENGTH, title)):
        return f"{length[0]}, perhaps"  # As in "Mileage table" and "Within 50 miles".
    return " ".join(dict.fromkeys(words))


def units_in_cells(texts: Sequence[str], column: Column) -> str:
    """The unit that the distinct cells of a column of units give to this one. Several are to be asked about."""
    if column.unit is Unit.MONEY:
        return " ".join(text for text in texts if said_by(text).currencies)
    said = [said_by(text) for text in texts]
    if not any(each.conversions(column) or _MISTAKEN[column.unit].intersection(each.meanings) for each in said):
        return ""
    return " or ".join(texts) if len(set(said)) > 1 else texts[0]
