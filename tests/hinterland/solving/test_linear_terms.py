"""Compiling a model, against Pyomo's own compiler."""

import numpy as np
import pytest
from pyomo.environ import (
    ConcreteModel,
    Constraint,
    Expression,
    Objective,
    Param,
    Piecewise,
    Reference,
    SOSConstraint,
    Var,
)
from pyomo.gdp import Disjunction
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler
from pytest import approx

from hinterland.depots.formulation import formulate
from hinterland.solving.program import compile_model, total
from tests.support.depot_oracle import network
from tests.support.studies import posed, study


def oddly_written():
    m = ConcreteModel()
    m.x, m.y, m.p = Var(range(4), bounds=(0, 5)), Var(), Param(initialize=3, mutable=True)
    some = total(m, [m.x[0], 2 * m.x[1], m.x[0]])
    m.named = Expression(expr=some - 4)
    m.rules = Constraint(
        range(7),
        rule=lambda m, n: [
            some <= 3 * (m.y + 2) - total(m, m.x.values()) / 4,
            -(some + 1) >= -2 * m.named,
            m.p * m.x[2] + np.float64(0.5) * m.x[3] == m.p + 1,
            m.y >= -(m.x[1] - m.named),
            m.x[1] - m.x[1] <= 2,
            m.x[2] <= np.inf,
            total(m, [m.x[3], 7]) <= 9,
        ][n],
    )
    m.cost = Objective(expr=m.named / 2 + m.y)
    return m


def depots():
    settings, tables = network(3)
    return formulate(posed(study({"modes": {"road": {"cost_per_km": 1}}, "depots": settings}, **tables))[1], 1.1)


@pytest.mark.parametrize("build", [oddly_written, depots])
def test_rows_and_costs_are_those_of_pyomos_compiler(build):
    model = build()
    ours = compile_model(model)
    theirs = LinearStandardFormCompiler().write(model, format="MIXED_STANDARD_FORM", set_sense=None)
    place = {id(each): n for n, each in enumerate(model.component_data_objects(Var))}
    point = np.random.default_rng(1).random(ours.width)
    at = point[[place[id(each)] for each in theirs.columns]]
    assert ours.cost @ point + ours.offset == approx((theirs.c @ at + theirs.c_offset)[0])
    assert len(ours.row_lower) == len(theirs.rows)
    for (constraint, sense), activity, side in zip(theirs.rows, theirs.A @ at, theirs.rhs, strict=True):
        family = ours.rows[constraint.parent_component().name]
        row = family.positions[family.keys.index(constraint.index())]
        assert (ours.matrix @ point)[row] == approx(activity)
        due = (side if sense <= 0 else -np.inf, side if sense >= 0 else np.inf)
        assert (ours.row_lower[row], ours.row_upper[row]) == approx(due)


def test_a_range_keeps_both_sides_and_a_fixed_variable_its_value():
    m = ConcreteModel()
    m.x, m.y = Var(), Var()
    m.y.fix(4)
    m.rule, m.cost = Constraint(expr=(1, m.x + m.y + 1, 8)), Objective(expr=m.x)
    program = compile_model(m)
    assert (*program.row_lower, *program.row_upper, program.lower[1], program.upper[1]) == (0, 7, 4, 4)


def test_a_product_of_variables_is_refused():
    m = ConcreteModel()
    m.x = Var()
    m.cost = Objective(expr=m.x * m.x)
    with pytest.raises(ValueError, match="not linear"):
        compile_model(m)


def test_a_fixed_variable_counts_in_a_measure_however_it_is_written():
    m = ConcreteModel()
    m.x, m.y, m.p = Var(), Var(), Param(initialize=3, mutable=True)
    m.y.fix(2)
    m.cost = Objective(expr=m.p * (m.x + m.y) + (m.x + 4 * m.y) / 2 + (m.y - m.x) * 2)
    assert compile_model(m).measures["cost"].tolist() == [1.5, 7]


@pytest.mark.parametrize(
    ("part", "reason"),
    [
        (lambda m: SOSConstraint(var=m.x, sos=1), "SOSConstraint"),
        (lambda m: Piecewise(m.x[1], m.x[0], pw_pts=[0, 1, 5], f_rule=[0, 3, 4], pw_constr_type="EQ"), "SOSConstraint"),
        (lambda m: Disjunction(expr=[[m.x[0] <= 2], [m.x[0] >= 4]]), "Disjunct"),
        (lambda m: Reference(m.x[:]), "two names"),
        (lambda m: Constraint(expr=m.x[0] + m.x[1] + np.nan <= 3), "not a number"),
        (lambda m: m.x[0].fix(), "No value"),
    ],
)
def test_what_a_program_would_lose_is_refused(part, reason):
    m = ConcreteModel()
    m.x = Var(range(2), bounds=(0, 5))
    m.cost, m.part = Objective(expr=m.x[0]), part(m)
    with pytest.raises(ValueError, match=reason):
        compile_model(m)
