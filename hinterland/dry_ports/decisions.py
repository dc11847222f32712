"""The second stage's variables, and the sums of them that its rules speak of."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from pyomo.environ import NonNegativeReals, Var

from hinterland.dry_ports.bookings import booked, unbooked
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.scenarios import WAYS
from hinterland.solving.program import total

Move = tuple[str, str, str, str, int]
"""Cargo, origin, destination, mode, and the period in which it leaves."""
CARGOES = ("inbound", "outbound", "empty")
"""A laden cargo that is booked on a seaport is one of its own, named by `booked`."""


def orders(problem: DryPortProblem) -> list[tuple[str, str]]:
    """The way, with its booking, and the customer of each row of a scenario's demand."""
    return [(booked(way, seaport), customer) for way in WAYS for customer, seaport in problem.accounts]


def keep_to_bookings(problem: DryPortProblem) -> Callable[[str, str], list[str | None]]:
    """The bookings whose laden boxes may travel between two sites. A seaport takes its own, and those for any."""
    in_use = list(dict.fromkeys(seaport for _, seaport in problem.accounts))
    welcome = {port: set(in_use) for port in problem.ids("dry_port")}
    welcome |= {port: {port, None} for port in problem.ids("seaport")}
    for customer, seaport in problem.accounts:
        welcome.setdefault(customer, set()).add(seaport)
    return lambda *ends: [booking for booking in in_use if all(booking in welcome[end] for end in ends)]


def add_decisions(block: Any, problem: DryPortProblem) -> None:
    last, links = problem.periods, set(problem.links["origin", "destination"].rows())
    block.site = {site["id"]: site for site in problem.sites.to_dicts()}
    block.periods = range(1, last + 1)
    arrivals: dict[Move, int] = {}
    bookings = keep_to_bookings(problem)
    for origin, destination, mode, lead in problem.lanes["origin", "destination", "mode", "lead_time"].rows():
        laden = "inbound" if (origin, destination) in links else "outbound"
        for cargo in (*(booked(laden, seaport) for seaport in bookings(origin, destination)), "empty"):
            may_be_late = cargo != "empty" and block.site[destination]["kind"] == "seaport"
            arrivals |= {
                (cargo, origin, destination, mode, t): t + lead
                for t in block.periods
                if may_be_late or t + lead <= last
            }

    def amounts(*index: Any, **options: Any) -> Var:
        return Var(*index, block.periods, domain=NonNegativeReals, **options)

    block.due = arrivals
    block.move = Var(list(arrivals), domain=NonNegativeReals)
    block.stock = amounts(list(block.site), bounds=lambda b, site, _: (0, b.site[site]["storage_capacity"]))
    block.backlog = amounts(orders(problem), bounds=lambda _, way, c, t: (0, 0 if t == last else None))
    block.rejected = amounts(orders(problem))
    for name in ("leased", "returned", "on_lease"):
        setattr(block, name, amounts(problem.ids("dry_port")))
    for name in ("imported", "exported"):
        setattr(block, name, amounts(problem.ids("seaport")))
    block.arriving, block.leaving = defaultdict(list), defaultdict(list)
    for move, boxes in block.move.items():
        cargo, origin, destination, _, t = move
        block.leaving[unbooked(cargo), origin, t].append((cargo, boxes))
        block.arriving[unbooked(cargo), destination, arrivals[move]].append((cargo, boxes))


def arrive(block: Any, cargo: str, site: str, *periods: int) -> Any:
    """Of one of CARGOES, whatever its booking."""
    return total(block, (boxes for t in periods for _, boxes in block.arriving[cargo, site, t]))


def leave(block: Any, cargo: str, site: str, *periods: int) -> Any:
    return total(block, (boxes for t in periods for _, boxes in block.leaving[cargo, site, t]))


def of_one_booking(block: Any, moves: Mapping[tuple, list], cargo: str, site: str, t: int) -> Any:
    return total(block, (boxes for own, boxes in moves[unbooked(cargo), site, t] if own == cargo))
