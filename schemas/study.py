"""A validated study, and the way from sheets of text to one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from schemas import limits, references
from schemas.contracts import check_values
from schemas.faults import Findings, StudyError, did_you_mean, listed, quoted
from schemas.parsing.cells import Sheet, plain
from schemas.parsing.typed import check_options, empty, parse_sheet
from schemas.rules import check_rows, with_defaults
from schemas.settings import Settings
from schemas.settings.base import Section
from schemas.settings.loading import FILE, variant_settings
from schemas.settings.study import BASE
from schemas.tables import TABLES


@dataclass(frozen=True)
class Study:
    settings: Settings
    tables: Mapping[str, pl.DataFrame]
    """Typed rows, by the table's name. Each row carries its file and line."""
    variant: str = BASE
    earlier: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """The stored tables of the plan that this run carries on from, if any."""
    unsound: frozenset[str] = frozenset()
    """The tables that were refused."""

    def can_read(self, section: Section) -> bool:
        names = section.table_names()
        return self.unsound.isdisjoint(names.values()) and all(names[role] in self.tables for role in section.needs)

    def table(self, section: Section, role: str) -> pl.DataFrame:
        """The table that `section` uses in this role; empty if the study has none."""
        return self.tables.get(section.table_names().get(role, ""), empty(TABLES[role]))


def readers(settings: Settings) -> list[tuple[str, Section]]:
    """Every section that reads tables, in the study or in a variant of it."""
    everyone = [settings, *(variant_settings(settings, name) for name in settings.variants)]
    return [reader for each in everyone for reader in each.readers.items()]


def table_roles(settings: Settings) -> dict[str, str]:
    """Which kind of table each name stands for."""
    roles: dict[str, str] = {}
    for reader, section in readers(settings):
        for role, name in section.table_names().items():
            if roles.setdefault(name, role) != role:
                raise StudyError(f"{FILE}, {reader}.{role}: {quoted(name)} is already the table of {roles[name]}.")
    if "ratings" in roles.values() and "sites" not in roles.values():
        roles["sites"] = "sites"
    return roles


def validate(settings: Settings, sheets: Mapping[str, Sequence[Sheet]], findings: Findings) -> Study:
    """Reports every fault, and returns the study with its sound tables only.

    A table that is present with no sheets is one that could not be read.
    """
    roles = table_roles(settings)
    _check_presence(settings, sheets, roles, findings)
    site_ids = {
        site
        for name, role in roles.items()
        for sheet in sheets.get(name, ())
        if role == "sites" and "id" in sheet.names
        for site in sheet.cells.select(plain(pl.col("id"))).to_series().drop_nulls()
    }
    tables: dict[str, pl.DataFrame] = {}
    for name, role in sorted(roles.items(), key=lambda item: list(TABLES).index(item[1])):
        options = check_options(name, TABLES[role], settings.options(name), findings)
        parts = [parse_sheet(sheet, TABLES[role], options, site_ids, findings) for sheet in sheets.get(name, ())]
        if parts and all(part is not None for part in parts):
            rows = pl.concat(part for part in parts if part is not None)
            limits.ROWS.enforce(rows.height, name)
            if role == "judgments":
                criteria = tables.get(settings.impacts.criteria, empty(TABLES["criteria"]))
                rows = references.infer_impacts(rows, criteria, findings)
            rows = with_defaults(rows, TABLES[role], findings)
            check_values(rows, TABLES[role], findings)
            tables[name] = check_rows(rows, TABLES[role], findings)
    _check_references(settings, tables, findings)
    _warn_of_unused_columns(settings, tables, roles, findings)
    faulty = {(fault.file, fault.sheet) for fault in findings.errors}
    sound = [name for name in tables if not any((sheet.file, sheet.sheet) in faulty for sheet in sheets[name])]
    return Study(settings, {name: tables[name].drop("_unread") for name in sound}, unsound=frozenset(sheets) - {*sound})


def _check_presence(
    settings: Settings, sheets: Mapping[str, Sequence[Sheet]], roles: Mapping[str, str], findings: Findings
) -> None:
    for reader, section in readers(settings):
        names = section.table_names()
        needed = {*section.needs, *(role for role, name in names.items() if name != role)}
        if any(names.get(role) in sheets for role in ("judgments", "ratings")):
            needed.add("criteria")
        for role, name in names.items():
            if role in needed and name not in sheets:
                forms = f"Add {name}.csv, .tsv, .xlsx or .parquet, a folder {name}/, or a sheet in study.xlsx."
                findings.error(f"[{reader}] needs the table {quoted(name)}. {forms}", FILE)
    for name in settings.tables:
        if name.lower() not in map(str.lower, roles):
            findings.error(f"no model reads such a table.{did_you_mean(name, roles)}", FILE, column=f"tables.{name}")


def _check_references(settings: Settings, tables: dict[str, pl.DataFrame], findings: Findings) -> None:
    for each in (settings, *(variant_settings(settings, name) for name in settings.variants)):
        for reader, section in each.readers.items():
            names = {"sites": each.depots.sites if each.depots else "sites"} | section.table_names()
            own = {role: tables[name] for role, name in names.items() if name in tables}
            if "sites" in own:
                references.check_sites(own, findings)
            references.check_modes(own, each.modes, findings)
            if reader == "impacts" and "criteria" in own:
                tables |= {names[role]: rows for role, rows in references.link_criteria(own, findings).items()}


def _warn_of_unused_columns(
    settings: Settings, tables: Mapping[str, pl.DataFrame], roles: Mapping[str, str], findings: Findings
) -> None:
    sections = readers(settings)
    for name, rows in tables.items():
        users = {reader for reader, section in sections if name in section.table_names().values()}
        for column in TABLES[roles[name]].columns:
            given = rows.drop_nulls(column.name)
            if column.models and not users & set(column.models) and given.height:
                message = f"no model in this study uses this column; only {listed(column.models)} would."
                findings.warn(message, given["_file"][0], sheet=given["_sheet"][0], column=column.name)
