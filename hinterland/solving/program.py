"""A Pyomo formulation, compiled once to sparse arrays."""

import gc
import logging
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from pyomo.environ import ConcreteModel, Constraint, Objective, Var, quicksum
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler
from pyomo.repn.util import FileDeterminism
from scipy import sparse

from hinterland.solving.deadlines import Deadline, OutOfTime

_COMPILING = threading.Lock()
_BUILDING: ContextVar[Deadline | None] = ContextVar("building", default=None)


@dataclass(frozen=True)
class Family:
    """The columns of one Pyomo variable, or the rows of one Pyomo constraint."""

    positions: np.ndarray
    keys: Sequence[Any]


@dataclass(frozen=True)
class Program:
    """Minimise cost·x + offset, with row_lower ≤ matrix x ≤ row_upper and lower ≤ x ≤ upper."""

    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    cost: np.ndarray
    offset: float = 0.0
    measures: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The coefficients of each of the formulation's objectives."""
    columns: Mapping[str, Family] = field(default_factory=dict)
    rows: Mapping[str, Family] = field(default_factory=dict)

    @classmethod
    def over(cls, lower: np.ndarray, upper: np.ndarray, cost: np.ndarray | float = 0.0) -> "Program":
        """Continuous columns, and no rows yet."""
        count, none = len(lower), np.empty(0)
        return cls(sparse.csr_array((0, count)), none, none, lower, upper, np.zeros(count, bool), cost * np.ones(count))

    def __getitem__(self, variable: str) -> np.ndarray:
        return self.columns[variable].positions

    @property
    def width(self) -> int:
        return len(self.lower)

    def with_columns(self, name: str, keys: Sequence[Any], lower: Any, upper: Any, entries: Any = None) -> "Program":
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
        count = entries.shape[0]
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, sparse.csr_array(entries)], format="csr"),
            row_lower=np.r_[self.row_lower, np.broadcast_to(lower, count)],
            row_upper=np.r_[self.row_upper, np.broadcast_to(upper, count)],
            rows={**self.rows, name: Family(len(self.row_lower) + np.arange(count), range(count))},
        )

    def excluding(self, switches: np.ndarray, setting: np.ndarray) -> "Program":
        """With a row that rules out this one setting of these binary columns."""
        row = np.zeros((1, self.width))
        row[0, switches] = 1 - 2 * setting
        return self.with_rows("excluded", row, 1 - setting.sum(), np.inf)

    def at_most(self, positions: np.ndarray, most: float) -> "Program":
        upper = self.upper.copy()
        upper[positions] = np.minimum(upper[positions], most)
        return replace(self, upper=upper)

    def fixing(self, positions: np.ndarray, values: Any) -> "Program":
        lower, upper, integer = self.lower.copy(), self.upper.copy(), self.integer.copy()
        lower[positions], upper[positions], integer[positions] = values, values, False
        return replace(self, lower=lower, upper=upper, integer=integer)


def new_model() -> ConcreteModel:
    model = ConcreteModel()
    model.nothing = Var(bounds=(0, 0))
    model.reliefs = {}  # By constraint, an `elastic.Relief`.
    return model


@contextmanager
def building_within(deadline: Deadline) -> Iterator[None]:
    """Has `total` raise OutOfTime once building has taken half the time, as compiling takes nearly as long again."""
    token, log = _BUILDING.set(deadline.share(1 / 2)), logging.getLogger("pyomo.core")
    log.addFilter(_not_about_time)
    try:
        yield
    finally:
        _BUILDING.reset(token)


def _not_about_time(record: logging.LogRecord) -> bool:
    """Pyomo logs every exception that passes through a rule as an error."""
    return not isinstance(sys.exception(), OutOfTime)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pyomo makes many small objects that all stay in use, and looking through them for garbage doubles its time."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def total(block: Any, terms: Iterable[Any]) -> Any:
    """A sum that is an expression even when it has no terms, so that a constraint on it can still fail."""
    if (deadline := _BUILDING.get()) and deadline.remaining <= 0:
        raise OutOfTime
    return quicksum(list(terms) or [block.model().nothing])


@collector_paused()
def compile_model(model: ConcreteModel) -> Program:
    """The first objective becomes the cost; every objective, without its constant, becomes a measure."""
    variables: list[Any] = []
    columns = {}
    for variable in model.component_objects(Var):
        columns[variable.name] = Family(len(variables) + np.arange(len(variable)), list(variable))
        variables += variable.values()
    with _COMPILING:
        # Rows stay in the order written. By default, those indexed by a range would be sorted by their sites' names.
        form = LinearStandardFormCompiler().write(
            model, format="MIXED_STANDARD_FORM", set_sense=None, file_determinism=FileDeterminism.NONE
        )
    position = {id(variable): place for place, variable in enumerate(variables)}
    order = np.array([position[id(variable)] for variable in form.columns], np.int32)

    def in_our_order(matrix: Any) -> sparse.csr_array:
        rows = sparse.csr_array(matrix)
        return sparse.csr_array((rows.data, order[rows.indices], rows.indptr), (rows.shape[0], len(variables)))

    sense, side = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, float)
    row_of = {id(row.constraint): place for place, row in enumerate(form.rows)}
    rows = {}
    for constraint in model.component_objects(Constraint, active=True):
        kept = {key: row_of[id(data)] for key, data in constraint.items() if id(data) in row_of}
        rows[constraint.name] = Family(np.array(list(kept.values()), int), list(kept))
    bounds = np.array([variable.bounds for variable in variables], float)
    objectives = in_our_order(form.c).toarray()
    return Program(
        in_our_order(form.A),
        np.where(sense <= 0, side, -np.inf),
        np.where(sense >= 0, side, np.inf),
        np.nan_to_num(bounds[:, 0], nan=-np.inf),
        np.nan_to_num(bounds[:, 1], nan=np.inf),
        np.array([not variable.is_continuous() for variable in variables]),
        objectives[0],
        float(form.c_offset[0]),
        {objective.name: row for objective, row in zip(model.component_objects(Objective), objectives, strict=True)},
        columns,
        rows,
    )
