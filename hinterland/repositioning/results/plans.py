"""Turns a method's decisions into a plan, with its dispatches, stock, cleaning, leases, shortages and KPIs."""

import numpy as np
import polars as pl

from hinterland.core.lanes import carbon_paid, distance_driven, emissions
from hinterland.repositioning.algorithms.decisions import Decisions, ShadowPrices
from hinterland.repositioning.problem import RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values, handling_at
from hinterland.repositioning.problem.equipment import OFF_HIRE, ON_HIRE, STOCK_KEY
from hinterland.repositioning.results import voyages
from hinterland.repositioning.results.voyages import BOX
from hinterland.results import Frames

Kpis = dict[str, float | None]

_CLEAN = pl.lit("clean").alias("condition")
_CHARGED = {
    "transport_cost": "flows",
    "holding_cost": "stock_levels",
    "shortage_cost": "shortages",
    "lease_cost": "leases",
    "substitution_cost": "substitutions",
    "target_cost": "target_levels",
}
"""Each of these parts of the cost is the sum of a table's column `cost`."""


def describe(problem: RepositioningProblem, values: Values, moves: pl.DataFrame) -> tuple[Kpis, Frames]:
    """Returns the KPIs and tables of a plan that only moves boxes on lanes.

    `moves` has the columns lane, period, container_type, condition and boxes.
    """
    return describe_decisions(problem, values, Decisions.by_lanes(problem, moves))


def describe_decisions(
    problem: RepositioningProblem, values: Values, decisions: Decisions, prices: ShadowPrices | None = None
) -> tuple[Kpis, Frames]:
    """Returns the KPIs and tables that follow from the decisions, without the tables of rules that the study lacks."""
    flows = _flows(problem, values, decisions)
    site_demand = _site_demand(problem, decisions.supplies)
    offers = problem.leasing[decisions.leases["offer"]].with_columns(decisions.leases["boxes"])
    leases = offers.select(*STOCK_KEY, "action", "boxes", cost=pl.col("cost") * pl.col("boxes"))
    arrivals = _stacked(
        flows.with_columns(site="destination", period="arrival_period"),
        problem.opening.with_columns(period="arrival_period"),
        site_demand.filter(pl.col("imports") > 0).with_columns(boxes="imports"),
        leases.filter(action=ON_HIRE).with_columns(_CLEAN),
    )
    departures = _stacked(
        flows.with_columns(site="origin"),
        site_demand.with_columns(boxes="exports"),
        leases.filter(action=OFF_HIRE).with_columns(_CLEAN),
    )
    cleanings = _cleanings(problem, arrivals)
    stock = _priced(problem, _stock(problem, departures, arrivals, cleanings), "site", values.holding_cost)
    tables = {
        "flows": flows,
        "stock_levels": stock,
        "cleanings": cleanings.filter(pl.col("period") >= problem.first),
        "shortages": _priced(problem, _shortages(problem, decisions.supplies), "customer", values.shortage_cost),
        "opening_boxes": problem.opening,
        "windows": _window(problem),
        "site_demand": site_demand,
        "leases": leases,
        "substitutions": _substitutions(problem, decisions.supplies),
        "target_levels": _target_levels(problem, stock),
    }
    kpis = _kpis(problem, tables, _overflow_cost(problem, values, stock))
    tables["flows"] = flows.drop("co2_kg")
    if problem.calls.height:
        tables["leg_loads"] = voyages.leg_loads(problem, decisions.rides, prices)
        tables["lifts"] = voyages.lifts(problem, decisions.rides)
    if problem.safety.height:
        tables["safety_stocks"] = problem.safety.drop("cost")
    if prices:
        tables["box_values"] = prices.boxes
    in_use = {
        "site_demand": problem.has_demand_at_yards,
        "leases": problem.leasing.height,
        "substitutions": problem.substitutes.height,
        "target_levels": problem.targets.height,
    }
    return kpis, {name: rows for name, rows in tables.items() if in_use.get(name, True)}


def _overflow_cost(problem: RepositioningProblem, values: Values, stock: pl.DataFrame) -> dict[str, float]:
    if problem.overflow_costs is None:
        return {}
    held = np.zeros_like(problem.overflow_costs)
    places = stock["site"].cast(pl.Enum(problem.sites["id"])).to_physical().to_numpy()
    np.add.at(held, (places, stock["period"].to_numpy() - problem.first), stock["boxes"].to_numpy())
    return {"overflow_cost": float(((held - values.storage_capacity).clip(0) * problem.overflow_costs).sum())}


def _kpis(problem: RepositioningProblem, tables: Frames, further_costs: dict[str, float]) -> Kpis:
    def total(table: str, column: str = "boxes", **where: str) -> float:
        return float((tables[table].filter(**where) if where else tables[table])[column].to_numpy().sum())

    flows = tables["flows"]
    boxes, co2_kg = flows["boxes"].to_numpy(), flows["co2_kg"].to_numpy()
    handling = handling_at(problem.sites, flows["origin"]) + handling_at(problem.sites, flows["destination"])
    costs = {name: total(table, "cost") for name, table in _CHARGED.items()} | {
        "handling_cost": float(boxes @ handling),
        **further_costs,
    }
    ordered, missing, moved = float(problem.orders["boxes"].sum()), total("shortages"), total("flows")
    mean_stock = total("stock_levels") / len(problem.periods)
    kpis: Kpis = {"cost": sum(costs.values()), **costs, "shortages": missing, "boxes_moved": moved}
    kpis |= {
        "service_level": 1 - missing / ordered if ordered else None,
        "fill_rate": 1 - tables["shortages"].height / problem.orders.height if ordered else None,
        "inventory_turnover": (ordered - missing) / mean_stock if mean_stock else None,
        "boxes_cleaned": total("cleanings"),
        "boxes_on_hired": total("leases", action=ON_HIRE),
        "boxes_off_hired": total("leases", action=OFF_HIRE),
        "boxes_substituted": total("substitutions"),
    }
    for mode in sorted({*problem.lanes["mode"].unique(), *problem.calls["mode"].unique()}):
        kpis[f"share_by_{mode}"] = total("flows", mode=mode) / moved if moved else None
    kpis |= emissions(problem.modes, boxes, co2_kg) | carbon_paid(problem.settings.carbon_price, boxes, co2_kg)
    return kpis | distance_driven(boxes, flows["km"].to_numpy())


