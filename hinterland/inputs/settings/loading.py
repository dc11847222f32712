"""Parses study.toml and any `--set` overrides into validated settings, and traces each error to its line."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from functools import reduce
from typing import Any, get_args, get_origin

from pydantic import ValidationError

from hinterland.errors import Fault, Findings, StudyError, listed, quoted
from hinterland.inputs.settings.advice import syntax_advice, unknown_setting_advice
from hinterland.inputs.settings.base import Section
from hinterland.inputs.settings.study import BASE, Settings, Variant

FILE = "study.toml"
FIXED_FOR_VARIANTS = ("name", "currency", "input", "tables", "quality", "variants", "notify")
"""A variant may not override these settings and sections."""

_PLAIN_WORDS = {
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "should be a whole number"),
    **dict.fromkeys(("float_type", "float_parsing"), "should be a number"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "should be true or false"),
    "string_type": "should be text, in quotes",
    "list_type": "should be a list, in square brackets",
    "string_pattern_mismatch": "should be the name of a table or of its file, without a folder. "
    "Use only letters, digits, spaces, hyphens and underscores",
}
"""These words replace Pydantic's own for the kinds of error that it describes in a programmer's terms."""
_OTHER_FORMS = {
    **dict.fromkeys(("repositioning.from_period", "replay.from_period", "forecast.as_of"), "a date such as 2026-01-31"),
    "dry_ports.scenarios": "the name of a table or of its file",
}
"""Each of these settings takes a whole number or this other form, so an error must mention both."""

Key = tuple[str, ...]
"""This is the path to a setting, such as `("depots", "max_open")`."""
Places = Mapping[Key, int | None]
"""This maps each setting to its line in study.toml, or to None if it was set on the command line."""


def parse_settings(text: str, name: str, overrides: Sequence[str], findings: Findings) -> Settings:
    """Parses the text of study.toml, applies the overrides and validates the result.

    `name` is the study's name if the file gives none. Each override has the form `section.key=value`.
    """
    try:
        given = tomllib.loads(re.sub("\r\n?", "\n", text).replace("\xa0", " "))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        message = f"the file is not valid TOML: {error}. {syntax_advice(str(error))}"
        raise StudyError(Fault(message, FILE, line=int(line[1]) if line else None)) from None
    places: dict[Key, int | None] = dict(_lines(text))
    given = {"name": name} | _fold_case(given, Settings)
    for override in overrides:
        key, value = _override(override)
        given = merged(given, _fold_case(value, Settings))
        places[key] = None
    return settings_from(given, findings, places)


def settings_from(given: Mapping[str, Any], findings: Findings, places: Places | None = None) -> Settings:
    """Validates a nested mapping of settings.

    Invalid settings are reported to `findings` and dropped, so that the tables can still be checked in the same run.
    Raises a StudyError if the remaining settings are invalid too, or leave nothing to solve.
    """
    try:
        settings = Settings.model_validate(given)
    except ValidationError as error:
        findings.errors += _faults(error, places or {})
        sound = deepcopy(dict(given))
        for key in {_locate(problem["loc"])[0] for problem in error.errors()}:
            reduce(lambda table, part: table.get(part, {}), key[:-1], sound).pop(key[-1], None)
        try:
            settings = Settings.model_validate(sound)
        except ValidationError:
            raise StudyError(*findings.errors) from None
    if not settings.readers:
        message = f"there is nothing to solve. Add the section of a model, which is one of {_model_sections()}."
        raise StudyError(*findings.errors, Fault(message, FILE))
    for name in list(settings.variants):
        try:
            variant_settings(settings, name, places)
        except StudyError as error:
            findings.errors += error.faults
            del settings.variants[name]
    settings.source.lines = places or {}
    return settings


def setting_fault(settings: Settings, key: Key, message: str) -> Fault:
    """Returns a fault that points to a setting's line, for a problem that is found only after the tables are read."""
    return _fault(key, message, settings.source.lines)


def variant_settings(settings: Settings, name: str, places: Places | None = None) -> Settings:
    """Returns the settings with the named variant's overrides applied. Raises a StudyError if those are invalid."""
    overrides, prefix = _fold_case(settings.variants[name].overrides, Settings), ("variants", name)
    if name.lower() == BASE:
        message = f'"{BASE}" is the name of the unchanged study. Give this variant another name.'
        raise StudyError(_fault(prefix, message, places or {}))
    if fixed := [key for key in overrides if key in FIXED_FOR_VARIANTS]:
        message = f"a variant cannot change {listed(fixed)}. Make the change for the whole study, outside the variant."
        raise StudyError(_fault(prefix, message, places or {}))
    given = settings.model_dump(exclude_unset=True, exclude={"variants"})
    try:
        return Settings.model_validate(merged(given, overrides))
    except ValidationError as error:
        raise StudyError(*_faults(error, places or {}, prefix)) from None


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Returns `base` updated with `changes`. Nested dictionaries are merged, and any other value is replaced."""
    result = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(result.get(key), dict)
        result[key] = merged(result[key], value) if both_tables else value
    return result


def section_in(annotation: Any) -> type[Section] | None:
    """Returns the `Section` class in a field's annotation, such as `Mode` in `dict[str, Mode]`, or else None."""
    options = (annotation, *get_args(annotation))
    return next((option for option in options if isinstance(option, type) and issubclass(option, Section)), None)


def _model_sections() -> str:
    sections = {name: section_in(field.annotation) for name, field in Settings.model_fields.items()}
    return ", ".join(f"[{name}]" for name, section in sections.items() if section and "gap" in section.model_fields)


