"""Evaluates OpenStreetMap's conditional restrictions, such as `hgv:conditional = no @ (weight>7.5)`.

The syntax is described on the page "Conditional restrictions" of the OpenStreetMap wiki.
"""

import operator
import re
from collections.abc import Collection, Mapping
from functools import cache
from itertools import product

WORKING_DAYS, WORKING_HOURS = range(5), range(6, 18)
"""A lane has one length at all times, so a condition on the time holds if it covers most of these days and hours. A
ban from 06:00 to 22:00 therefore closes a road, and a ban at night or on Sundays does not.
"""

_UNITS = {
    **dict.fromkeys(("", "t", "ton", "tons", "tonnes", "m"), 1.0),
    **dict.fromkeys(("lb", "lbs"), 0.00045359),
    "kg": 1e-3,
    "st": 0.90718,
    "lt": 1.01605,
    "cm": 0.01,
    "ft": 0.3048,
}
_COMPARISONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}
_CLAUSE = re.compile(r"([^@;]+)@((?:\([^)]*\)|[^;])+)")
"""This matches a value and its condition. A semicolon ends the clause, unless it stands in brackets."""
_DAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_DAY_RANGE = re.compile(rf"\b({'|'.join(_DAYS)})(?: *- *({'|'.join(_DAYS)}))?\b")
_TIME_RANGE = re.compile(r"(\d\d?):(\d\d) *- *(\d\d?):(\d\d)")
_MINUTES_A_DAY = 24 * 60


def amount(text: str) -> float | None:
    """Parses a limit into tonnes or metres. Returns None for text that is not a number, such as "none" or "default"."""
    if feet := re.fullmatch(r"""(\d+) *(?:'|ft)(?: *(\d+(?:\.\d+)?) *(?:"|''|in)?)?""", text.strip()):
        return (int(feet[1]) + float(feet[2] or 0) / 12) * _UNITS["ft"]
    number = re.fullmatch(r"(\d+(?:[.,]\d+)?) *([a-z]*)", text.strip().lower())
    return float(number[1].replace(",", ".")) * _UNITS[number[2]] if number and number[2] in _UNITS else None


def conditional_value(text: str, sizes: Mapping[str, float], words: Collection[str]) -> str | None:
    """Returns the value of the last clause whose condition holds, or None if no condition does.

    `sizes` gives the vehicle's `weight`, `height` and the like, in tonnes and metres. `words` are the other conditions
    that hold, such as "delivery". Any other condition, such as "wet" or a range of dates, does not hold.
    """
    for value, condition in reversed(_CLAUSE.findall(text.lower())):
        if all(_holds(part.strip("() "), sizes, words) for part in re.split(r"\band\b", condition)):
            return str(value.strip())
    return None


def _holds(condition: str, sizes: Mapping[str, float], words: Collection[str]) -> bool:
    if comparison := re.fullmatch(r"(?:max)?([a-z]+) *([<>]=?|=)(.+)", condition):
        own, limit = sizes.get(comparison[1]), amount(comparison[3])
        return own is not None and limit is not None and _COMPARISONS[comparison[2]](own, limit)
    names_a_word = any(word.strip() in words for word in re.split("[,;]", condition))
    return names_a_word or _covers_working_hours(condition)


@cache
def _covers_working_hours(times: str) -> bool:
    """Returns whether times such as "mo-fr 07:00-19:00; sa 07:00-13:00" cover over half of the working hours."""
    working = set(product(WORKING_DAYS, range(60 * WORKING_HOURS.start, 60 * WORKING_HOURS.stop)))
    covered: set[tuple[int, int]] = set()
    for rule in re.split(r";|(?<=\d), *(?=[a-z])", times):
        rest = set(re.findall(r"[^\s,]+", _TIME_RANGE.sub(" ", _DAY_RANGE.sub(" ", rule))))
        # Public holidays ("ph") are not working days. A rule with any other word is seasonal, or is not about time.
        if not rule.strip() or rest - {"24/7", "24h", "ph", "off"}:
            continue
        days = [
            day
            for first, last in _DAY_RANGE.findall(rule)
            for day in _round_the_clock(_DAYS.index(first), _DAYS.index(last or first) + 1, len(_DAYS))
        ]
        minutes = [
            minute
            for hour, past, last_hour, last_past in (map(int, found) for found in _TIME_RANGE.findall(rule))
            for minute in _round_the_clock(60 * hour + past, 60 * last_hour + last_past, _MINUTES_A_DAY)
        ]
        if days or "ph" not in rest:
            moments = set(product(days or WORKING_DAYS, minutes or range(_MINUTES_A_DAY)))
            covered = covered - moments if "off" in rest else covered | moments
    return 2 * len(covered & working) > len(working)


def _round_the_clock(start: int, stop: int, cycle: int) -> list[int]:
    """Returns the steps from `start` up to `stop`, which may lie in the next cycle, as from 22:00 to 06:00."""
    return [step % cycle for step in range(start, stop if stop > start else stop + cycle)]
