"""A plan that HiGHS finds only thanks to its tolerances costs neither the optimum nor the proof."""

from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.environ import Binary, Constraint, Objective, Var
from pytest import MonkeyPatch, approx

from hinterland.results import Status
from hinterland.solving import scaling
from hinterland.solving.direct import DirectOptimiser
from hinterland.solving.goals import CHEAPEST, DesignSpace
from hinterland.solving.highs import Deadline, Outcome, Solver
from hinterland.solving.program import compile_model, new_model, total


def two_boxes(depots, room=1e7):
    """Two boxes go through depots. Each depot is a fixed cost and a cost for a box."""
    model, sites = new_model(), list(range(len(depots)))
    model.open, model.flow = Var(sites, domain=Binary), Var(sites, bounds=(0, 2))
    model.serve = Constraint(expr=total(model, model.flow.values()) == 2)
    model.room = Constraint(sites, rule=lambda m, site: m.flow[site] <= room * m.open[site])
    costs = (fixed * model.open[site] + each * model.flow[site] for site, (fixed, each) in enumerate(depots))
    model.cost = Objective(expr=total(model, costs))
    return compile_model(model)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 1000)), min_size=1, max_size=4))
def test_a_solver_that_leaks_wherever_it_can_still_gives_the_optimum(depots):
    honest = Solver.__init__

    def relaxed(self, program, **options):
        honest(self, replace(program, integer=np.zeros(program.width, bool)), **options)

    with MonkeyPatch.context() as patch:
        patch.setattr(Solver, "__init__", relaxed)
        result = DirectOptimiser(DesignSpace.of(two_boxes(depots), 2), 1e-7).optimise(CHEAPEST, Deadline())
    optimum = min(fixed + 2 * each for fixed, each in depots)
    assert (result.status, result.value, result.bound) == (Status.OPTIMAL, approx(optimum), approx(optimum))


def test_a_plan_that_is_too_cheap_to_be_true_does_not_cut_off_the_optimum(monkeypatch):
    """The first solve claims a cost of 10. That rules out the best depot, whose fixed cost is 30, and leaves one of 37."""
    program, honest, claims = two_boxes([(30, 0), (19, 9), (0, 1e9)], room=2), scaling.Units.solve, [10.0]

    def solve(*arguments):
        outcome = honest(*arguments)
        return Outcome(Status.OPTIMAL, claims.pop(), 0.0, outcome.values) if claims else outcome

    monkeypatch.setattr(scaling.Units, "solve", solve)
    outcome = scaling.solve_scaled(program, 0, Deadline())
    assert (outcome.status, outcome.objective, outcome.bound) == (Status.OPTIMAL, approx(30), approx(30))
