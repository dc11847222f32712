"""`method = "auto"` for design models: branch and Benders cut, in one tree that outlives its goal.

The tree's leaves cover all designs, and each holds a bound with the prices of the goal's limits. When a limit moves,
those prices move the bound, so only the few leaves that might now beat the best design are opened again.

No bound rests on the solver's word: each is worked out from multipliers (see `evidence`), and the plan is checked
against the rows. Where that falls short of a proof, the goal goes to the whole formulation.
"""

import heapq
import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field

import numpy as np

from hinterland import progress
from hinterland.results import Status
from hinterland.solving.clusters import ClusterRouter
from hinterland.solving.direct import Direct
from hinterland.solving.goals import Goal, Result, Scaled, Space, Terms
from hinterland.solving.highs import Deadline, OutOfTime, SolverError
from hinterland.solving.master import Master, Relaxation
from hinterland.solving.routing import Cutter, Router, Routing, Structure, WarmRouter

FEW_SITES = 25
"""With no more sites than this, branching from the start is quicker than cutting the root first."""
ROOT_ROUNDS = 300
NODES_A_CUT = 100
"""Below the root, a cut at a fractional design costs about as much as this many nodes."""
MANY_CHOICES = 2000
"""Above this many customers' rows, routing by clusters is quicker than going on from the last basis."""


@dataclass(order=True)
class Leaf:
    """The designs between `lower` and `upper`, none better than `bound` while the limits are at `sides`."""

    bound: float
    lower: np.ndarray = field(compare=False)
    upper: np.ndarray = field(compare=False)
    sides: np.ndarray = field(compare=False)
    prices: np.ndarray | None = field(default=None, compare=False)

    def moved_to(self, sides: np.ndarray) -> "Leaf":
        if self.prices is not None:
            bound = self.bound + float(self.prices @ (sides - self.sides))
            return Leaf(bound, self.lower, self.upper, sides, self.prices)
        return self if (sides <= self.sides).all() else Leaf(-math.inf, self.lower, self.upper, sides)


@dataclass(frozen=True)
class Proof:
    leaves: list[Leaf]
    contenders: list[Leaf]
    """The leaves that may hold a design as good as the one found."""
    work: int
    """The nodes that it took to grow this tree from its root."""
    worn: bool
    """Whether moving the limits has come to cost more than growing a new tree would."""
    binding: list[Terms]
    """The limits that the design found could tighten only at a loss."""


def can_decompose(space: Space) -> bool:
    """Cuts come from the duals of a linear program over bounded, non-negative columns, whatever its rows are.

    So the switches must be the only whole numbers. The routing would relax any other.
    """
    program = space.program
    others = np.delete(program.integer, space.switches)
    return not others.any() and bool((program.lower >= 0).all() and np.isfinite(program.upper).all())


