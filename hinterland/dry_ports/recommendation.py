"""Decides which pair of risk weight λ and rejection cost ν to recommend. The explanations and the report both use
it.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from hinterland.core.recommend_setting import RecommendSetting
from hinterland.inputs.settings.dry_ports import DryPorts
from hinterland.results import Case, grid

DESIGN = "design"

Point = tuple[float, float]
"""A point of the grid is a risk weight λ and a rejection cost ν, in that order."""


def point_of(parameters: Mapping[str, Any]) -> Point:
    """Returns the grid point that a case's parameters name."""
    return parameters["risk_weight"], parameters["rejection_cost"]


def parameters_of(point: Point) -> dict[str, Any]:
    """Returns a grid point as the parameters of a case."""
    return {"risk_weight": point[0], "rejection_cost": point[1]}


def grid_of(settings: DryPorts) -> list[Case]:
    """Returns one case for each pair of a risk weight and a rejection cost."""
    return grid(DESIGN, risk_weight=settings.risk_weights, rejection_cost=settings.rejection_costs)


def candidates(settings: DryPorts) -> list[Point]:
    """Returns the grid points that match the setting `recommend`, or all points if none does.

    A label such as `previous`, or a rank, in that setting does not narrow the choice.
    """
    cases = grid_of(settings)
    if wish := RecommendSetting.of(settings):
        wish = replace(wish, label=None, parameters={k: v for k, v in wish.parameters.items() if k != "rank"})
        cases = [case for case in cases if wish.names(DESIGN, case.parameters, [DESIGN])] or cases
    return [point_of(case.parameters) for case in cases]


def by_votes(points: Sequence[Point], ballots: Sequence[Hashable | None]) -> list[int]:
    """Returns the indices of the points, with the most recommendable first.

    A point's ballot is its set of open dry ports, or None if it has no plan that is good enough to follow. Points are
    ranked by how many ballots equal their own, then by the highest rejection cost, and then by the lowest risk weight.
    """
    votes = Counter(ballot for ballot in ballots if ballot is not None)
    return sorted(range(len(points)), key=lambda place: (-votes[ballots[place]], -points[place][1], points[place][0]))
