"""Warns of sites whose `lat` and `lon` lie far from the port code, town or country in the same row.

Those columns may hold other things, such as "Yard 3" or a sales region, so a cell that names no known place is ignored.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np

from hinterland.errors import Fault, Findings, Row, fault_at, listed, quoted
from hinterland.geo import by_code, by_name, gazetteer, names, towns
from hinterland.geo.gazetteer import Place
from hinterland.geo.great_circle import on_globe
from hinterland.geo.network import km_between
from hinterland.geo.site_lookup import report
from hinterland.geo.towns import AROUND_KM, NotFound

FAR_KM = 2 * AROUND_KM
"""A site that is farther than this from its town or port gets a warning."""
NEAR_KM, TIMES_NEARER = 30, 4
"""A site between `NEAR_KM` and `FAR_KM` away gets a warning only if undoing a common slip brings it this many times
nearer. Without its minus sign, Valencia's longitude is only 65 km off.
"""
WILDERNESS_KM = 500
"""A site may be this far from every town of its country, unless the towns of another country are much nearer."""

_TERRITORIES = {
    "FR": "GP MQ GF RE YT NC PF PM MF BL WF MC",
    "US": "PR GU VI AS MP",
    "NL": "CW AW SX BQ",
    "GB": "GI IM JE GG",
    "DK": "GL FO",
    "NO": "SJ",
}
"""GeoNames counts these territories as countries, but a planner may give the country that they belong to."""
_SWAPPED = "lat and lon look swapped"


@dataclass(frozen=True)
class _Landmark:
    """Holds the positions that a cell may stand for, such as all the towns of one name, and what to call them."""

    name: str
    points: np.ndarray
    """Each row is a position, as a unit vector."""

    @classmethod
    def of(cls, name: str, places: Sequence[Place]) -> "_Landmark":
        return cls(name, on_globe(np.array([(place.lon, place.lat) for place in places])))

    def km_from(self, lat: float, lon: float) -> float:
        """Returns the distance to the nearest of the positions. It is infinite if there are none."""
        if abs(lat) > 90 or not len(self.points):
            return np.inf
        point = on_globe(np.array([lon, lat]))[0]
        return float(km_between(self.points[(self.points @ point).argmax()], point))

    def slip(self, row: Row) -> tuple[str, float, float] | None:
        """Returns the common slip that explains why the row lies far away, with the coordinates that it should have."""
        lat, lon = row["lat"], row["lon"]
        slips = [
            (_SWAPPED, lon, lat),
            ("lon seems to have the wrong sign, which is minus for west", lat, -lon),
            ("lat seems to have the wrong sign, which is minus for south", -lat, lon),
            ("lat and lon seem to have the wrong signs, which are minus for south and west", -lat, -lon),
        ]
        within = min(AROUND_KM, self.km_from(lat, lon) / TIMES_NEARER)
        return next((slip for slip in slips if self.km_from(*slip[1:]) <= within), None)

    def fits(self, row: Row) -> bool:
        """Returns whether the row's coordinates lie near enough to this town or port."""
        km = self.km_from(row["lat"], row["lon"])
        return km <= NEAR_KM or (km <= FAR_KM and not self.slip(row))


def warn_of_misplaced_sites(rows: Sequence[Row], findings: Findings) -> None:
    """Warns of the rows of one sites table whose coordinates contradict their `locode`, `place` or `country`.

    Rows that seem to have the same slip, such as swapped columns, share one warning.
    """
    # An inland site that has a seaport's code names the port through which it ships, and not its own position.
    gateways = {row["locode"] for row in rows if row["kind"] == "seaport"}
    faults: list[Fault] = []
    slipped: dict[tuple[str, str, str | None], list[tuple[Row, str]]] = {}
    for row in rows:
        code = row["locode"] if row["kind"] == "seaport" or row["locode"] not in gateways else None
        if landmark := _contradicted(row, code):
            km = landmark.km_from(row["lat"], row["lon"])
            problem = f"{quoted(row['id'])} at {row['lat']:g}, {row['lon']:g} is {km:,.0f} km from {landmark.name}"
            if slip := landmark.slip(row):
                example = f"{problem}, whereas {slip[1]:g}, {slip[2]:g} would fit"
                slipped.setdefault((slip[0], row["_file"], row["_sheet"]), []).append((row, example))
            else:
                message = f"{problem}. The coordinates are used, so correct them, or the place if that is wrong."
                faults.append(fault_at(row, "lat", message))
    for (cause, *_), [(first, example), *others] in slipped.items():
        also = f" The same holds for {listed((quoted(row['id']) for row, _ in others), 4)}." * bool(others)
        message = f"{cause}: {example}.{also} The coordinates are used as written, so correct them."
        findings.add(fault_at(first, "lon" if cause.startswith("lon") else "lat", message), warning=True)
    report(faults, findings, warning=True)


