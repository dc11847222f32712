"""Forecasts customers' imports and exports from a history of their shipments.

Start at the function `forecast`. It turns rows into a `History`, which has one time series for each customer, container
type, seaport and way (imports or exports). `gaps` estimates the periods whose data is missing, and `repairs` takes out
outliers and level shifts. `backtest` then averages the forecasts of eight simple `methods`, weighted by their past
accuracy, and `intervals` derives prediction intervals from the past errors. `explanations` words the warnings.
`demand_tables` turns the resulting `Forecast` into the demand that each model plans on.
"""

from hinterland.forecasting.history import History
from hinterland.forecasting.outlook import Forecast, forecast
from hinterland.forecasting.rounding import whole_boxes

__all__ = ["Forecast", "History", "forecast", "whole_boxes"]
