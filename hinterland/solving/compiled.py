"""Provides the decorators that compile, with numba, the small loops that NumPy cannot do quickly.

numba brings its own compiler, so the machine needs none.
"""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event

from hinterland.solving.deadlines import Deadline

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compiles a function on its first use, and caches the result on disk if there is a place for it.

    The compiled function releases the GIL, so other threads can run meanwhile. Fast-math stays off, because the bounds
    allow for rounding only in the order in which the arithmetic is written.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, njit(function, cache=True, **options))
    except RuntimeError:
        return cast(Function, njit(function, **options))


def kernel_part(function: Function) -> Function:
    """Compiles a function that only other compiled functions call. It needs no Python wrapper, and so compiles
    faster.
    """
    return cast(Function, njit(function, error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True))


class _CompileTimer(event.Listener):
    """Keeps compilation out of every time limit. Compiling takes seconds, but happens only once on a machine."""

    def __init__(self) -> None:
        self.began: list[float] = []

    def on_start(self, _: Any) -> None:
        self.began.append(time.perf_counter())

    def on_end(self, _: Any) -> None:
        began = self.began.pop()
        if not self.began:
            Deadline.excused += time.perf_counter() - began


event.register("numba:compile", _CompileTimer())
