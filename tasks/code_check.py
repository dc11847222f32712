"""Checks that a Dask worker has the same code as the run that it works for.

Dask sends a task's function by value, but it sends this module by name. So the code that runs here is the worker's own.
"""

from tasks.case_cache import code_fingerprint

_AS_IMPORTED = code_fingerprint()
"""The fingerprint is taken on import, because the files may be upgraded under a worker that keeps running."""


class CodeMismatch(Exception):
    """Says that a worker's code or libraries differ from those of the run."""


def require_code(code: str | None) -> None:
    """Raises `CodeMismatch` unless this process's code has the fingerprint `code`."""
    if code not in (None, _AS_IMPORTED):
        raise CodeMismatch(
            "the Dask worker has other code or libraries than this run. "
            "Install the same versions on the worker, and restart the worker."
        )
