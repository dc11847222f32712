"""Declares the second stage's variables, and builds the sums of them that its rules use."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

from pyomo.environ import NonNegativeReals, Var

from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.problem.bookings import booked, unbooked
from hinterland.dry_ports.problem.scenarios import WAYS
from hinterland.solving.program import total

Move = tuple[str, str, str, str, int]
"""A move is indexed by its cargo, origin, destination, mode, and the period in which it leaves."""
Sorted = Mapping[tuple[str, str, int], Mapping[str, list[Any]]]
"""This groups move variables by kind of cargo, site and period, and then by the cargo's name with its booking."""
CARGOES = ("inbound", "outbound", "empty")
"""Inbound and outbound boxes are laden. Those that are booked on a seaport are a separate cargo, which `booked`
names.
"""


def orders(problem: DryPortProblem) -> list[tuple[str, str]]:
    """Returns the way (with its booking) and the customer of each row of a scenario's demand."""
    return [(booked(way, seaport), customer) for way in WAYS for customer, seaport in problem.accounts]


def keep_to_bookings(problem: DryPortProblem) -> Callable[[str, str], list[str | None]]:
    """Returns a function that lists the bookings whose laden boxes may travel between two sites.

    A seaport takes the boxes that are booked on it, and those that have no booking.
    """
    in_use = list(dict.fromkeys(seaport for _, seaport in problem.accounts))
    welcome = {port: set(in_use) for port in problem.ids("dry_port")}
    welcome |= {port: {port, None} for port in problem.ids("seaport")}
    for customer, seaport in problem.accounts:
        welcome.setdefault(customer, set()).add(seaport)
    return lambda *ends: [booking for booking in in_use if all(booking in welcome[end] for end in ends)]


class Route(NamedTuple):
    """Describes one cargo's use of one lane. The route has a move variable for each period in `departures`."""

    cargo: str
    origin: str
    destination: str
    mode: str
    lead_time: int
    departures: range

    @property
    def lane(self) -> tuple[str, str, str]:
        return self.origin, self.destination, self.mode


def routes(problem: DryPortProblem) -> Iterator[Route]:
    """Yields every route. A move must arrive by the last period, unless it takes laden boxes to a seaport."""
    links, seaports = set(problem.links["origin", "destination"].rows()), set(problem.ids("seaport"))
    bookings, last = keep_to_bookings(problem), problem.periods
    for origin, destination, mode, lead in problem.lanes["origin", "destination", "mode", "lead_time"].rows():
        laden = "inbound" if (origin, destination) in links else "outbound"
        for cargo in (*(booked(laden, seaport) for seaport in bookings(origin, destination)), "empty"):
            may_be_late = cargo != "empty" and destination in seaports
            last_departure = last if may_be_late else last - lead
            yield Route(cargo, origin, destination, mode, lead, range(1, last_departure + 1))


def add_decisions(block: Any, problem: DryPortProblem) -> None:
    """Adds the variables of one scenario to a block. No backlog may be left after the last period."""
    last = problem.periods
    block.site = {site["id"]: site for site in problem.sites.to_dicts()}
    block.periods = range(1, last + 1)

    def amounts(*index: Any, **options: Any) -> Var:
        return Var(*index, block.periods, domain=NonNegativeReals, **options)

    add_moves(block, problem)
    block.stock = amounts(list(block.site), bounds=lambda b, site, _: (0, b.site[site]["storage_capacity"]))
    block.backlog = amounts(orders(problem), bounds=lambda _, way, c, t: (0, 0 if t == last else None))
    block.rejected = amounts(orders(problem))
    for name in ("leased", "returned", "on_lease"):
        setattr(block, name, amounts(problem.ids("dry_port")))
    for name in ("imported", "exported"):
        setattr(block, name, amounts(problem.ids("seaport")))


def add_moves(block: Any, problem: DryPortProblem) -> None:
    """Adds the move variables, and groups them once into the lists that the rules add up, as nearly all variables are
    moves.

    `boxes_of` holds each route's moves in the order of their periods. `leaving` and `arriving` are of the type
    `Sorted`. `due` holds the period in which each move arrives.
    """
    offered = list(routes(problem))
    block.due = {(*route[:4], t): t + route.lead_time for route in offered for t in route.departures}
    block.move = Var(list(block.due), domain=NonNegativeReals)
    in_order = iter(block.move.values())
    block.boxes_of = {route: list(islice(in_order, len(route.departures))) for route in offered}
    block.arriving, block.leaving = (defaultdict(lambda: defaultdict(list)) for _ in range(2))
    for (cargo, origin, destination, _, lead_time, departures), moves in block.boxes_of.items():
        kind = unbooked(cargo)
        for t, boxes in zip(departures, moves, strict=True):
            block.leaving[kind, origin, t][cargo].append(boxes)
            block.arriving[kind, destination, t + lead_time][cargo].append(boxes)


def arrive(block: Any, cargo: str, site: str, *periods: int) -> Any:
    """Returns the sum of the boxes of one of CARGOES that arrive at a site in these periods, on all bookings."""
    return _of_all_bookings(block, block.arriving, cargo, site, periods)


def leave(block: Any, cargo: str, site: str, *periods: int) -> Any:
    """Returns the sum of the boxes of one of CARGOES that leave a site in these periods, on all bookings."""
    return _of_all_bookings(block, block.leaving, cargo, site, periods)


def _of_all_bookings(block: Any, moves: Sorted, cargo: str, site: str, periods: tuple[int, ...]) -> Any:
    return total(block, (boxes for t in periods for own in moves[cargo, site, t].values() for boxes in own))


def of_one_booking(block: Any, moves: Sorted, cargo: str, site: str, t: int) -> Any:
    """Returns the sum of the `moves` at a site in one period, for a cargo with its booking, such as `inbound via
    ORF`.
    """
    return total(block, moves[unbooked(cargo), site, t].get(cargo, ()))
