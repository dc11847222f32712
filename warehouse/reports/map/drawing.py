"""Turns plans into the data that map.js draws. That data refers to sites and modes by their positions in lists."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from hinterland import geo
from hinterland.geo.great_circle import EARTH_RADIUS_KM
from warehouse.reports.assignments import main_partners
from warehouse.reports.map.backdrop import backdrop
from warehouse.reports.map.lane_lines import Lane, LaneLines
from warehouse.reports.map.projection import REACH, Projection
from warehouse.reports.presenters import presenter
from warehouse.reports.run import Run

STYLE = Path(__file__).with_name("map.css")
SCRIPTS = [Path(__file__).with_name(name) for name in ("labels.js", "scene.js", "legend.js", "map.js")]

_FLOWS = """WITH moves AS (
                SELECT solution_id, origin, destination, mode, boxes FROM flows WHERE voyage IS NULL
                UNION ALL SELECT solution_id, origin, destination, mode, boxes FROM leg_loads
            )
            SELECT solution_id, origin, destination, mode, sum(boxes) AS boxes FROM moves
            WHERE solution_id IN (SELECT unnest(?)) AND boxes > 0 AND origin <> destination
            GROUP BY ALL ORDER BY boxes, origin, destination, mode"""
"""This query sums the boxes on each lane. Boxes on a voyage are drawn leg by leg, by way of the ship's calls."""
_MOVED = """SELECT solution_id, site, round(sum(boxes), 6) FROM flows, unnest([origin, destination]) AS ends(site)
            WHERE solution_id IN (SELECT unnest(?)) GROUP BY ALL ORDER BY ALL"""
"""This query sums the boxes that enter and leave each site. Boxes that stay aboard at a call do not count."""
_GROUPS = """SELECT list(solution_id ORDER BY solution_id) AS plans FROM solutions
             WHERE solution_id IN (SELECT unnest(?)) GROUP BY run_id, variant ORDER BY run_id DESC, plans"""


@dataclass(frozen=True)
class _Ground:
    """Holds the sites and lanes of one run and variant. Another may have other sites, or bar ships from a passage."""

    sites: pl.DataFrame
    lanes: list[Lane]
    courses: LaneLines

    @classmethod
    def of(cls, run: Run, kinds: tuple[str, ...], flows: pl.DataFrame) -> "_Ground":
        sites = run.sites.filter(pl.col("kind").is_in(kinds))
        sites = sites.with_columns(name=pl.col("id").replace(run.names))
        where = {site: np.array(point) for site, *point in sites["id", "lon", "lat"].drop_nulls().rows()}
        used = flows["origin", "destination", "mode"].unique(maintain_order=True).rows()
        lanes = [lane for lane in used if lane[0] in where and lane[1] in where]
        return cls(sites, lanes, LaneLines.of(lanes, where, run.settings_of_variant.modes))

    @property
    def points(self) -> list[np.ndarray]:
        return [*self.courses.where.values(), *self.courses.along_sea_lanes.values()]

    def drawn(self, projection: Projection, place: Mapping[str, int], modes: list[str | None]) -> dict[str, Any]:
        """Returns each site's name and any x and y, and the lines of the lanes that map.js cannot draw as a plain
        arc.
        """
        where = self.courses.where
        points = dict(zip(where, projection(np.reshape([*where.values()], (-1, 2))).round(1).tolist(), strict=True))
        return {
            "sites": {place[site]: [name, *points.get(site, ())] for site, name in self.sites["id", "name"].rows()},
            "courses": {
                f"{place[lane[0]]} {place[lane[1]]} {modes.index(lane[2])}": [
                    part.round().astype(int).tolist() for part in projection.line(self.courses[lane])
                ]
                for lane in (self.courses.along_sea_lanes if projection.is_regional else self.lanes)
            },
        }


