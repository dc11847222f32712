"""Writes one plan's sites and flows as GeoJSON (RFC 7946)."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from hinterland import geo
from hinterland.paths import writing
from warehouse.database import WarehouseError
from warehouse.reports.map.lane_lines import LaneLines
from warehouse.reports.map.sphere import cut_at_date_line
from warehouse.reports.presenters import presenter
from warehouse.reports.run import Run


def write_geojson(run: Run, solution_id: str, path: Path) -> None:
    """Writes a point for each site that has coordinates, and a line for each flow between such sites.

    Raises WarehouseError if no site has coordinates.
    """
    run = run.behind(solution_id)
    sites = run.sites.drop_nulls("lat").join(
        run.of_plan("open_sites", solution_id), left_on="id", right_on="site", how="left", maintain_order="left"
    )
    if not sites.height:
        raise WarehouseError(
            "No site of this run has coordinates, so there is nothing to put on a map. "
            "Give the sites a lat and a lon, and run the study again."
        )
    where, features = {}, []
    is_fixed = presenter(run.of_plan("solutions", solution_id)["model"].item()).HAS_FIXED_NETWORK
    for site in sites.to_dicts():
        where[site["id"]], is_open = np.array([site.pop("lon"), site.pop("lat")]), site.pop("solution_id") is not None
        is_choice = not is_fixed and site["kind"] not in ("customer", "seaport")
        features.append(_feature("Point", where[site["id"]].tolist(), site | {"open": is_open if is_choice else None}))
    flows = [
        ((flow["origin"], flow["destination"], flow["mode"]), flow)
        for flow in run.of_plan("flows", solution_id).to_dicts()
        if flow["origin"] in where and flow["destination"] in where
    ]
    lanes = list(dict.fromkeys(lane for lane, _ in flows))
    courses = LaneLines.of(lanes, where, run.settings_of_variant.modes)
    lines = {lane: [part.tolist() for part in cut_at_date_line(courses[lane])] for lane in lanes}
    for lane, flow in flows:
        parts = lines[lane]
        features.append(
            _feature("MultiLineString", parts, flow) if parts[1:] else _feature("LineString", parts[0], flow)
        )
    credits = [*run.credits, *[geo.CREDITS[geo.SEAROUTE]] * bool(courses.along_sea_lanes)]
    credited = {"attribution": " ".join(dict.fromkeys(credits))} if credits else {}
    collection = {"type": "FeatureCollection", **credited, "features": features}
    with writing(path):
        path.write_text(json.dumps(collection, ensure_ascii=False), "utf-8")


def _feature(kind: str, coordinates: object, properties: dict[str, Any]) -> dict[str, Any]:
    known = {name: value for name, value in properties.items() if value is not None}
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": known}
