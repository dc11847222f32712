"""Shortens a command's start-up, most of which is spent importing libraries.

Several libraries import others that Hinterland never uses through them. `hidden_packages` and `lazy_imports` prevent
that. On an idle two-core machine, each of the two saves about 0.8 seconds in `load_readers`, and about 1.8 seconds in
the process that runs Great Expectations. Remove either one if it comes to save less than half a second.

These shortcuts change the whole Python process. Only Hinterland's own commands may use them, and never the library.
"""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from types import ModuleType
from typing import Any

YOUNG_OBJECTS = 50_000
"""The garbage collector runs after this many new objects. Python's own 700 makes it run often in each import."""


@contextmanager
def gc_frozen() -> Iterator[None]:
    """Pauses the garbage collector in this block, and exempts all that exists afterwards from later collections.

    Use it around work whose objects last as long as the process, such as imports.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(YOUNG_OBJECTS)
        gc.enable()


def load_readers() -> None:
    """Imports the code that reads and checks a study, without the optional libraries that it would bring along."""
    with gc_frozen():
        with hidden_packages("pandas", "hypothesis"):  # Pandera looks for them on import, and again on its first check.
            import pandera.polars as pa
            import polars as pl

            pa.DataFrameSchema({"it": pa.Column(int, pa.Check.ge(0))}).validate(pl.DataFrame({"it": [0]}))
        import_module("scipy")
        with lazy_imports("scipy.integrate", "scipy.sparse", "scipy.spatial", "scipy.stats"), suppress(ImportError):
            import_module("pyomo.common.dependencies")  # It imports these as soon as it sees SciPy.
        import_module("tasks.stages")


@contextmanager
def lazy_imports(*modules: str) -> Iterator[None]:
    """Postpones importing these modules: an import in this block gets a stand-in from `sys.modules`.

    The stand-in imports the real module when one of its attributes is first used.
    """
    stand_ins = [_StandIn(name) for name in modules if name not in sys.modules]
    sys.modules.update({each.__name__: each for each in stand_ins})
    try:
        yield
    finally:
        for each in stand_ins:
            each.give_way()


class _StandIn(ModuleType):
    """Takes the place of a module that has not been imported yet."""

    def give_way(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]

    def __getattr__(self, attribute: str) -> Any:
        if attribute == "__file__":  # `inspect` asks this of every module.
            raise AttributeError(attribute)
        self.give_way()
        return getattr(import_module(self.__name__), attribute)


@contextmanager
def hidden_packages(*packages: str) -> Iterator[None]:
    """Makes these packages look uninstalled in this block, unless they have been imported already."""

    class Finder:
        def find_spec(self, name: str, path: object = None, target: object = None) -> None:
            if name in packages:
                raise ModuleNotFoundError(f"No module named {name!r}", name=name)

    sys.meta_path.insert(0, finder := Finder())
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
