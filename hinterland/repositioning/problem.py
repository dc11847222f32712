"""The repositioning problem's data: pickups, orders and opening boxes on one clock, with the sites and lanes."""

import math
from dataclasses import dataclass
from datetime import datetime
from itertools import product

import polars as pl

from hinterland.lanes import ROUNDING, derive_lanes
from hinterland.ordering import Order
from hinterland.periods import Clock, check_times, horizon, warn_of_holes, within
from hinterland.repositioning.beliefs import KEYS, Beliefs, resolve
from hinterland.repositioning.rolling import OPENING, Earlier, carried_over, first_period, less_under_way, refusal
from schemas import limits
from schemas.faults import Findings, quoted
from schemas.settings.inputs import Mode
from schemas.settings.repositioning import Repositioning
from schemas.study import Study

YARDS = ("seaport", "terminal", "depot", "cleaning", "dry_port")
DWELL_LIMITED = ("seaport", "terminal", "dry_port")
JOINS = list(product(YARDS, (*YARDS, "customer")))
ANY_TYPE = "any"
"""The container type of rows that name none."""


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
    """customer, period, container_type and boxes."""
    orders: pl.DataFrame
    """The same columns, less the boxes that an earlier plan has already sent."""
    opening: pl.DataFrame
    """The boxes that are on hand or under way, as the warehouse's `opening_boxes`."""
    beliefs: Beliefs
    continues: str | None
    returns: str = "dirty"
    """The condition of the boxes that are picked up."""

    @property
    def periods(self) -> range:
        return range(self.first, self.last + 1)

    @property
    def yards(self) -> pl.DataFrame:
        return self.sites.filter(pl.col("kind") != "customer")

    @property
    def entering(self) -> pl.DataFrame:
        """The opening boxes that are at a yard by the last period."""
        return self.opening.filter(
            pl.col("arrival_period") <= self.last, pl.col("site").is_in(self.yards["id"].to_list())
        )

    @property
    def boxes(self) -> int:
        """All that there are to move."""
        return int(self.pickups["boxes"].sum()) + int(self.entering["boxes"].sum())

    @property
    def container_types(self) -> list[str]:
        ends = (self.pickups, self.orders, self.entering)
        return list(dict.fromkeys(kind for rows in ends for kind in rows["container_type"]))


