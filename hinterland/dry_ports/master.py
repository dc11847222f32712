"""Benders' master problem: the first stage, with what the cuts say of the second."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from hinterland.dry_ports.designs import leaders
from hinterland.dry_ports.formulation import add_mean_scenario, master, money_unit
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.results import Status
from hinterland.solving.highs import Deadline, Outcome, Solver
from hinterland.solving.program import compile_model

_PLAIN_BRANCHING = dict.fromkeys(
    (f"mip_heuristic_run_{name}" for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")), False
) | {"mip_allow_restart": False, "mip_heuristic_effort": 0.0, "mip_pscost_minreliable": 0}


class Master:
    def __init__(self, problem: DryPortProblem, risk_weight: float, rejection_cost: float, *, with_mean: bool) -> None:
        self.unit = money_unit(problem, rejection_cost)
        self.leaders, self.with_mean = leaders(problem), with_mean
        model = master(problem, risk_weight, self.unit)
        if with_mean:
            add_mean_scenario(model, problem, rejection_cost, self.unit)
        program = compile_model(model)
        self.switches = np.r_[program["open"], program["link"]]
        count = len(self.switches)
        following = np.eye(count, count + 1)
        following[np.arange(count), self.leaders] -= 1
        self.program = program
        self._add(following[following.any(axis=1)], upper=0.0)

    def cut(self, rows: np.ndarray, *, aggregated: bool) -> None:
        self._add(-rows / self.unit, np.resize(self.program["mean" if aggregated else "theta"], len(rows)))

    def require(self, row: np.ndarray) -> None:
        """row·(design, 1) ≥ 0"""
        self._add(row[None])

    def exclude(self, design: np.ndarray) -> None:
        self.program = self.program.excluding(self.switches, design)

    def _add(self, rows: np.ndarray, columns: np.ndarray | None = None, upper: float = np.inf) -> None:
        narrow, shape = sparse.csr_array(rows[:, :-1]), (len(rows), self.program.width)
        entries = sparse.csr_array((narrow.data, self.switches[narrow.indices], narrow.indptr), shape)
        if columns is not None:
            entries += sparse.csr_array((np.ones(len(rows)), columns, np.arange(len(rows) + 1)), shape)
        self.program = self.program.with_rows("cuts", entries, -rows[:, -1], upper - rows[:, -1])

    def solve(self, gap: float, deadline: Deadline) -> tuple[Outcome, np.ndarray | None]:
        if self.with_mean:
            outcome = self._ports_then_links(gap, deadline)
        else:
            outcome = Solver(self.program, **_PLAIN_BRANCHING).solve_mixed(gap, deadline)
        design = None if outcome.values is None else outcome.values[self.switches].round() + 0.0
        return replace(outcome, bound=outcome.bound * self.unit), design

    def _ports_then_links(self, gap: float, deadline: Deadline) -> Outcome:
        """Ports matter far more than links. So rank the sets of ports with links relaxed, and finish each in turn."""
        ports, integer = self.program["open"], self.program.integer.copy()
        integer[self.program["link"]] = False
        others, best, finished = replace(self.program, integer=integer), Outcome(Status.NO_PLAN), math.inf
        unfinished = -math.inf
        while True:
            ranked = Solver(others, **_PLAIN_BRANCHING).solve_mixed(gap / 10, deadline)
            unfinished = max(unfinished, ranked.bound)
            if ranked.values is None or unfinished >= best.objective * (1 - gap):
                status = best.status if best.status.has_plan else ranked.status
                return replace(best, status=status, bound=min(finished, unfinished))
            chosen = ranked.values[ports].round()
            linked = Solver(self.program.fixing(ports, chosen), **_PLAIN_BRANCHING).solve_mixed(gap, deadline)
            best = min(best, linked, key=lambda outcome: outcome.objective)
            finished = min(finished, max(linked.bound, unfinished))
            others = others.excluding(ports, chosen)
