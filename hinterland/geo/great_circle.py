"""Computes great-circle distances, and converts between degrees and points on the unit sphere."""

import numpy as np
import polars as pl

EARTH_RADIUS_KM = 6371.0088


def great_circle_km(lat: pl.Expr, lon: pl.Expr, to_lat: pl.Expr, to_lon: pl.Expr) -> pl.Expr:
    """Returns a Polars expression for the haversine distance in km between two positions given in degrees."""
    north, east = (to_lat - lat).radians(), (to_lon - lon).radians()
    haversine = (north / 2).sin() ** 2 + lat.radians().cos() * to_lat.radians().cos() * (east / 2).sin() ** 2
    return 2 * EARTH_RADIUS_KM * haversine.clip(0, 1).sqrt().arcsin()


def with_ends(pairs: pl.DataFrame, sites: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """Adds the given `columns` of each pair's origin and destination, taken from `sites`.

    The destination's columns get the prefix `to_`, as in `lat` and `to_lat`. Pairs with an end that is not in `sites`
    are dropped.
    """
    origins = sites.select(*columns, origin="id")
    destinations = sites.select(pl.col(columns).name.prefix("to_"), destination="id")
    return pairs.join(origins, on="origin", maintain_order="left").join(
        destinations, on="destination", maintain_order="left"
    )


DIRECT_KM = great_circle_km(pl.col("lat"), pl.col("lon"), pl.col("to_lat"), pl.col("to_lon"))
"""This expression gives the great-circle distance of each row of `with_ends(pairs, sites, "lat", "lon")`."""


def on_globe(lon_lat: np.ndarray) -> np.ndarray:
    """Converts rows of longitude and latitude to 3D unit vectors, for which the date line is no special case."""
    lon, lat = np.radians(np.asarray(lon_lat, float).reshape(-1, 2)).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def in_degrees(points: np.ndarray) -> np.ndarray:
    """Converts 3D unit vectors back to rows of longitude and latitude."""
    x, y, z = points.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
