"""Finds the best design by multi-cut Benders decomposition. This is `method = "auto"`.

The master problem (`mip_master`) holds the first stage, with cuts (`cuts`) in place of the operations. `stabilisation`
adds cuts when progress is slow, and `fallback` decides when to give up in favour of the extensive form.

A design and a scenario change only the right-hand sides of the subproblem. So every dual solution is feasible for every
design and scenario, and by weak duality its cut never exceeds the true cost. The master is therefore a relaxation, and
its bound holds for every design that has not been excluded. Cuts may be found at a point near a design, but a plan is
always costed at the design itself.

The search ends because each round either tries a new design or excludes one that has been tried.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from hinterland.dry_ports.algorithms.benders.cuts import CutBuilder, value_at
from hinterland.dry_ports.algorithms.benders.fallback import FallbackRule
from hinterland.dry_ports.algorithms.benders.mip_master import Master
from hinterland.dry_ports.algorithms.benders.stabilisation import add_in_out_cuts
from hinterland.dry_ports.algorithms.designs import Plan, WarmStart, is_proven, operate_design, with_free_links_set
from hinterland.dry_ports.algorithms.recourse import DualSolution, Operations
from hinterland.dry_ports.algorithms.robust_objective import robust_cost
from hinterland.dry_ports.algorithms.search import DOUBT, DesignSearch
from hinterland.dry_ports.algorithms.sifting import is_wide
from hinterland.dry_ports.algorithms.time_budget import building_deadline
from hinterland.inputs.settings import dry_ports as settings
from hinterland.results import Status
from hinterland.solving.highs import Deadline, OutOfTime

NUDGE = 1e-3
"""A design's cuts are found at the point that lies this share of the way from the design to the core point."""
FIRST_CORE, LEAST_CORE = 0.5, 0.1
"""Each switch of the core point starts at FIRST_CORE, and is never used at less than LEAST_CORE."""
LOOSEST_MASTER = 0.0025
"""A master that holds the mean scenario is solved to this gap or better, unless the study's own gap is much wider."""
MANY_LINKS = 60
"""If more links than this cost money, cuts alone close the gap too slowly, so the master also holds the mean
scenario.
"""
SMALL_SUBPROBLEM, FEW_SCENARIOS = 8000, 10
"""The mean scenario is left out if the study has at most this many subproblem columns and this many scenarios. A master
that held it would then be hardly easier than the extensive form.
"""
MASTER_SHARE = 0.8
"""The master gets this share of the time left. The rest is for working out what its design costs."""
EARLY_DESIGNS, WIDE_GAP = 3, 0.02
"""A search counts as slow if its gap is still above WIDE_GAP after it has tried EARLY_DESIGNS designs."""
TIE = 1e-10
"""A design cannot win unless its lower bound is below the incumbent's cost by more than this share."""
LOOSE_CUT = 0.99
"""If a design's cuts show less than this share of its real operating cost, cuts from the design itself are added
too.
"""


