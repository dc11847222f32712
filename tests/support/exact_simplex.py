"""Linear programs in exact fractions. At costs from 1e-6 to 1e9, a floating-point solver is no oracle."""

import math
from fractions import Fraction


def least(cost, equal, at_most):
    """The minimum over x ≥ 0, or infinity. The cost and each row's terms are dicts; a row is (terms, side ≥ 0)."""
    names = list({name: None for terms, _ in [(cost, 0), *equal, *at_most] for name in terms})
    rows = [{name: Fraction(value) for name, value in terms.items() if value} for terms, _ in [*equal, *at_most]]
    basis = [("artificial" if place < len(equal) else "slack", place) for place in range(len(rows))]
    for row, own, (_, side) in zip(rows, basis, [*equal, *at_most], strict=True):
        row |= {own: Fraction(1), "side": Fraction(side)}
    columns, artificial = names + basis[len(equal) :], basis[: len(equal)]
    if _descend(dict.fromkeys(artificial, 1), rows, basis, columns):
        return math.inf
    for place, row in enumerate(rows):
        if basis[place] in artificial and (entering := next((name for name in columns if row.get(name)), None)):
            _pivot(rows, basis, place, entering)
    return _descend(cost, rows, basis, columns)


def _descend(cost, rows, basis, columns):
    """The simplex method with Bland's rule, which cannot cycle."""
    reduced, rank = {name: Fraction(value) for name, value in cost.items()}, {name: n for n, name in enumerate(columns)}
    for row, own in zip(rows, basis, strict=True):
        _eliminate(reduced, row, own)
    while entering := next((name for name in columns if reduced.get(name, 0) < 0), None):
        blocking = [place for place, row in enumerate(rows) if row.get(entering, 0) > 0]
        place = min(blocking, key=lambda n: (rows[n].get("side", 0) / rows[n][entering], rank.get(basis[n], -1)))
        _pivot(rows, basis, place, entering)
        _eliminate(reduced, rows[place], entering)
    return -reduced.get("side", 0)


def _pivot(rows, basis, place, entering):
    rows[place] = {name: value / rows[place][entering] for name, value in rows[place].items()}
    basis[place] = entering
    for row in rows:
        if row is not rows[place]:
            _eliminate(row, rows[place], entering)


def _eliminate(row, by, name):
    if factor := row.get(name):
        for other, value in by.items():
            row[other] = row.get(other, 0) - factor * value
            if not row[other]:
                del row[other]
