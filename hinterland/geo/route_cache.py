"""Roads and routes on disk, for later runs. Only ever a shortcut: what is damaged is worked out again."""

import os
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from hinterland.fingerprints import fingerprint

Arrays = dict[str, np.ndarray]

KEPT_DAYS = 100
"""What no run has asked for in this long is dropped."""


def folder() -> Path:
    """The user's own, so that a check, a run and a notebook share it."""
    if own := os.environ.get("HINTERLAND_CACHE"):
        return Path(own) / "routes"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hinterland" / "routes"


def kept(make: Callable[[], Arrays], *inputs: Any) -> Arrays:
    """What `make` gives, which must follow from `inputs` and this package's code alone."""
    key = fingerprint(_code(), inputs)
    with suppress(Exception):  # A damaged archive fails in many ways. Its checksums see to it that it does fail.
        path = folder() / f"{key}.npz"
        with path.open("rb") as file, np.load(file) as archive:
            arrays = dict(archive)
        if arrays.pop("contents").tolist() == [key, *arrays]:
            with suppress(OSError):
                path.touch()
            return arrays
    arrays = make()
    with suppress(OSError, RuntimeError):  # A user may have no home.
        _put(key, arrays)
    return arrays


def _put(key: str, arrays: dict[str, Any]) -> None:
    folder().mkdir(parents=True, exist_ok=True)
    draft = folder() / f"{secrets.token_hex(8)}.draft"
    try:
        with draft.open("wb") as file:
            np.savez(file, contents=np.array([key, *arrays]), **arrays)
        draft.replace(folder() / f"{key}.npz")
    finally:
        draft.unlink(missing_ok=True)
    for ending, days in (("npz", KEPT_DAYS), ("draft", 1)):
        for path in folder().glob(f"*.{ending}"):
            if time.time() - path.stat().st_mtime > 86_400 * days:
                path.unlink()


@cache
def _code() -> str:
    return fingerprint([path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))])
