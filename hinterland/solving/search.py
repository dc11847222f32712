"""One goal's best-first search over designs, with bounds from the Benders master.

Invariant: the leaves cover all designs, and no design in a leaf is better than its bound. So the least of those bounds
holds for the goal, and the best plan is proven once every leaf is within the gap of it. A leaf that is not is explored:
it gets a better bound, or its one design is routed, or it is split in two by opening and closing a site.
"""

import heapq
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from hinterland import progress
from hinterland.solving.goals import PROOF_PRECISION, Scaled
from hinterland.solving.highs import Deadline, OutOfTime, SolverError
from hinterland.solving.leaves import Leaf
from hinterland.solving.lp_master import Relaxation
from hinterland.solving.routing import Routing

if TYPE_CHECKING:
    from hinterland.solving.tree import Tree

FEW_SITES = 25
"""With no more sites than this, branching from the start is quicker than cutting the root first."""
ROOT_ROUNDS = 300
FADED = 0.02
"""Of a site that the master no longer opens at all."""
NODES_A_CUT = 100
"""Below the root, a cut at a fractional design costs about as much as this many nodes."""
MISSES_A_DIVE = 4
"""After so many designs that have no plan, the last is given more sites until it has one."""


class Branching:
    """Chooses the site whose opening and closing have raised bounds most so far."""

    def __init__(self, sites: int) -> None:
        self.gains, self.counts = np.zeros((2, sites)), np.zeros((2, sites))

    def learn(self, site: int, opened: bool, gain: float) -> None:
        self.gains[int(opened), site] += gain
        self.counts[int(opened), site] += 1

    def choose(self, design: np.ndarray, candidates: np.ndarray) -> int:
        usual = self.gains.sum(axis=1, keepdims=True) / np.maximum(self.counts.sum(axis=1, keepdims=True), 1) + 1e-9
        down, up = (self.gains + usual) / (self.counts + 1)
        merit = down * design * up * (1 - design)
        return int(candidates[merit[candidates].argmax()])


