"""Warns of lanes that cost nothing. Planners often write 0 to mean "no route", but a solver will favour such a lane."""

from collections.abc import Mapping

import polars as pl

from hinterland.errors import Findings, Row, quoted

NEAR_KM = 10
"""Sites within this distance may share a yard or a town's coordinates, so a free lane between them is plausible."""
_KM_A_DEGREE = 111.2

_ADVICE = {
    "distances": 'If there is no such lane, set direction to "none", or in a matrix write a dash.',
    "routes": "If there is no such lane, leave the row out.",
}


def warn_of_zero_cost_lanes(tables: Mapping[str, pl.DataFrame], findings: Findings) -> None:
    """Warns of each lane between distant sites that has a cost of 0, or has 0 km and no cost.

    If the distance between two sites is unknown, they count as distant in `distances`. They do not in `routes`, because
    that table has no km.
    """
    if (distances := tables.get("distances")) is not None:
        km, apart = pl.col("km"), pl.col("_apart")
        lanes = distances.filter(pl.col("direction").ne_missing("none"), pl.coalesce("cost", "km") == 0)
        lanes = _with_km_apart(lanes, tables["sites"]).with_columns(
            _apart=pl.max_horizontal(apart, km.replace(0, None))
        )
        distant = lanes.filter(apart.is_null() | (apart > NEAR_KM))
        _warn(distant.filter(cost=0), "cost", "a cost of 0", "distances", findings)
        _warn(
            distant.filter(pl.col("cost").is_null()),
            "km",
            "0 km, and so a cost of 0 for distance,",
            "distances",
            findings,
        )
    if (routes := tables.get("routes")) is not None:
        lanes = _with_km_apart(routes.filter(cost=0), tables["sites"])
        _warn(lanes.filter(pl.col("_apart") > NEAR_KM), "cost", "a cost of 0", "routes", findings)


def _with_km_apart(lanes: pl.DataFrame, sites: pl.DataFrame) -> pl.DataFrame:
    """Adds each lane's straight-line km as `_apart`. It treats the Earth as flat, which suffices to tell near from
    far.
    """
    for end in ("origin", "destination"):
        places = sites.select(pl.col("lat", "lon").name.prefix(f"{end}_"), pl.col("id").alias(end))
        lanes = lanes.join(places, on=end, maintain_order="left")
    north = pl.col("origin_lat") - pl.col("destination_lat")
    east = (pl.col("origin_lon") - pl.col("destination_lon")) * pl.col("origin_lat").radians().cos()
    return lanes.with_columns(_apart=_KM_A_DEGREE * (north**2 + east**2).sqrt())


def _warn(lanes: pl.DataFrame, column: str, what: str, table: str, findings: Findings) -> None:
    def describe(row: Row) -> str:
        ends = f"from {quoted(row['origin'])} to {quoted(row['destination'])}"
        distant = ", which lie far apart" if row["_apart"] else ""
        return f"{what} is taken as written for the lane {ends}{distant}. {_ADVICE[table]}"

    findings.flag(lanes, column, describe, warning=True)
