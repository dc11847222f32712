"""Derives a study's lanes. A lane says that a mode runs from one site to another, and at what distance, time and
cost.
"""

from collections.abc import Collection, Mapping

import numpy as np
import polars as pl

from hinterland.errors import Findings, quoted
from hinterland.geo.great_circle import EARTH_RADIUS_KM, on_globe, with_ends
from hinterland.geo.lane_lengths import Measurer
from hinterland.geo.modes import as_measured_mode
from hinterland.geo.unreached_sites import UnreachedSites
from hinterland.inputs import limits
from hinterland.inputs.columns import PLACE
from hinterland.inputs.settings.inputs import Mode

Kinds = tuple[str, str]
"""This is a pair of kinds of site that lanes may join, such as ("depot", "customer")."""

ROUNDING = 1e-9
"""Every rounding to whole periods or boxes allows this much for floating-point error."""

KG_IN_A_TONNE = 1000

_COLUMNS = {
    **dict.fromkeys(("origin", "destination", "mode"), pl.String),
    **dict.fromkeys(("km", "hours", "cost", "empty_cost", "co2_kg", "capacity", "link_cost"), pl.Float64),
    "lead_time": pl.Int64,
    "estimated": pl.Boolean,
    "source": pl.String,
}
_PAIR = ["origin", "destination"]


def derive_lanes(
    sites: pl.DataFrame,
    distances: pl.DataFrame,
    modes: Mapping[str, Mode],
    joins: Collection[Kinds],
    findings: Findings,
    *,
    period_hours: float | None = None,
    within_km: float | None = None,
    carbon_price: float = 0.0,
) -> pl.DataFrame:
    """Returns every one-way lane between the pairs of site kinds in `joins`, in both directions, with its costs and
    times.

    Lanes come from the rows of `distances`. A mode with a `detour` or a `route` also gets lanes between unlisted pairs.

    With `period_hours`, lead times follow from travel times. With `within_km`, longer lanes are left out. With
    `carbon_price`, the further column `carbon_cost` is added, and both `cost` and `empty_cost` include it.
    """
    joins = _both_ways(joins)
    reverse = _reversed(distances.filter(pl.col("direction").fill_null("both") == "both"))
    listed = pl.concat([distances, reverse]).unique(
        ["origin", "destination", "mode"], keep="first", maintain_order=True
    )
    gaps = UnreachedSites()
    listed = with_ends(listed, sites, "kind").filter(
        pl.concat_str("kind", "to_kind", separator=" ").is_in([" ".join(kinds) for kinds in joins])
    )
    parts = [pl.DataFrame(schema=_COLUMNS)]
    for name, mode in (modes or {"road": Mode()}).items():
        own = listed.filter(mode=name).with_columns(source=pl.lit("listed"))
        if mode.detour or mode.route:
            allowed = [kinds for kinds in joins if mode.between is None or kinds in _both_ways(mode.between)]
            measurer = Measurer(name, as_measured_mode(name, mode, sites, distances), sites, within_km, gaps, findings)
            unlisted = _unlisted(sites, own, allowed, measurer.direct_km)
            if within_km is None:
                measurer.warn_of_shared_points(unlisted, distances)
            own = _with_unlisted(own, unlisted, measurer, findings)
        own = own.filter(pl.col("direction").ne_missing("none")).with_columns(estimated=pl.col("source") == "estimated")
        if within_km is not None:
            unmeasured = own.filter(pl.col("km").is_null()).unique(PLACE, maintain_order=True)
            findings.flag(unmeasured, "km", "without km, this lane cannot carry street turns.", warning=True)
            own = own.filter(pl.col("km") <= within_km + ROUNDING)
        if carbon_price and mode.co2_kg_per_km:
            unmeasured = own.filter(pl.col("km").is_null()).unique(PLACE, maintain_order=True)
            findings.flag(unmeasured, "km", "without km, this lane pays no carbon_price.", warning=True)
        parts.append(_price(own, name, mode, period_hours, findings))
    lanes = pl.concat(parts).sort("origin", "destination", "mode")
    gaps.report(lanes, findings)
    return _with_carbon(lanes, modes, carbon_price, findings) if carbon_price else lanes


