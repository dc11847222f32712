"""Turns a study into the data of the dry-port problem: sites, lanes, the links that may open, and demand scenarios.

Start with `DryPortProblem`. A lane is a way to travel in one direction by one mode. A link joins two sites, and must be
open before any lane between them can be used.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from hinterland.core.canonical_order import CanonicalOrder
from hinterland.core.lanes import derive_lanes
from hinterland.core.previous_design import PreviousDesign
from hinterland.dry_ports.problem.bookings import Account, accounts_in, are_booked, warn_of_unreachable
from hinterland.dry_ports.problem.scenarios import (
    DEFAULT_COUNT,
    Scenarios,
    draw,
    forecast_from,
    resample,
    scenarios_from_table,
)
from hinterland.dry_ports.problem.sites import (
    FROM_THE_SEA,
    SITE_SETTINGS,
    check_sites,
    sites_with_defaults,
    without_unused,
)
from hinterland.errors import Findings, quoted
from hinterland.geo.great_circle import with_ends
from hinterland.inputs import limits
from hinterland.inputs.settings.dry_ports import DryPorts
from hinterland.inputs.settings.inputs import Mode
from hinterland.inputs.study import Study

__all__ = ["FROM_THE_SEA", "JOINS", "SITE_SETTINGS", "DesignRestrictions", "DryPortProblem", "build_problem"]

JOINS = (("seaport", "customer"), ("dry_port", "customer"), ("seaport", "dry_port"))
MONTHS_A_YEAR = 12
WIDEST_RANGE, TESTED_COST = 1e6, 1e9
"""The method `direct` is tested with rejection costs up to TESTED_COST. It accepts a higher one only if that is at most
WIDEST_RANGE times the cost of the dearest lane.
"""


@dataclass(frozen=True)
class DesignRestrictions:
    """Holds the changes to the first stage's rules that an explanation, or the previous design, asks for."""

    ruled_out: tuple[frozenset[str], ...] = ()
    """The design may not open exactly one of these sets of dry ports."""
    set_links: Mapping[tuple[str, str], bool] = field(default_factory=dict)
    """These links are fixed, as open (True) or closed (False)."""
    may_strand: bool = False
    """If this is true, a site may be left without a link towards the sea, as happens in an outage."""


@dataclass(frozen=True)
class DryPortProblem:
    """Holds everything that the dry-port model needs, in a canonical order.

    A design is a vector of switches, each 0 or 1: one for each dry port, followed by one for each link.
    """

    settings: DryPorts
    modes: dict[str, Mode]
    sites: pl.DataFrame
    """Every column in SITE_SETTINGS has a value for every site."""
    lanes: pl.DataFrame
    links: pl.DataFrame
    """The columns are origin, destination and cost. The origin is the end that is nearer the sea."""
    scenarios: Scenarios
    forecast: np.ndarray | None
    """The scenarios were drawn around this demand. It is None if the planner listed them."""
    bookings: tuple[Account, ...] = ()
    """This lists the accounts, in the order of their customers. It is empty if no customer books a seaport."""
    question: DesignRestrictions = field(default_factory=DesignRestrictions)
    previous: PreviousDesign | None = field(default=None, compare=False)
    stretches: np.ndarray | None = None
    """If the forecast was made from history, this holds the demand that each block of past forecast errors would give.
    Scenarios are then drawn from these.
    """

    @property
    def periods(self) -> int:
        return int(self.scenarios.demand.shape[-1])

    @property
    def dry_ports(self) -> pl.DataFrame:
        return self.sites.filter(kind="dry_port")

    def ids(self, kind: str) -> list[str]:
        """Returns the ids of the sites of one kind, in the problem's order."""
        return self.sites.filter(kind=kind)["id"].to_list()

    @property
    def accounts(self) -> Sequence[Account]:
        """Returns the customer and booked seaport that each row of a scenario's demand belongs to."""
        return self.bookings or [(customer, None) for customer in self.ids("customer")]

    @property
    def owners(self) -> np.ndarray:
        """Returns, for each account, the index of its customer."""
        places = {customer: place for place, customer in enumerate(self.ids("customer"))}
        return np.array([places[customer] for customer, _ in self.accounts])

    @property
    def first_accounts(self) -> np.ndarray:
        """Returns the index of each customer's first account, so that `reduceat` can add up accounts by customer."""
        return np.unique(self.owners, return_index=True)[1]

    def sample(self, count: int, seed: Sequence[int]) -> Scenarios:
        """Draws fresh, independent scenarios around the forecast."""
        assert self.forecast is not None
        if self.stretches is not None:
            return resample(self.stretches, count, seed)
        settings = self.settings
        return draw(self.forecast, count, settings.demand_cv, seed, settings.demand_correlation, self.accounts)

    @property
    def design_costs(self) -> np.ndarray:
        """Returns what it costs to open each dry port, and then each link."""
        ports = self.dry_ports
        return np.concatenate([ports["fixed_cost"] + ports["opening_cost"], self.links["cost"]])

    def cost_of(self, design: np.ndarray) -> float:
        """Returns a design's first-stage cost, including the cost of closing existing dry ports."""
        closing = self.dry_ports["closing_cost"].to_numpy()
        return float(self.design_costs @ design + closing @ (1 - design[: len(closing)]))

    def opened_by(self, design: np.ndarray) -> frozenset[str]:
        """Returns the ids of the dry ports that a design opens."""
        return frozenset(port for port, is_open in zip(self.ids("dry_port"), design, strict=False) if is_open)

    def forcing(self, is_open: Mapping[str, bool]) -> "DryPortProblem":
        """Returns a copy in which the given dry ports are forced open or closed, whatever their `force` was."""
        forces = {port: "open" if way else "closed" for port, way in is_open.items()}
        force = pl.col("id").replace_strict(forces, default=pl.col("force"), return_dtype=pl.String)
        return replace(self, sites=self.sites.with_columns(force=force))

    def with_ports(self, opened: frozenset[str], question: DesignRestrictions) -> "DryPortProblem":
        """Returns a copy in which exactly these dry ports are open, and min_open, max_open and max_changes do not
        apply.
        """
        settings = self.settings.model_copy(update={"min_open": 0, "max_open": None, "max_changes": None})
        forced = self.forcing({port: port in opened for port in self.ids("dry_port")})
        return replace(forced, settings=settings, question=question)


