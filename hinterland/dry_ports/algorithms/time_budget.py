"""Divides a case's time limit among its steps.

Each constant is the share of the limit by which a step must end. Time that a step does not use passes to the next.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from hinterland.solving.highs import Deadline
from hinterland.solving.program import building_within, collector_paused

SKETCH = 0.55
"""The quick designs for one average period must be found by this point."""
MEAN_DEMAND = 0.6
"""The problem for mean demand must be solved by this point."""
SHARED_WORK = 0.8
"""The design for mean demand must be costed in every scenario by this point."""
SEARCH = 0.85
"""The case's own search must end by this point."""
LAST_STEP = 0.95
"""A first plan, tie-breaking and validation may run until this point. The rest is for the plan's tables and the
audit.
"""


@contextmanager
def building_deadline(deadline: Deadline) -> Iterator[None]:
    """Makes the building of a Pyomo model raise OutOfTime if it cannot end by the deadline, and pauses garbage
    collection.

    Without a time limit, the clock is never read.
    """
    with collector_paused(), nullcontext() if math.isinf(deadline.seconds) else building_within(deadline):
        yield


class TimeBudget:
    """Tracks a time limit, of which `used` seconds have already gone on earlier work, such as the work that cases
    share.
    """

    def __init__(self, limit: float | None, used: float = 0.0) -> None:
        self.clock, self.used = Deadline(limit), used

    @property
    def spent(self) -> float:
        return self.used + self.clock.spent

    def until(self, part: float, *, less: float = 0.0) -> Deadline:
        """Returns the deadline that falls `less` seconds before this share of the limit has been spent."""
        return Deadline(max(part * self.clock.seconds - less - self.spent, 0.0))
