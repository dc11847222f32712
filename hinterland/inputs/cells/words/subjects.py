"""Tells which kind of number a caption or a header speaks of, so that "Costs in thousands" scales no capacity."""

import re
from enum import StrEnum

from hinterland.inputs.cells.units import words_of
from hinterland.inputs.columns import Column, Table, Unit


class Subject(StrEnum):
    """Lists the kinds of number that a caption can speak of."""

    VOLUME = "volume"
    CAPACITY = "capacity"
    COST = "cost"
    DISTANCE = "distance"
    TIME = "time"
    EMISSIONS = "emissions"
    PROBABILITY = "probability"
    WEIGHT = "weight"


class Basis(StrEnum):
    """Lists the stretches of time that a column's numbers can be for."""

    ROW = "the row's period, or a year if it has none"
    YEAR = "a year"
    PERIOD = "one of the model's periods"
    DEMAND = "the same time as the supply chain's demand"
    MOVE = "one move, however long it takes"


PRICES = (
    r"cost[eois]?s?|rates?|tarif\w*|prices?|charges?|fees?|\w*kosten|\w*preise?|\w*raten|precios?|couts?"
    r"|prix|custos?"
)
WORDS_FOR = {
    Subject.VOLUME: r"volum\w+|demand[ae]?s?|box(?:es)?|containers?|(?:im|ex)port(?:s?|e|acion\w*|ations)"
    r"|shipments?|orders?|bookings?|traffic|flows?|quantit\w+|qty|stocks?|inventory|empties|liftings|targets?|\w*mengen?"
    r"|\w+volumen|nachfrage|bedarf|aufkommen|\w*bestand|contenedores|conteneurs|cantidad\w*|trafico?|domanda|vraag"
    r"|объем\w*|спрос",
    Subject.CAPACITY: r"capacit\w+|\w*kapazitat\w*|capacidad\w*|throughput|moves|slots|allocations?|limits?|durchsatz",
    Subject.COST: rf"{PRICES}|rents?|\w*miete|alquiler|loyers?|huur|penalt\w+|revenues?|turnover|umsatz|spend|opex",
    Subject.DISTANCE: r"dist|distan\w+|entfernung\w*|afstand\w*|lengths?|расстояни\w+",
    Subject.TIME: r"times?|durations?|\w*zeit(?:en)?|dauer|tiempos?|temps|duree",
    Subject.EMISSIONS: r"co2e?|emissions?|emissionen|emisiones|carbon",
    Subject.PROBABILITY: r"probabilit\w+|likelihoods?|chances?|wahrscheinlichkeit\w*",
    Subject.WEIGHT: r"weights?|tonnage|gewichte?|pesos?|poids",
}
SUBJECT_WORD = "|".join(WORDS_FOR.values())

_OF_UNITS = {
    Unit.MONEY: Subject.COST,
    Unit.KM: Subject.DISTANCE,
    Unit.PERIODS: Subject.TIME,
    Unit.KG: Subject.EMISSIONS,
    Unit.SHARE: Subject.PROBABILITY,
} | dict.fromkeys((Unit.BOXES, Unit.TEU, Unit.MOVES, Unit.UNITS), Subject.VOLUME)
_FOR_A_PERIOD = ("holding_cost", "backorder_cost", "lease_period_cost", "on_hire_limit", "off_hire_limit")
_OWN_WORDS = {
    "fixed_cost": r"fixed|fix\w*|fijos?|rents?|\w*miete|alquiler|loyers?|huur|vaste",
    "handling_cost": r"handling|lifts?|umschlag\w*",
    "flow_capacity": r"flow|throughput|moves|durchsatz",
    "min_throughput": r"throughput|moves|minimum",
    "storage_capacity": r"storage|yard|lager\w*",
    "holding_cost": r"holding|storage|lager\w*",
    "initial_stock": r"initial|stocks?",
    "cost": r"transport|freight|haulage|lane|rates?",
    "import_cost": r"import costs?",
    "export_cost": r"export costs?",
    "imports": r"imports",
    "exports": r"exports",
}


def subjects_in(text: str) -> frozenset[Subject]:
    """Returns the kinds of number that the text names. "Container costs" are costs, and not also volumes."""
    words = words_of(text)
    found = {subject for subject, pattern in WORDS_FOR.items() if any(re.fullmatch(pattern, word) for word in words)}
    volume = WORDS_FOR[Subject.VOLUME]
    is_joined = re.search(rf"\b(?:{volume}) (?:and|und|y|et) |\b(?:and|und|y|et) (?:{volume})\b", " ".join(words))
    return frozenset(found if is_joined or "&" in text else found - {Subject.VOLUME} or found)


def subject_of(column: Column) -> Subject | None:
    """Returns the kind of number that a column holds, or None if no caption can change it, as with a latitude."""
    if not column.numeric or column.name == "teu":
        return None
    is_capacity = column.name.endswith(("capacity", "limit", "throughput"))
    return Subject.CAPACITY if is_capacity else _OF_UNITS.get(column.unit)


def is_singled_out(column: Column, text: str) -> bool:
    """Returns whether the text names this column among others of its kind, as "Fixed costs" names `fixed_cost`."""
    pattern = _OWN_WORDS.get(column.name, column.name.rpartition("_")[0].replace("_", " "))
    return bool(pattern and re.search(rf"\b(?:{pattern})\b", " ".join(words_of(text))))


def time_basis(table: Table, column: Column) -> Basis | None:
    """Returns the stretch of time that a column's numbers are for, or None if they are for none, as a distance is."""
    if column.name in ("imports", "exports"):
        return Basis.ROW
    if column.name in ("fixed_cost", "flow_capacity", "min_throughput"):
        return Basis.YEAR
    if column.name in _FOR_A_PERIOD or (table.name, column.name) in (("distances", "capacity"), ("targets", "cost")):
        return Basis.PERIOD
    if column.unit is Unit.UNITS and table.name != "materials":
        return Basis.DEMAND
    return Basis.MOVE if column.name == "cost" and table.name in ("distances", "routes") else None