def _homes(section: type[Section] = Settings, path: Key = ()) -> dict[str, list[str]]:
    """Says for each setting where it may stand, such as "under [modes.NAME]" for `detour`."""
    homes: dict[str, list[str]] = {}
    for name, field in section.model_fields.items():
        if inner := section_in(field.annotation):
            own = (*path, name, "NAME") if get_origin(field.annotation) is dict else (*path, name)
            for setting, places in _homes(inner, own).items():
                homes.setdefault(setting, []).extend(places)
        else:
            homes.setdefault(name, []).append(f"under [{'.'.join(path)}]" if path else "above the first section")
    return homes


def _fold_case(given: Any, section: type[Section]) -> Any:
    """Puts the names of settings and modes in lower case. Other names that the user chose keep their case."""
    if not isinstance(given, dict):
        return given
    folded = {}
    for key, value in given.items():
        field = section.model_fields.get(key.lower())
        inner = section_in(field.annotation) if field else None
        if field and inner and get_origin(field.annotation) is dict and isinstance(value, dict):
            lower = key.lower() == "modes"
            value = {name.lower() if lower else name: _fold_case(item, inner) for name, item in value.items()}
        elif inner:
            value = _fold_case(value, inner)
        folded[key.lower() if field else key] = value
    return folded


def _override(text: str) -> tuple[Key, dict[str, Any]]:
    name, equals, written = (part.strip() for part in text.partition("="))
    if not equals or not name:
        raise StudyError(f"--set {text}: write a setting and its value, as in --set depots.gap=1e-3.")
    try:
        value = tomllib.loads(f"value = {written}")["value"]
    except tomllib.TOMLDecodeError:
        value = written
    for key in reversed(name.split(".")):
        value = {key: value}
    return tuple(name.lower().split(".")), value


def _lines(text: str) -> Iterator[tuple[Key, int]]:
    """Yields the path and the line number of each section and setting in the text of study.toml."""

    def path(dotted: str) -> Key:
        return tuple(part.strip(" \t\"'").lower() for part in dotted.split("."))

    section: Key = ()
    for number, line in enumerate(text.splitlines(), 1):
        if header := re.match(r"\s*\[([^\[\],]+)\]\s*(#.*)?$", line):
            section = path(header[1])
            yield section, number
        elif setting := re.match(r"([^#=\[]+)=", line):
            yield section + path(setting[1]), number


def _fault(key: Key, message: str, places: Places) -> Fault:
    """Returns a fault at the setting's line or, if that is unknown, at the line of the nearest enclosing section."""
    lowered = tuple(part.lower() for part in key)
    for length in range(len(key), 0, -1):
        inside = [line for place, line in places.items() if place[:length] == lowered[:length]]
        if inside:
            line = places.get(lowered[:length], inside[0])
            return Fault(message, FILE if line else "--set", line=line, column=".".join(key))
    return Fault(message, FILE, column=".".join(key))


def _faults(error: ValidationError, places: Places, prefix: Key = ()) -> list[Fault]:
    messages: dict[Key, str] = {}
    for problem in error.errors():
        key, section = _locate(problem["loc"])
        known = [*section.model_fields, *(Variant.model_fields if prefix and len(key) == 1 else ())]
        messages.setdefault(prefix + key, _explain(problem, key, known))
    return [_fault(key, message, places) for key, message in messages.items()]


def _locate(location: Sequence[str | int]) -> tuple[Key, type[Section]]:
    """Returns the setting that a Pydantic error refers to, and the class of the section that holds the setting."""
    section: type[Section] = Settings
    key: Key = ()
    parts = [str(part) for part in location]
    while parts:
        key += (parts.pop(0),)
        field = section.model_fields.get(key[-1])
        inner = section_in(field.annotation) if field else None
        if field and parts and get_origin(field.annotation) is dict:
            key += (parts.pop(0),)
        if not inner or not parts:
            break
        section = inner
    return key, section


def _explain(problem: Mapping[str, Any], key: Key, known: list[str]) -> str:
    """Words one of Pydantic's errors for a planner. `known` lists the settings that the section has."""
    message = problem["msg"].removeprefix("Value error, ").rstrip(".")
    match problem["type"]:
        case "extra_forbidden":
            return f"there is no such setting.{unknown_setting_advice(key[-1], problem['input'], known, _homes())}"
        case "missing" | "tuple_type" | "too_long" if key[-1] == "between":
            return 'this setting needs a list of pairs of kinds of site, as in [["seaport", "dry_port"]].'
        case "missing":
            return "this setting is needed and has no default. Add it to the section."
        case "too_short" | "string_too_short":
            return "this setting cannot be empty. Give it a value, or remove it."
        case "too_long":
            sizes = problem["ctx"]
            return f"this list has {sizes['actual_length']:,} values, but the limit is {sizes['max_length']:,}."
        case "model_type" | "dict_type":
            return f"this must be a section, not a single value. Write [{'.'.join(key)}], with its settings below it."
        case "value_error":
            return message if message.endswith("?") else f"{message}."
    shown = quoted(problem["input"]) if isinstance(problem["input"], str) else str(problem["input"])[:60]
    if problem["type"].startswith("int_") and (other := _OTHER_FORMS.get(".".join(key[-2:]))):
        return f"{shown} should be a whole number, or {other}."
    message = message.replace("Input should", "should").replace("Value should", "should")
    return f"{shown} {_PLAIN_WORDS.get(problem['type'], message)}."
