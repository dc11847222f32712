"""Runs the best-first branch-and-cut search over designs for one goal, with bounds from the Benders master.

Invariant: the leaves cover all designs, and no design in a leaf is better than the leaf's bound. The least of those
bounds therefore holds for the goal, and the incumbent is proven once every leaf's bound is within the gap of it.

Until then, the leaf with the least bound is explored. It gets a better bound, or its only design is routed, or it is
split into one leaf with a site open and one with that site closed.
"""

import heapq
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from hinterland import progress
from hinterland.solving.benders_subproblem import Routing
from hinterland.solving.goals import PROOF_PRECISION, ScaledGoal
from hinterland.solving.highs import Deadline, OutOfTime, SolverError
from hinterland.solving.leaves import Leaf
from hinterland.solving.lp_master import Relaxation

if TYPE_CHECKING:
    from hinterland.solving.benders_tree import BendersTree

FEW_SITES = 25
"""With at most this many sites, branching at once is quicker than adding cuts at the root first."""
ROOT_ROUNDS = 300
"""The root gets at most this many rounds of cuts at fractional designs."""
FADED = 0.02
"""When a cut is made at a fractional design, a site counts as closed if it is open by less than this and the master's
own solution closes it.
"""
NODES_A_CUT = 100
"""Below the root, a cut at a fractional design is made once in this many nodes, because it costs about as much as they
do.
"""
MISSES_A_DIVE = 4
"""After this many infeasible designs, the search dives: it opens more sites in the last one until that has a plan."""


class Branching:
    """Chooses the site to branch on by pseudocosts, which measure how much opening and closing it has raised bounds so
    far.
    """

    def __init__(self, sites: int) -> None:
        self.gains, self.counts = np.zeros((2, sites)), np.zeros((2, sites))

    def learn(self, site: int, opened: bool, gain: float) -> None:
        """Records the gain in the bound, for each unit by which the switch moved, from opening or closing a site."""
        self.gains[int(opened), site] += gain
        self.counts[int(opened), site] += 1

    def choose(self, design: np.ndarray, candidates: np.ndarray) -> int:
        """Returns the candidate whose two branches have the largest product of expected gains, at this fractional
        design.
        """
        usual = self.gains.sum(axis=1, keepdims=True) / np.maximum(self.counts.sum(axis=1, keepdims=True), 1) + 1e-9
        down, up = (self.gains + usual) / (self.counts + 1)
        merit = down * design * up * (1 - design)
        return int(candidates[merit[candidates].argmax()])


