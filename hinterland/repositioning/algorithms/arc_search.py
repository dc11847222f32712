"""Solves the arc model for `method = "auto"`.

It rounds the linear relaxation to a plan first, and solves integer programs only while that plan is not within the gap.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hinterland import progress
from hinterland.repositioning.algorithms.decisions import ShadowPrices
from hinterland.repositioning.algorithms.relaxation import WHOLE, Relaxation
from hinterland.results import Status
from hinterland.solving.highs import Deadline, Outcome, OutOfTime, SolverError
from hinterland.solving.program import Program
from hinterland.solving.safe_bounds import within_gap
from hinterland.solving.scaling import narrowed, solve_scaled

PATIENCE = 60.0
"""If there is a plan and the study sets no `time_limit`, the search for a proof stops after this many seconds."""


@dataclass
class ArcSearch:
    """Runs the search, and keeps the incumbent (`best`), its cost, the lower bound and the shadow prices."""

    arcs: Program
    bounded: Program
    """This is `arcs` with upper bounds that some optimal plan obeys. The integer programs use it, but the relaxation
    does not, because a bound that binds would distort the shadow prices.
    """
    gap: float
    deadline: Deadline
    best: np.ndarray | None = None
    cost: float = math.inf
    bound: float = 0.0
    prices: ShadowPrices | None = None
    out_of_time: bool = False

    @property
    def outcome(self) -> Outcome:
        """Returns the incumbent, with the status that the lower bound justifies."""
        proven = self.bound == math.inf or self._is_proven
        status = Status.of_search(has_plan=self.best is not None, proven=proven, out_of_time=self.out_of_time)
        return Outcome(status, self.cost, self.bound, self.best, self.out_of_time)

    @property
    def _is_proven(self) -> bool:
        return within_gap(self.cost, self.bound, max(self.gap, 1e-7), 1e-9)

    @property
    def _trivial_bound(self) -> float:
        """Returns 0, as no plan costs less, or −∞ if the formulation has been given a negative cost or variable."""
        arcs = self.arcs
        return 0.0 if min(arcs.offset, arcs.cost.min(initial=0), arcs.lower.min(initial=0)) >= 0 else -math.inf

    def run(self, *, with_prices: bool) -> "ArcSearch":
        """Rounds the relaxation, searches near it and then searches everywhere, and returns this search.

        Each step is taken only if the steps before it have left a gap.
        """
        self.bounded, relaxation = narrowed(self.bounded), Relaxation(self.arcs)
        self.bound, reduced = self._trivial_bound, None
        with suppress(OutOfTime, SolverError):  # The integer programs below go on from wherever this ends.
            if relaxation.solve(self.deadline):
                least, reduced = relaxation.evidence(self.bounded.upper)
                self.bound = least if least > self.bound else self.bound
                with suppress(OutOfTime, SolverError):
                    self.prices = relaxation.prices(self.deadline.share(1 / 3)) if with_prices else None
                self._offer(relaxation.rounded(self.deadline))
        if reduced is not None and not self._is_proven:
            self._search_near(relaxation.values)
        if not self._is_proven:
            self._search_all(reduced)
        return self

    def _offer(self, values: np.ndarray | None) -> None:
        if values is not None and (cost := float(self.arcs.cost @ values) + self.arcs.offset) < self.cost:
            self.best, self.cost = values, cost
        progress.record_progress(self.cost, self.bound)

    def _search_near(self, relaxed: np.ndarray) -> None:
        """Searches briefly among the plans that lie between the relaxation's optimum and the incumbent.

        The bound of this search holds only for those plans, so it is not kept.
        """
        ends = np.array([relaxed, relaxed if self.best is None else self.best])
        lower, upper = np.floor(ends.min(axis=0) + WHOLE), np.ceil(ends.max(axis=0) - WHOLE)
        whole = self.arcs.integer
        near = replace(
            self.bounded,
            lower=np.where(whole, lower, self.bounded.lower),
            upper=np.where(whole, upper, self.bounded.upper),
        )
        with suppress(SolverError):
            briefly = Deadline(min(self.deadline.remaining, PATIENCE) / 3)
            self._offer(solve_scaled(near, self.gap / 4, briefly, self.best).values)

    def _search_all(self, reduced: np.ndarray | None) -> None:
        """Solves the whole integer program from the incumbent, after reduced-cost fixing.

        A plan costs at least the lower bound plus the reduced cost of each of its boxes. A plan that beats the
        incumbent can therefore have only a few boxes in a column of high reduced cost, which tightens its upper bound.
        """
        program = self.bounded
        if reduced is not None and self.best is not None and self.bound > self._trivial_bound:
            dear = np.flatnonzero(program.integer & (reduced > WHOLE))
            upper = program.upper.copy()
            room = self.cost * (1 + 1e-9) - self.bound
            upper[dear] = np.minimum(upper[dear], program.lower[dear] + np.floor(room / reduced[dear] + WHOLE))
            program = replace(program, upper=upper)

        def show(cost: float, bound: float) -> None:
            progress.record_progress(min(cost, self.cost), max(bound, self.bound))

        is_open_ended = self.best is not None and math.isinf(self.deadline.seconds)
        outcome = solve_scaled(
            program, self.gap, Deadline(PATIENCE) if is_open_ended else self.deadline, self.best, show
        )
        self._offer(outcome.values)
        self.out_of_time = outcome.out_of_time
        if outcome.values is not None or self.best is None:  # With a plan in hand, "infeasible" proves nothing.
            self.bound = max(self.bound, min(outcome.bound, self.cost))