def how_to_add_lanes(modes: Mapping[str, Mode]) -> str:
    """Returns the advice for a site that lacks a lane. It offers `detour`, unless a mode already fills in lanes."""
    if any(mode.detour or mode.route for mode in modes.values()):
        return "Add a lane to distances."
    mode = next(iter(modes)) if len(modes) == 1 else "road"
    return (
        f"Add a lane to distances, or set detour = 1.25 under [modes.{mode}] in study.toml "
        "to estimate the unlisted lanes from the sites' coordinates or towns."
    )


def _with_carbon(lanes: pl.DataFrame, modes: Mapping[str, Mode], price: float, findings: Findings) -> pl.DataFrame:
    if unrated := [
        f"[modes.{name}]" for name, mode in (modes or {"road": Mode()}).items() if mode.co2_kg_per_km is None
    ]:
        findings.warn(f"carbon_price is not paid where co2_kg_per_km is not set: {', '.join(unrated)}.", "study.toml")
    carbon = price * pl.col("co2_kg").fill_null(0) / KG_IN_A_TONNE
    return lanes.with_columns(pl.col("cost", "empty_cost") + carbon, carbon_cost=carbon)


def _reversed(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.rename({"origin": "destination", "destination": "origin"}).select(rows.columns)


def _with_unlisted(
    listed: pl.DataFrame, unlisted: pl.DataFrame, measurer: Measurer, findings: Findings
) -> pl.DataFrame:
    """Returns the listed lanes together with measured lanes for the unlisted pairs.

    A route also fills in the km of a listed row that has only a cost.
    """
    priced_only = listed.filter(pl.col("km").is_null(), pl.col("direction").ne_missing("none")).select(_PAIR)
    found = measurer.lanes(unlisted, priced_only).with_columns(mode=pl.lit(measurer.name))
    added = found.join(listed, on=_PAIR, how="anti", maintain_order="left")
    returns = _reversed(listed.filter(direction="one_way")).drop("source").join(added, on=_PAIR, maintain_order="left")
    findings.flag(
        returns,
        "direction",
        lambda row: (
            f"the way back, from {quoted(row['origin'])} to {quoted(row['destination'])}, is {row['source']}, as the "
            f"mode has a {'route' if row['source'] == 'routed' else 'detour'}. "
            'To forbid it, add its row with the direction "none".'
        ),
        warning=True,
    )
    return pl.concat([listed.update(found, on=_PAIR), added], how="diagonal")


def _both_ways(joins: Collection[Kinds]) -> list[Kinds]:
    return sorted({*joins, *((b, a) for a, b in joins)})


def _unlisted(sites: pl.DataFrame, listed: pl.DataFrame, joins: list[Kinds], direct_km: float | None) -> pl.DataFrame:
    """Returns the pairs of sites of these kinds that have no listed row. With `direct_km`, it may skip those further
    apart.
    """
    ends = [(sites.filter(kind=a), sites.filter(kind=b)) for a, b in joins]
    if direct_km is None:
        limits.LANES.enforce(sum(a.height * b.height for a, b in ends), "study.toml")
        pairs = [a.select(origin="id").join(b.select(destination="id"), how="cross") for a, b in ends]
    else:
        pairs = [_near(a, b, direct_km) for a, b in ends]
    unlisted = pl.concat([listed.select(_PAIR).clear(), *pairs])
    return unlisted.filter(pl.col("origin") != pl.col("destination")).join(listed, on=_PAIR, how="anti")


def _near(origins: pl.DataFrame, destinations: pl.DataFrame, km: float) -> pl.DataFrame:
    """Returns all pairs within `km` of each other, and perhaps a few more, without forming every pair."""
    from scipy.spatial import KDTree  # It is slow to import, and few studies need it.

    def tree(sites: pl.DataFrame) -> KDTree:
        return KDTree(EARTH_RADIUS_KM * on_globe(sites["lon", "lat"].to_numpy()))

    origins, destinations = origins.drop_nulls("lat"), destinations.drop_nulls("lat")
    here, there, reach = tree(origins), tree(destinations), km + 1e-3
    limits.LANES.enforce(here.count_neighbors(there, reach), "study.toml")
    found = here.sparse_distance_matrix(there, reach, output_type="ndarray")
    return pl.DataFrame({"origin": origins["id"][found["i"]], "destination": destinations["id"][found["j"]]})


def _price(lanes: pl.DataFrame, name: str, mode: Mode, period_hours: float | None, findings: Findings) -> pl.DataFrame:
    """Fills in one mode's costs, times, capacities and emissions from its settings, and reports the lanes that lack
    what they need.
    """
    km, unknown = pl.col("km"), pl.lit(None, pl.Float64)
    hours = km / mode.speed_kmh if mode.speed_kmh else unknown
    rates = [(mode.cost_per_move, pl.lit(1.0)), (mode.cost_per_km, km), (mode.cost_per_hour, hours)]
    by_rates = sum((rate * amount for rate, amount in rates if rate), pl.lit(0.0))
    travel = (hours / period_hours - ROUNDING).ceil().clip(0, 1e6) if period_hours else pl.lit(0)
    priced = lanes.with_columns(
        hours=hours,
        cost=pl.coalesce("cost", by_rates if any(rate is not None for rate, _ in rates) else unknown),
        lead_time=pl.coalesce("lead_time", pl.lit(mode.lead_time), travel),
        capacity=pl.coalesce("capacity", pl.lit(mode.capacity)),
        co2_kg=km * mode.co2_kg_per_km if mode.co2_kg_per_km is not None else pl.lit(0.0),
    ).with_columns(empty_cost=pl.col("cost") * mode.empty_cost_factor)
    rate = "speed_kmh" if mode.cost_per_hour else "cost_per_km, cost_per_hour or cost_per_move"
    for column, remedy in (("cost", rate), ("lead_time", "lead_time, or speed_kmh with the lane's km,")):
        lacking = priced.filter(pl.col(column).is_null())
        advice = f"Set {remedy} under [modes.{name}] in study.toml"
        rows = lacking.drop_nulls("_file").unique(PLACE, maintain_order=True)
        findings.flag(rows, column, f"this lane has no {column}. {advice}, or give it here.")
        for source in lacking.filter(pl.col("_file").is_null())["source"].unique().sort():
            findings.error(f"the {source} {name} lanes have no {column}. {advice}.", "study.toml")
    return priced.select(*_COLUMNS).cast(pl.Schema(_COLUMNS))


def emissions(modes: Mapping[str, Mode], boxes: np.ndarray, co2_kg: np.ndarray) -> dict[str, float | None]:
    """Returns the KPI `co2_kg`, if any mode has an emission rate. It is None if boxes use a lane with a rate but no
    km.
    """
    if all(mode.co2_kg_per_km is None for mode in modes.values()):
        return {}
    total = float(boxes[boxes > 0] @ co2_kg[boxes > 0])
    return {"co2_kg": None if np.isnan(total) else total}


def distance_driven(boxes: np.ndarray, km: np.ndarray) -> dict[str, float | None]:
    """Returns the KPI `box_km`. It is None if boxes use a lane that has no km."""
    total = float(boxes[boxes > 0] @ km[boxes > 0])
    return {"box_km": None if np.isnan(total) else total}


def carbon_paid(price: float, boxes: np.ndarray, co2_kg: np.ndarray) -> dict[str, float | None]:
    """Returns the KPI `carbon_cost`, which is already a part of the lanes' cost. A lane that has no km pays none."""
    return {"carbon_cost": price * float(boxes @ np.nan_to_num(co2_kg)) / KG_IN_A_TONNE}
