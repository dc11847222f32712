"""Checks each of the depot model's rules, using only the problem's data and a plan's rows."""

from collections.abc import Collection

import numpy as np

from hinterland.core.audit import AuditLog
from hinterland.depots.audit.plan_arrays import PlanArrays

NOT_FOR_THE_BASELINE = ("min_throughput", "max_customer_km", "single_source")
NOT_IN_AN_OUTAGE = ("min_throughput", "single_source")


def check_rules(ledger: AuditLog, plan: PlanArrays, tolerance: float, lapsed: Collection[str] = ()) -> None:
    """Checks the plan's flows against every rule that is not named in `lapsed`."""
    settings = plan.atlas.problem.settings
    check_balances(ledger, plan)
    check_throughput(ledger, plan, tolerance)
    check_street_turns(ledger, plan, settings.street_turn_share)
    if "min_throughput" not in lapsed:
        check_minimums(ledger, plan)
    if "max_customer_km" not in lapsed and settings.max_customer_km is not None:
        check_service_distance(ledger, plan, settings.max_customer_km)
    if "single_source" not in lapsed and settings.single_source:
        check_one_source(ledger, plan)


def check_balances(ledger: AuditLog, plan: PlanArrays) -> None:
    """Checks that customers are served, and that depots and seaports are in balance for each container type."""
    atlas, sent, received, (imports, exports) = plan.atlas, plan.sent(), plan.received(), plan.needs
    customers, depots, ports = atlas.at_customers, atlas.at_depots, atlas.at_seaports
    ledger.equal("what a customer sends", sent[customers], imports[customers], slack=atlas.slack)
    ledger.equal("what a customer gets", received[customers], exports[customers], slack=atlas.slack)
    ledger.equal("what a depot sends", sent[depots], received[depots], slack=atlas.slack)
    net, surplus, moves = (received - sent)[ports], (imports - exports)[ports], (received + sent)[ports]
    ledger.equal("a seaport's net inflow", net, surplus, moves, atlas.slack)


def check_throughput(ledger: AuditLog, plan: PlanArrays, tolerance: float) -> None:
    """Checks that depots and seaports keep within their capacities, and that closed depots receive nothing."""
    atlas, sent, received = plan.atlas, plan.sent().sum(axis=1), plan.received().sum(axis=1)
    room = np.zeros(len(atlas.at_depots))
    room[plan.places] = tolerance * plan.of_sizes("flow_capacity") / 2
    ledger.at_most("what a depot takes in", received[atlas.at_depots], room, slack=atlas.slack)
    capacity = np.nan_to_num(atlas.seaports["flow_capacity"], nan=np.inf)
    ledger.at_most("a seaport's moves", (received + sent)[atlas.at_seaports], capacity, slack=atlas.slack)


def check_street_turns(ledger: AuditLog, plan: PlanArrays, share: float) -> None:
    """Checks that no importer sends more than this share of its boxes straight to other customers."""
    turned, imports = plan.sent(plan.goes("customer", "customer")).sum(axis=1), plan.atlas.needs[0].sum(axis=1)
    ledger.at_most("an importer's street turns", turned, share * imports, slack=plan.atlas.slack)


def check_minimums(ledger: AuditLog, plan: PlanArrays) -> None:
    """Checks that each open depot meets its minimum throughput, and not by shuttling boxes to and from seaports."""
    atlas = plan.atlas
    if atlas.has_minimum.any():
        ledger.at_most("a depot's min_throughput", plan.of_sizes("min_throughput"), plan.moves, slack=2 * atlas.slack)
        from_sea = plan.received(plan.goes("seaport", "depot"))[atlas.has_minimum]
        to_customers = plan.sent(plan.goes("depot", "customer"))[atlas.has_minimum]
        ledger.at_most("what a depot with a minimum takes from seaports", from_sea, to_customers, slack=atlas.slack)


def check_service_distance(ledger: AuditLog, plan: PlanArrays, most_km: float) -> None:
    """Checks that no flow between a customer and a depot is longer than `most_km`. Lanes without km pass."""
    km = plan.of_lanes("km")[plan.goes("customer", "depot") | plan.goes("depot", "customer")]
    ledger.at_most("the km between a customer and its depot", km[~np.isnan(km)], most_km)


def check_one_source(ledger: AuditLog, plan: PlanArrays) -> None:
    """Checks that each customer uses at most one depot or seaport."""
    from_customer, to_customer = (plan.atlas.kind[end] == "customer" for end in (plan.origins, plan.destinations))
    counts = (from_customer != to_customer) & (plan.boxes > plan.atlas.slack)
    pairs = np.where(from_customer, [plan.origins, plan.destinations], [plan.destinations, plan.origins])
    customers = np.unique(pairs[:, counts], axis=1)[0]
    ledger.require(len(set(customers)) == len(customers), "a customer uses two sites, against single_source")
