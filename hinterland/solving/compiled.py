"""Small loops that NumPy cannot do quickly, compiled by numba. A fresh install needs no compiler for that."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compiles on first use and keeps the result on disk, if there is a place for it. Other threads run meanwhile.

    Arithmetic stays strict, as bounds allow for rounding in the order written.
    """
    try:
        return cast(Function, njit(function, cache=True, nogil=True, error_model="numpy"))
    except RuntimeError:
        return cast(Function, njit(function, nogil=True, error_model="numpy"))
