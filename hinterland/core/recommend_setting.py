"""Interprets the setting `recommend`, with which a planner names the case whose plan is to be recommended."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hinterland.errors import did_you_mean, listed, quoted
from hinterland.inputs.settings.base import Explanations, ModelSection
from hinterland.results import PREVIOUS, Case

FRONT, KNEE, CHEAPEST = "pareto", "knee", "min_cost"
"""These labels name a Pareto front, its knee, and the cheapest plan."""
LIMIT = "impact_limit"
"""This key of `recommend` picks one point of a Pareto front. It is not a parameter of the case, as the case is the
whole front.
"""
WIDEST_GAP = 0.05
"""No plan is recommended if its relative gap is wider than this."""


def is_close_enough(gap: float | None) -> bool:
    """Returns whether a plan with this gap is proven close enough to the optimum to be recommended."""
    return gap is not None and gap <= WIDEST_GAP + 1e-12


@dataclass(frozen=True)
class RecommendSetting:
    """Holds the parsed setting `recommend`: a case's label, values of its parameters, and an impact limit. Each is
    optional.
    """

    label: str | None
    parameters: Mapping[str, float | str]
    limit: float | None

    @classmethod
    def of(cls, section: ModelSection) -> "RecommendSetting | None":
        """Parses the setting from a model's section, or returns None if it is not set."""
        if section.recommend is None:
            return None
        if isinstance(section.recommend, str):
            return cls(section.recommend, {}, None)
        parameters = dict(section.recommend)
        label, limit = parameters.pop("label", None), parameters.pop(LIMIT, None)
        return cls(None if label is None else str(label), parameters, None if limit is None else float(limit))

    def asks_for(self, label: str) -> bool:
        """Returns whether the setting gives this label, ignoring case and spaces."""
        return self.label is not None and _same(self.label, label)

    def names(self, label: str, parameters: Mapping[str, Any], labels: Sequence[str]) -> bool:
        """Returns whether the setting matches the case with this label and these parameters. `labels` are those of all
        the model's cases.
        """
        return (
            (self.label is None or any(map(self.asks_for, _aliases(label, labels))))
            and (self.limit is None or label == FRONT)
            and all(_same(value, parameters.get(name)) for name, value in self.parameters.items())
        )

    def __str__(self) -> str:
        if self.label is not None and not self.parameters and self.limit is None:
            return quoted(self.label)
        given = {"label": self.label, **self.parameters, LIMIT: self.limit}
        return _as_toml({name: value for name, value in given.items() if value is not None})


def unmatched_recommend_message(section: ModelSection, cases: Sequence[Case]) -> str | None:
    """Returns an error message if the section's `recommend` matches none of the cases, and else None.

    The message suggests the nearest value that would match.
    """
    if (wish := RecommendSetting.of(section)) is None:
        return None
    labels = [case.label for case in cases]
    if any(wish.names(case.label, case.parameters, labels) for case in cases):
        limits = getattr(getattr(section, FRONT, None), "impact_limits", None)
        if wish.limit is not None and limits and wish.limit < min(limits):
            return f"{wish.limit:.12g} is below all of impact_limits. Did you mean {min(limits):.12g}?"
        return None
    if wish.asks_for(PREVIOUS) and PREVIOUS not in labels and isinstance(section, Explanations):
        lacking = "an earlier run that recommended a design" if section.keep_or_change else "keep_or_change = true"
        return f"{wish} needs {lacking}. {_options(cases)}"
    if FRONT not in labels and (wish.asks_for(KNEE) or wish.limit is not None):
        return f"{wish} is a point of a Pareto front, and there is no front. {_options(cases)}"
    known_labels = [alias for label in dict.fromkeys(labels) for alias in _aliases(label, labels)]
    if wish.label is not None and not any(map(wish.asks_for, known_labels)):
        return f"{quoted(wish.label)} names no case.{did_you_mean(wish.label, known_labels, _options(cases))}"
    known = {name for case in cases for name in case.parameters} | ({LIMIT} if FRONT in labels else set())
    if unknown := [name for name in wish.parameters if name not in known]:
        return f"no case has the parameter {quoted(unknown[0])}.{did_you_mean(unknown[0], known, _options(cases))}"
    alike = [case for case in cases if case.parameters and wish.parameters.keys() <= case.parameters.keys()]
    if not alike:
        return f"{wish} names no case. {_options(cases)}"
    closest = min(
        alike, key=lambda case: sum(_distance(v, case.parameters[name]) for name, v in wish.parameters.items())
    )
    return f"{wish} names no case. Did you mean {_as_toml(closest.parameters)}?"


def _aliases(label: str, labels: Sequence[str]) -> list[str]:
    """Returns the labels by which `recommend` may name a case.

    A front can also be named by its knee and, if the model has no case `min_cost`, by its cheapest end.
    """
    if label != FRONT:
        return [label]
    return [KNEE, FRONT] if CHEAPEST in labels else [KNEE, FRONT, CHEAPEST]


def _options(cases: Sequence[Case]) -> str:
    """Returns a sentence that tells the planner what `recommend` could be set to."""
    labels = [case.label for case in cases]
    if len(set(labels)) == 1 and FRONT not in labels and cases[0].parameters:
        return f"Name a case by its parameters, as in {_as_toml(cases[0].parameters)}."
    names = (alias for label in dict.fromkeys(labels) for alias in _aliases(label, labels) if alias != FRONT)
    return f"Use one of {listed(map(quoted, names))}."


def _same(asked: float | str, actual: object) -> bool:
    if isinstance(asked, str):
        return isinstance(actual, str) and _folded(asked) == _folded(actual)
    return isinstance(actual, int | float) and math.isclose(asked, actual, rel_tol=1e-9)


def _folded(text: str) -> str:
    return "".join(text.casefold().replace("≥", ">=").replace("≤", "<=").split())


def _distance(asked: float | str, actual: float | str) -> float:
    """Returns a distance between two values, from 0 if they are the same to 1 if they are nothing alike."""
    if isinstance(asked, str) or isinstance(actual, str):
        return float(not _same(asked, actual))
    return abs(asked - actual) / (abs(asked) + abs(actual) or 1)


def _as_toml(parameters: Mapping[str, float | str]) -> str:
    pairs = (f"{name} = {quoted(v) if isinstance(v, str) else f'{v:.12g}'}" for name, v in parameters.items())
    return f"{{ {', '.join(pairs)} }}"