class Tree:
    def __init__(self, space: Space, structure: Structure, gap: float, cuts: np.ndarray | None = None) -> None:
        self.space, self.gap = space, gap
        many = structure.choices is not None and len(structure.choices.rows) > MANY_CHOICES
        # Routing knows no rule on opening, so that its cuts hold under any.
        self.router: Router = (ClusterRouter if many else WarmRouter)(space.without_rules(), structure)
        self.cutter, self.master = Cutter(space, structure), Master(space, cuts)
        self.branching = Branching(len(space.switches))
        self.whole = Direct(space, gap)

    def over(self, space: Space) -> "Tree":
        other = copy(self)
        other.space, other.master, other.whole = space, Master(space, self.master.cuts), Direct(space, self.gap)
        return other

    def optimise(
        self, goal: Goal, deadline: Deadline, *, near: Result | None = None, within: Result | None = None
    ) -> Result:
        if not can_decompose(self.space):
            return self.whole.optimise(goal, deadline, within=within)
        try:
            return self._search(goal, deadline, near, within)
        except SolverError:
            return self.whole.optimise(goal, deadline, within=within)

    def _search(self, goal: Goal, deadline: Deadline, near: Result | None, within: Result | None) -> Result:
        scaled, program = self.space.scaled(goal), self.space.program
        earlier = near.proof if near and near.proof and not near.proof.worn else None
        if within and within.proof:
            leaves = [Leaf(-math.inf, leaf.lower, leaf.upper, scaled.sides) for leaf in within.proof.contenders]
        elif earlier:
            leaves = [leaf.moved_to(scaled.sides) for leaf in earlier.leaves]
        else:
            leaves = [
                Leaf(-math.inf, program.lower[self.space.switches], program.upper[self.space.switches], scaled.sides)
            ]
        search = Search(self, scaled, self.gap if goal.gap is None else goal.gap, leaves, deadline)
        search.post = goal.post
        hint = within or near
        if within and within.proof and goal.minimise in within.proof.binding:
            search.accept(within.design.astype(float), within[goal.minimise] / scaled.unit, within.values)
        proven = search.run(hint.design.astype(float) if hint and hint.status.has_plan else None)
        tie = search.best + scaled.slack(search.best, 1e-8)
        work = earlier.work if earlier else search.nodes
        worn = earlier is not None and len(search.leaves) > 4 * work + 50
        binding = [limit.terms for limit, price in zip(goal.limits, search.prices, strict=True) if price < -1e-4]
        proof = Proof(search.leaves, [leaf for leaf in search.leaves if leaf.bound <= tie], work, worn, binding)
        if search.plan is None:
            return Result(Status.INFEASIBLE if proven else Status.NO_PLAN)
        result = self.space.result(goal, search.plan, scaled.value(search.bound), proven, proof)
        if not self.space.admits(result, goal) or (
            proven and not goal.is_proven(result.value, result.bound, search.gap)
        ):
            raise SolverError("the plan is not as good as its routing claimed")
        return result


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

    def __init__(self, tree: Tree, goal: Scaled, gap: float, leaves: list[Leaf], deadline: Deadline) -> None:
        self.router, self.cutter, self.master, self.branching = tree.router, tree.cutter, tree.master, tree.branching
        self.space, self.structure = tree.space, tree.cutter.structure
        self.goal, self.gap, self.deadline = goal, gap, deadline
        self.leaves = leaves
        self.best, self.enough = math.inf, math.inf
        self.plan: np.ndarray | None = None
        self.routed: dict[bytes, float] = {}
        self.prices = np.zeros(len(goal.sides))
        self.nodes = 0
        self.post: Callable[[float, float], None] = progress.post

    @property
    def bound(self) -> float:
        """The leaves are a heap but for the first, which may be under way. No measure goes beyond its own bounds."""
        ends = (self.master.base.lower[self.master.measures], self.master.base.upper[self.master.measures])
        floor = float(self.goal.cost @ np.where(self.goal.cost > 0, *ends))
        return max(min((leaf.bound for leaf in self.leaves[:3]), default=self.best), floor)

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
                    continue
                if not undecided.size:
                    return [Leaf(self.routed[whole.tobytes()], leaf.lower, leaf.upper, sides)]
            elif rounds:
                self._tighten(leaf, relaxed, rounds)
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
            lower, upper = leaf.lower.copy(), leaf.upper.copy()
            lower[site] = upper[site] = opened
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
        if math.isinf(routing.value) and bound < math.inf:  # Perhaps a limit is exactly what this design can do.
            routing, bound = self._route(design, self.goal.loosened())
        if routing.value < self.best and routing.multipliers is not None:
            self.accept(design, routing.value, routing.plan())
            self.prices = routing.multipliers[len(routing.multipliers) - len(self.prices) :]
        if math.isfinite(routing.value) and bound >= routing.value - self.goal.slack(routing.value, 0):
            bound = routing.value
        if bound < self.enough:
            raise SolverError("the duals of a design's routing do not bear out its value")
        self.routed[design.tobytes()] = bound

    def accept(self, design: np.ndarray, value: float, plan: np.ndarray) -> None:
        self.routed[design.tobytes()] = self.best = value
        self.plan, self.enough = plan, value - self.goal.slack(value, self.gap)

    def _tighten(self, leaf: Leaf, relaxed: Relaxation | None, rounds: int) -> None:
        """Cuts at fractional designs, until the bound stalls.

        The master's design swings wildly at first, so each cut is taken halfway from the last one's design.
        """
        centre, stalled = None if rounds == 1 else self.structure.all_open(leaf.upper), 0
        for _ in range(rounds):
            if relaxed is None or relaxed.bound >= self.enough or stalled == 3:
                return
            design = np.clip(relaxed.point[: len(leaf.upper)], leaf.lower, leaf.upper)
            centre = design if centre is None or stalled else (design + centre) / 2
            centre = np.where((centre < 0.02) & (design == 0), 0.0, centre)
            routing, _ = self._route(centre, self.goal)
            if self.plan is None and not centre.all():
                self._try(self.structure.rounded_up(centre))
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
