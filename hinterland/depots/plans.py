"""Turns the solver's values into a depot plan: its open depots, flows and KPIs."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from hinterland.core.lanes import carbon_paid, distance_driven, emissions
from hinterland.depots.cost_to_serve import customer_costs
from hinterland.depots.problem import DepotProblem
from hinterland.depots.variables import arcs
from hinterland.results import Case, Solution
from hinterland.solving.goals import DesignSpace, Result

SERIES = ("pareto", "compromise")
"""These cases give many plans, so their plans have no table of costs by customer."""
SPECK, NEGLIGIBLE = 1e-7, 1e-10
"""A flow is rounding noise if it is at most `SPECK` boxes, and at most the share `NEGLIGIBLE` of all boxes, of the
transport cost and of the transport impact.
"""


class SolutionBuilder:
    """Builds solutions from the solver's results for one depot problem."""

    def __init__(self, problem: DepotProblem, space: DesignSpace) -> None:
        self.problem, self.flow = problem, space.program["flow"]
        lanes, customers = arcs(problem), problem.customers["id"].to_list()
        number = {depot: place for place, depot in enumerate(problem.depots["id"])}
        self.into = lanes["destination"].replace_strict(number, default=len(number)).to_numpy()
        self.turns = (lanes["origin"].is_in(customers) & lanes["destination"].is_in(customers)).to_numpy()
        kind = [pl.col("container_type").replace("", None)] * bool(problem.types)
        self.routes = lanes.select("origin", "destination", "mode", "km", "estimated", *kind)
        self.prices, self.co2_kg = lanes["empty_cost"].to_numpy(), lanes["co2_kg"].to_numpy()
        self.impacts = np.append(problem.depots["transport_impact"].to_numpy(), 0)
        self.km = lanes["km"].to_numpy()
        of_depots = problem.depots.select("id", "opening_cost", "closing_cost").with_row_index("place")
        self.sizes = problem.sizes.join(of_depots, on="id", maintain_order="left")
        self.closing_costs = problem.depots["closing_cost"].to_numpy()

    def _worth_a_row(self, boxes: np.ndarray) -> np.ndarray:
        """Returns the positions of the flows that are more than rounding noise.

        A tiny flow on a lane priced at 1e9 is a real part of the cost, so it is kept, and the rows add up to that cost.
        """
        used = np.flatnonzero(boxes > 0)
        parts = boxes[used] * np.array([np.ones(len(used)), self.prices[used], self.impacts[self.into[used]]])
        counts = (parts > NEGLIGIBLE * parts.sum(axis=1, keepdims=True)).any(axis=0)
        return used[counts | (boxes[used] > SPECK)]

    def solution(self, case: Case, result: Result, seconds: float, kpis: Mapping[str, float] | None = None) -> Solution:
        """Returns the solution for a result that has a plan, with its tables, its own KPIs and any further `kpis`."""
        boxes = result.values[self.flow]
        used = self._worth_a_row(boxes)
        boxes, costs = boxes[used], boxes[used] * self.prices[used]
        opened = self.sizes.filter(result.design)
        places, capacities = opened["place"].to_numpy(), opened["flow_capacity"].to_numpy()
        moves = 2 * np.bincount(self.into[used], boxes, len(self.impacts))[places]
        utilisation = np.divide(moves, capacities, out=np.zeros(len(moves)), where=capacities > 0)
        handling = moves * opened["handling_cost"].to_numpy()
        figures: dict[str, float | None] = {name: result.measures[name] for name in self.problem.objectives}
        figures |= {
            "fixed_cost": float(opened["fixed_cost"].sum()),
            "transport_cost": float(costs.sum()),
            "handling_cost": float(handling.sum()),
            "opening_cost": float(opened["opening_cost"].sum()),
            "closing_cost": (closing := float(np.delete(self.closing_costs, places).sum())),
            "open_depots": opened.height,
            "moves_above_capacity": float(np.maximum(moves - capacities, 0).sum()),
            **carbon_paid(self.problem.settings.carbon_price, boxes, self.co2_kg[used]),
            **emissions(self.problem.modes, boxes, self.co2_kg[used]),
            **distance_driven(boxes, self.km[used]),
        }
        if self.problem.settings.street_turn_km is not None:
            figures["street_turns"] = float(boxes[self.turns[used]].sum())
        if "site_weight" in case.parameters:
            figures["impact"] = result[{"transport_impact": 1, "site_impact": case.parameters["site_weight"]}]
        by_depot = {"site": opened["id"], "throughput": moves, "utilisation": utilisation, "size": opened["size"]}
        flows = self.routes[used].hstack([pl.Series("boxes", boxes), pl.Series("cost", costs)])
        tables = {"open_sites": pl.DataFrame(by_depot), "flows": flows}
        if case.label not in SERIES:
            own_costs = opened.select("id", cost=pl.col("fixed_cost") + pl.col("opening_cost") + pl.Series(handling))
            tables["customer_costs"] = customer_costs(self.problem.customers, own_costs, flows, closing)
        return result.as_solution(case, seconds, {**figures, **(kpis or {})}, tables)
