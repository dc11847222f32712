"""How a table is declared. Parsing, the Pandera schema, SQL comments and the docs all follow from this."""

from dataclasses import dataclass
from enum import StrEnum

from hinterland.inputs.limits import LARGEST_NUMBER


class Kind(StrEnum):
    TEXT = "text"
    KEYWORD = "keyword"
    NUMBER = "number"
    WHOLE = "whole number"
    RATIO = "ratio"
    PERIOD = "period or date"


class Unit(StrEnum):
    NONE = ""
    BOXES = "boxes"
    TEU = "TEU"
    MOVES = "moves a year"
    UNITS = "units"
    MONEY = "currency"
    KM = "km"
    KG = "kg"
    DEGREES = "degrees"
    PERIODS = "periods"
    SHARE = "share"


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    unit: Unit = Unit.NONE
    required: bool = False
    choices: tuple[str, ...] = ()
    least: float = 0
    most: float = LARGEST_NUMBER
    site_kinds: tuple[str, ...] | None = None
    """Set where the column names a site: the kinds allowed, or () for any."""
    models: tuple[str, ...] = ()
    """The models that use the column; () for all that use its table."""
    per_teu: bool = False
    """Whether a price is for a TEU, and not for a box."""
    is_addition: bool = False
    """Whether a study can be older than this column, and so use its header for another. The other comes first."""

    @property
    def comment(self) -> str:
        return f"{self.meaning} ({self.unit})" if self.unit else self.meaning

    @property
    def numeric(self) -> bool:
        return self.kind in (Kind.NUMBER, Kind.WHOLE, Kind.RATIO)


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """Two rows with the same key must agree. With no key, rows add up."""
    is_addition: bool = False
    """Whether a study can be older than this table, and so have a file of its name that means something else."""

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def __getitem__(self, name: str) -> Column:
        return self.columns[self.names.index(name)]


PLACE = ("_file", "_sheet", "_line", "_column")
"""Every row carries these, so that any later fault can be traced to its cell."""
