"""Defines the repositioning problem: pickups, orders and opening boxes by period, with sites, lanes and sailings."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from hinterland.core.periods import Clock
from hinterland.errors import Findings, counted, listed
from hinterland.inputs.settings.inputs import Mode
from hinterland.inputs.settings.repositioning import Repositioning
from hinterland.inputs.study import Study
from hinterland.inputs.tables import STORING_SITES
from hinterland.inputs.tables.shared import DWELL_LIMITED_SITES
from hinterland.repositioning.problem.beliefs import Beliefs
from hinterland.repositioning.problem.equipment import LEASING, ON_HIRE, SIZES, SUBSTITUTES, TARGETS
from hinterland.repositioning.problem.from_tables import problem_fields
from hinterland.repositioning.problem.rolling_checks import check_room_aboard, check_under_way
from hinterland.repositioning.problem.timetable import CALLS, stays_aboard
from hinterland.repositioning.problem.unreachable import first_sailings

YARDS = STORING_SITES
DWELL_LIMITED = DWELL_LIMITED_SITES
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
    """Holds the checked data of one repositioning problem, for the periods from `first` to `last`."""

    settings: Repositioning
    modes: dict[str, Mode]
    clock: Clock
    first: int
    last: int
    cleaning_periods: int
    max_dwell: int | None
    sites: pl.DataFrame
    """The columns are id, kind, holding_cost, storage_capacity, shortage_cost and handling_cost. Any site that is not a
    customer is called a yard.
    """
    lanes: pl.DataFrame
    pickups: pl.DataFrame
    """These are the boxes that imports leave empty, as customer, period, container_type and boxes. The customer may be
    a yard, and the boxes then join its stock.
    """
    orders: pl.DataFrame
    """These are the boxes that exports need, in the columns of `pickups`. Boxes `under_way` fill some of them."""
    opening: pl.DataFrame
    """These are the boxes on hand, under way or aboard at the start, in the columns of the table `opening_boxes`."""
    beliefs: Beliefs
    continues: str | None
    returns: str = "dirty"
    """This is the condition of the boxes that are picked up."""
    calls: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=CALLS))
    """These are each voyage's port calls, in order. At a site that is not in use, nothing is loaded or discharged."""
    sizes: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=SIZES))
    substitutes: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=SUBSTITUTES))
    leasing: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=LEASING))
    """This has a row for each period in which a lease is on offer."""
    targets: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=TARGETS))
    """This has a row for each period of a stock target. If one stock has several targets, each is charged."""
    safety: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=SAFETY))
    """These safety stock levels steer a plan as targets do, but they are not part of its reported cost."""
    overflow_costs: np.ndarray | None = None
    """If a yard may exceed its capacity, this is the price for each extra box, by site and period."""
    replay: "Replay | None" = field(default=None, compare=False)

    @property
    def periods(self) -> range:
        """Returns the periods of the planning horizon."""
        return range(self.first, self.last + 1)

    @property
    def yards(self) -> pl.DataFrame:
        """Returns the sites that can store boxes, which are all but the customers."""
        return self.sites.filter(pl.col("kind") != "customer")

    @property
    def yard_ids(self) -> list[str]:
        """Returns the ids of the yards, in the order of `sites`."""
        return self.yards["id"].to_list()

    @property
    def entering(self) -> pl.DataFrame:
        """Returns the opening boxes that are at a yard by the last period."""
        return self.opening.filter(pl.col("arrival_period") <= self.last, pl.col("site").is_in(self.yard_ids))

    @property
    def under_way(self) -> pl.DataFrame:
        """Returns the opening boxes that reach a customer by the last period."""
        return self.opening.filter(pl.col("arrival_period") <= self.last, ~pl.col("site").is_in(self.yard_ids))

    @property
    def boxes(self) -> int:
        """Returns the number of boxes that there are to move, before any is leased."""
        return int(self.pickups["boxes"].sum()) + int(self.entering["boxes"].sum())

    @property
    def most_boxes(self) -> int:
        """Returns the most boxes that a plan can have use for. A box is worth leasing only for an order or a target."""
        wanted = int(self.orders["boxes"].sum()) + int(self.targets["boxes"].ceil().sum())
        return self.boxes + int(self.under_way["boxes"].sum()) + wanted * (ON_HIRE in self.leasing["action"])

    @property
    def container_types(self) -> list[str]:
        """Returns the container types of the pickups, orders, opening boxes at yards, targets and substitutes."""
        named = [rows["container_type"] for rows in (self.pickups, self.orders, self.entering, self.targets)]
        return pl.concat([*named, self.substitutes["supplied"]]).unique(maintain_order=True).to_list()

    @property
    def conditions(self) -> tuple[str, ...]:
        """Returns the conditions that boxes can be in, which include "dirty" only if some box is dirty."""
        is_soiled = (self.returns == "dirty" and self.pickups.height) or "dirty" in self.entering["condition"]
        return CONDITIONS if is_soiled else CONDITIONS[:1]

    @property
    def teu(self) -> dict[str, float]:
        """Returns the size of each container type in TEU."""
        return dict(self.sizes.rows())

    @property
    def free_teu(self) -> np.ndarray:
        """Returns, for each call, the capacity of the leg that leaves it, less what an earlier plan left aboard."""
        free, teu = self.calls["capacity"].fill_null(np.inf).to_numpy(writable=True), self.teu
        for legs, _, kind, _, boxes in stays_aboard(self.calls, self.opening):
            free[legs] -= boxes * teu[kind]
        return free

    @property
    def has_liner_rules(self) -> bool:
        """Returns whether the problem has sailings, substitutes, leases or targets, which need the arc model."""
        return any(rows.height for rows in (self.calls, self.substitutes, self.leasing, self.targets))

    @property
    def has_demand_at_yards(self) -> bool:
        """Returns whether any yard has imports or exports of its own."""
        return any(rows["customer"].is_in(self.yard_ids).any() for rows in (self.pickups, self.orders))

    @property
    def wants_prices(self) -> bool:
        """Returns whether shadow prices are to be computed.

        The setting `box_values` decides. If it is not set, they are computed for a problem that has liner rules or
        demand at yards.
        """
        wanted = self.settings.box_values
        if wanted is None:
            wanted = self.has_liner_rules or self.has_demand_at_yards
        return wanted and bool(self.container_types)

    @property
    def firm_until(self) -> int:
        """Returns the last period of the plan that is not provisional.

        If no target puts a value on the closing stock, a plan sends nothing for the time after its horizon. This
        distorts the final periods for as long as the longest lane or leg takes, plus a cleaning. Those periods are
        provisional, up to half of the horizon.
        """
        if self.targets.filter(pl.col("cost") > 0, period=self.last).height:
            return self.last
        times = pl.concat([self.lanes["lead_time"], self.calls["arrival_period"] - self.calls["period"]])
        longest = int(times.drop_nulls().to_numpy().max(initial=0)) + self.cleaning_periods
        return self.last - max(min(longest, len(self.periods) // 2), 1)


@dataclass(frozen=True)
class Replay:
    """Holds what is needed to replay policies on past demand, which is called the actuals."""

    world: RepositioningProblem
    """This problem has the replay's periods and rules, with the actuals as its demand."""
    history: pl.DataFrame
    """These are all actuals, before the replay and in it, as customer, container_type, period, imports and exports."""
    levels: dict[str, float]
    """These are the budget risk, storage confidence and lane confidence (α, β and γ) of the study's first case."""


def build_problem(study: Study, impacts: pl.DataFrame, findings: Findings) -> RepositioningProblem:
    """Builds the problem from a study's tables and checks it. The problem has no safety stock or replay yet."""
    problem = RepositioningProblem(**problem_fields(study, findings))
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
            f"{counted(dirty, 'box')} {'is' if dirty == 1 else 'are'} dirty and no cleaning site is in use. "
            "A dirty box can fill no order. Add or open a cleaning site, "
            'or set returns = "clean" and list the stock as clean.'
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
            "a lane joins to them. Those sites can use only the boxes that they already have or can lease."
        )
        if problem.calls.height:
            message += " Check that sailings has a leg to them that has room, and that leaves and arrives in that time."
        findings.warn(message, "study.toml", column="repositioning")


def _warn_if_vast(problem: RepositioningProblem, findings: Findings) -> None:
    if not problem.has_liner_rules:
        return
    between_yards = problem.lanes.filter(pl.all_horizontal(pl.col("origin", "destination").is_in(problem.yard_ids)))
    moves = between_yards.height * len(problem.periods) * len(problem.container_types) * len(problem.conditions)
    if moves > MANY_MOVES:
        message = (
            f"this study has sailings, leases, substitutes or targets, so the model must hold all {moves:,} possible "
            "moves between yards. That takes minutes and gigabytes of memory. Use fewer lanes or longer periods, or "
            "set time_limit."
        )
        findings.warn(message, "study.toml", column="repositioning")
