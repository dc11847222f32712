"""This module checks that a table will fit in memory before it is read, because Polars ends the process if it runs
out.
"""

import os
from contextlib import suppress
from pathlib import Path

import psutil

from hinterland._memory_limits import address_cap, limit_address_reservations
from hinterland.errors import Fault, StudyError

ROW_BYTES, CELL_BYTES, TEXT_COPIES = 400, 60, 4
"""A table needs this many bytes for each row, for each cell and for each byte of text, from reading it to storing it.

The figures are rounded up from the benchmark `largest_files`.
"""
RESERVE = 500_000_000
"""This many bytes are kept free for the libraries that are loaded later, and for a plan of ordinary size."""
UNTUNED_WASTE = 1.5
"""Each byte in use takes this much address space, if Polars was imported before `_memory_limits` could tune it."""
ALWAYS_FITS = 100_000_000
"""A table that needs no more bytes than this is accepted without measuring the free memory."""

REMEDY = "Add up rows with the same key first, such as shipments by customer and month, or allow more memory."
_CONTAINER_CAPS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")

limit_address_reservations()


def estimate_bytes(rows: int, cells: int, text_bytes: int) -> int:
    """Returns about how many bytes of memory a table of this size needs."""
    return rows * ROW_BYTES + cells * CELL_BYTES + text_bytes * TEXT_COPIES


def free_bytes() -> float:
    """Returns how many bytes tables may still take, within the limits of the machine, the container and `ulimit -v`."""
    used = psutil.Process().memory_info()
    free: list[float] = [psutil.virtual_memory().available + psutil.swap_memory().free]
    for path in _CONTAINER_CAPS:
        with suppress(OSError, ValueError):
            free.append(int(Path(path).read_text()) - used.rss)
    if (cap := address_cap()) is not None:
        is_tuned = "retain:false" in os.environ.get("_RJEM_MALLOC_CONF", "")
        free.append((cap - used.vms) / (1 if is_tuned else UNTUNED_WASTE))
    return max(min(free) - RESERVE, 0)


def must_fit(rows: int, cells: int, text_bytes: int, file: str) -> None:
    """Raises a `StudyError` if a table of this size needs more memory than is left."""
    needed = estimate_bytes(rows, cells, text_bytes)
    if needed > ALWAYS_FITS and needed > (free := free_bytes()):
        sizes = f"about {needed / 1e9:.1f} GB of memory, but the limit here leaves {free / 1e9:.1f} GB"
        raise StudyError(Fault(f"this is too large: its {rows:,} rows need {sizes}. {REMEDY}", file))


def text_must_fit(data: bytes, delimiters: str, file: str) -> None:
    """Raises a `StudyError` if a text file needs more memory than is left, judging by its line breaks and
    delimiters.
    """
    rows = max(data.count(b"\n"), data.count(b"\r"))
    must_fit(rows, rows + max(map(data.count, delimiters.encode())), len(data), file)
