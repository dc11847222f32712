"""Benders cuts. Only right-hand sides change with the scenario, so any dual solution gives a cut for each."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from hinterland.dry_ports.designs import leaders
from hinterland.dry_ports.link_limits import LinkLimits
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.recourse import Prices


class Cuts:
    """A cut is a row (a, b) with operating cost ≥ a·design + b."""

    def __init__(self, problem: DryPortProblem) -> None:
        demand, limits = problem.scenarios.demand, LinkLimits.of(problem)
        self.demand = demand.reshape(len(demand), -1)
        self.limits = np.array([limits(each) for each in demand])
        self.ports = problem.dry_ports.height
        follows = np.append(leaders(problem), len(problem.design_costs))
        self.fold = sparse.csr_array((np.ones(len(follows)), follows, np.arange(len(follows) + 1)), (len(follows),) * 2)

    def estimates(self, prices: Sequence[Prices], design: np.ndarray) -> np.ndarray:
        """By dual solution and scenario, a lower bound on the design's operating cost."""
        ports, links = design[: self.ports], np.flatnonzero(design[self.ports :])
        on_links = (
            np.array([each.links[links].ravel() for each in prices])
            @ self.limits[:, links].reshape(len(self.demand), -1).T
        )
        on_demand = np.array([each.demand for each in prices]) @ self.demand.T
        return np.array([[each.constant + each.ports @ ports] for each in prices]) + on_demand + on_links

    def row(self, prices: Prices, scenario: int) -> np.ndarray:
        on_links = (prices.links * self.limits[scenario]).sum(axis=1)
        return np.r_[prices.ports, on_links, prices.constant + prices.demand @ self.demand[scenario]]

    def rows(self, prices: Sequence[Prices]) -> np.ndarray:
        """One cut for each scenario, each from its own dual solution."""
        return _clipped(np.array([self.row(own, scenario) for scenario, own in enumerate(prices)]) @ self.fold)


def _clipped(rows: np.ndarray) -> np.ndarray:
    """No cost is negative, so no switch can save more than the most that the cut ever asks."""
    most = np.maximum(rows[:, -1:] + np.maximum(rows[:, :-1], 0).sum(axis=1, keepdims=True), 0)
    rows[:, :-1] = np.maximum(rows[:, :-1], -most)
    return rows
