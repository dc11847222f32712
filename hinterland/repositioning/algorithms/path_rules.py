"""Writes out, as linear rows, the rules that column generation over paths obeys.

The path method never reads the formulation: its rules are built into the shape of its `Network`. This module states
them a second time, so that `applicability` can compare them with the compiled formulation. Change a rule here only
when the network has been changed to match. Until then, a formulation that differs is solved as the arc model.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

from hinterland.repositioning.problem import DWELL_LIMITED, RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values
from hinterland.solving.program import Program

_Column = tuple[str, Any]
"""A column is identified by the name of its variable and its index."""
_Row = tuple[Iterable[tuple[_Column, float]], float, float]
"""A row has a coefficient for each of its columns, a lower side and an upper side."""


def has_only_path_rules(program: Program, problem: RepositioningProblem, values: Values) -> bool:
    """Returns whether a compiled formulation has exactly the columns, costs and rows that the path method assumes.

    The names and the order of the rows do not matter.
    """
    rules = _PathRules(problem, values)
    columns = [(name, key) for name, family in program.columns.items() for key in family.keys]
    facts = zip(*(each.tolist() for each in (program.lower, program.upper, program.integer, program.cost)), strict=True)
    assumed = {column: (0, math.inf, column[0] in ("move", "supply"), cost) for column, cost in rules.costs.items()}
    stated = dict(zip(columns, facts, strict=True))
    del stated["nothing", None]  # This column is fixed at 0, and only stands in for an empty sum.
    if program.offset or stated != assumed:
        return False
    starts, weights = program.matrix.indptr.tolist(), program.matrix.data.tolist()
    terms = list(zip((columns[place] for place in program.matrix.indices.tolist()), weights, strict=True))
    sides = zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    compiled = ((terms[starts[row] : starts[row + 1]], lower, upper) for row, (lower, upper) in enumerate(sides))
    return _canonical(compiled) == _canonical(rules.rows())


def _canonical(rows: Iterable[_Row]) -> set[tuple]:
    """Returns the rows in a form that can be compared: terms summed and sorted, and the first coefficient positive.

    Rows that have no variable and cannot fail are left out.
    """
    found: set[tuple] = set()
    for terms, lower, upper in rows:
        summed: dict[_Column, float] = defaultdict(float)
        for column, weight in terms:
            summed[column] += weight
        kept = sorted((column, weight) for column, weight in summed.items() if weight and column[0] != "nothing")
        if not kept:
            if not lower <= 0 <= upper:
                found.add(("infeasible",))
        elif kept[0][1] > 0:
            found.add((*kept, lower, upper))
        else:
            found.add((*((column, -weight) for column, weight in kept), -upper, -lower))
    return found


class _PathRules:
    """Builds the columns and rows that the path method assumes, for a problem with no liner tables."""

    def __init__(self, problem: RepositioningProblem, values: Values) -> None:
        self.problem, self.values = problem, values
        self.kind = dict(problem.sites["id", "kind"].rows())
        self.place = {site: place for place, site in enumerate(self.kind)}
        self.boxes = list(product(problem.container_types, problem.conditions))
        self.earliest = min([problem.first, *problem.entering["arrival_period"]])
        self.costs: dict[_Column, float] = {}
        self.on_lane: dict[tuple[int, int], list[_Column]] = defaultdict(list)
        # These three are keyed by site, period, container type and condition. `given` counts boxes that need no move.
        self.arriving: dict[tuple, list[_Column]] = defaultdict(list)
        self.leaving: dict[tuple, list[_Column]] = defaultdict(list)
        self.given: dict[tuple, int] = defaultdict(int)
        for site, kind, condition, arrival, boxes, *_ in problem.opening.rows():
            self.given[site, arrival, kind, condition] += boxes
        for site, t, kind, boxes in problem.pickups.rows():
            if self.kind[site] != "customer":
                self.given[site, t, kind, problem.returns] += boxes
        for site, t, kind, _ in problem.orders.rows():
            self.costs["shortage", (site, t, kind)] = values.shortage_cost[self.place[site], t - problem.first]
            self.costs["supply", (site, t, kind, kind)] = 0
            if self.kind[site] != "customer":
                self.leaving[site, t, kind, "clean"].append(("supply", (site, t, kind, kind)))
        self.stocks = [(site, t, *box) for site, t, box in product(problem.yard_ids, problem.periods, self.boxes)]
        for key in self.stocks:
            self.costs["stock", key] = values.holding_cost[self.place[key[0]], key[1] - problem.first]
        self._add_moves()

    def _add_moves(self) -> None:
        problem, move_cost = self.problem, self.values.move_cost
        pickups: dict[str, list[tuple[int, str]]] = defaultdict(list)
        orders: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for rows, by_site in ((problem.pickups, pickups), (problem.orders, orders)):
            for site, t, kind, _ in rows.rows():
                by_site[site].append((t, kind))
        for lane, (origin, destination, lead) in enumerate(problem.lanes["origin", "destination", "lead_time"].rows()):
            if self.kind[origin] == "customer":
                moves = [(t, kind, problem.returns) for t, kind in pickups[origin]]
            elif self.kind[destination] == "customer":
                moves = [(t - lead, kind, "clean") for t, kind in orders[destination] if t - lead >= problem.first]
            else:
                may_leave = [box for box in self.boxes if (self.kind[origin], box[1]) != ("cleaning", "dirty")]
                moves = [(t, *box) for t in problem.periods if t + lead <= problem.last for box in may_leave]
            for t, kind, condition in moves:
                move = "move", (lane, t, kind, condition)
                self.costs[move] = move_cost[lane, t - problem.first]
                self.on_lane[lane, t].append(move)
                self.leaving[origin, t, kind, condition].append(move)
                self.arriving[destination, t + lead, kind, condition].append(move)

    def rows(self) -> Iterator[_Row]:
        yield from self._demand()
        yield from (self._balance(*key) for key in self.stocks)
        yield from self._dwell()
        yield from self._capacities()

    def _demand(self) -> Iterator[_Row]:
        """Every pickup leaves its customer, and every order is either supplied or short."""
        for site, t, kind, boxes in self.problem.pickups.rows():
            if self.kind[site] == "customer":
                yield _times(1, self.leaving[site, t, kind, self.problem.returns]), boxes, boxes
        for site, t, kind, boxes in self.problem.orders.rows():
            supply, key = ("supply", (site, t, kind, kind)), (site, t, kind, "clean")
            yield _times(1, [supply, ("shortage", (site, t, kind))]), boxes, boxes
            if self.kind[site] == "customer":
                yield [(supply, 1), *_times(-1, self.arriving[key])], self.given[key], self.given[key]

    def _balance(self, site: str, t: int, kind: str, condition: str) -> _Row:
        """Stock grows by arrivals and falls by departures, and dirty boxes turn clean at a cleaning site."""
        is_first = t == self.problem.first
        terms = _times(1, [("stock", (site, t, kind, condition)), *self.leaving[site, t, kind, condition]])
        terms += [] if is_first else [(("stock", (site, t - 1, kind, condition)), -1)]
        gains = [(1, t, condition)]
        if self.kind[site] == "cleaning":
            gains.append((1 if condition == "clean" else -1, t - self.problem.cleaning_periods, "dirty"))
        given = 0
        for sign, until, arrived_as in gains:
            for since in range(self.earliest if is_first else until, until + 1):
                terms += _times(-sign, self.arriving[site, since, kind, arrived_as])
                given += sign * self.given[site, since, kind, arrived_as]
        return terms, given, given

    def _dwell(self) -> Iterator[_Row]:
        """The boxes that wait at a port or terminal must leave within the dwell limit."""
        problem, dwell = self.problem, self.problem.max_dwell
        if dwell is None:
            return
        sites = [site for site, kind in self.kind.items() if kind in DWELL_LIMITED]
        for site, t, box in product(sites, range(self.earliest, problem.last - dwell + 1), self.boxes):
            in_time = range(t + 1, max(t + dwell, problem.first) + 1)
            terms = [(move, 1.0) for later in in_time for move in self.leaving[site, later, *box]]
            if t >= problem.first:
                yield [*terms, (("stock", (site, t, *box)), -1)], 0, math.inf
            else:
                yield terms, sum(self.given[site, since, *box] for since in range(self.earliest, t + 1)), math.inf

    def _capacities(self) -> Iterator[_Row]:
        """All types and conditions share the capacity of each lane and of each yard."""
        problem, values = self.problem, self.values
        for (lane, t), moves in self.on_lane.items():
            if (room := values.lane_capacity[lane, t - problem.first]) < math.inf:
                yield _times(1, moves), -math.inf, room
        for site, t in product(problem.yard_ids, problem.periods):
            if (room := values.storage_capacity[self.place[site], t - problem.first]) < math.inf:
                yield [(("stock", (site, t, *box)), 1) for box in self.boxes], -math.inf, room


def _times(weight: float, columns: Iterable[_Column]) -> list[tuple[_Column, float]]:
    return [(column, weight) for column in columns]
