"""The repositioning problem's data: pickups, orders and opening boxes on one clock, with sites, lanes and sailings."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from hinterland.core.periods import Clock
from hinterland.errors import Findings, listed
from hinterland.inputs.settings.inputs import Mode
from hinterland.inputs.settings.repositioning import Repositioning
from hinterland.inputs.study import Study
from hinterland.inputs.tables import STORING_SITES
from hinterland.repositioning.problem.beliefs import Beliefs
from hinterland.repositioning.problem.boxes import ANY_TYPE as ANY_TYPE
from hinterland.repositioning.problem.equipment import LEASING, ON_HIRE, SIZES, SUBSTITUTES, TARGETS
from hinterland.repositioning.problem.from_tables import JOINS as JOINS
from hinterland.repositioning.problem.from_tables import gather
from hinterland.repositioning.problem.rolling_checks import check_room_aboard, check_under_way
from hinterland.repositioning.problem.timetable import CALLS, stays_aboard
from hinterland.repositioning.problem.unreachable import first_sailings

YARDS = STORING_SITES
DWELL_LIMITED = ("seaport", "terminal", "dry_port")
CONDITIONS = ("clean", "dirty")
MANY_MOVES = 500_000
REPLAY = "replay"
SAFETY = {
    "site": pl.String,
    "container_type": pl.String,
    "boxes": pl.Float64,
    "cost": pl.Float64,
    "restock_periods": pl.Int64,
}


@dataclass(frozen=True)
class RepositioningProblem:
    settings: Repositioning
    modes: dict[str, Mode]
    clock: Clock
    first: int
    last: int
    cleaning_periods: int
    max_dwell: int | None
    sites: pl.DataFrame
    """id, kind, holding_cost, storage_capacity, shortage_cost and handling_cost. Any site but a customer is a yard."""
    lanes: pl.DataFrame
    pickups: pl.DataFrame
    """customer, period, container_type and boxes. The customer may be a yard, whose stock they join."""
    orders: pl.DataFrame
    """The same columns. Boxes that are `under_way` fill some of them."""
    opening: pl.DataFrame
    """The boxes that are on hand, under way or aboard, as the warehouse's `opening_boxes`."""
    beliefs: Beliefs
    continues: str | None
    returns: str = "dirty"
    """The condition of the boxes that are picked up."""
    calls: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=CALLS))
    """Voyage by voyage, in order. A call may be at a site that is not in use, where nothing goes on or off."""
    sizes: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=SIZES))
    substitutes: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=SUBSTITUTES))
    leasing: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=LEASING))
    """A row for each period in which a lease is on offer."""
    targets: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=TARGETS))
    """A row for each period. The formulation takes several for one stock, and charges each."""
    safety: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=SAFETY))
    """Levels that steer a plan as targets do, and are no part of its cost."""
    overflow_costs: np.ndarray | None = None
    """By site and period, if boxes may lie beyond a yard's capacity at a price."""
    replay: "Replay | None" = field(default=None, compare=False)

    @property
    def periods(self) -> range:
        return range(self.first, self.last + 1)

    @property
    def yards(self) -> pl.DataFrame:
        return self.sites.filter(pl.col("kind") != "customer")

    @property
    def yard_ids(self) -> list[str]:
        return self.yards["id"].to_list()

    @property
    def entering(self) -> pl.DataFrame:
        """The opening boxes that are at a yard by the last period."""
        return self.opening.filter(pl.col("arrival_period") <= self.last, pl.col("site").is_in(self.yard_ids))

    @property
    def under_way(self) -> pl.DataFrame:
        """The opening boxes that reach a customer by the last period."""
        return self.opening.filter(pl.col("arrival_period") <= self.last, ~pl.col("site").is_in(self.yard_ids))

    @property
    def boxes(self) -> int:
        """All that there are to move, before any is leased."""
        return int(self.pickups["boxes"].sum()) + int(self.entering["boxes"].sum())

    @property
    def most_boxes(self) -> int:
        """All that a plan can have use for. A box is worth leasing only for an order or a target."""
        wanted = int(self.orders["boxes"].sum()) + int(self.targets["boxes"].ceil().sum())
        return self.boxes + int(self.under_way["boxes"].sum()) + wanted * (ON_HIRE in self.leasing["action"])

    @property
    def container_types(self) -> list[str]:
        named = [rows["container_type"] for rows in (self.pickups, self.orders, self.entering, self.targets)]
        return pl.concat([*named, self.substitutes["supplied"]]).unique(maintain_order=True).to_list()

    @property
    def conditions(self) -> tuple[str, ...]:
        is_soiled = (self.returns == "dirty" and self.pickups.height) or "dirty" in self.entering["condition"]
        return CONDITIONS if is_soiled else CONDITIONS[:1]

    @property
    def teu(self) -> dict[str, float]:
        return dict(self.sizes.rows())

    @property
    def free_teu(self) -> np.ndarray:
        """By call: the capacity of the leg that leaves it, less what an earlier plan left aboard."""
        free, teu = self.calls["capacity"].fill_null(np.inf).to_numpy(writable=True), self.teu
        for legs, _, kind, _, boxes in stays_aboard(self.calls, self.opening):
            free[legs] -= boxes * teu[kind]
        return free

    @property
    def has_liner_rules(self) -> bool:
        return any(rows.height for rows in (self.calls, self.substitutes, self.leasing, self.targets))

    @property
    def has_demand_at_yards(self) -> bool:
        return any(rows["customer"].is_in(self.yard_ids).any() for rows in (self.pickups, self.orders))

    @property
    def wants_prices(self) -> bool:
        wanted = self.settings.box_values
        if wanted is None:
            wanted = self.has_liner_rules or self.has_demand_at_yards
        return wanted and bool(self.container_types)

    @property
    def firm_until(self) -> int:
        """The last period that is not provisional.

        Where no target values the closing stock, a plan sends nothing for the time after it. That shows for as long as
        the longest lane or leg and a cleaning take, though at most half the horizon is marked.
        """
        if self.targets.filter(pl.col("cost") > 0, period=self.last).height:
            return self.last
        times = pl.concat([self.lanes["lead_time"], self.calls["arrival_period"] - self.calls["period"]])
        longest = int(times.drop_nulls().to_numpy().max(initial=0)) + self.cleaning_periods
        return self.last - max(min(longest, len(self.periods) // 2), 1)


@dataclass(frozen=True)
class Replay:
    world: RepositioningProblem
    """The replay's periods and rules, with the actuals as its demand."""
    history: pl.DataFrame
    """All actuals, before the replay and in it: customer, container_type, period, imports and exports."""
    levels: dict[str, float]
    """α, β and γ of the study's first case."""


def pose(study: Study, impacts: pl.DataFrame, findings: Findings) -> RepositioningProblem:
    problem = RepositioningProblem(**gather(study, findings))
    if problem.continues:
        check_under_way(problem.under_way, problem.orders, problem.substitutes)
        check_room_aboard(problem.calls, problem.free_teu)
    _check_cleaning(problem, findings)
    _warn_of_unreached(problem, findings)
    _warn_if_vast(problem, findings)
    return problem


def _check_cleaning(problem: RepositioningProblem, findings: Findings) -> None:
    dirty = int(problem.entering.filter(condition="dirty")["boxes"].sum())
    dirty += int(problem.pickups["boxes"].sum()) if problem.returns == "dirty" else 0
    if dirty and problem.orders.height and "cleaning" not in problem.sites["kind"]:
        message = (
            f"{dirty:,} boxes are dirty and no cleaning site is in use, so they can fill no order. Open one, or set "
            'returns = "clean" and list the stock as clean.'
        )
        findings.warn(message, "study.toml", column="repositioning")


def _warn_of_unreached(problem: RepositioningProblem, findings: Findings) -> None:
    if not (problem.calls.height or problem.has_demand_at_yards) or problem.sites.height == 1 or findings.errors:
        return
    never_called_at = {*problem.targets["site"]} - {*problem.calls["site"]}
    active = {*problem.orders["customer"], *never_called_at}
    reached = first_sailings(problem.sites, problem.lanes, problem.calls, problem.entering)
    if unreached := sorted(site for site, period in reached.items() if period is None and site in active):
        message = (
            f"no sailing reaches {listed(unreached)} in periods {problem.first} to {problem.last}, nor any site that "
            "a lane joins to them. They must make do with the boxes that are there or can be leased."
        )
        message += " A leg counts if it has room and both its calls lie in those periods." * bool(problem.calls.height)
        findings.warn(message, "study.toml", column="repositioning")


def _warn_if_vast(problem: RepositioningProblem, findings: Findings) -> None:
    if not problem.has_liner_rules:
        return
    between_yards = problem.lanes.filter(pl.all_horizontal(pl.col("origin", "destination").is_in(problem.yard_ids)))
    moves = between_yards.height * len(problem.periods) * len(problem.container_types) * len(problem.conditions)
    if moves > MANY_MOVES:
        message = (
            f"with sailings, leases, substitutes or targets, all {moves:,} possible moves between yards are built, "
            "which takes minutes and gigabytes. Use fewer lanes or longer periods, or set time_limit."
        )
        findings.warn(message, "study.toml", column="repositioning")
