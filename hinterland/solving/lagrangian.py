"""Finds the cheapest design among many sites by Lagrangian branch and bound, if the model is plain facility location.

Each leaf's bound comes from `hinterland.solving.lagrangian_bounds`, which solves no linear program. A design is routed
in the full model only if its own Lagrangian bound shows that it might beat the incumbent.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from hinterland.solving.branch_and_cut import BranchAndCut
from hinterland.solving.goals import ScaledGoal
from hinterland.solving.highs import Deadline, OutOfTime, SolverError
from hinterland.solving.lagrangian_bounds import FacilityLocation, LagrangianBound, VolumeSettings, volume_algorithm
from hinterland.solving.leaves import Leaf

if TYPE_CHECKING:
    from hinterland.solving.benders_tree import BendersTree

AT_THE_ROOT, AT_A_NODE, FOR_A_DESIGN = (
    VolumeSettings(250, 10, 0.1),
    VolumeSettings(25, 4, 0.2),
    VolumeSettings(80, 5, 0.2),
)
"""The volume algorithm works this hard at the root, at any other node, and on the bound of a single design."""
ROOT_ASCENTS = 2
"""The volume algorithm runs this many times at the root, each time from the prices of the run before."""
OVERSHOOT = 1e-3
"""Steps aim this share above the incumbent's value, so that they do not shrink to nothing as the bound nears that
value.
"""
FINEST_GAP = 1e-6
"""The volume algorithm converges too slowly to prove a smaller gap than this."""
WIDEST_ROOT_GAP, WIDEST_DESIGN_GAP = 0.1, 0.01
"""A wider gap at the root, or on the best design, shows that the prices have not converged. That can happen where costs
span many orders of magnitude.
"""
FEW_LANES = 0.5
"""A study has few lanes if at most this share of all pairs of a site and a customer have one."""
AMPLE_ROOMS = (1.25, 1.5, 2.0, 4.0, math.inf)
"""Until there is a plan, the root tries designs whose capacity is these multiples of total demand. Where lanes are
missing, a design with just enough capacity may be infeasible.
"""


class LagrangianSearch(BranchAndCut):
    """Runs the branch-and-bound search with Lagrangian bounds in place of the Benders master.

    It raises SolverError if the prices do not converge, or if a bound turns out to exceed a design's true cost.
    """

    def __init__(
        self,
        tree: "BendersTree",
        sites: FacilityLocation,
        goal: ScaledGoal,
        gap: float,
        leaves: list[Leaf],
        deadline: Deadline,
    ) -> None:
        """`sites` may list more sites than the leaves have switches. Those last sites are always open."""
        super().__init__(tree, goal, gap, leaves, deadline)
        self.sites = sites._replace(costs=sites.costs / goal.unit, fixed_costs=sites.fixed_costs / goal.unit)
        self.always = np.ones(len(sites.capacities) - len(leaves[0].lower))
        self.reaches = np.isfinite(sites.costs) & (sites.capacities > 0)[:, None]

    def _explore(self, leaf: Leaf) -> list[Leaf]:
        """Bounds a leaf, fixes the sites that it can, branches on one more, and returns the leaves that replace it."""
        ascent = self._root(leaf) if leaf.start is None else self._ascend(leaf.lower, leaf.upper, leaf.start, AT_A_NODE)
        bound, sites = max(ascent.bound, leaf.bound), len(leaf.lower)
        if bound < self.enough:
            self._bound_and_try(self._rounded(leaf, ascent), ascent.prices)
        if bound >= self.enough:
            return [Leaf(bound, leaf.lower, leaf.upper, leaf.sides)]
        settled, rest = self._fix_by_reduced_cost(leaf, ascent)
        undecided = np.flatnonzero(rest.lower < rest.upper)
        if not undecided.size:
            self._bound_and_try(rest.lower, ascent.prices)
            return [*settled, Leaf(self.routed[rest.lower.tobytes()], rest.lower, rest.upper, leaf.sides)]
        openness = ascent.openness[:sites][undecided]
        doubt = (openness * (1 - openness) + 1e-9) * (self.sites.fixed_costs[undecided] + 1e-9)
        site = int(undecided[doubt.argmax()])
        for opened in (False, True):
            lower, upper = rest.deciding(site, opened)
            own_bound = max(self._bound_if_fixed(ascent, site, opened), bound)
            settled.append(Leaf(own_bound, lower, upper, leaf.sides, start=ascent.prices))
        return settled

    def _root(self, leaf: Leaf) -> LagrangianBound:
        """Bounds the root and looks for a first plan.

        Each customer's price starts at the least cost of a box on any lane, counting the box's share of that site's
        fixed cost.
        """
        sites, allowed = self.sites, np.append(leaf.upper, self.always) * self.sites.capacities > 0
        per_box = sites.fixed_costs[allowed] / sites.capacities[allowed]
        prices = (sites.costs[allowed] + per_box[:, None]).min(axis=0, initial=math.inf)
        if not np.isfinite(prices).all():
            raise SolverError("a customer has no lane to a site that may open")
        for _ in range(ROOT_ASCENTS):
            ascent = self._ascend(leaf.lower, leaf.upper, prices, AT_THE_ROOT)
            self.leaves[0], prices = Leaf(ascent.bound, leaf.lower, leaf.upper, leaf.sides), ascent.prices
            if ascent.bound < self.enough:
                self._bound_and_try(self._rounded(leaf, ascent), prices)
        for room in AMPLE_ROOMS:
            if self.plan is None and ascent.bound < math.inf:
                self._bound_and_try(self._rounded(leaf, ascent, room), prices)
        if not self._has_converged(ascent):
            raise SolverError("the Lagrangian multipliers do not converge")
        return ascent

    def _has_converged(self, root: LagrangianBound) -> bool:
        """Returns whether the prices have converged at the root.

        With few lanes, the root's gap is wide at any prices, so the prices are judged by their bound on the best design
        instead.
        """
        if root.bound >= (1 - WIDEST_ROOT_GAP) * self.best:
            return True
        if self.plan is None or np.isfinite(self.sites.costs).mean() > FEW_LANES:
            return False
        design = self.plan[self.space.switches].round()
        return self._ascend(design, design, root.prices, AT_THE_ROOT).bound >= (1 - WIDEST_DESIGN_GAP) * self.best

    def _ascend(
        self, lower: np.ndarray, upper: np.ndarray, prices: np.ndarray, effort: VolumeSettings
    ) -> LagrangianBound:
        if self.deadline.remaining <= 0:
            raise OutOfTime
        lower, upper = np.concatenate([lower, self.always]), np.concatenate([upper, self.always])
        return volume_algorithm(self.sites, lower, upper, prices, self.best * (1 + OVERSHOOT), self.enough, effort)

    def _rounded(self, leaf: Leaf, ascent: LagrangianBound, room: float = 1 - 1e-9) -> np.ndarray:
        """Rounds the average openings to a design.

        It opens the sites that were mostly open, and then the next most open ones until the capacity is `room` times
        total demand.
        """
        openness, capacities = ascent.openness[: len(leaf.lower)], self.sites.capacities[: len(leaf.lower)]
        order = np.argsort(-openness - leaf.lower - leaf.upper, kind="stable")
        room_before = capacities[order].cumsum() - capacities[order] + self.sites.capacities[len(order) :].sum()
        design = np.zeros(len(order))
        design[order] = (openness[order] > 0.5) | (room_before < self.sites.demands.sum() * room)
        return self._reaching_all(design * leaf.upper, order[leaf.upper[order] > 0])

    def _reaching_all(self, design: np.ndarray, candidates: np.ndarray) -> np.ndarray:
        """Returns the design after opening, in turn, each candidate that has a lane to a customer whom no open site
        reaches.
        """
        stranded = ~self.reaches[np.append(design, self.always) > 0].any(axis=0)
        for site in candidates:
            if not stranded.any():
                break
            if (stranded & self.reaches[site]).any():
                design[site], stranded = 1, stranded & ~self.reaches[site]
        return design

    def _bound_and_try(self, design: np.ndarray, prices: np.ndarray) -> None:
        """Computes a Lagrangian bound for one design, and routes the design if it might still beat the incumbent."""
        if design.tobytes() not in self.routed:
            bound = self._ascend(design, design, prices, FOR_A_DESIGN).bound
            if bound >= self.enough:
                self.routed[design.tobytes()] = bound
                return
            self._try(design)
            if bound > self.routed[design.tobytes()] + self.goal.slack(bound, FINEST_GAP):
                raise SolverError("a Lagrangian bound exceeds a design's cost, so this is not plain facility location")

    @staticmethod
    def _bound_if_fixed(ascent: LagrangianBound, site: int, opened: bool) -> float:
        """Returns the bound that the same prices prove once this site is fixed open or closed."""
        return ascent.bound + max(float(ascent.margins[site]) * (1 if opened else -1), 0.0)

    def _fix_by_reduced_cost(self, leaf: Leaf, ascent: LagrangianBound) -> tuple[list[Leaf], Leaf]:
        """Does reduced-cost fixing: fixes each site whose margin shows that the opposite choice cannot beat the
        incumbent.

        Returns leaves for the choices that are ruled out, and the leaf that remains. A choice whose bound is above the
        incumbent's value can neither lower the tree's bound nor tie, so it gets no leaf.
        """
        margins = ascent.margins[: len(leaf.lower)]
        other_way = ascent.bound + np.abs(margins)
        is_settled = (leaf.lower < leaf.upper) & (other_way >= self.enough)
        close = np.flatnonzero(is_settled & (other_way <= self.tie)).tolist()
        parts = [Leaf(other_way[site], *leaf.deciding(site, margins[site] > 0), leaf.sides) for site in close]
        lower, upper = (np.where(is_settled, margins < 0, end) for end in (leaf.lower, leaf.upper))
        return parts, Leaf(ascent.bound, lower, upper, leaf.sides)
