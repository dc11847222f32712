"""Builds the parts of a repositioning problem from a study's tables."""

import math
from datetime import datetime
from itertools import product
from typing import Any

import polars as pl

from hinterland.core.canonical_order import CanonicalOrder
from hinterland.core.lanes import ROUNDING, derive_lanes
from hinterland.core.periods import Clock, check_times, horizon, rows_in_periods, warn_of_missing_periods
from hinterland.errors import Findings
from hinterland.inputs import limits
from hinterland.inputs.settings.repositioning import Repositioning
from hinterland.inputs.study import Study
from hinterland.inputs.tables import STORING_SITES
from hinterland.repositioning.problem import equipment
from hinterland.repositioning.problem.beliefs import KEYS, resolve
from hinterland.repositioning.problem.boxes import (
    ANY_TYPE,
    check_rows,
    check_shortage_costs,
    opening_stock,
    whole_boxes,
)
from hinterland.repositioning.problem.rolling import (
    OPENING,
    EarlierPlan,
    carried_over,
    continuation_error,
    first_period,
)
from hinterland.repositioning.problem.rolling_checks import on_todays_timetable
from hinterland.repositioning.problem.timetable import calls_within, in_order, with_sea_km
from hinterland.results import Frames

JOINS = list(product(STORING_SITES, (*STORING_SITES, "customer")))

TIMED = ("demand", "stock", "beliefs", "sailings", "leasing", "targets")
_SORTED_BY = {
    "sites": ("id",),
    "lanes": ("origin", "destination", "mode"),
    "pickups": ("customer", "period", "container_type"),
    "orders": ("customer", "period", "container_type"),
    "opening": tuple(OPENING),
    "calls": ("voyage", "call"),
    "sizes": ("container_type",),
    "substitutes": ("ordered", "supplied"),
    "leasing": (*equipment.STOCK_KEY, "action"),
    "targets": equipment.STOCK_KEY,
}


def problem_fields(study: Study, findings: Findings, *, blind: bool = False) -> dict[str, Any]:
    """Reads and checks a study's tables, and returns the fields of a `RepositioningProblem`.

    With `blind`, the demand affects neither the order of the problem's rows nor which leases and substitutes it has. A
    replay needs this, so that its policies learn nothing about future demand.
    """
    settings, modes = study.settings.repositioning, study.settings.modes
    assert settings is not None
    known = study.table(settings, "sites")
    in_use = pl.coalesce(pl.col("force") == "open", pl.col("status").ne_missing("candidate"))
    sites = known.filter(in_use, pl.col("kind").is_in([*STORING_SITES, "customer"])).sort("id")
    timed = {role: study.timed(settings, role) for role in TIMED}
    check_rows(sites, timed["demand"], timed["stock"], findings)
    earlier = None if settings.from_period is None else EarlierPlan.among(dict(study.earlier))
    clock = _clock(settings, timed, earlier, findings)
    timed = {role: clock.number(rows) for role, rows in timed.items()}
    demand = timed["demand"]
    first, last = first_period(_on_the_clock(settings, clock), clock), horizon(settings, demand, timed["stock"])
    if first > last or first < 1:
        raise continuation_error(
            f"this is period {first}, but the study's horizon is periods 1 to {last}. Choose one of those, or extend "
            "the horizon by setting `periods` or adding demand."
        )
    periods = range(first, last + 1)
    lanes = derive_lanes(
        *(sites, study.table(settings, "distances"), modes, JOINS, findings),
        period_hours=settings.period_hours,
        carbon_price=settings.carbon_price,
    )
    limits.TIMED_LANES.enforce((lanes.height + sites.height) * len(periods), "study.toml")
    demand = rows_in_periods(
        demand.filter(pl.col("period") >= first) if earlier else demand.drop_nulls("period"), first, last, findings
    )
    if demand["date"].is_null().all():
        warn_of_missing_periods(demand, first, last, findings)
    timetable = with_sea_km(in_order(timed["sailings"].drop_nulls("period"), findings), known, modes)
    known_until = max(first - 1, earlier.shift_to(clock, first) + 1) if earlier else None
    opening = opening_stock(timed["stock"], first, last, known_until, findings)
    if earlier:
        carried = carried_over(earlier, clock, first, known, sites)
        opening = pl.concat([on_todays_timetable(carried, timetable, first, findings), opening])
    laden = set(opening["voyage"].drop_nulls())
    parts = {
        "sites": _priced(sites, settings),
        "lanes": lanes,
        "pickups": whole_boxes(demand, "imports", findings),
        "orders": whole_boxes(demand, "exports", findings),
        "opening": opening.group_by(pl.exclude("boxes")).agg(pl.col("boxes").sum()).select(*OPENING),
        "calls": calls_within(timetable, periods, laden, modes, settings.carbon_price, findings),
    }
    parts |= _equipment(study, settings, timed, parts, periods, blind, findings)
    parts = _in_one_order(parts, timed["beliefs"], blind)
    beliefs = resolve(timed["beliefs"], parts["sites"], parts["lanes"], modes, periods, findings)
    check_shortage_costs(demand, parts["sites"], beliefs, first, findings)
    cleaning_periods, max_dwell = _durations(settings, findings)
    return parts | {
        "settings": settings,
        "modes": modes,
        "clock": clock,
        "first": first,
        "last": last,
        "cleaning_periods": cleaning_periods,
        "max_dwell": max_dwell,
        "beliefs": beliefs,
        "continues": earlier.solution_id if earlier else None,
        "returns": settings.returns or ("dirty" if "cleaning" in known["kind"] else "clean"),
    }


