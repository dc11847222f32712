"""Goals: what to minimise and what to keep within limits, said in a design model's measures.

A design model opens sites and sends flows through them, and has several measures such as cost and impact. Every
case, be it one optimum, a priority or a point of a front, is a goal or a series of goals over those measures.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from hinterland import progress
from hinterland.results import UNPROVEN, Case, Frames, Solution, Status
from hinterland.solving.highs import Deadline, SolverError
from hinterland.solving.program import Program
from hinterland.solving.safe_bounds import within_gap

Terms = Mapping[str, float]

SIZE = 1e4
"""About how large a measure is inside the solver, which puts the solver's tolerances at 1e-11 of it."""
PRECISION = 1e-9
"""The relative difference below which two values count as one."""
PROOF_PRECISION = 1e-8
"""The relative gap that rounding alone may leave between a plan and its bound."""
FEASIBILITY = 1e-7
"""By how much of its terms' size a plan may miss a row or a limit."""


@dataclass(frozen=True)
class Limit:
    terms: Terms
    at_most: float


@dataclass(frozen=True)
class Goal:
    minimise: Terms
    limits: tuple[Limit, ...] = ()
    constant: float = 0.0
    gap: float | None = None
    """A gap of its own, in place of the optimiser's."""

    def is_proven(self, value: float, bound: float, gap: float) -> bool:
        """Allowing for the rounding in a value's terms, which a constant may all but cancel."""
        rounding = PROOF_PRECISION * max(abs(value), abs(self.constant))
        return within_gap(value, bound, gap, rounding)

    def post(self, best: float, bound: float) -> None:
        """Shows where the search stands. A goal that minimises negative terms is shown as the maximum that it is."""
        if dict(self.minimise) in ({name: 1.0} for name in self.minimise):
            progress.post(best, bound, next(iter(self.minimise)).replace("_", " "))
        elif max(self.minimise.values(), default=0) < 0 or self.constant < 0:
            progress.post(-best, -bound, "value")
        else:
            progress.post(best, bound, "value")


CHEAPEST = Goal({"cost": 1.0})


@dataclass(frozen=True)
class Result:
    status: Status
    value: float = math.inf
    bound: float = -math.inf
    measures: Terms = field(default_factory=dict)
    design: np.ndarray = field(default_factory=lambda: np.empty(0))
    values: np.ndarray = field(default_factory=lambda: np.empty(0))
    """The value of every column."""
    proof: Any = None
    """What the optimiser keeps, to start a related goal from."""

    def __getitem__(self, terms: Terms) -> float:
        return sum(weight * self.measures[name] for name, weight in terms.items())

    def as_solution(self, case: Case, seconds: float, kpis: Mapping[str, float | None], tables: Frames) -> Solution:
        bound = self.bound if math.isfinite(self.bound) else None
        message = UNPROVEN if self.status is Status.FEASIBLE else None
        return Solution(case.label, self.status, self.value, bound, seconds, message, case.parameters, kpis, tables)


class Optimiser(Protocol):
    def optimise(
        self, goal: Goal, deadline: Deadline, *, near: Result | None = None, within: Result | None = None
    ) -> Result:
        """`near` solved the same goal with other limits. `within` solved a goal on which this one allows no loss."""

    def over(self, space: "Space") -> "Optimiser":
        """For the same model with further rules on its designs. It starts from what this one has learnt."""


@dataclass(frozen=True)
class Scaled:
    """A goal over the scaled measures: minimise cost·z with rows·z ≤ sides."""

    cost: np.ndarray
    rows: np.ndarray
    sides: np.ndarray
    unit: float
    constant: float

    def value(self, scaled: float) -> float:
        return scaled * self.unit + self.constant

    def loosened(self) -> "Scaled":
        """With each limit wider by a hair, for one that rounding has put just out of reach."""
        return replace(self, sides=self.sides + PRECISION / 10 * np.abs(self.sides))

    def slack(self, scaled: float, gap: float) -> float:
        """How far below a plan's scaled value a bound may lie and still prove it."""
        return max(gap * abs(self.value(scaled)) / self.unit, PRECISION * abs(scaled), 1e-7)


