"""From a UN/LOCODE to a place.

UN/LOCODE lacks the position of many main ports, and has east for west at others. searoute's ports and GeoNames' towns
fill the gaps, but have slips and namesakes. So a position needs a second source's word, or at least none against it.
"""

import re

from hinterland.errors import nearest, quoted
from hinterland.geo import SEAROUTE, UN_LOCODE, gazetteer, names, sea, towns
from hinterland.geo.gazetteer import Location, Place
from hinterland.geo.names import key
from hinterland.geo.towns import AROUND_KM, Found, NotFound, choices, described, km_to

ASTRAY_KM = 300
"""A position this far from every town of its country or region is a slip."""

_MENDED = {
    "GUGUM": Place("Apra Harbor", "GU", 13.46, 144.67, "Hinterland"),
    "MAPTM": Place("Tanger Med", "MA", 35.89, -5.50, "Hinterland"),
    "TRAMB": Place("Ambarlı", "TR", 40.97, 28.68, "Hinterland"),
}
"""Container ports that every source lacks or misplaces."""


def find(written: str, country: str | None = None) -> Found:
    """`written` may be "es vlc", or "VLC" beside a country. Raises NotFound."""
    code = _code(written, country)
    if code in _MENDED:
        return Found(_MENDED[code])
    location = gazetteer.locations(code[:2]).get(code)
    terminals, quays = _ports(code, location)
    if not (location or terminals or quays):
        raise NotFound(
            "locode", f"{quoted(written)} is not in UN/LOCODE of 2023.{_similar(code)} Give its place if it is new."
        )
    stated = _stated(location)
    if agreed := _agreed(terminals, stated):  # The country's towns take a second to read, and are not needed here.
        return agreed
    area = gazetteer.areas(code[:2]).get(location.region) if location else None
    named = _towns_of(location, area)
    by_nearness = sorted(named, key=lambda town: km_to(town, stated + quays))
    if agreed := _agreed(terminals, named) or _agreed(by_nearness, stated + quays) or _agreed(quays, stated):
        return agreed
    named = named[:1] if towns.stands_out(named) else named
    if area and len(named) == 1 and not terminals:  # Its name and its region bear each other out.
        return Found(named[0])
    claims = towns.distinct(each for each in terminals + quays + stated if not _is_astray(each, area)) + named
    if len(claims) == 1:
        doubt = f"{quoted(written)} is taken as {described(claims[0])}, which only {claims[0].source} gives. Check it."
        return Found(claims[0], doubt if claims[0] in quays + stated else None)
    about = f"{quoted(written)} is {(location or [*terminals, *quays][0]).name}, whose position"
    problem = f"is in doubt: {choices(claims)}" if claims else "is not known"
    raise NotFound("locode", f"{about} {problem}. Give lat and lon, or a town as its place.")


def contradiction(coded: Place, place: str | None, country: str | None) -> str | None:
    """What to say if a site's code lies in another country or town than its row names."""
    code = names.country_named(country) if country else None
    named = towns.namesakes(place.partition(",")[0], coded.country) if place else []
    if code not in (None, coded.country) or (named and km_to(coded, named) > 2 * AROUND_KM):
        written = ", ".join(filter(None, [place, country]))
        return f"this code is {described(coded)}, which is not in {quoted(written)}. The code counts."
    return None


def _agreed(places: list[Place], witnesses: list[Place]) -> Found | None:
    return next((Found(place) for place in places if km_to(place, witnesses) <= AROUND_KM), None)


def _code(written: str, country: str | None) -> str:
    code = re.sub(r"[\s._/-]", "", written).upper()
    if len(code) == 3 and country:
        code = (names.country_named(country) or "") + code
    if not re.fullmatch(r"[A-Z]{2}[A-Z0-9]{3}", code):
        raise NotFound("locode", f'{quoted(written)} is no UN/LOCODE. That has five characters, as in "ESVLC".')
    return code


def _ports(code: str, location: Location | None) -> tuple[list[Place], list[Place]]:
    """searoute's container terminals with this code, and its other ports, which count only if the name fits too."""
    terminals, quays = [], []
    for port in (port for port in sea.ports() if port["port"] == code):
        place = Place(port["name"], code[:2], port["lat"], port["lon"], SEAROUTE)
        if port["t"]:
            terminals.append(place)
        elif not location or key(place.name) in key(location.name) or nearest(place.name, location.names, 0.8):
            quays.append(place)
    return terminals, quays


def _stated(location: Location | None) -> list[Place]:
    if not location or location.lat is None or location.lon is None:
        return []
    return [Place(location.name, location.code[:2], location.lat, location.lon, UN_LOCODE)]


def _towns_of(location: Location | None, area: str | None) -> list[Place]:
    """The towns that a location may be named after, as "Shanghai Pt" and "Daesan/Seosan" are."""
    if not location:
        return []
    shortened = (re.sub(r"( Pt| Port| Apt|,.*)$", "", name) for name in location.names)
    found = (towns.namesakes(name, location.code[:2], {area} if area else None) for name in shortened)
    return next(filter(None, found), [])


def _is_astray(place: Place, area: str | None) -> bool:
    around = [town for town in towns.all_of(place.country) if area in (None, town.area)]
    return bool(around) and km_to(place, around) > ASTRAY_KM


def _similar(code: str) -> str:
    """The codes that are one slip away, those of container ports first."""
    known, ports = gazetteer.locations(code[:2]), {port["port"] for port in sea.ports() if port["t"]}
    alike = [each for each in known if sum(map(str.__ne__, each, code)) == 1 or sorted(each) == sorted(code)]
    shown = [f"{each} ({known[each].name})" for each in sorted(alike, key=lambda each: each not in ports)[:3]]
    return f" Did you mean {' or '.join(shown)}?" if shown else ""
