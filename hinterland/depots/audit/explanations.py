"""Audits the tables that explain a depot plan: the costs by customer and the outages."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import polars as pl

from hinterland.core.audit import AuditLog
from hinterland.depots.audit.plan_arrays import WAYS, PlanArrays, SiteArrays
from hinterland.depots.audit.rules import NOT_IN_AN_OUTAGE, check_rules
from hinterland.results import Solution


def check_customer_costs(ledger: AuditLog, stated: pl.DataFrame, plan: PlanArrays, cost: float) -> None:
    """Checks each customer's share of the cost, and that the shares add up to the plan's cost."""
    atlas, names = plan.atlas, list(plan.atlas.place)
    handling = plan.moves * plan.of_sizes("handling_cost")
    own = plan.of_sizes("fixed_cost") + atlas.depots["opening_cost"][plan.places] + handling
    pools: dict[int, float] = defaultdict(float, zip(plan.places.tolist(), own.tolist(), strict=True))
    served: dict[int, float] = defaultdict(float)
    visits = []
    costs = plan.boxes * plan.of_lanes("empty_cost")
    for a, b, boxes, paid in zip(plan.origins, plan.destinations, plan.boxes, costs, strict=True):
        customers = [(end, other) for end, other in ((a, b), (b, a)) if atlas.kind[end] == "customer"]
        for customer, other in customers:
            visits.append((customer, other, boxes, paid / len(customers)))
            served[other] += boxes
        if not customers:
            pools[a if atlas.kind[a] == "depot" else b] += paid
    sums: dict[str | None, np.ndarray] = defaultdict(lambda: np.zeros(3))
    for customer, other, boxes, paid in visits:
        sums[names[customer]] += (boxes, paid, pools.get(other, 0.0) * boxes / served[other])
    closing = np.delete(atlas.depots["closing_cost"], plan.places).sum()
    if rest := closing + sum(pool for depot, pool in pools.items() if depot not in served):
        sums[None] += (0, 0, rest)
    schema = {"customer": pl.String} | dict.fromkeys(("boxes", "lane_cost", "shared_cost", "cost"), pl.Float64)
    due = pl.DataFrame([(name, *own, own[1] + own[2]) for name, own in sums.items()], schema, orient="row")
    ledger.rows("customer_costs", stated, due, ["customer"])
    ledger.equal("the customers' costs together", float(stated["cost"].sum()), cost)


def check_outages(ledger: AuditLog, solution: Solution, atlas: SiteArrays) -> None:
    """Checks that the flows of each outage obey the rules and give the figures in the table `outages`."""
    opened, demand = solution.tables["open_sites"], atlas.problem.demand.select(WAYS).to_numpy()
    planned, costs, boxes = _running_cost(atlas.traffic(solution.tables["flows"], opened)), {}, {}
    for site in (None, *opened["site"]):
        outage = solution.evidence["outages"][site]
        unserved = outage["unserved"].select(WAYS).to_numpy()
        ledger.at_most("unserved demand", unserved, demand)
        plan = atlas.traffic(outage["flows"], opened.filter(pl.col("site").ne_missing(site)))
        plan = replace(plan, needs=atlas.needs - atlas.by_site(outage["unserved"]))
        check_rules(ledger, plan, atlas.problem.settings.capacity_tolerance, NOT_IN_AN_OUTAGE)
        costs[site], boxes[site] = _running_cost(plan), unserved.sum()
    ledger.at_most("the cost with no depot lost", costs[None], planned)
    rows = [(site, costs[site] - planned, costs[site] - costs[None], boxes[site]) for site in opened["site"]]
    schema = {"site": pl.String} | dict.fromkeys(("extra_cost", "cost_of_loss", "boxes_unserved"), pl.Float64)
    ledger.rows(
        "outages", solution.tables["outages"], pl.DataFrame(rows, schema, orient="row"), ["site"], 1e-9 * planned
    )


def _running_cost(plan: PlanArrays) -> float:
    return float(plan.boxes @ plan.of_lanes("empty_cost") + plan.moves @ plan.of_sizes("handling_cost"))
