"""Which point of the λ/ν grid is recommended. The explanations and the report both go by this."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from hinterland.core.recommend_setting import Wish
from hinterland.inputs.settings.dry_ports import DryPorts
from hinterland.results import Case, grid

DESIGN = "design"

Point = tuple[float, float]
"""λ and ν."""


def point_of(parameters: Mapping[str, Any]) -> Point:
    return parameters["risk_weight"], parameters["rejection_cost"]


def parameters_of(point: Point) -> dict[str, Any]:
    return {"risk_weight": point[0], "rejection_cost": point[1]}


def grid_of(settings: DryPorts) -> list[Case]:
    return grid(DESIGN, risk_weight=settings.risk_weights, rejection_cost=settings.rejection_costs)


def candidates(settings: DryPorts) -> list[Point]:
    """The points that `recommend` leaves to choose from. To name `previous` or a rank narrows them no further."""
    cases = grid_of(settings)
    if wish := Wish.of(settings):
        wish = replace(wish, label=None, parameters={k: v for k, v in wish.parameters.items() if k != "rank"})
        cases = [case for case in cases if wish.names(DESIGN, case.parameters, [DESIGN])] or cases
    return [point_of(case.parameters) for case in cases]


def by_votes(points: Sequence[Point], ballots: Sequence[Hashable | None]) -> list[int]:
    """The points' places, best first: by how many open the same ports, then the dearest ν, then the least λ.

    A point's ballot is its set of open dry ports, or None if it has no plan that is fit to follow.
    """
    votes = Counter(ballot for ballot in ballots if ballot is not None)
    return sorted(range(len(points)), key=lambda place: (-votes[ballots[place]], -points[place][1], points[place][0]))
