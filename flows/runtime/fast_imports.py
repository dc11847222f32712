"""Most of a small run is spent importing. These shortcuts change a whole process, so only our commands take them."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from types import ModuleType
from typing import Any

YOUNG_OBJECTS = 50_000
"""How many new objects start a search for garbage. Python's own 700 means hundreds of searches for each import."""


@contextmanager
def gc_frozen() -> Iterator[None]:
    """For what lasts as long as the process, such as imports. It is not searched for garbage, then or later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(YOUNG_OBJECTS)
        gc.enable()


def load_readers() -> None:
    """Imports what it takes to read and check a study, and keeps libraries from bringing what we do not use."""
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
    """Whoever imports one of these meanwhile gets a stand-in, which imports it when something is taken from it."""
    stand_ins = [_StandIn(name) for name in modules if name not in sys.modules]
    sys.modules.update({each.__name__: each for each in stand_ins})
    try:
        yield
    finally:
        for each in stand_ins:
            each.give_way()


class _StandIn(ModuleType):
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
    """Meanwhile these seem not to be installed, unless they have been imported already."""

    class Finder:
        def find_spec(self, name: str, path: object = None, target: object = None) -> None:
            if name in packages:
                raise ModuleNotFoundError(f"No module named {name!r}", name=name)

    sys.meta_path.insert(0, finder := Finder())
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
