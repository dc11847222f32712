"""Defines the value types and the base classes that the sections of study.toml share."""

import math
from datetime import date, datetime
from typing import Annotated, Any, ClassVar, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from hinterland.inputs import limits

T = TypeVar("T")

TEXT_PARAMETERS = ("label", "profile")
"""In the `recommend` setting, these parameters take text. All others take a number."""


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("needs a number, not true or false")
    return value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _distinct(values: list[T]) -> list[T]:
    return list(dict.fromkeys(values))


def _as_moment(value: Any) -> Any:
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value)
        except ValueError:
            raise ValueError("needs a date such as 2026-01-31 or 2026-01-31T06:00:00") from None
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    raise ValueError("needs a date such as 2026-01-31")


def _as_recommendation(value: Any) -> Any:
    if isinstance(value, str) and value.strip():
        return value.strip()
    if not isinstance(value, dict) or not value:
        raise ValueError('needs a label, "knee", or a case\'s parameters, as in { risk_weight = 1 }')
    parameters = {str(name).lower(): given for name, given in value.items()}
    for name, given in parameters.items():
        is_number = isinstance(given, int | float) and not isinstance(given, bool) and math.isfinite(given)
        if name in TEXT_PARAMETERS and not isinstance(given, str):
            raise ValueError(f"{name} needs text, in quotes")
        if name not in TEXT_PARAMETERS and not is_number:
            raise ValueError(f"{name} needs one number")
    return parameters


AnyCase = BeforeValidator(_lower)
"""This validator lets a keyword be written in any letter case."""
Word = Annotated[str, AnyCase]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Amount = Annotated[Number, Field(ge=0, le=limits.LARGEST_NUMBER)]
Positive = Annotated[Number, Field(gt=0, le=limits.LARGEST_NUMBER)]
Share = Annotated[Number, Field(ge=0, le=1)]
Chance = Annotated[Number, Field(gt=0, lt=1)]
"""This is a probability strictly between 0 and 1."""
Count = Annotated[int, BeforeValidator(_not_boolean), Field(ge=0, le=10**9)]
Periods = Annotated[int, BeforeValidator(_not_boolean), Field(ge=0, le=limits.PERIODS.most)]
Moment = Annotated[datetime, BeforeValidator(_as_moment)]
"""This is a date and time. A date alone means midnight."""
Many = Annotated[list[T], BeforeValidator(_as_list), AfterValidator(_distinct)]
"""This is a list that may be empty. A single value counts as a list of one, and duplicates are dropped."""
Several = Annotated[list[T], BeforeValidator(_as_list), Field(min_length=1), AfterValidator(_distinct)]
"""This is like `Many`, but needs at least one value."""
Recommendation = Annotated[str | dict[str, float | str], BeforeValidator(_as_recommendation)]
TableName = Annotated[str, Field(pattern=r"^[\w][\w \-]*$")]


class Section(BaseModel):
    """This is the base class of every section of study.toml. A section is immutable, and refuses unknown settings."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    needs: ClassVar[tuple[str, ...]] = ()
    """The section requires these tables. Each has a setting with which the user can name another table to read."""
    takes: ClassVar[tuple[str, ...]] = ()
    """The section reads these optional tables if the study has them."""
    demand_at_any_site: ClassVar[bool] = False
    """This is true if the demand table may name sites that store boxes, such as seaports, as well as customers."""

    def table_names(self) -> dict[str, str]:
        """Returns the name of the table that fills each role, such as `{"demand": "orders"}`."""
        return {role: getattr(self, role) for role in self.needs + self.takes}


class ModelSection(Section):
    """Holds the settings that every model has: how it is solved, and which plan is recommended."""

    method: Annotated[Literal["auto", "direct"], AnyCase] = "auto"
    """`auto` uses the fastest exact method. `direct` passes the whole formulation to the HiGHS solver."""
    gap: Annotated[Number, Field(ge=0, lt=1)] = 1e-4
    """A plan counts as optimal once it is proven to be within this share of the optimum. 0.01 means 1%."""
    time_limit: Positive | None = None
    """Each case, and each point of a front or sweep, gets this many seconds, including building and shared work."""
    recommend: Recommendation | None = Field(None, exclude_if=lambda value: value is None)
    """Picks the plan for the report and exports, by its label, as `knee`, or by its parameters. No plan changes."""


class ContainerSection(ModelSection):
    """Holds the settings that the three container models share: depots, dry ports and repositioning."""

    sites: TableName = "sites"
    """Names the table of sites."""
    demand: TableName = "demand"
    """Names the table of demand. Write `forecast` to plan on the result of `[forecast]`."""
    distances: TableName = "distances"
    """Names the table of distances."""
    start: Moment | None = None
    """Dated period 1 begins here. The default is the earliest date, at midnight if periods are whole days."""
    periods: Annotated[Periods, Field(ge=1)] | None = None
    """The planning horizon ends with this period. By default it ends with the latest row of data."""
    carbon_price: Amount = 0
    """Each tonne of CO₂ costs this much. The charge is added to the cost of each lane."""


class Controls(Section):
    """Holds the limits on how many depots or dry ports a design may open or change."""

    min_open: Count = 0
    """Open at least this many sites."""
    max_open: Count | None = None
    """Open at most this many sites."""
    max_changes: Count | None = None
    """Open or close at most this many sites in all, compared with the sites whose status is `existing`."""


class Explanations(Section):
    """Holds the switches for the extra analyses that explain why a depot or dry-port design is recommended."""

    keep_or_change: bool = False
    """Add the case `previous`, which costs the design that the study's last run recommended on today's data."""
    alternatives: Annotated[Count, Field(le=100)] = 0
    """List this many of the cheapest sets of open sites. The count includes the cheapest set itself."""
    site_values: bool = False
    """Find each site's worth: force it closed if it is open, or open if it is closed, and optimise the rest again."""
    outages: bool = False
    """Find the cost of losing each open site in turn, when no other site may open in its place."""
