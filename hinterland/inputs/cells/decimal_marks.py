"""Decides whether each numeric column of a file uses a decimal point or a decimal comma.

Only a cell such as 1.860 is ambiguous, since it could mean 1.86 or 1860. The file's unambiguous cells usually decide.
However, coordinates, distances and scores are often pasted from elsewhere, so they are weak evidence for money and
boxes. They can make such a cell 1860, with a warning, but they cannot make it 1.86.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from hinterland.inputs.columns import Column, Unit

Readings = Mapping[str, pl.DataFrame]
"""This maps each column to its distinct texts, with each text's value under "." and under ",", and its currency."""

COUNTS = (Unit.BOXES, Unit.MOVES, Unit.UNITS)
AMOUNTS = (Unit.MONEY, *COUNTS)
LUMP_SUMS = ("fixed_cost", "link_cost")
"""These costs are large sums, which are unlikely to be written with three decimals."""
IN_DOUBT = (pl.col(".") != pl.col(",")).fill_null(False)
"""This expression is true for a text that is a valid number under both marks, but with different values."""


@dataclass(frozen=True)
class DecimalMark:
    """Holds the decimal mark that was chosen for a column, and how strong the evidence for it is."""

    sign: str | None
    """This is "." or ",", or None if there is no evidence for either."""
    proven: bool = True
    """This is true if the evidence is strong enough to read an ambiguous cell as a number with three decimals."""
    borrowed: bool = False
    """This is true if the only evidence comes from columns that may have been pasted from elsewhere."""

    @property
    def value(self) -> pl.Expr:
        """Returns an expression for each text's value under this mark. It is null if the text cannot be read safely."""
        if self.sign is None:
            return pl.when(~IN_DOUBT).then(pl.coalesce(".", ","))
        has_decimals = pl.col("text").str.contains(self.sign, literal=True)
        return pl.when(pl.lit(self.proven) | ~(IN_DOUBT & has_decimals)).then(pl.col(self.sign))


def guess_marks(
    columns: Sequence[Column], readings: Readings, stated: str | None, comma_separated: bool
) -> dict[str, DecimalMark]:
    """Chooses the decimal mark of each column. `stated` is the `decimal` setting, if the user gave one."""

    def shown_by(some: Iterable[Column]) -> str | None:
        return _majority([readings[column.name] for column in some])

    of_amounts = shown_by(column for column in columns if column.unit in AMOUNTS)
    of_counts = shown_by(column for column in columns if column.unit in COUNTS)
    of_file = shown_by(column for column in columns if column.unit is not Unit.DEGREES) or shown_by(columns)
    custom = "." if comma_separated else None
    marks = {}
    for column in columns:
        read, own = readings[column.name], shown_by([column])
        if column.unit is Unit.DEGREES:  # A coordinate has no thousands separator, so it is never ambiguous.
            mark = DecimalMark(None)
        elif column.unit not in AMOUNTS:
            speaks_for_itself = own and not read.filter(IN_DOUBT | pl.col(own).is_null()).height
            mark = DecimalMark(own if speaks_for_itself else stated or of_file or custom)
        elif stated:
            mark = DecimalMark(stated)
        else:
            sign = of_amounts or of_file or custom
            by_custom = sign == custom and _may_have_three_decimals(column, read)
            proven = own == sign or by_custom or (column.unit in COUNTS and of_counts == sign)
            mark = DecimalMark(sign, proven, borrowed=of_amounts is None and sign != custom)
        marks[column.name] = mark
    return marks


def _majority(readings: Sequence[pl.DataFrame]) -> str | None:
    """Returns the mark that most of the unambiguous numbers need, or None if no number needs either mark."""
    votes = {
        mark: sum(read.filter(pl.col(mark).is_not_null(), pl.col(other).is_null()).height for read in readings)
        for mark, other in (".,", ",.")
    }
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _may_have_three_decimals(column: Column, read: pl.DataFrame) -> bool:
    """Returns whether three decimals are plausible in this column.

    A comma-separated file normally has decimal points, but that alone is too little reason to read 1.860 boxes as 1.86,
    or 40.000 € as 40.
    """
    signed = read.filter(IN_DOUBT)["currency"].count()
    return column.unit not in (Unit.BOXES, Unit.MOVES) and column.name not in LUMP_SUMS and not signed
