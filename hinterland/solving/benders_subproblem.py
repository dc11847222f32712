"""Defines the Benders subproblem, which finds the best flows for one design, and derives cuts from its duals.

A cut holds for every design and every goal. The plainest solver of the subproblem, `WarmRouter`, is here too. Faster
ones are in `hinterland.solving.gub_router` and `hinterland.solving.clusters`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from hinterland.solving.goals import DesignSpace, ScaledGoal
from hinterland.solving.highs import Deadline, Solver
from hinterland.solving.lagrangian_bounds import FacilityLocation
from hinterland.solving.safe_bounds import ROUNDING, Region


@dataclass(frozen=True)
class DemandRows:
    """Describes the customers' demand rows, so that customers can be clustered.

    Each row shares one demand among the same list of options, such as depots. The options differ in what they cost each
    customer, but are otherwise alike for all.
    """

    rows: np.ndarray
    columns: np.ndarray
    """This gives the column for each row and option, or −1 if the customer does not have that option."""
    gates: np.ndarray
    """This gives the site that must be open for each option, or −1 if it needs none."""
    kinds: np.ndarray
    """This gives each row's kind, such as imports of one container type. Rows of different kinds never share a
    cluster.
    """


@dataclass(frozen=True)
class Structure:
    """Describes how a design model separates into one small problem for each site, once the other rows are priced.

    Each model supplies this description, from which the strong Benders cuts follow.
    """

    gate: np.ndarray
    """This gives, for each column, the site that must be open for the column to be positive, or −1."""
    own_rows: np.ndarray
    """These rows concern one site alone, as its capacity does."""
    best_use: Callable[[np.ndarray], np.ndarray]
    """Given a price for each column, this returns for each switch the least that its site can cost if it is open and
    keeps to its own rows.
    """
    choices: DemandRows | None = None
    sites: np.ndarray | None = None
    """If a site has a switch for each of its sizes, this gives each switch's site. The formulation must then allow at
    most one switch of a site to be on.
    """
    warehouses: FacilityLocation | None = None
    """If minimising cost amounts to plain facility location, this is the same model in that form."""

    def openness(self, design: np.ndarray) -> np.ndarray:
        """Returns how far each site is open, summed over its sizes."""
        return design if self.sites is None else np.bincount(self.sites, design)

    def all_open(self, allowed: np.ndarray) -> np.ndarray:
        """Returns the fractional design that opens every allowed site fully, in equal parts of its allowed sizes."""
        return allowed if self.sites is None else allowed / np.maximum(self.openness(allowed), 1)[self.sites]

    def rounded_up(self, design: np.ndarray) -> np.ndarray:
        """Rounds a fractional design up. Each site that is open at all opens fully, at the size with the largest
        share.
        """
        if self.sites is None:
            return np.ceil(design) + 0.0
        by_share = np.argsort(-design, kind="stable")
        chosen = by_share[np.unique(self.sites[by_share], return_index=True)[1]]
        return np.isin(np.arange(len(design)), chosen[design[chosen] > 0]).astype(float)


@dataclass(frozen=True)
class Routing:
    """Holds the solution of the Benders subproblem for one design."""

    value: float
    """This is the scaled objective. It is infinite if the design has no feasible flows within the goal's limits."""
    multipliers: np.ndarray | None
    """These are the duals, or a dual ray if the design is infeasible. The program's rows come first, and then the
    goal's limits.
    """
    plan: Callable[[], np.ndarray] = lambda: np.empty(0)
    """This function returns the value of every column. It must be called before the next design is routed."""


class Router(Protocol):
    """This is the interface of a solver for the Benders subproblem."""

    def route(self, goal: ScaledGoal, design: np.ndarray, deadline: Deadline) -> Routing:
        """Returns the best flows for a design, which may be fractional."""

    def forget(self) -> None:
        """Drops any warm start, in which rounding errors may have built up."""


class WarmRouter:
    """Solves the Benders subproblem as one linear program in HiGHS, starting each solve from the last basis."""

    def __init__(self, space: DesignSpace, structure: Structure) -> None:
        program = space.program
        self.space, self.gate, self.structure = space, structure.gate, structure
        self.gated = np.flatnonzero(structure.gate >= 0)
        linear = replace(program, integer=np.zeros(program.width, bool), cost=np.zeros(program.width), offset=0.0)
        self.solver = Solver(linear, presolve="off", simplex_dual_edge_weight_strategy=1)
        self.openness = np.ones_like(structure.openness(np.ones(len(space.switches))))
        self.goal: ScaledGoal | None = None

    def route(self, goal: ScaledGoal, design: np.ndarray, deadline: Deadline) -> Routing:
        """Returns the best flows for a design, which may be fractional."""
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
        """Drops the basis, so that the next solve starts cold."""
        self.solver.forget_basis()

    def _pursue(self, goal: ScaledGoal) -> None:
        """Loads this goal's objective and limits in place of the last goal's."""
        old, lower = self.goal, np.full(len(goal.sides), -np.inf)
        rows = len(self.space.program.row_lower) + np.arange(len(old.sides) if old else 0)
        if old and np.array_equal(old.rows, goal.rows):
            self.solver.bound_rows(rows, lower, goal.sides)
        else:
            self.solver.delete_rows(rows)
            self.solver.add_rows(self.space.spread(goal.rows), lower, goal.sides)
        self.solver.price_columns(self.space.program["measure"], goal.cost)
        self.goal = goal


class CutBuilder:
    """Derives Benders cuts from the subproblem's multipliers alone, so that a cut is valid however inexact they are."""

    def __init__(self, space: DesignSpace, structure: Structure) -> None:
        self.program, self.structure = space.program, structure
        self.kept = np.r_[space.switches, space.program["measure"]]
        self.free = np.setdiff1d(np.flatnonzero(structure.gate < 0), self.kept)
        self.by_column = space.program.matrix.T.tocsr()
        self.sizes_by_column = abs(self.by_column)

    def __call__(self, multipliers: np.ndarray) -> np.ndarray:
        """Returns a cut (a, b), as one array, such that a·(design, measures) ≤ b for every plan.

        The multipliers give every column a price. At those prices, no plan pays less than it would with each open site
        used in the best way and every other column at its cheaper bound. Each sum is relaxed by its possible rounding
        error, because a dual of 1e9 leaves few digits for the costs.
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

    def bound(self, cut: np.ndarray, goal: ScaledGoal, design: np.ndarray, routing: Routing) -> float:
        """Returns the lower bound on one design's value that the cut and the duals of the goal's limits prove.

        The bound is infinite if they prove the design infeasible.
        """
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


def continuous_knapsack(prices: np.ndarray, sizes: np.ndarray, room: np.ndarray | float) -> np.ndarray:
    """Solves a continuous knapsack for each row: returns how much of each lot to take, cheapest first, until `room` is
    full.
    """
    order = prices.argsort(axis=1, kind="stable")
    sizes, taken = np.take_along_axis(sizes, order, 1), np.empty_like(sizes)
    np.put_along_axis(taken, order, np.clip(np.reshape(room, (-1, 1)) - (sizes.cumsum(axis=1) - sizes), 0, sizes), 1)
    return taken
