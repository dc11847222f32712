"""What all sections of study.toml have in common."""

import math
from datetime import date, datetime
from typing import Annotated, Any, ClassVar, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from hinterland.inputs import limits

T = TypeVar("T")

TEXT_PARAMETERS = ("label", "profile")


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
Word = Annotated[str, AnyCase]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Amount = Annotated[Number, Field(ge=0, le=limits.LARGEST_NUMBER)]
Positive = Annotated[Number, Field(gt=0, le=limits.LARGEST_NUMBER)]
Share = Annotated[Number, Field(ge=0, le=1)]
Chance = Annotated[Number, Field(gt=0, lt=1)]
Count = Annotated[int, BeforeValidator(_not_boolean), Field(ge=0, le=10**9)]
Periods = Annotated[int, BeforeValidator(_not_boolean), Field(ge=0, le=limits.PERIODS.most)]
Moment = Annotated[datetime, BeforeValidator(_as_moment)]
Many = Annotated[list[T], BeforeValidator(_as_list), AfterValidator(_distinct)]
Several = Annotated[list[T], BeforeValidator(_as_list), Field(min_length=1), AfterValidator(_distinct)]
Recommendation = Annotated[str | dict[str, float | str], BeforeValidator(_as_recommendation)]
TableName = Annotated[str, Field(pattern=r"^[\w][\w \-]*$")]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    needs: ClassVar[tuple[str, ...]] = ()
    """The tables that must be there. Each is also a setting, which may name another table in its place."""
    takes: ClassVar[tuple[str, ...]] = ()
    """The tables that are read if they are there."""
    demand_at_any_site: ClassVar[bool] = False
    """Whether `demand` may name a site that stores, as well as a customer."""

    def table_names(self) -> dict[str, str]:
        return {role: getattr(self, role) for role in self.needs + self.takes}


class ModelSection(Section):
    method: Annotated[Literal["auto", "direct"], AnyCase] = "auto"
    """`auto` takes the fastest exact route; `direct` hands the whole formulation to HiGHS."""
    gap: Annotated[Number, Field(ge=0, lt=1)] = 1e-4
    """The relative gap within which a plan counts as optimal."""
    time_limit: Positive | None = None
    """Seconds for each case, and for each point of a front or sweep, with building and shared work."""
    recommend: Recommendation | None = Field(None, exclude_if=lambda value: value is None)
    """The plan that the report and exports take: a label, `knee`, or a case's parameters. It changes no plan."""


class ContainerSection(ModelSection):
    sites: TableName = "sites"
    """The table of sites."""
    demand: TableName = "demand"
    """The table of demand."""
    distances: TableName = "distances"
    """The table of distances."""
    start: Moment | None = None
    """When period 1 begins, if periods are dates; by default the earliest date, from midnight for whole days."""
    periods: Annotated[Periods, Field(ge=1)] | None = None
    """The last period of the horizon; by default that of the last row."""
    carbon_price: Amount = 0
    """The price of a tonne of CO₂, which is added to each lane's cost."""


class Controls(Section):
    min_open: Count = 0
    """Open at least this many sites."""
    max_open: Count | None = None
    """Open at most this many sites."""
    max_changes: Count | None = None
    """Open or close at most this many sites, counted from those that are `existing`."""


class Explanations(Section):
    keep_or_change: bool = False
    """Add the case `previous`: the design that the study's last run recommended, on today's data."""
    alternatives: Annotated[Count, Field(le=100)] = 0
    """Find this many of the cheapest sets of open sites, the cheapest included."""
    site_values: bool = False
    """Force each site the other way, and choose the rest again."""
    outages: bool = False
    """Lose each open site in turn, and open no other."""
