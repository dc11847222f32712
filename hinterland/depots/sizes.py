"""Reads the depots' other sizes from the table `sizes`, and warns of values in `sites` that can have no effect."""

import polars as pl

from hinterland.core.ignored_cells import warn_of_ignored_cells
from hinterland.errors import Findings, quoted
from hinterland.inputs.settings.depots import Depots
from hinterland.inputs.study import Study

SIZE_COLUMNS = ("fixed_cost", "flow_capacity", "site_impact", "handling_cost", "min_throughput")
"""These columns can differ between the sizes of a depot. The site impact is the total over all the size's slots."""
NO_SIZES = pl.DataFrame(schema={"id": pl.String, "size": pl.String, **dict.fromkeys(SIZE_COLUMNS, pl.Float64)})

_INHERITED = ("fixed_cost", "flow_capacity", "storage_capacity", "handling_cost", "min_throughput")


def other_sizes(rows: pl.DataFrame, depots: pl.DataFrame, settings: Depots, findings: Findings) -> pl.DataFrame:
    """Returns the rows of the table `sizes`, with each blank filled from the depot's own row.

    `depots` holds rows of `sites`, with the site impact of one slot. A size whose minimum exceeds its capacity gets a
    warning.
    """
    own = depots.select("id", "site_impact", *_INHERITED)
    sizes = rows.rename({"site": "id"}).join(own, on="id", suffix="_own", maintain_order="left")
    sizes = sizes.with_columns(pl.coalesce(name, f"{name}_own") for name in _INHERITED)
    for each in (depots, sizes):
        findings.flag(
            each.filter(pl.col("min_throughput") > settings.capacity_tolerance * pl.col("flow_capacity")),
            "min_throughput",
            lambda row: (
                f"{quoted(row['id'])} can never open at this size: it must handle {row['min_throughput']:,.0f} moves, "
                f"but its flow_capacity is {row['flow_capacity']:,.0f}."
                + " A blank in sizes takes the site's value."
                * ("size" in row)
            ),
            warning=True,
        )
    sizes = sizes.with_columns(site_impact=pl.col("site_impact") * pl.col("storage_capacity"))
    return sizes.select("id", "size", pl.col(SIZE_COLUMNS).fill_null(0))


def warn_of_idle_rules(study: Study, sites: pl.DataFrame, findings: Findings) -> None:
    """Warns of costs and minimums in `sites` that the depot model will ignore, such as a seaport's opening cost."""
    others = sites.filter(pl.col("kind") != "depot")
    elsewhere = ["handling_cost"] * (study.settings.repositioning is None)
    for name in ("opening_cost", "closing_cost", "min_throughput", *elsewhere):
        warn_of_ignored_cells(others, name, f"[depots] uses {name} at depots only", findings)
    undecided = sites.filter(pl.col("kind") == "depot", pl.col("status").is_null(), pl.col("closing_cost") > 0)
    findings.flag(undecided, "closing_cost", 'this is paid only if the status is "existing".', warning=True)
