"""80% intervals from the errors of the backtest.

One series has too few errors for quantiles of its own at each horizon. So an error is taken as the product of the
forecast's size, the series' own spread, a growth with the horizon, and a draw from what all such series have left.
"""

import numpy as np

from hinterland.forecasting.backtest import Backtest

COVER = 0.8
LEAST_ERRORS = 4
"""A horizon with fewer origins has its spread drawn on from the one before."""
UNTESTED = 0.5
"""With no errors to go by, the interval reaches this share of the forecast's size to each side."""
BORROWED = 3
"""The spread of all series counts as so many of a series' own errors."""
TINY = 1e-9


def seasoned(backtest: Backtest, season: int) -> Backtest:
    """The past forecasts that are most like today's: with two seasons behind them, or one, if there are enough."""
    stages = (backtest.since(length) for length in (2 * season, season, 3))
    return next((stage for stage in stages if len(stage.origins) >= 2 * LEAST_ERRORS), backtest)


def interval(mean: np.ndarray, forecasts: np.ndarray, actuals: np.ndarray, *, skewed: bool) -> np.ndarray:
    """p10 and p90, by series and horizon. Only many small series together can show how `skewed` their errors are."""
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
        low, high = np.quantile(left, [(1 - COVER) / 2, (1 + COVER) / 2])
    else:
        high = max(np.quantile(np.abs(left), COVER), 1)  # Never less than the mean error, where a few make it.
        low = -high
    # The spread is itself an estimate, from errors that overlap, so a new error is wider than those that gave it.
    doubt = 1 + 2 / np.maximum(known.any(axis=2).sum(axis=0), LEAST_ERRORS)
    unit = _size(mean) * (spread * doubt)[:, None] * growth
    return np.stack([(mean + min(low, 0) * unit).clip(0), mean + max(high, 0) * unit])


def _size(forecasts: np.ndarray) -> np.ndarray:
    """Errors grow with the forecast, and for a few boxes with its root."""
    return forecasts + np.sqrt(forecasts)


def _growth(errors: np.ndarray, known: np.ndarray, horizon: int) -> np.ndarray:
    """How the errors' size grows with the horizon. It never falls, and where it is untested goes as a fourth root."""
    from scipy.optimize import isotonic_regression

    own = np.abs(errors).sum(axis=(0, 2)) / np.maximum(known.sum(axis=(0, 2)), 1)
    counts = known.sum(axis=(0, 1))
    sizes = (np.abs(errors) / np.maximum(own[:, None], TINY)).sum(axis=(0, 1)) / np.maximum(counts, 1)
    tested = max(int((known.any(axis=1).sum(axis=0) >= LEAST_ERRORS).sum()), 1)
    rising = isotonic_regression(sizes[:tested], weights=counts[:tested] + 1).x.clip(0.1)
    return np.concatenate([rising, rising[-1] * (np.arange(tested + 1, horizon + 1) / tested) ** 0.25])
