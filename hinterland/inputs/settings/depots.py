"""Declares the `[depots]` section, for the model that chooses which empty-container depots to open."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from hinterland.inputs import limits
from hinterland.inputs.priorities import parse_priority, standard_priorities
from hinterland.inputs.settings.base import (
    Amount,
    AnyCase,
    ContainerSection,
    Controls,
    Explanations,
    Many,
    Number,
    Section,
    Several,
    Share,
    TableName,
)

Step = Annotated[Number, Field(ge=1 / limits.FRONT_POINTS.most, le=1)]
"""This is the step of a front or sweep. Its lower bound keeps the number of points within the size limit."""


class Pareto(Section):
    """Holds `[depots.pareto]`, which asks for Pareto fronts of cost against environmental impact."""

    site_weights: Several[Amount] = [10.0]
    """One front is traced for each weight. Its impact is transport impact + weight × site impact."""
    step: Step = 0.0025
    """The limit on impact falls by this much from point to point, as a share of the cheapest plan's impact."""
    impact_limits: Annotated[Several[Amount], Field(max_length=limits.FRONT_POINTS.most)] | None = None
    """Solve and store a plan for each of these limits on impact, instead of using `step`."""


class Compromise(Section):
    """Holds `[depots.compromise]`, which asks for plans that balance cost against environmental impact.

    Each objective has a membership, or degree of satisfaction, from 0 at its worst value to 1 at its best. The sweep
    starts with the highest floor that both memberships can reach, and then lowers that floor.
    """

    site_weight: Amount = 10
    """The impact that is balanced against cost is transport impact + this weight × site impact."""
    step: Step = 0.0005
    """The satisfaction (0 to 1) that both cost and impact must reach falls by this much from plan to plan."""


class Depots(ContainerSection, Controls, Explanations):
    """Holds `[depots]`, the settings of the model that chooses which depots to open for a year of container flows."""

    needs = ("sites", "demand")
    takes = ("distances", "sizes")

    sizes: TableName = "sizes"
    """Names the table of other sizes in which depots may open."""
    capacity_tolerance: Annotated[Number, Field(ge=1, le=100)] = 1
    """A depot may handle up to this multiple of its `flow_capacity`. For example, 1.15 allows 15% more."""
    priorities: Many[str] = []
    """Each ranking of the objectives is a case: `"standard"`, `"equal"`, `"cost >= site"` or `"3 cost + 1 site"`."""
    worst: Annotated[Literal["feasible", "payoff"], AnyCase] = "feasible"
    """An objective's satisfaction is 0 at its worst `feasible` value, or its worst in the `payoff` table of optima."""
    street_turn_km: Amount | None = None
    """An importer's empties may go straight to an exporter that is within this many km by road."""
    street_turn_share: Share = 1
    """At most this share of each importer's boxes may go straight to exporters."""
    max_customer_km: Amount | None = None
    """No customer may use a depot that is more than this many km away."""
    single_source: bool = False
    """Make each customer use a single depot or seaport for all its boxes, in and out. Street turns are exempt."""
    pool_types: bool = False
    """Treat all container types as one."""
    pareto: Pareto | None = None
    compromise: Compromise | None = None

    @field_validator("priorities")
    @classmethod
    def _readable(cls, given: list[str]) -> Any:
        groups = [standard_priorities() if label.strip().lower() == "standard" else [label] for label in given]
        labels = list(dict.fromkeys(label for group in groups for label in group))
        for label in labels:
            parse_priority(label)
        return labels
