"""Both methods obey a rule that keeps its name but has a different body. Each optimum is worked out on paper.

The audit has its own copy of the rules and would reject these plans, so the tests take them straight from the solver.
"""

import pytest
from pytest import approx

from hinterland.dry_ports import formulation
from hinterland.dry_ports.formulation import second_stage
from tests.support.dry_port_studies import after
from tests.support.studies import posed, study

pytestmark = pytest.mark.slow
both_methods = pytest.mark.parametrize("method", ["auto", "direct"])


def two_customers(site="C", *, fixed_cost=7, flow_capacity="", closing_cost=0, link_costs=(0, 0, 0), **settings):
    """Returns the settings and tables of a made-up study, whose optimum is 7 + 2 × 40 by default.

    Customers C and D each import 10 or 30 boxes. A box costs 2 through the dry port H, 5 straight from the seaport P,
    and 20 to reject. `link_costs` are those of P–H, H–`site` and P–`site`.
    """
    other, (to_port, by_port, straight) = {"C": "D", "D": "C"}[site], link_costs
    return {"rejection_costs": 20} | settings, {
        "sites": f"""id,kind,status,fixed_cost,closing_cost,flow_capacity,storage_capacity
            P,seaport,,,,,
            H,dry_port,existing,{fixed_cost},{closing_cost},{flow_capacity},100
            C,customer,,,,,
            D,customer,,,,,""",
        "distances": f"""origin,destination,cost,link_cost
            P,H,1,{to_port}
            H,{site},1,{by_port}
            P,{site},5,{straight}
            H,{other},1,0
            P,{other},5,0""",
        "scenarios": """scenario,customer,period,imports,exports
            low,C,1,10,0
            low,D,1,10,0
            high,C,1,30,0
            high,D,1,30,0""",
    }


def follow(monkeypatch, module, name, change):
    """Calls `change` after the formulation's function of this name, with the same arguments."""
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: (original(*arguments), change(*arguments)))


def rewrite(monkeypatch, stage, name, body, only=()):
    """Gives a new body to each row of the constraint `name` whose key holds everything in `only`.

    `body` takes the model or block, the row, and either the problem (first stage) or the givens (second stage).
    """

    def change(block, problem, *rest):
        for key, row in getattr(block, name).items():
            if set(only) <= set(key if isinstance(key, tuple) else [key]):
                row.set_value(body(block, row, problem if stage == 1 else rest[0]))

    where = (formulation, "add_robust_objective") if stage == 1 else (second_stage, "limit_links")
    follow(monkeypatch, *where, change)


def solved(method, settings, tables):
    """Returns the proven optimum, and whether the model could still be decomposed."""
    model, problem = posed(study({"dry_ports": settings | {"method": method}}, **tables))
    shared = model.share(problem)
    [solution] = model.solve(problem, model.cases(problem)[0], shared)
    assert solution.status.value == "optimal"
    assert solution.bound == approx(solution.objective, rel=1e-3)
    return solution.objective, shared.is_familiar


def left(row):
    return row.expr.args[0]


def right(row):
    return row.expr.args[1]


# These rules change for one customer only. Each is tried on both, as a check on a sample of the sites would miss one.
FOR_ONE_CUSTOMER = {
    # A link carries no more than was ordered, so the four extra boxes go straight.
    "four boxes more": ("serve", lambda _, row, __: left(row) == right(row) + 4, {}, 87 + 5 * 4),
    "four boxes fewer": ("serve", lambda _, row, __: left(row) == right(row) - 4, {}, 87 - 2 * 4),
    "half the demand": ("serve", lambda _, row, __: left(row) == right(row) / 2, {}, 87 - 2 * 10),
    "at most twenty boxes": ("serve", lambda _, row, __: left(row) == min(right(row), 20), {}, 87 - 2 * 5),
    "demand is optional": ("serve", lambda _, row, __: left(row) <= right(row), {}, 87 - 2 * 20),
    "half the link limit": ("link_limit", lambda _, row, __: left(row) <= right(row) / 2, {}, 87 + 3 * 10),
    "a link limit less four": ("link_limit", lambda _, row, __: left(row) + 4 <= right(row), {}, 87 + 3 * 4),
    "ten boxes need no link": (
        "link_limit",
        lambda _, row, __: left(row) <= right(row) + 10,
        {"link_costs": (0, 100, 0)},
        87 + 3 * 10,
    ),
}


