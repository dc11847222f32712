"""Shares out a depot plan's cost among its customers."""

import polars as pl


def customer_costs(customers: pl.DataFrame, depots: pl.DataFrame, flows: pl.DataFrame, closing: float) -> pl.DataFrame:
    """Returns each customer's boxes, the cost of its own lanes, and its share of the cost of the depots that it uses.

    `depots` has the id and own cost of each open depot. That cost and the cost of the depot's lanes to seaports are
    shared by the boxes served. Costs that no customer bears, such as `closing`, are in a last row with no customer.
    """
    ids = customers["id"].to_list()
    ends = pl.concat(
        flows.select("boxes", "cost", site=here, other=there)
        for here, there in (("origin", "destination"), ("destination", "origin"))
    )
    at_customer, with_customer = pl.col("site").is_in(ids), pl.col("other").is_in(ids)
    by_depot = ends.group_by("site", maintain_order=True).agg(
        seaport_lanes=pl.col("cost").filter(~with_customer).sum(), served=pl.col("boxes").filter(with_customer).sum()
    )
    pools = depots.join(by_depot, left_on="id", right_on="site", how="left", maintain_order="left").select(
        other="id", pool=pl.col("cost") + pl.col("seaport_lanes").fill_null(0), served=pl.col("served").fill_null(0)
    )
    borne = (
        ends.filter(at_customer)
        .join(pools, on="other", how="left", maintain_order="left")
        .group_by(customer="site", maintain_order=True)
        .agg(
            pl.col("boxes").sum(),
            lane_cost=pl.when(with_customer).then(pl.col("cost") / 2).otherwise("cost").sum(),
            shared_cost=(pl.col("pool") * pl.col("boxes") / pl.col("served")).sum(),
        )
    )
    if rest := closing + float(pools.filter(served=0)["pool"].sum()):
        borne = pl.concat([borne, pl.DataFrame([(None, 0.0, 0.0, rest)], borne.schema, orient="row")])
    return borne.with_columns(cost=pl.col("lane_cost") + pl.col("shared_cost"))
