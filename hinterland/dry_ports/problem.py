"""The dry-port problem's data: sites with their costs, lanes, the links that may open, and scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from hinterland.dry_ports.scenarios import DEFAULT_COUNT, Scenarios, draw, forecast_from, listed_in
from hinterland.geography import with_ends
from hinterland.lanes import derive_lanes
from hinterland.ordering import Order
from schemas import limits
from schemas.faults import Findings, quoted
from schemas.settings.dry_ports import DryPorts
from schemas.settings.inputs import Mode
from schemas.study import Study

FROM_THE_SEA = ("seaport", "dry_port", "customer")
JOINS = (("seaport", "customer"), ("dry_port", "customer"), ("seaport", "dry_port"))
WIDEST_RANGE, TESTED_COST = 1e6, 1e9
"""`direct` is tested with costs up to the second. It takes more only within the first's ratio to the dearest lane."""
SITE_SETTINGS = (
    *("fixed_cost", "holding_cost", "backorder_cost", "import_cost", "export_cost"),
    *("lease_cost", "lease_return_cost", "lease_period_cost", "handling_periods"),
)


@dataclass(frozen=True)
class DryPortProblem:
    settings: DryPorts
    modes: dict[str, Mode]
    sites: pl.DataFrame
    """With each of SITE_SETTINGS filled in."""
    lanes: pl.DataFrame
    links: pl.DataFrame
    """origin (nearer the sea), destination and cost."""
    scenarios: Scenarios
    forecast: np.ndarray | None
    """What the scenarios were drawn around, unless they were listed."""

    @property
    def periods(self) -> int:
        return int(self.scenarios.demand.shape[-1])

    @property
    def dry_ports(self) -> pl.DataFrame:
        return self.sites.filter(kind="dry_port")

    def ids(self, kind: str) -> list[str]:
        return self.sites.filter(kind=kind)["id"].to_list()

    def sample(self, count: int, seed: Sequence[int]) -> Scenarios:
        """Fresh scenarios around the forecast. A seed deals its draws to the customers in order of id."""
        assert self.forecast is not None
        by_id = pl.Series(self.ids("customer")).arg_sort().to_numpy()
        drawn = draw(self.forecast[:, by_id], count, self.settings.demand_cv, seed)
        return drawn.arranged(drawn.names, by_id.argsort())

    @property
    def design_costs(self) -> np.ndarray:
        """A design is one vector: the dry ports, then the links."""
        return np.r_[self.dry_ports["fixed_cost"].to_numpy(), self.links["cost"].to_numpy()]


def pose(study: Study, impacts: pl.DataFrame, findings: Findings) -> DryPortProblem:
    settings = study.settings.dry_ports
    assert settings is not None
    sites = study.table(settings, "sites").filter(pl.col("kind").is_in(FROM_THE_SEA)).sort("id")
    _check_sites(sites, findings)
    lanes = derive_lanes(sites, study.table(settings, "distances"), study.settings.modes, JOINS, findings)
    findings.flag(
        sites.filter(kind="customer").join(lanes, left_on="id", right_on="origin", how="anti"),
        "id",
        lambda row: f"the customer {quoted(row['id'])} has no lane to a seaport or dry port. Add one to distances.",
    )
    scenarios, forecast = _scenarios(study, settings, sites.filter(kind="customer")["id"].to_list(), findings)
    limits.TIMED_LANES.enforce(lanes.height * scenarios.demand.shape[-1], "study.toml")
    filled = sites.select(
        *("id", "kind", "status", "force", "storage_capacity"),
        pl.col("initial_stock").fill_null(0),
        *(pl.col(name).fill_null(getattr(settings, name)) for name in SITE_SETTINGS),
    ).cast({"handling_periods": pl.Int64})
    most = max(WIDEST_RANGE * lanes["cost"].to_numpy().max(initial=0), TESTED_COST)
    if settings.method == "direct" and max(settings.rejection_costs) > most:
        message = f"`direct` cannot weigh a cost above {most:g} against these lanes'. Lower it, or use `auto`."
        findings.error(message, "study.toml", column="dry_ports.rejection_costs")
    links = _links(lanes, sites, settings, findings)
    return _in_order(DryPortProblem(settings, study.settings.modes, filled, lanes, links, scenarios, forecast))


