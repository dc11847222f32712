"""Warns of values in the table `sites` that a model uses only at other kinds of site."""

import polars as pl

from hinterland.errors import Findings, listed


def warn_of_ignored_cells(sites: pl.DataFrame, column: str, rule: str, findings: Findings) -> None:
    """Gives one warning that names each of these sites with a value in `column`. `rule` says where the value counts."""
    ignored = sites.filter(pl.col(column) > 0)
    message = f"{rule}, so it has no effect at {listed(ignored['id'])}."
    if column == "handling_cost":
        message += " To count it, give each lane there its full cost in distances, with the handling included."
    findings.flag(ignored.head(1), column, message, warning=True)
