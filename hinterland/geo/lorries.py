"""Decides from OpenStreetMap's tags where a lorry with a container may drive."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from hinterland.geo.osm_conditions import amount, conditional_value

CLOSED, OPEN, FOR_ACCESS = 0, 1, 50
"""These weights multiply a road's km when a route is chosen, and 0 closes the road. Access-only roads weigh so much
that a route uses them to reach a site, but not as a short cut.
"""

TONNES, METRES_HIGH, METRES_WIDE = 36.0, 4.0, 2.5
"""These are the lorry's weight and size. 36 t is just under the usual US limit of 80,000 lb, so that limit closes no
road.
"""
METRES_LONG, TONNES_AN_AXLE = 16.0, 8.0
"""The lorry is a tractor with a semi-trailer for a 40-foot box. These figures are just under the usual legal limits."""

MOTORWAYS = ("motorway", "motorway_link")
ROADS = (
    *(f"{name}{link}" for name in ("motorway", "trunk", "primary", "secondary", "tertiary") for link in ("", "_link")),
    *("unclassified", "residential", "living_street", "service", "road"),
)
"""A way with one of these `highway` values is open unless another tag closes it."""
IF_SIGNED = ("track", "pedestrian")
"""A way with one of these `highway` values is closed unless a tag lets lorries or motor vehicles in."""

_VEHICLES = ("hgv_articulated", "hgv", "goods", "trailer", "motorcar", "motor_vehicle", "vehicle")
"""These classes of vehicle run from the most specific to the most general. The first one that is tagged decides."""
_LIGHTER = ("goods", "trailer", "motorcar")
"""A ban on vans, trailers or cars also bans the lorry, but a tag that admits them says nothing about it."""
_CONDITIONS = ("hgv_articulated", "hgv", "goods", "trailer")
"""These words hold for the lorry when they are the condition of a tag, as in "no @ trailer"."""
_ALLOWED = {"yes", "designated", "permissive", "official", "discouraged", "none"}
"""These values admit a vehicle. "none" stands for no restriction, as in `hgv:conditional = none @ delivery`."""
_ACCESS_ONLY = ("destination", "delivery", "customers", "local")
_UNSPECIFIED = {"", "unknown"}
_SIZES = {
    **dict.fromkeys(("weight", "weightrating", "gcweight", "gcweightrating"), TONNES),
    "height": METRES_HIGH,
    "width": METRES_WIDE,
    "length": METRES_LONG,
    "axleload": TONNES_AN_AXLE,
}
_LIMITS = {
    **{f"max{name}": size for name, size in _SIZES.items()},
    **{f"max{name}:physical": _SIZES[name] for name in ("height", "width")},
}
_LIMITED = ("hgv_articulated", "hgv", "goods", "motor_vehicle", "vehicle")
"""A limit for one of these classes, such as `maxweightrating:goods`, applies to the lorry."""
_PASSABLE = {
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate", "sally_port"),
    *("toll_booth", "border_control", "checkpoint", "entrance", "cattle_grid", "coupure", "spikes", "kerb", "no"),
}
"""A lorry may pass these barriers unless a tag forbids it. OpenStreetMap takes any other barrier to be closed."""


def _access_keys(vehicle: str) -> list[str]:
    return [vehicle, f"access:{vehicle}"]


def _keys_of(restriction: str, classes: Sequence[str]) -> list[str]:
    """Returns the keys of a restriction, most specific first, such as `maxweight:hgv` and then `maxweight`."""
    return [*(f"{restriction}:{each}" for each in classes), restriction]


KEYS = frozenset(
    {"highway", "junction", "area", "barrier", "service", "smoothness"}
    | {
        f"{key}{direction}{conditional}"
        for keys in (
            ["access", "locked"],
            *map(_access_keys, _VEHICLES),
            _keys_of("oneway", _VEHICLES),
            *(_keys_of(limit, (*_ACCESS_ONLY, *_LIMITED)) for limit in _LIMITS),
        )
        for key in keys
        for direction in ("", ":forward", ":backward")
        for conditional in ("", ":conditional")
    }
)
"""The rules in this module read only these tags."""


@dataclass(frozen=True)
class _Passage:
    """Reads the tags of a way or a barrier as they apply to the lorry, in one direction and for one purpose."""

    tags: Mapping[str, str]
    direction: str = ""
    purposes: tuple[str, ...] = ()
    """This is empty for through traffic, and `_ACCESS_ONLY` for a lorry that calls at a site on this road."""

    def values(self, keys: Sequence[str]) -> Iterator[str]:
        """Yields the values that apply, with the one that overrides the others first.

        The keys keep their order. For each key, a tag for this direction comes before a tag for both directions, and a
        conditional tag whose condition holds comes before the plain tag.
        """
        for name in (name for key in keys for name in (f"{key}:{self.direction}", key)):
            conditional = self.tags.get(f"{name}:conditional")
            if conditional and (value := conditional_value(conditional, _SIZES, (*_CONDITIONS, *self.purposes))):
                yield value
            if name in self.tags:
                yield self.tags[name]

    def is_allowed(self, vehicles: Sequence[str], default: bool) -> bool:
        """Returns whether the access tags of these vehicles admit the lorry, or `default` if none is set."""
        for vehicle in vehicles:
            for text in self.values(_access_keys(vehicle)):
                values = {value.strip() for value in text.split(";")}
                if values <= _UNSPECIFIED:
                    continue
                if vehicle in _LIGHTER and values & _ALLOWED:
                    break
                return not values.isdisjoint({*_ALLOWED, *self.purposes})
        return default

    def fits(self) -> bool:
        """Returns whether the lorry keeps to every limit on weight and size."""
        for limit, size in _LIMITS.items():
            text = next(self.values(_keys_of(limit, (*self.purposes, *_LIMITED))), "")
            if text == "below_default" or any(most < size for most in filter(None, map(amount, text.split(";")))):
                return False
        return True

    def follows_the_traffic(self) -> bool:
        """Returns whether the one-way rules allow this direction."""
        is_implied = self.tags["highway"] == "motorway" or self.tags.get("junction") in ("roundabout", "circular")
        oneway = next(self.values(_keys_of("oneway", _VEHICLES)), "yes" if is_implied else "no")
        against = ("-1", "reverse") if self.direction == "forward" else ("yes", "true", "1")
        # A reversible road changes its direction during the day, so neither can be relied on.
        return oneway not in (*against, "reversible")


def weights(tags: Mapping[str, str]) -> tuple[int, int]:
    """Returns a way's routing weights, forwards and backwards. Each is `CLOSED`, `OPEN` or `FOR_ACCESS`."""
    is_impassable = tags.get("area") == "yes" or tags.get("smoothness") == "impassable"
    if tags.get("highway") not in (*ROADS, *IF_SIGNED) or is_impassable:
        return CLOSED, CLOSED
    return _weight(tags, "forward"), _weight(tags, "backward")


