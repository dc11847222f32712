"""Builds settings.md from the sections of study.toml, whose docstrings are its text."""

import json
from collections.abc import Iterable, Iterator
from datetime import datetime
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import SecretStr
from pydantic.fields import FieldInfo

from docs.generator.markdown import bullets, code, document, link, paragraph, prose, series
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.base import ContainerSection, Controls, Explanations, ModelSection, Section
from hinterland.inputs.settings.inputs import Spelling
from hinterland.inputs.settings.loading import section_in

TOP = "The top of study.toml"
SHARED = {
    ModelSection: "Solving and recommending",
    ContainerSection: "Tables, time span and carbon",
    Controls: "Limits on open sites",
    Explanations: "Explanations of a design",
}
"""Several sections take the settings of each of these classes, so the page lists them once, under these headings."""
_HOMES = SHARED | {Spelling: "`[input]`"}

_NOUNS = {
    bool: "true or false",
    int: "whole number",
    float: "number",
    str: "text",
    SecretStr: "text",
    datetime: "date",
    dict: "names with values",
    tuple: "pair",
}
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_HUGE = 10**9
"""An upper bound of this size only guards against overflow, so the page leaves it out."""


def page() -> str:
    parts = {TOP: Settings, **dict(sections(Settings)), **{title: section for section, title in SHARED.items()}}
    blocks = (block for title, section in parts.items() for block in _section(title, section))
    return document("Settings", [*_introduction(parts), *blocks])


def sections(parent: type[Section], path: str = "") -> Iterator[tuple[str, type[Section]]]:
    """Yields each section inside `parent`, at any depth, with its heading, such as "`[depots.pareto]`"."""
    for name, field in parent.model_fields.items():
        if section := section_in(field.annotation):
            own = f"{path}{name}{'.NAME' * (get_origin(field.annotation) is dict)}"
            yield f"`[{own}]`", section
            yield from sections(section, f"{own}.")


def _introduction(titles: Iterable[str]) -> Iterator[str]:
    yield paragraph(
        "This page lists every setting of study.toml. Settings are grouped in sections, and each section begins with",
        "its name in square brackets. A run solves each model that has a section, even an empty one. For example, this",
        "file runs the depot model, allows six depots at most, and prices road transport by the km:",
    )
    yield '```toml\ncurrency = "EUR"\n\n[depots]\nmax_open = 6\n\n[modes.road]\ncost_per_km = 1.2\n```'
    yield paragraph(
        "A setting that you leave out takes its default. Write text in quotes, and a list in square brackets, as in",
        "`risk_weights = [0, 0.5]`. A list of one number or word needs no brackets, and no number may be negative.",
        "Where a section's name ends in NAME, put a name of your own there.",
        "The [glossary](../concepts/glossary.md) explains words such as case, plan and design.",
    )
    yield paragraph(f"The sections are {series(link(title) for title in titles if title.startswith('`'))}.")


def _section(title: str, section: type[Section]) -> Iterator[str]:
    yield f"## {title}"
    yield from prose(section.__doc__)
    elsewhere = {home: _own_settings(base) for base, home in _HOMES.items() if base in section.__mro__[1:]}
    yield bullets(_setting(section, name) for name in _own_settings(section))
    if elsewhere and section not in SHARED:
        yield "This section also takes these settings, which it shares with other sections:"
        yield bullets(f"{link(home)}: {code(names)}." for home, names in elsewhere.items())


def _own_settings(section: type[Section]) -> list[str]:
    inherited = {name for base in _HOMES if base in section.__mro__[1:] for name in base.model_fields}
    return [
        name
        for name, field in section.model_fields.items()
        if name not in inherited and not section_in(field.annotation)
    ]


def _setting(section: type[Section], name: str) -> str:
    field = section.model_fields[name]
    tags = [_values(field.annotation, field.metadata)]
    if field.is_required():
        tags.append("required")
    # A study's name is that of its folder, unless the study is made from frames.
    elif field.default not in (None, "", [], {}) and (section, name) != (Settings, "name"):
        tags.append(f"default `{_as_toml(field.default)}`")
    return f"**`{name}`** ({'; '.join(tags)}). {field.description}"


def _as_toml(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_toml, value))}]"
    return f"{value:g}" if isinstance(value, float) else json.dumps(value)


def _values(annotation: Any, rules: Iterable[Any] = ()) -> str:
    """Says in words which values a type allows, as in "list of numbers, above 0"."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _values(arguments[0], [*arguments[1:], *rules])
    if origin in (Union, UnionType):
        return ", or ".join(_values(option, rules) for option in arguments if option is not NoneType)
    if origin is Literal:
        return code(map(json.dumps, arguments), "or")
    if origin is list:
        return f"list of {_values(arguments[0]).replace('number', 'numbers').replace('pair', 'pairs')}"
    return ", ".join(filter(None, [_NOUNS[origin or annotation], _range(rules)]))


def _range(rules: Iterable[Any]) -> str:
    """Words the lower and upper bounds among Pydantic's rules. A later bound narrows an earlier one on its side."""
    flat = [each for rule in rules for each in (rule.metadata if isinstance(rule, FieldInfo) else [rule])]
    sides = {name[0]: (name, getattr(rule, name)) for rule in flat for name in _BOUNDS if hasattr(rule, name)}
    bounds = {name: f"{value:,g}" for name, value in sides.values() if value < _HUGE}
    if bounds.keys() == {"ge", "le"}:
        return f"from {bounds['ge']} to {bounds['le']}"
    return "" if bounds == {"ge": "0"} else " and ".join(f"{_BOUNDS[name]} {bounds[name]}" for name in sorted(bounds))
