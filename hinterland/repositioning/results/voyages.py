"""Turns a plan's rides on sailings into dispatches, the load of each leg, and the lifts at each call."""

import numpy as np
import polars as pl

from hinterland.repositioning.algorithms.decisions import ShadowPrices
from hinterland.repositioning.problem import RepositioningProblem
from hinterland.repositioning.problem.timetable import stays_aboard

BOX = ["container_type", "condition"]


def dispatches(problem: RepositioningProblem, rides: pl.DataFrame) -> pl.DataFrame:
    """Returns the rides as rows of the table `flows`, with an extra column `co2_kg` for one box."""
    legs = _legs_of(problem, rides)

    def over_legs(column: str) -> pl.Expr:
        return pl.when(pl.col(column).null_count() == 0).then(pl.col(column).sum())

    sums = legs.group_by("ride", maintain_order=True).agg(
        over_legs("km"),
        over_legs("co2_kg"),
        cost=(pl.col("boxes") * (pl.col("cost") * pl.col("teu") + pl.col("carbon_cost"))).sum(),
    )
    on = problem.calls[rides["on"]].select("voyage", "mode", "period", origin="site", on_call="call")
    off = problem.calls[rides["off"]].select(destination="site", arrival_period="period", off_call="call")
    return rides.select(*BOX, "boxes", *on, *off, *sums.drop("ride")).with_columns(estimated=False)


def _legs_of(problem: RepositioningProblem, rides: pl.DataFrame) -> pl.DataFrame:
    """Returns a row for each leg of each ride."""
    legs = rides.with_row_index("ride").with_columns(leg=pl.int_ranges("on", "off")).explode("leg").drop_nulls("leg")
    legs = legs.hstack(problem.calls[legs["leg"]]["cost", "km", "co2_kg", "carbon_cost"])
    return legs.join(problem.sizes, on="container_type", maintain_order="left")


def leg_loads(problem: RepositioningProblem, rides: pl.DataFrame, prices: ShadowPrices | None) -> pl.DataFrame:
    """Returns the load and slot value of every leg, used or not, including boxes that an earlier plan left aboard."""
    legs, count = _legs_of(problem, rides), problem.calls.height
    boxes = np.bincount(legs["leg"], legs["boxes"], count).astype(float)
    teu = np.bincount(legs["leg"], legs["boxes"] * legs["teu"], count).astype(float)
    for own, _, kind, _, carried in stays_aboard(problem.calls, problem.opening):
        boxes[own] += carried
        teu[own] += carried * problem.teu[kind]
    slot_values = pl.Series([prices and prices.slots.get(leg) for leg in range(count)], dtype=pl.Float64)
    loads = problem.calls.rename({"site": "origin"}).drop("cost", "km", "co2_kg", "carbon_cost")
    return loads.with_columns(boxes=boxes, teu=teu, slot_value=slot_values).drop_nulls("destination")


def lifts(problem: RepositioningProblem, rides: pl.DataFrame) -> pl.DataFrame:
    """Returns the boxes that are loaded and discharged at each call, by container type and condition."""
    carried = [lot[1:] for lot in stays_aboard(problem.calls, problem.opening) if lot[1] is not None]
    coming_off = rides.drop("on").vstack(pl.DataFrame(carried, rides.drop("on").schema, orient="row"))
    both = [rides.select(*BOX, row="on", loaded="boxes"), coming_off.select(*BOX, row="off", discharged="boxes")]
    sums = pl.concat(both, how="diagonal").group_by("row", *BOX).sum().sort("row", *BOX)
    return problem.calls[sums["row"]]["voyage", "call", "site", "period"].hstack(sums.drop("row"))