def _contradicted(row: Row, code: str | None) -> _Landmark | None:
    """Returns the port, town or country that the row names and lies far from, or None if there is no such thing.

    It is enough if either the code or the town bears the coordinates out.
    """
    port = _port(row, code) if code else None
    if port and port.fits(row):
        return None
    town = _town(row) if row["place"] else None
    if town and town.fits(row):
        return None
    return port or town or _country_if_outside(row, code)


def _port(row: Row, written: str) -> _Landmark | None:
    """Returns where a code lies. Its sources often disagree, so any of them may bear the row out."""
    with suppress(NotFound):
        claimed = _Landmark.of(written, by_code.listed_positions(written, row["country"]))
        if claimed.fits(row):
            return claimed
        if not (found := by_code.find(written, row["country"])).doubt:
            return _Landmark.of(f"{written}, which is {_described(found.place)}", [found.place])
    return None


def _town(row: Row) -> _Landmark | None:
    """Returns the towns that the row's `place` may stand for, or None if it names no known town."""
    place, country = row["place"], row["country"] and names.country_named(row["country"])
    if country:
        # Most rows are settled by the towns' usual names, which are much quicker to load than all their names.
        usual = gazetteer.by_usual_name(country).get(names.normalised_name(place), [])
        if (quick := _Landmark.of(place, usual)).fits(row) and (len(usual) == 1 or not row["region"]):
            return quick
    try:
        namesakes, others = by_name.all_meanings(place, country, row["region"])
    except NotFound:
        return None if country else _town_in_any_country(row)
    if not namesakes:
        return None
    here = Place("", "", row["lat"], row["lon"])
    nearest = min(namesakes, key=lambda town: towns.km_to(here, [town]))
    named = _Landmark.of(
        _described(nearest if towns.km_to(here, [nearest]) < WILDERNESS_KM else namesakes[0]), namesakes
    )
    port_or_region = _Landmark.of(place, others)
    return port_or_region if not named.fits(row) and not named.slip(row) and port_or_region.fits(row) else named


def _town_in_any_country(row: Row) -> _Landmark | None:
    """Returns the towns of this name in the countries where the row lies, or would lie without a common slip.

    The row may be in a village of that name which is not listed, so the towns count only if a slip explains the row.
    """
    lat, lon, name = row["lat"], row["lon"], names.normalised_name(row["place"])
    nearby = {_nearest_town(*point)[0] for point in ((lat, lon), (lon, lat), (lat, -lon), (-lat, lon), (-lat, -lon))}
    namesakes = [town for country in sorted(nearby) for town in gazetteer.by_usual_name(country).get(name, [])]
    landmark = _Landmark.of(f"any town called {quoted(row['place'])}", namesakes)
    return landmark if namesakes and (landmark.fits(row) or landmark.slip(row)) else None


def _country_if_outside(row: Row, code: str | None) -> _Landmark | None:
    """Returns the towns of the row's country if the row clearly lies outside it. Borders are not known, only towns."""
    country = row["country"] and names.country_named(row["country"])
    if not country and code and (compact := code.replace(" ", "").upper()) in gazetteer.locations(compact[:2]):
        country = compact[:2]
    if not country or not len((own := _towns_of(country)).points):
        return None
    if (km := own.km_from(row["lat"], row["lon"])) <= AROUND_KM:
        return None
    neighbour, neighbour_km = _nearest_town(row["lat"], row["lon"])
    if row["country"] == names.countries().get(neighbour, {}).get("continentcode"):  # "NA" may be North America.
        return None
    return own if km > min(WILDERNESS_KM, TIMES_NEARER * neighbour_km) else None


@cache
def _towns_of(country: str) -> _Landmark:
    world = gazetteer.all_towns()
    own = world.filter(world["country"].is_in([country, *_TERRITORIES.get(country, "").split()]))
    name = names.countries().get(country, {}).get("name", country)
    return _Landmark(f"any town in {name}", on_globe(own["lon", "lat"].to_numpy()))


@cache
def _all_points() -> np.ndarray:
    return on_globe(gazetteer.all_towns()["lon", "lat"].to_numpy())


def _nearest_town(lat: float, lon: float) -> tuple[str, float]:
    """Returns the country of the nearest town on Earth, and the km to that town."""
    point = on_globe(np.array([lon, lat]))[0]
    nearest = int((_all_points() @ point).argmax())
    return gazetteer.all_towns()["country"][nearest], float(km_between(_all_points()[nearest], point))


def _described(place: Place) -> str:
    return f"{place.name}, {place.country} ({place.lat:.2f}, {place.lon:.2f})"