@dataclass(frozen=True)
class Space:
    """A design model's program, with a column for each measure and each level."""

    program: Program
    names: tuple[str, ...]
    units: np.ndarray
    volume: float = 1.0

    @classmethod
    def of(cls, program: Program, volume: float, levels: Sequence[str] = ()) -> "Space":
        """`volume` is the total flow, roughly. Levels are further variables from 0 to 1 that goals may use."""
        rows = np.array(list(program.measures.values()))
        typical = [_modest(row[~program.integer]) * (volume or 1.0) + _modest(row[program.integer]) for row in rows]
        units = np.array([(size or 1.0) / SIZE for size in typical])
        rows = rows / units[:, None]
        # The bounds allow for any design, as a baseline opens its sites whatever is forced.
        least, most = program.lower.copy(), program.upper.copy()
        least[program["open"]], most[program["open"]] = 0, 1
        ends = np.stack([rows * np.where(rows != 0, bound, 0) for bound in (least, most)])
        lower, upper = ends.min(axis=0).sum(axis=1), ends.max(axis=0).sum(axis=1)
        names, count = (*program.measures, *levels), len(levels)
        wide = program.with_columns("measure", names, np.r_[lower, np.zeros(count)], np.r_[upper, np.full(count, SIZE)])
        definitions = np.c_[rows, -np.eye(len(rows), len(names))]
        return cls(wide.with_rows("measure", definitions, 0, 0), names, np.r_[units, np.full(count, 1 / SIZE)], volume)

    @property
    def switches(self) -> np.ndarray:
        """The columns that open sites."""
        return self.program["open"]

    def scaled(self, goal: Goal) -> Scaled:
        def row(terms: Terms) -> np.ndarray:
            return np.array([terms.get(name, 0.0) for name in self.names]) * self.units

        cost = row(goal.minimise)
        rows = np.array([row(limit.terms) for limit in goal.limits]).reshape(-1, len(self.names))
        unit, norms = (np.abs(cost).max() or 1.0) / 100, np.abs(rows).max(axis=1, initial=0)
        norms[norms == 0] = 1
        sides = np.array([limit.at_most for limit in goal.limits]) / norms
        return Scaled(cost / unit, rows / norms[:, None], sides, float(unit), goal.constant)

    def spread(self, rows: np.ndarray) -> sparse.csr_array:
        """Rows over the measures, as rows over all columns."""
        narrow = sparse.csr_array(rows)
        columns = self.program["measure"][narrow.indices]
        return sparse.csr_array((narrow.data, columns, narrow.indptr), (len(rows), self.program.width))

    def pursuing(self, goal: Scaled) -> Program:
        """As one would write it by hand: the objective on the flows themselves, and no measure that no limit needs."""
        program = self.program.with_rows("limit", self.spread(goal.rows), -np.inf, goal.sides)
        rows, columns = program.rows["measure"].positions, program["measure"]
        cost = self.spread(goal.cost[None]).toarray()[0] + goal.cost[: len(rows)] @ program.matrix[rows]
        idle = ~goal.rows[:, : len(rows)].any(axis=0)
        program.row_lower[rows[idle]], program.row_upper[rows[idle]] = -np.inf, np.inf
        return replace(program.fixing(columns[: len(rows)][idle], 0), cost=cost, offset=goal.constant / goal.unit)

    def stating(self, goal: Goal) -> Program:
        """The whole program for a goal, whose optimum is the goal's value in the planner's units."""
        scaled = self.scaled(goal)
        program = self.pursuing(scaled)
        return replace(program, cost=program.cost * scaled.unit, offset=goal.constant)

    def with_design(self, design: np.ndarray) -> "Space":
        """The same model with exactly these sites open, whatever the rules on opening say."""
        return replace(self, program=self.program.fixing(self.switches, design)).without_rules()

    def without_rules(self) -> "Space":
        """Without the rows that say which designs are allowed."""
        program, rules = self.program, self.rows_within(self.switches)
        lower, upper = np.where(rules, -np.inf, program.row_lower), np.where(rules, np.inf, program.row_upper)
        return replace(self, program=replace(program, row_lower=lower, row_upper=upper))

    def with_rule(self, weights: np.ndarray, least: float, most: float = np.inf) -> "Space":
        """With one more rule on designs: least ≤ weights · design ≤ most."""
        row = np.zeros((1, self.program.width))
        row[0, self.switches] = weights
        return replace(self, program=self.program.with_rows("rule", row, least, most))

    def allows(self, design: np.ndarray) -> bool:
        """Whether a whole design keeps to the rules on opening."""
        entries, least, most = self._design_rules
        counted = np.append(entries @ design, design)
        return bool(((counted >= least - FEASIBILITY) & (counted <= most + FEASIBILITY)).all())

    @cached_property
    def _design_rules(self) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
        """Their entries, and the ends of each followed by those of each switch."""
        program, rules = self.program, self.rows_within(self.switches)
        least = np.append(program.row_lower[rules], program.lower[self.switches])
        most = np.append(program.row_upper[rules], program.upper[self.switches])
        return program.matrix[rules][:, self.switches], least, most

    def rows_within(self, columns: np.ndarray) -> np.ndarray:
        """Which rows hold no columns but these."""
        others = np.ones(self.program.width)
        others[columns] = others[self.program["nothing"]] = 0
        return abs(self.program.matrix) @ others == 0

    @cached_property
    def _specks(self) -> np.ndarray:
        """For each column, the size below which its value is rounding."""
        return PRECISION * np.minimum(np.abs(self.program.upper), 1)

    @cached_property
    def _rules(self) -> tuple[np.ndarray, sparse.csr_array, sparse.csr_array]:
        """The formulation's own rows: their positions, entries, and the sizes of those."""
        rows = np.setdiff1d(np.arange(len(self.program.row_lower)), self.program.rows["measure"].positions)
        return rows, self.program.matrix[rows], abs(self.program.matrix[rows])

    def admits(self, result: Result, goal: Goal) -> bool:
        """Whether the plan keeps to every row and limit, measured against the size of what they add up."""
        rows, entries, sizes = self._rules
        activity = entries @ result.values
        missed = np.maximum(self.program.row_lower[rows] - activity, activity - self.program.row_upper[rows])
        allowed = FEASIBILITY * (sizes @ np.abs(result.values)) + PRECISION * self.volume
        return bool((missed <= allowed).all()) and all(self._keeps_to(result, limit) for limit in goal.limits)

    def _keeps_to(self, result: Result, limit: Limit) -> bool:
        """A level runs from 0 to 1, so its rounding is that of 1, however small it is itself."""
        sizes = {name: abs(result.measures[name]) if name in self.program.measures else 1.0 for name in limit.terms}
        size = sum(abs(weight) * sizes[name] for name, weight in limit.terms.items())
        return result[limit.terms] <= limit.at_most + FEASIBILITY * size

    def result(self, goal: Goal, values: np.ndarray, bound: float, proven: bool, proof: Any = None) -> Result:
        values = values.clip(self.program.lower, self.program.upper)
        values[np.abs(values) < self._specks] = 0
        measures = dict(zip(self.names, (values[self.program["measure"]] * self.units).tolist(), strict=True))
        measures |= {name: float((row * values).sum()) for name, row in self.program.measures.items()}
        found = Result(Status.OPTIMAL if proven else Status.FEASIBLE, measures=measures, proof=proof)
        value = found[goal.minimise] + goal.constant
        return replace(found, value=value, bound=min(bound, value), design=values[self.switches] > 0.5, values=values)


