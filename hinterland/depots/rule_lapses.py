"""Says which of the rules in `rules.py` lapse for the baseline case and in an outage. Give each new rule a row here.

The baseline prices today's depots, which need not meet the planner's wishes for a new design. In an outage, the
remaining depots cope as best they can. Every other case keeps every rule, and so does the previous design.

The rules on opening (`force`, `min_open`, `max_open` and `max_changes`) have no row. They never bind a design that is
given. The audit states the lapses again in `audit/rules.py`, so that a mistake in either place is noticed.
"""

from typing import NamedTuple


class Lapse(NamedTuple):
    """Says how a rule is turned off, and when."""

    set_by: str
    """This setting of [depots], or this one of `SIZE_COLUMNS`, turns the rule on. Its default or 0 turns it off."""
    in_baseline: bool
    in_outage: bool


_MINIMUMS = Lapse("min_throughput", in_baseline=True, in_outage=True)

LAPSES: dict[str, Lapse | None] = {
    "serve_customers": None,
    "balance_depots": None,
    "balance_seaports": None,
    "choose_one_size": None,
    "limit_throughput": None,
    "limit_street_turns": None,
    "require_min_throughput": _MINIMUMS,
    "forbid_shuttling": _MINIMUMS,
    "limit_service_distance": Lapse("max_customer_km", in_baseline=True, in_outage=False),
    "use_one_source": Lapse("single_source", in_baseline=True, in_outage=True),
}
"""Each function of `rules.py` has a row. None means that the rule never lapses."""

LAPSED_IN_BASELINE = frozenset(lapse.set_by for lapse in LAPSES.values() if lapse and lapse.in_baseline)
LAPSED_IN_OUTAGE = frozenset(lapse.set_by for lapse in LAPSES.values() if lapse and lapse.in_outage)
