"""Caches what follows from a frozen problem alone, so that it is computed once however many cases ask for it."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

Problem = TypeVar("Problem")
Worked = TypeVar("Worked")


def cached_per_problem(work: Callable[[Problem], Worked]) -> Callable[[Problem], Worked]:
    """Caches a function's result on the problem that it is called with.

    It works like `cached_property`, for a function that the problem's class must not know about. All callers get the
    same object, so none may change it.
    """
    name = f"{work.__module__}.{work.__qualname__}"

    @wraps(work)
    def remembered(problem: Problem) -> Worked:
        kept: dict[str, Worked] = vars(problem)
        if name not in kept:
            kept[name] = work(problem)
        return kept[name]

    return remembered
