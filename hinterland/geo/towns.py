"""Finds the towns that a name may stand for, and describes them in messages to the planner."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from hinterland.geo import gazetteer, names
from hinterland.geo.gazetteer import Place
from hinterland.geo.great_circle import on_globe
from hinterland.geo.names import normalised_name
from hinterland.geo.network import km_between

SAME_TOWN_KM = 10
"""Places within this distance of each other count as the same town."""
AROUND_KM = 60
"""A town's port, airport and outer districts are assumed to lie within this distance of its centre."""
DWARFS = 50
"""Among towns that share a name, one with this many times the population of every other is assumed to be the one
meant.
"""

_VILLAGE = 500


class NotFound(Exception):
    """Reports that a town or code cannot be resolved. `column` names the column of the sites table that is at fault."""

    def __init__(self, column: str, message: str) -> None:
        super().__init__(column, message)
        self.column, self.message = column, message


@dataclass(frozen=True)
class Found:
    """Holds the place that a look-up found."""

    place: Place
    doubt: str | None = None
    """If the match is uncertain, this warning says what the planner should confirm."""


def towns_named(name: str, country: str, areas: set[str] | None = None) -> list[Place]:
    """Returns the towns of a country that have this name, largest first. `areas` limits them to those GeoNames areas.

    GeoNames' alternative names for a town include old names, foreign names and the name of the city that it belongs to.
    A town that matches only by an alternative name is therefore left out if it lies near a town whose usual name
    matches, or has less than a tenth of the population of the largest such town.
    """
    spelt = (normalised_name(name), re.sub("([aou])e", r"\1", normalised_name(name)))  # "Luenen" is "Lünen".
    found = next((gazetteer.towns(country)[each] for each in spelt if each in gazetteer.towns(country)), [])
    found = [(town, is_usual) for town, is_usual in found if areas is None or town.area in areas]
    usual = [town for town, is_usual in found if is_usual]
    least = max((town.people for town in usual), default=0) / 10
    others = [town for town, _ in found if town.people >= least and km_to(town, usual) > AROUND_KM]
    return distinct(usual + others)


def distinct(places: Iterable[Place]) -> list[Place]:
    """Returns the places, largest first, leaving out districts and duplicates within `SAME_TOWN_KM` of a larger
    place.
    """
    kept: list[Place] = []
    for place in sorted(places, key=lambda place: -place.people):
        if km_to(place, kept) > SAME_TOWN_KM:
            kept.append(place)
    return kept


def is_much_the_largest(towns: Sequence[Place]) -> bool:
    """Returns whether the first town has at least `DWARFS` times the population of each of the others.

    GeoNames gives 0 for an unknown population, so each of the others is assumed to have at least 500 people.
    """
    return bool(towns) and all(towns[0].people >= DWARFS * max(town.people, _VILLAGE) for town in towns[1:])


def km_to(place: Place, others: Sequence[Place]) -> float:
    """Returns the great-circle distance from a place to the nearest of `others`, or infinity if there are none."""
    points = on_globe(np.array([(each.lon, each.lat) for each in (place, *others)]))
    return float(km_between(points[:1], points[1:]).min(initial=np.inf))


@cache
def towns_of_country(country: str) -> list[Place]:
    """Returns every known town of a country."""
    return list({town for named in gazetteer.towns(country).values() for town, _ in named})


@cache
def region_of(country: str, area: str) -> str | None:
    """Returns a readable name for one of GeoNames' areas, or None if no ISO region corresponds to it."""
    return names.region_of(country, {code for code, own in gazetteer.areas(country).items() if own == area})


def described(place: Place) -> str:
    """Returns a place as text for a message: its name, region and country, then its population and coordinates."""
    region = place.area and region_of(place.country, place.area)
    people = f"{place.people:,} people; " * bool(place.people)
    return f"{', '.join(filter(None, [place.name, region, place.country]))} ({people}{place.lat:.3f}, {place.lon:.3f})"


def choices(places: Sequence[Place], most: int = 8) -> str:
    """Describes up to `most` places as alternatives joined by "or", and counts any others."""
    more = [f"{len(places) - most} more"] * (len(places) > most)
    return " or ".join([*map(described, places[:most]), *more])
