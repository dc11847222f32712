"""Keeps solved cases on disk, so that only what has changed is solved again, and an interrupted run can resume."""

import hashlib
import io
import secrets
import time
import zipfile
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import polars as pl

import hinterland
from hinterland.agenda import ModelInstance
from hinterland.fingerprints import fingerprint
from hinterland.results import Frames, Status
from warehouse.ownership import copy_ownership, make_folder

KEPT_DAYS = 100
"""A case that no run has asked for in this many days is dropped."""

DIGEST_BYTES = 64


@cache
def code_fingerprint() -> str:
    """Returns a fingerprint of the release, the solver's version and the library's source, which all affect a
    result.
    """
    sources = sorted(Path(hinterland.__path__[0]).rglob("*.py"))
    return fingerprint(hinterland.__version__, version("highspy"), [path.read_bytes() for path in sources])


def case_keys(posed: ModelInstance) -> list[str]:
    """Returns the cache key of each case. A key changes whenever the case's data, its settings or the code changes."""
    problem = fingerprint(code_fingerprint(), posed.model, posed.problem)
    return [fingerprint(problem, case) for case in posed.cases]


def _digest(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).hexdigest().encode()


def _packed(key: str, batch: Frames) -> bytes:
    """Returns a zip file of the frames. Its comment, which ends the file, is a digest of the key and of all other
    bytes.
    """
    with zipfile.ZipFile(whole := io.BytesIO(), "w") as archive:
        archive.comment = bytes(DIGEST_BYTES)
        for name, frame in batch.items():
            frame.write_parquet(buffer := io.BytesIO())
            archive.writestr(name, buffer.getvalue())
    content = whole.getvalue()[:-DIGEST_BYTES]
    return content + _digest(key, content)


class CaseCache:
    """Caches solved cases in a folder. A damaged case is solved again, and a case that cannot be written is not
    kept.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def get(self, key: str) -> Frames | None:
        """Returns the frames of a cached case, or None if the case is missing or damaged."""
        path = self.folder / f"{key}.zip"
        try:
            kept = path.read_bytes()
            if kept[-DIGEST_BYTES:] != _digest(key, kept[:-DIGEST_BYTES]):
                return None
            with zipfile.ZipFile(io.BytesIO(kept)) as archive:
                batch = {name: pl.read_parquet(archive.read(name)) for name in archive.namelist()}
        except (OSError, zipfile.BadZipFile, pl.exceptions.PolarsError):
            return None
        with suppress(OSError):
            path.touch()
        return batch

    def put(self, key: str, batch: Frames, run_id: str) -> None:
        """Caches a case, unless it failed or ran out of time without a plan."""
        if batch["solutions"]["status"].is_in([Status.FAILED.value, Status.NO_PLAN.value]).any():
            return
        batch = batch | {"solutions": batch["solutions"].with_columns(reused_from=pl.lit(run_id))}
        draft = self.folder / f"{secrets.token_hex(8)}.draft"
        with suppress(OSError):
            try:
                make_folder(self.folder, self.folder.parent)
                draft.write_bytes(_packed(key, batch))
                copy_ownership(draft, self.folder)
                draft.replace(self.folder / f"{key}.zip")
            finally:
                draft.unlink(missing_ok=True)

    def tidy(self) -> None:
        """Deletes the cases that have not been used for `KEPT_DAYS`, and drafts that are more than a day old."""
        for path in self.folder.glob("*"):
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > 86_400 * (KEPT_DAYS if path.suffix == ".zip" else 1):
                    path.unlink()
