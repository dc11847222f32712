"""Among a design's least-cost operations, those that serve best. Otherwise the solver's ties would set the KPIs."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
from scipy import sparse

from hinterland.dry_ports.designs import Plan
from hinterland.dry_ports.least_cost import LeastCost
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.recourse import Operations, Recourse
from hinterland.dry_ports.tied_orders import TiedOrders
from hinterland.solving.highs import Deadline, OutOfTime, SolverError

SPECK = 1e-9
"""Inside the solver, where an order is about a hundred, an amount below this is rounding."""
NOTICEABLE = 1e-6
"""Likewise, the least difference between two operations that counts."""
SAME_COST = 1e-8
"""The relative difference that rounding may leave between two least costs."""

Minimise = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From an objective and the best operations so far, to operations that are no worse by it."""


def with_best_service(problem: DryPortProblem, plan: Plan, recourse: Recourse, deadline: Deadline | None) -> Plan:
    """The same design at the same costs, with each scenario's operations chosen by this order:

    1. the highest service level, over imports and exports together;
    2. the highest fill rate, likewise;
    3. the least backlog;
    4. the highest inventory turnover. Sending boxes out with no stock at all beats any ratio, and where none can be
       sent out, the least stock is best.

    Each step keeps what those before it reached. If the deadline passes, the best operations so far stand, and so they
    do where a search among tied orders ends at its limit on nodes.
    """
    operations, demands = list(plan.operations), problem.scenarios.demand
    if deadline and not deadline.remaining:
        return plan
    service = _Service(problem, LeastCost(recourse, plan.design, demands, deadline))
    with suppress(OutOfTime):
        for scenario, (least, demand) in enumerate(zip(plan.operations, demands, strict=True)):
            with suppress(SolverError):  # What has been found is still of least cost.
                for values in service.improvements(demand):
                    operations[scenario] = service.as_operations(values, least.cost) or operations[scenario]
    return Plan(plan.design, operations)


class _Service:
    def __init__(self, problem: DryPortProblem, least: LeastCost) -> None:
        self.least, whole, ports = least, least.whole, set(problem.ids("dry_port"))
        picking = sparse.eye_array(whole.width, format="csr")[:, least.columns]
        self.backlog, self.rejected = picking[whole["backlog"]], picking[whole["rejected"]]
        self.late = np.union1d(self.backlog.indices, self.rejected.indices)
        sent_out = [cargo == "empty" and origin in ports for cargo, origin, *_ in whole.columns["move"].keys]
        held = [site in ports for site, _ in whole.columns["stock"].keys]
        self.sent_out = np.array(sent_out, float) @ picking[whole["move"]]
        self.held = np.array(held, float) @ picking[whole["stock"]]
        self.probe = np.zeros(len(least.columns))
        self.probe[self.late] = np.random.default_rng(0).uniform(1, 2, len(self.late))

    def improvements(self, demand: np.ndarray) -> Iterator[np.ndarray]:
        """Least-cost operations, each serving no worse than those before."""
        least = self.least
        values = least.enter(demand)
        yield values
        if values[self.late].max(initial=0) > SPECK and self._orders_are_tied(values):
            tied = TiedOrders(least.face, self.backlog, self.rejected, demand / least.box_unit, least.deadline)
            for objective in ("missed", "unfilled", self.backlog.sum(axis=0)):
                values = tied.keep_least(objective, values)
                yield values
            yield from self._turn_over(tied.minimise, values)
        else:
            least.hold(self.late, values)
            yield from self._turn_over(least.minimise, values)

    def _orders_are_tied(self, values: np.ndarray) -> bool:
        """If backlog or rejections can vary at all, then so, almost surely, can their sum under random weights."""
        ends = (self.least.minimise(sign * self.probe, values) for sign in (1, -1))
        return any(np.abs(end - values)[self.late].max() > NOTICEABLE for end in ends)

    def _turn_over(self, minimise: Minimise, values: np.ndarray) -> Iterator[np.ndarray]:
        """Dinkelbach's method: operations beat the ratio r exactly if their sent out − r × held is above 0."""
        while True:
            sent_out, held = self.sent_out @ values, self.held @ values
            if sent_out > NOTICEABLE >= held:
                return
            shortfall = (sent_out / held if sent_out > NOTICEABLE else 0.0) * self.held - self.sent_out
            better = minimise(shortfall, values)
            if shortfall @ better > -NOTICEABLE - SPECK * sent_out:
                break
            values = better
            yield values
        if held > NOTICEABLE >= sent_out:
            yield minimise(self.held, values)

    def as_operations(self, values: np.ndarray, least_cost: float) -> Operations | None:
        """None unless they cost the least, counted from the amounts that are kept."""
        used = np.flatnonzero(values > SPECK)
        columns, boxes = self.least.columns[used].astype(np.int32), values[used] * self.least.box_unit
        if abs(self.least.prices[columns] @ boxes - least_cost) > SAME_COST * least_cost:
            return None
        return Operations(least_cost, columns, boxes, bool(np.isin(used, self.rejected.indices).any()))
