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

_MULTIPLES = {"ones": 1.0, "thousands": 1e3, "millions": 1e6}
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


class Spelling(Section):
    """Holds `[input]`, which says how files write numbers, dates and text. Whatever is not set is detected."""

    decimal: Literal[".", ","] | None = None
    """Numbers use this decimal mark. By default it is detected in each file."""
    day_first: bool | None = None
    """If true, 01/02/2026 is 1 February, and if false it is 2 January. By default this is detected in each file."""
    weeks: bool | None = None
    """If true, 202603 and 2026-03 are week 3, and if false they are March. By default this is detected by table."""
    encoding: str | None = None
    """Text files that are not Unicode use this code page, such as `cp1250`."""
    delimiter: Literal[",", ";", "\t", "|"] | None = None
    """This character separates the cells in text files. By default it is detected from each file's header."""

    @field_validator("encoding")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f'"{name}" is not an encoding. Try "cp1252", "cp1250" or "cp1251"') from None
        return name


class TableOptions(Spelling):
    """Holds `[tables.NAME]`, which says how to read one table. It may also override any setting of `[input]`."""

    sheet: str | None = None
    """Read this sheet if the workbook has several."""
    columns: dict[Word, str] = {}
    """Maps Hinterland's column names to the headers in your file, as in `{ customer = "Kunde" }`."""
    units: dict[Word, Word] = {}
    """Gives the units that your file uses, by Hinterland's column names, as in `{ km = "miles" }`."""


def section_for(table: str) -> str:
    """Returns the heading of a table's section in study.toml, such as `[tables.demand]`."""
    return f"[tables.{table}]" if re.fullmatch(r"[A-Za-z0-9_-]+", table) else f'[tables."{table}"]'


def _site_kind(value: object) -> str:
    kind = str(value).strip().lower().replace(" ", "_")
    if kind not in CONTAINER_SITES:
        raise ValueError(f'"{value}" is not one of {", ".join(CONTAINER_SITES)}')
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
    """Holds `[modes.NAME]`, which gives a transport mode's costs, speed and emissions, and says where it runs.

    Unless its lane has a `cost`, a box costs `cost_per_move` + `cost_per_km` × km + `cost_per_hour` × hours.
    """

    cost_per_move: Amount | None = None
    """Each move of a box costs this much, whatever the distance."""
    cost_per_km: Amount | None = None
    """Moving a box costs this much for each km."""
    cost_per_hour: Amount | None = None
    """Moving a box costs this much for each hour of travel. This needs `speed_kmh`."""
    empty_cost_factor: Amount = 1
    """Moving an empty box costs this multiple of the lane's cost for a laden box."""
    speed_kmh: Positive | None = None
    """Travel times are worked out from this average speed."""
    lead_time: Periods | None = None
    """A move takes this many periods, unless its row in `distances` gives a lead time."""
    capacity: Amount | None = None
    """At most this many boxes may leave on a lane in a period, unless its row in `distances` gives a capacity."""
    co2_kg_per_km: Amount | None = None
    """Moving a box emits this many kg of CO₂ for each km."""
    detour: Annotated[Annotated[Positive, Field(ge=1, le=100)] | Literal["fitted"], WrapValidator(_detour)] | None = (
        None
    )
    """Adds lanes for unlisted pairs of sites, at this multiple of the great circle, or `fitted` to listed lanes."""
    route: Annotated[str | None, BeforeValidator(_route)] = Field(default=None, exclude_if=lambda value: value is None)
    """Adds lanes for unlisted pairs of sites by finding routes. Write `sea`, or name an OpenStreetMap extract."""
    avoid: Many[Annotated[str, BeforeValidator(passage)]] = Field(default=[], exclude_if=lambda value: not value)
    """Routes by sea avoid these straits and canals, such as `suez`."""
    between: list[tuple[SiteKind, SiteKind]] | None = None
    """`detour` and `route` add lanes only between these pairs of kinds of site, in either direction."""


class Impacts(Section):
    """Holds `[impacts]`, which says how experts' pairwise judgments become the weights of environmental criteria."""

    takes = ("criteria", "judgments", "ratings")

    method: Annotated[Literal["buckley", "eigenvector", "kwong_bai", "chang"], AnyCase] = "buckley"
    """This variant of the analytic hierarchy process (AHP) turns the judgments into weights."""
    max_consistency_ratio: Amount | None = None
    """Refuse the judgments if an expert's or the panel's consistency ratio is above this. Lower is more consistent."""
    strong_agreement: Share = 0.7
    """An expert agrees strongly with the panel if the similarity of their weights (0 to 1) is at least this."""
    strong_disagreement: Share = 0.4
    """An expert disagrees strongly with the panel if the similarity of their weights is at most this."""
    without_experts: Many[str] = []
    """Leave out the judgments of these experts."""
    leave_one_out: bool = False
    """Add a variant without each expert in turn, to show how much the result depends on one person."""
    criteria: TableName = "criteria"
    """Names the table of criteria."""
    judgments: TableName = "judgments"
    """Names the table of experts' judgments."""
    ratings: TableName = "ratings"
    """Names the table of depots' ratings."""


class Quality(Section):
    """Holds `[quality]`, which governs the checks for input that is valid but implausible."""

    on_failure: Annotated[Literal["warn", "stop"], AnyCase] = "warn"
    """A failed quality check gives a warning (`warn`) or stops the run (`stop`)."""
    max_drift: Positive = 0.25
    """A table fails its check if one of its totals has changed by more than this share since the previous run."""