def pose(study: Study, impacts: pl.DataFrame, findings: Findings) -> RepositioningProblem:
    settings = study.settings.repositioning
    assert settings is not None
    in_use = pl.coalesce(pl.col("force") == "open", pl.col("status").ne_missing("candidate"))
    sites = study.table(settings, "sites").filter(in_use, pl.col("kind").is_in([*YARDS, "customer"])).sort("id")
    demand, stock, beliefs = (study.timed(settings, role) for role in ("demand", "stock", "beliefs"))
    _check_rows(sites, demand, stock, findings)
    earlier = None if settings.from_period is None else Earlier.among(dict(study.earlier))
    earlier_start = earlier.start if earlier else None
    clock = Clock.over([demand, stock], settings.start, settings.period_hours, earlier_start)
    for rows in (demand, stock, beliefs):
        check_times(rows, clock, settings.start, findings)
    if not (settings.start or earlier_start) and not demand["date"].count():
        message = (
            "this is a date, but demand has numbered periods. Set `start` under [repositioning], or give a number."
        )
        for rows in (stock, beliefs):
            findings.flag(rows.drop_nulls("date"), "period", message)
    demand, stock, beliefs = (clock.number(rows) for rows in (demand, stock, beliefs))
    first, last = first_period(_on_the_clock(settings, clock), clock), horizon(settings, demand, stock)
    if first > last or first < 1:
        raise refusal(f"this is period {first}, but the horizon is 1 to {last}. Set `periods`, or add demand.")
    lanes = derive_lanes(
        sites,
        study.table(settings, "distances"),
        study.settings.modes,
        JOINS,
        findings,
        period_hours=settings.period_hours,
        carbon_price=settings.carbon_price,
    )
    limits.TIMED_LANES.enforce((lanes.height + sites.height) * (last - first + 1), "study.toml")
    demand = within(
        demand.filter(pl.col("period") >= first) if earlier else demand.drop_nulls("period"), first, last, findings
    )
    if demand["date"].is_null().all():
        warn_of_holes(demand, first, last, findings)
    known_until = max(first - 1, earlier.shift_to(clock, first) + 1) if earlier else None
    orders, opening = _whole_boxes(demand, "exports", findings), _opening(stock, first, last, known_until, findings)
    if earlier:
        carried = carried_over(earlier, clock, first, study.table(settings, "sites"), sites)
        orders, opening = less_under_way(orders, carried, sites, last), pl.concat([carried, opening])
    held = sites.select(
        "id",
        "kind",
        "storage_capacity",
        *(pl.col(c).fill_null(pl.lit(getattr(settings, c))) for c in ("holding_cost", "shortage_cost")),
        handling_cost=pl.when(pl.col("kind") != "customer").then("handling_cost").fill_null(0.0),
    )
    pickups = _whole_boxes(demand, "imports", findings)
    opening = opening.group_by(pl.exclude("boxes")).agg(pl.col("boxes").sum()).select(*OPENING)
    believed = beliefs.select("parameter", "belief", *KEYS)
    order = Order.of(held, lanes, pickups, orders.rename({"boxes": "ordered"}), opening, believed)
    held, lanes = order.sort(held, "id"), order.sort(lanes, "origin", "destination", "mode")
    resolved = resolve(beliefs, held, lanes, study.settings.modes, range(first, last + 1), findings)
    _check_shortage_costs(demand, held, resolved, first, findings)
    returns = settings.returns or ("dirty" if "cleaning" in study.table(settings, "sites")["kind"] else "clean")
    problem = RepositioningProblem(
        *(settings, study.settings.modes, clock, first, last, *_durations(settings, findings), held, lanes),
        order.sort(pickups, "customer", "period", "container_type"),
        order.sort(orders, "customer", "period", "container_type"),
        order.sort(opening, *OPENING),
        resolved,
        earlier.solution_id if earlier else None,
        returns,
    )
    _check_cleaning(problem, findings)
    return problem


def _on_the_clock(settings: Repositioning, clock: Clock) -> Repositioning:
    if not isinstance(settings.from_period, datetime):
        return settings
    return settings.model_copy(update={"from_period": clock.time_of(settings.from_period)})


def _check_cleaning(problem: RepositioningProblem, findings: Findings) -> None:
    dirty = int(problem.entering.filter(condition="dirty")["boxes"].sum())
    dirty += int(problem.pickups["boxes"].sum()) if problem.returns == "dirty" else 0
    if dirty and problem.orders.height and "cleaning" not in problem.sites["kind"]:
        message = (
            f"{dirty:,} boxes are dirty and no cleaning site is in use, so they can fill no order. Open one, or set "
            'returns = "clean" and list the stock as clean.'
        )
        findings.warn(message, "study.toml", column="repositioning")


def _durations(settings: Repositioning, findings: Findings) -> tuple[int, int | None]:
    cleaning, dwell = settings.cleaning_periods, settings.max_dwell_periods
    for name in ("cleaning", "max_dwell"):
        if {f"{name}_hours", f"{name}_periods"} <= settings.model_fields_set:
            findings.error(f"give {name}_hours or {name}_periods, not both.", "study.toml", column="repositioning")
    if settings.cleaning_hours is not None:
        cleaning = math.ceil(settings.cleaning_hours / settings.period_hours - ROUNDING)
    if settings.max_dwell_hours is not None:
        dwell = math.floor(settings.max_dwell_hours / settings.period_hours + ROUNDING)
    return min(cleaning, limits.PERIODS.most), dwell


