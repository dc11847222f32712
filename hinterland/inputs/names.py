"""Gives each name one spelling throughout a study, so that "Valencia" and "VALENCIA" refer to the same site.

Two spellings are the same name if they differ only in letter case, in the Unicode encoding of accents, in white space
or in invisible characters.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

import polars as pl

from hinterland.errors import Findings, Topic, counted, quoted
from hinterland.inputs.columns import Table

FAMILIES = {
    **dict.fromkeys(("container_type", "ordered", "supplied"), "container_type"),
    **dict.fromkeys(("item", "product", "component"), "item"),
    **dict.fromkeys(("criterion", "versus"), "criterion"),
    **{name: name for name in ("scenario", "expert", "profile", "voyage")},
}
"""This maps a column to the kind of thing that it names, for the names that no table defines.

For example, `product` and `component` both name items. The first spelling that the study uses is the one that is kept.
"""

_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")


def spelling_key(name: str) -> str:
    """Returns a key that is equal for two spellings of the same name.

    "Valencia" and "VALENCIA " have the same key. "007" and "7" have different keys, and so do "Leon" and "León".
    """
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", name).casefold()).split())


def spelt_as(known: Iterable[str], names: Iterable[str]) -> list[str]:
    """Returns `names` with each one spelt as it is in `known`.

    A name keeps its own spelling if it matches no known name, or matches several.
    """
    alike = defaultdict(set)
    for name in known:
        alike[spelling_key(name)].add(name)
    matches = ((unicodedata.normalize("NFC", name), alike[spelling_key(name)]) for name in names)
    return [next(iter(like)) if len(like) == 1 else name for name, like in matches]


@dataclass
class Spellings:
    """Remembers the names that a study's tables have used so far, so that later tables can be spelt to match.

    `modes` are the transport modes in study.toml, and `used` lists the names seen for each kind of thing.
    """

    modes: Collection[str]
    used: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def apply(self, rows: pl.DataFrame, table: Table, site_ids: Collection[str], findings: Findings) -> pl.DataFrame:
        """Returns the rows with each site, mode and other name in its established spelling, and reports the changes."""
        if table.name == "sites":
            _warn_of_lookalike_sites(rows, findings)
        for column in table.columns:
            family = FAMILIES.get(column.name)
            if not (family or column.name == "mode" or column.site_kinds is not None):
                continue
            names = rows[column.name].drop_nulls().unique(maintain_order=True).to_list()
            if family:
                self._learn(family, names)
            if table.name == "criteria":  # Two impacts may spell a criterion differently, and both are kept.
                continue
            known = self.used[family] if family else self.modes if column.name == "mode" else site_ids
            changes = {old: new for old, new in zip(names, spelt_as(known, names), strict=True) if old != new}
            if changes:
                _report_respellings(rows, column.name, changes, findings, warn=family not in (None, "criterion"))
                rows = rows.with_columns(pl.col(column.name).replace(changes))
        return rows

    def keep_apart(self, products: Iterable[str], components: Iterable[str]) -> None:
        """Keeps a product "A" and a component "a" as two separate items, because no item can be both."""
        firsts = ({spelling_key(name): name for name in reversed(list(names))} for names in (products, components))
        of_products, of_components = firsts
        for key in sorted(of_products.keys() & of_components.keys()):
            self.used["item"] += [of_products[key], of_components[key]]

    def _learn(self, family: str, names: Iterable[str]) -> None:
        seen = {spelling_key(name) for name in self.used[family]}
        for name in names:
            if (key := spelling_key(name)) not in seen:
                seen.add(key)
                self.used[family].append(name)


def _report_respellings(
    rows: pl.DataFrame, column: str, changes: dict[str, str], findings: Findings, *, warn: bool
) -> None:
    changed = rows.filter(pl.col(column).is_in(list(changes)))
    firsts = changed.unique(column, keep="first", maintain_order=True)
    for (file, sheet), own in changed.group_by("_file", "_sheet", maintain_order=True):
        name = own[column][0]
        text = f"{column}: {quoted(name)} is {quoted(changes[name])} ({counted(own.height, 'cell')} respelt in all)"
        findings.understood(Topic.NAMES, text, file, sheet)
    if warn:
        same = "which differs only in case or spacing. If they are two things, give them clearly different names."
        findings.flag(
            firsts,
            column,
            lambda row: f"{quoted(row[column])} is read as {quoted(changes[row[column]])}, {same}",
            warning=True,
        )


def _warn_of_lookalike_sites(sites: pl.DataFrame, findings: Findings) -> None:
    sites = sites.drop_nulls("id")
    keyed = sites.with_columns(_like=pl.Series([spelling_key(site) for site in sites["id"]], dtype=pl.String))
    twins = keyed.with_columns(_first=pl.col("id").first().over("_like")).filter(pl.col("id") != pl.col("_first"))
    findings.flag(
        twins,
        "id",
        lambda row: (
            f"{quoted(row['id'])} differs from {quoted(row['_first'])} only in case or spacing, but they count as two "
            "sites. If they are one, keep one row."
        ),
        warning=True,
    )