class BranchAndCut:
    """Runs one goal's best-first branch-and-cut search, from the given leaves. All values are in the goal's scaled
    units.

    `plan` is the incumbent and `best` is its value. A leaf is pruned once its bound reaches `enough`. `routed` holds a
    proven bound for each integer design that has been tried, and `prices` holds the incumbent's duals of the goal's
    limits.
    """

    def __init__(
        self, tree: "BendersTree", goal: ScaledGoal, gap: float, leaves: list[Leaf], deadline: Deadline
    ) -> None:
        self.router, self.cutter, self.master, self.branching = tree.router, tree.cutter, tree.master, tree.branching
        self.space, self.structure = tree.space, tree.cutter.structure
        self.goal, self.gap, self.deadline = goal, gap, deadline
        self.leaves = leaves
        self.best, self.enough = math.inf, math.inf
        self.plan: np.ndarray | None = None
        self.routed: dict[bytes, float] = {}
        self.prices = np.zeros(len(goal.sides))
        self.nodes = self.misses = 0
        self.post: Callable[[float, float], None] = progress.record_progress

    @property
    def bound(self) -> float:
        """Returns the lower bound over all designs, which is never below the bound that the measures' own ranges give.

        The leaves form a heap, except that the first may be under exploration. The least bound is therefore among the
        first three.
        """
        floor = self.master.floor(self.goal)
        return max(min((leaf.bound for leaf in self.leaves[:3]), default=self.best), floor)

    @property
    def tie(self) -> float:
        """Returns the highest value at which a design still counts as tied with the incumbent."""
        return self.best + self.goal.slack(self.best, PROOF_PRECISION)

    def _show(self) -> None:
        if progress.is_watched():
            self.post(self.goal.value(self.best), self.goal.value(min(self.bound, self.best)))

    def run(self, first_design: np.ndarray | None) -> bool:
        """Searches until the gap is closed, and returns whether that happened before the deadline.

        `first_design` is tried first, to give an early incumbent.
        """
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
        """Solves the master at a leaf, adds cuts and branches if it must, and returns the leaves that replace this
        one.
        """
        sites, sides = len(leaf.lower), self.goal.sides
        undecided = np.flatnonzero(leaf.lower < leaf.upper)
        if not undecided.size and leaf.lower.tobytes() in self.routed:
            return [Leaf(self.routed[leaf.lower.tobytes()], leaf.lower, leaf.upper, sides)]
        at_root = len(self.leaves) == 1 and self.nodes == 1
        rounds = ROOT_ROUNDS if at_root and sites > FEW_SITES else int(self.nodes % NODES_A_CUT == 0)
        while relaxed := self.master.relax(leaf.lower, leaf.upper, self.enough, self.deadline):
            # The bound is stored at once, because time may run out before this leaf is finished.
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
        """Branches on a site, and returns the two new leaves with their bounds."""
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
        """Routes an integer design, which gives a cut and perhaps a new incumbent.

        Raises SolverError if the bound that the duals prove is too weak to rule the design out or to confirm its value.
        """
        if not self.space.allows(design):
            self.routed[design.tobytes()] = math.inf
            return
        routing, bound = self._route(design, self.goal)
        if math.isinf(routing.value) and bound < math.inf:
            self.router.forget()  # Either rounding has spoilt the basis, or this design meets a limit exactly.
            routing, bound = self._route(design, self.goal.loosened())
        if routing.value < self.best and routing.multipliers is not None:
            self.accept(design, routing.value, routing.plan())
            self.prices = routing.multipliers[len(routing.multipliers) - len(self.prices) :]
        if math.isfinite(routing.value) and bound >= routing.value - self.goal.slack(routing.value, 0):
            bound = routing.value
        if bound < self.enough:
            raise SolverError("the subproblem's duals do not prove the value of a design")
        self.routed[design.tobytes()] = bound

    def _dive(self, design: np.ndarray) -> None:
        """Looks for a plan by opening the site that the master favours most, again and again, while the design might
        still win.

        The most promising designs are those that are only just infeasible, so the search alone may go long without a
        plan.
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
        """Makes this plan the incumbent, and moves the pruning threshold to match."""
        self.routed[design.tobytes()] = self.best = value
        self.plan, self.enough = plan, value - self.goal.slack(value, self.gap)

    def _tighten(self, leaf: Leaf, relaxed: Relaxation | None, rounds: int) -> None:
        """Adds cuts at fractional designs, until the bound stalls or the rounds are used up.

        The master's design swings wildly at first, so the cuts are stabilised by the in-out method: each is made
        halfway between that design and the last feasible point. If the halfway point is infeasible, its cut also rules
        out the master's design.
        """
        centre = None if rounds == 1 else self.structure.all_open(leaf.upper)
        stalled, is_trimmed = 0, True
        for _ in range(rounds):
            if relaxed is None or relaxed.bound >= self.enough or stalled == 3:
                return
            design = np.clip(relaxed.point[: len(leaf.upper)], leaf.lower, leaf.upper)
            point = design if centre is None or stalled else (design + centre) / 2
            if is_trimmed:  # Routing is quicker without nearly closed sites, unless their capacity is needed.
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

    def _route(self, design: np.ndarray, goal: ScaledGoal) -> tuple[Routing, float]:
        """Solves the subproblem and adds its cut to the master. Returns the routing, and the bound on the design that
        the cut proves.
        """
        routing = self.router.route(goal, design, self.deadline)
        if routing.multipliers is None:
            return routing, -math.inf
        self.master.add(cut := self.cutter(routing.multipliers))
        return routing, self.cutter.bound(cut, self.goal, design, routing)
