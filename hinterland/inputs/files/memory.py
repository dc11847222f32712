"""Whether a table will fit in memory. Polars ends the process when it runs out, so this is asked beforehand."""

import os
from contextlib import suppress
from pathlib import Path

import psutil

from hinterland._memory_limits import address_cap, spare_addresses
from hinterland.errors import Fault, StudyError

ROW_BYTES, CELL_BYTES, TEXT_COPIES = 400, 60, 4
"""What a table takes from reading to recording, rounded up from the benchmark `largest_files`."""
RESERVE = 500_000_000
"""For the libraries that are loaded later, and a plan of ordinary size."""
UNTUNED_WASTE = 1.5
"""Addresses for each byte in use, where Polars was imported before `spare_addresses` was called."""
ALWAYS_FITS = 100_000_000

REMEDY = "Add up rows with the same key first, such as shipments by customer and month, or allow more memory."
_CONTAINER_CAPS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")

spare_addresses()


def estimate(rows: int, cells: int, text_bytes: int) -> int:
    return rows * ROW_BYTES + cells * CELL_BYTES + text_bytes * TEXT_COPIES


def room() -> float:
    """The bytes that tables may still take, on this machine, in this container and under `ulimit -v`."""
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
    needed = estimate(rows, cells, text_bytes)
    if needed > ALWAYS_FITS and needed > (free := room()):
        sizes = f"about {needed / 1e9:.1f} GB of memory, but the limit here leaves {free / 1e9:.1f} GB"
        raise StudyError(Fault(f"this is too large: its {rows:,} rows need {sizes}. {REMEDY}", file))


def text_must_fit(data: bytes, delimiters: str, file: str) -> None:
    rows = max(data.count(b"\n"), data.count(b"\r"))
    must_fit(rows, rows + max(map(data.count, delimiters.encode())), len(data), file)
