"""Tracks how much time a piece of work has left."""

import math
import time


class OutOfTime(Exception):
    """This exception is raised when a deadline passes before the work is done."""


class Deadline:
    """Counts down a time limit in seconds, from the moment of its creation. A limit of None never runs out."""

    excused = 0.0
    """No deadline counts these seconds, which this process has spent on compiling with numba."""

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
        """Returns a new deadline for a step that may use this fraction of the remaining time."""
        return Deadline(self.remaining * part)
