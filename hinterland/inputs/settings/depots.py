"""The `[depots]` section."""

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


class Pareto(Section):
    site_weights: Several[Amount] = [10.0]
    """One front for each: its impact is transport impact + this × site impact."""
    step: Step = 0.0025
    """How far the impact limit falls from point to point, as a share of the cheapest plan's impact."""
    impact_limits: Annotated[Several[Amount], Field(max_length=limits.FRONT_POINTS.most)] | None = None
    """Solve and store exactly these limits, in place of stepping."""


class Compromise(Section):
    site_weight: Amount = 10
    """The impact is transport impact + this × site impact."""
    step: Step = 0.0005
    """How far the floor on both memberships falls from plan to plan."""


class Depots(ContainerSection, Controls, Explanations):
    needs = ("sites", "demand")
    takes = ("distances", "sizes")

    sizes: TableName = "sizes"
    """The table of sizes."""
    capacity_tolerance: Annotated[Number, Field(ge=1, le=100)] = 1
    """How far a depot may run above its `flow_capacity`, as a multiple."""
    priorities: Many[str] = []
    """The cases to solve: `"standard"`, `"equal"`, rules or weights."""
    worst: Annotated[Literal["feasible", "payoff"], AnyCase] = "feasible"
    """Where a membership is 0: at the worst feasible value, or the worst in the payoff table."""
    street_turn_km: Amount | None = None
    """Within this road distance, an importer's empties may go straight to an exporter."""
    street_turn_share: Share = 1
    """The most of each importer's boxes that may do so."""
    max_customer_km: Amount | None = None
    """No customer uses a depot that is further away than this."""
    single_source: bool = False
    """All of a customer's boxes, in and out, use one depot or seaport. Street turns are exempt."""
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
