"""Builds the result tables and KPIs of a plan from its design and operations."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from hinterland.core.lanes import carbon_paid, distance_driven, emissions
from hinterland.dry_ports.algorithms.designs import Plan
from hinterland.dry_ports.algorithms.robust_objective import robust_cost
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.dry_ports.problem.scenarios import WAYS
from hinterland.dry_ports.results.moves import MOVE, Moves
from hinterland.dry_ports.results.service_kpis import ratio, service_kpis
from hinterland.results import Case, Frames
from hinterland.solving.program import Program

COMPONENTS = {
    "holding_cost": ("stock",),
    "backorder_cost": ("backlog",),
    "lease_cost": ("leased", "returned", "on_lease"),
    "import_export_cost": ("imported", "exported"),
}
"""This maps each cost KPI to the variables whose costs it adds up."""
OWNERS = {
    "leased": "dry_port",
    "returned": "dry_port",
    "on_lease": "dry_port",
    "imported": "seaport",
    "exported": "seaport",
}
"""This maps each variable that only one kind of site has to that kind."""


@dataclass(frozen=True)
class _Amounts:
    """Holds the value of every column of the subproblem in every scenario."""

    matrix: sparse.csc_array
    program: Program
    periods: int

    def __getitem__(self, variable: str) -> sparse.csc_array:
        return self.matrix[:, self.program[variable]]

    def by_site(self, variable: str) -> np.ndarray:
        return self[variable].toarray().reshape(self.matrix.shape[0], -1, self.periods)

    def cost(self, *variables: str) -> np.ndarray:
        return np.sum([self[name] @ self.program.cost[self.program[name]] for name in variables], axis=0)


def describe(
    problem: DryPortProblem, program: Program, case: Case, plan: Plan
) -> tuple[dict[str, float | None], Frames, dict[str, Any]]:
    """Returns a plan's KPIs, the tables to store, and the evidence for the audit.

    The evidence has each scenario's moves and stocks, and each account's backlog and rejected boxes.
    """
    operations, chance = plan.operations, problem.scenarios.probability
    starts = np.cumsum([0, *(len(each.columns) for each in operations)])
    entries = (
        np.concatenate([each.values for each in operations]),
        np.concatenate([each.columns for each in operations]),
    )
    amounts = _Amounts(
        sparse.csr_array((*entries, starts), (len(chance), program.width)).tocsc(), program, problem.periods
    )
    moves, by_site = Moves.of(problem, program, amounts["move"]), _by_site(problem, amounts)
    late = {name: amounts.by_site(name).reshape(problem.scenarios.demand.shape) for name in ("backlog", "rejected")}
    by_scenario = _scenario_kpis(problem, case, plan, amounts, moves, by_site, late)
    flows = moves.expected(chance)
    links = _links(problem, plan, flows)
    costs, ports = plan.costs, problem.dry_ports
    is_open = plan.design[: ports.height]
    kpis = {name: _mean(values, chance) for name, values in by_scenario.items()} | {
        "fixed_cost": float(ports["fixed_cost"].to_numpy() @ is_open),
        "opening_cost": float(ports["opening_cost"].to_numpy() @ is_open),
        "closing_cost": float(ports["closing_cost"].to_numpy() @ (1 - is_open)),
        "link_cost": float(links["cost"].sum()),
        "cost_deviation": float(chance @ np.abs(costs - chance @ costs)),
        "padding": robust_cost(costs, chance, case.parameters["risk_weight"])[1],
        "open_dry_ports": float(is_open.sum()),
        "links_used": float((links["boxes"] > 0).sum()),
        "flow_variation": _variation(moves.boxes, chance),
        "stock_variation": _variation(amounts["stock"], chance),
        **_shares(problem, flows, links),
        **emissions(problem.modes, flows["boxes"].to_numpy(), flows["co2_kg"].to_numpy()),
        **distance_driven(flows["boxes"].to_numpy(), flows["km"].to_numpy()),
        **carbon_paid(problem.settings.carbon_price, flows["boxes"].to_numpy(), flows["co2_kg"].to_numpy()),
    }
    if kpis["padding"] and kpis["padding"] < 1e-9 * costs.max():
        kpis["padding"] = 0.0
    names = pl.Series("scenario", problem.scenarios.names)
    site_periods = _site_periods(problem, {name: np.tensordot(chance, values, 1) for name, values in by_site.items()})
    tables = {
        "open_sites": _open_sites(problem, plan, flows, site_periods),
        "links": links,
        "flows": flows.select(*MOVE, "boxes", "cost", "km", "estimated"),
        "site_periods": site_periods,
        "scenario_kpis": pl.DataFrame({"scenario": names, "probability": chance, **by_scenario})
        .unpivot(index=["scenario", "probability"], variable_name="kpi")
        .fill_nan(None),
    }
    if problem.settings.store_scenario_flows:
        tables["scenario_flows"] = moves.by_scenario(names)
    return kpis, tables, {"flows": moves.by_booking(names), "sites": _site_periods(problem, by_site), **late}


def _by_site(problem: DryPortProblem, amounts: _Amounts) -> dict[str, np.ndarray]:
    """Returns each quantity as an array by scenario, site and period."""
    stock, kinds = amounts.by_site("stock"), problem.sites["kind"].to_numpy()

    def spread(values: np.ndarray, kind: str) -> np.ndarray:
        everywhere = np.zeros_like(stock)
        everywhere[:, kinds == kind] = values
        return everywhere

    found = {"stock": stock} | {name: spread(amounts.by_site(name), kind) for name, kind in OWNERS.items()}
    for name in ("backlog", "rejected"):
        by_account = np.split(amounts.by_site(name), 2, axis=1)
        halves = (np.add.reduceat(half, problem.first_accounts, axis=1) for half in by_account)
        found |= {f"{name}_{way}": spread(half, "customer") for way, half in zip(WAYS, halves, strict=True)}
    return found


def _site_periods(problem: DryPortProblem, values: dict[str, np.ndarray]) -> pl.DataFrame:
    """Turns arrays by site and period, or by scenario, site and period, into a table. Rows of zeros are left out."""
    *scenario, site, period = places = np.nonzero(np.sum(list(values.values()), axis=0))
    keys = {"scenario": pl.Series(problem.scenarios.names)[scenario[0]]} if scenario else {}
    keys |= {"site": problem.sites["id"][site], "period": pl.Series(period + 1)}
    return pl.DataFrame(keys | {name: array[places] for name, array in values.items()})


def _scenario_kpis(
    problem: DryPortProblem,
    case: Case,
    plan: Plan,
    amounts: _Amounts,
    moves: Moves,
    by_site: dict[str, np.ndarray],
    late: dict[str, np.ndarray],
) -> dict[str, np.ndarray]:
    sent_out = moves.total((pl.col("cargo") == "empty") & (pl.col("kind") == "dry_port"))
    held = by_site["stock"][:, (problem.sites["kind"] == "dry_port").to_numpy()].sum(axis=1).mean(axis=1)
    return {
        "cost": plan.costs + problem.cost_of(plan.design),
        "operating_cost": plan.costs,
        "transport_cost": moves.total(pl.col("price")),
        "handling_cost": moves.total(pl.col("handling_cost") + pl.col("to_handling_cost")),
        **{name: amounts.cost(*variables) for name, variables in COMPONENTS.items()},
        "rejection_penalty": late["rejected"].sum(axis=(1, 2, 3)) * case.parameters["rejection_cost"],
        **service_kpis(problem.scenarios.demand, late["backlog"], late["rejected"], problem.first_accounts),
        "inventory_turnover": ratio(sent_out, held),
    }


def _mean(values: np.ndarray, chance: np.ndarray) -> float | None:
    """Returns a KPI's expected value over the scenarios in which it has a value."""
    weights = np.where(np.isnan(values), 0, chance)
    return float(weights @ np.nan_to_num(values) / weights.sum()) if weights.sum() else None


