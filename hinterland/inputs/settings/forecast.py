"""The `[forecast]` section."""

from typing import Annotated

from pydantic import Field

from hinterland.inputs.settings.base import Count, Moment, Periods, Positive, Section, TableName

FORECAST = "forecast"
"""What a model names as its `demand` to plan on the forecast."""


class Forecasting(Section):
    needs = ("demand",)
    demand_at_any_site = True

    history: TableName = "shipments"
    """The table of what was shipped, shaped like demand."""
    periods: Annotated[Periods, Field(ge=1)] = 12
    """How many periods to forecast."""
    period_hours: Annotated[Positive, Field(ge=0.01, le=10_000)] | None = None
    """The length of a period, which must be that of the model that uses it; by default a calendar month."""
    as_of: Annotated[Count, Field(ge=1)] | Moment | None = None
    """Use nothing from this period or date on."""

    def table_names(self) -> dict[str, str]:
        return {"demand": self.history}