def _weight(tags: Mapping[str, str], direction: str) -> int:
    is_road = tags["highway"] in ROADS and tags.get("service") != "emergency_access"
    vehicles = (*_VEHICLES, "access") if is_road else ("hgv_articulated", "hgv", "motor_vehicle")
    for purposes, weight in (((), OPEN), (_ACCESS_ONLY, FOR_ACCESS)):
        passage = _Passage(tags, direction, purposes)
        if passage.follows_the_traffic() and passage.is_allowed(vehicles, default=is_road) and passage.fits():
            return weight
    return CLOSED


def is_blocked(tags: Mapping[str, str]) -> bool:
    """Returns whether a barrier node stops the lorry.

    A gate is open unless it is locked or its tags close it. A bollard, a fence or any other obstacle is closed unless
    its tags open it.
    """
    passage = _Passage(tags, purposes=_ACCESS_ONLY)
    kinds = {kind.strip() for kind in tags.get("barrier", "no").split(";")}
    if any(key in tags for key in ("maxheight", "maxheight:physical")):
        kinds.discard("height_restrictor")  # Its height decides. Without one, it is there to keep lorries out.
    is_locked = next(passage.values(["locked"]), "no") == "yes"
    return is_locked or not (passage.is_allowed((*_VEHICLES, "access"), default=kinds <= _PASSABLE) and passage.fits())
