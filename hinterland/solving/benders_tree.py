"""Implements `method = "auto"` for design models: Benders decomposition, with a search tree that later goals can reuse.

The tree's leaves cover all designs, and each leaf holds a bound together with the duals of the goal's limits. When a
limit moves, as it does along a Pareto front, those duals update the bound. Only the few leaves that might now beat the
best design are explored again.

No solver is taken on trust. Each bound is derived from multipliers (see `hinterland.solving.safe_bounds`), and the plan
is checked against the rows. If that does not give a proof, the goal goes to HiGHS as one whole program.
"""

import math
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from hinterland.results import Status
from hinterland.solving.benders_subproblem import CutBuilder, Router, Structure, WarmRouter
from hinterland.solving.branch_and_cut import FEW_SITES, BranchAndCut, Branching
from hinterland.solving.clusters import ClusterRouter
from hinterland.solving.direct import DirectOptimiser
from hinterland.solving.goals import CHEAPEST, DesignSpace, Goal, Result
from hinterland.solving.gub_router import GroupRouter, Layout
from hinterland.solving.highs import Deadline, SolverError
from hinterland.solving.lagrangian import FINEST_GAP, LagrangianSearch
from hinterland.solving.leaves import FinishedTree, Leaf
from hinterland.solving.lp_master import Master

MANY_CHOICES = 2000
"""With more demand rows than this, HiGHS solves the subproblem faster on clusters of customers than from its last
basis.
"""


def can_decompose(space: DesignSpace) -> bool:
    """Returns whether Benders decomposition applies to the model, which may have any rows.

    The cuts come from the duals of a linear program over bounded, non-negative columns. The switches must also be the
    only integer columns, because the subproblem would relax any other.
    """
    program = space.program
    others = np.delete(program.integer, space.switches)
    return not others.any() and bool((program.lower >= 0).all() and np.isfinite(program.upper).all())


@dataclass(frozen=True)
class Decomposition:
    """Holds the parts of the decomposition that are only read, so that all optimisers over one model can share them."""

    layout: Layout
    cutter: CutBuilder

    @classmethod
    def of(cls, space: DesignSpace, structure: Structure) -> "Decomposition":
        """Builds the shared parts. The subproblem leaves out the rules on opening, so that its cuts hold under any such
        rules.
        """
        return cls(Layout.of(space.without_rules()), CutBuilder(space, structure))


