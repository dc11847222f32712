"""Turns dual solutions into Benders cuts. Scenarios differ only in right-hand sides, so any dual gives a cut for
each.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from hinterland.dry_ports.algorithms.designs import leading_switches
from hinterland.dry_ports.algorithms.recourse import DualSolution
from hinterland.dry_ports.formulation.link_limits import LinkLimits
from hinterland.dry_ports.problem import DryPortProblem

ROUNDING = 1e-13
"""Each term of a cut is lowered by this share of its size, because huge terms may cancel and leave only rounding
error.
"""
NEGLIGIBLE = 1e-7
"""A coefficient below this, in the master's units, is too small for the solver to handle."""


class CutBuilder:
    """Builds the cuts of one problem. A cut is a row (a, b), which states that operating cost ≥ a·design + b."""

    def __init__(self, problem: DryPortProblem) -> None:
        demand, limits = problem.scenarios.demand, LinkLimits.of(problem)
        self.demand = demand.reshape(len(demand), -1)
        self.limits = np.array([limits(each) for each in demand])
        self.ports = problem.dry_ports.height
        follows = np.append(leading_switches(problem), len(problem.design_costs))
        self.onto_leaders = sparse.eye_array(len(follows), format="csr")[follows]
        """This matrix moves a free link's coefficient to its dry port, or to the constant."""

    def estimates(self, prices: Sequence[DualSolution], design: np.ndarray) -> np.ndarray:
        """Returns a lower bound on the design's operating cost, for each dual solution and scenario."""
        ports, links = design[: self.ports], np.flatnonzero(design[self.ports :])
        link_prices = np.array([each.links[links].ravel() for each in prices])
        allowances = self.limits[:, links].reshape(len(self.demand), -1)
        on_links = link_prices @ allowances.T
        of_demand = np.array([_shaved(each.demand) for each in prices]) @ self.demand.T
        of_ports = np.array([[_shaved(each.constant) + _shaved(each.ports) @ ports] for each in prices])
        return of_ports + of_demand + _shaved(on_links)

    def row(self, prices: DualSolution, scenario: int) -> np.ndarray:
        """Returns the cut that a dual solution gives for one scenario."""
        on_links = (prices.links * self.limits[scenario]).sum(axis=1)
        constant = _shaved(prices.constant) + _shaved(prices.demand) @ self.demand[scenario]
        return np.concatenate([_shaved(prices.ports), _shaved(on_links), [constant]])

    def rows(self, prices: Sequence[DualSolution]) -> np.ndarray:
        """Returns one cut for each scenario, each from its own dual solution, with free links merged into their dry
        ports.
        """
        rows = np.array([self.row(own, scenario) for scenario, own in enumerate(prices)])
        return _clipped(rows @ self.onto_leaders)


def value_at(design: np.ndarray, row: np.ndarray) -> float:
    """Returns the value of a cut at a design."""
    return float(row @ np.append(design, 1))


def _shaved(terms: Any) -> Any:
    return terms - ROUNDING * np.abs(terms)


def well_scaled(rows: np.ndarray, at: np.ndarray | None, ceiling: np.ndarray) -> np.ndarray:
    """Weakens cuts until no coefficient is negligible or far above its row's ceiling, so that the solver can handle
    them.

    Each cut is rewritten as its value at the design `at`, plus a change for each switch that is flipped. Lowering any
    of those numbers keeps the cut valid, and it still shows that design's cost up to the ceiling. If `at` is None, the
    design at which the cut is highest is used.
    """
    slopes, ceiling = rows[:, :-1], ceiling[:, None]
    origin = (slopes > 0) * 1.0 if at is None else np.broadcast_to(at, slopes.shape)
    flip = 1 - 2 * origin
    value = np.minimum(rows[:, -1:] + (slopes * origin).sum(axis=1, keepdims=True), ceiling)
    changes = np.minimum(slopes * flip, ceiling)
    is_negligible = np.abs(changes) < NEGLIGIBLE
    value += (np.minimum(changes, 0) * is_negligible).sum(axis=1, keepdims=True)
    changes = np.where(is_negligible, 0.0, changes)
    # A cut that is nowhere above 0 says nothing, however far below it is.
    value = np.maximum(value, -np.maximum(changes, 0).sum(axis=1, keepdims=True))
    slopes = _clipped(np.hstack([changes, value]))[:, :-1] * flip
    return np.hstack([slopes, value - (slopes * origin).sum(axis=1, keepdims=True)])


def _clipped(rows: np.ndarray) -> np.ndarray:
    """Limits each switch's saving to the cut's highest value. The cut stays valid, because no operating cost is
    negative.
    """
    most = np.maximum(rows[:, -1:] + np.maximum(rows[:, :-1], 0).sum(axis=1, keepdims=True), 0)
    rows[:, :-1] = np.maximum(rows[:, :-1], -most)
    return rows
