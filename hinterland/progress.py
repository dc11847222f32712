"""Reports the progress of a long solve to whoever is waiting for it.

The caller wraps the solve in `reporting_progress`. A search calls `record_progress` with its latest figures, and a
background thread reports them at intervals. Outside such a block, `record_progress` does nothing.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass

from hinterland.results import relative_gap

EVERY = 10.0
"""This many seconds pass between two progress lines about one solve."""


@dataclass(frozen=True)
class SearchProgress:
    """Holds the incumbent's value and the bound at one moment of a search. `of` names the objective."""

    best: float = math.inf
    bound: float = -math.inf
    of: str = "cost"

    def __str__(self) -> str:
        parts = [f"best {self.of} {_figure(self.best)}" if math.isfinite(self.best) else "still searching"]
        if math.isfinite(self.bound):
            parts.append(f"bound {_figure(self.bound)}")
        if math.isfinite(self.best) and math.isfinite(self.bound):
            parts.append(f"gap {relative_gap(self.best, self.bound):.2%}")
        return ", ".join(parts)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


@dataclass
class _Board:
    """Holds the latest figures, which the search writes and the reporting thread reads."""

    standing: SearchProgress = SearchProgress()
    step: str = ""


_BOARD: ContextVar[_Board | None] = ContextVar("board", default=None)


def is_watched() -> bool:
    """Returns whether progress is being reported, so that a search can skip the work of computing it otherwise."""
    return _BOARD.get() is not None


def record_progress(best: float, bound: float, of: str = "cost") -> None:
    """Records the incumbent's value, which is infinite if there is no plan yet, and the bound. It is cheap enough to
    call often.
    """
    if board := _BOARD.get():
        board.standing = SearchProgress(best, bound, of)


def begin_search(step: str) -> None:
    """Starts a further search within the same case, such as "alternative 2". Progress lines name that step from now
    on.
    """
    if board := _BOARD.get():
        board.standing, board.step = SearchProgress(), f", {step}"


@contextmanager
def every(seconds: float, act: Callable[[float], None]) -> Iterator[None]:
    """Calls `act` at this interval from a background thread while the block runs, and passes it the seconds elapsed."""
    ended, began = threading.Event(), time.perf_counter()

    def repeat() -> None:
        while not ended.wait(seconds):
            act(time.perf_counter() - began)

    thread = threading.Thread(target=copy_context().run, args=[repeat], daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


@contextmanager
def reporting_progress(title: str, say: Callable[[str], None]) -> Iterator[None]:
    """Reports progress while the block runs: at intervals, it passes `say` a line with the title and the latest
    figures.
    """
    token = _BOARD.set(board := _Board())
    try:
        with every(EVERY, lambda seconds: say(f"{title}{board.step}: {board.standing} after {seconds:.0f} s")):
            yield
    finally:
        _BOARD.reset(token)
