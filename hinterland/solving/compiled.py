"""Small loops that NumPy cannot do quickly, compiled by numba. A fresh install needs no compiler for that."""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event

from hinterland.solving.deadlines import Deadline

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compiles on first use and keeps the result on disk, if there is a place for it. Other threads run meanwhile.

    Arithmetic stays strict, as bounds allow for rounding in the order written.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, njit(function, cache=True, **options))
    except RuntimeError:
        return cast(Function, njit(function, **options))


def kernel_part(function: Function) -> Function:
    """For one that only kernels call, which is quicker to compile."""
    return cast(Function, njit(function, error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True))


class _Excuse(event.Listener):
    """Compiling takes seconds, once on a machine, and is no part of any time limit."""

    def __init__(self) -> None:
        self.began: list[float] = []

    def on_start(self, _: Any) -> None:
        self.began.append(time.perf_counter())

    def on_end(self, _: Any) -> None:
        began = self.began.pop()
        if not self.began:
            Deadline.excused += time.perf_counter() - began


event.register("numba:compile", _Excuse())
