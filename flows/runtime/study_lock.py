"""Makes the unattended runs of one study take turns, such as the monthly run and a run for new expert data.

A run holds a lock on a file beside the warehouse. The operating system releases the lock however the run ends.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from hinterland.fingerprints import fingerprint
from warehouse.ownership import copy_ownership
from warehouse.publisher import Warehouse

WAITING = "Another run of this study is under way. This run starts when that one has ended."


@contextmanager
def in_turn(study: Path, warehouse: Warehouse, say: Callable[[str], None]) -> Iterator[None]:
    """Waits until no other unattended run of the study is using this warehouse, and then holds the others off.

    If the lock cannot be made, the run goes ahead, so that its own check can say what is wrong with the warehouse.
    """
    with ExitStack() as held:
        with suppress(OSError):
            warehouse.make_state()
            lock = FileLock(path := warehouse.state / f"{fingerprint(str(study.resolve()))[:16]}.study-lock")
            try:
                held.enter_context(lock.acquire(timeout=0))
            except Timeout:
                say(WAITING)
                held.enter_context(lock.acquire(poll_interval=0.5))
            copy_ownership(path, warehouse.state)
        yield
