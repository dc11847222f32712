"""Solves a mixed-integer program by fixing and excluding designs, because the solver's plans cannot be taken as they
are.

The solver may return a switch that is nearly 0 but not quite, and let flow leak through the closed site. The caller
therefore fixes each design that the solver proposes, and works out what it really costs. If that leaves the gap open, a
no-good cut excludes the design and the solver is asked again.

Every design is either excluded or still in the program. The smallest of the solver's bound and the costs of the
excluded designs is therefore a bound on all designs.
"""

from collections.abc import Callable, Iterator

import numpy as np

from hinterland.results import Status
from hinterland.solving.highs import Outcome
from hinterland.solving.program import Program


def proposed_designs(
    program: Program, switches: np.ndarray, solve: Callable[[Program], Outcome]
) -> Iterator[tuple[Outcome, np.ndarray | None]]:
    """Yields the outcome of each solve with its rounded design, or with None. Asking for the next one excludes that
    design.

    The series ends with a solve that has no plan or ran out of time. A no-good cut works only for binary switches. If
    any switch is a general integer, the program stays as it is, and the caller must end the loop.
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
    """Returns whether all these columns are bounded by 0 and 1."""
    return bool((program.lower[switches] >= 0).all() and (program.upper[switches] <= 1).all())
