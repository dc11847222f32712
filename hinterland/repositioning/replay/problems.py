"""States the rules of a replay as a repositioning problem, which is called the world.

Every policy's moves are a plan for that problem, so they are audited like any other plan.
"""

from dataclasses import replace
from datetime import datetime

import numpy as np
import polars as pl

from hinterland.core.periods import Clock
from hinterland.errors import Findings, StudyError
from hinterland.inputs.settings.loading import setting_fault
from hinterland.inputs.settings.repositioning import Repositioning
from hinterland.inputs.study import Study
from hinterland.repositioning.problem import Replay, RepositioningProblem
from hinterland.repositioning.problem.beliefs import Values, values_for
from hinterland.repositioning.problem.boxes import ANY_TYPE
from hinterland.repositioning.problem.equipment import ON_HIRE, useful_substitutes
from hinterland.repositioning.problem.from_tables import problem_fields
from hinterland.repositioning.problem.safety_stock import home_yards
from hinterland.repositioning.replay.actuals import on_actuals
from hinterland.repositioning.replay.checks import check_replay

_OF_LEG = ("destination", "arrival_period", "capacity", "cost", "km", "co2_kg", "carbon_cost")


def build_replay(study: Study, clock: Clock, levels: dict[str, float], findings: Findings) -> Replay | None:
    """Builds the study's replay. Returns None if the study has no replay or its actuals have errors.

    `clock` is the clock of the study's own plan.
    """
    section = study.settings.repositioning.on_actuals() if study.settings.repositioning else None
    if section is None or not study.can_read(section):
        return None
    study = on_actuals(study, clock)
    if (whole := _gathered(study, findings)) is None:
        return None
    section = whole.settings
    actuals, stock = (whole.clock.number(study.timed(section, role)) for role in ("demand", "stock"))
    first, last = _span(study, whole, actuals["period"])
    typed = actuals.with_columns(pl.col("container_type").fill_null(ANY_TYPE))
    history = typed.group_by("customer", "container_type", "period").agg(pl.col("imports", "exports").sort().sum())
    world = _at_home(problem_during(whole, first, last), levels)
    on_hand = _stock(stock, whole, first, last)
    world = replace(world, opening=on_hand, max_dwell=None, overflow_costs=_overflow_costs(world, levels))
    check_replay(study, world, actuals, stock, findings)
    return Replay(world, history.sort("period", "customer", "container_type"), levels)


def _gathered(study: Study, findings: Findings) -> RepositioningProblem | None:
    """Returns the problem over all the actuals, or None if it has errors.

    Its warnings are dropped, because the study's own plan has given most of them, and because actuals are expected to
    lie outside the horizon.
    """
    fields = problem_fields(study, own := Findings(headers=findings.headers), blind=True)
    for fault in own.errors:
        findings.add(fault)
    return None if own.errors else RepositioningProblem(**fields)


def _span(study: Study, whole: RepositioningProblem, periods: pl.Series) -> tuple[int, int]:
    """Returns the replay's first and last period."""
    if periods.is_empty():
        raise _refusal(study, "actuals", "this table has no rows. Fill it with what was really shipped.")
    first, (earliest, latest) = _first_period(study, whole.settings, whole), periods.sort()[[0, -1]]
    if not earliest < first <= latest:
        span = f"this is period {first}, but the actuals run from period {earliest} to {latest}."
        advice = "It needs history before it, so choose a period of the actuals other than their first."
        raise _refusal(study, "from_period", f"{span} {advice}")
    if first > whole.last:
        span = f"this is period {first}, but `periods` ends the study at {whole.last}."
        raise _refusal(study, "from_period", f"{span} Choose an earlier period, or raise `periods`.")
    return first, min(latest, whole.last)


def _first_period(study: Study, section: Repositioning, whole: RepositioningProblem) -> int:
    assert section.replay is not None
    if not isinstance(moment := section.replay.from_period, datetime):
        return moment
    if whole.clock.start is None:
        raise _refusal(study, "from_period", "this is a date, but the actuals have no dates. Give a period's number.")
    return int(pl.select(whole.clock.period_of(pl.lit(whole.clock.time_of(moment)))).item())


def _refusal(study: Study, setting: str, message: str) -> StudyError:
    return StudyError(setting_fault(study.settings, ("repositioning", "replay", setting), message))


def _stock(stock: pl.DataFrame, whole: RepositioningProblem, first: int, last: int) -> pl.DataFrame:
    """Returns the replay's opening boxes: those on hand as it begins, and those that are due during it."""
    rows = stock.select(
        "site",
        pl.col("container_type").fill_null(ANY_TYPE),
        "condition",
        arrival_period=pl.col("period").fill_null(first),
        boxes=pl.col("boxes").round(),
        carried_over=False,
        voyage=None,
    )
    due = rows.cast(whole.opening.schema).filter(pl.col("arrival_period").is_between(first, last), pl.col("boxes") > 0)
    lots = due.group_by(pl.exclude("boxes")).agg(pl.col("boxes").sum()).select(whole.opening.columns)
    place = pl.col("site").cast(pl.Enum(whole.sites["id"]))
    return lots.sort(
        place, pl.col("container_type").cast(pl.Enum(whole.sizes["container_type"])), "condition", "arrival_period"
    )


