"""Steps a policy through the actuals, one period at a time.

In each period, boxes arrive, imports join the stock, and planned on-hires are taken. Orders then take boxes of their
own type. Moves that take no time go next, so that they can still fill an order. What is left of an order is filled by a
substitute or a lease, or is lost. Finally the other moves leave, and boxes are handed back.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from hinterland.repositioning.algorithms.decisions import LEASES, MOVES, RIDES, SUPPLIES, Decisions
from hinterland.repositioning.problem import RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values
from hinterland.repositioning.problem.equipment import OFF_HIRE, ON_HIRE

Stock = tuple[str, str, str]
"""A stock is identified by its site, container type and condition."""


@dataclass
class Trip:
    """Describes boxes that are to go from one yard to another. `way` is a lane, or a pair of calls of one voyage."""

    way: int | tuple[int, int]
    origin: str
    period: int
    destination: str
    arrival: int
    kind: str
    condition: str
    boxes: int


@dataclass
class _Order:
    customer: str
    kind: str
    missing: int
    shortage_cost: float


class Simulation:
    """Tracks the stock and the boxes under way while a policy is replayed.

    The policy is called as each period opens. It may look at the stock, and add to `trips` and `leases`.
    """

    def __init__(self, world: RepositioningProblem, values: Values) -> None:
        self.world, self.values = world, values
        self.stock: Counter[Stock] = Counter()
        self.due: dict[int, Counter[Stock]] = defaultdict(Counter)
        """These are the boxes that are under way, by period of arrival."""
        self.cleaning: dict[int, Counter[Stock]] = defaultdict(Counter)
        """These are the dirty boxes at cleaning sites, by the period in which they went in. `stock` includes them."""
        self.teu_aboard = np.zeros(world.calls.height)
        self.trips: dict[int, list[Trip]] = defaultdict(list)
        self.leases: Counter[int] = Counter()
        """These are the boxes that the policy plans to lease, by row of the world's `leasing`."""
        for site, kind, condition, arrival, boxes, *_ in world.opening.rows():
            self.due[arrival][site, kind, condition] += boxes

        self._kinds, self._teu = dict(world.sites["id", "kind"].rows()), world.teu
        self._place = {site: place for place, site in enumerate(self._kinds)}
        self._lanes, self._calls = (
            world.lanes["origin", "destination", "lead_time"].rows(),
            world.calls["site", "period"].rows(),
        )
        self._to = {
            end: (lane, yard) for lane, (yard, end, _) in enumerate(self._lanes) if self._kinds[end] == "customer"
        }
        self._from = {
            end: (lane, yard) for lane, (end, yard, _) in enumerate(self._lanes) if self._kinds[end] == "customer"
        }
        self._stand_ins = defaultdict(list)
        for ordered, supplied, cost in world.substitutes.sort("cost", maintain_order=True).rows():
            self._stand_ins[ordered].append((supplied, cost))
        self._offers: dict[int, dict[tuple[str, str, str], tuple[int, float, float]]] = defaultdict(dict)
        for offer, (site, t, kind, action, cost, limit) in enumerate(world.leasing.rows()):
            self._offers[t][site, kind, action] = offer, cost, math.inf if limit is None else limit
        self._made: dict[str, Counter] = defaultdict(Counter)

    def on_lane(self, lane: int, period: int, kind: str, condition: str, boxes: int) -> Trip:
        """Returns a trip that leaves on a lane in the given period. The trip is not scheduled yet."""
        origin, destination, lead = self._lanes[lane]
        return Trip(lane, origin, period, destination, period + lead, kind, condition, boxes)

    def on_voyage(self, on: int, off: int, kind: str, condition: str, boxes: int) -> Trip:
        """Returns a trip from the call `on` to the call `off`. The trip is not scheduled yet."""
        (origin, period), (destination, arrival) = self._calls[on], self._calls[off]
        return Trip((on, off), origin, period, destination, arrival, kind, condition, boxes)

    def run(self, policy: Callable[[int, "Simulation"], None]) -> Decisions:
        """Steps the policy through every period, and returns the decisions that were really carried out."""
        pickups, orders = (
            rows.partition_by("period", as_dict=True) for rows in (self.world.pickups, self.world.orders)
        )
        for t in self.world.periods:
            policy(t, self)
            self._step(t, *(rows[t,].rows() if (t,) in rows else [] for rows in (pickups, orders)))
        schemas: dict[str, Any] = {"moves": MOVES, "supplies": SUPPLIES, "rides": RIDES, "leases": LEASES}
        rows = {name: [(*key, boxes) for key, boxes in self._made[name].items() if boxes] for name in schemas}
        return Decisions(**{name: pl.DataFrame(rows[name], schemas[name], orient="row") for name in schemas})

    def _step(self, t: int, pickups: list[tuple], ordered: list[tuple]) -> None:
        for (site, kind, _), boxes in self.cleaning.pop(t - self.world.cleaning_periods, Counter()).items():
            self.stock.update({(site, kind, "dirty"): -boxes, (site, kind, "clean"): boxes})
        for stock, boxes in self.due.pop(t, Counter()).items():
            self._arrive(t, stock, boxes)
        for customer, _, kind, boxes in pickups:
            lane, yard = self._from.get(customer, (None, customer))
            self._made["moves"][lane, t, kind, self.world.returns] += boxes * (lane is not None)
            self._arrive(t, (yard, kind, self.world.returns), boxes)
        self._lease_as_planned(t, ON_HIRE)
        shortage_costs = self.values.shortage_cost[:, t - self.world.first]
        orders = [_Order(site, kind, boxes, shortage_costs[self._place[site]]) for site, _, kind, boxes in ordered]
        orders.sort(key=lambda order: -order.shortage_cost)
        trips = self.trips.pop(t, [])
        self._fill_with_own_type(t, orders)
        while sum(self._send(trip) for trip in trips if trip.arrival == t):
            self._fill_with_own_type(t, orders)
        for order in orders:
            self._make_do(t, order)
        for trip in trips:
            self._send(trip)
        self._lease_as_planned(t, OFF_HIRE)

    def _arrive(self, t: int, stock: Stock, boxes: int) -> None:
        site, kind, condition = stock
        if condition == "dirty" and self._kinds[site] == "cleaning":
            if self.world.cleaning_periods:
                self.cleaning[t][stock] += boxes
            else:
                stock = site, kind, "clean"
        self.stock[stock] += boxes

    def _take(self, stock: Stock, wanted: int) -> int:
        taken = min(wanted, self.stock[stock])
        self.stock[stock] -= taken
        return taken

    def _send(self, trip: Trip) -> int:
        """Sends as many of a trip's boxes as are in stock, and returns that number."""
        boxes = self._take((trip.origin, trip.kind, trip.condition), trip.boxes)
        trip.boxes -= boxes
        if isinstance(trip.way, tuple):
            self._made["rides"][*trip.way, trip.kind, trip.condition] += boxes
            self.teu_aboard[slice(*trip.way)] += boxes * self._teu[trip.kind]
        else:
            self._made["moves"][trip.way, trip.period, trip.kind, trip.condition] += boxes
        if trip.arrival == trip.period:
            self._arrive(trip.period, (trip.destination, trip.kind, trip.condition), boxes)
        elif boxes:
            self.due[trip.arrival][trip.destination, trip.kind, trip.condition] += boxes
        return boxes

    def _fill(self, t: int, order: _Order, kind: str) -> None:
        lane, yard = self._to.get(order.customer, (None, order.customer))
        boxes = self._take((yard, kind, "clean"), order.missing)
        order.missing -= boxes
        self._made["supplies"][order.customer, t, order.kind, kind] += boxes
        self._made["moves"][lane, t, kind, "clean"] += boxes * (lane is not None)

    def _fill_with_own_type(self, t: int, orders: list[_Order]) -> None:
        for order in (order for order in orders if order.missing):
            self._fill(t, order, order.kind)

    def _make_do(self, t: int, order: _Order) -> None:
        """Fills the rest of an order with substitutes and then with leases, unless they cost more than the shortage."""
        if not order.missing:
            return
        _, yard = self._to.get(order.customer, (None, order.customer))
        stand_ins = [(kind, cost) for kind, cost in self._stand_ins[order.kind] if cost <= order.shortage_cost]
        for kind, _ in stand_ins:
            self._fill(t, order, kind)
        for kind, cost in [(order.kind, 0.0), *stand_ins]:
            offer, price, limit = self._offers[t].get((yard, kind, ON_HIRE), (-1, math.inf, 0))
            if price + cost <= order.shortage_cost:
                boxes = int(min(order.missing, limit - self._made["leases"][offer,]))
                self._made["leases"][offer,] += boxes
                self.stock[yard, kind, "clean"] += boxes
                self._fill(t, order, kind)

    def _lease_as_planned(self, t: int, action: str) -> None:
        for (site, kind, offered), (offer, _, _) in self._offers[t].items():
            if offered == action and (boxes := self.leases.pop(offer, 0)):
                if action == ON_HIRE:
                    self.stock[site, kind, "clean"] += boxes
                else:
                    boxes = self._take((site, kind, "clean"), boxes)
                self._made["leases"][offer,] += boxes
