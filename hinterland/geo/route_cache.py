"""Caches parsed roads and computed routes on disk, for later runs. A missing or damaged entry is computed again."""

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
"""An entry that no run has used for this many days is deleted."""


def folder() -> Path:
    """Returns the cache's folder, which is under `HINTERLAND_CACHE` or else the user's cache directory.

    It belongs to the user and not to a study, so that checks, runs and notebooks share it.
    """
    if own := os.environ.get("HINTERLAND_CACHE"):
        return Path(own) / "routes"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hinterland" / "routes"


def cached_arrays(make: Callable[[], Arrays], *inputs: Any) -> Arrays:
    """Returns the arrays that `make` computes, from the cache if they are there.

    The cache key is a hash of `inputs` and of this package's source code, so the result must depend on nothing else.
    """
    key = fingerprint(_source_hash(), inputs)
    # Checksums ensure that a damaged archive raises an exception, but that may be of almost any type.
    with suppress(Exception):
        path = folder() / f"{key}.npz"
        with path.open("rb") as file, np.load(file) as archive:
            arrays = dict(archive)
        if arrays.pop("contents").tolist() == [key, *arrays]:
            with suppress(OSError):
                path.touch()
            return arrays
    arrays = make()
    with suppress(OSError, RuntimeError):  # The cache may not be writable, or the user may have no home directory.
        _put(key, arrays)
    return arrays


def _put(key: str, arrays: dict[str, Any]) -> None:
    """Writes an entry atomically, and then deletes expired entries and abandoned drafts."""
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
def _source_hash() -> str:
    """Returns a hash of this package's source code, so that any change to the code invalidates the cache."""
    return fingerprint([path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))])
