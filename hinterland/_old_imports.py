"""Keeps every released name importable from its old place, by the table in `_moved`.

`from tasks.intake import load_study` still works, for example, although that module is now `hinterland.loading`.

- A moved module is the very same object under both names.
- A moved package is a stand-in under its old name, because its children may have gone to different places.
- A module from which a name has gone passes each use of that name on to its new place.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import CodeType, ModuleType
from typing import Any

from hinterland._moved import MOVED

_OLD_PACKAGES = {old.rpartition(".")[0] for old in MOVED if ":" not in old}


def _old_names_by_module() -> dict[str, dict[str, str]]:
    """Returns, for each of today's modules, the old names that it must serve and where each one is now."""
    served: dict[str, dict[str, str]] = {}
    for old, new in MOVED.items():
        module, _, name = old.partition(":")
        if name:
            today = MOVED.get(module, module)
            served.setdefault(today, {})[name] = new if ":" in new else f"{today}:{new}"
    return served


_OLD_NAMES = _old_names_by_module()


class _MovedModules:
    """Finds and loads a module under its old name, unless a module of that name really exists."""

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: Any = None) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        # After an upgrade in place, a folder with only `__pycache__` may be left of an old package. It has no origin.
        if (found := PathFinder.find_spec(name, path, target)) and found.origin:
            return None
        loader: Any = self
        return ModuleSpec(name, loader, is_package=name in _OLD_PACKAGES)

    def get_code(self, name: str) -> CodeType:
        """Returns the code for `python -m` with an old name, which runs the module under its new name."""
        return compile(f"import runpy; runpy.run_module({MOVED[name]!r}, run_name='__main__')", name, "exec")

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old, moved = module.__name__, import_module(MOVED[module.__name__])
        if old not in _OLD_PACKAGES:
            sys.modules[old] = moved  # Python hands the importer whatever it finds here afterwards.
            return

        def fetch(name: str) -> object:
            return import_module(f"{old}.{name}") if f"{old}.{name}" in MOVED else getattr(moved, name)

        vars(module).update(__getattr__=fetch, __doc__=moved.__doc__)


class _RenamedNames:
    """Lets one of today's modules load as usual, and then makes it serve the names that it once had."""

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: Any = None) -> ModuleSpec | None:
        if name not in _OLD_NAMES or (spec := PathFinder.find_spec(name, path, target)) is None:
            return None
        spec.loader = _ServingOldNames(spec.loader)  # type: ignore[assignment]
        return spec


class _ServingOldNames:
    """Wraps a module's ordinary loader, and adds the module's old names once the module has run."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "_loader"), name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        _serve_old_names(module)


class _ModuleWithOldNames(ModuleType):
    """Reads, replaces and deletes an old name at its new place, so that patching a renamed function has effect."""

    def _place_of(self, name: str) -> tuple[ModuleType, str] | None:
        home, _, new_name = _OLD_NAMES[self.__name__].get(name, "").partition(":")
        return (import_module(home), new_name) if home and name not in vars(self) else None

    def __getattr__(self, name: str) -> Any:
        if place := self._place_of(name):
            return getattr(*place)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        if place := self._place_of(name):
            setattr(*place, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        if place := self._place_of(name):
            delattr(*place)
        else:
            super().__delattr__(name)

    def __reduce__(self) -> tuple[Any, ...]:
        """Lets cloudpickle send the module to a worker, as it can any ordinary module."""
        return import_module, (self.__name__,)


def _serve_old_names(module: ModuleType) -> None:
    module.__class__ = _ModuleWithOldNames
    own = vars(module).get("__all__") or [name for name in vars(module) if not name.startswith("_")]
    vars(module)["__all__"] = [*own, *_OLD_NAMES[module.__name__]]  # So `from module import *` gives the old names too.


def install() -> None:
    """Adds both finders to Python's import system. They answer only for the modules that the table names."""
    sys.meta_path[:0] = [_RenamedNames(), _MovedModules()]
    for name in _OLD_NAMES.keys() & sys.modules.keys():  # These were imported too early for the finder to see them.
        _serve_old_names(sys.modules[name])
