"""Forecasts of customers' imports and exports, from their history. `forecast` is the way in."""

from hinterland.forecasting.history import History
from hinterland.forecasting.outlook import Forecast, forecast
from hinterland.forecasting.rounding import whole_boxes

__all__ = ["Forecast", "History", "forecast", "whole_boxes"]
