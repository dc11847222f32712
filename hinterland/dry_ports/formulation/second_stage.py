"""States the second stage in Pyomo: the least-cost operations of one scenario, given a design.

imports:     laden in + rejected + backlog_t = imports_t + backlog_{t−1},  backlog_T = 0;  exports alike
dry ports:   laden boxes leave in the period in which they arrive
bookings:    the two rules above hold separately for each booked seaport, whose boxes use no other seaport
throughput:  a dry port's arrivals + departures ≤ flow_capacity / periods_a_year × open
stock:       stock_t = stock_{t−1} + empties in − empties out + what the site itself gains
cover:       stock_t ≥ cover × what the site is about to send out
links:       each stream of boxes over the horizon ≤ its limit × link
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pyomo.environ import Constraint, Expression

from hinterland.dry_ports.formulation.link_limits import streams
from hinterland.dry_ports.formulation.variables import CARGOES, Move, add_decisions, arrive, leave, of_one_booking
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.problem.bookings import booked, booking_of, unbooked
from hinterland.solving.program import total

__all__ = ["CHARGES", "Move", "SecondStageInputs", "add_decisions", "add_operations", "arrive", "leave"]


@dataclass(frozen=True)
class SecondStageInputs:
    """Holds what the operations take from the scenario and the design. Each value is a number or a Pyomo expression."""

    demand: Mapping[tuple[str, str, int], Any]
    """The keys are the way (with any booking, as in `imports via ORF`), the customer and the period."""
    is_open: Mapping[str, Any]
    allowance: Mapping[tuple, Any]
    """An allowance is a link's limit times its switch. The keys are the link's two ends, followed by the stream."""


def add_operations(block: Any, problem: DryPortProblem, givens: SecondStageInputs, rejection_cost: float) -> None:
    """Adds one scenario's variables, rules and `operating_cost` to a Pyomo block."""
    add_decisions(block, problem)
    serve_customers(block, problem, givens)
    pass_laden_through(block, problem)
    balance_stock(block, problem, givens)
    limit_storage(block, problem, givens)
    limit_throughput(block, problem, givens)
    track_leases(block)
    keep_safety_stock(block, problem)
    limit_exports(block, problem)
    limit_lanes(block, problem)
    limit_links(block, problem, givens)
    add_cost(block, problem, rejection_cost)


def serve_customers(block: Any, problem: DryPortProblem, givens: SecondStageInputs) -> None:
    """Requires each order to be served, rejected, or carried into the next period as backlog."""

    def rule(b: Any, way: str, customer: str, t: int) -> Any:
        moves, cargo = (b.arriving, "inbound") if unbooked(way) == "imports" else (b.leaving, "outbound")
        served = of_one_booking(b, moves, booked(cargo, booking_of(way)), customer, t)
        owed = b.backlog[way, customer, t - 1] if t > 1 else 0
        return (
            served + b.rejected[way, customer, t] + b.backlog[way, customer, t]
            == givens.demand[way, customer, t] + owed
        )

    block.serve = Constraint(list(block.backlog), rule=rule)


def pass_laden_through(block: Any, problem: DryPortProblem) -> None:
    """Requires laden boxes to leave a dry port in the period in which they arrive, for each booking."""
    bookings = dict.fromkeys(seaport for _, seaport in problem.accounts)
    block.pass_through = Constraint(
        [booked(cargo, seaport) for cargo in ("inbound", "outbound") for seaport in bookings],
        problem.ids("dry_port"),
        block.periods,
        rule=lambda b, *key: of_one_booking(b, b.arriving, *key) == of_one_booking(b, b.leaving, *key),
    )


def balance_stock(block: Any, problem: DryPortProblem, givens: SecondStageInputs) -> None:
    """Carries each site's stock of empties from one period to the next.

    A dry port also leases and returns boxes, and a seaport imports and exports them. A customer gains an empty when it
    has unpacked an import, and loses one when it starts to pack an export.
    """

    def gain(b: Any, site: str, t: int) -> Any:
        if b.site[site]["kind"] == "dry_port":
            return b.leased[site, t] - b.returned[site, t]
        if b.site[site]["kind"] == "seaport":
            return b.imported[site, t] - b.exported[site, t]
        handling = min(b.site[site]["handling_periods"], problem.periods)
        packed_now = range(1, handling + 2) if t == 1 else [t + handling]
        return arrive(b, "inbound", site, t - handling) - leave(b, "outbound", site, *packed_now)

    def rule(b: Any, site: str, t: int) -> Any:
        before = b.stock[site, t - 1] if t > 1 else b.site[site]["initial_stock"] * givens.is_open.get(site, 1)
        return b.stock[site, t] == before + arrive(b, "empty", site, t) - leave(b, "empty", site, t) + gain(b, site, t)

    block.stock_balance = Constraint(list(block.stock), rule=rule)


def limit_storage(block: Any, problem: DryPortProblem, givens: SecondStageInputs) -> None:
    """Keeps an open dry port's stock within its storage capacity, and a closed one's at 0."""
    block.storage = Constraint(
        problem.ids("dry_port"),
        block.periods,
        rule=lambda b, port, t: b.stock[port, t] <= b.site[port]["storage_capacity"] * givens.is_open[port],
    )


