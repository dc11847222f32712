"""Builds demand scenarios from the errors of past forecasts, by a block bootstrap.

Each scenario takes its errors from one block of the backtest, which the code calls a stretch: all series over the whole
horizon from one origin. This preserves the correlation between customers and between periods.
"""

import numpy as np

from hinterland.forecasting.history import WAYS
from hinterland.forecasting.outlook import Forecast

LEARNING = 12
"""A past forecast's errors are used only if it had at least this many months of history."""
FOR_SCENARIOS, FOR_VALIDATION = 6, 12
"""Drawing scenarios needs at least the first number of blocks, and validating a design needs the second."""
TINY = 1e-9


def months_needed(periods: int, stretches: int) -> int:
    """Returns how many months of history are needed for `stretches` blocks of errors, each `periods` months long."""
    return LEARNING + periods + stretches - 1


def bootstrap_scenarios(forecast: Forecast, periods: int) -> np.ndarray:
    """Returns a scenario for each block of past errors, as boxes indexed by scenario, series and horizon.

    A scenario is today's mean forecast times the block's ratio of actual to forecast boxes. Where a series' past
    forecast was zero, the ratio for all imports or all exports is used instead. Each series' ratios are scaled to a
    mean of 1, so that the scenarios scatter around today's forecast and do not repeat an old bias.
    """
    past = forecast.backtest.since(LEARNING)
    whole = past.origins + periods <= forecast.history.length
    expected, came = past.forecasts[whole, :, :periods], past.actuals[whole, :, :periods]
    ratios = np.ones(came.shape)
    for way in WAYS:
        own = (forecast.series["way"] == way).to_numpy()
        total = expected[:, own].sum(axis=1, keepdims=True)
        ratios[:, own] = np.where(total > TINY, came[:, own].sum(axis=1, keepdims=True) / total.clip(TINY), 1)
    np.divide(came, expected, out=ratios, where=expected > TINY)
    usual = ratios.mean(axis=(0, 2), keepdims=True)
    return forecast.mean[:, :periods] * np.where(usual > TINY, ratios / usual.clip(TINY), 1)
