"""Defines `Study`, and validates sheets of text to make one."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from hinterland.errors import Findings, StudyError, did_you_mean, listed, quoted
from hinterland.inputs import limits
from hinterland.inputs.cells.captions import as_captioned, with_measures_joined
from hinterland.inputs.cells.dates import TIMING
from hinterland.inputs.cells.header_checks import check_currencies, check_options
from hinterland.inputs.cells.period_column import settle_periods
from hinterland.inputs.cells.period_use import PeriodUse
from hinterland.inputs.cells.sheet import Sheet, without_exact_prefix
from hinterland.inputs.cells.typed import empty, parse_sheet
from hinterland.inputs.cells.words.asking import ask_about_captions
from hinterland.inputs.cells.words.questions import Readers
from hinterland.inputs.cells.words.stated_units import without_scale_of_currency
from hinterland.inputs.checks import expert_answers, references
from hinterland.inputs.checks.corrections import with_corrections_applied
from hinterland.inputs.checks.overlaps import check_overlaps
from hinterland.inputs.checks.pandera_schemas import Schemas, check_values
from hinterland.inputs.checks.repeated_rows import warn_of_pasted_rows
from hinterland.inputs.checks.row_rules import check_rows, with_defaults
from hinterland.inputs.checks.row_standing import check_standing
from hinterland.inputs.checks.zero_cost_lanes import warn_of_zero_cost_lanes
from hinterland.inputs.columns import PLACE
from hinterland.inputs.geodata import Geodata
from hinterland.inputs.names import Spellings, spelling_key, spelt_as
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.base import Section
from hinterland.inputs.settings.forecast import FORECAST
from hinterland.inputs.settings.loading import FILE, variant_settings
from hinterland.inputs.settings.study import BASE
from hinterland.inputs.tables import TABLES

_DATED_ROW = (*PLACE, "date")


@dataclass(frozen=True)
class Study:
    """Holds a study's settings and its typed tables. Every model builds its problem from this alone."""

    settings: Settings
    tables: Mapping[str, pl.DataFrame]
    """This holds the typed rows by the table's name. Each row carries the file and line that it came from."""
    variant: str = BASE
    earlier: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """This holds the stored tables of the earlier plan that a repositioning run carries on from, if there is one."""
    unsound: frozenset[str] = frozenset()
    """These are the names of the tables that were refused for their faults."""
    timing: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """For each table, these are the rows whose date stands for a week, month or quarter, or has an offset from UTC."""
    headers: Mapping[tuple[str | None, str | None, str | None], str] = field(default_factory=dict)
    """This maps each (file, sheet, column) to the user's own header, so that later messages can quote it."""
    previous: Mapping[str, Mapping[str, pl.DataFrame]] = field(default_factory=dict)
    """For each model, this holds the stored `solutions`, `open_sites` and `links` of the last recommended design."""
    stretches: Sequence[pl.DataFrame] = ()
    """When dry ports plan on a forecast, this holds one table of demand for each block of past forecast errors."""
    past_errors: pl.DataFrame | None = None
    """When repositioning plans on a forecast with a `service_target`, this says by how much past forecasts missed."""
    survey: Geodata = field(default_factory=Geodata)
    """This holds the places that were looked up, and the OpenStreetMap extracts that modes are routed over."""

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {rows.height:,}" for name, rows in self.tables.items())
        return f"<Study {quoted(self.settings.name)} for {listed(self.settings.readers)}; rows of {sizes}>"

    def can_read(self, section: Section) -> bool:
        """Tells whether every table that a section needs is present, and none that it uses was refused."""
        names = section.table_names()
        needed = {*section.needs} - ({"demand"} if self.is_forecast(section) else set())
        return self.unsound.isdisjoint(names.values()) and all(names[role] in self.tables for role in needed)

    def is_forecast(self, section: Section) -> bool:
        """Tells whether a section takes its demand from the forecast. A table called `forecast` in the study comes
        first.
        """
        wanted, is_given = self.settings.forecast, FORECAST in {*self.tables, *self.unsound}
        return wanted not in (None, section) and section.table_names().get("demand") == FORECAST and not is_given

    def table(self, section: Section, role: str) -> pl.DataFrame:
        """Returns the table that a section uses in a role, such as "demand". The table is empty if the study has
        none.
        """
        rows = self.tables.get(section.table_names().get(role, ""))
        is_taken = rows is not None and TABLES[role].is_addition and not {*TABLES[role].names} <= {*rows.columns}
        return empty(TABLES[role]) if rows is None or is_taken else rows

    def timed(self, section: Section, role: str) -> pl.DataFrame:
        """Returns the same rows as `table`, with the columns of `TIMING` that say what span and UTC offset a date
        has.
        """
        name = section.table_names().get(role, "")
        return self.timed_rows(name) if name in self.tables else empty(TABLES[role])

    def timed_rows(self, name: str) -> pl.DataFrame:
        """Returns the rows of the named table, with the columns of `TIMING` if any of its dates needs them."""
        rows, timing = self.tables[name], self.timing.get(name)
        if timing is None:
            return rows
        return rows.join(timing, on=_DATED_ROW, how="left", nulls_equal=True, maintain_order="left")


