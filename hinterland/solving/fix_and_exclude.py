"""Fix and exclude: how a whole mixed program is solved when its solver's plans cannot be taken at their word.

A switch comes back only nearly 0, and flow leaks through it. So the caller fixes each design that the solver proposes,
and works out what it really costs. If that leaves the gap open, the design is ruled out and the solver asked again.
Each design is either ruled out or still in the program. So the least of the solver's bound and the costs of the
designs ruled out is a bound on all.
"""

from collections.abc import Callable, Iterator

import numpy as np

from hinterland.results import Status
from hinterland.solving.highs import Outcome
from hinterland.solving.program import Program


def proposals(
    program: Program, switches: np.ndarray, solve: Callable[[Program], Outcome]
) -> Iterator[tuple[Outcome, np.ndarray | None]]:
    """Each solve, with its setting of the switches if it has one. Asking for the next rules that setting out.

    It ends with a solve that has no plan or ran out of time. No row can rule out a setting of whole numbers other than
    0 and 1, so with those the program stays as it is, and the caller must stop.
    """
    while True:
        outcome = solve(program)
        setting = None if outcome.values is None else outcome.values[switches].round() + 0.0
        yield outcome, setting
        if setting is None or outcome.status is not Status.OPTIMAL:
            return
        if are_binary(program, switches):
            program = program.excluding(switches, setting)


def are_binary(program: Program, switches: np.ndarray) -> bool:
    return bool((program.lower[switches] >= 0).all() and (program.upper[switches] <= 1).all())