def drawing(run: Run, model: str, titles: Mapping[str, str]) -> dict[str, Any] | None:
    """Returns the data for a map of some plans, or None if the model has no map or no site has coordinates.

    `titles` maps the id of each plan to its title in the menu. The plans may belong to several runs.
    """
    if (contents := presenter(model).MAP) is None:
        return None
    flows = run.query(_FLOWS, list(titles))
    groups: list[list[str]] = run.query(_GROUPS, list(titles))["plans"].to_list()
    grounds = [
        _Ground.of(run.behind(own[0]), contents.site_kinds, flows.filter(pl.col("solution_id").is_in(own)))
        for own in groups
    ]
    if not (points := [each for ground in grounds for each in ground.points]):
        return None
    projection = Projection.fitted_to(np.vstack(points))
    sites = pl.concat(ground.sites for ground in grounds).unique("id", keep="first", maintain_order=True)
    place = {site: number for number, site in enumerate(sites["id"])}
    flows = flows.filter(pl.all_horizontal(pl.col("origin", "destination").is_in(list(place))))
    modes = flows.group_by("mode").agg(pl.sum("boxes")).sort("boxes", "mode", descending=True)["mode"].to_list()
    drawn = [ground.drawn(projection, place, modes) for ground in grounds]
    distinct = [each for number, each in enumerate(drawn) if drawn.index(each) == number]
    lies_on = {plan: distinct.index(each) for own, each in zip(groups, drawn, strict=True) for plan in own}
    return {
        "sites": sites["id", "kind"].to_dict(as_series=False),
        "modes": modes,
        "grounds": distinct,
        "plans": [plan | {"ground": lies_on[plan["id"]]} for plan in _plans(run, titles, flows, place, modes)],
        "decided": not presenter(model).HAS_FIXED_NETWORK,
        "unit": contents.unit,
        "view": projection.view,
        "reach": REACH,
        "km_a_unit": EARTH_RADIUS_KM / projection.scale if projection.is_regional else None,
        "backdrop": backdrop(projection),
        "caption": _caption(projection, [ground.courses for ground in grounds], sites["lat"].null_count()),
    }


def _plans(
    run: Run, titles: Mapping[str, str], flows: pl.DataFrame, place: Mapping[str, int], modes: list[str | None]
) -> list[dict[str, Any]]:
    numbered = flows.with_columns(
        pl.col("origin", "destination").replace_strict(place, return_dtype=pl.Int64),
        pl.Series("mode", [modes.index(mode) for mode in flows["mode"]], pl.Int64),
        pl.col("boxes").round_sig_figs(6),
    )
    opened = run.query("FROM open_sites WHERE solution_id IN (SELECT unnest(?))", list(titles))
    by_plan, partners = numbered.partition_by("solution_id", as_dict=True), main_partners(run, list(titles))
    moved = run.query(_MOVED, list(titles)).filter(pl.col("site").is_in(list(place)))
    plans = []
    for plan, title in titles.items():
        sizes = dict(opened.filter(solution_id=plan)["site", "size"].rows())
        plans.append(
            {
                "id": plan,
                "title": title,
                "open": [place[site] for site in sizes if site in place],
                "sizes": {place[site]: size for site, size in sizes.items() if size and site in place},
                "served": {place[c]: place[by] for c, by in partners[plan].items() if c in place and by in place},
                "moved": {place[site]: boxes for _, site, boxes in moved.filter(solution_id=plan).rows()},
                "flows": by_plan.get((plan,), numbered.clear()).drop("solution_id").to_dict(as_series=False),
            }
        )
    return plans


def _caption(projection: Projection, courses: list[LaneLines], unlocated: int) -> str:
    sentences = [f"{projection.name} projection. Land, borders and towns from Natural Earth."]
    if any(each.along_sea_lanes for each in courses):
        sentences.append(f"Ships are drawn on the shortest sea lane. {geo.CREDITS[geo.SEAROUTE]}")
    if any(each.lacks_sea_lanes for each in courses):
        sentences.append("Ships are drawn the shortest way, even over land, as the extra geo is not installed.")
    if unlocated:
        which = "One site has" if unlocated == 1 else f"{unlocated:,} sites have"
        sentences.append(f"{which} no coordinates, so the map leaves that part out, though its lists count it.")
    return " ".join(sentences)
