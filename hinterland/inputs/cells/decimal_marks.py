"""Which decimal mark each column of a file has.

Only cells such as 1.860 are in doubt. Coordinates, distances and scores are often pasted from elsewhere, so they do
not settle the mark for money or boxes: at most, and with a warning, they make such a cell 1860.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from hinterland.inputs.columns import Column, Unit

Readings = Mapping[str, pl.DataFrame]
"""For each column, its distinct texts with what each means under "." and ",", and its currency."""

COUNTS = (Unit.BOXES, Unit.MOVES, Unit.UNITS)
AMOUNTS = (Unit.MONEY, *COUNTS)
LUMP_SUMS = ("fixed_cost", "link_cost")
IN_DOUBT = (pl.col(".") != pl.col(",")).fill_null(False)


@dataclass(frozen=True)
class Mark:
    sign: str | None
    """None where nothing tells."""
    proven: bool = True
    """Whether it may turn a cell in doubt into a number with three decimals."""
    borrowed: bool = False
    """Whether only columns that may have been pasted tell of it."""

    @property
    def value(self) -> pl.Expr:
        if self.sign is None:
            return pl.when(~IN_DOUBT).then(pl.coalesce(".", ","))
        has_decimals = pl.col("text").str.contains(self.sign, literal=True)
        return pl.when(pl.lit(self.proven) | ~(IN_DOUBT & has_decimals)).then(pl.col(self.sign))


def guess_marks(
    columns: Sequence[Column], readings: Readings, stated: str | None, comma_separated: bool
) -> dict[str, Mark]:
    def shown_by(some: Iterable[Column]) -> str | None:
        return _majority([readings[column.name] for column in some])

    of_amounts = shown_by(column for column in columns if column.unit in AMOUNTS)
    of_counts = shown_by(column for column in columns if column.unit in COUNTS)
    of_file = shown_by(column for column in columns if column.unit is not Unit.DEGREES) or shown_by(columns)
    custom = "." if comma_separated else None
    marks = {}
    for column in columns:
        read, own = readings[column.name], shown_by([column])
        if column.unit is Unit.DEGREES:  # No angle has thousands, so none is in doubt.
            mark = Mark(None)
        elif column.unit not in AMOUNTS:
            speaks_for_itself = own and not read.filter(IN_DOUBT | pl.col(own).is_null()).height
            mark = Mark(own if speaks_for_itself else stated or of_file or custom)
        elif stated:
            mark = Mark(stated)
        else:
            sign = of_amounts or of_file or custom
            by_custom = sign == custom and _may_have_three_decimals(column, read)
            proven = own == sign or by_custom or (column.unit in COUNTS and of_counts == sign)
            mark = Mark(sign, proven, borrowed=of_amounts is None and sign != custom)
        marks[column.name] = mark
    return marks


def _majority(readings: Sequence[pl.DataFrame]) -> str | None:
    """The mark with which alone most of these numbers can be read."""
    votes = {
        mark: sum(read.filter(pl.col(mark).is_not_null(), pl.col(other).is_null()).height for read in readings)
        for mark, other in (".,", ",.")
    }
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _may_have_three_decimals(column: Column, read: pl.DataFrame) -> bool:
    """A comma-separated file has decimal points, but 1.860 boxes or 40.000 € is too odd to take on that alone."""
    signed = read.filter(IN_DOUBT)["currency"].count()
    return column.unit not in (Unit.BOXES, Unit.MOVES) and column.name not in LUMP_SUMS and not signed