class Search:
    """One goal's best-first search."""

    def __init__(self, tree: "Tree", goal: Scaled, gap: float, leaves: list[Leaf], deadline: Deadline) -> None:
        self.router, self.cutter, self.master, self.branching = tree.router, tree.cutter, tree.master, tree.branching
        self.space, self.structure = tree.space, tree.cutter.structure
        self.goal, self.gap, self.deadline = goal, gap, deadline
        self.leaves = leaves
        self.best, self.enough = math.inf, math.inf
        self.plan: np.ndarray | None = None
        self.routed: dict[bytes, float] = {}
        self.prices = np.zeros(len(goal.sides))
        self.nodes = self.misses = 0
        self.post: Callable[[float, float], None] = progress.post

    @property
    def bound(self) -> float:
        """The leaves are a heap but for the first, which may be under way. No measure goes beyond its own bounds."""
        floor = self.master.floor(self.goal)
        return max(min((leaf.bound for leaf in self.leaves[:3]), default=self.best), floor)

    @property
    def tie(self) -> float:
        """A design of up to this value is as good as the best."""
        return self.best + self.goal.slack(self.best, PROOF_PRECISION)

    def _show(self) -> None:
        if progress.is_watched():
            self.post(self.goal.value(self.best), self.goal.value(min(self.bound, self.best)))

    def run(self, first_design: np.ndarray | None) -> bool:
        """Whether the search came to its end before the deadline."""
        heapq.heapify(self.leaves)
        try:
            if first_design is not None and not self.routed:
                self._try(first_design)
            while self.leaves and self.leaves[0].bound < self.enough:
                if not self.nodes:
                    self.master.pursue(self.goal)
                self.nodes += 1
                first, *others = self._explore(self.leaves[0])
                heapq.heapreplace(self.leaves, first)
                for leaf in others:
                    heapq.heappush(self.leaves, leaf)
                self._show()
        except OutOfTime:
            return False
        return True

    def _explore(self, leaf: Leaf) -> list[Leaf]:
        """The leaves that take this one's place."""
        sites, sides = len(leaf.lower), self.goal.sides
        undecided = np.flatnonzero(leaf.lower < leaf.upper)
        if not undecided.size and leaf.lower.tobytes() in self.routed:
            return [Leaf(self.routed[leaf.lower.tobytes()], leaf.lower, leaf.upper, sides)]
        at_root = len(self.leaves) == 1 and self.nodes == 1
        rounds = ROOT_ROUNDS if at_root and sites > FEW_SITES else int(self.nodes % NODES_A_CUT == 0)
        while relaxed := self.master.relax(leaf.lower, leaf.upper, self.enough, self.deadline):
            # Noted at once, as time may run out before this leaf is done with.
            self.leaves[0] = Leaf(relaxed.bound, leaf.lower, leaf.upper, sides, relaxed.limit_prices)
            if relaxed.bound >= self.enough:
                return [self.leaves[0]]
            design = np.clip(relaxed.point[:sites], leaf.lower, leaf.upper)
            fractional = np.flatnonzero(np.abs(design - design.round()) > 1e-6)
            if not fractional.size:
                whole = design.round() + 0.0
                if whole.tobytes() not in self.routed:
                    self._try(whole)
                    self.misses += math.isinf(self.routed[whole.tobytes()])
                    if self.misses == MISSES_A_DIVE and sites > FEW_SITES:
                        self._dive(whole)
                    continue
                if not undecided.size:
                    return [Leaf(self.routed[whole.tobytes()], leaf.lower, leaf.upper, sides)]
            elif rounds:
                self._tighten(leaf, relaxed, rounds)
                if at_root and rounds > 1:
                    self._dive(leaf.lower)
                rounds = 0
                continue
            elif (
                at_root
                and self.plan is None
                and (ample := self.structure.rounded_up(design.round(6))).tobytes() not in self.routed
            ):
                self._try(ample)  # Any plan is better than none, should time run out.
                continue
            return self._split(
                leaf, relaxed, self.branching.choose(design, fractional if fractional.size else undecided)
            )
        return [Leaf(math.inf, leaf.lower, leaf.upper, sides)]

    def _split(self, leaf: Leaf, relaxed: Relaxation, site: int) -> list[Leaf]:
        children = []
        for opened in (False, True):
            lower, upper = leaf.deciding(site, opened)
            child = self.master.relax(lower, upper, self.enough, self.deadline)
            if child and math.isfinite(child.bound + relaxed.bound):
                moved = max(abs(opened - relaxed.point[site]), 1e-3)
                self.branching.learn(site, opened, max(min(child.bound, self.enough) - relaxed.bound, 0) / moved)
            bound, prices = (child.bound, child.limit_prices) if child else (math.inf, None)
            children.append(Leaf(bound, lower, upper, self.goal.sides, prices))
        return children

    def _try(self, design: np.ndarray) -> None:
        """Routes a whole design, which gives its value, a cut, and a bound that must bear that value out."""
        if not self.space.allows(design):
            self.routed[design.tobytes()] = math.inf
            return
        routing, bound = self._route(design, self.goal)
        if math.isinf(routing.value) and bound < math.inf:
            self.router.forget()  # Either its basis is worn, or a limit is exactly what this design can do.
            routing, bound = self._route(design, self.goal.loosened())
        if routing.value < self.best and routing.multipliers is not None:
            self.accept(design, routing.value, routing.plan())
            self.prices = routing.multipliers[len(routing.multipliers) - len(self.prices) :]
        if math.isfinite(routing.value) and bound >= routing.value - self.goal.slack(routing.value, 0):
            bound = routing.value
        if bound < self.enough:
            raise SolverError("the duals of a design's routing do not bear out its value")
        self.routed[design.tobytes()] = bound

    def _dive(self, design: np.ndarray) -> None:
        """Opens the site that the master wants most, again and again, for as long as the design may still win.

        The most promising designs are those that only just fall short, so the search alone may go long without a plan.
        """
        self.misses, design = 0, design.copy()
        allowed = np.maximum(self.space.program.upper[self.space.switches], design)
        while (
            relaxed := self.master.relax(design, allowed, self.enough, self.deadline)
        ) and relaxed.bound < self.enough:
            wanted = relaxed.point[: len(design)] - design
            if wanted.max() > 1e-6:
                design[wanted.argmax()] = 1
            elif design.tobytes() in self.routed:
                return
            else:
                self._try(design.copy())

    def accept(self, design: np.ndarray, value: float, plan: np.ndarray) -> None:
        self.routed[design.tobytes()] = self.best = value
        self.plan, self.enough = plan, value - self.goal.slack(value, self.gap)

    def _tighten(self, leaf: Leaf, relaxed: Relaxation | None, rounds: int) -> None:
        """Cuts at fractional designs, until the bound stalls.

        The master's design swings wildly at first, so each cut is taken halfway from the last design that had a
        routing. If that point has none, its cut also rules out the master's design.
        """
        centre = None if rounds == 1 else self.structure.all_open(leaf.upper)
        stalled, is_trimmed = 0, True
        for _ in range(rounds):
            if relaxed is None or relaxed.bound >= self.enough or stalled == 3:
                return
            design = np.clip(relaxed.point[: len(leaf.upper)], leaf.lower, leaf.upper)
            point = design if centre is None or stalled else (design + centre) / 2
            if is_trimmed:  # Routing is quicker without the sites that are fading out, unless their room is missed.
                point = np.where((point < FADED) & (design == 0), 0.0, point)
            routing, _ = self._route(point, self.goal)
            is_trimmed = math.isfinite(routing.value)
            centre = point if is_trimmed else centre
            if self.plan is None and not point.all():
                self._try(self.structure.rounded_up(point))
            before, relaxed = relaxed.bound, self.master.relax(leaf.lower, leaf.upper, self.enough, self.deadline)
            if relaxed:
                self.leaves[0] = Leaf(relaxed.bound, leaf.lower, leaf.upper, self.goal.sides, relaxed.limit_prices)
                self._show()
            if relaxed and relaxed.bound - before > self.goal.slack(before, 2e-4):
                stalled = 0
            elif math.isfinite(routing.value):  # A cut that only rules designs out need not raise the bound.
                stalled += 1

    def _route(self, design: np.ndarray, goal: Scaled) -> tuple[Routing, float]:
        """The routing, and the bound on the design that its multipliers prove."""
        routing = self.router.route(goal, design, self.deadline)
        if routing.multipliers is None:
            return routing, -math.inf
        self.master.add(cut := self.cutter(routing.multipliers))
        return routing, self.cutter.bound(cut, self.goal, design, routing)