class BendersTree:
    """Optimises goals by Benders decomposition, and keeps its cuts and pseudocosts from one goal to the next.

    `cuts` is a pool of cuts to start with, from another optimiser over the same model.
    """

    def __init__(
        self,
        space: DesignSpace,
        structure: Structure,
        gap: float,
        cuts: np.ndarray | None = None,
        tools: Decomposition | None = None,
    ) -> None:
        self.space, self.structure, self.gap, self.warehouses = space, structure, gap, structure.warehouses
        tools = tools or Decomposition.of(space, structure)
        self.layout, self.cutter, self.master = tools.layout, tools.cutter, Master(space, cuts)
        self.router: Router = GroupRouter(self.layout, structure) if self.layout.suits else self._routing_by_highs()
        self.branching = Branching(len(space.switches))
        self.whole = DirectOptimiser(space, gap)

    def _routing_by_highs(self) -> Router:
        choices = self.structure.choices
        many = choices is not None and len(choices.rows) > MANY_CHOICES
        return (ClusterRouter if many else WarmRouter)(self.layout.space, self.structure)

    def over(self, space: DesignSpace) -> "BendersTree":
        """Returns an optimiser for the same model with further rules on its designs. It starts from the cuts found so
        far.
        """
        other = copy(self)
        other.space, other.master, other.whole = (
            space,
            Master(space, self.master.cuts),
            DirectOptimiser(space, self.gap),
        )
        other.warehouses = None
        return other

    def optimise(
        self, goal: Goal, deadline: Deadline, *, near: Result | None = None, within: Result | None = None
    ) -> Result:
        """Returns the best plan for the goal, by the quickest method that applies.

        The methods are the Lagrangian search, branch and cut with our own subproblem solver, branch and cut with HiGHS
        as that solver, and last the whole program in HiGHS. Each hands over to the next if numerical trouble keeps it
        from a proof.
        """
        if can_decompose(self.space):
            if search := self._lagrangian_search(goal, deadline):
                with suppress(SolverError):
                    return self._checked_result(search, goal, search.run(None))
                if search.plan is not None:  # Its best design is still worth starting from.
                    near = Result(Status.FEASIBLE, design=search.plan[self.space.switches] > 0.5)
            with suppress(SolverError):
                return self._branch_and_cut(goal, deadline, near, within)
            if isinstance(self.router, GroupRouter):
                careful = copy(self)
                careful.router = self._routing_by_highs()
                with suppress(SolverError):
                    return careful._branch_and_cut(goal, deadline, near, within)
        return self.whole.optimise(goal, deadline, within=within)

    def _root(self, goal: Goal) -> Leaf:
        program, switches = self.space.program, self.space.switches
        return Leaf(-math.inf, program.lower[switches], program.upper[switches], self.space.scaled(goal).sides)

    def _lagrangian_search(self, goal: Goal, deadline: Deadline) -> BranchAndCut | None:
        """Returns a Lagrangian search that is ready to run, or None if that method does not suit the model, the goal or
        the gap.
        """
        if self.warehouses is None or goal != CHEAPEST or self.gap < FINEST_GAP:
            return None
        root = self._root(goal)
        if np.count_nonzero(root.lower < root.upper) <= FEW_SITES:
            return None
        search = LagrangianSearch(self, self.warehouses, self.space.scaled(goal), self.gap, [root], deadline)
        search.post = goal.post
        return search

    def _branch_and_cut(self, goal: Goal, deadline: Deadline, near: Result | None, within: Result | None) -> Result:
        """Solves the goal by branch and cut, starting from the leaves of an earlier result if it can."""
        scaled = self.space.scaled(goal)
        earlier = near.proof if near and near.proof and not near.proof.worn else None
        if within and within.proof:
            leaves = [Leaf(-math.inf, leaf.lower, leaf.upper, scaled.sides) for leaf in within.proof.contenders]
        elif earlier:
            leaves = [leaf.moved_to(scaled.sides) for leaf in earlier.leaves]
        else:
            leaves = [self._root(goal)]
        search = BranchAndCut(self, scaled, self.gap if goal.gap is None else goal.gap, leaves, deadline)
        search.post = goal.post
        if within and within.proof and goal.minimise in within.proof.binding:
            # That design cannot improve on this goal without worsening the earlier goal, so it needs no routing.
            search.accept(within.design.astype(float), within[goal.minimise] / scaled.unit, within.values)
        hint = within or near
        proven = search.run(hint.design.astype(float) if hint and hint.status.has_plan else None)
        return self._checked_result(search, goal, proven, earlier)

    def _checked_result(
        self, search: BranchAndCut, goal: Goal, proven: bool, earlier: FinishedTree | None = None
    ) -> Result:
        """Returns the search's result, after checking its plan against the rows and the bound. Raises SolverError if
        that fails.
        """
        if search.plan is None:
            return Result(Status.INFEASIBLE if proven else Status.NO_PLAN, out_of_time=not proven)
        work, tie = earlier.work if earlier else search.nodes, search.tie
        # A Lagrangian search keeps too few of its leaves to start another from.
        worn = isinstance(search, LagrangianSearch) or (earlier is not None and len(search.leaves) > 4 * work + 50)
        binding = [limit.terms for limit, price in zip(goal.limits, search.prices, strict=True) if price < -1e-4]
        proof = FinishedTree(search.leaves, [leaf for leaf in search.leaves if leaf.bound <= tie], work, worn, binding)
        result = self.space.result(goal, search.plan, search.goal.value(search.bound), proven, proof)
        is_borne_out = not proven or goal.is_proven(result.value, result.bound, search.gap)
        if not (is_borne_out and self.space.admits(result, goal)):
            raise SolverError("the plan breaks a constraint, or its recomputed value does not meet the bound")
        return replace(result, out_of_time=not proven)