def limit_throughput(block: Any, problem: DryPortProblem, givens: SecondStageInputs) -> None:
    """Keeps a dry port's arrivals and departures in each period within that period's share of its yearly flow
    capacity.
    """

    def rule(b: Any, port: str, t: int) -> Any:
        moves = total(b, (way(b, cargo, port, t) for cargo in CARGOES for way in (arrive, leave)))
        return moves <= b.site[port]["flow_capacity"] / problem.settings.periods_a_year * givens.is_open[port]

    limited = problem.dry_ports.drop_nulls("flow_capacity")["id"].to_list()
    block.throughput = Constraint(limited, block.periods, rule=rule)


def track_leases(block: Any) -> None:
    """Counts the boxes that each dry port has on lease, so that it cannot return more than it has leased."""

    def rule(b: Any, port: str, t: int) -> Any:
        return (
            b.on_lease[port, t] == (b.on_lease[port, t - 1] if t > 1 else 0) + b.leased[port, t] - b.returned[port, t]
        )

    block.leases = Constraint(list(block.on_lease), rule=rule)


def keep_safety_stock(block: Any, problem: DryPortProblem) -> None:
    """Requires each site to keep a safety stock in proportion to the boxes that it sends out."""

    def rule(b: Any, site: str, t: int) -> Any:
        sent, cover = leave(b, "empty", site, t), problem.settings.stock_cover
        if b.site[site]["kind"] == "customer":
            sent, cover = sent + leave(b, "outbound", site, t + 1), problem.settings.customer_stock_cover
        return b.stock[site, t] >= cover * sent if cover else Constraint.Skip

    block.cover = Constraint(list(block.stock), rule=rule)


def limit_exports(block: Any, problem: DryPortProblem) -> None:
    """Stops a seaport from exporting more empties than it imports, unless `export_surplus` allows that."""

    def rule(b: Any, port: str) -> Any:
        return total(b, (b.exported[port, t] - b.imported[port, t] for t in b.periods)) <= 0

    block.no_surplus = Constraint([] if problem.settings.export_surplus else problem.ids("seaport"), rule=rule)


def limit_lanes(block: Any, problem: DryPortProblem) -> None:
    """Keeps all the cargo that leaves on a lane in one period within the lane's capacity."""
    capacity = {
        lane[:3]: lane[3] for lane in problem.lanes["origin", "destination", "mode", "capacity"].drop_nulls().rows()
    }
    sharing = defaultdict(list)
    for route, moves in block.boxes_of.items():
        if route.lane in capacity:
            for t, boxes in zip(route.departures, moves, strict=True):
                sharing[*route.lane, t].append(boxes)
    block.lane_capacity = Constraint(list(sharing), rule=lambda b, *key: total(b, sharing[key]) <= capacity[key[:3]])


def limit_links(block: Any, problem: DryPortProblem, givens: SecondStageInputs) -> None:
    """Keeps each stream of boxes on a link within its allowance, which is 0 if the link is closed.

    A move counts in the period in which it is at the link's inland end.
    """
    links, carried = problem.links["origin", "destination"].rows(), defaultdict(list)
    inland = set(links)
    for route, moves in block.boxes_of.items():
        cargo, ends = unbooked(route.cargo), (route.origin, route.destination)
        if ends in inland:
            carried[*ends, "empty_inland" if cargo == "empty" else cargo].append((route.lead_time, moves))
        else:
            carried[*ends[::-1], "empty_seaward" if cargo == "empty" else cargo].append((0, moves))

    def rule(b: Any, sea_end: str, land_end: str, kind: str, last: int) -> Any:
        so_far = [boxes for delay, moves in carried[sea_end, land_end, kind] for boxes in moves[: max(last - delay, 0)]]
        return total(b, so_far) <= givens.allowance[sea_end, land_end, kind, last]

    block.link_limit = Constraint(links, streams(problem), rule=rule)


CHARGES = {
    "stock": "holding_cost",
    "leased": "lease_cost",
    "returned": "lease_return_cost",
    "on_lease": "lease_period_cost",
    "imported": "import_cost",
    "exported": "export_cost",
    "backlog": "backorder_cost",
}
"""This maps each variable that is charged at a site's own rate to the column that holds the rate. The last two indices
of each variable are the site and the period.
"""


def charge_handling(block: Any, origin: str, destination: str) -> float:
    """Returns the handling cost of one box on a lane. A box pays when it leaves a dry port, and when it enters one."""
    return float(block.site[origin]["handling_cost"] + block.site[destination]["handling_cost"])


def add_cost(block: Any, problem: DryPortProblem, rejection_cost: float) -> None:
    """Adds the expression `operating_cost`: transport, handling, the sites' charges, and the penalty for rejected
    boxes.
    """
    prices = {
        lane[:3]: [cost + charge_handling(block, *lane[:2]) for cost in lane[3:]]
        for lane in problem.lanes["origin", "destination", "mode", "cost", "empty_cost"].rows()
    }
    terms = []
    for route, moves in block.boxes_of.items():
        laden_price, empty_price = prices[route.lane]
        price = empty_price if route.cargo == "empty" else laden_price
        terms += [price * boxes for boxes in moves]
    for name, rate in CHARGES.items():
        terms += [block.site[key[-2]][rate] * boxes for key, boxes in getattr(block, name).items()]
    terms += [rejection_cost * boxes for boxes in block.rejected.values()]
    block.operating_cost = Expression(expr=total(block, terms))
