"""How much time a piece of work has left."""

import math
import time


class OutOfTime(Exception):
    pass


class Deadline:
    excused = 0.0
    """Seconds of this process that no deadline counts."""

    def __init__(self, seconds: float | None = None) -> None:
        self.began = time.perf_counter() - Deadline.excused
        self.seconds = math.inf if seconds is None else seconds

    @property
    def spent(self) -> float:
        return time.perf_counter() - Deadline.excused - self.began

    @property
    def remaining(self) -> float:
        return max(self.seconds - self.spent, 0.0)

    def share(self, part: float) -> "Deadline":
        """For a step that may use this part of the time that is left."""
        return Deadline(self.remaining * part)