def _clock(settings: Repositioning, timed: Frames, earlier: EarlierPlan | None, findings: Findings) -> Clock:
    """Returns the clock, which demand and stock determine. A timetable may begin before them and run on after them."""
    earlier_start = earlier.start if earlier else None
    clock = Clock.over([timed["demand"], timed["stock"]], settings.start, settings.period_hours, earlier_start)
    is_unanchored = not (settings.start or earlier_start or timed["demand"]["date"].count())
    message = "this is a date, but demand has numbered periods. Set `start` under [repositioning], or give a number."
    for rows in timed.values():
        check_times(rows, clock, settings.start, findings)
        if is_unanchored:
            findings.flag(rows.drop_nulls("date"), "period", message)
    return clock


def _priced(sites: pl.DataFrame, settings: Repositioning) -> pl.DataFrame:
    return sites.select(
        "id",
        "kind",
        "storage_capacity",
        *(pl.col(c).fill_null(pl.lit(getattr(settings, c))) for c in ("holding_cost", "shortage_cost")),
        handling_cost=pl.when(pl.col("kind") != "customer").then("handling_cost").fill_null(0.0),
    )


def _equipment(
    study: Study, settings: Repositioning, timed: Frames, parts: Frames, periods: range, blind: bool, findings: Findings
) -> Frames:
    """Returns the sizes, substitutes, leases and targets, without those of unused sites or unused container types."""
    sizes, substitutes = (study.table(settings, role) for role in ("container_types", "substitutes"))
    named = (timed["demand"], timed["stock"], parts["opening"], sizes)
    known = {kind for rows in named for kind in rows["container_type"].fill_null(ANY_TYPE).unique()}
    equipment.warn_of_strange_types(timed["leasing"], "container_type", known | {*substitutes["supplied"]}, findings)
    equipment.warn_of_strange_types(timed["targets"], "container_type", known, findings)
    for column in ("ordered", "supplied"):
        equipment.warn_of_strange_types(substitutes, column, known | {*timed["leasing"]["container_type"]}, findings)
    at_sites_in_use = pl.col("site").is_in(parts["sites"]["id"].to_list())
    leasing = equipment.leases_on_offer(timed["leasing"].filter(at_sites_in_use), periods, findings)
    targets = equipment.stock_targets(timed["targets"].filter(at_sites_in_use), periods, findings)
    in_play = (parts["pickups"], parts["orders"], parts["opening"], targets)
    types = {kind for rows in in_play for kind in rows["container_type"].unique()}
    on_hire = leasing.filter(action=equipment.ON_HIRE)["container_type"].unique()
    ordered = {*parts["orders"]["container_type"]}
    if blind:
        ordered = types = (
            types | known | {*leasing["container_type"], *substitutes["ordered"], *substitutes["supplied"]}
        )
    substitutes = equipment.useful_substitutes(substitutes, ordered, types | {*on_hire})
    types |= {*substitutes["supplied"]}
    return {
        "sizes": equipment.sizes_of(sorted(types), sizes, bool(parts["calls"].height), findings),
        "substitutes": substitutes,
        "leasing": leasing.filter(pl.col("container_type").is_in(sorted(types))),
        "targets": targets,
    }


def _in_one_order(parts: Frames, beliefs: pl.DataFrame, blind: bool) -> Frames:
    told_apart = parts | {"orders": parts["orders"].rename({"boxes": "wanted"})}
    unseen = ("pickups", "orders", "sizes") if blind else ()
    told_apart = {name: rows for name, rows in told_apart.items() if name not in unseen}
    order = CanonicalOrder.of(*told_apart.values(), beliefs.select("parameter", "belief", *KEYS))
    return {name: order.sort(rows, *_SORTED_BY[name]) for name, rows in parts.items()}


def _on_the_clock(settings: Repositioning, clock: Clock) -> Repositioning:
    if not isinstance(settings.from_period, datetime):
        return settings
    return settings.model_copy(update={"from_period": clock.time_of(settings.from_period)})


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
