"""From a list of moves to a plan: its dispatches, stock, cleaning, shortages and KPIs."""

import numpy as np
import polars as pl

from hinterland.lanes import carbon_paid, distance_driven, emissions
from hinterland.repositioning.beliefs import Values, handling_at
from hinterland.repositioning.problem import RepositioningProblem
from hinterland.results import Frames

BOX = ["container_type", "condition"]


def describe(
    problem: RepositioningProblem, values: Values, moves: pl.DataFrame
) -> tuple[dict[str, float | None], Frames]:
    """`moves` has lane, period, container_type, condition and boxes."""
    moves = moves.cast({"boxes": pl.Float64}).sort("period", "lane", *BOX)
    lanes = problem.lanes[moves["lane"]]
    prices = values.lane_cost[moves["lane"].to_numpy(), moves["period"].to_numpy() - problem.first]
    flows = lanes.select("origin", "destination", "mode", "km", "estimated").hstack(moves.drop("lane"))
    flows = flows.with_columns(arrival_period=moves["period"] + lanes["lead_time"], cost=moves["boxes"] * prices)
    arrivals = pl.concat(
        [
            flows.select(*BOX, "boxes", site="destination", period="arrival_period"),
            problem.opening.select(*BOX, pl.col("boxes").cast(pl.Float64), "site", period="arrival_period"),
        ]
    )
    cleaners = problem.sites.filter(kind="cleaning")["id"].to_list()
    cleanings = (
        arrivals.filter(pl.col("site").is_in(cleaners), pl.col("period") <= problem.last, condition="dirty")
        .group_by("site", "period", "container_type")
        .agg(pl.col("boxes").sum())
        .with_columns(ready_period=pl.col("period") + problem.cleaning_periods)
        .sort("period", "site", "container_type")
    )
    stock = _priced(problem, _stock(problem, flows, arrivals, cleanings), "site", values.holding_cost)
    shortages = _priced(problem, _shortages(problem, flows), "customer", values.shortage_cost)
    cleanings = cleanings.filter(pl.col("period") >= problem.first)
    under_way = problem.opening.join(problem.sites.filter(kind="customer"), left_on="site", right_on="id", how="semi")
    ordered = float(problem.orders["boxes"].sum()) + float(
        under_way.filter(pl.col("arrival_period") <= problem.last)["boxes"].sum()
    )
    moved, missing = float(flows["boxes"].sum()), float(shortages["boxes"].sum())
    parts = {"transport_cost": flows, "holding_cost": stock, "shortage_cost": shortages}
    costs = {name: float(rows["cost"].to_numpy().sum()) for name, rows in parts.items()}
    handling = handling_at(problem.sites, flows["origin"]) + handling_at(problem.sites, flows["destination"])
    costs["handling_cost"] = float(flows["boxes"].to_numpy() @ handling)
    kpis: dict[str, float | None] = {"cost": sum(costs.values()), **costs, "shortages": missing, "boxes_moved": moved}
    kpis |= {
        "service_level": 1 - missing / ordered if ordered else None,
        "boxes_cleaned": float(cleanings["boxes"].sum()),
    }
    for mode in sorted(problem.lanes["mode"].unique()):
        kpis[f"share_by_{mode}"] = float(flows.filter(mode=mode)["boxes"].sum()) / moved if moved else None
    kpis |= emissions(problem.modes, flows["boxes"].to_numpy(), lanes["co2_kg"].to_numpy())
    kpis |= carbon_paid(problem.settings.carbon_price, flows["boxes"].to_numpy(), lanes["co2_kg"].to_numpy())
    kpis |= distance_driven(flows["boxes"].to_numpy(), flows["km"].to_numpy())
    window = {
        "first_period": problem.first,
        "last_period": problem.last,
        "clock_start": problem.clock.start,
        "period_hours": problem.clock.hours,
        "cleaning_periods": problem.cleaning_periods,
        "continues": problem.continues,
    }
    windows = pl.DataFrame([window], schema_overrides={"clock_start": pl.Datetime("us"), "continues": pl.String})
    tables = {"flows": flows, "stock_levels": stock, "cleanings": cleanings, "shortages": shortages}
    return kpis, tables | {"opening_boxes": problem.opening, "windows": windows}


def _stock(
    problem: RepositioningProblem, flows: pl.DataFrame, arrivals: pl.DataFrame, cleanings: pl.DataFrame
) -> pl.DataFrame:
    key, boxes = ["site", *BOX], pl.col("boxes")
    changes = [
        arrivals,
        flows.with_columns(-boxes, site="origin"),
        cleanings.with_columns(period="ready_period", condition=pl.lit("clean")),
        cleanings.with_columns(-boxes, period="ready_period", condition=pl.lit("dirty")),
    ]
    levels = (
        pl.concat(change.select(*key, pl.col("period").clip(lower_bound=problem.first), boxes) for change in changes)
        .filter(pl.col("period") <= problem.last, pl.col("site").is_in(problem.yards["id"].to_list()))
        .group_by(*key, "period")
        .agg(boxes.sum())
        .sort(*key, "period")
        .with_columns(
            boxes.cum_sum().over(key), until=pl.col("period").shift(-1, fill_value=problem.last + 1).over(key)
        )
        .filter(boxes != 0)
    )
    return levels.with_columns(period=pl.int_ranges("period", "until")).explode("period").drop("until").drop_nulls()


def _shortages(problem: RepositioningProblem, flows: pl.DataFrame) -> pl.DataFrame:
    sent = flows.group_by("container_type", customer="destination", period="arrival_period").agg(
        sent=pl.col("boxes").sum()
    )
    orders = problem.orders.join(sent, on=["customer", "period", "container_type"], how="left", maintain_order="left")
    return orders.with_columns(pl.col("boxes") - pl.col("sent").fill_null(0)).drop("sent").filter(pl.col("boxes") != 0)


def _priced(problem: RepositioningProblem, rows: pl.DataFrame, site: str, prices: np.ndarray) -> pl.DataFrame:
    place = rows[site].cast(pl.Enum(problem.sites["id"])).to_physical().to_numpy()
    return rows.with_columns(cost=rows["boxes"] * prices[place, rows["period"].to_numpy() - problem.first])
