"""Keeps memory allocators frugal when the process has a limit on its address space, as under `ulimit -v`.

Under such a limit, reserved addresses count as memory, and allocators by default reserve several times what they use.
"""

import os
import sys
from contextlib import suppress

_M_ARENA_MAX = -8
"""This is glibc's option for the number of its arenas. Each arena reserves 64 MB or more, and each thread would get
one.
"""


def address_cap() -> int | None:
    """Returns the limit on this process's address space in bytes, or None if it has none."""
    if sys.platform == "win32":
        return None
    import resource

    cap, _ = resource.getrlimit(resource.RLIMIT_AS)
    return None if cap == resource.RLIM_INFINITY else cap


def limit_address_reservations() -> None:
    """Tells the allocators to reserve few addresses, if the process has a limit. Call it before Polars is imported."""
    if address_cap() is None:
        return
    os.environ.setdefault("_RJEM_MALLOC_CONF", "retain:false,narenas:1")  # Polars' allocator.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    os.environ.setdefault("MALLOC_ARENA_MAX", "1")  # For the processes that this one starts.
    with suppress(AttributeError, OSError):
        import ctypes

        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    if arrow := sys.modules.get("pyarrow"):
        arrow.set_memory_pool(arrow.system_memory_pool())
