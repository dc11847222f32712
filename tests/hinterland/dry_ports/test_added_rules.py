"""A rule that the fast method has never seen is obeyed by both methods. Each optimum is worked out on paper."""

import pytest
from pyomo.environ import Binary, Constraint, Var
from pytest import approx

from hinterland.dry_ports import formulation
from hinterland.dry_ports.formulation import second_stage
from tests.support.dry_port_studies import EXPLAINED, after, network
from tests.support.studies import Solved, posed, solve, study

TABLES = {
    "sites": "id,kind,fixed_cost,storage_capacity\nP,seaport,,\nH,dry_port,7,100\nC,customer,,",
    "distances": "origin,destination,cost\nP,H,1\nH,C,1\nP,C,5",
    "scenarios": "scenario,customer,period,imports,exports\nlow,C,1,10,0\nhigh,C,1,30,0",
}
"""Made up. A box costs 2 by the dry port, 5 straight, and 20 to reject. So the optimum is 7 + 2 × 20."""


def by_port(block):
    return block.move["inbound", "H", "C", "road", 1]


def straight(block):
    return block.move["inbound", "P", "C", "road", 1]


def free_link_forbidden(model, _):
    model.rule = Constraint(expr=model.link["H", "C"] == 0)


def free_link_bounded(model, _):
    model.link["H", "C"].setub(0)


def permit_for_one_link(model, _):
    """Half a permit would allow the link to the dry port."""
    model.permit = Var(domain=Binary)
    model.needs_permit = Constraint(expr=model.link["H", "C"] <= 2 * model.permit)
    model.few_permits = Constraint(expr=2 * model.permit <= 1)


def full_trains(block, _, givens):
    """The dry port takes at least 20 boxes or none, so the low scenario goes straight."""
    block.runs = Var(domain=Binary)
    block.at_least = Constraint(expr=by_port(block) >= 20 * block.runs)
    block.at_most = Constraint(expr=by_port(block) <= 100 * block.runs)


def half_straight(block, _, givens):
    block.rule = Constraint(expr=straight(block) >= givens.demand["imports", "C", 1] / 2)


def half_by_port_as_a_bound(block, _, givens):
    by_port(block).setub(givens.demand["imports", "C", 1] / 2)


def open_port_sends_four_straight(block, _, givens):
    block.rule = Constraint(expr=straight(block) >= 4 * givens.is_open["H"])


def same_by_port_in_all_scenarios(block, _, givens):
    if block.parent_block() is not None and block.index():
        block.rule = Constraint(expr=by_port(block) == by_port(block.model().scenario[0]))


def same_by_port_from_outside(block, _, givens):
    """The same rule, on the model and not in a scenario's block."""
    if block.parent_block() is not None and block.index():
        model = block.model()
        model.rule = Constraint(expr=by_port(block) == by_port(model.scenario[0]))


def extend(monkeypatch, module, name, rule):
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: (original(*arguments), rule(*arguments)))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "direct"])
@pytest.mark.parametrize(
    ("stage", "rule", "least"),
    [
        (1, free_link_forbidden, 5 * 20),
        (1, free_link_bounded, 5 * 20),
        (1, permit_for_one_link, 5 * 20),
        (2, full_trains, 7 + (5 * 10 + 2 * 30) / 2),
        (2, half_straight, 7 + 3.5 * 20),
        (2, half_by_port_as_a_bound, 7 + 3.5 * 20),
        (2, open_port_sends_four_straight, 7 + 5 * 4 + 2 * 16),
        (2, same_by_port_in_all_scenarios, 7 + 2 * 10 + 5 * 10),
        (2, same_by_port_from_outside, 7 + 2 * 10 + 5 * 10),
    ],
)
def test_a_new_rule_is_obeyed(stage, rule, least, method, monkeypatch):
    extend(monkeypatch, *((formulation, "add_link_rules") if stage == 1 else (second_stage, "limit_links")), rule)
    plan = solve({"dry_ports": {"rejection_costs": 20, "method": method}}, **TABLES)["design"]
    assert (plan["status"], plan["objective"], plan["cost"]) == ("optimal", approx(least), approx(least))


def test_a_new_rule_that_leaves_no_plan_is_named_as_the_reason(monkeypatch):
    def no_links(model, _):
        model.rule = Constraint(expr=sum(model.link.values()) <= 0)

    extend(monkeypatch, formulation, "add_link_rules", no_links)
    plan = solve({"dry_ports": {}}, **TABLES)["design"]
    assert plan["status"] == "infeasible" and "further constraints" in plan["message"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0])
def test_a_rule_that_never_binds_changes_no_figure(seed, monkeypatch):
    def never_binding(model, _):
        model.rule = Constraint(expr=sum(model.open.values()) <= 9)

    def figures():
        plans = solve(settings, **tables).plans
        return [plan[name] for plan in plans for name in ("objective", "cost", "padding")]

    settings, tables = network(seed)
    before = figures()
    extend(monkeypatch, formulation, "add_link_rules", never_binding)
    assert figures() == approx(before, rel=1e-6)


def test_explanations_and_the_previous_design_obey_a_new_rule(monkeypatch):
    """Half of the ten boxes go straight at 9, whichever dry port takes the rest."""
    extend(monkeypatch, second_stage, "limit_links", half_straight)
    solved = Solved(after(["H2"], "P,C P,H2 H2,C", EXPLAINED | {"alternatives": 2, "min_open": 1}))
    assert [plan["objective"] for plan in solved.plans] == approx([45 + 10 + 25, 45 + 30 + 10, 45 + 10 + 25])
    assert solved.rows("site_values", solved["design"])["cost_if_flipped"].to_list() == approx([85, 85])
    assert solved.rows("outages", solved["design"])["site", "extra_cost"].rows() == [("H2", approx(20))]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_the_formulation_as_it_stands_is_familiar(seed):
    settings, tables = network(seed)
    settings["dry_ports"] |= {"stochastic_value": False, "benders": {"shared_cuts": False}}
    model, problem = posed(study(settings, **tables))
    assert model.prepare(problem).is_familiar