def sections_with_tables(settings: Settings) -> list[tuple[str, Section]]:
    """Returns each section that reads tables, with its name, from the study and from all its variants."""
    everyone = [settings, *(variant_settings(settings, name) for name in settings.variants)]
    return [reader for each in everyone for reader in each.readers.items()]


def table_roles(settings: Settings) -> dict[str, str]:
    """Maps each table's name to its role, as in {"demand_2027": "demand"}.

    Some tables, such as `sizes`, are newer than the first studies. If a study gives such a name to a table in another
    role, the study's use comes first.
    """
    uses = [
        (reader, *use) for reader, section in sections_with_tables(settings) for use in section.table_names().items()
    ]
    roles: dict[str, str] = {}
    for reader, role, name in uses:
        is_taken = any(other != role and spelling_key(called) == name for _, other, called in uses)
        if TABLES[role].is_addition and name == role and is_taken:
            continue
        if roles.setdefault(name, role) != role:
            raise StudyError(
                f"{FILE}, {reader}.{role}: {quoted(name)} is already the table of {roles[name]}. "
                "Name another table here."
            )
    if "ratings" in roles.values() and "sites" not in roles.values():
        roles["sites"] = "sites"
    return roles


def validate(
    settings: Settings, sheets: Mapping[str, Sequence[Sheet]], findings: Findings, schemas: Schemas | None = None
) -> Study:
    """Parses and checks every table, and returns the study with its sound tables only. Each fault goes to `findings`.

    A table that is present in `sheets` with no sheets is one that could not be read.
    """
    roles = table_roles(settings)
    _check_presence(settings, sheets, roles, findings)
    site_ids = {
        site
        for name, role in roles.items()
        for sheet in sheets.get(name, ())
        if role == "sites" and "id" in sheet.names
        for site in sheet.cells.drop_nulls({"id", "kind"} & {*sheet.names})
        .select(without_exact_prefix(pl.col("id")))
        .to_series()
    }
    sheets = {name: as_captioned(own, settings.modes, settings.options(name), findings) for name, own in sheets.items()}
    sheets = {
        name: [without_scale_of_currency(sheet, settings.currency) for sheet in own] for name, own in sheets.items()
    }
    check_currencies(settings.currency, sheets, {name: settings.options(name) for name in roles}, findings)
    tables: dict[str, pl.DataFrame] = {}
    timing: dict[str, pl.DataFrame] = {}
    spellings = _spellings(settings, sheets, roles)
    for name, role in sorted(roles.items(), key=lambda item: list(TABLES).index(item[1])):
        options = check_options(name, TABLES[role], settings.options(name), findings)
        readers = _described_readers(settings, name, sheets, site_ids)
        use = PeriodUse(_readers_of(settings, name), any(mode.speed_kmh for mode in settings.modes.values()))
        own, options = settle_periods(sheets.get(name, ()), name, TABLES[role], options, use, findings)
        ask_about_captions(own, TABLES[role], options, readers, findings)
        if role == "judgments":
            own, times = expert_answers.split_off_save_times(own, findings)
        parts = [parse_sheet(sheet, TABLES[role], options, site_ids, findings) for sheet in own]
        if parts and all(part is not None for part in parts):
            rows = pl.concat(part for part in parts if part is not None)
            limits.ROWS.enforce(rows.height, name)
            rows = spellings.apply(rows, TABLES[role], _site_ids_for(settings, name, tables), findings)
            if "date" in rows and (told := rows.filter(pl.any_horizontal(pl.col(*TIMING).is_not_null()))).height:
                timing[name] = told.select(*_DATED_ROW, *TIMING).unique(_DATED_ROW)
            rows = rows.drop(*TIMING, strict=False)
            if role == "judgments":
                criteria = tables.get(settings.impacts.criteria, empty(TABLES["criteria"]))
                rows = references.infer_impacts(rows, criteria, findings)
                rows = expert_answers.latest_judgments(rows, times, _criteria_for(settings, name, tables), findings)
            rows = with_defaults(rows, TABLES[role], findings, settings.usual_mode)
            if role == "distances":
                rows = with_measures_joined(rows, findings)
            for check in (check_overlaps, warn_of_pasted_rows, check_standing):
                check(rows, own, TABLES[role], findings)
            rows = with_corrections_applied(rows, TABLES[role], use, findings)
            check_values(rows, TABLES[role], findings, schemas)
            tables[name] = check_rows(rows, TABLES[role], findings)
    _check_references(settings, tables, [sheet for own in sheets.values() for sheet in own], findings)
    _warn_of_unused_columns(settings, tables, roles, findings)
    faulty = {(fault.file, fault.sheet) for fault in findings.errors}
    sound = [name for name in tables if not any((sheet.file, sheet.sheet) in faulty for sheet in sheets[name])]
    tables = {name: tables[name].drop("_unread") for name in sound}
    settings, unsound = with_tables_spelling(settings, tables), frozenset(sheets) - {*sound}
    return Study(settings, tables, unsound=unsound, timing=timing, headers=dict(findings.headers))


