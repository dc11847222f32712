"""The dual simplex method for a few bounded columns under many dense rows, as in a Benders master.

It minimises cost·x with row·x ≤ side for each row, and lower ≤ x ≤ upper. A corner is where as many constraints are
*active* as there are columns. The cost is then a sum of their normals, and the weights in that sum are the duals.

Invariant: each dual has the sign of its constraint, so the corner is the optimum under the active constraints alone.
A step takes in the constraint that the corner breaks most, and lets go of the one whose dual first falls to 0. New
rows and other bounds keep the invariant, so each node of a tree starts from the last one's corner.

A call to HiGHS costs more than all these steps do. Nothing here is trusted: `least` proves a bound from the duals.
"""

from typing import NamedTuple

import numpy as np

from hinterland.solving.compiled import kernel, kernel_part
from hinterland.solving.safe_bounds import ROUNDING

SOLVED, INFEASIBLE, STUCK = 0, 1, 2
ROW_TOLERANCE, BOUND_TOLERANCE = 1e-7, 1e-9
SMALLEST_PIVOT = 1e-9
"""As a share of the largest that a step could take."""
DUAL_TOLERANCE = 1e-10
"""How far a dual may pass 0 for the sake of a larger pivot."""


class Rows(NamedTuple):
    entries: np.ndarray
    """By column, then by row, with spare room for more rows."""
    sides: np.ndarray
    lengths: np.ndarray
    """Of each row's normal."""


class Corner(NamedTuple):
    """Each active constraint has a place. Constraint j is a bound of column j, and row i follows as columns + i."""

    active: np.ndarray
    signs: np.ndarray
    """By place, the sign of the dual: 1 at a lower bound, and −1 at an upper bound or a row."""
    places: np.ndarray
    """By column, the place of its bound, or −1 if that is not active."""
    inverse: np.ndarray
    """How each column moves with the side of each place."""

    @classmethod
    def of_bounds(cls, columns: int) -> "Corner":
        return cls(np.arange(columns), np.ones(columns), np.arange(columns), np.eye(columns))


@kernel
def solve(
    rows: Rows, count: int, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray, corner: Corner, point: np.ndarray
) -> tuple[int, np.ndarray]:
    """Moves `corner` and `point` to the optimum under the first `count` rows.

    Returns how it ended and, if that is INFEASIBLE, the multipliers of the rows that show it.
    """
    columns, duals, ray = len(cost), _in_active_terms(cost, corner), np.zeros(count)
    for place in range(columns):
        if corner.active[place] < columns and abs(duals[place]) > DUAL_TOLERANCE:
            corner.signs[place] = 1.0 if duals[place] > 0 else -1.0
    for _ in range(100 + 30 * columns):
        _locate(rows, lower, upper, corner, point)
        entering, sign = _most_broken(rows, count, lower, upper, corner, point)
        if entering < 0:
            return SOLVED, ray
        normal = np.zeros(columns)
        for column in range(columns):
            normal[column] = column == entering if entering < columns else rows.entries[column, entering - columns]
        shares = _in_active_terms(normal, corner)
        place = _first_to_fall(duals, shares, sign, lower, upper, corner)
        if place < 0:
            for other in range(columns):
                if corner.active[other] >= columns:
                    ray[corner.active[other] - columns] = -sign * shares[other]
            if entering >= columns:
                ray[entering - columns] = sign
            return INFEASIBLE, ray
        _exchange(corner, duals, shares, place, entering, sign)
    return STUCK, ray


@kernel_part
def _in_active_terms(vector: np.ndarray, corner: Corner) -> np.ndarray:
    """The weights with which the active normals add up to this vector."""
    weights, inverse = np.zeros(len(vector)), corner.inverse
    for column in range(len(vector)):
        entry = vector[column]
        if corner.places[column] >= 0:
            weights[corner.places[column]] += entry
        elif entry != 0:
            for place in range(len(vector)):
                weights[place] += entry * inverse[column, place]
    return weights


@kernel_part
def _locate(rows: Rows, lower: np.ndarray, upper: np.ndarray, corner: Corner, point: np.ndarray) -> None:
    """Puts the point where all active constraints hold exactly."""
    columns, sides, inverse = len(point), np.empty(len(point)), corner.inverse
    for place in range(columns):
        active = corner.active[place]
        if active >= columns:
            sides[place] = rows.sides[active - columns]
        elif corner.signs[place] > 0:
            sides[place] = point[active] = lower[active]
        else:
            sides[place] = point[active] = upper[active]
    for column in range(columns):
        if corner.places[column] < 0:
            value = 0.0
            for place in range(columns):
                value += inverse[column, place] * sides[place]
            point[column] = value


