"""Defines the value types and the base classes that the sections of study.toml share."""

import math
from datetime import date, datetime
from typing import Annotated, Any, ClassVar, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from hinterland.inputs import limits
from hinterland.inputs.files.extensions import EXTENSIONS, QUERY, extension_of

T = TypeVar("T")

TEXT_PARAMETERS = ("label", "profile")
"""In the `recommend` setting, these parameters take text. All others take a number."""


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("this setting needs a number, not true or false")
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
            raise ValueError("this setting needs a date such as 2026-01-31 or 2026-01-31T06:00:00") from None
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    raise ValueError("this setting needs a date such as 2026-01-31")


def _as_recommendation(value: Any) -> Any:
    if isinstance(value, str) and value.strip():
        return value.strip()
    if not isinstance(value, dict) or not value:
        raise ValueError(
            'this setting needs a label such as "min_cost", the word "knee", or a case\'s parameters such as '
            "{ risk_weight = 1 }"
        )
    parameters = {str(name).lower(): given for name, given in value.items()}
    for name, given in parameters.items():
        is_number = isinstance(given, int | float) and not isinstance(given, bool) and math.isfinite(given)
        if name in TEXT_PARAMETERS and not isinstance(given, str):
            raise ValueError(f"{name} needs text. Put the value in quotes")
        if name not in TEXT_PARAMETERS and not is_number:
            raise ValueError(f"{name} needs one number, without quotes or brackets")
    return parameters


def _without_ending(value: Any) -> Any:
    """Returns the table that a file's or folder's name stands for, such as `orders` for `orders.csv` or `orders/`."""
    if not isinstance(value, str):
        return value
    name = value.removeprefix("./").removesuffix("/")
    return name[: -len(extension_of(name))] if extension_of(name) in (*EXTENSIONS, QUERY) else name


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
WithoutEnding = BeforeValidator(_without_ending)
"""This validator lets a table be named by its file, as in `"orders.csv"`."""
TableName = Annotated[str, Field(pattern=r"^[\w][\w \-]*$"), WithoutEnding]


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
    """Every model's section takes these settings, which say how the model is solved and which plan is recommended.

    `[pricing]` works out its answers from formulas, so `method`, `gap` and `time_limit` have no effect there.
    """

    method: Annotated[Literal["auto", "direct"], AnyCase] = "auto"
    """This chooses how the best plan is searched for. `auto` uses the fastest exact method that Hinterland has for the
    model. `direct` hands the whole problem to the general-purpose solver HiGHS, which is usually slower but makes a
    useful cross-check.
    """
    gap: Annotated[Number, Field(ge=0, lt=1)] = 1e-4
    """This says how close to the best possible a plan must be. With 0.01, the search stops once it has proved that no
    plan is more than 1% better, and the plan counts as optimal. A larger gap gives a quicker answer.
    """
    time_limit: Positive | None = None
    """The search for a plan stops after this many seconds, and keeps the best plan that it has found. Each case gets
    the full time, and so does each point of a Pareto front or of a compromise. The time includes building the model and
    the preparation that the cases share. By default there is no limit, except that repositioning with sailings, leases,
    substitutes or targets gives the last step of its proof 60 seconds.
    """
    recommend: Recommendation | None = Field(None, exclude_if=lambda value: value is None)
    """This picks the plan that the report and the exports recommend, and changes no plan. Give a case's label, such as
    `"min_cost"`, or its parameters, such as `{ risk_weight = 1 }`. You can also write `"knee"` for the point where a
    Pareto front bends most. By default each model picks a plan by a rule of its own.
    """


class ContainerSection(ModelSection):
    """`[depots]`, `[dry_ports]` and `[repositioning]` take these settings, which name the tables to read, set the time
    span of the plan, and put a price on carbon.
    """

    sites: TableName = "sites"
    """This is the name of the table of sites. For example, `"sites_2027"` reads sites_2027.csv in place of sites.csv.
    """
    demand: TableName = "demand"
    """This is the name of the table of demand. Write `"forecast"` to plan on the forecast that `[forecast]` makes."""
    distances: TableName = "distances"
    """This is the name of the table of distances."""
    start: Moment | None = None
    """If your tables have dates, period 1 begins at this date, and earlier demand is left out. By default period 1
    begins with the earliest date in the data. It then begins at midnight if periods are months or whole days.
    """
    periods: Annotated[Periods, Field(ge=1)] | None = None
    """This is the number of the last period to plan, and later demand is left out. By default the plan ends with the
    latest period in the data. The depot model plans one year, so it takes the 12 months up to this period.
    """
    carbon_price: Amount = 0
    """This is the price of one tonne of CO₂. The cost of each move's emissions is added to the cost of its lane. It
    takes effect only for a mode that has `co2_kg_per_km`, on lanes whose km are known.
    """


class Controls(Section):
    """`[depots]` and `[dry_ports]` take these settings, which limit how many depots or dry ports may open or change."""

    min_open: Count = 0
    """At least this many depots or dry ports must be open."""
    max_open: Count | None = None
    """At most this many depots or dry ports may be open. By default there is no limit."""
    max_changes: Count | None = None
    """The design may differ from today's network at no more than this many sites. Closing a site whose status is
    `existing` is one change, and so is opening any other site. By default there is no limit.
    """


class Explanations(Section):
    """`[depots]` and `[dry_ports]` take these settings, which ask for extra analyses that explain a design.

    The last three explain the cheapest design of the depot model, and the recommended design of the dry-port model.
    """

    keep_or_change: bool = False
    """If true, the run says whether the design that the study's last run recommended is still worth keeping. It adds
    the case `previous`, which works out what that design would cost on today's data.
    """
    alternatives: Annotated[Count, Field(le=100)] = 0
    """This asks for the runners-up. With 5, the run lists the five cheapest sets of open sites: the best one and the
    next four.
    """
    site_values: bool = False
    """If true, the run finds out how much each site matters. It closes each open site in turn, and opens each closed
    one. Each time it chooses the other sites again and reports the extra cost.
    """
    outages: bool = False
    """If true, the run finds out what losing a site would cost, as in a strike or a flood. It takes each open site out
    of service in turn, and no other site may open in its place.
    """
