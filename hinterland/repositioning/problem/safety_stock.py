"""Computes the safety stock for `service_target` from the errors of past forecasts.

A site reviews its stock every R periods, and boxes then take L more periods to arrive. Its stock must therefore cover
the forecast error of its net demand over R + L periods, whose root mean square is σ. With a safety stock of kσ, a
normally distributed error leaves σ G(k) boxes short in each review, where G is the normal loss function. The factor k
is chosen so that this shortage is (1 − target) of the orders of R periods.
"""

import math
from dataclasses import replace

import numpy as np
import polars as pl
from scipy.stats import norm

from hinterland.repositioning.problem import SAFETY, RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values
from hinterland.repositioning.problem.boxes import ANY_TYPE
from hinterland.repositioning.problem.equipment import TARGETS

FEWEST_ORIGINS = 8
"""Errors are measured as far ahead as this many past forecasts reach. Beyond, σ grows with the square root of time."""
BELOW_A_SHORTAGE = 0.9
"""A box that is missing from the safety stock in every period costs this share of a shortage, so orders come first."""

_MULTIPLES = np.linspace(0, 6, 601)
_LOSSES = norm.pdf(_MULTIPLES) - _MULTIPLES * norm.sf(_MULTIPLES)
_STOCK = ("site", "container_type")


def home_yards(problem: RepositioningProblem, values: Values) -> pl.DataFrame:
    """Returns the home yard of each customer that a lane leads to: the `site` with the cheapest lane, and that `lane`.

    A yard is its own home.
    """
    lanes = problem.lanes.with_row_index("lane").with_columns(price=values.lane_cost.mean(axis=1))
    inbound = lanes.filter(~pl.col("destination").is_in(problem.yard_ids)).sort("price", maintain_order=True)
    cheapest = inbound.unique("destination", keep="first", maintain_order=True)
    own = problem.yards.select(customer="id", site="id")
    return pl.concat([cheapest.select("lane", customer="destination", site="origin"), own], how="diagonal")


def safety_stock(problem: RepositioningProblem, values: Values, errors: pl.DataFrame, review: int) -> pl.DataFrame:
    """Returns the safety stock by yard and container type, for a problem whose orders are a forecast.

    `errors` are the past errors of a `Forecast`, and `review` is the number of periods between reviews.
    """
    target, home = problem.settings.service_target, home_yards(problem, values).drop("lane")
    assert target is not None
    places = problem.orders["customer"].cast(pl.Enum(problem.sites["id"])).to_physical().to_numpy()
    at_stake = problem.orders["boxes"] * values.shortage_cost[places, problem.orders["period"] - problem.first]
    orders = problem.orders.with_columns(at_stake=at_stake).join(home, on="customer", maintain_order="left")
    totals = orders.group_by(_STOCK, maintain_order=True).agg(pl.col("boxes", "at_stake").sum())
    spreads, leads, rows = _spreads(errors, home, problem.returns), _lead_times(problem), []
    for site, kind, boxes, at_stake in totals.rows():
        restock, spread = review + leads.get(site, 0), spreads.get((site, kind), [])
        known = min(restock, len(spread))
        if known and (sigma := spread[known - 1] * math.sqrt(restock / known)):
            tolerated = (1 - target) * review * boxes / len(problem.periods)
            level = round(sigma * float(np.interp(-tolerated / sigma, -_LOSSES, _MULTIPLES)))
            weight = BELOW_A_SHORTAGE * at_stake / boxes / len(problem.periods)
            rows += [(site, kind, level, weight, restock)] * (level > 0)
    return pl.DataFrame(rows, SAFETY, orient="row")


def _spreads(errors: pl.DataFrame, home: pl.DataFrame, returns: str) -> dict[tuple[str, str], list[float]]:
    """Returns σ over 1, 2, … periods for each stock. Imports that come back dirty do not offset any order."""
    sign = pl.when(pl.col("way") == "exports").then(1).otherwise(-1 if returns == "clean" else 0)
    net = (
        errors.join(home, on="customer")
        .group_by("site", pl.col("container_type").fill_null(ANY_TYPE), "origin", "horizon")
        .agg((pl.col("error") * sign).sum())
        .sort("origin", "horizon")
        .with_columns(pl.col("error").cum_sum().over(*_STOCK, "origin"))
    )
    by_horizon = net.group_by(*_STOCK, "horizon").agg(
        sigma=pl.col("error").pow(2).mean().sqrt().round(6), origins=pl.len()
    )
    trusted = by_horizon.filter((pl.col("origins") >= FEWEST_ORIGINS) | (pl.col("horizon") == 1)).sort("horizon")
    return {(site, kind): spread for site, kind, spread in trusted.group_by(_STOCK).agg("sigma").rows()}


def _lead_times(problem: RepositioningProblem) -> dict[str, int]:
    """Returns the periods that it takes to restock each site, by lane or by sea, whichever is quicker.

    By lane, this is the quickest lane from a yard. By sea, it is the mean inbound leg plus the mean time between ships.
    """
    lanes = problem.lanes.filter(pl.col("origin").is_in(problem.yard_ids))
    legs = problem.calls.drop_nulls("destination").filter(pl.col("capacity").ne_missing(0))
    headway = len(problem.periods) / pl.col("arrival_period").n_unique()
    by_sea = legs.group_by("destination").agg(lead_time=(pl.col("arrival_period") - pl.col("period")).mean() + headway)
    both = pl.concat([lanes.select("destination", pl.col("lead_time").cast(pl.Float64)), by_sea])
    return dict(both.group_by("destination").agg(pl.col("lead_time").min().ceil().cast(pl.Int64)).rows())


def with_safety_stock(problem: RepositioningProblem) -> RepositioningProblem:
    """Returns the problem with its safety stock added to its targets in every period."""
    if not problem.safety.height:
        return problem
    every = pl.DataFrame({"period": problem.periods}, {"period": pl.Int64})
    levels = problem.safety.join(every, how="cross", maintain_order="left_right").select(*TARGETS)
    return replace(problem, targets=pl.concat([problem.targets, levels]))