@kernel_part
def _most_broken(
    rows: Rows, count: int, lower: np.ndarray, upper: np.ndarray, corner: Corner, point: np.ndarray
) -> tuple[int, float]:
    """The constraint that is furthest from the point, or −1, and the sign of its dual."""
    columns, activity, entries = len(point), np.zeros(count), rows.entries
    worst, sign, furthest = -1, 0.0, 0.0
    for column in range(columns):
        value = point[column]
        if value != 0:
            for row in range(count):
                activity[row] += value * entries[column, row]
        distance = max(lower[column] - value, value - upper[column])
        if distance > max(furthest, BOUND_TOLERANCE * max(abs(value), 1.0)):
            worst, sign, furthest = column, 1.0 if value < lower[column] else -1.0, distance
    for active in corner.active:
        if active >= columns:
            activity[active - columns] = -np.inf
    for row in range(count):
        excess = activity[row] - rows.sides[row]
        if excess > ROW_TOLERANCE and excess > furthest * rows.lengths[row]:
            worst, sign, furthest = columns + row, -1.0, excess / rows.lengths[row]
    return worst, sign


@kernel_part
def _first_to_fall(
    duals: np.ndarray, shares: np.ndarray, sign: float, lower: np.ndarray, upper: np.ndarray, corner: Corner
) -> int:
    """The place whose dual first reaches 0 as the entering one grows, or −1. Of near ties, the steepest (Harris)."""
    columns, falls, steepest = len(duals), np.zeros(len(duals)), 0.0
    for place in range(columns):
        active = corner.active[place]
        if active >= columns or lower[active] < upper[active]:  # A fixed column's dual may have either sign.
            falls[place] = sign * corner.signs[place] * shares[place]
            steepest = max(steepest, abs(shares[place]))
    step, first = np.inf, -1
    for place in range(columns):
        if falls[place] > SMALLEST_PIVOT * min(steepest, 1.0):
            step = min(step, (max(corner.signs[place] * duals[place], 0.0) + DUAL_TOLERANCE) / falls[place])
        else:
            falls[place] = 0
    for place in range(columns):
        is_near = falls[place] > 0 and corner.signs[place] * duals[place] <= step * falls[place]
        if is_near and (first < 0 or falls[place] > falls[first]):
            first = place
    return first


@kernel_part
def _exchange(corner: Corner, duals: np.ndarray, shares: np.ndarray, place: int, entering: int, sign: float) -> None:
    """Gives the place to the entering constraint, whose normal has these shares of the active ones."""
    columns, inverse, pivot = len(duals), corner.inverse, shares[place]
    for column in range(columns + 1):
        weights = duals if column == columns else inverse[column]
        moved = weights[place] / pivot
        if moved != 0:
            for other in range(columns):
                weights[other] -= moved * shares[other]
            weights[place] = moved
    if corner.active[place] < columns:
        corner.places[corner.active[place]] = -1
    corner.active[place], corner.signs[place] = entering, sign
    if entering < columns:
        corner.places[entering] = place
        for other in range(columns):
            inverse[entering, other] = other == place


@kernel
def multipliers_at(rows: Rows, count: int, cost: np.ndarray, corner: Corner) -> np.ndarray:
    """The rows' duals for this cost. A second pass takes out what rounding in the inverse has left."""
    columns, multipliers, left = len(cost), np.zeros(count), cost.copy()
    for _ in range(2):
        duals = _in_active_terms(left, corner)
        for place in range(columns):
            row = corner.active[place] - columns
            if row >= 0:
                multipliers[row] += duals[place]
                for column in range(columns):
                    left[column] -= duals[place] * rows.entries[column, row]
        for column in range(columns):
            if corner.places[column] >= 0:
                left[column] = 0
    return multipliers


@kernel
def least(rows: Rows, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray, multipliers: np.ndarray) -> float:
    """The bound that `evidence` derives, which holds whatever the multipliers are.

    Cuts may be all but opposite, and their multipliers huge. So a reduced cost is never taken for 0, however small
    against its terms, and is allowed their rounding.
    """
    reduced, terms, bound, size = cost.copy(), np.abs(cost), 0.0, 0.0
    for row, multiplier in enumerate(multipliers):
        if multiplier < 0:
            bound, size = bound + multiplier * rows.sides[row], size + abs(multiplier * rows.sides[row])
            for column in range(len(cost)):
                reduced[column] -= multiplier * rows.entries[column, row]
                terms[column] += abs(multiplier * rows.entries[column, row])
    for column in range(len(cost)):
        doubt, low, high = ROUNDING * terms[column], lower[column], upper[column]
        paid = min(reduced[column] * low - doubt * abs(low), reduced[column] * high - doubt * abs(high))
        bound, size = bound + paid, size + abs(paid)
    return bound - ROUNDING * size