def with_tables_spelling(settings: Settings, tables: Mapping[str, pl.DataFrame]) -> Settings:
    """Returns the settings, with the experts and profiles that they name spelt as the tables spell them."""
    for reader, key, role, column in (
        ("impacts", "without_experts", "judgments", "expert"),
        ("pricing", "profiles", "age_profiles", "profile"),
    ):
        section = getattr(settings, reader)
        if section and (names := getattr(section, key)) and (rows := tables.get(getattr(section, role))) is not None:
            spelt = list(dict.fromkeys(spelt_as(rows[column].drop_nulls().unique(), names)))
            settings = settings.model_copy(update={reader: section.model_copy(update={key: spelt})})
    return settings


def _spellings(settings: Settings, sheets: Mapping[str, Sequence[Sheet]], roles: Mapping[str, str]) -> Spellings:
    everyone = [settings, *(variant_settings(settings, name) for name in settings.variants)]
    spellings = Spellings({mode for each in everyone for mode in each.modes})
    bills = [sheet for name, own in sheets.items() if roles.get(name) == "materials" for sheet in own]
    products, components = (
        [item for sheet in bills if column in sheet.names for item in sheet.cells[column].drop_nulls()]
        for column in ("product", "component")
    )
    spellings.keep_apart(products, components)
    return spellings


def _readers_of(settings: Settings, table: str) -> list[Section]:
    return [section for _, section in sections_with_tables(settings) if table in section.table_names().values()]


def _criteria_for(settings: Settings, judgments: str, tables: Mapping[str, pl.DataFrame]) -> list[pl.DataFrame]:
    names = dict.fromkeys(section.table_names()["criteria"] for section in _readers_of(settings, judgments))
    return [tables[name] for name in names if name in tables and tables[name].height]


