"""Extracts the coefficients of Pyomo's linear expressions into a sparse matrix.

Pyomo's own compiler does the same, and the tests check that the two agree. But Pyomo visits each term separately, which
takes most of the time for a large model. Our constraints are nearly all plain sums, so this module takes their
variables a whole list at a time.
"""

from collections.abc import Sequence
from itertools import repeat
from typing import Any

import numpy as np
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    DivisionExpression,
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
    is_potentially_variable,
)
from pyomo.environ import quicksum, value
from pyomo.repn import generate_standard_repn
from scipy import sparse


def sum_of(terms: list[Any]) -> Any:
    """Returns the Pyomo sum of the terms. Variables and their multiples need no simplifying, so they are added all at
    once.
    """
    return LinearExpression(terms) if set(map(type, terms)) <= {VarData, MonomialTermExpression} else quicksum(terms)


def linear_terms(expressions: Sequence[Any], variables: Sequence[Any]) -> tuple[sparse.csr_array, np.ndarray]:
    """Returns a matrix with a row for each expression and a column for each variable, and each expression's constant.

    A fixed variable in a sum, or in a multiple of a sum, keeps its column. If it became a constant it would be lost
    from a measure, because measures have no constant.
    """
    terms, starts, constants = _Terms(), [0], []
    for expression in expressions:
        constants.append(terms.add(expression, 1.0))
        starts.append(len(terms.variables))
    known, used = (np.fromiter(map(id, each), np.int64, len(each)) for each in (variables, terms.variables))
    by_id = known.argsort()
    if (np.diff(known[by_id]) == 0).any():
        raise ValueError("a variable is in the model under two names, as with a Reference")
    columns = by_id[known[by_id].searchsorted(used).clip(max=len(known) - 1)]
    if (known[columns] != used).any():
        raise ValueError("an expression has a variable that is not the model's")
    entries = np.array(terms.coefficients, float), columns.astype(np.int32), np.array(starts, np.int32)
    matrix = sparse.csr_array(entries, (len(constants), len(variables)))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if np.isnan(matrix.data).any() or np.isnan(constants).any():
        raise ValueError("an expression has a coefficient or a constant that is not a number")
    return matrix, np.array(constants, float)


def _number(constant: Any) -> float:
    return float(value(constant))


class _Terms:
    """Collects the variables and coefficients of one expression after another."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.coefficients: list[float] = []

    def add(self, expression: Any, factor: float) -> float:
        """Adds the terms of factor × expression, and returns its constant."""
        kind = type(expression)
        if kind in native_numeric_types:
            return factor * float(expression)
        if kind is NegationExpression:
            return self.add(expression.arg(0), -factor)
        if kind in (LinearExpression, SumExpression):
            return self._add_parts(expression.args, factor)
        if isinstance(expression, VarData):
            self.variables.append(expression)
            self.coefficients.append(factor)
            return 0.0
        if kind is MonomialTermExpression:
            return self._add_parts([expression], factor)
        if expression.is_named_expression_type():
            return self.add(expression.expr, factor)
        if kind in (ProductExpression, DivisionExpression):
            left, right = expression.args
            if not is_potentially_variable(right):
                return self.add(left, factor * _number(right) if kind is ProductExpression else factor / _number(right))
            if kind is ProductExpression and not is_potentially_variable(left):
                return self.add(right, factor * _number(left))
        return self._add_any(expression, factor)

    def _add_parts(self, parts: Sequence[Any], factor: float) -> float:
        if set(map(type, parts)) == {VarData}:
            self.variables += parts
            self.coefficients += repeat(factor, len(parts))
            return 0.0
        constant, variables, coefficients = 0.0, self.variables, self.coefficients
        for part in parts:
            if type(part) is VarData:
                variables.append(part)
                coefficients.append(factor)
            elif type(part) is MonomialTermExpression:
                coefficient, variable = part.args
                variables.append(variable)
                coefficients.append(
                    factor * (coefficient if type(coefficient) in (int, float) else _number(coefficient))
                )
            else:
                constant += self.add(part, factor)
        return constant

    def _add_any(self, expression: Any, factor: float) -> float:
        """Adds an expression that is not a plain sum, by letting Pyomo expand it."""
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise ValueError(f"this is not linear: {expression}")
        self.variables += form.linear_vars
        self.coefficients += (factor * float(coefficient) for coefficient in form.linear_coefs)
        return factor * float(form.constant)
