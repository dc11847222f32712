"""Designs as vectors, dry ports first and then links, and what is known of each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hinterland.dry_ports.algorithms.recourse import Operations, Prices, Recourse
from hinterland.dry_ports.algorithms.robust_objective import robust_cost
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.results import Status
from hinterland.solving.highs import Deadline
from hinterland.solving.program import Program
from hinterland.solving.safe_bounds import within_gap

TOKEN_COST = 1e-5

Iteration = tuple[float, float | None, int, float]
"""Lower bound, upper bound, subproblems solved and seconds spent."""


def leaders(problem: DryPortProblem) -> np.ndarray:
    """For each switch, the one that it follows; one past the last switch stands for "always on".

    A link that costs nothing does no harm, so it opens with its dry port. Any other switch follows itself.
    """
    ports = {port: place for place, port in enumerate(problem.ids("dry_port"))}
    always = len(ports) + problem.links.height
    links = [
        len(ports) + place if cost else ports.get(origin, ports.get(destination, always))
        for place, (origin, destination, cost) in enumerate(problem.links.rows())
    ]
    return np.array([*ports.values(), *links], int)


def switches_of(program: Program) -> np.ndarray:
    """The columns of a design, in a program that holds the first stage."""
    return np.concatenate([program["open"], program["link"]])


def following(problem: DryPortProblem, switches: np.ndarray) -> np.ndarray:
    """These switches, with each that follows another set as its leader is."""
    return np.append(switches, 1.0)[leaders(problem)]


@dataclass(frozen=True)
class Plan:
    design: np.ndarray
    operations: Sequence[Operations]
    """One for each scenario."""
    other_costs: float = 0.0
    """What an unfamiliar formulation's objective adds to the design's and the operations' costs."""

    @property
    def costs(self) -> np.ndarray:
        return np.array([each.cost for each in self.operations])

    def objective(self, problem: DryPortProblem, risk_weight: float) -> float:
        operating, _ = robust_cost(self.costs, problem.scenarios.probability, risk_weight)
        return problem.cost_of(self.design) + operating + self.other_costs


@dataclass
class Knowledge:
    """What one search hands on to the next. It all stays true as λ or ν rises, but for plans that reject boxes."""

    prices: list[Prices] = field(default_factory=list)
    plans: list[Plan] = field(default_factory=list)
    bound: float = 0.0
    """No design is better than this."""
    leads: list[np.ndarray] = field(default_factory=list)
    """Designs that are likely to be good, the likeliest first."""

    def copy(self) -> "Knowledge":
        return Knowledge(list(self.prices), list(self.plans), self.bound, list(self.leads))

    def for_dearer_rejection(self) -> "Knowledge":
        plans = [plan for plan in self.plans if not any(each.rejects for each in plan.operations)]
        return Knowledge(list(self.prices), plans, self.bound)


@dataclass(frozen=True)
class Found:
    status: Status
    plan: Plan | None = None
    objective: float = math.inf
    bound: float = 0.0
    iterations: Sequence[Iteration] = ()


def operate_design(
    problem: DryPortProblem, design: np.ndarray, recourse: Recourse, known: Knowledge, deadline: Deadline | None = None
) -> Plan:
    """The design with each scenario's least-cost operations."""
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
    """Where backlog costs nothing, operations may delay boxes for no reason, and the service level would be chance."""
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
    return within_gap(objective, bound, max(gap, 1e-9))
