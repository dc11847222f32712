"""Futures made of past errors: whole stretches, of all series together, so that what moved together still does."""

import numpy as np

from hinterland.forecasting.history import WAYS
from hinterland.forecasting.outlook import Forecast

LEARNING = 12
"""The months that a past forecast must have had for its errors to count."""
FOR_SCENARIOS, FOR_VALIDATION = 6, 12
"""The fewest stretches."""
TINY = 1e-9


def months_needed(periods: int, stretches: int) -> int:
    return LEARNING + periods + stretches - 1


def futures(forecast: Forecast, periods: int) -> np.ndarray:
    """Boxes by stretch, series and horizon: the mean, times what came over what was forecast in that stretch.

    A series that had no forecast then takes the ratio of its way's total. Each series' ratios are scaled to a mean of
    1, so the futures scatter around today's forecast and do not repeat an old bias.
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
