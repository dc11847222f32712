"""Parses the beliefs with which a planner describes an uncertain cost or capacity, such as `zigzag(1, 5, 13)`.

A belief is an uncertainty distribution in the sense of Liu's uncertainty theory. The repositioning model evaluates its
inverse at a confidence level, and plans with the resulting number.
"""

import math
import re
from dataclasses import dataclass

import numpy as np

from hinterland.errors import did_you_mean, quoted
from hinterland.inputs.limits import LARGEST_NUMBER

EXAMPLES = {
    "linear": "linear(2000, 3000)",
    "zigzag": "zigzag(1, 5, 13)",
    "normal": "normal(100, 15)",
    "empirical": "empirical(10:0.2, 14:0.7, 20:1)",
    "discrete": "discrete(10:0.2, 14:0.7, 20:1)",
}
"""Error messages show this example for each kind of belief."""
_LEVELS = {"linear": (0.0, 1.0), "zigzag": (0.0, 0.5, 1.0), "normal": (0.0, 0.0)}
"""These kinds take a fixed number of arguments, each with a fixed belief degree. For `normal`, only the count is
used.
"""


@dataclass(frozen=True)
class Belief:
    """Holds an uncertainty distribution, as values and the cumulative belief degree (`levels`) of each value.

    A `normal` belief is the exception: its `values` are the mean and the standard deviation, and its `levels` are
    unused.
    """

    kind: str
    values: tuple[float, ...]
    levels: tuple[float, ...]

    def inverse(self, level: float) -> float:
        """Returns the value that is not exceeded with belief degree `level`, which is Φ⁻¹(level)."""
        if self.kind == "normal":
            mean, spread = self.values
            return max(0.0, mean + spread * math.sqrt(3) / math.pi * math.log(level / (1 - level)))
        if self.kind == "discrete":
            return next(x for x, p in zip(self.values, self.levels, strict=True) if p >= level - 1e-9)
        return float(np.interp(level, self.levels, self.values))


def parse_belief(text: str) -> Belief:
    """Parses text such as `linear(2000, 3000)`. A plain number stands for a value that is certain.

    Text that is not a belief raises a ValueError, whose message gives an example of the right form.
    """
    if re.fullmatch(r"\d+(?:\.\d+)?(?:e[+-]?\d+)?", text) and float(text) <= LARGEST_NUMBER:  # The value is certain.
        return _belief_from("linear", [text, text])
    match = re.fullmatch(r"\s*([a-z]+)\s*\((.*)\)\s*", text.lower(), re.DOTALL)
    if not match or match[1] not in EXAMPLES:
        hint = did_you_mean(text.partition("(")[0].strip(), EXAMPLES)
        raise ValueError(
            f"{quoted(text)} is not a belief.{hint} Write a number, or one of {'; '.join(EXAMPLES.values())}."
        )
    kind, inside = match.groups()
    try:
        return _belief_from(kind, inside.replace(",", ".").split(";") if ";" in inside else inside.split(","))
    except ValueError as error:
        raise ValueError(f"{quoted(text)} {error}. An example: {EXAMPLES[kind]}.") from None


def _belief_from(kind: str, arguments: list[str]) -> Belief:
    try:
        numbers = [[float(part) for part in argument.split(":")] for argument in arguments]
    except ValueError:
        raise ValueError("holds something that is not a number") from None
    if not all(0 <= number <= LARGEST_NUMBER for pair in numbers for number in pair):
        raise ValueError("holds a negative or infinite number")
    values = tuple(pair[0] for pair in numbers)
    if kind in _LEVELS:
        levels: tuple[float, ...] = _LEVELS[kind]
        if [len(pair) for pair in numbers] != [1] * len(levels):
            raise ValueError(f"needs {len(levels)} numbers")
    else:
        if any(len(pair) != 2 for pair in numbers):
            raise ValueError("needs pairs of value:belief")
        levels = tuple(pair[1] for pair in numbers)
        if list(levels) != sorted(set(levels)) or levels[-1] > 1:
            raise ValueError("needs cumulative beliefs that rise, up to 1 at most")
        if kind == "discrete" and levels[-1] < 1 - 1e-9:
            raise ValueError("needs cumulative beliefs that end at 1")
    if kind != "normal" and list(values) != sorted(values):
        raise ValueError("needs its values in rising order")
    return Belief(kind, values, levels)
