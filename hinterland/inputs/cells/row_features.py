"""Gathers the evidence that each row of a sheet is data, for the modules that look for totals and notes."""

from collections.abc import Collection, Iterable
from functools import cached_property

import numpy as np
import polars as pl

from hinterland.inputs.cells.keywords import words_for
from hinterland.inputs.cells.sheet import Sheet, as_keyword, without_exact_prefix
from hinterland.inputs.columns import Kind, Table


def _normalised(text: pl.Expr) -> pl.Expr:
    return without_exact_prefix(text).str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s+", " ")


class RowFeatures:
    """Answers questions about the rows of a sheet, such as which of them name a known site.

    Each answer is a mask, which is a Boolean array with an entry for each row.
    """

    def __init__(self, sheet: Sheet, table: Table, site_ids: Collection[str]) -> None:
        self.sheet, self.table, self.cells = sheet, table, sheet.located()
        self.columns = [column for column in table.columns if column.name in sheet.names]
        self.sites = (
            pl.Series(list(site_ids), dtype=pl.String)
            .drop_nulls()
            .to_frame()
            .select(_normalised(pl.first()))
            .to_series()
        )
        self.site_columns = [column.name for column in self.columns if column.site_kinds is not None]
        self.keys = [c.name for c in self.columns if c.required and not c.numeric and c.kind is not Kind.PERIOD]
        """These required text columns identify what a row is about, such as its customer."""
        numeric = {column.name for column in self.columns if column.numeric}
        self.texts = [name for name in sheet.names if name not in numeric]
        self.distinct = {name: self.cells[name].unique().drop_nulls() for name in self.texts}

    def nowhere(self) -> np.ndarray:
        """Returns a mask that selects no row."""
        return np.zeros(self.cells.height, bool)

    def any_of(self, masks: Iterable[np.ndarray]) -> np.ndarray:
        """Returns a mask of the rows that any of the masks selects."""
        return np.asarray(np.logical_or.reduce([self.nowhere(), *masks]))

    def filled(self, name: str) -> np.ndarray:
        """Returns a mask of the rows that have a value in the named column."""
        return self.cells[name].is_not_null().to_numpy()

    def where(self, name: str, test: pl.Expr) -> np.ndarray:
        """Returns a mask of the rows whose text in the named column passes `test`, an expression on `pl.first()`.

        Each distinct text is tested only once.
        """
        passing = self.distinct[name].to_frame().filter(test).to_series()
        if passing.is_empty():
            return self.nowhere()
        if len(passing) == len(self.distinct[name]):
            return self.filled(name)
        return self.cells[name].is_in(passing.implode()).fill_null(False).to_numpy()

    @cached_property
    def vouched(self) -> dict[str, np.ndarray]:
        """Returns, for each column of sites or keywords, a mask of the rows whose cell is a known site or keyword."""
        tests = {each.name: as_keyword(pl.first()).is_in(words_for(each)) for each in self.columns if each.choices}
        if len(self.sites):
            tests |= dict.fromkeys(self.site_columns, _normalised(pl.first()).is_in(self.sites.implode()))
        return {name: self.where(name, test) for name, test in tests.items()}

    @cached_property
    def whole(self) -> np.ndarray:
        """Returns a mask of the rows that fill every identifying column, with a known value if that can be checked."""
        return ~self.any_of(~self.vouched.get(name, self.filled(name)) for name in self.keys)
