"""Declares the sections that describe a study's input: `[input]`, `[tables]`, `[modes]`, `[impacts]` and
`[quality]`.
"""

import re
from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
)

from hinterland.errors import quoted
from hinterland.inputs.columns import Unit
from hinterland.inputs.settings.base import Amount, AnyCase, Many, Periods, Positive, Section, Share, TableName, Word
from hinterland.inputs.settings.passages import passage
from hinterland.inputs.tables import CONTAINER_SITES

_MULTIPLES = {
    "ones": 1.0,
    "hundreds": 1e2,
    "thousands": 1e3,
    "lakhs": 1e5,
    "millions": 1e6,
    "crores": 1e7,
    "billions": 1e9,
}
UNIT_FACTORS = {
    Unit.KM: {"km": 1.0, "m": 1e-3, "mi": 1.609344, "miles": 1.609344, "nautical_miles": 1.852},
    Unit.KG: {"kg": 1.0, "g": 1e-3, "tonnes": 1e3},
    Unit.SHARE: {"percent": 0.01, "ones": 1.0},
    Unit.MONEY: _MULTIPLES | {"cents": 0.01},
    Unit.BOXES: _MULTIPLES,
    Unit.TEU: _MULTIPLES,
    Unit.MOVES: _MULTIPLES,
    Unit.UNITS: _MULTIPLES,
    Unit.PERIODS: {"periods": 1.0},
    Unit.DEGREES: {"degrees": 1.0},
}
"""For each declared unit, this lists the units that a file may use, and the factor that converts each of them."""


def unit_factor(declared: Unit, unit: str) -> float | None:
    """Returns what numbers in `unit` are multiplied by to give the declared unit, or None if `unit` is not valid.

    The unit is a name from `UNIT_FACTORS`, or the factor itself as a number or a fraction, such as 52 or 12/8.
    """
    if fraction := re.fullmatch(r"(\d{1,12}(?:\.\d+)?(?:e-?\d\d?)?)(?: ?/ ?(\d{1,12}(?:\.\d+)?))?", unit):
        above, below = float(fraction[1]), float(fraction[2] or 1)
        return above / below if above and below else None
    return UNIT_FACTORS.get(declared, {}).get(unit)


def _number_as_text(value: object) -> object:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


class Spelling(Section):
    """`[input]` says how your files write numbers, dates and text, for every table and every model.

    Hinterland works these things out from the files. Use these settings only if a message asks you to, or if
    `hinterland check --explain` shows that a file was misread.
    """

    decimal: Literal[".", ","] | None = None
    """This is the decimal mark. With `","`, the cell 1.234,5 is read as 1234.5. By default the mark is worked out for
    each file.
    """
    day_first: bool | None = None
    """If true, 01/02/2026 is 1 February, and if false it is 2 January. By default the order is worked out for each
    file.
    """
    weeks: bool | None = None
    """If true, 202603 and 2026-03 mean week 3 of 2026, and if false they mean March 2026. By default this is worked out
    for each table.
    """
    encoding: str | None = None
    """This is the character set of any text file that is not saved as Unicode, such as `"cp1250"` for Central European
    Windows. By default such a file is read as Western European (`"cp1252"`).
    """
    delimiter: Literal[",", ";", "\t", "|"] | None = None
    """This character separates the cells in a text file. `"\\t"` stands for a tab. By default the separator is worked
    out from each file's header.
    """

    @field_validator("encoding")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f'"{name}" is not a known encoding. Try "cp1252", "cp1250" or "cp1251"') from None
        return name


class TableOptions(Spelling):
    """`[tables.NAME]` says how to read one table, for every model that uses it. For example, `[tables.demand]` applies
    to the table `demand`.

    A setting of `[input]` that you repeat here applies to this table alone.
    """

    sheet: str | None = None
    """This is the name of the sheet to read, if the table's workbook has several."""
    columns: dict[Word, str] = {}
    """This says which of your headers stands for which of Hinterland's columns. For example,
    `columns.customer = "Kunde"` reads your column Kunde as `customer`.
    """
    units: dict[Word, Annotated[Word, BeforeValidator(_number_as_text)]] = {}
    """This says in which units your columns are written, so that the numbers can be converted. For example,
    `units.km = "miles"` says that the column read as `km` holds miles. The reference page on tables lists the units.
    In place of a unit, you can give a number or a fraction by which to multiply, so `{ imports = 52 }` turns a week's
    boxes into a year's.
    """


def section_for(table: str) -> str:
    """Returns the heading of a table's section in study.toml, such as `[tables.demand]`."""
    return f"[tables.{table}]" if re.fullmatch(r"[A-Za-z0-9_-]+", table) else f'[tables."{table}"]'


def _site_kind(value: object) -> str:
    kind = str(value).strip().lower().replace(" ", "_")
    if kind not in CONTAINER_SITES:
        raise ValueError(f'"{value}" is not a kind of site. Use one of {", ".join(CONTAINER_SITES)}')
    return kind


SiteKind = Annotated[str, BeforeValidator(_site_kind)]


SEA, FITTED = "sea", "fitted"
EXTRACTS = (".pbf", ".osm", ".osm.gz", ".osm.bz2")
"""The name of an OpenStreetMap extract has one of these endings."""


def _detour(value: object, as_declared: ValidatorFunctionWrapHandler) -> object:
    try:
        return as_declared(value.strip().lower() if isinstance(value, str) else value)
    except ValidationError:
        shown = quoted(value) if isinstance(value, str) else str(value).lower()
        raise ValueError(f'{shown} should be a number from 1 to 100, such as 1.25, or "{FITTED}"') from None


