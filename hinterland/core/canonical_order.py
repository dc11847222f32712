"""Orders sites, modes, container types and scenarios by their data, so that their names cannot affect a plan.

Where plans tie, a solver takes the one that it meets first. If its columns came in order of id, renaming a customer
could change a KPI. In the canonical order, a renamed or reshuffled study gives the solver exactly the same numbers.

The order comes from colour refinement. Each name gets a hash, its *colour*, from the rows that mention it and from the
colours of the other names in those rows. That is repeated until no more names can be told apart. Names that still share
a colour are interchangeable.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
import polars.selectors as cs

NAMES = {
    **dict.fromkeys(("id", "site", "customer", "seaport", "origin", "destination"), "site"),
    **dict.fromkeys(("item", "product", "component"), "item"),
    **dict.fromkeys(("ordered", "supplied"), "container_type"),
    **{column: column for column in ("mode", "container_type", "scenario", "voyage")},
}
"""This maps each column that holds names to the kind of thing that it names."""
PATIENCE = 2_000_000
"""About this many rows are visited, at most, to break ties between names of the same colour. That is needed only where
whole regions of a study mirror each other.
"""


@dataclass(frozen=True)
class CanonicalOrder:
    """Holds the canonical order of a study's names, as a rank for each name of each kind."""

    ranks: dict[str, dict[str, int]]

    @classmethod
    def of(cls, sites: pl.DataFrame, *tables: pl.DataFrame) -> "CanonicalOrder":
        """Computes the order from the sites and the other tables.

        Sites are sorted by their own columns first, so that a change elsewhere in the study hardly moves them.
        """
        numbers = _numbered([sites, *tables])
        colours = _colours([_Rows.of(table, numbers) for table in (sites, *tables)], sum(map(len, numbers.values())))
        ranked = {
            kind: [name for _, name in sorted((colours[number], name) for name, number in own.items())]
            for kind, own in numbers.items()
        }
        by_colour = cls({kind: _places(names) for kind, names in ranked.items()})
        in_use = by_colour.sort(_coarse(sites), *(column for column in sites.columns if column != "id"), "id")["id"]
        return cls(by_colour.ranks | {"site": _places([*in_use, *ranked["site"]])})

    def sort(self, rows: pl.DataFrame, *columns: str) -> pl.DataFrame:
        """Sorts the rows by these columns, with names in the canonical order."""
        return rows.sort([self._key(column) for column in columns], maintain_order=True)

    def names(self, kind: str) -> list[str]:
        """Returns the names of one kind, such as "mode", in the canonical order."""
        return list(self.ranks.get(kind, ()))

    def _key(self, column: str) -> pl.Expr:
        if column not in NAMES:
            return pl.col(column)
        return pl.col(column).replace_strict(self.ranks[NAMES[column]], default=-1, return_dtype=pl.Int64)


def _places(names: Sequence[str]) -> dict[str, int]:
    return {name: place for place, name in enumerate(dict.fromkeys(names))}


def _coarse(rows: pl.DataFrame) -> pl.DataFrame:
    """Rounds floats to about seven digits, because the last digits of a sum depend on the order of its terms."""
    return rows.with_columns(cs.float().cast(pl.Float32))


def _numbered(tables: Sequence[pl.DataFrame]) -> dict[str, dict[str, int]]:
    """Numbers all names from 1, kind by kind. The number 0 stands for a blank."""
    numbers, count = {}, 1
    for kind in dict.fromkeys(NAMES.values()):
        columns = (table[column] for table in tables for column in table.columns if NAMES.get(column) == kind)
        names = sorted({name for column in columns for name in column.drop_nulls().unique()})
        numbers[kind], count = {name: count + place for place, name in enumerate(names)}, count + len(names)
    return numbers


@dataclass(frozen=True)
class _Rows:
    """Holds one table in the form that colour refinement works on."""

    values: np.ndarray
    """This is a hash of each row without its names."""
    names: list[np.ndarray]
    """This has an array for each column of names, which holds the numbers of those names."""

    @classmethod
    def of(cls, table: pl.DataFrame, numbers: dict[str, dict[str, int]]) -> "_Rows":
        named = [column for column in table.columns if column in NAMES]
        values = _coarse(table).with_columns(pl.lit(" ".join(table.columns)).alias("_table")).drop(named)
        names = [
            table[c].replace_strict(numbers[NAMES[c]], default=0, return_dtype=pl.Int64).fill_null(0) for c in named
        ]
        return cls(values.hash_rows(seed=0).to_numpy(), [column.to_numpy() for column in names])


def _colours(tables: list[_Rows], count: int) -> np.ndarray:
    """Returns a colour for each name.

    Where several names keep the same colour, one of them is given a new one, which also tells apart the names linked to
    it.
    """
    colours = _refined(np.append(np.uint64(1), np.zeros(count, np.uint64)), tables)
    for mark in range(PATIENCE // max(sum(len(table.values) for table in tables), 1000)):
        _, first, sizes = np.unique(colours, return_index=True, return_counts=True)
        if sizes.max() == 1:
            break
        colours[first[sizes > 1][0]] += np.uint64(mark + 1)
        colours = _refined(colours, tables)
    return colours


def _refined(colours: np.ndarray, tables: list[_Rows]) -> np.ndarray:
    """Repeats colour refinement until it tells no more names apart."""
    while (distinct := len(np.unique(colours))) < len(colours):
        seen = np.zeros_like(colours)
        for table in tables:
            rows = table.values
            for names in table.names:
                rows = _mixed(rows + colours[names])
            for role, names in enumerate(table.names):
                np.add.at(seen, names, _mixed(rows + np.uint64(role)))
        colours = _mixed(_mixed(colours) + seen)
        if len(np.unique(colours)) == distinct:
            break
    return colours


def _mixed(hashes: np.ndarray) -> np.ndarray:
    return pl.Series(hashes).hash(seed=0).to_numpy(writable=True)
