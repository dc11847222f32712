"""Solves the Benders master problem, by a dual simplex method made for a few bounded columns and many dense rows.

The method minimises cost·x with row·x ≤ side for each row, and lower ≤ x ≤ upper. At a vertex, as many constraints are
*active* as there are columns. The cost vector is then a weighted sum of their normals, and the weights are the duals.

Invariant: each dual has the sign of its constraint, so the vertex is the optimum under the active constraints alone. A
step activates the most violated constraint, and drops the constraint whose dual first falls to 0. Adding rows or
changing bounds keeps the invariant, so each node of the search starts from the vertex of the node before.

HiGHS is not used because one call to it costs more than all these steps. The result is not taken on trust: `least`
proves a bound from the duals.
"""

from typing import NamedTuple

import numpy as np

from hinterland.solving.compiled import kernel, kernel_part
from hinterland.solving.safe_bounds import ROUNDING

SOLVED, INFEASIBLE, STUCK = 0, 1, 2
"""`solve` ends in one of these ways. STUCK means that it ran out of steps."""
ROW_TOLERANCE, BOUND_TOLERANCE = 1e-7, 1e-9
"""A row, or a column's bound, counts as violated only beyond its tolerance."""
SMALLEST_PIVOT = 1e-9
"""A pivot is refused if it is below this share of the largest pivot that the step could take."""
DUAL_TOLERANCE = 1e-10
"""A dual may pass 0 by this much if that allows a larger pivot."""


class Rows(NamedTuple):
    """Holds the constraints row·x ≤ side as dense arrays."""

    entries: np.ndarray
    """The coefficients are indexed by column and then by row, with spare room for more rows."""
    sides: np.ndarray
    lengths: np.ndarray
    """This is the Euclidean length of each row's normal."""


class Vertex(NamedTuple):
    """Holds a vertex as its active constraints, which play the part of the simplex basis.

    Each active constraint has a *place*, which is its position in `active`. With n columns, constraint j is a bound of
    column j, and constraint n + i is row i.
    """

    active: np.ndarray
    signs: np.ndarray
    """Each place's dual has this sign: 1 at a lower bound, and −1 at an upper bound or a row."""
    places: np.ndarray
    """For each column, this is the place of its bound, or −1 if the bound is not active."""
    inverse: np.ndarray
    """This is the inverse of the matrix of active normals. It says how each column moves with the side at each
    place.
    """

    @classmethod
    def of_bounds(cls, columns: int) -> "Vertex":
        """Returns the starting vertex, at which every column is at a bound and no row is active."""
        return cls(np.arange(columns), np.ones(columns), np.arange(columns), np.eye(columns))


@kernel
def solve(
    rows: Rows, count: int, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray, corner: Vertex, point: np.ndarray
) -> tuple[int, np.ndarray]:
    """Moves `corner` and `point`, in place, to the optimum under the first `count` rows.

    Returns the status and a dual ray. If the status is INFEASIBLE, the ray holds the row multipliers that prove it.
    """
    columns, duals, ray = len(cost), _in_active_terms(cost, corner), np.zeros(count)
    for place in range(columns):
        if corner.active[place] < columns and abs(duals[place]) > DUAL_TOLERANCE:
            corner.signs[place] = 1.0 if duals[place] > 0 else -1.0
    for _ in range(100 + 30 * columns):
        _locate(rows, lower, upper, corner, point)
        entering, sign = _most_violated(rows, count, lower, upper, corner, point)
        if entering < 0:
            return SOLVED, ray
        normal = np.zeros(columns)
        for column in range(columns):
            normal[column] = column == entering if entering < columns else rows.entries[column, entering - columns]
        shares = _in_active_terms(normal, corner)
        place = _ratio_test(duals, shares, sign, lower, upper, corner)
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
def _in_active_terms(vector: np.ndarray, corner: Vertex) -> np.ndarray:
    """Returns the weights with which the normals of the active constraints add up to `vector`."""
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
def _locate(rows: Rows, lower: np.ndarray, upper: np.ndarray, corner: Vertex, point: np.ndarray) -> None:
    """Moves `point` to where all active constraints hold with equality."""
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
def _most_violated(
    rows: Rows, count: int, lower: np.ndarray, upper: np.ndarray, corner: Vertex, point: np.ndarray
) -> tuple[int, float]:
    """Returns the violated constraint that is furthest from the point, or −1 if there is none, and the sign of its
    dual.
    """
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
def _ratio_test(
    duals: np.ndarray, shares: np.ndarray, sign: float, lower: np.ndarray, upper: np.ndarray, corner: Vertex
) -> int:
    """Returns the place whose dual first reaches 0 as the entering constraint's dual grows, or −1 if no dual falls.

    This is Harris's ratio test: among near ties, it takes the largest pivot.
    """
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
def _exchange(corner: Vertex, duals: np.ndarray, shares: np.ndarray, place: int, entering: int, sign: float) -> None:
    """Pivots the entering constraint into `place`. `shares` expresses its normal in terms of the active normals."""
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
def multipliers_at(rows: Rows, count: int, cost: np.ndarray, corner: Vertex) -> np.ndarray:
    """Returns the rows' duals at this vertex for this cost. A second pass corrects for rounding in the inverse."""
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
def lower_bound(rows: Rows, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray, multipliers: np.ndarray) -> float:
    """Returns a lower bound on cost·x that is valid for any multipliers, as `hinterland.solving.safe_bounds` derives
    it.

    Two cuts may be nearly opposite, which makes their multipliers huge. A reduced cost is therefore never treated as 0,
    however small it is against its terms. The bound is lowered by the rounding error of those terms instead.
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