def _route(value: object) -> str | None:
    text = str(value).strip()
    if value is False or text.lower() in ("", "none"):
        return None
    if text.lower() != SEA and not (isinstance(value, str) and text.lower().endswith(EXTRACTS)):
        raise ValueError(f'{quoted(value)} should be "{SEA}", or an OpenStreetMap extract such as "region.osm.pbf"')
    return SEA if text.lower() == SEA else text.replace("\\", "/")


class Mode(Section):
    """`[modes.NAME]` describes one mode of transport, such as `[modes.road]` or `[modes.rail]`. The depot, dry-port and
    repositioning models use it.

    If a lane has no `cost` in the table `distances`, the three rates are added up to give one. For example, with
    `cost_per_move = 40` and `cost_per_km = 1.2`, moving a box 100 km costs 160. A study with no such section has the
    one mode `road`, with no rates.
    """

    cost_per_move: Amount | None = None
    """This is the part of the cost of moving one box that does not depend on the distance."""
    cost_per_km: Amount | None = None
    """This is the cost of moving one box for one km."""
    cost_per_hour: Amount | None = None
    """This is the cost of moving one box for one hour. It needs `speed_kmh`, from which the hours are worked out."""
    empty_cost_factor: Amount = 1
    """This makes an empty box cheaper or dearer to move than a laden one. With 0.8, an empty box pays 80% of the lane's
    cost.
    """
    speed_kmh: Positive | None = None
    """This is the average speed in km an hour, from which a lane's travel time is worked out."""
    lead_time: Periods | None = None
    """A move takes this many periods, unless its row in `distances` has a `lead_time`. If neither is given,
    repositioning rounds the travel time up to whole periods, and the dry-port model takes 0. The depot model does not
    use it.
    """
    capacity: Amount | None = None
    """At most this many boxes may leave along one lane in one period, unless its row in `distances` has a `capacity`.
    By default there is no limit. The depot model does not use it.
    """
    co2_kg_per_km: Amount | None = None
    """Moving one box for one km emits this many kg of CO₂."""
    detour: Annotated[Annotated[Positive, Field(ge=1, le=100)] | Literal["fitted"], WrapValidator(_detour)] | None = (
        None
    )
    """This estimates a lane for each pair of sites that `distances` does not list, from their coordinates. With 1.25,
    the lane is 25% longer than the straight line over the globe. With `"fitted"`, the estimate is fitted to the
    distances that you do list. By default no lanes are estimated.
    """
    route: Annotated[str | None, BeforeValidator(_route)] = Field(default=None, exclude_if=lambda value: value is None)
    """This finds a real route for each pair of sites that `distances` does not list. Write `"sea"` to follow the
    shipping lanes. To follow roads, name an OpenStreetMap file in the study's folder, such as `"region.osm.pbf"`. Both
    need the optional package `hinterland[geo]`.
    """
    avoid: Many[Annotated[str, BeforeValidator(passage)]] = Field(default=[], exclude_if=lambda value: not value)
    """With `route = "sea"`, ships keep out of these straits and canals, as in `["suez", "panama"]`."""
    between: list[tuple[SiteKind, SiteKind]] | None = None
    """This limits `detour` and `route` to certain kinds of site. With `[["seaport", "dry_port"]]`, they add lanes only
    between a seaport and a dry port, in both directions. By default they add every lane that the model could use.
    """


class Impacts(Section):
    """`[impacts]` says how the experts' judgments become the weights of the environmental criteria.

    The depot model uses the weights to work out each depot's impacts, and takes the defaults below if this section is
    missing. The section can also stand alone, to work out the weights without choosing any depots.
    """

    takes = ("criteria", "judgments", "ratings")

    method: Annotated[Literal["buckley", "eigenvector", "kwong_bai", "chang"], AnyCase] = "buckley"
    """This is the formula that turns the comparisons into weights. All four are forms of the analytic hierarchy process
    (AHP). `chang` can give a criterion no weight at all.
    """
    max_consistency_ratio: Amount | None = None
    """The study is refused if the consistency ratio of an expert, or of the whole panel, is above this. The ratio
    measures how far the comparisons contradict each other, and 0 means not at all. By default nothing is refused, but a
    ratio above 0.1 gets a warning.
    """
    strong_agreement: Share = 0.7
    """An expert counts as agreeing strongly with the panel if the similarity between the expert's weights and the
    panel's is at least this. A similarity of 1 means the same weights. The run warns if fewer than 75% of the experts
    agree strongly.
    """
    strong_disagreement: Share = 0.4
    """An expert counts as disagreeing strongly with the panel if that similarity is at most this. The run warns if more
    than 20% of the experts disagree strongly.
    """
    without_experts: Many[str] = []
    """The judgments of the experts with these names are left out."""
    leave_one_out: bool = False
    """If true, the run shows whether the result depends on one person. For each expert, it adds a variant that leaves
    out that expert's judgments.
    """
    criteria: TableName = "criteria"
    """This is the name of the table of criteria."""
    judgments: TableName = "judgments"
    """This is the name of the table of the experts' judgments."""
    ratings: TableName = "ratings"
    """This is the name of the table of the depots' ratings."""


class Quality(Section):
    """`[quality]` governs the checks for data that can be read but looks wrong, such as a lane of 40,000 km. The checks
    are made before any model is solved.
    """

    on_failure: Annotated[Literal["warn", "stop"], AnyCase] = "warn"
    """This says what happens when a check fails. With `warn`, the run gives a warning and carries on. With `stop`, the
    run ends with an error.
    """
    max_drift: Positive = 0.25
    """This catches a table that has changed suspiciously since the study's previous run. With 0.25, a check fails if a
    summary figure, such as the imports per period or the number of sites, has risen or fallen by more than 25%.
    """
