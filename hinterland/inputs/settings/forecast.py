"""Declares the `[forecast]` section, which forecasts demand from past shipments."""

from typing import Annotated

from pydantic import Field

from hinterland.inputs.settings.base import Count, Moment, Periods, Positive, Section, TableName

FORECAST = "forecast"
"""A model plans on the forecast if its `demand` setting has this value."""


class Forecasting(Section):
    """`[forecast]` forecasts each customer's imports and exports from a history of shipments.

    It can run by itself. `[depots]`, `[dry_ports]` and `[repositioning]` plan on the forecast if you set
    `demand = "forecast"` in their sections.
    """

    needs = ("demand",)
    demand_at_any_site = True

    history: TableName = "shipments"
    """This is the name of the table of past shipments, which has the same columns as `demand`."""
    periods: Annotated[Periods, Field(ge=1)] = 12
    """The forecast looks this many periods ahead."""
    period_hours: Annotated[Positive, Field(ge=0.01, le=10_000)] | None = None
    """A period lasts this many hours, such as 168 for a week. By default a period is a calendar month. If
    `[repositioning]` plans on the forecast, both sections need the same `period_hours`.
    """
    as_of: Annotated[Count, Field(ge=1)] | Moment | None = None
    """The history from this period or date onwards is ignored, as if the forecast were being made at that time. By
    default the whole history is used.
    """
    repair: bool = True
    """The forecast leaves out blank or incomplete periods at the end of the history, estimates missing periods, and
    allows for one-off spikes and lasting steps. Set this to false to forecast from the history exactly as it is.
    """

    def table_names(self) -> dict[str, str]:
        """Returns the history as the table that fills the role of demand."""
        return {"demand": self.history}
