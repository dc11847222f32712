"""Fills in the coordinates of sites that give a UN/LOCODE or a town instead of `lat` and `lon`."""

import re
from dataclasses import dataclass, field, replace

import polars as pl

from hinterland import geo
from hinterland.errors import RESULT, SHOWN_OF_A_KIND, Fault, Findings, Row, Topic, counted, fault_at, listed, quoted

PLACES = {
    **dict.fromkeys(("site", "asked", "found", "country"), pl.String),
    **dict.fromkeys(("lat", "lon"), pl.Float64),
    **dict.fromkeys(("source", "credit"), pl.String),
}
"""The table that records each successful look-up has these columns."""
_CELLS = ("locode", "place", "region", "country")
_EMPTY_CELL = re.compile(r"(?i)n/a|n\.a\.?|[#=].*|null|tbd|\W*")
"""A cell that matches this pattern, such as "n/a" or a spreadsheet error, counts as empty. "NA" does not match, because
it is Namibia's code.
"""


@dataclass
class LocatedSites:
    """Holds the result of looking up the sites of one table."""

    sites: pl.DataFrame
    """This is the table of sites, with the coordinates that were found filled in."""
    places: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=PLACES))
    """Each row records a successful look-up: what was asked, what was found, and its source."""
    unplaced: dict[str, Fault] = field(default_factory=dict)
    """For the id of each site whose look-up failed, this says why."""


def look_up_sites(sites: pl.DataFrame, findings: Findings) -> LocatedSites:
    """Looks up the coordinates of each site that has none, from its `locode` or else its `place`.

    A failed look-up is only a warning here, because a study may list all its distances and use the column `place` for
    something else. The failure becomes an error later if a lane needs the coordinates.
    """
    rows = _with_places(sites.filter(pl.col("lat").is_null()))
    if not (rows := [row for row in rows if row["locode"] or row["place"]]):
        return LocatedSites(sites)
    # A code that only repeats the site's id may not be meant for a look-up, so its failure gets no warning.
    asking = [row for row in rows if row["place"] or row["locode"] != row["id"]]
    if not geo.available():
        message = f"looking up places and codes needs the extra geo, an optional part of Hinterland. {geo.INSTALL}"
        fault = fault_at(rows[0], "locode" if rows[0]["locode"] else "place", message)
        report([fault] if asking else [], findings, warning=True)
        return LocatedSites(sites, unplaced={row["id"]: fault for row in rows})
    found, unplaced = [], {}
    doubts: list[Fault] = []
    for row in rows:
        if isinstance(answer := _looked_up(row, doubts, findings), Fault):
            unplaced[row["id"]] = answer
        else:
            found.append(answer)
    unplaced = dict(zip(unplaced, _with_repeats_merged(list(unplaced.values())), strict=True))
    failures = [unplaced[row["id"]] for row in asking if row["id"] in unplaced]
    for faults in (failures, _with_repeats_merged(doubts)):
        report(faults, findings, warning=True)
    places = pl.DataFrame(found, PLACES, orient="row")
    return LocatedSites(sites.update(places.select("lat", "lon", id="site"), on="id"), places, unplaced)


def _with_places(sites: pl.DataFrame) -> list[Row]:
    """Returns the rows that have a code, a town or a country, in which cells such as "n/a" are made empty."""
    return [
        row | {name: None for name in _CELLS if _EMPTY_CELL.fullmatch(row[name] or "")}
        for row in sites.filter(pl.coalesce("locode", "place", "country").is_not_null()).to_dicts()
    ]


def check_given_coordinates(sites: pl.DataFrame, findings: Findings) -> None:
    """Warns of sites whose own coordinates lie far from their code, town or country, if the extra geo is installed."""
    if (rows := _with_places(sites.drop_nulls(["lat", "lon"]))) and geo.available():
        from hinterland.geo.misplaced_sites import warn_of_misplaced_sites  # This loads SciPy.

        warn_of_misplaced_sites(rows, findings)


def _with_repeats_merged(faults: list[Fault]) -> list[Fault]:
    """Replaces the faults that say the same of several rows by copies of one fault, which names all their lines.

    A town with forty customers is then reported once.
    """
    keys = [(fault.file, fault.sheet, fault.column, fault.message.casefold()) for fault in faults]
    alike: dict[tuple[str | None, str | None, str | None, str], list[Fault]] = {}
    for key, fault in zip(keys, faults, strict=True):
        alike.setdefault(key, []).append(fault)
    merged = {}
    for key, (first, *others) in alike.items():
        if first.sheet == RESULT:
            where = counted(len(others), "more row")
        else:
            where = f"line{'s' * (len(others) > 1)} {listed((fault.line for fault in others), 5)}"
        merged[key] = replace(first, message=f"{first.message} The same holds for {where}.") if others else first
    return [merged[key] for key in keys]


def report(faults: list[Fault], findings: Findings, *, warning: bool = False) -> None:
    """Adds the first `SHOWN_OF_A_KIND` distinct faults to `findings` in file order, and one more that counts the
    rest.
    """
    faults = sorted(set(faults), key=lambda fault: (fault.file, fault.sheet or "", fault.line))
    for fault in faults[:SHOWN_OF_A_KIND]:
        findings.add(fault, warning=warning)
    if len(faults) > SHOWN_OF_A_KIND:
        more = f"and {counted(len(faults) - SHOWN_OF_A_KIND, 'more row')} like those."
        findings.add(Fault(more, faults[0].file, faults[0].sheet, None, faults[0].column), warning=warning)


def _looked_up(row: Row, doubts: list[Fault], findings: Findings) -> tuple | Fault:
    """Looks up one site, and returns its row of `PLACES` or the fault that says why it was not found.

    The code is tried first, and the town only if the code is missing or fails. Warnings are appended to `doubts`.
    """
    # These modules load SciPy, which most studies do not need.
    from hinterland.geo import by_code, by_name, towns

    failure = None
    for column in (name for name in ("locode", "place") if row[name]):
        cells = ("locode", "country") if column == "locode" else ("place", "country", "region")
        try:
            answer = (by_code if column == "locode" else by_name).find(*(row[name] for name in cells))
        except towns.NotFound as error:
            failure = fault_at(row, error.column, f"{error.message} The site is left without coordinates.")
            continue
        place, shown = answer.place, towns.described(answer.place)
        if column == "locode":
            asked, doubt = row["locode"], by_code.contradiction(place, row["place"], row["country"]) or answer.doubt
        else:
            asked, doubt = ", ".join(filter(None, (row[name] for name in _CELLS[1:]))), answer.doubt
        if failure:
            message = f"{quoted(row['locode'])} cannot be placed, so the site is placed by its town, {shown}."
            doubts.append(fault_at(row, "locode", f"{message} Check the code."))
        if doubt:
            doubts.append(fault_at(row, column, doubt))
        text = f"{row['id']}: {quoted(asked)} is {shown}, by {place.source}"
        findings.understood(Topic.PLACES, text, row["_file"], row["_sheet"])
        sources = {place.source, geo.UN_LOCODE if column == "locode" else None}
        credit = " ".join(text for source, text in geo.CREDITS.items() if source in sources) or None
        return row["id"], asked, place.name, place.country, place.lat, place.lon, place.source, credit
    assert failure
    return failure