def _flows(problem: RepositioningProblem, values: Values, decisions: Decisions) -> pl.DataFrame:
    """Returns the dispatches on lanes and sailings, with an extra column `co2_kg` for one box."""
    moves = decisions.moves.sort("period", "lane", *BOX)
    lanes = problem.lanes[moves["lane"]]
    prices = values.lane_cost[moves["lane"].to_numpy(), moves["period"].to_numpy() - problem.first]
    flows = lanes.select("origin", "destination", "mode", "km", "estimated", "co2_kg").hstack(moves.drop("lane"))
    flows = flows.with_columns(
        arrival_period=moves["period"] + lanes["lead_time"],
        cost=moves["boxes"] * prices,
        voyage=pl.lit(None, pl.String),
    )
    if not problem.calls.height:
        return flows
    return pl.concat([flows, voyages.dispatches(problem, decisions.rides)], how="diagonal")


def _stacked(*changes: pl.DataFrame) -> pl.DataFrame:
    return pl.concat(rows.select("site", "period", *BOX, pl.col("boxes").cast(pl.Float64)) for rows in changes)


def _site_demand(problem: RepositioningProblem, supplies: pl.DataFrame) -> pl.DataFrame:
    """Returns the boxes that join and leave the yards' stock for their own imports and exports."""
    imports = problem.pickups.rename({"customer": "site"}).select(
        *STOCK_KEY, condition=pl.lit(problem.returns), imports=pl.col("boxes").cast(pl.Float64)
    )
    exports = supplies.select("site", "period", _CLEAN, container_type="supplied", exports="boxes")
    both = pl.concat([imports, exports], how="diagonal").filter(pl.col("site").is_in(problem.yard_ids))
    return both.group_by(*STOCK_KEY, "condition", maintain_order=True).sum()


def _substitutions(problem: RepositioningProblem, supplies: pl.DataFrame) -> pl.DataFrame:
    stand_ins = supplies.join(problem.substitutes, on=["ordered", "supplied"], maintain_order="left")
    return stand_ins.with_columns(pl.col("cost") * pl.col("boxes"))


def _target_levels(problem: RepositioningProblem, stock: pl.DataFrame) -> pl.DataFrame:
    clean = stock.filter(condition="clean").select(*STOCK_KEY, stock="boxes")
    levels = problem.targets.rename({"boxes": "target"}).join(clean, on=STOCK_KEY, how="left", maintain_order="left")
    below = (pl.col("target") - pl.col("stock").fill_null(0)).clip(lower_bound=0)
    return levels.select(*STOCK_KEY, "target", below=below, cost=below * pl.col("cost"))


def _cleanings(problem: RepositioningProblem, arrivals: pl.DataFrame) -> pl.DataFrame:
    cleaners = problem.sites.filter(kind="cleaning")["id"].to_list()
    return (
        arrivals.filter(pl.col("site").is_in(cleaners), pl.col("period") <= problem.last, condition="dirty")
        .group_by("site", "period", "container_type")
        .agg(pl.col("boxes").sum())
        .with_columns(ready_period=pl.col("period") + problem.cleaning_periods)
        .sort("period", "site", "container_type")
    )


def _window(problem: RepositioningProblem) -> pl.DataFrame:
    window = {
        "first_period": problem.first,
        "last_period": problem.last,
        "clock_start": problem.clock.start,
        "period_hours": problem.clock.hours,
        "cleaning_periods": problem.cleaning_periods,
        "continues": problem.continues,
        "firm_until": problem.firm_until,
    }
    return pl.DataFrame([window], schema_overrides={"clock_start": pl.Datetime("us"), "continues": pl.String})


def _stock(
    problem: RepositioningProblem, departures: pl.DataFrame, arrivals: pl.DataFrame, cleanings: pl.DataFrame
) -> pl.DataFrame:
    key, boxes = ["site", *BOX], pl.col("boxes")
    changes = [
        arrivals,
        departures.with_columns(-boxes),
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


def _shortages(problem: RepositioningProblem, supplies: pl.DataFrame) -> pl.DataFrame:
    sent = supplies.group_by("period", customer="site", container_type="ordered").agg(sent=pl.col("boxes").sum())
    orders = problem.orders.join(sent, on=["customer", "period", "container_type"], how="left", maintain_order="left")
    return orders.with_columns(pl.col("boxes") - pl.col("sent").fill_null(0)).drop("sent").filter(pl.col("boxes") != 0)


def _priced(problem: RepositioningProblem, rows: pl.DataFrame, site: str, prices: np.ndarray) -> pl.DataFrame:
    place = rows[site].cast(pl.Enum(problem.sites["id"])).to_physical().to_numpy()
    return rows.with_columns(cost=rows["boxes"] * prices[place, rows["period"].to_numpy() - problem.first])
