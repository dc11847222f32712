"""Plays a dispatch list through, period by period, and compares what happens with what the plan says."""

from collections import Counter, defaultdict

from hinterland.auditing import Ledger
from hinterland.repositioning.beliefs import Values, values_for
from hinterland.repositioning.problem import DWELL_LIMITED, RepositioningProblem
from hinterland.results import Solution

Tally = Counter[tuple[str, str, str]]
"""Boxes by site, type and condition."""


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
        shortage, missing = self._serve(ledger, values, arriving, leaving)
        for site, kind, condition, arrival, boxes, _ in problem.opening.rows():
            arriving[arrival][site, kind, condition] += boxes
        holding = self._hold(ledger, solution, values, arriving, leaving)
        costs = {"transport_cost": transport, "holding_cost": holding, "shortage_cost": shortage}
        ledger.kpis(solution, costs | {"cost": sum(costs.values()), "shortages": missing})
        ledger.equal("the objective", solution.objective, sum(costs.values()))
        ledger.proof(solution, problem.settings.gap)
        return ledger.faults

    def _dispatch(self, ledger: Ledger, solution: Solution, values: Values, arriving: dict, leaving: dict) -> float:
        loads: Counter[tuple[int, int]] = Counter()
        costs = []
        for move in solution.tables["flows"].iter_rows(named=True):
            origin, destination, t, boxes = move["origin"], move["destination"], move["period"], move["boxes"]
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
            costs.append(boxes * values.lane_cost[lane, t - self.problem.first])
        ledger.at_most("a lane's load", list(loads.values()), [values.lane_capacity[slot] for slot in loads])
        ledger.equal("the cost of a move", solution.tables["flows"]["cost"].to_numpy(), costs)
        return float(sum(costs))

    def _serve(self, ledger: Ledger, values: Values, arriving: dict, leaving: dict) -> tuple[float, float]:
        def at_customers(tallies: dict[int, Tally]) -> Counter:
            return Counter(
                {
                    (t, *box): n
                    for t, tally in tallies.items()
                    for box, n in tally.items()
                    if self.kind[box[0]] == "customer"
                }
            )

        pickups = Counter({(t, site, kind, "dirty"): n for site, t, kind, n in self.problem.pickups.rows()})
        orders = Counter({(t, site, kind, "clean"): n for site, t, kind, n in self.problem.orders.rows()})
        ledger.require(at_customers(leaving) == pickups, "the boxes collected are not the customers' imports")
        ledger.require(not at_customers(arriving) - orders, "a customer gets boxes that it has not ordered")
        short = orders - at_customers(arriving)
        cost = sum(
            n * values.shortage_cost[self.place[site], t - self.problem.first] for (t, site, *_), n in short.items()
        )
        return float(cost), short.total()

    def _hold(self, ledger: Ledger, solution: Solution, values: Values, arriving: dict, leaving: dict) -> float:
        problem, cost, levels = self.problem, 0.0, {}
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
                levels[t, *box] = boxes
            places, totals = list(held), list(held.values())
            ledger.at_most(f"a yard's stock in period {t}", totals, values.storage_capacity[places, t - problem.first])
            cost += float(values.holding_cost[places, t - problem.first] @ totals)
        stated = solution.tables["stock_levels"]["period", "site", "container_type", "condition", "boxes"].rows()
        ledger.require({row[:4]: row[4] for row in stated} == levels, "the stock levels do not follow from the moves")
        return cost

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
