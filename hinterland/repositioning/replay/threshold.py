"""Implements the policy `threshold`, which is the (s, S) rule of common practice, and tunes it on past demand."""

from collections import Counter
from dataclasses import replace
from itertools import product

import polars as pl

from hinterland.repositioning.problem import Replay, RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values
from hinterland.repositioning.problem.safety_stock import home_yards
from hinterland.repositioning.replay.routes import Routes
from hinterland.repositioning.replay.simulation import Simulation, Stock
from hinterland.repositioning.results.plans import describe_decisions

REORDER_LEVELS, ORDER_SIZES = (1, 2, 4, 7, 14, 21, 28), (1, 7, 14)
"""Tuning tries these values of a and of b − a, in periods of mean exports."""


class ThresholdRule:
    """Restocks a site when it has less than `a` periods of its mean exports, by ordering up to `b` periods.

    The boxes come from sites that have more than `b` periods of their own exports. The policy never pays more for such
    a route than the highest shortage cost. Dirty boxes go to the cleaning site that is cheapest to reach.
    """

    def __init__(self, replay: Replay, values: Values, routes: Routes, a: int, b: int) -> None:
        self.world, self.values, self.routes, self.a, self.b = replay.world, values, routes, a, b
        self.exports = _mean_exports(replay, values)
        self.yards = replay.world.yard_ids
        self.cleaners = tuple(replay.world.sites.filter(kind="cleaning")["id"])
        routes.empty()

    def __call__(self, t: int, state: Simulation) -> None:
        free = state.stock.copy()
        free.update(state.due.get(t, {}))
        coming: Counter[Stock] = Counter()
        for lots in (lots for when, lots in state.due.items() if when > t):
            coming.update(lots)
        for trip in (trip for trips in state.trips.values() for trip in trips):
            free[trip.origin, trip.kind, trip.condition] -= trip.boxes
            coming[trip.destination, trip.kind, trip.condition] += trip.boxes

        def cover(stock: Stock) -> float:
            return (free[stock] + coming[stock]) / self.exports[stock]

        spare = {stock: int(boxes - self.b * self.exports.get(stock, 0)) for stock, boxes in free.items()}
        for stock in sorted((stock for stock in self.exports if cover(stock) < self.a), key=cover):
            site, kind, _ = stock
            wanted = round((self.b - cover(stock)) * self.exports[stock])
            donors = [yard for yard in self.yards if yard != site and spare.get((yard, kind, "clean"), 0) > 0]
            dearest = self.values.shortage_cost[:, t - self.world.first].max()
            self._fetch(t, state, donors, (site,), (kind, "clean"), wanted, spare, dearest)
        for (site, kind, condition), boxes in list(spare.items()) if self.cleaners else ():
            if condition == "dirty" and boxes > 0 and site not in self.cleaners:
                self._fetch(t, state, [site], self.cleaners, (kind, condition), boxes, spare, float("inf"))

    def _fetch(
        self,
        t: int,
        state: Simulation,
        donors: list[str],
        goals: tuple[str, ...],
        box: tuple[str, str],
        wanted: int,
        spare: dict[Stock, int],
        dearest: float,
    ) -> None:
        while wanted > 0 and (donors := [donor for donor in donors if spare[donor, *box] > 0]):
            costs = [self.routes.cost(donor, t, goals, box[0]) for donor in donors]
            if min(costs) >= dearest:
                return
            donor = donors[costs.index(min(costs))]
            if route := self.routes.book(donor, t, goals, box[0], min(wanted, spare[donor, *box])):
                trips = [state.on_lane(lane, when, *box, route.boxes) for lane, when in route.lanes]
                for trip in trips + [state.on_voyage(on, off, *box, route.boxes) for on, off in route.rides]:
                    state.trips[trip.period].append(trip)
                wanted, spare[donor, *box] = wanted - route.boxes, spare[donor, *box] - route.boxes


def _mean_exports(replay: Replay, values: Values) -> dict[Stock, float]:
    """Returns the mean exports per period before the replay, with each customer's exports counted at its home yard."""
    world = replay.world
    past = replay.history.filter(pl.col("period") < world.first)
    length = world.first - int(past["period"].to_numpy().min())
    at_home = (
        past.join(home_yards(world, values), on="customer").group_by("site", "container_type").agg(pl.sum("exports"))
    )
    totals = {(site, kind): boxes for site, kind, boxes in at_home.rows()}
    stocks = product(world.yard_ids, world.sizes["container_type"])
    return {(*stock, "clean"): totals[stock] / length for stock in stocks if totals.get(stock)}


def best_threshold_levels(replay: Replay, values: Values, routes: Routes) -> tuple[int, int]:
    """Returns the levels `a` and `b` that cost least if the latest history repeats until it fills the replay.

    Each pair is therefore tried on the same timetable, opening stock and horizon that the chosen pair will meet.
    """
    world = replay.world
    rehearsal = replace(world, pickups=_again(replay, "imports"), orders=_again(replay, "exports"))

    def cost(pair: tuple[int, int]) -> float:
        decisions = Simulation(rehearsal, values).run(ThresholdRule(replay, values, routes, *pair))
        return round(describe_decisions(rehearsal, values, decisions)[0]["cost"] or 0.0, 6)

    return min(((a, a + more) for a in REORDER_LEVELS for more in ORDER_SIZES), key=cost)


def _again(replay: Replay, way: str) -> pl.DataFrame:
    world: RepositioningProblem = replay.world
    length = min(world.first - int(replay.history["period"].to_numpy().min()), len(world.periods))
    echoes = pl.DataFrame({"period": world.periods}).with_columns(
        then=world.first - length + (pl.col("period") - world.first) % length
    )
    can_send = pl.col("customer").is_in([*world.yard_ids, *world.lanes["origin"]]) | (way == "exports")
    rows = replay.history.rename({"period": "then"}).join(echoes, on="then").filter(can_send)
    known = rows.select(
        pl.col("customer").cast(pl.Enum(world.sites["id"]), strict=False),
        "period",
        pl.col("container_type").cast(pl.Enum(world.sizes["container_type"]), strict=False),
        boxes=pl.col(way).round(),
    )
    return known.drop_nulls().filter(pl.col("boxes") > 0).sort(pl.all()).cast(world.orders.schema)
