"""What OpenStreetMap's tags allow a lorry with a container to do."""

import re
from collections.abc import Mapping

CLOSED, OPEN, FOR_ACCESS = 0, 1, 50
"""What a km counts for in the choice of a route. A road for access only is so taken to reach a site, not to pass."""

TONNES, METRES_HIGH, METRES_WIDE = 36.0, 4.0, 2.5
"""The lorry. 36 t is America's 80,000 lb, so that its usual limit closes no road."""

MOTORWAYS = ("motorway", "motorway_link")
ROADS = (
    *(f"{name}{link}" for name in ("motorway", "trunk", "primary", "secondary", "tertiary") for link in ("", "_link")),
    *("unclassified", "residential", "living_street", "service", "road"),
)
IF_SIGNED = ("track", "pedestrian")
"""These are roads only where a tag lets motor vehicles in."""

_VEHICLES = ("hgv", "motorcar", "motor_vehicle", "vehicle", "access")
"""The most specific comes first, and overrides the rest."""
_ALLOWED = {"yes", "designated", "permissive", "official", "discouraged"}
_TO_GET_THERE = {"destination", "delivery", "customers", "local"}
_UNTOLD = {"", "unknown"}
_LIMITS = {
    **dict.fromkeys(("maxweight", "maxweightrating"), TONNES),
    **dict.fromkeys(("maxheight", "maxheight:physical"), METRES_HIGH),
    **dict.fromkeys(("maxwidth", "maxwidth:physical"), METRES_WIDE),
}
_UNITS = {"": 1, "t": 1, "m": 1, "kg": 1e-3, "st": 0.90718, "lt": 1.01605, "lbs": 0.00045359, "ft": 0.3048}
_IN_THE_WAY = {"bollard", "block", "bus_trap", "cycle_barrier", "jersey_barrier", "sump_buster", "turnstile"}
_DIRECTIONS = ("forward", "backward")

KEYS = frozenset(
    {"highway", "junction", "area", "oneway", "barrier"}
    | {f"oneway:{vehicle}" for vehicle in _VEHICLES}
    | {f"{vehicle}{way}" for vehicle in _VEHICLES for way in ("", ":forward", ":backward")}
    | {f"{limit}{case}" for limit in _LIMITS for case in ("", ":hgv", ":conditional", ":hgv:conditional")}
)
"""All that the rules here read."""


def weights(tags: Mapping[str, str]) -> tuple[int, int]:
    """For a way, forwards and backwards."""
    if tags.get("highway") not in (*ROADS, *IF_SIGNED) or tags.get("area") == "yes":
        return CLOSED, CLOSED
    is_road = tags["highway"] in ROADS
    vehicles, unsigned = (_VEHICLES, OPEN) if is_road else (("hgv", "motor_vehicle"), CLOSED)
    forward, backward = (
        _strictest(_access(tags, vehicles, direction, unsigned), _by_size(tags)) if is_driven else CLOSED
        for direction, is_driven in zip(_DIRECTIONS, _directions(tags), strict=True)
    )
    return forward, backward


def is_blocked(tags: Mapping[str, str]) -> bool:
    """For a node with a barrier. A gate is open unless its tags close it."""
    unsigned = CLOSED if tags.get("barrier") in _IN_THE_WAY else OPEN
    return CLOSED in (_access(tags, _VEHICLES, "", unsigned), _by_size(tags))


def _directions(tags: Mapping[str, str]) -> tuple[bool, bool]:
    is_implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    keys = (*(f"oneway:{vehicle}" for vehicle in _VEHICLES), "oneway")
    oneway = next((tags[key] for key in keys if key in tags), "yes" if is_implied else "no")
    if oneway == "reversible":  # By the hour, so neither way can be counted on.
        return False, False
    return oneway not in ("-1", "reverse"), oneway not in ("yes", "true", "1")


def _access(tags: Mapping[str, str], vehicles: tuple[str, ...], direction: str, unsigned: int) -> int:
    for vehicle in vehicles:
        values = {value.strip() for value in tags.get(f"{vehicle}:{direction}", tags.get(vehicle, "")).split(";")}
        if values <= _UNTOLD or (vehicle == "motorcar" and values & _ALLOWED):  # A yes to cars is none to lorries.
            continue
        return OPEN if values & _ALLOWED else FOR_ACCESS if values & _TO_GET_THERE else CLOSED
    return unsigned


def _by_size(tags: Mapping[str, str]) -> int:
    verdicts = [OPEN]
    for key, needed in _LIMITS.items():
        limit = _amount(tags.get(f"{key}:hgv", tags.get(key, "")))
        if limit is not None and limit < needed:
            exception = tags.get(f"{key}:hgv:conditional", tags.get(f"{key}:conditional", ""))
            verdicts.append(FOR_ACCESS if re.match(r"(none|no) *@ *\(?(destination|delivery)", exception) else CLOSED)
    return _strictest(*verdicts)


def _strictest(*verdicts: int) -> int:
    return CLOSED if CLOSED in verdicts else max(verdicts)


def _amount(text: str) -> float | None:
    """In tonnes or metres. None for `none`, `default` and whatever else is no number."""
    if feet := re.fullmatch(r"""(\d+) *'(?: *(\d+) *")?""", text.strip()):
        return (int(feet[1]) + int(feet[2] or 0) / 12) * _UNITS["ft"]
    number = re.fullmatch(r"(\d+(?:[.,]\d+)?) *([a-z]*)", text.strip().lower())
    return float(number[1].replace(",", ".")) * _UNITS[number[2]] if number and number[2] in _UNITS else None