@both_methods
@pytest.mark.parametrize("site", ["C", "D"])
@pytest.mark.parametrize("change", FOR_ONE_CUSTOMER)
def test_a_second_stage_rule_that_changes_for_one_customer_is_obeyed(change, site, method, monkeypatch):
    name, body, options, least = FOR_ONE_CUSTOMER[change]
    rewrite(monkeypatch, 2, name, body, ("imports", site) if name == "serve" else ("H", site, "inbound"))
    assert solved(method, *two_customers(site, **options))[0] == approx(least)


@both_methods
@pytest.mark.parametrize(
    ("name", "only", "body", "least"),
    [
        ("throughput", (), lambda _, row, __: left(row) <= right(row) / 2, 7 + 2 * 10 + 5 * 30),
        ("throughput", (), lambda _, row, __: left(row) <= right(row) * 2, 7 + 2 * 30 + 5 * 10),
        # Three boxes must arrive for each one that leaves, so a box costs 4. The low scenario's link carries only 20.
        ("pass_through", ["inbound"], lambda _, row, __: left(row) == 3 * right(row), 7 + 5 * 40 - (20 / 3 + 10) / 2),
        ("pass_through", ["inbound"], lambda _, row, __: left(row) <= right(row), 7 + 1 * 30 + 5 * 10),
    ],
    ids=["half the throughput", "twice the throughput", "boxes are lost", "boxes appear"],
)
def test_a_change_that_benders_can_take_is_obeyed_at_full_speed(name, only, body, least, method, monkeypatch):
    """The dry port may make 40 moves in the period, and a box that passes through it makes two."""
    rewrite(monkeypatch, 2, name, body, only)
    assert solved(method, *two_customers(flow_capacity=40 * 12)) == (approx(least), True)


@both_methods
@pytest.mark.parametrize(
    ("name", "body", "options", "least"),
    [
        # The low scenario has only 20 boxes, so the dry port cannot open.
        (
            "throughput",
            lambda block, _, givens: second_stage.arrive(block, "inbound", "H", 1) >= 25 * givens.is_open["H"],
            {"flow_capacity": 1},
            5 * 40,
        ),
        # Only an open dry port can hold stock, so it must open.
        ("cover", lambda block, *_: block.stock["H", 1] >= 3, {"fixed_cost": 500}, 500 + 2 * 40),
    ],
    ids=["a minimum throughput", "a minimum stock"],
)
def test_a_change_that_leaves_some_designs_without_operations_is_obeyed(
    name, body, options, least, method, monkeypatch
):
    rewrite(monkeypatch, 2, name, body, ["H"])
    assert solved(method, *two_customers(**options))[0] == approx(least)


@both_methods
@pytest.mark.parametrize("site", ["C", "D"])
@pytest.mark.parametrize(("rejection_cost", "factor", "least"), [(1, 2, 1 * 20 + 2 * 20), (20, 0.05, 7 + 40 + 20)])
def test_a_changed_price_of_rejection_is_obeyed(rejection_cost, factor, least, site, method, monkeypatch):
    def reprice(block, _, price):
        own = sum(boxes for (_, customer, _), boxes in block.rejected.items() if customer == site)
        block.operating_cost.expr += (factor - 1) * price * own

    follow(monkeypatch, second_stage, "add_cost", reprice)
    assert solved(method, *two_customers(site, rejection_costs=rejection_cost))[0] == approx(least)


@both_methods
def test_a_changed_link_limit_holds_over_the_horizon_and_not_in_each_period(method, monkeypatch):
    """The dry port may serve half of the 20 boxes. It takes the first period's, as the straight lane is too slow.

    Benders adds link limits for the first periods. If they were halved too, five boxes would be late.
    """
    rewrite(monkeypatch, 2, "link_limit", lambda _, row, __: 2 * left(row) <= right(row), ("H", "C", "inbound"))
    tables = {
        "sites": "id,kind,fixed_cost,storage_capacity\nP,seaport,,\nH,dry_port,7,100\nC,customer,,",
        "distances": "origin,destination,cost,lead_time,link_cost\nP,H,1,0,0\nH,C,1,0,1\nP,C,5,1,0",
        "scenarios": "scenario,customer,period,imports,exports\nonly,C,1,10,0\nonly,C,2,10,0",
    }
    assert solved(method, {"rejection_costs": 20, "backorder_cost": 4}, tables)[0] == approx(7 + 1 + 2 * 10 + 5 * 10)