def build_problem(study: Study, impacts: pl.DataFrame, findings: Findings) -> DryPortProblem:
    """Builds the dry-port problem from a study, and adds any faults in its data to `findings`."""
    settings = study.settings.dry_ports
    assert settings is not None
    sites = study.table(settings, "sites").filter(pl.col("kind").is_in(FROM_THE_SEA)).sort("id")
    check_sites(sites, study.settings, findings)
    modes, distances = study.settings.modes, study.table(settings, "distances")
    earlier_errors = len(findings.errors)
    lanes = derive_lanes(sites, distances, modes, JOINS, findings, carbon_price=settings.carbon_price)
    # One port that cannot be placed leaves every customer without a lane, and only that cause is worth reporting.
    has_its_lanes = len(findings.errors) == earlier_errors
    findings.flag(
        sites.filter(has_its_lanes, kind="customer").join(lanes, left_on="id", right_on="origin", how="anti"),
        "id",
        lambda row: f"the customer {quoted(row['id'])} has no lane to a seaport or dry port. Add one to distances.",
    )
    listed = study.timed(settings, "scenarios")
    orders = listed if listed.height else study.timed(settings, "demand")
    accounts = accounts_in(orders, sites)
    if has_its_lanes:
        warn_of_unreachable(orders, lanes, sites, findings)
    if orders["date"].count() and settings.periods_a_year != MONTHS_A_YEAR:
        message = f"dated rows are planned by the month, so a year has {MONTHS_A_YEAR} periods. Remove this setting."
        findings.warn(message, "study.toml", column="dry_ports.periods_a_year")
    stretches = _stretches(study, settings, accounts)
    scenarios, forecast = _scenarios(study, settings, accounts, stretches, findings)
    limits.TIMED_LANES.enforce(lanes.height * scenarios.demand.shape[-1], "study.toml")
    most = max(WIDEST_RANGE * lanes["cost"].to_numpy().max(initial=0), TESTED_COST)
    if settings.method == "direct" and max(settings.rejection_costs) > most:
        message = (
            f"the method `direct` cannot weigh a rejection cost above {most:g} accurately against the costs of these "
            'lanes. Lower the rejection cost, or set method = "auto".'
        )
        findings.error(message, "study.toml", column="dry_ports.rejection_costs")
    links = _links(lanes, sites, settings, findings)
    problem = DryPortProblem(
        settings, modes, sites_with_defaults(sites, settings), lanes, links, scenarios, forecast, stretches=stretches
    )
    previous = PreviousDesign.of(study, "dry_ports", problem.dry_ports)
    return _in_order(replace(problem, bookings=tuple(accounts) * are_booked(accounts), previous=previous))


def _in_order(problem: DryPortProblem) -> DryPortProblem:
    """Sorts sites and listed scenarios by their data, so that no plan depends on names or on the order of rows.

    Drawn scenarios stay in the order of the draw.
    """
    accounts, scenarios, forecast = problem.accounts, problem.scenarios, problem.forecast
    basis = scenarios if forecast is None else Scenarios(("forecast",), np.ones(1), forecast[None])
    order = CanonicalOrder.of(without_unused(problem.sites), problem.lanes, problem.links, basis.outline(accounts))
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
    """Returns the demand for each block of past forecast errors, if the study has any.

    Findings are discarded here, because the demand table has the same faults and reports them.
    """
    if not study.stretches:
        return None
    return np.stack([forecast_from(rows, accounts, settings, Findings()) for rows in study.stretches])


def _scenarios(
    study: Study, settings: DryPorts, accounts: list[Account], stretches: np.ndarray | None, findings: Findings
) -> tuple[Scenarios, np.ndarray | None]:
    """Returns the listed or drawn scenarios, and the forecast that they were drawn around, if any."""
    rows = study.timed(settings, "scenarios")
    if rows.height:
        if settings.validation:
            message = (
                "listed scenarios cannot be validated, as no fresh ones can be drawn. Remove [dry_ports.validation], "
                "or set scenarios to a number to draw them around the table demand."
            )
            findings.error(message, "study.toml", column="dry_ports.validation")
        for name in sorted({"demand_correlation", "demand_cv", "seed"} & settings.model_fields_set):
            message = "this has no effect, as the scenarios are listed. Set scenarios to a number to draw them."
            findings.warn(message, "study.toml", column=f"dry_ports.{name}")
        return scenarios_from_table(rows, accounts, settings, findings), None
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
    """Returns one link for each pair of sites that a lane joins, and reports a pair that has two link costs."""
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
            f"the link {origin}–{destination} has both {least:g} and {most:g} as its cost. A link has one cost, for "
            "all modes and both ways, so give its rows the same link_cost."
        )
        findings.error(message, settings.distances, column="link_cost")
    return links.select("origin", "destination", pl.col("cost").fill_null(settings.link_cost))
