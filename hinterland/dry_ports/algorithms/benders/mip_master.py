"""Holds the master problem of Benders decomposition: the first stage, with cuts in place of the second."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from hinterland.dry_ports.algorithms.benders.cuts import well_scaled
from hinterland.dry_ports.algorithms.designs import leading_switches, switches_of
from hinterland.dry_ports.algorithms.scaling import Scale
from hinterland.dry_ports.formulation import add_mean_scenario, master
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.results import Status
from hinterland.solving.highs import Deadline, Outcome, Solver, SolverError
from hinterland.solving.program import Program, compile_model

_PLAIN_BRANCHING = dict.fromkeys(
    (f"mip_heuristic_run_{name}" for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")), False
) | {"mip_allow_restart": False, "mip_heuristic_effort": 0.0, "mip_pscost_minreliable": 0}
HIGHEST_CUT = 1e6
"""A cut adds at most this much to the objective, in the master's units. That is far above the incumbent's cost."""
RAREST = 1e-6
"""A scenario's cuts are capped at HIGHEST_CUT over its probability. A lower probability than this counts as this."""


@dataclass(frozen=True)
class _Cuts:
    """Holds cuts of the form variable ≥ rows·(design, 1), in real money. If `variable` is None, the left side is 0."""

    rows: np.ndarray
    variable: str | None
    at: np.ndarray | None


class Master:
    """Solves the master problem as a mixed-integer program. With `with_mean`, it also holds the operations for mean
    demand.

    The formulation and the cuts are kept in real money, so that they can be restated when the solver's units change.
    """

    def __init__(self, problem: DryPortProblem, risk_weight: float, rejection_cost: float, *, with_mean: bool) -> None:
        self.leaders, self.with_mean, self.probability = (
            leading_switches(problem),
            with_mean,
            problem.scenarios.probability,
        )
        model = master(problem, risk_weight)
        if with_mean:
            add_mean_scenario(model, problem, rejection_cost, 1.0)
        program = compile_model(model)
        self.switches = switches_of(program)
        self.rules = self._following_leaders(program)
        self.cuts: list[_Cuts] = []
        self._stated: dict[float, list[tuple[sparse.csr_array, np.ndarray]]] = {}
        """This caches the cuts as rows for the solver, for each unit of money that has been used."""
        self.scale = Scale.guessed(problem, rejection_cost)

    @property
    def unit(self) -> float:
        """Returns the amount of money that 1 stands for in the solver."""
        return self.scale.money

    def cut(self, rows: np.ndarray, *, aggregated: bool, at: np.ndarray | None = None) -> None:
        """Adds cuts on the expected cost if `aggregated`, and otherwise one for each scenario. They were found for
        design `at`.
        """
        self.cuts.append(_Cuts(rows, "mean" if aggregated else "theta", at))

    def require(self, row: np.ndarray, at: np.ndarray | None = None) -> None:
        """Adds the constraint row·(design, 1) ≥ 0."""
        self.cuts.append(_Cuts(-row[None], None, at))

    def exclude(self, design: np.ndarray) -> None:
        """Rules out one design with a no-good cut."""
        self.rules = self.rules.excluding(self.switches, design)

    def _following_leaders(self, program: Program) -> Program:
        """Adds rows that make each free link equal to its dry port, or to 1 if it has none."""
        count = len(self.switches)
        followers = np.flatnonzero(self.leaders != np.arange(count))
        each = sparse.eye_array(count + 1, format="csr")
        differences = each[followers] - each[self.leaders[followers]]
        sides = -differences[:, [count]].toarray().ravel()
        return program.with_rows("following", self._widened(differences[:, :count], program.width), sides, sides)

    def _widened(self, on_switches: Any, width: int) -> sparse.csr_array:
        narrow = sparse.csr_array(on_switches)
        return sparse.csr_array((narrow.data, self.switches[narrow.indices], narrow.indptr), (narrow.shape[0], width))

    @property
    def program(self) -> Program:
        """Returns the master with all its cuts, in the solver's units."""
        program = self.scale.relaxing(self.rules)
        if not self.cuts:
            return program
        stated = self._stated.setdefault(self.unit, [])
        stated += map(self._as_rows, self.cuts[len(stated) :])
        entries, sides = zip(*stated, strict=True)
        return program.with_rows("cuts", sparse.vstack(entries), np.concatenate(sides), np.inf)

    def _as_rows(self, cuts: _Cuts) -> tuple[sparse.csr_array, np.ndarray]:
        count, width = len(cuts.rows), self.rules.width
        weight = self.probability.clip(RAREST) if cuts.variable == "theta" else np.ones(count)
        rows = well_scaled(cuts.rows / self.unit, cuts.at, HIGHEST_CUT / weight)
        entries = self._widened(-rows[:, :-1], width)
        if cuts.variable:
            bounded = np.resize(self.rules[cuts.variable], count)
            entries += sparse.csr_array((np.ones(count), bounded, np.arange(count + 1)), (count, width))
        return entries, rows[:, -1]

    def solve(self, gap: float, deadline: Deadline) -> tuple[Outcome, np.ndarray | None]:
        """Solves the master. Returns the outcome, with its bound in real money, and the design if one was found."""
        if self.with_mean:
            outcome = self._ports_then_links(gap, deadline)
        else:
            outcome = Solver(self.program, **_PLAIN_BRANCHING).solve_mixed(gap, deadline)
        design = None if outcome.values is None else outcome.values[self.switches].round() + 0.0
        return replace(outcome, bound=outcome.bound * self.unit), design

    def relax(self, deadline: Deadline) -> tuple[float, np.ndarray] | None:
        """Returns the linear relaxation's value in real money and its switches, or None if HiGHS fails.

        The value only guides the search, and is never used as a bound.
        """
        program = self.program
        solver = Solver(replace(program, integer=np.zeros(program.width, bool)))
        with suppress(SolverError):
            if solver.solve_linear(deadline):
                return solver.objective * self.unit, solver.values[self.switches].clip(0, 1)
        return None

    def _ports_then_links(self, gap: float, deadline: Deadline) -> Outcome:
        """Solves the master in two steps, because dry ports matter far more than links.

        It finds the best set of dry ports with the links relaxed, then chooses whole links for that set, and repeats
        with the set excluded. Each finished set has its own bound, and the first step bounds all the others. The least
        of those bounds holds for every design.
        """
        program = self.program
        ports, integer = program["open"], program.integer.copy()
        integer[program["link"]] = False
        others, best = replace(program, integer=integer), Outcome(Status.NO_PLAN)
        finished, unfinished = math.inf, -math.inf  # These bound the finished sets of dry ports, and the others.
        while True:
            ranked = Solver(others, **_PLAIN_BRANCHING).solve_mixed(gap / 10, deadline)
            unfinished = max(unfinished, ranked.bound)
            if ranked.values is None or unfinished >= best.objective * (1 - gap):
                status = best.status if best.status.has_plan else ranked.status
                return replace(best, status=status, bound=min(finished, unfinished))
            chosen = ranked.values[ports].round()
            linked = Solver(program.fixing(ports, chosen), **_PLAIN_BRANCHING).solve_mixed(gap, deadline)
            best = min(best, linked, key=lambda outcome: outcome.objective)
            finished = min(finished, max(linked.bound, unfinished))
            others = others.excluding(ports, chosen)
