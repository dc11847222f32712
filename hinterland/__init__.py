"""Offers Hinterland as a Python library: `solve(load_study(folder))`, or `solve(study_from(settings, **frames))`.

These functions check, solve and audit a study in the calling process. They start no server and write no warehouse.

A study comes in through `inputs` and `loading`. `agenda` turns it into cases for the five models: `depots`,
`dry_ports`, `repositioning`, `supply_chain` and `pricing`. What the models share is in `core` and `solving`.
`views` gives the results the shape of the warehouse's views.

Each public name here is imported when it is first used, because every command passes through this file.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from hinterland import _memory_limits, _old_imports

# This must come before Polars is imported, and every import of ours starts here.
_memory_limits.limit_address_reservations()
_old_imports.install()

__all__ = ["StudyError", "StudyWarning", "load_study", "solve", "study_from"]
__version__: str

_HOMES = {
    "StudyError": "hinterland.errors",
    "StudyWarning": "hinterland.errors",
    "load_study": "hinterland.loading",
    "solve": "hinterland.api",
    "study_from": "hinterland.api",
}

if TYPE_CHECKING:
    from hinterland.api import solve, study_from
    from hinterland.errors import StudyError, StudyWarning
    from hinterland.loading import load_study
else:  # A type checker that saw this would take any misspelt name for granted.

    def __getattr__(name: str) -> object:
        if name == "__version__":
            value = import_module("importlib.metadata").version("hinterland")
        elif name in _HOMES:
            value = getattr(import_module(_HOMES[name]), name)
        else:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = value
        return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "__version__"} - {"TYPE_CHECKING", "import_module"})
