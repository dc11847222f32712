"""A rule that keeps its name and gets another body binds `auto` as it binds `direct`.

The plans are not audited, because the audit states each rule for itself and would reject a plan under a looser one.
"""

from dataclasses import replace
from itertools import product

import pytest
from pyomo.environ import Constraint
from pytest import approx

from hinterland.repositioning import formulation
from hinterland.repositioning.algorithms import applicability
from hinterland.repositioning.algorithms.arc_search import ArcSearch
from hinterland.repositioning.formulation import liner_rules
from hinterland.results import Status
from tests.support.studies import study, unaudited

pytestmark = pytest.mark.slow


def optima(settings, tables):
    """Returns the proven least cost by `auto` and by `direct`."""
    costs = []
    for method in ("auto", "direct"):
        section = {"shortage_cost": 100, "gap": 0, "method": method} | settings
        [solution], _ = unaudited(study({"repositioning": section}, **tables))
        assert solution.status is Status.OPTIMAL
        costs.append(solution.objective)
    return costs


def change(monkeypatch, rule, body):
    """Gives a rule a new body, which takes the old one as its first argument."""
    module = liner_rules if hasattr(liner_rules, rule) else formulation
    old = getattr(module, rule)
    monkeypatch.setattr(module, rule, lambda *arguments: body(old, *arguments))


def values_plus(field, amount):
    def body(old, model, problem, values):
        old(model, problem, replace(values, **{field: getattr(values, field) + amount}))

    return body


def problem_plus(field, amount):
    return lambda old, model, problem: old(model, replace(problem, **{field: getattr(problem, field) + amount}))


def orders_plus(amount):
    def body(_, model):
        def rule(m, *order):
            return m.supply[*order, order[2]] + m.shortage[order] == m.orders[order] + amount

        model.fill = Constraint(list(model.orders), rule=rule)

    return body


def pickups_plus(amount):
    def body(_, model):
        def rule(m, *key):
            return sum(m.leaving[*key, m.returns]) == m.pickups[key] + amount

        model.collect = Constraint(list(model.pickups), rule=rule)

    return body


def boxes_for_each_supplied(count):
    def body(_, model):
        def rule(m, *key):
            return count * sum(m.handed_over[key]) == sum(m.arriving[key])

        model.receive = Constraint(list(model.handed_over), rule=rule)

    return body


def half_the_room_at_a(old, model, problem, values):
    capacity = values.storage_capacity.copy()
    capacity[model.place["A"]] /= 2
    old(model, problem, replace(values, storage_capacity=capacity))


def two_ways(room="", lane=""):
    """Four boxes are at A, and C orders four in period 2. A box costs 1 straight from A, and 5 + 3 by way of B."""
    return {}, {
        "sites": f"id,kind,storage_capacity\nA,depot,{room}\nB,depot,\nC,customer,",
        "distances": f"origin,destination,cost,lead_time,capacity\nA,B,5,0,\nA,C,1,0,{lane}\nB,C,3,0,",
        "demand": "customer,period,imports,exports\nC,2,0,4",
        "stock": "site,boxes\nA,4",
    }


def dwelling(periods):
    """A box is at the seaport, for an order in period 4. It costs 1 if it may wait there, and else 5 + 3."""
    return {"max_dwell_periods": periods}, {
        "sites": "id,kind\nP,seaport\nB,depot\nC,customer",
        "distances": "origin,destination,cost,lead_time\nP,B,5,0\nP,C,1,0\nB,C,3,0",
        "demand": "customer,period,imports,exports\nC,4,0,1",
        "stock": "site,boxes\nP,1",
    }


def cleaning(periods):
    """C returns three dirty boxes in period 1 and orders three in period 3. Each move to or from W costs 1."""
    return {"cleaning_periods": periods}, {
        "sites": "id,kind\nW,cleaning\nC,customer",
        "distances": "origin,destination,cost,lead_time\nW,C,1,0",
        "demand": "customer,period,imports,exports\nC,1,3,0\nC,3,0,3",
    }


