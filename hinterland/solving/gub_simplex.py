"""Implements a dual simplex method for generalised upper bounds (GUB), after Dantzig and Van Slyke (1967).

It suits many customers who share only a few rows. It minimises cost·x with A x = 0 and lower ≤ x ≤ upper, where the
columns of each *group* add up to that customer's demand. Given prices for the rows of A, each group is a continuous
knapsack: it fills its cheapest columns, and its *key* column takes what is left. Only the rows of A need a basis. That
basis has one *working* column for each row, and at the current prices a working column costs the same as its group's
key.

Invariant: every other column is at its upper bound if it is cheaper than its key, and at its lower bound if it is
dearer. A step picks a working column that is out of bounds, and moves the prices so as to bring it back. Each customer
who then finds another column cheaper switches to it. One step thus moves hundreds of customers, where a general solver
moves one.

The columns that belong to no customer form a last group, whose key is an empty, unbounded column. The result is not
taken on trust: callers derive each cut from the prices, and check each plan against the rows.
"""

import heapq
from typing import NamedTuple

import numpy as np

from hinterland.solving.compiled import kernel, kernel_part

SOLVED, INFEASIBLE, UNFINISHED = 0, 1, 2
"""`solve` ends in one of these ways. UNFINISHED means that it ran out of steps, and can be called again to go on."""
TOLERANCE = 1e-8
"""A column may be out of bounds by this much, in units in which all demand adds up to about 1e4."""
SMALLEST_RATE = 1e-9
"""The ratio test ignores a column whose cost approaches its key's more slowly than this."""


class Columns(NamedTuple):
    """Holds the problem: the matrix A in compressed sparse column form, the columns' groups and bounds, and the groups'
    demands.

    The columns of one group are consecutive.
    """

    starts: np.ndarray
    rows: np.ndarray
    entries: np.ndarray
    groups: np.ndarray
    demands: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class Basis(NamedTuple):
    """Holds the key column of each group, the working columns, and the current value of every column."""

    keys: np.ndarray
    working: np.ndarray
    inverse: np.ndarray
    """This is the inverse of the working basis, by row and place, where a *place* is a position in `working`. An entry
    says how much of that working column, less its key, makes one unit of the row.
    """
    values: np.ndarray


class ActiveColumns(NamedTuple):
    """Holds the columns that take part in one solve, group by group, with their current costs.

    A column that is fixed at 0, as at a closed site, takes part only if it is basic. Positions are unsigned, which
    spares numba a test for negative indices at each use.
    """

    members: np.ndarray
    starts: np.ndarray
    is_working: np.ndarray
    ties: np.ndarray
    """This counts the working columns of each group."""
    costs: np.ndarray
    """This is each column's cost at the rows' current prices."""
    rates: np.ndarray
    """This is how fast each column's cost changes as the prices move in the current step."""


@kernel
def solve(columns: Columns, cost: np.ndarray, basis: Basis, most_steps: int) -> tuple[int, np.ndarray, int]:
    """Moves the basis towards the optimum, in place. Returns the status, the prices' last direction and the number of
    steps.

    If the status is INFEASIBLE, that direction is a dual ray.
    """
    market = _pricing_state(columns, basis)
    price(columns, market.members, prices_at(columns, cost, basis), market.costs)
    for column in market.members:
        market.costs[column] += cost[column]
    for group in range(len(basis.keys)):
        _fill(columns, basis, market, group)
    direction = np.zeros(len(basis.working))
    for step in range(most_steps):
        _balance(columns, basis, market)
        place, excess = _leaving_column(columns, basis, market)
        if place < 0:  # Check once more, because a long step leaves a large rounding error.
            _balance(columns, basis, market)
            place, excess = _leaving_column(columns, basis, market)
        if place < 0:
            return SOLVED, direction, step
        for row in range(len(direction)):
            direction[row] = basis.inverse[row, place] if excess > 0 else -basis.inverse[row, place]
        price(columns, market.members, direction, market.rates)
        entering, length = _ratio_test(columns, basis, market, abs(excess))
        if entering < 0:
            return INFEASIBLE, direction, step
        for column in market.members:
            market.costs[column] += length * market.rates[column]
        _exchange(columns, basis, market, place, entering, excess)
    return UNFINISHED, direction, most_steps