def _check_rows(sites: pl.DataFrame, demand: pl.DataFrame, stock: pl.DataFrame, findings: Findings) -> None:
    ids = sites["id"].to_list()
    if not sites.filter(pl.col("kind") != "customer").height:
        findings.error("[repositioning] needs at least one site in use that is not a customer.", "study.toml")
    for rows, column in ((demand, "customer"), (stock, "site")):
        unused = rows.filter(~pl.col(column).is_in(ids)).with_columns(_id=column)
        findings.flag(
            unused, column, lambda row: f"{quoted(row['_id'])} is a candidate or forced closed, so it is not in use."
        )
    at_customers = stock.filter(pl.col("site").is_in(sites.filter(kind="customer")["id"].to_list()))
    findings.flag(at_customers, "site", "customers store nothing. List these boxes in demand, as imports.")
    handled = sites.filter(pl.col("handling_cost") > 0, kind="customer").head(1)
    findings.flag(handled, "handling_cost", "repositioning charges handling only at sites that store.", warning=True)
    timeless = demand.filter(pl.col("period").is_null(), pl.col("date").is_null())
    findings.flag(timeless.head(1), "period", "the period is missing. Repositioning needs one for every row.")
    if demand["container_type"].count() or stock["container_type"].count():
        for rows in (demand, stock):
            untyped = rows.filter(pl.col("container_type").is_null())
            findings.flag(untyped, "container_type", "other rows name a container_type, so this one must too.")


def _fractional(boxes: pl.Expr) -> pl.Expr:
    return (boxes - boxes.round()).abs() > ROUNDING * boxes.clip(lower_bound=1)


def _whole_boxes(demand: pl.DataFrame, way: str, findings: Findings) -> pl.DataFrame:
    key = ["customer", "period", "container_type"]
    totals = (
        demand.with_columns(pl.col("container_type").fill_null(ANY_TYPE))
        .group_by(key)
        .agg(pl.col("_file", "_sheet", "_line").first(), boxes=pl.col(way).sum())
        .sort(key)
    )
    broken = totals.filter(_fractional(pl.col("boxes")))
    findings.flag(
        broken, way, lambda row: f"{row['boxes']:g} is not a whole number, and repositioning moves whole boxes."
    )
    return totals.select(*key, pl.col("boxes").round().cast(pl.Int64)).filter(pl.col("boxes") > 0)


def _opening(stock: pl.DataFrame, first: int, last: int, known_until: int | None, findings: Findings) -> pl.DataFrame:
    """An earlier plan's state already holds the boxes on hand, and those due up to `known_until`."""
    if known_until is not None:
        stock = stock.filter(pl.col("period") > known_until)
    stock = stock.with_columns(pl.col("period").fill_null(1), pl.col("container_type").fill_null(ANY_TYPE))
    rows = within(stock, first, last, findings).filter(pl.col("boxes") > 0)
    findings.flag(rows.filter(_fractional(pl.col("boxes"))), "boxes", "repositioning moves whole boxes.")
    return (
        rows.with_columns(pl.col("boxes").round(), arrival_period="period", carried_over=False)
        .select(*OPENING)
        .cast(pl.Schema(OPENING))
    )


def _check_shortage_costs(
    demand: pl.DataFrame, sites: pl.DataFrame, beliefs: Beliefs, first: int, findings: Findings
) -> None:
    orders = demand.filter(pl.col("exports") > 0).join(
        sites.with_row_index("place").select("place", "shortage_cost", customer="id"), on="customer"
    )
    believed = beliefs.choice["shortage_cost"][orders["place"].to_numpy(), orders["period"].to_numpy() - first] >= 0
    findings.flag(
        orders.filter(pl.col("shortage_cost").is_null() & ~pl.lit(pl.Series(believed))).head(1),
        "exports",
        "this order has no shortage_cost, so leaving it unserved would be free. Set one under [repositioning].",
    )