class Benders(DesignSearch):
    """Alternates between a master problem that proposes a design, and subproblems whose duals give the master new
    cuts.
    """

    core: np.ndarray | None = None
    has_cut_in_between = False

    @cached_property
    def cuts(self) -> CutBuilder:
        return CutBuilder(self.problem)

    @property
    def options(self) -> settings.Benders:
        return self.problem.settings.benders

    def _iterate(self, deadline: Deadline) -> Iterator[None]:
        tried: set[bytes] = set()
        master = None
        patience = FallbackRule(self.problem, self.recourse.program.width)
        while not self._closed():
            if deadline.remaining <= 0:
                raise OutOfTime
            if self.best and patience.is_spent(1 - self.known.bound / self.upper):
                return  # The extensive form is likely to be quicker.
            if master is None or master.with_mean != self._wants_mean():
                master = self._new_master(deadline)
            if self.best and self._needs_cuts_in_between(master, len(tried)):
                self.has_cut_in_between = True
                self.known.prices += add_in_out_cuts(self.problem, master, self.recourse, self.best.design, deadline)
            design = self._propose(master, deadline)
            if design is not None and not self._closed():
                if design.tobytes() in tried:  # The master has its cuts, and it cannot beat the incumbent.
                    self.excluded.append(design)
                    master.exclude(design)
                else:
                    tried.add(design.tobytes())
                    self._learn(master, design, deadline)
            yield

    def _wants_mean(self) -> bool:
        """Returns whether the master should hold the mean scenario.

        The first plan always comes from the lighter master without it, so that a short time limit still gives a plan.
        """
        is_small = self.recourse.program.width <= SMALL_SUBPROBLEM and len(self.problem.scenarios) <= FEW_SCENARIOS
        has_many_links = (self.problem.links["cost"] > 0).sum() > MANY_LINKS
        return self.options.mean_scenario and has_many_links and not is_small and self.best is not None

    def _needs_cuts_in_between(self, master: Master, designs_tried: int) -> bool:
        """Returns whether to run the in-out stabilisation now.

        It runs at most once, and only where each design takes long to cost. Its cuts add nothing to a master that holds
        the mean scenario.
        """
        is_slow = designs_tried >= EARLY_DESIGNS and not is_proven(self.upper, self.known.bound, WIDE_GAP)
        may_help = self.options.shared_cuts and is_wide(self.recourse.program) and not master.with_mean
        return is_slow and may_help and not self.has_cut_in_between

    def _propose(self, master: Master, deadline: Deadline) -> np.ndarray | None:
        """Solves the master, takes its lower bound, and returns its design, or None if no design is left."""
        master.scale = self.scale = self.scale.suited_to(self.upper)
        outcome, design = master.solve(self._master_gap(master.with_mean), deadline.share(MASTER_SHARE))
        if outcome.status is Status.INFEASIBLE:
            return self._design_left(deadline)
        self._accept(outcome.bound)
        if design is None:
            raise OutOfTime
        return design

    def _master_gap(self, with_mean: bool) -> float:
        """Returns the gap to solve the master to. One that holds the mean scenario is slow, so its gap follows the
        search's own.
        """
        still_open = 1 - self.known.bound / self.upper if self.upper > 0 else 0.0
        return max(self.gap / 4, min(still_open / 8, LOOSEST_MASTER)) if with_mean else self.gap / 10

    def _new_master(self, deadline: Deadline) -> Master:
        """Builds a master, and gives it cuts from the known dual solutions and plans."""
        with building_deadline(deadline):
            master = Master(self.problem, self.risk_weight, self.recourse.rejection_cost, with_mean=self._wants_mean())
        of_mean = [each for each in self.known.prices if each.of_mean]
        if of_mean and not master.with_mean:
            mean_cuts = CutBuilder(replace(self.problem, scenarios=self.problem.scenarios.mean()))
            rows = [mean_cuts.rows([each]) for each in of_mean]
            master.cut(np.concatenate(rows), aggregated=True)
        for plan in self.known.plans if self.known.prices else ():
            self._cut(master, plan.design, self._strongest(plan.design)[0])
        for design in self.excluded:
            master.exclude(design)
        return master

    def _strongest(self, design: np.ndarray) -> tuple[list[DualSolution], np.ndarray]:
        """Returns, for each scenario, the known dual solution that bounds this design's cost best, and that bound."""
        estimates = self.cuts.estimates(self.known.prices, design)
        return [self.known.prices[k] for k in estimates.argmax(axis=0)], estimates.max(axis=0)

    def _may_win(self, design: np.ndarray, least_costs: np.ndarray) -> bool:
        """Returns whether the design could beat the incumbent, given lower bounds on its scenarios' costs.

        The objective never falls as a scenario's cost rises, so those bounds give a bound on the objective.
        """
        operating, _ = robust_cost(least_costs.clip(0), self.problem.scenarios.probability, self.risk_weight)
        return self.problem.cost_of(design) + operating < self.upper * (1 - TIE)

    def _learn(self, master: Master, design: np.ndarray, deadline: Deadline) -> None:
        """Gives the master a design's cuts, and costs the design unless those cuts show that it cannot win."""
        point = self._nudged(design)
        prices, least_costs, operations = self._bound_scenarios(design, point, deadline)
        if self._may_win(design, least_costs):
            exact = WarmStart(plans=list(self.known.plans))
            if point is design:
                plan = Plan(design, operations)
            else:
                plan = operate_design(self.problem, design, self.recourse, exact, deadline)
            self.known.plans.append(plan)
            self._offer(plan)
            # With a huge capacity, even a nudge lets every box through a closed site, which makes the cuts weak.
            if exact.prices and least_costs.sum() < LOOSE_CUT * plan.costs.sum():
                self.known.prices += exact.prices
                self._cut(master, design, exact.prices)
        self._cut(master, design, prices)

    def _bound_scenarios(
        self, design: np.ndarray, point: np.ndarray, deadline: Deadline
    ) -> tuple[list[DualSolution], np.ndarray, list[Operations]]:
        """Returns each scenario's dual solution, its lower bound on the design's cost, and its operations at `point`.

        With shared cuts, mean demand is solved first, and the scenarios are solved only while the design may still win.
        So the list of operations is sure to be complete only if the design may win.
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
        """Returns a point very near the design, in the direction of a core point that is updated by Papadakos's rule.

        A design has many optimal duals, and most make its closed dry ports look far more useful than they are. The
        duals that are still optimal at this point give the Pareto-optimal cuts of Magnanti and Wong.
        """
        if not self.options.pareto_cuts:
            return design
        if self.core is None:
            self.core = with_free_links_set(self.problem, np.full(len(design), FIRST_CORE))
        self.core = (self.core + design) / 2
        return design + NUDGE * (np.clip(self.core, LEAST_CORE, 1) - design)

    def _cut(self, master: Master, design: np.ndarray, prices: list[DualSolution]) -> None:
        """Adds one cut for each scenario, or only their mean if that is enough to rule the design out."""
        if master.with_mean and len(prices) == 1:  # The master already holds this scenario's operations.
            return
        rows, ceiling = self.cuts.rows(prices), self.upper * (1 + DOUBT)
        mean = self.problem.scenarios.probability @ rows
        least_total = np.append(self.problem.design_costs, 0) + mean  # Closing costs could only add to this.
        if self.options.shared_cuts and value_at(design, least_total) > ceiling:
            master.cut(mean[None], aggregated=True, at=design)
        else:
            master.cut(rows, aggregated=False, at=design)
        if self.options.knapsack and self.best:
            master.require(np.append(np.zeros(len(design)), ceiling) - least_total, at=design)
