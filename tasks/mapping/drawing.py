"""Some plans as the data from which map.js draws them. Sites and modes are named by their places in its lists."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from hinterland import geo
from tasks.mapping.backdrop import backdrop
from tasks.mapping.courses import Courses, Lane
from tasks.mapping.projection import REACH, Projection
from tasks.presenting.run import Run
from tasks.presenting.serving import main_partners

KINDS = {
    "depots": ("seaport", "depot", "customer"),
    "dry_ports": ("seaport", "dry_port", "customer"),
    "repositioning": ("seaport", "terminal", "dry_port", "depot", "cleaning", "customer"),
    "supply_chain": ("supplier", "plant", "warehouse", "customer"),
}
EARTH_RADIUS_KM = 6371
STYLE = Path(__file__).with_name("map.css")
SCRIPTS = [Path(__file__).with_name(name) for name in ("labels.js", "scene.js", "legend.js", "map.js")]

_FLOWS = """WITH moves AS (
                SELECT solution_id, origin, destination, mode, boxes FROM flows WHERE voyage IS NULL
                UNION ALL SELECT solution_id, origin, destination, mode, boxes FROM leg_loads
            )
            SELECT solution_id, origin, destination, mode, sum(boxes) AS boxes FROM moves
            WHERE solution_id IN (SELECT unnest(?)) AND boxes > 0 AND origin <> destination
            GROUP BY ALL ORDER BY boxes, origin, destination, mode"""
"""What rides a voyage is drawn leg by leg, by way of its calls."""
_MOVED = """SELECT solution_id, site, round(sum(boxes), 6) FROM flows, unnest([origin, destination]) AS ends(site)
            WHERE solution_id IN (SELECT unnest(?)) GROUP BY ALL ORDER BY ALL"""
"""What enters and leaves each site. Boxes that stay aboard at a call do not."""


def drawing(run: Run, model: str, sites: pl.DataFrame, titles: Mapping[str, str]) -> dict[str, Any] | None:
    """`titles` names each plan, by its id. None if no site of the model has coordinates."""
    sites = sites.filter(pl.col("kind").is_in(KINDS.get(model, ())))
    located = sites.drop_nulls(["lon", "lat"])
    if not located.height:
        return None
    points, place = located["lon", "lat"].to_numpy(), {site: number for number, site in enumerate(located["id"])}
    flows = run.query(_FLOWS, list(titles))
    flows = flows.filter(pl.all_horizontal(pl.col("origin", "destination").is_in(list(place))))
    lanes: list[Lane] = flows["origin", "destination", "mode"].unique(maintain_order=True).rows()
    courses = Courses.of(lanes, dict(zip(place, points, strict=True)), run.settings_of_variant.modes)
    projection = Projection.fitted_to(np.vstack([points, *courses.along_sea_lanes.values()]))
    modes = flows.group_by("mode").agg(pl.sum("boxes")).sort("boxes", "mode", descending=True)["mode"].to_list()
    x, y = projection(points).round(1).T
    return {
        "sites": located.select("id", "kind", "lat", "lon", name=pl.coalesce("name", "id"), x=x, y=y).to_dict(
            as_series=False
        ),
        "modes": modes,
        "courses": {
            f"{place[lane[0]]} {place[lane[1]]} {modes.index(lane[2])}": [
                part.round().astype(int).tolist() for part in projection.line(courses[lane])
            ]
            for lane in (courses.along_sea_lanes if projection.is_regional else lanes)
        },
        "plans": _plans(run, titles, flows, place, modes),
        "decided": model != "repositioning",
        "unit": "units" if model == "supply_chain" else "boxes",
        "unlocated": sites.height - located.height,
        "view": projection.view,
        "reach": REACH,
        "km_a_unit": EARTH_RADIUS_KM / projection.scale if projection.is_regional else None,
        "backdrop": backdrop(projection),
        "caption": _caption(projection, courses, sites.height - located.height),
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


def _caption(projection: Projection, courses: Courses, unlocated: int) -> str:
    sentences = [f"{projection.name} projection. Land, borders and towns from Natural Earth."]
    if courses.along_sea_lanes:
        sentences.append(f"Ships are drawn on the shortest sea lane. {geo.CREDITS[geo.SEAROUTE]}")
    if courses.lacks_sea_lanes:
        sentences.append(f"Ships are drawn the shortest way, even over land, for want of the extra geo. {geo.INSTALL}.")
    if unlocated:
        which = "One site has" if unlocated == 1 else f"{unlocated:,} sites have"
        sentences.append(f"{which} no coordinates, so the map leaves that part out.")
    return " ".join(sentences)
