"""The flows of one design, and the Benders cut that their duals give for every design and every goal."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from hinterland.solving.goals import Scaled, Space
from hinterland.solving.highs import Deadline, Solver
from hinterland.solving.lagrangian_bounds import Warehouses
from hinterland.solving.safe_bounds import ROUNDING, Region


@dataclass(frozen=True)
class Choices:
    """Rows that each share one demand among options that cost it differently but are otherwise alike."""

    rows: np.ndarray
    columns: np.ndarray
    """For each such row and each option, its column, or −1."""
    gates: np.ndarray
    """For each option, the site that must be open, or −1."""
    kinds: np.ndarray
    """For each row, its kind. Rows of different kinds never share a cluster."""


@dataclass(frozen=True)
class Structure:
    """What makes a design model easy once its customers' rows are priced: it falls apart by site."""

    gate: np.ndarray
    """For each column, the site that must be open for it to flow, or −1."""
    own_rows: np.ndarray
    """The rows that concern one site alone, such as its capacity."""
    best_use: Callable[[np.ndarray], np.ndarray]
    """Given a price for each column, the least that each switch's site can cost if open, keeping its own rows."""
    choices: Choices | None = None
    sites: np.ndarray | None = None
    """For each switch its site, where a site has one for each size. The formulation must allow only one to be on."""
    warehouses: Warehouses | None = None
    """The same model, if for the least cost it comes to plain warehouse location."""

    def openness(self, design: np.ndarray) -> np.ndarray:
        """How far each site is open, at any size."""
        return design if self.sites is None else np.bincount(self.sites, design)

    def all_open(self, allowed: np.ndarray) -> np.ndarray:
        """The design that opens each site wholly, in equal parts of its allowed sizes."""
        return allowed if self.sites is None else allowed / np.maximum(self.openness(allowed), 1)[self.sites]

    def rounded_up(self, design: np.ndarray) -> np.ndarray:
        """A whole design with every site that is at all open, at the size of which it has most."""
        if self.sites is None:
            return np.ceil(design) + 0.0
        by_share = np.argsort(-design, kind="stable")
        chosen = by_share[np.unique(self.sites[by_share], return_index=True)[1]]
        return np.isin(np.arange(len(design)), chosen[design[chosen] > 0]).astype(float)


@dataclass(frozen=True)
class Routing:
    value: float
    """Infinite where the design cannot meet the goal's limits."""
    multipliers: np.ndarray | None
    """Of the program's rows and then the goal's limits: the duals, or else a ray."""
    plan: Callable[[], np.ndarray] = lambda: np.empty(0)


class Router(Protocol):
    def route(self, goal: Scaled, design: np.ndarray, deadline: Deadline) -> Routing:
        """The best flows for a design, which may be fractional."""

    def forget(self) -> None:
        """Drops what it goes on from, which rounding may have worn."""


class WarmRouter:
    """Keeps the whole linear program in HiGHS, and goes on from its last basis."""

    def __init__(self, space: Space, structure: Structure) -> None:
        program = space.program
        self.space, self.gate, self.structure = space, structure.gate, structure
        self.gated = np.flatnonzero(structure.gate >= 0)
        linear = replace(program, integer=np.zeros(program.width, bool), cost=np.zeros(program.width), offset=0.0)
        self.solver = Solver(linear, presolve="off", simplex_dual_edge_weight_strategy=1)
        self.openness = np.ones_like(structure.openness(np.ones(len(space.switches))))
        self.goal: Scaled | None = None

    def route(self, goal: Scaled, design: np.ndarray, deadline: Deadline) -> Routing:
        if goal is not self.goal:
            self._pursue(goal)
        solver, upper = self.solver, self.space.program.upper
        openness = self.structure.openness(design)
        moved = self.gated[(openness != self.openness)[self.gate[self.gated]]]
        solver.bound_columns(moved, np.zeros(len(moved)), upper[moved] * openness[self.gate[moved]])
        solver.bound_columns(self.space.switches, design, design)
        self.openness = openness
        if solver.solve_linear(deadline):
            return Routing(solver.objective, solver.duals, lambda: solver.values)
        return Routing(np.inf, solver.ray)

    def forget(self) -> None:
        self.solver.forget_basis()

    def _pursue(self, goal: Scaled) -> None:
        old, lower = self.goal, np.full(len(goal.sides), -np.inf)
        rows = len(self.space.program.row_lower) + np.arange(len(old.sides) if old else 0)
        if old and np.array_equal(old.rows, goal.rows):
            self.solver.bound_rows(rows, lower, goal.sides)
        else:
            self.solver.delete_rows(rows)
            self.solver.add_rows(self.space.spread(goal.rows), lower, goal.sides)
        self.solver.price_columns(self.space.program["measure"], goal.cost)
        self.goal = goal