@kernel
def prices_at(columns: Columns, cost: np.ndarray, basis: Basis) -> np.ndarray:
    """Returns the row prices at which each working column costs the same as its key. A second pass corrects for
    rounding.
    """
    prices = np.zeros(len(basis.working))
    for _ in range(2):
        for place, working in enumerate(basis.working):
            untied = 0.0
            for column, sign in ((working, 1.0), (basis.keys[columns.groups[working]], -1.0)):
                untied += sign * cost[column]
                for entry in range(columns.starts[column], columns.starts[column + 1]):
                    untied -= sign * columns.entries[entry] * prices[columns.rows[entry]]
            if untied != 0:
                for row in range(len(prices)):
                    prices[row] += untied * basis.inverse[row, place]
    return prices


@kernel_part
def _pricing_state(columns: Columns, basis: Basis) -> ActiveColumns:
    width, groups = len(columns.groups), len(basis.keys)
    is_working, ties = np.zeros(width, np.bool_), np.zeros(groups, np.int64)
    for column in basis.working:
        is_working[column] = True
        ties[columns.groups[column]] += 1
    members, starts, count = np.empty(width, np.uint32), np.zeros(groups + 1, np.uint32), 0
    for column, group in enumerate(columns.groups):
        if (
            columns.upper[column] != 0
            or columns.lower[column] != 0
            or is_working[column]
            or basis.keys[group] == column
        ):
            members[count] = column
            count += 1
        else:
            basis.values[column] = 0
        starts[group + 1] = count
    return ActiveColumns(members[:count], starts, is_working, ties, np.empty(width), np.empty(width))


@kernel
def price(columns: Columns, members: np.ndarray, prices: np.ndarray, costs: np.ndarray) -> None:
    """Writes into `costs` what the rows' prices add to the cost of each column in `members`."""
    starts, rows, entries = columns.starts, columns.rows, columns.entries
    for column in members:
        earned = 0.0
        for entry in range(starts[column], starts[column + 1]):
            earned += entries[entry] * prices[rows[entry]]
        costs[column] = -earned


@kernel_part
def _fill(columns: Columns, basis: Basis, market: ActiveColumns, group: int) -> None:
    """Restores the invariant in one group. It also chooses the key anew, unless the group has a working column or is
    the last.
    """
    members, costs, values = market.members[market.starts[group] : market.starts[group + 1]], market.costs, basis.values
    left, key = columns.demands[group], basis.keys[group]
    if market.ties[group] or group == len(basis.keys) - 1:
        for column in members:
            if column != key:
                is_cheaper = costs[column] < costs[key] and not market.is_working[column]
                values[column] = columns.upper[column] if is_cheaper else columns.lower[column]
                left -= values[column]
        values[key] = left
        return
    for column in members:
        values[column] = 0
    while left > 0:
        cheapest = -1
        for column in members:
            if values[column] < columns.upper[column] and (cheapest < 0 or costs[column] < costs[cheapest]):
                cheapest = int(column)
        if cheapest < 0:  # Only rounding can cause this, as the caller has checked that there is room.
            break
        key, values[cheapest] = cheapest, min(left, columns.upper[cheapest])
        left -= values[cheapest]
    basis.keys[group] = key


@kernel_part
def _balance(columns: Columns, basis: Basis, market: ActiveColumns) -> None:
    """Moves the working columns and their keys until A x = 0."""
    height, values, inverse = len(basis.working), basis.values, basis.inverse
    left, moves = np.zeros(height), np.zeros(height)
    for group in range(len(basis.keys) - 1):
        if market.ties[group]:
            unmet = columns.demands[group]
            for position in range(market.starts[group], market.starts[group + 1]):
                unmet -= values[market.members[position]]
            values[basis.keys[group]] += unmet
    for column in market.members:
        if values[column] != 0:
            for entry in range(columns.starts[column], columns.starts[column + 1]):
                left[columns.rows[entry]] -= columns.entries[entry] * values[column]
    for row in range(height):
        amount = left[row]
        if amount != 0:
            for place in range(height):
                moves[place] += amount * inverse[row, place]
    for place, column in enumerate(basis.working):
        values[column] += moves[place]
        values[basis.keys[columns.groups[column]]] -= moves[place]


