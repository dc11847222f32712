"""`method = "auto"`: multi-cut Benders decomposition.

The master holds the first stage, with cuts in place of operations. A design and a scenario change only the sides of the
operations' linear program. So any of its dual solutions is feasible for every design and scenario, wherever it was
found, and by weak duality its cut is nowhere above the true cost. The master is thus a relaxation, and its bound holds
for every design that has not been excluded. Plans are always costed at the design itself, and never at a nudged point.

The search ends because each round either tries a new design or excludes one that has been tried.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from hinterland.dry_ports.algorithms.benders.cuts import Cuts, value_at
from hinterland.dry_ports.algorithms.benders.fallback import Patience
from hinterland.dry_ports.algorithms.benders.mip_master import Master
from hinterland.dry_ports.algorithms.benders.stabilisation import cut_in_between
from hinterland.dry_ports.algorithms.designs import Knowledge, Plan, following, is_proven, operate_design
from hinterland.dry_ports.algorithms.recourse import Operations, Prices
from hinterland.dry_ports.algorithms.robust_objective import robust_cost
from hinterland.dry_ports.algorithms.search import DOUBT, Search
from hinterland.dry_ports.algorithms.sifting import is_wide
from hinterland.dry_ports.algorithms.time_budget import building_by
from hinterland.inputs.settings import dry_ports as settings
from hinterland.results import Status
from hinterland.solving.highs import Deadline, OutOfTime

NUDGE = 1e-3
"""The share of the way from a design to the core point at which its cuts are found."""
FIRST_CORE, LEAST_CORE = 0.5, 0.1
"""Each switch's value at the core point to begin with, and the least that it counts for."""
LOOSEST_MASTER = 0.0025
"""The widest gap that is left in a master that holds the mean scenario."""
MANY_LINKS = 60
"""With more links than this to decide, cuts alone close the gap too slowly, and the master holds the mean scenario."""
SMALL_SUBPROBLEM, FEW_SCENARIOS = 8000, 10
"""But not with at most so many columns and scenarios: such a master is then hardly easier than the extensive form."""
MASTER_SHARE = 0.8
"""Of the time left. The rest is for working out what the master's design costs."""
EARLY_DESIGNS, WIDE_GAP = 3, 0.02
"""A search that has tried so many designs, and has a wider gap than this, is closing it slowly."""
TIE = 1e-10
"""A design whose estimate is within this share of the best plan's cost is no better."""
LOOSE_CUT = 0.99
"""A cut that shows less than this share of its design's cost needs another beside it."""


