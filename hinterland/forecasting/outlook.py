"""Defines the function `forecast` and its result, a `Forecast`, which provides the intervals and result tables."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
import polars as pl

from hinterland.errors import Findings
from hinterland.forecasting.active_spans import LEAST_AGE
from hinterland.forecasting.backtest import Backtest, combine
from hinterland.forecasting.explanations import explain
from hinterland.forecasting.history import KEYS, SERIES, WAYS, History
from hinterland.forecasting.intervals import interval, with_enough_history
from hinterland.forecasting.methods import naive
from hinterland.forecasting.rounding import whole_boxes
from hinterland.inputs import limits
from hinterland.inputs.columns import PLACE
from hinterland.results import Frames


@dataclass(frozen=True)
class Forecast:
    """Holds the forecast of every series in a history, with the backtest from which its intervals are derived."""

    history: History
    mean: np.ndarray
    """The expected boxes are indexed by series, in the history's order, and by horizon."""
    pooled: np.ndarray
    """This is true for each series that is too sparse or too new to forecast alone, and gets a share of a pooled
    forecast.
    """
    stopped: np.ndarray
    """This is true for each series that appears to have ended, and is forecast as zero."""
    backtest: Backtest
    excess: np.ndarray | None = None
    """This many boxes were taken out of each spike, by series and past period. The figure is negative for a dip."""
    steps: np.ndarray | None = None
    """The level was found to shift by this factor, by series and past period. It is 1 wherever there is no step."""

    @classmethod
    def of(cls, history: History, periods: int, *, repair: bool = True, findings: Findings | None = None) -> "Forecast":
        """Forecasts the `periods` periods that follow a history.

        With `repair`, outliers and level shifts are taken out first. Warnings of those, and of a forecast that is far
        from the recent history, go to `findings`.
        """
        limits.SCENARIO_CELLS.enforce(history.series.height * periods, "study.toml")
        made = combine(history, periods, repair=repair)
        if findings is not None:
            explain(history, made, findings)
        return cls(history, **vars(made))

    @property
    def series(self) -> pl.DataFrame:
        """Returns the customer, container type, seaport and way of each series."""
        return self.history.series.select(SERIES)

    @property
    def periods(self) -> int:
        """Returns the number of periods that are forecast."""
        return int(self.mean.shape[1])

    @cached_property
    def calendar(self) -> pl.DataFrame:
        """Returns the `period`, `date` and `horizon` of each forecast period. The first has horizon 1."""
        ahead = self.history.calendar(self.history.last + 1, self.periods)
        return ahead.with_columns(horizon=pl.int_range(1, self.periods + 1))

    @cached_property
    def bounds(self) -> np.ndarray:
        """Returns the 80% prediction intervals as two stacked arrays, p10 and p90, each shaped like `mean`."""
        past, bounds = with_enough_history(self.backtest, self.history.season), np.zeros((2, *self.mean.shape))
        for own, skewed in ((self.pooled, True), (~self.pooled & ~self.stopped, False)):
            bounds[:, own] = interval(self.mean[own], past.forecasts[:, own], past.actuals[:, own], skewed=skewed)
        return bounds

    @property
    def methods(self) -> np.ndarray:
        """Returns a label for each series that says how it was forecast, such as "combined" or "share of pool"."""
        length, season = self.history.length, self.history.season
        note = ", no season (short history)" * (season > 1 and length < 2 * season)
        kinds = {
            "stopped": self.stopped,
            "simple (short history)": np.full(len(self.mean), length < LEAST_AGE),
            f"share of pool{note}": self.pooled,
        }
        labels = np.select(list(kinds.values()), list(kinds), f"combined{note}")
        if self.steps is None or self.excess is None:
            return labels
        repaired = [(self.steps != 1).any(axis=1), self.excess.any(axis=1)]
        return np.strings.add(labels, np.select(repaired, [" (level shift)", " (outlier replaced)"], ""))

    def whole_boxes(self) -> np.ndarray:
        """Returns the mean in whole boxes, rounded so as to preserve the running total of each way and container
        type.
        """
        kinds = self.series.select(pl.struct("way", "container_type").rank("dense")).to_series().to_numpy()
        return whole_boxes(self.mean, kinds)

    def demand(self, boxes: np.ndarray | None = None) -> pl.DataFrame:
        """Returns the mean as a demand table, with `imports` and `exports` by period, date and horizon.

        If `boxes` is given, it is used instead of the mean, and must have the same shape.
        """
        rows = _long(self.history.series, self.calendar, boxes=(self.mean if boxes is None else boxes).astype(float))
        ways = {way: pl.col("boxes").filter(pl.col("way") == way).sum() for way in WAYS}
        by_key = rows.group_by(*KEYS, *self.calendar.columns, maintain_order=True)
        return by_key.agg(pl.col(PLACE).first(), **ways)

    def actuals(self) -> pl.DataFrame:
        """Returns the history as a table of `boxes` by series and period, without the rows that are zero."""
        history = self.history
        past = _long(self.series, history.calendar(history.first, history.length), boxes=history.boxes)
        return past.filter(pl.col("boxes") > 0).sort(*SERIES, "period")

    def past_errors(self) -> pl.DataFrame:
        """Returns a table of the backtest's `error` (actual minus forecast) by series, `origin` and `horizon`."""
        past = with_enough_history(self.backtest, self.history.season)
        origin, series, ahead = np.nonzero(~np.isnan(past.actuals))
        errors = {"origin": past.origins[origin], "horizon": ahead + 1, "error": past.errors[origin, series, ahead]}
        return self.series[series].hstack(pl.DataFrame(errors))

    def frames(self) -> Frames:
        """Returns the result tables, keyed by their names in the warehouse."""
        history, (p10, p90) = self.history, self.bounds
        named = self.series.with_columns(method=pl.Series(self.methods))
        return {
            "forecasts": _long(named, self.calendar, mean=self.mean, p10=p10, p90=p90).sort(*SERIES, "period"),
            "forecast_history": self.actuals(),
            "forecast_totals": self._totals().with_columns(period_hours=pl.lit(history.clock.hours, pl.Float64)),
            "forecast_backtests": self._accuracy(),
        }

    def _totals(self) -> pl.DataFrame:
        """Returns the history and the forecast of total imports and of total exports.

        The errors of individual series partly cancel, so a total's interval is derived from the errors of the total.
        """
        history, past = self.history, with_enough_history(self.backtest, self.history.season)
        ways = pl.DataFrame({"way": [way for way in WAYS if way in self.series["way"]]})
        adding = (ways.to_numpy() == self.series["way"].to_numpy()).astype(float)
        mean = adding @ self.mean
        p10, p90 = interval(mean, adding @ past.forecasts, adding @ past.actuals, skewed=False)
        before = _long(ways, history.calendar(history.first, history.length), actual=adding @ history.boxes)
        return pl.concat([before, _long(ways, self.calendar, mean=mean, p10=p10, p90=p90)], how="diagonal")

    def _accuracy(self) -> pl.DataFrame:
        """Returns the backtest's actual boxes, bias and absolute error by horizon, beside the errors of the naive
        methods.
        """
        history, past = self.history, with_enough_history(self.backtest, self.history.season)
        tested = past.forecasts.shape[2]
        missed = np.zeros((2, tested))
        for origin, actual in zip(past.origins, past.actuals, strict=True):
            missed += np.nansum(np.abs(naive(history.estimated[:, :origin], history.season, tested) - actual), axis=1)
        columns = {
            "horizon": np.arange(1, tested + 1),
            "origins": (~np.isnan(past.actuals[:, 0])).sum(axis=0),
            "actual": np.nansum(past.actuals, axis=(0, 1)),
            "excess": -np.nansum(past.errors, axis=(0, 1)),
            "missed": np.nansum(np.abs(past.errors), axis=(0, 1)),
            "missed_by_last_value": missed[0],
            "missed_by_last_season": missed[1],
        }
        return pl.DataFrame(columns).filter(pl.col("actual") > 0)


def _long(series: pl.DataFrame, calendar: pl.DataFrame, **values: np.ndarray) -> pl.DataFrame:
    """Returns a table with a row for each series and period, and a column for each array in `values`."""
    cells = series.join(calendar, how="cross", maintain_order="left_right")
    return cells.with_columns(pl.Series(name, array.ravel()) for name, array in values.items())


def forecast(
    rows: pl.DataFrame,
    periods: int,
    *,
    as_of: int | datetime | None = None,
    period_hours: float | None = None,
    start: datetime | None = None,
    findings: Findings | None = None,
    repair: bool = True,
) -> Forecast:
    """Forecasts imports and exports for the next `periods` periods, from past `rows` with the columns of a demand
    table.

    Periods are months unless `period_hours` is set, and period 1 of the history begins at `start` if that is given.
    Rows from `as_of` on are ignored. Unless `repair` is false, the forecast allows for blank, missing and stray
    periods, for outliers and for level shifts. Warnings go to `findings`. Raises StudyError if the rows give no usable
    history.
    """
    history = History.of(rows, findings or Findings(), as_of, period_hours, start, repair=repair)
    return Forecast.of(history, periods, repair=repair, findings=findings)