ON_PATHS = {
    # The study, its optimum, the rule, the rule's new body, and the optimum with that body.
    "less storage": (two_ways(room=3), 3 + 8, "limit_storage", values_plus("storage_capacity", -1), 2 + 2 * 8),
    "more storage": (two_ways(room=3), 3 + 8, "limit_storage", values_plus("storage_capacity", 1), 4),
    "less storage at one site": (two_ways(room=4), 4, "limit_storage", half_the_room_at_a, 2 + 2 * 8),
    "narrower lanes": (two_ways(lane=3), 3 + 8, "limit_lanes", values_plus("lane_capacity", -1), 2 + 2 * 8),
    "wider lanes": (two_ways(lane=3), 3 + 8, "limit_lanes", values_plus("lane_capacity", 1), 4),
    "larger orders": (two_ways(), 4, "fill_orders", orders_plus(1), 4 + 100),
    "smaller orders": (two_ways(), 4, "fill_orders", orders_plus(-1), 3),
    "two boxes for one": (two_ways(), 4, "receive_supplies", boxes_for_each_supplied(2), 4 + 2 * 100),
    "one box for two": (two_ways(), 4, "receive_supplies", boxes_for_each_supplied(0.5), 2),
    "dearer moves": (two_ways(), 4, "add_cost", values_plus("lane_cost", 2), 4 * 3),
    "cheaper shortages": (two_ways(), 4, "add_cost", values_plus("shortage_cost", -99.5), 4 * 0.5),
    "shorter dwell": (dwelling(3), 1, "limit_dwell", problem_plus("max_dwell", -1), 8),
    "longer dwell": (dwelling(2), 8, "limit_dwell", problem_plus("max_dwell", 1), 1),
    "slower cleaning": (cleaning(2), 3 + 3, "balance_stock", problem_plus("cleaning_periods", 1), 3 + 3 * 100),
    "quicker cleaning": (cleaning(3), 3 + 3 * 100, "balance_stock", problem_plus("cleaning_periods", -1), 3 + 3),
    "more pickups": (cleaning(2), 3 + 3, "collect_pickups", pickups_plus(2), 5 + 3),
    "fewer pickups": (cleaning(2), 3 + 3, "collect_pickups", pickups_plus(-1), 2 + 2 + 100),
}


@pytest.fixture(params=["small", "large"])
def of_any_size(request, monkeypatch):
    """A small study's formulation is checked in full, and a large study's only on samples."""
    if request.param == "large":
        monkeypatch.setattr(applicability, "SMALL", 0)


@pytest.mark.usefixtures("of_any_size")
@pytest.mark.parametrize("name", ON_PATHS)
def test_a_changed_rule_binds_a_study_that_paths_would_solve(monkeypatch, name):
    inputs, before, rule, body, after = ON_PATHS[name]
    change(monkeypatch, rule, body)
    assert before != after
    assert optima(*inputs) == approx([after, after])


@pytest.mark.usefixtures("of_any_size")
@pytest.mark.parametrize("name", ["more storage", "wider lanes", "longer dwell", "quicker cleaning"])
def test_unchanged_rules_are_still_solved_by_paths(monkeypatch, name):
    """If this fails after a rule was changed on purpose, large studies are slow until the paths learn the rule."""
    inputs, before, *_ = ON_PATHS[name]
    monkeypatch.setattr(ArcSearch, "run", lambda *_, **__: pytest.fail("`auto` fell back on the arc model"))
    assert optima(*inputs) == approx([before, before])


SHIP = {
    "sites": "id,kind\nA,seaport\nB,seaport",
    "container_types": "container_type,teu\nsmall,2\nlarge,3",
    "sailings": "voyage,site,period,capacity,cost\nV,A,1,9,1\nV,B,2,,",
    "stock": "site,container_type,boxes\nA,small,4\nA,large,4",
    "demand": "customer,period,container_type,imports,exports\nB,2,small,0,4\nB,2,large,0,4",
}
"""B orders the eight boxes that are at A. The one sailing has room for 9 TEU, at 1 each."""


