"""Defines goals, which tell an optimiser what to minimise and what to keep within limits.

A *design model* opens sites and sends flows through them. It has several objectives, such as cost and impact, which are
called its *measures*. Every case, whether it is a single optimum, a compromise between priorities or a point of a
Pareto front, is solved as one goal or a series of goals over those measures.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from hinterland import progress
from hinterland.results import Case, Frames, Solution, Status, why_unproven
from hinterland.solving.highs import Deadline
from hinterland.solving.program import Program
from hinterland.solving.safe_bounds import within_gap

Terms = Mapping[str, float]
"""Terms are a weighted sum of measures, given as a weight for each measure's name."""

SIZE = 1e4
"""Each measure is scaled to about this size inside the solver, so the solver's tolerances are about 1e-11 of a
measure.
"""
PRECISION = 1e-9
"""Two values count as equal if their relative difference is below this."""
PROOF_PRECISION = 1e-8
"""Rounding alone may leave this relative gap between a plan and its bound."""
FEASIBILITY = 1e-7
"""A plan may violate a row or a limit by this share of the size of its terms."""
LEEWAY = PRECISION / 10
"""A limit is widened by this share if rounding has put it just out of a design's reach."""


@dataclass(frozen=True)
class Limit:
    """Requires a weighted sum of measures to be at most a given value."""

    terms: Terms
    at_most: float


@dataclass(frozen=True)
class Goal:
    """Asks for the plan that minimises a weighted sum of measures plus a constant, within some limits."""

    minimise: Terms
    limits: tuple[Limit, ...] = ()
    constant: float = 0.0
    gap: float | None = None
    """If it is set, this relative gap replaces the optimiser's own."""

    def is_proven(self, value: float, bound: float, gap: float) -> bool:
        """Returns whether `bound` proves `value` optimal within the relative `gap`.

        The constant may nearly cancel the other terms, so the allowance for rounding also grows with the constant.
        """
        rounding = PROOF_PRECISION * max(abs(value), abs(self.constant))
        return within_gap(value, bound, gap, rounding)

    def widened(self, share: float) -> "Goal":
        """Returns the goal with each limit wider by this share of its value."""
        limits = (Limit(limit.terms, limit.at_most + share * abs(limit.at_most)) for limit in self.limits)
        return replace(self, limits=tuple(limits))

    def post(self, best: float, bound: float) -> None:
        """Reports the best value and the bound as progress. A goal that minimises negative terms is shown as a
        maximisation.
        """
        if dict(self.minimise) in ({name: 1.0} for name in self.minimise):
            progress.record_progress(best, bound, next(iter(self.minimise)).replace("_", " "))
        elif max(self.minimise.values(), default=0) < 0 or self.constant < 0:
            progress.record_progress(-best, -bound, "value")
        else:
            progress.record_progress(best, bound, "value")


CHEAPEST = Goal({"cost": 1.0})


@dataclass(frozen=True)
class Result:
    """Holds what an optimiser found for one goal, in the planner's units.

    `result[terms]` evaluates a weighted sum of the plan's measures.
    """

    status: Status
    value: float = math.inf
    bound: float = -math.inf
    measures: Terms = field(default_factory=dict)
    design: np.ndarray = field(default_factory=lambda: np.empty(0))
    values: np.ndarray = field(default_factory=lambda: np.empty(0))
    """This holds the value of every column of the program."""
    proof: Any = None
    """The optimiser keeps its search tree here, if it has one, to warm-start a related goal."""
    out_of_time: bool = False
    """This is true if a time limit is the reason why the plan is not proven."""
    remark: str | None = None
    """This is added to the message of the plan's solution."""

    def __getitem__(self, terms: Terms) -> float:
        return sum(weight * self.measures[name] for name, weight in terms.items())

    def as_solution(self, case: Case, seconds: float, kpis: Mapping[str, float | None], tables: Frames) -> Solution:
        """Returns this result as a solution of `case`, with the given KPIs and tables."""
        bound = self.bound if math.isfinite(self.bound) else None
        message = why_unproven(self.out_of_time) if self.status is Status.FEASIBLE else None
        solution = Solution(case.label, self.status, self.value, bound, seconds, message, case.parameters, kpis, tables)
        return solution.remarking(self.remark)


class Optimiser(Protocol):
    """This is the interface of a method that finds the best plan for any goal over one design model."""

    def optimise(
        self, goal: Goal, deadline: Deadline, *, near: Result | None = None, within: Result | None = None
    ) -> Result:
        """Returns the best plan that is found for the goal before the deadline.

        Two kinds of earlier result can speed this up. `near` is the result of the same goal under other limits.
        `within` is the result of another goal, whose value this goal's limits preserve, as when ties are broken.
        """

    def over(self, space: "DesignSpace") -> "Optimiser":
        """Returns an optimiser for the same model with further rules on its designs. It starts from what this one has
        learnt.
        """


