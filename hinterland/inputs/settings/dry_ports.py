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
    """`[dry_ports.validation]` checks whether the dry-port model has drawn enough scenarios to be trusted.

    A design that is chosen on a few scenarios may suit only those. The check estimates a lower and an upper bound on
    the best result that any design could reach over all possible demand. If the two bounds are close, the sample is
    large enough. The method is known as sample average approximation. It needs drawn scenarios, so it cannot be used
    with a table of your own.
    """

    replications: Annotated[Count, Field(ge=2, le=1000)] = 4
    """To estimate the lower bound, the model is solved this many times, each time on a new sample of scenarios."""
    scenarios: Annotated[Scenarios, Field(ge=2)] = 150
    """To estimate the upper bound, one of the designs found is tried on this many new scenarios."""
    confidence: Annotated[Chance, Field(ge=0.5)] = 0.95
    """This is the statistical confidence of each bound. With 0.95, there is a 5% chance that the true value lies below
    the lower bound, and a 5% chance that it lies above the upper bound.
    """
    target_gap: Amount = 0.01
    """The check is satisfied once the bounds differ by no more than this share of the upper bound. Until then it starts
    another round, with 10 more scenarios in each sample and one more replication.
    """
    max_rounds: Annotated[Count, Field(ge=1, le=100)] = 3
    """The check stops after this many rounds, even if the bounds are still further apart than `target_gap`."""


class Benders(Section):
    """`[dry_ports.benders]` switches the speed-ups of the dry-port model's search on and off. They change how long the
    search takes and not what it looks for, so a planner can leave them alone.

    The search is Benders decomposition. A master problem proposes a design, and the design is tried in every scenario.
    Each trial gives the master problem a cut, which is a rule that says how little any design could cost in a scenario.
    """

    shared_cuts: bool = True
    """If true, what is learnt from one scenario gives a cut for every other scenario too. The trial of a design also
    stops as soon as the cuts show that the design cannot be the best.
    """
    pareto_cuts: bool = True
    """If true, the search picks a strong cut whenever a trial offers several. These are known as Pareto-optimal or
    Magnanti–Wong cuts, and have nothing to do with Pareto fronts.
    """
    mean_scenario: bool = True
    """If true, the master problem also plans the moves for average demand, which helps it to propose good links. This
    is done only in studies where many links cost money to open.
    """
    knapsack: bool = False
    """If true, the master problem gets extra rules that exclude designs which cannot beat the best plan so far. These
    are known as knapsack inequalities. They are off by default because they did not make the search faster.
    """


class DryPorts(ContainerSection, Controls, Explanations):
    """`[dry_ports]` runs the dry-port model, which chooses the dry ports and links to open before demand is known.

    The model tries each design in many scenarios, each of which is one way in which demand could turn out. The settings
    from `fixed_cost` to `handling_periods` apply wherever your tables give no figure. A figure in the column of the
    same name in `sites`, or in `distances` for `link_cost`, comes first.
    """

    needs = ("sites",)
    takes = ("demand", "distances", "scenarios")

    scenarios: Scenarios | TableName | None = None
    """Give the number of scenarios to draw at random around your demand, or the name of a table that lists your own. By
    default the table `scenarios` is read if the study has one, and otherwise 50 are drawn. A study that plans on a
    forecast gets by default one scenario from each past forecast that was tested against the history.
    """
    demand_cv: Annotated[Amount, Field(le=10)] = 0.1
    """This says how uncertain demand is. With 0.1, a customer's demand in a period typically differs from your figure
    by about 10%. It is the coefficient of variation: the standard deviation divided by the mean. It has no effect if
    the scenarios come from a table or from a forecast.
    """
    demand_correlation: Share = 0
    """This says how far the demand of all customers rises and falls together. With 0, each customer and period is drawn
    independently, so the highs and lows mostly cancel out. With 1, a whole scenario is high or low by the same factor.
    In the model's equations it is ρ, the correlation between the logarithms of demand.
    """
    seed: Count = 0
    """This number starts the random draw of scenarios. The same seed gives the same scenarios in every run, and another
    seed gives another sample.
    """
    risk_weights: Several[Amount] = [0.0]
    """A risk weight (λ) says how much you dislike a cost that varies between scenarios. With 0, only the average cost
    counts. With 0.5, a design is also charged half of the average amount by which a scenario's cost differs from that
    average. Each pair of a risk weight and a rejection cost is one case.
    """
    rejection_costs: Several[Amount] = [1000.0]
    """A rejection cost (ν) is the penalty for each laden box that is turned away and never carried. The higher it is,
    the more the model spends on serving every order. Each pair of a risk weight and a rejection cost is one case.
    """
    periods_a_year: Annotated[Positive, Field(ge=0.001)] = 12
    """This is the number of periods in a year, which turns a dry port's yearly `flow_capacity` into a limit for one
    period. Write 52 if your numbered periods are weeks. Leave it at 12 if your demand has dates, because dated demand
    is planned by the month.
    """
    fixed_cost: Amount = 0
    """This is the cost of keeping one dry port open, for all the planned periods together."""
    link_cost: Amount = 0
    """This is the cost of opening a link, which is a service between two sites. It is paid once, and covers both
    directions and every mode.
    """
    holding_cost: Amount = 0
    """This is the cost of keeping one empty box in stock for one period."""
    backorder_cost: Amount = 0
    """This is the cost of one laden box being one period late."""
    lease_cost: Amount = 0
    """This is the cost of taking one box on lease at a dry port."""
    lease_return_cost: Amount = 0
    """This is the cost of handing back one leased box at a dry port."""
    lease_period_cost: Amount = 0
    """This is the rent for one leased box for one period."""
    import_cost: Amount = 0
    """This is the cost of bringing one empty box in from overseas at a seaport."""
    export_cost: Amount = 0
    """This is the cost of sending one empty box overseas from a seaport."""
    handling_periods: Periods = 0
    """A customer takes this many periods to pack or unpack a box. With 1, an import that arrives in period 3 becomes an
    empty box in period 4.
    """
    stock_cover: Amount = 1
    """This sets the safety stock of seaports and dry ports. With 1, a site that sends out 100 empty boxes in a period
    must still hold 100 when the period ends. With 0, it needs no safety stock.
    """
    customer_stock_cover: Amount = 0
    """This sets the safety stock of customers. With 0.5, a customer that sends out 20 empty boxes in this period and 80
    laden boxes in the next must hold 50 empty boxes when this period ends.
    """
    export_surplus: bool = True
    """If true, a seaport may send any number of empty boxes overseas. If false, it may send only as many as it brings
    in from overseas, over all the periods together.
    """
    store_scenario_flows: bool = False
    """If true, the warehouse keeps the flows of every single scenario. Otherwise it keeps only their average."""
    stochastic_value: bool = True
    """If true, the run reports what it is worth to plan for uncertainty. It finds the best design for average demand,
    and measures how much worse that design does over the scenarios. The figure is known as the value of the stochastic
    solution.
    """
    benders: Benders = Benders()
    validation: Validation | None = None

    def table_names(self) -> dict[str, str]:
        """Returns the table that fills each role. No table of scenarios is read if `scenarios` is a number."""
        names = {"sites": self.sites, "demand": self.demand, "distances": self.distances}
        return names if isinstance(self.scenarios, int) else names | {"scenarios": self.scenarios or "scenarios"}
