"""A file's or sheet's cells as they stand, before any table is found in them."""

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
    rows: pl.DataFrame
    """`_line`, and `cells` as a list of trimmed text, for each row that is not empty."""
    file: str
    sheet: str | None = None
    delimiter: str | None = None

    @classmethod
    def of(cls, lines: Iterable[Line], file: str, sheet: str | None = None, delimiter: str | None = None) -> "Grid":
        parts, remaining, size = [pl.DataFrame(schema={"_line": pl.Int64, "cells": pl.List(pl.String)})], iter(lines), 0
        while True:
            # One flat list, as a list for each row would keep the garbage collector busy.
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
            # Arrow's own allocator would reserve a gigabyte of addresses, and its `array` would import pandas.
            rows = pa.ListArray.from_arrays(starts.to_arrow(), texts.to_arrow(), pool=pa.system_memory_pool())
            parts.append(pl.DataFrame({"_line": numbers, "cells": pl.Series(rows)}))
        return cls(filled(pl.concat(parts, rechunk=True)), file, sheet, delimiter)

    def fault(self, message: str, line: int | None = None) -> StudyError:
        return StudyError(Fault(message, self.file, self.sheet, line))

    def placed(self, rows: pl.DataFrame) -> pl.DataFrame:
        return Sheet(rows, self.file, self.sheet).located()


def filled(rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.with_columns(pl.col("cells").list.eval(trimmed(pl.element())))
    return rows.filter(pl.col("cells").list.drop_nulls().list.len() > 0)
