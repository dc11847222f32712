"""Plays a dispatch list through, period by period, and compares what happens with what the plan says."""

from collections import Counter, defaultdict

import numpy as np
import polars as pl

from hinterland.auditing import Ledger, carbon, share, travel
from hinterland.repositioning.beliefs import Values, values_for
from hinterland.repositioning.problem import DWELL_LIMITED, RepositioningProblem
from hinterland.results import Solution

Tally = Counter[tuple[str, str, str]]
"""Boxes by site, type and condition."""

_MOVE = ("origin", "destination", "mode", "period", "arrival_period", "container_type", "condition", "boxes")


class RepositioningAudit:
    def __init__(self, problem: RepositioningProblem) -> None:
        self.problem = problem
        self.kind = dict(problem.sites["id", "kind"].rows())
        self.place = {site: place for place, site in enumerate(self.kind)}
        lanes = problem.lanes["origin", "destination", "mode", "lead_time"].rows()
        self.lanes = {lane[:3]: (number, lane[3]) for number, lane in enumerate(lanes)}

    def __call__(self, solution: Solution) -> list[str]:
        problem, ledger = self.problem, Ledger()
        values = values_for(problem.beliefs, problem.sites, problem.lanes, solution.parameters)
        arriving: dict[int, Tally] = defaultdict(Counter)
        leaving: dict[int, Tally] = defaultdict(Counter)
        transport = self._dispatch(ledger, solution, values, arriving, leaving)
        if ledger.faults:
            return ledger.faults
        shortage, missing = self._serve(ledger, solution, values, arriving, leaving)
        ordered = int(problem.orders["boxes"].sum())
        for site, kind, condition, arrival, boxes, _ in problem.opening.rows():
            arriving[arrival][site, kind, condition] += boxes
            ordered += boxes if self.kind.get(site) == "customer" and arrival <= problem.last else 0
        holding = self._hold(ledger, solution, values, arriving, leaving)
        self._check_cleaning(ledger, solution, arriving)
        self._check_start(ledger, solution)
        costs = {"transport_cost": transport, "holding_cost": holding, "shortage_cost": shortage}
        costs["handling_cost"] = self._handling(solution)
        service = {"shortages": missing, "service_level": share(ordered - missing, ordered)}
        ledger.kpis(solution, costs | service | {"cost": sum(costs.values())})
        # The solver's own count may hold a speck of a box.
        ledger.equal("the objective", solution.objective, sum(costs.values()), self._least_price(values))
        ledger.proof(solution, problem.settings.gap)
        return ledger.close(solution)

    def _handling(self, solution: Solution) -> float:
        rate = dict(self.problem.yards["id", "handling_cost"].rows())
        moves = solution.tables["flows"]["origin", "destination", "boxes"].rows()
        return float(sum(n * (rate.get(origin, 0) + rate.get(destination, 0)) for origin, destination, n in moves))

    @staticmethod
    def _least_price(values: Values) -> float:
        prices = (values.lane_cost, values.holding_cost, values.shortage_cost)
        return min(float(np.min(price, where=price > 0, initial=1.0)) for price in prices)

    def _dispatch(self, ledger: Ledger, solution: Solution, values: Values, arriving: dict, leaving: dict) -> float:
        loads: Counter[tuple[int, int]] = Counter()
        costs, used = [], []
        for move in solution.tables["flows"].iter_rows(named=True):
            origin, destination, t, boxes = move["origin"], move["destination"], move["period"], move["boxes"] or 0
            lane, lead = self.lanes.get((origin, destination, move["mode"]), (-1, 0))
            in_time = t in self.problem.periods and (
                t + lead <= self.problem.last or self.kind.get(origin) == "customer"
            )
            if lane < 0 or not in_time or move["arrival_period"] != t + lead or boxes <= 0 or boxes % 1:
                ledger.require(
                    False, f"{boxes:g} boxes cannot go from {origin} to {destination} in period {t} as stated"
                )
                return 0.0
            dirty_from_cleaning = self.kind[origin] == "cleaning" and move["condition"] == "dirty"
            ledger.require(not dirty_from_cleaning, f"dirty boxes leave {origin}")
            leaving[t][origin, move["container_type"], move["condition"]] += boxes
            arriving[t + lead][destination, move["container_type"], move["condition"]] += boxes
            loads[lane, t - self.problem.first] += boxes
            used.append(lane)
            costs.append(boxes * values.lane_cost[lane, t - self.problem.first])
        ledger.at_most("a lane's load", list(loads.values()), [values.lane_capacity[slot] for slot in loads])
        self._check_moves(ledger, solution, self.problem.lanes[used] if used else self.problem.lanes.clear(), costs)
        return float(sum(costs))

    def _check_moves(self, ledger: Ledger, solution: Solution, lanes: pl.DataFrame, costs: list[float]) -> None:
        """`lanes` and `costs` are those of each move."""
        flows = solution.tables["flows"]
        ledger.columns("flows", flows, {"cost": costs, "km": lanes["km"], "estimated": lanes["estimated"]}, _MOVE)
        boxes, modes = flows["boxes"].to_numpy(), flows["mode"].to_numpy()
        due = {
            f"share_by_{mode}": share(boxes[modes == mode].sum(), boxes.sum())
            for mode in self.problem.lanes["mode"].unique()
        }
        due |= travel(self.problem.modes, boxes, lanes["km"].to_numpy(), lanes["co2_kg"].to_numpy())
        due |= carbon(self.problem.settings.carbon_price, boxes, lanes["co2_kg"].to_numpy())
        ledger.kpis(solution, due | {"boxes_moved": boxes.sum()})

    def _serve(
        self, ledger: Ledger, solution: Solution, values: Values, arriving: dict, leaving: dict
    ) -> tuple[float, float]:
        def at_customers(tallies: dict[int, Tally]) -> Counter:
            return Counter(
                {
                    (t, *box): n
                    for t, tally in tallies.items()
                    for box, n in tally.items()
                    if self.kind[box[0]] == "customer"
                }
            )

        pickups = Counter(
            {(t, site, kind, self.problem.returns): n for site, t, kind, n in self.problem.pickups.rows()}
        )
        orders = Counter({(t, site, kind, "clean"): n for site, t, kind, n in self.problem.orders.rows()})
        ledger.require(at_customers(leaving) == pickups, "the boxes collected are not the customers' imports")
        ledger.require(not at_customers(arriving) - orders, "a customer gets boxes that it has not ordered")
        short = orders - at_customers(arriving)
        rows = [
            (t, site, kind, n, n * values.shortage_cost[self.place[site], t - self.problem.first])
            for (t, site, kind, _), n in short.items()
        ]
        _compare(ledger, solution, "shortages", rows, ["customer", "container_type"], ["boxes", "cost"])
        return float(sum(row[-1] for row in rows)), short.total()

    def _hold(self, ledger: Ledger, solution: Solution, values: Values, arriving: dict, leaving: dict) -> float:
        problem, levels = self.problem, []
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
            ledger.at_most(f"a yard's stock in period {t}", totals, values.storage_capacity[places, t - problem.first])
        _compare(ledger, solution, "stock_levels", levels, ["site", "container_type", "condition"], ["boxes", "cost"])
        return float(sum(level[-1] for level in levels))

    def _check_cleaning(self, ledger: Ledger, solution: Solution, arriving: dict) -> None:
        rows = [
            (t, site, kind, t + self.problem.cleaning_periods, boxes)
            for t in self.problem.periods
            for (site, kind, condition), boxes in arriving[t].items()
            if self.kind[site] == "cleaning" and condition == "dirty"
        ]
        _compare(ledger, solution, "cleanings", rows, ["site", "container_type"], ["ready_period", "boxes"])
        ledger.kpis(solution, {"boxes_cleaned": sum(row[-1] for row in rows)})

    def _check_start(self, ledger: Ledger, solution: Solution) -> None:
        """These tables say where the plan starts from, and the next plan reads them."""
        problem, windows = self.problem, solution.tables["windows"]
        ledger.rows("opening_boxes", solution.tables["opening_boxes"], problem.opening, problem.opening.columns)
        window = {
            "first_period": problem.first,
            "last_period": problem.last,
            "clock_start": problem.clock.start,
            "period_hours": problem.clock.hours,
            "cleaning_periods": problem.cleaning_periods,
            "continues": problem.continues,
        }
        ledger.columns("windows", windows, {}, window)
        ledger.require(windows.to_dicts() == [window], "the window is not the problem's")

    def _check_dwell(self, ledger: Ledger, stock: Tally, t: int, leaving: dict) -> None:
        dwell = self.problem.max_dwell
        if dwell is None or t + dwell > self.problem.last:
            return
        deadline = max(t + dwell, self.problem.first)
        for box, boxes in stock.items():
            if self.kind[box[0]] in DWELL_LIMITED and boxes > sum(
                leaving[later][box] for later in range(t + 1, deadline + 1)
            ):
                ledger.require(False, f"boxes at {box[0]} in period {t} wait too long")


def _compare(
    ledger: Ledger, solution: Solution, table: str, rows: list[tuple], names: list[str], numbers: list[str]
) -> None:
    """Each of the rows that are due holds its period, its names and its numbers."""
    schema = {"period": pl.Int64, **dict.fromkeys(names, pl.String), **dict.fromkeys(numbers, pl.Float64)}
    ledger.rows(table, solution.tables[table], pl.DataFrame(rows, schema, orient="row"), ["period", *names])
