"""This module holds the cells of a file or sheet as they stand, before any table is found in them."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import polars as pl
import pyarrow as pa

from hinterland.errors import Fault, StudyError
from hinterland.inputs import limits
from hinterland.inputs.cells.sheet import Sheet, trimmed
from hinterland.inputs.files.text import Line


@dataclass(frozen=True)
class Grid:
    """Holds the rows of one file or sheet as text, including any titles, headers and notes."""

    rows: pl.DataFrame
    """Each row that is not empty has its number in `_line`, and a list of trimmed text in `cells`."""
    file: str
    sheet: str | None = None
    delimiter: str | None = None
    """This is the character that separated the cells, if they came from a text file."""

    @classmethod
    def of(cls, lines: Iterable[Line], file: str, sheet: str | None = None, delimiter: str | None = None) -> "Grid":
        """Builds a grid from numbered lines, and refuses a file that has too many rows or cells."""
        parts, remaining, size = [pl.DataFrame(schema={"_line": pl.Int64, "cells": pl.List(pl.String)})], iter(lines), 0
        while True:
            # The cells go into one flat list, because a list for each row would keep the garbage collector busy.
            numbers, offsets, flat = [], [0], []
            for number, cells in islice(remaining, 2000):
                flat += cells
                numbers.append(number)
                offsets.append(len(flat))
            if not numbers:
                break
            limits.ROWS.enforce(numbers[-1], file)
            limits.CELLS.enforce(size := size + len(flat), file)
            starts, texts = pl.Series(offsets, dtype=pl.Int32), pl.Series(flat, dtype=pl.String)
            # Arrow's default allocator would reserve a gigabyte of address space, and `pa.array` would import pandas.
            rows = pa.ListArray.from_arrays(starts.to_arrow(), texts.to_arrow(), pool=pa.system_memory_pool())
            parts.append(pl.DataFrame({"_line": numbers, "cells": pl.Series(rows)}))
        return cls(without_blank_rows(pl.concat(parts, rechunk=True)), file, sheet, delimiter)

    def fault(self, message: str, line: int | None = None) -> StudyError:
        """Returns an error about this file or sheet, for the caller to raise."""
        return StudyError(Fault(message, self.file, self.sheet, line))

    def placed(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Returns the rows with columns that name their file and sheet, so that a message can point to them."""
        return Sheet(rows, self.file, self.sheet).located()


def without_blank_rows(rows: pl.DataFrame) -> pl.DataFrame:
    """Trims every cell, turns blank cells into nulls, and drops the rows that are then empty."""
    rows = rows.with_columns(pl.col("cells").list.eval(trimmed(pl.element())))
    return rows.filter(pl.col("cells").list.drop_nulls().list.len() > 0)
