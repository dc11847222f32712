"""`method = "auto"`: multi-cut Benders decomposition."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hinterland.dry_ports.cuts import Cuts
from hinterland.dry_ports.designs import Found, Knowledge, Plan, is_proven, operate_design
from hinterland.dry_ports.master import Master
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.recourse import Prices, Recourse
from hinterland.dry_ports.robust import robust_cost
from hinterland.results import Status
from hinterland.solving.highs import Deadline, OutOfTime

NUDGE = 1e-3
MANY_LINKS = 60
"""With more links than this to decide, cuts alone close the gap too slowly, and the master holds the mean scenario."""


class Benders:
    """One case's search. It adds to `known` what it learns."""

    def __init__(self, problem: DryPortProblem, risk_weight: float, recourse: Recourse, known: Knowledge) -> None:
        self.problem, self.risk_weight, self.recourse, self.known = problem, risk_weight, recourse, known
        self.options, self.gap = problem.settings.benders, problem.settings.gap
        self.cuts, self.probability = Cuts(problem), problem.scenarios.probability
        self.core: np.ndarray | None = None
        self.best = min(known.plans, key=self._objective, default=None)

    def _objective(self, plan: Plan | None) -> float:
        return math.inf if plan is None else plan.objective(self.problem, self.risk_weight)

    def _estimate(self, design: np.ndarray, costs: np.ndarray) -> float:
        return float(self.problem.design_costs @ design) + robust_cost(costs, self.probability, self.risk_weight)[0]

    def search(self, deadline: Deadline) -> Found:
        log: list[tuple[float, float | None, int, float]] = []
        solved_before = self.recourse.solved

        def note() -> None:
            upper = self._objective(self.best)
            solved = self.recourse.solved - solved_before
            log.append((min(self.known.bound, upper), upper if self.best else None, solved, deadline.spent))

        try:
            if self.best:
                note()
            for _ in self._iterate(deadline):
                note()
        except OutOfTime:
            note()
        objective, bound = self._objective(self.best), self.known.bound
        if self.best is None:
            return Found(Status.INFEASIBLE if math.isinf(bound) else Status.NO_PLAN)
        status = Status.OPTIMAL if is_proven(objective, bound, self.gap) else Status.FEASIBLE
        return Found(status, self.best, objective, min(bound, objective), log)

    def _closed(self) -> bool:
        return math.isinf(self.known.bound) or is_proven(self._objective(self.best), self.known.bound, self.gap)

    def _iterate(self, deadline: Deadline) -> Iterator[None]:
        many_links = self.options.mean_scenario and (self.problem.links["cost"] > 0).sum() > MANY_LINKS
        tried: set[bytes] = set()
        master = None
        while not self._closed():
            # The first plan comes from the light master, so that a short time limit still gives one.
            with_mean = many_links and self.best is not None
            if master is None or master.with_mean != with_mean:
                master = self._new_master(with_mean)
            # Some time is kept for working out what the master's design costs.
            outcome, design = master.solve(self._master_gap(with_mean), Deadline(deadline.remaining * 0.8))
            self.known.bound = max(self.known.bound, min(outcome.bound, self._objective(self.best)))
            if design is None and outcome.status is Status.NO_PLAN:
                raise OutOfTime
            if design is not None and not self._closed():
                if design.tobytes() in tried:  # Its cuts are in, and it is no better than the best.
                    master.exclude(design)
                else:
                    tried.add(design.tobytes())
                    self._learn(master, design, deadline)
            yield

    def _master_gap(self, with_mean: bool) -> float:
        upper = self._objective(self.best)
        still_open = 1 - self.known.bound / upper if upper > 0 else 0.0
        return max(self.gap / 4, min(still_open / 8, 0.0025)) if with_mean else self.gap / 10

    def _new_master(self, with_mean: bool) -> Master:
        master = Master(self.problem, self.risk_weight, self.recourse.rejection_cost, with_mean=with_mean)
        everywhere = [each for each in self.known.prices if each.of_mean]
        if everywhere and not with_mean:
            mean_cuts = Cuts(replace(self.problem, scenarios=self.problem.scenarios.mean()))
            master.cut(np.concatenate([mean_cuts.rows([each]) for each in everywhere]), aggregated=True)
        for plan in self.known.plans:
            self._cut(master, plan.design, self._strongest(plan.design)[0])
        return master

    def _strongest(self, design: np.ndarray) -> tuple[list[Prices], np.ndarray]:
        """For each scenario, the known dual solution that bounds this design best, and that bound."""
        estimates = self.cuts.estimates(self.known.prices, design)
        return [self.known.prices[k] for k in estimates.argmax(axis=0)], estimates.max(axis=0)

    def _learn(self, master: Master, design: np.ndarray, deadline: Deadline) -> None:
        """Solves the design's scenarios until it is seen not to win, and gives the master its cuts."""
        scenarios, upper, shared = self.problem.scenarios, self._objective(self.best), self.options.shared_cuts
        point, known = self._nudged(design, master), self.known.prices
        prices: list[Any] = [None] * len(scenarios)
        costs, operations = np.zeros(len(scenarios)), []
        if shared and len(scenarios) > 1:
            known.append(replace(self.recourse.solve(point, scenarios.mean().demand[0], deadline)[1], of_mean=True))
            prices, costs = self._strongest(design)
        for number, demand in enumerate(scenarios.demand):
            if shared and self._estimate(design, costs) >= upper:
                break
            own, dual = self.recourse.solve(point, demand, deadline)
            known.append(replace(dual, of_mean=len(scenarios) == 1))
            operations.append(own)
            prices[number], costs[number] = dual, self.cuts.row(dual, number) @ np.append(design, 1)
        if self._estimate(design, costs) < upper:
            plan = Plan(design, operations) if point is design else None
            plan = plan or operate_design(self.problem, design, self.recourse, Knowledge(), deadline)
            self.known.plans.append(plan)
            self.best = min(self.best, plan, key=self._objective)
        self._cut(master, design, prices)

    def _nudged(self, design: np.ndarray, master: Master) -> np.ndarray:
        """A hair's breadth from the design towards a core point, which moves as Papadakos has it.

        A design has many optimal duals, and most make its closed ports look far better than they are. Those that
        are still optimal here are the ones that Magnanti and Wong call Pareto-optimal.
        """
        if not self.options.pareto_cuts:
            return design
        if self.core is None:
            self.core = np.append(np.full(len(design), 0.5), 1)[master.leaders]
        self.core = (self.core + design) / 2
        return design + NUDGE * (np.clip(self.core, 0.1, 1) - design)

    def _cut(self, master: Master, design: np.ndarray, prices: list[Prices]) -> None:
        """One cut for each scenario, unless their mean alone rules the design out."""
        if master.with_mean and len(prices) == 1:  # The master holds this scenario whole.
            return
        rows, upper = self.cuts.rows(prices), self._objective(self.best)
        mean = self.probability @ rows
        least = np.append(self.problem.design_costs, 0) + mean
        if self.options.shared_cuts and least @ np.append(design, 1) > upper * (1 + 1e-6):
            master.cut(mean[None], aggregated=True)
        else:
            master.cut(rows, aggregated=False)
        if self.options.knapsack and self.best:
            master.require((np.append(np.zeros(len(design)), upper * (1 + 1e-6)) - least) / master.unit)
