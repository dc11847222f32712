"""The table of lapses covers every depot rule, and the audit's own statement agrees with it."""

from inspect import getmembers, isfunction

from hinterland.depots import rules
from hinterland.depots.audit.rules import NOT_FOR_THE_BASELINE, NOT_IN_AN_OUTAGE
from hinterland.depots.rule_lapses import LAPSED_IN_BASELINE, LAPSED_IN_OUTAGE, LAPSES
from tests.support.depot_rules_oracle import MODES, network
from tests.support.studies import posed, study


def test_every_rule_says_whether_it_lapses():
    own = {name for name, function in getmembers(rules, isfunction) if function.__module__ == rules.__name__}
    assert set(LAPSES) == {name for name in own if not name.startswith("_")}


def test_the_audit_lets_the_same_rules_lapse():
    assert (set(NOT_FOR_THE_BASELINE), set(NOT_IN_AN_OUTAGE)) == (LAPSED_IN_BASELINE, LAPSED_IN_OUTAGE)


def test_lapsing_drops_the_minimums_the_other_sizes_and_only_the_named_settings():
    settings, tables = network(0)
    _, problem = posed(study({"modes": MODES, "depots": settings | {"max_customer_km": 17}}, **tables))
    assert problem.settings.single_source and problem.sizes["min_throughput"].max() and problem.other_sizes.height
    lapsed = problem.lapsing("single_source")
    assert not (lapsed.settings.single_source or lapsed.sizes["min_throughput"].max() or lapsed.other_sizes.height)
    assert lapsed.has_operating_rules and not lapsed.lapsing("max_customer_km").has_operating_rules