@dataclass(frozen=True)
class ScaledGoal:
    """Holds a goal in the solver's units: minimise cost·z with rows·z ≤ sides, where z are the scaled measures."""

    cost: np.ndarray
    rows: np.ndarray
    sides: np.ndarray
    unit: float
    constant: float

    def value(self, scaled: float) -> float:
        """Converts a scaled objective value to the planner's units."""
        return scaled * self.unit + self.constant

    def loosened(self) -> "ScaledGoal":
        """Returns the goal with each limit very slightly wider, in case rounding has put a limit just out of reach."""
        return replace(self, sides=self.sides + LEEWAY * np.abs(self.sides))

    def slack(self, scaled: float, gap: float) -> float:
        """Returns how far a bound may lie below a plan's scaled value and still prove the plan optimal within `gap`."""
        return max(gap * abs(self.value(scaled)) / self.unit, PRECISION * abs(scaled), 1e-7)


@dataclass(frozen=True)
class DesignSpace:
    """Holds a design model's program, extended with a scaled column for each measure so that goals can refer to it.

    `names` lists the measures and then any *levels*, which are extra variables from 0 to 1 that goals may use. `units`
    says what 1 in each of those columns stands for.
    """

    program: Program
    names: tuple[str, ...]
    units: np.ndarray
    volume: float = 1.0

    @classmethod
    def of(cls, program: Program, volume: float, levels: Sequence[str] = ()) -> "DesignSpace":
        """Adds the columns for the measures and the levels to a compiled program. `volume` is roughly the total
        flow.
        """
        rows = np.array(list(program.measures.values()))
        typical = [
            _typical_size(row[~program.integer]) * (volume or 1.0) + _typical_size(row[program.integer]) for row in rows
        ]
        units = np.array([(size or 1.0) / SIZE for size in typical])
        rows = rows / units[:, None]
        # The measures' bounds must allow for any design, because a baseline ignores which sites are forced.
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
        """Returns the positions of the binary columns that open sites."""
        return self.program["open"]

    def scaled(self, goal: Goal) -> ScaledGoal:
        """Converts a goal to the solver's units."""

        def row(terms: Terms) -> np.ndarray:
            return np.array([terms.get(name, 0.0) for name in self.names]) * self.units

        cost = row(goal.minimise)
        rows = np.array([row(limit.terms) for limit in goal.limits]).reshape(-1, len(self.names))
        unit, norms = (np.abs(cost).max() or 1.0) / 100, np.abs(rows).max(axis=1, initial=0)
        norms[norms == 0] = 1
        sides = np.array([limit.at_most for limit in goal.limits]) / norms
        return ScaledGoal(cost / unit, rows / norms[:, None], sides, float(unit), goal.constant)

    def spread(self, rows: np.ndarray) -> sparse.csr_array:
        """Widens rows over the measures to rows over all the program's columns."""
        narrow = sparse.csr_array(rows)
        columns = self.program["measure"][narrow.indices]
        return sparse.csr_array((narrow.data, columns, narrow.indptr), (len(rows), self.program.width))

    def pursuing(self, goal: ScaledGoal) -> Program:
        """Returns the whole program for a scaled goal, much as one would write it by hand.

        The objective and the limits are put on the flows and switches themselves, and the measures' own columns are
        switched off. Their equations hold terms of every size, so rounding alone could make a solver reject a plan.
        """
        rows, columns = self.program.rows["measure"].positions, self.program["measure"]
        terms = np.vstack([goal.cost, goal.rows])
        written_out = self.spread(terms) + sparse.csr_array(terms[:, : len(rows)]) @ self.program.matrix[rows]
        program = self.program.with_rows("limit", written_out[1:], -np.inf, goal.sides).fixing(columns[: len(rows)], 0)
        program.row_lower[rows], program.row_upper[rows] = -np.inf, np.inf
        return replace(program, cost=written_out[:1].toarray()[0], offset=goal.constant / goal.unit)

    def stating(self, goal: Goal) -> Program:
        """Returns the whole program for a goal, with its objective in the planner's units."""
        scaled = self.scaled(goal)
        program = self.pursuing(scaled)
        return replace(program, cost=program.cost * scaled.unit, offset=goal.constant)

    def with_design(self, design: np.ndarray) -> "DesignSpace":
        """Returns the same model with exactly these sites open, whatever the rules on opening say."""
        return replace(self, program=self.program.fixing(self.switches, design)).without_rules()

    def without_rules(self) -> "DesignSpace":
        """Returns the same model without the rules on opening, which are the rows that hold only switches."""
        program, rules = self.program, self.rows_within(self.switches)
        lower, upper = np.where(rules, -np.inf, program.row_lower), np.where(rules, np.inf, program.row_upper)
        return replace(self, program=replace(program, row_lower=lower, row_upper=upper))

    def with_rule(self, weights: np.ndarray, least: float, most: float = np.inf) -> "DesignSpace":
        """Returns the same model with one more rule on designs: least ≤ weights · design ≤ most."""
        row = np.zeros((1, self.program.width))
        row[0, self.switches] = weights
        return replace(self, program=self.program.with_rows("rule", row, least, most))

    def allows(self, design: np.ndarray) -> bool:
        """Returns whether an integer design keeps to the rules on opening and to the switches' bounds."""
        entries, least, most = self._design_rules
        counted = np.append(entries @ design, design)
        return bool(((counted >= least - FEASIBILITY) & (counted <= most + FEASIBILITY)).all())

    @cached_property
    def _design_rules(self) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
        """Returns the matrix of the rules on opening, and the lower and upper bounds of those rules followed by the
        switches'.
        """
        program, rules = self.program, self.rows_within(self.switches)
        least = np.append(program.row_lower[rules], program.lower[self.switches])
        most = np.append(program.row_upper[rules], program.upper[self.switches])
        return program.matrix[rules][:, self.switches], least, most

    def rows_within(self, columns: np.ndarray) -> np.ndarray:
        """Returns a mask of the rows that involve no columns but these."""
        others = np.ones(self.program.width)
        others[columns] = others[self.program["nothing"]] = 0
        return abs(self.program.matrix) @ others == 0

    @cached_property
    def _noise_levels(self) -> np.ndarray:
        """Returns, for each column, the size below which its value is only rounding."""
        return PRECISION * np.minimum(np.abs(self.program.upper), 1)

    @cached_property
    def _rules(self) -> tuple[np.ndarray, sparse.csr_array, sparse.csr_array]:
        """Returns the positions, coefficients and absolute coefficients of all rows but those that define the
        measures.
        """
        rows = np.setdiff1d(np.arange(len(self.program.row_lower)), self.program.rows["measure"].positions)
        return rows, self.program.matrix[rows], abs(self.program.matrix[rows])

    def admits(self, result: Result, goal: Goal) -> bool:
        """Returns whether the plan keeps to every row and limit, within a tolerance relative to the size of their
        terms.
        """
        rows, entries, sizes = self._rules
        activity = entries @ result.values
        missed = np.maximum(self.program.row_lower[rows] - activity, activity - self.program.row_upper[rows])
        allowed = FEASIBILITY * (sizes @ np.abs(result.values)) + PRECISION * self.volume
        return bool((missed <= allowed).all()) and all(self._keeps_to(result, limit) for limit in goal.limits)

    def _keeps_to(self, result: Result, limit: Limit) -> bool:
        """Returns whether the plan keeps to one limit. A level runs from 0 to 1, so it counts as of size 1 however
        small it is.
        """
        sizes = {name: abs(result.measures[name]) if name in self.program.measures else 1.0 for name in limit.terms}
        size = sum(abs(weight) * sizes[name] for name, weight in limit.terms.items())
        return result[limit.terms] <= limit.at_most + FEASIBILITY * size

    def result(self, goal: Goal, values: np.ndarray, bound: float, proven: bool, proof: Any = None) -> Result:
        """Builds a result from the solver's column values. It removes rounding noise, and computes the measures from
        the plan.
        """
        values = values.clip(self.program.lower, self.program.upper)
        values[np.abs(values) < self._noise_levels] = 0
        measures = dict(zip(self.names, (values[self.program["measure"]] * self.units).tolist(), strict=True))
        measures |= {name: float((row * values).sum()) for name, row in self.program.measures.items()}
        found = Result(Status.OPTIMAL if proven else Status.FEASIBLE, measures=measures, proof=proof)
        value = found[goal.minimise] + goal.constant
        return replace(found, value=value, bound=min(bound, value), design=values[self.switches] > 0.5, values=values)


def _typical_size(coefficients: np.ndarray) -> float:
    """Returns a coefficient size that is typical of good plans, namely the first decile.

    A mean would mislead, because the dearest lanes may be priced only to keep plans off them.
    """
    sizes = np.abs(coefficients[coefficients != 0])
    return float(np.quantile(sizes, 0.1, method="lower")) if sizes.size else 0.0


def cheapest_use(
    optimiser: Optimiser, space: DesignSpace, deadline: Deadline
) -> tuple[np.ndarray, np.ndarray, float] | None:
    """Returns which flows the cheapest plan uses, which sites it opens and what it costs, or None if no plan is
    found.
    """
    cheapest = optimiser.optimise(CHEAPEST, deadline)
    if not cheapest.status.has_plan:
        return None
    return cheapest.values[space.program["flow"]] > 0, cheapest.design, cheapest.value
