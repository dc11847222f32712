"""Declares the `[forecast]` section, which forecasts demand from past shipments."""

from typing import Annotated

from pydantic import Field

from hinterland.inputs.settings.base import Count, Moment, Periods, Positive, Section, TableName

FORECAST = "forecast"
"""A model plans on the forecast if its `demand` setting has this value."""


class Forecasting(Section):
    """Holds `[forecast]`, which says what history to forecast from and how far ahead to look."""

    needs = ("demand",)
    demand_at_any_site = True

    history: TableName = "shipments"
    """Names the table of past shipments, which has the same columns as `demand`."""
    periods: Annotated[Periods, Field(ge=1)] = 12
    """The forecast looks this many periods ahead."""
    period_hours: Annotated[Positive, Field(ge=0.01, le=10_000)] | None = None
    """A period lasts this many hours, as it must in the model that uses the forecast. The default is a month."""
    as_of: Annotated[Count, Field(ge=1)] | Moment | None = None
    """Ignore the history from this period or date onwards, as if the forecast were made then."""

    def table_names(self) -> dict[str, str]:
        """Returns the history as the table that fills the role of demand."""
        return {"demand": self.history}
