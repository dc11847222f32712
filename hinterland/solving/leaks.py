"""Solves a program with binary columns so that its plan and its bound do not rest on the solver's tolerances.

HiGHS takes a switch of 0.000001 for 0. If the depot has room for two million boxes, two boxes can then *leak* through
it while it counts as closed. So the integer columns of each plan are rounded and fixed, and the flows are found again.

If those flows cost more than the bound allows, or do not exist, the search goes on in one of two ways:

- If an integer column was not quite whole, the program is split on it. The depot is closed in one part, and open in the
  other.
- If all were whole, a no-good cut excludes their setting, whose true cost has just been found.

The parts and the excluded settings cover every plan, so the least of their bounds holds for the whole program.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hinterland.results import Status
from hinterland.solving.fix_and_exclude import are_binary
from hinterland.solving.highs import Outcome
from hinterland.solving.program import Program

MOST_EXCLUDED = 16
"""At most this many settings are excluded, because thousands of them can tie where sites or lanes cost nothing."""


def solve_without_leaks(
    program: Program,
    solve: Callable[[Program], Outcome],
    route: Callable[[np.ndarray], Outcome],
    is_proven: Callable[[float, float], bool],
) -> Outcome:
    """Returns the program's best plan and a bound.

    `solve` hands one part of the program to HiGHS. `route` finds the best flows for a setting of the integer columns.
    `is_proven` says whether a plan's value is close enough to a bound.
    """
    whole, parts = np.flatnonzero(program.integer), [(program, -math.inf)]
    best, least, excluded, out_of_time = Outcome(Status.FAILED), math.inf, 0, False
    while parts:
        part, bound = parts.pop()
        if out_of_time or is_proven(best.objective, bound):
            least = min(least, bound)
            continue
        found = solve(part)
        out_of_time = found.out_of_time
        if found.values is None:
            least = min(least, max(bound, found.bound))
            continue
        setting = found.values[whole].round() + 0.0
        plan = route(setting)
        best = min(best, plan, key=lambda outcome: outcome.objective)
        is_disproved = plan.objective < found.bound and not is_proven(found.bound, plan.objective)
        bound = bound if is_disproved else max(bound, found.bound)
        if out_of_time or is_proven(best.objective, bound):
            least = min(least, bound)
        elif halves := _split(part, found.values):
            parts += [(half, bound) for half in halves]
        elif excluded < MOST_EXCLUDED and whole.size and are_binary(program, whole):
            least, excluded = min(least, max(bound, plan.bound)), excluded + 1
            parts.append((part.excluding(whole, setting), bound))
        else:
            least = min(least, bound if whole.size else plan.bound)
    has_plan = best.values is not None
    proven = is_proven(best.objective, least) if has_plan else least == math.inf
    status = Status.of_search(has_plan=has_plan, proven=proven, out_of_time=out_of_time)
    return Outcome(status, best.objective, min(least, best.objective), best.values, out_of_time and not proven)


def _split(program: Program, values: np.ndarray) -> list[Program]:
    """Returns the two branches on the integer column that is furthest from a whole number, or none if all are whole."""
    distance = np.where(program.integer, np.abs(values - values.round()), 0.0)
    if not distance.any():
        return []
    column = int(distance.argmax())
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[column], upper[column] = math.ceil(values[column]), math.floor(values[column])
    return [replace(program, upper=upper), replace(program, lower=lower)]
