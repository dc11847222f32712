"""Does the work that all depot cases share: the compiled model, a pool of Benders cuts, and each objective's range."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hinterland.depots.applicability import has_assumed_rules
from hinterland.depots.forbidden_choices import without_forbidden
from hinterland.depots.formulation import add_overload, formulate
from hinterland.depots.memberships import LEVELS, Range, find_ranges, satisfaction_goal
from hinterland.depots.problem import OBJECTIVES, DepotProblem
from hinterland.depots.structure import structure
from hinterland.inputs.priorities import parse_priority
from hinterland.inputs.settings.depots import Depots
from hinterland.results import Status
from hinterland.solving.benders_subproblem import Structure
from hinterland.solving.benders_tree import BendersTree, Decomposition
from hinterland.solving.direct import DirectOptimiser
from hinterland.solving.goals import DesignSpace, Optimiser, Terms, cheapest_use
from hinterland.solving.highs import Deadline
from hinterland.solving.program import collector_paused, compile_model

SHARED_WORK_SHARE = 0.6
"""The shared work may take this share of the time limit. Each case has the time that the shared work leaves."""
SURVEYED = (
    "equal",
    "cost >= transport, cost >= site",
    "transport >= cost, transport >= site",
    "site >= cost, site >= transport",
)
MANY_PRIORITIES = 6
"""With this many priorities, those in `SURVEYED` are solved first for their cuts. With fewer, that does not pay."""
SURVEY_SHARE = 0.1
"""Solving `SURVEYED` may take this share of the time that is left for shared work once the ranges are found."""


@dataclass(frozen=True)
class CompiledModel:
    """Holds the compiled depot model at one capacity tolerance, with what the Benders method needs to solve it."""

    space: DesignSpace
    structure: Structure | None
    """This is None if a rule that the fast methods assume has been changed. See `applicability.py`."""
    cuts: np.ndarray | None = None
    problem: DepotProblem | None = None
    """This is the problem that the model was built from, if that is not the study's whole problem."""
    remark: str | None = None
    """This remark is added to each plan of the model."""

    @classmethod
    @collector_paused()
    def of(cls, problem: DepotProblem, tolerance: float) -> "CompiledModel":
        """Formulates and compiles the problem at this capacity tolerance."""
        model = formulate(problem, tolerance)
        if tolerance > 1:
            add_overload(model, problem, tolerance)
        space = DesignSpace.of(compile_model(model), problem.boxes, LEVELS)
        is_as_assumed = has_assumed_rules(problem, tolerance, space.program)
        return cls(space, structure(problem, tolerance, space.program) if is_as_assumed else None)

    def optimiser(self, settings: Depots) -> Optimiser:
        """Returns the Benders tree, or the direct solver if the settings ask for it or an assumed rule has changed."""
        if settings.method == "direct" or self.structure is None:
            return DirectOptimiser(self.space, settings.gap)
        return BendersTree(self.space, self.structure, settings.gap, self.cuts, self._tools)

    @cached_property
    def _tools(self) -> Decomposition:
        assert self.structure is not None
        return Decomposition.of(self.space, self.structure)

    def without_forbidden(self, problem: DepotProblem, tolerance: float, deadline: Deadline) -> "CompiledModel":
        """Returns the model without lanes and depots that are priced to forbid them.

        Those that the cheapest plan needs are kept.
        """
        left = without_forbidden(problem, lambda: cheapest_use(self.optimiser(problem.settings), self.space, deadline))
        if left is None:
            return self
        allowed, remark = left
        return replace(CompiledModel.of(allowed, tolerance), problem=allowed, remark=remark)


@dataclass(frozen=True)
class SharedWork:
    """Holds the compiled models and the objectives' ranges, which are made once and used by every case."""

    tolerant: CompiledModel
    nominal: CompiledModel | None
    """The Pareto fronts use this model, which allows no depot above its capacity."""
    ranges: Sequence[Range] = ()
    compromise_ranges: Sequence[Range] = ()
    whole: CompiledModel | None = None
    """This model keeps what is priced to be forbidden, because given designs and the explanations may need it."""
    seconds: float = 0.0


def combined_impact(site_weight: float) -> Terms:
    """Returns the terms of a single impact objective: transport impact plus `site_weight` times site impact."""
    return {"transport_impact": 1.0, "site_impact": site_weight}


def three_objectives() -> dict[str, Terms]:
    """Returns the terms of cost, transport impact and site impact, by name."""
    return {name: {name: 1.0} for name in OBJECTIVES}


def two_objectives(site_weight: float) -> dict[str, Terms]:
    """Returns the terms of cost and of the combined impact, by name."""
    return {"cost": {"cost": 1.0}, "impact": combined_impact(site_weight)}


def prepare(problem: DepotProblem) -> SharedWork:
    """Compiles the models that the cases need, and finds the objectives' ranges for priorities and the compromise."""
    settings, tolerance = problem.settings, problem.settings.capacity_tolerance
    deadline = Deadline(settings.time_limit).share(SHARED_WORK_SHARE)
    whole = CompiledModel.of(problem, tolerance)
    tolerant = whole.without_forbidden(problem, tolerance, deadline.share(1 / 2))
    nominal = None
    if settings.pareto and tolerance > 1:
        nominal = CompiledModel.of(problem, 1).without_forbidden(problem, 1, deadline.share(1 / 2))
    optimiser, compromise = tolerant.optimiser(settings), settings.compromise
    for_priorities = deadline.share(0.6 if compromise else 1)
    ranges = find_ranges(optimiser, three_objectives(), settings, for_priorities) if settings.priorities else ()
    pair = find_ranges(optimiser, two_objectives(compromise.site_weight), settings, deadline) if compromise else ()
    if isinstance(optimiser, BendersTree) and (ranges or pair):
        if len(settings.priorities) >= MANY_PRIORITIES and all(each.status is Status.OPTIMAL for each in ranges):
            _survey(optimiser, ranges, deadline.share(SURVEY_SHARE))
        tolerant = replace(tolerant, cuts=optimiser.master.cuts)
    return SharedWork(tolerant, (nominal or tolerant) if settings.pareto else None, ranges, pair, whole, deadline.spent)


def _survey(tree: BendersTree, ranges: Sequence[Range], deadline: Deadline) -> None:
    """Solves some typical priorities only for their cuts, which each case would otherwise have to find again.

    The cuts from the ranges describe the extreme designs. These cuts describe the designs in between, among which the
    priorities choose.
    """
    for label in SURVEYED:
        tree.optimise(satisfaction_goal(ranges, parse_priority(label)), deadline)