def problem_during(problem: RepositioningProblem, first: int, last: int) -> RepositioningProblem:
    """Returns the problem cut down to the periods from `first` to `last`. The calls keep their order."""
    inside, columns = pl.col("period").is_between(first, last), slice(first - problem.first, last + 1 - problem.first)
    timed = {name: getattr(problem, name).filter(inside) for name in ("pickups", "orders", "leasing", "targets")}
    calls = problem.calls[calls_during(problem, first, last)].with_columns(
        pl.when(pl.col("arrival_period") <= last).then(pl.col(_OF_LEG))
    )
    beliefs = replace(problem.beliefs, choice={name: own[:, columns] for name, own in problem.beliefs.choice.items()})
    overflow = None if problem.overflow_costs is None else problem.overflow_costs[:, columns]
    return replace(problem, first=first, last=last, calls=calls, beliefs=beliefs, overflow_costs=overflow, **timed)


def trimmed(problem: RepositioningProblem) -> RepositioningProblem:
    """Returns the problem without the substitutes and leases that its own boxes and orders have no use for.

    The world keeps all substitutes and leases, so it is trimmed before it is solved.
    """
    at_hand = replace(problem, substitutes=problem.substitutes.clear()).container_types
    available = {*at_hand, *problem.leasing.filter(action=ON_HIRE)["container_type"]}
    useful = useful_substitutes(problem.substitutes, {*problem.orders["container_type"]}, available)
    in_play = pl.col("container_type").is_in([*at_hand, *useful["supplied"]])
    return replace(problem, substitutes=useful, leasing=problem.leasing.filter(in_play))


def calls_during(problem: RepositioningProblem, first: int, last: int) -> np.ndarray:
    """Returns the row numbers of the calls in these periods, for the voyages that have a leg in them."""
    inside = pl.col("period").is_between(first, last)
    return problem.calls.select((inside & (inside.sum().over("voyage") > 1)).arg_true()).to_series().to_numpy()


def values_of(problem: RepositioningProblem, levels: dict[str, float]) -> Values:
    """Returns the problem's costs and capacities at the given risk and confidence levels."""
    return values_for(problem.beliefs, problem.sites, problem.lanes, levels)


def _at_home(problem: RepositioningProblem, levels: dict[str, float]) -> RepositioningProblem:
    """Returns the problem with at most one lane to each customer and one lane back.

    A customer keeps the cheapest lane to it. It also keeps the cheapest lane back to that yard or, if there is none, to
    any yard. These lanes take no time and have no capacity limit.
    """
    values, yards = values_of(problem, levels), problem.yard_ids
    home = home_yards(problem, values).drop_nulls("lane")
    lanes = problem.lanes.with_row_index("lane").with_columns(price=values.lane_cost.mean(axis=1))
    back = lanes.filter(~pl.col("origin").is_in(yards)).join(
        home.select("site", origin="customer"), on="origin", how="left", maintain_order="left"
    )
    back = back.sort(pl.col("destination").ne_missing(pl.col("site")), "price", maintain_order=True)
    chosen = [*home["lane"], *back.unique("origin", keep="first")["lane"]]
    is_inland = lanes.select(pl.all_horizontal(pl.col("origin", "destination").is_in(yards))).to_series()
    kept = (is_inland | lanes["lane"].is_in(chosen)).to_numpy()
    choice = dict(problem.beliefs.choice)
    choice["lane_capacity"] = np.where(is_inland.to_numpy()[:, None], choice["lane_capacity"], -1)[kept]
    choice["lane_cost"] = choice["lane_cost"][kept]
    beliefs = replace(problem.beliefs, choice=choice, empty_cost_factors=problem.beliefs.empty_cost_factors[kept])
    at_once = problem.lanes.with_columns(
        lead_time=pl.when(is_inland).then("lead_time").otherwise(0), capacity=pl.when(is_inland).then("capacity")
    )
    return replace(problem, lanes=at_once.filter(kept), beliefs=beliefs)


def _overflow_costs(problem: RepositioningProblem, levels: dict[str, float]) -> np.ndarray:
    """Returns the price of overflow by site and period, which is `overflow_cost` or else the site's shortage cost.

    A yard with no shortage cost of its own takes the highest of any site.
    """
    assert problem.settings.replay is not None
    shortage = values_of(problem, levels).shortage_cost
    if (stated := problem.settings.replay.overflow_cost) is not None:
        return np.full_like(shortage, stated)
    return np.where(shortage > 0, shortage, shortage.max(axis=0))
