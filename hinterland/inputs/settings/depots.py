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
    """`[depots.pareto]` asks the depot model for a Pareto front of cost against environmental impact.

    The front is a series of plans, from the cheapest to the cleanest, in which impact can only be lowered by spending
    more. Each point of the front is the cheapest plan that stays within a limit on impact.
    """

    site_weights: Several[Amount] = [10.0]
    """A weight combines the two impacts into one figure. With 10, a plan's impact is its transport impact plus 10 times
    its site impact. Each weight in the list gets a front of its own.
    """
    step: Step = 0.0025
    """This says how closely the points are spaced. With 0.01, each point's limit on impact is lower than the last by 1%
    of the cheapest plan's impact. A smaller step finds more points and takes longer.
    """
    impact_limits: Annotated[Several[Amount], Field(max_length=limits.FRONT_POINTS.most)] | None = None
    """These are your own limits on impact, which take the place of `step`. The run finds and stores the cheapest plan
    within each limit.
    """


class Compromise(Section):
    """`[depots.compromise]` asks the depot model for plans that balance cost against environmental impact.

    Cost and impact each get a satisfaction score, from 0 at the worst value to 1 at the best. The first plan is the
    most even one: it makes the lower of the two scores as high as possible. That score is then taken as a floor and
    lowered step by step. Each further plan has the highest total score that keeps both scores at or above the floor.
    """

    site_weight: Amount = 10
    """This weight combines the two impacts into one figure. With 10, a plan's impact is its transport impact plus 10
    times its site impact.
    """
    step: Step = 0.0005
    """The floor under both satisfaction scores falls by this much from one plan to the next. A smaller step gives more
    plans and takes longer.
    """


class Depots(ContainerSection, Controls, Explanations):
    """`[depots]` runs the depot model, which chooses the depots to open for a year of empty-container flows."""

    needs = ("sites", "demand")
    takes = ("distances", "sizes")

    sizes: TableName = "sizes"
    """This is the name of the table of other sizes in which depots could open."""
    capacity_tolerance: Annotated[Number, Field(ge=1, le=100)] = 1
    """This lets depots work above their stated capacity. With 1.15, a depot may handle 15% more than its
    `flow_capacity`. The plans on a Pareto front always keep to the stated capacity.
    """
    priorities: Many[str] = []
    """Each entry says how to weigh cost, transport impact and site impact against each other, and adds one case. The
    three are compared by satisfaction scores, which run from 0 at the worst value to 1 at the best. `"equal"` counts
    the three scores alike. `"cost >= 2 site"` requires the score credited to cost to be at least twice that credited to
    site impact. `"3 cost + 1 site"` counts the score of cost three times and that of site impact once. `"standard"`
    stands for a ready-made set of 19 priorities.
    """
    worst: Annotated[Literal["feasible", "payoff"], AnyCase] = "feasible"
    """This says which value of an objective earns a satisfaction score of 0. With `feasible`, it is the worst value
    that any allowed plan could have. With `payoff`, it is the worst value among three plans: the cheapest, the one with
    least transport impact, and the one with least site impact.
    """
    street_turn_km: Amount | None = None
    """This allows street turns, in which an importer's empty box goes straight to an exporter without visiting a depot.
    The two customers must be within this many km of each other by road. By default there are no street turns.
    """
    street_turn_share: Share = 1
    """At most this share of each importer's boxes may be street-turned. For example, 0.3 means 30%. It has no effect
    without `street_turn_km`.
    """
    max_customer_km: Amount | None = None
    """A customer may use only the depots within this many km. The limit does not apply to seaports. By default there is
    no limit.
    """
    single_source: bool = False
    """If true, each customer must use one depot or seaport for all the empty boxes that it returns and collects. Street
    turns are still allowed. With hundreds of customers, this rule can make a run much slower.
    """
    pool_types: bool = False
    """If true, container types are ignored, so that any empty box can fill any order. Otherwise a box can only fill an
    order for its own type.
    """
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
