"""Decides from OpenStreetMap's tags where a lorry with a container may drive."""

import re
from collections.abc import Mapping

CLOSED, OPEN, FOR_ACCESS = 0, 1, 50
"""These weights multiply a road's km when a route is chosen, and 0 closes the road. Access-only roads weigh so much
that a route uses them to reach a site, but not as a short cut.
"""

TONNES, METRES_HIGH, METRES_WIDE = 36.0, 4.0, 2.5
"""These are the lorry's weight and size. 36 t is just under the usual US limit of 80,000 lb, so that limit closes no
road.
"""

MOTORWAYS = ("motorway", "motorway_link")
ROADS = (
    *(f"{name}{link}" for name in ("motorway", "trunk", "primary", "secondary", "tertiary") for link in ("", "_link")),
    *("unclassified", "residential", "living_street", "service", "road"),
)
"""A way with one of these `highway` values is open unless another tag closes it."""
IF_SIGNED = ("track", "pedestrian")
"""A way with one of these `highway` values is closed unless a tag lets lorries or motor vehicles in."""

_VEHICLES = ("hgv", "motorcar", "motor_vehicle", "vehicle", "access")
"""These access tags run from the most specific to the most general. The first one that is set overrides the rest."""
_ALLOWED = {"yes", "designated", "permissive", "official", "discouraged"}
_ACCESS_ONLY = {"destination", "delivery", "customers", "local"}
_UNSPECIFIED = {"", "unknown"}
_LIMITS = {
    **dict.fromkeys(("maxweight", "maxweightrating"), TONNES),
    **dict.fromkeys(("maxheight", "maxheight:physical"), METRES_HIGH),
    **dict.fromkeys(("maxwidth", "maxwidth:physical"), METRES_WIDE),
}
_UNITS = {"": 1, "t": 1, "m": 1, "kg": 1e-3, "st": 0.90718, "lt": 1.01605, "lbs": 0.00045359, "ft": 0.3048}
_OBSTACLES = {"bollard", "block", "bus_trap", "cycle_barrier", "jersey_barrier", "sump_buster", "turnstile"}
_DIRECTIONS = ("forward", "backward")

KEYS = frozenset(
    {"highway", "junction", "area", "oneway", "barrier"}
    | {f"oneway:{vehicle}" for vehicle in _VEHICLES}
    | {f"{vehicle}{way}" for vehicle in _VEHICLES for way in ("", ":forward", ":backward")}
    | {f"{limit}{case}" for limit in _LIMITS for case in ("", ":hgv", ":conditional", ":hgv:conditional")}
)
"""The rules in this module read only these tags."""


def weights(tags: Mapping[str, str]) -> tuple[int, int]:
    """Returns a way's routing weights, forwards and backwards. Each is `CLOSED`, `OPEN` or `FOR_ACCESS`."""
    if tags.get("highway") not in (*ROADS, *IF_SIGNED) or tags.get("area") == "yes":
        return CLOSED, CLOSED
    is_road = tags["highway"] in ROADS
    vehicles, default = (_VEHICLES, OPEN) if is_road else (("hgv", "motor_vehicle"), CLOSED)
    forward, backward = (
        _strictest(_access(tags, vehicles, direction, default), _by_size(tags)) if is_driven else CLOSED
        for direction, is_driven in zip(_DIRECTIONS, _directions(tags), strict=True)
    )
    return forward, backward


def is_blocked(tags: Mapping[str, str]) -> bool:
    """Returns whether a barrier node stops the lorry.

    A gate is open unless its tags close it. A bollard or similar obstacle is closed unless its tags open it.
    """
    default = CLOSED if tags.get("barrier") in _OBSTACLES else OPEN
    return CLOSED in (_access(tags, _VEHICLES, "", default), _by_size(tags))


def _directions(tags: Mapping[str, str]) -> tuple[bool, bool]:
    """Returns whether the one-way rules allow driving forwards, and whether they allow driving backwards."""
    is_implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    keys = (*(f"oneway:{vehicle}" for vehicle in _VEHICLES), "oneway")
    oneway = next((tags[key] for key in keys if key in tags), "yes" if is_implied else "no")
    if oneway == "reversible":  # The direction changes during the day, so neither can be relied on.
        return False, False
    return oneway not in ("-1", "reverse"), oneway not in ("yes", "true", "1")


def _access(tags: Mapping[str, str], vehicles: tuple[str, ...], direction: str, default: int) -> int:
    """Returns the weight that the access tags give, or `default` if no tag applies."""
    for vehicle in vehicles:
        values = {value.strip() for value in tags.get(f"{vehicle}:{direction}", tags.get(vehicle, "")).split(";")}
        # A tag that admits cars says nothing about lorries, so a more general tag decides.
        if values <= _UNSPECIFIED or (vehicle == "motorcar" and values & _ALLOWED):
            continue
        return OPEN if values & _ALLOWED else FOR_ACCESS if values & _ACCESS_ONLY else CLOSED
    return default


def _by_size(tags: Mapping[str, str]) -> int:
    """Returns the weight that the limits on tonnage, height and width give."""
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
    """Parses a limit into tonnes or metres. Returns None for text that is not a number, such as "none" or "default"."""
    if feet := re.fullmatch(r"""(\d+) *'(?: *(\d+) *")?""", text.strip()):
        return (int(feet[1]) + int(feet[2] or 0) / 12) * _UNITS["ft"]
    number = re.fullmatch(r"(\d+(?:[.,]\d+)?) *([a-z]*)", text.strip().lower())
    return float(number[1].replace(",", ".")) * _UNITS[number[2]] if number and number[2] in _UNITS else None
