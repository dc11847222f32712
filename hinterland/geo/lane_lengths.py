"""Finds the length of the lanes that the `distances` table does not list, by routing or by an estimate."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from hinterland.errors import Fault, Findings, StudyError, listed, quoted
from hinterland.geo.detour_fit import FEWEST_PAIRS, SHORTEST_KM, DetourLine
from hinterland.geo.great_circle import DIRECT_KM, with_ends
from hinterland.geo.modes import MeasuredMode
from hinterland.geo.shared_points import warn_of_shared_points
from hinterland.geo.site_lookup import report
from hinterland.geo.unreached_sites import UnreachedSites
from hinterland.inputs.settings.inputs import FITTED, SEA
from hinterland.inputs.settings.loading import FILE

if TYPE_CHECKING:
    from hinterland.geo.shortest_paths import Routes

NOTABLY_OFF_ROAD_KM = 1.0
"""A site gets a warning if it joins the road network farther away than this."""

_PAIR = ["origin", "destination"]
_LANES = {"origin": pl.String, "destination": pl.String, "km": pl.Float64, "source": pl.String}


@dataclass(frozen=True)
class Measurer:
    """Measures the unlisted lanes of one mode, whose name is `name`.

    Missing routes are collected in `gaps`, to be reported later. All other errors and warnings go straight to
    `findings`.
    """

    name: str
    mode: MeasuredMode
    sites: pl.DataFrame
    within_km: float | None
    """Only lanes up to this length are wanted. It is set for street turns, in which an empty box goes straight from one
    customer to another. Those are optional, so a pair that has no route is then not reported.
    """
    gaps: UnreachedSites
    findings: Findings

    @property
    def direct_km(self) -> float | None:
        """Returns the greatest great-circle distance at which a lane could still be within `within_km`, if that is
        set.
        """
        is_fixed = isinstance(self.mode.detour, float) and not self.mode.route
        return self.within_km and self.within_km / (float(self.mode.detour or 1) if is_fixed else 1)

    def lanes(self, unlisted: pl.DataFrame, priced_only: pl.DataFrame) -> pl.DataFrame:
        """Returns the origin, destination, `km` and `source` ("routed" or "estimated") of each lane that can be
        measured.

        `unlisted` has the pairs of sites that the mode may serve and that `distances` does not mention. `priced_only`
        has the pairs that are listed with a cost but no km. Those may be routed, but are never estimated.

        If a mode has both a road extract and a `detour`, the unlisted lanes of sites that lie off the extract are
        estimated.
        """
        self._require_coordinates(unlisted)
        unlisted = self._located(unlisted)
        self._warn_of_shared_coordinates(unlisted)
        if not self.mode.route:
            return self._estimated(unlisted)
        pairs = pl.concat([unlisted, self._located(priced_only)]).sort(_PAIR)
        if self.mode.ground.stored is not None:
            return self.mode.ground.stored.select(*_LANES).join(pairs, _PAIR, "semi")
        if pairs.is_empty():
            return pl.DataFrame(schema=_LANES)
        routed, ends = self._routed(pairs)
        lacking = unlisted.join(routed, _PAIR, "anti", maintain_order="left")
        off = ends.filter(~pl.col("_is_on"))
        is_off = pl.any_horizontal(pl.col(_PAIR).is_in(off["id"].implode()))
        is_estimated = self.mode.route != SEA and bool(self.mode.detour)
        if self.within_km is None:
            self._record_far_sites(_ends_of(lacking, off), is_estimated)
            self._record_unrouted_pairs(lacking.filter(~is_off))
            self._warn_of_doubtful_sites(_ends_of(routed.join(unlisted, _PAIR), ends))
        return pl.concat([routed, self._estimated(lacking.filter(is_off))]) if is_estimated else routed

    def warn_of_shared_points(self, unlisted: pl.DataFrame, distances: pl.DataFrame) -> None:
        """Warns of different sites that were given the same coordinates, if `unlisted` lanes are measured from them."""
        warn_of_shared_points(_ends_of(unlisted, self.sites), distances, self.mode.ground.looked_up, self.findings)

    def _located(self, pairs: pl.DataFrame) -> pl.DataFrame:
        return with_ends(pairs, self.sites.drop_nulls("lat"), "lat", "lon")

    def _require_coordinates(self, pairs: pl.DataFrame) -> None:
        """Reports the sites of these pairs that have no coordinates.

        If all the lanes from a site are listed as one-way, the planner may want no way back, so that is only a warning.
        """
        without = _ends_of(pairs, self.sites.filter(pl.col("lat").is_null()))
        is_origin = pl.col("id").is_in(pairs["origin"].implode())
        lost, unplaced = without.filter(is_origin), self.mode.ground.unplaced
        self.findings.flag(
            without.filter(~is_origin),
            "lat",
            lambda row: (
                f"{quoted(row['id'])} has no coordinates, so its one-way {self.name} lanes get no way back. Give lat "
                'and lon, or list each way back in distances, with the direction "none" if there is no such lane.'
            ),
            warning=True,
        )
        report([unplaced[site] for site in lost["id"] if site in unplaced], self.findings)
        self.findings.flag(
            lost.filter(~pl.col("id").is_in(list(unplaced))),
            "lat",
            lambda row: (
                f"{quoted(row['id'])} has no coordinates, so its {self.name} lanes cannot be "
                f"{'routed' if self.mode.route else 'estimated'}. "
                "Give lat and lon, or list all its lanes in distances. "
                "You can also give its locode, or its place and country."
            ),
        )

    def _warn_of_shared_coordinates(self, pairs: pl.DataFrame) -> None:
        """Warns of pairs of sites that were looked up to the same point, such as the centre of one town.

        Their lane gets 0 km, although the planner never said that they are in the same spot.
        """
        if self.within_km is not None or not (looked_up := list(self.mode.ground.looked_up)):
            return
        together = pairs.filter(
            pl.col("origin").is_in(looked_up), pl.col("destination").is_in(looked_up), DIRECT_KM < 0.001
        )
        if names := sorted({" – ".join(sorted(pair)) for pair in together.select(_PAIR).rows()}):
            message = (
                f"sites in the same place are taken as 0 km apart by {self.name}: {listed(names, 5)}. "
                "List those lanes in distances, or give lat and lon."
            )
            self.findings.add(Fault(message, self.sites["_file"][0], self.sites["_sheet"][0]), warning=True)

    def _estimated(self, pairs: pl.DataFrame) -> pl.DataFrame:
        if pairs.is_empty():
            return pl.DataFrame(schema=_LANES)
        line = self._fitted() if self.mode.detour == FITTED else DetourLine(float(self.mode.detour or 1))
        km = line.km(pairs.select(DIRECT_KM).to_series().to_numpy())
        return pairs.select(*_PAIR, km=pl.Series(km), source=pl.lit("estimated"))

    def _fitted(self) -> DetourLine:
        """Returns the fitted line and tells the planner its accuracy, or reports an error if there are too few
        distances.
        """
        ground = self.mode.ground
        if ground.fit:
            message = f"unlisted {self.name} lanes are estimated at {ground.fit}."
            self.findings.add(replace(ground.detour_setting, message=message), warning=True)
            return ground.fit.line
        message = (
            f"too few {self.name} distances are listed to fit an estimate. A fit needs the km of at least "
            f"{FEWEST_PAIRS} pairs of sites that have coordinates, and there are {ground.listed_pairs}. "
            f"Pairs under {SHORTEST_KM:g} km apart do not count. "
            "List more in distances, or give a number, such as detour = 1.25."
        )
        self.findings.add(replace(ground.detour_setting, message=message))
        return DetourLine(1)

    def _routed(self, pairs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Returns the pairs that have a route, and the sites of all the pairs.

        Each site gains `_away_km`, its distance from the network, and `_is_on`, which says whether it is near enough to
        join.
        """
        ends = _ends_of(pairs, self.sites).sort("id")
        points, numbers = np.unique(ends["lon", "lat"].to_numpy(), axis=0, return_inverse=True)
        numbered = pairs.select(pl.col(_PAIR).replace_strict(ends["id"], numbers, return_dtype=pl.Int64))
        routes = self._routes(points, numbered.to_numpy())
        routed = pairs.select(*_PAIR, km=pl.Series(routes.km), source=pl.lit("routed")).filter(pl.col("km").is_finite())
        return routed, ends.with_columns(_away_km=routes.away_km[numbers], _is_on=routes.is_on[numbers])

    def _routes(self, points: np.ndarray, pairs: np.ndarray) -> "Routes":
        extract = self.mode.ground.extract
        if self.mode.ground.refusal:
            raise StudyError(self.mode.ground.refusal)
        if self.mode.route == SEA:
            from hinterland.geo import sea

            return sea.routes(points, pairs, self.mode.avoid)
        if extract is None:
            message = f"{self.name} lanes cannot be routed without the OpenStreetMap extract {self.mode.route}."
            raise StudyError(Fault(f"{message} Put that file in the study's folder.", FILE))
        from hinterland.geo import extracts, roads

        try:
            return roads.routes(extract, points, pairs, self.within_km)
        except extracts.Unreadable as error:
            raise StudyError(Fault(str(error), self.mode.route)) from None

    def _record_far_sites(self, sites: pl.DataFrame, is_estimated: bool) -> None:
        """Records the sites that are too far from the network to be routed."""
        where = (
            "is inland, {:,.0f} km from any sea lane" if self.mode.route == SEA else "is {:,.1f} km from any road in"
        )
        outcome = (
            f"its unlisted {self.name} lanes are estimated" if is_estimated else f"it gets no routed {self.name} lane"
        )
        extract = "" if self.mode.route == SEA else f" {self.mode.route} that a lorry may use"
        problems = [
            f"{quoted(site)} {where.format(km)}{extract}, so {outcome}" for site, km in sites["id", "_away_km"].rows()
        ]
        other = "limit the mode with `between`" if self.mode.route == SEA else "use a larger extract"
        self._record_gaps(sites, problems, f"Check its coordinates, list its lanes in distances, or {other}.")

    def _record_unrouted_pairs(self, pairs: pl.DataFrame) -> None:
        """Records the pairs that have no route although both ends are on the network.

        Each pair is reported at the end that lacks more routes, because that end is probably the one that is cut off.
        """
        counts = pl.concat([pairs[end] for end in _PAIR]).alias("id").value_counts()
        origin, destination = (
            pl.col(end).replace_strict(counts["id"], counts["count"], return_dtype=pl.Int64) for end in _PAIR
        )
        leaves = (origin > destination) | ((origin == destination) & (pl.col("origin") < pl.col("destination")))
        others = pairs.group_by(id=pl.when(leaves).then("origin").otherwise("destination")).agg(
            _to=pl.col("destination").filter(leaves).sort(), _from=pl.col("origin").filter(~leaves).sort()
        )
        sites = self.sites.join(others, on="id", maintain_order="left")
        if self.mode.route == SEA:
            way, remedy = f"by sea that avoids {listed(self.mode.avoid)}", "Check `avoid`"
        else:
            way, remedy = f"for a lorry in {self.mode.route}", "Check the extract's one-way and closed roads"
        problems = []
        for site, to, back in sites["id", "_to", "_from"].rows():
            there, here = (listed(map(quoted, ids), 4) for ids in (to, back))
            ways = [f"from {quoted(site)} to {there}"] * bool(to) + [f"from {here} to {quoted(site)}"] * bool(back)
            told = f"between {quoted(site)} and {there}" if to == back else ", or ".join(ways)
            problems.append(f"there is no route {way} {told}, so there is no such {self.name} lane")
        self._record_gaps(sites, problems, f"{remedy}, or list the lanes in distances.")

    def _record_gaps(self, sites: pl.DataFrame, problems: list[str], remedy: str) -> None:
        self.gaps.sites.append(
            sites.with_columns(
                _problem=pl.Series(problems, dtype=pl.String),
                _remedy=pl.lit(remedy),
                _needs_a_lane=~pl.col("id").is_in(list(self.mode.ground.called_at)),
            )
        )

    def _warn_of_doubtful_sites(self, sites: pl.DataFrame) -> None:
        """Warns of routes that the planner may not intend: to sites far from a road, or by sea to sites that are not
        ports.
        """
        if self.mode.route != SEA:
            self.findings.flag(
                sites.filter(pl.col("_away_km") > NOTABLY_OFF_ROAD_KM),
                "id",
                lambda row: (
                    f"{quoted(row['id'])} joins the roads of {self.mode.route} {row['_away_km']:.1f} km away. "
                    "That stretch counts as a straight line."
                ),
                warning=True,
            )
        elif (
            self.mode.between is None
            and (ashore := sites.filter(~pl.col("kind").is_in(["seaport", "terminal"]))).height
        ):
            message = (
                f"{self.name} lanes also reach {listed(map(quoted, ashore['id']), 4)}, which lie near the sea. "
                'To keep them to ports, write between = [["seaport", "seaport"]].'
            )
            self.findings.warn(message, FILE, column=f"modes.{self.name}.route")


def _ends_of(pairs: pl.DataFrame, sites: pl.DataFrame) -> pl.DataFrame:
    """Returns those of the sites that are the origin or the destination of any pair."""
    return sites.filter(pl.col("id").is_in(pl.concat([pairs[end].unique() for end in _PAIR]).implode()))
