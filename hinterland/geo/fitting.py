"""An estimate of distance, fitted to the distances that a mode lists."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from hinterland.geo.great_circle import DIRECT_KM, with_ends

FEWEST_PAIRS = 5
SHORTEST_KM = 1.0
"""Between sites that are closer, a distance says more about their coordinates than about the roads."""

_FOLDS = 20
_ROUNDS = 60
_CLOSE_ENOUGH = 1e-4


@dataclass(frozen=True)
class Line:
    factor: float
    added_km: float = 0.0
    full_from_km: float = SHORTEST_KM
    """The shortest great circle that the fit has seen. Below that, the added km shrink with the distance."""

    def km(self, direct: np.ndarray) -> np.ndarray:
        return self.factor * direct + self.added_km * np.minimum(direct / self.full_from_km, 1)


@dataclass(frozen=True)
class Fit:
    line: Line
    pairs: int
    median_error: float
    p90_error: float
    """Both are shares of the listed distance, on pairs that were left out of the fit."""

    def __str__(self) -> str:
        added = f" + {self.line.added_km:,.1f} km" * (self.line.added_km >= 0.05)
        return (
            f"{self.line.factor:.3f} × the great circle{added}, fitted to {self.pairs:,} listed distances. On lanes "
            f"left out of the fit, the median error is {self.median_error:.1%}, "
            f"and 9 in 10 are within {self.p90_error:.1%}"
        )


def evidence(sites: pl.DataFrame, distances: pl.DataFrame) -> pl.DataFrame:
    """`direct` and `km` for each pair of sites. Both ways are one pair, or one would give the other away."""
    rows = with_ends(distances.filter(pl.col("direction").ne_missing("none"), pl.col("km") > 0), sites, "lat", "lon")
    ends = pl.col("origin", "destination")
    pairs = rows.group_by(first=pl.min_horizontal(ends), last=pl.max_horizontal(ends))
    measured = pairs.agg(pl.col("km").mean(), direct=DIRECT_KM.max()).filter(pl.col("direct") >= SHORTEST_KM)
    return measured.select("direct", "km").sort("direct", "km")


def fit(pairs: pl.DataFrame) -> Fit | None:
    """None if there are too few pairs. The error is cross-validated: each fold is estimated from the others."""
    if pairs.height < FEWEST_PAIRS:
        return None
    direct, km = pairs["direct"].to_numpy(), pairs["km"].to_numpy()
    folds, errors = np.arange(len(km)) % _FOLDS, np.empty(len(km))
    for fold in np.unique(folds):
        out = folds == fold
        errors[out] = np.abs(_line(direct[~out], km[~out]).km(direct[out]) / km[out] - 1)
    median, p90 = np.quantile(errors, [0.5, 0.9]).tolist()
    return Fit(_line(direct, km), len(km), median, p90)


def _line(direct: np.ndarray, km: np.ndarray) -> Line:
    """The line with the least sum of relative errors, by reweighted least squares, so that one slip moves it little.

    It is never below the great circle. Errors count against the great circle, which a mistyped km leaves as it is.
    """
    from scipy.optimize import nnls  # It is slow to import.

    terms, excess = np.column_stack([np.ones(len(km)), 1 / direct]), km / direct - 1
    weights = np.ones(len(km))
    for _ in range(_ROUNDS):
        found = nnls(terms * weights[:, None], excess * weights)[0]
        weights = np.maximum(np.abs(terms @ found - excess), _CLOSE_ENOUGH) ** -0.5
    return Line(1 + float(found[0]), float(found[1]), float(direct.min()))
