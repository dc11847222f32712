"""Parses the priorities with which a planner ranks the depot model's objectives, such as "cost >= 2 transport".

A priority is stated in terms of satisfaction levels. An objective's level runs from 0 at its worst value to 1 at its
best, so the example asks that cost be at least twice as well satisfied as transport impact.
"""

import re
from dataclasses import dataclass
from itertools import permutations

from hinterland.errors import did_you_mean, quoted

OBJECTIVES = {"cost": "cost", "transport": "transport_impact", "site": "site_impact"}
"""This maps the word that a planner writes to the name of the objective."""
EXAMPLES = 'Write "equal", rules such as "cost >= 2 transport, cost >= site", or weights such as "3 cost + 1 site".'


@dataclass(frozen=True)
class Priority:
    """Holds a parsed priority as coefficients on the objectives' satisfaction levels.

    The model maximises Σ weight × level, subject to Σ coefficient × level ≥ 0 for each of the `rules`.
    """

    weights: dict[str, float]
    rules: tuple[dict[str, float], ...]


def standard_priorities() -> list[str]:
    """Returns the 19 priorities that "standard" stands for, which are those of Palacio, Adenso-Díaz and Lozano
    (2018).
    """
    labels = ["equal"]
    for first in OBJECTIVES:
        others = [name for name in OBJECTIVES if name != first]
        for all_by, each_by in (("", ""), ("2 ", "1.5 ")):
            labels.append(", ".join(f"{first} >= {all_by}{other}" for other in others))
            labels += [f"{first} >= {each_by}{a}, {a} >= {each_by}{b}" for a, b in permutations(others)]
    return labels


def parse_priority(label: str) -> Priority:
    """Parses a comma-separated list of rules and at most one weighted sum. Raises a ValueError if the text is invalid.

    Without a weighted sum, every objective has a weight of 1.
    """
    weights, rules = [], []
    for part in label.lower().replace("≥", ">=").replace("≤", "<=").split(","):
        sides = re.split("(>=|<=)", part)
        if len(sides) == 3:
            more, less = map(_terms, sides[::2] if sides[1] == ">=" else sides[::-2])
            rules.append({name: more.get(name, 0) - less.get(name, 0) for name in more | less})
        elif part.strip() != "equal":
            weights.append(_terms(part))
    if len(weights) > 1 or (weights and not any(weights[0].values())):
        raise ValueError(
            f"{quoted(label)} may have only one sum of weights, and some weight in it must be above 0. {EXAMPLES}"
        )
    return Priority(weights[0] if weights else dict.fromkeys(OBJECTIVES.values(), 1.0), tuple(rules))


def _terms(text: str) -> dict[str, float]:
    """Parses a sum such as "3 cost + site" into a coefficient for each objective."""
    terms: dict[str, float] = {}
    for term in text.split("+"):
        match = re.fullmatch(r"\s*(\d{1,9}\.?\d*|\.\d+)?\s*\*?\s*([a-z_]+)\s*", term)
        if not match:
            raise ValueError(f"{quoted(text.strip())} cannot be read. {EXAMPLES}")
        name = OBJECTIVES.get(match[2].removesuffix("_impact"))
        if not name:
            raise ValueError(f"{quoted(match[2])} is not an objective.{did_you_mean(match[2], OBJECTIVES, EXAMPLES)}")
        terms[name] = terms.get(name, 0) + float(match[1] or 1)
    return terms
