"""Whether a sheet has the columns of its table, and whether the study's mappings name real ones."""

from schemas.columns import Table
from schemas.faults import Findings, did_you_mean, listed, nearest, quoted
from schemas.parsing.cells import Sheet, folded
from schemas.settings.inputs import UNIT_FACTORS, TableOptions
from schemas.tables import CRITERIA


def check_options(name: str, table: Table, options: TableOptions, findings: Findings) -> TableOptions:
    """Reports mappings that name no column or no unit, and returns the options without the units at fault."""
    for column in {**options.columns, **options.units}:
        if column not in table.names and (table is not CRITERIA or column in options.units):
            message = f"{table.name} has no column {quoted(column)}.{did_you_mean(column, table.names)}"
            findings.error(message, "study.toml", column=f"tables.{name}")
    units = {}
    for column, unit in options.units.items():
        known = UNIT_FACTORS.get(table[column].unit, {}) if column in table.names else None
        if known and folded(unit) in known:
            units[column] = folded(unit)
        elif known is not None:
            advice = f"Use one of {listed(known)}." if known else "That column takes no unit."
            findings.error(f"{quoted(unit)} is no unit of {column}. {advice}", "study.toml", column=f"tables.{name}")
    return options.model_copy(update={"units": units})


def has_its_columns(sheet: Sheet, table: Table, findings: Findings) -> bool:
    unknown = [name for name in sheet.names if name not in table.names]
    missing = [column.name for column in table.columns if column.required and column.name not in sheet.names]
    for name in missing:
        similar = nearest(name, [sheet.headers.get(other, other) for other in unknown])
        advice = f"Is it {quoted(similar)}? Rename it," if similar else "Add it,"
        mapping = f'or name yours in study.toml: [tables.{table.name}] columns.{name} = "{similar or "…"}".'
        findings.add(sheet.fault(f"the column {quoted(name)} is missing. {advice} {mapping}"))
    absent = [name for name in table.names if name not in sheet.names]
    for name in unknown:
        meant = nearest(name, absent, cutoff=0.72) or next(
            (n for n in absent if n in name.strip("()").split("_")), None
        )
        if meant not in missing and (meant or table is not CRITERIA):
            hint = f" Did you mean {quoted(meant)}?" if meant else ""
            findings.add(sheet.fault(f"no model uses this column; it is only kept.{hint}", name), warning=True)
    return not missing
