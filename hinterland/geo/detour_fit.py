"""Estimates a lane's length from its great-circle distance, with a line fitted to the distances that a study lists."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from hinterland.geo.great_circle import DIRECT_KM, with_ends

FEWEST_PAIRS = 5
"""A fit needs the listed distances of at least this many pairs of sites."""
SHORTEST_KM = 1.0
"""Pairs of sites that are closer than this are left out of the fit. Their detour says more about the precision of their
coordinates than about the roads.
"""

_FOLDS = 20
_ROUNDS = 60
_CLOSE_ENOUGH = 1e-4


@dataclass(frozen=True)
class DetourLine:
    """Estimates a lane's length as `factor` times the great-circle distance, plus `added_km`."""

    factor: float
    added_km: float = 0.0
    full_from_km: float = SHORTEST_KM
    """This is the shortest great-circle distance in the fitted data. Below it, `added_km` shrinks in proportion to the
    distance.
    """

    def km(self, direct: np.ndarray) -> np.ndarray:
        """Returns the estimated length for each great-circle distance in `direct`."""
        return self.factor * direct + self.added_km * np.minimum(direct / self.full_from_km, 1)


@dataclass(frozen=True)
class Fit:
    """Holds a fitted line, the number of pairs of sites that it was fitted to, and its cross-validated errors."""

    line: DetourLine
    pairs: int
    median_error: float
    p90_error: float
    """The median and 90th percentile errors are shares of the listed distance, on pairs that were left out of the
    fit.
    """

    def __str__(self) -> str:
        added = f" + {self.line.added_km:,.1f} km" * (self.line.added_km >= 0.05)
        return (
            f"{self.line.factor:.3f} × the great circle{added}, fitted to {self.pairs:,} listed distances. On lanes "
            f"left out of the fit, the median error is {self.median_error:.1%}, "
            f"and 9 in 10 are within {self.p90_error:.1%}"
        )


def known_distances(sites: pl.DataFrame, distances: pl.DataFrame) -> pl.DataFrame:
    """Returns the data to fit: the great-circle distance (`direct`) and the listed `km` of each pair of sites.

    The two directions of a pair are averaged into one row. Otherwise cross-validation would see one direction while it
    predicted the other, and would understate the error.
    """
    rows = with_ends(distances.filter(pl.col("direction").ne_missing("none"), pl.col("km") > 0), sites, "lat", "lon")
    ends = pl.col("origin", "destination")
    pairs = rows.group_by(first=pl.min_horizontal(ends), last=pl.max_horizontal(ends))
    measured = pairs.agg(pl.col("km").mean(), direct=DIRECT_KM.max()).filter(pl.col("direct") >= SHORTEST_KM)
    return measured.select("direct", "km").sort("direct", "km")


def fit(pairs: pl.DataFrame) -> Fit | None:
    """Fits a line to the rows from `known_distances`, and cross-validates it. Returns None if there are too few."""
    if pairs.height < FEWEST_PAIRS:
        return None
    direct, km = pairs["direct"].to_numpy(), pairs["km"].to_numpy()
    folds, errors = np.arange(len(km)) % _FOLDS, np.empty(len(km))
    for fold in np.unique(folds):
        out = folds == fold
        errors[out] = np.abs(_line(direct[~out], km[~out]).km(direct[out]) / km[out] - 1)
    median, p90 = np.quantile(errors, [0.5, 0.9]).tolist()
    return Fit(_line(direct, km), len(km), median, p90)


def _line(direct: np.ndarray, km: np.ndarray) -> DetourLine:
    """Returns the line with the least sum of absolute relative errors, found by iteratively reweighted least squares.

    With this loss, one mistyped distance moves the line little. Errors are relative to the great-circle distance,
    because a mistyped km does not affect that. The line never gives less than the great-circle distance.
    """
    from scipy.optimize import nnls  # This import is slow, so it waits until it is needed.

    terms, excess = np.column_stack([np.ones(len(km)), 1 / direct]), km / direct - 1
    weights = np.ones(len(km))
    for _ in range(_ROUNDS):
        found = nnls(terms * weights[:, None], excess * weights)[0]
        weights = np.maximum(np.abs(terms @ found - excess), _CLOSE_ENOUGH) ** -0.5
    return DetourLine(1 + float(found[0]), float(found[1]), float(direct.min()))
