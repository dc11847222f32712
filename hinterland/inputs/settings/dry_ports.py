"""Declares the `[dry_ports]` section, for the model that chooses dry ports and links under uncertain demand."""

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
    """Holds `[dry_ports.validation]`, which checks whether the sample of scenarios is large enough.

    The check estimates lower and upper bounds on the true optimum, as is usual in sample average approximation.
    """

    replications: Annotated[Count, Field(ge=2, le=1000)] = 4
    """This many independent samples are solved to estimate the lower bound on the true optimum."""
    scenarios: Annotated[Scenarios, Field(ge=2)] = 150
    """The design is run on this many fresh scenarios to estimate the upper bound."""
    confidence: Annotated[Chance, Field(ge=0.5)] = 0.95
    """Each bound holds with this one-sided confidence."""
    target_gap: Amount = 0.01
    """Another round, with a larger sample, follows while the relative gap between the bounds is above this."""
    max_rounds: Annotated[Count, Field(ge=1, le=100)] = 3
    """Validation stops after this many rounds, even if `target_gap` has not been met."""


class Benders(Section):
    """Holds `[dry_ports.benders]`, which switches the accelerations of Benders decomposition on and off."""

    shared_cuts: bool = True
    """Make a cut for every scenario from each dual solution, and drop a design once the cuts show it cannot win."""
    pareto_cuts: bool = True
    """Add Pareto-optimal (Magnanti–Wong) cuts, which are chosen with a core point."""
    mean_scenario: bool = True
    """If many links cost money to open, tighten the master problem with the operations for mean demand."""
    knapsack: bool = False
    """Add knapsack inequalities to the master problem, derived from the best plan so far."""


class DryPorts(ContainerSection, Controls, Explanations):
    """Holds `[dry_ports]`, the settings of the model that chooses dry ports and links before demand is known.

    The costs and `handling_periods` are defaults. A column of the same name in `sites`, or in `distances` for
    `link_cost`, overrides them.
    """

    needs = ("sites",)
    takes = ("demand", "distances", "scenarios")

    scenarios: Scenarios | TableName | None = None
    """Give a number of scenarios to draw, or a table's name. The default is the table `scenarios`, or else 50."""
    demand_cv: Annotated[Amount, Field(le=10)] = 0.1
    """Drawn demand has this coefficient of variation, which is its standard deviation divided by its mean."""
    demand_correlation: Share = 0
    """A scenario's customers and periods share this part (ρ) of the variance of log demand. 0 means independent."""
    seed: Count = 0
    """Scenarios are drawn from this random seed, so that a run can be repeated."""
    risk_weights: Several[Amount] = [0.0]
    """Each weight (λ) penalises the cost's mean absolute deviation, and makes one case with each rejection cost."""
    rejection_costs: Several[Amount] = [1000.0]
    """Each value (ν) is a cost of turning one box away, and makes one case with each risk weight."""
    periods_a_year: Annotated[Positive, Field(ge=0.001)] = 12
    """A year has this many periods. In one period, a dry port may handle its `flow_capacity` divided by this."""
    fixed_cost: Amount = 0
    """An open dry port costs this much for the whole horizon, unless `sites` gives its own figure."""
    link_cost: Amount = 0
    """Opening a link between two sites costs this much, unless `distances` gives its own figure."""
    holding_cost: Amount = 0
    """Holding an empty box for one period costs this much, unless `sites` gives its own figure."""
    backorder_cost: Amount = 0
    """A late box costs this much for each period of delay, unless `sites` gives its own figure."""
    lease_cost: Amount = 0
    """Taking a box on lease costs this much, unless `sites` gives its own figure."""
    lease_return_cost: Amount = 0
    """Returning a leased box costs this much, unless `sites` gives its own figure."""
    lease_period_cost: Amount = 0
    """Keeping a box on lease for one period costs this much, unless `sites` gives its own figure."""
    import_cost: Amount = 0
    """Importing an empty box at a seaport costs this much, unless `sites` gives its own figure."""
    export_cost: Amount = 0
    """Exporting an empty box at a seaport costs this much, unless `sites` gives its own figure."""
    handling_periods: Periods = 0
    """A customer takes this many periods to pack or unpack a box, unless `sites` gives its own figure."""
    stock_cover: Amount = 1
    """A seaport or dry port must keep this many empties in stock for each empty that it sends out in a period."""
    customer_stock_cover: Amount = 0
    """A customer must stock this many empties for each empty that it sends now and each laden box next period."""
    export_surplus: bool = True
    """Allow a seaport to export more empties than it imports."""
    store_scenario_flows: bool = False
    """Store the flows of every scenario in the warehouse, as well as the expected flows."""
    stochastic_value: bool = True
    """Report the value of the stochastic solution: how much worse a design made for mean demand would do."""
    benders: Benders = Benders()
    validation: Validation | None = None

    def table_names(self) -> dict[str, str]:
        """Returns the table that fills each role. No table of scenarios is read if `scenarios` is a number."""
        names = {"sites": self.sites, "demand": self.demand, "distances": self.distances}
        return names if isinstance(self.scenarios, int) else names | {"scenarios": self.scenarios or "scenarios"}
