"""Holds the state that both methods keep while they search: the incumbent, the lower bound and the excluded designs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hinterland import progress
from hinterland.dry_ports.algorithms.designs import (
    Iteration,
    Plan,
    SearchResult,
    WarmStart,
    is_proven,
    leading_switches,
    switches_of,
    with_free_links_set,
)
from hinterland.dry_ports.algorithms.recourse import Recourse
from hinterland.dry_ports.algorithms.scaling import Scale
from hinterland.dry_ports.formulation import master
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.results import Status
from hinterland.solving.highs import Deadline, OutOfTime, Solver, SolverError
from hinterland.solving.program import Program, compile_model

DOUBT = 1e-6
"""A lower bound is treated as false if it exceeds a known plan's cost by more than this share."""


class DesignSearch(ABC):
    """This is the base class of a search for the best design. It adds what it learns to `known`.

    `best` is the incumbent and `upper` is its objective. No design in `excluded` is better than the incumbent, so the
    lesser of `upper` and a bound on the other designs is a bound on all designs. `of` names the objective in progress
    reports.
    """

    def __init__(
        self, problem: DryPortProblem, risk_weight: float, recourse: Recourse, known: WarmStart, of: str = "cost"
    ) -> None:
        self.problem, self.risk_weight, self.recourse, self.known, self.of = problem, risk_weight, recourse, known, of
        self.gap, self.leaders = problem.settings.gap, leading_switches(problem)
        self.scale = Scale.guessed(problem, recourse.rejection_cost)
        self.excluded: list[np.ndarray] = []
        self.best: Plan | None = None
        self.upper, self.out_of_time = math.inf, False
        for plan in known.plans:
            self._offer(plan)
        self.scale = self.scale.suited_to(self.upper)

    def search(self, deadline: Deadline, after: Sequence[Iteration] = ()) -> SearchResult:
        """Searches until the gap is closed, time is up or the solver fails.

        `after` is the log of an earlier search that this one continues.
        """
        log = list(after)
        solved_before = self.recourse.solved - (after[-1][2] if after else 0)

        def note() -> None:
            lower, solved = min(self.known.bound, self.upper), self.recourse.solved - solved_before
            log.append((lower, self.upper if self.best else None, solved, deadline.spent))
            self._post()

        self._post()
        if self.best and not after:
            note()
        try:
            for _ in self._iterate(deadline):
                note()
        except (OutOfTime, SolverError) as error:  # The incumbent and the bound still hold.
            self.out_of_time = isinstance(error, OutOfTime)
        if not (proven := self._closed()):
            note()
        out_of_time = self.out_of_time and not proven
        status = Status.of_search(has_plan=self.best is not None, proven=proven, out_of_time=out_of_time)
        if self.best is None:
            return SearchResult(status, out_of_time=out_of_time)
        return SearchResult(status, self.best, self.upper, min(self.known.bound, self.upper), log, out_of_time)

    @abstractmethod
    def _iterate(self, deadline: Deadline) -> Iterator[None]:
        """Runs the algorithm, and yields after each step, until the gap is closed. Raises OutOfTime."""

    def _closed(self) -> bool:
        return math.isinf(self.known.bound) or is_proven(self.upper, self.known.bound, self.gap)

    def _post(self, best: float = math.inf, bound: float = 0.0) -> None:
        """Reports progress. A solver that is still running passes in its own incumbent and bound."""
        upper = min(best, self.upper)
        progress.record_progress(upper, min(max(bound, self.known.bound), upper), self.of)

    def _offer(self, plan: Plan) -> None:
        """Makes the plan the incumbent if it is better, and withdraws the lower bound if the plan disproves it."""
        objective = plan.objective(self.problem, self.risk_weight)
        if objective < self.upper:
            self.best, self.upper = plan, objective
        if objective * (1 + DOUBT) < self.known.bound:
            self.known.bound = 0.0

    def _accept(self, bound: float) -> None:
        """Takes a solver's lower bound on the designs that are not excluded.

        The bound is ignored if it is too small or large for the solver's units, or if the incumbent disproves it.
        """
        best_is_covered = self.best and not any(np.array_equal(self.best.design, each) for each in self.excluded)
        is_belied = best_is_covered and bound > self.upper * (1 + DOUBT)
        if not is_belied and self.scale.resolves(min(bound, self.upper)):
            self.known.bound = max(self.known.bound, min(bound, self.upper))

    @property
    def _deciding(self) -> np.ndarray:
        """Marks the switches that are real decisions, which are all but the free links."""
        return np.asarray(self.leaders == np.arange(len(self.leaders)))

    def _without_excluded(self, program: Program) -> Program:
        switches, deciding = switches_of(program), self._deciding
        for design in self.excluded:
            program = program.excluding(switches[deciding], design[deciding])
        return program

    def _design_in(self, program: Program, values: np.ndarray) -> np.ndarray:
        return with_free_links_set(self.problem, values[switches_of(program)].round() + 0.0)

    def _design_left(self, deadline: Deadline) -> np.ndarray | None:
        """Checks a solver's claim that no design is left. Returns a design if there is one, and otherwise closes the
        gap.

        Every design can be operated, by rejecting orders. So only the first stage's rules matter, and their small whole
        numbers give the solver no numerical trouble.
        """
        rules = self._without_excluded(compile_model(master(self.problem, 0)))
        outcome = Solver(replace(rules, cost=np.zeros(rules.width))).solve_mixed(0, deadline)
        if outcome.values is not None:
            return self._design_in(rules, outcome.values)
        if outcome.status is not Status.INFEASIBLE:
            raise OutOfTime
        self.known.bound = self.upper
        return None
