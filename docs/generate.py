"""Writes reference.md from the declarations of tables, settings and limits: `python docs/generate.py`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import get_origin

from hinterland.inputs import limits
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.base import ContainerSection, Controls, Explanations, ModelSection, Section
from hinterland.inputs.settings.inputs import UNIT_FACTORS
from hinterland.inputs.settings.loading import section_in
from hinterland.inputs.tables import TABLES

SHARED = {
    ModelSection: "Every model",
    ContainerSection: "`[depots]`, `[dry_ports]` and `[repositioning]`",
    Controls: "`[depots]` and `[dry_ports]`: controls",
    Explanations: "`[depots]` and `[dry_ports]`: explanations",
}


def table(*headers: str) -> str:
    return f"\n| {' | '.join(headers)} |\n{'|---' * len(headers)}|"


def tables() -> Iterator[str]:
    yield "\n## Tables\n\nColumns in bold are needed. A blank capacity is unlimited, and a blank cost is zero."
    for declared in TABLES.values():
        yield f"\n### `{declared.name}`\n\n{declared.meaning}.\n{table('Column', 'Holds', 'Meaning')}"
        for column in declared.columns:
            holds = ", ".join(f"`{choice}`" for choice in column.choices) or column.unit or column.kind
            yield f"| {'**' * column.required}`{column.name}`{'**' * column.required} | {holds} | {column.meaning} |"


def settings(title: str, section: type[Section], path: str = "") -> Iterator[str]:
    inherited = {
        name for base in SHARED if base is not section and issubclass(section, base) for name in base.model_fields
    }
    yield f"\n### {title}\n{table('Setting', 'Default', 'Meaning')}"
    for name, field in section.model_fields.items():
        if not section_in(field.annotation) and name not in inherited:
            default = (
                "needed"
                if field.is_required()
                else ""
                if field.default in (None, [], {})
                else f"`{json.dumps(field.default)}`"
            )
            yield f"| `{name}` | {'' if (name, path) == ('name', '') else default} | {field.description} |"
    for name, field in section.model_fields.items():
        if inner := section_in(field.annotation):
            own = f"{path}{name}{'.NAME' * (get_origin(field.annotation) is dict)}"
            yield from settings(f"`[{own}]`", inner, f"{own}.")


def reference() -> str:
    lines = [
        "# Reference\n\nEvery table, setting and limit. `python docs/generate.py` writes this page from the code.",
        *tables(),
    ]
    lines += ["\n## Settings", *(line for section, title in SHARED.items() for line in settings(title, section))]
    lines += [
        *settings("The top of study.toml", Settings),
        f"\n## Units\n{table('For columns in', '`units` may name')}",
    ]
    lines += [f"| {unit} | {', '.join(f'`{name}`' for name in names)} |" for unit, names in UNIT_FACTORS.items()]
    lines.append(
        f"\n## Limits\n\nPast one of these, a study is refused before the memory is spent.\n{table('At most', 'Of')}"
    )
    lines += [
        f"| {limit.most:,} | {limit.what} |" for limit in vars(limits).values() if isinstance(limit, limits.Limit)
    ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(reference(), "utf-8")
