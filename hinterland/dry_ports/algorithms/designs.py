"""Defines the plans, warm starts and results that searches exchange, and the functions that work on designs.

A design is a vector of switches, each 0 or 1: one for each dry port, followed by one for each link.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hinterland.dry_ports.algorithms.recourse import DualSolution, Operations, Recourse
from hinterland.dry_ports.algorithms.robust_objective import robust_cost
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.results import Status
from hinterland.solving.highs import Deadline
from hinterland.solving.program import Program
from hinterland.solving.safe_bounds import within_gap

TOKEN_COST = 1e-5
"""This tiny cost on backlog breaks ties in favour of serving on time."""

Iteration = tuple[float, float | None, int, float]
"""An iteration is logged as its lower bound, upper bound, subproblems solved so far and seconds spent so far."""


def leading_switches(problem: DryPortProblem) -> np.ndarray:
    """Returns, for each switch, the index of the switch whose value it takes.

    A link that costs nothing does no harm, so it opens with its dry port. If it has no dry port it is always open,
    which is written as the index one past the last switch. Every other switch has its own index.
    """
    ports = {port: place for place, port in enumerate(problem.ids("dry_port"))}
    always = len(ports) + problem.links.height
    links = [
        len(ports) + place if cost else ports.get(origin, ports.get(destination, always))
        for place, (origin, destination, cost) in enumerate(problem.links.rows())
    ]
    return np.array([*ports.values(), *links], int)


def switches_of(program: Program) -> np.ndarray:
    """Returns the columns that make up a design, in a program that holds the first stage."""
    return np.concatenate([program["open"], program["link"]])


def with_free_links_set(problem: DryPortProblem, switches: np.ndarray) -> np.ndarray:
    """Returns the switches with each free link set to the value of its dry port, or to 1 if it has none."""
    return np.append(switches, 1.0)[leading_switches(problem)]


@dataclass(frozen=True)
class Plan:
    """Holds a design and its operations in every scenario."""

    design: np.ndarray
    operations: Sequence[Operations]
    """There is one item for each scenario."""
    other_costs: float = 0.0
    """This is whatever a changed formulation's objective adds to the usual costs of the design and its operations."""

    @property
    def costs(self) -> np.ndarray:
        """Returns the operating cost of each scenario."""
        return np.array([each.cost for each in self.operations])

    def objective(self, problem: DryPortProblem, risk_weight: float) -> float:
        """Returns the plan's objective at this risk weight."""
        operating, _ = robust_cost(self.costs, problem.scenarios.probability, risk_weight)
        return problem.cost_of(self.design) + operating + self.other_costs


@dataclass
class WarmStart:
    """Holds the dual solutions, plans and lower bound that one search passes to the next as a warm start.

    All of it stays valid as the risk weight or the rejection cost rises, except for plans that reject boxes.
    """

    prices: list[DualSolution] = field(default_factory=list)
    plans: list[Plan] = field(default_factory=list)
    bound: float = 0.0
    """No design has a lower objective than this."""
    leads: list[np.ndarray] = field(default_factory=list)
    """These designs are likely to be good, and the most promising comes first."""

    def copy(self) -> "WarmStart":
        """Returns a copy that a search can add to without changing the original."""
        return WarmStart(list(self.prices), list(self.plans), self.bound, list(self.leads))

    def for_dearer_rejection(self) -> "WarmStart":
        """Returns the part that stays valid at a higher rejection cost."""
        plans = [plan for plan in self.plans if not any(each.rejects for each in plan.operations)]
        return WarmStart(list(self.prices), plans, self.bound)


@dataclass(frozen=True)
class SearchResult:
    """Holds the result of a search: its status, the best plan and its objective, the lower bound and the log."""

    status: Status
    plan: Plan | None = None
    objective: float = math.inf
    bound: float = 0.0
    iterations: Sequence[Iteration] = ()
    out_of_time: bool = False
    """This is true if a time limit ended the search before it had a proof."""


def operate_design(
    problem: DryPortProblem, design: np.ndarray, recourse: Recourse, known: WarmStart, deadline: Deadline | None = None
) -> Plan:
    """Returns the design with each scenario's least-cost operations. `known` caches the plan and keeps its dual
    solutions.
    """
    for plan in known.plans:
        if np.array_equal(plan.design, design):
            return plan
    operations, prices = zip(
        *(recourse.solve(design, demand, deadline) for demand in problem.scenarios.demand), strict=True
    )
    known.prices += prices
    known.plans.append(Plan(design, operations))
    return known.plans[-1]


def without_idle_delay(problem: DryPortProblem, plan: Plan, recourse: Recourse) -> Plan:
    """Returns the plan with operations of the same cost that delay no box needlessly.

    Where backlog costs nothing, the solver may delay boxes for no reason, and the service level would be left to
    chance.
    """
    if problem.sites.filter(kind="customer")["backorder_cost"].to_numpy().all():
        return plan
    recourse.discourage_delay(TOKEN_COST)
    operations = []
    for least, demand in zip(plan.operations, problem.scenarios.demand, strict=True):
        prompt = recourse.solve(plan.design, demand, None)[0]
        cost = prompt.cost - TOKEN_COST * prompt.values[np.isin(prompt.columns, recourse.program["backlog"])].sum()
        operations.append(replace(prompt, cost=least.cost) if cost <= least.cost * (1 + 1e-9) + 1e-9 else least)
    recourse.discourage_delay(0)
    return Plan(plan.design, operations)


def is_proven(objective: float, bound: float, gap: float) -> bool:
    """Returns whether the bound proves the objective optimal within the gap. A gap of 0 still allows for rounding."""
    return within_gap(objective, bound, max(gap, 1e-9))
