"""What all depot cases share: the compiled model, a pool of cuts, and each objective's range."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hinterland.depots.formulation import add_overload, formulate
from hinterland.depots.memberships import LEVELS, Range, find_ranges
from hinterland.depots.problem import OBJECTIVES, DepotProblem
from hinterland.depots.structure import structure
from hinterland.solving.direct import Direct
from hinterland.solving.goals import Optimiser, Space, Terms
from hinterland.solving.program import compile_model
from hinterland.solving.routing import Structure
from hinterland.solving.tree import Tree
from schemas.settings.depots import Depots


@dataclass(frozen=True)
class Network:
    """The model at one capacity tolerance."""

    space: Space
    structure: Structure
    cuts: np.ndarray | None = None

    @classmethod
    def of(cls, problem: DepotProblem, tolerance: float) -> "Network":
        model = formulate(problem, tolerance)
        if tolerance > 1:
            add_overload(model, problem, tolerance)
        space = Space.of(compile_model(model), problem.boxes, LEVELS)
        return cls(space, structure(problem, tolerance, space.program))

    def optimiser(self, settings: Depots) -> Optimiser:
        if settings.method == "direct":
            return Direct(self.space, settings.gap)
        return Tree(self.space, self.structure, settings.gap, self.cuts)


@dataclass(frozen=True)
class Shared:
    tolerant: Network
    nominal: Network | None
    """For the fronts, which allow no depot above its capacity."""
    ranges: Sequence[Range] = ()
    compromise_ranges: Sequence[Range] = ()


def combined_impact(site_weight: float) -> Terms:
    return {"transport_impact": 1.0, "site_impact": site_weight}


def three_objectives() -> dict[str, Terms]:
    return {name: {name: 1.0} for name in OBJECTIVES}


def two_objectives(site_weight: float) -> dict[str, Terms]:
    return {"cost": {"cost": 1.0}, "impact": combined_impact(site_weight)}


def prepare(problem: DepotProblem) -> Shared:
    settings = problem.settings
    tolerant = Network.of(problem, settings.capacity_tolerance)
    optimiser = tolerant.optimiser(settings)
    ranges = find_ranges(optimiser, three_objectives(), settings) if settings.priorities else ()
    compromise = settings.compromise
    pair = find_ranges(optimiser, two_objectives(compromise.site_weight), settings) if compromise else ()
    if isinstance(optimiser, Tree):
        tolerant = replace(tolerant, cuts=optimiser.master.cuts)
    nominal = None
    if settings.pareto:
        nominal = tolerant if settings.capacity_tolerance == 1 else Network.of(problem, 1)
    return Shared(tolerant, nominal, ranges, pair)
