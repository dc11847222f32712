"""Provides the tools that the models' audits share.

An audit recomputes a plan's figures from its rows and checks its constraints, without using the formulation or a
solver. It notes each discrepancy in an `AuditLog`.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from hinterland.inputs.settings.base import Controls
from hinterland.inputs.settings.inputs import Mode
from hinterland.results import ALTERNATIVE, Solution, Status

TOLERANCE = 1e-6
"""Two numbers agree if they differ by at most this share of their size."""
RESIDUAL_BOXES, RESIDUAL_SHARE = 1e-4, 4e-9
"""A solver may leave a balance off by RESIDUAL_BOXES boxes or, in a large study, by the share RESIDUAL_SHARE of all
boxes.
"""


def residual(volume: float) -> float:
    """Returns by how many boxes a balance may be off in a study that moves `volume` boxes.

    However small the study is, this is never more than a millionth of its volume.
    """
    return min(TOLERANCE * volume, max(RESIDUAL_BOXES, RESIDUAL_SHARE * volume))


def share(part: float, whole: float) -> float | None:
    """Returns part / whole, or None if the whole is 0."""
    return part / whole if whole else None


def expected_distance_kpis(
    modes: Mapping[str, Mode], boxes: np.ndarray, km: np.ndarray, co2_kg: np.ndarray
) -> dict[str, float]:
    """Returns the expected values of the KPI `box_km` and, if any mode has an emission rate, of `co2_kg`.

    The arrays cover the lanes in use. A NaN for one lane makes the sum unknown.
    """
    due = {"box_km": float((boxes * km).sum())}
    if any(mode.co2_kg_per_km is not None for mode in modes.values()):
        due["co2_kg"] = float((boxes * co2_kg).sum())
    return due


def expected_carbon_kpi(price: float, boxes: np.ndarray, co2_kg: np.ndarray) -> dict[str, float]:
    """Returns the expected value of the KPI `carbon_cost`, at this price for a tonne. Unknown emissions count as 0."""
    return {"carbon_cost": price * float(np.nansum(boxes * co2_kg)) / 1000}


class AuditLog:
    """Collects the faults that an audit finds in a solution, and tracks which KPIs and tables have been checked.

    In the comparisons, `stated` is what the solution says and `due` is what the audit computed. None and NaN stand for
    NULL. `scale` is the size of the numbers that were added up, to which the tolerance is relative. `slack` is a
    further, absolute tolerance.
    """

    def __init__(self) -> None:
        self.faults: list[str] = []
        self._kpis: set[str] = set()
        self._tables: set[str] = set()

    def require(self, condition: object, fault: str) -> None:
        """Records `fault` unless the condition holds."""
        if not condition:
            self.faults.append(fault)

    def equal(
        self, what: str, stated: ArrayLike | None, due: ArrayLike | None, scale: ArrayLike = 0.0, slack: float = 0.0
    ) -> None:
        """Records a fault unless the stated values match those that are due. NULL is right only where NULL is due."""
        self._compare(what, stated, due, scale, slack, exactly=True)

    def at_most(
        self, what: str, stated: ArrayLike | None, limit: ArrayLike | None, scale: ArrayLike = 0.0, slack: float = 0.0
    ) -> None:
        """Records a fault if a stated value exceeds its limit, or if either is NULL."""
        self._compare(what, stated, limit, scale, slack, exactly=False)

    def _compare(
        self,
        what: str,
        stated: ArrayLike | None,
        due: ArrayLike | None,
        scale: ArrayLike,
        slack: float,
        *,
        exactly: bool,
    ) -> None:
        left, right = np.asarray(stated, float), np.asarray(due, float)
        excess = np.abs(left - right) if exactly else left - right
        sound = (excess <= TOLERANCE * np.maximum(scale, np.abs(left)) + slack) & np.isfinite(left)
        if exactly:
            sound |= np.isnan(left) & np.isnan(right)
        if not sound.all():
            first = np.flatnonzero(~sound)[0]
            found, wanted = (_shown(np.broadcast_to(side, sound.shape).flat[first]) for side in (left, right))
            self.faults.append(f"{what} is {found} but {'should be' if exactly else 'may be at most'} {wanted}")

    def kpis(self, solution: Solution, due: Mapping[str, float | None], scale: float = 0.0, slack: float = 0.0) -> None:
        """Checks that the solution has each of these KPIs, with the value that is due."""
        for name, value in due.items():
            self.require(name in solution.kpis, f"{name} is missing")
            self.equal(name, solution.kpis.get(name), value, scale, slack)
        self._kpis.update(due)

    def stated(self, solution: Solution, name: str, least: float = -math.inf, most: float = math.inf) -> float:
        """Returns a KPI that cannot be recomputed from the plan's rows, after checking that it lies in the given range.

        The caller checks whatever else it can.
        """
        self._kpis.add(name)
        value = solution.kpis.get(name)
        number = math.nan if value is None else value
        self.require(
            math.isfinite(number) and least <= number <= most,
            f"{name} is {_shown(number)} but should be from {least:,.10g} to {most:,.10g}",
        )
        return number

    def columns(
        self,
        table: str,
        rows: pl.DataFrame,
        due: Mapping[str, ArrayLike],
        others: Collection[str] = (),
        slack: float = 0.0,
    ) -> None:
        """Checks the columns of a stored table against `due`, row for row.

        The table must have exactly the columns in `due` and in `others`. The caller checks those in `others` itself.
        """
        self._tables.add(table)
        present = rows.columns
        if strays := sorted(set(present) ^ {*due, *others}):
            self.faults.append(f"the audit expects other columns in {table}: {', '.join(strays)}")
        for name, values in due.items():
            if name in present:
                self.equal(f"{table}.{name}", rows[name].to_numpy(), values, slack=slack)

    def rows(self, table: str, stated: pl.DataFrame, due: pl.DataFrame, key: Sequence[str], slack: float = 0.0) -> None:
        """Checks that a stored table has the rows that are due, in any order. All columns outside `key` must be
        numbers.
        """
        self._tables.add(table)
        if set(key) <= set(stated.columns) and stated.height == due.height:
            stated, due = stated.sort(key), due.sort(key)
            if all(stated[name].equals(due[name]) for name in key):
                numbers = {name: due[name].to_numpy() for name in due.columns if name not in key}
                self.columns(table, stated, numbers, key, slack)
                return
        self.faults.append(f"the rows of {table} do not follow from the plan")

    def close(self, solution: Solution) -> list[str]:
        """Returns all faults. A KPI or table that nothing has checked is a fault too, so that no new figure escapes the
        audit.
        """
        unknown = (solution.kpis.keys() - self._kpis) | (solution.tables.keys() - self._tables)
        return self.faults + [f"the audit does not know {name}" for name in sorted(unknown)]

    def proof(self, solution: Solution, gap: float) -> None:
        """Checks that a solution with the status optimal is within the relative `gap` of its bound."""
        if solution.status is Status.OPTIMAL:
            self.at_most("the gap of a plan called optimal", solution.gap, gap, 1.0)

    def forced(self, opened: Collection[str], forces: Mapping[str, str | None]) -> None:
        """Checks that every forced site is open or closed as it must be. `forces` has an entry for each site that may
        open.
        """
        for site, force in forces.items():
            self.require(force is None or (site in opened) == (force == "open"), f"{site} is forced {force}")
        self.require(set(opened) <= set(forces), "a site is open that cannot be opened")

    def controls(self, opened: Collection[str], existing: Collection[str], controls: Controls) -> None:
        """Checks the open sites against the settings `min_open`, `max_open` and `max_changes`."""
        self.require(len(opened) >= controls.min_open, "fewer than min_open sites are open")
        self.require(controls.max_open is None or len(opened) <= controls.max_open, "more than max_open are open")
        changes = len(set(opened) ^ set(existing))
        self.require(controls.max_changes is None or changes <= controls.max_changes, "max_changes is exceeded")


def ranking_faults(solutions: Sequence[Solution]) -> list[str]:
    """Returns the faults in the ranking of the cheapest plan, which must come first, and its alternatives.

    The ranks must count up, the designs must differ, and no alternative may beat the bound of the plan before it.
    """
    others = [solution for solution in solutions if solution.label == ALTERNATIVE]
    if not others:
        return []
    ledger, plans = AuditLog(), [solutions[0], *others]
    ranks = [other.parameters["rank"] for other in others]
    ledger.require(ranks == list(range(2, len(plans) + 1)), "the alternatives' ranks do not count up from 2")
    sets = {frozenset(plan.tables["open_sites"]["site"]) for plan in plans}
    ledger.require(len(sets) == len(plans), "two alternatives open the same sites")
    for before, after in pairwise(plans):
        ledger.at_most("the bound of the design before an alternative", before.bound or 0.0, after.objective)
    return ledger.faults


def _shown(number: float) -> str:
    return "NULL" if math.isnan(number) else f"{number:,.10g}"