def _modest(coefficients: np.ndarray) -> float:
    """A size that good plans use: the dearest lanes may be priced only to keep plans off them."""
    sizes = np.abs(coefficients[coefficients != 0])
    return float(np.quantile(sizes, 0.1, method="lower")) if sizes.size else 0.0


def cheapest_use(optimiser: Optimiser, space: Space, deadline: Deadline) -> tuple[np.ndarray, np.ndarray, float] | None:
    """Which flows the cheapest plan has, which sites it opens, and its cost."""
    cheapest = optimiser.optimise(CHEAPEST, deadline)
    if not cheapest.status.has_plan:
        return None
    return cheapest.values[space.program["flow"]] > 0, cheapest.design, cheapest.value


def refine(optimiser: Optimiser, result: Result, goal: Goal, deadline: Deadline) -> Result:
    """The best plan by a further goal, whose limits keep what `result` achieved. Its value and bound stay."""
    if not result.status.has_plan:
        return result
    try:
        better = optimiser.optimise(goal, deadline, within=result)
    except SolverError:  # The limits leave next to no room, and rounding may leave none. What is proven stands.
        return result
    status = Status.FEASIBLE if better.status in (Status.FEASIBLE, Status.NO_PLAN) else result.status
    before = result[goal.minimise] + goal.constant
    if better.value < before - PRECISION * abs(result[goal.minimise]):
        return replace(better, status=status, value=result.value, bound=result.bound)
    return replace(result, status=status, proof=better.proof or result.proof)


def no_worse(result: Result, *objectives: Terms) -> tuple[Limit, ...]:
    return tuple(Limit(terms, result[terms]) for terms in objectives)


def break_ties(optimiser: Optimiser, result: Result, objectives: Sequence[Terms], deadline: Deadline) -> Result:
    """`result` is best by the first objective. Minimises each further one, with none before it worse."""
    for place in range(1, len(objectives)):
        if result.status.has_plan:
            result = refine(optimiser, result, Goal(objectives[place], no_worse(result, *objectives[:place])), deadline)
    if not result.status.has_plan:
        return result
    return replace(result, value=result[objectives[0]], bound=min(result.bound, result[objectives[0]]))
