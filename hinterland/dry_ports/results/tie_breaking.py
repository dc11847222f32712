"""Among a design's least-cost operations, those that serve best. Otherwise the solver's ties would set the KPIs."""

import hashlib
import math
import weakref
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hinterland.dry_ports.algorithms.designs import Plan
from hinterland.dry_ports.algorithms.recourse import Operations, Recourse
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.results.optimal_face import LeastCost, Ties
from hinterland.dry_ports.results.tied_orders import TiedOrders
from hinterland.solving.highs import Deadline, OutOfTime, SolverError
from hinterland.solving.program import Program

SPECK = 1e-7
"""Inside the solver, where an order is about a hundred, an amount below this is rounding."""
NOTICEABLE = 1e-6
"""Likewise, the least difference between two operations that counts."""
SAME_COST = 1e-8
"""The relative difference that rounding may leave between two least costs."""


@dataclass(frozen=True)
class _Best:
    operations: Operations | None = None
    dearest_order: float = math.inf
    """At any rejection cost above this, the least-cost operations are the same ones, and none rejects a box."""


_REMEMBERED: dict[int, dict[tuple[float, bytes], list[_Best]]] = {}
"""By subproblem, for as long as that lives. A grid's cases share a few designs. An entry follows from its key alone,
so no plan depends on which case came first."""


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
    rejection_cost, found = recourse.rejection_cost, None
    if not any(least.rejects for least in plan.operations):
        highest = max(rejection_cost, *problem.settings.rejection_costs)
        found = _remembered(problem, recourse.program, plan.design, highest, deadline)
    if found is None or any(best.dearest_order >= rejection_cost * (1 - SAME_COST) for best in found):
        found = _remembered(problem, recourse.program, plan.design, rejection_cost, deadline)
    operations = list(plan.operations)
    for scenario, (least, best) in enumerate(zip(plan.operations, found, strict=True)):
        if best.operations and abs(best.operations.cost - least.cost) <= SAME_COST * least.cost:
            operations[scenario] = replace(best.operations, cost=least.cost)
    return replace(plan, operations=operations)


def _remembered(
    problem: DryPortProblem, subproblem: Program, design: np.ndarray, rejection_cost: float, deadline: Deadline | None
) -> list[_Best]:
    if id(subproblem) not in _REMEMBERED:
        weakref.finalize(subproblem, _REMEMBERED.pop, id(subproblem), None)
    memory, demands = _REMEMBERED.setdefault(id(subproblem), {}), problem.scenarios.demand
    key = rejection_cost, hashlib.sha256((design > 0).tobytes() + demands.tobytes()).digest()
    if key in memory:
        return memory[key]
    found = [_Best()] * len(demands)
    if deadline and not deadline.remaining:
        return found
    least = LeastCost(problem, subproblem, design, rejection_cost, deadline)
    service = _Service(problem, least)
    with suppress(OutOfTime):
        for scenario, demand in enumerate(demands):
            with suppress(SolverError):  # What has been found by then is still of least cost.
                ties = least.ties(demand, service.late)
                for values in service.improvements(ties, demand):
                    found[scenario] = _Best(service.as_operations(values), ties.dearest_order)
    if not deadline or deadline.remaining:
        memory[key] = found
    return found


class _Service:
    def __init__(self, problem: DryPortProblem, least: LeastCost) -> None:
        self.least, whole, ports = least, least.whole, set(problem.ids("dry_port"))
        self.owners = problem.owners
        picking = sparse.eye_array(whole.width, format="csr")[:, least.columns]
        self.backlog, self.rejected = picking[whole["backlog"]], picking[whole["rejected"]]
        self.late = np.union1d(self.backlog.indices, self.rejected.indices)
        sent_out = [cargo == "empty" and origin in ports for cargo, origin, *_ in whole.columns["move"].keys]
        held = [site in ports for site, _ in whole.columns["stock"].keys]
        self.sent_out = np.array(sent_out, float) @ picking[whole["move"]]
        self.held = np.array(held, float) @ picking[whole["stock"]]

    def improvements(self, ties: Ties, demand: np.ndarray) -> Iterator[np.ndarray]:
        """Least-cost operations, each serving no worse than those before."""
        values = ties.known
        if (ties.program.lower == ties.program.upper).all():
            yield values
            return
        boxes = demand / self.least.box_unit
        tied = TiedOrders(ties, self.backlog, self.rejected, boxes, self.least.deadline, self.owners)
        for objective in ("missed", "unfilled", self.backlog.sum(axis=0)):
            values = tied.keep_least(objective, values)
            yield values
        yield from self._turn_over(tied, values)

    def _turn_over(self, tied: TiedOrders, values: np.ndarray) -> Iterator[np.ndarray]:
        """Dinkelbach's method: operations beat the ratio r exactly if their sent out − r × held is above 0."""
        while True:
            # Not `@`, for which BLAS would wake its threads at a hundred times the cost.
            sent_out, held = (self.sent_out * values).sum(), (self.held * values).sum()
            if sent_out > NOTICEABLE >= held:
                return
            shortfall = (sent_out / held if sent_out > NOTICEABLE else 0.0) * self.held - self.sent_out
            better = tied.minimise(shortfall, values)
            if (shortfall * better).sum() > -NOTICEABLE - SPECK * sent_out:
                break
            values = better
            yield values
        if held > NOTICEABLE >= sent_out:
            yield tied.minimise(self.held, values)

    def as_operations(self, values: np.ndarray) -> Operations:
        """Their cost is that of the amounts that are kept."""
        used = np.flatnonzero(values > SPECK)
        columns, boxes = self.least.columns[used].astype(np.int32), values[used] * self.least.box_unit
        cost = float((self.least.prices[columns] * boxes).sum())
        return Operations(cost, columns, boxes, bool((values[self.rejected.indices] > SPECK).any()))
