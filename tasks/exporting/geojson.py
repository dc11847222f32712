"""One plan's sites and flows as GeoJSON."""

import json
from pathlib import Path

from tasks.presenting.run import Run
from warehouse.database import WarehouseError


def write_geojson(run: Run, solution_id: str, path: Path) -> None:
    sites = run.sites.drop_nulls("lat").join(
        run.of_plan("open_sites", solution_id), left_on="id", right_on="site", how="left", maintain_order="left"
    )
    if not sites.height:
        raise WarehouseError("No site of this run has coordinates, so there is nothing to put on a map.")
    where, features = {}, []

    def add(kind: str, coordinates: object, properties: dict[str, object]) -> None:
        known = {name: value for name, value in properties.items() if value is not None}
        features.append(
            {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": known}
        )

    decided = run.of_plan("solutions", solution_id)["model"][0] != "repositioning"
    for site in sites.to_dicts():
        where[site["id"]], is_open = [site.pop("lon"), site.pop("lat")], site.pop("solution_id") is not None
        add(
            "Point",
            where[site["id"]],
            site | ({"open": is_open} if decided and site["kind"] not in ("customer", "seaport") else {}),
        )
    for flow in run.of_plan("flows", solution_id).to_dicts():
        if flow["origin"] in where and flow["destination"] in where:
            add("LineString", [where[flow["origin"]], where[flow["destination"]]], flow)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False), "utf-8")