class Benders(Search):
    """A master proposes designs, and the scenarios' dual solutions tell it what they and others would cost."""

    core: np.ndarray | None = None
    has_cut_in_between = False
    gave_up = False
    """Whether it ended because the extensive form is likely to be quicker."""

    @cached_property
    def cuts(self) -> Cuts:
        return Cuts(self.problem)

    @property
    def options(self) -> settings.Benders:
        return self.problem.settings.benders

    def _iterate(self, deadline: Deadline) -> Iterator[None]:
        tried: set[bytes] = set()
        master = None
        patience = Patience(self.problem, self.recourse.program.width)
        while not self._closed():
            if deadline.remaining <= 0:
                raise OutOfTime
            if self.best and patience.is_spent(1 - self.known.bound / self.upper):
                self.gave_up = True
                return
            if master is None or master.with_mean != self._wants_mean():
                master = self._new_master(deadline)
            if self.best and self._needs_cuts_in_between(master, len(tried)):
                self.has_cut_in_between = True
                self.known.prices += cut_in_between(self.problem, master, self.recourse, self.best.design, deadline)
            design = self._propose(master, deadline)
            if design is not None and not self._closed():
                if design.tobytes() in tried:  # Its cuts are in, and it is no better than the best.
                    self.excluded.append(design)
                    master.exclude(design)
                else:
                    tried.add(design.tobytes())
                    self._learn(master, design, deadline)
            yield

    def _wants_mean(self) -> bool:
        """The first plan comes from the light master, so that a short time limit still gives one."""
        is_small = self.recourse.program.width <= SMALL_SUBPROBLEM and len(self.problem.scenarios) <= FEW_SCENARIOS
        has_many_links = (self.problem.links["cost"] > 0).sum() > MANY_LINKS
        return self.options.mean_scenario and has_many_links and not is_small and self.best is not None

    def _needs_cuts_in_between(self, master: Master, designs_tried: int) -> bool:
        """Once at most, and only where each design takes long. A master with the mean scenario knows all they say."""
        is_slow = designs_tried >= EARLY_DESIGNS and not is_proven(self.upper, self.known.bound, WIDE_GAP)
        may_help = self.options.shared_cuts and is_wide(self.recourse.program) and not master.with_mean
        return is_slow and may_help and not self.has_cut_in_between

    def _propose(self, master: Master, deadline: Deadline) -> np.ndarray | None:
        """The master's next design, if there is one. Takes its bound."""
        master.scale = self.scale = self.scale.suited_to(self.upper)
        outcome, design = master.solve(self._master_gap(master.with_mean), deadline.share(MASTER_SHARE))
        if outcome.status is Status.INFEASIBLE:
            return self._design_left(deadline)
        self._accept(outcome.bound)
        if design is None:
            raise OutOfTime
        return design

    def _master_gap(self, with_mean: bool) -> float:
        """A heavy master need not be solved much more closely than the search has come."""
        still_open = 1 - self.known.bound / self.upper if self.upper > 0 else 0.0
        return max(self.gap / 4, min(still_open / 8, LOOSEST_MASTER)) if with_mean else self.gap / 10

    def _new_master(self, deadline: Deadline) -> Master:
        with building_by(deadline):
            master = Master(self.problem, self.risk_weight, self.recourse.rejection_cost, with_mean=self._wants_mean())
        of_mean = [each for each in self.known.prices if each.of_mean]
        if of_mean and not master.with_mean:
            mean_cuts = Cuts(replace(self.problem, scenarios=self.problem.scenarios.mean()))
            rows = [mean_cuts.rows([each]) for each in of_mean]
            master.cut(np.concatenate(rows), aggregated=True)
        for plan in self.known.plans if self.known.prices else ():
            self._cut(master, plan.design, self._strongest(plan.design)[0])
        for design in self.excluded:
            master.exclude(design)
        return master

    def _strongest(self, design: np.ndarray) -> tuple[list[Prices], np.ndarray]:
        """For each scenario, the known dual solution that bounds this design best, and that bound."""
        estimates = self.cuts.estimates(self.known.prices, design)
        return [self.known.prices[k] for k in estimates.argmax(axis=0)], estimates.max(axis=0)

    def _may_win(self, design: np.ndarray, least_costs: np.ndarray) -> bool:
        """The objective never falls as a scenario's cost rises, so bounds on those costs give a bound on it."""
        operating, _ = robust_cost(least_costs.clip(0), self.problem.scenarios.probability, self.risk_weight)
        return self.problem.cost_of(design) + operating < self.upper * (1 - TIE)

    def _learn(self, master: Master, design: np.ndarray, deadline: Deadline) -> None:
        """Gives the master the design's cuts, and works out its plan unless they show that it cannot win."""
        point = self._nudged(design)
        prices, least_costs, operations = self._bound_scenarios(design, point, deadline)
        if self._may_win(design, least_costs):
            exact = Knowledge(plans=list(self.known.plans))
            if point is design:
                plan = Plan(design, operations)
            else:
                plan = operate_design(self.problem, design, self.recourse, exact, deadline)
            self.known.plans.append(plan)
            self._offer(plan)
            # Beside a huge capacity, even a nudge lets all the boxes through that a closed site would stop.
            if exact.prices and least_costs.sum() < LOOSE_CUT * plan.costs.sum():
                self.known.prices += exact.prices
                self._cut(master, design, exact.prices)
        self._cut(master, design, prices)

    def _bound_scenarios(
        self, design: np.ndarray, point: np.ndarray, deadline: Deadline
    ) -> tuple[list[Prices], np.ndarray, list[Operations]]:
        """For each scenario a dual solution and its bound on the design's cost, and the operations at `point`.

        With shared cuts, mean demand is solved first, and the scenarios only for as long as the design may still win.
        So there are operations for all of them if it may.
        """
        scenarios = self.problem.scenarios
        shares_cuts = self.options.shared_cuts and len(scenarios) > 1
        prices: list[Any] = [None] * len(scenarios)
        least_costs, operations = np.zeros(len(scenarios)), []
        if shares_cuts:
            _, of_mean = self.recourse.solve(point, scenarios.mean().demand[0], deadline)
            self.known.prices.append(replace(of_mean, of_mean=True))
            prices, least_costs = self._strongest(design)
        for number, demand in enumerate(scenarios.demand):
            if shares_cuts and not self._may_win(design, least_costs):
                break
            own, dual = self.recourse.solve(point, demand, deadline)
            self.known.prices.append(replace(dual, of_mean=len(scenarios) == 1))
            operations.append(own)
            prices[number] = dual
            least_costs[number] = value_at(design, self.cuts.row(dual, number))
        return prices, least_costs, operations

    def _nudged(self, design: np.ndarray) -> np.ndarray:
        """A hair's breadth from the design towards a core point, which moves as Papadakos has it.

        A design has many optimal duals, and most make its closed ports look far better than they are. Those that
        are still optimal here are the ones that Magnanti and Wong call Pareto-optimal.
        """
        if not self.options.pareto_cuts:
            return design
        if self.core is None:
            self.core = following(self.problem, np.full(len(design), FIRST_CORE))
        self.core = (self.core + design) / 2
        return design + NUDGE * (np.clip(self.core, LEAST_CORE, 1) - design)

    def _cut(self, master: Master, design: np.ndarray, prices: list[Prices]) -> None:
        """One cut for each scenario, unless their mean alone rules the design out."""
        if master.with_mean and len(prices) == 1:  # The master holds this scenario whole.
            return
        rows, ceiling = self.cuts.rows(prices), self.upper * (1 + DOUBT)
        mean = self.problem.scenarios.probability @ rows
        least_total = np.append(self.problem.design_costs, 0) + mean  # Closures can only add to it.
        if self.options.shared_cuts and value_at(design, least_total) > ceiling:
            master.cut(mean[None], aggregated=True, at=design)
        else:
            master.cut(rows, aggregated=False, at=design)
        if self.options.knapsack and self.best:
            master.require(np.append(np.zeros(len(design)), ceiling) - least_total, at=design)
