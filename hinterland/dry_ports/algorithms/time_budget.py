"""How a case's time limit is spent. Each step must end by a set part of the limit, and what it leaves passes on."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from hinterland.solving.highs import Deadline
from hinterland.solving.program import building_within, collector_paused

SKETCH = 0.55
MEAN_DEMAND = 0.6
SHARED_WORK = 0.8
SEARCH = 0.85
LAST_STEP = 0.95
"""For a first plan, the best service and validation. The rest is for the plan's rows and the audit."""


@contextmanager
def building_by(deadline: Deadline) -> Iterator[None]:
    """Has building a model raise OutOfTime if it cannot end in time. With no limit, it never looks at the clock."""
    with collector_paused(), nullcontext() if math.isinf(deadline.seconds) else building_within(deadline):
        yield


class Budget:
    """A limit that runs from the start of the shared work, of which `used` seconds have gone already."""

    def __init__(self, limit: float | None, used: float = 0.0) -> None:
        self.clock, self.used = Deadline(limit), used

    @property
    def spent(self) -> float:
        return self.used + self.clock.spent

    def until(self, part: float, *, less: float = 0.0) -> Deadline:
        return Deadline(max(part * self.clock.seconds - less - self.spent, 0.0))