def least_cost_of_ship(fits, large_shortage=100):
    """Tries every load of small and large boxes."""
    loads = (load for load in product(range(5), repeat=2) if fits(*load))
    return min(2 * small + 3 * large + 100 * (4 - small) + large_shortage * (4 - large) for small, large in loads)


def slots(small, large, room, most_large=None):
    def body(_, model, problem):
        def rule(m, leg):
            return small * m.aboard[leg, "small", "clean"] + large * m.aboard[leg, "large", "clean"] <= room

        model.leg_capacity = Constraint([0], rule=rule)
        model.aboard[0, "large", "clean"].setub(most_large)

    return body


@pytest.mark.parametrize(
    ("small", "large", "room", "most_large"),
    [(2, 3, 9, None), (2, 3, 7, None), (2, 3, 13, None), (3.5, 3, 9, None), (1, 1.5, 9, None), (4, 1, 7, 2)],
)
def test_changed_slots_bind_the_rounding_search(monkeypatch, small, large, room, most_large):
    change(monkeypatch, "limit_legs", slots(small, large, room, most_large))
    least = least_cost_of_ship(lambda s, n: small * s + large * n <= room and n <= (most_large or 4))
    assert optima({}, SHIP) == approx([least, least])


@pytest.mark.parametrize("rebate", [0, 1000])
def test_a_cost_that_can_be_negative_does_not_end_the_search_early(monkeypatch, rebate):
    """With 140 for each large box that is short, rounding the linear optimum does not give the best load."""

    def body(old, model, problem):
        yield from old(model, problem)
        yield 40 * model.shortage["B", 2, "large"] - rebate

    change(monkeypatch, "liner_costs", body)
    least = least_cost_of_ship(lambda small, large: 2 * small + 3 * large <= 9, large_shortage=140) - rebate
    assert optima({}, SHIP) == approx([least, least])


def port(lease_limit):
    """A has no boxes, and a target of 4 at 10 for each box below it. A lease costs 3."""
    return {"periods": 1}, {
        "sites": "id,kind\nA,seaport",
        "demand": "customer,period,container_type,imports,exports\nA,1,dry,0,0",
        "targets": "site,container_type,boxes,cost\nA,dry,4,10",
        "leasing": f"site,container_type,on_hire_cost,on_hire_limit\nA,dry,3,{lease_limit}",
    }


def targets_times(factor):
    def body(old, model, problem):
        old(model, replace(problem, targets=problem.targets.with_columns(boxes=problem.targets["boxes"] * factor)))

    return body


def shortfall_counted_in_pairs(old, model, problem):
    old(model, problem)
    model.target[0].set_value(model.stock["A", 1, "dry", "clean"] + 2 * model.below[0] >= 4)


def lease_limit(most):
    return lambda _, model, problem: model.leased.setub(most)


AT_A_PORT = {
    "higher targets that leases meet": (port(""), "keep_targets", targets_times(3), 12 * 3),
    "higher targets that are missed": (port(1), "keep_targets", targets_times(3), 3 + 11 * 10),
    "lower targets": (port(1), "keep_targets", targets_times(0.5), 3 + 10),
    "a shortfall counted in pairs": (port(1), "keep_targets", shortfall_counted_in_pairs, 3 + 1.5 * 10),
    "fewer leases": (port(2), "limit_leases", lease_limit(1), 3 + 3 * 10),
    "more leases": (port(2), "limit_leases", lease_limit(3), 3 * 3 + 10),
}


@pytest.mark.parametrize("name", AT_A_PORT)
def test_changed_targets_and_leases_bind_both_methods(monkeypatch, name):
    inputs, rule, body, least = AT_A_PORT[name]
    change(monkeypatch, rule, body)
    assert optima(*inputs) == approx([least, least])
