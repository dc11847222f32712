"""Says what to do about a study.toml that cannot be parsed, or about a setting that Hinterland does not have."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from hinterland.errors import did_you_mean, listed, nearest, quoted
from hinterland.inputs.columns import Unit
from hinterland.inputs.settings.inputs import UNIT_FACTORS

_MILE, _NAUTICAL_MILE = (UNIT_FACTORS[Unit.KM][unit] for unit in ("miles", "nautical_miles"))
_OTHER_UNITS: dict[str, dict[str, float]] = {
    "km": {"mile": _MILE, "mi": _MILE, "nm": _NAUTICAL_MILE, "nautical_mile": _NAUTICAL_MILE},
    "kmh": {"mph": _MILE, "knot": _NAUTICAL_MILE, "kn": _NAUTICAL_MILE},
    "hour": {"day": 24, "week": 168, "minute": 1 / 60},
    "kg": {"g": 1e-3, "gram": 1e-3, "tonne": 1e3, "lb": 0.45359237},
    "time_limit": {"time_limit_minute": 60, "time_limit_hour": 3600},
    "share": {"percent": 0.01, "pct": 0.01},
}
"""For each unit in a setting's name, this lists other units that a planner may write, and their size in that unit."""
_NOT_PER_BOX = ("teu", "feu", "ton", "tonne", "truck", "lorry", "train", "trip")


def syntax_advice(error: str) -> str:
    """Returns what to do about an error of the TOML parser."""
    if "immutable namespace" in error:
        return (
            "An earlier line gives this setting in braces, and no later line can add to those. "
            'Put this entry inside the braces, as in columns = { id = "Code", kind = "Type" }.'
        )
    if "twice" in error:
        return "A section may stand only once. Move these settings to the first section of this name."
    if "overwrite" in error or "redefine" in error or "Duplicate" in error:
        return "An earlier line sets the same thing. Join the two lines into one, or remove one of them."
    return 'Write text in straight quotes, as in name = "north", and numbers with a decimal point, as in 1.15.'


def unknown_setting_advice(name: str, value: Any, known: Collection[str], homes: Mapping[str, Sequence[str]]) -> str:
    """Returns what to write in place of an unknown setting. The text starts with a space.

    `known` lists the settings of its section, and `homes` gives the sections in which each setting can stand. A setting
    in another unit is converted, because the one that is spelt most alike would give its value another meaning.
    """
    name = name.lower()
    if converted := _in_our_units(name, known):
        setting, factor = converted
        is_number = isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < math.inf
        if is_number:
            return f" Write {setting} = {value * factor:.6g}, which is the same in Hinterland's unit."
        return f" Multiply the figure by {factor:.6g}, and give it as {setting}."
    if name in homes:
        return f" A setting of this name can stand only {' or '.join(homes[name])}.{did_you_mean(name, known)}"
    stem, per, unit = name.partition("_per_")
    if per and (rates := [each for each in known if each.startswith(stem + per)]):
        if any(word.removesuffix("s") in _NOT_PER_BOX for word in unit.split("_")):
            return f" Rates are for one box of any size. Convert the figure, and give it as {' or '.join(rates)}."
        if not nearest(unit, [rate.removeprefix(stem + per) for rate in rates], cutoff=0.7):
            return f" Use {' or '.join(map(quoted, rates))}, and convert the figure if its unit differs."
    return did_you_mean(name, known, f"Use one of {listed(known, 40)}.")


def _in_our_units(name: str, known: Collection[str]) -> tuple[str, float] | None:
    """Returns the known setting that differs from `name` only in its units, and the factor that converts a value."""
    words, factor = f"_{name}_", 1.0
    for ours, others in _OTHER_UNITS.items():
        for other, size in sorted(others.items(), key=lambda item: -len(item[0])):
            for written in (f"_{other}s_", f"_{other}_"):
                if written in words:
                    factor *= 1 / size if f"_per{written}" in words else size
                    words = words.replace(written, f"_{ours}_")
    setting = words.strip("_")
    return next(((each, factor) for each in known if setting != name and each in (setting, f"{setting}s")), None)
