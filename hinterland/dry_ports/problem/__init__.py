"""The dry-port problem's data: sites with their costs, lanes, the links that may open, and scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from hinterland.core.canonical_order import Order
from hinterland.core.lanes import derive_lanes
from hinterland.core.previous_design import Previous
from hinterland.dry_ports.problem.bookings import Account, accounts_in, are_booked, warn_of_unreachable
from hinterland.dry_ports.problem.scenarios import DEFAULT_COUNT, Scenarios, draw, forecast_from, listed_in, resample
from hinterland.dry_ports.problem.sites import FROM_THE_SEA, SITE_SETTINGS, check_sites, filled, without_unused
from hinterland.errors import Findings, quoted
from hinterland.geo.great_circle import with_ends
from hinterland.inputs import limits
from hinterland.inputs.settings.dry_ports import DryPorts
from hinterland.inputs.settings.inputs import Mode
from hinterland.inputs.study import Study

__all__ = ["FROM_THE_SEA", "JOINS", "SITE_SETTINGS", "DryPortProblem", "Question", "pose"]

JOINS = (("seaport", "customer"), ("dry_port", "customer"), ("seaport", "dry_port"))
MONTHS_A_YEAR = 12
WIDEST_RANGE, TESTED_COST = 1e6, 1e9
"""`direct` is tested with costs up to the second. It takes more only within the first's ratio to the dearest lane."""


@dataclass(frozen=True)
class Question:
    """How an explanation, or the previous design, changes the rules of the first stage."""

    ruled_out: tuple[frozenset[str], ...] = ()
    """Sets of open dry ports."""
    set_links: Mapping[tuple[str, str], bool] = field(default_factory=dict)
    """The links that are not to be chosen, and whether each is open."""
    may_strand: bool = False
    """Whether a site may be left without a link towards the sea."""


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
    bookings: tuple[Account, ...] = ()
    """The accounts in the order of the customers, if any of them books a seaport."""
    question: Question = field(default_factory=Question)
    previous: Previous | None = field(default=None, compare=False)
    stretches: np.ndarray | None = None
    """On a forecast from history: the demand that each stretch of past errors gives. Scenarios are drawn from these."""

    @property
    def periods(self) -> int:
        return int(self.scenarios.demand.shape[-1])

    @property
    def dry_ports(self) -> pl.DataFrame:
        return self.sites.filter(kind="dry_port")

    def ids(self, kind: str) -> list[str]:
        return self.sites.filter(kind=kind)["id"].to_list()

    @property
    def accounts(self) -> Sequence[Account]:
        """One for each row of a scenario's demand."""
        return self.bookings or [(customer, None) for customer in self.ids("customer")]

    @property
    def owners(self) -> np.ndarray:
        """For each account, its customer's place among the customers."""
        places = {customer: place for place, customer in enumerate(self.ids("customer"))}
        return np.array([places[customer] for customer, _ in self.accounts])

    @property
    def first_accounts(self) -> np.ndarray:
        """Where each customer's accounts begin, as `reduceat` takes it."""
        return np.unique(self.owners, return_index=True)[1]

    def sample(self, count: int, seed: Sequence[int]) -> Scenarios:
        """Fresh scenarios around the forecast."""
        assert self.forecast is not None
        if self.stretches is not None:
            return resample(self.stretches, count, seed)
        settings = self.settings
        return draw(self.forecast, count, settings.demand_cv, seed, settings.demand_correlation, self.accounts)

    @property
    def design_costs(self) -> np.ndarray:
        """What each switch costs if it is on. A design is one vector: the dry ports, then the links."""
        ports = self.dry_ports
        return np.concatenate([ports["fixed_cost"] + ports["opening_cost"], self.links["cost"]])

    def cost_of(self, design: np.ndarray) -> float:
        closing = self.dry_ports["closing_cost"].to_numpy()
        return float(self.design_costs @ design + closing @ (1 - design[: len(closing)]))

    def opened_by(self, design: np.ndarray) -> frozenset[str]:
        return frozenset(port for port, is_open in zip(self.ids("dry_port"), design, strict=False) if is_open)

    def forcing(self, is_open: Mapping[str, bool]) -> "DryPortProblem":
        """In place of any force that these dry ports had."""
        forces = {port: "open" if way else "closed" for port, way in is_open.items()}
        force = pl.col("id").replace_strict(forces, default=pl.col("force"), return_dtype=pl.String)
        return replace(self, sites=self.sites.with_columns(force=force))

    def with_ports(self, opened: frozenset[str], question: Question) -> "DryPortProblem":
        """These dry ports are open and no others, whatever the controls say."""
        settings = self.settings.model_copy(update={"min_open": 0, "max_open": None, "max_changes": None})
        forced = self.forcing({port: port in opened for port in self.ids("dry_port")})
        return replace(forced, settings=settings, question=question)


