"""The setting `recommend`: which cases it names, and what is wrong with it if it names none."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hinterland.errors import did_you_mean, listed, quoted
from hinterland.inputs.settings.base import Explanations, ModelSection
from hinterland.results import PREVIOUS, Case

FRONT, KNEE, CHEAPEST = "pareto", "knee", "min_cost"
LIMIT = "impact_limit"
"""Names a point of a front. It is no parameter of the case, which is the whole front."""
WIDEST_GAP = 0.05
"""No plan is recommended that may be further than this from the best."""


def is_close_enough(gap: float | None) -> bool:
    return gap is not None and gap <= WIDEST_GAP + 1e-12


@dataclass(frozen=True)
class Wish:
    label: str | None
    parameters: Mapping[str, float | str]
    limit: float | None

    @classmethod
    def of(cls, section: ModelSection) -> "Wish | None":
        if section.recommend is None:
            return None
        if isinstance(section.recommend, str):
            return cls(section.recommend, {}, None)
        parameters = dict(section.recommend)
        label, limit = parameters.pop("label", None), parameters.pop(LIMIT, None)
        return cls(None if label is None else str(label), parameters, None if limit is None else float(limit))

    def asks_for(self, label: str) -> bool:
        return self.label is not None and _same(self.label, label)

    def names(self, label: str, parameters: Mapping[str, Any], labels: Sequence[str]) -> bool:
        """Whether it names this case, where the model's cases have these `labels`."""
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


def objection(section: ModelSection, cases: Sequence[Case]) -> str | None:
    """Why the section's `recommend` names none of its cases, with the nearest that it could name."""
    if (wish := Wish.of(section)) is None:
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
    closest = min(alike, key=lambda case: sum(_apart(v, case.parameters[name]) for name, v in wish.parameters.items()))
    return f"{wish} names no case. Did you mean {_as_toml(closest.parameters)}?"


def _aliases(label: str, labels: Sequence[str]) -> list[str]:
    """A front also answers for its knee and, in a model with no case of that name, for its cheapest end."""
    if label != FRONT:
        return [label]
    return [KNEE, FRONT] if CHEAPEST in labels else [KNEE, FRONT, CHEAPEST]


def _options(cases: Sequence[Case]) -> str:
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


def _apart(asked: float | str, actual: float | str) -> float:
    """From 0 for the same value to 1 for one that is nothing like it."""
    if isinstance(asked, str) or isinstance(actual, str):
        return float(not _same(asked, actual))
    return abs(asked - actual) / (abs(asked) + abs(actual) or 1)


def _as_toml(parameters: Mapping[str, float | str]) -> str:
    pairs = (f"{name} = {quoted(v) if isinstance(v, str) else f'{v:.12g}'}" for name, v in parameters.items())
    return f"{{ {', '.join(pairs)} }}"
