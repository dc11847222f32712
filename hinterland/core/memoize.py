"""What follows from a frozen problem alone need be worked out only once, however many cases ask for it."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

Problem = TypeVar("Problem")
Worked = TypeVar("Worked")


def once_for_each(work: Callable[[Problem], Worked]) -> Callable[[Problem], Worked]:
    """As `cached_property`, for a function that the problem's class must not know. Nobody may change what it gives."""
    name = f"{work.__module__}.{work.__qualname__}"

    @wraps(work)
    def remembered(problem: Problem) -> Worked:
        kept: dict[str, Worked] = vars(problem)
        if name not in kept:
            kept[name] = work(problem)
        return kept[name]

    return remembered
