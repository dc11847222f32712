"""Compiles a Pyomo formulation once into sparse arrays, on which all the solving methods work.

The module also has what formulations are built with: `new_model` and `total`.
"""

import gc
import logging
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np
from pyomo.core.base.component import ActiveComponent
from pyomo.environ import Block, ConcreteModel, Constraint, Objective, Suffix, Var, value
from scipy import sparse

from hinterland.solving.deadlines import Deadline, OutOfTime
from hinterland.solving.linear_terms import linear_terms, sum_of

_BUILDING: ContextVar[Deadline | None] = ContextVar("building", default=None)


@dataclass(frozen=True)
class Family:
    """Holds the positions of one Pyomo variable's columns, or of one Pyomo constraint's rows, with the index of
    each.
    """

    positions: np.ndarray
    keys: Sequence[Any]


@dataclass(frozen=True)
class Program:
    """Holds a mixed-integer linear program as arrays.

    It minimises cost·x + offset, with row_lower ≤ matrix x ≤ row_upper and lower ≤ x ≤ upper. `program["flow"]` gives
    the positions of the columns of the variable `flow`.
    """

    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    cost: np.ndarray
    offset: float = 0.0
    measures: Mapping[str, np.ndarray] = field(default_factory=dict)
    """This holds the coefficients of each of the formulation's objectives, by name."""
    columns: Mapping[str, Family] = field(default_factory=dict)
    rows: Mapping[str, Family] = field(default_factory=dict)

    @classmethod
    def over(cls, lower: np.ndarray, upper: np.ndarray, cost: np.ndarray | float = 0.0) -> "Program":
        """Returns a program with continuous columns between these bounds, and no rows yet."""
        count, none = len(lower), np.empty(0)
        return cls(sparse.csr_array((0, count)), none, none, lower, upper, np.zeros(count, bool), cost * np.ones(count))

    def __getitem__(self, variable: str) -> np.ndarray:
        return self.columns[variable].positions

    @property
    def width(self) -> int:
        """Returns the number of columns."""
        return len(self.lower)

    def with_columns(self, name: str, keys: Sequence[Any], lower: Any, upper: Any, entries: Any = None) -> "Program":
        """Returns the program with a new family of continuous columns that cost nothing, one for each key.

        `entries` holds their coefficients in the existing rows.
        """
        count = len(keys)
        entries = sparse.csr_array((len(self.row_lower), count)) if entries is None else entries
        return replace(
            self,
            matrix=sparse.hstack([self.matrix, entries], format="csr"),
            lower=np.r_[self.lower, np.broadcast_to(lower, count)],
            upper=np.r_[self.upper, np.broadcast_to(upper, count)],
            integer=np.r_[self.integer, np.zeros(count, bool)],
            cost=np.r_[self.cost, np.zeros(count)],
            measures={measure: np.r_[row, np.zeros(count)] for measure, row in self.measures.items()},
            columns={**self.columns, name: Family(self.width + np.arange(count), keys)},
        )

    def with_rows(self, name: str, entries: Any, lower: Any, upper: Any) -> "Program":
        """Returns the program with a new family of rows, lower ≤ entries·x ≤ upper."""
        count = entries.shape[0]
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, sparse.csr_array(entries)], format="csr"),
            row_lower=np.r_[self.row_lower, np.broadcast_to(lower, count)],
            row_upper=np.r_[self.row_upper, np.broadcast_to(upper, count)],
            rows={**self.rows, name: Family(len(self.row_lower) + np.arange(count), range(count))},
        )

    def excluding(self, switches: np.ndarray, setting: np.ndarray) -> "Program":
        """Returns the program with a no-good cut, which rules out this one setting of these binary columns."""
        row = np.zeros((1, self.width))
        row[0, switches] = 1 - 2 * setting
        return self.with_rows("excluded", row, 1 - setting.sum(), np.inf)

    def at_most(self, positions: np.ndarray, most: float) -> "Program":
        """Returns the program with the upper bounds of these columns capped at `most`."""
        upper = self.upper.copy()
        upper[positions] = np.minimum(upper[positions], most)
        return replace(self, upper=upper)

    def fixing(self, positions: np.ndarray, values: Any) -> "Program":
        """Returns the program with these columns fixed at `values`, and no longer marked as integer."""
        lower, upper, integer = self.lower.copy(), self.upper.copy(), self.integer.copy()
        lower[positions], upper[positions], integer[positions] = values, values, False
        return replace(self, lower=lower, upper=upper, integer=integer)


def new_model() -> ConcreteModel:
    """Returns the empty Pyomo model from which a formulation starts.

    Its variable `nothing` is always 0, and stands in for an empty sum.
    """
    model = ConcreteModel()
    model.nothing = Var(bounds=(0, 0))
    model.reliefs = {}  # This maps a constraint's name to the `AllowedViolation` that may relax it.
    return model


