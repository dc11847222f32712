"""The small language in which a planner ranks the objectives."""

import re
from dataclasses import dataclass
from itertools import permutations

from hinterland.errors import did_you_mean, quoted

OBJECTIVES = {"cost": "cost", "transport": "transport_impact", "site": "site_impact"}
EXAMPLES = 'Write "equal", rules such as "cost >= 2 transport, cost >= site", or weights such as "3 cost + 1 site".'


@dataclass(frozen=True)
class Priority:
    """Maximise Σ weight × level, keeping Σ coefficient × level ≥ 0 for each rule."""

    weights: dict[str, float]
    rules: tuple[dict[str, float], ...]


def standard_priorities() -> list[str]:
    labels = ["equal"]
    for first in OBJECTIVES:
        others = [name for name in OBJECTIVES if name != first]
        for all_by, each_by in (("", ""), ("2 ", "1.5 ")):
            labels.append(", ".join(f"{first} >= {all_by}{other}" for other in others))
            labels += [f"{first} >= {each_by}{a}, {a} >= {each_by}{b}" for a, b in permutations(others)]
    return labels


def parse_priority(label: str) -> Priority:
    weights, rules = [], []
    for part in label.lower().replace("≥", ">=").replace("≤", "<=").split(","):
        sides = re.split("(>=|<=)", part)
        if len(sides) == 3:
            more, less = map(_terms, sides[::2] if sides[1] == ">=" else sides[::-2])
            rules.append({name: more.get(name, 0) - less.get(name, 0) for name in more | less})
        elif part.strip() != "equal":
            weights.append(_terms(part))
    if len(weights) > 1 or (weights and not any(weights[0].values())):
        raise ValueError(f"{quoted(label)} needs one sum of weights, not all of them 0. {EXAMPLES}")
    return Priority(weights[0] if weights else dict.fromkeys(OBJECTIVES.values(), 1.0), tuple(rules))


def _terms(text: str) -> dict[str, float]:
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
