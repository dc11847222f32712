"""How a long solve lets whoever waits for it know where it stands."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass

from hinterland.results import relative_gap

EVERY = 10.0
"""Seconds between two lines about one solve."""


@dataclass(frozen=True)
class Standing:
    best: float = math.inf
    bound: float = -math.inf
    of: str = "cost"

    def __str__(self) -> str:
        parts = [f"best {self.of} {_figure(self.best)}" if math.isfinite(self.best) else "no plan yet"]
        if math.isfinite(self.bound):
            parts.append(f"bound {_figure(self.bound)}")
        if math.isfinite(self.best) and math.isfinite(self.bound):
            parts.append(f"gap {relative_gap(self.best, self.bound):.2%}")
        return ", ".join(parts)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


@dataclass
class _Board:
    standing: Standing = Standing()
    step: str = ""


_BOARD: ContextVar[_Board | None] = ContextVar("board", default=None)


def is_watched() -> bool:
    return _BOARD.get() is not None


def post(best: float, bound: float, of: str = "cost") -> None:
    """Notes the best value so far, infinite with no plan, and its bound. It is cheap, so a search may call it often."""
    if board := _BOARD.get():
        board.standing = Standing(best, bound, of)


def begin(step: str) -> None:
    """What is posted from now on is about this further search of the case, such as "alternative 2"."""
    if board := _BOARD.get():
        board.standing, board.step = Standing(), f", {step}"


@contextmanager
def every(seconds: float, act: Callable[[float], None]) -> Iterator[None]:
    """While the block runs, calls `act` this often with the seconds that have passed."""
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
def narrated(title: str, say: Callable[[str], None]) -> Iterator[None]:
    """While the block runs, says the latest standing that was posted in it, every so often."""
    token = _BOARD.set(board := _Board())
    try:
        with every(EVERY, lambda seconds: say(f"{title}{board.step}: {board.standing} after {seconds:.0f} s")):
            yield
    finally:
        _BOARD.reset(token)
