"""Finds the coordinates of a town from its name. An ambiguous name always causes a warning or a refusal."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from hinterland.errors import did_you_mean, nearest, quoted
from hinterland.geo import by_code, gazetteer, names, sea, towns
from hinterland.geo.gazetteer import Place
from hinterland.geo.names import normalised_name
from hinterland.geo.towns import AROUND_KM, Found, NotFound, choices, described

_INSTEAD = "give its locode, or lat and lon"
_AROUND_A_NAME = re.compile(r"(?i)^(?:port of|puerto de|port de|porto di|hafen|(?:[a-z]{1,2}-)?\d{4,6}) | \d{4,6}$")
"""This pattern matches what is stripped from around a town's name: a prefix such as "Port of", or a postcode."""


class Interpretation(NamedTuple):
    """Holds one way to interpret what the planner wrote: a town's name, its country and perhaps its region."""

    name: str
    country: str
    areas: set[str] | None
    """The town must lie in one of these GeoNames areas (states or provinces). None allows any area."""


def find(place: str, country: str | None = None, region: str | None = None) -> Found:
    """Returns the town, or failing that the port, that a name stands for.

    `place` may include a region and a country after commas, as in "Portland, OR, US". If several towns match, the
    largest is taken, with a warning, only if it is far larger than all the others. Raises NotFound if the name is
    unknown or remains ambiguous.
    """
    readings = _readings(place, country, region)
    matches = towns.distinct(town for reading in readings for town in _namesakes(reading))
    if len(matches) <= 1:
        return Found(matches[0]) if matches else _find_port(readings[0])
    first = matches[0]
    if towns.is_much_the_largest(matches):
        doubt = f"{quoted(place)} is taken as {described(first)}, and not the far smaller {choices(matches[1:], 2)}."
        by_region = "add its region, or " * all(town.area != first.area for town in matches[1:])
        return Found(first, f"{doubt} To leave no doubt, {by_region}{_INSTEAD}.")
    own = towns.region_of(first.country, first.area)
    rivals = [town for town in matches if town.area == first.area]
    advice = "Give its full name, or"
    if own and towns.is_much_the_largest(rivals):  # Otherwise the region would not settle it.
        advice = f"Add its region, as in {quoted(f'{first.name}, {own}')}, or"
    unknown = f" The region {quoted(region)} is not known." * bool(region and readings[0].areas is None)
    raise NotFound(
        "place", f"{quoted(place)} is ambiguous. It could be {choices(matches)}.{unknown} {advice} {_INSTEAD}."
    )


def all_meanings(place: str, country: str | None, region: str | None) -> tuple[list[Place], list[Place]]:
    """Returns every town that a name may stand for, largest first, and the other positions that the name may mean.

    Those are the ports of that name, and the towns of a region of that name. Towns outside the stated region count
    only if none lies inside it. Raises NotFound if the country is not known.
    """
    namesakes, others = list[Place](), list[Place]()
    for name, code, areas in _readings(place, country, region):
        by_any_name = [town for town, _ in gazetteer.towns(code).get(normalised_name(name), [])]
        found = by_any_name or _namesakes(Interpretation(name, code, None))
        namesakes += [town for town in found if areas and town.area in areas] or found
        if not areas:
            others += [port for each in _codes_named(name, code) for port in by_code.listed_positions(each)]
        if own := _areas(code, name):
            others += [town for town in towns.towns_of_country(code) if town.area in own]
    return sorted(namesakes, key=lambda town: -town.people), others


def _namesakes(reading: Interpretation) -> list[Place]:
    """Returns the towns that match a reading. For a bilingual name such as "Alicante/Alacant", a town must have both
    names.
    """
    name, country, areas = reading
    if (whole := towns.towns_named(*reading)) or "/" not in name:
        return whole
    first, *others = (towns.towns_named(part, country, areas) for part in name.split("/"))
    return [town for town in first if all(town in other for other in others)]


