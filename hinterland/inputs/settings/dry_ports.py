"""The `[dry_ports]` section."""

from typing import Annotated

from pydantic import Field

from hinterland.inputs import limits
from hinterland.inputs.settings.base import (
    Amount,
    Chance,
    ContainerSection,
    Controls,
    Count,
    Explanations,
    Periods,
    Positive,
    Section,
    Several,
    Share,
    TableName,
)

Scenarios = Annotated[Count, Field(ge=1, le=limits.SCENARIOS.most)]


class Validation(Section):
    replications: Annotated[Count, Field(ge=2, le=1000)] = 4
    """Independent samples solved for the lower bound."""
    scenarios: Annotated[Scenarios, Field(ge=2)] = 150
    """Fresh scenarios for the upper bound."""
    confidence: Annotated[Chance, Field(ge=0.5)] = 0.95
    """The one-sided confidence of each bound."""
    target_gap: Amount = 0.01
    """Go on to a larger sample while the bounds are further apart than this."""
    max_rounds: Annotated[Count, Field(ge=1, le=100)] = 3
    """Stop after this many rounds."""


class Benders(Section):
    shared_cuts: bool = True
    """Use each dual solution for every scenario, and leave a design as soon as it cannot win."""
    pareto_cuts: bool = True
    """Add Pareto-optimal cuts from a core point."""
    mean_scenario: bool = True
    """Where many links are real decisions, hold the mean scenario's operations in the master."""
    knapsack: bool = False
    """Add knapsack inequalities from the best plan so far."""


class DryPorts(ContainerSection, Controls, Explanations):
    needs = ("sites",)
    takes = ("demand", "distances", "scenarios")

    scenarios: Scenarios | TableName | None = None
    """How many scenarios to draw, or the table that lists them; by default the table `scenarios`, else 50."""
    demand_cv: Annotated[Amount, Field(le=10)] = 0.1
    """The coefficient of variation of drawn demand."""
    demand_correlation: Share = 0
    """ρ: the share of the variance of a drawn factor's logarithm that all of a scenario's orders have in common."""
    seed: Count = 0
    """The seed of the draw."""
    risk_weights: Several[Amount] = [0.0]
    """λ: the weight of the cost's mean absolute deviation. One case for each, with each rejection cost."""
    rejection_costs: Several[Amount] = [1000.0]
    """ν: the cost of turning a box away."""
    periods_a_year: Annotated[Positive, Field(ge=0.001)] = 12
    """In each period, a dry port may handle its `flow_capacity` divided by this."""
    fixed_cost: Amount = 0
    """Cost of opening a dry port."""
    link_cost: Amount = 0
    """Cost of opening a link."""
    holding_cost: Amount = 0
    """Cost of holding an empty for a period."""
    backorder_cost: Amount = 0
    """Cost of a box that is one period late."""
    lease_cost: Amount = 0
    """Cost of taking a box on lease."""
    lease_return_cost: Amount = 0
    """Cost of returning a leased box."""
    lease_period_cost: Amount = 0
    """Cost of a box on lease for a period."""
    import_cost: Amount = 0
    """Cost of importing an empty at a seaport."""
    export_cost: Amount = 0
    """Cost of exporting an empty at a seaport."""
    handling_periods: Periods = 0
    """Periods that a customer takes to pack or unpack a box."""
    stock_cover: Amount = 1
    """Stock that a seaport or dry port keeps for each empty that it sends out."""
    customer_stock_cover: Amount = 0
    """Stock that a customer keeps for each empty sent now and each laden box sent next period."""
    export_surplus: bool = True
    """Whether a seaport may export more empties than it imports."""
    store_scenario_flows: bool = False
    """Store every scenario's flows, beside the expected ones."""
    stochastic_value: bool = True
    """Report the value of the stochastic solution."""
    benders: Benders = Benders()
    validation: Validation | None = None

    def table_names(self) -> dict[str, str]:
        names = {"sites": self.sites, "demand": self.demand, "distances": self.distances}
        return names if isinstance(self.scenarios, int) else names | {"scenarios": self.scenarios or "scenarios"}