@kernel_part
def _leaving_column(columns: Columns, basis: Basis, market: ActiveColumns) -> tuple[int, float]:
    """Chooses the leaving column by steepest edge, and returns its place, or −1 if all columns are within bounds.

    It also returns how far that column is above its upper bound, or below its lower bound if negative. A key that is
    further out of bounds than a working column of its group first swaps roles with that column.
    """
    lower, upper, values, inverse = columns.lower, columns.upper, basis.values, basis.inverse
    for place, column in enumerate(basis.working):
        group = columns.groups[column]
        key = basis.keys[group]
        own = max(values[column] - upper[column], lower[column] - values[column], TOLERANCE)
        if max(values[key] - upper[key], lower[key] - values[key]) > own:
            for other, fellow in enumerate(basis.working):
                if other != place and columns.groups[fellow] == group:
                    for row in range(len(inverse)):
                        inverse[row, place] += inverse[row, other]
            for row in range(len(inverse)):
                inverse[row, place] = -inverse[row, place]
            basis.keys[group], basis.working[place] = column, key
            market.is_working[column], market.is_working[key] = False, True
    furthest, its_excess, steepest = -1, 0.0, 0.0
    for place, column in enumerate(basis.working):
        excess = values[column] - min(max(values[column], lower[column]), upper[column])
        if abs(excess) > TOLERANCE:
            length = 0.0
            for row in range(len(inverse)):
                length += inverse[row, place] ** 2
            if excess**2 > steepest * length:
                furthest, its_excess, steepest = place, excess, excess**2 / length
    return furthest, its_excess


@kernel_part
def _ratio_test(columns: Columns, basis: Basis, market: ActiveColumns, excess: float) -> tuple[int, float]:
    """Does the long-step ratio test: moves customers in the order in which they find a cheaper column, until the excess
    is gone.

    Returns the entering column, or −1 if there is none, and how far the prices have moved by then.
    """
    lower, upper, values, keys = columns.lower, columns.upper, basis.values, basis.keys
    members, starts, is_working, ties, costs, rates = market

    def next_tie(group: int) -> tuple[float, int]:
        key_cost, key_rate, soonest, first = costs[keys[group]], rates[keys[group]], np.inf, -1
        for position in range(starts[group], starts[group + 1]):
            column = members[position]
            side = 1.0 - 2.0 * (values[column] >= upper[column])
            dearer_by, falls_by = side * (costs[column] - key_cost), side * (key_rate - rates[column])
            is_sooner = (falls_by > SMALLEST_RATE) & (dearer_by < soonest * falls_by)
            if is_sooner and not is_working[column] and lower[column] < upper[column]:
                soonest, first = dearer_by / falls_by, int(column)
        return soonest, first

    coming = [(np.inf, -1)]
    for group in range(len(keys)):
        tie = next_tie(group)
        if tie[1] >= 0:
            coming.append(tie)
    heapq.heapify(coming)
    while True:
        length, column = heapq.heappop(coming)
        if column < 0:
            return -1, length
        group = columns.groups[column]
        key, rises = keys[group], values[column] < upper[column]
        room, key_room = upper[column] - lower[column], values[key] - lower[key] if rises else upper[key] - values[key]
        moved = max(min(room, key_room), 0.0)
        excess -= moved * abs(rates[column] - rates[key])
        if excess <= TOLERANCE / 2 or (key_room <= room and ties[group]):
            return column, max(length, 0.0)
        if key_room <= room:
            keys[group], values[key] = column, lower[key] if rises else upper[key]
            values[column] += moved if rises else -moved
        else:
            values[column] = upper[column] if rises else lower[column]
            values[key] -= moved if rises else -moved
        tie = next_tie(group)
        if tie[1] >= 0:
            heapq.heappush(coming, tie)


@kernel_part
def _exchange(columns: Columns, basis: Basis, market: ActiveColumns, place: int, entering: int, excess: float) -> None:
    """Pivots: the working column at `place` goes to the bound that it violated, and the entering column replaces it."""
    height, inverse, leaving = len(basis.working), basis.inverse, basis.working[place]
    shares = np.zeros(height)
    for column, sign in ((entering, 1.0), (basis.keys[columns.groups[entering]], -1.0)):
        for entry in range(columns.starts[column], columns.starts[column + 1]):
            row, amount = columns.rows[entry], sign * columns.entries[entry]
            for other in range(height):
                shares[other] += amount * inverse[row, other]
    for row in range(height):
        moved = inverse[row, place] / shares[place]
        if moved != 0:
            for other in range(height):
                inverse[row, other] -= moved * shares[other]
            inverse[row, place] = moved
    group, bound = columns.groups[leaving], columns.upper[leaving] if excess > 0 else columns.lower[leaving]
    basis.values[leaving], basis.working[place] = bound, entering
    market.is_working[leaving], market.is_working[entering] = False, True
    market.ties[group] -= 1
    market.ties[columns.groups[entering]] += 1
    if not market.ties[group]:
        _fill(columns, basis, market, group)