def pose(study: Study, impacts: pl.DataFrame, findings: Findings) -> DryPortProblem:
    settings = study.settings.dry_ports
    assert settings is not None
    sites = study.table(settings, "sites").filter(pl.col("kind").is_in(FROM_THE_SEA)).sort("id")
    check_sites(sites, study.settings, findings)
    modes, distances = study.settings.modes, study.table(settings, "distances")
    lanes = derive_lanes(sites, distances, modes, JOINS, findings, carbon_price=settings.carbon_price)
    findings.flag(
        sites.filter(kind="customer").join(lanes, left_on="id", right_on="origin", how="anti"),
        "id",
        lambda row: f"the customer {quoted(row['id'])} has no lane to a seaport or dry port. Add one to distances.",
    )
    listed = study.timed(settings, "scenarios")
    orders = listed if listed.height else study.timed(settings, "demand")
    accounts = accounts_in(orders, sites)
    warn_of_unreachable(orders, lanes, sites, findings)
    if orders["date"].count() and settings.periods_a_year != MONTHS_A_YEAR:
        message = f"dated rows are planned by the month, so a year has {MONTHS_A_YEAR} periods. Remove this setting."
        findings.warn(message, "study.toml", column="dry_ports.periods_a_year")
    stretches = _stretches(study, settings, accounts)
    scenarios, forecast = _scenarios(study, settings, accounts, stretches, findings)
    limits.TIMED_LANES.enforce(lanes.height * scenarios.demand.shape[-1], "study.toml")
    most = max(WIDEST_RANGE * lanes["cost"].to_numpy().max(initial=0), TESTED_COST)
    if settings.method == "direct" and max(settings.rejection_costs) > most:
        message = f"`direct` cannot weigh a cost above {most:g} against these lanes'. Lower it, or use `auto`."
        findings.error(message, "study.toml", column="dry_ports.rejection_costs")
    links = _links(lanes, sites, settings, findings)
    problem = DryPortProblem(
        settings, modes, filled(sites, settings), lanes, links, scenarios, forecast, stretches=stretches
    )
    previous = Previous.of(study, "dry_ports", problem.dry_ports)
    return _in_order(replace(problem, bookings=tuple(accounts) * are_booked(accounts), previous=previous))


def _in_order(problem: DryPortProblem) -> DryPortProblem:
    """With sites and listed scenarios in the order of their data. Drawn scenarios stay in the order of the draw."""
    accounts, scenarios, forecast = problem.accounts, problem.scenarios, problem.forecast
    basis = scenarios if forecast is None else Scenarios(("forecast",), np.ones(1), forecast[None])
    order = Order.of(without_unused(problem.sites), problem.lanes, problem.links, basis.outline(accounts))
    sites = order.sort(problem.sites, "id")
    rank = {site: place for place, site in enumerate([None, *sites["id"]])}
    places = np.array(sorted(range(len(accounts)), key=lambda place: [rank[site] for site in accounts[place]]))
    return replace(
        problem,
        sites=sites,
        lanes=order.sort(problem.lanes, "origin", "destination", "mode"),
        links=order.sort(problem.links, "origin", "destination"),
        scenarios=scenarios.arranged(order.names("scenario") if forecast is None else scenarios.names, places),
        forecast=None if forecast is None else forecast[:, places],
        stretches=None if problem.stretches is None else problem.stretches[:, :, places],
        bookings=tuple(accounts[place] for place in places) if problem.bookings else (),
    )


def _stretches(study: Study, settings: DryPorts, accounts: list[Account]) -> np.ndarray | None:
    """Their faults are those of the table of demand, which tells of them."""
    if not study.stretches:
        return None
    return np.stack([forecast_from(rows, accounts, settings, Findings()) for rows in study.stretches])


def _scenarios(
    study: Study, settings: DryPorts, accounts: list[Account], stretches: np.ndarray | None, findings: Findings
) -> tuple[Scenarios, np.ndarray | None]:
    rows = study.timed(settings, "scenarios")
    if rows.height:
        if settings.validation:
            message = "listed scenarios cannot be validated, as no fresh ones can be drawn. Set scenarios to a number."
            findings.error(message, "study.toml", column="dry_ports.validation")
        if settings.demand_correlation:
            message = "this has no effect, as the scenarios are listed. Set scenarios to a number to draw them."
            findings.warn(message, "study.toml", column="dry_ports.demand_correlation")
        return listed_in(rows, accounts, settings, findings), None
    if settings.table_names().get("scenarios") in study.tables:
        findings.error(
            "there are no rows of scenarios. Add some, or remove the table.", settings.table_names()["scenarios"]
        )
    forecast = forecast_from(study.timed(settings, "demand"), accounts, settings, findings)
    count = settings.scenarios if isinstance(settings.scenarios, int) else DEFAULT_COUNT
    if check := settings.validation:
        limits.SCENARIO_CELLS.enforce(
            max(check.scenarios, count + 10 * check.max_rounds) * forecast[0].size, "study.toml"
        )
    if stretches is not None:
        each_once = count if isinstance(settings.scenarios, int) else len(stretches)
        return resample(stretches, each_once, settings.seed, evenly=True), forecast
    return draw(forecast, count, settings.demand_cv, settings.seed, settings.demand_correlation, accounts), forecast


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
