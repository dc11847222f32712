"""Finds the sites that are cut off, because no sailing reaches them or any site that lanes join to them."""

import polars as pl
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hinterland.errors import listed


def first_sailings(
    sites: pl.DataFrame, lanes: pl.DataFrame, calls: pl.DataFrame, entering: pl.DataFrame
) -> dict[str, int | None]:
    """Returns the first period in which boxes can reach each site's region by sea, or None if they never can.

    A region is a set of sites that lanes join. It is reached by a leg that has room, or by boxes that are already
    aboard. Without a timetable, the result lists only the yards that have no lane, each with None.
    """
    place = {site: place for place, site in enumerate(sites["id"])}
    ends = [lanes[end].replace_strict(place, return_dtype=pl.Int64).to_numpy() for end in ("origin", "destination")]
    joined = sparse.coo_array(([True] * lanes.height, ends), (sites.height, sites.height))
    region = dict(zip(place, connected_components(joined, directed=False)[1].tolist(), strict=True))
    if not calls.height:
        on_lanes = {*lanes["origin"].unique(), *lanes["destination"].unique()}
        return {site: None for site, kind in sites["id", "kind"].rows() if kind != "customer" and site not in on_lanes}
    reached: dict[int | None, int] = {}
    legs = calls.drop_nulls("destination").filter(pl.col("capacity").ne_missing(0))
    aboard = entering.drop_nulls("voyage").select(pl.col("site").alias("destination"), "arrival_period")
    for destination, period in pl.concat([legs[aboard.columns], aboard]).sort("arrival_period").rows():
        reached.setdefault(region.get(destination), period)
    return {site: reached.get(region[site]) for site in place}


def unreachable_shortage_remark(shortages: pl.DataFrame, first_sailing: dict[str, int | None]) -> str | None:
    """Returns a remark on the shortages that occur before any sailing could bring a box, or None if there are none."""
    reached = pl.col("customer").replace_strict(first_sailing, default=0, return_dtype=pl.Int64)
    early = shortages.with_columns(reached=reached).filter((pl.col("period") < pl.col("reached")).fill_null(True))
    by_site = early.group_by("customer", "reached").agg(pl.col("boxes").sum(), pl.col("period").unique().sort())
    sentences = [
        (
            f"No sailing reaches {site}"
            if period is None
            else f"No sailing can bring boxes to {site} before period {period}"
        )
        + f", and it is {boxes:,.0f} short in {periods_in_words(periods)}."
        for site, period, boxes, periods in by_site.sort("boxes", "customer", descending=[True, False]).rows()
    ]
    others = [f"The same holds for {len(sentences) - 4} of the other sites."] * (len(sentences) > 4)
    return " ".join(sentences[:4] + others) or None


def periods_in_words(periods: list[int]) -> str:
    """Writes periods in words, such as "periods 1 to 3 and 7". The periods must be in rising order."""
    firsts = [t for t in periods if t - 1 not in periods]
    lasts = [t for t in periods if t + 1 not in periods]
    runs = (f"{first} to {last}" if first < last else first for first, last in zip(firsts, lasts, strict=True))
    return f"period{'s' * (len(periods) > 1)} {listed(runs, 4)}"
