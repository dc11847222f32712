"""How the depot model falls apart by depot, which makes its Benders cuts strong."""

from dataclasses import dataclass

import numpy as np

from hinterland.depots.formulation import intake
from hinterland.depots.problem import DepotProblem
from hinterland.solving.program import Program
from hinterland.solving.routing import Choices, Structure


@dataclass(frozen=True)
class Knapsacks:
    """Each depot takes boxes in from the cheapest lanes and sends them out on the cheapest, while that pays."""

    inbound: list[np.ndarray]
    outbound: list[np.ndarray]
    sizes: np.ndarray
    room: list[float]

    def __call__(self, prices: np.ndarray) -> np.ndarray:
        return np.array(
            [self._best(prices, *depot) for depot in zip(self.inbound, self.outbound, self.room, strict=True)]
        )

    def _best(self, prices: np.ndarray, inbound: np.ndarray, outbound: np.ndarray, room: float) -> float:
        buy, sell = prices[inbound], prices[outbound]
        if not buy.size or not sell.size or buy.min() + sell.min() >= 0:
            return 0.0
        boxes_in, cost_in = self._curve(inbound[buy + sell.min() < 0], prices)
        boxes_out, cost_out = self._curve(outbound[sell + buy.min() < 0], prices)
        corners = np.minimum(np.concatenate([boxes_in, boxes_out]), min(room, boxes_in[-1], boxes_out[-1]))
        return float((np.interp(corners, boxes_in, cost_in) + np.interp(corners, boxes_out, cost_out)).min())

    def _curve(self, lanes: np.ndarray, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lanes = lanes[prices[lanes].argsort()]
        sizes = self.sizes[lanes]
        return np.append(0, sizes.cumsum()), np.append(0, (sizes * prices[lanes]).cumsum())


def structure(problem: DepotProblem, tolerance: float, program: Program) -> Structure:
    room = intake(problem, tolerance)
    number = {depot: place for place, depot in enumerate(room)}
    flows = program["flow"]
    source, target = (
        problem.lanes[end].replace_strict(number, default=-1).to_numpy() for end in ("origin", "destination")
    )
    gate = np.full(program.width, -1)
    gate[flows] = np.maximum(source, target)
    usable = program.upper[flows] > 0
    knapsacks = Knapsacks(
        [flows[usable & (target == depot)] for depot in number.values()],
        [flows[usable & (source == depot)] for depot in number.values()],
        program.upper,
        list(room.values()),
    )
    own_rows = np.r_[program.rows["depot_balance"].positions, program.rows["depot_capacity"].positions]
    return Structure(gate, own_rows, knapsacks, _choices(problem, program))


def _choices(problem: DepotProblem, program: Program) -> Choices | None:
    """Where each customer's imports go, and where its exports come from. A street turn would tie two together."""
    if problem.settings.street_turn_km is not None:
        return None
    sites = {site: place for place, site in enumerate([*problem.depots["id"], *problem.seaports["id"]])}
    customers = {customer: place for place, customer in enumerate(problem.customers["id"])}
    columns = np.full((2, len(customers), len(sites)), -1)
    for column, (origin, destination) in zip(
        program["flow"], problem.lanes["origin", "destination"].rows(), strict=True
    ):
        if origin in customers:
            columns[0, customers[origin], sites[destination]] = column
        elif destination in customers:
            columns[1, customers[destination], sites[origin]] = column
    rows = np.r_[program.rows["collect"].positions, program.rows["supply"].positions]
    active = program.row_lower[rows] > 0
    gates = np.r_[np.arange(problem.depots.height), np.full(problem.seaports.height, -1)]
    return Choices(
        rows[active], columns.reshape(len(rows), -1)[active], gates, np.repeat([0, 1], len(customers))[active]
    )
