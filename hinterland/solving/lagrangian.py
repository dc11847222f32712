"""The search for the cheapest design of many sites, where the model is plain warehouse location.

Each leaf's bound comes from `ascent`, which solves no linear program. A design is routed, in the whole model, only if
its own bound says that it may be the best so far.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from hinterland.solving.goals import Scaled
from hinterland.solving.highs import Deadline, OutOfTime, SolverError
from hinterland.solving.lagrangian_bounds import Ascent, Effort, Warehouses, ascend
from hinterland.solving.leaves import Leaf
from hinterland.solving.search import Search

if TYPE_CHECKING:
    from hinterland.solving.tree import Tree

AT_THE_ROOT, AT_A_NODE, FOR_A_DESIGN = Effort(250, 10, 0.1), Effort(25, 4, 0.2), Effort(80, 5, 0.2)
ROOT_ASCENTS = 2
OVERSHOOT = 1e-3
"""Steps aim this far above the best plan, so that they do not die away as the bound nears it."""
FINEST_GAP = 1e-6
"""An ascent nears its limit too slowly to prove a smaller one."""
WIDEST_ROOT_GAP, WIDEST_DESIGN_GAP = 0.1, 0.01
"""Beyond these, the prices have not settled, as where costs span many orders of magnitude."""
FEW_LANES = 0.5
"""Of all the pairs of a site and a customer."""
AMPLE_ROOMS = (1.25, 1.5, 2.0, 4.0, math.inf)
"""In multiples of all boxes. Where lanes are missing, a design with just enough room may have no plan."""


class LagrangianSearch(Search):
    def __init__(
        self, tree: "Tree", sites: Warehouses, goal: Scaled, gap: float, leaves: list[Leaf], deadline: Deadline
    ) -> None:
        """Sites beyond those of the leaves are always open."""
        super().__init__(tree, goal, gap, leaves, deadline)
        self.sites = sites._replace(costs=sites.costs / goal.unit, fixed_costs=sites.fixed_costs / goal.unit)
        self.always = np.ones(len(sites.capacities) - len(leaves[0].lower))
        self.reaches = np.isfinite(sites.costs) & (sites.capacities > 0)[:, None]

    def _explore(self, leaf: Leaf) -> list[Leaf]:
        ascent = self._root(leaf) if leaf.start is None else self._ascend(leaf.lower, leaf.upper, leaf.start, AT_A_NODE)
        bound, sites = max(ascent.bound, leaf.bound), len(leaf.lower)
        if bound < self.enough:
            self._weigh(self._rounded(leaf, ascent), ascent.prices)
        if bound >= self.enough:
            return [Leaf(bound, leaf.lower, leaf.upper, leaf.sides)]
        settled, rest = self._settle(leaf, ascent)
        undecided = np.flatnonzero(rest.lower < rest.upper)
        if not undecided.size:
            self._weigh(rest.lower, ascent.prices)
            return [*settled, Leaf(self.routed[rest.lower.tobytes()], rest.lower, rest.upper, leaf.sides)]
        openness = ascent.openness[:sites][undecided]
        doubt = (openness * (1 - openness) + 1e-9) * (self.sites.fixed_costs[undecided] + 1e-9)
        site = int(undecided[doubt.argmax()])
        for opened in (False, True):
            lower, upper = rest.deciding(site, opened)
            own_bound = max(self._with(ascent, site, opened), bound)
            settled.append(Leaf(own_bound, lower, upper, leaf.sides, start=ascent.prices))
        return settled

    def _root(self, leaf: Leaf) -> Ascent:
        """A box starts at the least that it costs on any lane, with its part of that site's fixed cost."""
        sites, allowed = self.sites, np.append(leaf.upper, self.always) * self.sites.capacities > 0
        per_box = sites.fixed_costs[allowed] / sites.capacities[allowed]
        prices = (sites.costs[allowed] + per_box[:, None]).min(axis=0, initial=math.inf)
        if not np.isfinite(prices).all():
            raise SolverError("a customer has no lane to a site that may open")
        for _ in range(ROOT_ASCENTS):
            ascent = self._ascend(leaf.lower, leaf.upper, prices, AT_THE_ROOT)
            self.leaves[0], prices = Leaf(ascent.bound, leaf.lower, leaf.upper, leaf.sides), ascent.prices
            if ascent.bound < self.enough:
                self._weigh(self._rounded(leaf, ascent), prices)
        for room in AMPLE_ROOMS:
            if self.plan is None and ascent.bound < math.inf:
                self._weigh(self._rounded(leaf, ascent, room), prices)
        if not self._is_settled(ascent):
            raise SolverError("the prices do not settle")
        return ascent

    def _is_settled(self, root: Ascent) -> bool:
        """With few lanes, the root's gap is wide at any prices. So they are judged on the best design instead."""
        if root.bound >= (1 - WIDEST_ROOT_GAP) * self.best:
            return True
        if self.plan is None or np.isfinite(self.sites.costs).mean() > FEW_LANES:
            return False
        design = self.plan[self.space.switches].round()
        return self._ascend(design, design, root.prices, AT_THE_ROOT).bound >= (1 - WIDEST_DESIGN_GAP) * self.best

    def _ascend(self, lower: np.ndarray, upper: np.ndarray, prices: np.ndarray, effort: Effort) -> Ascent:
        if self.deadline.remaining <= 0:
            raise OutOfTime
        lower, upper = np.concatenate([lower, self.always]), np.concatenate([upper, self.always])
        return ascend(self.sites, lower, upper, prices, self.best * (1 + OVERSHOOT), self.enough, effort)

    def _rounded(self, leaf: Leaf, ascent: Ascent, room: float = 1 - 1e-9) -> np.ndarray:
        """The sites that were mostly open, and then the next most open until there is `room` times all boxes."""
        openness, capacities = ascent.openness[: len(leaf.lower)], self.sites.capacities[: len(leaf.lower)]
        order = np.argsort(-openness - leaf.lower - leaf.upper, kind="stable")
        room_before = capacities[order].cumsum() - capacities[order] + self.sites.capacities[len(order) :].sum()
        design = np.zeros(len(order))
        design[order] = (openness[order] > 0.5) | (room_before < self.sites.demands.sum() * room)
        return self._reaching_all(design * leaf.upper, order[leaf.upper[order] > 0])

    def _reaching_all(self, design: np.ndarray, candidates: np.ndarray) -> np.ndarray:
        """With each candidate in turn that has a lane to a customer who still has none."""
        stranded = ~self.reaches[np.append(design, self.always) > 0].any(axis=0)
        for site in candidates:
            if not stranded.any():
                break
            if (stranded & self.reaches[site]).any():
                design[site], stranded = 1, stranded & ~self.reaches[site]
        return design

    def _weigh(self, design: np.ndarray, prices: np.ndarray) -> None:
        """Gives a design a bound of its own, and routes it if that leaves it a chance."""
        if design.tobytes() not in self.routed:
            bound = self._ascend(design, design, prices, FOR_A_DESIGN).bound
            if bound >= self.enough:
                self.routed[design.tobytes()] = bound
                return
            self._try(design)
            if bound > self.routed[design.tobytes()] + self.goal.slack(bound, FINEST_GAP):
                raise SolverError("the model is not the warehouse location that it was taken for")

    @staticmethod
    def _with(ascent: Ascent, site: int, opened: bool) -> float:
        """The bound that the same prices prove once this site is decided."""
        return ascent.bound + max(float(ascent.margins[site]) * (1 if opened else -1), 0.0)

    def _settle(self, leaf: Leaf, ascent: Ascent) -> tuple[list[Leaf], Leaf]:
        """Decides each site whose margin rules out the other way. Returns the parts ruled out, and the rest.

        A part whose bound is above the best plan can neither lower the tree's bound nor tie, and so is not kept.
        """
        margins = ascent.margins[: len(leaf.lower)]
        other_way = ascent.bound + np.abs(margins)
        is_settled = (leaf.lower < leaf.upper) & (other_way >= self.enough)
        close = np.flatnonzero(is_settled & (other_way <= self.tie)).tolist()
        parts = [Leaf(other_way[site], *leaf.deciding(site, margins[site] > 0), leaf.sides) for site in close]
        lower, upper = (np.where(is_settled, margins < 0, end) for end in (leaf.lower, leaf.upper))
        return parts, Leaf(ascent.bound, lower, upper, leaf.sides)
