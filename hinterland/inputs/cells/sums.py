"""Tests whether the numbers in one row are the sums of those in other rows, which is evidence that the row is a
total.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import polars as pl

from hinterland.errors import Findings
from hinterland.inputs.cells.numbers import parse_numbers
from hinterland.inputs.columns import Table, Unit

_ROUNDING = 1e-3
"""A total may differ from the sum of its rounded parts by this share of the total."""


class Sums:
    """Compares a row's numbers with sums of other rows. The mask `counts` selects the rows that may be parts of a sum.

    The file's decimal mark is not known yet, so a match under either mark is accepted.
    """

    def __init__(self, rows: pl.DataFrame, table: Table, counts: np.ndarray) -> None:
        self.rows, self.counts = rows, counts
        self.columns = [c for c in table.columns if c.numeric and c.name in rows.columns and c.unit is not Unit.DEGREES]
        if len(self.columns) > 1:  # A scenario's probability is repeated on each row, so it does not add up.
            self.columns = [column for column in self.columns if column.unit is not Unit.SHARE]
        self.counted_before = np.concatenate([[0], np.cumsum(counts)])

    @cached_property
    def _readings(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Returns, for each decimal mark, the rows' numbers and the running sums of the parts above each row."""
        readings = []
        for mark in ".," if self.columns else "":
            parsed = parse_numbers(self.rows, self.columns, mark, False, Findings())
            values = np.column_stack([parsed[column.name].to_numpy() for column in self.columns])
            values = np.where(np.isfinite(values), values, np.nan)
            parts = np.nan_to_num(values) * self.counts[:, None]
            readings.append((values, np.vstack([np.zeros(len(self.columns)), parts.cumsum(axis=0)])))
        return readings

    def of_rows(self, row: int, parts: np.ndarray) -> bool:
        """Returns whether the row is the sum of the rows whose indices are in `parts`."""
        return any(_agree(values[row], np.nansum(values[parts], axis=0)) for values, _ in self._readings)

    def of_all(self, row: int) -> bool:
        """Returns whether the row is the sum of all the rows that may be parts."""
        return any(_agree(values[row], before[-1]) for values, before in self._readings)

    def run_beside(self, row: int) -> int:
        """Returns how many consecutive rows, directly above or below this row, add up to it. Returns 0 if none do."""
        return max(
            (int(self.counted_before[end] - self.counted_before[start]) for start, end in self._runs(row)), default=0
        )

    def _runs(self, row: int) -> Iterator[tuple[int, int]]:
        """Yields the start and the exclusive end of each adjacent range of rows that adds up to this row."""
        for values, before in self._readings:
            total = values[row]
            largest = int(np.argmax(np.nan_to_num(total)))
            running, nearly = before[:, largest], total[largest] * (1 + _ROUNDING)
            # No number is negative, so the running sum never falls, and a binary search finds the range's far end.
            start = int(np.searchsorted(running, running[row] - nearly))
            end = int(np.searchsorted(running, running[row + 1] + nearly, side="right")) - 1
            # Rows at the far end may hold 0 in that column and belong to the next group, so several ends are tried.
            for first in range(start, min(start + 20, row)):
                if _agree(total, before[row] - before[first]):
                    yield first, row
                    break
            for last in range(end, max(end - 20, row + 1), -1):
                if _agree(total, before[last] - before[row + 1]):
                    yield row + 1, last
                    break


def _agree(total: np.ndarray, summed: np.ndarray) -> bool:
    given = ~np.isnan(total)
    return bool(given.any() and (np.abs(total - summed)[given] <= _ROUNDING * np.abs(total[given])).all())
