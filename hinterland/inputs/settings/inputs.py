"""Settings on how to read and judge the input."""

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


class Spelling(Section):
    decimal: Literal[".", ","] | None = None
    """The decimal mark; by default settled from each file."""
    day_first: bool | None = None
    """Whether 01/02/2026 is the first of February; by default settled from each file."""
    weeks: bool | None = None
    """Whether 202603 and 2026-03 are week 3 and not March; by default settled from each table."""
    encoding: str | None = None
    """The code page of text files that are not Unicode, such as `cp1250`."""
    delimiter: Literal[",", ";", "\t", "|"] | None = None
    """What parts the cells of text files; by default settled from each header."""

    @field_validator("encoding")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f'"{name}" is not an encoding. Try "cp1252", "cp1250" or "cp1251"') from None
        return name


class TableOptions(Spelling):
    sheet: str | None = None
    """The sheet to read, in a workbook that has several."""
    columns: dict[Word, str] = {}
    """Your own header for each of our columns, as in `{ customer = "Kunde" }`."""
    units: dict[Word, Word] = {}
    """Your own unit for each of our columns, as in `{ km = "miles" }`."""


def section_for(table: str) -> str:
    """The heading in study.toml of a table's own options."""
    return f"[tables.{table}]" if re.fullmatch(r"[A-Za-z0-9_-]+", table) else f'[tables."{table}"]'


def _site_kind(value: object) -> str:
    kind = str(value).strip().lower().replace(" ", "_")
    if kind not in CONTAINER_SITES:
        raise ValueError(f'"{value}" is not one of {", ".join(CONTAINER_SITES)}')
    return kind


SiteKind = Annotated[str, BeforeValidator(_site_kind)]


SEA, FITTED = "sea", "fitted"
EXTRACTS = (".pbf", ".osm", ".osm.gz", ".osm.bz2")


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
    cost_per_move: Amount | None = None
    """Cost of each move of a box."""
    cost_per_km: Amount | None = None
    """Cost of a box for each km."""
    cost_per_hour: Amount | None = None
    """Cost of a box for each hour; needs `speed_kmh`."""
    empty_cost_factor: Amount = 1
    """What an empty box pays, as a multiple of that cost."""
    speed_kmh: Positive | None = None
    """Average speed."""
    lead_time: Periods | None = None
    """Periods under way, where a row gives none."""
    capacity: Amount | None = None
    """Most boxes leaving on a lane in a period, where a row gives none."""
    co2_kg_per_km: Amount | None = None
    """CO₂ of a box for each km."""
    detour: Annotated[Annotated[Positive, Field(ge=1, le=100)] | Literal["fitted"], WrapValidator(_detour)] | None = (
        None
    )
    """If set, the mode also runs on every unlisted pair, at this multiple of the great circle, or as `fitted`."""
    route: Annotated[str | None, BeforeValidator(_route)] = Field(default=None, exclude_if=lambda value: value is None)
    """`sea`, or an OpenStreetMap extract: the mode also runs on every unlisted pair that has a route there."""
    avoid: Many[Annotated[str, BeforeValidator(passage)]] = Field(default=[], exclude_if=lambda value: not value)
    """The straits and canals that routes by sea keep out of, such as `suez`."""
    between: list[tuple[SiteKind, SiteKind]] | None = None
    """The pairs of kinds, in either direction, to which those estimated or routed lanes are limited."""


class Impacts(Section):
    takes = ("criteria", "judgments", "ratings")

    method: Annotated[Literal["buckley", "eigenvector", "kwong_bai", "chang"], AnyCase] = "buckley"
    """How weights follow from judgments."""
    max_consistency_ratio: Amount | None = None
    """Refuse an expert or a panel that is less consistent than this."""
    strong_agreement: Share = 0.7
    """The similarity to the panel at and above which an expert agrees strongly."""
    strong_disagreement: Share = 0.4
    """The similarity at and below which an expert disagrees strongly."""
    without_experts: Many[str] = []
    """Experts to leave out."""
    leave_one_out: bool = False
    """Add one variant for each expert left out."""
    criteria: TableName = "criteria"
    """The table of criteria."""
    judgments: TableName = "judgments"
    """The table of judgments."""
    ratings: TableName = "ratings"
    """The table of ratings."""


class Quality(Section):
    on_failure: Annotated[Literal["warn", "stop"], AnyCase] = "warn"
    """Whether a failed quality check stops the run."""
    max_drift: Positive = 0.25
    """The relative change from the previous run beyond which a total is suspect."""
