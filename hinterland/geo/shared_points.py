"""Warns of different sites that have the same coordinates, as happens when a cell is copied down a column."""

import re
from collections.abc import Collection
from itertools import product

import polars as pl

from hinterland.errors import Findings, Row, listed, quoted
from hinterland.geo.names import normalised_name

_KINDS_OF_SITE = {
    *("port", "seaport", "harbour", "harbor", "puerto", "porto", "hafen", "haven", "terminal", "quay", "dock", "on"),
    *("depot", "deposito", "yard", "empty", "container", "park", "cleaning", "wash", "rail", "dry", "dryport"),
    *("customer", "customers", "shipper", "shippers", "importer", "importers", "exporter", "exporters", "works"),
    *("imports", "exports", "small", "medium", "large", "old", "new", "existing", "candidate", "main", "of", "the"),
}
"""These words say what a site is, and not where it is."""
_SHORTEST_NAME = 4
"""A word with fewer letters is taken for a code, which says nothing about where a site is."""
_LABELS = ("id", "name", "place", "locode")


def warn_of_shared_points(
    sites: pl.DataFrame, distances: pl.DataFrame, looked_up: Collection[str], findings: Findings
) -> None:
    """Warns of each point that is given for sites which do not seem to belong together.

    `sites` are those whose lanes are measured from their coordinates. Two sites are left alone if `distances` lists a
    lane between them, or if both were `looked_up`, because the planner did not write those coordinates.
    """
    point = pl.struct(pl.col("lat", "lon").round(5))
    sharing = sites.drop_nulls(["lat", "lon"]).filter(point.is_duplicated())
    if not sharing.height:
        return
    among_them = distances.filter(pl.all_horizontal(pl.col("origin", "destination").is_in(sharing["id"].implode())))
    known = set(map(frozenset, among_them["origin", "destination"].rows()))
    in_order = sharing.sort(pl.col("kind") != "seaport", "_file", "_sheet", "_line").with_columns(_point=point)
    strangers = {}
    for first, *others in (group.to_dicts() for group in in_order.partition_by("_point")):
        if apart := [
            row["id"]
            for row in others
            if frozenset(pair := (first["id"], row["id"])) not in known
            and not all(site in looked_up for site in pair)
            and not _belong_together(first, row, is_only_a_pair=len(others) == 1)
        ]:
            strangers[apart[0]] = listed(map(quoted, [first["id"], *apart]), 5)
    findings.flag(
        in_order.filter(pl.col("id").is_in(list(strangers))).sort("_file", "_sheet", "_line"),
        "lat",
        lambda row: (
            f"{strangers[row['id']]} have the same coordinates, {row['lat']:g}, {row['lon']:g}, so they count as 0 km "
            "apart. Correct the coordinates if they were copied. If the sites are together, give them the same `place`."
        ),
        warning=True,
    )


def _belong_together(one: Row, other: Row, *, is_only_a_pair: bool) -> bool:
    """Returns whether two sites seem to be in one spot, as "Port of Valencia" and "Valencia depot" do.

    A depot or terminal often lies inside its seaport, and two customers may share a town's centre. Such sites belong
    together unless their names differ.
    """
    if one["place"] and other["place"]:
        return normalised_name(one["place"]) == normalised_name(other["place"])
    labels = [_labels_of(row) for row in (one, other)]
    if any(ours <= theirs or theirs <= ours for ours, theirs in product(*labels)):
        return True
    names = [
        {word for words in own for word in words if word.isalpha() and len(word) >= _SHORTEST_NAME} for own in labels
    ]
    kinds = {one["kind"], other["kind"]}
    may_be_inside = "customer" not in kinds and not kinds.isdisjoint({"seaport", "terminal", "dry_port", "cleaning"})
    may_be_neighbours = kinds == {"customer"} and is_only_a_pair
    return (may_be_inside and not names[0].isdisjoint(names[1])) or (
        (may_be_inside or may_be_neighbours) and not all(names)
    )


def _labels_of(row: Row) -> list[set[str]]:
    """Returns the words of each of a site's labels. The town in a name such as "Acme, Murcia" is a label of its own."""
    texts = [*(row[label] or "" for label in _LABELS), (row["name"] or "").rpartition(",")[2]]
    return [words for text in texts if (words := _words(text))]


def _words(label: str) -> set[str]:
    return set(map(normalised_name, re.findall(r"[^\W_]+", label))) - _KINDS_OF_SITE
