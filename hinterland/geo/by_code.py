"""Finds the coordinates of a UN/LOCODE, the five-character code of a port or other location, such as ESVLC.

The official list lacks the position of many main ports, and confuses east with west for others. searoute's ports and
GeoNames' towns fill the gaps, but they have errors too, and different towns share a name. A position is therefore
accepted only if a second source confirms it, or at least no source contradicts it.
"""

import re

from hinterland.errors import nearest, quoted
from hinterland.geo import SEAROUTE, UN_LOCODE, gazetteer, names, sea, towns
from hinterland.geo.gazetteer import Location, Place
from hinterland.geo.names import normalised_name
from hinterland.geo.towns import AROUND_KM, Found, NotFound, choices, described, km_to

ASTRAY_KM = 300
"""A position that is farther than this from every town of its country or region is discarded as an error."""

_PLACED_BY_HAND = {
    "GUGUM": Place("Apra Harbor", "GU", 13.46, 144.67, "Hinterland"),
    "MAPTM": Place("Tanger Med", "MA", 35.89, -5.50, "Hinterland"),
    "TRAMB": Place("Ambarlı", "TR", 40.97, 28.68, "Hinterland"),
}
"""These container ports are placed by hand, because every source lacks or misplaces them."""


def find(written: str, country: str | None = None) -> Found:
    """Returns the place that a UN/LOCODE stands for.

    The code may be written loosely, as "es vlc", or as "VLC" if `country` is given. Raises NotFound if the code is
    malformed or unknown, if no source has its position, or if the sources disagree.
    """
    code = _code(written, country)
    if code in _PLACED_BY_HAND:
        return Found(_PLACED_BY_HAND[code])
    location = gazetteer.locations(code[:2]).get(code)
    terminals, quays = _ports(code, location)
    if not (location or terminals or quays):
        raise NotFound(
            "locode",
            f"{quoted(written)} is not in UN/LOCODE of 2023.{_similar_codes_hint(code)} "
            "If the code is newer than that, name the site's town in `place`.",
        )
    stated = _official_position(location)
    # This comes before reading the country's towns, which takes a second.
    if agreed := _first_confirmed(terminals, stated):
        return agreed
    area = gazetteer.areas(code[:2]).get(location.region) if location else None
    named = _towns_of(location, area)
    by_nearness = sorted(named, key=lambda town: km_to(town, stated + quays))
    if (
        agreed := _first_confirmed(terminals, named)
        or _first_confirmed(by_nearness, stated + quays)
        or _first_confirmed(quays, stated)
    ):
        return agreed
    named = named[:1] if towns.is_much_the_largest(named) else named
    if area and len(named) == 1 and not terminals:  # The town's name and its region confirm each other.
        return Found(named[0])
    claims = towns.distinct(each for each in terminals + quays + stated if not _is_astray(each, area)) + named
    if len(claims) == 1:
        doubt = (
            f"{quoted(written)} is taken as {described(claims[0])}. "
            f"Only {claims[0].source} gives that position, so check it on a map."
        )
        return Found(claims[0], doubt if claims[0] in quays + stated else None)
    about = f"{quoted(written)} is {(location or [*terminals, *quays][0]).name}, whose position"
    problem = f"is in doubt. It could be {choices(claims)}" if claims else "is not known"
    raise NotFound("locode", f"{about} {problem}. Give lat and lon, or name a town in `place`.")


def listed_positions(written: str, country: str | None = None) -> list[Place]:
    """Returns every position that UN/LOCODE and searoute give for a code, without judging between them."""
    code = _code(written, country)
    location = gazetteer.locations(code[:2]).get(code)
    terminals, quays = _ports(code, location)
    return [*terminals, *quays, *_official_position(location)]


def contradiction(coded: Place, place: str | None, country: str | None) -> str | None:
    """Returns a warning if a site's code lies outside the country or far from the town that its row names, or else
    None.

    `coded` is the place that the code was resolved to. `place` and `country` are the row's cells.
    """
    code = names.country_named(country) if country else None
    named = towns.towns_named(place.partition(",")[0], coded.country) if place else []
    if code not in (None, coded.country) or (named and km_to(coded, named) > 2 * AROUND_KM):
        written = ", ".join(filter(None, [place, country]))
        return (
            f"this code is {described(coded)}, which is not in {quoted(written)}. "
            "The site is placed by its code, so check that the code is right."
        )
    return None


def _first_confirmed(places: list[Place], witnesses: list[Place]) -> Found | None:
    """Returns the first of `places` that lies within `AROUND_KM` of one of the `witnesses`, or None."""
    return next((Found(place) for place in places if km_to(place, witnesses) <= AROUND_KM), None)


def _code(written: str, country: str | None) -> str:
    code = re.sub(r"[\s._/-]", "", written).upper()
    if len(code) == 3 and country:
        code = (names.country_named(country) or "") + code
    if not re.fullmatch(r"[A-Z]{2}[A-Z0-9]{3}", code):
        raise NotFound("locode", f'{quoted(written)} is not a UN/LOCODE. A code has five characters, as in "ESVLC".')
    return code


def _ports(code: str, location: Location | None) -> tuple[list[Place], list[Place]]:
    """Returns searoute's container terminals with this code, and its other ports with this code.

    Those other ports are kept only if their name resembles the name in UN/LOCODE, where UN/LOCODE has the code.
    """
    terminals, quays = [], []
    for port in (port for port in sea.ports() if port["port"] == code):
        place = Place(port["name"], code[:2], port["lat"], port["lon"], SEAROUTE)
        if port["t"]:
            terminals.append(place)
        elif (
            not location
            or normalised_name(place.name) in normalised_name(location.name)
            or nearest(place.name, location.names, 0.8)
        ):
            quays.append(place)
    return terminals, quays


def _official_position(location: Location | None) -> list[Place]:
    """Returns the position that UN/LOCODE itself gives, as a list of one place or none."""
    if not location or location.lat is None or location.lon is None:
        return []
    return [Place(location.name, location.code[:2], location.lat, location.lon, UN_LOCODE)]


def _towns_of(location: Location | None, area: str | None) -> list[Place]:
    """Returns the towns that a location may be named after, such as Shanghai for "Shanghai Pt".

    A double name, such as "Daesan/Seosan", is also tried part by part.
    """
    if not location:
        return []
    shortened = (re.sub(r"( Pt| Port| Apt|,.*)$", "", name) for name in location.names)
    found = (towns.towns_named(name, location.code[:2], {area} if area else None) for name in shortened)
    return next(filter(None, found), [])


def _is_astray(place: Place, area: str | None) -> bool:
    around = [town for town in towns.towns_of_country(place.country) if area in (None, town.area)]
    return bool(around) and km_to(place, around) > ASTRAY_KM


def _similar_codes_hint(code: str) -> str:
    """Returns a "Did you mean" hint with up to three codes that are one typo away, container ports first."""
    known, ports = gazetteer.locations(code[:2]), {port["port"] for port in sea.ports() if port["t"]}
    alike = [each for each in known if sum(map(str.__ne__, each, code)) == 1 or sorted(each) == sorted(code)]
    shown = [f"{each} ({known[each].name})" for each in sorted(alike, key=lambda each: each not in ports)[:3]]
    return f" Did you mean {' or '.join(shown)}?" if shown else ""
