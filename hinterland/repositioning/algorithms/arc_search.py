"""`method = "auto"` on the arcs: round the linear program, and search on only while a gap is left."""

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
"""Seconds for the search for a proof, once there is a plan, if the study sets no `time_limit`."""


@dataclass
class ArcSearch:
    arcs: Program
    bounded: Program
    """The same, with upper bounds that some optimal plan keeps to. They would blur the prices."""
    gap: float
    deadline: Deadline
    best: np.ndarray | None = None
    cost: float = math.inf
    bound: float = 0.0
    prices: ShadowPrices | None = None

    @property
    def outcome(self) -> Outcome:
        if self.best is None:
            return Outcome(Status.INFEASIBLE if self.bound == math.inf else Status.NO_PLAN)
        return Outcome(Status.OPTIMAL if self._is_proven else Status.FEASIBLE, self.cost, self.bound, self.best)

    @property
    def _is_proven(self) -> bool:
        return within_gap(self.cost, self.bound, max(self.gap, 1e-7), 1e-9)

    @property
    def _trivial_bound(self) -> float:
        """No plan costs less than 0, unless the formulation has been given a negative cost or variable."""
        arcs = self.arcs
        return 0.0 if min(arcs.offset, arcs.cost.min(initial=0), arcs.lower.min(initial=0)) >= 0 else -math.inf

    def run(self, *, with_prices: bool) -> "ArcSearch":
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
        """Among the plans that lie between the linear optimum and the best so far. Its bound holds only for those."""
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
        """A plan costs at least the bound plus each box's reduced cost, so a better one has few where that is high."""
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
        if outcome.values is not None or self.best is None:  # With a plan in hand, "infeasible" proves nothing.
            self.bound = max(self.bound, min(outcome.bound, self.cost))
