"""The depot problem's data: a year of demand, the sites, and the cheapest lane between each pair."""

from dataclasses import dataclass

import polars as pl

from hinterland.depots import year
from hinterland.lanes import derive_lanes
from hinterland.ordering import Order
from schemas.faults import Findings, quoted
from schemas.settings.depots import Depots
from schemas.settings.inputs import Mode
from schemas.study import Study

OBJECTIVES = ("cost", "transport_impact", "site_impact")
JOINS = (("customer", "seaport"), ("customer", "depot"), ("seaport", "depot"))
MONTHS = year.MONTHS


@dataclass(frozen=True)
class DepotProblem:
    settings: Depots
    modes: dict[str, Mode]
    depots: pl.DataFrame
    """id, status, force, fixed_cost, flow_capacity, transport_impact (a move) and site_impact (in all)."""
    seaports: pl.DataFrame
    """id, flow_capacity, and the imports and exports through it."""
    customers: pl.DataFrame
    """id, imports and exports."""
    lanes: pl.DataFrame
    has_impacts: bool

    @property
    def boxes(self) -> float:
        return float(self.customers["imports"].sum()) + float(self.customers["exports"].sum())

    @property
    def objectives(self) -> tuple[str, ...]:
        return OBJECTIVES if self.has_impacts else OBJECTIVES[:1]


def pose(study: Study, impacts: pl.DataFrame, findings: Findings) -> DepotProblem:
    settings = study.settings.depots
    assert settings is not None
    sites = study.table(settings, "sites").filter(pl.col("kind").is_in(["seaport", "depot", "customer"]))
    demand = _through_seaports(year.a_year(study.timed(settings, "demand"), settings, findings), sites, findings)
    for kind in ("seaport", "depot", "customer"):
        if kind not in sites["kind"]:
            findings.error(f"[depots] needs at least one {kind} among the sites.", "study.toml")
    unforceable = sites.filter(pl.col("kind") != "depot", pl.col("force") == "closed")
    findings.flag(unforceable, "force", "depot location can close depots only; this site stays.", warning=True)
    depots = _depots(sites.filter(kind="depot"), impacts, findings)
    has_impacts = bool(impacts["site"].is_in(depots["id"].to_list()).any())
    if not has_impacts and (settings.priorities or settings.pareto or settings.compromise):
        findings.warn("the depots have no impacts, so there is nothing to trade against cost.", "study.toml")
    seaports = _with_demand(sites.filter(kind="seaport").select("id", "flow_capacity"), demand, "seaport")
    customers = _with_demand(sites.filter(kind="customer").select("id"), demand, "customer")
    lanes = _lanes(study, settings, sites, demand, findings)
    order = Order.of(pl.concat([depots, seaports, customers], how="diagonal"), lanes)
    return DepotProblem(
        settings,
        study.settings.modes,
        order.sort(depots, "id"),
        order.sort(seaports, "id"),
        order.sort(customers, "id"),
        order.sort(lanes, "origin", "destination"),
        has_impacts,
    )


def _through_seaports(demand: pl.DataFrame, sites: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    seaports = sites.filter(kind="seaport")["id"]
    if len(seaports) == 1:
        return demand.with_columns(seaport=pl.lit(seaports[0]))
    if len(seaports):
        findings.flag(demand.filter(pl.col("seaport").is_null()), "seaport", "there are several seaports. Name one.")
    return demand


def _with_demand(sites: pl.DataFrame, demand: pl.DataFrame, by: str) -> pl.DataFrame:
    # Summing in sorted order gives the same last digit whatever the order of the rows.
    totals = demand.group_by(id=by).agg(pl.col("imports", "exports").sort().sum())
    return sites.join(totals, on="id", how="left").with_columns(pl.col("imports", "exports").fill_null(0)).sort("id")


def _depots(depots: pl.DataFrame, impacts: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    for impact in ("transport", "site"):
        values = dict(impacts.filter(impact=impact)["site", "value"].rows())
        coefficient = pl.col("id").replace_strict(values, default=0.0, return_dtype=pl.Float64)
        depots = depots.with_columns(coefficient.alias(f"{impact}_impact"))
    findings.flag(
        depots.filter(pl.col("flow_capacity").is_null()),
        "flow_capacity",
        lambda row: f"the depot {quoted(row['id'])} needs a flow_capacity, in moves a year.",
    )
    findings.flag(
        depots.filter(pl.col("storage_capacity").is_null() & (pl.col("site_impact") > 0)),
        "storage_capacity",
        lambda row: f"the depot {quoted(row['id'])} needs a storage_capacity, as site impact is counted by the slot.",
    )
    return depots.select(
        "id",
        "status",
        "force",
        pl.col("fixed_cost").fill_null(0),
        "flow_capacity",
        "transport_impact",
        site_impact=pl.col("site_impact") * pl.col("storage_capacity").fill_null(0),
    ).sort("id")


def _lanes(
    study: Study, settings: Depots, sites: pl.DataFrame, demand: pl.DataFrame, findings: Findings
) -> pl.DataFrame:
    distances, modes = study.table(settings, "distances"), study.settings.modes
    lanes = derive_lanes(sites, distances, modes, JOINS, findings)
    if settings.street_turn_km is not None:
        road = {study.settings.usual_mode: modes.get(study.settings.usual_mode, Mode())}
        turns = derive_lanes(
            sites, distances, road, [("customer", "customer")], findings, within_km=settings.street_turn_km
        )
        importers, exporters = (
            demand.filter(pl.col(way) > 0)["customer"].unique().to_list() for way in ("imports", "exports")
        )
        lanes = pl.concat(
            [lanes, turns.filter(pl.col("origin").is_in(importers), pl.col("destination").is_in(exporters))]
        )
    cheapest_first = lanes.sort("origin", "destination", "empty_cost", "co2_kg", "km", "mode", nulls_last=True)
    return cheapest_first.unique(["origin", "destination"], keep="first", maintain_order=True)