def _variation(amounts: sparse.csc_array, chance: np.ndarray) -> float | None:
    """Returns the average of the columns' coefficients of variation across scenarios, weighted by the columns'
    means.
    """
    used = amounts[:, np.flatnonzero(np.diff(amounts.indptr))].toarray()
    mean = chance @ used
    return float(np.sqrt(chance @ (used - mean) ** 2).sum() / mean.sum()) if mean.sum() else None


def _links(problem: DryPortProblem, plan: Plan, flows: pl.DataFrame) -> pl.DataFrame:
    both_ways = pl.concat(
        [
            flows.select("origin", "destination", "boxes"),
            flows.select(origin="destination", destination="origin", boxes="boxes"),
        ]
    )
    carried = both_ways.group_by("origin", "destination").agg(pl.col("boxes").sort().sum())
    opened = problem.links.filter(plan.design[problem.dry_ports.height :] > 0)
    return opened.join(carried, on=["origin", "destination"], how="left", maintain_order="left").fill_null(0)


def _open_sites(problem: DryPortProblem, plan: Plan, flows: pl.DataFrame, site_periods: pl.DataFrame) -> pl.DataFrame:
    rows = []
    for site, capacity in problem.dry_ports.filter(plan.design[: problem.dry_ports.height] > 0)[
        "id", "storage_capacity"
    ].rows():
        moves = flows.filter((pl.col("origin") == site) | (pl.col("destination") == site))["boxes"].sum()
        peak = site_periods.filter(site=site)["stock"].to_numpy().max(initial=0)
        rows.append((site, moves, peak / capacity if capacity else None))
    return pl.DataFrame(rows, {"site": pl.String, "throughput": pl.Float64, "utilisation": pl.Float64}, orient="row")


def _shares(problem: DryPortProblem, flows: pl.DataFrame, links: pl.DataFrame) -> dict[str, float | None]:
    def share(part: pl.Expr, of: pl.DataFrame = flows) -> float | None:
        return float(of.filter(part)["boxes"].sum()) / float(of["boxes"].sum()) if of.height else None

    kinds = pl.concat_list("kind", "to_kind").list
    inland = (pl.col("kind") == "seaport") | (pl.col("to_kind") == "customer")
    at_customers = flows.filter(kinds.contains("customer"))
    sources = links.filter(pl.col("boxes") > 0, pl.col("destination").is_in(problem.ids("customer")))[
        "destination"
    ].unique_counts()
    return {
        "single_sourced_customers": float((sources == 1).sum()),
        "multiple_sourced_customers": float((sources > 1).sum()),
        "share_laden": share(pl.col("cargo") != "empty"),
        "share_empty": share(pl.col("cargo") == "empty"),
        "share_inland": share(inland),
        "share_seaward": share(~inland),
        "share_direct": share(kinds.contains("seaport"), at_customers),
        "share_via_dry_ports": share(kinds.contains("dry_port"), at_customers),
        **{f"share_by_{mode}": share(pl.col("mode") == mode) for mode in sorted(problem.lanes["mode"].unique())},
    }
