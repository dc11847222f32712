"""The ledger in which an audit notes what does not add up."""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import ArrayLike

from hinterland.results import Solution, Status
from schemas.settings.base import Controls

TOLERANCE = 1e-6


class Ledger:
    def __init__(self) -> None:
        self.faults: list[str] = []

    def require(self, condition: object, fault: str) -> None:
        if not condition:
            self.faults.append(fault)

    def equal(self, what: str, stated: ArrayLike | None, due: ArrayLike, scale: float = 1.0) -> None:
        """`scale` is the size of the numbers that were added up, and so of their rounding."""
        self._compare(what, stated, due, scale, "should be")

    def at_most(self, what: str, stated: ArrayLike | None, limit: ArrayLike, scale: float = 1.0) -> None:
        self._compare(what, stated, limit, scale, "may be at most")

    def _compare(self, what: str, stated: ArrayLike | None, due: ArrayLike, scale: float, verb: str) -> None:
        left, right = np.broadcast_arrays(np.asarray(stated, float), np.asarray(due, float))
        excess = np.abs(left - right) if verb == "should be" else left - right
        wrong = np.flatnonzero(~(excess <= TOLERANCE * np.maximum(scale, np.abs(left))) | ~np.isfinite(left))
        if wrong.size:
            self.faults.append(f"{what} is {left.flat[wrong[0]]:,.10g} but {verb} {right.flat[wrong[0]]:,.10g}")

    def kpis(self, solution: Solution, due: Mapping[str, float]) -> None:
        for name, value in due.items():
            self.equal(name, solution.kpis.get(name), value)

    def proof(self, solution: Solution, gap: float) -> None:
        if solution.status is Status.OPTIMAL:
            self.at_most("the gap of a plan called optimal", solution.gap, gap)

    def forced(self, opened: Collection[str], forces: Mapping[str, str | None]) -> None:
        for site, force in forces.items():
            self.require(force is None or (site in opened) == (force == "open"), f"{site} is forced {force}")
        self.require(set(opened) <= set(forces), "a site is open that cannot be opened")

    def controls(self, opened: Collection[str], existing: Collection[str], controls: Controls) -> None:
        self.require(len(opened) >= controls.min_open, "fewer than min_open sites are open")
        self.require(controls.max_open is None or len(opened) <= controls.max_open, "more than max_open are open")
        changes = len(set(opened) ^ set(existing))
        self.require(controls.max_changes is None or changes <= controls.max_changes, "max_changes is exceeded")
