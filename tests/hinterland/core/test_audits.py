"""Every figure that is stored is audited, and sound plans pass at any magnitude."""

from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hinterland.depots.plans import SolutionBuilder
from hinterland.results import Case
from hinterland.solving.goals import Goal
from hinterland.solving.highs import Deadline
from tests.support.audited_studies import MODELS, depots, dry_ports, made_up, supply_chain
from tests.support.studies import posed, study

each_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: model.__name__)

ONLY_BOUNDED = {"stochastic_solution_value", "benders_iterations"}
"""These are about other designs, so only a value beyond their bounds can be seen."""


@cache
def solved(model, seed=0, boxes=1.0, money=1.0):
    """Each case's plans, before their audit, and the audit."""
    model, problem = posed(made_up(model, seed, boxes, money))
    shared = model.share(problem)
    return [model.solve(problem, case, shared) for case in model.cases(problem)], model.auditor(problem)


def one_of_each_case(model):
    cases, audit = solved(model)
    return [plans[len(plans) // 2] for plans in cases], audit


def changed(name, value):
    return -1 if name in ONLY_BOUNDED else 1.0 if value is None else value * 1.02 + 0.02


def with_table(solution, name, rows):
    return replace(solution, tables={**solution.tables, name: rows})


def corrupted_columns(name, rows):
    """Each numeric column in turn, with its greatest value changed, made NULL, or put in the place of a NULL."""
    for column, kind in rows.schema.items():
        if not rows.height or not (kind.is_numeric() or kind == pl.Boolean):
            continue
        values = rows[column].to_list()
        row = rows[column].arg_max() or 0
        if kind == pl.Boolean:
            wrong = [(row, not values[row])]
        elif kind.is_integer():
            wrong = [(row, -1 if name in ONLY_BOUNDED and kind.is_signed_integer() else values[row] + 1)]
        else:
            wrong = [(row, changed(name, values[row]))]
        if (name, column) != ("benders_iterations", "upper_bound"):  # An iteration may have no plan.
            wrong += [(values.index(None), 1)] if None in values else []
            wrong += [(row, None)] if values[row] is not None else []
        for place, value in wrong:
            cells = pl.Series(column, [*values[:place], value, *values[place + 1 :]], kind)
            yield f"{name}.{column} = {value}", rows.with_columns(cells)


def has_no_bearing(solution, kpi):
    """A plan at one end of a range has the same membership wherever the other end is."""
    end, _, objective = kpi.partition("_")
    return end in ("best", "worst") and solution.kpis[f"membership_{objective}"] == approx(
        float(end == "worst"), abs=1e-6
    )


@pytest.mark.slow
@each_model
def test_no_kpi_can_be_corrupted_unseen(model):
    solutions, audit = one_of_each_case(model)
    unseen = []
    for solution in solutions:
        assert audit(solution) == []
        for kpi, value in solution.kpis.items():
            wrong = [] if has_no_bearing(solution, kpi) else [changed(kpi, value)]
            wrong += [] if value is None else [None]
            unseen += [(kpi, new) for new in wrong if not audit(replace(solution, kpis={**solution.kpis, kpi: new}))]
        assert audit(replace(solution, kpis={**solution.kpis, "novel": 1.0})) == ["the audit does not know novel"]
    assert unseen == []


@pytest.mark.slow
@each_model
def test_no_table_can_be_corrupted_unseen(model):
    solutions, audit = one_of_each_case(model)
    unseen = []
    for solution in solutions:
        for name, rows in solution.tables.items():
            assert rows.height, f"the study must fill {name}"
            wrong = [(f"{name} with a new column", rows.with_columns(novel=1.0))]
            wrong += corrupted_columns(name, rows) if name != "fronts" else []
            unseen += [what for what, corrupt in wrong if not audit(with_table(solution, name, corrupt))]
        assert audit(with_table(solution, "novel", pl.DataFrame())) == ["the audit does not know novel"]
    assert unseen == []


@pytest.mark.parametrize("model", [depots, supply_chain], ids=lambda model: model.__name__)
def test_a_fronts_measures_and_knee_follow_from_its_plans(model):
    cases, audit = solved(model)
    assert [audit.together(plans) for plans in cases] == [[]] * len(cases)
    [knee], others = ([plan for plan in cases[-1] if ("fronts" in plan.tables) == wanted] for wanted in (True, False))
    measures = knee.tables["fronts"]
    for what, rows in corrupted_columns("fronts", measures):
        assert audit.together([with_table(knee, "fronts", rows), *others]), what
    plain = replace(knee, tables={name: rows for name, rows in knee.tables.items() if name != "fronts"})
    assert audit.together([plain, *others]) == ["a front has one knee"]
    assert audit.together([plain, with_table(others[0], "fronts", measures), *others[1:]])


def test_a_value_in_the_place_of_a_null_is_seen():
    """The study has no exports, no stock and no km."""
    tables = {
        "sites": "id,kind,storage_capacity\nP,seaport,\nD,dry_port,0\nC,customer,",
        "distances": "origin,destination,cost\nP,D,1\nD,C,1",
        "demand": "customer,period,imports,exports\nC,1,5,0",
    }
    model, problem = posed(study({"dry_ports": {"scenarios": 1, "rejection_costs": [9]}}, **tables))
    [solution], audit = model.solve(problem, model.cases(problem)[0], model.share(problem)), model.auditor(problem)
    nulls = [kpi for kpi, value in solution.kpis.items() if value is None]
    assert audit(solution) == [] and {"box_km", "fill_rate_exports", "inventory_turnover"} <= set(nulls)
    for kpi in nulls:
        assert audit(replace(solution, kpis={**solution.kpis, kpi: 0.0})) == [f"{kpi} is 0 but should be NULL"]


@pytest.mark.slow
@each_model
@pytest.mark.parametrize(("boxes", "money"), [(1e-6, 1e-6), (1e-6, 1e6), (1e6, 1e-6)])
def test_sound_plans_pass_and_faults_are_seen_at_any_magnitude(model, boxes, money):
    cases, audit = solved(model, 1, boxes, money)
    assert [fault for plans in cases for plan in plans for fault in audit(plan)] == []
    plan = cases[0][0]
    assert audit(replace(plan, objective=plan.objective * 1.0001))
    if model is dry_ports:
        halved = plan.evidence["flows"].with_columns(pl.col("boxes") / 2)
        assert "served, rejected or owed" in " ".join(audit(replace(plan, evidence=plan.evidence | {"flows": halved})))


def cheapest_with(extra, boxes, dear_lane=1.0):
    """The audit's word on the cheapest depot plan, if the solver had left these extra boxes on a lane."""
    tables = {
        "sites": f"id,kind,flow_capacity\nP,seaport,\nW,depot,{1e3 * boxes}\nA,customer,\nB,customer,",
        "distances": f"origin,destination,cost\nP,W,1\nA,W,1\nB,W,1\nA,P,{dear_lane + 2}",
        "demand": f"customer,imports,exports\nA,{2 * boxes},0\nB,{98 * boxes},0",
    }
    model, problem = posed(study({"depots": {}}, **tables))
    network = model.share(problem).whole
    space, goal = network.space, Goal({"cost": 1.0})
    values = network.optimiser(problem.settings).optimise(goal, Deadline()).values.copy()
    values[space.program["flow"][list(space.program.columns["flow"].keys).index(("A", "P"))]] += extra
    solution = SolutionBuilder(problem, space).solution(Case("min_cost"), space.result(goal, values, np.inf, True), 0)
    return model.auditor(problem)(solution)


@pytest.mark.parametrize(("boxes", "residual", "fault"), [(1e-6, 1e-11, 1e-8), (1, 1e-5, 1e-3), (1e7, 1, 1e3)])
def test_a_residual_passes_and_a_fault_does_not(boxes, residual, fault):
    assert cheapest_with(residual, boxes) == []
    assert "what a customer sends" in cheapest_with(fault, boxes)[0]


def test_a_speck_on_a_very_dear_lane_stays_among_the_rows():
    assert cheapest_with(5e-8, 1, dear_lane=999_999_990) == []
