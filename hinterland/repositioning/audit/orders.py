"""Audits the boxes that join and leave the network: imports, orders with their substitutes, and leases."""

from collections import Counter
from dataclasses import dataclass

import polars as pl

from hinterland.core.audit import AuditLog, share
from hinterland.repositioning.problem import RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values
from hinterland.results import Solution

Tally = Counter[tuple[str, str, str]]
"""A tally counts boxes by site, container type and condition."""
Tallies = dict[int, Tally]
"""This holds one tally for each period."""


def compare(
    ledger: AuditLog, solution: Solution, table: str, rows: list[tuple], names: list[str], numbers: list[str]
) -> None:
    """Checks that a solution's table has the expected rows. Each row holds a period, the `names` and the `numbers`."""
    schema = {"period": pl.Int64, **dict.fromkeys(names, pl.String), **dict.fromkeys(numbers, pl.Float64)}
    stated = solution.tables.get(table, pl.DataFrame())
    ledger.rows(table, stated, pl.DataFrame(rows, schema, orient="row"), ["period", *names])


@dataclass
class OrderAudit:
    """Audits a plan's orders and leases, and adds the boxes that need no move to `arriving` and `leaving`."""

    problem: RepositioningProblem
    ledger: AuditLog
    solution: Solution
    arriving: Tallies
    leaving: Tallies
    delivered: float = 0.0

    def serve(self, values: Values) -> dict[str, float]:
        """Checks the pickups, deliveries and shortages, and returns the costs of shortages and of substitutes."""
        problem, ledger, yards = self.problem, self.ledger, set(self.problem.yard_ids)

        def at_customers(tallies: Tallies) -> Counter:
            periods = (t for t in tallies if t <= problem.last)
            return Counter({(t, *box): n for t in periods for box, n in tallies[t].items() if box[0] not in yards})

        pickups = {(t, site, kind, problem.returns): n for site, t, kind, n in problem.pickups.rows()}
        collected = Counter({key: n for key, n in pickups.items() if key[1] not in yards})
        ledger.require(at_customers(self.leaving) == collected, "the boxes collected are not the customers' imports")
        filled = at_customers(self.arriving)
        if problem.has_demand_at_yards:
            filled.update(self._at_yards({key: n for key, n in pickups.items() if key[1] in yards}, yards))
        substitution_cost = self._substitute(filled) if problem.substitutes.height else 0.0
        orders = Counter({(t, site, kind, "clean"): n for site, t, kind, n in problem.orders.rows()})
        ledger.require(not filled - orders, "a customer gets boxes that it has not ordered")
        short, place = orders - filled, {site: place for place, site in enumerate(problem.sites["id"])}
        rows = [
            (t, site, kind, n, n * values.shortage_cost[place[site], t - problem.first])
            for (t, site, kind, _), n in short.items()
        ]
        compare(ledger, self.solution, "shortages", rows, ["customer", "container_type"], ["boxes", "cost"])
        self.delivered = orders.total() - short.total()
        service = {
            "shortages": short.total(),
            "service_level": share(self.delivered, orders.total()),
            "fill_rate": share(len(orders) - len(short), len(orders)),
            "boxes_substituted": sum(row[-1] for row in self._decided("substitutions", "period")),
        }
        ledger.kpis(self.solution, service)
        return {"shortage_cost": float(sum(row[-1] for row in rows)), "substitution_cost": substitution_cost}

    def _decided(self, table: str, *key: str, amount: str = "boxes") -> list[tuple]:
        """Returns the rows of a table of decisions, and reports any that split a box or lie outside the horizon."""
        if (rows := self.solution.tables.get(table)) is None:
            return []
        boxes = pl.col(amount)
        is_sound = (boxes >= 0) & (boxes % 1 == 0) & pl.col("period").is_between(self.problem.first, self.problem.last)
        sound = rows.filter(is_sound)
        self.ledger.require(sound.height == rows.height, f"{table} has split boxes, or rows outside the horizon")
        return sound.filter(boxes > 0).select(*key, amount).rows()

    def _at_yards(self, imports: dict[tuple, int], yards: set[str]) -> Counter:
        """Returns what the yards hand over for their own exports."""
        stated = self._decided("site_demand", "period", "site", "container_type", "condition", amount="exports")
        exports = Counter({row[:4]: row[4] for row in stated if row[1] in yards})
        for amounts, tallies in ((imports, self.arriving), (exports, self.leaving)):
            for (t, site, kind, condition), boxes in amounts.items():
                tallies[t][site, kind, condition] += boxes
        rows = [(*key, imports.get(key, 0), exports[key]) for key in {*imports, *exports}]
        names = ["site", "container_type", "condition"]
        compare(self.ledger, self.solution, "site_demand", rows, names, ["imports", "exports"])
        return exports

    def _substitute(self, filled: Counter) -> float:
        """Recounts `filled` by the type ordered instead of the type supplied, and returns the cost of substitutes."""
        prices = {(ordered, supplied): cost for ordered, supplied, cost in self.problem.substitutes.rows()}
        stated = self._decided("substitutions", "period", "site", "ordered", "supplied")
        rows = [(*row, row[4] * prices[row[2:4]]) for row in stated if row[2:4] in prices]
        compare(self.ledger, self.solution, "substitutions", rows, ["site", "ordered", "supplied"], ["boxes", "cost"])
        for t, site, _, supplied, boxes, _ in rows:
            filled[t, site, supplied, "clean"] -= boxes
        self.ledger.require(min(filled.values(), default=0) >= 0, "a substitute is a box that was not handed over")
        for t, site, ordered, _, boxes, _ in rows:
            filled[t, site, ordered, "clean"] += boxes
        return float(sum(row[-1] for row in rows))

    def lease(self) -> dict[str, float]:
        """Checks that each lease is on offer and within its limit, and returns the cost of the leases."""
        offers = {(t, site, kind, action): terms for site, t, kind, action, *terms in self.problem.leasing.rows()}
        stated = {row[:4]: row[4] for row in self._decided("leases", "period", "site", "container_type", "action")}
        rows, leased = [], {"on_hire": 0.0, "off_hire": 0.0}
        for (t, site, kind, action), boxes in stated.items():
            cost, limit = offers.get((t, site, kind, action), (0, 0))
            if limit is not None and boxes > limit:
                self.ledger.require(False, f"{site} has no {action} for {boxes:g} boxes in period {t}")
                continue
            (self.arriving if action == "on_hire" else self.leaving)[t][site, kind, "clean"] += boxes
            leased[action] += boxes
            rows.append((t, site, kind, action, boxes, boxes * cost))
        if offers:
            compare(self.ledger, self.solution, "leases", rows, ["site", "container_type", "action"], ["boxes", "cost"])
        self.ledger.kpis(self.solution, {f"boxes_{action}d": boxes for action, boxes in leased.items()})
        return {"lease_cost": float(sum(row[-1] for row in rows))}
