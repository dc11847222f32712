"""Recomputes a depot plan's balances, capacities, KPIs and columns from its rows alone."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from hinterland.auditing import Ledger, residual, travel
from hinterland.depots.audit_goals import check_goal
from hinterland.depots.problem import DepotProblem
from hinterland.front_audit import check_measures_alone, front_faults
from hinterland.results import Solution

_LANE = ("origin", "destination", "mode")


class DepotAudit:
    """Arrays by site hold the depots, then the seaports, then the customers."""

    def __init__(self, problem: DepotProblem) -> None:
        self.problem, lanes = problem, problem.lanes
        kinds = (problem.depots, problem.seaports, problem.customers)
        self.place = {site: place for place, site in enumerate(site for sites in kinds for site in sites["id"])}
        self.at_depots, self.at_seaports, self.at_customers = np.split(
            np.arange(len(self.place)), np.cumsum([sites.height for sites in kinds[:2]])
        )
        self.number = {lane: number for number, lane in enumerate(lanes.select(_LANE).rows())}
        self.origin, self.destination = (np.array([self.place[s] for s in lanes[end]], int) for end in _LANE[:2])
        self.is_turn = np.isin(self.origin, self.at_customers) & np.isin(self.destination, self.at_customers)
        self.lanes, self.depots, self.seaports, self.customers = map(_numbers, (lanes, *kinds))
        self.forces = dict(problem.depots["id", "force"].rows())
        self.existing = problem.depots.filter(status="existing")["id"].to_list()
        self.boxes = problem.boxes

    def __call__(self, solution: Solution) -> list[str]:
        ledger, settings = Ledger(), self.problem.settings
        flows, opened = solution.tables["flows"], solution.tables["open_sites"]["site"].to_list()
        used = np.array(
            [self.number.get(lane, -1) for lane in zip(*(flows[c].to_list() for c in _LANE), strict=True)], int
        )
        if (used < 0).any() or not set(opened) <= set(self.forces):
            return ["it uses a lane or a depot that does not exist"]
        boxes = flows["boxes"].to_numpy()
        if not (boxes > 0).all() or len(set(opened)) < len(opened):
            return ["a flow is not above 0, or a depot opens twice"]
        places = np.array([self.place[depot] for depot in opened], int)
        sent, received = (np.bincount(end[used], boxes, len(self.place)) for end in (self.origin, self.destination))
        turned = np.bincount(self.origin[used], boxes * self.is_turn[used], len(self.place))
        slack = residual(self.boxes)
        self._check_customers(ledger, sent, received, turned, slack)
        tolerance = 1 if solution.label == "pareto" else settings.capacity_tolerance
        self._check_sites(ledger, sent, received, tolerance * np.isin(self.at_depots, places), slack)
        if solution.label == "baseline":
            ledger.require(set(opened) == set(self.existing), "the baseline must open exactly the existing depots")
        else:
            ledger.forced(opened, self.forces)
            ledger.controls(opened, self.existing, settings)
        values = self._check_figures(ledger, solution, used, places, 2 * received[self.at_depots])
        check_goal(ledger, solution, settings, values)
        check_measures_alone(ledger, solution)
        ledger.proof(solution, settings.gap)
        return ledger.close(solution)

    def together(self, solutions: Sequence[Solution]) -> list[str]:
        """The faults in what one case's solutions say of each other."""
        return front_faults(solutions, "impact", self.problem.lanes.height)

    def _check_customers(
        self, ledger: Ledger, sent: np.ndarray, received: np.ndarray, turned: np.ndarray, slack: float
    ) -> None:
        imports, exports, places = self.customers["imports"], self.customers["exports"], self.at_customers
        ledger.equal("what a customer sends", sent[places], imports, slack=slack)
        ledger.equal("what a customer gets", received[places], exports, slack=slack)
        allowed = self.problem.settings.street_turn_share * imports
        ledger.at_most("an importer's street turns", turned[places], allowed, slack=slack)

    def _check_sites(
        self, ledger: Ledger, sent: np.ndarray, received: np.ndarray, usable: np.ndarray, slack: float
    ) -> None:
        """`usable` is the multiple of its capacity that each depot may use."""
        inflows, ports = received[self.at_depots], self.seaports
        ledger.equal("what a depot sends", sent[self.at_depots], inflows, slack=slack)
        ledger.at_most("what a depot takes in", inflows, usable * self.depots["flow_capacity"] / 2, slack=slack)
        net, moves = (received - sent)[self.at_seaports], (received + sent)[self.at_seaports]
        ledger.equal("a seaport's net inflow", net, ports["imports"] - ports["exports"], moves, slack)
        capacity = np.where(np.isnan(ports["flow_capacity"]), np.inf, ports["flow_capacity"])
        ledger.at_most("a seaport's moves", moves, capacity, slack=slack)

    def _check_figures(
        self, ledger: Ledger, solution: Solution, used: np.ndarray, places: np.ndarray, moves: np.ndarray
    ) -> dict[str, float]:
        """Returns the objectives' values. `moves` is by depot, and `places` are the open ones'."""
        flows, depots = solution.tables["flows"], self.depots
        boxes, capacity, km = flows["boxes"].to_numpy(), depots["flow_capacity"], self.lanes["km"][used]
        costs = boxes * self.lanes["empty_cost"][used]
        by_lane = {"cost": costs, "km": km, "estimated": self.lanes["estimated"][used]}
        ledger.columns("flows", flows, by_lane, [*_LANE, "boxes"])
        utilisation = moves / np.where(capacity > 0, capacity, np.inf)
        by_depot = {"throughput": moves[places], "utilisation": utilisation[places]}
        ledger.columns("open_sites", solution.tables["open_sites"], by_depot, ["site"])
        fixed_cost = depots["fixed_cost"][places].sum()
        objectives = {
            "cost": costs.sum() + fixed_cost,
            "transport_impact": moves @ depots["transport_impact"],
            "site_impact": depots["site_impact"][places].sum(),
        }
        due = {name: objectives[name] for name in self.problem.objectives}
        due |= {"fixed_cost": fixed_cost, "transport_cost": costs.sum(), "open_depots": len(places)}
        if self.problem.settings.street_turn_km is not None:
            due["street_turns"] = boxes[self.is_turn[used]].sum()
        ledger.kpis(solution, due | travel(self.problem.modes, boxes, km, self.lanes["co2_kg"][used]))
        ledger.kpis(solution, {"moves_above_capacity": (moves - capacity).clip(0).sum()}, slack=1e-12 * moves.sum())
        return objectives


def _numbers(rows: pl.DataFrame) -> dict[str, np.ndarray]:
    return {name: rows[name].cast(pl.Float64).to_numpy() for name, kind in rows.schema.items() if kind != pl.String}
