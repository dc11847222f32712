"""Explains an infeasible problem by finding which limits to relax, and by how much, so that it has a plan.

This is elastic programming: each row that may give way gets a slack column, and the weighted slack is minimised.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from hinterland.solving.highs import Deadline, Solver
from hinterland.solving.program import Program

FALSELY_INFEASIBLE = (
    "The HiGHS solver found no plan, although no limit in the study rules one out. Costs of very different sizes can "
    "cause that, so look for costs that are far larger or smaller than the rest."
)
"""The planner sees this message if a problem was found infeasible although no row needs to be relaxed."""

PATIENCE = 60.0
"""The elastic program is solved for at most this many seconds. Any set of changes that gives a plan is a true answer,
so the smallest set need not be proven.
"""


@dataclass(frozen=True)
class Violation:
    """Says how far one row must be relaxed. `family` names the Pyomo constraint, and `key` is the row's index in it."""

    family: str
    key: Any
    amount: float
    """The amount is positive if the row's upper limit must rise, and negative if its lower limit must fall."""


@dataclass(frozen=True)
class AllowedViolation:
    """Says how a family of constraints may be relaxed when there is no plan, and how to put that to the planner."""

    reluctance: float
    """This is the penalty for each unit of violation. The constraints with the lowest penalty are blamed first."""
    remedy: Callable[[Violation], str]
    """This function returns the words that follow "There would be a plan if you"."""


def cheapest_violations(program: Program, reluctance: Mapping[str, float]) -> list[Violation]:
    """Returns the cheapest set of row violations that makes the program feasible, or an empty list if it finds none.

    `reluctance` names the families of rows that may be violated, each with its penalty for a unit.
    """
    slacks = [
        (name, key, row, sign)
        for name in reluctance
        if name in program.rows
        for key, row in zip(program.rows[name].keys, program.rows[name].positions, strict=True)
        for sign, limit in ((1, program.row_upper[row]), (-1, program.row_lower[row]))
        if np.isfinite(limit)
    ]
    entries = sparse.csr_array(
        ([-float(sign) for *_, sign in slacks], ([row for *_, row, _ in slacks], range(len(slacks)))),
        (len(program.row_lower), len(slacks)),
    )
    elastic = program.with_columns("slack", slacks, 0, np.inf, entries)
    cost = np.r_[np.zeros(program.width), [reluctance[name] for name, *_ in slacks]]
    values = Solver(replace(elastic, cost=cost, offset=0.0)).solve_mixed(1e-6, Deadline(PATIENCE)).values
    amounts = np.zeros(len(slacks)) if values is None else values[program.width :]
    pairs = zip(slacks, amounts, strict=True)
    return [Violation(name, key, sign * float(amount)) for (name, key, _, sign), amount in pairs if amount > 1e-6]
