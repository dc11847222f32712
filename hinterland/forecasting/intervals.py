"""Derives 80% prediction intervals from the errors of the backtest.

A single series has too few errors to estimate quantiles at each horizon, so the series share their errors. An error is
modelled as the product of four factors: the size of the forecast, the series' own spread, a growth with the horizon,
and a standardised residual whose distribution is common to all the series.
"""

import numpy as np

from hinterland.forecasting.backtest import Backtest

COVERAGE = 0.8
"""An interval is meant to contain the actual with this probability."""
LEAST_ERRORS = 4
"""Errors from at least this many origins are needed to estimate a spread. A horizon with fewer has its spread
extrapolated from the shorter horizons.
"""
UNTESTED = 0.5
"""With too few errors to go by, the interval extends this share of the forecast's size (see `_size`) to each side."""
BORROWED = 3
"""Each series' spread is shrunk towards the median spread of all series, which counts as this many of its own
errors.
"""
TINY = 1e-9


def with_enough_history(backtest: Backtest, season: int) -> Backtest:
    """Returns the part of the backtest whose forecasts had enough history to resemble today's forecast.

    It prefers the forecasts that had two seasons of history, then one season, then three periods, and takes the first
    of these choices that leaves enough origins. If none does, it returns the whole backtest.
    """
    stages = (backtest.since(length) for length in (2 * season, season, 3))
    return next((stage for stage in stages if len(stage.origins) >= 2 * LEAST_ERRORS), backtest)


def interval(mean: np.ndarray, forecasts: np.ndarray, actuals: np.ndarray, *, skewed: bool) -> np.ndarray:
    """Returns the 10th and 90th percentiles around `mean`, stacked, each indexed by series and horizon.

    `forecasts` and `actuals` come from the backtest. With `skewed`, the two tails are estimated separately, which needs
    the errors of many small series. Otherwise the interval is symmetric, except that it never goes below zero.
    """
    known = ~np.isnan(actuals) & (forecasts > TINY)
    if known.any(axis=(1, 2)).sum() < LEAST_ERRORS:
        return np.stack([(mean - UNTESTED * _size(mean)).clip(0), mean + UNTESTED * _size(mean)])
    errors = np.where(known, (actuals - forecasts) / np.maximum(_size(forecasts), TINY), 0)
    growth = _growth(errors, known, mean.shape[1])
    errors /= growth[: errors.shape[2]]
    counts, sums = known.sum(axis=(0, 2)), np.abs(errors).sum(axis=(0, 2))
    usual = np.median(sums[counts > 0] / counts[counts > 0])
    spread = (sums + BORROWED * usual) / (counts + BORROWED)
    left = (errors / np.maximum(spread[:, None], TINY))[known]
    if skewed:
        low, high = np.quantile(left, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2])
    else:
        # If a few large errors dominate, the quantile can fall below the mean absolute error, so that is the floor.
        high = max(np.quantile(np.abs(left), COVERAGE), 1)
        low = -high
    # The spread is only estimated, and from overlapping errors, so new errors tend to be larger. Widen it to match.
    doubt = 1 + 2 / np.maximum(known.any(axis=2).sum(axis=0), LEAST_ERRORS)
    unit = _size(mean) * (spread * doubt)[:, None] * growth
    return np.stack([(mean + min(low, 0) * unit).clip(0), mean + max(high, 0) * unit])


def _size(forecasts: np.ndarray) -> np.ndarray:
    """Returns the scale of a forecast's errors, which grows with the forecast, and with its square root for small
    counts.
    """
    return forecasts + np.sqrt(forecasts)


def _growth(errors: np.ndarray, known: np.ndarray, horizon: int) -> np.ndarray:
    """Returns the relative size of the errors at each horizon.

    The size never falls as the horizon grows. Beyond the tested horizons, it grows with the fourth root of the horizon.
    """
    from scipy.optimize import isotonic_regression

    own = np.abs(errors).sum(axis=(0, 2)) / np.maximum(known.sum(axis=(0, 2)), 1)
    counts = known.sum(axis=(0, 1))
    sizes = (np.abs(errors) / np.maximum(own[:, None], TINY)).sum(axis=(0, 1)) / np.maximum(counts, 1)
    tested = max(int((known.any(axis=1).sum(axis=0) >= LEAST_ERRORS).sum()), 1)
    rising = isotonic_regression(sizes[:tested], weights=counts[:tested] + 1).x.clip(0.1)
    return np.concatenate([rising, rising[-1] * (np.arange(tested + 1, horizon + 1) / tested) ** 0.25])
