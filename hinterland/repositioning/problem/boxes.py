"""Checks the rows of demand and stock, and adds them up as whole boxes."""

import polars as pl

from hinterland.core.lanes import ROUNDING
from hinterland.core.periods import rows_in_periods
from hinterland.errors import Findings, quoted
from hinterland.repositioning.problem.beliefs import Beliefs
from hinterland.repositioning.problem.rolling import OPENING

ANY_TYPE = "any"
"""Rows that name no container type are given this one."""


def check_rows(sites: pl.DataFrame, demand: pl.DataFrame, stock: pl.DataFrame, findings: Findings) -> None:
    """Reports the rows of sites, demand and stock that repositioning cannot use, such as stock at a customer."""
    ids = sites["id"].to_list()
    if not sites.filter(pl.col("kind") != "customer").height:
        findings.error("[repositioning] needs at least one site in use that is not a customer.", "study.toml")
    for rows, column in ((demand, "customer"), (stock, "site")):
        unused = rows.filter(~pl.col(column).is_in(ids)).with_columns(_id=column)
        findings.flag(
            unused,
            column,
            lambda row: (
                f"{quoted(row['_id'])} is a candidate or forced closed, so it is not in use. "
                'Set its force to "open" in sites, or delete this row.'
            ),
        )
    at_customers = stock.filter(pl.col("site").is_in(sites.filter(kind="customer")["id"].to_list()))
    findings.flag(at_customers, "site", "customers store nothing. List these boxes in demand, as imports.")
    handled = sites.filter(pl.col("handling_cost") > 0, kind="customer").head(1)
    message = "repositioning ignores a customer's handling cost. It charges handling only at sites that store boxes."
    findings.flag(handled, "handling_cost", message, warning=True)
    timeless = demand.filter(pl.col("period").is_null(), pl.col("date").is_null())
    findings.flag(timeless.head(1), "period", "the period is missing. Repositioning needs one for every row.")
    if demand["container_type"].count() or stock["container_type"].count():
        for rows in (demand, stock):
            untyped = rows.filter(pl.col("container_type").is_null())
            findings.flag(untyped, "container_type", "other rows name a container_type, so this one must too.")


def _fractional(boxes: pl.Expr) -> pl.Expr:
    return (boxes - boxes.round()).abs() > ROUNDING * boxes.clip(lower_bound=1)


def whole_boxes(demand: pl.DataFrame, way: str, findings: Findings) -> pl.DataFrame:
    """Adds up the column `way` (imports or exports) by customer, period and type. A fractional total is an error."""
    key = ["customer", "period", "container_type"]
    totals = (
        demand.with_columns(pl.col("container_type").fill_null(ANY_TYPE))
        .group_by(key)
        .agg(pl.col("_file", "_sheet", "_line").first(), boxes=pl.col(way).sum())
        .sort(key)
    )
    broken = totals.filter(_fractional(pl.col("boxes")))
    findings.flag(
        broken,
        way,
        lambda row: f"{row['boxes']:g} is not a whole number, and repositioning moves whole boxes. Round it.",
    )
    return totals.select(*key, pl.col("boxes").round().cast(pl.Int64)).filter(pl.col("boxes") > 0)


def opening_stock(
    stock: pl.DataFrame, first: int, last: int, known_until: int | None, findings: Findings
) -> pl.DataFrame:
    """Returns the rows of the stock table that fall in the horizon, as opening boxes.

    If the plan continues an earlier one, the boxes on hand and those due up to `known_until` are left out, because the
    earlier plan's state already includes them.
    """
    if known_until is not None:
        stock = stock.filter(pl.col("period") > known_until)
    stock = stock.with_columns(pl.col("period").fill_null(1), pl.col("container_type").fill_null(ANY_TYPE))
    rows = rows_in_periods(stock, first, last, findings).filter(pl.col("boxes") > 0)
    message = "this is not a whole number, and repositioning moves whole boxes. Round it."
    findings.flag(rows.filter(_fractional(pl.col("boxes"))), "boxes", message)
    return (
        rows.with_columns(pl.col("boxes").round(), arrival_period="period", carried_over=False, voyage=None)
        .select(*OPENING)
        .cast(pl.Schema(OPENING))
    )


def check_shortage_costs(
    demand: pl.DataFrame, sites: pl.DataFrame, beliefs: Beliefs, first: int, findings: Findings
) -> None:
    """Reports the first order that has no stated or believed shortage cost, as leaving it unserved would be free."""
    orders = demand.filter(pl.col("exports") > 0).join(
        sites.with_row_index("place").select("place", "shortage_cost", customer="id"), on="customer"
    )
    believed = beliefs.choice["shortage_cost"][orders["place"].to_numpy(), orders["period"].to_numpy() - first] >= 0
    findings.flag(
        orders.filter(pl.col("shortage_cost").is_null() & ~pl.lit(pl.Series(believed))).head(1),
        "exports",
        "this order has no shortage_cost, so leaving it unserved would be free. Set one under [repositioning].",
    )