def boxes(problem):
    return problem.scenarios.demand.sum(axis=(1, 2, 3))


OF_THE_FIRST_STAGE = {
    "no link from the dry port to C": (
        ("needs_dry_port", lambda _, row, __: 2 * left(row) <= right(row), ["C"]),
        {},
        7 + 5 * 20 + 2 * 20,
    ),
    "links need no open dry port": (("needs_dry_port", lambda _, row, __: left(row) <= right(row) + 1), {}, 2 * 40),
    "a dry port needs two seaports": (("needs_seaport", lambda _, row, __: 2 * left(row) <= right(row)), {}, 5 * 40),
    "a dry port needs no seaport": (
        ("needs_seaport", lambda _, row, __: left(row) <= right(row) + 1),
        {"link_costs": (1000, 0, 0), "min_open": 1},
        7 + 5 * 40,
    ),
    "a customer needs two links": (
        ("needs_link", lambda _, row, __: row.body >= 2),
        {"fixed_cost": 500},
        500 + 2 * 40,
    ),
    "a customer needs no link": (
        ("needs_link", lambda _, row, __: row.body >= 0),
        {"link_costs": (0, 1000, 1000)},
        7 + 2 * 20 + 20 * 20,
    ),
    "closing is always paid": (("closure", lambda m, *_: m.closed["H"] == 1), {"closing_cost": 1000}, 1000 + 87),
    "closing is never paid": (
        ("closure", lambda _, row, __: row.body <= 1),
        {"fixed_cost": 500, "closing_cost": 1000},
        5 * 40,
    ),
    # The scenarios have 20 and 60 boxes, so mean demand passes the first of these rules and fails the second.
    "a dry port needs 30 boxes in every scenario": (
        ("max_open", lambda _, row, problem: row.body <= int(boxes(problem).min() >= 30)),
        {"max_open": 1},
        5 * 40,
    ),
    "a dry port needs 50 boxes in some scenario": (
        ("max_open", lambda _, row, problem: row.body <= int(boxes(problem).max() >= 50)),
        {"max_open": 0},
        87,
    ),
    "operations count twice": (("averaging", lambda _, row, __: left(row) == 2 * right(row)), {}, 7 + 2 * 80),
    "operations count half": (("averaging", lambda _, row, __: left(row) == right(row) / 2), {}, 7 + 80 / 2),
    # Operations cost 40 or 120, so their mean absolute deviation is 40.
    "deviation counts twice": (
        ("above_mean", lambda _, row, __: 2 * left(row) <= right(row)),
        {"risk_weights": 0.2},
        87 + 0.2 * 80,
    ),
    "deviation counts half": (
        ("above_mean", lambda _, row, __: left(row) <= 2 * right(row)),
        {"risk_weights": 0.2},
        87 + 0.2 * 20,
    ),
}


@both_methods
@pytest.mark.parametrize("change", OF_THE_FIRST_STAGE)
def test_a_changed_first_stage_rule_is_obeyed(change, method, monkeypatch):
    rule, options, least = OF_THE_FIRST_STAGE[change]
    rewrite(monkeypatch, 1, *rule)
    assert solved(method, *two_customers(**options))[0] == approx(least)


@both_methods
def test_a_previous_design_that_breaks_a_changed_rule_has_no_plan(method, monkeypatch):
    """The previous design has no dry port, so its customer has only one link."""
    rewrite(monkeypatch, 1, "needs_link", lambda _, row, __: row.body >= 2)
    model, problem = posed(after([], "P,C", {"method": method}))
    [previous] = model.solve(problem, model.cases(problem)[-1], model.share(problem))
    assert (previous.label, previous.status.value) == ("previous", "infeasible")