def _described_readers(
    settings: Settings, table: str, sheets: Mapping[str, Sequence[Sheet]], site_ids: Collection[str]
) -> Readers:
    readers = [(name, each) for name, each in sections_with_tables(settings) if table in each.table_names().values()]
    chain = sheets.get(settings.supply_chain.product_demand, ()) if settings.supply_chain else ()
    demand = [mention for sheet in chain for mention in sheet.mentions.get("quantity", ())]
    models = {name.partition(".")[0] for name, _ in readers}
    return Readers(models, PeriodUse(_readers_of(settings, table)).hours, site_ids, settings.currency, demand)


def _site_ids_for(settings: Settings, table: str, tables: Mapping[str, pl.DataFrame]) -> set[str]:
    """Returns the ids of the sites that this table's rows may name."""
    rated = settings.depots.sites if settings.depots else "sites"
    names = {section.table_names().get("sites", rated) for section in _readers_of(settings, table)}
    return {site for name in names if name in tables for site in tables[name]["id"].drop_nulls()}


def _check_presence(
    settings: Settings, sheets: Mapping[str, Sequence[Sheet]], roles: Mapping[str, str], findings: Findings
) -> None:
    everyone = [settings, *(variant_settings(settings, name) for name in settings.variants)]
    for forecasts, reader, section in ((each.forecast, *pair) for each in everyone for pair in each.readers.items()):
        names = section.table_names()
        needed = {*section.needs, *(role for role, name in names.items() if name != role)}
        if any(names.get(role) in sheets for role in ("judgments", "ratings")):
            needed.add("criteria")
        for role, name in names.items():
            if (role, name) == ("demand", FORECAST) and reader != "forecast" and forecasts:
                if name in sheets:
                    message = (
                        f"[{reader}] reads the study's own table {name}, and not the result of [forecast]. "
                        "To plan on that result, rename the table."
                    )
                    findings.warn(message, FILE, column=f"{reader}.demand")
            elif role in needed and name not in sheets:
                forms = f"Add {name}.csv, .tsv, .xlsx or .parquet, a folder {name}/, or a sheet in study.xlsx."
                forms += " Or add the section [forecast]." * (name == FORECAST and not forecasts)
                findings.error(f"[{reader}] needs the table {quoted(name)}. {forms}", FILE)
    for name in settings.tables:
        if spelling_key(name) not in map(spelling_key, roles):
            own = [f"[tables.{called}]" for called, role in roles.items() if role == name.lower()]
            hint = (
                f" This study has another name for its {name}, so write {listed(own)}."
                if own
                else did_you_mean(name, roles)
            )
            findings.error(f"no model reads a table of this name.{hint}", FILE, column=f"tables.{name}")


def _check_references(
    settings: Settings, tables: dict[str, pl.DataFrame], sheets: Sequence[Sheet], findings: Findings
) -> None:
    roles = table_roles(settings)
    for each in (settings, *(variant_settings(settings, name) for name in settings.variants)):
        for reader, section in each.readers.items():
            names = {"sites": each.depots.sites if each.depots else "sites"} | section.table_names()
            own = {role: tables[name] for role, name in names.items() if name in tables and roles[name] == role}
            if "sites" in own:
                references.check_sites(own, findings, demand_at_any_site=section.demand_at_any_site, sheets=sheets)
                warn_of_zero_cost_lanes(own, findings)
            references.check_modes(own, each.modes, findings)
            if reader == "impacts" and "criteria" in own:
                tables |= {names[role]: rows for role, rows in references.link_criteria(own, findings).items()}


def _warn_of_unused_columns(
    settings: Settings, tables: Mapping[str, pl.DataFrame], roles: Mapping[str, str], findings: Findings
) -> None:
    sections = sections_with_tables(settings)
    for name, rows in tables.items():
        users = {reader.partition(".")[0] for reader, section in sections if name in section.table_names().values()}
        for column in TABLES[roles[name]].columns:
            given = rows.drop_nulls(column.name)
            if column.models and not users & {*column.models, "forecast"} and given.height:
                message = f"no model in this study uses this column; only {listed(column.models)} would."
                findings.warn(message, given["_file"][0], sheet=given["_sheet"][0], column=column.name)