def _readings(place: str, country: str | None, region: str | None) -> list[Interpretation]:
    """Splits the text into a name, a region and a country, and returns each plausible interpretation."""
    code = _country(country) if country else None
    # The whole text is a town's name, even if it has a comma or brackets. But GeoNames also lists "Newport, England" as
    # a name of one of England's Newports, which must not hide the others.
    if code and normalised_name(place) in gazetteer.towns(code) and not _is_town_and_region(place, code):
        return [_reading(place, code, [], region)]
    # Treat "Portland (OR)" and "Portland OR" as "Portland, OR".
    parted = re.sub(r" *\(([^()]+)\)$|(?<=[a-z]) ([A-Z]{2})$", r",\1\2", place)
    name, *rest = [_AROUND_A_NAME.sub("", part.strip()) for part in parted.split(",") if part.strip()] or [place]
    last = names.country_named(rest[-1]) if rest else None
    if code:
        return [_reading(name, code, rest[:-1] if last == code and not _areas(code, rest[-1]) else rest, region)]
    readings = [_reading(name, last, rest[:-1], region)] if last else []
    if len(rest) == 1 and _areas("US", rest[0]):  # "Wilmington, DE" may be in Germany or in Delaware.
        readings.append(_reading(name, "US", rest, region))
    if not readings:
        raise NotFound("place", f"{quoted(place)} needs its country. Give a name, or a code such as ES, in `country`.")
    return readings


def _is_town_and_region(place: str, country: str) -> bool:
    """Returns whether the text is a known town, a comma, and a region in which such a town lies."""
    name, _, region = place.rpartition(",")
    areas = _areas(country, region.strip()) if name.strip() else None
    return areas is not None and bool(towns.towns_named(name.strip(), country, areas))


def _reading(name: str, country: str, qualifiers: Sequence[str], region: str | None) -> Interpretation:
    """Builds a reading whose region is the last of `qualifiers`, the parts after the town's name, or else `region`.

    An unknown qualifier is refused. An unknown `region` is ignored, because that column may hold sales regions.
    """
    if not qualifiers:
        return Interpretation(name, country, _areas(country, region) if region else None)
    if (areas := _areas(country, qualifiers[-1])) is None:
        problem = f"{quoted(qualifiers[-1])} is not known as a state or province of {_country_name(country)}."
        raise NotFound("place", f"{problem} Write the town's name alone, or {_INSTEAD}.")
    return Interpretation(name, country, areas)


def _country(written: str) -> str:
    if code := names.country_named(written):
        return code
    known = [about["name"] for about in names.countries().values()]
    hint = did_you_mean(written, known, "Write its English name, or a code such as ES.")
    raise NotFound("country", f"{quoted(written)} is not a known country.{hint}")


def _country_name(code: str) -> str:
    return names.countries().get(code, {}).get("name", code)


def _areas(country: str, region: str) -> set[str] | None:
    """Returns the GeoNames areas that a region's name or code stands for, or None if the region is unknown."""
    codes = names.regions(country).get(normalised_name(region), ())
    return {area for code in codes if (area := gazetteer.areas(country).get(code))} or None


def _find_port(reading: Interpretation) -> Found:
    """Looks up a name that matches no town as the name of a port or terminal. Raises NotFound if that fails too."""
    name, country, areas = reading
    if outside := towns.towns_named(name, country):
        problem = f"{quoted(name)} is not in that region. Elsewhere in the country there is {choices(outside)}."
        raise NotFound("place", f"{problem} Correct the region, or {_INSTEAD}.")
    codes = _codes_named(name, country)
    if len(codes) > 1:
        raise NotFound(
            "place", f"{quoted(name)} is ambiguous. It could be {' or '.join(sorted(codes))}. Give its locode."
        )
    if codes:
        try:
            found = by_code.find(min(codes))
        except NotFound as error:
            raise NotFound("place", error.message) from None
        if (
            areas is None
            or towns.km_to(found.place, [t for t in towns.towns_of_country(country) if t.area in areas]) <= AROUND_KM
        ):
            return found
    raise NotFound("place", f"no town {quoted(name)} is known in {_country_name(country)}. {_advice(name, country)}")


def _codes_named(name: str, country: str) -> set[str]:
    """Returns the codes of the locations that have this name in UN/LOCODE, or else in searoute's list of ports."""
    codes = {
        each.code
        for each in gazetteer.locations(country).values()
        if normalised_name(name) in map(normalised_name, each.names)
    }
    return codes or {
        p["port"]
        for p in sea.ports()
        if p["port"][:2] == country and normalised_name(p["name"]) == normalised_name(name)
    }


def _advice(name: str, country: str) -> str:
    known = gazetteer.towns(country)
    if alike := nearest(normalised_name(name), (each for each in known if each[0] == normalised_name(name)[:1]), 0.8):
        largest = max((town for town, _ in known[alike]), key=lambda town: town.people)
        return f"Did you mean {quoted(largest.name)}? If not, name a town nearby, or {_INSTEAD}."
    return f"Name a town nearby, or {_INSTEAD}."
