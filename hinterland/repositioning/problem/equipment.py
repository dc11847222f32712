"""Reads what a study says about its boxes apart from demand: sizes, substitutes, leases and stock targets."""

from collections.abc import Collection

import polars as pl

from hinterland.core.lanes import ROUNDING
from hinterland.core.periods import rows_in_periods
from hinterland.errors import Findings, did_you_mean, listed, quoted

STOCK_KEY = ("site", "period", "container_type")
ON_HIRE, OFF_HIRE = "on_hire", "off_hire"

SIZES = {"container_type": pl.String, "teu": pl.Float64}
SUBSTITUTES = {"ordered": pl.String, "supplied": pl.String, "cost": pl.Float64}
LEASING = {
    "site": pl.String,
    "period": pl.Int64,
    **dict.fromkeys(("container_type", "action"), pl.String),
    **dict.fromkeys(("cost", "limit"), pl.Float64),
}
"""In a lease offer, `action` is on_hire or off_hire, and a null `limit` means that there is no limit."""
TARGETS = {"site": pl.String, "period": pl.Int64, "container_type": pl.String, "boxes": pl.Float64, "cost": pl.Float64}


def leases_on_offer(rows: pl.DataFrame, periods: range, findings: Findings) -> pl.DataFrame:
    """Returns a row for each site, period, container type and action whose cost is given and whose limit is not 0."""
    offers = []
    by_period = _for_each_period(rows, periods, findings)
    for action in (ON_HIRE, OFF_HIRE):
        cost, limit = pl.col(f"{action}_cost"), pl.col(f"{action}_limit")
        message = f"{action}_cost is blank, so the plan cannot use this lease. Give its cost, or 0 if it is free."
        findings.flag(rows.filter(cost.is_null(), limit > 0), f"{action}_limit", message, warning=True)
        offers.append(by_period.select(*STOCK_KEY, action=pl.lit(action), cost=cost, limit=(limit + ROUNDING).floor()))
    return pl.concat(offers).filter(pl.col("cost").is_not_null(), pl.col("limit").ne_missing(0))


def stock_targets(rows: pl.DataFrame, periods: range, findings: Findings) -> pl.DataFrame:
    """Returns a row for each site, period and container type that has a stock target above 0."""
    return _for_each_period(rows, periods, findings).filter(pl.col("boxes") > 0).select(*TARGETS)


def _for_each_period(rows: pl.DataFrame, periods: range, findings: Findings) -> pl.DataFrame:
    """Returns the rows by period. A row with no period applies to every period that has no row of its own."""
    is_past = pl.col("period").is_between(1, periods[0] - 1)  # An earlier plan has dealt with those.
    own = rows_in_periods(rows.drop_nulls("period").filter(~is_past), periods[0], periods[-1], findings)
    own = own.sort("date", descending=True, maintain_order=True)
    superseded = own.filter(~pl.struct(STOCK_KEY).is_first_distinct())
    message = "this row is ignored, because a row for the same site and type has a later date in the same period."
    findings.flag(superseded, "period", message, warning=True)
    every = pl.DataFrame({"period": periods}, {"period": pl.Int64})
    standing = rows.filter(pl.col("period").is_null()).drop("period").join(every, how="cross")
    return pl.concat([own, standing.select(own.columns)]).unique(STOCK_KEY, keep="first", maintain_order=True)


def useful_substitutes(rows: pl.DataFrame, ordered: Collection[str], available: Collection[str]) -> pl.DataFrame:
    """Returns the substitutions that supply an available type for another type that is ordered. A blank cost is 0."""
    ordered_type, supplied_type = pl.col("ordered"), pl.col("supplied")
    useful = rows.filter(
        ordered_type.is_in([*ordered]), supplied_type.is_in([*available]), ordered_type != supplied_type
    )
    return useful.with_columns(pl.col("cost").fill_null(0)).select(*SUBSTITUTES)


def sizes_of(types: Collection[str], rows: pl.DataFrame, has_sailings: bool, findings: Findings) -> pl.DataFrame:
    """Returns the TEU of each container type. A type of no stated size gets 1, with a warning if there are sailings."""
    stated = dict(rows.drop_nulls("teu")["container_type", "teu"].rows())
    if has_sailings and (unlisted := sorted(set(types) - set(stated))):
        names = listed(map(quoted, unlisted))
        message = f"container_types gives no teu for {names}, so each such box takes 1 TEU on a sailing."
        findings.warn(message, rows["_file"][0] if rows.height else "study.toml")
    sizes = [(kind, stated.get(kind, 1.0)) for kind in types]
    return pl.DataFrame(sizes, SIZES, orient="row")


def warn_of_strange_types(rows: pl.DataFrame, column: str, known: Collection[str], findings: Findings) -> None:
    """Warns about container types that are not among the known ones.

    A misspelt type would otherwise leave a lease or a substitute unused, or a target unmet, with no explanation.
    """
    strange = rows.filter(~pl.col(column).is_in([*known])).unique(column, keep="first", maintain_order=True)
    names = sorted(known)
    findings.flag(
        strange.with_columns(_type=column),
        column,
        lambda row: (
            f"{quoted(row['_type'])} is not a type in demand, stock or container_types."
            f"{did_you_mean(row['_type'], names, f'The known types are {listed(names)}.' * bool(names))}"
        ),
        warning=True,
    )
