"""Solved cases on disk, so that only what changed is solved again and an interrupted run resumes."""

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
from hinterland.agenda import Posed
from hinterland.fingerprints import fingerprint
from hinterland.results import Frames, Status
from warehouse.ownership import inherit, make_folder

KEPT_DAYS = 100
"""A case that no run has asked for in this long is dropped."""

DIGEST_BYTES = 64


@cache
def product() -> str:
    """The release, and the code itself, as that changes between releases."""
    sources = sorted(Path(hinterland.__path__[0]).rglob("*.py"))
    return fingerprint(hinterland.__version__, version("highspy"), [path.read_bytes() for path in sources])


def case_keys(posed: Posed) -> list[str]:
    problem = fingerprint(product(), posed.model, posed.problem)
    return [fingerprint(problem, case) for case in posed.cases]


def _digest(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).hexdigest().encode()


def _packed(key: str, batch: Frames) -> bytes:
    """A zip file whose comment, which ends it, is a digest of the key and of every byte before."""
    with zipfile.ZipFile(whole := io.BytesIO(), "w") as archive:
        archive.comment = bytes(DIGEST_BYTES)
        for name, frame in batch.items():
            frame.write_parquet(buffer := io.BytesIO())
            archive.writestr(name, buffer.getvalue())
    content = whole.getvalue()[:-DIGEST_BYTES]
    return content + _digest(key, content)


class CaseStore:
    """Only ever a shortcut: what has changed on disk is solved again, and what cannot be written is not kept."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def get(self, key: str) -> Frames | None:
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
        if batch["solutions"]["status"].is_in([Status.FAILED.value, Status.NO_PLAN.value]).any():
            return
        batch = batch | {"solutions": batch["solutions"].with_columns(reused_from=pl.lit(run_id))}
        draft = self.folder / f"{secrets.token_hex(8)}.draft"
        with suppress(OSError):
            try:
                make_folder(self.folder, self.folder.parent)
                draft.write_bytes(_packed(key, batch))
                inherit(draft, self.folder)
                draft.replace(self.folder / f"{key}.zip")
            finally:
                draft.unlink(missing_ok=True)

    def tidy(self) -> None:
        for path in self.folder.glob("*"):
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > 86_400 * (KEPT_DAYS if path.suffix == ".zip" else 1):
                    path.unlink()
