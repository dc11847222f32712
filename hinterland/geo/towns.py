"""Which towns a name may stand for, and how to tell a planner of them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from hinterland.geo import gazetteer, names
from hinterland.geo.gazetteer import Place
from hinterland.geo.great_circle import on_globe
from hinterland.geo.names import key
from hinterland.geo.network import km_between

SAME_TOWN_KM = 10
AROUND_KM = 60
"""A town's port, airport and outer districts lie within this."""
DWARFS = 50
"""A town with this many times the people of every namesake is the one meant."""

_VILLAGE = 500


class NotFound(Exception):
    def __init__(self, column: str, message: str) -> None:
        super().__init__(column, message)
        self.column, self.message = column, message


@dataclass(frozen=True)
class Found:
    place: Place
    doubt: str | None = None
    """What the planner should confirm."""


def namesakes(name: str, country: str, areas: set[str] | None = None) -> list[Place]:
    """The largest first. A town's other names include old and foreign ones, and that of the city it belongs to.

    So another name rivals a usual one only if its town lies elsewhere, and has at least a tenth of the people.
    """
    spelt = (key(name), re.sub("([aou])e", r"\1", key(name)))  # "Luenen" is "Lünen".
    found = next((gazetteer.towns(country)[each] for each in spelt if each in gazetteer.towns(country)), [])
    found = [(town, is_usual) for town, is_usual in found if areas is None or town.area in areas]
    usual = [town for town, is_usual in found if is_usual]
    least = max((town.people for town in usual), default=0) / 10
    others = [town for town, _ in found if town.people >= least and km_to(town, usual) > AROUND_KM]
    return distinct(usual + others)


def distinct(places: Iterable[Place]) -> list[Place]:
    """The largest first, and without the districts and twins that lie by a larger one."""
    kept: list[Place] = []
    for place in sorted(places, key=lambda place: -place.people):
        if km_to(place, kept) > SAME_TOWN_KM:
            kept.append(place)
    return kept


def stands_out(towns: Sequence[Place]) -> bool:
    """Whether the first dwarfs the rest. GeoNames has 0 where it lacks a count, so each is a village at least."""
    return bool(towns) and all(towns[0].people >= DWARFS * max(town.people, _VILLAGE) for town in towns[1:])


def km_to(place: Place, others: Sequence[Place]) -> float:
    """To the nearest; infinite if there is none."""
    points = on_globe(np.array([(each.lon, each.lat) for each in (place, *others)]))
    return float(km_between(points[:1], points[1:]).min(initial=np.inf))


@cache
def all_of(country: str) -> list[Place]:
    return list({town for named in gazetteer.towns(country).values() for town, _ in named})


@cache
def region_of(country: str, area: str) -> str | None:
    return names.region_of(country, {code for code, own in gazetteer.areas(country).items() if own == area})


def described(place: Place) -> str:
    region = place.area and region_of(place.country, place.area)
    people = f"{place.people:,} people; " * bool(place.people)
    return f"{', '.join(filter(None, [place.name, region, place.country]))} ({people}{place.lat:.3f}, {place.lon:.3f})"


def choices(places: Sequence[Place], most: int = 8) -> str:
    more = [f"{len(places) - most} more"] * (len(places) > most)
    return " or ".join([*map(described, places[:most]), *more])
