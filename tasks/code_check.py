"""Whether a worker has the same code as the run that it works for.

Dask sends a task's function by value, but this module by name. So what runs here is the worker's own.
"""

from tasks.case_cache import product

_AS_IMPORTED = product()
"""Taken at once, as the files may be upgraded under a worker that goes on with what it has loaded."""


class OtherCode(Exception):
    pass


def require_code(code: str | None) -> None:
    if code not in (None, _AS_IMPORTED):
        raise OtherCode("the worker has other code or libraries than this run. Install the same, and restart it.")
