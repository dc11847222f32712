"""Chooses the operations that give the best service from among those that cost the least.

Operations often tie in cost. Without this step, the service KPIs would depend on how the solver broke the ties.
"""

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
from hinterland.dry_ports.results.optimal_face import OptimalFace, OptimalFaceFinder
from hinterland.dry_ports.results.tied_orders import TiedOrders
from hinterland.solving.highs import Deadline, OutOfTime, SolverError
from hinterland.solving.program import Program

SPECK = 1e-7
"""An amount below this is rounding error. It is in the solver's units, in which an order is about a hundred."""
NOTICEABLE = 1e-6
"""A difference between two sets of operations counts only if it is above this, in the solver's units."""
SAME_COST = 1e-8
"""Two least costs count as equal if their relative difference is at most this."""


@dataclass(frozen=True)
class _Best:
    """Holds the best operations found for one scenario, if there are any."""

    operations: Operations | None = None
    dearest_order: float = math.inf
    """At any rejection cost above this, the least-cost operations are the same, and none of them rejects a box."""


_REMEMBERED: dict[int, dict[tuple[float, bytes], list[_Best]]] = {}
"""This caches results for as long as their subproblem exists, because the cases of a grid share a few designs. An entry
depends on its key alone, so no plan depends on which case came first.
"""


def with_best_service(problem: DryPortProblem, plan: Plan, recourse: Recourse, deadline: Deadline | None) -> Plan:
    """Returns the same design at the same cost, with each scenario's operations chosen by these aims in turn:

     1. the highest service level, over imports and exports together;
     2. the highest fill rate, over imports and exports together;
     3. the least backlog;
     4. the highest inventory turnover. Sending boxes out with no stock at all beats any ratio. Where no boxes can be
        sent out, the least stock is best.

    Each step keeps what the earlier steps achieved. If the deadline passes, or a search among tied orders reaches its
    limit on nodes, the best operations so far are used.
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
    """Returns each scenario's best operations, from the cache if possible. A result that ran out of time is not
    cached.
    """
    if id(subproblem) not in _REMEMBERED:
        weakref.finalize(subproblem, _REMEMBERED.pop, id(subproblem), None)
    memory, demands = _REMEMBERED.setdefault(id(subproblem), {}), problem.scenarios.demand
    key = rejection_cost, hashlib.sha256((design > 0).tobytes() + demands.tobytes()).digest()
    if key in memory:
        return memory[key]
    found = [_Best()] * len(demands)
    if deadline and not deadline.remaining:
        return found
    least = OptimalFaceFinder(problem, subproblem, design, rejection_cost, deadline)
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
    """Optimises the aims of `with_best_service` over the least-cost operations of one design."""

    def __init__(self, problem: DryPortProblem, least: OptimalFaceFinder) -> None:
        self.least, whole, ports = least, least.whole, set(problem.ids("dry_port"))
        self.owners = problem.owners
        picking = sparse.eye_array(whole.width, format="csr")[:, least.columns]
        self.backlog, self.rejected = picking[whole["backlog"]], picking[whole["rejected"]]
        self.late = np.union1d(self.backlog.indices, self.rejected.indices)
        sent_out = [cargo == "empty" and origin in ports for cargo, origin, *_ in whole.columns["move"].keys]
        held = [site in ports for site, _ in whole.columns["stock"].keys]
        self.sent_out = np.array(sent_out, float) @ picking[whole["move"]]
        self.held = np.array(held, float) @ picking[whole["stock"]]

    def improvements(self, ties: OptimalFace, demand: np.ndarray) -> Iterator[np.ndarray]:
        """Yields least-cost operations, each of which serves at least as well as those before it."""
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
        """Maximises inventory turnover by Dinkelbach's method, and yields each improvement.

        Operations beat a turnover of r if, and only if, their boxes sent out minus r times their stock held is above 0.
        """
        while True:
            # The operator `@` would wake the threads of BLAS, which takes a hundred times as long.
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
        """Converts the solver's values to operations. Rounding error is dropped, and does not count towards the
        cost.
        """
        used = np.flatnonzero(values > SPECK)
        columns, boxes = self.least.columns[used].astype(np.int32), values[used] * self.least.box_unit
        cost = float((self.least.prices[columns] * boxes).sum())
        return Operations(cost, columns, boxes, bool((values[self.rejected.indices] > SPECK).any()))