@contextmanager
def building_within(deadline: Deadline) -> Iterator[None]:
    """Makes `total` raise OutOfTime once building the model has taken half the remaining time.

    The other half is kept because compiling the model takes nearly as long again.
    """
    token, log = _BUILDING.set(deadline.share(1 / 2)), logging.getLogger("pyomo.core")
    log.addFilter(_not_about_time)
    try:
        yield
    finally:
        _BUILDING.reset(token)


def _not_about_time(record: logging.LogRecord) -> bool:
    """Keeps OutOfTime out of Pyomo's log. Pyomo logs every exception that passes through a rule as an error."""
    return not isinstance(sys.exception(), OutOfTime)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pauses the garbage collector while the block runs.

    Pyomo makes many small objects that all stay in use, and searching them for garbage doubles its time.
    """
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def total(block: Any, terms: Iterable[Any]) -> Any:
    """Returns the sum of the terms as a Pyomo expression, even if there are none, so that a constraint on it can still
    fail.

    `block` is the model or any block of it. Inside `building_within`, this function also checks the deadline.
    """
    if (deadline := _BUILDING.get()) and deadline.remaining <= 0:
        raise OutOfTime
    return sum_of(list(terms) or [block.model().nothing])


@collector_paused()
def compile_model(model: ConcreteModel) -> Program:
    """Compiles a Pyomo model to a program.

    The first objective becomes the cost. Every objective, without its constant, also becomes a measure.
    """
    _refuse_other_rules(model)
    variables: list[Any] = []
    columns = {}
    for variable in model.component_objects(Var):
        columns[variable.name] = Family(len(variables) + np.arange(len(variable)), list(variable))
        variables += variable.values()
    objectives = list(model.component_data_objects(Objective, active=True))
    _refuse_maximising(objectives)
    costs, offsets = linear_terms([objective.expr for objective in objectives], variables)
    measures = dict(zip((objective.name for objective in objectives), costs.toarray(), strict=True))
    matrix, row_lower, row_upper, rows = _compile_rows(model, variables)
    lower, upper = _ends([(value(each),) * 2 if each.fixed else each.bounds for each in variables])
    integer = np.array([not variable.is_continuous() for variable in variables])
    cost, offset = measures[objectives[0].name], float(offsets[0])
    return Program(matrix, row_lower, row_upper, lower, upper, integer, cost, offset, measures, columns, rows)


def _refuse_other_rules(model: ConcreteModel) -> None:
    """Raises ValueError for components that a program cannot hold and must not lose, such as SOS constraints and
    disjunctions.
    """
    for kind in model.collect_ctypes(active=True) - {Block, Constraint, Objective, Suffix}:
        if issubclass(kind, ActiveComponent):
            raise ValueError(f"a model cannot have a {kind.__name__}. Write it as linear constraints")


def _refuse_maximising(objectives: Sequence[Any]) -> None:
    """Raises ValueError for an objective that is to be maximised. Every method, bound and audit is for a minimum."""
    for objective in objectives:
        if not objective.is_minimizing():
            raise ValueError(f"the objective {objective.name} cannot be maximised. Minimise its negative instead")


def _compile_rows(
    model: ConcreteModel, variables: Sequence[Any]
) -> tuple[sparse.csr_array, np.ndarray, np.ndarray, dict[str, Family]]:
    """Returns the matrix, the lower and upper sides and the families of the constraints, in the order in which they
    were written.

    It leaves out the rows that cannot fail: those with no finite side, and those that hold and have no variable.
    """
    families = {
        family.name: {
            key: each.to_bounded_expression(evaluate_bounds=True) for key, each in family.items() if each.active
        }
        for family in model.component_objects(Constraint, active=True)
    }
    written = [constraint for family in families.values() for constraint in family.values()]
    matrix, constants = linear_terms([body for _, body, _ in written], variables)
    lower, upper = _ends([(least, most) for least, _, most in written]) - constants
    is_empty = np.diff(matrix.indptr) == 0
    can_fail = np.where(is_empty, (lower > 0) | (upper < 0), np.isfinite(lower) | np.isfinite(upper))
    positions, rows, first = can_fail.cumsum() - 1, {}, 0
    for name, family in families.items():
        own = slice(first, first := first + len(family))
        rows[name] = Family(positions[own][can_fail[own]], list(compress(family, can_fail[own])))
    return matrix[can_fail], lower[can_fail], upper[can_fail], rows


def _ends(bounds: Sequence[tuple[float | None, float | None]]) -> np.ndarray:
    """Returns the lower bounds and the upper bounds as two rows, with an infinite bound in place of None."""
    ends = np.array(bounds, float).reshape(-1, 2)
    return np.ascontiguousarray(np.where(np.isnan(ends), [-np.inf, np.inf], ends).T)
