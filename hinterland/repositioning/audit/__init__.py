"""Audits a plan by playing its dispatches through, period by period, and comparing the result with its tables."""

from collections import Counter, defaultdict

import numpy as np
import polars as pl

from hinterland.core.audit import AuditLog, expected_carbon_kpi, expected_distance_kpis, share
from hinterland.repositioning.audit.orders import OrderAudit, Tallies, Tally, compare
from hinterland.repositioning.audit.prices import check_prices
from hinterland.repositioning.audit.sailings import SailingAudit
from hinterland.repositioning.problem import DWELL_LIMITED, REPLAY, RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values, values_for
from hinterland.repositioning.replay.problems import trimmed
from hinterland.results import Solution

_MOVE = ("origin", "destination", "mode", "period", "arrival_period", "container_type", "condition", "boxes", "voyage")


class RepositioningAudit:
    """Checks a solution against the problem's rules without using the formulation. A call returns the faults found."""

    def __init__(self, problem: RepositioningProblem) -> None:
        self.problem = problem
        self.kind = dict(problem.sites["id", "kind"].rows())
        self.place = {site: place for place, site in enumerate(self.kind)}
        lanes = problem.lanes["origin", "destination", "mode", "lead_time"].rows()
        self.lanes = {lane[:3]: (number, lane[3]) for number, lane in enumerate(lanes)}
        self.lane_facts = problem.lanes["km", "co2_kg", "estimated"].cast(pl.Float64).to_numpy()

    def __call__(self, solution: Solution) -> list[str]:
        if solution.label == REPLAY and self.problem.replay:
            world, is_solved = self.problem.replay.world, solution.parameters["policy"] == "foresight"
            return RepositioningAudit(trimmed(world) if is_solved else world)(solution)
        problem, ledger = self.problem, AuditLog()
        values = values_for(problem.beliefs, problem.sites, problem.lanes, solution.parameters)
        arriving: Tallies = defaultdict(Counter)
        leaving: Tallies = defaultdict(Counter)
        costs = {"transport_cost": self._dispatch(ledger, solution, values, arriving, leaving)}
        if ledger.faults:
            return ledger.faults
        for site, kind, condition, arrival, boxes, *_ in problem.opening.rows():
            arriving[arrival][site, kind, condition] += boxes
        orders = OrderAudit(problem, ledger, solution, arriving, leaving)
        costs |= orders.serve(values) | orders.lease()
        if ledger.faults:
            return ledger.faults
        costs |= self._hold(ledger, solution, values, arriving, leaving, orders.delivered)
        costs["handling_cost"] = self._handling(solution)
        self._check_cleaning(ledger, solution, arriving)
        self._check_start(ledger, solution)
        check_prices(problem, values, ledger, solution)
        ledger.kpis(solution, costs | {"cost": sum(costs.values())})
        # The solver's objective value may include a tiny fraction of a box.
        objective = sum(costs.values()) + self._steering(ledger, solution)
        ledger.equal("the objective", solution.objective, objective, self._least_price(values))
        ledger.proof(solution, problem.settings.gap)
        return ledger.close(solution)

    def _steering(self, ledger: AuditLog, solution: Solution) -> float:
        """Checks the table of safety stocks, and returns what the objective adds for stock below those levels."""
        if not (safety := self.problem.safety).height:
            return 0.0
        ledger.rows("safety_stocks", solution.tables["safety_stocks"], safety.drop("cost"), ["site", "container_type"])
        clean = solution.tables["stock_levels"].filter(condition="clean")
        stock = {row[:3]: row[3] for row in clean["site", "container_type", "period", "boxes"].rows()}
        levels = safety["site", "container_type", "boxes", "cost"].rows()
        periods = self.problem.periods
        return sum(cost * max(n - stock.get((site, kind, t), 0), 0) for site, kind, n, cost in levels for t in periods)

    def _handling(self, solution: Solution) -> float:
        rate = dict(self.problem.yards["id", "handling_cost"].rows())
        moves = solution.tables["flows"]["origin", "destination", "boxes"].rows()
        return float(sum(n * (rate.get(origin, 0) + rate.get(destination, 0)) for origin, destination, n in moves))

    @staticmethod
    def _least_price(values: Values) -> float:
        prices = (values.lane_cost, values.holding_cost, values.shortage_cost)
        return min(float(np.min(price, where=price > 0, initial=1.0)) for price in prices)

    def _dispatch(self, ledger: AuditLog, solution: Solution, values: Values, arriving: dict, leaving: dict) -> float:
        loads: Counter[tuple[int, int]] = Counter()
        sailings, facts = SailingAudit(self.problem), []
        for move in solution.tables["flows"].iter_rows(named=True):
            origin, destination, t, boxes = move["origin"], move["destination"], move["period"], move["boxes"] or 0
            fact = None
            if boxes > 0 and not boxes % 1 and origin in self.kind and destination in self.kind:
                fact = self._on_lane(move, values, loads) if move["voyage"] is None else sailings.carry(move)
            if fact is None:
                ledger.require(
                    False, f"{boxes:g} boxes cannot go from {origin} to {destination} in period {t} as stated"
                )
                return 0.0
            dirty_from_cleaning = self.kind[origin] == "cleaning" and move["condition"] == "dirty"
            ledger.require(not dirty_from_cleaning, f"dirty boxes leave {origin}")
            leaving[t][origin, move["container_type"], move["condition"]] += boxes
            arriving[move["arrival_period"]][destination, move["container_type"], move["condition"]] += boxes
            facts.append(fact)
        ledger.at_most("a lane's load", list(loads.values()), [values.lane_capacity[slot] for slot in loads])
        sailings.check(ledger, solution)
        costs, km, co2_kg, estimated = np.array(facts, float).reshape(-1, 4).T
        self._check_moves(ledger, solution, {"cost": costs, "km": km, "estimated": estimated}, co2_kg)
        return float(costs.sum())

    def _on_lane(self, move: dict, values: Values, loads: Counter) -> tuple[float, ...] | None:
        """Returns a move's cost, km, CO₂ per box and whether its lane is estimated, or None if it is impossible."""
        problem, t = self.problem, move["period"]
        lane, lead = self.lanes.get((move["origin"], move["destination"], move["mode"]), (-1, 0))
        if lane < 0 or t not in problem.periods or move["arrival_period"] != t + lead:
            return None
        is_late = t + lead > problem.last and self.kind[move["origin"]] != "customer"
        if is_late or (move.get("on_call"), move.get("off_call")) != (None, None):
            return None
        loads[lane, t - problem.first] += move["boxes"]
        return move["boxes"] * values.lane_cost[lane, t - problem.first], *self.lane_facts[lane]

    def _check_moves(self, ledger: AuditLog, solution: Solution, columns: dict, co2_kg: np.ndarray) -> None:
        problem, flows = self.problem, solution.tables["flows"]
        ledger.columns("flows", flows, columns, (*_MOVE, *("on_call", "off_call") * bool(problem.calls.height)))
        boxes, modes = flows["boxes"].to_numpy(), flows["mode"].to_numpy()
        due = {
            f"share_by_{mode}": share(boxes[modes == mode].sum(), boxes.sum())
            for mode in {*problem.lanes["mode"].unique(), *problem.calls["mode"].unique()}
        }
        due |= expected_distance_kpis(problem.modes, boxes, columns["km"], co2_kg) | expected_carbon_kpi(
            problem.settings.carbon_price, boxes, co2_kg
        )
        ledger.kpis(solution, due | {"boxes_moved": boxes.sum()})

    def _hold(
        self, ledger: AuditLog, solution: Solution, values: Values, arriving: dict, leaving: dict, delivered: float
    ) -> dict[str, float]:
        problem, levels, overflow_cost = self.problem, [], 0.0
        stock: Tally = Counter()
        for t in range(min([problem.first, *arriving]), problem.last + 1):
            stock.update(arriving[t])
            stock.subtract(leaving[t])
            for (site, kind, condition), boxes in arriving[t - problem.cleaning_periods].items():
                if self.kind[site] == "cleaning" and condition == "dirty":
                    stock.update({(site, kind, "dirty"): -boxes, (site, kind, "clean"): boxes})
            stock = Counter({box: n for box, n in stock.items() if n and self.kind[box[0]] != "customer"})
            self._check_dwell(ledger, stock, t, leaving)
            if t < problem.first:
                continue
            held: Counter[int] = Counter()
            for box, boxes in stock.items():
                ledger.require(boxes > 0, f"{box[0]} sends boxes that it does not have in period {t}")
                held[self.place[box[0]]] += boxes
                levels.append((t, *box, boxes, boxes * values.holding_cost[self.place[box[0]], t - problem.first]))
            places, totals = list(held), list(held.values())
            capacity = values.storage_capacity[places, t - problem.first]
            if problem.overflow_costs is None:
                ledger.at_most(f"a yard's stock in period {t}", totals, capacity)
            else:
                overflow_cost += np.maximum(totals - capacity, 0) @ problem.overflow_costs[places, t - problem.first]
        compare(ledger, solution, "stock_levels", levels, ["site", "container_type", "condition"], ["boxes", "cost"])
        mean_stock = sum(level[4] for level in levels) / len(problem.periods)
        ledger.kpis(solution, {"inventory_turnover": share(delivered, mean_stock)})
        target_cost = self._keep_targets(ledger, solution, {level[:4]: level[4] for level in levels})
        costs = {"holding_cost": float(sum(level[-1] for level in levels)), "target_cost": target_cost}
        return costs if problem.overflow_costs is None else costs | {"overflow_cost": float(overflow_cost)}

    def _keep_targets(self, ledger: AuditLog, solution: Solution, stock: dict[tuple, float]) -> float:
        rows = []
        for site, t, kind, target, cost in self.problem.targets.rows():
            below = max(target - stock.get((t, site, kind, "clean"), 0), 0)
            rows.append((t, site, kind, target, below, below * cost))
        if rows:
            compare(ledger, solution, "target_levels", rows, ["site", "container_type"], ["target", "below", "cost"])
        return float(sum(row[-1] for row in rows))

    def _check_cleaning(self, ledger: AuditLog, solution: Solution, arriving: dict) -> None:
        rows = [
            (t, site, kind, t + self.problem.cleaning_periods, boxes)
            for t in self.problem.periods
            for (site, kind, condition), boxes in arriving[t].items()
            if self.kind[site] == "cleaning" and condition == "dirty"
        ]
        compare(ledger, solution, "cleanings", rows, ["site", "container_type"], ["ready_period", "boxes"])
        ledger.kpis(solution, {"boxes_cleaned": sum(row[-1] for row in rows)})

    def _check_start(self, ledger: AuditLog, solution: Solution) -> None:
        """Checks the tables that say where the plan starts from, because the next plan reads them."""
        problem, windows = self.problem, solution.tables["windows"]
        ledger.rows("opening_boxes", solution.tables["opening_boxes"], problem.opening, problem.opening.columns)
        window = {
            "first_period": problem.first,
            "last_period": problem.last,
            "clock_start": problem.clock.start,
            "period_hours": problem.clock.hours,
            "cleaning_periods": problem.cleaning_periods,
            "continues": problem.continues,
            "firm_until": problem.firm_until,
        }
        ledger.columns("windows", windows, {}, window)
        ledger.require(windows.to_dicts() == [window], "the plan's periods and clock are not those of the study")

    def _check_dwell(self, ledger: AuditLog, stock: Tally, t: int, leaving: dict) -> None:
        dwell = self.problem.max_dwell
        if dwell is None or t + dwell > self.problem.last:
            return
        deadline = max(t + dwell, self.problem.first)
        for box, boxes in stock.items():
            if self.kind[box[0]] in DWELL_LIMITED and boxes > sum(
                leaving[later][box] for later in range(t + 1, deadline + 1)
            ):
                ledger.require(False, f"boxes at {box[0]} in period {t} wait too long")
