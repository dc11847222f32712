"""Which limits to raise, and by how much, so that an impossible problem has a plan."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from hinterland.solving.highs import Deadline, Solver
from hinterland.solving.program import Program

FALSELY_INFEASIBLE = "HiGHS found no plan, yet no limit is in the way. Costs of very different sizes can cause that."

PATIENCE = 60.0
"""Seconds. Any set of changes that works is a true answer, so the least need not be proven."""


@dataclass(frozen=True)
class Stretch:
    family: str
    key: Any
    amount: float
    """Positive where the row's activity must be allowed higher, negative where lower."""


@dataclass(frozen=True)
class Relief:
    """How a rule may give way where there is no plan."""

    reluctance: float
    """What a unit beyond the rule weighs. The rules that weigh least are blamed first."""
    remedy: Callable[[Stretch], str]
    """The words that follow "There would be a plan if you"."""


def stretch(program: Program, reluctance: Mapping[str, float]) -> list[Stretch]:
    """The cheapest way to break the named families of rows, a unit of each costing its reluctance."""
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
    return [Stretch(name, key, sign * float(amount)) for (name, key, _, sign), amount in pairs if amount > 1e-6]