class Cutter:
    """Works a cut out from the multipliers alone, so that it holds however inexact they are."""

    def __init__(self, space: Space, structure: Structure) -> None:
        self.program, self.structure = space.program, structure
        self.kept = np.r_[space.switches, space.program["measure"]]
        self.free = np.setdiff1d(np.flatnonzero(structure.gate < 0), self.kept)
        self.by_column = space.program.matrix.T.tocsr()
        self.sizes_by_column = abs(self.by_column)

    def __call__(self, multipliers: np.ndarray) -> np.ndarray:
        """(a, b) such that a·(design, measures) ≤ b for every plan.

        The multipliers price every column. No plan pays less at those prices than each open site's best use and the
        other columns' cheaper ends. Each sum gives way by its rounding, as a dual of 1e9 leaves few digits for costs.
        """
        program, free = self.program, self.free
        multipliers = multipliers[: len(program.row_lower)].copy()
        sides = np.where(multipliers > 0, program.row_lower, program.row_upper)
        multipliers[self.structure.own_rows] = multipliers[np.isinf(sides)] = 0
        prices = -(self.by_column @ multipliers) - ROUNDING * (self.sizes_by_column @ np.abs(multipliers))
        ungated = np.where(prices[free] > 0, program.lower[free], program.upper[free]) * prices[free]
        paid = np.append(multipliers * np.where(multipliers, sides, 0), ungated)
        cut = np.append(prices[self.kept], ROUNDING * np.abs(paid).sum() - paid.sum())
        best_use = self.structure.best_use(prices)
        cut[: len(best_use)] += best_use
        return cut

    def bound(self, cut: np.ndarray, goal: Scaled, design: np.ndarray, routing: Routing) -> float:
        """What the cut and the limits' prices prove of one design's value. It is infinite if they rule it out."""
        assert routing.multipliers is not None
        measures, limits = self.program["measure"], len(goal.sides)
        region = Region(
            np.vstack([cut[:-1], np.hstack([np.zeros((limits, len(design))), goal.rows])]),
            np.full(1 + limits, -np.inf),
            np.append(cut[-1], goal.sides),
            np.append(design, self.program.lower[measures]),
            np.append(design, self.program.upper[measures]),
        )
        multipliers = np.append(-1.0, routing.multipliers[len(self.program.row_lower) :])
        if np.isinf(routing.value):
            return np.inf if region.is_refuted_by(multipliers) else -np.inf
        return region.least(np.append(np.zeros(len(design)), goal.cost), multipliers)


def fill(prices: np.ndarray, sizes: np.ndarray, room: np.ndarray | float) -> np.ndarray:
    """For each row a continuous knapsack: how much of each lot to take, cheapest first, until `room` is full."""
    order = prices.argsort(axis=1, kind="stable")
    sizes, taken = np.take_along_axis(sizes, order, 1), np.empty_like(sizes)
    np.put_along_axis(taken, order, np.clip(np.reshape(room, (-1, 1)) - (sizes.cumsum(axis=1) - sizes), 0, sizes), 1)
    return taken
