"""A status and its message say what happened: in every model, the time limit is blamed only if it struck."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pyomo.environ import Objective, maximize

from hinterland import api
from hinterland.dry_ports.algorithms.benders import Benders
from hinterland.loading import load_study
from hinterland.repositioning.algorithms.path_generation import PathMaster
from hinterland.results import IMPRECISE, OUT_OF_TIME, UNPROVEN, Status
from hinterland.solving import ties
from hinterland.solving.direct import DirectOptimiser
from hinterland.solving.goals import Result
from hinterland.solving.highs import Deadline, Outcome, Solver, SolverError
from hinterland.solving.program import Program
from tests.support.advised_studies import CHOICE, PLAIN
from tests.support.studies import write

pytestmark = pytest.mark.filterwarnings("ignore::hinterland.errors.StudyWarning")
each_model = pytest.mark.parametrize("model", ["depots", "dry_ports", "repositioning", "supply_chain"])


def solutions(folder, files, *overrides):
    write(folder, files)
    return api.solve(load_study(folder, *overrides))["solutions"]


def endings(folder, model, *overrides):
    rows = solutions(folder, PLAIN[model], f"{model}.method=direct", f"{model}.time_limit=1000", *overrides)
    return rows["status", "message"].rows()


def spoil(monkeypatch, change):
    honest = Solver.solve_mixed
    monkeypatch.setattr(Solver, "solve_mixed", lambda *arguments: change(honest(*arguments)))


def fail(*_):
    raise SolverError("made to fail")


@each_model
def test_a_solver_that_fails_is_not_said_to_be_out_of_time(tmp_path, monkeypatch, model):
    spoil(monkeypatch, fail)
    [(status, message)] = endings(tmp_path, model)
    assert status == "failed" and "time" not in message


@each_model
def test_a_solver_that_is_out_of_time_is_said_to_be(tmp_path, monkeypatch, model):
    spoil(monkeypatch, lambda _: Outcome(Status.NO_PLAN, out_of_time=True))
    assert endings(tmp_path, model) == [("no_plan", OUT_OF_TIME)]


@each_model
@pytest.mark.parametrize(("out_of_time", "says"), [(True, UNPROVEN), (False, IMPRECISE)])
def test_an_unproven_plan_is_kept_and_names_its_cause(tmp_path, monkeypatch, model, out_of_time, says):
    weak = {"status": Status.FEASIBLE, "bound": 0.0, "out_of_time": out_of_time}
    spoil(monkeypatch, lambda outcome: outcome if outcome.values is None else replace(outcome, **weak))
    [(status, message)] = endings(tmp_path, model)
    assert status == "feasible" and message.startswith(says) and ("time limit" in message) == out_of_time


@pytest.mark.parametrize(("out_of_time", "says"), [(True, UNPROVEN), (False, IMPRECISE)])
def test_a_priority_names_what_left_a_worst_value_unproven(tmp_path, monkeypatch, out_of_time, says):
    honest = DirectOptimiser.optimise

    def optimise(self, goal, deadline, **hints):
        result = honest(self, goal, deadline, **hints)
        return (
            replace(result, status=Status.FEASIBLE, out_of_time=out_of_time)
            if goal.minimise == {"cost": -1}
            else result
        )

    monkeypatch.setattr(DirectOptimiser, "optimise", optimise)
    *others, priority = solutions(tmp_path, CHOICE, "depots.method=direct")["status", "message"].rows()
    assert priority == ("feasible", says) and set(others) == {("optimal", None)}


def test_a_plan_whose_ties_cannot_be_broken_stays_optimal_and_says_so(tmp_path, monkeypatch):
    honest = DirectOptimiser.optimise

    def optimise(self, goal, deadline, *, near=None, within=None):
        return Result(Status.INFEASIBLE) if within else honest(self, goal, deadline)

    monkeypatch.setattr(DirectOptimiser, "optimise", optimise)
    cheapest = solutions(tmp_path, CHOICE, "depots.method=direct").filter(label="min_cost")
    assert cheapest["status", "objective", "message"].row(0) == ("optimal", 200, ties.TIES_LEFT)


@pytest.mark.parametrize(
    ("model", "owner", "step"), [("repositioning", PathMaster, "solve"), ("dry_ports", Benders, "_propose")]
)
def test_a_fast_method_that_fails_hands_over(tmp_path, monkeypatch, model, owner, step):
    due = solutions(tmp_path, PLAIN[model])["objective"].item()
    monkeypatch.setattr(owner, step, fail)
    assert solutions(tmp_path, PLAIN[model])["status", "objective"].row(0) == ("optimal", pytest.approx(due))


@each_model
@pytest.mark.parametrize("method", ["auto", "direct"])
def test_an_objective_that_is_maximised_is_refused(tmp_path, monkeypatch, model, method):
    honest = Objective.__init__
    monkeypatch.setattr(Objective, "__init__", lambda self, **given: honest(self, **given, sense=maximize))
    [(status, message)] = endings(tmp_path, model, f"{model}.method={method}")
    assert status == "failed" and "cannot be maximised. Minimise its negative" in message


@pytest.mark.parametrize("failures", [1, 2, 3, 4])
def test_the_options_of_a_restart_do_not_outlast_it(monkeypatch, failures):
    own = {"presolve": "off", "simplex_strategy": 0, "primal_feasibility_tolerance": 1e-8}
    solver, honest, runs = Solver(Program.over(np.zeros(1), np.ones(1), 1.0), **own), Solver._run, []

    def run(self):
        runs.append(self.highs.getOptionValue("presolve")[1])
        if len(runs) > failures:
            honest(self)

    monkeypatch.setattr(Solver, "_run", run)
    if failures < 4:
        assert solver.solve_linear()
    else:
        with pytest.raises(SolverError):
            solver.solve_linear()
    assert runs == ["off", "off", "off", "on"][: failures + 1]
    assert {name: solver.highs.getOptionValue(name)[1] for name in own} == own


def test_presolve_is_back_after_a_second_opinion():
    solver = Solver(Program.over(np.zeros(1), np.ones(1)).with_rows("beyond", np.ones((1, 1)), 2, math.inf))
    assert solver.solve_mixed(0, Deadline()).status is Status.INFEASIBLE
    assert solver.highs.getOptionValue("presolve")[1] == "choose"
