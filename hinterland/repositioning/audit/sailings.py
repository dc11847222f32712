"""Audits the sailings by putting each dispatch aboard, leg by leg, and comparing the loads with the stored ones."""

import math
from collections import Counter

import polars as pl

from hinterland.core.audit import AuditLog
from hinterland.repositioning.problem import RepositioningProblem
from hinterland.results import Solution


class SailingAudit:
    """Adds up the load of each leg and the lifts at each call from a plan's dispatches, and checks them."""

    def __init__(self, problem: RepositioningProblem) -> None:
        self.problem, self.teu, self.calls = problem, problem.teu, problem.calls.to_dicts()
        self.row = {(call["voyage"], call["call"]): row for row, call in enumerate(self.calls)}
        self.boxes_aboard, self.teu_aboard = [0.0] * len(self.calls), [0.0] * len(self.calls)
        self.loaded: Counter[tuple[int, str, str]] = Counter()
        self.discharged: Counter[tuple[int, str, str]] = Counter()
        for lot in problem.opening.drop_nulls("voyage").iter_rows(named=True):
            self._carry_on(lot)

    def _carry_on(self, lot: dict) -> None:
        """Keeps boxes that were aboard at the start on the ship until the call at which they are discharged."""
        for row, call in enumerate(self.calls):
            if call["voyage"] != lot["voyage"]:
                continue
            if (call["site"], call["period"]) == (lot["site"], lot["arrival_period"]):
                self.discharged[row, lot["container_type"], lot["condition"]] += lot["boxes"]
                return
            self.boxes_aboard[row] += lot["boxes"]
            self.teu_aboard[row] += lot["boxes"] * self.teu[lot["container_type"]]

    def carry(self, move: dict) -> tuple[float, ...] | None:
        """Puts a move aboard, and returns its cost, km, CO₂ per box and False, as a sailing is never an estimate.

        Returns None if the voyage does not make that move.
        """
        on, off = (self.row.get((move["voyage"], move.get(end))) for end in ("on_call", "off_call"))
        if on is None or off is None or on >= off or move["container_type"] not in self.teu:
            return None
        start, end = self.calls[on], self.calls[off]
        stated = tuple(move[name] for name in ("origin", "period", "mode", "destination", "arrival_period"))
        if stated != (start["site"], start["period"], start["mode"], end["site"], end["period"]):
            return None
        boxes, teu = move["boxes"], move["boxes"] * self.teu[move["container_type"]]
        self.loaded[on, move["container_type"], move["condition"]] += boxes
        self.discharged[off, move["container_type"], move["condition"]] += boxes
        for leg in range(on, off):
            self.boxes_aboard[leg] += boxes
            self.teu_aboard[leg] += teu

        def summed(column: str) -> float:
            return sum(math.nan if leg[column] is None else leg[column] for leg in self.calls[on:off])

        return teu * summed("cost") + boxes * summed("carbon_cost"), summed("km"), summed("co2_kg"), False

    def check(self, ledger: AuditLog, solution: Solution) -> None:
        """Checks that no leg is overloaded, and that the tables `leg_loads` and `lifts` match the moves carried."""
        calls = self.problem.calls
        if not calls.height:
            return
        slots = solution.evidence.slots if solution.evidence else {}
        names = ["voyage", "call", "origin", "period", "mode", "destination", "arrival_period"]
        legs = (
            calls.rename({"site": "origin"})
            .select(*names, "capacity", boxes=pl.Series(self.boxes_aboard), teu=pl.Series(self.teu_aboard))
            .with_columns(slot_value=pl.Series([slots.get(leg) for leg in range(calls.height)], dtype=pl.Float64))
            .drop_nulls("destination")
        )
        ledger.at_most("a leg's load", legs["teu"], legs["capacity"].fill_null(math.inf))
        ledger.rows("leg_loads", solution.tables.get("leg_loads", pl.DataFrame()), legs, names)
        place = ("voyage", "call", "site", "period")
        lifts = [
            (*(self.calls[key[0]][name] for name in place), *key[1:], self.loaded[key], self.discharged[key])
            for key in {*self.loaded, *self.discharged}
        ]
        key = {name: calls.schema[name] for name in place} | {"container_type": pl.String, "condition": pl.String}
        due = pl.DataFrame(lifts, key | {"loaded": pl.Float64, "discharged": pl.Float64}, orient="row")
        ledger.rows("lifts", solution.tables.get("lifts", pl.DataFrame()), due, list(key))