def _in_order(problem: DryPortProblem) -> DryPortProblem:
    """With sites and listed scenarios in the order of their data. Drawn scenarios stay in the order of the draw."""
    customers, scenarios, forecast = problem.ids("customer"), problem.scenarios, problem.forecast
    basis = scenarios if forecast is None else Scenarios(("forecast",), np.ones(1), forecast[None])
    order = Order.of(problem.sites, problem.lanes, problem.links, basis.outline(customers))
    sites = order.sort(problem.sites, "id")
    places = sites.filter(kind="customer")["id"].cast(pl.Enum(customers)).to_physical().to_numpy()
    return replace(
        problem,
        sites=sites,
        lanes=order.sort(problem.lanes, "origin", "destination", "mode"),
        links=order.sort(problem.links, "origin", "destination"),
        scenarios=scenarios.arranged(order.names("scenario") if forecast is None else scenarios.names, places),
        forecast=None if forecast is None else forecast[:, places],
    )


def _check_sites(sites: pl.DataFrame, findings: Findings) -> None:
    for kind in FROM_THE_SEA:
        if kind not in sites["kind"]:
            findings.error(f"[dry_ports] needs at least one {kind} among the sites.", "study.toml")
    findings.flag(
        sites.filter(pl.col("kind") == "dry_port", pl.col("storage_capacity").is_null()),
        "storage_capacity",
        lambda row: f"the dry port {quoted(row['id'])} needs a storage_capacity.",
    )
    findings.flag(
        sites.filter(pl.col("initial_stock") > pl.col("storage_capacity")),
        "initial_stock",
        lambda row: (
            f"{row['initial_stock']:,g} boxes do not fit in a storage_capacity of {row['storage_capacity']:,g}."
        ),
    )
    unforceable = sites.filter(pl.col("kind") != "dry_port", pl.col("force") == "closed")
    findings.flag(unforceable, "force", "dry-port design can close dry ports only; this site stays.", warning=True)


def _scenarios(
    study: Study, settings: DryPorts, customers: list[str], findings: Findings
) -> tuple[Scenarios, np.ndarray | None]:
    rows = study.timed(settings, "scenarios")
    if rows.height:
        if settings.validation:
            message = "listed scenarios cannot be validated, as no fresh ones can be drawn. Set scenarios to a number."
            findings.error(message, "study.toml", column="dry_ports.validation")
        return listed_in(rows, customers, settings, findings), None
    if settings.table_names().get("scenarios") in study.tables:
        findings.error(
            "there are no rows of scenarios. Add some, or remove the table.", settings.table_names()["scenarios"]
        )
    forecast = forecast_from(study.timed(settings, "demand"), customers, settings, findings)
    count = settings.scenarios if isinstance(settings.scenarios, int) else DEFAULT_COUNT
    if check := settings.validation:
        limits.SCENARIO_CELLS.enforce(
            max(check.scenarios, count + 10 * check.max_rounds) * forecast[0].size, "study.toml"
        )
    return draw(forecast, count, settings.demand_cv, settings.seed), forecast


def _links(lanes: pl.DataFrame, sites: pl.DataFrame, settings: DryPorts, findings: Findings) -> pl.DataFrame:
    ranked = sites.with_columns(rank=pl.col("kind").cast(pl.Enum(FROM_THE_SEA)).to_physical())
    inland = pl.col("rank") < pl.col("to_rank")
    links = (
        with_ends(lanes, ranked, "rank")
        .group_by(
            pl.when(inland).then("origin").otherwise("destination").alias("origin"),
            pl.when(inland).then("destination").otherwise("origin").alias("destination"),
        )
        .agg(cost=pl.col("link_cost").min(), dearest=pl.col("link_cost").max())
        .sort("origin", "destination")
    )
    for origin, destination, least, most in links.filter(pl.col("cost") != pl.col("dearest")).head(10).rows():
        message = (
            f"{origin}–{destination} has both {least:g} and {most:g}. A link has one cost, for all modes and both ways."
        )
        findings.error(message, settings.distances, column="link_cost")
    return links.select("origin", "destination", pl.col("cost").fill_null(settings.link_cost))
