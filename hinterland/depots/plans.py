"""From the solver's columns to a depot plan: its open depots, flows and KPIs."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from hinterland.depots.problem import DepotProblem
from hinterland.lanes import distance_driven, emissions
from hinterland.results import Case, Solution
from hinterland.solving.goals import Result, Space

SPECK, NEGLIGIBLE = 1e-7, 1e-10
"""A flow is only rounding if it is below so many boxes, and below this share of all boxes and of each objective."""


class Plans:
    def __init__(self, problem: DepotProblem, space: Space) -> None:
        self.problem, self.flow = problem, space.program["flow"]
        lanes, customers = problem.lanes, problem.customers["id"].to_list()
        number = {depot: place for place, depot in enumerate(problem.depots["id"])}
        self.into = lanes["destination"].replace_strict(number, default=len(number)).to_numpy()
        self.turns = (lanes["origin"].is_in(customers) & lanes["destination"].is_in(customers)).to_numpy()
        self.routes = lanes.select("origin", "destination", "mode", "km", "estimated")
        self.prices, self.co2_kg = lanes["empty_cost"].to_numpy(), lanes["co2_kg"].to_numpy()
        self.impacts = np.append(problem.depots["transport_impact"].to_numpy(), 0)
        self.km = lanes["km"].to_numpy()
        self.capacities = problem.depots["flow_capacity"].to_numpy()

    def _worth_a_row(self, boxes: np.ndarray) -> np.ndarray:
        """A speck on a lane priced at 1e9 is part of the cost, so it must be among the rows that add up to that."""
        used = np.flatnonzero(boxes > 0)
        parts = boxes[used] * np.array([np.ones(len(used)), self.prices[used], self.impacts[self.into[used]]])
        counts = (parts > NEGLIGIBLE * parts.sum(axis=1, keepdims=True)).any(axis=0)
        return used[counts | (boxes[used] > SPECK)]

    def solution(self, case: Case, result: Result, seconds: float, kpis: Mapping[str, float] | None = None) -> Solution:
        boxes = result.values[self.flow]
        used = self._worth_a_row(boxes)
        boxes, costs = boxes[used], boxes[used] * self.prices[used]
        moves = 2 * np.bincount(self.into[used], boxes, len(self.capacities) + 1)[:-1]
        utilisation = np.divide(moves, self.capacities, out=np.zeros(len(moves)), where=self.capacities > 0)
        depots = self.problem.depots
        figures: dict[str, float | None] = {name: result.measures[name] for name in self.problem.objectives}
        figures |= {
            "fixed_cost": float(depots["fixed_cost"].to_numpy() @ result.design),
            "transport_cost": float(costs.sum()),
            "open_depots": int(result.design.sum()),
            "moves_above_capacity": float(np.maximum(moves - self.capacities, 0).sum()),
            **emissions(self.problem.modes, boxes, self.co2_kg[used]),
            **distance_driven(boxes, self.km[used]),
        }
        if self.problem.settings.street_turn_km is not None:
            figures["street_turns"] = float(boxes[self.turns[used]].sum())
        if "site_weight" in case.parameters:
            figures["impact"] = result[{"transport_impact": 1, "site_impact": case.parameters["site_weight"]}]
        open_sites = pl.DataFrame({"site": depots["id"], "throughput": moves, "utilisation": utilisation})
        flows = self.routes[used].hstack([pl.Series("boxes", boxes), pl.Series("cost", costs)])
        tables = {"open_sites": open_sites.filter(result.design), "flows": flows}
        return result.as_solution(case, seconds, {**figures, **(kpis or {})}, tables)
