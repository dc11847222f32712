"""Builds tables.md from the declarations of the input tables, the units and the size limits."""

from collections.abc import Iterator

from docs.generator.markdown import bullets, code, document, link, paragraph, series, uncapitalised
from hinterland.inputs import limits
from hinterland.inputs.columns import Column, Kind, Table
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.inputs import UNIT_FACTORS
from hinterland.inputs.settings.loading import section_in
from hinterland.inputs.tables import TABLES

READERS = {
    name: section
    for name, field in Settings.model_fields.items()
    if (section := section_in(field.annotation)) and section.needs + section.takes
}
"""These sections of study.toml read tables."""


def page() -> str:
    return document(
        "Tables",
        [*_introduction(), *(block for table in TABLES.values() for block in _table(table)), *_units(), *_limits()],
    )


def _introduction() -> Iterator[str]:
    yield paragraph(
        "This page lists every table that a study can hold, with its columns. A table is usually a file of the same",
        "name in the study's folder, such as `sites.csv`. [Bring your own files](../how-to/bring-your-own-files.md)",
        "shows the other forms that it can take.",
    )
    yield paragraph(
        "A column that is marked as required must be there. You can leave out any other, unless its description says",
        "that your model needs it. A blank cost means zero and a blank capacity means no limit, unless the description",
        "says otherwise. A period is one step of the plan, such as a day or a month. Write it as a number counted from",
        "1 or as a date, but do not mix the two in one table.",
    )
    yield "The sections in your study.toml decide which tables you need:"
    yield bullets(filter(None, map(_tables_of, READERS)))
    yield f"The page ends with the {link('units')} that can be converted and the {link('size limits')}."


def _roles(reader: str, roles: tuple[str, ...]) -> list[str]:
    """Leaves out a role that the section fills from a table of another name, as the forecast does with its history."""
    return [role for role in roles if role in READERS[reader].model_fields]


def _tables_of(reader: str) -> str:
    needs, takes = (
        [link(f"`{role}`") for role in _roles(reader, roles)]
        for roles in (READERS[reader].needs, READERS[reader].takes)
    )
    parts = [f"needs {series(needs)}"] if needs else []
    parts += [f"can {'also ' * bool(needs)}read {series(takes)}"] if takes else []
    if not parts:
        parts = [f"needs a table with the columns of {link(f'`{role}`')}" for role in READERS[reader].needs]
    return f"`[{reader}]` {'. It '.join(parts)}."


def _table(table: Table) -> Iterator[str]:
    readers = [name for name, section in READERS.items() if table.name in _roles(name, section.needs + section.takes)]
    links = (link(f"`[{name}]`", "settings.md") for name in readers)
    yield f"## `{table.name}`"
    yield paragraph(
        f"This table holds {uncapitalised(table.meaning)}.", table.details, f"The table is read by {series(links)}."
    )
    yield bullets(_column(column, readers) for column in table.columns)


def _column(column: Column, readers: list[str]) -> str:
    holds = column.unit or ("" if column.kind in (Kind.TEXT, Kind.KEYWORD) else column.kind)
    tags = ", ".join(filter(None, ["required" * column.required, holds]))
    choices = f": {code(column.choices, 'or')}" if column.choices else ""
    text = (
        f"**`{column.name}`** {f'({tags}) ' * bool(tags)}is {uncapitalised(column.meaning)}{choices}. {column.details}"
    )
    users = [f"[{name}]" for name in readers if name in column.models]
    if 0 < len(users) < len(readers):
        text += f" Only {code(users)} use{'s' * (len(users) == 1)} this column."
    return text


def _units() -> Iterator[str]:
    yield "## Units"
    yield paragraph(
        "If your file uses another unit than the one shown beside a column, name that unit in the setting `units` of",
        f"{link('`[tables.NAME]`', 'settings.md')}, and the numbers are converted. For example,",
        '`units.km = "miles"` under `[tables.distances]` reads the distances as miles.',
    )
    rows = [f"| {unit} | {', '.join(f'`{name}`' for name in names)} |" for unit, names in UNIT_FACTORS.items()]
    yield "\n".join(["| The column's unit | The units that you can name |", "|---|---|", *rows])
    yield paragraph(
        "The unit `ones` means that the numbers are taken as they stand. A share runs from 0 to 1. Currency is never",
        "converted, so give every amount of money in the same one.",
    )


def _limits() -> Iterator[str]:
    yield "## Size limits"
    yield paragraph(
        "A study that goes past one of these limits is refused, so that it does not use up the computer's memory.",
        "Each limit is followed by what to do if you reach it.",
    )
    declared = [limit for limit in vars(limits).values() if isinstance(limit, limits.Limit)]
    yield bullets(f"**{limit.most:,} {limit.what.replace(' or more', '')}.** {limit.remedy}" for limit in declared)
    yield f"No amount in a table or in study.toml may be larger than {limits.LARGEST_NUMBER:,.0f}."
